package lir

// Emit appends an instruction.
func (p *Program) Emit(in Instr) { p.Code = append(p.Code, in) }

// Bind puts l at the next instruction. A branch over a jump to here becomes the
// opposite branch.
func (p *Program) Bind(l Label) {
	if n := len(p.Code); n >= 2 && p.Code[n-1].Op == Jump && p.Offsets[p.Code[n-1].To] < 0 {
		if branch := &p.Code[n-2]; branch.Branches() && branch.Op != Countdown && branch.To == l {
			branch.Cond, branch.To = branch.Cond.Not(), p.Code[n-1].To
			p.Code = p.Code[:n-1]
		}
	}
	if n := len(p.Code); n >= 1 && p.Code[n-1].Op == Jump && p.Code[n-1].To == l {
		p.Code = p.Code[:n-1]
	}
	p.Emit(Instr{Op: Bind, To: l})
}

// Move emits d = b.
func (p *Program) Move(d Reg, b Operand) {
	if b.Reg != d {
		p.Emit(Instr{Op: Move, D: d, B: b})
	}
}

// Load emits d = m.
func (p *Program) Load(d Reg, m Mem) { p.Emit(Instr{Op: Load, D: d, Mem: m}) }

// Store emits m = b.
func (p *Program) Store(m Mem, b Operand) { p.Emit(Instr{Op: Store, Mem: m, B: b}) }

// AddMem emits m += n.
func (p *Program) AddMem(m Mem, n int64) { p.Emit(Instr{Op: AddMem, Mem: m, B: Imm(n)}) }

// Extend emits d = a, cut to t.
func (p *Program) Extend(d, a Reg, t Type) { p.Emit(Instr{Op: Extend, D: d, A: a, Mem: Mem{Type: t}}) }

// Binary emits d = a op b.
func (p *Program) Binary(op Op, d, a Reg, b Operand) { p.Emit(Instr{Op: op, D: d, A: a, B: b}) }

// Unary emits d = op a.
func (p *Program) Unary(op Op, d, a Reg) { p.Emit(Instr{Op: op, D: d, A: a}) }

// Jump emits a jump to l.
func (p *Program) Jump(l Label) { p.Emit(Instr{Op: Jump, To: l}) }

// Branch emits a jump to l that is taken if a c b.
func (p *Program) Branch(a Reg, c Cond, b Operand, l Label) {
	p.Emit(Instr{Op: Branch, A: a, Cond: c, B: b, To: l})
}

// BranchMem is Branch for an operand in memory.
func (p *Program) BranchMem(m Mem, c Cond, b Operand, l Label) {
	p.Emit(Instr{Op: BranchMem, Mem: m, Cond: c, B: b, To: l})
}

// BranchFloat is Branch for floats.
func (p *Program) BranchFloat(a Reg, c Cond, b Reg, l Label) {
	p.Emit(Instr{Op: BranchFloat, A: a, Cond: c, B: In(b), To: l})
}

// Note adds a line of text to the listing.
func (p *Program) Note(text string) {
	p.Emit(Instr{Op: Note, To: Label(len(p.Notes))})
	p.Notes = append(p.Notes, text)
}
