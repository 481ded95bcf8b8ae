// Package load turns source and bytecode into closures of a machine.
package load

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// longInput is a size of code that can take a millisecond to decode or compile.
const longInput = 8 << 10

// Bytes loads a file's content: source, a closure stream, or the entry of a
// bundle.
func Bytes(m *engine.Machine, name string, data []byte) (engine.Value, error) {
	file, err := budget.Await(&m.Budget, len(data) > longInput, func(e *budget.Task) (*bytecode.File, error) {
		return decode(name, data, &checkingReader{from: bytes.NewReader(data), check: func() error { return e.Visit(m.CheckContext) }})
	})
	switch {
	case err != nil:
		return engine.Value{}, err
	case file != nil:
		main, err := File(m, file)
		if err == nil && bytecode.IsBundle(data) { // its strings lie in a copy of data
			err = m.CountStorage(main.Closure(), len(data))
		}
		return main, err
	}
	return compile(m, name, data, false)
}

// Decode returns the code in a closure stream or the entry of a bundle, and
// nil for anything else.
func Decode(name string, data []byte) (*bytecode.File, error) {
	return decode(name, data, bytes.NewReader(data))
}

// decode reads a closure stream through stream, which gives data.
func decode(name string, data []byte, stream io.Reader) (file *bytecode.File, err error) {
	switch {
	case bytecode.IsBytecode(data):
		file, err = bytecode.Read(stream)
	case bytecode.IsBundle(data):
		var bundle *bytecode.Bundle
		if bundle, err = bytecode.OpenBundle(data); err == nil {
			file, err = bundle.Module(bundle.Entry())
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return file, nil
}

// A checkingReader lets a context stop the decoder that reads from it, which an
// task alone would leave at work.
type checkingReader struct {
	from  io.Reader
	check func() error
	left  int // bytes until the next check
}

func (r *checkingReader) Read(p []byte) (int, error) {
	if r.left == 0 {
		if err := r.check(); err != nil {
			return 0, err
		}
		r.left = longInput
	}
	n, err := r.from.Read(p[:min(len(p), r.left)])
	r.left -= n
	return n, err
}

// File loads code that has been verified.
func File(m *engine.Machine, file *bytecode.File) (engine.Value, error) {
	if file.Model != m.Model {
		return engine.Value{}, fmt.Errorf("the code has %v, but the machine has %v: make it with %s", file.Model, m.Model, optionsFor(file.Model))
	}
	release := file.Release()
	if m.Release != nil {
		release = *m.Release
	}
	return heap.ValueOf(m.Load(file, release, nil))
}

func optionsFor(model bytecode.Model) string {
	switch model {
	case bytecode.Model{Int32: true}:
		return "vm.WithInt32() (--int32) and without vm.WithDouble()"
	case bytecode.Model{Double: true}:
		return "vm.WithDouble() (--double) and without vm.WithInt32()"
	case bytecode.Model{Int32: true, Double: true}:
		return "vm.WithInt32() and vm.WithDouble() (--int32 --double)"
	}
	return "neither vm.WithInt32() nor vm.WithDouble() (--int32, --double)"
}

// Source compiles the content of a source file, however it was saved.
func Source(m *engine.Machine, name string, src []byte) (engine.Value, error) {
	return compile(m, name, src, false)
}

// String compiles a script's own string, byte for byte.
func String(m *engine.Machine, name, src string) (engine.Value, error) {
	if err := m.Reserve(len(src)); err != nil {
		return engine.Value{}, err
	}
	if err := m.ChargeBytes(len(src)); err != nil {
		return engine.Value{}, err
	}
	if len(src) <= longInput {
		return compile(m, name, []byte(src), true)
	}
	own, err := budget.Await(&m.Budget, true, func(*budget.Task) ([]byte, error) { return []byte(src), nil })
	if err != nil {
		return engine.Value{}, err
	}
	return compile(m, name, own, true)
}

// ScriptError returns the error that a script should get for a failed load: the
// bare message of a compile error, as in sq.
func ScriptError(err error) error {
	if fault, ok := errors.AsType[*compiler.Error](err); ok {
		kept := *fault // for as long as the script keeps the message
		kept.File, kept.Message = safetext.Clip(fault.File, safetext.MaxPath), safetext.Clip(fault.Message, safetext.MaxMessage)
		return &engine.Failure{Text: scriptMessage(fault), Cause: &kept, Placed: true}
	}
	return err
}

// scriptMessage returns what a script catches for a compile error. For a missing
// name that is sq's text, which scripts are known to print.
func scriptMessage(fault *compiler.Error) string {
	if strings.HasPrefix(fault.Message, "expected the name ") || strings.HasPrefix(fault.Message, "expected a name ") {
		return "expected 'IDENTIFIER'"
	}
	return fault.Message
}

// sourceBytesPerStep is what the compiler gets through in the time of one step.
const sourceBytesPerStep = 4

// Options returns the machine's options for the compiler, less its const table.
func Options(config *engine.Config) compiler.Options {
	options := compiler.Options{Model: config.Model}
	if config.Dialect31 {
		options.Dialect = compiler.Dialect31
	}
	return options
}

func compile(m *engine.Machine, name string, src []byte, raw bool) (engine.Value, error) {
	if err := reserveFor(m, src); err != nil {
		return engine.Value{}, err
	}
	consts := &Constants{Machine: m}
	options := Options(&m.Config)
	options.Debug, options.Raw, options.Constants, options.Progress = m.DebugInfo, raw, consts, consts.charge
	if !raw {
		imported, err := Imported(m, name, src)
		if err != nil {
			return engine.Value{}, err
		}
		options.Constants = imported.Over(consts)
	}
	var file *bytecode.File
	var err error
	if raw && len(src) <= longInput {
		file, err = compileSnippet(m, name, src, options)
	} else {
		file, err = compileAside(consts, name, src, options)
	}
	if err = cmp.Or(err, consts.Err); err != nil {
		return engine.Value{}, err
	}
	return heap.ValueOf(m.Load(file, bytecode.Release32, consts.externs))
}

// compileSnippet uses the machine's own compiler: a script that compiles one short
// string is likely to compile many.
func compileSnippet(m *engine.Machine, name string, src []byte, options compiler.Options) (*bytecode.File, error) {
	c := m.Compiler
	if m.Compiler = nil; c == nil {
		c = new(compiler.Compiler)
	}
	file, err := c.Compile(name, src, options)
	m.Compiler = c
	return file, err
}

// compileAside lets a context end the wait for a long source.
func compileAside(consts *Constants, name string, src []byte, options compiler.Options) (*bytecode.File, error) {
	return budget.Await(&consts.Machine.Budget, len(src) > longInput, func(e *budget.Task) (*bytecode.File, error) {
		consts.task = e
		return compiler.Compile(name, src, options)
	})
}
