package engine

import "math"

// fold rewrites the code into fewer instructions with the same meaning. It
// does away only with temporaries that nothing can see, and moves no
// instruction that can fail, so errors keep their lines.
func (l *listing) fold() {
	v := &liveness{listing: l, before: make([]regSet, len(l.code)+2), visible: visible(l.fn.proto)}
	if !v.solve() {
		return
	}
	v.threadJumps()
	v.propagateConstants()
	if v.solve() {
		v.dropDeadResults()
		v.prefillLiterals()
		v.markChainedAdditions()
		v.mergePairs()
	}
}

// threadJumps turns an && or || whose value is only tested into a plain jump
// to where that test would go.
func (v *liveness) threadJumps() {
	for i := len(v.code) - 1; i >= 0; i-- {
		in := &v.code[i]
		if in.op != opAnd && in.op != opOr {
			continue
		}
		at := int(in.x)
		test := &v.code[at]
		if test.op != opJumpIfFalse && test.op != opJumpIfTrue || test.b != in.a || !v.deadAfter(at, in.a) {
			continue
		}
		if in.op == opAnd {
			in.op = opJumpIfFalse
		} else {
			in.op = opJumpIfTrue
		}
		if in.a, in.x = noReg, uint32(at+1); in.op == test.op {
			in.x = test.x
		}
	}
}

// notATarget is what earliestSources gives for an instruction that control
// only falls into.
const notATarget = math.MaxInt32

// earliestSources returns, for each instruction, the first one that jumps to
// it, or -1 if it can be reached from anywhere.
func (l *listing) earliestSources() []int32 {
	sources := make([]int32, len(l.code)+2)
	for i := range sources {
		sources[i] = notATarget
	}
	for i := range l.code {
		switch in := &l.code[i]; {
		case in.op == opLoop || in.op == opPushTrap:
			sources[in.x] = -1
		case in.op == opForEach:
			sources[i+2] = min(sources[i+2], int32(i))
			fallthrough
		case in.op.jumps():
			sources[in.x] = min(sources[in.x], int32(i))
		}
	}
	return sources
}

// propagateConstants puts the constants that were loaded into temporaries in
// the instructions that use them. The loads are then mostly dead.
func (v *liveness) propagateConstants() {
	var known regSet
	var loadedAt [256]int32
	for i, source := range v.earliestSources()[:len(v.code)] {
		for r := 0; r < v.fn.size && source != notATarget; r++ {
			if loadedAt[r] > source { // a jump can pass over the load
				known.remove(register(r))
			}
		}
		in := &v.code[i]
		if operand := foldable(in, &known); operand != nil && !v.isVisible(i, *operand) {
			in.k, *operand = v.code[loadedAt[operand.index()]].k, constReg
		}
		removeWrites(&known, in)
		known.remove(in.a)
		switch in.op {
		case opLoad:
			if !v.isVisible(i, in.a) {
				known.add(in.a)
				loadedAt[in.a.index()] = int32(i)
			}
		case opIncrement:
			known.remove(in.b)
		case opForEach, opYield:
			known = regSet{}
		}
	}
}

// foldable returns the operand of in that can become its constant, or nil.
func foldable(in *instr, known *regSet) *reg {
	if in.b == constReg || in.c == constReg {
		return nil
	}
	switch in.op {
	case opGet, opMethod, opSet, opUpdate, opPostfix, opNewSlot, opDelete, opExists,
		opAppend, opEqual, opCompare, opJumpCompare, opArith, opBitwise:
		if known.has(in.c) {
			return &in.c
		}
	}
	switch in.op {
	case opArith, opBitwise, opReturn:
		if known.has(in.b) {
			return &in.b
		}
	}
	return nil
}

// dropDeadResults removes the stores that nothing reads.
func (v *liveness) dropDeadResults() {
	for i := range v.code {
		in := &v.code[i]
		if in.a == noReg || !v.deadAfter(i, in.a) {
			continue
		}
		switch in.op {
		case opLoad, opMove:
			in.op = opNop
		case opSet, opNewSlot, opSetOuter, opUpdate, opPostfix, opIncrement:
			in.a = noReg
		}
	}
}

// feedsAddition is the delta of an addition whose result is used only as the
// left operand of another. If that is a string, it needs no hash.
const feedsAddition = 1

func (v *liveness) markChainedAdditions() {
	const reach = 16 // instructions to compute the next operand
	adds := func(in *instr) bool { return in.op == opArith && metamethod(in.mode) == metaAdd }
	for i := range v.code {
		first := &v.code[i]
		for j := i + 1; adds(first) && j < min(i+reach, len(v.code)); j++ {
			next, sum := &v.code[j], first.a
			if v.visible[v.origins[j]].has(sum) || next.op.jumps() {
				break
			}
			if adds(next) && next.b == sum && next.c != sum && (next.a == sum || v.deadAfter(j, sum)) && !v.caught.has(sum) {
				first.delta = feedsAddition
			}
			if v.touches(next, sum) {
				break
			}
		}
	}
}

// mergePairs joins an instruction with the next one, if that only tests or
// moves its result.
func (v *liveness) mergePairs() {
	sources := v.earliestSources()
	var first *instr
	for i := range v.code {
		second := &v.code[i]
		if sources[i] != notATarget {
			first = nil
		}
		if second.op == opNop {
			continue
		}
		if first != nil && first.a != noReg && first.a == second.b && v.deadAfter(i, first.a) && merge(first, second) {
			second.op, second = opNop, nil
		}
		first = second
	}
}

func merge(first, second *instr) bool {
	switch second.op {
	case opMove:
		switch first.op {
		case opLoad, opMove, opGet, opGetOuter, opArith, opBitwise, opNegate, opNot, opEqual, opCompare, opNewTable, opNewArray:
			first.a = second.a
			return true
		}
	case opJumpIfFalse, opJumpIfTrue:
		switch first.op {
		case opEqual:
			first.op = opJumpEqual
		case opCompare:
			first.op = opJumpCompare
		case opNot:
			first.op = opJumpIfFalse + opJumpIfTrue - second.op
		default:
			return false
		}
		if second.op == opJumpIfFalse {
			first.mode ^= anyOrder
		}
		first.a, first.x = noReg, second.x
		return true
	}
	return false
}
