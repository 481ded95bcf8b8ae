package jit

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A test writes code that goes to yes or to no, and does not run on. Its guards
// have been passed and its operands loaded, so that both ways have one state. It
// is nil if the general path has to decide.
type test func(yes, no lir.Label)

func (t *trace) always(holds bool) test {
	return test(func(yes, _ lir.Label) { t.Jump(yes) }).is(holds)
}

func (t *trace) holds(a lir.Reg, c lir.Cond, b lir.Operand) test {
	return func(yes, no lir.Label) {
		t.Branch(a, c, b, yes)
		t.Jump(no)
	}
}

// is returns the test, or its opposite.
func (x test) is(wanted bool) test {
	if wanted || x == nil {
		return x
	}
	return func(yes, no lir.Label) { x(no, yes) }
}

// jumpIf ends an instruction that branches.
func (t *trace) jumpIf(x test) {
	if x == nil {
		t.step()
		return
	}
	x(t.edge(int(t.in.Target)), t.edge(t.index+1))
	t.ended = true
}

// defineOutcome ends an instruction whose result is a bool.
func (t *trace) defineOutcome(x test) {
	if x == nil {
		t.step()
		return
	}
	yes, no, done := t.NewLabel(), t.NewLabel(), t.NewLabel()
	d := t.target(general, t.slot(t.in.A))
	x(yes, no)
	t.Bind(no)
	t.Move(d, lir.Imm(0))
	t.Jump(done)
	t.Bind(yes)
	t.Move(d, lir.Imm(1))
	t.Bind(done)
	t.define(t.slot(t.in.A), kindFact(heap.KindBool), d)
}

func (t *trace) truth(x operand) test {
	switch f := t.known(x); {
	case f.detail == unknown:
		return func(yes, no lir.Label) {
			t.Load(lir.T0, x.at.bits())
			t.Branch(lir.T0, lir.Equal, lir.Imm(0), no)
			t.Binary(lir.Add, lir.T0, lir.T0, lir.In(lir.T0))
			t.Branch(lir.T0, lir.NotEqual, lir.Imm(0), yes)
			t.BranchMem(x.at.ref(), lir.NotEqual, tagOf(heap.KindFloat), yes) // it is no negative zero
			t.Jump(no)
		}
	case f.kind == heap.KindFloat:
		t.Unary(lir.FloatToBits, lir.T0, t.reg(x))
		return t.holds(lir.T0, lir.Overlaps, lir.Imm(^t.signBit()))
	case isScalar(f.kind):
		return t.holds(t.reg(x), lir.NotEqual, lir.Imm(0))
	default:
		return t.always(f.kind != heap.KindNull)
	}
}

// shortCircuit translates && and ||, which jump if x has the given truth.
func (t *trace) shortCircuit(x operand, jumpsIf bool) {
	jumps := t.NewLabel()
	t.truth(x).is(jumpsIf)(jumps, t.edge(t.index+1))
	t.Bind(jumps)
	t.assign(t.slot(t.in.A), x)
	t.index = int(t.in.Target)
}

func (t *trace) equality(x, y operand) test {
	if x.seen.IsNumber() && y.seen.IsNumber() {
		a, b := t.number(x), t.number(y)
		if a.kind == heap.KindInt && b.kind == heap.KindInt {
			return t.holds(t.inRegister(lir.T0, a.Operand), lir.Equal, b.Operand)
		}
		return func(yes, no lir.Label) {
			t.BranchFloat(t.asFloat(lir.F0, a), lir.Equal, t.asFloat(lir.F1, b), yes)
			t.Jump(no)
		}
	}
	// What is no number equals only itself, so the other kind needs no guard.
	if y.seen.IsNumber() || !x.seen.IsNumber() && t.known(y).detail == unknown {
		x, y = y, x
	}
	k, other := t.guardKind(y), t.known(x)
	switch {
	case other.detail != unknown && (other.kind != k || k == heap.KindNull):
		return t.always(other.kind == k)
	case k == heap.KindString:
		return t.sameString(x, y)
	case k == heap.KindBool:
		if t.guardKind(x) != k {
			return t.always(false)
		}
		return t.holds(t.reg(x), lir.Equal, t.integer(y))
	case other.detail != unknown:
		return t.holds(t.reg(x), lir.Equal, lir.In(t.reg(y)))
	}
	pointer := lir.Imm(0)
	if k != heap.KindNull {
		pointer = lir.In(t.reg(y))
	}
	return func(yes, no lir.Label) {
		t.BranchMem(x.at.ref(), lir.Equal, pointer, yes)
		t.Jump(no)
	}
}

