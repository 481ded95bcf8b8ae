// Package ir owns the machine's private instruction set, and the way to it from
// bytecode. It holds no values and runs nothing.
//
//	lower.go     verified bytecode becomes a [Listing] of wide instructions
//	effects.go   the one table of what each reads, writes and jumps to
//	liveness.go  which registers may be read again
//	fold.go      constants move into their users, and tests into their jumps
//	records.go   table literals get their keys in advance
//	captures.go  which captured variables can be copied
//	pack.go      each instruction becomes a [Word] of 8 bytes, for the loop
//	print.go     listings as text
//
// Invariants:
//   - A listing depends on nothing but the proto and the [Options].
//   - Jumps stay inside the code, and registers below the proto's StackSize.
//   - Only OpLoop jumps backwards, so no cycle goes uncharged.
//   - Only temporaries that no script or debugger can see are removed, and no
//     instruction that can fail is moved, so tools work on the code that runs.
//   - Word i is instruction i.
package ir

import "github.com/filbert-vm/filbert/bytecode"

// An Instr is an instruction in its wide form. Its [Op] says which fields it uses.
type Instr struct {
	Op       Op
	Operator Operator
	Order    Order
	Delta    int8 // of an increment
	Flags    Flags
	// A takes the result. An operand that is not used is NoReg, and one of B and C
	// can be Const.
	A, B, C, D Reg
	X          int32 // a count or an index
	K          int32 // the constant's index in Listing.Consts
	Target     int32 // the index of the instruction that a jump goes to
	Origin     int32 // the index of the bytecode that this came from
}

// A Reg is the number of a register in its frame.
type Reg uint16

// The operands that are no registers.
const (
	NoReg Reg = 0xFFFF // left out
	Const Reg = 0xFFFE // the instruction's constant
)

// An Op says what an instruction means.
type Op uint8

// In these comments A to D stand for what the operands hold.
const (
	OpNop       Op = iota // only while a listing is being folded
	OpLine                // tell the debug hook of line X
	OpLoad                // A = B, which is the constant
	OpLoadNulls           // X registers from D on = null
	OpMove                // A = B
	OpRoot                // A = the closure's root table
	OpBase                // A = the closure's base class
	OpGetOuter            // A = captured variable X
	OpSetOuter            // captured variable X = B
	OpClose               // close the outers from register D on
	OpClosure             // A = a closure of child X, bound to B

	OpNewTable  // A = a table with room for X keys
	OpNewRecord // A = a table with the keys of Listing.Records[X]
	OpNewArray  // A = an array with room for X items
	OpNewClass  // A = a class that extends B and has attributes C
	OpAppend    // append C to B
	OpGet       // A = B[C]
	OpMethod    // A = B[C], and register D = B
	OpUpdate    // A = B[C] = B[C] Operator D, or + Delta if D is NoReg
	OpPostfix   // A = B[C], and B[C] += Delta
	OpSet       // B[C] = D
	OpNewSlot   // B[C] <- D
	OpNewMember // declare B[C] = D
	OpDelete    // A = delete B[C]
	OpExists    // A = C in B

	OpArith      // A = B Operator C
	OpBitwise    // A = B Operator C
	OpIncrement  // A = B, and register B += Delta
	OpNegate     // A = -B
	OpNot        // A = !B
	OpComplement // A = ~B
	OpEqual      // A = the equality of B and C is in Order
	OpCompare    // A = the order of B and C is in Order
	OpThreeWay   // A = B <=> C
	OpInstanceOf // A = B instanceof C
	OpTypeOf     // A = typeof B
	OpClone      // A = clone B

	OpCall     // A = B(X arguments from register C on)
	OpTailCall // the same, in place of the current call if it can be
	OpReturn   // return B
	OpYield    // yield B, and keep X registers
	OpResume   // A = resume B
	OpThrow    // throw B
	OpPopTrap  // end X try blocks

	// The rest may jump to Target.

	OpJump
	OpLoop        // backwards, and charge X steps
	OpJumpIfFalse // if B is false
	OpJumpIfTrue  // if B is true
	OpJumpEqual   // if the equality of B and C is in Order
	OpJumpCompare // if the order of B and C is in Order
	OpAnd         // if B is false, after A = B
	OpOr          // if B is true, after A = B
	OpPushTrap    // when an error is thrown, which register D then takes
	// OpForEach puts the next key, value and position of B in the registers from
	// D on and skips an instruction, or jumps at the end. For a generator it
	// resumes it and skips nothing.
	OpForEach
	OpPostForEach // if the generator B is dead

	NumOps
)

// An Operator is that of an arithmetic or a bitwise instruction.
type Operator uint8

// The operators. The first five are in the order of their opcodes in bytecode.
const (
	Plus Operator = iota
	Minus
	Times
	Divide
	Modulo
	BitAnd
	BitOr
	BitXor
	ShiftLeft
	ShiftRight
	UnsignedShiftRight
)

func (o Operator) String() string {
	return [...]string{"+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", ">>>"}[o]
}

// An Order is a set of the outcomes of a comparison. For equality, what is not
// Equal is Greater.
type Order uint8

// The outcomes.
const (
	Less Order = 1 << iota
	Equal
	Greater
	anyOrder = Less | Equal | Greater
)

// Flags vary the meaning of a few instructions.
type Flags uint8

// The flags.
const (
	// WithAttributes says that the register before C holds a member's attributes.
	WithAttributes Flags = bytecode.SlotAttributes
	// Static says that a member is static.
	Static Flags = bytecode.SlotStatic
	// Chained marks an addition whose result is used only as the left operand of
	// another. If that is a string, it needs no hash.
	Chained Flags = 1 << 7
)
