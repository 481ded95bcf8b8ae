package jit

// The return of a callback to map, filter, reduce or sort. While the native function
// only has to call the same closure again, machine code does its part, so that the
// callback becomes a loop. The states are those of stdlib's iterate.go and sort.go,
// which saved games fix for good.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// The state of a native function lies just below the slots of its callback.
const (
	stateSize = slot(len(engine.State{}))

	walkResult, walkPosition, walkItem, walkEnd  slot = -4, -3, -2, -1
	sortLength, sortRound, sortParent, sortChild slot = -4, -3, -2, -1
)

// seenBelow returns what a slot below the current call's holds.
func (t *trace) seenBelow(at slot) heap.Value { return *t.m.Register(0).Plus(int(at)) }

// needKind guards the kind of a slot below the call's, and loads it into r.
func (t *trace) needKind(r lir.Reg, at slot, k heap.Kind) lir.Reg {
	if k == heap.KindInt {
		t.BranchMem(at.ref(), lir.NotEqual, tagOf(k), t.slowPath())
		t.Load(r, at.bits())
		return r
	}
	t.Load(r, at.ref())
	t.Branch(r, lir.Equal, lir.Imm(0), t.slowPath())
	t.BranchMem(t.at(r, headerKind), lir.NotEqual, lir.Imm(int64(k)), t.slowPath())
	return r
}

// callBackAgain translates a return from a call that has only the flag of a callback.
func (t *trace) callBackAgain(answer operand) {
	below := unsafe.Add(t.m.Frame(), -frameSize)
	native, args := peek[*engine.Native](t, below, frameNative), slot(peek[int32](t, below, frameArgs))
	t.BranchMem(t.ofFrame(-1, frameNative), lir.NotEqual, t.pin(native.Value()), t.missed())
	t.BranchMem(t.ofFrame(-1, frameArgs), lir.NotEqual, lir.Imm(int64(args)), t.missed())
	arity, this := t.call.fn.source.Arity, -stateSize-args
	if wanted := map[engine.Intrinsic]bool{
		engine.IntrinsicMap: arity >= 2 && arity <= 4, engine.IntrinsicFilter: arity == 3, engine.IntrinsicReduce: arity == 3,
		engine.IntrinsicSort: arity == 3 && t.guardKind(answer) == heap.KindInt,
	}; !wanted[native.Intrinsic] || args < 2 || args > maxArguments {
		t.step()
		return
	}
	t.BranchMem(t.ofFrame(-1, frameSlots), lir.NotEqual, t.addressOf(lir.T0, this.bits()), t.slowPath())
	t.Load(lir.T0, t.ofFrame(0, frameClosure))
	t.BranchMem((this + 1).ref(), lir.NotEqual, lir.In(lir.T0), t.slowPath())
	t.BranchMem(t.at(lir.T0, closureEnv), lir.NotEqual, lir.Imm(0), t.slowPath())
	t.state.fresh = nil
	if array := t.needKind(t.scratch(), this, heap.KindArray); native.Intrinsic == engine.IntrinsicSort {
		t.nextComparison(array, answer)
	} else {
		t.nextItem(native.Intrinsic, array, t.seenBelow(this), answer)
	}
	t.index = 0
	t.chargeTurn(t.call.fn.source.Cost)
}

// itemAt puts the address of an item of an array in d, which is not the index.
func (t *trace) itemAt(d, array, index lir.Reg) lir.Mem {
	t.Binary(lir.ShiftLeft, lir.T0, index, lir.Imm(valueShift))
	t.Load(d, t.at(array, arrayItems))
	t.Binary(lir.Add, d, d, lir.In(lir.T0))
	return lir.Mem{Base: d}
}

