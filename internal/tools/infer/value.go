package infer

import (
	"cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
)

// A Kind says which fields of a [Value] describe it.
type Kind uint8

// The kinds.
const (
	Unknown  Kind = iota
	Typed         // some value of Type
	Declared      // the function, class, table, enum or module Decl
	Root          // the root table
	Table         // Object
	Class         // Object
	Instance      // of the class Object
	Enum          // Object
	Function      // Function, in File
)

// A Value is what is known of the value of an expression. The zero Value is nothing.
type Value struct {
	Kind     Kind
	Type     decl.Type
	Decl     *decl.Decl
	Object   *Object
	File     *File
	Function *syntax.Function

	// Guess says that there is evidence for it, but that it may be something else.
	Guess bool
	// This marks the Instance that a method runs on. It may be of a derived class,
	// or be the class itself.
	This bool
}

// Sure reports whether v is known, and no guess.
func (v Value) Sure() bool { return v.Kind != Unknown && !v.Guess }

// String names v for a person: by its type, or by what holds it.
func (v Value) String() string {
	switch v.Kind {
	case Typed:
		return string(v.Type)
	case Declared:
		return v.Decl.Kind.String() + " " + v.Decl.Name
	case Root:
		return "the root table"
	case Instance:
		return cmp.Or(v.Object.Name, "instance")
	case Function:
		return "function"
	case Table, Class, Enum:
		kind := [...]string{Table: "table", Class: "class", Enum: "enum"}[v.Kind]
		if v.Object.Name == "" {
			return kind
		}
		return kind + " " + v.Object.Name
	}
	return string(decl.Any)
}

// guessIf returns v, as a guess if doubt is true.
func (v Value) guessIf(doubt bool) Value {
	v.Guess = v.Kind != Unknown && (v.Guess || doubt)
	return v
}

// is reports whether v and w describe the same, however surely.
func (v Value) is(w Value) bool {
	v.Guess, v.This = w.Guess, w.This
	return v == w
}

func (v Value) isNull() bool { return v.Type == "null" }

// join describes what is either v or w. Null is left out: a script does not mean
// to use it as an object.
func join(v, w Value) Value {
	switch {
	case w.isNull() && !w.Guess:
		return v
	case v.isNull() && !v.Guess:
		return w
	case v.Kind == Unknown || v.isNull():
		return w.guessIf(true)
	}
	v.This = v.This || w.This && v.is(w)
	return v.guessIf(w.Guess || !v.is(w))
}

func typed(t decl.Type) Value {
	if t == "" || t == decl.Any {
		return Value{}
	}
	return Value{Kind: Typed, Type: t}
}

func literalValue(l bytecode.Literal) Value {
	return typed([...]decl.Type{
		bytecode.KindNull: "null", bytecode.KindBool: "bool", bytecode.KindInt: "integer",
		bytecode.KindFloat: "float", bytecode.KindString: "string", bytecode.KindExtern: decl.Any,
	}[l.Kind()])
}

func declaredValue(d *decl.Decl) Value {
	if d.Kind == decl.Variable || d.Kind == decl.Constant || d.Kind == decl.Module && d.Type != "" {
		return typed(d.Type)
	}
	return Value{Kind: Declared, Decl: d}
}
