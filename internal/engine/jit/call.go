package jit

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// maxArguments is the most that machine code moves for one call.
const maxArguments = 24

func (t *trace) callValue() {
	switch kind := t.guardKind(t.b()); {
	case kind == heap.KindNative:
		t.callNative()
	case kind == heap.KindClass && !t.generic():
		t.construct(t.b())
	case kind != heap.KindClosure:
		t.step()
	case t.b().seen.AsClosure().Fn.Proto.Generator && !t.generic():
		t.newGenerator(t.b())
	case t.in.Op == ir.OpTailCall:
		t.tailCall()
	case t.generic():
		t.callAny()
	default:
		if p, ok := t.plan(t.b(), t.slot(t.in.C), int(t.in.X)); ok {
			t.needRoom(p)
			t.fitArguments(p)
			t.enter(p, t.in.A, asFunction)
		}
	}
}

// A plan is a call whose closure has been checked.
type plan struct {
	fn      *function
	seen    *heap.Closure
	closure lir.Operand
	base    slot
	args    int
	rest    *pool // of arrays, for a variable number of arguments
}

// plan has the guards for a call of a closure, but for those of needRoom. It ends
// the trace if the call needs the general path.
func (t *trace) plan(callee operand, base slot, args int) (p plan, ok bool) {
	c := callee.seen.AsClosure()
	if c.Fn.Entry == nil {
		t.retry()
		return p, false
	}
	p = plan{seen: c, closure: t.guardFunction(callee), base: base, args: args}
	proto := c.Fn.Proto
	missing := len(proto.Params) - args
	fits := missing >= 0 && missing <= min(len(c.Defaults()), maxArguments)
	if proto.Variadic {
		fits = missing <= 1 && -missing < maxArguments && len(proto.Params) > 0
	}
	if fits && !proto.Generator && c.Fn.Successors == nil {
		p.fn = t.compiler.lowered(c.Fn)
	}
	switch {
	case p.fn == nil:
		t.step()
		return p, false
	case proto.Variadic:
		p.rest = t.arrayPool(1-missing, 0)
		t.needObject(p.rest)
	case missing > 0:
		t.Load(lir.T0, t.at(t.inRegister(lir.T0, p.closure), closureDefaults))
		t.Branch(lir.T0, lir.Equal, lir.Imm(0), t.slowPath())
		t.BranchMem(t.at(lir.T0, arrayLength), lir.NotEqual, lir.Imm(int64(len(c.Defaults()))), t.slowPath())
	}
	return p, true
}

// guardFunction makes sure that a closure has the function that it was seen to
// have, and is bound only if it was. It returns the closure.
func (t *trace) guardFunction(o operand) lir.Operand {
	c := o.seen.AsClosure()
	if o.isConst() || t.known(o) == (fact{ofPointer, heap.KindClosure, o.seen.Address()}) {
		return t.pin(o.seen)
	}
	want, r := fact{ofLayout, heap.KindClosure, addressOf(c.Fn)}, t.reg(o)
	if t.known(o) != want || c.Env != nil {
		t.BranchMem(t.at(r, closureFunction), lir.NotEqual, t.pin(c.Fn.Value()), t.missed())
		if c.Env != nil {
			t.BranchMem(t.at(r, closureEnv), lir.Equal, lir.Imm(0), t.missed())
		} else {
			t.BranchMem(t.at(r, closureEnv), lir.NotEqual, lir.Imm(0), t.missed())
			t.state.learn(o.at, want)
		}
	}
	return lir.In(r)
}

func (t *trace) needRoom(p plan) {
	t.needFrames(1)
	t.needSlots(p.base + slot(p.fn.size()))
	t.Store(t.ofFrame(1, frameClosure), p.closure) // nothing sees a frame above the top one
}

// fitArguments turns the arguments into parameters. The closure has been stored
// in the frame above.
func (t *trace) fitArguments(p plan) {
	params := slot(len(p.seen.Fn.Proto.Params))
	ofCallee := func(f field) lir.Reg {
		t.Load(lir.T3, t.ofFrame(1, frameClosure))
		t.Load(lir.T3, t.at(lir.T3, f))
		return lir.T3
	}
	if first := p.base + params - 1; p.rest != nil {
		array := t.take(t.scratch(), p.rest)
		t.Load(lir.T3, t.at(array, arrayItems))
		for at := first; at < p.base+slot(p.args); at++ {
			t.store(lir.Mem{Base: lir.T3, Offset: int32(at-first) * valueSize}, kindFact(heap.KindNull), operand{at: at})
		}
		t.define(first, kindFact(heap.KindArray), array)
		t.born(first, p.rest)
	} else if slot(p.args) < params {
		t.Load(lir.T3, t.at(ofCallee(closureDefaults), arrayItems))
		for i := slot(p.args); i < params; i++ {
			t.copyIn(p.base+i, lir.Mem{Base: lir.T3, Offset: (int32(len(p.seen.Defaults())) - int32(params-i)) * valueSize})
		}
	}
	if p.seen.Env != nil {
		t.put(p.base, loaded{ref: ofCallee(closureEnv), bits: t.inRegister(lir.T2, lir.Imm(heap.ObjectBits))})
	}
}

