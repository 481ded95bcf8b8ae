package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// step runs any instruction, whatever the registers hold. It is the meaning of
// the code; the loop is a short cut to it. The frame's pc is already past in.
func (t *Thread) step(in *ir.Word) error { return generalForms[in.Opcode](t, in) }

// advance moves past the next instruction, which is to take the general path.
func (m *Machine) advance() *ir.Word {
	f := m.thread.frame
	in := f.pc
	f.pc = in.Next()
	if m.SlowPaths--; m.SlowPaths < 0 {
		m.PollSoon()
	}
	return in
}

// generalForms is filled in by init, because its functions lead back to step.
var generalForms [256]func(*Thread, *ir.Word) error

func init() {
	forms := [ir.NumOps]func(*Thread, *ir.Word) error{
		ir.OpCall: (*Thread).callOp, ir.OpTailCall: (*Thread).tailCallOp, ir.OpReturn: (*Thread).returnOp,
		ir.OpYield: (*Thread).yieldOp, ir.OpResume: (*Thread).resumeOp, ir.OpForEach: (*Thread).forEachOp,
		ir.OpThrow: (*Thread).throwOp, ir.OpPushTrap: (*Thread).pushTrapOp, ir.OpPopTrap: (*Thread).popTrapOp,
		ir.OpClosure: (*Thread).closureOp, ir.OpNewRecord: (*Thread).newRecordOp, ir.OpNewArray: (*Thread).newArrayOp,
		ir.OpGet: (*Thread).getOp, ir.OpMethod: (*Thread).getOp, ir.OpSet: (*Thread).setOp,
		ir.OpUpdate: (*Thread).updateOp, ir.OpNewSlot: (*Thread).newSlotOp, ir.OpExists: (*Thread).existsOp,
		ir.OpArith: (*Thread).arithOp, ir.OpIncrement: (*Thread).incrementOp,
		ir.OpDelete: (*Thread).deleteOp, ir.OpClone: (*Thread).cloneOp,

		ir.OpLine: (*Thread).effectOp, ir.OpLoadNulls: (*Thread).effectOp, ir.OpSetOuter: (*Thread).effectOp,
		ir.OpClose: (*Thread).effectOp, ir.OpAppend: (*Thread).effectOp, ir.OpNewMember: (*Thread).effectOp,
	}
	for code := range generalForms {
		switch op := ir.Opcode(code).Op(); {
		case forms[op] != nil:
			generalForms[code] = forms[op]
		case op.Jumps():
			generalForms[code] = (*Thread).jumpOp
		default:
			generalForms[code] = (*Thread).valueOp
		}
	}
	generalForms[ir.Add] = (*Thread).addOp
}

// operands returns what the operands B and C of an instruction hold. One that it
// does not have is some register.
func (t *Thread) operands(in *ir.Word) (b, c Value) {
	f := t.frame
	switch {
	case in.HasConst():
		return *f.regs.At(in.B), heap.ConstOf(in)
	case in.HasConstFirst():
		return heap.SiteOf(in).K, *f.regs.At(in.B)
	}
	return *f.regs.At(in.B), *f.regs.At(in.C)
}

// load reads a register of the top frame, and store writes one.
func (t *Thread) load(r ir.Slot) Value     { return *t.frame.regs.At(r) }
func (t *Thread) store(r ir.Slot, v Value) { t.frame.regs.At(r).Set(v) }

func (t *Thread) jumpIf(taken bool, in *ir.Word) {
	if taken {
		t.frame.pc = in.Plus(1 + in.Distance())
	}
}

// valueOp runs an instruction that gives a result, and goes on to the next.
func (t *Thread) valueOp(in *ir.Word) error {
	result, err := t.evaluate(in)
	if err == nil {
		t.store(in.A, result)
	}
	return err
}

func (t *Thread) evaluate(in *ir.Word) (Value, error) {
	m, c := t.m, t.frame.closure
	x, y := t.operands(in)
	switch in.Op() {
	case ir.OpRoot:
		return c.Root.Value(), nil
	case ir.OpBase:
		if c.Base == nil {
			return Value{}, nil
		}
		return c.Base.Value(), nil
	case ir.OpGetOuter:
		return *c.Captured(int(in.Arg1)), nil
	case ir.OpNewTable:
		return heap.ValueOf(m.NewTable(int(in.Arg1)))
	case ir.OpNewClass:
		return t.newClass(in, x, y)

	case ir.OpBitwise:
		return m.bitwise(in.Operator(), x, y)
	case ir.OpNegate:
		return t.negate(x)
	case ir.OpNot:
		return heap.Bool(!x.Truth()), nil
	case ir.OpComplement:
		if !x.IsInt() {
			return Value{}, Errorf("attempt to perform a bitwise op on a %s", x.Kind())
		}
		return heap.Int(^x.AsInt()), nil
	case ir.OpEqual:
		return heap.Bool(m.Equal(x, y) == (in.Order() == ir.Equal)), nil
	case ir.OpCompare:
		difference, err := t.Compare(x, y)
		return heap.Bool(orderOf(difference)&in.Order() != 0), err
	case ir.OpThreeWay:
		difference, err := t.Compare(x, y)
		return heap.Int(difference), err
	case ir.OpInstanceOf:
		return m.instanceOf(x, y)
	case ir.OpTypeOf:
		return t.typeOf(t.frame.regs.At(in.B))
	}
	return x, nil // a load or a move
}

