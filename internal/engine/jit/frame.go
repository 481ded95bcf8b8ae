package jit

// Frames. That of an inlined call has only its closure until machine code leaves
// it for Go, or for a call that is not inlined.

import (
	"math/bits"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

func frameAt(depth int) lir.Mem { return lir.Mem{Base: lir.Frame, Offset: int32(depth * frameSize)} }

// ofFrame returns a field of the frame that is so far above the current call's.
func (t *trace) ofFrame(above int, f field) lir.Mem {
	return t.within(frameAt(t.call.depth+above), f)
}

func targetOf(r ir.Reg) int64 {
	if r == ir.NoReg {
		return int64(ir.NoTarget)
	}
	return int64(ir.Slot(r).Target())
}

// writeFrame completes the frame of an inlined call. It keeps T0.
func (t *trace) writeFrame(c *call) {
	flags := [...]int64{asMetamethod: engine.FrameMeta, asGenerator: engine.FrameGenerator}[c.manner]
	t.Store(t.within(frameAt(c.depth-1), framePC), pointer(c.returnsTo.pc()))
	t.Store(t.within(frameAt(c.depth), frameSlots), t.addressOf(lir.T1, c.base.bits()))
	t.Store(t.within(frameAt(c.depth), frameLink), t.link(targetOf(c.result), flags, 0))
	if c.manner == asMetamethod {
		t.AddMem(t.at(lir.Thread, threadPinned), 1)
	}
}

// surface makes the current call one that is not inlined. That renumbers the slots.
func (t *trace) surface() {
	inlined := t.call
	if !inlined.isInlined() {
		return
	}
	for c := inlined; c.isInlined(); c = c.returnsTo.call {
		t.writeFrame(c)
	}
	t.addressOf(lir.Frame, frameAt(inlined.depth))
	t.addressOf(lir.Slots, inlined.base.bits())
	t.state.shift(inlined.base, inlined.depth)
	t.call, t.miss, t.slow = &inlined.fn.root, 0, 0
}

// needFrames guards that the thread has room for so many frames above the current one.
func (t *trace) needFrames(n int) {
	if depth := t.call.depth + n; t.state.frames < depth {
		t.BranchMem(t.at(lir.Thread, threadLastFrame), lir.Below, t.addressOf(lir.T0, frameAt(depth)), t.slowPath())
		t.state.frames = depth
	}
}

// needSlots guards that the thread has the slots below end.
func (t *trace) needSlots(end slot) {
	if t.state.slots < int(end) {
		t.BranchMem(t.at(lir.Thread, threadStackEnd), lir.Below, t.addressOf(lir.T0, end.bits()), t.slowPath())
		t.state.slots = int(end)
	}
}

// writeNativeFrame makes the frame of a call of a native function, above the current
// call, which is not inlined.
func (t *trace) writeNativeFrame(native operand) {
	t.Store(t.ofFrame(0, framePC), pointer(t.next().pc()))
	t.Store(t.ofFrame(1, frameSlots), t.addressOf(lir.T0, t.slot(t.in.C).bits()))
	t.Store(t.ofFrame(1, frameClosure), lir.Imm(0))
	t.Store(t.ofFrame(1, frameLink), t.link(targetOf(t.in.A), 0, int64(t.in.X)))
	t.Store(t.ofFrame(1, frameNative), t.pin(native.seen))
}

// setFlag sets a flag of the current call, which is not inlined.
func (t *trace) setFlag(flag int64) { t.changeBits(t.ofFrame(0, frameFlags), lir.Or, flag) }

// changeBits applies a mask to a field. It uses T0.
func (t *trace) changeBits(m lir.Mem, op lir.Op, mask int64) {
	t.Load(lir.T0, m)
	t.Binary(op, lir.T0, lir.T0, lir.Imm(mask))
	t.Store(m, lir.In(lir.T0))
}

// guardFlags returns the flags of the current call, which is not inlined. It ends
// the trace if they are not among those allowed.
func (t *trace) guardFlags(allowed int64) (flags int64, ok bool) {
	flags = int64(peek[uint16](t, t.m.Frame(), frameFlags))
	if flags&^allowed != 0 {
		t.BranchMem(t.ofFrame(0, frameFlags), lir.Disjoint, lir.Imm(0xFFFF&^allowed), t.missed())
		if flags&engine.FrameEntry != 0 {
			t.leave(t.addExit(&exit{place: t.place, reason: toLoop}))
		} else {
			t.step()
		}
		return 0, false
	}
	t.BranchMem(t.ofFrame(0, frameFlags), lir.NotEqual, lir.Imm(flags), t.missed())
	return flags, true
}

// A landing is the frame that goes on when another has ended or is suspended.
type landing struct {
	frame, target lir.Mem
	// If guards have made sure of where it goes on, that is here.
	place
	result ir.Target
}

// Up to guessedLandings places are told apart by guards, which lets a trace go on
// there knowing the result. Any other is looked up.
const guessedLandings = 2

// expect returns the landing in a frame, with the target that a link has. Neither
// address may be in T0 to T3.
func (t *trace) expect(frame, target lir.Mem, seenFrame unsafe.Pointer, seenTarget ir.Target) landing {
	l := landing{frame: frame, target: target, result: seenTarget}
	closure := peek[*heap.Closure](t, seenFrame, frameClosure)
	if closure == nil || t.misses >= guessedLandings {
		return l
	}
	if f := t.compiler.lowered(closure.Fn); f != nil {
		l.place = place{&f.root, f.indexOf(peek[*ir.Word](t, seenFrame, framePC))}
		t.BranchMem(t.within(frame, framePC), lir.NotEqual, pointer(l.pc()), t.missed())
		t.BranchMem(target, lir.NotEqual, lir.Imm(int64(seenTarget)), t.missed())
	}
	return l
}

// expectCaller returns the landing below the current call, which is not inlined.
func (t *trace) expectCaller() landing {
	seen := t.m.Frame()
	return t.expect(frameAt(-1), t.ofFrame(0, frameTarget), unsafe.Add(seen, -frameSize), peek[ir.Target](t, seen, frameTarget))
}

// expectRelayed is expectCaller for a call that returns through the native function below.
func (t *trace) expectRelayed() landing {
	native := unsafe.Add(t.m.Frame(), -frameSize)
	t.BranchMem(t.ofFrame(-1, frameFlags), lir.NotEqual, lir.Imm(0), t.slowPath())
	return t.expect(frameAt(-2), t.ofFrame(-1, frameTarget), unsafe.Add(native, -frameSize), peek[ir.Target](t, native, frameTarget))
}

// land gives a value to a landing, and goes on there.
func (t *trace) land(l landing, value operand) {
	t.Load(lir.T3, t.within(l.frame, frameSlots))
	at := slot(l.result) - 1
	if l.call == nil {
		dropped := t.NewLabel()
		t.Load(lir.T2, l.target)
		t.Branch(lir.T2, lir.Equal, lir.Imm(int64(ir.NoTarget)), dropped)
		t.Binary(lir.ShiftLeft, lir.T2, lir.T2, lir.Imm(valueShift))
		t.store(lir.Mem{Base: lir.T3, Index: lir.T2, Offset: -valueSize}, fact{}, value)
		t.Bind(dropped)
	} else if at != noSlot {
		t.store(lir.Mem{Base: lir.T3, Offset: at.bits().Offset}, fact{}, value)
	}
	t.addressOf(lir.Frame, l.frame)
	t.Move(lir.Slots, lir.In(lir.T3))
	if l.call == nil {
		t.jumpToEntry()
		return
	}
	known, r := t.known(value), t.holder(value)
	if t.place, t.state = l.place, newState(); at != noSlot {
		t.state.learn(at, known)
		t.hold(at, r)
	}
}

// jumpToEntry goes on at whatever place lir.Frame has.
func (t *trace) jumpToEntry() {
	missing := t.NewLabel()
	t.Load(lir.T0, t.at(lir.Frame, frameClosure))
	t.Load(lir.T0, t.at(lir.T0, closureFunction))
	t.Load(lir.T0, t.at(lir.T0, functionCompiled))
	t.Branch(lir.T0, lir.Equal, lir.Imm(0), missing)
	t.Load(lir.T0, t.at(lir.T0, compiledBias))
	t.Load(lir.T1, t.at(lir.Frame, framePC))
	t.Load(lir.T0, lir.Mem{Base: lir.T0, Index: lir.T1})
	t.Branch(lir.T0, lir.NotAbove, lir.Imm(maxHeat), missing)
	t.Unary(lir.JumpReg, lir.None, lir.T0)
	t.aside(func() {
		t.Bind(missing)
		t.Store(t.at(lir.Thread, threadFrame), lir.In(lir.Frame))
		t.Move(lir.T0, lir.Imm(noEntry))
		t.Emit(lir.Instr{Op: lir.Return})
	})
	t.ended = true
}

// frameDepth puts the depth of lir.Frame in r. The division is exact, so a
// multiplication by the inverse modulo 2^64 does it.
func (t *trace) frameDepth(r lir.Reg) {
	shift := bits.TrailingZeros(uint(frameSize))
	odd := int64(frameSize >> shift)
	inverse := odd
	for inverse*odd != 1 { // Newton's method
		inverse *= 2 - inverse*odd
	}
	t.Load(r, t.at(lir.Thread, threadFrames))
	t.Binary(lir.Sub, r, lir.Frame, lir.In(r))
	t.Binary(lir.ShiftRight, r, r, lir.Imm(int64(shift)))
	t.Binary(lir.Mul, r, r, lir.Imm(inverse))
}

// trapsEnd puts the number of the thread's traps in T2, the address after the last
// in T3, and the depth of the current call, which is not inlined, in T1.
func (t *trace) trapsEnd() {
	t.Load(lir.T2, t.at(lir.Thread, threadTrapCount))
	t.Binary(lir.Mul, lir.T0, lir.T2, lir.Imm(int64(trapSize)))
	t.Load(lir.T3, t.at(lir.Thread, threadTraps))
	t.Binary(lir.Add, lir.T3, lir.T3, lir.In(lir.T0))
	t.frameDepth(lir.T1)
}

// ifTrapped goes to yes if the current call has a trap, and otherwise to no.
func (t *trace) ifTrapped(yes, no lir.Label) {
	t.trapsEnd()
	t.Branch(lir.T2, lir.Equal, lir.Imm(0), no)
	t.BranchMem(t.at(lir.T3, trapDepth).Plus(-int32(trapSize)), lir.Equal, lir.In(lir.T1), yes)
	t.Jump(no)
}

func (t *trace) pushTrap() {
	t.surface()
	t.trapsEnd()
	t.BranchMem(t.at(lir.Thread, threadTrapCapacity), lir.NotAbove, lir.In(lir.T2), t.slowPath())
	t.Store(t.at(lir.T3, trapHandler), pointer(place{t.call, int(t.in.Target)}.pc()))
	t.Store(t.at(lir.T3, trapDepth), lir.In(lir.T1))
	t.Store(t.at(lir.T3, trapTarget), lir.Imm(int64(t.in.D)))
	t.AddMem(t.at(lir.Thread, threadTrapCount), 1)
	t.setFlag(engine.FrameTraps)
}

func (t *trace) popTrap() {
	if t.in.X != 1 || t.call.isInlined() {
		t.step()
		return
	}
	trapped, more := t.NewLabel(), t.NewLabel()
	t.ifTrapped(trapped, t.slowPath())
	t.Bind(trapped)
	t.AddMem(t.at(lir.Thread, threadTrapCount), -1)
	t.Branch(lir.T2, lir.NotEqual, lir.Imm(1), more)
	t.changeBits(t.ofFrame(0, frameFlags), lir.And, ^engine.FrameTraps)
	t.Bind(more)
}
