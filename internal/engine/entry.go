package engine

import (
	"cmp"
	"context"
	"fmt"
)

// An entry is a call from Go in progress, with what it puts back if it fails.
type entry struct {
	ctx    context.Context
	thread *Thread
	depth  int
	runs   int
}

// Enter calls fn from Go. A call made by a native function shares the limits of
// the one around it. The context may be nil. Any error is an *Error.
func (m *Machine) Enter(ctx context.Context, fn, this Value, args []Value) (result Value, err error) {
	e, returned := m.begin(ctx), false
	defer func() {
		if !returned {
			result, err = Value{}, m.finish(e, m.recoverFrom(e, recover()))
		}
	}()
	var flags frameFlags
	if e.runs == 0 {
		flags = frameReports
	}
	result, err = e.thread.call(fn, this, args, flags)
	if err, returned = m.finish(e, err), true; err != nil {
		return Value{}, err
	}
	return result, nil
}

// Do is like Enter, for work that is written in Go.
func (m *Machine) Do(ctx context.Context, work func(t *Thread) error) (err error) {
	e, returned := m.begin(ctx), false
	defer func() {
		if !returned {
			err = m.finish(e, m.recoverFrom(e, recover()))
		}
	}()
	err, returned = m.finish(e, work(e.thread)), true
	return err
}

// begin is the one way in from Go.
func (m *Machine) begin(ctx context.Context) entry {
	if m.Begin(ctx); m.tracer != nil && m.Entries() == 1 {
		m.tracer.begin()
	}
	if ctx != nil && m.spareTrace == nil {
		m.spareTrace = make([]StackFrame, 0, traceHead+traceTail)
	}
	return entry{ctx, m.thread, m.thread.Depth(), m.runs}
}

// finish ends a call from Go whose work has returned err, and returns its outcome.
func (m *Machine) finish(e entry, err error) error {
	outermost := m.Entries() == 1
	if thrown, ok := err.(*Error); ok { //nolint:errorlint // a wrapped one has its own message
		m.explain(e, thrown)
	}
	if e.thread.loops != nil {
		e.thread.stopLoops()
	}
	if save := m.Unsaved; save != nil && outermost {
		m.Unsaved = nil
		err = cmp.Or(err, save())
	}
	if err != nil || m.Stopped() != nil {
		err = m.fail(e, err)
	}
	if m.End(e.ctx); m.tracer != nil && outermost {
		m.tracer.end()
	}
	return err
}

// recoverFrom pops the calls that a panic, or the end of the goroutine, has cut
// short, and returns the error for that.
func (m *Machine) recoverFrom(e entry, panicked any) error {
	for t := m.thread; t != e.thread || t.Depth() > e.depth; t = m.thread {
		if t.Depth() > 0 {
			t.pop()
		} else {
			t.handBack(ThreadIdle)
		}
	}
	m.endTimeSlice()
	m.runs, m.atCheckpoint, e.thread.inHook = e.runs, false, false
	return Recovered(panicked)
}

// fail tidies up after a call from Go has gone wrong, and returns its error.
func (m *Machine) fail(e entry, err error) error {
	thrown := m.toError(err)
	m.Hold(thrown.value)
	if thrown.owner = m; thrown.cause == nil && m.Binder != nil {
		thrown.cause = m.Binder.ErrorOf(thrown.value)
	}
	if m.Entries() == 1 {
		e.thread.staged = 0
		e.thread.shrink()
		_ = e.thread.dropStale() // too little is left to be interrupted
	}
	return thrown
}

// A Rethrow is the panic that carries a script's error through Go code that has no
// result for it.
type Rethrow struct{ Err error }

// Recovered returns the error for a panic in Go code.
func Recovered(panicked any) error {
	if r, ok := panicked.(Rethrow); ok {
		return r.Err
	}
	if err, ok := panicked.(error); ok {
		return fmt.Errorf("panic: %w", err)
	}
	return fmt.Errorf("panic: %v", panicked)
}