// enter begins a call whose frame has its closure, and whose slots are ready.
func (t *trace) enter(p plan, result ir.Reg, how manner) {
	t.enterAt(call{fn: p.fn, returnsTo: t.next(), result: result, manner: how, base: p.base}, 0)
}

func (t *trace) enterAt(want call, index int) {
	want.depth = t.call.depth + 1
	if inlined := t.compiler.inline(want); inlined != nil {
		t.place = place{inlined, index}
		t.charge(want.fn.source.Cost)
		return
	}
	t.place = place{&want, index}
	t.surface()
	t.chargeTurn(want.fn.source.Cost)
}

// anyClosure has the guards for entering whatever closure is called, as it is,
// at a slot. It leaves the function in T3 and its cost in T2.
func (t *trace) anyClosure(base slot) lir.Reg {
	closure := t.reg(t.b())
	t.BranchMem(t.at(closure, closureEnv), lir.NotEqual, lir.Imm(0), t.slowPath())
	t.Load(lir.T3, t.at(closure, closureFunction))
	t.BranchMem(t.at(lir.T3, functionArity), lir.NotEqual, lir.Imm(int64(t.in.X)), t.slowPath())
	t.Load(lir.T1, t.at(lir.T3, functionBytes))
	t.Binary(lir.Add, lir.T1, lir.T1, t.addressOf(lir.T0, base.bits()))
	t.BranchMem(t.at(lir.Thread, threadStackEnd), lir.Below, lir.In(lir.T1), t.slowPath())
	t.Load(lir.T2, t.at(lir.T3, functionCost))
	t.Branch(lir.Fuel, lir.NotGreater, lir.In(lir.T2), t.slowPath())
	t.Emit(lir.Instr{Op: lir.Yield, To: t.slowPath()})
	return closure
}

// startAny runs what anyClosure has checked, in lir.Frame.
func (t *trace) startAny(closure lir.Reg) {
	t.Binary(lir.Sub, lir.Fuel, lir.Fuel, lir.In(lir.T2))
	t.Store(t.at(lir.Frame, frameClosure), lir.In(closure))
	t.Load(lir.T0, t.at(lir.T3, functionEntry))
	t.Store(t.at(lir.Frame, framePC), lir.In(lir.T0))
	t.jumpToEntry()
}

func (t *trace) callAny() {
	t.surface()
	t.needFrames(1)
	base := t.slot(t.in.C)
	closure := t.anyClosure(base)
	t.writeFrame(&call{returnsTo: t.next(), result: t.in.A, base: base, depth: 1})
	t.addressOf(lir.Frame, frameAt(1))
	t.addressOf(lir.Slots, base.bits())
	t.startAny(closure)
}

func (t *trace) tailCall() {
	var inlined *call
	if want := *t.call; want.isInlined() && want.manner != asGenerator && !t.generic() {
		if want.fn = t.compiler.lowered(t.b().seen.AsClosure().Fn); want.fn != nil {
			inlined = t.compiler.inline(want)
		}
	}
	if inlined == nil {
		t.surface()
		t.BranchMem(t.ofFrame(0, frameFlags), lir.Overlaps, lir.Imm(engine.FrameCaptured|engine.FrameTraps), t.slowPath())
	}
	from, to := t.slot(t.in.C), t.call.base
	if t.generic() && t.in.X <= maxArguments {
		closure := t.anyClosure(to)
		for i := range slot(t.in.X) {
			t.copyValue((to + i).bits(), (from + i).bits())
		}
		t.startAny(closure)
		return
	}
	p, ok := t.plan(t.b(), from, int(t.in.X))
	if !ok {
		return
	}
	params := slot(len(p.seen.Fn.Proto.Params))
	if params > maxArguments {
		t.step()
		return
	}
	if p.seen.Fn.Arity == p.args && p.seen.Env == nil {
		t.needSlots(to + slot(p.fn.size()))
		t.Store(t.ofFrame(0, frameClosure), p.closure)
	} else {
		t.needRoom(p)
		t.Store(t.ofFrame(0, frameClosure), p.closure)
		t.fitArguments(p)
	}
	for i := range params {
		t.unlock()
		t.assign(to+i, operand{at: from + i})
	}
	if t.place = (place{inlined, 0}); inlined == nil {
		t.call = &p.fn.root
	}
	t.chargeTurn(p.fn.source.Cost)
}

