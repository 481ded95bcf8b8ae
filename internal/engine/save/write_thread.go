package save

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/position"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

func (w *Writer) generator(g *engine.Generator) error {
	switch {
	case g.IsRunning():
		w.Out.Byte(generatorRunning)
	case g.Dead():
		w.Out.Byte(generatorDead)
	default:
		w.Out.Byte(generatorSuspended)
		call := g.Image()
		if err := w.Value(call.Callee); err != nil {
			return wire.At("(its function)", err)
		}
		return w.scriptCall(&call, waiter{true, -1, len(call.Registers)})
	}
	return nil
}

func (w *Writer) threadRecord(t *engine.Thread) error {
	if t.IsActive() {
		return errCallInProgress
	}
	image := &w.thread
	t.Image(image)
	w.Out.Count(slices.Index(threadStates[:], image.State))
	err := w.parts(part{"(its root table)", image.Root.Value()}, part{"(its function)", image.Body},
		part{"(its error handler)", image.ErrorHandler}, part{"(its debug hook)", image.Hook})
	if err != nil || image.State == engine.ThreadIdle {
		return err
	}
	switch image.State {
	case engine.ThreadSuspended:
		w.returnOf(image.Wake)
	case engine.ThreadPaused:
		err = wire.At("(a thread that it runs)", w.Value(image.PausedIn.Value()))
	default:
		w.Out.Bool(image.Muted)
		err = wire.At("(the thread that runs it)", w.Value(image.Caller.Value()))
	}
	if err != nil {
		return err
	}
	w.Out.Count(len(image.Calls))
	for i := range image.Calls {
		if err := w.call(&image.Calls[i], waiterOf(image, i)); err != nil {
			return err
		}
	}
	w.Out.Count(len(image.Open))
	for _, v := range image.Open {
		w.Out.Count(v.Register)
		if err := w.parts(part{"", v.Outer.Value()}, part{"(a captured local)", v.Value}); err != nil {
			return err
		}
	}
	return nil
}

// A waiter says what a call is waiting for.
type waiter struct {
	waiting   bool
	result    int // the register that takes it, or -1
	registers int // that are the call's own, and not those of its callee
}

func waiterOf(image *engine.ThreadImage, i int) waiter {
	own := len(image.Calls[i].Registers)
	switch {
	case i+1 < len(image.Calls):
		above := &image.Calls[i+1]
		return waiter{true, above.Return.Register, min(own, above.Offset)}
	case image.State == engine.ThreadSuspended:
		return waiter{true, image.Wake.Register, own}
	}
	return waiter{false, -1, own}
}

func (w *Writer) returnOf(r engine.Return) {
	w.Out.Count(2*int(r.To) + bit(1, r.Reports))
	w.Out.Count(r.Register + 1)
}

func (w *Writer) call(call *engine.CallImage, by waiter) error {
	w.returnOf(call.Return)
	w.Out.Count(call.Offset)
	if err := w.Value(call.Callee); err != nil {
		return wire.At("(a call in progress)", err)
	}
	if call.Callee.Closure() == nil {
		return wire.At("(in "+engine.NativeOf(call.Callee).Name+")", w.Values(call.Registers...))
	}
	w.Out.Count(call.TailCalls)
	if err := w.Value(orNull(call.Generator)); err != nil {
		return err
	}
	return w.scriptCall(call, by)
}

// scriptCall writes where a call is, its traps and the registers that matter.
func (w *Writer) scriptCall(call *engine.CallImage, by waiter) error {
	fn := call.Callee.AsClosure().Fn
	places, err := w.positionsOf(fn)
	if err != nil {
		return err
	}
	at := position.Call{Next: call.Next, Waiting: by.waiting, Result: by.result}
	next := places.For(by.waiting).Position(call.Next)
	w.Out.Count(int(next))
	w.Out.Count(len(call.Traps))
	for _, trap := range call.Traps {
		w.Out.Count(int(places.Early.Position(trap.Handler)))
		w.Out.Count(trap.Register)
		at.Traps = append(at.Traps, position.Trap(trap))
	}
	registers := places.Registers(at)
	registers = registers[:min(len(registers), by.registers)]
	for len(registers) > 0 && !registers[len(registers)-1].Live {
		registers = registers[:len(registers)-1]
	}
	w.Out.Count(len(registers))
	for i, r := range registers {
		switch {
		case !r.Live:
			w.Out.Value(wire.Value{})
		case r.Constant != nil:
			err = w.constant(fn, *r.Constant)
		default:
			err = w.Value(call.Registers[i])
		}
		if err != nil {
			return wire.At(describeRegister(fn.Proto, next.Instruction(), i), err)
		}
	}
	return nil
}

func (c *catalog) positionsOf(fn *heap.Function) (places *position.Map, err error) {
	if places = c.positions[fn]; places == nil {
		places, err = position.New(fn.Proto, fn.Options(&c.Machine.Heap))
		c.positions[fn] = places
	}
	return places, err
}

func (w *Writer) constant(fn *heap.Function, k bytecode.Literal) error {
	if k.Kind() == bytecode.KindString { // without making it
		w.reference(w.text(k.Text()))
		return nil
	}
	v, err := fn.Constant(&w.Machine.Heap, k)
	return cmp.Or(err, w.Value(v))
}

func describeRegister(p *bytecode.Proto, pc, register int) string {
	name := "a value"
	for _, local := range p.Locals {
		if local.Register == register && local.Start <= pc && pc <= local.End+1 {
			name = "local " + safetext.Line(local.Name, safetext.MaxName)
		}
	}
	return fmt.Sprintf("(%s of %s)", name, safetext.Line(cmp.Or(p.Name.Text(), "a function"), safetext.MaxName))
}
