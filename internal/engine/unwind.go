package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A trap is a try block in progress.
type trap struct {
	handler *ir.Word
	depth   int32   // of its frame
	target  ir.Slot // takes the error
}

// firstTrap returns the index of the first trap of the top frame.
func (t *Thread) firstTrap() int {
	i, depth := len(t.traps), int32(t.Depth())
	for i > 0 && t.traps[i-1].depth == depth {
		i--
	}
	return i
}

// dropTraps removes the traps of the frame at depth, and of all above it.
func (t *Thread) dropTraps(depth int) {
	n := len(t.traps)
	for n > 0 && int(t.traps[n-1].depth) >= depth {
		n--
	}
	t.traps = t.traps[:n]
}

func (t *Thread) pushTrapOp(in *ir.Word) error {
	if len(t.traps) == cap(t.traps) {
		if err := t.m.Reserve(budget.SizeOf(2*len(t.traps), trapSize)); err != nil {
			return err
		}
		if err := budget.MakeRoom(&t.m.Budget, &t.traps); err != nil {
			return err
		}
	}
	t.traps = append(t.traps, trap{handler: in.Jump().Next(), depth: int32(t.Depth()), target: in.A})
	t.frame.flags |= frameTraps
	return nil
}

// tryPushTrap and tryPopTrap are for the loop, so they have to stay cheap enough to inline.

func (t *Thread) tryPushTrap(f *frame, in *ir.Word) bool {
	n := len(t.traps)
	if n == cap(t.traps) {
		return false
	}
	t.traps = t.traps[:n+1]
	t.traps[n] = trap{in.Plus(int(in.Arg1) + 1), t.depthOf(f), in.A}
	f.flags |= frameTraps
	return true
}

func (t *Thread) tryPopTrap(f *frame) bool {
	n := len(t.traps) - 1
	if n < 0 || t.traps[n].depth != t.depthOf(f) {
		return false
	}
	if t.traps = t.traps[:n]; n == 0 {
		f.flags &^= frameTraps // so that the frame can return within the loop
	}
	return true
}

// popTrapOp pops only the frame's own traps.
func (t *Thread) popTrapOp(in *ir.Word) error {
	n := int(in.Arg1)
	rest := len(t.traps) - n
	if n > 0 && (rest < 0 || int(t.traps[rest].depth) != t.Depth()) {
		return Errorf("bad bytecode: POPTRAP without a trap")
	}
	t.traps = t.traps[:rest]
	return nil
}

// toError returns err as a thrown value. While the script is being stopped,
// the reason for that takes the place of any other.
func (m *Machine) toError(err error) *Error {
	thrown, ok := err.(*Error) //nolint:errorlint // a wrapped one is a new error, with its own message
	switch {
	case m.Stopped() != nil && (!ok || thrown.cause != m.Stopped()): //nolint:errorlint // as above
		trace := m.spareTrace
		m.spareTrace = nil
		return &Error{value: heap.SharedString(m.Stopped().Error()), cause: m.Stopped(), trace: trace}
	case ok && thrown.owner != nil && thrown.owner != m && !thrown.value.IsShared():
		return &Error{value: heap.SharedString(thrown.Message()), cause: thrown.cause, trace: thrown.trace, omitted: thrown.omitted}
	case ok:
		return thrown
	}
	if refusal, ok := err.(budget.Refusal); ok { //nolint:errorlint // as above
		return &Error{value: heap.SharedString(string(refusal))}
	}
	return &Error{value: heap.SharedString(heap.MessageOf(err)), cause: err}
}

func (t *Thread) throwOp(in *ir.Word) error { return t.throw(t.load(in.B)) }

// throw goes straight to a catch block that awaits v, or else returns its error. A
// message that came from a Go error gets that error back.
func (t *Thread) throw(v Value) error {
	if depth, trapped := t.nearestStop(); trapped && t.m.Stopped() == nil && t.m.tracer == nil && t.catch(&Error{value: v}, depth) {
		return nil
	}
	return &Error{value: v, cause: t.m.Cause(v)}
}

// caught returns the value that a catch block gets for e.
func (m *Machine) caught(e *Error) Value {
	if e.cause == nil || !e.value.Is(heap.KindString) {
		return m.Adopt(e.value)
	}
	return m.WithCause(e.value, e.cause)
}

