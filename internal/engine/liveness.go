package engine

import "github.com/filbert-vm/filbert/bytecode"

// A regSet is a set of the registers of one frame.
type regSet [4]uint64

func (s *regSet) add(r reg) {
	if r < constReg {
		s[r.index()/64%len(s)] |= 1 << (r.index() % 64)
	}
}

func (s *regSet) remove(r reg) {
	if r < constReg {
		s[r.index()/64%len(s)] &^= 1 << (r.index() % 64)
	}
}

func (s *regSet) has(r reg) bool {
	return r < constReg && s[r.index()/64%len(s)]&(1<<(r.index()%64)) != 0
}

func (s *regSet) merge(other *regSet) {
	for i := range s {
		s[i] |= other[i]
	}
}

// visible returns, for each instruction of the bytecode, the registers that
// something other than the code can read or write there: a debugger or
// getstackinfos if they have a name, a closure if it captures them.
func visible(p *bytecode.Proto) []regSet {
	var captured regSet
	captured.add(0) // this, whose fallback to the root table is tied to it
	for _, child := range p.Functions {
		for _, o := range child.Outers {
			if !o.Inherited {
				captured.add(register(o.Index))
			}
		}
	}
	sets, ends := make([]regSet, len(p.Code)+1), make([]regSet, len(p.Code)+1)
	for _, local := range p.Locals {
		if local.Start == local.End+1 { // it ends its block; tools must still see its line run
			local.Start = local.End
		}
		if local.Start >= 0 && local.Start <= local.End && local.Start < len(p.Code) {
			sets[local.Start].add(register(local.Register))
			ends[min(local.End, len(p.Code)-1)].add(register(local.Register))
		}
	}
	var named regSet
	for pc := range sets {
		named.merge(&sets[pc])
		sets[pc] = named
		sets[pc].merge(&captured)
		for i := range named {
			named[i] &^= ends[pc][i]
		}
	}
	return sets
}

// addReads adds the registers that in reads to s.
func (l *listing) addReads(s *regSet, in *instr) {
	s.add(in.b)
	s.add(in.c)
	switch in.op {
	case opSet, opUpdate, opNewSlot:
		s.add(in.d)
	case opNewMember:
		s.add(in.d)
		if in.mode&bytecode.SlotAttributes != 0 {
			s.add(in.c - nextReg)
		}
	case opCall, opTailCall:
		for i := range reg(in.x) {
			s.add(in.c + i*nextReg)
		}
	case opClosure:
		for _, r := range l.fn.proto.Functions[in.x].Defaults {
			s.add(register(r))
		}
	case opForEach:
		s.add(in.d + 2*nextReg)
	}
}

// touches reports whether in may read or write the temporary r.
func (l *listing) touches(in *instr, r reg) bool {
	var read regSet
	l.addReads(&read, in)
	spans := in.op == opLoadNulls || in.op == opForEach
	return in.op != opNop && (read.has(r) || in.a == r || in.d == r || spans && in.d < r)
}

// removeWrites removes the registers that in is sure to write from s.
func removeWrites(s *regSet, in *instr) {
	switch in.op {
	case opAnd, opOr:
		return
	case opMethod:
		s.remove(in.d)
	case opLoadNulls:
		for i := range reg(in.x) {
			s.remove(in.d + i*nextReg)
		}
	}
	s.remove(in.a)
}

// maxPasses is enough for loops nested deeper than anyone writes them.
const maxPasses = 12

// liveness says which registers may be read again at each point of a listing.
type liveness struct {
	*listing
	before  []regSet
	caught  regSet // what any catch block reads, which is live everywhere
	visible []regSet
}

// solve reports false if it has given up, and the result must not be used.
func (v *liveness) solve() bool {
	clear(v.before)
	v.caught = regSet{}
	for range maxPasses {
		if len(v.code) > pollInterval && v.m.CheckContext() != nil {
			break
		}
		changed := false
		for i := len(v.code) - 1; i >= 0; i-- {
			in := &v.code[i]
			live := v.after(i)
			removeWrites(&live, in)
			v.addReads(&live, in)
			if in.op == opPushTrap {
				handler := v.before[in.x]
				handler.remove(in.d)
				v.caught.merge(&handler)
			}
			changed = changed || live != v.before[i]
			v.before[i] = live
		}
		if !changed {
			return true
		}
	}
	return false
}

func (v *liveness) after(i int) regSet {
	in, live := &v.code[i], v.caught
	if in.op.continues() {
		live.merge(&v.before[i+1])
	}
	if in.op == opForEach {
		live.merge(&v.before[i+2])
	}
	if in.op.jumps() && in.op != opPushTrap {
		live.merge(&v.before[in.x])
	}
	return live
}

// isVisible reports whether r is visible at instruction i or just after it.
func (v *liveness) isVisible(i int, r reg) bool {
	pc := v.origins[i]
	return v.visible[pc].has(r) || v.visible[pc+1].has(r)
}

// deadAfter reports whether nothing can see what r holds after instruction i.
func (v *liveness) deadAfter(i int, r reg) bool {
	live := v.after(i)
	return !live.has(r) && !v.isVisible(i, r)
}
