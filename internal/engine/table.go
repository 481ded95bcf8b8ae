package engine

// Scripts can see the order of a table, so it has to be sq's. That fixes where
// each key lives: a chained scatter table whose size is a power of two, in
// which a key's home is the low bits of its hash, colliding keys take free
// nodes from the top down, and a key that sits in another's home moves out.
//
// That scheme is easy to drive into long chains, and its order for objects
// would depend on addresses. In either case the table gains an index: see
// table_index.go.

// A Table maps any value but null to a value.
type Table struct {
	header
	nodes    []node
	delegate *Table
	index    *tableIndex
	used     int32
	// free is the node that the next collision takes, or -1 if a lack of
	// memory has kept the table from growing.
	free int32
	// No key lies before node first for as long as used equals usedThen, which is
	// until one is added that might. So a table drains in linear time, even with a
	// new foreach for each key.
	first, usedThen int32
}

type node struct {
	key, value Value
	next       int32 // one more than the index of the next node; 0 ends the chain
}

const (
	minNodes    = 4
	inlineNodes = 8 // the most that a table keeps in its own allocation
	// A table of more than smallTable nodes gains an index when a chain gets
	// longer than longChain. Smaller ones keep sq's order whatever their keys.
	smallTable = 512
	longChain  = 64
	// So does any table in which a search compares this many bytes in vain.
	longSearch = 32 << 10
)

// NewTable returns a table with room for size keys.
func (m *Machine) NewTable(size int) (*Table, error) {
	n := minNodes
	for n < size {
		n *= 2
	}
	if err := m.allocate(tableSize + sizeOf(n, nodeSize)); err != nil {
		return nil, err
	}
	var t *Table
	switch n {
	case minNodes:
		both := new(struct {
			Table
			inline [minNodes]node
		})
		t = &both.Table
		t.nodes = both.inline[:]
	case inlineNodes:
		both := new(struct {
			Table
			inline [inlineNodes]node
		})
		t = &both.Table
		t.nodes = both.inline[:]
	default:
		nodes, err := m.newNodes(n)
		if err != nil {
			return nil, err
		}
		t = &Table{nodes: nodes}
	}
	t.kind, t.free = KindTable, int32(n-1)
	return t, nil
}

// stamp returns a table with the same keys in the same nodes. The values of t
// are null, and it has no index.
func (t *Table) stamp(m *Machine) (*Table, error) {
	twin, err := m.NewTable(len(t.nodes))
	if err != nil {
		return nil, err
	}
	twin.used, twin.free = t.used, t.free
	to := twin.nodes[:len(t.nodes)]
	for i, n := range t.nodes {
		to[i].key.set(n.key.bits, n.key.ref)
		to[i].next = n.next
	}
	return twin, nil
}

// Len returns the number of keys.
func (t *Table) Len() int { return int(t.used) }

// Delegate returns the table's delegate, or nil.
func (t *Table) Delegate() *Table { return t.delegate }

// SetDelegate gives the table a delegate, or none if d is nil.
func (t *Table) SetDelegate(m *Machine, d *Table) error {
	for link, hops := d, 1; link != nil && (link == t || t.flags&flagDelegate != 0); link, hops = link.delegate, hops+1 {
		if link == t {
			return Errorf("delegate cycle")
		}
		if hops%itemsPerStep != 0 {
			continue
		}
		if err := m.Charge(1); err != nil {
			return err
		}
	}
	if t.delegate = d; d != nil {
		d.flags |= flagDelegate
	}
	return nil
}

func (t *Table) home(key Value) int32 {
	hash := key.bits
	if key.isFloat() {
		hash = uint64(truncate(key.float()))
	}
	return int32(hash) & int32(len(t.nodes)-1)
}

// candidate is the loop's short search. It returns a node with the given key
// bits, or else the last one that it looked at.
func (t *Table) candidate(bits uint64) *node {
	n := t.node(int(bits) & (len(t.nodes) - 1))
	for i := 0; n.key.bits != bits && n.next != 0 && i < 8; i++ {
		n = t.node(int(n.next) - 1)
	}
	return n
}

