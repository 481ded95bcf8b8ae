package jit

// An object that was taken from a pool, and has been nowhere but in slots, goes back
// there when the last of those is overwritten. So the temporaries of a calculation cost
// Go's collector nothing. The script pays for each all the same, and Go never sees one
// go back: a return to Go ends all that a trace knows.
//
// A dead slot still counts, since a mark follows it: to clear it sooner than the
// interpreter does would move the place where the memory cap stops a script.

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A fresh object is one to which only these slots refer.
type fresh struct {
	pool  *pool
	slots slotSet
}

// maxFresh is the most objects that a state follows.
const maxFresh = 8

// A slotSet holds any of the first 128 slots.
type slotSet [2]uint64

func (s *slotSet) has(at slot) bool { return at >= 0 && at < 128 && s[at/64]>>(at%64)&1 != 0 }
func (s *slotSet) flip(at slot)     { s[at/64] ^= 1 << (at % 64) }

func (s slotSet) all(yield func(slot) bool) {
	for at := slot(0); s != (slotSet{}); at++ {
		if s.has(at) {
			if s.flip(at); !yield(at) {
				return
			}
		}
	}
}

// freshIn returns the index of the fresh object in a slot, or -1.
func (s *state) freshIn(at slot) int {
	return slices.IndexFunc(s.fresh, func(f fresh) bool { return f.slots.has(at) })
}

// escape notes that the value of a slot may now be elsewhere too.
func (s *state) escape(at slot) {
	if i := s.freshIn(at); i >= 0 {
		s.fresh = slices.Delete(s.fresh, i, i+1)
	}
}

// share notes that a slot has been given the value of another.
func (s *state) share(to, from slot) {
	if i := s.freshIn(from); i >= 0 && to < 128 {
		s.fresh[i].slots.flip(to)
	} else {
		s.escape(from)
	}
}

// shiftFresh is the part of [state.shift] for fresh objects.
func (s *state) shiftFresh(base slot) {
	for at := range base {
		s.escape(at)
	}
	for i, f := range s.fresh {
		s.fresh[i].slots = slotSet{}
		for at := range f.slots.all {
			s.fresh[i].slots.flip(at - base)
		}
	}
}

// born notes that a slot has the only reference to an object from a pool.
func (t *trace) born(at slot, p *pool) {
	if at != noSlot && at < 128 && p.renew != nil && len(t.state.fresh) < maxFresh {
		f := fresh{pool: p}
		f.slots.flip(at)
		t.state.fresh = append(t.state.fresh, f)
	}
}

// overwrite is called before a slot is written, when nothing more is to be read from
// the object that it has. It uses T0 and T1.
func (t *trace) overwrite(at slot) {
	i := t.state.freshIn(at)
	if i < 0 {
		return
	}
	f := &t.state.fresh[i]
	if f.slots.flip(at); f.slots != (slotSet{}) {
		return
	}
	full, p := t.NewLabel(), f.pool
	t.Move(lir.T1, pointer(p))
	t.Load(lir.T0, t.at(lir.T1, poolTop))
	t.BranchMem(t.at(lir.T1, poolEnd), lir.Equal, lir.In(lir.T0), full)
	t.AddMem(t.at(lir.T1, poolTop), wordSize)
	t.Load(lir.T1, at.ref())
	t.Store(lir.Mem{Base: lir.T0}, lir.In(lir.T1))
	p.renew(t, lir.T1)
	t.Bind(full)
	t.state.fresh = slices.Delete(t.state.fresh, i, i+1)
}
