// Package position turns places in private code into places in bytecode, and back.
//
// A saved call has the registers that the bytecode itself would have there, so that
// an engine which folds in another way can go on with it. That takes two things:
// the constants whose loads were folded away are put back, and the registers that
// nothing will read are left out, since they hold whatever earlier calls left.
package position

import (
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Position is twice the index of the next instruction of the bytecode, plus one
// if only its last store to a register is left to do.
type Position int

// Instruction returns the index of the next instruction.
func (p Position) Instruction() int { return int(p / 2) }

// A Map relates the private code of one function to its bytecode.
type Map struct {
	// plain has one instruction for each position, and jumps of its own.
	plain     ir.Listing
	plainAt   map[Position]int
	positions []Position // for each instruction of the code that runs
	origins   []int32    // likewise
	indexes   map[Position]int

	live      []ir.RegSet // before each of plain, once it is needed
	earliest  []int32     // the first of plain that jumps to each
	captured  ir.RegSet
	registers map[key][]Register
}

// New returns the map of the code that the options make of a proto.
func New(p *bytecode.Proto, options ir.Options) (*Map, error) {
	b := new(budget.Budget) // the machine has paid for this work once
	b.Init(nil)
	m := &Map{plainAt: make(map[Position]int), indexes: make(map[Position]int), registers: make(map[key][]Register)}
	var running ir.Listing
	if err := running.Lower(b, p, options); err != nil {
		return nil, err
	}
	options.Plain = true
	if err := m.plain.Lower(b, p, options); err != nil {
		return nil, err
	}
	for i := range m.plain.Code {
		if in := &m.plain.Code[i]; !m.isExtra(in) {
			at := Position(2 * in.Origin)
			if _, begun := m.plainAt[at]; begun {
				at++
			}
			m.plainAt[at] = i
		}
	}
	for i := range running.Code {
		at := i
		for m.isExtra(&running.Code[at]) {
			at = int(running.Code[at].Target)
		}
		position := m.positionOf(running.Code, at)
		if m.positions, m.origins = append(m.positions, position), append(m.origins, running.Code[i].Origin); at == i {
			m.indexes[position] = i
		}
	}
	return m, nil
}

// isExtra reports whether in is a jump that the bytecode does not have.
func (m *Map) isExtra(in *ir.Instr) bool {
	return (in.Op == ir.OpJump || in.Op == ir.OpLoop) && m.plain.Proto.Code[in.Origin].Op != bytecode.OpJmp
}

// positionOf tells the two halves of an instruction apart, when folding may have
// dropped either, or given it another target.
func (m *Map) positionOf(code []ir.Instr, i int) Position {
	in := &code[i]
	at := Position(2 * in.Origin)
	second, hasTwo := m.plainAt[at+1]
	if !hasTwo {
		return at
	}
	sameSource := func(half *ir.Instr) bool { return in.Op == half.Op && in.B == half.B && in.K == half.K }
	switch first := &m.plain.Code[second-1]; {
	case i > 0 && code[i-1].Origin == in.Origin:
		return at + 1
	case i+1 < len(code) && code[i+1].Origin == in.Origin:
		return at
	case sameSource(&m.plain.Code[second]) && (!sameSource(first) || in.A != first.A):
		return at + 1
	}
	return at
}

// Position returns the position of an instruction of the private code.
func (m *Map) Position(index int) Position { return m.positions[index] }

// Index is the inverse of Position. It reports false if the code has no instruction
// for the position, which unfolded code has for all that are valid.
func (m *Map) Index(p Position) (int, bool) {
	index, ok := m.indexes[p]
	return index, ok
}

// A Register says what to save for one register.
type Register struct {
	Live     bool
	Constant *bytecode.Literal // its value, which the register itself may lack
}

// A Call is a call in progress, in terms of its private code.
type Call struct {
	Next int // the instruction that runs next
	// Waiting says that the one before it has not ended, and Result is the register
	// that awaits its result, or -1.
	Waiting bool
	Result  int
	Traps   []Trap
}

// A Trap is a try block in progress.
type Trap struct {
	Handler  int // an instruction
	Register int // takes the error
}

type key struct {
	next, result int
	waiting      bool
	caught       ir.RegSet
}

// Registers lists the registers of a call, up to the last that is live. To those
// the caller must add any that a closure shares. The result must not be changed.
func (m *Map) Registers(c Call) []Register {
	if m.live == nil {
		m.analyse()
	}
	k := key{next: c.Next, result: c.Result, waiting: c.Waiting}
	for _, trap := range c.Traps {
		caught := m.live[m.plainAt[m.positions[trap.Handler]]]
		caught.Remove(ir.Reg(trap.Register))
		k.caught = union(k.caught, caught)
	}
	registers, known := m.registers[k]
	if !known {
		registers = m.list(k)
		m.registers[k] = registers
	}
	return registers
}

func (m *Map) list(k key) []Register {
	position := m.positions[k.next]
	at, named := m.plainAt[position], m.named(position.Instruction())
	read, shown := m.live[at], named
	if k.result >= 0 {
		read.Remove(ir.Reg(k.result))
		shown.Remove(ir.Reg(k.result))
	}
	if k.waiting && k.next > 0 { // getstackinfos shows the locals of the instruction that waits
		shown = union(shown, m.named(int(m.origins[k.next-1])))
	}
	shown.Add(0)
	live := union(union(read, shown), k.caught)
	registers := make([]Register, m.plain.Proto.StackSize)
	for i := range registers {
		r := ir.Reg(i)
		if registers[i].Live = live.Has(r); read.Has(r) && r != 0 && !named.Has(r) && !m.captured.Has(r) {
			registers[i].Constant = m.constant(at, r)
		}
	}
	for !registers[len(registers)-1].Live {
		registers = registers[:len(registers)-1]
	}
	return slices.Clip(registers)
}

// named returns the registers that have a name at an instruction of the bytecode.
func (m *Map) named(instruction int) (s ir.RegSet) {
	for _, local := range m.plain.Proto.Locals {
		if local.Start <= instruction && instruction <= local.End {
			s.Add(ir.Reg(local.Register))
		}
	}
	return s
}

// constant returns what r is sure to hold before an instruction of plain, or nil.
func (m *Map) constant(at int, r ir.Reg) *bytecode.Literal {
	earliest := m.earliest[at] // of the jumps that land after i
	for i := at - 1; i >= 0; i-- {
		var clobbered ir.RegSet
		in := &m.plain.Code[i]
		if in.AddClobbers(&clobbered); !clobbered.Has(r) {
			earliest = min(earliest, m.earliest[i])
		} else if in.Op == ir.OpLoad && int32(i) <= earliest {
			return &m.plain.Consts[in.K]
		} else {
			break
		}
	}
	return nil
}
