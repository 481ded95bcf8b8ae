// Package decl models declarations: what scripts can use without defining it.
// Those of the standard library are built in. A host's are in files that end in
// [Extension], which [For] finds. docs/editors.md gives their format.
package decl

import (
	"slices"
	"strings"
)

// Extension ends the name of a file of declarations.
const Extension = ".dnut"

// A Kind is a form of declaration.
type Kind uint8

// The kinds.
const (
	Variable Kind = iota // a global, or a field
	Constant             // also a member of an enum
	Function             // also a method, or a constructor
	Enum
	Table
	Class
	Struct   // a class that no variable holds, so that scripts meet only its instances
	Module   // what require returns
	Delegate // the methods that all values of a built-in type have
	Without  // a name of the standard library that the host's machines lack
)

// String returns the kind's keyword.
func (k Kind) String() string {
	return [...]string{"var", "const", "function", "enum", "table", "class", "type", "module", "delegate", "without"}[k]
}

// hasMembers reports whether the kind can be written with a block.
func (k Kind) hasMembers() bool { return Enum <= k && k <= Delegate }

// A Decl is one declaration. Those in a [Set] are shared, and must not be changed.
type Decl struct {
	Kind Kind
	Name string
	Doc  string // plain text

	// Type is that of a variable, a constant or a module that is no table, the result
	// of a function ("" if it has none), or the base of a class.
	Type     Type
	Value    string // of a constant, as in source
	Params   []Param
	ReadOnly bool
	Static   bool

	Members []*Decl
	Open    bool // there may be other members

	// Where the name stands. Line and Column count from 1, in bytes. File is ""
	// for what is built in.
	File         string
	Line, Column int
}

// A Param is a parameter of a function. None stands for this.
type Param struct {
	Name     string
	Type     Type
	Optional bool
	Rest     bool // it takes all further arguments
}

func (d *Decl) hasBlock() bool { return d.Kind.hasMembers() && (d.Kind != Module || d.Type == "") }

// Member returns one of d's own members, or nil.
func (d *Decl) Member(name string) *Decl {
	if i := slices.IndexFunc(d.Members, func(m *Decl) bool { return m.Name == name }); i >= 0 {
		return d.Members[i]
	}
	return nil
}

// Arity returns how many arguments a function takes, not counting this. If there
// is no limit, most is negative.
func (d *Decl) Arity() (least, most int) {
	for _, p := range d.Params {
		switch {
		case p.Rest:
			return least, -1
		case !p.Optional:
			least++
		}
	}
	return least, len(d.Params)
}

// A Type is written as in a file: a name such as "integer" or "Actor", a container
// with the type of its items such as "array<Actor>", or alternatives joined by "|".
type Type string

// The types that are not the name of a class or of a type of Squirrel.
const (
	Any  Type = "any"
	This Type = "this" // as a method's result: the type of its receiver
	Item Type = "item" // as a method's result: the type of its receiver's items
)

// Alternatives splits a type at "|", and leaves out null.
func (t Type) Alternatives() (all []Type) {
	start, depth := 0, 0
	for i, c := range t + "|" {
		switch {
		case c == '<':
			depth++
		case c == '>':
			depth--
		case c == '|' && depth == 0:
			if one := t[start:i]; one != "null" && one != "" {
				all = append(all, one)
			}
			start = i + 1
		}
	}
	return all
}

// Name returns a type that has no alternatives without the type of its items.
func (t Type) Name() string {
	name, _, _ := strings.Cut(string(t), "<")
	return name
}

// Item returns the type of the items of its first alternative, or [Any].
func (t Type) Item() Type {
	if all := t.Alternatives(); len(all) > 0 {
		if _, item, ok := strings.Cut(string(all[0]), "<"); ok {
			return Type(strings.TrimSuffix(item, ">"))
		}
	}
	return Any
}

// On returns t as the result of a method whose receiver has the given type.
func (t Type) On(receiver Type) Type {
	switch t {
	case This:
		return receiver
	case Item:
		return receiver.Item()
	}
	return t
}
