// Package vm runs Squirrel scripts.
package vm

import (
	"fmt"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
)

// A Machine holds the globals of some scripts, and runs them. One goroutine
// uses it at a time.
type Machine struct {
	engine *engine.Machine
	err    error // why a library failed to open
}

// An Error is a value that a script threw and did not catch, with its stack
// trace. It unwraps to the Go error behind it, if there is one.
type Error = object.Error

// The errors of the limits. Scripts cannot catch them.
var (
	ErrStepLimit   = engine.ErrStepLimit
	ErrMemoryLimit = engine.ErrMemoryLimit
)

// standardGlobals is room for the standard library's names, and some more.
const standardGlobals = 128

// New returns a machine with the libraries that touch nothing outside it. If an
// added library fails to open, every load returns its error.
func New(options ...Option) *Machine { return newMachine(settle(options)) }

func newMachine(s *settings) *Machine {
	m := &Machine{engine: engine.New(s.Config, standardGlobals)}
	m.engine.DebugInfo = s.debugInfo
	err := m.engine.Setup(func(t *engine.Thread) error {
		err := stdlib.Core((*object.Call)(t))
		for i := 0; err == nil && i < len(s.libraries); i++ {
			err = s.libraries[i]((*object.Call)(t))
		}
		return err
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
	return public(m.engine.Do(nil, func(t *engine.Thread) error { //nolint:staticcheck // nil means no context
		err := work((*object.Call)(t))
		if e, ok := err.(*Error); ok { //nolint:errorlint // a wrapped one is a new error
			return (*engine.Error)(e)
		}
		return err
	}))
}

// public returns an error of the engine as its public type.
func public(err error) error {
	if e, ok := err.(*engine.Error); ok { //nolint:errorlint // the engine does not wrap its own
		return (*Error)(e)
	}
	return err
}
