package heap

// An instance is one allocation: a []Value whose first element is read as an
// Instance, and whose others are the fields.
//
// The unsafe code here rests on two invariants. An Instance is laid out as a
// Value is, plain bits and then one pointer. A class never gains a field once
// it has an instance, so len(class.fields) is the length of them all.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// An Instance is an object made by a class.
type Instance struct {
	Header
	class *Class
}

// Neither line compiles if the two layouts part.
var (
	_ = [1]struct{}{}[unsafe.Sizeof(Instance{})-unsafe.Sizeof(Value{})]
	_ = [1]struct{}{}[unsafe.Offsetof(Instance{}.class)-unsafe.Offsetof(Value{}.ref)]
)

// newInstance returns an instance of c with the given fields.
func (h *Heap) newInstance(c *Class, fields []Value) (*Instance, error) {
	c.lock()
	if err := h.Allocate((1 + len(fields)) * ValueSize); err != nil {
		return nil, err
	}
	// Go allocates a type of fixed size faster than a slice.
	var first *Value
	switch len(fields) {
	case 1:
		first = &new([2]Value)[0]
	case 2:
		first = &new([3]Value)[0]
	case 3:
		first = &new([4]Value)[0]
	case 4:
		first = &new([5]Value)[0]
	default:
		all, err := budget.Make[Value](&h.Budget, 1+len(fields), 1+len(fields))
		if err != nil {
			return nil, err
		}
		first = &all[0]
	}
	for i, v := range fields {
		first.Plus(1 + i).Set(v)
	}
	obj := (*Instance)(unsafe.Pointer(first))
	obj.kind, obj.class = KindInstance, c
	return obj, nil
}

// Field returns field i, which the class must have.
func (obj *Instance) Field(i int32) *Value {
	return (*Value)(unsafe.Add(unsafe.Pointer(obj), uintptr(i+1)*uintptr(ValueSize)))
}

// Fields returns the instance's own storage.
func (obj *Instance) Fields() []Value {
	return unsafe.Slice((*Value)(unsafe.Pointer(obj)), 1+len(obj.class.fields))[1:]
}

// Class returns the class that made obj.
func (obj *Instance) Class() *Class { return obj.class.shown() }

// Layout returns the class whose positions obj has. After a reload, that may be a
// stand-in for the one that scripts see.
func (obj *Instance) Layout() *Class { return obj.class }

// Get returns a field or a method without calling _get.
func (obj *Instance) Get(key Value) (Value, bool) { return obj.class.member(key, obj.Fields()) }

// Set changes a field, if there is one, without calling _set.
func (obj *Instance) Set(key, value Value) bool {
	i, isField, _ := obj.class.find(key)
	if isField {
		*obj.Field(i) = value
	}
	return isField || obj.setLate(key, value)
}

// Clone returns an instance with the same fields. Host data is for _cloned to copy.
func (obj *Instance) Clone(h *Heap) (*Instance, error) {
	twin, err := h.newInstance(obj.class, obj.Fields())
	if err == nil && twin.class.isPrivate() {
		twin.takePrivateClass()
	}
	if err == nil && twin.class.hosted {
		*twin.Field(0) = Value{}
	}
	return twin, err
}
