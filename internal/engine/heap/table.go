package heap

// Scripts can see the order of a table, so it has to be sq's. That fixes where
// each key lives: a chained scatter table whose size is a power of two, in
// which a key's main position is the low bits of its hash, colliding keys take
// free nodes from the top down, and a key that sits in another's place moves out.
//
//	table.go         what can be done with a table
//	table_nodes.go   where its keys are; only the files table*.go touch a node
//	table_index.go   a second way to the keys, for objects and long chains
//	table_record.go  tables that share their nodes, and hold only values

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A Table maps any value but null to a value.
type Table struct {
	Header
	nodes    *Node // the first of mask+1; a record's are those of its shape
	delegate *Table
	extra    *tableExtra
	mask     int32
	used     int32
	// free is the node that the next collision takes, or -1 if a lack of
	// memory has kept the table from growing.
	free   int32
	traits tableTraits
	tail   uint16 // bytes of nodes or values in the table's own allocation
}

type tableTraits uint8

const (
	isRecord    tableTraits = 1 << iota
	isIndexed               // extra.index is set
	isDelegate              // it has been the delegate of another
	hasLongKeys             // it has had a long string as a key
	hasOwnNodes             // they are an allocation of their own
)

// A tableExtra holds what few tables need. Records share that of their shape.
type tableExtra struct {
	shape *Shape
	index *tableIndex
	// budget is set in a large table: a search may have to add an index, and has
	// no other way to learn that a context has ended.
	budget *budget.Budget
	// No key lies before node first for as long as used equals usedThen, which is
	// until one is added that might. So a table drains in linear time, even with a
	// new foreach for each key.
	first, usedThen int32
}

const (
	tableSize = int(unsafe.Sizeof(Table{}))
	extraSize = int(unsafe.Sizeof(tableExtra{}))
)

// NewTable returns a table with room for size keys.
func (h *Heap) NewTable(size int) (*Table, error) {
	n := nodesFor(size)
	if err := h.Allocate(tableSize + budget.SizeOf(n, nodeSize)); err != nil {
		return nil, err
	}
	var t *Table
	switch n {
	case minNodes:
		both := new(tailed[Table, [minNodes]Node])
		t = &both.head
		t.nodes, t.tail = &both.tail[0], uint16(minNodes*nodeSize)
	case 2 * minNodes:
		both := new(tailed[Table, [2 * minNodes]Node])
		t = &both.head
		t.nodes, t.tail = &both.tail[0], uint16(2*minNodes*nodeSize)
	default:
		t = new(Table)
		if err := t.makeNodes(h, n); err != nil {
			return nil, err
		}
	}
	t.kind, t.mask, t.free = KindTable, int32(n-1), int32(n-1)
	return t, nil
}

func nodesFor(keys int) int {
	n := minNodes
	for n < keys {
		n *= 2
	}
	return n
}

// NewStaticTable returns a table that all machines can share. Its keys are
// different names, and its values are static.
func NewStaticTable(keys, values []Value) *Table {
	size := minNodes
	for size < 2*len(keys) {
		size *= 2
	}
	t := &Table{Header: StaticHeader(KindTable, 0)}
	t.setNodes(make([]Node, size))
	for i, key := range keys {
		t.place(key, values[i])
	}
	return t
}

// Len returns the number of keys.
func (t *Table) Len() int { return int(t.used) }

// Delegate returns the table's delegate, or nil.
func (t *Table) Delegate() *Table { return t.delegate }

// SetDelegate gives the table a delegate, or none if d is nil.
func (t *Table) SetDelegate(h *Heap, d *Table) error {
	for link, hops := d, 1; link != nil && (link == t || t.traits&isDelegate != 0); link, hops = link.delegate, hops+1 {
		if link == t {
			return budget.Refusal("delegate cycle")
		}
		if hops%budget.ItemsPerStep != 0 {
			continue
		}
		if err := h.Charge(1); err != nil {
			return err
		}
	}
	if t.delegate = d; d != nil {
		d.traits |= isDelegate
	}
	return nil
}

// Slot returns where key's value is kept until the table's keys change, or nil.
func (t *Table) Slot(key Value) *Value {
	if n := t.find(key); n != nil {
		return t.Variable(n)
	}
	return nil
}

// Get returns key's value without asking any delegate.
func (t *Table) Get(key Value) (Value, bool) {
	if n := t.find(key); n != nil {
		return t.Variable(n).Strong(), true
	}
	return Value{}, false
}

// Field is Get for a name, without making a string value of it.
func (t *Table) Field(name string) (Value, bool) {
	if t.used == 0 {
		return Value{}, false
	}
	if t.traits&isIndexed == 0 && len(name) < budget.BytesPerStep {
		bits := textBits(name)
		n := t.Candidate(bits)
		if t.RulesOut(n, bits) {
			return Value{}, false
		} else if n.key.Is(KindString) && n.key.AsText() == name {
			return t.Variable(n).Strong(), true
		}
	}
	return t.Get(SharedString(name))
}

// Put sets or adds key, which must not be null.
func (t *Table) Put(h *Heap, key, value Value) error {
	if n := t.find(key); n != nil {
		t.Variable(n).Set(value)
		return nil
	}
	return t.Add(h, key, value)
}

