package vm

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
)

// A Machine holds the globals of some scripts, and runs them. One goroutine
// uses it at a time. It needs no closing.
type Machine struct {
	engine *engine.Machine
	err    error // why a library failed to open

	binding
	saving saving

	resuming *Thread      // for resumeThread
	jitError func() error // nil without WithJIT
}

var (
	errNoMachine    = errors.New("there is no machine: make one with vm.New")
	errOtherMachine = handle.ErrForeign
)

// machineOf returns the machine that t runs in. Natives ask for it and do not
// capture it, since a host can carry one to another machine.
func machineOf(t *engine.Thread) *Machine { return t.Machine().Host.(*Machine) }

// check returns the reason why m cannot be used, if there is one.
func (m *Machine) check() error {
	if m == nil || m.engine == nil {
		return errNoMachine
	}
	return m.err
}

func (m *Machine) root() engine.Value { return m.engine.Thread().Root().Value() }

// handOut returns a value that Go code may keep.
func (m *Machine) handOut(v engine.Value) object.Value {
	m.engine.Hold(v)
	return object.Value(handle.New(m.engine, v))
}

// takeIn is the inverse of handOut. It refuses another machine's object.
func (m *Machine) takeIn(v object.Value) (engine.Value, error) {
	return handle.Handle(v).Into(m.engine)
}

// Steps returns the steps that the current call from Go has taken so far or,
// right after a call, all that it took. The count is the same on every run.
func (m *Machine) Steps() int64 {
	if m.check() != nil {
		return 0
	}
	return m.engine.Steps()
}

// StepBudget returns a context that gives a call into m n steps, in place of those of
// [WithMaxSteps]. Zero means no limit. Loading takes more than a frame does:
//
//	_, err := m.LoadModule("main").CallContext(m.StepBudget(ctx, 10e6))
//
// Each call that is made with the context has all n, but the calls inside it share
// them. A Go function can give a call a budget too: its steps are then not taken from
// the script that waits, which goes on if they run out. Other machines ignore it.
func (m *Machine) StepBudget(ctx context.Context, n int64) context.Context {
	if m.check() != nil {
		return ctx
	}
	return m.engine.WithAllowance(cmp.Or(ctx, context.Background()), max(n, 0))
}

// Memory returns the bytes of live data, as [WithMaxMemory] counts them. It takes no
// steps, but time in proportion to that data.
func (m *Machine) Memory() int64 {
	if m.check() != nil {
		return 0
	}
	var live int
	_ = m.engine.Aside(func() (err error) { // where there is no context to end the count
		live, err = m.engine.LiveBytes()
		return err
	})
	return int64(live)
}

// An Error is a value that a script threw and did not catch, with its stack
// trace. It unwraps to the Go error behind it, if there is one.
type Error = object.Error

// The errors of the limits. Scripts cannot catch them.
var (
	ErrStepLimit   = budget.ErrStepLimit
	ErrMemoryLimit = budget.ErrMemoryLimit
)

// standardGlobals is room for the standard library's names, and some more.
const standardGlobals = 128

// New returns a machine with the libraries that touch nothing outside it. If an
// added library fails to open, the methods of the machine return its error.
func New(options ...Option) *Machine { return newMachine(settle(options)) }

func newMachine(s *settings) *Machine {
	m := &Machine{engine: engine.New(s.Config, standardGlobals)}
	m.engine.Host, m.engine.Binder, m.engine.DebugInfo = m, (*binder)(m), s.debugInfo
	m.bindingOptions, m.saving.savingOptions = s.binding, s.saving
	if s.attachJIT != nil {
		m.jitError = s.attachJIT(m.engine)
	}
	err := m.engine.Setup(func(t *engine.Thread) error {
		if err := stdlib.Core((*object.Call)(t)); err != nil || len(s.libraries) == 0 {
			return err
		}
		return m.noting(func() (err error) {
			for i := 0; err == nil && i < len(s.libraries); i++ {
				err = s.libraries[i]((*object.Call)(t))
			}
			return err
		})
	})
	if err != nil {
		m.err = fmt.Errorf("opening a library: %w", public(err))
	}
	return m
}

// Do gives work the lower-level access of an [object.Func], outside any script
// function: to make values, or to open a library late. It counts as one call
// from Go for the limits.
func (m *Machine) Do(work func(c *object.Call) error) error {
	if err := m.check(); err != nil {
		return err
	}
	return m.do(noContext(), func(t *engine.Thread) error { return private(work((*object.Call)(t))) })
}

func (m *Machine) do(ctx context.Context, work func(t *engine.Thread) error) error {
	return public(m.engine.Do(ctx, work))
}

// noContext is the context of a call that has none. Unlike [context.Background]
// it is not polled, and does not hide the context of an outer call.
func noContext() context.Context { return nil }

// private is the inverse of public. It copies, as the host may throw one error
// many times.
func private(err error) error {
	if e, ok := err.(*Error); ok && e != nil { //nolint:errorlint // a wrapped one is a new error
		return (*engine.Error)(e).Clone()
	}
	return err
}

// public returns an error of the engine as its public type.
func public(err error) error {
	if e, ok := err.(*engine.Error); ok { //nolint:errorlint // the engine does not wrap its own
		return (*Error)(e)
	}
	return err
}
