package vm

import (
	"errors"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/jit"
)

// WithJIT compiles the script code that runs most to machine code. Only the speed
// changes. Where that cannot be done the machine interprets, and [Machine.JITError]
// says why. A program that never asks for the compiler does not link it.
func WithJIT() Option { return WithJITThreshold(jit.DefaultThreshold) }

// WithJITThreshold is [WithJIT] for code that has been reached n times, and not 100.
// Zero compiles everything as it first runs, which is slow and is meant for tests.
func WithJITThreshold(n int) Option {
	return func(s *settings) {
		s.attachJIT = func(m *engine.Machine) func() error { return jit.Attach(m, jit.Options{Threshold: n}).Err }
	}
}

var errNoJIT = errors.New("the machine was made without vm.WithJIT")

// JITError returns why the machine only interprets, or nil if it compiles. A system
// that refuses executable memory is found out only once some code is hot.
func (m *Machine) JITError() error {
	if err := m.check(); err != nil {
		return err
	}
	if m.jitError == nil {
		return errNoJIT
	}
	return m.jitError()
}
