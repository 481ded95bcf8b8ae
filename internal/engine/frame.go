package engine

// The loop walks frames and registers with bare pointers. That rests on these
// invariants:
//   - A frame is pushed only once its registers lie inside Thread.stack.
//   - Frames are stepped only within Thread.frames, whose first is a sentinel
//     that never returns.
//   - When the stack or the frames move, every pointer into them is renewed,
//     so none may be held across a call that can run script code.

import (
	"cmp"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A frame is one call in progress. Its registers start at its arguments, which
// the caller left at the top of its own.
type frame struct {
	pc      *ir.Word // the next instruction
	regs    *Value
	closure *heap.Closure // nil for a native function
	link
	native    *Native
	kept      *heap.Header // see frameGenerator and frameKeeps
	tailCalls int32        // see frameTailCalled
}

const frameSize = int(unsafe.Sizeof(frame{}))

// A link says how a frame was called, and how it returns.
type link struct {
	target ir.Target // the register of the frame below that takes the result
	flags  frameFlags
	args   int32 // of a native function
}

// A frame with no flags returns without leaving the loop.
type frameFlags uint16

const (
	frameEntry      frameFlags = 1 << iota // returns to Go, and ends a run of the loop
	frameMeta                              // runs a metamethod for the frame below
	frameRelay                             // returns through the native frame below
	frameThread                            // is the first of a thread, and returns to its caller
	frameReports                           // tells the error handler of errors that leave it
	frameGenerator                         // runs the generator in kept
	frameKeeps                             // has been given a value by Thread.Keep
	frameCaptured                          // may have open outers
	frameTraps                             // may have traps
	framePolls                             // looks at the context as it ends
	frameTailCalled                        // has counted its tail calls, for a debug hook or a tracer
	frameCallback                          // returns to the resumable native function below
	frameResumable                         // is such a function, with its state above its arguments

	framePins     = frameEntry | frameMeta | frameCallback
	frameBoundary = framePins | frameRelay | frameThread
)

func (f *frame) below() *frame { return (*frame)(unsafe.Add(unsafe.Pointer(f), -frameSize)) }

func (t *Thread) depthOf(f *frame) int32 {
	return int32((uintptr(unsafe.Pointer(f)) - uintptr(unsafe.Pointer(unsafe.SliceData(t.frames)))) / unsafe.Sizeof(*f))
}

// push makes and returns the frame above f, for which there must be room. Every
// call begins here.
func (f *frame) push(c *heap.Closure, regs *Value, l link) *frame {
	f = (*frame)(unsafe.Add(unsafe.Pointer(f), frameSize))
	f.regs, f.closure, f.link = regs, c, l
	return f
}

// pushClosure starts a call of c, whose arguments are ready at regs.
func (t *Thread) pushClosure(c *heap.Closure, regs *Value, l link) *frame {
	f := t.push(c, regs, l)
	f.pc = c.Fn.Entry
	t.m.Fuel -= c.Fn.Cost
	return f
}

func (t *Thread) push(c *heap.Closure, regs *Value, l link) *frame {
	if l.flags&framePins != 0 {
		t.pinned++
	}
	t.frame, t.staged = t.frame.push(c, regs, l), 0
	return t.frame
}

// fits reports whether a call with n arguments at regs can enter fn as it is.
func (t *Thread) fits(fn *heap.Function, n int32, regs *Value) bool {
	return fn.Arity == int(n) && regs.Position()+fn.Bytes <= t.stackEnd
}

// give stores the result of a call.
func (f *frame) give(target ir.Target, v Value) {
	if target != ir.NoTarget {
		f.regs.Plus(int(target) - 1).Set(v)
	}
}

func (f *frame) countedTailCalls() int32 {
	if f.flags&frameTailCalled == 0 {
		return 0
	}
	return f.tailCalls
}

// pop removes the top frame, and returns its link.
func (t *Thread) pop() link {
	f := t.frame
	if f.flags != 0 {
		t.release(f)
		t.retire(f)
		if f.flags&framePolls != 0 {
			_ = t.m.CheckContext() // a stop stays in force
		}
	}
	t.frame = f.below()
	return f.link
}

// retire gives up what f holds until it ends: its pin, and what it keeps.
func (t *Thread) retire(f *frame) {
	if f.flags&framePins != 0 {
		t.pinned--
	}
	if f.flags&frameGenerator != 0 {
		f.generator().kill(t.m.Stopped() != nil)
	}
	f.kept = nil
}

// release closes the outers of the top frame f, and drops its traps.
func (t *Thread) release(f *frame) {
	if f.flags&frameCaptured != 0 {
		t.closeOuters(f.regs)
	}
	if f.flags&frameTraps != 0 {
		t.dropTraps(t.Depth())
	}
	f.flags &^= frameCaptured | frameTraps
}

// dropStale clears what finished calls have left behind, which would otherwise
// stay alive unseen.
func (t *Thread) dropStale() error {
	depth := t.Depth()
	for i := range t.frames[:depth+1] {
		if f := &t.frames[i]; f.closure != nil {
			f.native = nil
		}
	}
	return cmp.Or(budget.Clear(&t.m.Budget, t.stack[t.liveTop():]), budget.Clear(&t.m.Budget, t.frames[depth+1:]))
}
