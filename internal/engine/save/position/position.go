// Package position turns places in private code into places in bytecode, and back.
//
// A saved call has the registers that the bytecode itself would have there, so that
// an engine which folds in another way can go on with it. That takes two things:
// the constants whose loads were folded away are put back, and the registers that
// nothing will read are left out, since they hold whatever earlier calls left.
//
// A call that waits has no room for the constants that its next instruction needs, as
// the registers above the result are the callee's, and a catch block has none yet. So
// their positions are early: before the loads that were folded into that instruction.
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
	plain   ir.Listing
	plainAt map[Position]int
	// Exact and Early are for a call that has been paused, and for one that waits.
	Exact, Early Places
	origins      []int32 // for each instruction of the code that runs

	live      []ir.RegSet // before each of plain, once it is needed
	earliest  []int32     // the first of plain that jumps to each
	captured  ir.RegSet
	registers map[key][]Register
}

// Places pairs the instructions of the private code with positions.
type Places struct {
	positions []Position
	indexes   map[Position]int
}

// Position returns the position of an instruction of the private code.
func (p *Places) Position(index int) Position { return p.positions[index] }

// Index is the inverse of Position. It reports false if the code has no instruction
// for the position, which unfolded code has for all that are valid.
func (p *Places) Index(at Position) (int, bool) {
	index, ok := p.indexes[at]
	return index, ok
}

// add gives the next instruction its position, which is another's if it only jumps there.
func (p *Places) add(at Position, isOwn bool) {
	if p.indexes == nil {
		p.indexes = make(map[Position]int)
	}
	if isOwn {
		p.indexes[at] = len(p.positions)
	}
	p.positions = append(p.positions, at)
}

// For returns the places of a call that waits, or of one that does not.
func (m *Map) For(waiting bool) *Places {
	if waiting {
		return &m.Early
	}
	return &m.Exact
}

// New returns the map of the code that the options make of a proto.
func New(p *bytecode.Proto, options ir.Options) (*Map, error) {
	b := new(budget.Budget) // the machine has paid for this work once
	b.Init(nil)
	m := &Map{plainAt: make(map[Position]int), registers: make(map[key][]Register)}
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
		m.Exact.add(m.positionOf(running.Code, at), at == i)
		m.Early.add(m.earlyPositionOf(running.Code, at), at == i)
		m.origins = append(m.origins, running.Code[i].Origin)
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

// earlyPositionOf returns the position of the first load that folding has dropped
// between an instruction and the one before, or else that of the instruction. Only dead
// moves lie among those, so to run them again changes nothing else.
func (m *Map) earlyPositionOf(code []ir.Instr, i int) Position {
	early, before, merged := m.positionOf(code, i), -1, ir.NoReg
	if i > 0 && m.isExtra(&code[i-1]) {
		return early
	} else if i > 0 {
		if before = m.plainAt[m.positionOf(code, i-1)]; code[i-1].A != m.plain.Code[before].A {
			merged = m.plain.Code[before].A // the move of its result has become a part of it
		}
	}
	for j := m.plainAt[early] - 1; j > before; j-- {
		if in := &m.plain.Code[j]; in.Op == ir.OpLoad {
			early = m.positionOf(m.plain.Code, j)
		} else if in.Op != ir.OpMove || in.B == merged {
			break
		}
	}
	return early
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
		caught := m.live[m.plainAt[m.Early.Position(trap.Handler)]]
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
	position := m.For(k.waiting).Position(k.next)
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