// nextItem takes the answer for one item of a walk, and passes the next.
func (t *trace) nextItem(which engine.Intrinsic, array lir.Reg, seen heap.Value, answer operand) {
	next := t.needKind(t.scratch(), walkPosition, heap.KindInt)
	t.Binary(lir.Add, next, next, lir.Imm(1))
	t.Branch(next, lir.NotLess, lir.In(t.needKind(lir.T0, walkEnd, heap.KindInt)), t.slowPath())
	t.BranchMem(t.at(array, arrayLength), lir.NotAbove, lir.In(next), t.slowPath())
	if seen.Is(heap.KindArray) {
		seen, _ = seen.AsArray().Get(t.seenBelow(walkPosition).AsInt())
	}
	item := t.load(t.itemAt(lir.T3, array, next), seen, false)

	first, second := slot(1), slot(2) // the arguments that take the item and its index
	switch which {
	case engine.IntrinsicMap:
		t.Binary(lir.Sub, lir.T2, next, lir.Imm(1))
		t.BranchMem(t.at(t.needKind(lir.T3, walkResult, heap.KindArray), arrayLength), lir.NotAbove, lir.In(lir.T2), t.slowPath())
		t.store(t.itemAt(lir.T3, lir.T3, lir.T2), fact{}, answer)
	case engine.IntrinsicFilter:
		kept, done := t.NewLabel(), t.NewLabel()
		t.needKind(lir.T3, walkResult, heap.KindArray)
		t.truth(answer)(kept, done)
		t.Bind(kept)
		t.Load(lir.T2, t.at(lir.T3, arrayLength))
		t.BranchMem(t.at(lir.T3, arrayCapacity), lir.NotAbove, lir.In(lir.T2), t.slowPath())
		t.AddMem(t.at(lir.T3, arrayLength), 1)
		t.copyValue(t.itemAt(lir.T3, lir.T3, lir.T2), walkItem.bits())
		t.Bind(done)
		first, second = second, first
	default:
		t.store(walkResult.bits(), fact{}, answer)
		first, second = second, noSlot
	}
	arity := slot(t.call.fn.source.Arity)
	t.Store(walkPosition.bits(), lir.In(next))
	if second == noSlot {
		t.copyIn(1, walkResult.bits())
	} else if second < arity {
		t.define(second, kindFact(heap.KindInt), next)
	}
	t.put(first, item)
	t.store(walkItem.bits(), fact{}, operand{at: first})
	if t.define(0, kindFact(heap.KindArray), array); arity == 4 {
		t.unlock()
		t.assign(3, operand{at: 0})
	}
}

// nextComparison takes the order of one pair of a heapsort, and passes the next. The
// end of each round takes the general path.
func (t *trace) nextComparison(array lir.Reg, answer operand) {
	order, slow := t.reg(answer), t.slowPath()
	parent, child := t.needKind(t.scratch(), sortParent, heap.KindInt), t.needKind(t.scratch(), sortChild, heap.KindInt)
	first, second := t.scratch(), t.scratch()
	sinks, pair, chosen, ready := t.NewLabel(), t.NewLabel(), t.NewLabel(), t.NewLabel()
	const length, last = lir.T2, lir.T3
	t.BranchMem(t.at(array, arrayLength), lir.NotEqual, lir.In(t.needKind(length, sortLength, heap.KindInt)), slow)
	t.Binary(lir.Add, lir.T0, length, lir.In(length))
	t.Branch(t.needKind(last, sortRound, heap.KindInt), lir.NotBelow, lir.In(lir.T0), slow)
	t.Branch(parent, lir.NotBelow, lir.In(length), slow)
	t.Branch(child, lir.NotEqual, lir.Imm(-1), sinks)

	// The two children have been compared. The larger is the second unless order > 0.
	t.Binary(lir.Add, child, parent, lir.In(parent))
	t.Binary(lir.Add, lir.T0, child, lir.Imm(1))
	t.Branch(lir.T0, lir.NotBelow, lir.In(length), slow)
	t.Binary(lir.Sub, lir.T0, order, lir.Imm(1))
	t.Binary(lir.Or, lir.T0, lir.T0, lir.In(order))
	t.Binary(lir.ShiftRight, lir.T0, lir.T0, lir.Imm(63))
	t.Binary(lir.Add, child, child, lir.In(lir.T0))
	t.Jump(pair)

	// The parent has been compared with its larger child.
	t.Bind(sinks)
	t.Branch(child, lir.NotBelow, lir.In(length), slow)
	t.Branch(order, lir.NotLess, lir.Imm(0), slow)
	t.Branch(child, lir.Equal, lir.In(parent), slow)
	t.Branch(last, lir.Less, lir.In(length), chosen)
	t.Binary(lir.Sub, last, length, lir.Imm(1))
	t.Bind(chosen)
	t.Binary(lir.Add, lir.T0, child, lir.In(child))
	t.Branch(lir.T0, lir.NotLess, lir.In(last), slow) // it has fewer than two children
	a, b := t.itemAt(first, array, parent), t.itemAt(second, array, child)
	t.Load(lir.T2, a)
	t.Load(lir.T3, refOf(a))
	t.copyValue(a, b)
	t.Store(b, lir.In(lir.T2))
	t.Store(refOf(b), lir.In(lir.T3))
	t.Store(sortParent.bits(), lir.In(child))
	t.Store(sortChild.bits(), lir.Imm(-1))
	t.Binary(lir.Add, parent, child, lir.In(child))
	t.Binary(lir.Add, child, parent, lir.Imm(1))
	t.Jump(ready)

	t.Bind(pair)
	t.Store(sortChild.bits(), lir.In(child))
	t.Bind(ready)
	t.copyIn(1, t.itemAt(first, array, parent))
	t.copyIn(2, t.itemAt(second, array, child))
	t.Load(first, t.at(lir.Thread, threadRoot))
	t.define(0, kindFact(heap.KindTable), first)
}
