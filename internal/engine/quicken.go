package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// locate returns the variable that an access reads or writes, if that is all it
// does and a short search finds it.
func (t *Thread) locate(in *ir.Word, obj, key Value, root *heap.Table) *Value {
	switch {
	case t.m.Plain || key.IsLongText():
	case key.Is(heap.KindString) && in.HasConst():
		return t.m.quicken(in, heap.SiteOf(in), obj, root)
	case obj.Is(heap.KindTable) && key.IsObject():
		return obj.AsTable().SlotOfObject(key)
	case obj.Is(heap.KindTable):
		return obj.AsTable().Slot(key)
	}
	return nil
}

// quickForms holds the opcodes of one kind of access by name, for each place
// where it may have found that name.
type quickForms struct{ field, method, slot, elsewhere ir.Opcode }

var quickFormsOf = [...]quickForms{
	ir.OpGet:    {ir.GetField, ir.GetOfClass, ir.GetSlot, ir.GetMember},
	ir.OpMethod: {ir.MethodMember, ir.MethodOfClass, ir.MethodSlot, ir.MethodMember},
	ir.OpSet:    {ir.SetField, ir.SetConst, ir.SetSlot, ir.SetConst},
	ir.OpUpdate: {ir.UpdateField, ir.UpdateConst, ir.UpdateSlot, ir.UpdateConst},
}

// maxQuickHops is how many delegates the loop looks into.
const maxQuickHops = 8

// quicken fits an access by name to objects like obj. If all the access does is
// read or write a variable, in obj or else in root, it returns that variable.
func (m *Machine) quicken(in *ir.Word, s *heap.Site, obj Value, root *heap.Table) *Value {
	forms := &quickFormsOf[in.Op()]
	if in.Opcode == ir.GetConst || in.Opcode == ir.MethodConst || s.Builtin != heap.KindNull {
		s.Builtin = m.hiding(s.K)
	}
	intercepted := true
	switch obj.Kind() {
	case heap.KindInstance:
		class := obj.AsInstance().Layout()
		switch position, isField, found := class.Adopt(s.K); {
		case isField:
			in.Opcode, s.Guess = forms.field, position
			return obj.AsInstance().Field(position)
		case found:
			in.Opcode, s.Guess = forms.method, position
			return nil
		}
		intercepted = class.Has(heap.MetaGet) || class.Has(heap.MetaSet)
	case heap.KindTable:
		table := obj.AsTable()
		if n, position := table.Adopt(s.K); n != nil {
			in.Opcode, s.Guess = forms.slot, position
			return table.Variable(n)
		}
		intercepted = table.Delegate() != nil
		for d, hops := table.Delegate(), 0; d != nil && hops < maxQuickHops; d, hops = d.Delegate(), hops+1 {
			if n, _ := d.Adopt(s.K); n != nil {
				break
			}
		}
	case heap.KindClass:
		obj.AsClass().Adopt(s.K)
	}
	in.Opcode = forms.elsewhere
	if m.quickenBuiltin(in, s, obj.Kind()) || root == nil {
		return nil
	}
	if n, _ := root.Adopt(s.K); n != nil && !intercepted {
		return root.Variable(n)
	}
	return nil
}

// hiding returns the Builtin of a site that has found no built-in method.
func (m *Machine) hiding(name Value) heap.Kind {
	for _, kind := range [...]heap.Kind{heap.KindTable, heap.KindInstance, heap.KindClass} {
		if _, ok := m.builtin(kind, name); ok {
			return heap.MayHideGlobal
		}
	}
	return heap.KindNull
}

// quickenBuiltin reports whether the default delegate of a kind has the site's name.
func (m *Machine) quickenBuiltin(in *ir.Word, s *heap.Site, kind heap.Kind) bool {
	d := m.delegates[kind]
	if d == nil {
		return false
	}
	n, position := d.Adopt(s.K)
	if n == nil || in.Op() > ir.OpMethod {
		return n != nil
	}
	s.Builtin, s.Guess = kind, position
	if kind == heap.KindTable || kind == heap.KindInstance || kind == heap.KindClass || in.Op() != ir.OpMethod {
		return true // what has members of its own must be searched first
	}
	in.Opcode = ir.MethodBuiltin
	call := in.Next()
	if NativeOf(*d.Variable(n)).Intrinsic == IntrinsicLen && call.Opcode == ir.Call &&
		call.B == in.A && call.C == in.C && call.Arg1 == 1 && call.CallTarget() == in.A.Target() && in.A != in.C {
		in.Opcode = ir.MethodLenCall
	}
	return true
}
