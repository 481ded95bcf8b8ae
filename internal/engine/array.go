package engine

// An Array is a list of values. The spare capacity of items holds only nulls.
type Array struct {
	header
	items []Value
}

// inlineItems is the most that an array keeps in its own allocation.
const inlineItems = 4

// NewArray returns an array of length nulls, with room for capacity items.
func (m *Machine) NewArray(length, capacity int) (*Array, error) {
	capacity = max(length, capacity)
	if err := m.allocate(arraySize + sizeOf(capacity, valueSize)); err != nil {
		return nil, err
	}
	var a *Array
	switch {
	case capacity == 0 || capacity > inlineItems:
		a = &Array{items: make([]Value, length, capacity)}
	case capacity > inlineItems/2:
		both := new(struct {
			Array
			inline [inlineItems]Value
		})
		a = &both.Array
		a.items = both.inline[:length]
	default:
		both := new(struct {
			Array
			inline [inlineItems / 2]Value
		})
		a = &both.Array
		a.items = both.inline[:length]
	}
	a.kind = KindArray
	return a, nil
}

// ArrayOf returns an array that holds a copy of items.
func (m *Machine) ArrayOf(items []Value) (*Array, error) {
	a, err := m.NewArray(len(items), 0)
	if err == nil {
		err = m.CopyItems(a.items, items)
	}
	return a, err
}

// CopyItems copies src to the start of dst, which has room for it and does not
// overlap it. A context that ends can stop it half-way.
func (m *Machine) CopyItems(dst, src []Value) error {
	for ; len(src) > itemsPerPoll; dst, src = dst[itemsPerPoll:], src[itemsPerPoll:] {
		if err := m.interrupted(); err != nil {
			return err
		}
		copy(dst, src[:itemsPerPoll])
	}
	copy(dst, src)
	return nil
}

// Items returns the array's own storage, weak references unresolved. It is
// good until the array's length changes.
func (a *Array) Items() []Value { return a.items }

// Len returns the number of items.
func (a *Array) Len() int { return len(a.items) }

// Get returns item i, if there is one.
func (a *Array) Get(i int64) (Value, bool) {
	if uint64(i) >= uint64(len(a.items)) {
		return Value{}, false
	}
	return a.items[i].Strong(), true
}

// Set replaces item i, if there is one.
func (a *Array) Set(i int64, v Value) bool {
	if uint64(i) >= uint64(len(a.items)) {
		return false
	}
	a.items[i] = v
	return true
}

// Append adds v at the end.
func (a *Array) Append(m *Machine, v Value) error {
	n := len(a.items)
	if err := a.Resize(m, n+1); err != nil {
		return err
	}
	a.items[n] = v
	return nil
}

// Resize drops items from the end, or adds nulls there.
func (a *Array) Resize(m *Machine, length int) error {
	capacity := cap(a.items)
	switch {
	case length > capacity:
		return a.move(m, length, max(length, grownCapacity(capacity, valueSize)))
	case length < len(a.items) && length < capacity/4 && capacity > 64:
		return a.move(m, length, 2*length)
	case length < len(a.items):
		clear(a.items[length:])
	}
	a.items = a.items[:length]
	return nil
}

func (a *Array) move(m *Machine, length, capacity int) error {
	if err := m.allocate(sizeOf(capacity, valueSize)); err != nil {
		return err
	}
	old, moved := a.items, make([]Value, length, capacity)
	if len(old) <= itemsPerPoll {
		copy(moved, old)
	} else if err := m.CopyItems(moved, old[:min(len(old), length)]); err != nil {
		return err
	}
	a.items = moved
	if cap(old) <= inlineItems {
		clear(old)
	}
	return nil
}
