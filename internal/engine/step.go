package engine

import (
	"math"

	"github.com/filbert-vm/filbert/bytecode"
)

// operand returns the value of one of in's operands, or null for noReg.
func (t *Thread) operand(in *instr, r reg) Value {
	switch r {
	case constReg:
		return in.k
	case noReg:
		return Value{}
	}
	return *t.frame.regs.at(r)
}

// store writes a register of the top frame, unless it is noReg.
func (t *Thread) store(r reg, v Value) {
	if r != noReg {
		t.frame.regs.at(r).set(v.bits, v.ref)
	}
}

func (t *Thread) jumpIf(taken bool, in *instr) {
	if taken {
		t.frame.pc = in.target()
	}
}

// step runs any instruction, whatever the registers hold. It is the meaning of
// the code; the loop is a short cut to it. The frame's pc is already past in.
func (t *Thread) step(in *instr) error { return generalForms[in.op](t, in) }

// generalForms is filled in by init, because its functions lead back to step.
var generalForms [numOps]func(*Thread, *instr) error

func init() {
	generalForms = [numOps]func(*Thread, *instr) error{
		opCall: (*Thread).callOp, opTailCall: (*Thread).tailCallOp, opReturn: (*Thread).returnOp,
		opYield: (*Thread).yieldOp, opResume: (*Thread).resumeOp, opForEach: (*Thread).forEachOp,
		opThrow: (*Thread).throwOp, opPushTrap: (*Thread).pushTrapOp, opPopTrap: (*Thread).popTrapOp,
		opClosure: (*Thread).closureOp, opNewTable: (*Thread).newTableOp, opNewSlot: (*Thread).newSlotOp,
		opGet: (*Thread).getOp, opMethod: (*Thread).getOp, opSet: (*Thread).setOp,
		opUpdate: (*Thread).updateOp, opPostfix: (*Thread).updateOp,
		opArith: (*Thread).arithOp, opIncrement: (*Thread).incrementOp,
	}
	for o := range numOps {
		if generalForms[o] == nil && o.jumps() {
			generalForms[o] = (*Thread).jumpOp
		} else if generalForms[o] == nil {
			generalForms[o] = (*Thread).valueOp
		}
	}
}

func (t *Thread) valueOp(in *instr) error {
	result, err := t.evaluate(in, t.operand(in, in.b), t.operand(in, in.c))
	if err == nil {
		t.store(in.a, result)
	}
	return err
}

// evaluate runs an instruction that goes on to the next, on its operands b and
// c, and returns its result.
func (t *Thread) evaluate(in *instr, x, y Value) (Value, error) {
	m, f := t.m, t.frame
	switch in.op {
	case opLine:
		t.callHookAt(hookLine, int(int32(in.x)))
	case opLoad:
		return in.k, nil
	case opLoadNulls:
		for i := range reg(in.x) {
			*f.regs.at(in.d + i*nextReg) = Value{}
		}
	case opMove:
		return x, nil
	case opRoot:
		return f.closure.root.Value(), nil
	case opBase:
		if f.closure.base != nil {
			return f.closure.base.Value(), nil
		}
	case opGetOuter:
		return *f.closure.outers[in.x].value, nil
	case opSetOuter:
		*f.closure.outers[in.x].value = x
		return x, nil
	case opClose:
		t.closeOuters(f.regs.at(in.d))

	case opNewArray:
		return ValueOf(m.NewArray(0, int(in.x)))
	case opNewClass:
		return t.newClassOp(in, x, y)
	case opAppend:
		if !x.is(KindArray) {
			return Value{}, Errorf("bad bytecode: APPENDARRAY on a %s", x.Kind())
		}
		return Value{}, x.array().Append(m, y)
	case opNewMember:
		var attributes Value
		if in.mode&bytecode.SlotAttributes != 0 {
			attributes = *f.regs.at(in.c - nextReg)
		}
		return Value{}, t.NewMember(x, y, *f.regs.at(in.d), attributes, in.mode&bytecode.SlotStatic != 0, false)
	case opDelete:
		return t.Delete(x, y)
	case opExists:
		_, found := m.RawGet(x, y)
		return Bool(found), nil

	case opBitwise:
		return m.bitwise(in.mode, x, y)
	case opNegate:
		return t.negate(x)
	case opNot:
		return Bool(!x.Truth()), nil
	case opComplement:
		if !x.isInt() {
			return Value{}, Errorf("attempt to perform a bitwise op on a %s", x.Kind())
		}
		return Int(int64(^x.bits)), nil
	case opEqual:
		return Bool(m.Equal(x, y) == (in.mode == equal)), nil
	case opCompare:
		difference, err := t.Compare(x, y)
		return Bool(orderOf(difference)&in.mode != 0), err
	case opThreeWay:
		difference, err := t.Compare(x, y)
		return Int(difference), err
	case opInstanceOf:
		return m.instanceOf(x, y)
	case opTypeOf:
		return t.typeOf(x)
	case opClone:
		return t.Clone(x)
	}
	return Value{}, nil
}

