package ir

// A role is what an instruction does with one operand.
type role uint8

const (
	unused   role = iota
	read          // a register
	foldable      // a register, or the constant
	written
	maybeWritten
	updated   // read and written
	arguments // X registers are read, and the callee may overwrite them
	cleared   // X registers are written
	iterator  // three registers may be written, and the last is read
	memberKey // read, and so is the register before it if that has attributes
	boundary  // only the register's number is used
)

// A flow is where control can go from an instruction.
type flow uint8

const (
	next     flow = iota
	branches      // to the next, or to Target
	jumps         // to Target
	ends          // nowhere
	iterates      // to the next, the one after it, or Target
	traps         // to the next, and to Target from anywhere after that
)

// effects describes each op, for liveness, folding, the printer and native code.
var effects = [NumOps]struct {
	name       string
	a, b, c, d role
	flow       flow
	hasX       bool
}{
	OpNop:       {name: "nop"},
	OpLine:      {name: "line", hasX: true},
	OpLoad:      {name: "load", a: written, b: read},
	OpLoadNulls: {name: "loadnulls", d: cleared, hasX: true},
	OpMove:      {name: "move", a: written, b: read},
	OpRoot:      {name: "root", a: written},
	OpBase:      {name: "base", a: written},
	OpGetOuter:  {name: "getouter", a: written, hasX: true},
	OpSetOuter:  {name: "setouter", b: read, hasX: true},
	OpClose:     {name: "close", d: boundary},
	OpClosure:   {name: "closure", a: written, b: read, hasX: true}, // and see AddReads

	OpNewTable:  {name: "newtable", a: written, hasX: true},
	OpNewRecord: {name: "newrecord", a: written},
	OpNewArray:  {name: "newarray", a: written, hasX: true},
	OpNewClass:  {name: "newclass", a: written, b: read, c: read},
	OpAppend:    {name: "append", b: read, c: foldable},
	OpGet:       {name: "get", a: written, b: read, c: foldable},
	OpMethod:    {name: "method", a: written, b: read, c: foldable, d: written},
	OpUpdate:    {name: "update", a: written, b: read, c: foldable, d: read},
	OpPostfix:   {name: "postfix", a: written, b: read, c: foldable},
	OpSet:       {name: "set", b: read, c: foldable, d: read},
	OpNewSlot:   {name: "newslot", b: read, c: foldable, d: read},
	OpNewMember: {name: "newmember", b: read, c: memberKey, d: read},
	OpDelete:    {name: "delete", a: written, b: read, c: foldable},
	OpExists:    {name: "exists", a: written, b: read, c: foldable},

	OpArith:      {name: "arith", a: written, b: foldable, c: foldable},
	OpBitwise:    {name: "bitwise", a: written, b: foldable, c: foldable},
	OpIncrement:  {name: "increment", a: written, b: updated},
	OpNegate:     {name: "negate", a: written, b: read},
	OpNot:        {name: "not", a: written, b: read},
	OpComplement: {name: "complement", a: written, b: read},
	OpEqual:      {name: "equal", a: written, b: read, c: foldable},
	OpCompare:    {name: "compare", a: written, b: read, c: foldable},
	OpThreeWay:   {name: "threeway", a: written, b: read, c: read},
	OpInstanceOf: {name: "instanceof", a: written, b: read, c: read},
	OpTypeOf:     {name: "typeof", a: written, b: read},
	OpClone:      {name: "clone", a: written, b: read},

	OpCall:     {name: "call", a: written, b: read, c: arguments, hasX: true},
	OpTailCall: {name: "tailcall", a: written, b: read, c: arguments, hasX: true},
	OpReturn:   {name: "return", b: foldable, flow: ends},
	OpYield:    {name: "yield", b: read, hasX: true},
	OpResume:   {name: "resume", a: written, b: read},
	OpThrow:    {name: "throw", b: read, flow: ends},
	OpPopTrap:  {name: "poptrap", hasX: true},

	OpJump:        {name: "jump", flow: jumps},
	OpLoop:        {name: "loop", flow: jumps, hasX: true},
	OpJumpIfFalse: {name: "jumpiffalse", b: read, flow: branches},
	OpJumpIfTrue:  {name: "jumpiftrue", b: read, flow: branches},
	OpJumpEqual:   {name: "jumpequal", b: read, c: foldable, flow: branches},
	OpJumpCompare: {name: "jumpcompare", b: read, c: foldable, flow: branches},
	OpAnd:         {name: "and", a: maybeWritten, b: read, flow: branches},
	OpOr:          {name: "or", a: maybeWritten, b: read, flow: branches},
	OpPushTrap:    {name: "pushtrap", d: maybeWritten, flow: traps},
	OpForEach:     {name: "foreach", b: read, d: iterator, flow: iterates},
	OpPostForEach: {name: "postforeach", b: read, flow: branches},
}

func (o Op) String() string { return effects[o].name }

// Jumps reports whether an instruction has a Target.
func (o Op) Jumps() bool { return effects[o].flow != next && effects[o].flow != ends }

// Successors returns the instructions that can run after number i if nothing is
// thrown. They are the first n of all.
func (l *Listing) Successors(i int) (all [3]int, n int) {
	switch in := &l.Code[i]; effects[in.Op].flow {
	case branches:
		return [3]int{i + 1, int(in.Target)}, 2
	case jumps:
		return [3]int{int(in.Target)}, 1
	case ends:
		return all, 0
	case iterates:
		return [3]int{i + 1, i + 2, int(in.Target)}, 3
	}
	return [3]int{i + 1}, 1
}

// AddReads adds the registers that in reads to s.
func (l *Listing) AddReads(s *RegSet, in *Instr) {
	e := &effects[in.Op]
	if e.b != unused {
		s.Add(in.B)
	}
	switch e.c {
	case read, foldable:
		s.Add(in.C)
	case arguments:
		s.addRange(in.C, in.X)
	case memberKey:
		if s.Add(in.C); in.Flags&WithAttributes != 0 {
			s.Add(in.C - 1)
		}
	}
	switch e.d {
	case read:
		s.Add(in.D)
	case iterator:
		s.Add(in.D + 2)
	}
	if in.Op == OpClosure {
		for _, r := range l.Proto.Functions[in.X].Defaults {
			s.Add(Reg(r))
		}
	}
}

// RemoveWrites removes the registers that in is sure to write from s.
func (in *Instr) RemoveWrites(s *RegSet) {
	e := &effects[in.Op]
	if e.a == written {
		s.Remove(in.A)
	}
	switch e.d {
	case written:
		s.Remove(in.D)
	case cleared:
		for i := range Reg(in.X) {
			s.Remove(in.D + i)
		}
	}
}

// AddClobbers adds the registers that in may write to s.
func (in *Instr) AddClobbers(s *RegSet) {
	e := &effects[in.Op]
	if e.a != unused {
		s.Add(in.A)
	}
	if e.b == updated {
		s.Add(in.B)
	}
	if e.c == arguments {
		s.addRange(in.C, in.X)
	}
	switch e.d {
	case written, maybeWritten:
		s.Add(in.D)
	case cleared:
		s.addRange(in.D, in.X)
	case iterator:
		s.addRange(in.D, 3)
	}
}

// touches reports whether in may read or write r.
func (l *Listing) touches(in *Instr, r Reg) bool {
	var s RegSet
	l.AddReads(&s, in)
	in.AddClobbers(&s)
	return s.Has(r)
}
