package ir

// An Opcode is one case of the loop: an [Op], the format of its operands, and the
// common case that is worth running at once.
//
// A name that ends in Const has a constant, and one that ends in Int an integer
// constant. An opcode whose name joins two may run the word after it too. That word
// stays in place, so a jump, a tracer or step can still take them one by one.
type Opcode uint8

// The opcodes.
const (
	Guard Opcode = iota // at each end of the code, and never run
	Line
	Load
	LoadSetIndex
	LoadCall
	LoadNulls
	Move
	MoveMove
	MoveCall
	Root
	Base
	GetOuter
	SetOuter
	Close
	Closure
	NewTable
	NewRecord
	NewArray
	NewClass
	NewMember
	Append
	AppendConst

	Add
	Sub
	Mul
	Arith
	AddInt
	SubInt
	MulInt
	ModInt // the constant is positive
	ArithConst
	ConstArith
	Bitwise
	AndInt
	ShiftRightInt // by less than 32
	BitwiseConst
	ConstBitwise
	Increment
	IncrementLoop    // and test two integers
	IncrementLoopInt // and test an integer and a constant
	PostIncrement
	Negate
	Not
	Complement
	Equals
	EqualsConst
	Compare
	CompareConst
	ThreeWay
	InstanceOf
	TypeOf
	Clone

	GetIndex
	GetInt
	MethodIndex
	SetIndex
	SetInt
	NewSlot
	UpdateIndex
	UpdateInt
	Delete
	DeleteConst
	Exists
	ExistsConst

	// An access by any other constant starts in the first form of its group. Once it
	// has run, the engine quickens it into one that checks a guess at a position.

	GetConst
	GetField   // of an instance
	GetOfClass // a static member or a method, through an instance
	GetSlot    // of a table
	GetMember
	MethodConst
	MethodOfClass
	MethodSlot
	MethodBuiltin
	MethodLenCall
	MethodMember
	SetConst
	SetField
	SetSlot
	NewSlotConst
	NewSlotAgain // the table is a record, or has the key for another reason
	UpdateConst
	UpdateField
	UpdateSlot

	Call
	TailCall
	Return
	ReturnConst
	Yield
	YieldConst
	Resume
	Throw
	PushTrap
	PopTrap

	Jump
	Loop
	LoopTest    // and test two integers
	LoopTestInt // and test an integer and a constant
	LoopForEach
	ForEach
	PostForEach
	JumpIfFalse
	JumpIfTrue
	And
	Or
	JumpEquals
	JumpEqualsConst
	JumpIfConst // the constant is no float
	JumpUnlessConst
	JumpCompare
	JumpLess
	JumpNotLess
	JumpGreater
	JumpNotGreater
	JumpCompareConst
	JumpLessInt
	JumpNotLessInt
	JumpGreaterInt
	JumpNotGreaterInt

	// Last is never used. As a case it fills the loop's jump table, so that Go
	// leaves out the bounds check.
	Last Opcode = 255
)

