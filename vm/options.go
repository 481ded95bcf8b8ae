package vm

import (
	"io"
	"os"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// An Option sets up a machine.
type Option func(*settings)

type settings struct {
	engine.Config
	binding   bindingOptions
	saving    savingOptions
	debugInfo bool
	libraries []object.Library
	attachJIT func(*engine.Machine) (jitError func() error)
}

func settle(options []Option) *settings {
	s := &settings{Config: engine.Config{Stdout: os.Stdout, Stderr: os.Stderr, Seed: 1}}
	defaultJIT(s)
	for _, option := range options {
		if option != nil {
			option(s)
		}
	}
	return s
}

// WithStdout sends what scripts print to w, and not to [os.Stdout]. A nil w
// discards it.
func WithStdout(w io.Writer) Option { return func(s *settings) { s.Stdout = orDiscard(w) } }

// WithStderr is like [WithStdout], for the script function error.
func WithStderr(w io.Writer) Option { return func(s *settings) { s.Stderr = orDiscard(w) } }

func orDiscard(w io.Writer) io.Writer {
	if w == nil {
		return io.Discard
	}
	return w
}

// WithMaxSteps stops any call from Go with [ErrStepLimit] after n steps. A step
// is about one call, or one turn of a loop. Zero, the default, means no limit.
func WithMaxSteps(n int64) Option { return func(s *settings) { s.MaxSteps = max(n, 0) } }

// WithMaxMemory stops a script with [ErrMemoryLimit] when the machine's live
// data would take more than n bytes. Zero, the default, means no limit.
//
// Under a cap, callbacks and threads nest at most 1,000 deep and not 10,000.
func WithMaxMemory(n int64) Option { return func(s *settings) { s.MaxMemory = max(n, 0) } }

// WithMaxDepth makes a call that is more than n deep throw "stack overflow".
// Zero means the default, 200,000.
func WithMaxDepth(n int) Option { return func(s *settings) { s.MaxDepth = n } }

// WithInt32 makes integers wrap at 32 bits, and not at 64.
func WithInt32() Option { return func(s *settings) { s.Model.Int32 = true } }

// WithDouble makes floats float64, and not float32.
func WithDouble() Option { return func(s *settings) { s.Model.Double = true } }

// WithSeed starts rand as if a script had called srand(seed). The default is 1.
func WithSeed(seed uint32) Option { return func(s *settings) { s.Seed = seed } }

// WithDialect sets the grammar of source. The default is Squirrel 3.2's.
func WithDialect(d compiler.Dialect) Option {
	return func(s *settings) { s.Dialect31 = d == compiler.Dialect31 }
}

// WithRelease says which release of Squirrel wrote the bytecode that is loaded.
// The default is a guess for each file: see [bytecode.File.Release].
func WithRelease(r bytecode.Release) Option { return func(s *settings) { s.Release = &r } }

// WithDebugInfo compiles source as sq -d does, so that a script's debug hook is
// told of each line. Stack traces and package debug do not need it.
func WithDebugInfo() Option { return func(s *settings) { s.debugInfo = true } }

// WithLibrary adds libraries to the standard ones that every machine has.
func WithLibrary(libraries ...object.Library) Option {
	return func(s *settings) { s.libraries = append(s.libraries, libraries...) }
}
