package bytecode

import (
	"errors"
	"fmt"
	"math"
)

// Emit appends an instruction, exactly as given. Each operand must fit its field
// and refer to something that exists: a register that has been allocated, a
// pooled literal, a captured variable. Instructions that jump go through
// [Builder.Branch].
func (b *Builder) Emit(op Op, arg0, arg1, arg2, arg3 int) {
	in := Instruction{Op: op, Arg0: uint8(arg0), Arg1: int32(arg1), Arg2: uint8(arg2), Arg3: uint8(arg3)}
	if uint(arg0|arg2|arg3<<1) <= math.MaxUint8 && int(in.Arg1) == arg1 && !b.finished && in.plainlyFits(b.proto) {
		b.reachable = true
	} else if _, jumps := b.check(op, arg0, arg1, arg2, arg3); jumps {
		b.failHere(op, errors.New("it jumps, and needs a label"))
	}
	b.proto.Code = push(b.proto.Code, in)
}

// check makes the next instruction, and reports whether it has a place to go.
func (b *Builder) check(op Op, arg0, arg1, arg2, arg3 int) (in Instruction, jumps bool) {
	in = Instruction{Op: op, Arg0: uint8(arg0), Arg1: int32(arg1), Arg2: uint8(arg2), Arg3: uint8(arg3)}
	f := in.form()
	stored3 := int(in.Arg3)
	if op == OpInc || op == OpIncL || op == OpPInc || op == OpPIncL {
		stored3 = int(int8(in.Arg3))
	}
	switch {
	case b.finished:
		b.fail(errFinished)
	case int(in.Arg0) != arg0, int(in.Arg1) != arg1, int(in.Arg2) != arg2, stored3 != arg3:
		b.failHere(op, fmt.Errorf("one of the operands %d, %d, %d, %d does not fit its field", arg0, arg1, arg2, arg3))
	case f == nil:
		b.failHere(op, errors.New("there is no such instruction"))
	case (op == OpCall || op == OpTailCall) && arg3 == 0:
		b.failHere(op, errors.New("a call needs at least the argument this"))
	default:
		b.reachable = !f.stops
		b.proto.Generator = b.proto.Generator || op == OpYield
		if !f.quick.passes(in, b.proto) {
			b.checkOperands(in, f)
		}
		b.checkSpan(in, f)
		return in, f.quick.jumps
	}
	return in, false
}

func (b *Builder) checkOperands(in Instruction, f *form) {
	// The verifier looks at an instruction in its place.
	p := b.proto
	pc := len(p.Code)
	p.Code = push(p.Code, in)
	for _, o := range f.operands {
		if o.isJump() {
			continue
		}
		if err := verifyOperand(p, pc, o); err != nil {
			b.failAt(pc, fmt.Errorf("%v: %w", in.Op, err))
		}
	}
	p.Code = p.Code[:pc]
}

func (b *Builder) checkSpan(in Instruction, f *form) {
	if f.span != nil {
		if first, n := f.span(in); first < 0 || first+n > int64(b.proto.StackSize) {
			b.failHere(in.Op, fmt.Errorf("registers %d to %d are not all allocated", first, first+n-1))
		}
	}
}

func (b *Builder) failHere(op Op, err error) {
	b.failAt(len(b.proto.Code), fmt.Errorf("%v: %w", op, err))
}

// Reachable reports whether control may arrive at the next instruction. It is
// false right after a JMP, RETURN or THROW, unless a label is placed there.
func (b *Builder) Reachable() bool { return b.reachable }

// Move copies the register from to the register target. Two moves in a row
// become one instruction.
func (b *Builder) Move(target, from int) {
	b.Emit(OpMove, target, from, 0, 0)
	b.pair(OpDMove)
}

// Load puts l in the register target, with the best instruction for its value.
func (b *Builder) Load(target int, l Literal) {
	op, _, arg1 := b.encode(l)
	b.Emit(op, target, arg1, 0, 0)
	switch op {
	case OpLoad:
		b.pair(OpDLoad)
	case OpLoadNulls:
		if first, second := b.lastTwo(); first != nil && int(first.Arg0)+int(first.Arg1) == int(second.Arg0) {
			first.Arg1++
			b.dropLast()
		}
	}
}