// forward is fn.call(...), in a call that is not inlined. The native function keeps a
// frame below the callee's.
func (t *trace) forward(native, fn, last operand) {
	const maxRuns = 200 // below any limit on nesting
	if t.in.X < 2 || t.in.X > maxArguments || fn.kind() != heap.KindClosure || t.generic() {
		t.step()
		return
	} else if t.guardKind(last) == heap.KindClosure { // which makes it a tail call
		t.step()
		return
	}
	p, ok := t.plan(fn, fn.at+1, int(t.in.X)-1)
	if !ok {
		return
	}
	t.needFrames(2)
	t.needSlots(p.base + slot(max(p.fn.size(), p.args+1)))
	t.BranchMem(t.ofMachine(lir.T0, machineRuns), lir.NotLess, lir.Imm(maxRuns), t.slowPath())
	t.pay(1)
	t.writeNativeFrame(native)
	t.addressOf(lir.Frame, frameAt(1))
	t.Store(t.ofFrame(1, frameClosure), p.closure)
	t.fitArguments(p)
	t.addressOf(lir.Frame, frameAt(1))
	t.Store(t.ofFrame(0, frameSlots), t.addressOf(lir.Slots, p.base.bits()))
	t.Store(t.ofFrame(0, frameLink), t.link(targetOf(ir.NoReg), engine.FrameRelayed, 0))
	t.state.shift(p.base, 2)
	t.place = place{&p.fn.root, 0}
	t.chargeTurn(p.fn.source.Cost)
}

func (t *trace) construct(callee operand) {
	t.guardSame(callee)
	class := callee.seen.AsClass()
	if !class.HasInstances() {
		t.retry()
		return
	}
	constructor := class.Constructor()
	if !t.watch(class) || class.NumFields() > maxPooled || constructor.Is(heap.KindNative) {
		t.step()
		return
	}
	instances := t.instancePool(class)
	t.needObject(instances)
	known := fact{ofLayout, heap.KindInstance, addressOf(class)}
	if constructor.IsNull() {
		t.define(t.slot(t.in.A), known, t.take(t.scratch(), instances))
		t.born(t.slot(t.in.A), instances)
		t.index++
		return
	}
	p, ok := t.plan(constant(constructor), t.slot(t.in.C), int(t.in.X))
	if !ok {
		return
	}
	t.needRoom(p)
	t.define(p.base, known, t.take(t.scratch(), instances))
	t.born(p.base, instances)
	t.assign(t.slot(t.in.A), operand{at: p.base})
	t.fitArguments(p)
	t.enter(p, ir.NoReg, asFunction)
}

// metamethod translates arithmetic whose left operand is no number.
func (t *trace) metamethod(op ir.Operator, x, y operand) {
	which, fn := heap.MetaAdd+heap.Metamethod(op), heap.Value{}
	switch kind := t.guardKind(x); {
	case kind != heap.KindInstance && kind != heap.KindTable, t.generic():
	case op == ir.Plus && t.guardKind(y) == heap.KindString:
	case kind == heap.KindTable:
		fn = t.delegated(x, which)
	default:
		if class := t.guardClass(x); class != nil {
			fn, _ = class.Metamethod(which)
		}
	}
	if c := fn.Closure(); c == nil || c.Fn.Entry != nil && c.Fn.Arity != 2 {
		t.step()
	} else if p, ok := t.plan(constant(fn), t.call.top(), 2); ok {
		t.needRoom(p)
		t.unlock()
		t.assign(p.base, x)
		t.assign(p.base+1, y)
		t.fitArguments(p)
		t.enter(p, t.in.A, asMetamethod)
	}
}

// delegated returns the closure that a table is made sure to have as a metamethod, or null.
func (t *trace) delegated(x operand, which heap.Metamethod) heap.Value {
	if delegate, has := t.delegateOf(t.table(x), t.scratch()); has {
		k, _ := t.key(constant(which.Name()))
		if v, found := t.search(delegate, k); found && v.seen.Is(heap.KindClosure) {
			t.BranchMem(refOf(v.Mem), lir.NotEqual, t.pin(v.seen), t.missed())
			return v.seen
		}
	}
	return heap.Value{}
}

func (t *trace) returnValue(value operand) {
	if t.call.isInlined() {
		if t.call.manner == asGenerator {
			t.endGenerator()
		}
		t.leaveInlined(value)
		return
	}
	flags, ok := t.guardFlags(engine.FrameMeta | engine.FrameCaptured | engine.FrameTraps | engine.FrameCallback |
		engine.FrameGenerator | engine.FrameRelayed)
	relayed, expect := flags&engine.FrameRelayed, t.expectCaller
	switch {
	case !ok:
		return
	case flags == engine.FrameCallback:
		t.callBackAgain(value)
		return
	case flags&engine.FrameCallback != 0, relayed != 0 && relayed != engine.FrameRelayed:
		t.step()
		return
	case relayed != 0:
		expect = t.expectRelayed
	}
	caller := expect()
	if flags&engine.FrameTraps != 0 {
		none := t.NewLabel()
		t.ifTrapped(t.slowPath(), none)
		t.Bind(none)
	}
	if flags&engine.FrameCaptured != 0 {
		t.closeOuters(0)
	}
	if flags&engine.FrameMeta != 0 {
		t.AddMem(t.at(lir.Thread, threadPinned), -1)
	}
	if flags&engine.FrameGenerator != 0 {
		t.endGenerator()
	}
	t.land(caller, value)
}

func (t *trace) leaveInlined(value operand) {
	result := t.call.result
	t.place = t.call.returnsTo
	t.assign(t.slot(result), value)
}
