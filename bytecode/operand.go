package bytecode

// A field is the part of an [Instruction] that holds an operand. The opcode
// table and the manual call Arg0 to Arg3 A, B, C and D.
type field uint8

const (
	noField field = iota
	fieldA
	fieldB
	fieldC
	fieldD
	fieldHighB   // the upper 16 bits of B
	fieldLowB    // the lower 16 bits of B
	fieldSignedD // D as a signed byte
	fieldBAndA   // B, which sq repeats in A
)

func (f field) get(in Instruction) int32 {
	switch f {
	case fieldA:
		return int32(in.Arg0)
	case fieldB, fieldBAndA:
		return in.Arg1
	case fieldC:
		return int32(in.Arg2)
	case fieldD:
		return int32(in.Arg3)
	case fieldHighB:
		return int32(uint32(in.Arg1) >> 16)
	case fieldLowB:
		return in.Arg1 & 0xFFFF
	case fieldSignedD:
		return int32(int8(in.Arg3))
	}
	return 0
}

// set stores v, and reports whether the field was wide enough for it.
func (f field) set(in *Instruction, v int32) bool {
	switch f {
	case fieldA:
		in.Arg0 = uint8(v)
	case fieldB:
		in.Arg1 = v
	case fieldC:
		in.Arg2 = uint8(v)
	case fieldD, fieldSignedD:
		in.Arg3 = uint8(v)
	case fieldHighB:
		in.Arg1 = in.Arg1&0xFFFF | v<<16
	case fieldLowB:
		in.Arg1 = in.Arg1&^0xFFFF | v&0xFFFF
	case fieldBAndA:
		in.Arg0, in.Arg1 = uint8(v), v
	}
	return f.get(*in) == v
}

// A role says what the number in a field stands for.
type role uint8

const (
	roleRegister    role = iota
	roleOptRegister      // a register, or the field's absent value
	roleEnvironment      // the same, or the 0 or 1 that releases before 3.2 store
	roleLiteral
	roleOuter
	roleFunction
	roleJump     // a distance from the next instruction
	roleJumpHere // a distance from this instruction
	roleInt
	roleFloat // the bits of a float32
	roleBool
	roleCount // a number that is not negative
	roleLive  // how many registers a generator keeps
	roleChoice
)

// An operand is one thing that an instruction names.
type operand struct {
	field    field
	role     role
	choices  []choice // for roleChoice
	optional bool     // a listing may leave it out; only the last can be
}

// A choice is a value of a sub-operator, and its spelling in a listing.
type choice struct {
	value int32
	text  string
}

// absent returns the value that stands for no register.
func (o operand) absent() int32 {
	if o.field == fieldB {
		return -1
	}
	return NoRegister
}

// origin returns the instruction from which a jump at pc is measured.
func (o operand) origin(pc int) int {
	if o.role == roleJumpHere {
		return pc
	}
	return pc + 1
}

func (o operand) isJump() bool { return o.role == roleJump || o.role == roleJumpHere }

// register returns the register that the value v names, if it names one.
func (o operand) register(v int32) (int, bool) {
	optional := o.role == roleOptRegister || o.role == roleEnvironment
	return int(v), o.role == roleRegister || optional && v != o.absent()
}

// spelling returns the text of the choice v, or "" if there is no such choice.
func (o operand) spelling(v int32) string {
	for _, c := range o.choices {
		if c.value == v {
			return c.text
		}
	}
	return ""
}

// A form is one way to read an opcode's fields. Most opcodes have just one.
type form struct {
	operands []operand // in the order of a listing
	effect   string    // for the manual

	// preset holds what a listing implies for the fields that it leaves out.
	preset Instruction
	// key, if set, limits the form to instructions that agree with preset there.
	key      field
	keyValue int32
	// span returns the registers used besides those that the operands name.
	span func(Instruction) (first, count int64)
	// stops says that control never goes on to the next instruction.
	stops bool
	// quick sums up the operands, if they are all of the commonest roles.
	quick quickCheck
}

// form returns the form that the instruction has, or nil if it has none.
func (in Instruction) form() *form {
	if int(in.Op) >= len(opcodes) {
		return nil
	}
	forms := opcodes[in.Op].forms
	if forms[0].key == noField {
		return &forms[0]
	}
	// The forms that have a key share its field.
	key := forms[0].key.get(in)
	for i := range forms {
		if f := &forms[i]; f.key == noField || f.keyValue == key {
			return f
		}
	}
	return nil
}
