package engine

import "cmp"

// A Class makes instances. A derived class starts as a copy of its base, so a
// member has the same position in both, and one cached position serves a whole
// hierarchy.
type Class struct {
	header
	fields  []member // what each instance has its own copy of
	methods []member // functions and static members
	// defaults holds the fields' values, ready to copy into an instance.
	defaults []Value
	// members maps a key to the position of a field, or to the complement of
	// the position of a method. Its order is that of a foreach.
	members     *Table
	metamethods [numMetamethods]*header
	base        *Class
	attributes  Value
	constructor int32 // a position in methods, or -1
	locked      bool  // it, or a class derived from it, has an instance
	hosted      bool  // field 0 has no name, and holds a host's data
	revision    *revision
}

type member struct {
	key        Value // null once the key has been given to a field
	value      Value // of a method
	attributes Value
}

var constructorName = Static("constructor")

// NewClass returns an empty class, or one derived from base.
func (m *Machine) NewClass(base *Class) (*Class, error) {
	c := &Class{header: header{kind: KindClass}, constructor: -1, base: base}
	var err error
	if base == nil {
		m.note(classSize)
		c.members, err = m.NewTable(0)
		return c, err
	}
	if err := m.allocate(base.size()); err != nil {
		return nil, err
	}
	return c, c.inherit(m, base)
}

func (c *Class) inherit(m *Machine, base *Class) (err error) {
	c.metamethods, c.constructor, c.hosted = base.metamethods, base.constructor, base.hosted
	if c.fields, err = cloned(m, base.fields); err != nil {
		return err
	}
	if c.methods, err = cloned(m, base.methods); err != nil {
		return err
	}
	if c.defaults, err = cloned(m, base.defaults); err != nil {
		return err
	}
	c.members, err = base.members.Clone(m)
	return err
}

// NewHostClass returns a class whose instances can carry Go data, with room
// for size methods.
func (m *Machine) NewHostClass(size int) (*Class, error) {
	members, err := m.NewTable(size + 1)
	if err != nil {
		return nil, err
	}
	c := &Class{
		header: header{kind: KindClass}, constructor: -1, hosted: true, members: members,
		fields: make([]member, 1), defaults: make([]Value, 1), methods: make([]member, 0, size),
	}
	m.note(c.size())
	return c, nil
}

// Base returns the class that c extends, or nil.
func (c *Class) Base() *Class { return c.base }

// Extends reports whether c is ancestor or derives from it.
func (c *Class) Extends(ancestor *Class) bool {
	for c != nil && c != ancestor {
		c = c.base
	}
	return c != nil
}

// IsInstance reports whether v is an instance of class, or of one derived from it.
// The next checkpoint looks at what the search has cost.
func (m *Machine) IsInstance(v Value, class *Class) bool {
	if !v.is(KindInstance) {
		return false
	}
	c, hops := v.instance().Class(), 0
	for ; c != nil && c != class; c = c.base {
		hops++
	}
	m.fuel -= int64(hops / itemsPerStep)
	return c != nil
}

// find returns the position of key among the fields or the methods.
func (c *Class) find(key Value) (position uint32, isField, found bool) {
	i := c.members.find(key)
	if i < 0 {
		return 0, false, false
	}
	position, isField = memberPosition(c.members.nodes[i].value)
	return position, isField, true
}

func memberPosition(entry Value) (position uint32, isField bool) {
	if int64(entry.bits) < 0 {
		return ^uint32(entry.bits), false
	}
	return uint32(entry.bits), true
}

// member returns the member called key, taking a field's value from fields.
func (c *Class) member(key Value, fields []Value) (Value, bool) {
	i, isField, found := c.find(key)
	switch {
	case !found:
		return Value{}, false
	case isField:
		return fields[i].Strong(), true
	case c.methods[i].value.is(KindWeakRef) && c.isLate(key):
		return c.methods[i].value.Strong(), true
	}
	return c.methods[i].value, true
}

// Get returns a method, a static member or the default of a field.
func (c *Class) Get(key Value) (Value, bool) { return c.member(key, c.defaults) }

// Put adds or replaces a member. It reports false if that would change the
// fields of a class that has instances.
func (c *Class) Put(m *Machine, key, value Value, static bool) (bool, error) {
	isMethod := static || value.IsFunction()
	if c.locked && !isMethod {
		return false, nil
	}
	i, isField, found := c.find(key)
	switch {
	case found && isField:
		c.defaults[i] = value
		return true, nil
	case !isMethod:
		if err := cmp.Or(makeRoom(m, &c.fields), makeRoom(m, &c.defaults)); err != nil {
			return true, err
		}
		if found {
			c.methods[i].key = Value{}
		}
		m.note(2 * (memberSize + valueSize))
		c.fields, c.defaults = append(c.fields, member{key: key}), append(c.defaults, value)
		return true, c.members.Put(m, key, Int(int64(len(c.fields)-1)))
	}
	if which, ok := metamethodNamed(key); ok && value.IsFunction() {
		c.metamethods[which] = value.ref
		return true, nil
	}
	if closure := value.Closure(); closure != nil && c.base != nil {
		closure = closure.clone(m)
		closure.base = c.base
		value = closure.Value()
	}
	if found {
		c.methods[i].value = value
		return true, nil
	}
	if err := makeRoom(m, &c.methods); err != nil {
		return true, err
	}
	position := int32(len(c.methods))
	if identical(key, constructorName) {
		c.constructor = position
	}
	m.note(2 * memberSize)
	c.methods = append(c.methods, member{key: key, value: value})
	return true, c.members.add(m, key, Int(int64(^position)))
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
		return nil
	case isField:
		return &c.fields[i].attributes
	}
	return &c.methods[i].attributes
}

// Next is like [Table.Next], over the members.
func (c *Class) Next(position int) (key, value Value, next int) {
	key, _, next = c.members.Next(position)
	value, _ = c.Get(key)
	return key, value, next
}

// Instantiate returns an instance whose constructor has not run.
func (c *Class) Instantiate(m *Machine) (*Instance, error) {
	return m.newInstance(c, c.defaults)
}

func (c *Class) lock() {
	for ; c != nil && !c.locked; c = c.base {
		c.locked = true
	}
}

// constructorOf returns the function that sets up a new instance, or null.
func (c *Class) constructorOf() Value {
	if c.constructor < 0 || !c.methods[c.constructor].value.IsFunction() {
		return Value{}
	}
	return c.methods[c.constructor].value
}

func (c *Class) size() int {
	return classSize + (cap(c.fields)+cap(c.methods))*memberSize + cap(c.defaults)*valueSize
}

// Get returns a field or a method without calling _get.
func (obj *Instance) Get(key Value) (Value, bool) { return obj.class.member(key, obj.fields()) }

// Set changes a field, if there is one, without calling _set.
func (obj *Instance) Set(key, value Value) bool {
	i, isField, _ := obj.class.find(key)
	if isField {
		*obj.field(i) = value
	}
	return isField || obj.setLate(key, value)
}
