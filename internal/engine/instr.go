package engine

// An instr is an instruction in the machine's private form. Each has two
// opcodes: op says what it means, and fast says how the loop may run its common
// case. A fast form may run the instructions after it too; those stay in place,
// so that a jump, a tracer or the general path can still take them one by one.
type instr struct {
	fast fastOp
	op   op
	// a takes the result. The others are read, unless the op says otherwise.
	// Each can be noReg, and one can be constReg.
	a, b, c, d reg
	mode       uint8 // an operator or an order
	delta      int8  // of an increment; see also learn and feedsAddition
	// x is a count, an index, the distance of a jump, or a cached position.
	x uint32
	k Value
}

type op uint8

// In these comments a to d stand for what the operands hold.
const (
	opNop       op = iota
	opLine         // tell the debug hook of line x
	opLoad         // a = k
	opLoadNulls    // x registers from d on = null
	opMove         // a = b
	opRoot         // a = the closure's root table
	opBase         // a = the closure's base class
	opGetOuter     // a = outer x
	opSetOuter     // a = outer x = b
	opClose        // close the outers from register d on
	opClosure      // a = a closure of child x, bound to b

	opNewTable  // a = a table with room for x keys, or with the keys of k
	opNewArray  // a = an array with room for x items
	opNewClass  // a = a class that extends b and has attributes c
	opAppend    // append c to b
	opGet       // a = b[c]
	opMethod    // a = b[c], and register d = b
	opUpdate    // a = b[c] = b[c] mode d, or + delta if d is noReg
	opPostfix   // a = b[c], and b[c] += delta
	opSet       // a = b[c] = d
	opNewSlot   // a = b[c] <- d
	opNewMember // declare b[c] = d, with the flags in mode
	opDelete    // a = delete b[c]
	opExists    // a = c in b

	opArith      // a = b mode c
	opBitwise    // a = b mode c
	opIncrement  // a = b, and register b += delta
	opNegate     // a = -b
	opNot        // a = !b
	opComplement // a = ~b
	opEqual      // a = the equality of b and c is in mode
	opCompare    // a = the order of b and c is in mode
	opThreeWay   // a = b <=> c
	opInstanceOf // a = b instanceof c
	opTypeOf     // a = typeof b
	opClone      // a = clone b

	opCall     // a = b(x arguments from register c on)
	opTailCall // the same, in place of the current call if it can be
	opReturn   // return b
	opYield    // yield b, and keep x registers
	opResume   // a = resume b
	opThrow    // throw b
	opPopTrap  // end x try blocks

	// The rest may jump by x. Only opLoop jumps backwards.
	opJump
	opLoop        // and charge k steps
	opJumpIfFalse // if b is false
	opJumpIfTrue  // if b is true
	opJumpEqual   // if the equality of b and c is in mode
	opJumpCompare // if the order of b and c is in mode
	opAnd         // if b is false, after a = b
	opOr          // if b is true, after a = b
	opPushTrap    // when an error is thrown, which register d then takes
	// opForEach puts the next key, value and position of b in the registers from
	// d on and skips an instruction, or jumps at the end. For a generator it
	// resumes it and skips nothing.
	opForEach
	opPostForEach // if the generator b is dead

	numOps
)

func (o op) jumps() bool { return o >= opJump }

// continues reports whether control can pass to the next instruction.
func (o op) continues() bool { return o != opJump && o != opLoop && o != opReturn && o != opThrow }

func register(index int) reg { return reg(index) * nextReg }
