// Package lir is the low-level form that the compiler writes and both encoders
// read: three-address instructions on a fixed set of registers. It knows
// nothing of Squirrel, and has no stack and no calls.
package lir

// A Reg is a register. Each encoder maps it to one of its processor's.
type Reg uint8

// The registers. The first four are loaded by the trampoline.
const (
	None Reg = iota
	Thread
	Frame
	Slots
	Fuel
	T0 // also the result of a run
	T1
	T2
	T3
	R0 // the first of Encoder.Registers more

	F0 Reg = R0 + MaxRegisters
	F1 Reg = F0 + 1
	X0 Reg = F0 + 2 // the first of MaxRegisters more for floats
)

// MaxRegisters is the most registers from R0 on, and the number from X0 on.
const MaxRegisters = 12

// An Operand is a register or, if that is None, a constant.
type Operand struct {
	Reg Reg
	Imm int64
}

// In returns the operand that is in r.
func In(r Reg) Operand { return Operand{Reg: r} }

// Imm returns a constant operand.
func Imm(i int64) Operand { return Operand{Imm: i} }

// IsImm reports whether o is a constant.
func (o Operand) IsImm() bool { return o.Reg == None }

// A Mem is the memory at Base + Index + Offset. Index may be None.
type Mem struct {
	Base, Index Reg
	Type        Type
	Offset      int32
}

// Plus returns the memory n bytes further on.
func (m Mem) Plus(n int32) Mem {
	m.Offset += n
	return m
}

// As returns the same address with another type.
func (m Mem) As(t Type) Mem {
	m.Type = t
	return m
}

// A Type is the width of an integer in memory, and how it is widened.
type Type uint8

// The types.
const (
	I64 Type = iota
	I32
	U32
	U16
	I8
	U8
)

// A Cond compares two operands. Each is next to its opposite.
type Cond uint8

// The conditions. Floats have only the first four, and a NaN is neither equal nor less.
const (
	Equal Cond = iota
	NotEqual
	Less
	NotLess
	Greater
	NotGreater
	Below // unsigned
	NotBelow
	Above // unsigned
	NotAbove
	Overlaps // the operands have a set bit in common
	Disjoint
)

// Not returns the opposite of c.
func (c Cond) Not() Cond { return c ^ 1 }

// An Op is an operation.
type Op uint8

// The operations.
const (
	Nop  Op = iota
	Bind    // To is here
	Note    // for the printer: what follows comes from Program.Notes[To]

	Move   // D = B
	Load   // D = Mem
	Store  // Mem = B
	AddMem // Mem += B, a constant of 32 bits; only I64 and I32
	Extend // D = A, cut to Mem.Type, which is I32 or U32

	Add // D = A + B, and so on
	Sub
	Mul
	And
	Or
	Xor
	ShiftLeft // counts wrap at 64
	ShiftRight
	ShiftRightSigned
	Test    // D = 1 if A Cond B, and otherwise 0
	Divide  // T0, T1 = T0 / A, T0 % A, for an A above zero in neither of them
	MulWide // T0, T1 = the lower and upper halves of the unsigned T0 * A, for an A that is not T1

	Jump      // to To
	JumpReg   // to the address in A
	Branch    // to To, if A Cond B
	BranchMem // to To, if Mem Cond B; only I64, I32 and, for Equal and Overlaps, U16 and U8
	Countdown // D -= B, and to To unless the result is above zero
	Yield     // to To, if Go's runtime is waiting for the goroutine to stop
	Return    // to Go

	// Floats have 32 bits in registers if Program.Single is set. In memory they
	// always have 64.
	LoadFloat  // D = Mem
	StoreFloat // Mem = A
	MoveFloat  // D = A
	AddFloat   // D = A + B, and so on
	SubFloat
	MulFloat
	DivFloat
	Sqrt        // D = the root of A
	IntToFloat  // D = A
	FloatToInt  // D = A, truncated; undefined unless that fits
	FloatToBits // D = the bits of A, as wide as it is in a register
	BitsToFloat // the opposite
	BranchFloat // to To, if A Cond B

	numOps
)

// An Instr is one instruction. Its Op says which fields count.
type Instr struct {
	Op   Op
	Cond Cond
	D, A Reg
	To   Label
	B    Operand
	Mem  Mem
}

// Branches reports whether in goes to To under a condition.
func (in *Instr) Branches() bool {
	return in.Op == Branch || in.Op == BranchMem || in.Op == BranchFloat || in.Op == Countdown
}

// GuardOffset is where a goroutine keeps the limit of its stack. The runtime makes that
// negative to stop it, and each Go function looks there as it starts, as Yield does.
const GuardOffset = 16

// A Label is a place in code. The zero Label is none.
type Label int32

// A Program is a run of instructions, to be put after the code that is there already.
type Program struct {
	Single bool
	Code   []Instr
	// Offsets holds the place of each label, from the start of all code. An
	// encoder fills in those that Code binds.
	Offsets []int32
	Notes   []string
}

// NewLabel returns a label that has yet to be bound.
func (p *Program) NewLabel() Label { return p.LabelAt(-1) }

// LabelAt returns a label for earlier code. Only a Jump is sure to reach it.
func (p *Program) LabelAt(offset int32) Label {
	if len(p.Offsets) == 0 {
		p.Offsets = append(p.Offsets, -1)
	}
	p.Offsets = append(p.Offsets, offset)
	return Label(len(p.Offsets) - 1)
}

// A Site is the place of an encoded jump or branch.
type Site struct {
	Offset int32
	To     Label
}

// An Encoder writes the machine code of one processor.
type Encoder interface {
	// Registers returns how many there are from R0 on.
	Registers() int
	// Encode returns the code of p, which is to start at offset origin, and the
	// sites of its jumps and branches.
	Encode(p *Program, origin int32) ([]byte, []Site)
	// Retarget makes the jump or branch at offset site of code go to offset
	// target. It leaves alone a branch that cannot reach so far.
	Retarget(code []byte, site, target int32)
}
