package arm64

// The formats of A64 instructions.

import (
	"encoding/binary"
	"math/bits"
)

// A reg is the processor's number for a general or a floating-point register.
type reg uint32

const zero reg = 31

// An opcode is an instruction whose operands are all zero. Those for integers
// are the forms of 64 bits, and those for floats the forms of 32.
type opcode uint32

const (
	opAdd    opcode = 0x8B000000
	opSub    opcode = 0xCB000000
	opSubs   opcode = 0xEB000000
	opAnd    opcode = 0x8A000000
	opAnds   opcode = 0xEA000000
	opOrr    opcode = 0xAA000000
	opEor    opcode = 0xCA000000
	opMul    opcode = 0x9B007C00
	opMsub   opcode = 0x9B008000
	opCsinc  opcode = 0x9A800400
	opUmulh  opcode = 0x9BC07C00
	opSdiv   opcode = 0x9AC00C00
	opLslv   opcode = 0x9AC02000
	opLsrv   opcode = 0x9AC02400
	opAsrv   opcode = 0x9AC02800
	opAddImm opcode = 0x91000000
	opSubImm opcode = 0xD1000000
	opAndImm opcode = 0x92400000
	opSbfm   opcode = 0x93400000
	opUbfm   opcode = 0xD3400000
	opMovn   opcode = 0x92800000
	opMovz   opcode = 0xD2800000
	opMovk   opcode = 0xF2800000

	setsFlags opcode = 1 << 29 // of opAddImm and opSubImm

	opB     opcode = 0x14000000
	opBCond opcode = 0x54000000
	opBr    opcode = 0xD61F0000
	opRet   opcode = 0xD65F03C0

	// Loads and stores, in the form that takes an offset of nine bits. The top
	// two bits are the logarithm of the width.
	opStrb      opcode = 0x38000000
	opLdrb      opcode = 0x38400000
	opLdrsb     opcode = 0x38800000
	opStrh      opcode = 0x78000000
	opLdrh      opcode = 0x78400000
	opStrw      opcode = 0xB8000000
	opLdrw      opcode = 0xB8400000
	opLdrsw     opcode = 0xB8800000
	opStr       opcode = 0xF8000000
	opLdr       opcode = 0xF8400000
	opStrDouble opcode = 0xFC000000
	opLdrDouble opcode = 0xFC400000

	scaledOffset   opcode = 0x01000000
	registerOffset opcode = 0x00206800

	opFmul       opcode = 0x1E200800
	opFdiv       opcode = 0x1E201800
	opFadd       opcode = 0x1E202800
	opFsub       opcode = 0x1E203800
	opFcmp       opcode = 0x1E202000
	opFmov       opcode = 0x1E204000
	opFsqrt      opcode = 0x1E21C000
	opWiden      opcode = 0x1E22C000
	opNarrow     opcode = 0x1E624000
	opScvtf      opcode = 0x9E220000
	opFcvtzs     opcode = 0x9E380000
	opFmovToInt  opcode = 0x1E260000
	opFmovToReal opcode = 0x1E270000

	double      opcode = 1 << 22
	wideInteger opcode = 1 << 31 // of opFmovToInt and opFmovToReal
)

// A condition is the low four bits of a conditional branch.
type condition uint32

const (
	eq, ne, hs, lo, mi, pl condition = 0, 1, 2, 3, 4, 5
	hi, ls, ge, lt, gt, le condition = 8, 9, 10, 11, 12, 13
)

const (
	maxImm12 = 1<<12 - 1
	// The bits of a distance, in instructions.
	jumpBits, branchBits = 26, 19
)

func (a *assembler) word(op opcode) { a.code = binary.LittleEndian.AppendUint32(a.code, uint32(op)) }

// emit writes an instruction of up to three registers.
func (a *assembler) emit(op opcode, d, n, m reg) { a.word(op | opcode(m<<16|n<<5|d)) }

// emitImm writes an instruction whose constant starts at bit 10.
func (a *assembler) emitImm(op opcode, d, n reg, imm int64) { a.emit(op|opcode(imm)<<10, d, n, 0) }

// bitfield writes opSbfm or opUbfm.
func (a *assembler) bitfield(op opcode, d, n reg, rotation, top int64) {
	a.emitImm(op, d, n, rotation<<6|top)
}

func (a *assembler) move(d, s reg) {
	if d != s {
		a.emit(opOrr, d, zero, s)
	}
}

// moveImm sets d sixteen bits at a time, leaving out those that the first
// instruction has filled in rightly.
func (a *assembler) moveImm(d reg, i int64) {
	op, filler := opMovz, uint16(0)
	if bits.OnesCount64(uint64(i)) > 32 {
		op, filler = opMovn, 0xFFFF
	}
	for part := range 4 {
		half := uint16(i >> (16 * part))
		if half == filler && (part < 3 || op == opMovk) {
			continue
		}
		if op == opMovn {
			half = ^half
		}
		a.word(op | opcode(part)<<21 | opcode(half)<<5 | opcode(d))
		op = opMovk
	}
}

// access writes a load or a store of r at base + offset.
func (a *assembler) access(op opcode, r, base reg, offset int64) {
	switch scale := op >> 30; {
	case offset >= 0 && offset>>scale <= maxImm12 && offset>>scale<<scale == offset:
		a.emitImm(op|scaledOffset, r, base, offset>>scale)
	case offset >= -256 && offset < 256:
		a.emitImm(op, r, base, offset&0x1FF<<2)
	default:
		a.moveImm(scratchOffset, offset)
		a.emit(op|registerOffset, r, base, scratchOffset)
	}
}
