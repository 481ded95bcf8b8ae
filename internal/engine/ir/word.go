package ir

// The unsafe code here steps through the words that Pack has made. A guard lies
// at each end, so a pointer just outside the code is still inside its allocation.

import "unsafe"

// A Word is an instruction as the loop runs it. The registers are in A, B and C.
// An operand that its op lacks makes room for another, as [Listing.Pack] shows.
// Constants and caches are in a side table of sites. That follows the words in one
// allocation, so the loop needs no register to find it.
type Word struct {
	Arg1    int32 // a count, the distance of a jump, or the offset of a site
	Opcode  Opcode
	A, B, C Slot
}

// A Slot is a register in a Word.
type Slot uint8

// The sizes in bytes of a word and of an entry in its side table.
const (
	WordSize = int(unsafe.Sizeof(Word{}))
	SiteSize = 24
)

// A format says where a word has its operands.
type format uint8

const (
	registers format = iota
	constB           // the constant stands for B, and the second operand is in B
	constC           // the constant stands for C
	constJump        // the same, with the site and the distance in a half of Arg1 each
)

// Op returns what the word means, whatever fast form it has.
func (w *Word) Op() Op { return opcodes[w.Opcode].op }

// HasConst reports whether the word has a constant in place of C.
func (w *Word) HasConst() bool { return opcodes[w.Opcode].format >= constC }

// HasConstFirst reports whether the word's constant comes before the operand in B.
func (w *Word) HasConstFirst() bool { return opcodes[w.Opcode].format == constB }

// SiteOffset returns the distance in bytes from the word to its site.
func (w *Word) SiteOffset() uintptr {
	if opcodes[w.Opcode].format == constJump {
		return w.JumpSiteOffset()
	}
	return uintptr(uint32(w.Arg1))
}

// JumpSiteOffset is SiteOffset for a jump. Only folding gives one a constant, so
// the function is short enough for 16 bits.
func (w *Word) JumpSiteOffset() uintptr { return uintptr(uint32(w.Arg1)>>16) * 8 }

// Distance returns how many words a jump skips.
func (w *Word) Distance() int {
	if opcodes[w.Opcode].format == constJump {
		return int(int16(w.Arg1))
	}
	return int(w.Arg1)
}

// mode returns what varies an operation on two operands.
func (w *Word) mode() uint8 {
	if opcodes[w.Opcode].format == registers {
		return uint8(w.Arg1)
	}
	return uint8(w.C)
}

// Operator returns the operator of an OpArith or OpBitwise.
func (w *Word) Operator() Operator { return OperatorIn(w.mode()) }

// OperatorIn is [Word.Operator] for one who knows which field has it.
func OperatorIn(mode uint8) Operator { return Operator(mode &^ uint8(Chained)) }

// IsChained reports whether an OpArith has the flag Chained.
func (w *Word) IsChained() bool { return Flags(w.mode())&Chained != 0 }

// Order returns the outcomes for which an OpEqual or OpCompare is true.
func (w *Word) Order() Order { return Order(w.mode()) }

// This returns the register to which an OpMethod copies its object. For an OpGet
// it is A.
func (w *Word) This() Slot { return Slot(w.mode()) }

// JumpOrder returns the outcomes for which an OpJumpEqual or OpJumpCompare jumps.
func (w *Word) JumpOrder() Order { return Order(w.A) }

// Cost returns the steps that an OpLoop charges.
func (w *Word) Cost() int64 { return int64(uint16(w.B) | uint16(w.C)<<8) }

// A Target is the register that takes the result of a call, counted from one.
type Target uint16

// NoTarget drops the result.
const NoTarget Target = 0

// Target returns s as the target of a call.
func (s Slot) Target() Target { return Target(s) + 1 }

// CallTarget returns the target of an OpCall or OpTailCall.
func (w *Word) CallTarget() Target { return Target(w.A) }

// The bits in Arg1 of an OpNewClass, and in C of an OpClosure, that say which of
// its optional operands it has.
const (
	HasB = 1 << iota
	HasC
)

// Plus returns the word n places after w.
func (w *Word) Plus(n int) *Word { return (*Word)(unsafe.Add(unsafe.Pointer(w), n*WordSize)) }

// Next returns the word after w.
func (w *Word) Next() *Word { return (*Word)(unsafe.Add(unsafe.Pointer(w), WordSize)) }

// Previous returns the word before w.
func (w *Word) Previous() *Word { return (*Word)(unsafe.Add(unsafe.Pointer(w), -WordSize)) }

// wordStride never changes. Were it a constant, Go would fold it into each
// operand's address, and the loop would need a register for both pointers.
var wordStride = WordSize

// Advance is Next, for the head of the loop.
func (w *Word) Advance() *Word { return (*Word)(unsafe.Add(unsafe.Pointer(w), wordStride)) }

// Jump returns the word before the target of a jump that has no constant. Each
// turn of the loop begins by stepping forward, which spares most cases a branch.
func (w *Word) Jump() *Word { return w.Plus(int(w.Arg1)) }

// ConstJump is Jump for a jump that has a constant.
func (w *Word) ConstJump() *Word { return w.Plus(int(int16(w.Arg1))) }
