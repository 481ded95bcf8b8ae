package amd64

// The formats of x86-64 instructions.

import "encoding/binary"

// A reg is the processor's number for a general or an SSE register.
type reg uint8

const (
	rax reg = iota
	rcx
	rdx
	rbx
	rsp
	rbp
	rsi
	rdi
	r8
	r9
	r10
	r11
	r12
	r13
	r14
	r15

	xmm15 reg = 15
	noReg reg = 0xFF
)

// An opcode is what comes before an instruction's operands.
type opcode struct {
	prefix byte   // or 0
	code   uint16 // one byte, or 0x0F and a second
	flags  opcodeFlags
}

type opcodeFlags uint8

const (
	wide     opcodeFlags = 1 << iota // its operands have 64 bits
	lowBytes                         // its register operand is a byte
)

// The opcodes. Those of a group take the operation in place of a register.
const (
	opArith      = 0x01 // r/m op= r, plus eight times the operation
	opArithImm8  = 0x83 // group
	opArithImm32 = 0x81 // group
	opArithByte  = 0x80 // group
	opMovsxd     = 0x63
	opMulImm     = 0x69
	opTest       = 0x85
	opStoreByte  = 0x88
	opStore      = 0x89
	opLoad       = 0x8B
	opLea        = 0x8D
	opCqo        = 0x99
	opMoveImm    = 0xB8 // plus the register
	opShiftImm   = 0xC1 // group
	opRet        = 0xC3
	opStoreImm8  = 0xC6
	opStoreImm   = 0xC7
	opShiftCL    = 0xD3 // group
	opJump       = 0xE9
	opUnaryByte  = 0xF6 // group
	opUnary      = 0xF7 // group
	opIndirect   = 0xFF // group

	opLoadSSE    = 0x0F10
	opStoreSSE   = 0x0F11
	opMovaps     = 0x0F28
	opIntToFloat = 0x0F2A
	opTruncate   = 0x0F2C
	opUcomis     = 0x0F2E
	opSqrt       = 0x0F51
	opXorps      = 0x0F57
	opAddSSE     = 0x0F58
	opMulSSE     = 0x0F59
	opConvert    = 0x0F5A // to the other precision
	opSubSSE     = 0x0F5C
	opDivSSE     = 0x0F5E
	opToSSE      = 0x0F6E
	opFromSSE    = 0x0F7E
	opJcc        = 0x0F80 // plus the condition
	opSetcc      = 0x0F90 // plus the condition
	opMul        = 0x0FAF
	opMovzxByte  = 0x0FB6
	opMovzxWord  = 0x0FB7
	opMovsxByte  = 0x0FBE
	opCmpSSE     = 0x0FC2

	prefixWord   = 0x66
	prefixDouble = 0xF2
	prefixSingle = 0xF3
	rex          = 0x40
	rexWide      = 0x48
)

// The operations of the groups.
const (
	arithAdd, arithOr, arithAnd, arithSub, arithXor, arithCmp reg = 0, 1, 4, 5, 6, 7
	shiftLeft, shiftRight, shiftRightSigned                   reg = 4, 5, 7
	unaryTest, unaryMul, unaryDivide                          reg = 0, 4, 7
	indirectJump                                              reg = 4
)

// A condition is the low four bits of a conditional jump.
type condition uint8

const (
	below, notBelow, equal, notEqual, notAbove, above condition = 2, 3, 4, 5, 6, 7
	less, notLess, notGreater, greater                condition = 12, 13, 14, 15
)

// A place is a register, or the memory at base + index + offset.
type place struct {
	base, index reg
	offset      int32
	direct      bool
}

func direct(r reg) place { return place{base: r, index: noReg, direct: true} }

func op32(code uint16) opcode { return opcode{code: code} }
func op64(code uint16) opcode { return opcode{code: code, flags: wide} }

func fits8(i int64) bool  { return i == int64(int8(i)) }
func fits32(i int64) bool { return i == int64(int32(i)) }

func (a *assembler) byte(b ...byte) { a.code = append(a.code, b...) }
func (a *assembler) imm32(i int64)  { a.code = binary.LittleEndian.AppendUint32(a.code, uint32(i)) }

func (a *assembler) opcode(code uint16) {
	if code > 0xFF {
		a.byte(byte(code >> 8))
	}
	a.byte(byte(code))
}

// emit writes an instruction whose operands are r and p.
func (a *assembler) emit(op opcode, r reg, p place) {
	if op.prefix != 0 {
		a.byte(op.prefix)
	}
	extension := byte(r>>3<<2 | p.base>>3)
	if p.index != noReg {
		extension |= byte(p.index >> 3 << 1)
	}
	switch {
	case op.flags&wide != 0:
		a.byte(rexWide | extension)
	case extension != 0 || op.flags&lowBytes != 0:
		a.byte(rex | extension)
	}
	a.opcode(op.code)
	a.operands(r&7, p)
}

// operands writes the ModRM byte and what follows it.
func (a *assembler) operands(r reg, p place) {
	const noOffset, offset8, offset32, register = 0x00, 0x40, 0x80, 0xC0
	base := p.base & 7
	mode := byte(offset32)
	switch {
	case p.direct:
		a.byte(register | byte(r<<3|base))
		return
	case p.offset == 0 && base != rbp:
		mode = noOffset
	case fits8(int64(p.offset)):
		mode = offset8
	}
	switch { // rsp as a base calls for a second byte, and as an index there means none
	case p.index != noReg:
		a.byte(mode|byte(r<<3|rsp), byte(p.index&7<<3|base))
	case base == rsp:
		a.byte(mode|byte(r<<3|rsp), byte(rsp<<3|base))
	default:
		a.byte(mode | byte(r<<3|base))
	}
	switch mode {
	case offset8:
		a.byte(byte(p.offset))
	case offset32:
		a.imm32(int64(p.offset))
	}
}

func (a *assembler) moveImm(d reg, i int64) {
	switch {
	case i == int64(uint32(i)):
		if d >= r8 {
			a.byte(rex | 1)
		}
		a.byte(opMoveImm + byte(d&7))
		a.imm32(i)
	case fits32(i):
		a.emit(op64(opStoreImm), 0, direct(d))
		a.imm32(i)
	default:
		a.byte(rexWide|byte(d>>3), opMoveImm+byte(d&7))
		a.code = binary.LittleEndian.AppendUint64(a.code, uint64(i))
	}
}

func (a *assembler) move(d, s reg) {
	if d != s {
		a.emit(op64(opLoad), d, direct(s))
	}
}
