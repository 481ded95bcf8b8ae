package heap

// Most tables are written as literals and keep their keys for life. Such a record
// borrows the nodes of its shape, which say where in the record's own allocation
// each value is. Only a change of keys gives it nodes of its own.

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Shape is the keys of a kind of record, in the nodes where sq would have them.
type Shape struct {
	Header
	nodes      []Node
	used, free int32
	extra      tableExtra
	// cloned is the shape of a record's clone, whose keys sq may place otherwise.
	cloned     *Shape
	generation int // of clones
}

const (
	shapeSize      = int(unsafe.Sizeof(Shape{}))
	firstSlot      = int32(unsafe.Offsetof(tailed[Table, [1]Value]{}.tail))
	maxRecordNodes = 2 * ir.MaxRecordKeys
	maxGenerations = 4
)

var _ [maxTail - ir.MaxRecordKeys]struct{} // a record's values fit in its tail

// NewShape returns the shape of a table that is made with room for so many keys,
// and is then given these. They are at most [ir.MaxRecordKeys] scalars or short
// strings. It charges no steps, since shapes are cached.
func (h *Heap) NewShape(room int, keys ...Value) (*Shape, error) {
	defer h.Refund(h.Steps())
	pattern, err := h.NewTable(room)
	for i := 0; i < len(keys) && err == nil; i++ {
		if pattern.find(keys[i]) == nil {
			err = pattern.Add(h, keys[i], Int(int64(firstSlot)+int64(pattern.Len()*ValueSize)))
		}
	}
	if err != nil {
		return nil, err
	}
	return h.shapeOf(pattern), nil
}

// shapeOf returns the shape of a table whose values are the slots of its keys.
func (h *Heap) shapeOf(pattern *Table) *Shape {
	s := &Shape{Header: NewHeader(KindShape), nodes: slices.Clone(pattern.all()), used: pattern.used, free: pattern.free}
	for i := range s.nodes {
		n := &s.nodes[i]
		n.slot, n.value = int32(n.value.bits), Value{}
	}
	s.extra.shape = s
	h.Note(s.size())
	return s
}

// literalShape returns the machine's one shape for a table literal.
func (h *Heap) literalShape(record ir.Record, consts []bytecode.Literal) (s *Shape, err error) {
	id := append(make([]byte, 0, 128), byte(record.Room))
	for _, i := range record.Keys {
		k := consts[i]
		id = binary.AppendUvarint(append(id, byte(k.Kind())), math.Float64bits(k.Float())+uint64(len(k.Text())))
		id = append(id, k.Text()...)
	}
	if s = h.shapes[string(id)]; s != nil {
		return s, nil
	}
	keys := make([]Value, len(record.Keys))
	for i, k := range record.Keys {
		if keys[i], err = h.Literal(consts[k]); err != nil {
			return nil, err
		}
	}
	return h.cacheShape(string(id), record.Room, keys...)
}

// LibraryShape returns the machine's one shape for an empty table that is given
// these keys. The name stands for them, and starts with a letter.
func (h *Heap) LibraryShape(name string, keys ...Value) (*Shape, error) {
	if s := h.shapes[name]; s != nil {
		return s, nil
	}
	return h.cacheShape(name, 0, keys...)
}

func (h *Heap) cacheShape(id string, room int, keys ...Value) (*Shape, error) {
	s, err := h.NewShape(room, keys...)
	if err != nil {
		return nil, err
	}
	if h.shapes == nil || len(h.shapes) >= maxCached/16 {
		h.shapes = make(map[string]*Shape)
	}
	h.shapes[id] = s
	return s, nil
}

// NewRecord returns a table with the keys of a shape, and null as each value.
func (h *Heap) NewRecord(s *Shape) *Table {
	t, room := newTailed[Table](int(s.used))
	h.Note(tableSize + room*ValueSize)
	t.kind, t.traits, t.tail = KindTable, isRecord, uint16(room*ValueSize)
	t.nodes, t.extra = unsafe.SliceData(s.nodes), &s.extra
	t.mask, t.used, t.free = int32(len(s.nodes)-1), s.used, s.free
	return t
}

// Values returns the storage of a table that [Heap.NewRecord] has just made, in
// the order in which its shape was given the keys.
func (t *Table) Values() []Value { return tailOf(t).Span(int(t.used)) }

// unshare gives a record nodes of its own. Each key keeps its position.
func (t *Table) unshare(h *Heap) {
	if t.traits&isRecord == 0 {
		return
	}
	defer h.Refund(h.Steps())
	h.Note(t.capacity() * nodeSize)
	shared, own := t.all(), make([]Node, t.capacity())
	for i := range shared {
		n := &shared[i]
		own[i].key, own[i].value, own[i].next = n.key, *t.Variable(n), n.next
	}
	clear(t.Values())
	t.nodes, t.extra, t.traits = &own[0], nil, t.traits&^isRecord|hasOwnNodes
}

// shapeOfClone returns nil if t's clone is not to be a record.
func (t *Table) shapeOfClone(h *Heap) *Shape {
	if t.traits&isRecord == 0 {
		return nil
	}
	s := t.extra.shape
	if s.cloned == nil && s.generation < maxGenerations {
		s.cloned = s.clone(h)
	}
	return s.cloned
}

func (s *Shape) clone(h *Heap) *Shape {
	defer h.Refund(h.Steps())
	var pattern Table
	pattern.setNodes(make([]Node, len(s.nodes)))
	for _, n := range s.nodes {
		if !n.key.IsNull() {
			pattern.place(n.key, Int(int64(n.slot)))
		}
	}
	twin := h.shapeOf(&pattern)
	if twin.free == s.free && slices.Equal(twin.nodes, s.nodes) {
		return s
	}
	twin.generation = s.generation + 1
	return twin
}

func (t *Table) cloneRecord(h *Heap, s *Shape) (*Table, error) {
	twin := h.NewRecord(s)
	to := twin.Values()
	for i, v := range t.Values() {
		to[i] = v
	}
	// It takes the steps of any other table of its size.
	paid := (tableSize + int(twin.tail)) / budget.BytesPerStep
	return twin, h.Charge((tableSize+t.capacity()*nodeSize)/budget.BytesPerStep - paid)
}

func (s *Shape) size() int { return shapeSize + len(s.nodes)*nodeSize }

func (s *Shape) visit(v *Visitor) {
	FixedObject(v, s.cloned)
	for i := range s.nodes {
		v.Fixed(s.nodes[i].key)
	}
}

// checkpoint returns the function that puts t back as it is now.
func (t *Table) checkpoint() (undo func()) {
	saved, values := *t, []Value(nil)
	if t.traits&isRecord != 0 {
		values = slices.Clone(t.Values())
	} else {
		saved = t.copied()
	}
	return func() {
		saved.Header, saved.traits = t.Header, saved.traits|t.traits&isDelegate
		if *t = saved; values != nil {
			copy(t.Values(), values)
		}
	}
}
