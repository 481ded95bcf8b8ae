package lir

import "slices"

// RemoveDeadStores removes each store to a word at [Slots] that is overwritten
// before anything can see it.
func (p *Program) RemoveDeadStores() {
	const remembered = 32
	overwritten := make([]int32, 0, remembered)
	for i := len(p.Code) - 1; i >= 0; i-- {
		in := &p.Code[i]
		isSlot := in.Mem == Mem{Base: Slots, Offset: in.Mem.Offset}
		switch loads := in.Op == Load || in.Op == LoadFloat; {
		case in.Op >= Jump && in.Op <= Return, in.Op == BranchFloat, in.D == Slots, loads && !isSlot:
			overwritten = overwritten[:0]
		case loads:
			overwritten = slices.DeleteFunc(overwritten, func(offset int32) bool { return offset == in.Mem.Offset })
		case in.Op != Store && in.Op != StoreFloat || !isSlot:
		case slices.Contains(overwritten, in.Mem.Offset):
			*in = Instr{}
		case len(overwritten) < remembered:
			overwritten = append(overwritten, in.Mem.Offset)
		}
	}
}
