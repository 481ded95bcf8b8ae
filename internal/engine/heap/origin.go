package heap

// A table or array that is a copy of Go's data has an origin, which lies right after
// it in its own allocation, so that no other table or array pays for the room.
//
// The unsafe code here rests on one invariant: only an object that is the head of a
// copyOf has flagHasOrigin.

import (
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// An Origin is what the host made a table or an array from.
type Origin struct {
	Data any // never changed, so that clones can share it
	Size int // the bytes that Data keeps alive

	// moved is nil until a method has moved the array's items. Then it has the index in
	// Data of each of the first items, or -1. Items that look alike to a script can
	// differ in Go, as close float64s do, and only this tells them apart.
	moved []int32
}

// shared returns the origin for another object.
func (o *Origin) shared() Origin { return Origin{Data: o.Data, Size: o.Size} }

type copyOf[T any] struct {
	head   T
	origin Origin
}

const (
	originSize = int(unsafe.Sizeof(Origin{}))
	indexSize  = int(unsafe.Sizeof(int32(0)))
)

func (v Value) origin() *Origin {
	switch {
	case v.ref == nil || v.ref.flags&flagHasOrigin == 0:
		return nil
	case v.ref.kind == KindTable:
		return &Cast[copyOf[Table]](v).origin
	}
	return &Cast[copyOf[Array]](v).origin
}

// Origin returns the Go value that a table or an array is a copy of, or nil.
func (v Value) Origin() any {
	if o := v.origin(); o != nil {
		return o.Data
	}
	return nil
}

// ShareOrigin gives v, which has an origin, that of another copy.
func (v Value) ShareOrigin(from Value) { *v.origin() = from.origin().shared() }

func (v Value) originSize() int {
	if o := v.origin(); o != nil {
		return originSize + o.Size + cap(o.moved)*indexSize
	}
	return 0
}

// NewArrayFrom returns an array of length nulls that has an origin.
func (h *Heap) NewArrayFrom(origin Origin, length int) (*Array, error) {
	if err := h.Allocate(arraySize + originSize + origin.Size + budget.SizeOf(length, ValueSize)); err != nil {
		return nil, err
	}
	items, err := budget.Make[Value](&h.Budget, length, length)
	a := &copyOf[Array]{Array{NewHeader(KindArray), items}, origin}
	a.head.flags = flagHasOrigin
	return &a.head, err
}

// NewTableFrom is [Heap.NewTable] for a table that has an origin.
func (h *Heap) NewTableFrom(origin Origin, size int) (*Table, error) {
	n := nodesFor(size)
	if err := h.Allocate(tableSize + originSize + origin.Size + budget.SizeOf(n, nodeSize)); err != nil {
		return nil, err
	}
	var c *copyOf[Table]
	if n == minNodes {
		both := new(tailed[copyOf[Table], [minNodes]Node])
		c = &both.head
		c.head.nodes, c.head.tail = &both.tail[0], uint16(minNodes*nodeSize)
	} else {
		c = new(copyOf[Table])
		if err := c.head.makeNodes(h, n); err != nil {
			return nil, err
		}
	}
	t := &c.head
	t.kind, t.flags, t.mask, t.free, c.origin = KindTable, flagHasOrigin, int32(n-1), int32(n-1), origin
	return t, nil
}

// NewArrayLike returns an array of length nulls, for items that are taken from
// source. It has the origin of source, if that has one.
func (h *Heap) NewArrayLike(source Value, length int) (*Array, error) {
	if o := source.origin(); o != nil {
		return h.NewArrayFrom(o.shared(), length)
	}
	return h.NewArray(length, 0)
}

// NewTableLike is [Heap.NewArrayLike] for a table with room for size keys.
func (h *Heap) NewTableLike(source Value, size int) (*Table, error) {
	if o := source.origin(); o != nil {
		return h.NewTableFrom(o.shared(), size)
	}
	return h.NewTable(size)
}

// Slice returns an array with the items from start to end, and with a's origin.
func (a *Array) Slice(h *Heap, start, end int) (*Array, error) {
	part, err := h.NewArrayLike(a.Value(), end-start)
	if err == nil {
		err = h.copyItems(part.items, a.items[start:end])
	}
	if err == nil && a.flags&flagHasOrigin != 0 && (start > 0 || a.HasMoved()) {
		moved := part.trackMoves(h)
		for i := range moved {
			moved[i] = int32(a.OriginIndex(start + i))
		}
	}
	return part, err
}

// HasMoved reports whether a is a copy whose items a method has moved.
func (a *Array) HasMoved() bool {
	o := a.Value().origin()
	return o != nil && o.moved != nil
}

// OriginIndex returns where in its origin item i was, or -1. It is a guess, since
// assignments, pop, sort and filter are not followed.
func (a *Array) OriginIndex(i int) int {
	if !a.HasMoved() {
		return i
	} else if moved := a.Value().origin().moved; i < len(moved) {
		return int(moved[i])
	}
	return -1
}

// trackMoves returns the origin's index for each item, for the caller to rearrange as
// it does the items. It returns nil if the origin has no items to tell apart.
func (a *Array) trackMoves(h *Heap) []int32 {
	o := a.Value().origin()
	if o == nil || o.Size == 0 {
		return nil
	}
	fresh, known, room := o.moved == nil, min(len(o.moved), len(a.items)), cap(o.moved)
	o.moved = slices.Grow(o.moved[:known], len(a.items)-known+1)[:len(a.items)]
	h.Note((cap(o.moved) - room) * indexSize)
	for i := known; i < len(o.moved); i++ {
		if o.moved[i] = -1; fresh {
			o.moved[i] = int32(i)
		}
	}
	return o.moved
}

// trackInsert comes before an item is put at an index.
func (a *Array) trackInsert(h *Heap, at int) {
	if moved := a.trackMoves(h); moved != nil {
		a.Value().origin().moved = slices.Insert(moved, at, -1)
	}
}

// trackRemove comes before the item at an index is taken out.
func (a *Array) trackRemove(h *Heap, at int) {
	if moved := a.trackMoves(h); moved != nil && at == 0 { // in constant time, as the item goes
		a.Value().origin().moved = moved[1:]
	} else if moved != nil {
		a.Value().origin().moved = slices.Delete(moved, at, at+1)
	}
}
