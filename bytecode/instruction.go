package bytecode

// An Instruction is one 8-byte operation. Its fields are in file order.
type Instruction struct {
	Arg1 int32
	Op   Op
	Arg0 uint8
	Arg2 uint8
	Arg3 uint8
}

// NoRegister stands in an optional register operand that is not used.
const NoRegister = 0xFF

// An Op is an opcode.
type Op uint8

// The opcodes of Squirrel 3, numbered as in its files.
const (
	OpLine Op = iota
	OpLoad
	OpLoadInt
	OpLoadFloat
	OpDLoad
	OpTailCall
	OpCall
	OpPrepCall
	OpPrepCallK
	OpGetK
	OpMove
	OpNewSlot
	OpDelete
	OpSet
	OpGet
	OpEq
	OpNe
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMod
	OpBitw
	OpReturn
	OpLoadNulls
	OpLoadRoot
	OpLoadBool
	OpDMove
	OpJmp
	OpJCmp
	OpJz
	OpSetOuter
	OpGetOuter
	OpNewObj
	OpAppendArray
	OpCompArith
	OpInc
	OpIncL
	OpPInc
	OpPIncL
	OpCmp
	OpExists
	OpInstanceOf
	OpAnd
	OpOr
	OpNeg
	OpNot
	OpBwNot
	OpClosure
	OpYield
	OpResume
	OpForEach
	OpPostForEach
	OpClone
	OpTypeOf
	OpPushTrap
	OpPopTrap
	OpThrow
	OpNewSlotA
	OpGetBase
	OpClose
)

// The operators of [OpBitw], in Arg3.
const (
	BitAnd                = 0
	BitOr                 = 2
	BitXor                = 3
	BitShiftLeft          = 4
	BitShiftRight         = 5
	BitShiftRightUnsigned = 6
)

// The comparisons of [OpCmp] and [OpJCmp], in Arg3.
const (
	CmpGreater      = 0
	CmpGreaterEqual = 2
	CmpLess         = 3
	CmpLessEqual    = 4
	CmpThreeWay     = 5
)

// What [OpNewObj] makes, in Arg3.
const (
	NewTable = iota
	NewArray
	NewClass
)

// How [OpAppendArray] reads Arg1, in Arg2.
const (
	AppendRegister = iota
	AppendLiteral
	AppendInt
	AppendFloat
	AppendBool
)

// The flags of [OpNewSlotA], in Arg0.
const (
	SlotAttributes = 1 << iota
	SlotStatic
)
