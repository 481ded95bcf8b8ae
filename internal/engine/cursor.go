package engine

// The loop walks code, registers and frames with bare pointers.
//
// The unsafe code here rests on these invariants:
//   - Code came from verified bytecode, so its jumps stay inside it and its
//     registers are below function.size. A guard instruction lies at each end.
//   - A frame is pushed only once its registers lie inside Thread.stack.
//   - Frames are stepped only within Thread.frames, whose first is a sentinel
//     that never returns.
//   - A table has a power of two of nodes, and its chains stay among them.
//   - When the stack or the frames move, every pointer into them is renewed,
//     so none may be held across a call that can run script code.
//
// Addresses are turned into integers only to be compared or subtracted.

import (
	"unsafe"

	"golang.org/x/exp/constraints"
)

const (
	instrSize = int(unsafe.Sizeof(instr{}))
	frameSize = int(unsafe.Sizeof(frame{}))
)

// A reg names a register by its distance in bytes from the first of its frame.
type reg uint16

const (
	noReg    reg = 0xFFFF // an operand that is left out
	constReg reg = 0xFFFE // an operand that is the instruction's constant
	nextReg      = reg(valueSize)
)

func (r reg) index() int { return int(r / nextReg) }

// at returns register r of the frame that starts at v.
func (v *Value) at(r reg) *Value { return (*Value)(unsafe.Add(unsafe.Pointer(v), r)) }

// plus returns the value i places after v.
func (v *Value) plus(i int) *Value { return (*Value)(unsafe.Add(unsafe.Pointer(v), i*valueSize)) }

// span returns the n values that start at v.
func (v *Value) span(n int) []Value { return unsafe.Slice(v, n) }

func (v *Value) position() uintptr { return uintptr(unsafe.Pointer(v)) }

func (in *instr) next() *instr { return (*instr)(unsafe.Add(unsafe.Pointer(in), instrSize)) }

// instrStride never changes. Were it a constant, Go would fold it into each
// operand's address, and the loop would need a register for both pointers.
var instrStride = instrSize

// advance is next, for the head of the loop.
func (in *instr) advance() *instr { return (*instr)(unsafe.Add(unsafe.Pointer(in), instrStride)) }

func (in *instr) previous() *instr { return (*instr)(unsafe.Add(unsafe.Pointer(in), -instrSize)) }

// target returns where a jump goes.
func (in *instr) target() *instr { return (*instr)(unsafe.Add(unsafe.Pointer(in), int32(in.x))) }

func (f *frame) above() *frame { return (*frame)(unsafe.Add(unsafe.Pointer(f), frameSize)) }
func (f *frame) below() *frame { return (*frame)(unsafe.Add(unsafe.Pointer(f), -frameSize)) }

// node returns node i, which is a masked hash, a link of a chain, or at most Table.free.
func (t *Table) node(i int) *node {
	return (*node)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.nodes)), i*nodeSize))
}

func widthOf[I constraints.Signed]() uint64 { return 8 * uint64(unsafe.Sizeof(I(0))) }

// indexOf returns the index in s of the element that p points to.
func indexOf[T Value | instr | frame](s []T, p *T) int {
	return int((uintptr(unsafe.Pointer(p)) - uintptr(unsafe.Pointer(unsafe.SliceData(s)))) / unsafe.Sizeof(*p))
}
