package heap

// An instruction that accesses a member by name caches only a guess at its
// position, which the loop checks against the key that it finds there. So a
// cache never needs invalidating and keeps nothing alive, and one guess serves
// every class of a hierarchy, and every table that was filled in the same way.
//
// The loop compares keys by pointer. To make that work, Adopt replaces an equal
// key with the instruction's own.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Site is an entry of a function's side table: a constant, and what an
// instruction has learnt about the members of that name. K never changes, since only
// its copy in the function keeps it alive.
type Site struct {
	K     Value
	Guess int32 // a position among nodes, fields or methods
	_     [16 - ValueSize]byte
	// Builtin is the kind whose default delegate has K at Guess. It is KindNull if
	// there is none, and MayHideGlobal if another kind's may have K.
	Builtin Kind
	Update  ir.Update
}

// MayHideGlobal is a [Site.Builtin] that is no value's kind.
const MayHideGlobal = KindFunction

var _ = [1]struct{}{}[unsafe.Sizeof(Site{})-ir.SiteSize] // does not compile if they differ

// Adopt finds a member by name, and has the class use that copy of the name.
func (c *Class) Adopt(name Value) (position int32, isField, found bool) {
	n, _ := c.members.Adopt(name)
	if n == nil {
		return 0, false, false
	}
	if position, isField = c.Position(n); isField {
		c.fields[position].key.Set(name)
	} else {
		c.methods[position].key.Set(name)
	}
	return position, isField, true
}

// ClassOrLayout returns a class, or the [Instance.Layout] of an instance.
func (v Value) ClassOrLayout() *Class {
	if v.ref.kind == KindInstance {
		return v.AsInstance().class
	}
	return v.AsClass()
}

// HasField reports whether v is an instance, with a field where a site has guessed.
func (v *Value) HasField(s *Site) bool {
	return v.Is(KindInstance) && guessed(v.AsInstance().class.fields, s)
}

// HasMethod is HasField for a method.
func (v *Value) HasMethod(s *Site) bool {
	return v.Is(KindInstance) && guessed(v.AsInstance().class.methods, s)
}

func guessed(members []member, s *Site) bool {
	return uint(s.Guess) < uint(len(members)) && members[s.Guess].key.ref == s.K.ref
}

// Field returns the field that [Value.HasField] has found.
func (v *Value) Field(s *Site) *Value { return v.AsInstance().Field(s.Guess) }

// HasSlot reports whether v is a table, with a key where a site has guessed.
func (v *Value) HasSlot(s *Site) bool { return v.Is(KindTable) && v.AsTable().Guessed(s).HasName(s) }

// Slot returns the variable that [Value.HasSlot] has found.
func (v *Value) Slot(s *Site) *Value { return v.AsTable().Variable(v.AsTable().Guessed(s)) }

// HasItem reports whether v is an array, and i an integer within it.
func (v *Value) HasItem(i *Value) bool {
	return v.Is(KindArray) && i.IsInt() && i.bits < uint64(len(v.AsArray().items))
}

// Item returns the item that [Value.HasItem] has found.
func (v *Value) Item(i *Value) *Value { return &v.AsArray().items[i.bits] }

// Method returns where the method or static member at a position is.
func (c *Class) Method(position int32) *Value { return &c.methods[position].value }

// Members returns the table in which the class looks up keys. It is only for reading.
func (c *Class) Members() *Table { return c.members }

// Position returns what a node of [Class.Members] stands for.
func (c *Class) Position(n *Node) (position int32, isField bool) { return memberPosition(n.value) }

// Has reports whether the class has a metamethod.
func (c *Class) Has(which Metamethod) bool { return c.metamethods[which] != nil }

// DescendsClosely is the operator instanceof, if a search that costs no step settles it.
func (v *Value) DescendsClosely(class *Class) (is, sure bool) {
	if !v.Is(KindInstance) {
		return false, true
	}
	c := v.AsInstance().class
	for hops := 1; c != nil && c != class && hops < budget.ItemsPerStep; hops++ {
		c = c.base
	}
	return c != nil, c == nil || c == class
}
