package engine

// A Value is two words, so that numbers never allocate and Go's collector
// still sees every object:
//
//	kind      ref              bits
//	null      nil              0
//	integer   &tags[KindInt]   the integer
//	float     &tags[KindFloat] the float64, already rounded to the model
//	bool      &tags[KindBool]  0 or 1
//	string    its buffer       length and hash: see text.go
//	weakref   the object       weakBits
//	others    the object       objectBits
//
// The unsafe code here rests on two invariants. Every ref that is not nil
// points to something that starts with a header, and the header's kind names
// that thing's Go type. No pointer is ever kept in bits.

import (
	"math"
	"unsafe"
)

// A Value is any Squirrel value. The zero Value is null.
type Value struct {
	bits uint64
	ref  *header
}

// A header starts every object.
type header struct {
	kind  Kind
	flags objectFlags
	mark  uint16 // the last census that reached the object
	// serial stands for the address when a script prints or orders the object.
	// It is given out on first use. Strings keep their fill level here.
	serial uint32
}

type objectFlags uint8

const (
	// flagShared marks what several machines may use at once, so none writes to it.
	flagShared objectFlags = 1 << iota
	// flagStatic marks shared objects that are made once, and count against no cap.
	flagStatic
	// flagHeld marks objects that are in Machine.held.
	flagHeld
	// flagJoined marks strings that came from concatenation.
	flagJoined
	// flagHostError marks strings that are in Machine.hostErrors.
	flagHostError
	// flagDelegate marks tables that have been the delegate of another.
	flagDelegate
	// flagLongKeys marks tables that have had a long string as a key.
	flagLongKeys
)

const (
	valueSize  = int(unsafe.Sizeof(Value{}))
	objectBits = 1
	// weakBits lets the loop spot a weak reference without following ref. A
	// number with the same bits only takes the slow path.
	weakBits     = 0x7A5C3E11
	negativeZero = 1 << 63
)

var tags = [...]header{
	KindInt:   {kind: KindInt, flags: flagShared | flagStatic},
	KindFloat: {kind: KindFloat, flags: flagShared | flagStatic},
	KindBool:  {kind: KindBool, flags: flagShared | flagStatic},
}

// Int returns an integer value.
func Int(i int64) Value { return Value{uint64(i), &tags[KindInt]} }

// Float returns a float value.
func Float(f float64) Value { return Value{math.Float64bits(f), &tags[KindFloat]} }

// Bool returns a bool value.
func Bool(b bool) Value {
	v := Value{0, &tags[KindBool]}
	if b {
		v.bits = 1
	}
	return v
}

// Value returns the object as a value.
func (h *header) Value() Value { return Value{objectBits, h} }

// Kind returns the type of v.
func (v Value) Kind() Kind {
	if v.ref == nil {
		return KindNull
	}
	return v.ref.kind
}

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.ref == nil }

func (v Value) is(k Kind) bool { return v.ref != nil && v.ref.kind == k }
func (v Value) isInt() bool    { return v.ref == &tags[KindInt] }
func (v Value) isFloat() bool  { return v.ref == &tags[KindFloat] }
func (v Value) isObject() bool { return v.Kind() > KindString }
func (v Value) float() float64 { return math.Float64frombits(v.bits) }

// IsNumber reports whether v is an integer or a float.
func (v Value) IsNumber() bool { return v.ref == &tags[KindFloat] || v.ref == &tags[KindInt] }

// IsFunction reports whether v is a closure or a native function.
func (v Value) IsFunction() bool { return v.is(KindClosure) || v.is(KindNative) }

// Truth reports whether v counts as true: all but null, false and zero do.
func (v Value) Truth() bool { return v.bits != 0 && (v.bits != negativeZero || !v.isFloat()) }

// Int returns a number or bool as an integer, and 0 for any other value.
func (v Value) Int() int64 {
	switch v.ref {
	case &tags[KindInt], &tags[KindBool]:
		return int64(v.bits)
	case &tags[KindFloat]:
		return truncate(v.float())
	}
	return 0
}

// Float returns a number or bool as a float, and 0 for any other value.
func (v Value) Float() float64 {
	if v.isFloat() {
		return v.float()
	}
	return float64(v.Int())
}

// truncate converts as x86 does, on every platform.
func truncate(f float64) int64 {
	if f >= math.MinInt64 && f < math.MaxInt64 {
		return int64(f)
	}
	return math.MinInt64
}

