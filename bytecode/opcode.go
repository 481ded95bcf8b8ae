package bytecode

import "strconv"

// String returns the opcode's name in a listing, such as "LOADINT".
func (op Op) String() string {
	if int(op) < len(opcodes) {
		return opcodes[op].name
	}
	return "Op(" + strconv.Itoa(int(op)) + ")"
}

// An opcode is an entry of the opcode table.
type opcode struct {
	name  string
	forms []form // the first that matches applies
}

// opcodes is the one description of the instruction set. The verifier, the
// disassembler, the assembler and the table in docs/bytecode.md follow it.
var opcodes = describeOpcodes()

func describeOpcodes() [OpClose + 1]opcode {
	var (
		rA, rB = operand{field: fieldA}, operand{field: fieldB}
		rC, rD = operand{field: fieldC}, operand{field: fieldD}
		result = operand{field: fieldA, role: roleOptRegister}
		kB, kD = operand{field: fieldB, role: roleLiteral}, operand{field: fieldD, role: roleLiteral}
		oB     = operand{field: fieldB, role: roleOuter}
		target = operand{field: fieldB, role: roleJump}
		intB   = operand{field: fieldB, role: roleInt}
		floatB = operand{field: fieldB, role: roleFloat}
		boolB  = operand{field: fieldB, role: roleBool}
		step   = operand{field: fieldSignedD, role: roleInt}
		countA = operand{field: fieldA, role: roleCount}
		countB = operand{field: fieldB, role: roleCount}
		countD = operand{field: fieldD, role: roleCount}
		hint   = operand{field: fieldB, role: roleCount, optional: true}
		live   = operand{field: fieldC, role: roleLive, optional: true}

		bitwise = oneOf(choice{BitAnd, "&"}, choice{BitOr, "|"}, choice{BitXor, "^"},
			choice{BitShiftLeft, "<<"}, choice{BitShiftRight, ">>"}, choice{BitShiftRightUnsigned, ">>>"})
		comparison = oneOf(choice{CmpGreater, ">"}, choice{CmpGreaterEqual, ">="},
			choice{CmpLess, "<"}, choice{CmpLessEqual, "<="}, choice{CmpThreeWay, "<=>"})
		arithmetic = oneOf(choice{'+', "+"}, choice{'-', "-"}, choice{'*', "*"}, choice{'/', "/"}, choice{'%', "%"})
		slotFlags  = operand{field: fieldA, role: roleChoice, optional: true, choices: []choice{
			{0, "plain"}, {SlotAttributes, "attributes"}, {SlotStatic, "static"},
			{SlotAttributes | SlotStatic, "static+attributes"},
		}}
	)
	equality := func(operator string) []form {
		return []form{
			does("rA = rC "+operator+" rB", rA, rC, rB).when(fieldD, 0),
			does("rA = rC "+operator+" kB", rA, rC, kB).with(fieldD, 0xFF),
		}
	}
	appends := func(kind int32, effect string, value operand) form {
		return does(effect, rA, value).when(fieldC, kind).with(fieldD, 0xFF)
	}

	return [...]opcode{
		OpLine:      named("LINE", does("tell the debug hook that line B starts", intB)),
		OpLoad:      named("LOAD", does("rA = kB", rA, kB)),
		OpLoadInt:   named("LOADINT", does("rA = B", rA, intB)),
		OpLoadFloat: named("LOADFLOAT", does("rA = the float32 whose bits are B", rA, floatB)),
		OpDLoad:     named("DLOAD", does("rA = kB, then rC = kD", rA, kB, rC, kD)),
		OpTailCall: named("TAILCALL",
			does("CALL, reusing the frame if rB is a script function and no generator", result, rB, rC, countD).over(argumentSpan)),
		OpCall: named("CALL",
			does("rA = rB(the D registers from rC on); the first is this", result, rB, rC, countD).over(argumentSpan)),
		OpPrepCall:  named("PREPCALL", does("rA = rC[rB] and rD = rC", rA, rC, rB, rD)),
		OpPrepCallK: named("PREPCALLK", does("rA = rC[kB] and rD = rC", rA, rC, kB, rD)),
		OpGetK:      named("GETK", does("rA = rC[kB]", rA, rC, kB)),
		OpMove:      named("MOVE", does("rA = rB", rA, rB)),
		OpNewSlot:   named("NEWSLOT", does("rA = rB[rC] <- rD", result, rB, rC, rD)),
		OpDelete:    named("DELETE", does("rA = delete rB[rC]", rA, rB, rC)),
		OpSet:       named("SET", does("rA = rB[rC] = rD", result, rB, rC, rD)),
		OpGet:       named("GET", does("rA = rB[rC]", rA, rB, rC)),
		OpEq:        named("EQ", equality("==")...),
		OpNe:        named("NE", equality("!=")...),
		OpAdd:       named("ADD", does("rA = rC + rB", rA, rC, rB)),
		OpSub:       named("SUB", does("rA = rC - rB", rA, rC, rB)),
		OpMul:       named("MUL", does("rA = rC * rB", rA, rC, rB)),
		OpDiv:       named("DIV", does("rA = rC / rB", rA, rC, rB)),
		OpMod:       named("MOD", does("rA = rC % rB", rA, rC, rB)),
		OpBitw:      named("BITW", does("rA = rC D rB", rA, rC, bitwise, rB)),
		OpReturn: named("RETURN",
			does("return null").when(fieldA, NoRegister).last(),
			does("return rB", rB).with(fieldA, 1).last()),
		OpLoadNulls: named("LOADNULLS", does("set the B registers from rA on to null", rA, countB).over(nullSpan)),
		OpLoadRoot:  named("LOADROOT", does("rA = the root table", rA)),
		OpLoadBool:  named("LOADBOOL", does("rA = B != 0", rA, boolB)),
		OpDMove:     named("DMOVE", does("rA = rB, then rC = rD", rA, rB, rC, rD)),
		OpJmp:       named("JMP", does("jump", target).last()),
		OpJCmp:      named("JCMP", does("jump unless rC D rA", rC, comparison, rA, target)),
		OpJz:        named("JZ", does("jump if rA is false", rA, target)),
		OpSetOuter:  named("SETOUTER", does("rA = oB = rC", result, oB, rC)),
		OpGetOuter:  named("GETOUTER", does("rA = oB", rA, oB)),
		OpNewObj: named("NEWOBJ",
			does("rA = a table with room for B slots", rA, oneOf(choice{NewTable, "table"}), hint).when(fieldD, NewTable),
			does("rA = an array with room for B elements", rA, oneOf(choice{NewArray, "array"}), hint).when(fieldD, NewArray),
			does("rA = a class that extends rB, with the attributes rC", rA, oneOf(choice{NewClass, "class"}),
				operand{field: fieldB, role: roleOptRegister},
				operand{field: fieldC, role: roleOptRegister}).when(fieldD, NewClass)),
		OpAppendArray: named("APPENDARRAY",
			does("append rB to the array rA", rA, rB).when(fieldC, AppendRegister),
			appends(AppendInt, "append B", intB),
			appends(AppendFloat, "append the float32 whose bits are B", floatB),
			appends(AppendBool, "append B != 0", boolB),
			appends(AppendLiteral, "append kB", kB)),
		OpCompArith: named("COMPARITH", does("rA = rH[rC] = rH[rC] D rL",
			rA, operand{field: fieldHighB}, rC, arithmetic, operand{field: fieldLowB})),
		OpInc:        named("INC", does("rB[rC] += D, and rA = the new value", rA, rB, rC, step)),
		OpIncL:       named("INCL", does("rB += D", operand{field: fieldBAndA}, step)),
		OpPInc:       named("PINC", does("rB[rC] += D, and rA = the old value", rA, rB, rC, step)),
		OpPIncL:      named("PINCL", does("rB += D, and rA = the old value", rA, rB, step)),
		OpCmp:        named("CMP", does("rA = rC D rB", rA, rC, comparison, rB)),
		OpExists:     named("EXISTS", does("rA = rC in rB", rA, rC, rB)),
		OpInstanceOf: named("INSTANCEOF", does("rA = rC instanceof rB", rA, rC, rB)),
		OpAnd:        named("AND", does("if rC is false, rA = rC and jump", rA, rC, target)),
		OpOr:         named("OR", does("if rC is true, rA = rC and jump", rA, rC, target)),
		OpNeg:        named("NEG", does("rA = -rB", rA, rB)),
		OpNot:        named("NOT", does("rA = !rB", rA, rB)),
		OpBwNot:      named("BWNOT", does("rA = ~rB", rA, rB)),
		OpClosure: named("CLOSURE", does("rA = a closure of fB, with rC bound as this",
			rA, operand{field: fieldB, role: roleFunction},
			operand{field: fieldC, role: roleEnvironment, optional: true}).with(fieldC, NoRegister)),
		OpYield: named("YIELD",
			does("yield null, keeping the first C registers", live).when(fieldA, NoRegister),
			does("yield rB, keeping the first C registers", rB, live).with(fieldA, 1)),
		OpResume: named("RESUME", does("rA = resume rB", rA, rB)),
		OpForEach: named("FOREACH",
			does("put the next key, value and position of rA in the three registers from rC on, "+
				"and skip an instruction unless rA is a generator; jump if there is no next", rA, rC, target).over(iteratorSpan)),
		OpPostForEach: named("POSTFOREACH",
			does("jump if the generator rA has ended", rA, rC, operand{field: fieldB, role: roleJumpHere})),
		OpClone:    named("CLONE", does("rA = clone rB", rA, rB)),
		OpTypeOf:   named("TYPEOF", does("rA = typeof rB", rA, rB)),
		OpPushTrap: named("PUSHTRAP", does("open a trap: an exception closes it, lands in rA and jumps", rA, target)),
		OpPopTrap:  named("POPTRAP", does("close A traps", countA)),
		OpThrow:    named("THROW", does("throw rA", rA).last()),
		OpNewSlotA: named("NEWSLOTA",
			does("add the member rC = rD to the class rB; its attributes are in the register before rC",
				rB, rC, rD, slotFlags).over(attributeSpan)),
		OpGetBase: named("GETBASE", does("rA = base", rA)),
		OpClose:   named("CLOSE", does("close the outers that refer to rB and above", rB)),
	}
}

func named(name string, forms ...form) opcode { return opcode{name, forms} }

func does(effect string, operands ...operand) form {
	return form{effect: effect, operands: operands, quick: quickCheckOf(operands)}
}

func oneOf(choices ...choice) operand {
	return operand{field: fieldD, role: roleChoice, choices: choices}
}

func (f form) with(at field, v int32) form {
	at.set(&f.preset, v)
	return f
}

func (f form) when(key field, v int32) form {
	f.key, f.keyValue = key, v
	return f.with(key, v)
}

func (f form) over(span func(Instruction) (first, count int64)) form {
	f.span = span
	return f
}

func (f form) last() form {
	f.stops = true
	return f
}

func argumentSpan(in Instruction) (first, count int64) { return int64(in.Arg2), int64(in.Arg3) }
func nullSpan(in Instruction) (first, count int64)     { return int64(in.Arg0), int64(in.Arg1) }
func iteratorSpan(in Instruction) (first, count int64) { return int64(in.Arg2), 3 }

func attributeSpan(in Instruction) (first, count int64) {
	if in.Arg0&SlotAttributes == 0 {
		return 0, 0
	}
	return int64(in.Arg2) - 1, 1
}
