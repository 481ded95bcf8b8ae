// Package hostapi lets a tool ask package vm how it shows Go's types to scripts,
// without vm importing the tool or exporting the answers.
package hostapi

import (
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
)

// A Describer answers for one machine, and changes nothing in it.
type Describer interface {
	// Func reports false for a native function that has no Go signature. Those in
	// a class's Members or Properties that take the instance are methods.
	Func(n *engine.Native, isMethod bool) (Func, bool)
	// Type describes a struct type, or any other type that has methods.
	Type(typ reflect.Type) (Type, error)
	// TypeOf returns the Go type behind an instance, a view, a copy or a class, or
	// nil. It is frozen if it comes from vm.ReadOnly.
	TypeOf(v engine.Value) (typ reflect.Type, frozen bool)
}

// Of returns the Describer of a machine that package vm has made.
func Of(m *engine.Machine) Describer { return m.Binder.(Describer) }

// A Func is the signature of a Go function, as scripts see it.
type Func struct {
	Value    reflect.Value
	Params   []reflect.Type // the last of Value's: neither the receiver nor the context
	Variadic bool           // the last of Params is the type of any further arguments
	Results  []reflect.Type // but for the error
	Frozen   bool           // it comes from vm.ReadOnly, and so do its results
}

// A Type is the members of a Go type.
type Type struct {
	Fields     []Field
	Properties []Property
	Members    []Member
	Class      engine.Value
	HasClass   bool // the host has set a vm.Class
	Opaque     bool // even a copy is an instance
}

// A Field is one of a struct, or one that is promoted to it.
type Field struct {
	Name     string
	Index    []int
	Type     reflect.Type
	ReadOnly bool
}

// A Property is a field that is computed.
type Property struct {
	Get      Member
	ReadOnly bool
}

// A Member is a method, the constructor or a static value.
type Member struct {
	Name     string
	Value    engine.Value
	IsMethod bool
	// These are set for the type's own methods.
	GoName    string
	ByPointer bool
}
