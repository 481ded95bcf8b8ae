package engine

import (
	"math"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
)

// A listing is a function's private code while it is being made. Until finish,
// the x of a jump is the index of its target.
type listing struct {
	m        *Machine
	fn       *function
	code     []instr
	origins  []int32
	literals []Value
	err      error // a limit or a context has stopped the work, and the rest does nothing
}

// lower translates verified bytecode, instruction by instruction.
func lower(m *Machine, fn *function) (*listing, error) {
	source, l := fn.proto.Code, &listing{m: m, fn: fn}
	room := loweredSize(source)
	if err := m.Reserve(sizeOf(room, instrSize+4)); err != nil {
		return nil, err
	}
	l.makeLiterals()
	l.code, l.origins = makeFor[instr](l, room+1)[:0], makeFor[int32](l, room+1)[:0]
	starts := makeFor[uint32](l, len(source))
	for pc := 0; pc < len(source) && l.proceed(pc); pc++ {
		starts[pc] = uint32(len(l.code))
		l.translate(pc, source[pc])
		for len(l.origins) < len(l.code) {
			l.origins = append(l.origins, int32(pc))
		}
	}
	l.resolveJumps(starts)
	return l, l.err
}

// proceed reports whether a pass may go on to item i.
func (l *listing) proceed(i int) bool {
	if l.err == nil {
		l.err = l.m.checkContextAt(i)
	}
	return l.err == nil
}

// makeFor is [Make] for a listing, and returns nil once that has failed.
func makeFor[T any](l *listing, length int) (s []T) {
	if l.err == nil {
		s, l.err = Make[T](l.m, length, length)
	}
	return s
}

func (l *listing) makeLiterals() {
	literals, externs := l.fn.proto.Literals, l.fn.unit.externs
	l.literals = makeFor[Value](l, len(literals))
	for i := 0; i < len(literals) && l.proceed(i); i++ {
		if lit := literals[i]; lit.Kind() == bytecode.KindExtern && uint64(lit.Int()) < uint64(len(externs)) {
			l.literals[i] = externs[lit.Int()]
		} else {
			l.literals[i], l.err = l.m.Literal(lit)
		}
	}
}

// loweredSize bounds the instructions that source becomes.
func loweredSize(source []bytecode.Instruction) int {
	size := len(source)
	for _, in := range source {
		switch in.Op {
		case bytecode.OpForEach:
			size += 3
		case bytecode.OpDLoad, bytecode.OpDMove:
			size++
		case bytecode.OpJz, bytecode.OpJCmp, bytecode.OpAnd, bytecode.OpOr, bytecode.OpPushTrap, bytecode.OpPostForEach:
			if in.Arg1 <= 0 {
				size++
			}
		}
	}
	return size
}

// resolveJumps points jumps at private code, and sends each backward one
// through an opLoop, so that no cycle goes uncharged.
func (l *listing) resolveJumps(starts []uint32) {
	for i, end := 0, len(l.code); i < end && l.proceed(i); i++ {
		if !l.code[i].op.jumps() {
			continue
		}
		from, to := l.origins[i], int32(l.code[i].x)
		l.code[i].x = starts[to]
		if to > from {
			continue
		}
		loop := &l.code[i]
		if loop.op != opJump {
			loop.x = uint32(len(l.code))
			loop = l.emit(opLoop, noReg, noReg, noReg)
			l.origins = append(l.origins, from)
		}
		loop.op, loop.x, loop.k = opLoop, starts[to], Int(1+int64(from-to)/instrsPerStep)
	}
}

// finish drops the opNops, and turns targets into distances.
func (l *listing) finish() {
	moved, kept := makeFor[int32](l, len(l.code)), 0
	for i := 0; i < len(l.code) && l.proceed(i); i++ {
		moved[i] = int32(kept)
		if l.code[i].op != opNop {
			l.code[kept], l.origins[kept] = l.code[i], l.origins[i]
			kept++
		}
	}
	// The guards never run. They let the loop point just outside the code.
	guarded := makeFor[instr](l, 1+kept+1)
	for i := 0; i < kept && l.proceed(i); i++ {
		in := l.code[i]
		if in.op.jumps() {
			in.x = uint32((int(moved[in.x]) - i) * instrSize)
		}
		guarded[1+i] = in
	}
	if l.err == nil {
		l.code, l.origins = guarded[1:], append(l.origins[:kept], l.origins[kept-1])
	}
}

func (l *listing) emit(o op, a, b, c reg) *instr {
	l.code = append(l.code, instr{op: o, a: a, b: b, c: c, d: noReg})
	return &l.code[len(l.code)-1]
}

func (l *listing) integer(operand int32) Value {
	if l.fn.unit.release == bytecode.Release30 {
		return l.m.Int(int64(uint32(operand)))
	}
	return Int(int64(operand))
}

func floatOperand(bits int32) Value { return Float(float64(math.Float32frombits(uint32(bits)))) }