// unwind takes an error to the nearest catch block and returns nil, or else to
// the end of this run of the loop and returns it.
func (m *Machine) unwind(err error) error {
	e := m.toError(err)
	if m.thread.inPlainNative() && len(e.trace) == 0 {
		m.thread.pop() // the fault of a native function lies with its caller
	}
	if m.tracer != nil {
		m.tracer.thrown(m.thread, e)
	}
	for {
		t := m.thread
		if t.inPlainNative() { // it has passed the error on, and the handler sees its caller
			e.record(t, t.Depth()-1)
			t.pop()
		}
		depth, trapped := t.nearestStop()
		if trapped && m.Stopped() == nil {
			if t.catch(e, depth) {
				return nil
			}
			continue
		}
		if f := &t.frames[depth]; f.flags&frameReports != 0 && f.closure != nil && !trapped {
			t.report(e)
		}
		e = m.toError(e)
		var l link
		for t.Depth() >= depth {
			if len(e.trace) >= traceHead {
				e.omitted += t.skipFrames(depth + traceTail - 1)
			}
			e.record(t, t.Depth()-depth)
			l = t.abandon(e)
		}
		switch {
		case l.flags&frameEntry != 0:
			return e
		case l.flags&frameCallback != 0:
			if other := t.rethrown(e); other != error(e) { //nolint:errorlint // the same error, not one like it
				return m.unwind(other)
			}
		case l.flags&frameMeta != 0 && e.value.IsNull() && t.frame.access() != nil:
			if err := t.finishAccess(t.frame.access()); err != nil {
				return m.unwind(err)
			}
			return nil
		case l.flags&frameThread != 0:
			if caller := t.handBack(ThreadIdle); t.muted && m.Stopped() == nil {
				return caller.leave(Value{})
			}
		}
	}
}

// inPlainNative reports whether the top frame is a native function that script
// code has called.
func (t *Thread) inPlainNative() bool {
	return t.frame.closure == nil && t.frame.flags&frameBoundary == 0
}

// nearestStop returns the depth of the highest frame that has a trap or is a
// boundary. As in sq, the error handler knows nothing of traps past a boundary.
// A stop ends only where the thread or this run of the loop ends.
func (t *Thread) nearestStop() (depth int, trapped bool) {
	trapDepth, boundary := 0, frameBoundary
	if t.m.Stopped() != nil {
		boundary = frameEntry | frameThread
	} else if len(t.traps) > 0 {
		trapDepth = int(t.traps[len(t.traps)-1].depth)
	}
	for depth = t.Depth(); depth > trapDepth && t.frames[depth].flags&boundary == 0; {
		depth--
	}
	return depth, depth == trapDepth
}

// catch jumps to the latest trap, which is that of the frame at depth. It
// reports false if a debug hook has stopped the script on the way.
func (t *Thread) catch(e *Error, depth int) bool {
	for t.skipFrames(depth); t.Depth() > depth; t.skipFrames(depth) {
		t.abandon(e)
	}
	if t.m.Stopped() != nil {
		return false
	}
	last := len(t.traps) - 1
	trap, f := t.traps[last], t.frame
	t.traps, t.staged = t.traps[:last], 0
	if code := f.closure.Fn.Code; heap.IndexOf(code, trap.handler) < heap.IndexOf(code, f.pc) { // a loop, in bytecode only
		t.m.Fuel -= int64(1 + (heap.IndexOf(code, f.pc)-heap.IndexOf(code, trap.handler))/budget.InstrsPerStep)
	}
	// The catch variable takes the first register of the try block.
	t.closeOuters(f.regs.At(trap.target))
	*f.regs.At(trap.target), f.pc = t.m.caught(e), trap.handler
	return true
}

// abandon pops a frame that an error passes through.
func (t *Thread) abandon(e *Error) link {
	if t.m.stepwise && t.frame.closure != nil {
		t.callReturnHooks(e.value)
	}
	return t.pop()
}

// skipFrames is a faster abandon for all the frames above depth, unless a hook
// has to hear of them. It returns how many it has popped.
func (t *Thread) skipFrames(depth int) int {
	top := t.Depth()
	if top <= depth || t.m.stepwise && t.m.Stopped() == nil {
		return 0
	}
	captured := 0 // the lowest frame that has outers
	for i := top; i > depth; i-- {
		f := &t.frames[i]
		if f.flags&frameCaptured != 0 {
			captured = i
		}
		if f.flags&(framePins|frameGenerator|frameKeeps) != 0 {
			t.retire(f)
		}
	}
	if captured > 0 {
		t.closeOuters(t.frames[captured].regs)
	}
	t.frame = &t.frames[depth]
	t.dropTraps(depth + 1)
	return top - depth
}

// report shows an error that is about to leave a call to whoever asked.
func (t *Thread) report(e *Error) {
	if t.m.Stopped() == nil && !t.errorHandler.IsNull() {
		_, _ = t.Call(t.errorHandler, t.root.Value(), e.value) // its own errors are dropped
	}
}
