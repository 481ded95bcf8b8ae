package ir

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A Site is an entry of a function's side table, before its constant is a value.
type Site struct {
	K      int32 // an index in Listing.Consts, or NoConst
	Update Update
}

// NoConst is the K of a site that has no constant.
const NoConst = -1

// An Update is what a word has no room for in an OpUpdate or OpPostfix.
type Update struct {
	Operator Operator
	Kind     UpdateKind
	change   uint8 // see Slot and Delta
}

// An UpdateKind is a set of flags.
type UpdateKind uint8

// The kinds of update. With neither of the first two, the result is dropped.
const (
	GivesNew UpdateKind = 1 << iota // A takes the new value
	GivesOld                        // A takes the old one
	ByDelta                         // the change is an integer, not a register
)

// Slot returns the register with the right operand of an update that is not ByDelta.
func (u Update) Slot() Slot { return Slot(u.change) }

// Delta returns what an update ByDelta adds.
func (u Update) Delta() int8 { return int8(u.change) }

// Packed is a listing in the form that the loop runs.
type Packed struct {
	Words   []Word  // with a guard before the first, and another as the last
	Origins []int32 // of each word
	Sites   []Site  // good until the listing is used again
	Room    []Word  // for the sites, where the words expect them
}

// Pack returns the listing as words. It fails only when the budget stops it.
func (l *Listing) Pack() (Packed, error) {
	n := len(l.Code)
	l.words, l.sites, l.indexes = zeroed(l, l.words, n), zeroed(l, l.sites, n)[:0], zeroed(l, l.indexes, len(l.Consts))
	for i := 0; i < n && l.proceed(i); i++ {
		l.words[i] = l.pack(i)
	}
	size := budget.SizeOf(n+2, WordSize) + budget.SizeOf(len(l.sites), SiteSize)
	if l.err == nil {
		l.err = l.budget.Reserve(size)
	}
	block, origins := zeroed[Word](l, nil, size/WordSize), zeroed[int32](l, nil, n+1)
	for i := 0; i < n && l.proceed(i); i++ {
		block[1+i], origins[i] = l.words[i], l.Code[i].Origin
	}
	for i := 0; i < n && !l.options.Plain && l.proceed(i); i++ {
		fuse(&block[1+i])
	}
	if l.err != nil {
		return Packed{}, l.err
	}
	origins[n] = origins[n-1]
	return Packed{block[1 : n+2], origins, l.sites, block[n+2:]}, nil
}

func (in *Instr) format() format {
	switch {
	case in.B == Const:
		return constB
	case in.C != Const:
		return registers
	case in.Op.Jumps():
		return constJump
	}
	return constC
}

func slot(r Reg) Slot {
	if r >= Const {
		return 0
	}
	return Slot(r)
}

// pack lays out instruction i.
func (l *Listing) pack(i int) Word {
	in := &l.Code[i]
	w := Word{Arg1: in.X, Opcode: l.opcode(in), A: slot(in.A), B: slot(in.B), C: slot(in.C)}
	format := in.format()
	if format != registers || in.Op == OpUpdate || in.Op == OpPostfix {
		w.Arg1 = int32((len(l.Code)+1-i)*WordSize) + l.site(in)*SiteSize
	}
	setMode := func(mode uint8) {
		if format == registers {
			w.Arg1 = int32(mode)
		} else {
			w.C = Slot(mode)
		}
	}
	switch in.Op {
	case OpArith, OpBitwise:
		if format == constB {
			w.B = w.C
		}
		setMode(uint8(in.Operator) | uint8(in.Flags))
	case OpEqual, OpCompare:
		setMode(uint8(in.Order))
	case OpMethod:
		setMode(uint8(in.D))
	case OpGet: // so that the loop can take it for an OpMethod
		setMode(uint8(in.A))
	case OpLoadNulls, OpClose, OpSet, OpNewSlot, OpPushTrap, OpForEach:
		w.A = Slot(in.D)
	case OpNewMember:
		w.A, w.Arg1 = Slot(in.D), int32(in.Flags)
	case OpClosure:
		w.C = Slot(in.optionals())
	case OpNewClass:
		w.Arg1 = in.optionals()
	case OpIncrement:
		w.Arg1 = int32(in.Delta)
	case OpCall, OpTailCall:
		w.A = Slot(in.A + 1) // NoReg becomes NoTarget, and bytecode cannot name the last register here
	case OpYield:
		w.C = Slot(in.X)
	case OpJumpEqual, OpJumpCompare:
		w.A = Slot(in.Order)
	case OpLoop:
		w.B, w.C = Slot(in.X), Slot(in.X>>8)
	}
	if distance := in.Target - int32(i) - 1; format == constJump {
		w.Arg1 = w.Arg1/8<<16 | int32(uint16(distance))
	} else if in.Op.Jumps() {
		w.Arg1 = distance
	}
	return w
}

