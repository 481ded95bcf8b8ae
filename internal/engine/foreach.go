package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

func (t *Thread) forEachOp(in *ir.Word) error {
	container, position := t.load(in.B), t.load(in.A+2)
	if g := GeneratorOf(container); g != nil && !g.running {
		if g.Dead() {
			t.jumpIf(true, in)
			return nil
		}
		count := heap.Int(0)
		if position.IsInt() {
			count = t.m.Int(position.AsInt() + 1)
		}
		t.store(in.A, count)
		t.store(in.A+2, count)
		return t.resume(g, link{target: (in.A + 1).Target()})
	}
	if container.IsHosted() && t.nextBlobByte(in, container, position) {
		return nil
	}
	var key, value Value
	var err error
	if fn := NativeOf(container); fn != nil {
		key, value, position, err = t.forEachInGo(in, fn, position)
	} else {
		key, value, position, err = t.Next(container, position)
	}
	switch {
	case err != nil:
		return err
	case position.IsNull():
		t.jumpIf(true, in)
	default:
		t.store(in.A, key)
		t.store(in.A+1, value)
		t.store(in.A+2, position)
		t.frame.pc = in.Plus(2)
	}
	return nil
}

// Next steps through any container but a generator. The position is null at
// the start, and again at the end.
func (t *Thread) Next(container, position Value) (key, value, next Value, err error) {
	kind := container.Kind()
	if kind == heap.KindInstance || kind == heap.KindUserData && container.Delegate() != nil {
		return t.nextByMetamethod(container, position)
	} else if kind == heap.KindNative {
		return t.nextInGo(NativeOf(container), position)
	}
	if !position.IsNull() && !position.IsInt() {
		return key, value, next, Errorf("bad bytecode: FOREACH with a %s as its position", position.Kind())
	}
	i, passed := int(min(position.Bits(), budget.MaxObjectSize)), 0
	if i == 0 && kind == heap.KindTable {
		i, passed = container.AsTable().Start()
	}
	key, value, after, ok := container.RawNext(i)
	if !ok {
		return key, value, next, Errorf("cannot iterate %s", kind)
	}
	if !key.IsNull() {
		next = heap.Int(int64(after))
	}
	if kind == heap.KindClass {
		t.m.ChargeKey(key)
	}
	return key, value, next, t.m.ChargeItems(passed + after - i)
}

func (t *Thread) nextByMetamethod(container, position Value) (key, value, next Value, err error) {
	fn, ok := container.Metamethod(heap.MetaNextIndex)
	if host := container.Host(); !ok && host != nil {
		t.m.Fuel--
		return host.Next(container, position)
	} else if !ok {
		return key, value, next, Errorf("_nexti failed")
	}
	if key, err = t.Call(fn, container, position); err != nil || key.IsNull() {
		return Value{}, value, next, err
	}
	if b := blobByte(container, key, heap.MetaGet); b != nil {
		value = heap.Int(int64(*b))
		t.m.Fuel--
	} else if value, err = t.Get(container, key); err != nil && (container.Host() == nil || !t.m.Has(container, key)) {
		err = Errorf("_nexti returned an invalid idx")
	}
	return key, value, key, err
}
