package engine

import (
	"context"
	"fmt"
)

// An entry is what a call from Go puts back when it ends.
type entry struct {
	thread                *Thread
	depth, runs, contexts int
}

// Enter calls fn from Go. A call made by a native function shares the limits of
// the one around it. The context may be nil. Any error is an *Error.
func (m *Machine) Enter(ctx context.Context, fn, this Value, args []Value) (result Value, err error) {
	e := m.begin(ctx)
	defer func() { result, err = m.finish(e, recover(), result, err) }()
	if e.runs == 0 {
		return e.thread.call(fn, this, args, frameReports)
	}
	return e.thread.call(fn, this, args, 0)
}

// EnterAtOnce is [Machine.Enter] without a context. It is faster for the call
// that a game makes thousands of times a frame: the outermost one, of a closure,
// with nothing pending and no tool attached.
func (m *Machine) EnterAtOnce(fn, this Value, args []Value) (result Value, err error) {
	t := m.thread
	if m.entries != 0 || m.tracer != nil || m.credit < 0 || m.slice.thread != nil || !fn.is(KindClosure) {
		return m.Enter(nil, fn, this, args) //nolint:staticcheck // nil means no context
	}
	m.deadline, m.fuel = 0, 0
	m.refuel()
	if !t.tryEnter(fn.closure(), t.top(), this, args, link{target: noReg, flags: frameEntry | frameReports}) {
		return m.Enter(nil, fn, this, args) //nolint:staticcheck // as above
	}
	m.entries, m.runs = 1, 1
	plain := false
	defer func() {
		if !plain {
			result, err = m.finish(entry{thread: t}, recover(), result, err)
		}
	}()
	result, err = m.run()
	m.runs = 0
	if plain = err == nil && m.abort == nil && m.Unsaved == nil && m.tracer == nil; plain {
		m.entries = 0
	}
	return result, err
}

// Do is like Enter, for work that is written in Go.
func (m *Machine) Do(ctx context.Context, work func(t *Thread) error) (err error) {
	e := m.begin(ctx)
	defer func() { _, err = m.finish(e, recover(), Value{}, err) }()
	return work(e.thread)
}

func (m *Machine) begin(ctx context.Context) entry {
	e := entry{m.thread, m.thread.Depth(), m.runs, len(m.contexts)}
	if m.entries++; m.entries == 1 {
		m.deadline, m.fuel = 0, 0
		if m.tracer != nil {
			m.tracer.begin()
		}
		if m.credit >= 0 {
			m.refuel()
		}
	}
	if ctx != nil {
		m.contexts = append(m.contexts, ctx)
		if m.spareTrace == nil {
			m.spareTrace = make([]StackFrame, 0, traceHead+traceTail)
		}
		if err := ctx.Err(); err != nil && m.abort == nil {
			_ = m.stop(err) // the first poll returns it
		}
	}
	return e
}

// finish ends a call from Go, and returns its outcome.
func (m *Machine) finish(e entry, panicked any, result Value, err error) (Value, error) {
	if m.Unsaved != nil {
		err = m.save(err)
	}
	if panicked != nil || err != nil || m.abort != nil {
		result, err = Value{}, m.fail(e, panicked, err)
	}
	m.end(e)
	return result, err
}

// save runs Unsaved if the outermost call is ending, and returns that call's error.
func (m *Machine) save(err error) error {
	if save := m.Unsaved; m.entries == 1 {
		m.Unsaved = nil
		if failure := save(); err == nil {
			return failure
		}
	}
	return err
}

func (m *Machine) end(e entry) {
	if len(m.contexts) > e.contexts {
		m.contexts[e.contexts] = nil
		m.contexts = m.contexts[:e.contexts]
	}
	if m.entries--; m.tracer != nil && m.entries == 0 {
		m.tracer.end()
	}
}

// fail puts the machine back in working order after a call from Go has gone
// wrong, and returns the error for that call.
func (m *Machine) fail(e entry, panicked any, err error) error {
	if panicked != nil {
		err = Recovered(panicked)
		for t := m.thread; t != e.thread || t.Depth() > e.depth; t = m.thread {
			if t.Depth() > 0 {
				t.pop()
			} else {
				t.handBack(ThreadIdle)
			}
		}
		m.runs, m.slice, e.thread.inHook = e.runs, slice{}, false
	}
	thrown := m.toError(err)
	m.Hold(thrown.value)
	if m.entries == 1 {
		e.thread.staged = 0
		e.thread.shrink()
		_ = e.thread.dropStale() // too little is left to be interrupted
	}
	// This comes last, as any look at the context would set it again. An outer
	// call's next poll does so, unless this call's context was the cause.
	if m.entries == 1 || m.abort != ErrStepLimit && m.abort != ErrMemoryLimit { //nolint:errorlint // abort holds the bare error
		m.abort = nil
	}
	return thrown
}

// Recovered returns the error for a panic in Go code.
func Recovered(panicked any) error {
	if err, ok := panicked.(error); ok {
		return fmt.Errorf("panic: %w", err)
	}
	return fmt.Errorf("panic: %v", panicked)
}
