package heap

// The unsafe code here rests on two invariants. A table has mask+1 nodes, a power
// of two, and its chains stay among them. The slot of a node is zero unless it is
// a shape's, and then lies inside each record of that shape.

import (
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A Node is the place of one key.
type Node struct {
	key, value Value
	next       int32 // one more than the index of the next node; 0 ends the chain
	slot       int32 // where a record has the value, in bytes from its start
}

const (
	nodeSize = int(unsafe.Sizeof(Node{}))
	minNodes = 4
	// A table of more than smallTable nodes gains an index when a chain gets
	// longer than longChain. Smaller ones keep sq's order whatever their keys.
	smallTable = 512
	longChain  = 64
	// So does any table in which a search compares this many bytes in vain.
	longSearch = 32 << 10
)

func (t *Table) capacity() int { return int(t.mask) + 1 }

func (t *Table) all() []Node { return unsafe.Slice(t.nodes, t.capacity()) }

// node returns node i, which is a masked hash, a link of a chain, or at most Table.free.
func (t *Table) node(i int32) *Node {
	return (*Node)(unsafe.Add(unsafe.Pointer(t.nodes), uintptr(uint32(i))*uintptr(nodeSize)))
}

func (t *Table) position(n *Node) int32 { return int32(IndexOf(t.all(), n)) }

// setNodes gives the table nodes of its own, all of which are free.
func (t *Table) setNodes(nodes []Node) {
	t.nodes, t.mask, t.free = &nodes[0], int32(len(nodes)-1), int32(len(nodes)-1)
	t.traits |= hasOwnNodes
}

func (t *Table) makeNodes(h *Heap, size int) error {
	nodes, err := budget.Make[Node](&h.Budget, size, size)
	if err != nil {
		return err
	}
	if t.setNodes(nodes); size > budget.ItemsPerPoll {
		t.needExtra().budget = &h.Budget
	}
	return nil
}

// copied returns a table that is no record, with copies of t's nodes and index.
func (t *Table) copied() Table {
	twin := *t
	twin.nodes, twin.traits = &slices.Clone(t.all())[0], t.traits|hasOwnNodes
	if t.extra != nil {
		twin.extra = new(*t.extra)
		twin.extra.index = t.extra.index.clone()
	}
	return twin
}

// mainPosition returns the node at which the search for key starts.
func (t *Table) mainPosition(key Value) int32 {
	if key.IsLongText() {
		return int32(HashText(key.AsText())) & t.mask
	}
	return t.plainPosition(key)
}

// plainPosition is mainPosition for any key but a long string. Go inlines it.
func (t *Table) plainPosition(key Value) int32 {
	hash := key.bits
	if key.IsFloat() {
		hash = uint64(truncate(key.AsFloat()))
	}
	return int32(hash) & t.mask
}

// find returns key's node, or nil.
func (t *Table) find(key Value) *Node {
	if key.IsNull() {
		return nil
	}
	if t.traits&isIndexed != 0 {
		return t.findIndexed(key)
	}
	at := t.plainPosition(key)
	if key.IsLongText() {
		at = t.mainPosition(key)
	}
	for n, length, compared := t.node(at), 0, 0; ; n, length = t.node(n.next-1), length+1 {
		if n.key.bits == key.bits {
			if n.key.ref == key.ref {
				return n
			}
			if key.Is(KindString) && n.key.Is(KindString) && (!key.IsLongText() || HashText(n.key.AsText()) == HashText(key.AsText())) {
				if n.key.AsText() == key.AsText() {
					return n
				}
				compared += key.TextLen()
			}
		}
		if (length > longChain && t.mask >= smallTable || compared > longSearch) && t.addIndex() == nil {
			return t.findIndexed(key)
		}
		if n.next == 0 {
			return nil
		}
	}
}

// place puts a new key where sq would, and returns how many links it followed.
func (t *Table) place(key, value Value) (followed int) {
	at, free := t.plainPosition(key), t.free
	if key.IsLongText() {
		at = t.mainPosition(key)
	}
	n := t.node(at)
	if !n.key.IsNull() {
		spare, before := t.node(free), t.plainPosition(n.key)
		if n.key.IsLongText() {
			before = t.mainPosition(n.key)
		}
		if before != at && at > free {
			for ; t.all()[before].next != at+1; followed++ {
				before = t.node(before).next - 1
			}
			*spare = *n
			t.node(before).next, n.next = free+1, 0
		} else {
			spare.next, n.next = n.next, free+1
			n = spare
		}
	}
	n.key, n.value = key, value
	t.used++
	for free >= 0 && (!t.node(free).key.IsNull() || t.node(free).next != 0) {
		free--
	}
	t.free = free
	return followed
}

// fittingSize returns how many nodes the table should have for that many keys.
func (t *Table) fittingSize(keys int) int {
	size := t.capacity()
	switch {
	case keys >= size-size/4:
		return size * 2
	case keys <= size/4 && size > minNodes:
		return size / 2
	}
	return size
}

// resize moves the keys, in order, into size new nodes.
func (t *Table) resize(h *Heap, size int) error {
	if err := h.Allocate(budget.SizeOf(size, nodeSize)); err != nil {
		return err
	}
	var moved Table
	if err := moved.makeNodes(h, size); err != nil {
		return err
	}
	if err := moved.fill(h, t); err != nil {
		return err
	}
	if t.traits&hasOwnNodes == 0 {
		clear(t.all()) // they are part of the table's own allocation
	}
	t.nodes, t.mask, t.free, t.extra = moved.nodes, moved.mask, moved.free, moved.extra
	t.traits |= moved.traits
	return nil
}

// fill adds the keys of source to an empty table that has room for them.
func (t *Table) fill(h *Heap, source *Table) error {
	if source.traits&hasLongKeys != 0 {
		t.traits |= hasLongKeys
		if err := source.chargeKeys(h); err != nil {
			return err
		}
	}
	if source.traits&isIndexed != 0 {
		return t.fillIndexed(h, source)
	}
	from := source.all()
	for i := range from {
		if n := &from[i]; !n.key.IsNull() && t.place(n.key, *source.Variable(n)) > longChain && t.mask >= smallTable {
			if err := budget.Clear(&h.Budget, t.all()); err != nil {
				return err
			}
			return t.fillIndexed(h, source)
		}
		if err := h.CheckContextAt(i); err != nil {
			return err
		}
	}
	return nil
}

// The rest is for the loop, so each has to stay cheap enough for Go to inline.

// Variable returns where the value of one of t's nodes is.
func (t *Table) Variable(n *Node) *Value {
	if n.slot != 0 {
		return (*Value)(unsafe.Add(unsafe.Pointer(t), n.slot))
	}
	return &n.value
}

// Key returns the node's key, which is null if it is free.
func (n *Node) Key() *Value { return &n.key }

// Holds reports whether the node has this very copy of a key.
func (n *Node) Holds(key *Value) bool { return n.key.bits == key.bits && n.key.ref == key.ref }

// Value returns where the value is in a node that is not a record's.
func (n *Node) Value() *Value { return &n.value }

// IsSimpleKey reports whether v is an integer or a short string, whose bits give
// its main position.
func (v Value) IsSimpleKey() bool {
	return v.IsInt() || v.Is(KindString) && v.TextLen() < budget.BytesPerStep
}

// Guessed returns the node at which a site expects its name.
func (t *Table) Guessed(s *Site) *Node { return t.node(s.Guess & t.mask) }

// HasName reports whether the node has the site's own copy of its name. A name is
// a whole buffer, so the same pointer means the same string.
func (n *Node) HasName(s *Site) bool { return n.key.ref == s.K.ref }

// Candidate is a short search. It returns a node with the given key bits, or else
// the last one that it looked at.
func (t *Table) Candidate(bits uint64) *Node {
	n := t.node(int32(bits) & t.mask)
	for i := 0; n.key.bits != bits && n.next != 0 && i < 8; i++ {
		n = t.node(n.next - 1)
	}
	return n
}

// RulesOut reports whether the candidate n for a string or integer proves that
// the table lacks it. The string must be short.
func (t *Table) RulesOut(n *Node, bits uint64) bool {
	return n.key.bits != bits && n.next == 0 && t.traits&isIndexed == 0
}

// Lacks reports whether a short search proves that a short string or an integer is not
// in the table.
func (t *Table) Lacks(key Value) bool { return t.RulesOut(t.Candidate(key.bits), key.bits) }

// TryAdd adds an integer or a short string whose main position is free, and returns
// where its value goes. It returns nil if there is more to do than that.
func (t *Table) TryAdd(key *Value) *Value {
	at := int32(key.bits) & t.mask
	n := t.node(at)
	if n.key.ref != nil || n.next != 0 || at >= t.free || t.traits&(isRecord|isIndexed) != 0 || t.delegate != nil {
		return nil
	}
	n.key = *key
	t.used++
	return &n.value
}

// Nearby returns the first node in use at position i or soon after it. If there
// is none, the position is the first that it has not looked at.
func (t *Table) Nearby(i uint64) (*Node, uint64) {
	for end := i + budget.ItemsPerStep - 1; i < end && i <= uint64(t.mask); i++ {
		if n := t.node(int32(i)); n.key.ref != nil {
			return n, i
		}
	}
	return nil, i
}

// EndsAt reports whether a position is just past the last node.
func (t *Table) EndsAt(i uint64) bool { return i == uint64(t.mask)+1 }

// Adopt finds a name and has the table use that copy of it. It returns the node
// and its position, or nil.
func (t *Table) Adopt(name Value) (*Node, int32) {
	n := t.find(name)
	if n == nil {
		return nil, 0
	}
	if t.flags&flagShared == 0 {
		n.key.Set(name)
	}
	return n, t.position(n)
}
