package heap

// A table or array that is a copy of Go's data has an origin, which lies right after
// it in its own allocation, so that no other table or array pays for the room.
//
// The unsafe code here rests on one invariant: only an object that is the head of a
// copyOf has flagHasOrigin.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// An Origin is what the host made a table or an array from.
type Origin struct {
	Data any // never changed, so that clones can share it
	Size int // the bytes that Data keeps alive
}

type copyOf[T any] struct {
	head   T
	origin Origin
}

const originSize = int(unsafe.Sizeof(Origin{}))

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
func (v Value) ShareOrigin(from Value) { *v.origin() = *from.origin() }

func (v Value) originSize() int {
	if o := v.origin(); o != nil {
		return originSize + o.Size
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
		return h.NewArrayFrom(*o, length)
	}
	return h.NewArray(length, 0)
}

// NewTableLike is [Heap.NewArrayLike] for a table with room for size keys.
func (h *Heap) NewTableLike(source Value, size int) (*Table, error) {
	if o := source.origin(); o != nil {
		return h.NewTableFrom(*o, size)
	}
	return h.NewTable(size)
}

// Slice returns an array with the items from start to end, and with a's origin.
func (a *Array) Slice(h *Heap, start, end int) (*Array, error) {
	part, err := h.NewArrayLike(a.Value(), end-start)
	if err == nil {
		err = budget.Copy(&h.Budget, part.items, a.items[start:end])
	}
	return part, err
}