// set and its kin compare the pointer before they store it, which spares the
// write barrier when a register keeps its type.
func (v *Value) set(bits uint64, ref *header) {
	v.bits = bits
	if v.ref != ref {
		v.ref = ref
	}
}

func (v *Value) copy(from *Value) { v.set(from.bits, from.ref) }

func (v *Value) setBool(b bool) { v.set(Bool(b).bits, &tags[KindBool]) }

func (v *Value) setInt(i int64) {
	v.bits = uint64(i)
	if v.ref != &tags[KindInt] {
		v.ref = &tags[KindInt]
	}
}

func (v *Value) setFloat(f float64) {
	v.bits = math.Float64bits(f)
	if v.ref != &tags[KindFloat] {
		v.ref = &tags[KindFloat]
	}
}

// These casts are for callers that have checked the kind.

func (v Value) table() *Table         { return (*Table)(unsafe.Pointer(v.ref)) }
func (v Value) array() *Array         { return (*Array)(unsafe.Pointer(v.ref)) }
func (v Value) closure() *Closure     { return (*Closure)(unsafe.Pointer(v.ref)) }
func (v Value) native() *Native       { return (*Native)(unsafe.Pointer(v.ref)) }
func (v Value) generator() *Generator { return (*Generator)(unsafe.Pointer(v.ref)) }
func (v Value) class() *Class         { return (*Class)(unsafe.Pointer(v.ref)) }
func (v Value) instance() *Instance   { return (*Instance)(unsafe.Pointer(v.ref)) }

// as returns v's object if it has kind k, whose Go type must be T, or else nil.
func as[T Table | Array | UserData | Closure | Native | Generator | Thread | function | Class | Instance | WeakRef](v Value, k Kind) *T {
	if !v.is(k) {
		return nil
	}
	return (*T)(unsafe.Pointer(v.ref))
}

// Table returns v's table, or nil if v is of another kind.
func (v Value) Table() *Table { return as[Table](v, KindTable) }

// Array returns v's array, or nil if v is of another kind.
func (v Value) Array() *Array { return as[Array](v, KindArray) }

// Closure returns v's closure, or nil if v is of another kind.
func (v Value) Closure() *Closure { return as[Closure](v, KindClosure) }

// Native returns v's native function, or nil if v is of another kind.
func (v Value) Native() *Native { return as[Native](v, KindNative) }

// Generator returns v's generator, or nil if v is of another kind.
func (v Value) Generator() *Generator { return as[Generator](v, KindGenerator) }

// Thread returns v's thread, or nil if v is of another kind.
func (v Value) Thread() *Thread { return as[Thread](v, KindThread) }

// Class returns v's class, or nil if v is of another kind.
func (v Value) Class() *Class { return as[Class](v, KindClass) }

// Instance returns v's instance, or nil if v is of another kind.
func (v Value) Instance() *Instance { return as[Instance](v, KindInstance) }

// WeakRef returns v's weak reference, or nil if v is of another kind.
func (v Value) WeakRef() *WeakRef { return as[WeakRef](v, KindWeakRef) }

// UserData returns v's userdata or user pointer, or nil if v is of another kind.
func (v Value) UserData() *UserData {
	if v.is(KindUserPointer) {
		return as[UserData](v, KindUserPointer)
	}
	return as[UserData](v, KindUserData)
}

// address identifies v's object. Go never moves what is on its heap.
func (v Value) address() uintptr { return uintptr(unsafe.Pointer(v.ref)) }

// The sizes that the memory cap counts.
const (
	arraySize     = int(unsafe.Sizeof(Array{}))
	classSize     = int(unsafe.Sizeof(Class{}))
	closureSize   = int(unsafe.Sizeof(Closure{}))
	functionSize  = int(unsafe.Sizeof(function{}))
	generatorSize = int(unsafe.Sizeof(Generator{}))
	memberSize    = int(unsafe.Sizeof(member{}))
	nativeSize    = int(unsafe.Sizeof(Native{}))
	nodeSize      = int(unsafe.Sizeof(node{}))
	outerSize     = int(unsafe.Sizeof(outer{}))
	pointerSize   = int(unsafe.Sizeof(uintptr(0)))
	tableSize     = int(unsafe.Sizeof(Table{}))
	threadSize    = int(unsafe.Sizeof(Thread{}))
	trapSize      = int(unsafe.Sizeof(trap{}))
	userDataSize  = int(unsafe.Sizeof(UserData{}))
)
