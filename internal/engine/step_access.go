package engine

import (
	"math"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// fallback returns root if in's object is this, where an unqualified name is
// looked for first, or else nil.
func fallback(in *ir.Word, root *heap.Table) *heap.Table {
	if in.B != 0 {
		return nil
	}
	return root
}

// getOp runs an OpGet as an OpMethod whose copy of the object is overwritten.
func (t *Thread) getOp(in *ir.Word) error {
	obj, key := t.operands(in)
	caller, root := t.frame, fallback(in, t.frame.closure.Root)
	var v Value
	if b := blobByte(obj, key, heap.MetaGet); b != nil {
		v = heap.Int(int64(*b))
		t.m.Fuel--
	} else if scalar, ok := getScalar(obj, key); ok {
		v = scalar
		t.m.Fuel--
	} else if obj.MayHave(heap.MetaGet) && keepsOperands(in) && t.tryAsk(heap.MetaGet, in.A.Target(), obj, key) {
		if in.Op() == ir.OpMethod {
			caller.regs.At(in.This()).Set(obj)
		}
		return nil
	} else if variable := t.locate(in, obj, key, root); variable != nil {
		v = variable.Strong()
	} else if member, found, err := t.find(obj, key, root != nil); err != nil {
		return err
	} else if v = member; !found {
		return t.throw(t.m.missing.message(key))
	}
	t.store(in.This(), obj)
	t.store(in.A, v)
	return nil
}

// keepsOperands reports whether a read's copy of the object cannot overwrite its key.
func keepsOperands(in *ir.Word) bool { return in.Op() == ir.OpGet || in.HasConst() }

func (t *Thread) setOp(in *ir.Word) error {
	obj, key := t.operands(in)
	value, root := t.load(in.A), fallback(in, t.root)
	if b := blobByte(obj, key, heap.MetaSet); b != nil && value.IsInt() {
		*b = byte(value.AsInt())
		t.m.Fuel--
	} else if setScalar(obj, key, value) {
		t.m.Fuel--
	} else if obj.MayHave(heap.MetaSet) && t.tryAsk(heap.MetaSet, ir.NoTarget, obj, key, value) {
		return nil
	} else if variable := t.locate(in, obj, key, root); variable != nil {
		*variable = value
	} else {
		return t.set(obj, key, value, root != nil)
	}
	return nil
}

func (t *Thread) newSlotOp(in *ir.Word) error {
	obj, key := t.operands(in)
	if in.Opcode == ir.NewSlotConst && obj.Is(heap.KindTable) && key.Is(heap.KindString) && !key.IsLongText() {
		if n, position := obj.AsTable().Adopt(key); n != nil {
			in.Opcode, heap.SiteOf(in).Guess = ir.NewSlotAgain, position
		}
	}
	return t.newSlot(obj, key, t.load(in.A), false)
}

func (t *Thread) existsOp(in *ir.Word) error {
	t.store(in.A, heap.Bool(t.m.Has(t.operands(in))))
	return nil
}

func (t *Thread) deleteOp(in *ir.Word) error {
	old, err := t.Delete(t.operands(in))
	if err == nil {
		t.store(in.A, old)
	}
	return err
}

// updateOp runs an OpUpdate or an OpPostfix.
func (t *Thread) updateOp(in *ir.Word) (err error) {
	obj, key := t.operands(in)
	u := heap.SiteOf(in).Update
	if obj.Is(heap.KindTable) && key.IsObject() && u.Kind == 0 && u.Operator < ir.Divide {
		if sum, change := obj.AsTable().SlotOfObject(key), t.frame.regs.At(u.Slot()); sum != nil && ints(sum, change) {
			sum.ChangeInt(t.m.Int(intArith(u.Operator, sum.AsInt(), change.AsInt())).AsInt())
			return nil
		}
	}
	root := fallback(in, t.frame.closure.Root)
	var variable *Value
	old, isScalar := getScalar(obj, key)
	if isScalar {
		t.m.Fuel--
	} else if variable = t.locate(in, obj, key, root); variable != nil {
		old = variable.Strong()
		if root != fallback(in, t.root) { // sq reads from the closure's root table, but writes to the thread's
			variable = nil
		}
	} else if old, err = t.get(obj, key, root != nil); err != nil {
		return err
	}
	change := heap.Int(int64(u.Delta()))
	if u.Kind&ir.ByDelta == 0 {
		change = t.load(u.Slot())
	}
	if old.IsObject() || change.IsObject() {
		variable, isScalar = nil, false // a metamethod may move it
	}
	if variable == nil && !isScalar {
		defer t.m.PopRoots(t.m.PushRoots(obj, key, old))
	}
	if u.Operator == ir.Divide && old == heap.Int(math.MinInt32) && change == heap.Int(-1) && !t.m.Model.Int32 {
		return Errorf("integer overflow") // a 64-bit sq says so here, and only here
	}
	updated, err := t.arith(u.Operator, old, change)
	if err != nil {
		return err
	}
	if variable != nil {
		*variable = updated
	} else if isScalar && setScalar(obj, key, updated) {
		t.m.Fuel--
	} else if err := t.set(obj, key, updated, in.B == 0); err != nil {
		return err
	}
	if u.Kind&ir.GivesOld != 0 {
		t.store(in.A, old)
	} else if u.Kind&ir.GivesNew != 0 {
		t.store(in.A, updated)
	}
	return nil
}
