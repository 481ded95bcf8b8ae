package engine

import "weak"

// A UserData is a Go value that scripts can hold but not look into. It also
// serves for user pointers, which have no delegate.
type UserData struct {
	header
	delegate *Table
	Data     any
	owned    int // bytes of Data that count against the cap, unless it is a Sizer
}

// A Sizer is host data that counts against the memory cap.
type Sizer interface{ MemorySize() int }

// NewUserData wraps data. The delegate may be nil.
func (m *Machine) NewUserData(data any, delegate *Table) *UserData {
	m.note(userDataSize)
	return &UserData{header: header{kind: KindUserData}, delegate: delegate, Data: data}
}

// UserPointer returns the user pointer for an address, to which pointer points.
// There is one for each address, so user pointers compare as objects do.
func (m *Machine) UserPointer(address uintptr, pointer any) Value {
	key := HostKey{Address: address}
	if v, ok := m.Wrapper(key); ok {
		return v
	}
	u := m.NewUserData(pointer, nil)
	u.kind = KindUserPointer
	m.SetWrapper(key, u.Value())
	return u.Value()
}

func (u *UserData) size() int {
	if s, ok := u.Data.(Sizer); ok {
		return userDataSize + s.MemorySize()
	}
	return userDataSize + u.owned
}

// Data returns the Go value of a userdata, a user pointer or an instance of a
// host class, or else nil.
func (v Value) Data() any {
	if v.is(KindInstance) && v.instance().class.hosted {
		v = *v.instance().field(0)
	}
	if u := v.UserData(); u != nil {
		return u.Data
	}
	return nil
}

// SetData gives an instance of a host class its Go value, and reports whether
// v is one.
func (v Value) SetData(m *Machine, data any) bool {
	hosted := v.is(KindInstance) && v.instance().class.hosted
	if hosted {
		*v.instance().field(0) = m.NewUserData(data, nil).Value()
	}
	return hosted
}

// A HostKey identifies a Go object without keeping it alive. The type tells a
// struct from its first field.
type HostKey struct {
	Address uintptr
	Type    *Class // nil for a user pointer
}

// Wrapper returns the object that stands for a Go object, if it still has one.
// The wrapper holds the Go object, so its address cannot have been reused.
func (m *Machine) Wrapper(key HostKey) (Value, bool) {
	if ref := m.wrappers.entries[key].Value(); ref != nil {
		return Value{objectBits, ref}, true
	}
	return Value{}, false
}

// SetWrapper makes obj stand for a Go object for as long as obj lives.
func (m *Machine) SetWrapper(key HostKey, obj Value) {
	m.wrappers.put(m, key, weak.Make(obj.ref), func(_ HostKey, p weak.Pointer[header]) bool { return p.Value() == nil })
}
