package heap

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A Class makes instances. A derived class starts as a copy of its base, so a
// member has the same position in both, and one cached position serves a whole
// hierarchy.
type Class struct {
	Header
	fields  []member // what each instance has its own copy of
	methods []member // functions and static members
	// defaults holds the fields' values, ready to copy into an instance.
	defaults []Value
	// members maps a key to the position of a field, or to the complement of
	// the position of a method. Its order is that of a foreach.
	members     *Table
	metamethods [NumMetamethods]*Header
	base        *Class
	attributes  Value
	constructor int32 // a position in methods, or -1
	locked      bool  // it, or a class derived from it, has an instance
	hosted      bool  // field 0 has no name, and holds a host's data
	watched     bool  // see Watch
	noIntKeys   bool  // it is hosted, and no member has an integer for its key
	upsets      uint8
	hosting     *hosting
	revision    *revision
}

type member struct {
	key        Value // null once the key has been given to a field
	value      Value // of a method
	attributes Value
}

const (
	classSize  = int(unsafe.Sizeof(Class{}))
	memberSize = int(unsafe.Sizeof(member{}))
	// spareFields is the room that a derived class has for fields of its own.
	spareFields = 1
)

var constructorName = Static("constructor")

// NewClass returns an empty class, or one derived from base.
func (h *Heap) NewClass(base *Class) (*Class, error) {
	c := &Class{Header: NewHeader(KindClass), constructor: -1, base: base}
	var err error
	if base == nil {
		h.Note(classSize)
		c.members, err = h.NewTable(0)
		return c, err
	}
	if err := h.Allocate(base.size()); err != nil {
		return nil, err
	}
	return c, c.inherit(h, base)
}

func (c *Class) inherit(h *Heap, base *Class) (err error) {
	c.metamethods, c.constructor, c.hosted = base.metamethods, base.constructor, base.hosted
	c.hosting, c.noIntKeys = base.hosting.clone(), base.noIntKeys
	fields := len(base.fields)
	h.Note(spareFields * (memberSize + ValueSize))
	if c.fields, err = budget.Resized(&h.Budget, base.fields, fields, fields+spareFields); err != nil {
		return err
	}
	if c.methods, err = budget.Cloned(&h.Budget, base.methods); err != nil {
		return err
	}
	if c.defaults, err = budget.Resized(&h.Budget, base.defaults, fields, fields+spareFields); err != nil {
		return err
	}
	c.members, err = base.members.Clone(h)
	return err
}

// NewHostClass returns a class whose instances can carry Go data, with room
// for size methods.
func (h *Heap) NewHostClass(size int) (*Class, error) {
	members, err := h.NewTable(size + 1)
	if err != nil {
		return nil, err
	}
	c := &Class{
		Header: NewHeader(KindClass), constructor: -1, hosted: true, noIntKeys: true, members: members,
		fields: make([]member, 1), defaults: make([]Value, 1), methods: make([]member, 0, size),
	}
	h.Note(c.size())
	return c, nil
}

// Base returns the class that c extends, or nil.
func (c *Class) Base() *Class { return c.base }

// LacksInteger reports whether a short search proves that no member has this key.
func (c *Class) LacksInteger(key Value) bool { return c.noIntKeys || c.members.Lacks(key) }

// Extends reports whether c is ancestor or derives from it.
func (c *Class) Extends(ancestor *Class) bool {
	for c != nil && c != ancestor {
		c = c.base
	}
	return c != nil
}

// IsInstance reports whether v is an instance of class, or of one derived from it.
// The next checkpoint looks at what the search has cost.
func (h *Heap) IsInstance(v Value, class *Class) bool {
	if !v.Is(KindInstance) {
		return false
	}
	c, hops := v.AsInstance().Class(), 0
	for ; c != nil && c != class; c = c.base {
		hops++
	}
	h.Fuel -= int64(hops / budget.ItemsPerStep)
	return c != nil
}

// find returns the position of key among the fields or the methods.
func (c *Class) find(key Value) (position int32, isField, found bool) {
	entry := c.members.Slot(key)
	if entry == nil {
		return 0, false, false
	}
	position, isField = memberPosition(*entry)
	return position, isField, true
}

func memberPosition(entry Value) (position int32, isField bool) {
	if int64(entry.bits) < 0 {
		return ^int32(entry.bits), false
	}
	return int32(entry.bits), true
}

// member returns the member called key, taking a field's value from fields.
func (c *Class) member(key Value, fields []Value) (Value, bool) {
	i, isField, found := c.find(key)
	switch {
	case !found:
		return Value{}, false
	case isField:
		return fields[i].Strong(), true
	case c.methods[i].value.Is(KindWeakRef) && c.isLate(key):
		return c.methods[i].value.Strong(), true
	}
	return c.methods[i].value, true
}

// Get returns a method, a static member or the default of a field.
func (c *Class) Get(key Value) (Value, bool) {
	if p := c.hosting.preset(key); p != nil && c.members.Slot(key) == nil {
		return p.value.Strong(), true
	}
	return c.member(key, c.defaults)
}