// effectOp runs an instruction that has no result, and goes on to the next.
func (t *Thread) effectOp(in *ir.Word) error {
	f := t.frame
	x, y := t.operands(in)
	switch in.Op() {
	case ir.OpLine:
		t.callHookAt(hookLine, int(in.Arg1))
	case ir.OpLoadNulls:
		for i := range int(in.Arg1) {
			*f.regs.At(in.A).Plus(i) = Value{}
		}
	case ir.OpSetOuter:
		*f.closure.Captured(int(in.Arg1)) = x
	case ir.OpClose:
		t.closeOuters(f.regs.At(in.A))
	case ir.OpAppend:
		if !x.Is(heap.KindArray) {
			return Errorf("bad bytecode: APPENDARRAY on a %s", x.Kind())
		}
		return x.AsArray().Append(&t.m.Heap, y)
	case ir.OpNewMember:
		var attributes Value
		if ir.Flags(in.Arg1)&ir.WithAttributes != 0 {
			attributes = t.load(in.C - 1)
		}
		return t.NewMember(x, y, t.load(in.A), attributes, ir.Flags(in.Arg1)&ir.Static != 0, false)
	}
	return nil
}

func (t *Thread) jumpOp(in *ir.Word) error {
	switch op := in.Op(); op {
	case ir.OpLoop:
		t.m.Fuel -= in.Cost()
		fallthrough
	case ir.OpJump:
		t.jumpIf(true, in)
	case ir.OpJumpIfFalse, ir.OpJumpIfTrue:
		t.jumpIf(t.load(in.B).Truth() == (op == ir.OpJumpIfTrue), in)
	case ir.OpAnd, ir.OpOr:
		if x := t.load(in.B); x.Truth() == (op == ir.OpOr) {
			t.store(in.A, x)
			t.jumpIf(true, in)
		}
	case ir.OpJumpEqual:
		t.jumpIf(t.m.Equal(t.operands(in)) == (in.JumpOrder() == ir.Equal), in)
	case ir.OpJumpCompare:
		difference, err := t.Compare(t.operands(in))
		if err != nil {
			return err
		}
		t.jumpIf(orderOf(difference)&in.JumpOrder() != 0, in)
	case ir.OpPostForEach:
		g := GeneratorOf(t.load(in.B))
		if g == nil {
			return Errorf("bad bytecode: POSTFOREACH on a %s", t.load(in.B).Kind())
		}
		t.jumpIf(g.Dead(), in)
	}
	return nil
}

func (t *Thread) newRecordOp(in *ir.Word) error {
	t.store(in.A, t.m.NewRecord(t.frame.closure.Fn.Shapes[in.Arg1]).Value())
	return nil
}

func (t *Thread) newArrayOp(in *ir.Word) error {
	array, err := t.m.NewArray(0, int(in.Arg1))
	if err == nil {
		t.store(in.A, array.Value())
	}
	return err
}

func (t *Thread) cloneOp(in *ir.Word) error {
	twin, err := t.Clone(t.load(in.B))
	if err == nil {
		t.store(in.A, twin)
	}
	return err
}

// addOp is arithOp for the sum of two registers, which are likely to hold strings.
func (t *Thread) addOp(in *ir.Word) error {
	r := t.frame.regs
	x, y := r.At(in.B), r.At(in.C)
	if !x.Is(heap.KindString) || y.IsObject() {
		return t.arithOp(in)
	}
	joined, err := t.m.Concat(*x, *y, ir.Flags(in.Arg1)&ir.Chained != 0)
	if err == nil {
		t.store(in.A, joined)
	}
	return err
}

func (t *Thread) arithOp(in *ir.Word) (err error) {
	op := in.Operator()
	x, y := t.operands(in)
	var result Value
	if op == ir.Plus && x.Is(heap.KindString) && !y.IsObject() {
		result, err = t.m.Concat(x, y, in.IsChained())
	} else if joins(op, x, y) {
		result, err = t.concat(x, y, in.IsChained())
	} else if fn, ok := x.Metamethod(metamethodOf(op)); ok {
		return t.enterMetamethod(fn, in.A.Target(), x, y)
	} else {
		result, err = t.arith(op, x, y)
	}
	if err == nil {
		t.store(in.A, result)
	}
	return err
}

func (t *Thread) incrementOp(in *ir.Word) error {
	old := t.load(in.B)
	updated, err := t.arith(ir.Plus, old, heap.Int(int64(in.Arg1)))
	if err != nil {
		return err
	}
	if in.Opcode == ir.PostIncrement {
		t.store(in.A, old)
	}
	t.store(in.B, updated)
	return nil
}

func (t *Thread) newClass(in *ir.Word, base, attributes Value) (Value, error) {
	if in.Arg1&ir.HasC == 0 {
		attributes = Value{}
	}
	if in.Arg1&ir.HasB == 0 {
		base = Value{}
	} else if !base.Is(heap.KindClass) {
		return Value{}, Errorf("trying to inherit from a %s", base.Kind())
	}
	class, err := t.m.NewClass(base.Class())
	if err != nil {
		return Value{}, err
	}
	if fn, ok := class.Metamethod(heap.MetaInherited); ok {
		_, err = t.Call(fn, class.Value(), attributes)
	}
	*class.Attributes(Value{}) = attributes
	return class.Value(), err
}
