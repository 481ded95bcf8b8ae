package jit

// Reading and writing B[C].

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

func (t *trace) get(obj, k operand) {
	a, this := t.slot(t.in.A), t.slot(t.in.D)
	if r, ok := t.byteOf(obj, k); ok {
		t.assign(this, obj)
		t.define(a, kindFact(heap.KindInt), r)
		return
	}
	switch v, ok := t.locate(obj, k, reads); {
	case !ok:
	case v.isFixed():
		t.assign(this, obj)
		t.assign(a, constant(v.seen))
	case v.static && v.seen.Is(heap.KindWeakRef):
		t.step()
	default:
		value := t.load(v.Mem, v.seen, false)
		t.assign(this, obj)
		t.put(a, value)
	}
}

// byteOf reads a byte of a string or a blob, if that is what obj[k] is.
func (t *trace) byteOf(obj, k operand) (r lir.Reg, ok bool) {
	if !k.seen.IsInt() {
		return r, false
	}
	var from lir.Mem
	if obj.kind() == heap.KindString {
		t.guardKind(obj)
		t.guardKind(k)
		from = t.char(obj, t.reg(k), t.slowPath())
	} else if from, ok = t.blobByte(obj, k, heap.MetaGet); ok {
		t.pay(1)
	} else {
		return r, false
	}
	r = t.scratch()
	t.Load(r, from)
	return r, true
}

// char returns a byte of a string, or goes to outside.
func (t *trace) char(s operand, index lir.Reg, outside lir.Label) lir.Mem {
	t.Load(lir.T0, s.at.bits())
	t.textLength(lir.T0, lir.T0)
	t.Branch(index, lir.NotBelow, lir.In(lir.T0), outside)
	return textByte(t.reg(s), index).As(lir.I8)
}

// textLength sets d to the length of the string that has the given bits.
func (t *trace) textLength(d, bits lir.Reg) {
	t.Binary(lir.ShiftLeft, d, bits, lir.Imm(1))
	t.Binary(lir.ShiftRight, d, d, lir.Imm(33))
}

// item returns an item of an array, or goes to outside.
func (t *trace) item(array operand, index lir.Operand, seenIndex int64, outside lir.Label) variable {
	r := t.reg(array)
	t.BranchMem(t.at(r, arrayLength), lir.NotAbove, index, outside)
	return t.itemInside(array, index, seenIndex)
}

func (t *trace) itemInside(array operand, index lir.Operand, seenIndex int64) (v variable) {
	if items := array.seen.AsArray().Items(); uint64(seenIndex) < uint64(len(items)) {
		v.seen = items[seenIndex]
	}
	t.Load(lir.T3, t.at(t.reg(array), arrayItems))
	if v.Base = lir.T3; index.IsImm() && uint64(index.Imm) < 1<<20 {
		v.Offset = int32(index.Imm) * valueSize
		return v
	}
	t.Binary(lir.ShiftLeft, lir.T0, t.inRegister(lir.T0, index), lir.Imm(valueShift))
	t.Binary(lir.Add, lir.T3, lir.T3, lir.In(lir.T0))
	return v
}

func (t *trace) set(obj, k, value operand) {
	if k.seen.IsInt() && value.seen.IsInt() && isBlob(obj.seen) {
		t.guardKind(value)
		b := t.integer(value)
		if to, ok := t.blobByte(obj, k, heap.MetaSet); ok {
			t.Store(to, b)
			t.pay(1)
			return
		}
	}
	if v, ok := t.locate(obj, k, writes); ok {
		t.store(v.Mem, fact{}, value)
	}
}

func (t *trace) update(obj, k operand) {
	change := constant(heap.Int(int64(t.in.Delta)))
	if t.in.D != ir.NoReg {
		change = t.operand(t.in.D)
	}
	if t.guardKind(change); !change.seen.IsNumber() {
		t.step()
		return
	}
	v, ok := t.locate(obj, k, reads|writes)
	if !ok {
		return
	}
	old := t.loadTyped(v.Mem, v.seen)
	if !v.seen.IsNumber() {
		t.step()
		return
	}
	updated, ok := t.calculate(t.in.Operator, noSlot, number{old.fact.kind, lir.In(old.bits)}, t.number(change))
	if !ok {
		return
	}
	if t.storeHeld(v.Mem, old.fact, updated.kind, updated.Reg); t.in.Op == ir.OpPostfix {
		t.put(t.slot(t.in.A), old)
	} else {
		t.define(t.slot(t.in.A), kindFact(updated.kind), updated.Reg)
	}
}

func (t *trace) appendItem(array, item operand) {
	if t.guardKind(array) != heap.KindArray {
		t.step()
		return
	}
	r := t.reg(array)
	t.Load(lir.T2, t.at(r, arrayLength))
	t.BranchMem(t.at(r, arrayCapacity), lir.NotAbove, lir.In(lir.T2), t.slowPath())
	t.AddMem(t.at(r, arrayLength), 1)
	t.store(t.itemInside(array, lir.In(lir.T2), 0).Mem, fact{}, item)
}

func (t *trace) typeOf(x operand) {
	plain := true
	switch t.guardKind(x) {
	case heap.KindTable:
		if delegate, has := t.delegateOf(t.table(x), t.scratch()); has {
			k, _ := t.key(constant(heap.MetaTypeOf.Name()))
			_, found := t.search(delegate, k)
			plain = !found
		}
	case heap.KindInstance:
		t.Load(lir.T3, t.at(t.reg(x), instanceClass))
		t.BranchMem(t.at(lir.T3, classMetamethods).Plus(int32(heap.MetaTypeOf)*wordSize), lir.NotEqual, lir.Imm(0), t.slowPath())
	case heap.KindUserData:
		plain = false
	}
	if plain {
		t.assign(t.slot(t.in.A), constant(x.kind().Name()))
	} else {
		t.step()
	}
}

func (t *trace) instanceOf(x, class operand) test {
	if t.guardKind(class) != heap.KindClass {
		return nil
	} else if t.guardKind(x) != heap.KindInstance {
		return t.always(false)
	}
	object, wanted := t.reg(x), t.reg(class)
	return func(yes, no lir.Label) {
		again := t.NewLabel()
		t.Load(lir.T0, t.at(object, instanceClass))
		t.Move(lir.T1, lir.Imm(maxDelegates*2)) // far fewer than cost a step
		t.Bind(again)
		t.Branch(lir.T0, lir.Equal, lir.In(wanted), yes)
		t.Load(lir.T0, t.at(lir.T0, classBase))
		t.countDown(lir.T1)
		t.Branch(lir.T0, lir.NotEqual, lir.Imm(0), again)
		t.Jump(no)
	}
}