// rulesOut reports whether the candidate n for a string or integer proves that
// the table lacks it.
func (t *Table) rulesOut(n *node, bits uint64) bool {
	return n.key.bits != bits && n.next == 0 && t.index == nil
}

// find returns the index of key's node, or -1.
func (t *Table) find(key Value) int32 {
	if key.IsNull() {
		return -1
	}
	if t.index != nil {
		return t.findIndexed(key)
	}
	for i, length, compared := t.home(key), 0, 0; i >= 0; length++ {
		n := &t.nodes[i]
		if n.key.bits == key.bits {
			if n.key.ref == key.ref || sameText(n.key, key) {
				return i
			} else if key.is(KindString) && n.key.is(KindString) {
				compared += key.textLen()
			}
		}
		if (length > longChain && len(t.nodes) > smallTable || compared > longSearch) && t.addIndex() == nil {
			return t.findIndexed(key)
		}
		i = n.next - 1
	}
	return -1
}

// slot returns where key's value is kept, or nil.
func (t *Table) slot(key Value) *Value {
	if i := t.find(key); i >= 0 {
		return &t.nodes[i].value
	}
	return nil
}

// Get returns key's value without asking any delegate.
func (t *Table) Get(key Value) (Value, bool) {
	if i := t.find(key); i >= 0 {
		return t.nodes[i].value.Strong(), true
	}
	return Value{}, false
}

// Field is Get for a name, without making a string value of it.
func (t *Table) Field(name string) (Value, bool) {
	if t.used == 0 {
		return Value{}, false
	}
	if t.index == nil {
		bits := textBits(name)
		n := t.candidate(bits)
		if t.rulesOut(n, bits) {
			return Value{}, false
		} else if n.key.is(KindString) && n.key.text() == name {
			return n.value.Strong(), true
		}
	}
	return t.Get(SharedString(name))
}

// Put sets or adds key, which must not be null.
func (t *Table) Put(m *Machine, key, value Value) error {
	if i := t.find(key); i >= 0 {
		t.nodes[i].value = value
		return nil
	}
	return t.add(m, key, value)
}

// add stores a key that the table lacks.
func (t *Table) add(m *Machine, key, value Value) (err error) {
	if key.isLongText() {
		if key, err = t.ownKey(m, key); err != nil {
			return err
		}
	}
	if t.index == nil && t.free < 0 {
		if err := t.resize(m, t.fittingSize(t.Len())); err != nil {
			return err
		}
	}
	if t.index == nil && key.isObject() {
		if err := t.addIndex(); err != nil {
			return err
		}
	}
	if t.index != nil {
		return t.addIndexed(m, key, value)
	}
	t.place(key, value)
	if t.free < 0 {
		return t.resize(m, t.fittingSize(t.Len()-1)) // sq has yet to count the new key
	}
	return nil
}

// place puts a new key where sq would, and returns how many links it followed.
func (t *Table) place(key, value Value) (followed int) {
	at, free := t.home(key), t.free
	n := t.node(int(at))
	if !n.key.IsNull() {
		spare := &t.nodes[free]
		if before := t.home(n.key); before != at && at > free {
			for ; t.nodes[before].next != at+1; followed++ {
				before = t.nodes[before].next - 1
			}
			*spare = *n
			t.nodes[before].next, n.next = free+1, 0
		} else {
			spare.next, n.next = n.next, free+1
			n = spare
		}
	}
	n.key, n.value = key, value
	t.used++
	for free >= 0 && (!t.node(int(free)).key.IsNull() || t.node(int(free)).next != 0) {
		free--
	}
	t.free = free
	return followed
}

// fittingSize returns how many nodes the table should have for that many keys.
func (t *Table) fittingSize(keys int) int {
	size := len(t.nodes)
	switch {
	case keys >= size-size/4:
		return size * 2
	case keys <= size/4 && size > minNodes:
		return size / 2
	}
	return size
}

