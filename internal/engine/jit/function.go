package jit

import (
	"math"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A function is what the compiler keeps for a script function that has run.
type function struct {
	// bias is the distance from an instruction to its item of entries.
	bias uintptr
	// entries holds the address of each instruction's entry, or stepAtOnce. Below that,
	// it counts the times that one was wanted. There is a spare item at the end.
	entries []uintptr
	source  *heap.Function

	// These are filled in when it is first compiled.
	listing ir.Listing
	meets   []bool // the instructions at which paths may meet
	loops   bool
	allLive bool // its liveness is not known
	root    call
	inlined int // the calls below root
}

// No code lies at an address as low as maxHeat. An entry that would only lead to the
// general path is stepAtOnce, which spares the round trip.
const (
	maxHeat    = 1<<16 - 1
	stepAtOnce = maxHeat
)

// maxFunction is the most instructions in a function that is compiled.
const maxFunction = 8000

func (f *function) indexOf(pc *ir.Word) int { return heap.IndexOf(f.source.Code, pc) }

func (f *function) entry(pc *ir.Word) *uintptr { return &f.entries[f.indexOf(pc)] }

// A call is a function as code sees it: by itself, or inlined at one place.
type call struct {
	fn        *function
	returnsTo place // in its caller, if it is inlined
	result    ir.Reg
	manner    manner
	base      slot // of its first register
	depth     int  // of its frame, above lir.Frame
}

// A manner is the way in which a call has begun.
type manner uint8

const (
	asFunction manner = iota
	asMetamethod
	asGenerator
)

func (c *call) isInlined() bool         { return c.returnsTo.call != nil }
func (c *call) slot(r ir.Reg) slot      { return c.base + slot(r) }
func (c *call) register(at slot) ir.Reg { return ir.Reg(at - c.base) }

// top returns the first slot above the call's.
func (c *call) top() slot { return c.base + slot(c.fn.size()) }

func (f *function) size() int { return f.listing.Proto.StackSize }

// A place is an instruction of a call.
type place struct {
	call  *call
	index int
}

func (p place) next() place { return place{p.call, p.index + 1} }

// pc returns what a frame holds when it is about to run the instruction.
func (p place) pc() *ir.Word { return &p.call.fn.source.Code[p.index] }

// functionOf returns the record of fn, or nil if fn cannot be compiled.
func (c *Compiler) functionOf(fn *heap.Function) *function {
	if fn.Compiled != nil {
		return (*function)(fn.Compiled)
	}
	length := len(fn.Code)
	if length == 0 || length > maxFunction || !c.grow(int(unsafe.Sizeof(function{}))+length*wordSize) {
		return nil
	}
	f := &function{source: fn, entries: make([]uintptr, length+1)}
	f.bias, f.root.fn = addressOf(&f.entries[0])-addressOf(fn.Entry), f
	fn.Compiled = unsafe.Pointer(f)
	c.functions = append(c.functions, f)
	return f
}

// meetEvery bounds the paths that failed guards can multiply into, where code
// has no branches of its own.
const meetEvery = 24

// lowered is functionOf, and makes sure that the record has its listing.
func (c *Compiler) lowered(fn *heap.Function) *function {
	f := c.functionOf(fn)
	if f == nil || f.meets != nil {
		return f
	}
	unlimited := new(budget.Budget) // the script pays for none of this
	unlimited.Init(nil)
	const bytesPerInstr = 128 // with its constants and its liveness
	if !c.grow(len(f.entries)*bytesPerInstr) || f.listing.Lower(unlimited, fn.Proto, fn.Options(&c.m.Heap)) != nil {
		return nil
	}
	code, live := f.listing.Code, f.listing.LiveBefore(0)
	f.allLive = live.Has(math.MaxUint8)
	ways := make([]uint8, len(code)+2)
	ways[0] = 2
	for i, in := range code {
		all, n := f.listing.Successors(i)
		for _, successor := range all[:n] {
			ways[successor] = min(ways[successor]+1, 2)
		}
		switch in.Op {
		case ir.OpCall, ir.OpResume:
			ways[i+1] = 2
		case ir.OpLoop:
			f.loops, ways[in.Target] = true, 2
		}
	}
	f.meets = make([]bool, len(code))
	for i, since := 0, 0; i < len(code); i, since = i+1, since+1 {
		if ways[i] == 2 || since == meetEvery {
			f.meets[i], since = true, 0
		}
	}
	return f
}

// The limits of inlining.
const (
	maxInlinedLength = 80 // instructions in the callee
	maxInlinedDepth  = 4
	maxInlinedCalls  = 96 // in one function
)

// inline returns the one record of an inlined call, or nil if it is better made
// apart.
func (c *Compiler) inline(want call) *call {
	if known := c.calls[want]; known != nil {
		return known
	}
	outermost, recursions := want.returnsTo.call, 0
	for above := outermost; above != nil; above = above.returnsTo.call {
		if outermost = above; above.fn == want.fn {
			recursions++
		}
	}
	if f := want.fn; f.loops && want.manner != asGenerator || len(f.meets) > maxInlinedLength ||
		recursions > 1 || want.depth > maxInlinedDepth || outermost.fn.inlined >= maxInlinedCalls {
		return nil
	}
	outermost.fn.inlined++
	c.grow(int(unsafe.Sizeof(want)))
	c.calls[want] = &want
	return &want
}
