package jit

import (
	"math/bits"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A number is an integer or a float in a register, or an integer constant.
type number struct {
	kind heap.Kind
	lir.Operand
}

func (t *trace) number(o operand) number {
	if t.guardKind(o) == heap.KindInt {
		return number{heap.KindInt, t.integer(o)}
	}
	return number{heap.KindFloat, lir.In(t.reg(o))}
}

// inRegister returns a register that holds o: spare, if o is a constant.
func (t *trace) inRegister(spare lir.Reg, o lir.Operand) lir.Reg {
	if !o.IsImm() {
		return o.Reg
	}
	t.Move(spare, o)
	return spare
}

// asFloat returns a register that holds x as a float: spare, if x is an integer.
func (t *trace) asFloat(spare lir.Reg, x number) lir.Reg {
	switch {
	case x.kind == heap.KindFloat:
		return x.Reg
	case x.IsImm():
		t.loadConstant(spare, heap.Float(t.m.ToFloat(heap.Int(x.Imm))))
	default:
		t.Unary(lir.IntToFloat, spare, x.Reg)
	}
	return spare
}

// wrap cuts an integer to the width of the model.
func (t *trace) wrap(r lir.Reg) {
	if t.m.Model.Int32 {
		t.Extend(r, r, lir.I32)
	}
}

func (t *trace) arith(x, y operand) {
	op, a := t.in.Operator, t.slot(t.in.A)
	if op == ir.Plus && t.guardKind(x) == heap.KindString {
		t.concat(x, y)
	} else if !x.seen.IsNumber() {
		t.metamethod(op, x, y)
	} else if t.guardKind(x); !y.seen.IsNumber() {
		t.guardKind(y)
		t.step()
	} else if result, ok := t.calculate(op, a, t.number(x), t.number(y)); ok {
		t.define(a, kindFact(result.kind), result.Reg)
		t.index++
	}
}

// calculate works out x op y in the register that is to hold a slot, after the
// last of the instruction's guards. It reports false if the trace has ended.
func (t *trace) calculate(op ir.Operator, at slot, x, y number) (number, bool) {
	switch integers := x.kind == heap.KindInt && y.kind == heap.KindInt; {
	case !integers && op == ir.Modulo, integers && op >= ir.Divide && y.IsImm() && y.Imm <= 0:
		t.step()
		return number{}, false
	case !integers:
		a, b := t.asFloat(lir.F0, x), t.asFloat(lir.F1, y)
		d := t.target(floating, at)
		t.Binary([...]lir.Op{lir.AddFloat, lir.SubFloat, lir.MulFloat, lir.DivFloat}[op], d, a, lir.In(b))
		return number{heap.KindFloat, lir.In(d)}, true
	case op >= ir.Divide:
		return number{heap.KindInt, lir.In(t.divide(op, at, x.Operand, y.Operand))}, true
	case x.IsImm() && op != ir.Minus:
		x, y = y, x
	}
	d := t.target(general, at)
	t.Binary([...]lir.Op{lir.Add, lir.Sub, lir.Mul}[op], d, t.inRegister(lir.T0, x.Operand), y.Operand)
	t.wrap(d)
	return number{heap.KindInt, lir.In(d)}, true
}

// divide is calculate for / and % on integers. Its short cuts for a constant
// divisor are for a dividend that is not negative.
func (t *trace) divide(op ir.Operator, at slot, x, y lir.Operand) lir.Reg {
	d := t.target(general, at)
	if !y.IsImm() {
		t.Branch(y.Reg, lir.NotGreater, lir.Imm(0), t.slowPath())
	}
	if !y.IsImm() || x.IsImm() {
		t.divideAny(op, d, x, y)
		return d
	}
	negative, done := t.NewLabel(), t.NewLabel()
	t.Branch(x.Reg, lir.Less, lir.Imm(0), negative)
	switch shift := bits.Len64(uint64(y.Imm - 1)); {
	case y.Imm == 1<<shift && op == ir.Modulo:
		t.Binary(lir.And, d, x.Reg, lir.Imm(y.Imm-1))
	case y.Imm == 1<<shift:
		t.Binary(lir.ShiftRight, d, x.Reg, lir.Imm(int64(shift)))
	default: // multiply by the reciprocal, as Granlund and Montgomery show
		reciprocal, _ := bits.Div64(1<<(shift-1), 0, uint64(y.Imm))
		t.Move(lir.T0, lir.Imm(int64(reciprocal+1)))
		t.Unary(lir.MulWide, lir.None, x.Reg)
		t.Binary(lir.ShiftRight, lir.T1, lir.T1, lir.Imm(int64(shift-1)))
		if op == ir.Modulo {
			t.Binary(lir.Mul, lir.T1, lir.T1, y)
			t.Binary(lir.Sub, d, x.Reg, lir.In(lir.T1))
		} else {
			t.Move(d, lir.In(lir.T1))
		}
	}
	t.Bind(done)
	t.aside(func() {
		t.Bind(negative)
		t.divideAny(op, d, x, y)
		t.Jump(done)
	})
	return d
}

func (t *trace) divideAny(op ir.Operator, d lir.Reg, x, y lir.Operand) {
	t.Move(lir.T0, x)
	t.Unary(lir.Divide, lir.None, t.inRegister(lir.T2, y))
	if op == ir.Modulo {
		t.Move(d, lir.In(lir.T1))
	} else {
		t.Move(d, lir.In(lir.T0))
	}
}

// areIntegers guards the kinds of its operands, and ends the trace unless all are integers.
func (t *trace) areIntegers(operands ...operand) bool {
	for _, o := range operands {
		if t.guardKind(o) != heap.KindInt {
			t.step()
			return false
		}
	}
	return true
}

func (t *trace) bitwise(op ir.Operator, x, y operand) {
	if !t.areIntegers(x, y) {
		return
	}
	a, b := t.inRegister(lir.T0, t.integer(x)), t.integer(y)
	d := t.target(general, t.slot(t.in.A))
	narrowShift := t.m.Model.Int32 && op >= ir.ShiftLeft
	if narrowShift && b.IsImm() {
		b.Imm &= 31
	} else if narrowShift {
		t.Binary(lir.And, lir.T1, b.Reg, lir.Imm(31))
		b = lir.In(lir.T1)
	}
	if narrowShift && op == ir.UnsignedShiftRight {
		t.Extend(lir.T0, a, lir.U32)
		a = lir.T0
	}
	t.Binary([...]lir.Op{lir.And, lir.Or, lir.Xor, lir.ShiftLeft, lir.ShiftRightSigned, lir.ShiftRight}[op-ir.BitAnd], d, a, b)
	if narrowShift {
		t.wrap(d)
	}
	t.define(t.slot(t.in.A), kindFact(heap.KindInt), d)
}

func (t *trace) increment(x operand) {
	if t.guardKind(x); !x.seen.IsNumber() {
		t.step()
		return
	}
	old := t.number(x)
	t.assign(t.slot(t.in.A), x)
	sum, _ := t.calculate(ir.Plus, x.at, old, number{heap.KindInt, lir.Imm(int64(t.in.Delta))})
	t.define(x.at, kindFact(sum.kind), sum.Reg)
}

func (t *trace) negate(x operand) {
	switch a := t.slot(t.in.A); t.guardKind(x) {
	case heap.KindInt:
		result, _ := t.calculate(ir.Minus, a, number{heap.KindInt, lir.Imm(0)}, t.number(x))
		t.define(a, kindFact(heap.KindInt), result.Reg)
	case heap.KindFloat:
		from := t.reg(x)
		d := t.target(floating, a)
		t.maskFloat(d, from, lir.Xor, t.signBit())
		t.define(a, kindFact(heap.KindFloat), d)
	default:
		t.step()
	}
}

func (t *trace) signBit() int64 {
	if t.Single {
		return 1 << 31
	}
	return -1 << 63
}

// maskFloat sets d to the float x with a mask applied to its bits.
func (t *trace) maskFloat(d, x lir.Reg, op lir.Op, mask int64) {
	t.Unary(lir.FloatToBits, lir.T0, x)
	t.Binary(op, lir.T0, lir.T0, lir.Imm(mask))
	t.Unary(lir.BitsToFloat, d, lir.T0)
}
