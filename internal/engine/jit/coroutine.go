package jit

// Switching generators and threads, as the engine's generator.go and coroutine.go do.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

const (
	// maxSaved is the most slots that machine code moves for a generator.
	maxSaved = 32
	// maxWaiting is below any limit on how many threads can wait for each other.
	maxWaiting = 200
)

// newGenerator translates a call of a generator function that takes its arguments as they are.
func (t *trace) newGenerator(callee operand) {
	c, m := callee.seen.AsClosure(), t.m
	if c.Fn.Entry == nil {
		t.retry()
		return
	}
	fn, closure, base, args := c.Fn, t.guardFunction(callee), t.slot(t.in.C), slot(t.in.X)
	if int(args) != len(fn.Proto.Params) || args == 0 || fn.Proto.Variadic || c.Env != nil || fn.Successors != nil || fn.Size > maxSaved {
		t.step()
		return
	}
	p := t.pool(poolKey{heap.KindGenerator, uintptr(t.pin(fn.Value()).Imm)}, func() *heap.Header { return &m.NewGenerator(fn).Header })
	t.needFrames(1)
	t.needSlots(base + slot(fn.Size))
	t.needFuel(fn.Cost)
	t.needObject(p)
	t.pay(fn.Cost)
	g := t.take(t.scratch(), p)
	t.Store(t.at(g, generatorClosure), closure)
	t.Store(t.at(g, generatorPC), pointer(fn.Entry))
	t.Store(t.at(g, generatorLength), lir.Imm(int64(args)))
	t.Load(lir.T3, t.at(g, generatorSlots))
	for i := range args {
		t.store(lir.Mem{Base: lir.T3, Offset: int32(i) * valueSize}, kindFact(heap.KindNull), operand{at: base + i})
	}
	t.define(t.slot(t.in.A), kindFact(heap.KindGenerator), g)
	t.index++
}

// endGenerator ends the one that the current call runs. It uses T0.
func (t *trace) endGenerator() {
	t.Load(lir.T0, t.ofFrame(0, frameKept))
	for _, f := range [...]field{
		generatorClosure, generatorPC, generatorSlots, generatorLength, generatorCapacity,
		generatorTrapList, generatorTraps, generatorTrapCapacity, generatorRunning,
	} {
		t.Store(t.at(lir.T0, f), lir.Imm(0))
	}
	t.Store(t.at(lir.T0, generatorDead), lir.Imm(1))
	t.Store(t.ofFrame(0, frameKept), lir.Imm(0))
}

// resume puts a generator back on the stack. It calls also, if that is set, once
// the guards have been passed.
func (t *trace) resume(o operand, result ir.Reg, also func()) {
	if t.guardKind(o) != heap.KindGenerator {
		t.step()
		return
	}
	seen, g := o.seen.Pointer(), t.reg(o)
	t.BranchMem(t.at(g, generatorDead), lir.NotEqual, lir.Imm(0), t.slowPath())
	t.BranchMem(t.at(g, generatorRunning), lir.NotEqual, lir.Imm(0), t.slowPath())
	t.BranchMem(t.at(g, generatorTraps), lir.NotEqual, lir.Imm(0), t.slowPath())
	closure, saved := peek[*heap.Closure](t, seen, generatorClosure), peek[int](t, seen, generatorLength)
	if closure == nil {
		t.retry()
		return
	}
	f, pc := t.compiler.lowered(closure.Fn), peek[*ir.Word](t, seen, generatorPC)
	if f == nil || saved > min(maxSaved, f.size()) {
		t.step()
		return
	}
	t.BranchMem(t.at(g, generatorPC), lir.NotEqual, pointer(pc), t.missed())
	t.BranchMem(t.at(g, generatorLength), lir.NotEqual, lir.Imm(int64(saved)), t.missed())
	base := t.call.top()
	t.needFrames(1)
	t.needSlots(base + slot(f.size()))

	t.Load(lir.T0, t.at(g, generatorClosure))
	t.Store(t.ofFrame(1, frameClosure), lir.In(lir.T0))
	t.Store(t.ofFrame(1, frameKept), lir.In(g))
	t.Store(t.at(g, generatorRunning), lir.Imm(1))
	t.Load(lir.T3, t.at(g, generatorSlots))
	for i := range saved {
		t.copyIn(base+slot(i), lir.Mem{Base: lir.T3, Offset: int32(i) * valueSize})
	}
	if also != nil {
		also()
	}
	t.enterAt(call{fn: f, returnsTo: t.next(), result: result, manner: asGenerator, base: base}, f.indexOf(pc))
}

func (t *trace) yield(value operand) {
	var caller landing
	live := max(slot(t.in.X), 1)
	if live > maxSaved || t.call.isInlined() && t.call.manner != asGenerator {
		t.step()
		return
	} else if !t.call.isInlined() {
		if flags, _ := t.guardFlags(engine.FrameGenerator); flags == 0 {
			t.step()
			return
		}
		caller = t.expectCaller()
	}
	t.Load(lir.T2, t.ofFrame(0, frameKept))
	t.BranchMem(t.at(lir.T2, generatorCapacity), lir.Less, lir.Imm(int64(live)), t.slowPath())
	t.Load(lir.T0, t.ofFrame(0, frameClosure))
	t.Store(t.at(lir.T2, generatorClosure), lir.In(lir.T0))
	t.Store(t.at(lir.T2, generatorPC), pointer(t.next().pc()))
	t.Store(t.at(lir.T2, generatorRunning), lir.Imm(0))
	t.Store(t.at(lir.T2, generatorLength), lir.Imm(int64(live)))
	t.Load(lir.T3, t.at(lir.T2, generatorSlots))
	for i := range live {
		t.store(lir.Mem{Base: lir.T3, Offset: int32(i) * valueSize}, fact{}, operand{at: t.call.base + i})
	}
	if t.call.isInlined() {
		t.leaveInlined(value)
	} else {
		t.land(caller, value)
	}
}

