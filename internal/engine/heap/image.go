package heap

// What package save needs of objects. An image is all that a script could find out
// about one, and nothing that is there for speed.
//
// A restore makes each object blank and fills it later, since objects have cycles.
// No mark may run in between. An image comes from a file, so whatever takes one
// checks all that the unsafe code of this package rests on.

// GivenSerial is [Heap.Serial], but returns 0 for an object that has none yet, and
// for a shared one, whose number never changes.
func (v Value) GivenSerial() uint32 {
	if v.IsShared() {
		return 0
	}
	return v.ref.serial
}

// SetSerial is the inverse of GivenSerial.
func (v Value) SetSerial(serial uint32) {
	if !v.IsShared() {
		v.ref.serial = serial
	}
}

// LastSerial returns the serial number that was given out last.
func (h *Heap) LastSerial() uint32 { return h.serials }

// Supersede is for a machine whose objects have been replaced. Numbering goes on
// after lastSerial, and no old object stands for a Go object any more.
func (h *Heap) Supersede(lastSerial uint32) {
	h.serials = lastSerial
	clear(h.wrappers.entries)
	if h.weakRefs.live = 0; h.weakRefs.all != nil {
		h.awaitSweep()
	}
}

// NewBlankWeakRef returns a weak reference that is cleared.
func (h *Heap) NewBlankWeakRef() *WeakRef {
	h.Note(weakRefSize)
	return &WeakRef{Header: NewHeader(KindWeakRef)}
}

// Aim makes a blank weak reference the one of its target, unless that is a scalar.
func (h *Heap) Aim(w *WeakRef, target Value) {
	if target.Kind() < KindString {
		return
	}
	if w.target, h.weakRefs.all = target, append(h.weakRefs.all, w); !target.isLasting() {
		if target.ref.flags |= flagWatched; target.ref.flags&flagHeld != 0 {
			w.loosen()
		}
	}
	if !h.AlarmIsSet() {
		h.awaitSweep()
	}
}

// DefaultsArray returns what holds the closure's default values, or nil. Copies of
// a closure share it.
func (c *Closure) DefaultsArray() *Array { return c.defaults }

// SetDefaultsArray is the inverse of DefaultsArray. It reports false unless the
// array has a value for each default.
func (c *Closure) SetDefaultsArray(a *Array) bool {
	c.defaults = a
	return len(c.Defaults()) == len(c.Fn.Proto.Defaults)
}

// NewClosedOuter returns a closed outer that holds null.
func (h *Heap) NewClosedOuter() *Outer {
	o := h.NewOuter(new(Value), Value{}, nil)
	o.Close()
	return o
}

// NewUserPointer returns a user pointer that stands for no address yet.
func (h *Heap) NewUserPointer() *UserData {
	u := h.NewUserData(nil, nil)
	u.kind = KindUserPointer
	return u
}

// SetDelegate gives a userdata its delegate.
func (u *UserData) SetDelegate(d *Table) {
	if u.delegate = d; d != nil {
		d.traits |= isDelegate
	}
}

// OwnedBytes returns the size that was given to [Value.SetOwnedData].
func (v Value) OwnedBytes() int {
	if v.IsHosted() && v.AsInstance().Field(0).UserData() != nil {
		return v.AsInstance().Field(0).UserData().owned
	}
	return 0
}

// SetOrigin gives an origin to a table or an array that has been made with room for one.
func (v Value) SetOrigin(origin Origin) {
	if o := v.origin(); o != nil {
		o.Data, o.Size = origin.Data, origin.Size
	}
}

// Moves returns what [Array.OriginIndex] goes by, for an array that has moved.
func (a *Array) Moves() []int32 { return a.Value().origin().moved }

// SetMoves is the inverse of Moves, for an array that has room for an origin.
func (a *Array) SetMoves(moves []int32) { a.Value().origin().moved = moves }

// Succession returns the closure that a reload has replaced, of which c may be a copy,
// and the one in its place. Both are nil if there is none.
func (c *Closure) Succession() (replaced, successor *Closure) {
	if s, ok := c.succession(); ok {
		return s.Old, s.Line.Latest
	}
	return nil, nil
}
