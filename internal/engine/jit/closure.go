package jit

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// closure returns the one that is running.
func (t *trace) closure() *heap.Closure {
	closure, _ := t.m.Place()
	return closure
}

// ofClosure loads a field of the running closure into r.
func (t *trace) ofClosure(r lir.Reg, f field) lir.Reg {
	t.Load(r, t.ofFrame(0, frameClosure))
	t.Load(r, t.at(r, f))
	return r
}

// capture returns captured variable X, and whether it is shared.
func (t *trace) capture() (v variable, shared bool) {
	i, closure := t.in.X, t.closure()
	v = variable{Mem: lir.Mem{Base: t.ofClosure(lir.T3, closureCaptures), Offset: i * valueSize}, seen: *closure.Captured(int(i))}
	if capture := closure.Captures()[i]; capture.Outer() != nil {
		t.Load(lir.T3, t.at(t.checkKind(v.Mem, capture), outerVariable))
		v.Offset, shared = 0, true
	}
	return v, shared
}

func (t *trace) getOuter() {
	v, shared := t.capture()
	value := t.load(v.Mem, v.seen, true)
	if !shared && value.fact.detail == unknown {
		t.Branch(value.bits, lir.Equal, lir.Imm(heap.OuterBits), t.missed())
	}
	if shared && (value.fact.detail == unknown || value.fact.kind > heap.KindString) {
		t.state.fresh = nil // the variable may be a slot
	}
	t.put(t.slot(t.in.A), value)
}

// setOuter may write to a slot: that of a caller, if this call is inlined.
func (t *trace) setOuter(value operand) {
	v, shared := t.capture()
	if !shared {
		t.step()
		return
	}
	if t.misses == 0 {
		t.Binary(lir.Sub, lir.T0, v.Base, lir.In(lir.Slots))
		t.Branch(lir.T0, lir.Below, lir.Imm(int64(max(t.state.end(), t.call.top()))*valueSize), t.missed())
	}
	if t.store(v.Mem, fact{}, value); t.misses > 0 {
		t.state.forgetSlots()
	}
}

func (t *trace) closurePool(fn *heap.Function) *pool {
	h := &t.m.Heap
	return t.pool(poolKey{heap.KindClosure, uintptr(t.pin(fn.Value()).Imm)}, func() *heap.Header { return &h.NewClosure(fn, nil).Header })
}

// bind is fn.bindenv(env), where the kinds of both are known.
func (t *trace) bind(a slot, fn, env operand) {
	c := fn.seen.Closure()
	if c == nil || len(c.Captures()) >= budget.ItemsPerStep || t.generic() {
		t.step()
		return
	}
	from, closures := t.reg(fn), t.closurePool(c.Fn)
	t.BranchMem(t.at(from, closureFunction), lir.NotEqual, pointer(c.Fn), t.missed())
	t.needObject(closures)
	bound := t.take(t.scratch(), closures)
	for _, f := range [...]field{closureRoot, closureBase, closureDefaults} {
		t.Load(lir.T0, t.at(from, f))
		t.Store(t.at(bound, f), lir.In(lir.T0))
	}
	t.Store(t.at(bound, closureEnv), lir.In(t.reg(env)))
	t.state.escape(env.at)
	t.Load(lir.T2, t.at(bound, closureCaptures))
	t.Load(lir.T3, t.at(from, closureCaptures))
	for i := range int32(len(c.Captures())) {
		t.copyValue(lir.Mem{Base: lir.T2, Offset: i * valueSize}, lir.Mem{Base: lir.T3, Offset: i * valueSize})
	}
	t.define(a, kindFact(heap.KindClosure), bound)
}

