package heap

import (
	"unsafe"
	"weak"
)

// A UserData is a Go value that scripts can hold but not look into. It also
// serves for user pointers, which have no delegate.
type UserData struct {
	Header
	delegate *Table
	Data     any
	owned    int // bytes of Data that count against the cap, unless it is a Sizer
}

const userDataSize = int(unsafe.Sizeof(UserData{}))

// A Holder is host data that keeps a value alive, which then counts once however
// many hold it.
type Holder interface{ Held() Value }

// A Sizer is host data that counts against the memory cap.
type Sizer interface{ MemorySize() int }

// NewUserData wraps data. The delegate may be nil.
func (h *Heap) NewUserData(data any, delegate *Table) *UserData {
	h.Note(userDataSize)
	return &UserData{Header: NewHeader(KindUserData), delegate: delegate, Data: data}
}

// UserPointer returns the user pointer for an address, to which pointer points.
// There is one for each address, so user pointers compare as objects do.
func (h *Heap) UserPointer(address uintptr, pointer any) Value {
	key := HostKey{Address: address}
	if v, ok := h.Wrapper(key); ok {
		return v
	}
	u := h.NewUserData(pointer, nil)
	u.kind = KindUserPointer
	h.SetWrapper(key, u.Value())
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
	if v.IsHosted() {
		v = *v.AsInstance().Field(0)
	}
	if u := v.UserData(); u != nil {
		return u.Data
	}
	return nil
}

// HostData is Data for an instance, and nil for any other value.
func (v Value) HostData() any {
	if v.IsHosted() {
		if holder := v.AsInstance().Field(0); holder.ref != nil {
			return (*UserData)(unsafe.Pointer(holder.ref)).Data
		}
	}
	return nil
}

// SetData gives an instance of a host class its Go value, and reports whether
// v is one.
func (v Value) SetData(h *Heap, data any) bool {
	hosted := v.IsHosted()
	if hosted {
		*v.AsInstance().Field(0) = h.NewUserData(data, nil).Value()
	}
	return hosted
}

// SetNewData is [Value.SetData] for a pointer to a copy of data, in one allocation.
func SetNewData[T any](h *Heap, v Value, data T) {
	if !v.IsHosted() {
		return
	}
	h.Note(userDataSize)
	both := &tailed[UserData, T]{UserData{Header: NewHeader(KindUserData)}, data}
	both.head.Data = &both.tail
	*v.AsInstance().Field(0) = both.head.Value()
}

// IsHosted reports whether v is an instance of a class that carries Go data,
// whether or not it has been given any.
func (v Value) IsHosted() bool { return v.Is(KindInstance) && v.AsInstance().class.hosted }

// SetOwnedData is [Value.SetData] for a Go value of which size bytes count against
// the memory cap. It charges no steps: whether a Go object needs a new instance
// depends on Go's collector.
func (v Value) SetOwnedData(h *Heap, data any, size int) error {
	if err := h.Reserve(size); err != nil {
		return err
	}
	if v.SetData(h, data) {
		v.AsInstance().Field(0).UserData().owned = size
	}
	return nil
}

// OwnedSize returns the size that [Value.SetOwnedData] has given v, or 0.
func (v Value) OwnedSize() int {
	if v.IsHosted() {
		if u := v.AsInstance().Field(0).UserData(); u != nil {
			return u.owned
		}
	}
	return 0
}

// A HostKey identifies a Go object without keeping it alive. The type tells a
// struct from its first field.
type HostKey struct {
	Address uintptr
	Type    *Class // nil for a user pointer
}

// Wrapper returns the object that stands for a Go object, if it still has one.
// The wrapper holds the Go object, so its address cannot have been reused.
func (h *Heap) Wrapper(key HostKey) (Value, bool) {
	if ref := h.wrappers.entries[key].Value(); ref != nil {
		return Value{objectBits, ref}, true
	}
	return Value{}, false
}

// SetWrapper makes obj stand for a Go object for as long as obj lives.
func (h *Heap) SetWrapper(key HostKey, obj Value) {
	h.wrappers.put(h, key, weak.Make(obj.ref), func(_ HostKey, p weak.Pointer[Header]) bool { return p.Value() == nil })
}

func (u *UserData) visit(v *Visitor) {
	FixedObject(v, u.delegate)
	if holder, ok := u.Data.(Holder); ok {
		v.Fixed(holder.Held())
	}
}