// Put adds or replaces a member. It reports false if that would change the
// fields of a class that has instances.
func (c *Class) Put(h *Heap, key, value Value, static bool) (bool, error) {
	isMethod := static || value.IsFunction()
	if c.locked && !isMethod {
		return false, nil
	}
	c.noIntKeys = c.noIntKeys && !key.IsInt()
	if c.watched {
		c.willPut(h, key, value, isMethod)
	}
	if c.hosting != nil && (!static || c.base != nil) { // a static of the host's own may hide its member
		if p := c.presetFor(h, key, value); p != nil {
			p.value = c.own(h, value)
			return true, nil
		}
	}
	i, isField, found := c.find(key)
	switch {
	case found && isField:
		c.defaults[i] = value
		return true, nil
	case !isMethod:
		if err := cmp.Or(budget.MakeRoom(&h.Budget, &c.fields), budget.MakeRoom(&h.Budget, &c.defaults)); err != nil {
			return true, err
		}
		if found {
			c.methods[i].key = Value{}
		}
		h.Note(2 * (memberSize + ValueSize))
		c.fields, c.defaults = append(c.fields, member{key: key}), append(c.defaults, value)
		if !found {
			return true, c.members.Add(h, key, Int(int64(len(c.fields)-1)))
		}
		return true, c.members.Put(h, key, Int(int64(len(c.fields)-1)))
	}
	if which, ok := metamethodNamed(key); ok && value.IsFunction() {
		c.metamethods[which] = value.ref
		return true, nil
	}
	if value = c.own(h, value); found {
		c.methods[i].value = value
		return true, nil
	}
	if err := budget.MakeRoom(&h.Budget, &c.methods); err != nil {
		return true, err
	}
	position := int32(len(c.methods))
	if Identical(key, constructorName) {
		c.constructor = position
	}
	h.Note(2 * memberSize)
	c.methods = append(c.methods, member{key: key, value: value})
	return true, c.members.Add(h, key, Int(int64(^position)))
}

// own returns v, or for a closure a copy that knows c's base.
func (c *Class) own(h *Heap, v Value) Value {
	if closure := v.Closure(); closure != nil && c.base != nil {
		closure = closure.Clone(h)
		closure.Base = c.base
		return closure.Value()
	}
	return v
}

// Attributes returns where the attributes of a member are kept, or those of
// the class if key is null. It returns nil if there is no such member.
func (c *Class) Attributes(key Value) *Value {
	if key.IsNull() {
		return &c.attributes
	}
	i, isField, found := c.find(key)
	switch {
	case !found:
		if p := c.hosting.preset(key); p != nil {
			return &p.attributes
		}
		return nil
	case isField:
		return &c.fields[i].attributes
	}
	return &c.methods[i].attributes
}

// Next is like [Table.Next], over the members.
func (c *Class) Next(position int) (key, value Value, next int) {
	key, value, next = c.members.Next(position)
	if i, isField := memberPosition(value); !key.IsNull() && isField {
		return key, c.defaults[i].Strong(), next
	} else if !key.IsNull() && !c.methods[i].value.MayBeWeak() {
		return key, c.methods[i].value, next
	}
	if i := next - c.members.capacity(); key.IsNull() && uint(i) < uint(len(c.hosting.all())) {
		key, next = c.hosting.presets[i].key, next+1
	}
	value, _ = c.Get(key)
	return key, value, next
}

// Instantiate returns an instance whose constructor has not run.
func (c *Class) Instantiate(h *Heap) (*Instance, error) {
	return h.newInstance(c, c.defaults)
}

func (c *Class) lock() {
	for ; c != nil && !c.locked; c = c.base {
		c.locked = true
	}
}

// Constructor returns the function that sets up a new instance, or null.
func (c *Class) Constructor() Value {
	if c.constructor < 0 || !c.methods[c.constructor].value.IsFunction() {
		return Value{}
	}
	return c.methods[c.constructor].value
}

func (c *Class) size() int {
	return classSize + (cap(c.fields)+cap(c.methods)+cap(c.hosting.all()))*memberSize + cap(c.defaults)*ValueSize
}

// Copy returns a machine's own copy of a class that has no fields but the one for
// host data, and whose members are shared. The base is that machine's copy of c's.
func (c *Class) Copy(h *Heap, base *Class) *Class {
	twin := &struct {
		Class
		table   Table
		field   [1]member
		initial [1]Value
	}{Class: *c, table: c.members.copied()}
	twin.members, twin.base = &twin.table, base
	twin.fields, twin.defaults, twin.methods = twin.field[:], twin.initial[:], slices.Clone(c.methods)
	h.Note(twin.size() + twin.table.size())
	return &twin.Class
}

func (c *Class) visit(v *Visitor) {
	for _, members := range [...][]member{c.fields, c.methods, c.hosting.all()} {
		for i := 0; i < len(members) && v.Proceed(); i++ {
			v.Fixed(members[i].key)
			v.Variable(&members[i].value)
			v.Variable(&members[i].attributes)
		}
	}
	for which := range c.metamethods {
		VariableObject(v, &c.metamethods[which])
	}
	v.Variables(c.defaults)
	v.Variable(&c.attributes)
	v.Fixed(c.members.Value())
	FixedObject(v, c.base)
}
