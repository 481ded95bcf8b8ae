package bytecode

// A quickCheck passes most instructions without a walk over their operands. Each
// mask keeps all of its field if that holds a register, and else none.
type quickCheck struct {
	usable    bool
	a, c, d   uint8
	optionalA bool
	literalB  bool
	registerB uint32
}

// quickCheckOf returns a check that passes nothing unless it covers each operand.
func quickCheckOf(operands []operand) quickCheck {
	q := quickCheck{usable: true}
	for _, o := range operands {
		switch isRegister := o.role == roleRegister; {
		case o.role == roleInt, o.role == roleFloat, o.role == roleBool, o.role == roleCount && o.field == fieldD:
		case o.field == fieldA && (isRegister || o.role == roleOptRegister):
			q.a, q.optionalA = 0xFF, !isRegister
		case o.field == fieldB && isRegister:
			q.registerB = 0xFFFFFFFF
		case o.field == fieldB && o.role == roleLiteral:
			q.literalB = true
		case o.field == fieldC && isRegister:
			q.c = 0xFF
		case o.field == fieldD && isRegister:
			q.d = 0xFF
		default:
			return quickCheck{}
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
	return q.usable && int64(highest) < int64(p.StackSize) && (!q.literalB || uint(in.Arg1) < uint(len(p.Literals)))
}

// plainlyFits reports whether in passes its quick check in p, and has nothing
// else to check but that an instruction follows it.
func (in Instruction) plainlyFits(p *Proto) bool {
	if int(in.Op) >= len(opcodes) {
		return false
	}
	f := &opcodes[in.Op].forms[0]
	return f.key == noField && f.span == nil && !f.stops && f.quick.passes(in, p)
}