func (t *trace) isDead(o operand) test {
	if t.guardKind(o) != heap.KindGenerator {
		return nil
	}
	g := t.reg(o)
	return func(yes, no lir.Label) {
		t.BranchMem(t.at(g, generatorDead), lir.NotEqual, lir.Imm(0), yes)
		t.Jump(no)
	}
}

// needPlainThread guards that machine code can go on in a thread: it has no debug hook.
func (t *trace) needPlainThread(thread lir.Reg) {
	t.BranchMem(refOf(t.at(thread, threadHook)), lir.NotEqual, lir.Imm(0), t.slowPath())
}

// switchTo makes a thread the running one. T3 has the machine.
func (t *trace) switchTo(thread lir.Reg, waiting int64) {
	t.Store(t.at(lir.Thread, threadStaged), lir.Imm(0))
	t.AddMem(t.at(lir.T3, machineWaiting), waiting)
	t.Store(t.at(lir.T3, machineThread), lir.In(thread))
	t.Move(lir.Thread, lir.In(thread))
}

// wake is thread.wakeup(value), in a call that is not inlined. The native function
// keeps its frame until the other thread stops.
func (t *trace) wake(native, thread, value operand) {
	co, frame := t.reg(thread), t.scratch()
	t.needFrames(1)
	t.Move(lir.T3, pointer(t.m))
	t.BranchMem(t.at(co, threadState), lir.NotEqual, lir.Imm(int64(engine.ThreadSuspended)), t.slowPath())
	t.BranchMem(t.at(co, threadMachine), lir.NotEqual, lir.In(lir.T3), t.slowPath())
	t.BranchMem(t.at(co, threadPausedIn), lir.NotEqual, lir.Imm(0), t.slowPath())
	t.BranchMem(t.at(co, threadWakeFlags), lir.NotEqual, lir.Imm(0), t.slowPath())
	t.BranchMem(t.at(lir.T3, machineWaiting), lir.NotLess, lir.Imm(int64(min(maxWaiting, t.m.MaxDepth))), t.slowPath())
	t.needPlainThread(co)
	t.Load(frame, t.at(co, threadFrame))
	l := landing{frame: lir.Mem{Base: frame}, target: t.at(co, threadWakeTarget)}
	if seen := engine.ThreadOf(thread.seen); seen.Machine() == t.m && seen.State() == engine.ThreadSuspended {
		l = t.expect(l.frame, l.target, peek[unsafe.Pointer](t, thread.seen.Pointer(), threadFrame),
			peek[ir.Target](t, thread.seen.Pointer(), threadWakeTarget))
	}

	t.pay(1)
	t.writeNativeFrame(native)
	t.Store(t.at(lir.Thread, threadFrame), t.addressOf(lir.T0, frameAt(1)))
	t.Store(t.at(co, threadCaller), lir.In(lir.Thread))
	t.Store(t.at(co, threadState), lir.Imm(int64(engine.ThreadRunning)))
	t.Store(t.at(co, threadMuted), lir.Imm(0))
	t.switchTo(co, 1)
	t.land(l, value)
}

// suspend is suspend(value), in a call that is not inlined.
func (t *trace) suspend(value operand) {
	seen := t.m.Thread().Caller()
	if seen == nil || seen.Depth() == 0 {
		t.retry()
		return
	}
	caller, frame := t.scratch(), t.scratch()
	t.needFrames(1)
	t.Load(caller, t.at(lir.Thread, threadCaller))
	t.Branch(caller, lir.Equal, lir.Imm(0), t.slowPath())
	t.BranchMem(t.at(lir.Thread, threadPinned), lir.NotEqual, lir.Imm(0), t.slowPath())
	t.BranchMem(t.ofMachine(lir.T3, machineSliced), lir.Equal, lir.In(lir.Thread), t.slowPath())
	t.needPlainThread(caller)
	t.Load(frame, t.at(caller, threadFrame))
	t.BranchMem(t.at(frame, frameFlags), lir.NotEqual, lir.Imm(0), t.slowPath())
	seenFrame := peek[unsafe.Pointer](t, unsafe.Pointer(seen), threadFrame)
	l := t.expect(lir.Mem{Base: frame, Offset: -int32(frameSize)}, t.at(frame, frameTarget),
		unsafe.Add(seenFrame, -frameSize), peek[ir.Target](t, seenFrame, frameTarget))

	t.pay(1)
	t.Store(t.ofFrame(0, framePC), pointer(t.next().pc()))
	t.Store(t.at(lir.Thread, threadFrame), lir.In(lir.Frame))
	t.Store(t.at(lir.Thread, threadWakeLink), t.link(targetOf(t.in.A), 0, int64(t.in.X)))
	t.Store(t.at(lir.Thread, threadCaller), lir.Imm(0))
	t.Store(t.at(lir.Thread, threadState), lir.Imm(int64(engine.ThreadSuspended)))
	t.switchTo(caller, -1)
	t.land(l, value)
}
