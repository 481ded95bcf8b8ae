package ir

import "math"

// fold rewrites the code into fewer instructions with the same meaning. Those
// that it does away with become OpNop.
func (l *Listing) fold() {
	if l.findVisible(); !l.solveLiveness() {
		return
	}
	l.threadJumps()
	l.dropDeadResults() // the moves that give assignments their values, which hide constants
	l.propagateConstants()
	if l.solveLiveness() {
		l.dropDeadResults()
		l.findRecords()
		l.markChainedAdditions()
		l.mergePairs()
	}
}

// threadJumps turns an && or || whose value is only tested into a plain jump
// to where that test would go.
func (l *Listing) threadJumps() {
	for i := len(l.Code) - 1; i >= 0; i-- {
		in := &l.Code[i]
		if in.Op != OpAnd && in.Op != OpOr {
			continue
		}
		at := in.Target
		test := &l.Code[at]
		if test.Op != OpJumpIfFalse && test.Op != OpJumpIfTrue || test.B != in.A || !l.deadAfter(int(at), in.A) {
			continue
		}
		if in.Op == OpAnd {
			in.Op = OpJumpIfFalse
		} else {
			in.Op = OpJumpIfTrue
		}
		if in.A, in.Target = NoReg, at+1; in.Op == test.Op {
			in.Target = test.Target
		}
	}
}

// notATarget is what earliestSources gives for an instruction that control
// only falls into.
const notATarget = math.MaxInt32

// earliestSources returns, for each instruction, the first one that jumps to
// it, or -1 if it can be reached from anywhere.
func (l *Listing) earliestSources() []int32 {
	sources := l.indexes[:0]
	for range len(l.Code) + 2 {
		sources = append(sources, notATarget)
	}
	for i := range l.Code {
		switch in := &l.Code[i]; {
		case in.Op == OpLoop || in.Op == OpPushTrap:
			sources[in.Target] = -1
		case in.Op == OpForEach:
			sources[i+2] = min(sources[i+2], int32(i))
			fallthrough
		case in.Op.Jumps():
			sources[in.Target] = min(sources[in.Target], int32(i))
		}
	}
	l.indexes = sources
	return sources[:len(l.Code)]
}

// propagateConstants puts the constants that were loaded into temporaries in
// the instructions that use them. The loads are then mostly dead.
func (l *Listing) propagateConstants() {
	var known RegSet
	var loadedAt [256]int16 // maxFolded fits
	for i, source := range l.earliestSources() {
		for r := 0; r < l.Proto.StackSize && source != notATarget; r++ {
			if int32(loadedAt[r]) > source { // a jump can pass over the load
				known.Remove(Reg(r))
			}
		}
		in := &l.Code[i]
		if operand := in.foldableOperand(&known); operand != nil && !l.isVisible(i, *operand) {
			in.K, *operand = l.Code[loadedAt[*operand]].K, Const
		}
		var clobbered RegSet
		in.AddClobbers(&clobbered)
		known.subtract(&clobbered)
		switch {
		case in.Op == OpLoad && !l.isVisible(i, in.A):
			known.Add(in.A)
			loadedAt[in.A] = int16(i)
		case in.Op == OpForEach || in.Op == OpYield:
			known = RegSet{}
		}
	}
}

// foldableOperand returns the operand of in that can become its constant, or nil.
func (in *Instr) foldableOperand(known *RegSet) *Reg {
	switch e := &effects[in.Op]; {
	case in.B == Const || in.C == Const:
	case e.c == foldable && known.Has(in.C):
		return &in.C
	case e.b == foldable && known.Has(in.B):
		return &in.B
	}
	return nil
}

// dropDeadResults removes the stores that nothing reads.
func (l *Listing) dropDeadResults() {
	for i := range l.Code {
		switch in := &l.Code[i]; in.Op {
		case OpLoad, OpMove:
			if l.deadAfter(i, in.A) {
				in.Op = OpNop
			}
		case OpUpdate, OpPostfix, OpIncrement:
			if l.deadAfter(i, in.A) {
				in.A = NoReg
			}
		}
	}
}

func (l *Listing) markChainedAdditions() {
	const reach = 16 // instructions to compute the next operand
	adds := func(in *Instr) bool { return in.Op == OpArith && in.Operator == Plus }
	for i := range l.Code {
		first := &l.Code[i]
		for j := i + 1; adds(first) && j < min(i+reach, len(l.Code)); j++ {
			next, sum := &l.Code[j], first.A
			if l.visible[next.Origin].Has(sum) || next.Op.Jumps() {
				break
			}
			if adds(next) && next.B == sum && next.C != sum && (next.A == sum || l.deadAfter(j, sum)) && !l.caught.Has(sum) {
				first.Flags |= Chained
			}
			if l.touches(next, sum) {
				break
			}
		}
	}
}

// mergePairs joins an instruction with the next one, if that only tests or
// moves its result.
func (l *Listing) mergePairs() {
	var first *Instr
	for i, source := range l.earliestSources() {
		second := &l.Code[i]
		if source != notATarget {
			first = nil
		}
		if second.Op == OpNop {
			continue
		}
		if first != nil && first.A != NoReg && first.A == second.B && l.deadAfter(i, first.A) && merge(first, second) {
			second.Op, second = OpNop, nil
		}
		first = second
	}
}

func merge(first, second *Instr) bool {
	switch second.Op {
	case OpMove:
		switch first.Op {
		case OpLoad, OpMove, OpGet, OpGetOuter, OpArith, OpBitwise, OpNegate, OpNot, OpEqual, OpCompare, OpNewTable, OpNewRecord, OpNewArray:
			first.A = second.A
			return true
		}
	case OpJumpIfFalse, OpJumpIfTrue:
		switch first.Op {
		case OpEqual:
			first.Op = OpJumpEqual
		case OpCompare:
			first.Op = OpJumpCompare
		case OpNot:
			first.Op, first.A, first.Target = OpJumpIfFalse+OpJumpIfTrue-second.Op, NoReg, second.Target
			return true
		default:
			return false
		}
		if second.Op == OpJumpIfFalse {
			first.Order ^= anyOrder
		}
		first.A, first.Target = NoReg, second.Target
		return true
	}
	return false
}
