package engine

// An access that ends in a script's _get or _set usually runs a nested loop, as
// [Thread.ask] does. Where a short search proves that nothing else could answer, the
// metamethod gets a frame in the same run instead, and unwind finishes the access if
// it throws null. No script can tell the two apart.

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// maxPinsToAsk leaves a runaway recursion to the nested loop, and to its error.
const maxPinsToAsk = 32

// interceptor returns obj's _get or _set if that is a script function, and the first
// place that may have key. Otherwise it returns nil.
func (m *Machine) interceptor(obj, key Value, which heap.Metamethod) *heap.Closure {
	var fn Value
	switch obj.Kind() {
	case heap.KindInstance:
		class := obj.AsInstance().Layout()
		if fn, _ = class.Metamethod(which); !fn.Is(heap.KindClosure) || class.Host() != nil || !class.Members().Lacks(key) {
			return nil
		}
	case heap.KindTable:
		d := obj.AsTable().Delegate()
		if d == nil || d.Delegate() != nil || !obj.AsTable().Lacks(key) || !d.Lacks(key) {
			return nil
		}
		if builtins := m.delegates[heap.KindTable]; builtins != nil && !builtins.Lacks(key) {
			return nil
		}
		fn, _ = d.Get(which.Name())
	}
	if !key.IsSimpleKey() {
		return nil
	}
	return fn.Closure()
}

// tryAsk enters the _get or _set that an access comes to, if there is one.
func (t *Thread) tryAsk(which heap.Metamethod, target ir.Target, obj Value, args ...Value) bool {
	c := t.m.interceptor(obj, args[0], which)
	if c == nil || t.pinned > maxPinsToAsk || t.m.tracer != nil || t.m.Plain {
		return false
	}
	nested := t.isAsking()
	if !t.tryEnter(c, t.top(), obj, args, link{target: target, flags: frameMeta}) {
		return false
	}
	if !nested {
		t.firstAsk = int32(t.Depth())
	}
	return true
}

// isAsking reports whether one of the thread's frames is that of a tryAsk. It cannot
// pause then: a save would not keep the operands of the unfinished access.
func (t *Thread) isAsking() bool {
	depth := int(t.firstAsk)
	return depth > 0 && depth <= t.Depth() && t.frames[depth].flags&frameMeta != 0 && t.frames[depth-1].access() != nil
}

// access returns the instruction that f has called a metamethod for, if that reads
// or writes a member.
func (f *frame) access() *ir.Word {
	if in := f.pc.Previous(); in.Op() == ir.OpGet || in.Op() == ir.OpMethod || in.Op() == ir.OpSet {
		return in
	}
	return nil
}

// finishAccess does the rest of an access whose metamethod has thrown null.
func (t *Thread) finishAccess(in *ir.Word) error {
	obj, key := t.operands(in)
	if in.Op() == ir.OpSet {
		return t.setLastResort(key, t.load(in.A), in.B == 0)
	}
	v, found := t.m.builtin(obj.Kind(), key)
	if !found {
		var err error
		if v, found, err = t.getLastResort(obj, key, in.B == 0); err != nil {
			return err
		} else if !found {
			return IndexError(key)
		}
	}
	t.store(in.A, v)
	return nil
}

// postponesPause is [Thread.isAsking] for co and all the threads that it waits for. It
// makes the access end on the general path, so that the pause comes just after it
// whatever has been quickened or compiled.
func (m *Machine) postponesPause(co *Thread) bool {
	for t := m.thread; t != co.caller; t = t.caller {
		if t.isAsking() {
			t.frames[t.firstAsk].flags |= framePolls
			return true
		}
	}
	return false
}
