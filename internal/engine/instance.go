package engine

// An instance is one allocation: a []Value whose first element is read as an
// Instance, and whose others are the fields.
//
// The unsafe code here rests on two invariants. An Instance is laid out as a
// Value is, plain bits and then one pointer. A class never gains a field once
// it has an instance, so len(class.fields) is the length of them all.

import "unsafe"

// An Instance is an object made by a class.
type Instance struct {
	header
	class *Class
}

// Neither line compiles if the two layouts part.
var (
	_ = [1]struct{}{}[unsafe.Sizeof(Instance{})-unsafe.Sizeof(Value{})]
	_ = [1]struct{}{}[unsafe.Offsetof(Instance{}.class)-unsafe.Offsetof(Value{}.ref)]
)

// newInstance returns an instance of c with the given fields.
func (m *Machine) newInstance(c *Class, fields []Value) (*Instance, error) {
	c.lock()
	if err := m.allocate((1 + len(fields)) * valueSize); err != nil {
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
		all, err := Make[Value](m, 1+len(fields), 1+len(fields))
		if err != nil {
			return nil, err
		}
		first = &all[0]
	}
	for i, v := range fields {
		first.plus(1+i).set(v.bits, v.ref)
	}
	obj := (*Instance)(unsafe.Pointer(first))
	obj.kind, obj.class = KindInstance, c
	return obj, nil
}

// field returns field i, which the class must have.
func (obj *Instance) field(i uint32) *Value {
	return (*Value)(unsafe.Add(unsafe.Pointer(obj), uintptr(i+1)*uintptr(valueSize)))
}

func (obj *Instance) fields() []Value {
	return unsafe.Slice((*Value)(unsafe.Pointer(obj)), 1+len(obj.class.fields))[1:]
}

// Class returns the class that made obj.
func (obj *Instance) Class() *Class { return obj.class.shown() }
