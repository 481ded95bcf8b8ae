package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/imports"
)

// link turns scripts into the modules of a bundle, whose entry is the first.
//
// A source file that is loaded by dofile sees the constants of those loaded before
// it. A module is compiled when that order is not yet known, so it gets the
// constants of all the others. The entry runs first, and gets only those of the
// files that it requires.
func (l *language) link(ctx context.Context, scripts []script) ([]bytecode.Module, error) {
	modules := make([]bytecode.Module, len(scripts))
	var sources []int
	for i, s := range scripts {
		modules[i].Name = s.alias
		if imports.IsJSON(s.alias) {
			continue
		}
		if !bytecode.IsBytecode(s.data) {
			sources = append(sources, i)
			continue
		}
		file, err := l.module(ctx, s, nil)
		if err != nil {
			return nil, err
		}
		modules[i].File = file
	}
	model, err := l.commonModel(modules)
	if err != nil {
		return nil, err
	}
	l.model = model
	for i, s := range scripts {
		if imports.IsJSON(s.alias) {
			if modules[i].File, err = l.jsonModule(ctx, s); err != nil {
				return nil, err
			}
		}
	}

	all := make(definitions)
	for _, i := range sources {
		if modules[i].File, err = l.module(ctx, scripts[i], &scope{module: scripts[i].name, record: all}); err != nil {
			return nil, err
		}
	}
	for _, i := range sources {
		if i == 0 || len(all) == 0 {
			continue
		}
		if modules[i].File, err = l.compileAmong(ctx, scripts[i], all); err != nil {
			return nil, err
		}
	}
	return modules, nil
}

// commonModel returns the numbers of the modules that are compiled already.
func (l *language) commonModel(modules []bytecode.Module) (bytecode.Model, error) {
	first := slices.IndexFunc(modules, func(m bytecode.Module) bool { return m.File != nil })
	if first < 0 {
		return l.model, nil
	}
	model := modules[first].File.Model
	for _, m := range modules {
		if m.File != nil && m.File.Model != model {
			return model, fmt.Errorf("%s has %v, but %s has %v: the modules of a bundle must agree",
				modules[first].Name, model, m.Name, m.File.Model)
		}
	}
	return model, nil
}

// compileAmong compiles s, which is sound by itself, with the constants of others.
func (l *language) compileAmong(ctx context.Context, s script, all definitions) (*bytecode.File, error) {
	view := &scope{module: s.name, visible: all, hidden: make(map[string]bool)}
	for {
		view.used, view.conflict = nil, nil
		file, err := l.module(ctx, s, view)
		fault, failed := errors.AsType[*compiler.Error](err)
		if !failed || view.misspelled {
			return file, cmp.Or(view.conflict, err)
		}
		// A script that has its own use for a name, such as a global that it
		// assigns to, cannot be meant to run after that constant is defined.
		i := slices.IndexFunc(view.used, func(name string) bool { return strings.Contains(fault.Message, "'"+name+"'") })
		if i < 0 {
			return nil, err
		}
		view.hidden[view.used[i]] = true
	}
}

// A definition is a const or an enum, and the file that it is in.
type definition struct {
	module  string
	value   bytecode.Literal
	isEnum  bool
	members []compiler.Member
}

// definitions holds, for each name, the last definition in each file.
type definitions map[string][]definition

// A scope is the const table for one compile.
type scope struct {
	module  string
	record  definitions // gets what the module defines, unless nil
	visible definitions
	hidden  map[string]bool

	used       []string // the names that were found
	misspelled bool     // an enum lacked a member
	conflict   error
}

func (s *scope) find(name string) (found definition, ok bool) {
	if s.hidden[name] {
		return found, false
	}
	for _, d := range s.visible[name] {
		switch {
		case d.module == s.module:
		case !ok:
			found, ok, s.used = d, true, append(s.used, name)
		case d.value != found.value || d.isEnum != found.isEnum || !slices.Equal(d.members, found.members):
			s.conflict = fmt.Errorf("%s uses the constant %s, which %s and %s define differently: rename one",
				s.module, name, found.module, d.module)
		}
	}
	return found, ok
}

func (s *scope) Lookup(name string) (value bytecode.Literal, isEnum, ok bool) {
	d, ok := s.find(name)
	return d.value, d.isEnum, ok
}

func (s *scope) Member(enum, name string) (bytecode.Literal, bool) {
	d, _ := s.find(enum)
	for _, member := range slices.Backward(d.members) {
		if member.Name == name {
			return member.Value, true
		}
	}
	s.misspelled = true
	return bytecode.Literal{}, false
}

func (s *scope) DefineConst(name string, value bytecode.Literal) {
	s.define(name, definition{module: s.module, value: value})
}

func (s *scope) DefineEnum(name string, members []compiler.Member) {
	s.define(name, definition{module: s.module, isEnum: true, members: members})
}

func (s *scope) define(name string, d definition) {
	if s.record == nil {
		return
	}
	others := s.record[name]
	if n := len(others); n > 0 && others[n-1].module == s.module {
		others = others[:n-1]
	}
	s.record[name] = append(others, d)
}
