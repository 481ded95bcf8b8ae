// Package arm64 encodes the low-level form for ARMv8.
package arm64

import (
	"encoding/binary"
	"math/bits"

	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// The encoder keeps these for itself. It leaves 18 to the system, and those
// from 27 on to Go.
const (
	scratch, scratchAddress, scratchOffset reg = 16, 17, 19
	scratchFloat                           reg = 31
	firstFixed                             reg = 20 // the trampoline loads four from here on
	goroutine                              reg = 28
)

func native(r lir.Reg) reg {
	switch {
	case r >= lir.F0:
		return reg(r - lir.F0)
	case r >= lir.T0:
		return reg(r - lir.T0)
	}
	return firstFixed + reg(r) - reg(lir.Thread)
}

// Encoder is the [lir.Encoder] for ARMv8.
type Encoder struct{}

type assembler struct {
	*lir.Program
	code   []byte
	origin int32
	sites  []lir.Site
}

// Registers implements [lir.Encoder].
func (Encoder) Registers() int { return lir.MaxRegisters }

// Encode implements [lir.Encoder]. The code must be shorter than the 1 MiB that
// a branch can cross.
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
	word, distance := binary.LittleEndian.Uint32(code[site:]), (target-site)/4
	width, shift := branchBits, 5
	if opcode(word)>>jumpBits == opB>>jumpBits {
		width, shift = jumpBits, 0
	}
	if distance >= -1<<(width-1) && distance < 1<<(width-1) {
		field := uint32(1<<width-1) << shift
		binary.LittleEndian.PutUint32(code[site:], word&^field|uint32(distance)<<shift&field)
	}
}

func (a *assembler) here() int32 { return a.origin + int32(len(a.code)) }

func (a *assembler) instruction(in *lir.Instr) {
	d, x := native(in.D), native(in.A)
	t0, t1 := native(lir.T0), native(lir.T1)
	switch in.Op {
	case lir.Nop, lir.Note:
	case lir.Bind:
		a.Offsets[in.To] = a.here()
	case lir.Move:
		if in.B.IsImm() {
			a.moveImm(d, in.B.Imm)
		} else {
			a.move(d, native(in.B.Reg))
		}
	case lir.Load:
		a.load(d, in.Mem)
	case lir.Store:
		a.store(in.Mem, a.inRegister(scratch, in.B))
	case lir.AddMem:
		if a.load(scratch, in.Mem); !a.binaryImm(lir.Add, scratch, scratch, in.B.Imm) {
			a.emit(opAdd, scratch, scratch, a.inRegister(scratchOffset, in.B))
		}
		a.store(in.Mem, scratch)
	case lir.Extend:
		if in.Mem.Type == lir.I32 {
			a.bitfield(opSbfm, d, x, 0, 31)
		} else {
			a.bitfield(opUbfm, d, x, 0, 31)
		}
	case lir.Add, lir.Sub, lir.Mul, lir.And, lir.Or, lir.Xor, lir.ShiftLeft, lir.ShiftRight, lir.ShiftRightSigned:
		if !in.B.IsImm() || !a.binaryImm(in.Op, d, x, in.B.Imm) {
			op := [...]opcode{opAdd, opSub, opMul, opAnd, opOrr, opEor, opLslv, opLsrv, opAsrv}[in.Op-lir.Add]
			a.emit(op, d, x, a.inRegister(scratch, in.B))
		}
	case lir.Test:
		a.emit(opCsinc|opcode(a.compare(x, in)^1)<<12, d, zero, zero)
	case lir.Divide:
		a.emit(opSdiv, scratch, t0, x)
		a.emit(opMsub|opcode(t0)<<10, t1, scratch, x)
		a.move(t0, scratch)
	case lir.MulWide:
		a.emit(opUmulh, t1, t0, x)
		a.emit(opMul, t0, t0, x)
	case lir.Jump:
		a.jump(opB, in.To)
	case lir.JumpReg:
		a.emit(opBr, 0, x, 0)
	case lir.Branch:
		a.jump(opBCond|opcode(a.compare(x, in)), in.To)
	case lir.BranchMem:
		a.load(scratch, in.Mem)
		a.jump(opBCond|opcode(a.compare(scratch, in)), in.To)
	case lir.Countdown:
		a.subtract(d, d, in.B)
		a.jump(opBCond|opcode(le), in.To)
	case lir.Yield:
		a.access(opLdr, scratch, goroutine, lir.GuardOffset)
		a.subtract(zero, scratch, lir.Imm(0))
		a.jump(opBCond|opcode(lt), in.To)
	case lir.Return:
		a.word(opRet)
	default:
		a.float(in, d, x)
	}
}

// inRegister returns a register that holds b: spare, if it is in none.
func (a *assembler) inRegister(spare reg, b lir.Operand) reg {
	switch {
	case !b.IsImm():
		return native(b.Reg)
	case b.Imm == 0:
		return zero
	}
	a.moveImm(spare, b.Imm)
	return spare
}

