package jit

// The library's functions whose common case machine code runs itself.

import (
	"math"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// argument returns one of a call's, or null if it has none such.
func (t *trace) argument(i int32) operand {
	if i < 0 || i >= t.in.X {
		return constant(heap.Value{})
	}
	return t.operand(t.in.C + ir.Reg(i))
}

func (t *trace) callNative() {
	fn := engine.NativeOf(t.b().seen)
	if fn.Intrinsic == engine.NoIntrinsic || t.in.X == 0 || t.in.X > 3 && fn.Intrinsic != engine.IntrinsicCall {
		t.step()
		return
	}
	if fn.Intrinsic == engine.IntrinsicWakeUp || fn.Intrinsic == engine.IntrinsicSuspend || fn.Intrinsic == engine.IntrinsicCall {
		t.surface()
	}
	t.guardSame(t.b())
	for i := range min(t.in.X, int32(len(fn.Types))) {
		if fn.Types[i] != engine.AnyType {
			t.guardKind(t.argument(i))
		}
	}
	if !fn.Accepts(t.m.Register(t.in.C), int(t.in.X)) {
		t.step()
		return
	}
	t.needFuel(1)
	switch this, last := t.argument(0), t.argument(t.in.X-1); fn.Intrinsic {
	case engine.IntrinsicWakeUp:
		t.wake(t.b(), this, t.argument(1))
	case engine.IntrinsicSuspend:
		t.suspend(last)
	case engine.IntrinsicCall:
		t.forward(t.b(), this, last)
	default:
		t.intrinsic(fn.Intrinsic, t.slot(t.in.A), this, last)
		t.pay(1)
		t.index++
	}
}

// intrinsic gives a slot the result of a function whose arguments are known to be
// of the right kinds. Last is the argument of a function, or the this of a method.
func (t *trace) intrinsic(which engine.Intrinsic, a slot, this, last operand) {
	switch which {
	case engine.IntrinsicLen:
		t.length(a, this)
	case engine.IntrinsicAppend:
		t.appendItem(this, last)
		t.assign(a, this)
	case engine.IntrinsicPop, engine.IntrinsicTop:
		t.lastItem(a, this, which == engine.IntrinsicPop)
	case engine.IntrinsicSlice:
		t.slice(a, this, t.argument(1), t.argument(2))
	case engine.IntrinsicBind:
		t.bind(a, this, last)
	case engine.IntrinsicRawIn:
		t.defineOutcome(t.exists(this, last))
	case engine.IntrinsicRawGet:
		t.rawGet(a, this, last)
	case engine.IntrinsicType:
		if last.seen.Is(heap.KindInstance) { // it may be a view
			t.step()
		} else {
			t.assign(a, constant(t.guardKind(last).Name()))
		}
	case engine.IntrinsicStreamLen, engine.IntrinsicTell, engine.IntrinsicAtEnd, engine.IntrinsicReadNumber, engine.IntrinsicWriteNumber:
		t.blobMethod(which, a, this, last)
	case engine.IntrinsicToInteger, engine.IntrinsicToFloat, engine.IntrinsicToChar, engine.IntrinsicAbs,
		engine.IntrinsicFabs, engine.IntrinsicSqrt, engine.IntrinsicFloor, engine.IntrinsicCeil:
		t.numberFunction(which, a, last)
	default:
		t.step()
	}
}

func (t *trace) rawGet(a slot, obj, keyOperand operand) {
	if obj.kind() != heap.KindTable {
		t.step()
	} else if k, ok := t.key(keyOperand); !ok {
		return
	} else if v, found := t.search(t.table(obj), k); found {
		t.put(a, t.load(v.Mem, v.seen, false))
	} else {
		t.step()
	}
}

func (t *trace) length(a slot, x operand) {
	switch x.kind() {
	case heap.KindArray:
		t.defineLoaded(a, t.at(t.reg(x), arrayLength))
	case heap.KindTable:
		t.defineLoaded(a, t.at(t.reg(x), tableUsed))
	case heap.KindString:
		d := t.target(general, a)
		t.Load(d, x.at.bits())
		t.textLength(d, d)
		t.define(a, kindFact(heap.KindInt), d)
	default:
		t.step()
	}
}

// defineLoaded makes an integer in memory the value of a slot.
func (t *trace) defineLoaded(at slot, from lir.Mem) {
	d := t.target(general, at)
	t.Load(d, from)
	t.define(at, kindFact(heap.KindInt), d)
}

// lastItem is top, or pop while the array need not shrink.
func (t *trace) lastItem(a slot, array operand, removes bool) {
	r, seen := t.reg(array), int64(array.seen.Len())
	t.Load(lir.T2, t.at(r, arrayLength))
	t.Branch(lir.T2, lir.Equal, lir.Imm(0), t.slowPath())
	t.Binary(lir.Sub, lir.T2, lir.T2, lir.Imm(1))
	if removes {
		small := t.NewLabel()
		t.Load(lir.T0, t.at(r, arrayCapacity))
		t.Branch(lir.T0, lir.NotAbove, lir.Imm(heap.KeptItems), small)
		t.Binary(lir.ShiftRight, lir.T0, lir.T0, lir.Imm(2))
		t.Branch(lir.T2, lir.Below, lir.In(lir.T0), t.slowPath())
		t.Bind(small)
	}
	v := t.itemInside(array, lir.In(lir.T2), seen-1)
	item := t.load(v.Mem, v.seen, true)
	if removes {
		t.store(v.Mem, fact{}, constant(heap.Value{}))
		t.Store(t.at(r, arrayLength), lir.In(lir.T2))
	}
	t.put(a, item)
}

func (t *trace) numberFunction(which engine.Intrinsic, a slot, x operand) {
	switch isInt := t.guardKind(x) == heap.KindInt; {
	case !x.seen.IsNumber():
		t.step()
	case which == engine.IntrinsicToInteger && isInt, which == engine.IntrinsicToFloat && !isInt:
		t.assign(a, x)
	case which == engine.IntrinsicToInteger:
		t.defineCopy(a, kindFact(heap.KindInt), t.truncate(lir.T1, t.reg(x)))
	case which == engine.IntrinsicAbs:
		r := t.reg(x)
		if !isInt {
			r = t.truncate(lir.T1, r)
		}
		d := t.target(general, a)
		t.Binary(lir.ShiftRightSigned, lir.T0, r, lir.Imm(63))
		t.Binary(lir.Xor, d, r, lir.In(lir.T0))
		t.Binary(lir.Sub, d, d, lir.In(lir.T0))
		t.wrap(d)
		t.define(a, kindFact(heap.KindInt), d)
	case which == engine.IntrinsicToChar && isInt:
		t.Binary(lir.And, lir.T0, t.reg(x), lir.Imm(math.MaxUint8))
		t.oneChar(a, lir.T0)
	default:
		t.floatFunction(which, a, t.asFloat(lir.F0, t.number(x)))
	}
}

// oneChar makes the string of the byte in r, which is lost, the value of a slot.
func (t *trace) oneChar(at slot, r lir.Reg) {
	t.Binary(lir.ShiftLeft, r, r, lir.Imm(valueShift))
	t.Binary(lir.Add, lir.T3, r, pointer(heap.Chars()))
	if at != noSlot {
		t.copyIn(at, lir.Mem{Base: lir.T3})
		t.state.learn(at, kindFact(heap.KindString))
	}
}

func (t *trace) floatFunction(which engine.Intrinsic, a slot, x lir.Reg) {
	switch which {
	case engine.IntrinsicToFloat:
		t.move(lir.F0, x)
	case engine.IntrinsicFabs:
		t.maskFloat(lir.F0, x, lir.And, ^t.signBit())
	case engine.IntrinsicSqrt:
		t.Unary(lir.FloatToBits, lir.T0, x)
		t.Branch(lir.T0, lir.Overlaps, lir.Imm(t.signBit()), t.slowPath())
		t.Unary(lir.Sqrt, lir.F0, x)
	case engine.IntrinsicFloor:
		t.move(lir.F0, x)
		t.floor()
	case engine.IntrinsicCeil:
		t.maskFloat(lir.F0, x, lir.Xor, t.signBit())
		t.floor()
		t.maskFloat(lir.F0, lir.F0, lir.Xor, t.signBit())
	default:
		t.step()
	}
	t.defineCopy(a, kindFact(heap.KindFloat), lir.F0)
}

// truncate puts the whole part of a float in d, which it returns. What needs more
// than 31 bits takes the general path.
func (t *trace) truncate(d, x lir.Reg) lir.Reg {
	limit := int64(math.Float64bits(1 << 31))
	if t.Single {
		limit = int64(math.Float32bits(1 << 31))
	}
	t.Unary(lir.FloatToBits, lir.T0, x)
	t.Binary(lir.And, lir.T0, lir.T0, lir.Imm(^t.signBit()))
	t.Branch(lir.T0, lir.NotBelow, lir.Imm(limit), t.slowPath())
	t.Unary(lir.FloatToInt, d, x)
	return d
}

// floor rounds F0 down. A whole number stays as it is, with the sign of its zero.
func (t *trace) floor() {
	below, done := t.NewLabel(), t.NewLabel()
	t.Unary(lir.IntToFloat, lir.F1, t.truncate(lir.T1, lir.F0))
	t.BranchFloat(lir.F1, lir.Less, lir.F0, below)
	t.BranchFloat(lir.F0, lir.NotLess, lir.F1, done)
	t.Binary(lir.Sub, lir.T1, lir.T1, lir.Imm(1))
	t.Bind(below)
	t.Unary(lir.IntToFloat, lir.F0, lir.T1)
	t.Bind(done)
}