// Append adds l to the end of the array in the register array.
func (b *Builder) Append(array int, l Literal) {
	if l.kind == KindNull {
		null := b.Alloc()
		b.Load(null, l)
		b.Emit(OpAppendArray, array, null, AppendRegister, 0)
		b.Free(null)
		return
	}
	_, kind, arg1 := b.encode(l)
	b.Emit(OpAppendArray, array, arg1, kind, NoRegister)
}

// encode returns the opcode that loads l, the kind of APPENDARRAY that appends
// it, and the operand for both.
func (b *Builder) encode(l Literal) (load Op, appendKind, arg1 int) {
	switch {
	case l.kind == KindNull:
		return OpLoadNulls, AppendRegister, 1
	case l.kind == KindBool:
		return OpLoadBool, AppendBool, int(l.bits)
	case l.kind == KindInt && math.MinInt32 < l.Int() && l.Int() <= math.MaxInt32:
		return OpLoadInt, AppendInt, int(l.Int())
	case l.kind == KindFloat && !b.file.model.Double:
		return OpLoadFloat, AppendFloat, int(int32(math.Float32bits(float32(l.Float()))))
	}
	return OpLoad, AppendLiteral, b.Literal(l)
}

// pair turns the last two instructions into double, if it can do the work of both.
func (b *Builder) pair(double Op) {
	if first, second := b.lastTwo(); first != nil && second.Arg1 <= math.MaxUint8 {
		first.Op, first.Arg2, first.Arg3 = double, second.Arg0, uint8(second.Arg1)
		b.dropLast()
	}
}

// lastTwo returns the last two instructions if they have one opcode and nothing
// refers to the second, and otherwise nil.
func (b *Builder) lastTwo() (first, second *Instruction) {
	code := b.proto.Code
	last := len(code) - 1
	if last <= b.fence || code[last-1].Op != code[last].Op {
		return nil, nil
	}
	return &code[last-1], &code[last]
}

func (b *Builder) dropLast() { b.proto.Code = b.proto.Code[:len(b.proto.Code)-1] }

// A Label is a place in a function's code. Jumps may refer to it before it is
// placed.
type Label struct {
	owner *Builder
	index int
}

type labelState struct {
	pc int32 // or noInstruction
	// waiting is the last jump to the label while it is not placed, if any.
	// Arg1 of each such jump holds the one before it.
	waiting int32
}

const noInstruction = -1

func (l labelState) unplaced() bool { return l.pc == noInstruction }

// NewLabel returns a label of this function. It must be placed, once.
func (b *Builder) NewLabel() Label {
	b.labels = push(b.labels, labelState{pc: noInstruction, waiting: noInstruction})
	return Label{b, len(b.labels) - 1}
}

// Place puts l before the next instruction.
func (b *Builder) Place(l Label) {
	state := b.stateOf(l)
	if !state.unplaced() {
		b.failf("label %d is placed twice", l.index)
		return
	}
	code := b.proto.Code
	state.pc = int32(len(code))
	for pc := state.waiting; pc != noInstruction; {
		before := code[pc].Arg1
		code[pc].Arg1 = distanceTo(state.pc, pc, code[pc].Op)
		pc = before
	}
	b.fence, b.reachable = len(code), true
}

// Jump emits a jump to l.
func (b *Builder) Jump(l Label) { b.Branch(OpJmp, 0, l, 0, 0) }

// Branch is [Builder.Emit] for the instructions whose Arg1 is a place to go:
// JMP, JZ, JCMP, AND, OR, FOREACH, POSTFOREACH and PUSHTRAP.
func (b *Builder) Branch(op Op, arg0 int, to Label, arg2, arg3 int) {
	in, jumps := b.check(op, arg0, 0, arg2, arg3)
	if !jumps {
		b.failHere(op, errors.New("it does not jump, and takes no label"))
	}
	pc := int32(len(b.proto.Code))
	if state := b.stateOf(to); state.unplaced() {
		in.Arg1, state.waiting = state.waiting, pc
	} else {
		in.Arg1 = distanceTo(state.pc, pc, op)
	}
	b.proto.Code = push(b.proto.Code, in)
}

func (b *Builder) stateOf(l Label) *labelState {
	switch {
	case b.finished:
		b.fail(errFinished)
	case l.owner != b:
		b.failf("it uses a label that it did not create")
	default:
		return &b.labels[l.index]
	}
	return &labelState{}
}

// distanceTo returns the operand with which the instruction op at pc goes to
// target.
func distanceTo(target, pc int32, op Op) int32 {
	if op == OpPostForEach {
		return target - pc
	}
	return target - (pc + 1)
}
