package ir

import "github.com/filbert-vm/filbert/bytecode"

// captured returns the registers that any closure captures.
func (l *Listing) captured() (s RegSet) {
	for _, child := range l.Proto.Functions {
		for _, o := range child.Outers {
			if !o.Inherited {
				s.Add(Reg(o.Index))
			}
		}
	}
	return s
}

// findShared narrows l.Shared to the registers that can change while a closure
// has them. The locals of a file stay shared, since a reload keeps them by identity.
func (l *Listing) findShared() {
	if l.options.Main || l.captured() == (RegSet{}) {
		return
	}
	// Before each instruction: the registers that may be written before they are closed.
	solved := l.propagate(func(in *Instr, written *RegSet) {
		for r := in.D; in.Op == OpClose && int(r) < l.Proto.StackSize; r++ {
			written.Remove(r)
		}
		in.AddClobbers(written)
	})
	if !solved {
		return
	}
	var shared RegSet
	search := assignmentSearch{patience: 16 * maxFolded}
	for i := range l.Code {
		if l.Code[i].Op != OpClosure {
			continue
		}
		child := l.Proto.Functions[l.Code[i].X]
		assigned, ok := search.assignedBy(child)
		if !ok {
			return
		}
		for j, o := range child.Outers {
			if r := Reg(o.Index); !o.Inherited && (assigned.Has(Reg(j)) || l.before[i].Has(r)) {
				shared.Add(r)
			}
		}
	}
	l.Shared = shared
}

// An assignmentSearch looks through nested functions, for as long as its
// patience lasts: each level of a deep nest would search those below it again.
type assignmentSearch struct{ patience int }

// assignedBy returns the positions of the outers that p, or a function inside it,
// assigns to. It reports false if it has given up.
func (s *assignmentSearch) assignedBy(p *bytecode.Proto) (assigned RegSet, ok bool) {
	if len(p.Outers) == 0 {
		return assigned, true
	}
	if s.patience -= len(p.Code) + len(p.Outers) + len(p.Functions); s.patience < 0 || len(p.Outers) > 256 {
		return assigned, false
	}
	for _, in := range p.Code {
		if in.Op == bytecode.OpSetOuter {
			assigned.Add(Reg(in.Arg1))
		}
	}
	for _, child := range p.Functions {
		inner, ok := s.assignedBy(child)
		if !ok {
			return assigned, false
		}
		for j, o := range child.Outers {
			if o.Inherited && inner.Has(Reg(j)) {
				assigned.Add(Reg(o.Index))
			}
		}
	}
	return assigned, true
}
