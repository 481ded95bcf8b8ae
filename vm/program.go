package vm

import (
	"errors"
	"fmt"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/load"
)

// A Program is code that is ready to load. It never changes, so any number of
// machines in any number of goroutines can share it.
type Program struct {
	file       *bytecode.File
	fromSource bool
	// definitions replay the const and enum statements of source.
	definitions []func(compiler.Constants)
}

// Compile makes a program of source or bytecode, told apart by content. Errors
// and stack traces know source by name. The options that matter are those of the
// number model, the dialect and debug information.
func Compile(name string, content []byte, options ...Option) (*Program, error) {
	s := settle(options)
	s.libraries = nil
	return newMachine(s).Compile(name, content)
}

// Compile is like the function [Compile], with the machine's options and its
// constants. It changes nothing in the machine.
func (m *Machine) Compile(name string, content []byte) (*Program, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	file, err := load.Decode(name, content)
	if err != nil {
		return nil, err
	} else if file != nil {
		return &Program{file: file}, nil
	}
	consts := &recorder{known: load.Constants{Machine: m.engine}}
	options := load.Options(&m.engine.Config)
	imported, err := load.Imported(m.engine, name, content)
	if err != nil {
		return nil, err
	}
	options.Debug, options.Constants = m.engine.DebugInfo, imported.Over(consts)
	if file, err = compiler.Compile(name, content, options); err != nil {
		return nil, err
	}
	if consts.object != "" {
		return nil, fmt.Errorf("%s: the constant %s is an object of one machine, so a program cannot hold it", name, consts.object)
	}
	return &Program{file: file, fromSource: true, definitions: consts.definitions}, nil
}

// Load gives the machine its own copy of the program's main function, and the
// constants that its source defines. The program must have the machine's number
// model. An error comes out of the function's Call.
func (m *Machine) Load(p *Program) Function {
	return m.load(func() (engine.Value, error) {
		switch {
		case p == nil || p.file == nil:
			return engine.Value{}, errors.New("there is no program: make one with vm.Compile")
		case !p.fromSource || p.file.Model != m.engine.Model:
			return load.File(m.engine, p.file)
		}
		consts := &load.Constants{Machine: m.engine}
		for _, define := range p.definitions {
			define(consts)
		}
		if consts.Err != nil {
			return engine.Value{}, consts.Err
		}
		return heap.ValueOf(m.engine.Load(p.file, bytecode.Release32, nil))
	})
}

// A recorder shows a machine's constants to the compiler, and keeps the new ones
// to itself.
type recorder struct {
	known       load.Constants
	definitions []func(compiler.Constants)
	object      string // a constant that was used, and is not a literal
}

func (r *recorder) Lookup(name string) (value bytecode.Literal, isEnum, ok bool) {
	if value, isEnum, ok = r.known.Lookup(name); value.Kind() == bytecode.KindExtern {
		r.object = name
	}
	return value, isEnum, ok
}

func (r *recorder) Member(enum, name string) (value bytecode.Literal, ok bool) {
	if value, ok = r.known.Member(enum, name); value.Kind() == bytecode.KindExtern {
		r.object = enum + "." + name
	}
	return value, ok
}

func (r *recorder) DefineConst(name string, value bytecode.Literal) {
	r.definitions = append(r.definitions, func(c compiler.Constants) { c.DefineConst(name, value) })
}

func (r *recorder) DefineEnum(name string, members []compiler.Member) {
	r.definitions = append(r.definitions, func(c compiler.Constants) { c.DefineEnum(name, members) })
}
