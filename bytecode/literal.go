package bytecode

import "math"

// A Literal is a constant in a function's pool. The zero Literal is null.
// Literals are comparable, floats by their bits.
type Literal struct {
	kind Kind
	bits uint64
	text string
}

// A Kind is the type of a [Literal].
type Kind uint8

// The kinds of literal.
const (
	KindNull Kind = iota
	KindBool
	KindInt
	KindFloat
	KindString
	// KindExtern stands for an object that only the compiling machine has,
	// such as an array in its const table. It cannot be stored.
	KindExtern
)

// Bool returns a bool literal.
func Bool(b bool) Literal {
	if b {
		return Literal{kind: KindBool, bits: 1}
	}
	return Literal{kind: KindBool}
}

// Int returns an integer literal.
func Int(i int64) Literal { return Literal{kind: KindInt, bits: uint64(i)} }

// Float returns a float literal.
func Float(f float64) Literal { return Literal{kind: KindFloat, bits: math.Float64bits(f)} }

// String returns a string literal.
func String(s string) Literal { return Literal{kind: KindString, text: s} }

// Extern returns a literal for the object that the compiling machine numbers id.
func Extern(id int) Literal { return Literal{kind: KindExtern, bits: uint64(id)} }

// Kind returns the literal's type.
func (l Literal) Kind() Kind { return l.kind }

// Bool returns the value of a bool literal.
func (l Literal) Bool() bool { return l.bits != 0 }

// Int returns the value of an integer literal, or the id of an extern.
func (l Literal) Int() int64 { return int64(l.bits) }

// Float returns the value of a float literal.
func (l Literal) Float() float64 { return math.Float64frombits(l.bits) }

// Text returns the value of a string literal, and "" for any other.
func (l Literal) Text() string { return l.text }