// sameString tests whether x, of any kind, is the string y.
func (t *trace) sameString(x, y operand) test {
	if x.isConst() {
		x, y = y, x
	}
	text := t.words(y)
	return func(yes, no lir.Label) {
		t.BranchMem(x.at.bits(), lir.NotEqual, text.bits, no)
		t.sameText(x.at.bits(), text, yes, yes, no)
	}
}

// maxShortText is the length from which reading a string costs steps.
const maxShortText = budget.BytesPerStep

// words are those of a value.
type words struct{ bits, ref lir.Operand }

// words returns those of a string.
func (t *trace) words(o operand) words {
	if o.isConst() {
		return words{bitsOf(o.seen), t.pin(o.seen)}
	}
	bits := t.scratch()
	t.Load(bits, o.at.bits())
	return words{lir.In(bits), lir.In(t.reg(o))}
}

// sameText tests whether the value at v, which has the bits of s, is that string or a
// copy of it. It keeps T3. Long strings take the general path.
func (t *trace) sameText(v lir.Mem, s words, same, copied, no lir.Label) {
	apart, slow := t.NewLabel(), t.slowPath()
	t.BranchMem(refOf(v), lir.NotEqual, s.ref, apart)
	t.Jump(same)
	t.aside(func() {
		t.Bind(apart)
		t.Load(lir.T0, refOf(v))
		t.Branch(lir.T0, lir.Equal, lir.Imm(0), no)
		t.BranchMem(t.at(lir.T0, headerKind), lir.NotEqual, lir.Imm(int64(heap.KindString)), no)
		t.textLength(lir.T1, t.inRegister(lir.T1, s.bits))
		t.Branch(lir.T1, lir.NotBelow, lir.Imm(maxShortText), slow)
		t.sameBytes(s.ref, copied, no)
	})
}

// difference returns what C's strcmp does for two strings. It takes the general path
// where that costs a step.
func (t *trace) difference(x, y operand) number {
	const position, xLength, yLength = lir.T1, lir.T2, lir.T3
	a, b, d := t.words(x), t.words(y), t.scratch()
	again, short, done := t.NewLabel(), t.NewLabel(), t.NewLabel()
	t.textLength(xLength, t.inRegister(xLength, a.bits))
	t.textLength(yLength, t.inRegister(yLength, b.bits))
	t.Branch(xLength, lir.Below, lir.Imm(4*budget.ItemsPerStep), short)
	t.Branch(yLength, lir.NotBelow, lir.Imm(4*budget.ItemsPerStep), t.slowPath())
	t.Bind(short)
	byteOf := func(r lir.Reg, s words, length lir.Reg) {
		ended := t.NewLabel()
		t.Move(r, lir.Imm(0))
		t.Branch(position, lir.NotBelow, lir.In(length), ended)
		t.Load(r, textByte(t.inRegister(r, s.ref), position))
		t.Bind(ended)
	}
	t.Move(position, lir.Imm(0))
	t.Bind(again)
	byteOf(d, a, xLength)
	byteOf(lir.T0, b, yLength)
	t.Binary(lir.Add, position, position, lir.Imm(1))
	t.Binary(lir.Sub, d, d, lir.In(lir.T0))
	t.Branch(d, lir.NotEqual, lir.Imm(0), done)
	t.Branch(lir.T0, lir.NotEqual, lir.Imm(0), again)
	t.Bind(done)
	return number{heap.KindInt, lir.In(d)}
}

