package heap

import (
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// sq's scheme is easy to drive into long chains, and its order for objects would
// depend on addresses. In either case a table gains an index.

// A tableIndex finds the nodes of a table by a strong, randomly seeded hash.
// The nodes stay where they were and new ones go after them, so the order
// depends on neither the seed nor any address.
type tableIndex struct {
	// A link is the complement of a node's position, so zero ends a chain. The
	// nodes keep their own links, with which the loop may find a key but cannot
	// rule one out.
	buckets  []int32
	links    []int32 // for each node
	end      int32   // the first of the nodes that have never been used
	textSeed maphash.Seed
	seed     [2]uint64
}

// newIndex returns an empty index in room, which has two links for each node.
func newIndex(room []int32) *tableIndex {
	return &tableIndex{
		buckets:  room[:len(room)/2],
		links:    room[len(room)/2:],
		textSeed: maphash.MakeSeed(),
		seed:     [2]uint64{rand.Uint64(), rand.Uint64()},
	}
}

func (x *tableIndex) size() int { return 80 + 8*len(x.buckets) }

func (x *tableIndex) bucket(key Value) *int32 {
	if key.Is(KindString) {
		return &x.buckets[maphash.String(x.textSeed, key.AsText())&uint64(len(x.buckets)-1)]
	}
	return &x.buckets[x.hash(key)&uint64(len(x.buckets)-1)]
}

// hash is for a key that is no string.
func (x *tableIndex) hash(key Value) uint64 {
	hi, lo := bits.Mul64(key.bits^x.seed[0], uint64(key.address())^x.seed[1])
	hi, lo = bits.Mul64(hi^lo, x.seed[0]|1)
	return hi ^ lo
}

func (x *tableIndex) clone() *tableIndex {
	if x == nil {
		return nil
	}
	twin := *x
	twin.buckets, twin.links = slices.Clone(x.buckets), slices.Clone(x.links)
	return &twin
}

func (t *Table) setIndex(index *tableIndex) {
	t.needExtra().index = index
	t.traits |= isIndexed
}

// addIndex indexes the nodes where they are, which is safe during a foreach. If
// a context ends first, it leaves the table as it was. No record has the keys
// that call for an index.
func (t *Table) addIndex() error {
	b, nodes := t.needExtra().budget, t.all()
	if b == nil {
		b = new(budget.Budget) // nothing interrupts so little work
	}
	if err := b.Stopped(); err != nil {
		return err
	}
	room, err := budget.Make[int32](b, 2*len(nodes), 2*len(nodes))
	index := newIndex(room)
	for i := 0; i < len(nodes) && err == nil; i++ {
		if key := nodes[i].key; !key.IsNull() {
			index.link(key, int32(i))
		}
		err = b.CheckContextAt(i)
	}
	if err == nil {
		t.setIndex(index)
	}
	return err
}

// link adds node i, which comes after all that have been added.
func (x *tableIndex) link(key Value, i int32) {
	head := x.bucket(key)
	x.links[i], *head, x.end = *head, ^i, i+1
}

func (x *tableIndex) unlink(key Value, i int32) {
	link := x.bucket(key)
	for *link != ^i {
		link = &x.links[^*link]
	}
	*link = x.links[i]
}

func (t *Table) findIndexed(key Value) *Node {
	index := t.extra.index
	for i := ^*index.bucket(key); i >= 0; i = ^index.links[i] {
		if n := t.node(i); Identical(n.key, key) {
			return n
		}
	}
	return nil
}

// SlotOfObject is [Table.Slot] for a key that is an object.
func (t *Table) SlotOfObject(key Value) *Value {
	if t.traits&isIndexed == 0 {
		return t.Slot(key)
	}
	x := t.extra.index
	for i := ^x.buckets[x.hash(key)&uint64(len(x.buckets)-1)]; i >= 0; i = ^x.links[i] {
		if n := t.node(i); n.key.ref == key.ref {
			return &n.value
		}
	}
	return nil
}

func (t *Table) addIndexed(h *Heap, key, value Value) error {
	if int(t.extra.index.end) == t.capacity() {
		// The smallest size that leaves a third of the nodes free.
		size := max(minNodes, 1<<bits.Len(uint(t.Len()+t.Len()/2)))
		if err := t.resize(h, size); err != nil {
			return err
		}
	}
	i := t.extra.index.end
	t.all()[i] = Node{key: key, value: value}
	t.extra.index.link(key, i)
	if t.used++; i >= t.extra.first {
		t.extra.usedThen++
	}
	return nil
}

// fillIndexed packs the keys of source at the start of the table's empty nodes.
func (t *Table) fillIndexed(h *Heap, source *Table) error {
	nodes, from := t.all(), source.all()
	room, err := budget.Make[int32](&h.Budget, 2*len(nodes), 2*len(nodes))
	if err != nil {
		return err
	}
	t.used = 0
	t.setIndex(newIndex(room))
	for i := range from {
		if n := &from[i]; !n.key.IsNull() {
			nodes[t.used] = Node{key: n.key, value: n.value}
			t.extra.index.link(n.key, t.used)
			t.used++
		}
		if err := h.CheckContextAt(i); err != nil {
			return err
		}
	}
	return nil
}

// ownKey returns a long key for the table to keep. Strings that were made by
// appending can share one buffer, and as keys could hold far more text to hash
// than the machine has memory.
func (t *Table) ownKey(h *Heap, key Value) (Value, error) {
	t.traits |= hasLongKeys
	if key.ref.flags&flagJoined == 0 {
		return key, nil
	}
	return h.NewString(key.AsText())
}

// chargeKeys pays for the index that a copy of the table has, or may gain.
func (t *Table) chargeKeys(h *Heap) error {
	for _, n := range t.all() {
		h.ChargeKey(n.key)
	}
	return h.Charge(0)
}
