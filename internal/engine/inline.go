package engine

// The loop's helpers. Each has to stay cheap enough for Go to inline.

// fits reports whether the call in can enter fn as it is, with its registers at
// regs.
func (t *Thread) fits(fn *function, in *instr, regs *Value) bool {
	return fn.arity == int(in.x) && regs.position()+fn.bytes <= t.stackEnd
}

// length returns the length of an array, string or table, or else null.
func (v *Value) length() Value {
	var n int
	switch v.Kind() {
	case KindArray:
		n = len(v.array().items)
	case KindString:
		n = v.textLen()
	case KindTable:
		n = int(v.table().used)
	default:
		return Value{}
	}
	return Int(int64(n))
}

// tryAppend appends item to v if that is an array with room for it.
func (v *Value) tryAppend(item *Value) bool {
	if !v.is(KindArray) {
		return false
	}
	a := v.array()
	n := len(a.items)
	if n < cap(a.items) {
		a.items = a.items[:n+1]
		a.items[n] = *item
	}
	return n < cap(a.items)
}

// tryAdd adds an integer or a string whose home is empty, and returns its slot.
// It returns nil if there is more to do than that.
func (t *Table) tryAdd(key *Value) *Value {
	at := int(key.bits) & (len(t.nodes) - 1)
	n := t.node(at)
	if n.key.ref != nil || n.next != 0 || at >= int(t.free) || t.index != nil || t.delegate != nil {
		return nil
	}
	n.key = *key
	t.used++
	return &n.value
}

// nearby returns a node in use at position i or soon after it, or else nil.
func (t *Table) nearby(i uint64) (*node, uint64) {
	for end := i + itemsPerStep - 1; i < end && i < uint64(len(t.nodes)); i++ {
		if n := &t.nodes[i]; n.key.ref != nil {
			return n, i
		}
	}
	return nil, 0
}

// intrinsic returns what the loop may run in place of a call with n arguments.
func (fn *Native) intrinsic(n uint32) Intrinsic {
	if fn.Arity != int(n) {
		return NoIntrinsic
	}
	return fn.Intrinsic
}

func (t *Thread) tryPushTrap(f *frame, in *instr) bool {
	n := len(t.traps)
	if n == cap(t.traps) {
		return false
	}
	t.traps = t.traps[:n+1]
	t.traps[n] = trap{in.target(), int32(indexOf(t.frames, f)), in.d}
	f.flags |= frameTraps
	return true
}

func (t *Thread) tryPopTrap(f *frame) bool {
	n := len(t.traps) - 1
	if n < 0 || int(t.traps[n].depth) != indexOf(t.frames, f) {
		return false
	}
	t.traps = t.traps[:n]
	return true
}
