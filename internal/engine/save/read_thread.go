package save

// Calls are read in two stages. Their positions can only be turned into places in
// private code once it is known how each function is to be lowered.

import (
	"errors"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/position"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// In these, Next and Handler are positions at first.
type (
	savedThread struct {
		id     wire.ID
		thread *engine.Thread
		image  engine.ThreadImage
	}
	savedGenerator struct {
		id        wire.ID
		generator *engine.Generator
		call      engine.CallImage
	}
)

func (r *Reader) fillGenerator(in *wire.Reader, g *engine.Generator) {
	if in.Below(numGeneratorStates) == generatorSuspended {
		call := engine.CallImage{Callee: r.require(in, heap.KindClosure)}
		r.scriptCall(in, &call)
		r.generators = wire.Push(r.generators, savedGenerator{in.ID(), g, call})
	}
}

func (r *Reader) fillThread(in *wire.Reader, t *engine.Thread) {
	image := engine.ThreadImage{
		State: threadStates[in.Below(len(threadStates))], Root: r.require(in, heap.KindTable).Table(),
		Body: r.Value(in), ErrorHandler: r.Value(in), Hook: r.Value(in),
	}
	switch image.State {
	case engine.ThreadSuspended:
		image.Wake = readReturn(in)
	case engine.ThreadPaused:
		image.PausedIn = engine.ThreadOf(r.require(in, heap.KindThread))
	case engine.ThreadRunning:
		image.Muted, image.Caller = in.Bool(), engine.ThreadOf(r.require(in, heap.KindThread))
	}
	if image.State != engine.ThreadIdle {
		image.Calls = readList(in, func() engine.CallImage { return r.call(in) })
		image.Open = readList(in, func() engine.OpenVariable {
			return engine.OpenVariable{Register: in.Index(), Outer: r.object(in.Object(wire.KindVariable)).Outer(), Value: r.Value(in)}
		})
	}
	r.threads = wire.Push(r.threads, savedThread{in.ID(), t, image})
}

func readReturn(in *wire.Reader) engine.Return {
	how := in.Below(2 * int(engine.NumReceivers))
	return engine.Return{To: engine.Receiver(how / 2), Reports: how%2 == 1, Register: in.Index() - 1}
}

func (r *Reader) call(in *wire.Reader) engine.CallImage {
	call := engine.CallImage{Return: readReturn(in), Offset: in.Index(), Callee: r.Value(in)}
	if call.Callee.Closure() == nil {
		call.Registers = r.Values(in, nil)
		return call
	}
	call.TailCalls, call.Generator = in.Index(), engine.GeneratorOf(r.expect(in, heap.KindGenerator))
	r.scriptCall(in, &call)
	return call
}

func (r *Reader) scriptCall(in *wire.Reader, call *engine.CallImage) {
	call.Next = in.Index()
	call.Traps = readList(in, func() engine.TrapImage { return engine.TrapImage{Handler: in.Index(), Register: in.Index()} })
	call.Registers = r.Values(in, nil)
}

// eachPosition calls visit for all positions in the calls that have been read.
func (r *Reader) eachPosition(visit func(fn *heap.Function, at *int, early bool)) {
	each := func(call *engine.CallImage, waiting bool) {
		if c := call.Callee.Closure(); c != nil && r.file.Err() == nil {
			visit(c.Fn, &call.Next, waiting)
			for i := range call.Traps {
				visit(c.Fn, &call.Traps[i].Handler, true)
			}
		}
	}
	for i := range r.generators {
		each(&r.generators[i].call, true)
	}
	for _, t := range r.threads {
		for i := range t.image.Calls {
			each(&t.image.Calls[i], waiterOf(&t.image, i).waiting)
		}
	}
}

// placeCalls prepares the functions that are being called, and turns positions into
// indexes. A release that folds in another way may have stopped where our code has no
// instruction. That function is then left unfolded.
func (r *Reader) placeCalls() {
	maps := make(map[*heap.Function]*position.Map)
	index := func(fn *heap.Function, at int, early bool) (int, bool) {
		if maps[fn] == nil {
			places, err := position.New(fn.Proto, fn.Options(r.h))
			if r.Fail(err); err != nil {
				return 0, true
			}
			maps[fn] = places
		}
		return maps[fn].For(early).Index(position.Position(at))
	}
	r.eachPosition(func(fn *heap.Function, at *int, early bool) {
		if _, ok := index(fn, *at, early); !ok && !fn.Unfolded {
			fn.Unfolded, maps[fn] = true, nil
		}
	})
	r.eachPosition(func(fn *heap.Function, at *int, early bool) {
		var ok bool
		if *at, ok = index(fn, *at, early); !ok {
			r.Fail(errors.New("the file is damaged: a call is at no instruction of its function"))
		} else if fn.Entry == nil {
			r.Fail(r.h.Briefly(func() error { return fn.Prepare(r.h) }))
		}
	})
}

func (r *Reader) startCalls() {
	r.placeCalls()
	check := func(id wire.ID, err error) {
		if err != nil {
			in := r.file.Record(id)
			in.FailOn(err, engine.ErrImage)
		}
	}
	for i := 0; i < len(r.generators) && r.file.Err() == nil; i++ {
		g := &r.generators[i]
		check(g.id, g.generator.SetImage(r.Machine, &g.call))
	}
	waiting := 0
	for i := 0; i < len(r.threads) && r.file.Err() == nil; i++ {
		t := &r.threads[i]
		check(t.id, t.thread.SetImage(&t.image))
		waiting += bit(1, t.image.State == engine.ThreadRunning)
	}
	// A chain ends at one paused thread, so no two have a thread in common.
	for i := 0; i < len(r.threads) && r.file.Err() == nil; i++ {
		if t := &r.threads[i]; t.image.State == engine.ThreadPaused {
			levels, err := t.thread.CheckPause(waiting)
			check(t.id, err)
			waiting -= levels
		}
	}
	if waiting > 0 {
		r.Fail(errors.New("the file is damaged: a thread is running, and no paused one waits for it"))
	}
}
