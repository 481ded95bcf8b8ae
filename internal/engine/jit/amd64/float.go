package amd64

import "github.com/filbert-vm/filbert/internal/engine/jit/lir"

// scalar returns the form of an SSE opcode for the program's floats.
func (a *assembler) scalar(code uint16) opcode {
	if a.Single {
		return opcode{prefix: prefixSingle, code: code}
	}
	return opcode{prefix: prefixDouble, code: code}
}

// bitsOp returns the form of a move between the two kinds of register.
func (a *assembler) bitsOp(code uint16) opcode {
	if a.Single {
		return opcode{prefix: prefixWord, code: code}
	}
	return opcode{prefix: prefixWord, code: code, flags: wide}
}

func (a *assembler) moveFloat(d, s reg) {
	if d != s {
		a.emit(op32(opMovaps), d, direct(s))
	}
}

// A scalar instruction waits for the old value of its destination. So those of
// one operand work in place here, or on a register that has just been cleared.
func (a *assembler) float(in *lir.Instr, d, x reg) {
	switch in.Op {
	case lir.LoadFloat:
		a.emit(opcode{prefix: prefixDouble, code: opLoadSSE}, d, memory(in.Mem))
		if a.Single {
			a.emit(opcode{prefix: prefixDouble, code: opConvert}, d, direct(d))
		}
	case lir.StoreFloat:
		if a.Single {
			a.moveFloat(scratchFloat, x)
			x = scratchFloat
			a.emit(a.scalar(opConvert), x, direct(x))
		}
		a.emit(opcode{prefix: prefixDouble, code: opStoreSSE}, x, memory(in.Mem))
	case lir.MoveFloat:
		a.moveFloat(d, x)
	case lir.AddFloat, lir.SubFloat, lir.MulFloat, lir.DivFloat:
		y := native(in.B.Reg)
		if y == d && d != x {
			a.moveFloat(scratchFloat, y)
			y = scratchFloat
		}
		a.moveFloat(d, x)
		a.emit(a.scalar([...]uint16{opAddSSE, opSubSSE, opMulSSE, opDivSSE}[in.Op-lir.AddFloat]), d, direct(y))
	case lir.Sqrt:
		a.moveFloat(d, x)
		a.emit(a.scalar(opSqrt), d, direct(d))
	case lir.IntToFloat:
		a.emit(op32(opXorps), d, direct(d))
		a.emit(opcode{a.scalar(0).prefix, opIntToFloat, wide}, d, direct(x))
	case lir.FloatToInt:
		a.emit(opcode{a.scalar(0).prefix, opTruncate, wide}, d, direct(x))
	case lir.FloatToBits:
		a.emit(a.bitsOp(opFromSSE), x, direct(d))
	case lir.BitsToFloat:
		a.emit(a.bitsOp(opToSSE), d, direct(x))
	case lir.BranchFloat:
		a.branchFloat(x, in.Cond, native(in.B.Reg), in.To)
	}
}

func (a *assembler) branchFloat(x reg, c lir.Cond, y reg, to lir.Label) {
	if c == lir.Less || c == lir.NotLess {
		compare := op32(opUcomis)
		if !a.Single {
			compare.prefix = prefixWord
		}
		a.emit(compare, y, direct(x)) // a NaN is not above
		if c == lir.Less {
			a.branch(above, to)
		} else {
			a.branch(notAbove, to)
		}
		return
	}
	// The flags would need two branches to tell equal from a NaN.
	const predicateEqual = 0
	a.moveFloat(scratchFloat, x)
	a.emit(a.scalar(opCmpSSE), scratchFloat, direct(y))
	a.byte(predicateEqual)
	a.emit(opcode{prefix: prefixWord, code: opFromSSE}, scratchFloat, direct(scratch))
	a.emit(op32(opTest), scratch, direct(scratch))
	a.branch(conditionOf(c.Not()), to)
}
