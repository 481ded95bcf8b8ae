package engine

import (
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
)

// A tableIndex finds the nodes of a table by a strong, randomly seeded hash.
// The nodes stay where they were and new ones go after them, so the order
// depends on neither the seed nor any address.
type tableIndex struct {
	// A link, here or in node.next, is the complement of a node's position. The
	// loop follows only positive links, so its path never depends on the seed.
	buckets  []int32
	end      int32 // the first of the nodes that have never been used
	textSeed maphash.Seed
	seed     [2]uint64
}

func newIndex(size int) *tableIndex {
	return &tableIndex{
		buckets:  make([]int32, size),
		textSeed: maphash.MakeSeed(),
		seed:     [2]uint64{rand.Uint64(), rand.Uint64()},
	}
}

func (x *tableIndex) size() int { return 64 + 4*len(x.buckets) }

func (x *tableIndex) bucket(key Value) *int32 {
	var hash uint64
	switch {
	case key.is(KindString):
		hash = maphash.String(x.textSeed, key.text())
	default:
		hi, lo := bits.Mul64(key.bits^x.seed[0], uint64(key.address())^x.seed[1])
		hi, lo = bits.Mul64(hi^lo, x.seed[0]|1)
		hash = hi ^ lo
	}
	return &x.buckets[hash&uint64(len(x.buckets)-1)]
}

// newNodes returns size empty nodes. Those of a large table hide one more, which
// leads to the machine: a search may have to add an index, and has no other way
// to learn that a context has ended.
func (m *Machine) newNodes(size int) ([]node, error) {
	if size <= itemsPerPoll {
		return make([]node, size), nil
	}
	nodes, err := Make[node](m, size+1, size+1)
	if err != nil {
		return nil, err
	}
	nodes[size].key = m.main.Value()
	return nodes[:size], nil
}

// addIndex indexes the nodes where they are, which is safe during a foreach. If
// a context ends first, it leaves the table as it was.
func (t *Table) addIndex() error {
	size := len(t.nodes)
	if hidden := t.nodes[size:cap(t.nodes)]; len(hidden) > 0 && hidden[0].key.is(KindThread) {
		return t.addLargeIndex(hidden[0].key.Thread().m)
	}
	t.index = newIndex(size)
	for i := range t.nodes {
		t.nodes[i].next = 0
		if !t.nodes[i].key.IsNull() {
			t.link(int32(i))
		}
	}
	return nil
}

// addLargeIndex does the slow part on links of its own.
func (t *Table) addLargeIndex(m *Machine) error {
	if m.abort != nil {
		return m.abort
	}
	size := len(t.nodes)
	links, err := Make[int32](m, size, size)
	index := newIndex(size)
	for i := 0; i < size && err == nil; i++ {
		if key := t.nodes[i].key; !key.IsNull() {
			index.link(key, int32(i), &links[i])
		}
		err = m.checkContextAt(i)
	}
	if err != nil {
		return err
	}
	for i, next := range links {
		t.nodes[i].next = next
	}
	t.index = index
	return nil
}

// link puts node i, which has the given key and link, at the head of its bucket.
func (x *tableIndex) link(key Value, i int32, next *int32) {
	head := x.bucket(key)
	*next, *head = *head, ^i
	x.end = i + 1
}

func (t *Table) link(i int32) { t.index.link(t.nodes[i].key, i, &t.nodes[i].next) }

func (t *Table) unlink(i int32) {
	link := t.index.bucket(t.nodes[i].key)
	for *link != ^i {
		link = &t.nodes[^*link].next
	}
	*link, t.nodes[i].next = t.nodes[i].next, 0
}

func (t *Table) findIndexed(key Value) int32 {
	i := ^*t.index.bucket(key)
	for i >= 0 && !identical(t.nodes[i].key, key) {
		i = ^t.nodes[i].next
	}
	return i
}

func (t *Table) addIndexed(m *Machine, key, value Value) error {
	if int(t.index.end) == len(t.nodes) {
		// The smallest size that leaves a third of the nodes free.
		size := max(minNodes, 1<<bits.Len(uint(t.Len()+t.Len()/2)))
		if err := t.resize(m, size); err != nil {
			return err
		}
	}
	i := t.index.end
	t.nodes[i] = node{key: key, value: value}
	t.link(i)
	if t.used++; i >= t.first {
		t.usedThen++
	}
	return nil
}

// fillIndexed packs the keys of from at the start of the table's empty nodes.
func (t *Table) fillIndexed(m *Machine, from []node) error {
	t.used, t.index = 0, newIndex(len(t.nodes))
	for i := range from {
		if !from[i].key.IsNull() {
			t.nodes[t.used] = from[i]
			t.link(t.used)
			t.used++
		}
		if err := m.checkContextAt(i); err != nil {
			return err
		}
	}
	return nil
}

// ownKey returns a long key for the table to keep. Strings that were made by
// appending can share one buffer, and as keys could hold far more text to hash
// than the machine has memory.
func (t *Table) ownKey(m *Machine, key Value) (Value, error) {
	t.flags |= flagLongKeys
	if key.ref.flags&flagJoined == 0 {
		return key, nil
	}
	return m.NewString(key.text())
}

// chargeKeys pays for the index that a copy of the table has, or may gain.
func (t *Table) chargeKeys(m *Machine) error {
	for i := range t.nodes {
		m.ChargeKey(t.nodes[i].key)
	}
	return m.Charge(0)
}