func (in *Instr) optionals() (bits int32) {
	if in.B != NoReg {
		bits |= HasB
	}
	if in.C != NoReg {
		bits |= HasC
	}
	return bits
}

// site returns the index of in's site. Instructions that cache nothing there
// share one for each constant.
func (l *Listing) site(in *Instr) int32 {
	s := Site{K: in.K}
	if in.format() == registers {
		s.K = NoConst
	}
	switch in.Op {
	case OpUpdate, OpPostfix:
		s.Update = in.update()
	case OpGet, OpMethod, OpSet, OpNewSlot:
	default:
		if shared := l.indexes[in.K]; shared != 0 {
			return shared - 1
		}
		l.indexes[in.K] = int32(len(l.sites)) + 1
	}
	l.sites = append(l.sites, s)
	return int32(len(l.sites)) - 1
}

func (in *Instr) update() Update {
	u := Update{Operator: in.Operator, change: uint8(in.D)}
	if in.D == NoReg {
		u.Kind, u.change = ByDelta, uint8(in.Delta)
	}
	switch {
	case in.A == NoReg:
	case in.Op == OpPostfix:
		u.Kind |= GivesOld
	default:
		u.Kind |= GivesNew
	}
	return u
}

// opcode picks the fast form that suits in's operands.
func (l *Listing) opcode(in *Instr) Opcode {
	format := in.format()
	plain := plainOpcodes[in.Op][format]
	var k bytecode.Literal
	if in.C == Const {
		k = l.Consts[in.K]
	}
	withInt := k.Kind() == bytecode.KindInt
	switch in.Op {
	case OpArith:
		switch {
		case format == registers && in.Operator <= Times:
			return Add + Opcode(in.Operator)
		case withInt && in.Operator <= Times:
			return AddInt + Opcode(in.Operator)
		case withInt && in.Operator == Modulo && k.Int() > 0:
			return ModInt
		}
	case OpBitwise:
		if withInt && in.Operator == BitAnd {
			return AndInt
		} else if withInt && in.Operator == ShiftRight && uint64(k.Int()) < 32 {
			return ShiftRightInt
		}
	case OpIncrement:
		if in.A != NoReg {
			return PostIncrement
		}
	case OpJumpEqual:
		if format == registers || k.Kind() == bytecode.KindFloat || k.Kind() == bytecode.KindExtern {
			break
		} else if in.Order == Equal {
			return JumpIfConst
		}
		return JumpUnlessConst
	case OpJumpCompare:
		if format == registers || withInt {
			return plain + [...]Opcode{Less: 1, Equal | Greater: 2, Greater: 3, Less | Equal: 4, anyOrder: 0}[in.Order]
		}
	case OpGet, OpSet, OpUpdate, OpPostfix:
		if withInt {
			return [...]Opcode{OpGet: GetInt, OpSet: SetInt, OpUpdate: UpdateInt, OpPostfix: UpdateInt}[in.Op]
		}
	}
	return plain
}

// fuse lets w run the words after it, where they often come together.
func fuse(w *Word) {
	switch next := w.Next(); {
	case w.Opcode == Move && next.Opcode == Move:
		w.Opcode = MoveMove
	case w.Opcode == Move && next.Opcode == Call:
		w.Opcode = MoveCall
	case w.Opcode == Load && next.Opcode == SetIndex:
		w.Opcode = LoadSetIndex
	case w.Opcode == Load && next.Opcode == Call:
		w.Opcode = LoadCall
	case w.Opcode == Loop:
		w.Opcode = loopForm(w)
	case w.Opcode == Increment && next.Opcode == Loop && next.Jump().Next().B == w.B:
		switch loopForm(next) {
		case LoopTest:
			w.Opcode = IncrementLoop
		case LoopTestInt:
			w.Opcode = IncrementLoopInt
		}
	}
}

func loopForm(loop *Word) Opcode {
	switch head := loop.Jump().Next().Opcode; {
	case head == ForEach:
		return LoopForEach
	case head >= JumpCompare && head < JumpCompareConst:
		return LoopTest
	case head > JumpCompareConst && head <= JumpNotGreaterInt:
		return LoopTestInt
	}
	return Loop
}