var opcodes = [256]struct {
	name   string
	op     Op
	format format
}{
	Guard:        {"Guard", OpNop, registers},
	Line:         {"Line", OpLine, registers},
	Load:         {"Load", OpLoad, constB},
	LoadSetIndex: {"LoadSetIndex", OpLoad, constB},
	LoadCall:     {"LoadCall", OpLoad, constB},
	LoadNulls:    {"LoadNulls", OpLoadNulls, registers},
	Move:         {"Move", OpMove, registers},
	MoveMove:     {"MoveMove", OpMove, registers},
	MoveCall:     {"MoveCall", OpMove, registers},
	Root:         {"Root", OpRoot, registers},
	Base:         {"Base", OpBase, registers},
	GetOuter:     {"GetOuter", OpGetOuter, registers},
	SetOuter:     {"SetOuter", OpSetOuter, registers},
	Close:        {"Close", OpClose, registers},
	Closure:      {"Closure", OpClosure, registers},
	NewTable:     {"NewTable", OpNewTable, registers},
	NewRecord:    {"NewRecord", OpNewRecord, registers},
	NewArray:     {"NewArray", OpNewArray, registers},
	NewClass:     {"NewClass", OpNewClass, registers},
	NewMember:    {"NewMember", OpNewMember, registers},
	Append:       {"Append", OpAppend, registers},
	AppendConst:  {"AppendConst", OpAppend, constC},

	Add:              {"Add", OpArith, registers},
	Sub:              {"Sub", OpArith, registers},
	Mul:              {"Mul", OpArith, registers},
	Arith:            {"Arith", OpArith, registers},
	AddInt:           {"AddInt", OpArith, constC},
	SubInt:           {"SubInt", OpArith, constC},
	MulInt:           {"MulInt", OpArith, constC},
	ModInt:           {"ModInt", OpArith, constC},
	ArithConst:       {"ArithConst", OpArith, constC},
	ConstArith:       {"ConstArith", OpArith, constB},
	Bitwise:          {"Bitwise", OpBitwise, registers},
	AndInt:           {"AndInt", OpBitwise, constC},
	ShiftRightInt:    {"ShiftRightInt", OpBitwise, constC},
	BitwiseConst:     {"BitwiseConst", OpBitwise, constC},
	ConstBitwise:     {"ConstBitwise", OpBitwise, constB},
	Increment:        {"Increment", OpIncrement, registers},
	IncrementLoop:    {"IncrementLoop", OpIncrement, registers},
	IncrementLoopInt: {"IncrementLoopInt", OpIncrement, registers},
	PostIncrement:    {"PostIncrement", OpIncrement, registers},
	Negate:           {"Negate", OpNegate, registers},
	Not:              {"Not", OpNot, registers},
	Complement:       {"Complement", OpComplement, registers},
	Equals:           {"Equals", OpEqual, registers},
	EqualsConst:      {"EqualsConst", OpEqual, constC},
	Compare:          {"Compare", OpCompare, registers},
	CompareConst:     {"CompareConst", OpCompare, constC},
	ThreeWay:         {"ThreeWay", OpThreeWay, registers},
	InstanceOf:       {"InstanceOf", OpInstanceOf, registers},
	TypeOf:           {"TypeOf", OpTypeOf, registers},
	Clone:            {"Clone", OpClone, registers},

	GetIndex:    {"GetIndex", OpGet, registers},
	GetInt:      {"GetInt", OpGet, constC},
	MethodIndex: {"MethodIndex", OpMethod, registers},
	SetIndex:    {"SetIndex", OpSet, registers},
	SetInt:      {"SetInt", OpSet, constC},
	NewSlot:     {"NewSlot", OpNewSlot, registers},
	UpdateIndex: {"UpdateIndex", OpUpdate, registers},
	UpdateInt:   {"UpdateInt", OpUpdate, constC},
	Delete:      {"Delete", OpDelete, registers},
	DeleteConst: {"DeleteConst", OpDelete, constC},
	Exists:      {"Exists", OpExists, registers},
	ExistsConst: {"ExistsConst", OpExists, constC},

	GetConst:      {"GetConst", OpGet, constC},
	GetOfClass:    {"GetOfClass", OpGet, constC},
	GetField:      {"GetField", OpGet, constC},
	GetSlot:       {"GetSlot", OpGet, constC},
	GetMember:     {"GetMember", OpGet, constC},
	MethodConst:   {"MethodConst", OpMethod, constC},
	MethodOfClass: {"MethodOfClass", OpMethod, constC},
	MethodSlot:    {"MethodSlot", OpMethod, constC},
	MethodBuiltin: {"MethodBuiltin", OpMethod, constC},
	MethodLenCall: {"MethodLenCall", OpMethod, constC},
	MethodMember:  {"MethodMember", OpMethod, constC},
	SetConst:      {"SetConst", OpSet, constC},
	SetField:      {"SetField", OpSet, constC},
	SetSlot:       {"SetSlot", OpSet, constC},
	NewSlotConst:  {"NewSlotConst", OpNewSlot, constC},
	NewSlotAgain:  {"NewSlotAgain", OpNewSlot, constC},
	UpdateConst:   {"UpdateConst", OpUpdate, constC},
	UpdateField:   {"UpdateField", OpUpdate, constC},
	UpdateSlot:    {"UpdateSlot", OpUpdate, constC},

	Call:        {"Call", OpCall, registers},
	TailCall:    {"TailCall", OpTailCall, registers},
	Return:      {"Return", OpReturn, registers},
	ReturnConst: {"ReturnConst", OpReturn, constB},
	Yield:       {"Yield", OpYield, registers},
	YieldConst:  {"YieldConst", OpYield, constB},
	Resume:      {"Resume", OpResume, registers},
	Throw:       {"Throw", OpThrow, registers},
	PushTrap:    {"PushTrap", OpPushTrap, registers},
	PopTrap:     {"PopTrap", OpPopTrap, registers},

	Jump:              {"Jump", OpJump, registers},
	Loop:              {"Loop", OpLoop, registers},
	LoopTest:          {"LoopTest", OpLoop, registers},
	LoopTestInt:       {"LoopTestInt", OpLoop, registers},
	LoopForEach:       {"LoopForEach", OpLoop, registers},
	ForEach:           {"ForEach", OpForEach, registers},
	PostForEach:       {"PostForEach", OpPostForEach, registers},
	JumpIfFalse:       {"JumpIfFalse", OpJumpIfFalse, registers},
	JumpIfTrue:        {"JumpIfTrue", OpJumpIfTrue, registers},
	And:               {"And", OpAnd, registers},
	Or:                {"Or", OpOr, registers},
	JumpEquals:        {"JumpEquals", OpJumpEqual, registers},
	JumpEqualsConst:   {"JumpEqualsConst", OpJumpEqual, constJump},
	JumpIfConst:       {"JumpIfConst", OpJumpEqual, constJump},
	JumpUnlessConst:   {"JumpUnlessConst", OpJumpEqual, constJump},
	JumpCompare:       {"JumpCompare", OpJumpCompare, registers},
	JumpLess:          {"JumpLess", OpJumpCompare, registers},
	JumpNotLess:       {"JumpNotLess", OpJumpCompare, registers},
	JumpGreater:       {"JumpGreater", OpJumpCompare, registers},
	JumpNotGreater:    {"JumpNotGreater", OpJumpCompare, registers},
	JumpCompareConst:  {"JumpCompareConst", OpJumpCompare, constJump},
	JumpLessInt:       {"JumpLessInt", OpJumpCompare, constJump},
	JumpNotLessInt:    {"JumpNotLessInt", OpJumpCompare, constJump},
	JumpGreaterInt:    {"JumpGreaterInt", OpJumpCompare, constJump},
	JumpNotGreaterInt: {"JumpNotGreaterInt", OpJumpCompare, constJump},
}

func (c Opcode) String() string { return opcodes[c].name }

// Op returns what an opcode means. Those of OpPostfix are those of OpUpdate, whose
// site tells them apart.
func (c Opcode) Op() Op { return opcodes[c].op }

// plainOpcodes holds, for each op and format, the opcode that assumes least.
var plainOpcodes = func() (plain [NumOps][constJump + 1]Opcode) {
	for c := Last; c > Guard; c-- {
		plain[opcodes[c].op][opcodes[c].format] = c
	}
	plain[OpGet][constC], plain[OpSet][constC], plain[OpUpdate][constC] = GetConst, SetConst, UpdateConst
	plain[OpArith][registers], plain[OpArith][constC], plain[OpBitwise][constC] = Arith, ArithConst, BitwiseConst
	plain[OpPostfix] = plain[OpUpdate]
	return plain
}()
