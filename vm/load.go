package vm

import (
	"io"
	"os"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/load"
)

// LoadClosure reads one .cnut stream into a new machine that has the file's
// number model. An error comes out of the function's Call.
func LoadClosure(r io.Reader, options ...Option) Function {
	file, err := bytecode.Read(r)
	if err != nil {
		return Function{err: err}
	}
	return newMachineFor(file, options).loadFile(file)
}

// LoadString compiles source in a new machine. Errors and stack traces know it
// by name.
func LoadString(name, source string, options ...Option) Function {
	return New(options...).LoadString(name, source)
}

// LoadFile loads source or bytecode, told apart by content, into a new machine.
func LoadFile(path string, options ...Option) Function {
	data, err := os.ReadFile(path)
	if err != nil {
		return Function{err: err}
	}
	file, err := load.Decode(path, data)
	if err != nil {
		return Function{err: err}
	}
	if file != nil {
		return newMachineFor(file, options).loadFile(file)
	}
	return LoadString(path, string(data), options...)
}

func newMachineFor(file *bytecode.File, options []Option) *Machine {
	s := settle(options)
	s.Model = file.Model
	return newMachine(s)
}

// LoadClosure reads one .cnut stream, and nothing after it. The file must have
// the machine's number model. An error comes out of the function's Call.
func (m *Machine) LoadClosure(r io.Reader) Function {
	file, err := bytecode.Read(r)
	if err != nil {
		return Function{err: err}
	}
	return m.loadFile(file)
}

// LoadString compiles source. Errors and stack traces know it by name.
func (m *Machine) LoadString(name, source string) Function {
	return m.loaded(load.Source(m.engine, name, []byte(source)))
}

// LoadFile loads source or bytecode, told apart by content.
func (m *Machine) LoadFile(path string) Function {
	data, err := os.ReadFile(path)
	if err != nil {
		return Function{err: err}
	}
	return m.loaded(load.Bytes(m.engine, path, data))
}

func (m *Machine) loadFile(file *bytecode.File) Function { return m.loaded(load.File(m.engine, file)) }

func (m *Machine) loaded(fn engine.Value, err error) Function {
	if m.err != nil {
		err = m.err
	}
	m.engine.Hold(fn)
	return Function{m: m, fn: fn, this: m.engine.Thread().Root().Value(), err: public(err)}
}
