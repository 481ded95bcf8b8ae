package position

// The folder's own liveness may say that a register is live when it is not. This one
// must not, or what an earlier call left in the register would be saved.

import (
	"math"

	"github.com/filbert-vm/filbert/internal/engine/ir"
)

func union(a, b ir.RegSet) ir.RegSet {
	for i := range a {
		a[i] |= b[i]
	}
	return a
}

func (m *Map) analyse() {
	code := m.plain.Code
	for _, child := range m.plain.Proto.Functions {
		for _, o := range child.Outers {
			if !o.Inherited {
				m.captured.Add(ir.Reg(o.Index))
			}
		}
	}
	m.findJumps()
	m.live = make([]ir.RegSet, len(code)+2)
	for changed := true; changed; {
		changed = false
		for i := len(code) - 1; i >= 0; i-- {
			live := m.liveBefore(i)
			changed = changed || live != m.live[i]
			m.live[i] = live
		}
	}
}

func (m *Map) findJumps() {
	m.earliest = make([]int32, len(m.plain.Code)+2)
	for i := range m.earliest {
		m.earliest[i] = math.MaxInt32
	}
	for i, in := range m.plain.Code {
		from := int32(i)
		if in.Op == ir.OpLoop || in.Op == ir.OpPushTrap {
			from = -1 // as good as from anywhere
		}
		if in.Op.Jumps() {
			m.earliest[in.Target] = min(m.earliest[in.Target], from)
		}
		if in.Op == ir.OpForEach {
			m.earliest[i+2] = min(m.earliest[i+2], from)
		}
	}
}

// liveBefore counts a catch block as if it followed the start of its try. A call
// that is already inside the try has the block among its traps.
func (m *Map) liveBefore(i int) (live ir.RegSet) {
	in := &m.plain.Code[i]
	switch in.Op {
	case ir.OpAnd, ir.OpOr:
		live = m.live[in.Target]
		live.Remove(in.A)
		live = union(live, m.live[i+1])
	case ir.OpPushTrap:
		live = m.live[in.Target]
		live.Remove(in.D)
		live = union(live, m.live[i+1])
	default:
		successors, n := m.plain.Successors(i)
		for _, next := range successors[:n] {
			live = union(live, m.live[next])
		}
		in.RemoveWrites(&live)
	}
	m.plain.AddReads(&live, in)
	if in.Op == ir.OpClosure {
		for _, o := range m.plain.Proto.Functions[in.X].Outers {
			if r := ir.Reg(o.Index); !o.Inherited && r != in.A { // a local function captures itself
				live.Add(r)
			}
		}
	}
	return live
}
