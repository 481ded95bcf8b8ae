package heap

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
//	outer     the object       outerBits
//	others    the object       objectBits
//
// The unsafe code here rests on two invariants. Every ref that is not nil
// points to something that starts with a Header, and the header's kind names
// that thing's Go type. No pointer is ever kept in bits.

import (
	"math"
	"unsafe"
)

// A Value is any Squirrel value. The zero Value is null.
type Value struct {
	bits uint64
	ref  *Header
}

// A Header starts every object.
type Header struct {
	tag
	// serial stands for the address when a script prints or orders the object.
	// It is given out on first use.
	serial uint32
}

// A tag is the part of a header that strings have too.
type tag struct {
	kind  Kind
	flags objectFlags
	mark  uint16 // the last epoch in which the object was reached
}

type objectFlags uint8

const (
	// flagShared marks what several machines may use at once, so none writes to it.
	flagShared objectFlags = 1 << iota
	// flagStatic marks shared objects that are made once, and count against no cap.
	flagStatic
	// flagHeld marks objects that are in Heap.held.
	flagHeld
	// flagJoined marks strings that came from concatenation.
	flagJoined
	// flagHasCause marks strings that are in Heap.causes.
	flagHasCause
	// flagWatched marks objects that may have a weak reference.
	flagWatched
	// flagHasOrigin marks tables and arrays that are copies of Go's data.
	flagHasOrigin
	// flagNoZero marks joined strings whose buffer is known to hold no zero byte.
	flagNoZero

	// Arrays have uses of their own for the flags of strings: see array_storage.go.
	flagLongTail     = flagJoined
	flagDroppedFront = flagNoZero
)

// ValueSize is the size of a value in bytes.
const ValueSize = int(unsafe.Sizeof(Value{}))

const (
	pointerSize = int(unsafe.Sizeof(uintptr(0)))
	objectBits  = 1
	// These two let the loop spot a weak reference or an outer without following
	// ref. A number with the same bits only takes longer.
	weakBits  = 0x7A5C3E11
	outerBits = 0x7A5C3E13
)

// NegativeZero is the bits of the one float that is false although they are not zero.
const NegativeZero = 1 << 63

var tags = [...]Header{
	KindInt:   StaticHeader(KindInt, 0),
	KindFloat: StaticHeader(KindFloat, 0),
	KindBool:  StaticHeader(KindBool, 0),
}

// NewHeader returns the header for a new object.
func NewHeader(k Kind) Header { return Header{tag: tag{kind: k}} }

// StaticHeader returns the header for an object that all machines share. Such an
// object cannot be given its serial number later.
func StaticHeader(k Kind, serial uint32) Header {
	return Header{tag{kind: k, flags: flagShared | flagStatic}, serial}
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
func (h *Header) Value() Value { return Value{objectBits, h} }

// anyValue is Value for an object that may be a weak reference or an outer.
func (h *Header) anyValue() Value {
	switch h.kind {
	case KindWeakRef:
		return Value{weakBits, h}
	case KindOuter:
		return Value{outerBits, h}
	}
	return h.Value()
}

// Kind returns the type of v.
func (v Value) Kind() Kind {
	if v.ref == nil {
		return KindNull
	}
	return v.ref.kind
}

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.ref == nil }

// Is reports whether v has kind k, which is not KindNull.
func (v Value) Is(k Kind) bool { return v.ref != nil && v.ref.kind == k }

// IsInt reports whether v is an integer.
func (v Value) IsInt() bool { return v.ref == &tags[KindInt] }

// IsFloat reports whether v is a float.
func (v Value) IsFloat() bool { return v.ref == &tags[KindFloat] }

// IsNumber reports whether v is an integer or a float.
func (v Value) IsNumber() bool { return v.ref == &tags[KindFloat] || v.ref == &tags[KindInt] }

// IsObject reports whether v is neither a scalar nor a string.
func (v Value) IsObject() bool { return v.Kind() > KindString }

// IsFunction reports whether v is a closure or a native function.
func (v Value) IsFunction() bool { return v.Is(KindClosure) || v.Is(KindNative) }

// IsShared reports whether any machine may use v.
func (v Value) IsShared() bool { return v.ref == nil || v.ref.flags&flagShared != 0 }

// MayBeWeak is false for all values but weak references and one integer.
func (v Value) MayBeWeak() bool { return v.bits == weakBits }

// Truth reports whether v counts as true: all but null, false and zero do.
func (v Value) Truth() bool { return v.bits != 0 && (v.bits != NegativeZero || !v.IsFloat()) }

