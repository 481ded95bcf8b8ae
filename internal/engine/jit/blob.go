package jit

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

func isBlob(v heap.Value) bool {
	_, ok := v.Data().(*engine.Blob)
	return ok && v.Is(heap.KindInstance)
}

// blob guards that an instance has the class that it was seen to have, and puts its
// [engine.Blob] in T3. It returns nil for a class that needs the general path.
func (t *trace) blob(obj operand) *heap.Class {
	class, typed := t.guardClass(obj), any((*engine.Blob)(nil))
	t.Load(lir.T3, refOf(instanceField(t.reg(obj), 0)))
	t.Branch(lir.T3, lir.Equal, lir.Imm(0), t.slowPath())
	t.BranchMem(t.at(lir.T3, headerKind), lir.NotEqual, lir.Imm(int64(heap.KindUserData)), t.slowPath())
	t.BranchMem(t.at(lir.T3, userDataType), lir.NotEqual, lir.Imm(*(*int64)(unsafe.Pointer(&typed))), t.slowPath())
	t.Load(lir.T3, t.at(lir.T3, userDataData))
	return class
}

// blobByte returns the byte that obj[k] reads or writes, if obj is a blob whose
// class has left the library's _get or _set in place. The caller pays a step.
func (t *trace) blobByte(obj, k operand, which heap.Metamethod) (b lir.Mem, ok bool) {
	if !k.seen.IsInt() || !isBlob(obj.seen) {
		return b, false
	}
	t.guardKind(k)
	index, class := t.reg(k), t.blob(obj)
	if !keeps(class, which, engine.IntrinsicGetByte+engine.Intrinsic(which-heap.MetaGet)) {
		return b, false
	}
	t.needFuel(1)
	t.BranchMem(t.at(lir.T3, blobLength), lir.NotAbove, lir.In(index), t.slowPath())
	t.Load(lir.T3, t.at(lir.T3, blobBytes))
	return lir.Mem{Base: lir.T3, Index: index, Type: lir.U8}, true
}

// blobMethod is intrinsic for the methods of a stream.
func (t *trace) blobMethod(which engine.Intrinsic, a slot, this, last operand) {
	if !isBlob(this.seen) {
		t.step()
		return
	}
	t.blob(this)
	switch which {
	case engine.IntrinsicStreamLen:
		t.defineLoaded(a, t.at(lir.T3, blobLength))
	case engine.IntrinsicTell:
		t.defineLoaded(a, t.at(lir.T3, blobPosition))
	case engine.IntrinsicAtEnd: // which gives 1 or null
		t.Load(lir.T0, t.at(lir.T3, blobPosition))
		blob, _ := this.seen.Data().(*engine.Blob)
		result, other := heap.Value{}, lir.Equal
		if blob.Position == len(blob.Data) {
			result, other = heap.Int(1), lir.NotEqual
		}
		t.BranchMem(t.at(lir.T3, blobLength), other, lir.In(lir.T0), t.missed())
		t.assign(a, constant(result))
	case engine.IntrinsicReadNumber:
		if number, ok := t.blobNumber(last, blobLength); ok {
			t.Store(t.at(lir.T3, blobPosition), lir.In(lir.T1))
			t.defineLoaded(a, number)
		}
	default:
		t.writeNumber(a, t.argument(1), last)
	}
}

// blobNumber returns the next integer of a format in the blob in T3, and puts the
// position after it in T1. That must not be beyond a limit.
func (t *trace) blobNumber(format operand, limit field) (number lir.Mem, ok bool) {
	var size int64
	switch format.seen {
	case heap.Int('b'):
		number.Type, size = lir.U8, 1
	case heap.Int('c'):
		number.Type, size = lir.I8, 1
	case heap.Int('w'):
		number.Type, size = lir.U16, 2
	case heap.Int('i'):
		number.Type, size = lir.I32, 4
	default:
		t.step()
		return number, false
	}
	t.Branch(t.reg(format), lir.NotEqual, bitsOf(format.seen), t.missed())
	t.Load(lir.T0, t.at(lir.T3, blobPosition))
	t.Binary(lir.Add, lir.T1, lir.T0, lir.Imm(size))
	t.BranchMem(t.at(lir.T3, limit), lir.Below, lir.In(lir.T1), t.slowPath())
	t.Load(lir.T2, t.at(lir.T3, blobBytes))
	number.Base, number.Index = lir.T2, lir.T0
	return number, true
}

func (t *trace) writeNumber(a slot, value, format operand) {
	if !value.seen.IsInt() {
		t.step()
		return
	}
	number, ok := t.blobNumber(format, blobCapacity)
	if !ok {
		return
	}
	inside := t.NewLabel()
	t.Store(number, lir.In(t.reg(value)))
	t.Store(t.at(lir.T3, blobPosition), lir.In(lir.T1))
	t.BranchMem(t.at(lir.T3, blobLength), lir.NotBelow, lir.In(lir.T1), inside)
	t.Store(t.at(lir.T3, blobLength), lir.In(lir.T1))
	t.Bind(inside)
	t.assign(a, constant(heap.Value{}))
}

// forEachByte is a turn of a foreach over a blob, whose position is the last index. It
// takes the steps of _nexti and _get.
func (t *trace) forEachByte(obj, position operand) {
	if !isBlob(obj.seen) {
		t.guardClass(obj)
		t.step()
		return
	}
	index, value := t.scratch(), loaded{fact: kindFact(heap.KindInt), bits: t.scratch()}
	if position.seen.IsInt() {
		t.Binary(lir.Add, index, t.reg(position), lir.Imm(1))
	} else {
		t.Move(index, lir.Imm(0))
	}
	class := t.blob(obj)
	if !keeps(class, heap.MetaNextIndex, engine.IntrinsicNextByte) || !keeps(class, heap.MetaGet, engine.IntrinsicGetByte) {
		t.step()
		return
	}
	t.needFuel(2)
	inside, length := t.NewLabel(), t.at(lir.T3, blobLength)
	if position.seen.IsInt() {
		t.BranchMem(length, lir.Above, lir.In(index), inside)
		t.BranchMem(length, lir.NotEqual, lir.In(index), t.slowPath())
		t.pay(1)
		t.Jump(t.edge(int(t.in.Target)))
	} else {
		t.BranchMem(length, lir.Equal, lir.Imm(0), t.slowPath())
	}
	t.Bind(inside)
	t.pay(2)
	t.Load(lir.T3, t.at(lir.T3, blobBytes))
	t.Load(value.bits, lir.Mem{Base: lir.T3, Index: index, Type: lir.U8})
	key := t.slot(t.in.D)
	t.put(key+1, value)
	t.define(key+2, kindFact(heap.KindInt), index)
	t.assign(key, operand{at: key + 2})
	t.index += 2
}

// keeps reports whether a class, which may be nil, leaves a blob's bytes to the library's metamethod.
func keeps(class *heap.Class, which heap.Metamethod, intrinsic engine.Intrinsic) bool {
	if class == nil || class.MayHaveIntegerKeys() {
		return false
	}
	fn, _ := class.Metamethod(which)
	return fn.Is(heap.KindNative) && engine.NativeOf(fn).Intrinsic == intrinsic
}
