package engine

// An Array is a list of values. The spare capacity of items holds only nulls.
type Array struct {
	header
	items []Value
}

const (
	// inlineItems is the most that an array keeps in its own allocation.
	inlineItems = 4
	// itemsPerShift is how many items are changed in place between two looks at
	// the context. Work that stops there has neither lost nor repeated an item.
	itemsPerShift = 1 << 14
)

// NewArray returns an array of length nulls, with room for capacity items.
func (m *Machine) NewArray(length, capacity int) (*Array, error) {
	capacity = max(length, capacity)
	if err := m.allocate(arraySize + sizeOf(capacity, valueSize)); err != nil {
		return nil, err
	}
	var a *Array
	switch {
	case capacity >= largeObject/valueSize:
		items, err := Make[Value](m, length, capacity)
		return &Array{header{kind: KindArray}, items}, err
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
		err = Copy(m, a.items, items)
	}
	return a, err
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
		return a.truncate(m, length)
	}
	a.items = a.items[:length]
	return nil
}

func (a *Array) truncate(m *Machine, length int) (err error) {
	for err == nil && len(a.items) > length {
		kept := max(length, len(a.items)-itemsPerShift)
		clear(a.items[kept:])
		if a.items = a.items[:kept]; kept > length {
			err = m.CheckContext()
		}
	}
	return err
}

func (a *Array) move(m *Machine, length, capacity int) error {
	if err := m.allocate(sizeOf(capacity, valueSize)); err != nil {
		return err
	}
	old := a.items
	moved, err := resized(m, old, length, capacity)
	if err != nil {
		return err
	}
	a.items = moved
	if cap(old) <= inlineItems {
		clear(old)
	}
	return nil
}

// Extend adds the items of tail, which may be the array itself.
func (a *Array) Extend(m *Machine, tail *Array) error {
	start, added := len(a.items), len(tail.items)
	err := m.ChargeItems(added)
	if err == nil {
		err = a.Resize(m, start+added)
	}
	for done := 0; done < added && err == nil; {
		done += copy(a.items[start+done:], tail.items[done:min(added, done+itemsPerShift)])
		if done < added && m.CheckContext() != nil {
			a.items, err = a.items[:start+done], m.abort
		}
	}
	return err
}

// Insert puts v before item at, or at the end if at is the length.
func (a *Array) Insert(m *Machine, at int, v Value) error {
	from := len(a.items)
	err := m.ChargeItems(from - at)
	if err == nil {
		err = a.Append(m, v)
	}
	for from > at && err == nil {
		to := max(at, from-itemsPerShift)
		copy(a.items[to+1:], a.items[to:from])
		if a.items[to], from = v, to; from > at {
			err = m.CheckContext()
		}
	}
	return err
}

// Remove takes out item at, which must exist.
func (a *Array) Remove(m *Machine, at int) error {
	v, last := a.items[at], len(a.items)-1
	err := m.ChargeItems(last - at)
	for at < last && err == nil {
		to := min(last, at+itemsPerShift)
		copy(a.items[at:to], a.items[at+1:])
		if a.items[to], at = v, to; at < last {
			err = m.CheckContext()
		}
	}
	if err != nil {
		return err
	}
	return a.Resize(m, last)
}

// Reverse reverses the order of the items.
func (a *Array) Reverse(m *Machine) error {
	items := a.items
	err := m.ChargeItems(len(items))
	for i, j := 0, len(items)-1; i < j && err == nil; i, j = i+1, j-1 {
		if items[i], items[j] = items[j], items[i]; i%itemsPerShift == itemsPerShift-1 {
			err = m.CheckContext()
		}
	}
	return err
}