func (t *Thread) jumpOp(in *instr) error {
	x, y := t.operand(in, in.b), t.operand(in, in.c)
	switch in.op {
	case opJump, opLoop:
		t.m.fuel -= int64(in.k.bits)
		t.jumpIf(true, in)
	case opJumpIfFalse, opJumpIfTrue:
		t.jumpIf(x.Truth() == (in.op == opJumpIfTrue), in)
	case opAnd, opOr:
		if x.Truth() == (in.op == opOr) {
			t.store(in.a, x)
			t.jumpIf(true, in)
		}
	case opJumpEqual:
		t.jumpIf(t.m.Equal(x, y) == (in.mode == equal), in)
	case opJumpCompare:
		difference, err := t.Compare(x, y)
		if err != nil {
			return err
		}
		t.jumpIf(orderOf(difference)&in.mode != 0, in)
	case opPostForEach:
		if !x.is(KindGenerator) {
			return Errorf("bad bytecode: POSTFOREACH on a %s", x.Kind())
		}
		t.jumpIf(x.Generator().Dead(), in)
	}
	return nil
}

// fallback returns root if in's object is this, where an unqualified name is
// looked for first, or else nil.
func fallback(in *instr, root *Table) *Table {
	if in.b != 0 {
		return nil
	}
	return root
}

func (t *Thread) getOp(in *instr) (err error) {
	obj, key, root := t.operand(in, in.b), t.operand(in, in.c), fallback(in, t.frame.closure.root)
	v, isScalar := obj.getScalar(key)
	if isScalar {
		t.m.fuel--
	} else if variable := t.m.locate(in, obj, key, root); variable != nil {
		v = variable.Strong()
	} else if b := obj.blobByte(key, metaGet); b != nil {
		v = Int(int64(*b))
		t.m.fuel--
	} else if v, err = t.get(obj, key, root != nil); err != nil {
		return err
	}
	t.store(in.d, obj)
	t.store(in.a, v)
	return nil
}

func (t *Thread) setOp(in *instr) error {
	obj, key, value, root := t.operand(in, in.b), t.operand(in, in.c), t.operand(in, in.d), fallback(in, t.root)
	if obj.setScalar(key, value) {
		t.m.fuel--
	} else if variable := t.m.locate(in, obj, key, root); variable != nil {
		*variable = value
	} else if b := obj.blobByte(key, metaSet); b != nil && value.isInt() {
		*b = byte(value.bits)
		t.m.fuel--
	} else if err := t.set(obj, key, value, root != nil); err != nil {
		return err
	}
	t.store(in.a, value)
	return nil
}

func (t *Thread) newSlotOp(in *instr) error {
	value := *t.frame.regs.at(in.d)
	err := t.newSlot(t.operand(in, in.b), t.operand(in, in.c), value, false)
	if err == nil {
		t.store(in.a, value)
	}
	return err
}

func (t *Thread) newTableOp(in *instr) (err error) {
	var table *Table
	if in.k.IsNull() {
		table, err = t.m.NewTable(int(in.x))
	} else {
		table, err = in.k.table().stamp(t.m)
	}
	if err == nil {
		t.store(in.a, table.Value())
	}
	return err
}

func (t *Thread) updateOp(in *instr) (err error) {
	obj, key, root := t.operand(in, in.b), t.operand(in, in.c), fallback(in, t.frame.closure.root)
	var variable *Value
	old, isScalar := obj.getScalar(key)
	if isScalar {
		t.m.fuel--
	} else if variable = t.m.locate(in, obj, key, root); variable != nil {
		old = variable.Strong()
		if root != fallback(in, t.root) { // sq reads from the closure's root table, but writes to the thread's
			variable = nil
		}
	} else if old, err = t.get(obj, key, root != nil); err != nil {
		return err
	}
	change := Int(int64(in.delta))
	if in.d != noReg {
		change = t.operand(in, in.d)
	}
	if old.isObject() || change.isObject() {
		variable, isScalar = nil, false // a metamethod may move it
	}
	if variable == nil && !isScalar && t.m.MaxMemory > 0 {
		defer t.m.drop(t.m.carry(obj, key, old))
	}
	if metamethod(in.mode) == metaDiv && old == Int(math.MinInt32) && change == Int(-1) && !t.m.Model.Int32 {
		return Errorf("integer overflow") // a 64-bit sq says so here, and only here
	}
	updated, err := t.arith(metamethod(in.mode), old, change)
	if err != nil {
		return err
	}
	if variable != nil {
		*variable = updated
	} else if isScalar && obj.setScalar(key, updated) {
		t.m.fuel--
	} else if err := t.set(obj, key, updated, in.b == 0); err != nil {
		return err
	}
	if in.op == opPostfix {
		updated = old
	}
	t.store(in.a, updated)
	return nil
}

func (t *Thread) arithOp(in *instr) (err error) {
	op, x, y := metamethod(in.mode), t.operand(in, in.b), t.operand(in, in.c)
	var result Value
	if joins(op, x, y) {
		result, err = t.concat(x, y, in.delta == feedsAddition)
	} else if fn, ok := x.metamethod(op); ok {
		return t.enterMetamethod(fn, in.a, x, y)
	} else {
		result, err = t.arith(op, x, y)
	}
	if err == nil {
		t.store(in.a, result)
	}
	return err
}

func (t *Thread) incrementOp(in *instr) error {
	old := t.operand(in, in.b)
	updated, err := t.arith(metaAdd, old, Int(int64(in.delta)))
	if err == nil {
		t.store(in.a, old)
		t.store(in.b, updated)
	}
	return err
}

func (t *Thread) newClassOp(in *instr, base, attributes Value) (Value, error) {
	if in.b != noReg && !base.is(KindClass) {
		return Value{}, Errorf("trying to inherit from a %s", base.Kind())
	}
	class, err := t.m.NewClass(base.Class())
	if err != nil {
		return Value{}, err
	}
	if fn, ok := class.metamethod(metaInherited); ok {
		_, err = t.Call(fn, class.Value(), attributes)
	}
	class.attributes = attributes
	return class.Value(), err
}
