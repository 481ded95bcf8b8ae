package ir

import "github.com/filbert-vm/filbert/internal/engine/budget"

// liveness says which registers may be read again at each point of a listing.
type liveness struct {
	solved bool
	before []RegSet // for each instruction
	caught RegSet   // what any catch block reads, which is live everywhere
	// visible holds, for each instruction of the bytecode, the registers that
	// something other than the code can read or write there: a debugger or
	// getstackinfos if they have a name, a closure if it captures them.
	visible []RegSet
}

func (l *Listing) findVisible() {
	p := l.Proto
	captured := l.captured()
	captured.Add(0) // this, whose fallback to the root table is tied to it
	l.visible, l.before = zeroed(l, l.visible, len(p.Code)+1), zeroed(l, l.before, len(p.Code)+1)
	if l.err != nil {
		return
	}
	sets, ends := l.visible, l.before
	for _, local := range p.Locals {
		if local.Start == local.End+1 { // it ends its block; tools must still see its line run
			local.Start = local.End
		}
		if local.Start >= 0 && local.Start <= local.End && local.Start < len(p.Code) {
			sets[local.Start].Add(Reg(local.Register))
			ends[min(local.End, len(p.Code)-1)].Add(Reg(local.Register))
		}
	}
	var named RegSet
	for pc := range sets {
		named.merge(&sets[pc])
		sets[pc] = named
		sets[pc].merge(&captured)
		named.subtract(&ends[pc])
	}
}

// maxPasses is enough for loops nested deeper than anyone writes them.
const maxPasses = 12

// propagate solves a backward flow problem in l.before. Transfer turns the set
// after an instruction into the one before it. The result is false if propagate
// has given up, and the sets must not be used.
func (l *Listing) propagate(transfer func(in *Instr, s *RegSet)) bool {
	l.before, l.caught = zeroed(l, l.before, len(l.Code)+2), RegSet{}
	for pass := 0; pass < maxPasses && l.err == nil; pass++ {
		if len(l.Code) > budget.PollInterval {
			l.err = l.budget.CheckContext()
		}
		changed, cyclic := false, false
		for i := len(l.Code) - 1; i >= 0; i-- {
			in, s := &l.Code[i], &l.before[i]
			old := *s
			l.after(i, s)
			transfer(in, s)
			if in.Op == OpPushTrap {
				handler := l.before[in.Target]
				handler.Remove(in.D)
				l.caught.merge(&handler)
			}
			cyclic = cyclic || in.Op == OpLoop || in.Op == OpPushTrap
			changed = changed || (s[0]^old[0])|(s[1]^old[1])|(s[2]^old[2])|(s[3]^old[3]) != 0
		}
		if !changed || !cyclic {
			return l.err == nil
		}
	}
	return false
}

// after sets s to what holds after instruction i. It goes word by word: a
// processor stalls when it copies a set of which it has just written a part.
func (l *Listing) after(i int, s *RegSet) {
	a, b, c, d := l.caught[0], l.caught[1], l.caught[2], l.caught[3]
	if effects[l.Code[i].Op].flow == next {
		t := &l.before[i+1]
		s[0], s[1], s[2], s[3] = a|t[0], b|t[1], c|t[2], d|t[3]
		return
	}
	all, n := l.Successors(i)
	for _, successor := range all[:n] {
		t := &l.before[successor]
		a, b, c, d = a|t[0], b|t[1], c|t[2], d|t[3]
	}
	s[0], s[1], s[2], s[3] = a, b, c, d
}

func (l *Listing) solveLiveness() bool {
	l.solved = l.propagate(func(in *Instr, live *RegSet) {
		in.RemoveWrites(live)
		l.AddReads(live, in)
	})
	return l.solved
}

// LiveBefore returns the registers that the code from instruction i on, a closure
// or a debugger may read before they are written. Where that is not known, it is
// all of them.
func (l *Listing) LiveBefore(i int) RegSet {
	if len(l.visible) == 0 && l.isSnippet() {
		l.findVisible()
	}
	if l.options.Plain || len(l.visible) != len(l.Proto.Code)+1 || !l.solved && !l.solveLiveness() {
		return allRegisters
	}
	live := l.before[i]
	live.merge(&l.caught)
	live.merge(&l.visible[l.Code[i].Origin])
	return live
}

// isVisible reports whether r is visible at instruction i or just after it.
func (l *Listing) isVisible(i int, r Reg) bool {
	pc := l.Code[i].Origin
	return l.visible[pc].Has(r) || l.visible[pc+1].Has(r)
}

// deadAfter reports whether nothing can see what r holds after instruction i.
func (l *Listing) deadAfter(i int, r Reg) bool {
	if l.isVisible(i, r) {
		return false
	}
	var live RegSet
	l.after(i, &live)
	return !live.Has(r)
}
