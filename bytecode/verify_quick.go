package bytecode

// A quickCheck passes most instructions without a walk over their operands. Each
// mask keeps all of its field if that holds a register, and else none.
type quickCheck struct {
	usable    bool
	jumps     bool // where to is not checked
	a, c, d   uint8
	optionalA bool
	literalB  bool
	countB    bool
	registerB uint32
	choicesD  uint64 // a bit for each value of D that is allowed, or 0 for any
}

// quickCheckOf returns a check that passes nothing unless it covers each operand.
func quickCheckOf(operands []operand) quickCheck {
	q := quickCheck{usable: true}
	for _, o := range operands {
		switch isRegister := o.role == roleRegister; {
		case o.role == roleInt, o.role == roleFloat, o.role == roleBool, o.role == roleCount && o.field == fieldD:
		case o.isJump():
			q.jumps = true
		case o.field == fieldA && (isRegister || o.role == roleOptRegister):
			q.a, q.optionalA = 0xFF, !isRegister
		case o.field == fieldB && isRegister:
			q.registerB = 0xFFFFFFFF
		case o.field == fieldB && o.role == roleLiteral:
			q.literalB = true
		case o.field == fieldB && o.role == roleCount:
			q.countB = true
		case o.field == fieldC && isRegister:
			q.c = 0xFF
		case o.field == fieldD && isRegister:
			q.d = 0xFF
		case o.field == fieldD && o.role == roleChoice:
			for _, c := range o.choices {
				q.choicesD |= 1 << c.value
			}
		default:
			q.usable = false
		}
	}
	return q
}

// passes reports whether the operands of in are sure to be in range in p.
func (q *quickCheck) passes(in Instruction, p *Proto) bool {
	a := in.Arg0 & q.a
	if q.optionalA && a == NoRegister {
		a = 0
	}
	highest := max(uint32(max(a, in.Arg2&q.c, in.Arg3&q.d)), uint32(in.Arg1)&q.registerB)
	return q.usable && int64(highest) < int64(p.StackSize) && (!q.literalB || uint(in.Arg1) < uint(len(p.Literals))) &&
		(!q.countB || in.Arg1 >= 0) && (q.choicesD == 0 || q.choicesD>>in.Arg3&1 != 0)
}

// A plainCheck is a quickCheck for the opcodes that need no other, in a form
// without branches: the opcodes of a function come in no order that a processor
// could predict. Each field is a mask.
type plainCheck struct {
	a, c, d             uint32
	optionalA           uint32 // adds one to A, which turns NoRegister into 0
	registerB, literalB uint32
	arguments           uint32 // D registers from C on are used, and at least one
	refused             uint32
}

var plainChecks = func() (checks [256]plainCheck) {
	mask := func(set bool) uint32 { return -uint32(Bool(set).bits) }
	for op := range checks {
		if checks[op].refused = mask(true); op >= len(opcodes) {
			continue
		}
		f, calls := &opcodes[op].forms[0], Op(op) == OpCall || Op(op) == OpTailCall
		if q := f.quick; q.usable && !q.jumps && !q.countB && q.choicesD == 0 && f.key == noField && !f.stops && (f.span == nil || calls) {
			checks[op] = plainCheck{
				a: uint32(q.a), c: uint32(q.c), d: uint32(q.d), optionalA: mask(q.optionalA) & 1,
				registerB: q.registerB, literalB: mask(q.literalB), arguments: mask(calls),
			}
		}
	}
	return checks
}()

// plainlyFits reports whether in is sure to be right in p, provided that an
// instruction follows it.
func (in Instruction) plainlyFits(p *Proto) bool {
	q := &plainChecks[in.Op]
	b, c, d := uint32(in.Arg1), uint32(in.Arg2), uint32(in.Arg3)
	a := max((uint32(in.Arg0)+q.optionalA)&q.a, q.optionalA) - q.optionalA
	highest := max(a, b&q.registerB, c&q.c, d&q.d, max(d-1, c+d-1)&q.arguments, q.refused)
	return int64(highest) < int64(p.StackSize) && int64(b&q.literalB) < int64(len(p.Literals))+int64(^q.literalB)
}
