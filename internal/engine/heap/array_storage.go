package heap

// Where an array keeps its items. A few lie in its own allocation. A long array that
// loses its first item moves its start, so a queue takes constant time for each item.
//
// The unsafe code here rests on one invariant. If an array has flagDroppedFront, the
// value just before its items is in their allocation, and its bits count the values
// there that are no longer used.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

const (
	arraySize = int(unsafe.Sizeof(Array{}))
	// An array's own allocation has room for up to shortTail items, or with
	// flagLongTail for up to longTail.
	shortTail, longTail = 4, 12
	// keptItems is the most room that an array keeps however short it gets.
	keptItems = 64
)

// NewArray returns an array of length nulls, with room for capacity items.
func (h *Heap) NewArray(length, capacity int) (*Array, error) {
	capacity = max(length, capacity)
	if err := h.Allocate(arraySize + budget.SizeOf(capacity, ValueSize)); err != nil {
		return nil, err
	}
	var a *Array
	switch {
	case capacity == 0:
		a = new(Array)
	case capacity <= shortTail/2:
		both := new(tailed[Array, [shortTail / 2]Value])
		a, both.head.items = &both.head, both.tail[:length]
	case capacity <= shortTail:
		both := new(tailed[Array, [shortTail]Value])
		a, both.head.items = &both.head, both.tail[:length]
	case capacity <= 2*shortTail:
		both := new(tailed[Array, [2 * shortTail]Value])
		a, both.head.items, both.head.flags = &both.head, both.tail[:length], flagLongTail
	case capacity <= longTail:
		both := new(tailed[Array, [longTail]Value])
		a, both.head.items, both.head.flags = &both.head, both.tail[:length], flagLongTail
	default:
		items, err := budget.Make[Value](&h.Budget, length, capacity)
		return &Array{NewHeader(KindArray), items}, err
	}
	a.kind = KindArray
	return a, nil
}

// size leaves out the array's origin.
func (a *Array) size() int {
	values := cap(a.items) + a.dropped()
	if a.flags&flagLongTail != 0 && cap(a.items) > longTail {
		values += longTail // outgrown, but still there
	}
	return arraySize + values*ValueSize
}

// setItems gives the array other storage.
func (a *Array) setItems(items []Value) { a.items, a.flags = items, a.flags&^flagDroppedFront }

// dropped returns how many values lie unused before the items.
func (a *Array) dropped() int {
	if a.flags&flagDroppedFront == 0 {
		return 0
	}
	return int(unsafe.SliceData(a.items).Plus(-1).bits)
}

// dropFirst removes the first of many items. It moves the others only once most of
// the storage lies unused.
func (a *Array) dropFirst(h *Heap) error {
	if length := len(a.items); a.dropped()+cap(a.items) > 4*length {
		if err := a.move(h, length, 2*length); err != nil {
			return err
		}
	}
	a.items[0] = Value{bits: uint64(a.dropped() + 1)}
	a.items, a.flags = a.items[1:], a.flags|flagDroppedFront
	return nil
}

func (a *Array) isTooRoomyFor(length int) bool {
	return length < cap(a.items)/4 && cap(a.items) > keptItems
}

func (a *Array) move(h *Heap, length, capacity int) error {
	if err := h.Allocate(budget.SizeOf(capacity, ValueSize)); err != nil {
		return err
	}
	old := a.items
	moved, err := h.makeItems(length, capacity)
	if err == nil {
		err = h.copyItems(moved, old[:min(len(old), length)])
	}
	if err != nil {
		return err
	}
	a.setItems(moved)
	for i := 0; i < len(old) && cap(old) <= longTail; i++ {
		old[i] = Value{}
	}
	return nil
}

// makeItems is [budget.Make]. Go allocates a type of fixed size faster than a slice.
func (h *Heap) makeItems(length, capacity int) ([]Value, error) {
	switch capacity {
	case 4:
		return new([4]Value)[:length], nil
	case 8:
		return new([8]Value)[:length], nil
	}
	return budget.Make[Value](&h.Budget, length, capacity)
}

// copyItems is [budget.Copy], which takes longer to start than a few items take.
func (h *Heap) copyItems(dst, src []Value) error {
	if len(src) > longTail {
		return budget.Copy(&h.Budget, dst, src)
	}
	for i, v := range src { //nolint:staticcheck // copy is a call
		dst[i] = v
	}
	return nil
}
