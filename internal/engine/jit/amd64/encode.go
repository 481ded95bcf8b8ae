// Package amd64 encodes the low-level form for x86-64, with nothing newer than SSE2.
package amd64

import (
	"encoding/binary"

	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// The encoder keeps these for itself. Shifts take their count in rcx.
const scratch, scratchFloat = rcx, xmm15

// The trampoline leaves the goroutine on the stack, above the return address.
const goroutineOffset = 8

// registers maps the registers up to lir.R0, and six more. The trampoline loads
// the first four, and division needs T0 and T1 where they are.
func registers() [15]reg {
	return [...]reg{noReg, r12, r13, r14, r15, rax, rdx, rbx, rsi, rdi, r8, r9, r10, r11, rbp}
}

func native(r lir.Reg) reg {
	if r >= lir.F0 {
		return reg(r - lir.F0)
	}
	return registers()[r]
}

func memory(m lir.Mem) place {
	return place{base: native(m.Base), index: native(m.Index), offset: m.Offset}
}

// Encoder is the [lir.Encoder] for x86-64.
type Encoder struct{}

type assembler struct {
	*lir.Program
	code   []byte
	origin int32
	sites  []lir.Site
}

// Registers implements [lir.Encoder].
func (Encoder) Registers() int { return len(registers()) - int(lir.R0) } //nolint:staticcheck // only the length matters

// Encode implements [lir.Encoder].
func (Encoder) Encode(p *lir.Program, origin int32) ([]byte, []lir.Site) {
	a := assembler{Program: p, origin: origin, code: make([]byte, 0, 8*len(p.Code))}
	for i := range p.Code {
		a.instruction(&p.Code[i])
	}
	for _, site := range a.sites {
		Encoder{}.Retarget(a.code, site.Offset-origin, p.Offsets[site.To]-origin)
	}
	return a.code, a.sites
}

// Retarget implements [lir.Encoder].
func (Encoder) Retarget(code []byte, site, target int32) {
	distance := site + 2
	if code[site] == opJump {
		distance = site + 1
	}
	binary.LittleEndian.PutUint32(code[distance:], uint32(target-(distance+4)))
}

func (a *assembler) here() int32 { return a.origin + int32(len(a.code)) }

func (a *assembler) instruction(in *lir.Instr) {
	d, x := native(in.D), native(in.A)
	switch in.Op {
	case lir.Nop, lir.Note:
	case lir.Bind:
		a.Offsets[in.To] = a.here()
	case lir.Move:
		a.moveOperand(d, in.B)
	case lir.Load:
		a.load(d, memory(in.Mem), in.Mem.Type)
	case lir.Store:
		a.store(memory(in.Mem), in.Mem.Type, in.B)
	case lir.AddMem:
		a.arith(widthOf(in.Mem.Type), arithAdd, memory(in.Mem), in.B)
	case lir.Extend:
		a.load(d, direct(x), in.Mem.Type)
	case lir.Add, lir.Sub, lir.Mul, lir.And, lir.Or, lir.Xor:
		a.binary(in.Op, d, x, in.B)
	case lir.ShiftLeft, lir.ShiftRight, lir.ShiftRightSigned:
		a.shift([...]reg{shiftLeft, shiftRight, shiftRightSigned}[in.Op-lir.ShiftLeft], d, x, in.B)
	case lir.Test:
		a.compare(direct(x), lir.I64, in.Cond, in.B)
		a.emit(op32(opSetcc+uint16(conditionOf(in.Cond))), 0, direct(scratch))
		a.emit(op32(opMovzxByte), d, direct(scratch))
	case lir.Divide:
		a.byte(rexWide, opCqo)
		a.emit(op64(opUnary), unaryDivide, direct(x))
	case lir.MulWide:
		a.emit(op64(opUnary), unaryMul, direct(x))
	case lir.Jump:
		a.jump(opJump, in.To)
	case lir.JumpReg:
		a.emit(op32(opIndirect), indirectJump, direct(x))
	case lir.Branch:
		a.compare(direct(x), lir.I64, in.Cond, in.B)
		a.branch(conditionOf(in.Cond), in.To)
	case lir.BranchMem:
		a.compare(memory(in.Mem), in.Mem.Type, in.Cond, in.B)
		a.branch(conditionOf(in.Cond), in.To)
	case lir.Countdown:
		a.arith(wide, arithSub, direct(d), in.B)
		a.branch(notGreater, in.To)
	case lir.Yield:
		a.load(scratch, place{base: rsp, index: noReg, offset: goroutineOffset}, lir.I64)
		a.arith(wide, arithCmp, place{base: scratch, index: noReg, offset: lir.GuardOffset}, lir.Imm(0))
		a.branch(less, in.To)
	case lir.Return:
		a.byte(opRet)
	default:
		a.float(in, d, x)
	}
}

func (a *assembler) moveOperand(d reg, b lir.Operand) {
	if b.IsImm() {
		a.moveImm(d, b.Imm)
	} else {
		a.move(d, native(b.Reg))
	}
}

// inRegister returns a register that holds b.
func (a *assembler) inRegister(b lir.Operand) reg {
	if b.IsImm() {
		a.moveImm(scratch, b.Imm)
		return scratch
	}
	return native(b.Reg)
}

func isImm32(b lir.Operand) bool { return b.IsImm() && fits32(b.Imm) }

func (a *assembler) load(d reg, p place, t lir.Type) {
	a.emit([...]opcode{
		lir.I64: op64(opLoad), lir.I32: op64(opMovsxd), lir.U32: op32(opLoad),
		lir.U16: op32(opMovzxWord), lir.I8: op64(opMovsxByte), lir.U8: op32(opMovzxByte),
	}[t], d, p)
}

func widthOf(t lir.Type) opcodeFlags {
	if t == lir.I64 {
		return wide
	}
	return 0
}

func (a *assembler) store(p place, t lir.Type, b lir.Operand) {
	flags := widthOf(t)
	switch isByte := t == lir.I8 || t == lir.U8; {
	case isByte && b.IsImm():
		a.emit(op32(opStoreImm8), 0, p)
		a.byte(byte(b.Imm))
	case isByte:
		a.emit(opcode{code: opStoreByte, flags: lowBytes}, native(b.Reg), p)
	case t == lir.U16:
		a.emit(opcode{prefix: prefixWord, code: opStore}, a.inRegister(b), p)
	case isImm32(b):
		a.emit(opcode{code: opStoreImm, flags: flags}, 0, p)
		a.imm32(b.Imm)
	default:
		a.emit(opcode{code: opStore, flags: flags}, a.inRegister(b), p)
	}
}

// arith writes p = p operation b.
func (a *assembler) arith(flags opcodeFlags, operation reg, p place, b lir.Operand) {
	switch {
	case b.IsImm() && fits8(b.Imm):
		a.emit(opcode{code: opArithImm8, flags: flags}, operation, p)
		a.byte(byte(b.Imm))
	case isImm32(b):
		a.emit(opcode{code: opArithImm32, flags: flags}, operation, p)
		a.imm32(b.Imm)
	default:
		a.emit(opcode{code: opArith + 8*uint16(operation), flags: flags}, a.inRegister(b), p)
	}
}

func (a *assembler) binary(op lir.Op, d, x reg, b lir.Operand) {
	switch {
	case op == lir.Add && d != x && isImm32(b):
		a.emit(op64(opLea), d, place{base: x, index: noReg, offset: int32(b.Imm)})
	case op == lir.Add && d != x:
		a.emit(op64(opLea), d, place{base: x, index: a.inRegister(b)})
	case op == lir.Mul && isImm32(b):
		a.emit(op64(opMulImm), d, direct(x))
		a.imm32(b.Imm)
	case native(b.Reg) == d && d != x: // moving x there would lose b
		a.move(scratch, x)
		a.inPlace(op, scratch, b)
		a.move(d, scratch)
	default:
		a.move(d, x)
		a.inPlace(op, d, b)
	}
}

func (a *assembler) inPlace(op lir.Op, d reg, b lir.Operand) {
	if op == lir.Mul {
		a.emit(op64(opMul), d, direct(a.inRegister(b)))
		return
	}
	operation := [...]reg{lir.Add: arithAdd, lir.Sub: arithSub, lir.And: arithAnd, lir.Or: arithOr, lir.Xor: arithXor}[op]
	a.arith(wide, operation, direct(d), b)
}

func (a *assembler) shift(operation, d, x reg, count lir.Operand) {
	if count.IsImm() {
		a.move(d, x)
		a.emit(op64(opShiftImm), operation, direct(d))
		a.byte(byte(count.Imm & 63))
		return
	}
	a.move(scratch, native(count.Reg))
	a.move(d, x)
	a.emit(op64(opShiftCL), operation, direct(d))
}

func conditionOf(c lir.Cond) condition {
	return [...]condition{equal, notEqual, less, notLess, greater, notGreater, below, notBelow, above, notAbove, notEqual, equal}[c]
}

func (a *assembler) compare(p place, t lir.Type, c lir.Cond, b lir.Operand) {
	tests := c == lir.Overlaps || c == lir.Disjoint
	var flags opcodeFlags
	switch {
	case t == lir.I64:
		flags = wide
	case t == lir.U8 && b.IsImm() && tests:
		a.emit(op32(opUnaryByte), unaryTest, p)
		a.byte(byte(b.Imm))
		return
	case t == lir.U8 && b.IsImm():
		a.emit(op32(opArithByte), arithCmp, p)
		a.byte(byte(b.Imm))
		return
	case t != lir.I32:
		a.load(scratch, p, t)
		p = direct(scratch)
	}
	switch {
	case tests && isImm32(b):
		a.emit(opcode{code: opUnary, flags: flags}, unaryTest, p)
		a.imm32(b.Imm)
	case tests:
		a.emit(opcode{code: opTest, flags: flags}, a.inRegister(b), p)
	default:
		a.arith(flags, arithCmp, p, b)
	}
}

func (a *assembler) branch(c condition, to lir.Label) { a.jump(opJcc+uint16(c), to) }

func (a *assembler) jump(code uint16, to lir.Label) {
	a.sites = append(a.sites, lir.Site{Offset: a.here(), To: to})
	a.opcode(code)
	a.imm32(0)
}
