package engine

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

import (
	"errors"
	"slices"
)

// A revision marks a class that a reload has touched.
type revision struct {
	m       *Machine
	standIn bool // for its base
	private bool // to one instance
}

// lateBit is flipped in the entry of a late field in Class.members. Positions
// leave it unused, and derived classes inherit it with the entry.
const lateBit = 1 << 32

func methodEntry(position uint32) Value { return Int(^int64(position)) }

// isLate reports whether key is a late field.
func (c *Class) isLate(key Value) bool {
	entry := c.members.slot(key)
	return entry != nil && int64(entry.bits) < 0 && entry.bits&lateBit == 0
}

// shown returns the class that scripts know c as.
func (c *Class) shown() *Class {
	if c.revision != nil && c.revision.standIn {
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
	m, private, members := revised.revision.m, c.duplicate(), *c.members
	members.header, members.nodes, members.index = header{kind: KindTable}, slices.Clone(members.nodes), nil
	if c.members.index != nil {
		_ = members.addIndex() // copied nodes lead to no machine, so nothing interrupts it
	}
	private.header, private.members, private.base = header{kind: KindClass}, &members, c.shown()
	private.revision = &revision{m: m, standIn: true, private: true}
	m.note(private.size() + members.size())
	obj.class = private
}

// A definition is a member of a class.
type definition struct {
	member
	isField bool // late or not
}

// definitions returns the members in the order of their positions.
func (c *Class) definitions() []definition {
	all := make([]definition, 0, len(c.fields)+len(c.methods))
	for i, f := range c.fields {
		all = append(all, definition{member{f.key, c.defaults[i], f.attributes}, true})
	}
	for _, method := range c.methods {
		all = append(all, definition{method, c.isLate(method.key)})
	}
	return slices.DeleteFunc(all, func(d definition) bool { return d.key.IsNull() })
}

// stored returns the value of a member as it was when the class was like then,
// which is c or an earlier copy of it.
func (c *Class) stored(key Value, then *Class) (v Value, found bool) {
	switch i, isField, found := c.find(key); {
	case found && isField && int(i) < len(then.defaults):
		return then.defaults[i], true
	case found && !isField && int(i) < len(then.methods):
		return then.methods[i].value, true
	}
	return Value{}, false
}

// define adds or replaces a member, whether or not c has instances.
func (g *merger) define(c *Class, d definition) {
	i, wasField, found := c.find(d.key)
	switch {
	case wasField && d.isField:
		c.defaults[i], c.fields[i].attributes = d.value, d.attributes
		return
	case wasField:
		c.fields[i].key, found = Value{}, false
	case d.isField && !c.locked:
		if found {
			c.methods[i].key = Value{}
		}
		c.fields, c.defaults = append(c.fields, member{key: d.key, attributes: d.attributes}), append(c.defaults, d.value)
		g.check(c.members.Put(g.m, d.key, Int(int64(len(c.fields)-1))))
		return
	case d.isField && c.isPrivate() && c.isLate(d.key):
		return // the value is an instance's own
	}
	if !found {
		i, c.methods = uint32(len(c.methods)), append(c.methods, member{key: d.key})
	}
	c.methods[i].value, c.methods[i].attributes = d.value, d.attributes
	entry := methodEntry(i)
	if d.isField {
		entry.bits ^= lateBit
		g.mark(c)
	} else if identical(d.key, constructorName) {
		c.constructor = int32(i)
	}
	g.check(c.members.Put(g.m, d.key, entry))
}

func (g *merger) mark(c *Class) {
	if c.revision == nil {
		c.revision = &revision{m: g.m}
	}
}

// pairClasses reports whether fresh can be the next version of old, and if so
// makes it that.
func (g *merger) pairClasses(old, fresh *Class) bool {
	switch {
	case g.isNew(old.Value()) || old.shown() != old || g.revised[old] != nil || fresh.Extends(old):
		return false
	case old.hosted != fresh.hosted:
		if old.locked {
			g.check(errors.New("cannot reload a class that has instances, and gains or loses a base made in Go"))
		}
		return false
	}
	g.kept[&fresh.header], g.revised[old] = &old.header, fresh
	g.work = append(g.work, func() { g.mergeMembers(old, fresh, g.before.classes[old]) })
	return true
}

// noticeChangedMembers deals with `function Enemy::update() {}` and its kin, for
// classes that the script does not define.
func (g *merger) noticeChangedMembers(objects []Value) {
	for _, obj := range objects {
		if c := obj.Class(); c != nil && c.shown() == c && g.revised[c] == nil {
			g.mergeMembers(c, c, g.before.classes[c])
		}
	}
}

// mergeMembers pairs the methods and static members of fresh with those that old
// had then. What is to be kept goes into fresh.
func (g *merger) mergeMembers(old, fresh, then *Class) {
	for i := range fresh.methods {
		key, is := fresh.methods[i].key, fresh.methods[i].value
		was, found := old.stored(key, then)
		if _, wasField, _ := old.find(key); !found || wasField || was == is || old.isLate(key) || g.inherited(old, key, was) {
			continue
		}
		switch at := (place{&fresh.header, key}); {
		case was.is(KindClosure) && is.is(KindClosure):
			if g.defines(at, is) {
				g.pairFunctions(was.closure(), is.closure())
			}
		case !was.isObject() || was.IsFunction():
		case is.IsNull() || was.Kind() == is.Kind() && g.defines(at, is):
			fresh.methods[i].value = g.choose(at, was, is)
		}
	}
	for which, is := range fresh.metamethods {
		was, fn := Value{ref: then.metamethods[which]}.Closure(), Value{ref: is}.Closure()
		if base := g.before.classes[then.base]; was == nil || fn == nil || base != nil && base.metamethods[which] == &was.header {
			continue
		}
		if g.defines(place{&fresh.header, metamethodNames[which]}, fn.Value()) {
			g.pairFunctions(was, fn)
		}
	}
}

// inherited reports whether the old class c had the value of a member from its base.
func (g *merger) inherited(c *Class, key, value Value) bool {
	if c.base == nil {
		return false
	}
	v, found := c.base.stored(key, g.before.classes[c.base])
	return found && identical(v, value)
}

// reviseClasses brings every class up to date, each after its base.
func (g *merger) reviseClasses(objects []Value) {
	done := make(map[*Class]bool) // false while a class waits for its base
	for _, obj := range objects {
		var line []*Class
		for c := obj.Class(); c != nil && !done[c]; c = g.nextBase(c) {
			if _, waiting := done[c]; waiting {
				g.check(errors.New("cannot reload a class that would come to extend itself"))
				return
			}
			done[c], line = false, append(line, c)
		}
		for _, c := range slices.Backward(line) {
			g.revise(c)
			done[c] = true
		}
	}
	for c := range done {
		if c.locked {
			c.base.lock()
		}
	}
}

// nextBase returns the class that c is to extend.
func (g *merger) nextBase(c *Class) *Class {
	if old := g.kept[&c.header]; old != nil {
		return old.Value().class()
	}
	if fresh := g.revised[c]; fresh != nil {
		c = fresh
	}
	if c.base == nil {
		return nil
	}
	return g.current(c.base.Value()).class()
}

func (g *merger) revise(c *Class) {
	base := g.nextBase(c)
	switch fresh := g.revised[c]; {
	case fresh != nil:
		g.inherit(fresh)
		g.mark(c)
		g.copyMembers(c, fresh)
	case g.kept[&c.header] != nil:
		c.revision = &revision{m: g.m, standIn: true}
		fallthrough
	case c.shown() != c:
		g.copyMembers(c, base)
	default:
		g.inherit(c)
	}
	c.base = base
}

// copyMembers gives c all that from has. It removes nothing: another file may
// have added it, or a suspended thread may need it.
func (g *merger) copyMembers(c, from *Class) {
	for _, d := range from.definitions() {
		g.define(c, d)
	}
	for which, fn := range from.metamethods {
		if fn != nil {
			c.metamethods[which] = fn
		}
	}
	c.attributes = from.attributes
}

// inherit passes on to c what has changed in its base since c copied it, apart
// from what c overrides.
func (g *merger) inherit(c *Class) {
	base, then := c.base, g.before.classes[c.base]
	if then == nil {
		return
	}
	for _, d := range base.definitions() {
		was, existed := base.stored(d.key, then)
		if existed && identical(was, d.value) {
			continue
		}
		if own, found := c.stored(d.key, c); !found || existed && identical(own, was) {
			g.define(c, d)
		}
	}
	for which, fn := range base.metamethods {
		if c.metamethods[which] == then.metamethods[which] {
			c.metamethods[which] = fn
		}
	}
}
