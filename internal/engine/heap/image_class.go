package heap

import (
	"errors"
	"slices"
)

// A ClassImage is the content of a class.
type ClassImage struct {
	// Keys is only for its keys, which are those of the members in the order of a foreach.
	Keys *Table
	// Fields leaves out the one that holds a host's data.
	Fields, Methods []MemberImage
	Metamethods     [NumMetamethods]Value
	Constructor     int // an index in Methods, or -1
	Base            *Class
	Attributes      Value
	Locked          bool
	// Presets are the defaults for the members of the Host.
	Host    Host
	Presets []MemberImage
	// See class_revise.go for these.
	StandIn, Private bool
}

// A MemberImage is a member of a class. Its key is null if another has taken it.
type MemberImage struct {
	Key, Value, Attributes Value
	Late                   bool // it is a field, though among the methods
}

// Image returns the content of c.
func (c *Class) Image() ClassImage {
	image := ClassImage{
		Keys: c.members, Constructor: int(c.constructor), Base: c.base, Attributes: c.attributes,
		Locked: c.locked, StandIn: c.IsStandIn(), Private: c.isPrivate(),
	}
	for i := c.firstField(); i < len(c.fields); i++ {
		image.Fields = append(image.Fields, MemberImage{c.fields[i].key, c.defaults[i], c.fields[i].attributes, false})
	}
	for _, m := range c.methods {
		image.Methods = append(image.Methods, MemberImage{m.key, m.value, m.attributes, c.isLate(m.key)})
	}
	image.Host = c.Host()
	for _, p := range c.hosting.all() {
		image.Presets = append(image.Presets, MemberImage{p.key, p.value, p.attributes, false})
	}
	for which := range NumMetamethods {
		image.Metamethods[which], _ = c.Metamethod(which)
	}
	return image
}

func (c *Class) firstField() int {
	if c.hosted {
		return 1
	}
	return 0
}

// NumScriptFields counts the fields that scripts have declared.
func (c *Class) NumScriptFields() int { return len(c.fields) - c.firstField() }

// FieldsOf returns those fields of an instance that was made with c's size.
func (c *Class) FieldsOf(obj *Instance) []Value {
	return Cast[Value](obj.Value()).Span(1 + len(c.fields))[1+c.firstField():]
}

// MetamethodNamed is the inverse of [Metamethod.Name].
func MetamethodNamed(key Value) (Metamethod, bool) { return metamethodNamed(key) }

// NewBlankClass returns a class for [Class.SetImage]. Until then it can only give
// its size to [Class.InstantiateAs].
func (h *Heap) NewBlankClass(fields int, hosted bool) (*Class, error) {
	c := &Class{Header: NewHeader(KindClass), constructor: -1, hosted: hosted}
	fields += c.firstField()
	if err := h.Reserve(classSize + fields*(memberSize+ValueSize)); err != nil {
		return nil, err
	}
	c.fields, c.defaults = make([]member, fields), make([]Value, fields)
	return c, nil
}

// InstantiateAs returns an instance of a class that is c, or is to [Class.Become] it.
func (c *Class) InstantiateAs(h *Heap, class *Class) (*Instance, error) {
	c.locked = true // its bases are left to LockBases, since they may still be wrong
	obj, err := h.newInstance(c, c.defaults)
	if err == nil {
		obj.class = class
	}
	return obj, err
}

// ErrClassImage is the cause when no class could have had an image.
var ErrClassImage = errors.New("its members do not make a class")

// SetImage fills a blank class, which takes over the table of keys. The caller
// rules out cycles of bases.
func (c *Class) SetImage(h *Heap, image *ClassImage) error {
	if len(image.Fields) != c.NumScriptFields() || image.Constructor < -1 || image.Constructor >= len(image.Methods) ||
		image.StandIn && image.Base == nil || image.Private && !image.StandIn {
		return ErrClassImage
	}
	c.members, c.base, c.attributes, c.constructor = image.Keys, image.Base, image.Attributes, int32(image.Constructor)
	c.noIntKeys = c.hosted && !c.MayHaveIntegerKeys()
	c.locked, c.methods = c.locked || image.Locked, make([]member, len(image.Methods))
	entered := 0
	enter := func(key Value, entry int64) {
		if slot := c.members.Slot(key); slot != nil && slot.IsNull() {
			*slot = Int(entry)
			entered++
		} else if !key.IsNull() {
			entered = -len(c.fields) - len(c.methods) - 1
		}
	}
	for i, f := range image.Fields {
		i += c.firstField()
		c.fields[i], c.defaults[i] = member{key: f.Key, attributes: f.Attributes}, f.Value
		enter(f.Key, int64(i))
	}
	for i, m := range image.Methods {
		entry := ^int64(i)
		if c.methods[i] = (member{m.Key, m.Value, m.Attributes}); m.Late {
			entry ^= lateBit
			c.MarkRevised(h)
		}
		enter(m.Key, entry)
	}
	if entered != c.members.Len() || slices.ContainsFunc(image.Metamethods[:], func(fn Value) bool { return !fn.IsNull() && !fn.IsFunction() }) {
		return ErrClassImage
	}
	for which, fn := range image.Metamethods {
		c.SetMetamethod(Metamethod(which), fn)
	}
	if image.Host != nil {
		c.SetHost(image.Host)
		for _, p := range image.Presets {
			c.hosting.presets = append(c.hosting.presets, member{p.Key, p.Value, p.Attributes})
		}
	}
	if image.StandIn {
		c.revision = &revision{h: h, standIn: true, private: image.Private}
	}
	return h.Reserve(len(c.methods) * memberSize)
}

// Lacks reports whether c has neither a member nor a metamethod of that name.
func (c *Class) Lacks(key Value) bool {
	which, isMetamethod := metamethodNamed(key)
	return c.members.Slot(key) == nil && (!isMetamethod || !c.Has(which))
}

// CanBecome reports whether c's instances would have the right size for the draft.
func (c *Class) CanBecome(draft *Class) bool {
	return c.hosted == draft.hosted && (!c.locked || len(c.fields) == len(draft.fields))
}

// Become gives c the content of a class that is not used again.
func (c *Class) Become(draft *Class) {
	header, locked := c.Header, c.locked || draft.locked
	*c = *draft
	c.Header, c.locked = header, locked
	c.serial = draft.serial
}

// LockBases locks what c derives from, if it has instances.
func (c *Class) LockBases() {
	if c.locked {
		c.base.lock()
	}
}
