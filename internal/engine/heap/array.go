package heap

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"slices"
)

// An Array is a list of values. The spare capacity of items holds only nulls.
type Array struct {
	Header
	items []Value
}

// itemsPerShift is how many items are changed in place between two looks at
// the context. Work that stops there has neither lost nor repeated an item.
const itemsPerShift = 1 << 14

// ArrayOf returns an array that holds a copy of items.
func (h *Heap) ArrayOf(items []Value) (*Array, error) {
	a, err := h.NewArray(len(items), 0)
	if err == nil {
		err = h.copyItems(a.items, items)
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
func (a *Array) Append(h *Heap, v Value) error {
	n := len(a.items)
	if err := a.Resize(h, n+1); err != nil {
		return err
	}
	a.items[n] = v
	return nil
}

// TryAppend is Append, if the array has room for the item.
func (a *Array) TryAppend(item *Value) bool {
	n := len(a.items)
	if n < cap(a.items) {
		a.items = a.items[:n+1]
		a.items[n] = *item
	}
	return n < cap(a.items)
}

// Resize drops items from the end, or adds nulls there.
func (a *Array) Resize(h *Heap, length int) error {
	capacity := cap(a.items)
	switch {
	case length > capacity:
		return a.move(h, length, max(length, budget.GrownCapacity(capacity, ValueSize)))
	case length < len(a.items) && a.isTooRoomyFor(length):
		return a.move(h, length, 2*length)
	case length < len(a.items):
		return a.truncate(h, length)
	}
	a.items = a.items[:length]
	return nil
}

func (a *Array) truncate(h *Heap, length int) (err error) {
	for err == nil && len(a.items) > length {
		kept := max(length, len(a.items)-itemsPerShift)
		clear(a.items[kept:])
		if a.items = a.items[:kept]; kept > length {
			err = h.CheckContext()
		}
	}
	return err
}

// Extend adds the items of tail, which may be the array itself.
func (a *Array) Extend(h *Heap, tail *Array) error {
	start, added := len(a.items), len(tail.items)
	if added <= shortTail {
		err := a.Resize(h, start+added)
		for i := 0; i < added && err == nil; i++ {
			a.items[start+i] = tail.items[i]
		}
		return err
	}
	err := h.ChargeItems(added)
	if err == nil {
		err = a.Resize(h, start+added)
	}
	for done := 0; done < added && err == nil; {
		done += copy(a.items[start+done:], tail.items[done:min(added, done+itemsPerShift)])
		if done < added && h.CheckContext() != nil {
			a.items, err = a.items[:start+done], h.Stopped()
		}
	}
	return err
}

// Insert puts v before item at, or at the end if at is the length.
func (a *Array) Insert(h *Heap, at int, v Value) error {
	from := len(a.items)
	a.trackInsert(h, at)
	err := h.ChargeItems(from - at)
	if err == nil {
		err = a.Append(h, v)
	}
	for from > at && err == nil {
		to := max(at, from-itemsPerShift)
		copy(a.items[to+1:], a.items[to:from])
		if a.items[to], from = v, to; from > at {
			err = h.CheckContext()
		}
	}
	return err
}

// Remove takes out item at, which must exist.
func (a *Array) Remove(h *Heap, at int) error {
	v, last := a.items[at], len(a.items)-1
	if a.trackRemove(h, at); at == 0 && last >= keptItems {
		return a.dropFirst(h)
	}
	err := h.ChargeItems(last - at)
	for at < last && err == nil {
		to := min(last, at+itemsPerShift)
		copy(a.items[at:to], a.items[at+1:])
		if a.items[to], at = v, to; at < last {
			err = h.CheckContext()
		}
	}
	if err != nil {
		return err
	}
	return a.Resize(h, last)
}

// TryRemove is Remove, if there is such an item and little work. It returns the item,
// and leaves the steps to the caller.
func (a *Array) TryRemove(at int) (Value, bool) {
	items, last := a.items, len(a.items)-1
	if uint(at) >= uint(len(items)) || last-at >= keptItems || a.isTooRoomyFor(last) || a.flags&flagHasOrigin != 0 {
		return Value{}, false
	}
	removed := items[at]
	if at < last {
		copy(items[at:], items[at+1:])
	}
	items[last] = Value{}
	a.items = a.items[:last]
	return removed, true
}

// ItemsFoundPerStep is how many items [Array.Find] looks at for a step.
const ItemsFoundPerStep = 8

// Find returns the index of the first item that equals wanted, or -1.
func (a *Array) Find(h *Heap, wanted Value) (int, error) {
	const itemsPerStep = ItemsFoundPerStep
	stride, isNumber, isText := 64*itemsPerStep, wanted.IsNumber(), wanted.Is(KindString)
	if wanted.IsLongText() { // one comparison may take long
		stride = 1
	}
	for start := 0; start < len(a.items); start += stride {
		part := a.items[start:min(len(a.items), start+stride)]
		for i, item := range part {
			possible := item.bits == wanted.bits && (isText || item.ref == wanted.ref) ||
				item.MayBeWeak() || isNumber && (item.IsFloat() || wanted.IsFloat())
			if possible && h.Equal(item.Strong(), wanted) {
				return start + i, h.Charge(i / itemsPerStep)
			}
		}
		if err := h.Charge((start+len(part))/itemsPerStep - start/itemsPerStep); err != nil {
			return -1, err
		}
	}
	return -1, nil
}

// Reverse reverses the order of the items.
func (a *Array) Reverse(h *Heap) error {
	items := a.items
	slices.Reverse(a.trackMoves(h))
	err := h.ChargeItems(len(items))
	for i, j := 0, len(items)-1; i < j && err == nil; i, j = i+1, j-1 {
		if items[i], items[j] = items[j], items[i]; i%itemsPerShift == itemsPerShift-1 {
			err = h.CheckContext()
		}
	}
	return err
}
