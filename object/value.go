// Package object holds the values of Squirrel scripts, and what a library
// written in Go needs to work on them.
//
// A program that embeds scripts meets little more than [Value], the result of
// a call. Package vm binds ordinary Go functions and types, and converts values
// both ways.
//
// [Func], [Call] and [Library] are the lower level, for functions that need their
// this, take optional arguments, or work on a script's containers in place.
// Arguments stay script values there, and nothing is converted.
package object

import (
	"iter"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/handle"
)

// A Value is any Squirrel value. The zero Value is null.
//
// Go's collector looks after values, so they need no releasing. Scalars, and
// what [String] and [Func.Value] return, can go to any machine. Every other
// value belongs to the machine that made it, and to whichever goroutine is
// using that machine. Another machine takes a copy of a string, and refuses the rest.
//
// The operator == on Values tells whether two objects are the same one. For
// strings and numbers, compare what [Value.String], [Value.Int] or [Value.Float]
// returns.
type Value handle.Handle

func shared(v engine.Value) Value { return Value(handle.Shared(v)) }

func (v Value) raw() engine.Value { return handle.Handle(v).Value() }

// part returns something that was found in v.
func (v Value) part(p engine.Value) Value { return Value(handle.Handle(v).Part(p)) }

// A Type is the type of a [Value].
type Type uint8

// The types of Squirrel.
const (
	TypeNull        = Type(heap.KindNull)
	TypeInteger     = Type(heap.KindInt)
	TypeFloat       = Type(heap.KindFloat)
	TypeBool        = Type(heap.KindBool)
	TypeString      = Type(heap.KindString)
	TypeTable       = Type(heap.KindTable)
	TypeArray       = Type(heap.KindArray)
	TypeUserData    = Type(heap.KindUserData)
	TypeClosure     = Type(heap.KindClosure) // a function written in Squirrel
	TypeNative      = Type(heap.KindNative)  // a function written in Go
	TypeGenerator   = Type(heap.KindGenerator)
	TypeUserPointer = Type(heap.KindUserPointer)
	TypeThread      = Type(heap.KindThread)
	TypeClass       = Type(heap.KindClass)
	TypeInstance    = Type(heap.KindInstance)
	TypeWeakRef     = Type(heap.KindWeakRef)
)

// String returns the name that scripts know the type by.
func (t Type) String() string {
	if t > TypeWeakRef {
		return "unknown"
	}
	return heap.Kind(t).String()
}

// Bool returns a bool.
func Bool(b bool) Value { return shared(heap.Bool(b)) }

// Int returns an integer. A machine with 32-bit integers keeps the low bits.
func Int(i int64) Value { return shared(heap.Int(i)) }

// Float returns a float. A machine with float32 rounds it.
func Float(f float64) Value { return shared(heap.Float(f)) }

// String returns a string. In a [Func], use [Call.NewString] for one whose size
// the script decides.
func String(s string) Value { return shared(heap.SharedString(s)) }

// Type returns the type of v. A view of Go's data is an array or a table.
func (v Value) Type() Type { return Type(v.raw().ApparentKind()) }

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.raw().IsNull() }

// Bool reports whether a script takes v as true: all but null, false and zero.
func (v Value) Bool() bool { return v.raw().Truth() }

// Int returns a number or bool as an integer, and 0 for any other value.
func (v Value) Int() int64 { return v.raw().Int() }

// Float returns a number or bool as a float, and 0 for any other value.
func (v Value) Float() float64 { return v.raw().Float() }

// String returns a string itself, a scalar as a script would print it, and any
// other value as its type in parentheses. It runs no script code.
func (v Value) String() string {
	if v.raw().IsView() {
		return "(" + v.Type().String() + ")"
	}
	return v.raw().String()
}

// Len returns the length of a string, array or table, and 0 for any other value.
func (v Value) Len() int {
	if host := v.raw().Host(); host != nil {
		return host.Len(v.raw())
	}
	return v.raw().Len()
}

// Lookup returns v[key] and whether it exists, as the operator in sees it:
// without delegates or metamethods.
func (v Value) Lookup(key Value) (Value, bool) {
	member, ok := v.raw().RawGet(key.raw())
	if !ok && v.raw().Host() != nil {
		return v.lookupInGo(key)
	}
	return v.part(member), ok
}

// lookupInGo finds nothing where a script would get an error.
func (v Value) lookupInGo(key Value) (Value, bool) {
	var member engine.Value
	var found bool
	err := handle.Handle(v).Inspect(func(t *engine.Thread) error {
		k, err := handle.Handle(key).Into(t.Machine())
		if err == nil {
			member, found, err = t.Machine().GetOwn(v.raw(), k)
			t.Machine().Hold(member)
		}
		return err
	})
	if err != nil {
		return Value{}, false
	}
	return v.part(member), found
}

// Field is [Value.Lookup] for a name. It returns null if there is no such member.
func (v Value) Field(name string) Value {
	if t := v.raw().Table(); t != nil {
		member, _ := t.Field(name)
		return v.part(member)
	}
	member, _ := v.Lookup(String(name))
	return member
}

// Index is [Value.Lookup] for an integer. It returns null if there is no such item.
func (v Value) Index(i int) Value {
	item, _ := v.Lookup(Int(int64(i)))
	return item
}

// All yields the keys and values of a table, array, class or string in the order
// of a foreach, and nothing for any other value.
func (v Value) All() iter.Seq2[Value, Value] {
	return func(yield func(Value, Value) bool) {
		if v.raw().IsView() {
			v.allInGo(yield)
			return
		}
		key, value, next, _ := v.raw().RawNext(0)
		for !key.IsNull() && yield(v.part(key), v.part(value)) {
			key, value, next, _ = v.raw().RawNext(next)
		}
	}
}

// allInGo ends where a script would get an error.
func (v Value) allInGo(yield func(Value, Value) bool) {
	var key, value, position engine.Value
	advance := func(t *engine.Thread) (err error) {
		key, value, position, err = t.Next(v.raw(), position)
		t.Machine().Hold(key)
		t.Machine().Hold(value)
		return err
	}
	for handle.Handle(v).Inspect(advance) == nil && !position.IsNull() {
		if !yield(v.part(key), v.part(value)) {
			return
		}
	}
}

// Data returns the Go value inside a userdata, or the pointer that a user
// pointer, live instance or view stands for. For any other value, it returns nil.
func (v Value) Data() any {
	if proxy, ok := v.raw().Data().(handle.Proxy); ok && v.raw().Host() != nil {
		return proxy.GoData()
	}
	return v.raw().Data()
}
