package engine

// A table literal starts with at most maxPrefilled keys, which are looked for in
// its first maxLiteral instructions.
const (
	maxPrefilled = 64
	maxLiteral   = 512
)

// prefillLiterals has each table literal start with its constant keys in place,
// copied from a pattern, so that adding one is only a store at a known position.
// Nothing can see the table before it is whole.
func (v *liveness) prefillLiterals() {
	for i := range v.code {
		if in := &v.code[i]; in.op == opNewTable && in.x <= maxPrefilled {
			v.prefill(in, v.literalSlots(i))
		}
	}
}

// literalSlots returns the instructions that are sure to add a constant key to
// the table that instruction start makes, before anything else can touch it.
func (v *liveness) literalSlots(start int) (slots []*instr) {
	table, joined := v.code[start].a, 0 // all jumps so far land by joined
	for i := start + 1; i < len(v.code) && len(slots) < maxPrefilled; i++ {
		in := &v.code[i]
		if v.visible[v.origins[i]].has(table) {
			break
		}
		if in.op == opNewSlot && in.b == table && in.d != table && in.a != table && i >= joined && in.c == constReg && !in.k.IsNull() && !in.k.isObject() && !in.k.isLongText() {
			slots = append(slots, in)
			continue
		}
		if v.touches(in, table) || in.op == opLoop || in.op == opForEach || i > start+maxLiteral {
			break
		}
		if in.op.jumps() {
			joined = max(joined, int(in.x))
		}
	}
	return slots
}

func (v *liveness) prefill(literal *instr, slots []*instr) {
	if len(slots) == 0 {
		return
	}
	pattern, err := v.m.NewTable(int(literal.x))
	for i := 0; i < len(slots) && err == nil; i++ {
		err = pattern.Put(v.m, slots[i].k, Value{})
	}
	if err != nil { // a limit, which the next checkpoint reports
		return
	}
	literal.k = pattern.Value()
	for _, slot := range slots {
		slot.x = uint32(pattern.find(slot.k))
	}
}
