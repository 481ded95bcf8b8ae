package jit

import (
	"math"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// An operand is a slot, with the value that it has been seen to hold, or else a
// constant.
type operand struct {
	at   slot
	seen heap.Value
}

func constant(v heap.Value) operand { return operand{noSlot, v} }

func (o operand) isConst() bool   { return o.at == noSlot }
func (o operand) kind() heap.Kind { return o.seen.Kind() }

func (t *trace) operand(r ir.Reg) operand {
	switch r {
	case ir.Const:
		return constant(heap.ConstOf(t.pc()))
	case ir.NoReg:
		return constant(heap.Value{})
	}
	return operand{t.call.slot(r), *t.m.Register(r)}
}

// slot returns the slot of a register that may be left out.
func (t *trace) slot(r ir.Reg) slot {
	if r == ir.NoReg {
		return noSlot
	}
	return t.call.slot(r)
}

func isScalar(k heap.Kind) bool {
	return k == heap.KindInt || k == heap.KindFloat || k == heap.KindBool
}

// hasPlainBits reports whether all values of a kind have the same bits.
func hasPlainBits(k heap.Kind) bool { return k > heap.KindString && k != heap.KindWeakRef }

// exactly returns all that there is to know about v.
func (t *trace) exactly(v heap.Value) fact {
	if k := v.Kind(); k <= heap.KindString {
		return kindFact(k)
	}
	return fact{ofPointer, v.Kind(), uintptr(t.pin(v).Imm)}
}

func (t *trace) known(o operand) fact {
	if o.isConst() {
		return t.exactly(o.seen)
	}
	return t.state.fact(o.at)
}

// pin returns the pointer of v, and keeps it good for as long as the code lives.
func (t *trace) pin(v heap.Value) lir.Operand {
	if v.Kind() >= heap.KindString {
		t.compiler.pinned[v.Address()] = v
	}
	return lir.Imm(int64(v.Address()))
}

// Registers.

func (t *trace) use(bank, i int) lir.Reg {
	t.clock++
	t.lastUse[bank][i] = t.clock
	return register(bank, i)
}

// spare returns the position of a register that holds nothing: one that was free,
// or had a dead slot, or has gone unused for longest.
func (t *trace) spare(bank int) int {
	held, uses := t.state.held[bank][:], &t.lastUse[bank]
	if bank == general {
		held = held[:t.compiler.encoder.Registers()]
	}
	oldest := 0
	for pass := range 2 {
		for i, at := range held {
			if at == noSlot && uses[i] <= t.started {
				return i
			} else if uses[i] < uses[oldest] {
				oldest = i
			}
		}
		if pass == 0 {
			t.eachDead(func(at slot) {
				if i := t.state.holder(bank, at); i >= 0 && uses[i] <= t.started {
					held[i] = noSlot
				}
			})
		}
	}
	held[oldest], t.crowded = noSlot, t.crowded || uses[oldest] > t.started
	return oldest
}

// unlock lets the registers that the instruction has used so far be used for others.
func (t *trace) unlock() { t.started = t.clock }

// holder returns the register that has a copy of o, or lir.None.
func (t *trace) holder(o operand) lir.Reg {
	if !o.isConst() {
		bank := bankOf(t.known(o).kind)
		if i := t.state.holder(bank, o.at); i >= 0 {
			return register(bank, i)
		}
	}
	return lir.None
}

// scratch returns a register that is the instruction's to use.
func (t *trace) scratch() lir.Reg { return t.use(general, t.spare(general)) }

// target returns the register in which to work out a slot's next value.
func (t *trace) target(bank int, at slot) lir.Reg {
	i := -1
	if at != noSlot {
		i = t.state.holder(bank, at)
	}
	if i < 0 {
		i = t.spare(bank)
	}
	return t.use(bank, i)
}

func (t *trace) hold(at slot, r lir.Reg) {
	t.state.release(at)
	if r >= lir.X0 {
		t.state.held[floating][r-lir.X0] = at
	} else if r >= lir.R0 && r < lir.F0 {
		t.state.held[general][r-lir.R0] = at
	}
}

func (t *trace) move(d, from lir.Reg) {
	if d < lir.F0 {
		t.Move(d, lir.In(from))
	} else if d != from {
		t.Unary(lir.MoveFloat, d, from)
	}
}

// fetch loads what a register holds for a slot of which f is known.
func (t *trace) fetch(r lir.Reg, at slot, f fact) {
	switch {
	case f.kind == heap.KindFloat:
		t.Emit(lir.Instr{Op: lir.LoadFloat, D: r, Mem: at.bits()})
	case isScalar(f.kind):
		t.Load(r, at.bits())
	case f.detail == ofPointer:
		t.Move(r, lir.Imm(int64(f.address)))
	default:
		t.Load(r, at.ref())
	}
}

// reg returns a register that holds o, whose kind is known and is not null: the
// number of a scalar, or else the pointer.
func (t *trace) reg(o operand) lir.Reg {
	f := t.known(o)
	bank := bankOf(f.kind)
	if o.isConst() {
		r := t.use(bank, t.spare(bank))
		t.loadConstant(r, o.seen)
		return r
	}
	if i := t.state.holder(bank, o.at); i >= 0 {
		return t.use(bank, i)
	}
	r := t.target(bank, o.at)
	t.fetch(r, o.at, f)
	t.hold(o.at, r)
	return r
}

// loadConstant may use T0.
func (t *trace) loadConstant(r lir.Reg, v heap.Value) {
	switch k := v.Kind(); {
	case k == heap.KindFloat && t.Single:
		t.Move(lir.T0, lir.Imm(int64(math.Float32bits(float32(v.Float())))))
		t.Unary(lir.BitsToFloat, r, lir.T0)
	case k == heap.KindFloat:
		t.Move(lir.T0, bitsOf(v))
		t.Unary(lir.BitsToFloat, r, lir.T0)
	case isScalar(k):
		t.Move(r, bitsOf(v))
	default:
		t.Move(r, t.pin(v))
	}
}

// integer is reg for an integer or a bool, but leaves a constant as it is.
func (t *trace) integer(o operand) lir.Operand {
	if o.isConst() {
		return bitsOf(o.seen)
	}
	return lir.In(t.reg(o))
}

// Guards.

// guardKind makes sure that o is of the kind that it was seen to be, and returns that.
func (t *trace) guardKind(o operand) heap.Kind {
	k := o.kind()
	if !t.known(o).is(k) {
		r := t.checkKind(o.at.bits(), o.seen)
		t.state.learn(o.at, kindFact(k))
		t.hold(o.at, r)
	}
	return k
}

// checkKind guards that the value in memory at v is of the same kind as seen. If
// it has had to load the pointer, it returns the register.
func (t *trace) checkKind(v lir.Mem, seen heap.Value) lir.Reg {
	k, miss := seen.Kind(), t.missed()
	if k < heap.KindString {
		t.BranchMem(refOf(v), lir.NotEqual, t.pin(seen), miss)
		return lir.None
	}
	r := t.scratch()
	t.Load(r, refOf(v))
	t.Branch(r, lir.Equal, lir.Imm(0), miss)
	t.BranchMem(t.at(r, headerKind), lir.NotEqual, lir.Imm(int64(k)), miss)
	return r
}

// guardSame makes sure that o is the very object that it was seen to be.
func (t *trace) guardSame(o operand) {
	if want := t.exactly(o.seen); t.known(o) != want {
		t.BranchMem(o.at.ref(), lir.NotEqual, t.pin(o.seen), t.missed())
		t.state.learn(o.at, want)
	}
}

// guardLayout makes sure that a field of o holds a pointer that the caller has pinned.
func (t *trace) guardLayout(o operand, f field, address uintptr) {
	want := fact{ofLayout, t.guardKind(o), address}
	if t.known(o) == want {
		return
	}
	t.BranchMem(t.at(t.reg(o), f), lir.NotEqual, lir.Imm(int64(address)), t.missed())
	if !o.isConst() {
		t.state.learn(o.at, want)
	}
}
