package heap

// A reloaded class keeps its identity, so its instances, its subclasses and the
// host need no telling. It also keeps every field where it is, as an instance
// cannot grow. The loop's caches check each guess, and need no telling either.
//
// A field that comes after the first instance is late. Its default is kept among
// the methods, where any read finds it. An instance that assigns to it moves to
// a private copy of its class, and the value is kept there.
//
// Such a copy is a stand-in: it derives from the class, follows it through
// reloads, and is never shown to scripts. The fresh definition of a class becomes
// a stand-in too, for the instances that were made while the script loaded.

import "slices"

// A revision marks a class that a reload has touched.
type revision struct {
	h       *Heap
	standIn bool // for its base
	private bool // to one instance
}

// lateBit is flipped in the entry of a late field in Class.members. Positions
// leave it unused, and derived classes inherit it with the entry.
const lateBit = 1 << 32

// isLate reports whether key is a late field.
func (c *Class) isLate(key Value) bool {
	entry := c.members.Slot(key)
	return entry != nil && int64(entry.bits) < 0 && entry.bits&lateBit == 0
}

// IsStandIn reports whether scripts know c as its base.
func (c *Class) IsStandIn() bool { return c.revision != nil && c.revision.standIn }

// shown returns the class that scripts know c as.
func (c *Class) shown() *Class {
	if c.IsStandIn() {
		return c.base
	}
	return c
}

func (c *Class) isPrivate() bool { return c.revision != nil && c.revision.private }

// setLate changes a late field, if there is one.
func (obj *Instance) setLate(key, value Value) bool {
	if !obj.class.isLate(key) {
		return false
	}
	if !obj.class.isPrivate() {
		obj.takePrivateClass()
	}
	position, _, _ := obj.class.find(key)
	obj.class.methods[position].value = value
	return true
}

func (obj *Instance) takePrivateClass() {
	c, revised := obj.class, obj.class
	for revised.revision == nil { // c has only inherited its late fields
		revised = revised.base
	}
	h, private, members := revised.revision.h, c.Snapshot(), c.members.copied()
	members.Header = NewHeader(KindTable)
	private.Header, private.members, private.base = NewHeader(KindClass), &members, c.shown()
	private.revision = &revision{h: h, standIn: true, private: true}
	h.Note(private.size() + members.size())
	obj.class = private
}

// Snapshot copies c, but for its table of members.
func (c *Class) Snapshot() *Class {
	twin := *c
	twin.fields, twin.methods, twin.defaults = slices.Clone(c.fields), slices.Clone(c.methods), slices.Clone(c.defaults)
	twin.hosting = c.hosting.clone()
	return &twin
}

// A Definition is a member of a class.
type Definition struct {
	Key, Value, Attributes Value
	IsField                bool // late or not
}

// Definitions returns the members in the order of their positions.
func (c *Class) Definitions() []Definition {
	all := make([]Definition, 0, len(c.fields)+len(c.methods))
	for i, f := range c.fields {
		all = append(all, Definition{f.key, c.defaults[i], f.attributes, true})
	}
	for _, method := range c.methods {
		all = append(all, Definition{method.key, method.value, method.attributes, c.isLate(method.key)})
	}
	for _, p := range c.hosting.all() {
		all = append(all, Definition{p.key, p.value, p.attributes, true})
	}
	return slices.DeleteFunc(all, func(d Definition) bool { return d.Key.IsNull() })
}

// Methods yields the key and the variable of each member that no instance has a
// place for.
func (c *Class) Methods(yield func(Value, *Value) bool) {
	for i := 0; i < len(c.methods); i++ {
		if !yield(c.methods[i].key, &c.methods[i].value) {
			return
		}
	}
}

// IsField reports whether key is a field, late or not.
func (c *Class) IsField(key Value) bool {
	_, isField, _ := c.find(key)
	return isField || c.isLate(key)
}

// Stored returns the value of a member as it was in then, which is c or an
// earlier snapshot of it.
func (c *Class) Stored(key Value, then *Class) (v Value, found bool) {
	switch i, isField, found := c.find(key); {
	case found && isField && int(i) < len(then.defaults):
		return then.defaults[i], true
	case found && !isField && int(i) < len(then.methods):
		return then.methods[i].value, true
	}
	if p := then.hosting.preset(key); p != nil {
		return p.value, true
	}
	return Value{}, false
}

// Define adds or replaces a member, whether or not c has instances.
func (c *Class) Define(h *Heap, d Definition) error {
	c.noIntKeys = c.noIntKeys && !d.Key.IsInt()
	if d.IsField {
		if p := c.presetFor(h, d.Key, d.Value); p != nil {
			p.value, p.attributes = d.Value, d.Attributes
			return nil
		}
	}
	i, wasField, found := c.find(d.Key)
	switch {
	case wasField && d.IsField:
		c.defaults[i], c.fields[i].attributes = d.Value, d.Attributes
		return nil
	case wasField:
		c.fields[i].key, found = Value{}, false
	case d.IsField && !c.locked:
		if found {
			c.methods[i].key = Value{}
		}
		c.fields, c.defaults = append(c.fields, member{key: d.Key, attributes: d.Attributes}), append(c.defaults, d.Value)
		return c.members.Put(h, d.Key, Int(int64(len(c.fields)-1)))
	case d.IsField && c.isPrivate() && c.isLate(d.Key):
		return nil // the value is an instance's own
	}
	if !found {
		i, c.methods = int32(len(c.methods)), append(c.methods, member{key: d.Key})
	}
	c.methods[i].value, c.methods[i].attributes = d.Value, d.Attributes
	entry := Int(^int64(i))
	if d.IsField {
		entry.bits ^= lateBit
		c.MarkRevised(h)
	} else if Identical(d.Key, constructorName) {
		c.constructor = i
	}
	return c.members.Put(h, d.Key, entry)
}

// MarkRevised notes that a reload has touched c.
func (c *Class) MarkRevised(h *Heap) {
	if c.revision == nil {
		c.revision = &revision{h: h}
	}
}

// BecomeStandIn makes scripts know c as its base.
func (c *Class) BecomeStandIn(h *Heap) { c.revision = &revision{h: h, standIn: true} }

// Rebase gives c another base, which then has instances if c has.
func (c *Class) Rebase(base *Class) {
	if c.base = base; c.locked {
		base.lock()
	}
}

// SetMetamethod gives c a function as a metamethod, or none for null.
func (c *Class) SetMetamethod(which Metamethod, fn Value) { c.metamethods[which] = fn.ref }

// HasInstances reports whether c, or a class derived from it, has had an instance.
func (c *Class) HasInstances() bool { return c.locked }

// IsHosted reports whether c's instances can carry Go data.
func (c *Class) IsHosted() bool { return c.hosted }
