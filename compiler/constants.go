package compiler

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler/internal/syntax"
)

// Constants is a machine's const table. The compiler replaces each use of a
// constant by its value. Nothing else may change the table during a compile.
type Constants interface {
	// Lookup finds a const, whose value may be of [bytecode.KindExtern], or an enum.
	Lookup(name string) (value bytecode.Literal, isEnum, ok bool)
	// Member finds a member of an enum.
	Member(enum, name string) (value bytecode.Literal, ok bool)
	// DefineConst adds a const, or replaces what has its name.
	DefineConst(name string, value bytecode.Literal)
	// DefineEnum does so for an enum. Its members are in source order, and the
	// last of one name counts.
	DefineEnum(name string, members []Member)
}

// A Member is a constant in an enum.
type Member struct {
	Name  string
	Value bytecode.Literal
}

// constantsAdapter keeps the types of the syntax tree out of [Constants].
type constantsAdapter struct{ Constants }

func (c constantsAdapter) DefineEnum(name string, list []syntax.Constant) {
	members := make([]Member, len(list))
	for i, m := range list {
		members[i] = Member{m.Name.Name, m.Value}
	}
	c.Constants.DefineEnum(name, members)
}

// privateConstants is the table of a compile that has no machine.
type privateConstants map[string]struct {
	value   bytecode.Literal
	members map[string]bytecode.Literal // nil for a const
}

func (c privateConstants) Lookup(name string) (value bytecode.Literal, isEnum, ok bool) {
	entry, ok := c[name]
	return entry.value, entry.members != nil, ok
}

func (c privateConstants) Member(enum, name string) (value bytecode.Literal, ok bool) {
	value, ok = c[enum].members[name]
	return value, ok
}

func (c privateConstants) DefineConst(name string, value bytecode.Literal) {
	entry := c[name]
	entry.value, entry.members = value, nil
	c[name] = entry
}

func (c privateConstants) DefineEnum(name string, members []Member) {
	entry := c[name]
	entry.members = make(map[string]bytecode.Literal, len(members))
	for _, m := range members {
		entry.members[m.Name] = m.Value
	}
	c[name] = entry
}
