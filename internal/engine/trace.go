package engine

import (
	"context"
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Tracer watches a machine for a tool. Its methods run on the machine's
// goroutine. Only Step and Thrown may run script code, and only through
// [Thread.Aside].
type Tracer interface {
	// Loaded is called for each file that the machine loads.
	Loaded(file *bytecode.File)
	// Begin and End are called around each outermost call from Go.
	Begin()
	End()
	// Poll is called every hundred steps or so, and on both sides
	// of a native function that is no intrinsic. The second time, that function
	// still has its frame.
	Poll(t *Thread)
	// Step is called before each instruction, once the tracer has asked for that
	// with [Machine.SetStepping]. An error stops the script.
	Step(t *Thread) error
	// Thrown is called for each new error, with the stack still whole. An error
	// stops the script.
	Thrown(t *Thread, e *Error) error
}

// tracers are those of one machine. The machine has nil if there are none, so
// that tracing costs a comparison in a few places outside the loop.
type tracers struct {
	// Neither slice is changed in place, as it may be in use further up Go's stack.
	all, stepping []Tracer
}

// AddTracer installs a tracer. The machine keeps its speed until it steps.
func (m *Machine) AddTracer(tracer Tracer) {
	if m.tracer == nil {
		m.tracer = new(tracers)
		m.Watcher = func() { m.tracer.poll(m.thread) }
	}
	m.tracer.all = append(without(m.tracer.all, tracer), tracer)
}

// RemoveTracer undoes [Machine.AddTracer].
func (m *Machine) RemoveTracer(tracer Tracer) {
	if m.tracer == nil {
		return
	}
	m.SetStepping(tracer, false)
	if m.tracer.all = without(m.tracer.all, tracer); len(m.tracer.all) == 0 {
		m.tracer, m.Watcher = nil, nil
	}
}

// SetStepping says whether an installed tracer is to see each instruction. While
// any does, the machine leaves the fast loop alone.
func (m *Machine) SetStepping(tracer Tracer, on bool) {
	if m.tracer == nil || slices.Contains(m.tracer.stepping, tracer) == on {
		return
	}
	if m.tracer.stepping = without(m.tracer.stepping, tracer); on {
		m.tracer.stepping = append(m.tracer.stepping, tracer)
	}
	m.switchTo(m.thread)
}

func without(list []Tracer, tracer Tracer) []Tracer {
	return slices.DeleteFunc(slices.Clone(list), func(t Tracer) bool { return t == tracer })
}

func (ts *tracers) areStepping() bool { return ts != nil && len(ts.stepping) > 0 }

func (ts *tracers) loaded(file *bytecode.File) {
	for _, tracer := range ts.all {
		tracer.Loaded(file)
	}
}

func (ts *tracers) begin() {
	for _, tracer := range ts.all {
		tracer.Begin()
	}
}

func (ts *tracers) end() {
	for _, tracer := range ts.all {
		tracer.End()
	}
}

func (ts *tracers) poll(t *Thread) {
	for _, tracer := range ts.all {
		tracer.Poll(t)
	}
}

func (ts *tracers) thrown(t *Thread, e *Error) {
	if len(e.trace) > 0 { // it has been seen further in
		return
	}
	for _, tracer := range ts.all {
		if err := tracer.Thrown(t, e); err != nil {
			_ = t.m.Stop(err) // unwinding finds it
		}
	}
}

// stepTraced runs the next instruction, after the tracers have had their look.
func (m *Machine) stepTraced() error {
	t, in := m.thread, m.advance()
	if m.tracer != nil {
		for _, tracer := range m.tracer.stepping {
			if err := tracer.Step(t); err != nil {
				return m.Stop(err)
			}
		}
	}
	return t.step(in)
}

// Awaited reports whether something in the script will stop e, which has just
// been thrown in t: a catch block, or a thread that keeps its errors to itself.
// A bare null counts as awaited in a callback, as that is how _get says "no".
func (t *Thread) Awaited(e *Error) bool {
	if t.m.Stopped() != nil {
		return false
	}
	for on := t; on != nil; on = on.caller {
		if len(on.traps) > 0 || on.muted {
			return true
		}
	}
	return e.value.IsNull() && t.m.runs > 1
}

// Aside does work for a tool while the running thread t is held between two
// instructions. The work has ctx and the memory cap as its only limits, uses up
// none of the script's steps, and is seen by no tracer or debug hook.
func (t *Thread) Aside(ctx context.Context, work func() error) error {
	m := t.m
	tracer, watcher, timeSlice, inHook := m.tracer, m.Watcher, m.timeSlice, t.inHook
	defer func() {
		m.tracer, m.Watcher, m.timeSlice, t.inHook = tracer, watcher, timeSlice, inHook
		m.switchTo(t)
	}()
	m.tracer, m.Watcher, m.timeSlice.thread, t.inHook = nil, nil, nil, true
	m.switchTo(t)
	return m.Aside(func() error { return m.Do(ctx, func(*Thread) error { return work() }) })
}

// Declaration returns what the instruction that a tracer is being shown declares,
// if it is obj[key] <- value or a member of a class.
func (t *Thread) Declaration() (obj, key, value Value, ok bool) {
	in := t.frame.pc.Previous()
	if in.Op() != ir.OpNewSlot && in.Op() != ir.OpNewMember {
		return obj, key, value, false
	}
	obj, key = t.operands(in)
	return obj, key, t.load(in.A), true
}

// This returns the call's this, which stripped code has no name for.
func (l Level) This() Value {
	if f := l.frame(); f.closure != nil || f.args > 0 {
		return *f.regs
	}
	return Value{}
}

// TailCalls returns how often the call has given its frame to another function.
// Only those made while a tracer was stepping are counted.
func (l Level) TailCalls() int {
	if f := l.frame(); f.closure != nil {
		return int(f.countedTailCalls())
	}
	return 0
}

// Scope returns the locals that the call can name, in the order of their
// declaration. Of several with one name it has the innermost. It leaves out this
// and the compiler's own variables.
func (l Level) Scope() []bytecode.Local {
	proto, pc := l.Position()
	if proto == nil {
		return nil
	}
	byName := map[string]bytecode.Local{}
	for _, local := range proto.Locals {
		hidden := local.Name == "" || local.Name[0] == '@'
		if !hidden && local.Start <= pc && pc <= local.End && local.Register > byName[local.Name].Register {
			byName[local.Name] = local
		}
	}
	scope := make([]bytecode.Local, 0, len(byName))
	for _, local := range byName {
		scope = append(scope, local)
	}
	slices.SortFunc(scope, func(a, b bytecode.Local) int { return a.Register - b.Register })
	return scope
}

// Variable returns where a local of [Level.Scope] is, until script code next runs.
func (l Level) Variable(local bytecode.Local) *Value {
	return l.frame().regs.Plus(local.Register)
}

// Enclose returns a copy of c as if the call had made it: with the call's root
// table and base class, and with its variables in place of any outers of c that
// have the same names.
func (l Level) Enclose(c *heap.Closure) *heap.Closure {
	f, twin := l.frame(), c.Clone(&l.t.m.Heap)
	if f.closure == nil {
		return twin
	}
	twin.Root, twin.Base = f.closure.Root, f.closure.Base
	scope, outers := l.Scope(), f.closure.Fn.Proto.Outers
	for i, wanted := range c.Fn.Proto.Outers {
		if at := slices.IndexFunc(scope, func(local bytecode.Local) bool { return local.Name == wanted.Name }); at >= 0 {
			twin.Captures()[i] = l.t.capture(l.Variable(scope[at])).Value()
			f.flags |= frameCaptured
		} else if at := slices.IndexFunc(outers, func(o bytecode.Outer) bool { return o.Name == wanted.Name }); at >= 0 {
			twin.Captures()[i] = f.closure.Share(&l.t.m.Heap, at).Value()
		}
	}
	return twin
}