// Add stores a key that the table lacks.
func (t *Table) Add(h *Heap, key, value Value) (err error) {
	if t.traits&(isRecord|isIndexed) != 0 || t.free < 0 || key.IsObject() || key.IsLongText() {
		if key, err = t.prepareFor(h, key); err != nil {
			return err
		}
		if t.traits&isIndexed != 0 {
			return t.addIndexed(h, key, value)
		}
	}
	if t.place(key, value); t.free < 0 {
		return t.resize(h, t.fittingSize(t.Len()-1)) // sq has yet to count the new key
	}
	return nil
}

// prepareFor makes the table able to take key, and returns the copy of it to keep.
func (t *Table) prepareFor(h *Heap, key Value) (_ Value, err error) {
	t.unshare(h)
	if key.IsLongText() {
		key, err = t.ownKey(h, key)
	}
	if err == nil && t.traits&isIndexed == 0 && t.free < 0 {
		err = t.resize(h, t.fittingSize(t.Len()))
	}
	if err == nil && t.traits&isIndexed == 0 && key.IsObject() {
		err = t.addIndex()
	}
	return key, err
}

// Delete removes key, and returns the value that it had.
func (t *Table) Delete(h *Heap, key Value) (value Value, found bool, err error) {
	n := t.find(key)
	if n == nil {
		return Value{}, false, nil
	}
	if t.traits&isRecord != 0 {
		t.unshare(h)
		n = t.find(key)
	}
	value = n.value.Strong()
	if t.extra != nil {
		if t.extra.usedThen--; t.extra.index != nil {
			t.extra.index.unlink(n.key, t.position(n))
		}
	}
	n.key, n.value = Value{}, Value{}
	t.used--
	if size := t.fittingSize(t.Len()); size != t.capacity() && t.traits&isIndexed == 0 {
		err = t.resize(h, size)
	}
	return value, true, err
}

// Clear removes every key.
func (t *Table) Clear(h *Heap) error {
	t.unshare(h)
	size := t.capacity()
	if size > budget.ItemsPerPoll {
		t.setNodes(make([]Node, minNodes)) // quicker than to clear them
	}
	clear(t.all())
	t.used, t.free, t.extra = 0, t.mask, nil
	t.traits &^= isIndexed
	if size == minNodes {
		return nil
	}
	return t.resize(h, size/2)
}

// Clone returns a table with the same keys, values, delegate and origin.
func (t *Table) Clone(h *Heap) (twin *Table, err error) {
	if shape := t.shapeOfClone(h); shape != nil {
		twin, err = t.cloneRecord(h, shape)
	} else if twin, err = h.NewTableLike(t.Value(), t.capacity()); err == nil {
		err = twin.fill(h, t)
	}
	if err != nil {
		return nil, err
	}
	twin.delegate = t.delegate
	return twin, nil
}

// Next returns the first entry at or after position, and the position after
// it. At the end, key is null.
func (t *Table) Next(position int) (key, value Value, next int) {
	key, variable, next := t.NextSlot(position)
	if variable != nil {
		value = variable.Strong()
	}
	return key, value, next
}

// NextSlot is Next, but returns where the value is kept.
func (t *Table) NextSlot(position int) (key Value, variable *Value, next int) {
	for nodes := t.all(); uint(position) < uint(len(nodes)); position++ {
		if n := &nodes[position]; !n.key.IsNull() {
			return n.key, t.Variable(n), position + 1
		}
	}
	return Value{}, nil, position
}

// Slots yields each key, in order, and where its value is kept.
func (t *Table) Slots(yield func(Value, *Value) bool) {
	for key, variable, next := t.NextSlot(0); variable != nil && yield(key, variable); {
		key, variable, next = t.NextSlot(next)
	}
}

// Start returns the position of the first key, and how many nodes it passed over.
func (t *Table) Start() (position, passed int) {
	if t.used == 0 {
		return t.capacity(), 0
	}
	remembers := t.extra != nil && t.traits&isRecord == 0
	if remembers && t.used == t.extra.usedThen {
		position = int(t.extra.first)
	}
	for nodes := t.all(); position < len(nodes) && nodes[position].key.IsNull(); position++ {
		passed++
	}
	if remembers || t.capacity() > maxRecordNodes {
		extra := t.needExtra()
		extra.first, extra.usedThen = int32(position), t.used
	}
	return position, passed
}

// AcceptsNullKey reports whether sq would let t[null] = x pass, as it does
// when the search for null meets an empty node. Nothing visible is stored.
func (t *Table) AcceptsNullKey() bool {
	for i, length := int32(0), 0; i >= 0 && length < smallTable; i, length = t.node(i).next-1, length+1 {
		if t.node(i).key.IsNull() {
			return t.traits&isIndexed == 0
		}
	}
	return false
}

func (t *Table) needExtra() *tableExtra {
	if t.extra == nil {
		t.extra = new(tableExtra)
	}
	return t.extra
}

func (t *Table) size() int {
	size := tableSize + int(t.tail)
	if t.traits&hasOwnNodes != 0 {
		size += t.capacity() * nodeSize
	}
	if t.extra != nil && t.traits&isRecord == 0 {
		size += extraSize
	}
	if t.traits&isIndexed != 0 {
		size += t.extra.index.size()
	}
	return size
}

func (t *Table) visit(v *Visitor) {
	FixedObject(v, t.delegate)
	if t.traits&isRecord != 0 {
		v.Fixed(t.extra.shape.Value())
		v.Variables(t.Values())
		return
	}
	for i, nodes := 0, t.all(); i < len(nodes) && v.Proceed(); i++ {
		v.Fixed(nodes[i].key)
		v.Variable(&nodes[i].value)
	}
}