func (a *assembler) load(d reg, m lir.Mem) {
	a.memory([...]opcode{lir.I64: opLdr, lir.I32: opLdrsw, lir.U32: opLdrw, lir.U16: opLdrh, lir.I8: opLdrsb, lir.U8: opLdrb}[m.Type], d, m)
}

func (a *assembler) store(m lir.Mem, r reg) {
	a.memory([...]opcode{lir.I64: opStr, lir.I32: opStrw, lir.U32: opStrw, lir.U16: opStrh, lir.I8: opStrb, lir.U8: opStrb}[m.Type], r, m)
}

func (a *assembler) memory(op opcode, r reg, m lir.Mem) {
	switch base := native(m.Base); {
	case m.Index == lir.None:
		a.access(op, r, base, int64(m.Offset))
	case m.Offset == 0:
		a.emit(op|registerOffset, r, base, native(m.Index))
	default:
		a.emit(opAdd, scratchAddress, base, native(m.Index))
		a.access(op, r, scratchAddress, int64(m.Offset))
	}
}

// binaryImm writes d = x op i, if one instruction can hold i.
func (a *assembler) binaryImm(op lir.Op, d, x reg, i int64) bool {
	switch count := i & 63; {
	case op == lir.Add && i >= 0 && i <= maxImm12, op == lir.Sub && i < 0 && i >= -maxImm12:
		a.emitImm(opAddImm, d, x, max(i, -i))
	case op == lir.Sub && i >= 0 && i <= maxImm12, op == lir.Add && i < 0 && i >= -maxImm12:
		a.emitImm(opSubImm, d, x, max(i, -i))
	case op == lir.And && i > 0 && i&(i+1) == 0:
		a.emitImm(opAndImm, d, x, int64(bits.Len64(uint64(i))-1))
	case op == lir.ShiftLeft:
		a.bitfield(opUbfm, d, x, -count&63, 63-count)
	case op == lir.ShiftRight:
		a.bitfield(opUbfm, d, x, count, 63)
	case op == lir.ShiftRightSigned:
		a.bitfield(opSbfm, d, x, count, 63)
	default:
		return false
	}
	return true
}

// subtract writes d = x - b, and sets the flags.
func (a *assembler) subtract(d, x reg, b lir.Operand) {
	if b.IsImm() && b.Imm >= 0 && b.Imm <= maxImm12 {
		a.emitImm(opSubImm|setsFlags, d, x, b.Imm)
	} else {
		a.emit(opSubs, d, x, a.inRegister(scratchOffset, b))
	}
}

// compare sets the flags, and returns what they then say if x in.Cond in.B.
func (a *assembler) compare(x reg, in *lir.Instr) condition {
	if in.Cond == lir.Overlaps || in.Cond == lir.Disjoint {
		a.emit(opAnds, zero, x, a.inRegister(scratchOffset, in.B))
	} else {
		a.subtract(zero, x, in.B)
	}
	return [...]condition{eq, ne, lt, ge, gt, le, lo, hs, hi, ls, ne, eq}[in.Cond]
}

func (a *assembler) jump(op opcode, to lir.Label) {
	a.sites = append(a.sites, lir.Site{Offset: a.here(), To: to})
	a.word(op)
}

func (a *assembler) float(in *lir.Instr, d, x reg) {
	precision, bitsWidth := double, double|wideInteger
	if a.Single {
		precision, bitsWidth = 0, 0
	}
	switch in.Op {
	case lir.LoadFloat:
		if a.memory(opLdrDouble, d, in.Mem); a.Single {
			a.emit(opNarrow, d, d, 0)
		}
	case lir.StoreFloat:
		if a.Single {
			a.emit(opWiden, scratchFloat, x, 0)
			x = scratchFloat
		}
		a.memory(opStrDouble, x, in.Mem)
	case lir.MoveFloat:
		a.emit(opFmov|precision, d, x, 0)
	case lir.AddFloat, lir.SubFloat, lir.MulFloat, lir.DivFloat:
		a.emit([...]opcode{opFadd, opFsub, opFmul, opFdiv}[in.Op-lir.AddFloat]|precision, d, x, native(in.B.Reg))
	case lir.Sqrt:
		a.emit(opFsqrt|precision, d, x, 0)
	case lir.IntToFloat:
		a.emit(opScvtf|precision, d, x, 0)
	case lir.FloatToInt:
		a.emit(opFcvtzs|precision, d, x, 0)
	case lir.FloatToBits:
		a.emit(opFmovToInt|bitsWidth, d, x, 0)
	case lir.BitsToFloat:
		a.emit(opFmovToReal|bitsWidth, d, x, 0)
	case lir.BranchFloat:
		a.emit(opFcmp|precision, 0, x, native(in.B.Reg))
		a.jump(opBCond|opcode([...]condition{eq, ne, mi, pl}[in.Cond]), in.To)
	}
}
