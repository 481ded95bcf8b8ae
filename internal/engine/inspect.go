package engine

import (
	"iter"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// The events of a debug hook.
const (
	hookCall   = 'c'
	hookLine   = 'l'
	hookReturn = 'r'
)

// SetHook installs a script's debug hook, or none if it is null.
func (t *Thread) SetHook(hook Value) {
	t.hook = hook
	t.m.switchTo(t.m.thread)
}

func (t *Thread) callHook(event int64) {
	if !t.hook.IsNull() {
		t.callHookAt(event, StatementLine(t.frame.closure.Fn.Proto, t.frame.origin()))
	}
}

func (t *Thread) callHookAt(event int64, line int) {
	if t.hook.IsNull() || t.inHook {
		return
	}
	proto := t.frame.closure.Fn.Proto
	t.inHook = true
	// Errors are dropped. A stop stays in force, and then the hook does not run.
	source, _ := t.m.Literal(proto.Source)
	name, _ := t.m.Literal(proto.Name)
	_, _ = t.Call(t.hook, t.root.Value(), heap.Int(event), source, heap.Int(int64(line)), name)
	t.inHook = false
}

// callReturnHooks tells of a return from each function that has had the frame.
func (t *Thread) callReturnHooks(outcome Value) {
	if t.hook.IsNull() {
		return
	}
	defer t.m.PopRoots(t.m.PushRoots(outcome))
	for i := t.frame.countedTailCalls(); i >= 0 && t.m.Stopped() == nil; i-- {
		t.callHook(hookReturn)
	}
}

// origin returns the index in the bytecode of the instruction that a script
// frame is at, or -1 before its first.
func (f *frame) origin() int {
	fn := f.closure.Fn
	if i := heap.IndexOf(fn.Code, f.pc); i > 0 {
		return int(fn.Origins[i-1])
	}
	return -1
}

func (f *frame) describe() StackFrame {
	if f.closure == nil {
		return StackFrame{Function: f.native.Name, Native: true}
	}
	p := f.closure.Fn.Proto
	return StackFrame{Function: p.Name.Text(), Source: p.Source.Text(), Line: p.LineAt(f.origin())}
}

// A Level is a call in progress. It is good while that call is.
type Level struct {
	t     *Thread
	depth int
}

// Level returns the call that is n below the innermost one.
func (t *Thread) Level(n int) (Level, bool) {
	return Level{t, t.Depth() - n}, n >= 0 && n < t.Depth()
}

func (l Level) frame() *frame { return &l.t.frames[l.depth] }

// Describe returns the call's function and place.
func (l Level) Describe() StackFrame { return l.frame().describe() }

// Callee returns the function that was called.
func (l Level) Callee() Value {
	if f := l.frame(); f.closure != nil {
		return f.closure.Value()
	}
	return l.frame().native.Value()
}

// Position returns the call's function and the index of the instruction that
// it is at. For a native function it returns nil.
func (l Level) Position() (proto *bytecode.Proto, pc int) {
	if f := l.frame(); f.closure != nil {
		return f.closure.Fn.Proto, f.origin()
	}
	return nil, 0
}

// Outers yields the variables that the call's function has captured. Each
// pointer is good until script code next runs.
func (l Level) Outers() iter.Seq2[string, *Value] {
	return func(yield func(string, *Value) bool) {
		proto, _ := l.Position()
		for i := 0; proto != nil && i < len(proto.Outers); i++ {
			if !yield(proto.Outers[i].Name, l.frame().closure.Captured(i)) {
				return
			}
		}
	}
}

// Locals is like Outers for the locals that are in scope, this among them.
func (l Level) Locals() iter.Seq2[string, *Value] {
	return func(yield func(string, *Value) bool) {
		proto, pc := l.Position()
		for i := 0; proto != nil && i < len(proto.Locals); i++ {
			local := proto.Locals[i]
			if local.Start <= pc && pc <= local.End && !yield(local.Name, l.frame().regs.Plus(local.Register)) {
				return
			}
		}
	}
}