// resize moves the keys, in order, into size new nodes.
func (t *Table) resize(m *Machine, size int) error {
	if err := m.allocate(sizeOf(size, nodeSize)); err != nil {
		return err
	}
	nodes, err := m.newNodes(size)
	if err != nil {
		return err
	}
	old, moved := t.nodes, Table{nodes: nodes, free: int32(size - 1)}
	if err := moved.fill(m, t); err != nil {
		return err
	}
	t.nodes, t.index, t.free, t.first = moved.nodes, moved.index, moved.free, 0
	if len(old) <= inlineNodes {
		clear(old) // they may be part of the table's own allocation
	}
	return nil
}

// fill adds the keys of source to an empty table that has room for them.
func (t *Table) fill(m *Machine, source *Table) error {
	if source.flags&flagLongKeys != 0 {
		t.flags |= flagLongKeys
		if err := source.chargeKeys(m); err != nil {
			return err
		}
	}
	from := source.nodes
	if source.index != nil {
		return t.fillIndexed(m, from)
	}
	for i := range from {
		if n := &from[i]; !n.key.IsNull() && t.place(n.key, n.value) > longChain && len(t.nodes) > smallTable {
			if err := wipe(m, t.nodes); err != nil {
				return err
			}
			return t.fillIndexed(m, from)
		}
		if err := m.checkContextAt(i); err != nil {
			return err
		}
	}
	return nil
}

// Delete removes key, and returns the value that it had.
func (t *Table) Delete(m *Machine, key Value) (value Value, found bool, err error) {
	i := t.find(key)
	if i < 0 {
		return Value{}, false, nil
	}
	n := &t.nodes[i]
	value = n.value.Strong()
	if t.index != nil {
		t.index.unlink(n.key, i)
	}
	n.key, n.value = Value{}, Value{}
	t.used--
	t.usedThen--
	if size := t.fittingSize(t.Len()); size != len(t.nodes) && t.index == nil {
		err = t.resize(m, size)
	}
	return value, true, err
}

// Clear removes every key.
func (t *Table) Clear(m *Machine) error {
	size := len(t.nodes)
	if size > itemsPerPoll {
		t.nodes = make([]node, minNodes) // quicker than to clear them
	}
	clear(t.nodes)
	t.used, t.index, t.free, t.first = 0, nil, int32(len(t.nodes)-1), 0
	if size == minNodes {
		return nil
	}
	return t.resize(m, size/2)
}

// Clone returns a table with the same keys, values and delegate.
func (t *Table) Clone(m *Machine) (*Table, error) {
	twin, err := m.NewTable(len(t.nodes))
	if err != nil {
		return nil, err
	}
	twin.delegate = t.delegate
	return twin, twin.fill(m, t)
}

// Next returns the first entry at or after position, and the position after
// it. At the end, key is null.
func (t *Table) Next(position int) (key, value Value, next int) {
	for ; uint(position) < uint(len(t.nodes)); position++ {
		if n := &t.nodes[position]; !n.key.IsNull() {
			return n.key, n.value.Strong(), position + 1
		}
	}
	return Value{}, Value{}, position
}

// start returns the position of the first key, and how many nodes it passed over.
func (t *Table) start() (position, passed int) {
	switch t.used {
	case 0:
		return len(t.nodes), 0
	case t.usedThen:
		position = int(t.first)
	}
	for ; position < len(t.nodes) && t.nodes[position].key.IsNull(); position++ {
		passed++
	}
	t.first, t.usedThen = int32(position), t.used
	return position, passed
}

// acceptsNullKey reports whether sq would let t[null] = x pass, as it does
// when the search for null meets an empty node. Nothing visible is stored.
func (t *Table) acceptsNullKey() bool {
	for i, length := int32(0), 0; i >= 0 && length < smallTable; i, length = t.nodes[i].next-1, length+1 {
		if t.nodes[i].key.IsNull() {
			return t.index == nil
		}
	}
	return false
}

func (t *Table) size() int {
	size := tableSize + len(t.nodes)*nodeSize
	if t.index != nil {
		size += t.index.size()
	}
	return size
}
