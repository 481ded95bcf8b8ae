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

// hiddenMachine returns the machine that newNodes has left a way to, or nil.
func (t *Table) hiddenMachine() *Machine {
	if hidden := t.nodes[len(t.nodes):cap(t.nodes)]; len(hidden) > 0 && hidden[0].key.is(KindThread) {
		return hidden[0].key.Thread().m
	}
	return nil
}

// addIndex indexes the nodes where they are, which is safe during a foreach. If
// a context ends first, it leaves the table as it was.
func (t *Table) addIndex() (err error) {
	var room []int32
	m, size := t.hiddenMachine(), 2*len(t.nodes)
	if m == nil {
		room = make([]int32, size)
	} else if err = m.abort; err == nil {
		room, err = Make[int32](m, size, size)
	}
	index := newIndex(room)
	for i := 0; i < len(t.nodes) && err == nil; i++ {
		if key := t.nodes[i].key; !key.IsNull() {
			index.link(key, int32(i))
		}
		if m != nil {
			err = m.checkContextAt(i)
		}
	}
	if err == nil {
		t.index = index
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

func (t *Table) findIndexed(key Value) int32 {
	i := ^*t.index.bucket(key)
	for i >= 0 && !identical(t.nodes[i].key, key) {
		i = ^t.index.links[i]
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
	t.index.link(key, i)
	if t.used++; i >= t.first {
		t.usedThen++
	}
	return nil
}

// fillIndexed packs the keys of from at the start of the table's empty nodes.
func (t *Table) fillIndexed(m *Machine, from []node) error {
	room, err := Make[int32](m, 2*len(t.nodes), 2*len(t.nodes))
	if err != nil {
		return err
	}
	t.used, t.index = 0, newIndex(room)
	for i := range from {
		if n := &from[i]; !n.key.IsNull() {
			t.nodes[t.used] = node{key: n.key, value: n.value}
			t.index.link(n.key, t.used)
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
