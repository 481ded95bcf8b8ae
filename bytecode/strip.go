package bytecode

import "slices"

// stripped returns a copy of the verified function p without debug data.
func stripped(p *Proto, source Literal) *Proto {
	q := *p
	q.Source, q.Locals, q.Lines = source, nil, nil
	q.Code = withoutLineOps(p.Code)
	q.Outers = slices.Clone(p.Outers)
	for i := range q.Outers {
		q.Outers[i].Name = ""
	}
	q.Functions = slices.Clone(p.Functions)
	for i, child := range q.Functions {
		q.Functions[i] = stripped(child, source)
	}
	return &q
}

func withoutLineOps(code []Instruction) []Instruction {
	// FOREACH skips one instruction, so that one has to stay whatever it is.
	keep := func(pc int) bool { return code[pc].Op != OpLine || pc > 0 && code[pc-1].Op == OpForEach }

	moved := make([]int, len(code)) // where each instruction goes, or else the next that stays
	count := 0
	for pc := range code {
		moved[pc] = count
		if keep(pc) {
			count++
		}
	}
	kept := make([]Instruction, 0, count)
	for pc, in := range code {
		if !keep(pc) {
			continue
		}
		for _, o := range in.form().operands {
			if o.isJump() {
				in.Arg1 = int32(moved[o.origin(pc)+int(in.Arg1)] - o.origin(moved[pc]))
			}
		}
		kept = append(kept, in)
	}
	return kept
}