// Bits returns v's plain word. Values whose bits differ are never the same key.
func (v Value) Bits() uint64 { return v.bits }

// Ref returns the header of v's object, which identifies it.
func (v Value) Ref() *Header { return v.ref }

// With returns the value for another object of v's kind.
func (v Value) With(obj *Header) Value { return Value{v.bits, obj} }

// Int returns a number or bool as an integer, and 0 for any other value.
func (v Value) Int() int64 {
	switch v.ref {
	case &tags[KindInt], &tags[KindBool]:
		return int64(v.bits)
	case &tags[KindFloat]:
		return truncate(v.AsFloat())
	}
	return 0
}

// Float returns a number or bool as a float, and 0 for any other value.
func (v Value) Float() float64 {
	if v.IsFloat() {
		return v.AsFloat()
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

// Set is *v = to. It and its kin compare the pointer before they store it, which
// spares the write barrier when a register keeps its type.
func (v *Value) Set(to Value) {
	v.bits = to.bits
	if v.ref != to.ref {
		v.ref = to.ref
	}
}

// Copy is *v = *from.
func (v *Value) Copy(from *Value) { v.Set(*from) }

// SetBool is *v = Bool(b).
func (v *Value) SetBool(b bool) { v.Set(Bool(b)) }

// SetInt is *v = Int(i).
func (v *Value) SetInt(i int64) {
	v.bits = uint64(i)
	if v.ref != &tags[KindInt] {
		v.ref = &tags[KindInt]
	}
}

// ChangeInt is SetInt for a v that holds an integer.
func (v *Value) ChangeInt(i int64) { v.bits = uint64(i) }

// SetFloat is *v = Float(f).
func (v *Value) SetFloat(f float64) {
	v.bits = math.Float64bits(f)
	if v.ref != &tags[KindFloat] {
		v.ref = &tags[KindFloat]
	}
}

// The methods whose names start with As are for callers that have checked the kind.

// AsInt returns an integer.
func (v Value) AsInt() int64 { return int64(v.bits) }

// AsFloat returns a float.
func (v Value) AsFloat() float64 { return math.Float64frombits(v.bits) }

// AsTable returns a table.
func (v Value) AsTable() *Table { return (*Table)(unsafe.Pointer(v.ref)) }

// AsArray returns an array.
func (v Value) AsArray() *Array { return (*Array)(unsafe.Pointer(v.ref)) }

// AsClosure returns a closure.
func (v Value) AsClosure() *Closure { return (*Closure)(unsafe.Pointer(v.ref)) }

// AsClass returns a class.
func (v Value) AsClass() *Class { return (*Class)(unsafe.Pointer(v.ref)) }

// AsInstance returns an instance.
func (v Value) AsInstance() *Instance { return (*Instance)(unsafe.Pointer(v.ref)) }

// Pointer returns the object, for a cast that the loop can afford.
func (v Value) Pointer() unsafe.Pointer { return unsafe.Pointer(v.ref) }

// Cast returns v's object, whose Go type must be T.
func Cast[T any](v Value) *T { return (*T)(unsafe.Pointer(v.ref)) }

// As returns v's object if it has kind k, whose Go type must be T, or else nil.
func As[T any](v Value, k Kind) *T {
	if !v.Is(k) {
		return nil
	}
	return (*T)(unsafe.Pointer(v.ref))
}

// Table returns v's table, or nil if v is of another kind.
func (v Value) Table() *Table { return As[Table](v, KindTable) }

// Array returns v's array, or nil if v is of another kind.
func (v Value) Array() *Array { return As[Array](v, KindArray) }

// Closure returns v's closure, or nil if v is of another kind.
func (v Value) Closure() *Closure { return As[Closure](v, KindClosure) }

// Class returns v's class, or nil if v is of another kind.
func (v Value) Class() *Class { return As[Class](v, KindClass) }

// Instance returns v's instance, or nil if v is of another kind.
func (v Value) Instance() *Instance { return As[Instance](v, KindInstance) }

// WeakRef returns v's weak reference, or nil if v is of another kind.
func (v Value) WeakRef() *WeakRef { return As[WeakRef](v, KindWeakRef) }

// UserData returns v's userdata or user pointer, or nil if v is of another kind.
func (v Value) UserData() *UserData {
	if v.Is(KindUserPointer) {
		return Cast[UserData](v)
	}
	return As[UserData](v, KindUserData)
}

// address identifies v's object. Go never moves what is on its heap.
func (v Value) address() uintptr { return uintptr(unsafe.Pointer(v.ref)) }
