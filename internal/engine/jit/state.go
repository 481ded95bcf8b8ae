package jit

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A slot is a register of the script, counted from the first of the outermost
// inlined call. The word register is kept for the processor's.
type slot int16

const noSlot slot = -1

// A fact is what code has made sure of about the value in a slot. Machine code
// changes no object's class, shape or function, so only a write to the slot, or
// a return to Go, ends a fact.
type fact struct {
	detail  detail
	kind    heap.Kind
	address uintptr // of something that Compiler.pinned keeps alive
}

type detail uint8

const (
	unknown   detail = iota
	ofKind           // the kind alone
	ofLayout         // an instance's class, a record's shape, or an unbound closure's function
	ofPointer        // the object itself
)

func kindFact(k heap.Kind) fact { return fact{detail: ofKind, kind: k} }

func (f fact) is(k heap.Kind) bool { return f.detail != unknown && f.kind == k }

// meet returns what holds wherever f or g does.
func (f fact) meet(g fact) fact {
	switch {
	case f == g:
		return f
	case g.detail != unknown && f.is(g.kind):
		return kindFact(f.kind)
	}
	return fact{}
}

// The two banks of registers.
const (
	general = iota
	floating
)

func bankOf(k heap.Kind) int {
	if k == heap.KindFloat {
		return floating
	}
	return general
}

func register(bank, i int) lir.Reg { return [...]lir.Reg{lir.R0, lir.X0}[bank] + lir.Reg(i) }

// A state is what is known at one place in machine code.
type state struct {
	facts []fact // by slot
	// held says which slot each register has a copy of: the number, if that is
	// what the slot is known to hold, or else the pointer.
	held [2][lir.MaxRegisters]slot
	// The thread is known to have room for this many frames above lir.Frame, and
	// this many slots.
	frames, slots int
	fresh         []fresh
}

func newState() state {
	var s state
	s.dropRegisters()
	return s
}

func (s *state) clone() *state {
	twin, n := *s, len(s.facts)
	for n > 0 && s.facts[n-1].detail == unknown {
		n--
	}
	twin.facts, twin.fresh = slices.Clone(s.facts[:n]), slices.Clone(s.fresh)
	return &twin
}

// end returns a slot from which on nothing is known.
func (s *state) end() slot {
	end := slot(len(s.facts))
	for _, f := range s.fresh {
		for at := range f.slots.all {
			end = max(end, at+1)
		}
	}
	return end
}

func (s *state) fact(at slot) fact {
	if int(at) < len(s.facts) {
		return s.facts[at]
	}
	return fact{}
}

// learn sets what is known of a slot, and keeps its register if the kind stays.
func (s *state) learn(at slot, f fact) {
	if f.detail == unknown || !s.fact(at).is(f.kind) {
		s.release(at)
	}
	for int(at) >= len(s.facts) {
		s.facts = append(s.facts, fact{})
	}
	s.facts[at] = f
}

// holder returns the position of the register that has a copy of a slot, or -1.
func (s *state) holder(bank int, at slot) int { return slices.Index(s.held[bank][:], at) }

func (s *state) release(at slot) {
	for bank := range s.held {
		if i := s.holder(bank, at); i >= 0 {
			s.held[bank][i] = noSlot
		}
	}
}

func (s *state) dropRegisters() {
	for bank := range s.held {
		for i := range s.held[bank] {
			s.held[bank][i] = noSlot
		}
	}
}

func (s *state) forgetSlots() {
	s.facts, s.fresh = s.facts[:0], nil
	s.dropRegisters()
}

// shift renumbers the slots and the frames, so that base and depth become 0.
func (s *state) shift(base slot, depth int) {
	s.facts = slices.Delete(s.facts, 0, min(int(base), len(s.facts)))
	for bank := range s.held {
		for i, at := range s.held[bank] {
			s.held[bank][i] = max(noSlot, at-base)
		}
	}
	s.shiftFresh(base)
	s.frames, s.slots = max(0, s.frames-depth), max(0, s.slots-int(base))
}

// implies reports whether code for other is right in s, registers aside.
func (s *state) implies(other *state) bool {
	for at, f := range other.facts {
		if s.fact(slot(at)).meet(f) != f {
			return false
		}
	}
	for _, f := range other.fresh {
		if !slices.Contains(s.fresh, f) {
			return false
		}
	}
	return s.frames >= other.frames && s.slots >= other.slots
}

// weaken keeps only what other knows too.
func (s *state) weaken(other *state) {
	for at, f := range s.facts {
		s.learn(slot(at), f.meet(other.fact(slot(at))))
	}
	s.fresh = slices.DeleteFunc(s.fresh, func(f fresh) bool { return !slices.Contains(other.fresh, f) })
	s.frames, s.slots = min(s.frames, other.frames), min(s.slots, other.slots)
}

// weight measures how much s knows.
func (s *state) weight() int {
	total := min(s.frames, 1) + 8*len(s.fresh)
	for _, f := range s.facts {
		total += int(min(f.detail, ofLayout))
	}
	return total
}
