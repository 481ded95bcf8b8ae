package engine

import (
	"cmp"
	"context"
	"fmt"

	"github.com/filbert-vm/filbert/internal/engine/heap"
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
	var e entry
	m.begin(ctx, &e)
	returned := false
	defer func() {
		if !returned {
			result, err = Value{}, m.finish(&e, m.recoverFrom(e, recover()))
		}
	}()
	var flags frameFlags
	if e.runs == 0 {
		flags = frameReports
	}
	result, err = e.thread.call(fn, this, args, flags)
	if err, returned = m.finish(&e, err), true; err != nil {
		return Value{}, err
	}
	return result, nil
}

// EnterAtOnce is Enter without a context. It is faster for the call that a game makes
// thousands of times a frame: the outermost one, of a closure, with no tool attached.
func (m *Machine) EnterAtOnce(fn, this Value, args []Value) (result Value, err error) {
	t := m.thread
	if m.tracer != nil || !fn.Is(heap.KindClosure) || !m.TryBegin() {
		return m.Enter(nil, fn, this, args) //nolint:staticcheck // nil means no context
	}
	if m.Fuel <= 0 || !t.tryEnter(fn.AsClosure(), t.top(), this, args, link{flags: frameEntry | frameReports}) {
		m.EndUnstopped()
		return m.Enter(nil, fn, this, args) //nolint:staticcheck // as above
	}
	returned := false
	defer func() {
		if !returned {
			e := entry{thread: t}
			result, err = Value{}, m.finish(&e, m.recoverFrom(e, recover()))
		}
	}()
	m.runs = 1
	if m.accelerator == nil && m.Fuel > 0 {
		result, err = m.interpret()
	} else {
		result, err = m.run()
	}
	m.runs = 0
	if err == nil && m.Stopped() == nil && t.loops == nil && m.Unsaved == nil && m.tracer == nil {
		m.EndUnstopped()
	} else if err = m.finish(&entry{thread: t}, err); err != nil {
		result = Value{}
	}
	returned = true
	return result, err
}

// Do is like Enter, for work that is written in Go.
func (m *Machine) Do(ctx context.Context, work func(t *Thread) error) (err error) {
	var e entry
	m.begin(ctx, &e)
	returned := false
	defer func() {
		if !returned {
			err = m.finish(&e, m.recoverFrom(e, recover()))
		}
	}()
	err, returned = m.finish(&e, work(e.thread)), true
	return err
}

// begin starts a call from Go. It fills in e, which is slow to return or to copy.
func (m *Machine) begin(ctx context.Context, e *entry) {
	if m.Begin(ctx); m.tracer != nil && m.Entries() == 1 {
		m.tracer.begin()
	}
	if ctx != nil && m.spareTrace == nil {
		m.spareTrace = make([]StackFrame, 0, traceHead+traceTail)
	}
	e.ctx, e.thread, e.depth, e.runs = ctx, m.thread, m.thread.Depth(), m.runs
}

// finish ends a call from Go whose work has returned err, and returns its outcome.
func (m *Machine) finish(e *entry, err error) error {
	outermost := m.Entries() == 1
	if thrown, ok := err.(*Error); ok { //nolint:errorlint // a wrapped one has its own message
		m.explain(*e, thrown)
	}
	if e.thread.loops != nil {
		e.thread.stopLoops()
	}
	if save := m.Unsaved; save != nil && outermost {
		m.Unsaved = nil
		err = cmp.Or(err, save())
	}
	if err != nil || m.Stopped() != nil {
		err = m.fail(*e, err)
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
