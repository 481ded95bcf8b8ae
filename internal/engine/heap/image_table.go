package heap

import (
	"errors"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// An Arrangement says, with the keys and links of the nodes, in which order a table
// has its keys, and where it will put further ones.
type Arrangement struct {
	Nodes int
	// Appends says that new keys go after the others, and not where sq has them.
	Appends bool
	// Free is the node that the next collision takes, or -1. If the table appends,
	// it is the first of those that have never been used.
	Free int
}

// A NodeImage is the place of one key, which is null if there is none.
type NodeImage struct {
	Key  Value
	Next int // one more than the index of the next node of its chain, or 0
}

// Arrangement returns the table's arrangement.
func (t *Table) Arrangement() Arrangement {
	if t.traits&isIndexed != 0 {
		return Arrangement{t.capacity(), true, int(t.extra.index.end)}
	}
	return Arrangement{t.capacity(), false, int(t.free)}
}

// NodeImage returns node i. Its link means nothing if the table appends.
func (t *Table) NodeImage(i int) NodeImage {
	n := &t.all()[i]
	return NodeImage{n.key, int(n.next)}
}

var errArrangement = errors.New("its keys are not where a table would have them")

// Check returns an error unless a table could have these nodes.
func (a Arrangement) Check(nodes []NodeImage) error {
	if a.Nodes != len(nodes) || a.Nodes < minNodes || a.Nodes&(a.Nodes-1) != 0 || a.Free < -1 || a.Free > a.Nodes {
		return errArrangement
	}
	if !a.Appends {
		return a.checkChains(nodes)
	} else if a.Free < 0 || slices.ContainsFunc(nodes[a.Free:], func(n NodeImage) bool { return !n.Key.IsNull() }) {
		return errArrangement
	}
	return nil
}

// checkChains checks what place keeps true: chains neither meet nor loop, lead only
// to nodes above the free one, and take a search from each key's main position to it.
func (a Arrangement) checkChains(nodes []NodeImage) error {
	if a.Free == a.Nodes || a.Free >= 0 && nodes[a.Free] != (NodeImage{}) {
		return errArrangement
	}
	type spot struct {
		linked      bool
		head, order int32 // order is from 1, along all chains in turn
	}
	spots := make([]spot, len(nodes))
	for _, n := range nodes {
		if n.Next == 0 {
			continue
		} else if n.Next <= a.Free+1 || n.Next > len(nodes) || spots[n.Next-1].linked {
			return errArrangement
		}
		spots[n.Next-1].linked = true
	}
	order := int32(0)
	for head := range nodes {
		for i := head; i >= 0 && !spots[head].linked; i = nodes[i].Next - 1 {
			order++
			spots[i].head, spots[i].order = int32(head), order
		}
	}
	if int(order) != len(nodes) {
		return errArrangement
	}
	sized := Table{mask: int32(a.Nodes - 1)}
	for i, n := range nodes {
		main := spots[sized.mainPosition(n.Key)]
		if n.Key.IsObject() || !n.Key.IsNull() && (main.head != spots[i].head || main.order > spots[i].order) {
			return errArrangement
		}
	}
	return nil
}

// Arrange gives a new table of a.Nodes nodes the keys of an arrangement that has
// been checked. Their values are null.
func (t *Table) Arrange(h *Heap, a Arrangement, nodes []NodeImage) error {
	own := t.all()
	for i, n := range nodes {
		if own[i].key, own[i].next = n.Key, int32(n.Next); !n.Key.IsNull() {
			t.used++
		}
		if n.Key.IsLongText() {
			t.traits |= hasLongKeys
		}
	}
	if !a.Appends {
		t.free = int32(a.Free)
		return nil
	}
	if err := t.addIndex(); err != nil {
		return err
	}
	t.extra.index.end = int32(a.Free)
	return h.Reserve(t.extra.index.size())
}

// ShapeOf returns a shape whose records have an arrangement that has been checked,
// with their [Table.Values] in the order of the nodes. It returns nil if no record can.
func (h *Heap) ShapeOf(a Arrangement, nodes []NodeImage) *Shape {
	if a.Appends || a.Free < 0 || a.Nodes > maxRecordNodes {
		return nil
	}
	var pattern Table
	pattern.setNodes(make([]Node, a.Nodes))
	for i, n := range nodes {
		own := &pattern.all()[i]
		if own.key, own.next = n.Key, int32(n.Next); n.Key.IsNull() {
			continue
		} else if pattern.used == ir.MaxRecordKeys || len(n.Key.Text()) >= budget.BytesPerStep/2 {
			return nil
		}
		own.value = Int(int64(firstSlot) + int64(pattern.Len()*ValueSize))
		pattern.used++
	}
	if pattern.free = int32(a.Free); pattern.used == 0 {
		return nil
	}
	return h.shapeOf(&pattern)
}

// Link is [Table.SetDelegate] for a caller that rules out cycles itself.
func (t *Table) Link(delegate *Table) {
	if t.delegate = delegate; delegate != nil {
		delegate.traits |= isDelegate
	}
}

// Become gives t the content of a table that is no record, and is not used again.
func (t *Table) Become(draft *Table) {
	if t.traits&(isRecord|hasOwnNodes) == 0 {
		clear(t.all())
	}
	header, tail := t.Header, t.tail
	*t = draft.copied()
	// It may be the delegate of a table that was linked to it, and not to the draft.
	t.Header, t.tail, t.traits = header, tail, t.traits|isDelegate
	t.serial = draft.serial
}
