package engine

// A number has no room to say where it came from. For the few questions about that
// which the border with Go has, the running instruction and its neighbour will do.

import "github.com/filbert-vm/filbert/internal/engine/ir"

// A Site is the place in a script that comes after some instruction.
type Site struct{ pc *ir.Word }

// Site returns the place after the access or call that is being served.
func (m *Machine) Site() Site {
	f := m.thread.frame
	if f.closure == nil && m.thread.Depth() > 0 {
		f = f.below()
	}
	if f.closure == nil {
		return Site{}
	}
	return Site{f.pc}
}

// ReceiverIsFrom reports whether the running instruction looks for a member of what
// the instruction before s has just given.
func (m *Machine) ReceiverIsFrom(s Site) bool {
	f := m.thread.frame
	if f.closure == nil || s.pc != f.pc.Previous() {
		return false
	}
	switch in, before := s.pc, s.pc.Previous(); before.Op() {
	case ir.OpGet:
		return before.A == in.B
	case ir.OpCall:
		return before.CallTarget() == in.B.Target()
	}
	return false
}

// AssignsLiteral reports whether the running instruction stores a literal in a member.
func (m *Machine) AssignsLiteral() bool {
	f := m.thread.frame
	if f.closure == nil {
		return false
	}
	in := f.pc.Previous()
	return in.Op() == ir.OpSet && in.Previous().Op() == ir.OpLoad && in.Previous().A == in.A
}
