package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Generator is a call that has been taken off the stack.
type Generator struct {
	heap.Header
	closure *heap.Closure
	pc      *ir.Word
	regs    []Value
	traps   []trap
	running bool
	dead    bool
}

// Status returns "suspended", "running" or "dead".
func (g *Generator) Status() string {
	switch {
	case g.running:
		return "running"
	case g.Dead():
		return "dead"
	}
	return "suspended"
}

// Dead reports whether the generator has ended.
func (g *Generator) Dead() bool { return g.dead }

// kill ends the generator. In a hurry it does not let go of its registers: while
// Go's collector is at work, each pointer cleared is a slow write.
func (g *Generator) kill(hurry bool) {
	if !hurry {
		*g = Generator{Header: g.Header}
	}
	g.running, g.dead = false, true
}

func (f *frame) generator() *Generator { return heap.Cast[Generator](f.kept.Value()) }

// makeGenerator returns a generator from the frame that has just been entered.
func (t *Thread) makeGenerator() error {
	fn := t.frame.closure.Fn
	g := t.m.NewGenerator(fn)
	return t.yield(g, len(fn.Proto.Params), g.Value())
}

// NewGenerator returns one that has room for a call of fn, but no call yet.
func (m *Machine) NewGenerator(fn *heap.Function) *Generator {
	m.Note(generatorSize + fn.Size*heap.ValueSize)
	return &Generator{Header: heap.NewHeader(heap.KindGenerator), regs: make([]Value, 0, fn.Size)}
}

func (t *Thread) yieldOp(in *ir.Word) error {
	f := t.frame
	if f.flags&frameGenerator == 0 {
		return Errorf("trying to yield a 'null',only genenerator can be yielded")
	}
	result := t.load(in.B)
	if in.Opcode == ir.YieldConst {
		result = heap.SiteOf(in).K
	}
	return t.yield(f.generator(), int(in.C), result)
}

// yield moves the top frame, of whose registers the first live matter, into g.
func (t *Thread) yield(g *Generator, live int, result Value) error {
	if t.m.stepwise {
		t.callReturnHooks(result)
	}
	f := t.frame
	g.closure, g.pc, g.running = f.closure, f.pc, false
	if live = max(live, 1); live > cap(g.regs) { // a tail call has changed the function
		t.m.Note(live * heap.ValueSize)
		g.regs = make([]Value, live)
	}
	g.regs = g.regs[:live]
	saved, r := g.regs, f.regs
	for i := range saved {
		saved[i].Copy(r.Plus(i))
	}
	if f.flags&frameTraps != 0 {
		room := cap(g.traps)
		g.traps = append(g.traps[:0], t.traps[t.firstTrap():]...)
		t.m.Note((cap(g.traps) - room) * trapSize)
		t.m.Fuel -= int64(len(g.traps) / budget.ItemsPerStep)
	}
	f.flags &^= frameGenerator
	return t.leave(result)
}

func (t *Thread) resumeOp(in *ir.Word) error {
	v := t.load(in.B)
	if !v.Is(heap.KindGenerator) {
		return Errorf("trying to resume a '%s',only genenerator can be resumed", v.Kind())
	}
	return t.resume(GeneratorOf(v), link{target: in.A.Target()})
}

// resume puts g back on the stack.
func (t *Thread) resume(g *Generator, l link) error {
	switch {
	case g.running:
		return Errorf("resuming active generator")
	case g.Dead():
		return Errorf("resuming dead generator")
	}
	fn := g.closure.Fn
	l.flags |= frameGenerator
	base := t.top()
	if err := t.needRoom(base + fn.Size); err != nil {
		return err
	}
	f := t.pushClosure(g.closure, &t.stack[base], l)
	f.pc, f.kept = g.pc, &g.Header
	r := f.regs
	for i, v := range g.regs {
		r.Plus(i).Set(v)
	}
	for _, saved := range g.traps {
		saved.depth = int32(t.Depth())
		t.traps = append(t.traps, saved)
		f.flags |= frameTraps
	}
	g.traps, g.running = g.traps[:0], true
	if t.m.stepwise {
		t.callHook(hookCall)
	}
	return nil
}

// ForwardToGenerator makes the running native function, which must return what
// this does, a resume of g.
func (t *Thread) ForwardToGenerator(g *Generator) (Value, error) {
	if err := t.resume(g, link{flags: frameRelay}); err != nil {
		return Value{}, err
	}
	return Value{}, signalMoved
}
