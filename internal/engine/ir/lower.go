package ir

import (
	"math"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// translateAll translates the bytecode, one instruction at a time, into at most
// room private ones.
func (l *Listing) translateAll(room int) {
	source, literals := l.Proto.Code, l.Proto.Literals
	l.Code, l.indexes = zeroed(l, l.Code, room)[:0], zeroed(l, l.indexes, len(source))
	l.Consts = zeroed(l, l.Consts, len(literals)+countImmediates(source))[:0]
	for i := 0; i < len(literals) && l.proceed(i); i++ {
		l.constant(literals[i])
	}
	for pc := 0; pc < len(source) && l.proceed(pc); pc++ {
		first := len(l.Code)
		l.indexes[pc] = int32(first)
		l.translate(pc, source[pc])
		for i := first; i < len(l.Code); i++ {
			l.Code[i].Origin = int32(pc)
		}
	}
	l.resolveJumps(l.indexes)
}

// loweredSize bounds the instructions that source becomes.
func loweredSize(source []bytecode.Instruction) int {
	size := len(source)
	for _, in := range source {
		switch in.Op {
		case bytecode.OpForEach:
			size += 3
		case bytecode.OpDLoad, bytecode.OpDMove, bytecode.OpSet, bytecode.OpNewSlot, bytecode.OpSetOuter:
			size++
		case bytecode.OpJz, bytecode.OpJCmp, bytecode.OpAnd, bytecode.OpOr, bytecode.OpPushTrap, bytecode.OpPostForEach:
			if in.Arg1 <= 0 {
				size++
			}
		}
	}
	return size
}

// countImmediates bounds the constants that stand in source and not among its literals.
func countImmediates(source []bytecode.Instruction) (n int) {
	for _, in := range source {
		switch in.Op {
		case bytecode.OpLoadInt, bytecode.OpLoadFloat, bytecode.OpLoadBool, bytecode.OpLoadNulls,
			bytecode.OpAppendArray, bytecode.OpReturn, bytecode.OpYield:
			n++
		}
	}
	return n
}

// resolveJumps points jumps at private code, and sends each backward one
// through an OpLoop.
func (l *Listing) resolveJumps(starts []int32) {
	for i, end := 0, len(l.Code); i < end && l.proceed(i); i++ {
		if !l.Code[i].Op.Jumps() {
			continue
		}
		from, to := l.Code[i].Origin, l.Code[i].Target
		l.Code[i].Target = starts[to]
		if to > from {
			continue
		}
		loop := &l.Code[i]
		if loop.Op != OpJump {
			loop.Target = int32(len(l.Code))
			loop = l.emit(OpLoop, NoReg, NoReg, NoReg)
		}
		loop.Op, loop.Origin, loop.Target = OpLoop, from, starts[to]
		loop.X = min(1+(from-to)/budget.InstrsPerStep, math.MaxUint16)
	}
}

func (l *Listing) emit(o Op, a, b, c Reg) *Instr {
	l.Code = append(l.Code, Instr{Op: o, A: a, B: b, C: c, D: NoReg})
	return &l.Code[len(l.Code)-1]
}

// constant returns the index of a new constant.
func (l *Listing) constant(k bytecode.Literal) int32 {
	if k.Kind() == bytecode.KindInt && l.options.Model.Int32 {
		k = bytecode.Int(int64(int32(k.Int())))
	}
	l.Consts = append(l.Consts, k)
	return int32(len(l.Consts) - 1)
}

func (l *Listing) null() int32 { return l.constant(bytecode.Literal{}) }

func (l *Listing) integer(operand int32) int32 {
	if l.options.Release == bytecode.Release30 {
		return l.constant(bytecode.Int(int64(uint32(operand))))
	}
	return l.constant(bytecode.Int(int64(operand)))
}

func (l *Listing) float(bits int32) int32 {
	return l.constant(bytecode.Float(float64(math.Float32frombits(uint32(bits)))))
}

func (l *Listing) load(a Reg, k int32) { l.emit(OpLoad, a, Const, NoReg).K = k }

// result gives an assignment its value. Nearly always, folding removes the move.
func (l *Listing) result(a uint8, value Reg) {
	if a != bytecode.NoRegister && Reg(a) != value {
		l.emit(OpMove, Reg(a), value, NoReg)
	}
}

func optional(r uint8) Reg {
	if r == bytecode.NoRegister {
		return NoReg
	}
	return Reg(r)
}

// orders gives the outcomes for which each comparison is true.
var orders = [...]Order{
	bytecode.CmpGreater:      Greater,
	bytecode.CmpGreaterEqual: Greater | Equal,
	bytecode.CmpLess:         Less,
	bytecode.CmpLessEqual:    Less | Equal,
	bytecode.CmpThreeWay:     Less | Greater,
}

var bitOperators = [...]Operator{
	bytecode.BitAnd: BitAnd, bytecode.BitOr: BitOr, bytecode.BitXor: BitXor,
	bytecode.BitShiftLeft: ShiftLeft, bytecode.BitShiftRight: ShiftRight, bytecode.BitShiftRightUnsigned: UnsignedShiftRight,
}

// unaryOps are the opcodes of the form Arg0 = op Arg1.
var unaryOps = [...]Op{
	bytecode.OpMove: OpMove, bytecode.OpNeg: OpNegate, bytecode.OpNot: OpNot, bytecode.OpBwNot: OpComplement,
	bytecode.OpResume: OpResume, bytecode.OpClone: OpClone, bytecode.OpTypeOf: OpTypeOf,
}

func (l *Listing) translate(pc int, in bytecode.Instruction) {
	r0, r1, r2, r3 := Reg(in.Arg0), Reg(in.Arg1), Reg(in.Arg2), Reg(in.Arg3)
	target := int32(pc+1) + in.Arg1
	switch in.Op {
	case bytecode.OpLine:
		l.emit(OpLine, NoReg, NoReg, NoReg).X = in.Arg1
	case bytecode.OpLoad:
		l.load(r0, in.Arg1)
	case bytecode.OpDLoad:
		l.load(r0, in.Arg1)
		l.load(r2, int32(in.Arg3))
	case bytecode.OpLoadInt:
		l.load(r0, l.integer(in.Arg1))
	case bytecode.OpLoadFloat:
		l.load(r0, l.float(in.Arg1))
	case bytecode.OpLoadBool:
		l.load(r0, l.constant(bytecode.Bool(in.Arg1 != 0)))
	case bytecode.OpLoadNulls:
		if in.Arg1 == 1 {
			l.load(r0, l.null())
		} else {
			out := l.emit(OpLoadNulls, NoReg, NoReg, NoReg)
			out.D, out.X = r0, max(in.Arg1, 0)
		}
	case bytecode.OpLoadRoot:
		l.emit(OpRoot, r0, NoReg, NoReg)
	case bytecode.OpGetBase:
		l.emit(OpBase, r0, NoReg, NoReg)
	case bytecode.OpMove, bytecode.OpNeg, bytecode.OpNot, bytecode.OpBwNot, bytecode.OpResume, bytecode.OpClone, bytecode.OpTypeOf:
		l.emit(unaryOps[in.Op], r0, r1, NoReg)
	case bytecode.OpDMove:
		l.emit(OpMove, r0, r1, NoReg)
		l.emit(OpMove, r2, r3, NoReg)
	case bytecode.OpGetOuter:
		l.emit(OpGetOuter, r0, NoReg, NoReg).X = in.Arg1
	case bytecode.OpSetOuter:
		l.emit(OpSetOuter, NoReg, r2, NoReg).X = in.Arg1
		l.result(in.Arg0, r2)
	case bytecode.OpClose:
		l.emit(OpClose, NoReg, NoReg, NoReg).D = r1
	case bytecode.OpClosure:
		env := optional(in.Arg2)
		if l.options.Release != bytecode.Release32 || int(in.Arg2) >= l.Proto.StackSize {
			env = NoReg
		}
		l.emit(OpClosure, r0, env, NoReg).X = in.Arg1
	case bytecode.OpNewObj:
		l.translateNewObj(in)
	case bytecode.OpAppendArray:
		l.translateAppend(in)

	case bytecode.OpGet:
		l.emit(OpGet, r0, r1, r2)
	case bytecode.OpGetK:
		l.emit(OpGet, r0, r2, Const).K = in.Arg1
	case bytecode.OpPrepCall:
		l.emit(OpMethod, r0, r2, r1).D = r3
	case bytecode.OpPrepCallK:
		out := l.emit(OpMethod, r0, r2, Const)
		out.D, out.K = r3, in.Arg1
	case bytecode.OpSet:
		l.emit(OpSet, NoReg, r1, r2).D = r3
		l.result(in.Arg0, r3)
	case bytecode.OpNewSlot:
		l.emit(OpNewSlot, NoReg, r1, r2).D = r3
		l.result(in.Arg0, r3)
	case bytecode.OpNewSlotA:
		out := l.emit(OpNewMember, NoReg, r1, r2)
		out.D, out.Flags = r3, Flags(in.Arg0)&(WithAttributes|Static)
	case bytecode.OpDelete:
		l.emit(OpDelete, r0, r1, r2)
	case bytecode.OpExists:
		l.emit(OpExists, r0, r1, r2)
	case bytecode.OpCompArith:
		out := l.emit(OpUpdate, r0, Reg(in.Arg1>>16), r2)
		out.D, out.Operator = r1, Operator(max(0, strings.IndexByte("+-*/%", in.Arg3)))
	case bytecode.OpInc:
		l.emit(OpUpdate, r0, r1, r2).Delta = int8(in.Arg3)
	case bytecode.OpPInc:
		l.emit(OpPostfix, r0, r1, r2).Delta = int8(in.Arg3)

	case bytecode.OpAdd, bytecode.OpSub, bytecode.OpMul, bytecode.OpDiv, bytecode.OpMod:
		l.emit(OpArith, r0, r2, r1).Operator = Operator(in.Op - bytecode.OpAdd)
	case bytecode.OpBitw:
		l.emit(OpBitwise, r0, r2, r1).Operator = bitOperators[in.Arg3]
	case bytecode.OpIncL:
		l.emit(OpIncrement, NoReg, r1, NoReg).Delta = int8(in.Arg3)
	case bytecode.OpPIncL:
		l.emit(OpIncrement, r0, r1, NoReg).Delta = int8(in.Arg3)
	case bytecode.OpEq, bytecode.OpNe:
		out := l.emit(OpEqual, r0, r2, r1)
		if out.Order = Equal; in.Op == bytecode.OpNe {
			out.Order ^= anyOrder
		}
		if in.Arg3 != 0 {
			out.C, out.K = Const, in.Arg1
		}
	case bytecode.OpCmp:
		if in.Arg3 == bytecode.CmpThreeWay {
			l.emit(OpThreeWay, r0, r2, r1)
		} else {
			l.emit(OpCompare, r0, r2, r1).Order = orders[in.Arg3]
		}
	case bytecode.OpInstanceOf:
		l.emit(OpInstanceOf, r0, r2, r1)

	case bytecode.OpCall:
		l.emit(OpCall, optional(in.Arg0), r1, r2).X = int32(in.Arg3)
	case bytecode.OpTailCall:
		l.emit(OpTailCall, optional(in.Arg0), r1, r2).X = int32(in.Arg3)
	case bytecode.OpReturn, bytecode.OpYield:
		out := l.emit(OpReturn, NoReg, r1, NoReg)
		if in.Arg0 == bytecode.NoRegister {
			out.B, out.K = Const, l.null()
		}
		if in.Op == bytecode.OpYield {
			out.Op, out.X = OpYield, int32(in.Arg2)
		}
	case bytecode.OpThrow:
		l.emit(OpThrow, NoReg, r0, NoReg)
	case bytecode.OpPushTrap:
		out := l.emit(OpPushTrap, NoReg, NoReg, NoReg)
		out.D, out.Target = r0, target
	case bytecode.OpPopTrap:
		l.emit(OpPopTrap, NoReg, NoReg, NoReg).X = int32(in.Arg0)

	case bytecode.OpJmp:
		l.emit(OpJump, NoReg, NoReg, NoReg).Target = target
	case bytecode.OpJz:
		l.emit(OpJumpIfFalse, NoReg, r0, NoReg).Target = target
	case bytecode.OpJCmp:
		out := l.emit(OpJumpCompare, NoReg, r2, r0)
		out.Order, out.Target = orders[in.Arg3]^anyOrder, target
	case bytecode.OpAnd:
		l.emit(OpAnd, r0, r2, NoReg).Target = target
	case bytecode.OpOr:
		l.emit(OpOr, r0, r2, NoReg).Target = target
	case bytecode.OpForEach:
		out := l.emit(OpForEach, NoReg, r0, NoReg)
		out.D, out.Target = r2, target
		if l.Proto.Code[pc+1].Op != bytecode.OpPostForEach {
			// What is skipped has to be one instruction that is never dropped.
			l.emit(OpJump, NoReg, NoReg, NoReg).Target = int32(pc + 1)
			l.emit(OpJump, NoReg, NoReg, NoReg).Target = int32(pc + 2)
		}
	case bytecode.OpPostForEach:
		l.emit(OpPostForEach, NoReg, r0, NoReg).Target = target - 1
	}
}

func (l *Listing) translateNewObj(in bytecode.Instruction) {
	// Each item of a literal takes an instruction, so a larger hint is a lie.
	a, hint := Reg(in.Arg0), min(in.Arg1, int32(len(l.Proto.Code)))
	switch in.Arg3 {
	case bytecode.NewTable:
		l.emit(OpNewTable, a, NoReg, NoReg).X = hint
	case bytecode.NewArray:
		l.emit(OpNewArray, a, NoReg, NoReg).X = hint
	default:
		out := l.emit(OpNewClass, a, NoReg, optional(in.Arg2))
		if in.Arg1 != -1 {
			out.B = Reg(in.Arg1)
		}
	}
}

func (l *Listing) translateAppend(in bytecode.Instruction) {
	out := l.emit(OpAppend, NoReg, Reg(in.Arg0), Const)
	switch in.Arg2 {
	case bytecode.AppendRegister:
		out.C = Reg(in.Arg1)
	case bytecode.AppendLiteral:
		out.K = in.Arg1
	case bytecode.AppendInt:
		out.K = l.integer(in.Arg1)
	case bytecode.AppendFloat:
		out.K = l.float(in.Arg1)
	default:
		out.K = l.constant(bytecode.Bool(in.Arg1 != 0))
	}
}
