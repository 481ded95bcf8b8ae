package heap

// What machine code needs to know of the heap, beyond the fields of its objects.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// Code is a machine's compiled code. It is a cache: it may hold objects, and assume
// things of them, but no script is to notice.
type Code interface {
	// Drop forgets all of it.
	Drop()
	// Marked is called after each mark, with the bytes that it has found.
	Marked(live int)
}

// SetCode tells the heap of its machine's code.
func (h *Heap) SetCode(code Code) { h.code = code }

// DropCode is for whoever changes functions or classes other than as a script can.
func (h *Heap) DropCode() {
	if h.code != nil {
		h.code.Drop()
	}
}

// Reached reports whether the last mark has found an object, or had no need to.
func (h *Heap) Reached(v Value) bool { return v.ref.mark == h.epoch || v.IsShared() || !v.IsObject() }

// The constants of the layouts.
const (
	ObjectBits = objectBits
	WeakBits   = weakBits
	OuterBits  = outerBits

	TraitRecord   = int64(isRecord)
	TraitIndexed  = int64(isIndexed)
	TraitLongKeys = int64(hasLongKeys)

	FlagShared = int64(flagShared)
	FlagJoined = int64(flagJoined)
	FlagNoZero = int64(flagNoZero)

	ChainRoom      = chainRoom
	MinGrowingText = minGrowingText
	MaxWord        = maxWord
	NumWords       = numWords

	TextOffset = int32(textHeaderSize)
	MemberSize = memberSize
	KeptItems  = keptItems
)

// Address returns v's pointer as a number.
func (v Value) Address() uintptr { return v.address() }

// TextBuffer is the start of a string's allocation.
type TextBuffer = textBuffer

// Chars returns the first of the 256 strings of one byte.
func Chars() *Value { return &chars[0] }

// Shape returns that of a record, and nil for any other table.
func (t *Table) Shape() *Shape {
	if t.traits&isRecord == 0 {
		return nil
	}
	return t.extra.shape
}

// PlanClone returns the shape of a record's clones, and the steps that each takes. The
// shape is nil before the first clone, or if they are no records.
func (t *Table) PlanClone() (shape *Shape, steps int64) {
	return t.extra.shape.cloned, int64((tableSize + t.capacity()*nodeSize) / budget.BytesPerStep)
}

// NewJoinedText returns an empty buffer for [Heap.Concat], of size bytes with its header.
func (h *Heap) NewJoinedText(size int) *Header {
	h.Note(size)
	return newBuffer(0, size-textHeaderSize, flagJoined).header()
}

// Nodes returns the first of the nodes that the shape's records share.
func (s *Shape) Nodes() *Node { return unsafe.SliceData(s.nodes) }

// Peek returns the node of a key, and its position, or nil.
// Unlike a search, it never gives the table an index.
func (t *Table) Peek(key Value) (*Node, int32) {
	var n *Node
	if t.traits&isIndexed != 0 {
		n = t.findIndexed(key)
	} else {
		n = t.node(t.mainPosition(key))
		for length := 0; !Identical(n.key, key) && n.next != 0 && length < smallTable; length++ {
			n = t.node(n.next - 1)
		}
	}
	if n == nil || !Identical(n.key, key) {
		return nil, 0
	}
	return n, t.position(n)
}

// Peek is [Table.Peek] for a member.
func (c *Class) Peek(key Value) (position int32, isField, found bool) {
	if n, _ := c.members.Peek(key); n != nil {
		position, isField = c.Position(n)
		return position, isField, true
	}
	return 0, false, false
}

// NumFields returns how many each instance has.
func (c *Class) NumFields() int { return len(c.fields) }

// MayHaveIntegerKeys reports false only if no member has an integer for its name.
func (c *Class) MayHaveIntegerKeys() bool {
	if c.members.capacity() > smallTable {
		return true
	}
	for _, n := range c.members.all() {
		if n.key.IsInt() {
			return true
		}
	}
	return false
}

// A class that has had its machine's code dropped maxUpsets times is not watched again.
const maxUpsets = 2

// Watch has the machine's code dropped before the class gains a member, or any
// changes but a static one that is no function. It reports false if it will not.
func (c *Class) Watch() bool {
	c.watched = c.revision == nil && c.upsets < maxUpsets
	return c.watched
}

// Unwatch undoes [Class.Watch].
func (c *Class) Unwatch() { c.watched = false }

// willPut is called before a member of a watched class is stored.
func (c *Class) willPut(h *Heap, key, value Value, isMethod bool) {
	if i, isField, found := c.find(key); !found || isField || !isMethod || value.IsFunction() || c.methods[i].value.IsFunction() {
		c.upsets++
		h.DropCode()
	}
}
