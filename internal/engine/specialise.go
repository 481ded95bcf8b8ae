package engine

import "github.com/filbert-vm/filbert/bytecode"

// A fastOp is one case of the loop. A name that ends in Int takes an integer
// constant as its second operand.
type fastOp uint8

const (
	fastNone fastOp = iota // always take the general path

	fastSkip
	fastLoad
	fastLoadSetIndex
	fastLoadCall
	fastLoadNulls
	fastMove
	fastMoveMove
	fastMoveCall
	fastRoot
	fastBase
	fastGetOuter
	fastSetOuter

	fastAdd
	fastSub
	fastMul
	fastAddInt
	fastSubInt
	fastMulInt
	fastModInt
	fastArith
	fastAndInt
	fastShiftRightInt
	fastBitwise
	fastIncrement
	fastPostIncrement
	fastNegate
	fastNot
	fastEqual
	fastCompare
	fastThreeWay
	fastInstanceOf

	fastJump
	fastLoop
	fastLoopTest // loop, and test two integers
	fastCountTo  // increment, loop, and test two integers
	fastLoopForEach
	fastForEach
	fastPostForEach
	fastJumpIfFalse
	fastJumpIfTrue
	fastAndOr
	fastJumpEqualConst
	fastJumpUnequalConst
	fastJumpLess
	fastJumpNotLess
	fastJumpGreater
	fastJumpNotGreater
	fastJumpLessInt
	fastJumpNotLessInt
	fastJumpGreaterInt
	fastJumpNotGreaterInt

	fastGetIndex
	fastGetItem
	fastSetIndex
	fastNewSlot
	fastExists
	fastAppend
	fastGetField
	fastSetField
	fastUpdateField
	fastGetSlot
	fastSetSlot
	fastUpdateSlot
	fastMethod
	fastSlotMethod
	fastBuiltin
	fastLen // a default delegate's len, and the call of it
	fastMember

	fastCall
	fastTailCall
	fastReturn
	fastPushTrap
	fastPopTrap

	// fastLast is never used. As a case it fills the loop's jump table, so that
	// Go leaves out the bounds check.
	fastLast fastOp = 255
)

// fastForms holds the ops whose fast form does not depend on their operands.
var fastForms = [...]fastOp{
	opLine: fastSkip, opLoad: fastLoad, opLoadNulls: fastLoadNulls, opMove: fastMove, opRoot: fastRoot, opBase: fastBase,
	opGetOuter: fastGetOuter, opSetOuter: fastSetOuter, opAppend: fastAppend, opExists: fastExists,
	opNegate: fastNegate, opNot: fastNot, opEqual: fastEqual, opCompare: fastCompare, opThreeWay: fastThreeWay,
	opInstanceOf: fastInstanceOf, opCall: fastCall, opTailCall: fastTailCall, opReturn: fastReturn,
	opPopTrap: fastPopTrap, opPushTrap: fastPushTrap, opJump: fastJump, opLoop: fastLoop,
	opJumpIfFalse: fastJumpIfFalse, opJumpIfTrue: fastJumpIfTrue, opAnd: fastAndOr, opOr: fastAndOr,
	opForEach: fastForEach, opPostForEach: fastPostForEach,
}

// specialise chooses the fast form of each instruction. Those that access a
// member by name have none until learn has seen them run.
func (l *listing) specialise() {
	for i := 0; i < len(l.code) && l.proceed(i); i++ {
		l.code[i].fast = fastForm(&l.code[i])
	}
	// Backwards, so that a sequence can end in another.
	for i := len(l.code) - 2; i >= 0 && l.proceed(i); i-- {
		fuse(&l.code[i])
	}
}

func fastForm(in *instr) fastOp {
	registers := in.b != constReg && in.c != constReg
	withInt := in.c == constReg && in.k.isInt()
	switch in.op {
	case opArith:
		switch {
		case registers:
			return [...]fastOp{fastAdd, fastSub, fastMul, fastArith, fastArith}[in.mode]
		case withInt && (metamethod(in.mode) != metaModulo || int64(in.k.bits) > 0):
			return [...]fastOp{fastAddInt, fastSubInt, fastMulInt, fastArith, fastModInt}[in.mode]
		case in.k.IsNumber():
			return fastArith
		}
	case opBitwise:
		switch {
		case withInt && in.mode == bytecode.BitAnd:
			return fastAndInt
		case withInt && in.mode == bytecode.BitShiftRight && in.k.bits < 32:
			return fastShiftRightInt
		}
		return fastBitwise
	case opIncrement:
		if in.a == noReg {
			return fastIncrement
		}
		return fastPostIncrement
	case opJumpEqual:
		switch {
		case registers || in.k.isFloat():
			return fastEqual
		case in.mode == equal:
			return fastJumpEqualConst
		}
		return fastJumpUnequalConst
	case opJumpCompare:
		form := [...]fastOp{less: fastJumpLess, equal | greater: fastJumpNotLess, greater: fastJumpGreater, less | equal: fastJumpNotGreater, anyOrder: 0}[in.mode]
		switch {
		case form != fastNone && registers:
			return form
		case form != fastNone && withInt:
			return form + fastJumpLessInt - fastJumpLess
		}
		return fastCompare
	case opGet, opMethod:
		if registers {
			return fastGetIndex
		} else if withInt {
			return fastGetItem
		}
	case opSet, opUpdate, opPostfix:
		if registers || withInt {
			return fastSetIndex
		}
	case opNewSlot:
		if in.c == constReg && in.k.is(KindString) {
			return fastSetSlot
		}
		return fastNewSlot
	default:
		return fastForms[in.op]
	}
	return fastNone
}

// fuse lets in run the instructions after it, where they often come together.
func fuse(in *instr) {
	next := in.next()
	switch {
	case in.op == opMove && next.op == opMove:
		in.fast = fastMoveMove
	case in.op == opMove && next.op == opCall:
		in.fast = fastMoveCall
	case in.op == opLoop && in.target().op == opForEach:
		in.fast = fastLoopForEach
	case in.op == opLoop && in.target().op == opJumpCompare:
		in.fast = fastLoopTest
	case in.op == opLoad && next.fast == fastSetIndex:
		in.fast = fastLoadSetIndex
	case in.op == opLoad && next.op == opCall:
		in.fast, in.b = fastLoadCall, constReg
	case in.fast == fastIncrement && next.op == opLoop:
		test := next.target()
		if test.op == opJumpCompare && test.b == in.b {
			in.fast = fastCountTo
		}
	}
}
