package jit

// Moving values between slots, registers and the heap. All of it may use T0 and
// T1, so the address of a variable is kept in another register.

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

func bitsOf(v heap.Value) lir.Operand { return lir.Imm(int64(v.Bits())) }

func tagOf(k heap.Kind) lir.Operand {
	return lir.Imm(int64([...]heap.Value{heap.KindInt: heap.Int(0), heap.KindFloat: heap.Float(0), heap.KindBool: heap.Bool(false)}[k].Address()))
}

// storeHeld writes a value that is no string, from the register that holds it,
// over one of which old is known.
func (t *trace) storeHeld(to lir.Mem, old fact, k heap.Kind, r lir.Reg) {
	switch {
	case k == heap.KindFloat:
		t.Emit(lir.Instr{Op: lir.StoreFloat, A: r, Mem: to})
	case isScalar(k):
		t.Store(to, lir.In(r))
	default:
		if t.Store(refOf(to), lir.In(r)); old.detail == unknown || !hasPlainBits(old.kind) {
			t.Store(to, lir.Imm(heap.ObjectBits))
		}
		return
	}
	if !old.is(k) {
		t.Store(refOf(to), tagOf(k))
	}
}

// store writes o over a value of which old is known. It changes no register but T0 and T1.
func (t *trace) store(to lir.Mem, old fact, o operand) {
	t.state.escape(o.at)
	t.write(to, old, o)
}

// write is store for one who keeps track of fresh objects.
func (t *trace) write(to lir.Mem, old fact, o operand) {
	f := t.known(o)
	switch {
	case f.is(heap.KindNull) && old.is(heap.KindNull):
	case f.is(heap.KindNull):
		t.Store(to, lir.Imm(0))
		t.Store(refOf(to), lir.Imm(0))
	case o.isConst():
		if !hasPlainBits(f.kind) || old.detail == unknown || !hasPlainBits(old.kind) {
			t.Store(to, bitsOf(o.seen))
		}
		if old != f || f.kind == heap.KindString {
			t.Store(refOf(to), t.pin(o.seen))
		}
	case t.holder(o) == lir.None || !isScalar(f.kind) && !hasPlainBits(f.kind):
		t.copyValue(to, o.at.bits())
	default:
		t.storeHeld(to, old, f.kind, t.holder(o))
	}
}

func (t *trace) copyValue(to, from lir.Mem) {
	t.Load(lir.T0, from)
	t.Load(lir.T1, refOf(from))
	t.Store(to, lir.In(lir.T0))
	t.Store(refOf(to), lir.In(lir.T1))
}

// define makes what r holds the value of a slot, unless that is left out.
func (t *trace) define(at slot, f fact, r lir.Reg) {
	if at != noSlot {
		t.overwrite(at)
		t.storeHeld(at.bits(), t.state.fact(at), f.kind, r)
		t.state.learn(at, f)
		t.hold(at, r)
	}
}

// defineCopy is define for a register that has another use.
func (t *trace) defineCopy(at slot, f fact, r lir.Reg) {
	if at != noSlot {
		d := t.target(bankOf(f.kind), at)
		t.move(d, r)
		t.define(at, f, d)
	}
}

// assign makes o the value of a slot, unless that is left out.
func (t *trace) assign(at slot, o operand) {
	if at == noSlot || at == o.at {
		return
	}
	f := t.known(o)
	if !o.isConst() && f.detail != unknown && (isScalar(f.kind) || hasPlainBits(f.kind)) {
		t.defineCopy(at, f, t.reg(o))
	} else {
		t.overwrite(at)
		t.write(at.bits(), t.state.fact(at), o)
		t.state.release(at)
		t.state.learn(at, f)
	}
	t.state.share(at, o.at)
}

// A loaded value has been read into registers, and waits to be put in a slot.
type loaded struct {
	fact      fact
	bits, ref lir.Reg // only one, where that is all that a register holds of its kind
}

// A load checks the kind of what it reads until it has missed this often. That
// is no dearer than the check for a weak reference, and the next use needs it.
const typedLoadMisses = 2

// load reads a variable that has been seen to hold a value. It follows a weak
// reference, unless raw is set.
func (t *trace) load(from lir.Mem, seen heap.Value, raw bool) loaded {
	isWeak := seen.Is(heap.KindWeakRef)
	switch {
	case t.misses >= typedLoadMisses || isWeak && (raw || seen.QuickTarget() == nil):
		return t.loadAny(from, raw)
	case isWeak:
		if target := *seen.QuickTarget(); !target.Is(heap.KindWeakRef) {
			return t.loadTyped(t.at(t.checkKind(from, seen), weakTarget), target)
		}
		return t.loadAny(from, raw)
	}
	return t.loadTyped(from, seen)
}

func (t *trace) loadTyped(from lir.Mem, seen heap.Value) loaded {
	k := seen.Kind()
	v := loaded{fact: kindFact(k), ref: t.checkKind(from, seen)}
	switch {
	case k == heap.KindFloat:
		v.bits = t.target(floating, noSlot)
		t.Emit(lir.Instr{Op: lir.LoadFloat, D: v.bits, Mem: from})
	case isScalar(k) || k == heap.KindString:
		v.bits = t.scratch()
		t.Load(v.bits, from)
	}
	return v
}

func (t *trace) loadAny(from lir.Mem, raw bool) loaded {
	v := loaded{bits: t.scratch(), ref: t.scratch()}
	t.Load(v.bits, from)
	t.Load(v.ref, refOf(from))
	if !raw {
		t.Branch(v.bits, lir.Equal, lir.Imm(heap.WeakBits), t.slowPath())
	}
	return v
}

// put makes v the value of a slot, unless that is left out.
func (t *trace) put(at slot, v loaded) {
	switch {
	case at == noSlot:
	case v.bits != lir.None && v.ref != lir.None:
		t.overwrite(at)
		t.Store(at.bits(), lir.In(v.bits))
		t.Store(at.ref(), lir.In(v.ref))
		if t.state.learn(at, v.fact); v.fact.detail != unknown {
			t.hold(at, v.ref)
		}
	case v.fact.is(heap.KindNull):
		t.assign(at, constant(heap.Value{}))
	default:
		t.define(at, v.fact, max(v.bits, v.ref))
	}
}

// copyIn makes a slot a copy of any value in memory, which may be part of the object
// that the slot has now.
func (t *trace) copyIn(at slot, from lir.Mem) {
	t.state.escape(at)
	t.copyValue(at.bits(), from)
	t.state.learn(at, fact{})
}