func (t *trace) newClosure() {
	h, fn := &t.m.Heap, t.call.fn.source
	child := fn.Child(h, int(t.in.X))
	captures, shared := child.Proto.Outers, 0
	for _, o := range captures {
		if !o.Inherited && fn.Shared.Has(ir.Reg(o.Index)) {
			shared++
		}
	}
	if t.in.B != ir.NoReg || len(child.Proto.Defaults) > 0 || len(captures) >= budget.ItemsPerStep || shared > minBatch {
		t.step()
		return
	} else if shared > 0 {
		t.surface()
	}
	closures := t.closurePool(child)
	outers := t.pool(poolKey{kind: heap.KindOuter}, func() *heap.Header { return &h.NewOuter(nil, heap.Value{}, nil).Header })
	t.needFuel(closures.steps)
	t.needCredit(closures.bytes + int64(shared)*outers.bytes)
	if t.needObjects(closures, 1); shared > 0 {
		t.needObjects(outers, shared)
		t.setFlag(engine.FrameCaptured)
	}
	closure := t.take(t.scratch(), closures)
	t.Load(lir.T0, t.at(lir.Thread, threadRoot))
	t.Store(t.at(closure, closureRoot), lir.In(lir.T0))
	for i, o := range captures {
		to := lir.Mem{Base: lir.T2, Offset: int32(i) * valueSize}
		from := t.call.slot(ir.Reg(o.Index)).bits()
		isShared := !o.Inherited && fn.Shared.Has(ir.Reg(o.Index))
		if !o.Inherited {
			t.state.escape(t.call.slot(ir.Reg(o.Index)))
		}
		if o.Inherited {
			from = lir.Mem{Base: t.ofClosure(lir.T3, closureCaptures), Offset: int32(o.Index) * valueSize}
		} else if isShared {
			t.openOuter(from, outers)
		}
		if t.Load(lir.T2, t.at(closure, closureCaptures)); isShared {
			t.Store(to, lir.Imm(heap.OuterBits))
			t.Store(refOf(to), lir.In(lir.T3))
		} else {
			t.copyValue(to, from)
		}
	}
	t.define(t.slot(t.in.A), fact{ofLayout, heap.KindClosure, addressOf(child)}, closure)
}

// openOuter puts the one open outer of a slot in T3.
func (t *trace) openOuter(register lir.Mem, outers *pool) {
	const link = lir.T2 // the address of the pointer to the outer in T3
	again, missing, done := t.NewLabel(), t.NewLabel(), t.NewLabel()
	t.addressOf(lir.T1, register)
	t.addressOf(link, t.at(lir.Thread, threadOpen))
	t.Bind(again)
	t.Load(lir.T3, lir.Mem{Base: link})
	t.Branch(lir.T3, lir.Equal, lir.Imm(0), missing)
	t.BranchMem(t.at(lir.T3, outerVariable), lir.Below, lir.In(lir.T1), missing)
	t.BranchMem(t.at(lir.T3, outerVariable), lir.Equal, lir.In(lir.T1), done)
	t.addressOf(link, t.at(lir.T3, outerNext))
	t.Jump(again)

	t.Bind(missing)
	t.take(lir.T3, outers)
	t.Load(lir.T0, lir.Mem{Base: link})
	t.Store(t.at(lir.T3, outerNext), lir.In(lir.T0))
	t.Store(lir.Mem{Base: link}, lir.In(lir.T3))
	t.Store(t.at(lir.T3, outerVariable), t.addressOf(lir.T0, register))
	t.storeHeld(t.at(lir.T3, outerClosed), fact{}, heap.KindThread, lir.Thread)
	t.Bind(done)
}

// closeOuters closes those of a slot and of all above it.
func (t *trace) closeOuters(from slot) {
	again, done := t.NewLabel(), t.NewLabel()
	t.state.fresh = nil
	t.Bind(again)
	t.Load(lir.T3, t.at(lir.Thread, threadOpen))
	t.Branch(lir.T3, lir.Equal, lir.Imm(0), done)
	t.Load(lir.T2, t.at(lir.T3, outerVariable))
	t.Branch(lir.T2, lir.Below, t.addressOf(lir.T0, from.bits()), done)
	t.copyValue(t.at(lir.T3, outerClosed), lir.Mem{Base: lir.T2})
	t.Store(t.at(lir.T3, outerVariable), t.addressOf(lir.T0, t.at(lir.T3, outerClosed)))
	t.Load(lir.T0, t.at(lir.T3, outerNext))
	t.Store(t.at(lir.Thread, threadOpen), lir.In(lir.T0))
	t.Store(t.at(lir.T3, outerNext), lir.Imm(0))
	t.Jump(again)
	t.Bind(done)
}

// addressOf sets r to the address of m, which has no index.
func (t *trace) addressOf(r lir.Reg, m lir.Mem) lir.Operand {
	t.Binary(lir.Add, r, m.Base, lir.Imm(int64(m.Offset)))
	return lir.In(r)
}