func optional(r uint8) reg {
	if r == bytecode.NoRegister {
		return noReg
	}
	return register(int(r))
}

// orders gives the outcomes for which each comparison is true.
var orders = [...]order{
	bytecode.CmpGreater:      greater,
	bytecode.CmpGreaterEqual: greater | equal,
	bytecode.CmpLess:         less,
	bytecode.CmpLessEqual:    less | equal,
	bytecode.CmpThreeWay:     less | greater,
}

// unaryOps are the opcodes of the form Arg0 = op Arg1.
var unaryOps = [...]op{
	bytecode.OpMove: opMove, bytecode.OpNeg: opNegate, bytecode.OpNot: opNot, bytecode.OpBwNot: opComplement,
	bytecode.OpResume: opResume, bytecode.OpClone: opClone, bytecode.OpTypeOf: opTypeOf,
}

func (l *listing) translate(pc int, in bytecode.Instruction) {
	r0, r1, r2, r3 := register(int(in.Arg0)), register(int(in.Arg1)), register(int(in.Arg2)), register(int(in.Arg3))
	count, target := uint32(in.Arg1), uint32(pc+1)+uint32(in.Arg1)
	load := func(a reg, k Value) { l.emit(opLoad, a, noReg, noReg).k = k }
	switch in.Op {
	case bytecode.OpLine:
		l.emit(opLine, noReg, noReg, noReg).x = count
	case bytecode.OpLoad:
		load(r0, l.literals[in.Arg1])
	case bytecode.OpDLoad:
		load(r0, l.literals[in.Arg1])
		load(r2, l.literals[in.Arg3])
	case bytecode.OpLoadInt:
		load(r0, l.integer(in.Arg1))
	case bytecode.OpLoadFloat:
		load(r0, floatOperand(in.Arg1))
	case bytecode.OpLoadBool:
		load(r0, Bool(in.Arg1 != 0))
	case bytecode.OpLoadNulls:
		if in.Arg1 == 1 {
			load(r0, Value{})
		} else {
			out := l.emit(opLoadNulls, noReg, noReg, noReg)
			out.d, out.x = r0, uint32(max(in.Arg1, 0))
		}
	case bytecode.OpLoadRoot:
		l.emit(opRoot, r0, noReg, noReg)
	case bytecode.OpGetBase:
		l.emit(opBase, r0, noReg, noReg)
	case bytecode.OpMove, bytecode.OpNeg, bytecode.OpNot, bytecode.OpBwNot, bytecode.OpResume, bytecode.OpClone, bytecode.OpTypeOf:
		l.emit(unaryOps[in.Op], r0, r1, noReg)
	case bytecode.OpDMove:
		l.emit(opMove, r0, r1, noReg)
		l.emit(opMove, r2, r3, noReg)
	case bytecode.OpGetOuter:
		l.emit(opGetOuter, r0, noReg, noReg).x = count
	case bytecode.OpSetOuter:
		l.emit(opSetOuter, optional(in.Arg0), r2, noReg).x = count
	case bytecode.OpClose:
		l.emit(opClose, noReg, noReg, noReg).d = r1
	case bytecode.OpClosure:
		env := optional(in.Arg2)
		if l.fn.unit.release != bytecode.Release32 || int(in.Arg2) >= l.fn.size {
			env = noReg
		}
		l.emit(opClosure, r0, env, noReg).x = count
	case bytecode.OpNewObj:
		l.translateNewObj(in)
	case bytecode.OpAppendArray:
		l.translateAppend(in)

	case bytecode.OpGet:
		l.emit(opGet, r0, r1, r2)
	case bytecode.OpGetK:
		l.emit(opGet, r0, r2, constReg).k = l.literals[in.Arg1]
	case bytecode.OpPrepCall:
		l.emit(opMethod, r0, r2, r1).d = r3
	case bytecode.OpPrepCallK:
		out := l.emit(opMethod, r0, r2, constReg)
		out.d, out.k = r3, l.literals[in.Arg1]
	case bytecode.OpSet:
		l.emit(opSet, optional(in.Arg0), r1, r2).d = r3
	case bytecode.OpNewSlot:
		l.emit(opNewSlot, optional(in.Arg0), r1, r2).d = r3
	case bytecode.OpNewSlotA:
		out := l.emit(opNewMember, noReg, r1, r2)
		out.d, out.mode = r3, in.Arg0
	case bytecode.OpDelete:
		l.emit(opDelete, r0, r1, r2)
	case bytecode.OpExists:
		l.emit(opExists, r0, r1, r2)
	case bytecode.OpCompArith:
		out := l.emit(opUpdate, r0, register(int(count>>16)), r2)
		out.d, out.mode = register(int(count&0xFFFF)), uint8(max(0, strings.IndexByte(arithSymbols, in.Arg3)))
	case bytecode.OpInc:
		l.emit(opUpdate, r0, r1, r2).delta = int8(in.Arg3)
	case bytecode.OpPInc:
		l.emit(opPostfix, r0, r1, r2).delta = int8(in.Arg3)

	case bytecode.OpAdd, bytecode.OpSub, bytecode.OpMul, bytecode.OpDiv, bytecode.OpMod:
		l.emit(opArith, r0, r2, r1).mode = uint8(in.Op - bytecode.OpAdd)
	case bytecode.OpBitw:
		l.emit(opBitwise, r0, r2, r1).mode = in.Arg3
	case bytecode.OpIncL:
		l.emit(opIncrement, noReg, r1, noReg).delta = int8(in.Arg3)
	case bytecode.OpPIncL:
		l.emit(opIncrement, r0, r1, noReg).delta = int8(in.Arg3)
	case bytecode.OpEq, bytecode.OpNe:
		out := l.emit(opEqual, r0, r2, r1)
		if out.mode = equal; in.Op == bytecode.OpNe {
			out.mode ^= anyOrder
		}
		if in.Arg3 != 0 {
			out.c, out.k = constReg, l.literals[in.Arg1]
		}
	case bytecode.OpCmp:
		if in.Arg3 == bytecode.CmpThreeWay {
			l.emit(opThreeWay, r0, r2, r1)
		} else {
			l.emit(opCompare, r0, r2, r1).mode = orders[in.Arg3]
		}
	case bytecode.OpInstanceOf:
		l.emit(opInstanceOf, r0, r2, r1)

	case bytecode.OpCall:
		l.emit(opCall, optional(in.Arg0), r1, r2).x = uint32(in.Arg3)
	case bytecode.OpTailCall:
		l.emit(opTailCall, optional(in.Arg0), r1, r2).x = uint32(in.Arg3)
	case bytecode.OpReturn, bytecode.OpYield:
		out := l.emit(opReturn, noReg, r1, noReg)
		if in.Arg0 == bytecode.NoRegister {
			out.b = constReg
		}
		if in.Op == bytecode.OpYield {
			out.op, out.x = opYield, uint32(in.Arg2)
		}
	case bytecode.OpThrow:
		l.emit(opThrow, noReg, r0, noReg)
	case bytecode.OpPushTrap:
		out := l.emit(opPushTrap, noReg, noReg, noReg)
		out.d, out.x = r0, target
	case bytecode.OpPopTrap:
		l.emit(opPopTrap, noReg, noReg, noReg).x = uint32(in.Arg0)

	case bytecode.OpJmp:
		l.emit(opJump, noReg, noReg, noReg).x = target
	case bytecode.OpJz:
		l.emit(opJumpIfFalse, noReg, r0, noReg).x = target
	case bytecode.OpJCmp:
		out := l.emit(opJumpCompare, noReg, r2, r0)
		out.mode, out.x = orders[in.Arg3]^anyOrder, target
	case bytecode.OpAnd:
		l.emit(opAnd, r0, r2, noReg).x = target
	case bytecode.OpOr:
		l.emit(opOr, r0, r2, noReg).x = target
	case bytecode.OpForEach:
		out := l.emit(opForEach, noReg, r0, noReg)
		out.d, out.x = r2, target
		if l.fn.proto.Code[pc+1].Op != bytecode.OpPostForEach {
			// What is skipped has to be one instruction that is never dropped.
			l.emit(opJump, noReg, noReg, noReg).x = uint32(pc + 1)
			l.emit(opJump, noReg, noReg, noReg).x = uint32(pc + 2)
		}
	case bytecode.OpPostForEach:
		l.emit(opPostForEach, noReg, r0, noReg).x = target - 1
	}
}

func (l *listing) translateNewObj(in bytecode.Instruction) {
	a := register(int(in.Arg0))
	// Each item of a literal takes an instruction, so a larger hint is a lie.
	hint := uint32(min(int(in.Arg1), len(l.fn.proto.Code)))
	switch in.Arg3 {
	case bytecode.NewTable:
		l.emit(opNewTable, a, noReg, noReg).x = hint
	case bytecode.NewArray:
		l.emit(opNewArray, a, noReg, noReg).x = hint
	default:
		out := l.emit(opNewClass, a, noReg, optional(in.Arg2))
		if in.Arg1 != -1 {
			out.b = register(int(in.Arg1))
		}
	}
}

func (l *listing) translateAppend(in bytecode.Instruction) {
	out := l.emit(opAppend, noReg, register(int(in.Arg0)), constReg)
	switch in.Arg2 {
	case bytecode.AppendRegister:
		out.c = register(int(in.Arg1))
	case bytecode.AppendLiteral:
		out.k = l.literals[in.Arg1]
	case bytecode.AppendInt:
		out.k = l.integer(in.Arg1)
	case bytecode.AppendFloat:
		out.k = floatOperand(in.Arg1)
	default:
		out.k = Bool(in.Arg1 != 0)
	}
}
