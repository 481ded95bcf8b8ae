package vm

import (
	"errors"
	"io"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/load"
)

// LoadClosure reads one .cnut stream into a new machine that has the file's
// number model. An error comes out of the function's Call.
func LoadClosure(r io.Reader, options ...Option) Function {
	file, err := readClosure(r, settle(options).MaxMemory)
	if err != nil {
		return Function{err: err}
	}
	return newMachineFor(file, options).loadFile(file)
}

func readClosure(r io.Reader, maxMemory int64) (file *bytecode.File, err error) {
	if r == nil {
		return nil, errors.New("cannot load from a nil reader")
	}
	defer catch(&err)
	return bytecode.Read(capped(r, maxMemory))
}

// capped returns r, but it fails once it has given more than the memory cap.
func capped(r io.Reader, maxMemory int64) io.Reader {
	if maxMemory == 0 {
		return r
	}
	return &cappedReader{r, maxMemory}
}

type cappedReader struct {
	from io.Reader
	left int64
}

func (r *cappedReader) Read(p []byte) (int, error) {
	if int64(len(p)) > r.left {
		return 0, ErrMemoryLimit
	}
	n, err := r.from.Read(p)
	r.left -= int64(n)
	return n, err
}

// LoadString compiles source in a new machine. Errors and stack traces know it
// by name.
func LoadString(name, source string, options ...Option) Function {
	return New(options...).LoadString(name, source)
}

// LoadFile loads source or bytecode, told apart by content, into a new machine.
func LoadFile(path string, options ...Option) Function {
	data, err := load.ReadFile(path, settle(options).MaxMemory)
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
	return m.load(func() (engine.Value, error) {
		file, err := readClosure(r, m.engine.MaxMemory)
		if err != nil {
			return engine.Value{}, err
		}
		return load.File(m.engine, file)
	})
}

// LoadString compiles source. Errors and stack traces know it by name.
func (m *Machine) LoadString(name, source string) Function {
	return m.load(func() (engine.Value, error) { return load.Source(m.engine, name, []byte(source)) })
}

// LoadFile loads source or bytecode, told apart by content.
func (m *Machine) LoadFile(path string) Function {
	return m.load(func() (engine.Value, error) {
		data, err := load.ReadFile(path, m.engine.MaxMemory)
		if err != nil {
			return engine.Value{}, err
		}
		return load.Bytes(m.engine, path, data)
	})
}

func (m *Machine) loadFile(file *bytecode.File) Function {
	return m.load(func() (engine.Value, error) { return load.File(m.engine, file) })
}

// load makes a Function of what read returns.
func (m *Machine) load(read func() (engine.Value, error)) Function {
	if err := m.check(); err != nil {
		return Function{m: m, err: err}
	}
	fn, err := read()
	if err != nil {
		return Function{m: m, err: public(err)}
	}
	return m.function(fn, m.root())
}
