package engine

// An instruction that accesses a member by name caches only a guess at its
// position, which the loop checks against the key that it finds there. So a
// cache never needs invalidating and keeps nothing alive, and one guess serves
// every class of a hierarchy, and every table that was filled in the same way.
//
// The loop compares keys by pointer. To make that work, learn replaces an equal
// key that it meets with the instruction's own.

// locate returns the variable that an access reads or writes, if that is all it
// does and a short search finds it.
func (m *Machine) locate(in *instr, obj, key Value, root *Table) *Value {
	switch {
	case m.Plain || key.isLongText():
	case in.c == constReg && key.is(KindString):
		return m.learn(in, obj, root)
	case obj.is(KindTable):
		return obj.table().slot(key)
	}
	return nil
}

// learn tunes an access by name for objects like obj. If all the access does is
// read or write a variable, in obj or else in root, it returns that variable.
func (m *Machine) learn(in *instr, obj Value, root *Table) *Value {
	reads := in.op == opGet || in.op == opMethod
	if reads && in.fast == fastNone && m.isBuiltin(in.k) {
		in.delta = 1 // tells the loop not to go on to the root table
	}
	var intercepted bool
	switch obj.Kind() {
	case KindInstance:
		class := obj.instance().class
		switch position, isField, found := class.adopt(in.k); {
		case isField:
			in.tune(position, fastGetField, fastMember, fastSetField, fastUpdateField)
			return obj.instance().field(position)
		case found && reads:
			in.tune(position, fastMember, fastMethod, fastNone, fastNone)
			return nil
		case found:
			return nil
		}
		intercepted = class.metamethods[metaGet] != nil || class.metamethods[metaSet] != nil
	case KindTable:
		if i := obj.table().adopt(in.k); i >= 0 {
			in.tune(uint32(i), fastGetSlot, fastSlotMethod, fastSetSlot, fastUpdateSlot)
			return &obj.table().nodes[i].value
		}
		intercepted = obj.table().delegate != nil
		for d, hops := obj.table().delegate, 0; d != nil && hops < maxQuickHops && d.adopt(in.k) < 0; hops++ {
			d = d.delegate
		}
	case KindClass:
		obj.class().adopt(in.k)
		intercepted = true
	default:
		intercepted = true
	}
	if m.learnBuiltin(in, obj.Kind(), reads) || root == nil {
		return nil
	}
	if i := root.adopt(in.k); i >= 0 && !intercepted {
		return &root.nodes[i].value
	}
	return nil
}

// isBuiltin reports whether a default delegate may hide a global called name.
func (m *Machine) isBuiltin(name Value) bool {
	for _, kind := range [...]Kind{KindTable, KindInstance, KindClass} {
		if _, ok := m.builtin(kind, name); ok {
			return true
		}
	}
	return false
}

// maxQuickHops is how many delegates learn looks into.
const maxQuickHops = 4

// tune caches a position, and picks the fast form for the instruction's op.
func (in *instr) tune(position uint32, get, method, set, update fastOp) {
	in.x = position
	switch in.op {
	case opGet:
		in.fast, in.mode = get, 0
	case opMethod:
		in.fast, in.mode = method, 0
	case opSet:
		in.fast = set
	default:
		in.fast = update
	}
}

// learnBuiltin reports whether the default delegate of a kind has in's key. If
// it has, and the instruction reads, its mode becomes that kind.
func (m *Machine) learnBuiltin(in *instr, kind Kind, reads bool) bool {
	i := int32(-1)
	if d := m.delegates[kind]; d != nil {
		i = d.find(in.k)
	}
	if !reads {
		return i >= 0
	}
	in.fast, in.mode = fastMember, 0
	if i < 0 {
		return false
	}
	in.x, in.mode = uint32(i), uint8(kind)
	if kind == KindTable || kind == KindInstance || kind == KindClass || in.op != opMethod {
		return true // what has members of its own must be searched first
	}
	in.fast = fastBuiltin
	call := in.next()
	if kind == KindArray && m.delegates[kind].nodes[i].value.native().Intrinsic == IntrinsicLen &&
		call.op == opCall && call.b == in.a && call.c == in.d && call.x == 1 && call.a == in.a && in.a != in.d {
		in.fast = fastLen
	}
	return true
}

// adopt finds key, and makes the table use that copy of it.
func (t *Table) adopt(key Value) int32 {
	i := t.find(key)
	if i >= 0 {
		t.nodes[i].key.set(key.bits, key.ref)
	}
	return i
}

// adopt is find, and makes the class use that copy of key.
func (c *Class) adopt(key Value) (position uint32, isField, found bool) {
	i := c.members.adopt(key)
	if i < 0 {
		return 0, false, false
	}
	if position, isField = memberPosition(c.members.nodes[i].value); isField {
		c.fields[position].key.set(key.bits, key.ref)
	} else {
		c.methods[position].key.set(key.bits, key.ref)
	}
	return position, isField, true
}

// The loop's checks of a guess. A name is a whole buffer, so the same pointer
// means the same string.

func (c *Class) hasField(in *instr) bool {
	return uint(in.x) < uint(len(c.fields)) && c.fields[in.x].key.ref == in.k.ref
}

func (c *Class) hasMethod(in *instr) bool {
	return uint(in.x) < uint(len(c.methods)) && c.methods[in.x].key.ref == in.k.ref
}

func (t *Table) hasSlot(in *instr) bool {
	return uint(in.x) < uint(len(t.nodes)) && t.nodes[in.x].key.ref == in.k.ref
}

// lacks reports whether a short search proves that a string or integer is not
// in the table.
func (t *Table) lacks(bits uint64) bool { return t.rulesOut(t.candidate(bits), bits) }