func (t *trace) areStrings(x, y operand) bool {
	return t.guardKind(x) == heap.KindString && t.guardKind(y) == heap.KindString
}

// order tests whether the order of two numbers or strings is one of a set.
func (t *trace) order(x, y operand, set ir.Order) test {
	var a, b number
	if t.areStrings(x, y) {
		a, b = t.difference(x, y), number{heap.KindInt, lir.Imm(0)}
	} else if !x.seen.IsNumber() {
		return nil
	} else if t.guardKind(y); !y.seen.IsNumber() {
		return nil
	} else {
		a, b = t.number(x), t.number(y)
	}
	if set&ir.Greater != 0 {
		return t.lessOrEqual(a, b, set^(ir.Less|ir.Equal|ir.Greater)).is(false)
	}
	return t.lessOrEqual(a, b, set)
}

// lessOrEqual is order for a set without ir.Greater. Two floats are equal only if
// their bits are.
func (t *trace) lessOrEqual(a, b number, set ir.Order) test {
	switch {
	case set == 0:
		return t.always(false)
	case a.kind == heap.KindInt && b.kind == heap.KindInt:
		c := [...]lir.Cond{ir.Less: lir.Less, ir.Equal: lir.Equal, ir.Less | ir.Equal: lir.NotGreater}[set]
		return t.holds(t.inRegister(lir.T0, a.Operand), c, b.Operand)
	}
	return func(yes, no lir.Label) {
		x, y := t.asFloat(lir.F0, a), t.asFloat(lir.F1, b)
		if set&ir.Less != 0 {
			t.BranchFloat(x, lir.Less, y, yes)
		}
		if set&ir.Equal != 0 && a.kind != b.kind {
			t.BranchFloat(x, lir.Equal, y, yes)
		} else if set&ir.Equal != 0 {
			t.Unary(lir.FloatToBits, lir.T0, x)
			t.Unary(lir.FloatToBits, lir.T1, y)
			t.Branch(lir.T0, lir.Equal, lir.In(lir.T1), yes)
		}
		t.Jump(no)
	}
}

func (t *trace) threeWay(x, y operand) {
	if t.areStrings(x, y) {
		t.define(t.slot(t.in.A), kindFact(heap.KindInt), t.difference(x, y).Reg)
		return
	} else if x.seen.IsInt() && t.guardKind(y) == heap.KindInt { // with no branch, as a sort cannot predict one
		a, b, d := t.reg(x), t.reg(y), t.target(general, t.slot(t.in.A))
		t.Emit(lir.Instr{Op: lir.Test, D: lir.T0, A: a, Cond: lir.Less, B: lir.In(b)})
		t.Emit(lir.Instr{Op: lir.Test, D: d, A: a, Cond: lir.Greater, B: lir.In(b)})
		t.Binary(lir.Sub, d, d, lir.In(lir.T0))
		t.define(t.slot(t.in.A), kindFact(heap.KindInt), d)
		return
	}
	isLess := t.order(x, y, ir.Less)
	if isLess == nil {
		t.step()
		return
	}
	isEqual, d := t.order(x, y, ir.Equal), t.scratch()
	notLess, greater, done := t.NewLabel(), t.NewLabel(), t.NewLabel()
	t.Move(d, lir.Imm(-1))
	isLess(done, notLess)
	t.Bind(notLess)
	t.Move(d, lir.Imm(0))
	isEqual(done, greater)
	t.Bind(greater)
	t.Move(d, lir.Imm(1))
	t.Bind(done)
	t.define(t.slot(t.in.A), kindFact(heap.KindInt), d)
}
