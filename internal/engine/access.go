package engine

import (
	"cmp"

	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// Get is obj[key].
func (t *Thread) Get(obj, key Value) (Value, error) { return t.get(obj, key, false) }

// get is obj[key]. With orRoot, the last place to look is the root table that
// the running closure has by then.
func (t *Thread) get(obj, key Value, orRoot bool) (Value, error) {
	v, found, err := t.find(obj, key, orRoot)
	if !found && err == nil {
		err = IndexError(key)
	}
	return v, err
}

// find is get, but a missing key is no error.
func (t *Thread) find(obj, key Value, orRoot bool) (v Value, found bool, err error) {
	if v, found, err = t.lookup(obj, key); found || err != nil {
		return v, found, err
	}
	return t.getLastResort(obj, key, orRoot)
}

func (t *Thread) getLastResort(obj, key Value, orRoot bool) (v Value, found bool, err error) {
	if orRoot && (!key.IsNumber() || !obj.Is(heap.KindArray) && !obj.Is(heap.KindString)) {
		if v, found, _ = t.Lookup(t.frame.closure.Root.Value(), key); found {
			return v, true, nil
		}
	}
	return t.m.goMethod(obj, key)
}

// Lookup is Get, but a missing key is no error.
func (t *Thread) Lookup(obj, key Value) (v Value, found bool, err error) {
	return t.find(obj, key, false)
}

// lookup tries obj and its host, then its chain of delegates, then _get, then the default
// delegate. A delegate is asked as a table in its own right, so the default
// methods of tables, and the _get of each link from the far end, come before
// obj's _get.
func (t *Thread) lookup(obj, key Value) (v Value, found bool, err error) {
	m := t.m
	if v, found = m.RawGet(obj, key); found {
		return v, true, nil
	}
	if host := obj.Host(); host != nil {
		m.Fuel--
		if v, found, err = host.Get(obj, key); found || err != nil {
			return v, found, err
		}
	}
	if d := obj.Delegate(); d != nil {
		if slot := m.inherited(d, key); slot != nil {
			return slot.Strong(), true, nil
		}
		if v, found = m.builtin(heap.KindTable, key); found {
			return v, true, nil
		}
		if v, found = t.askDelegates(obj, heap.MetaGet, key); found {
			return v, true, nil
		}
	}
	if v, found, err = t.ask(obj, heap.MetaGet, key); found || err != nil {
		return v, found, err
	}
	v, found = m.builtin(obj.Kind(), key)
	return v, found, nil
}

// inherited returns key's slot in the chain of delegates that starts at d.
func (m *Machine) inherited(d *heap.Table, key Value) *Value {
	for hops := 1; d != nil; d, hops = d.Delegate(), hops+1 {
		m.ChargeKey(key)
		if slot := d.Slot(key); slot != nil {
			return slot
		}
		if hops%budget.ItemsPerStep == 0 {
			m.Fuel--
		}
		if m.Fuel <= 0 && m.Poll() != nil {
			break
		}
	}
	return nil
}

// DefaultMethod looks in the default delegate of a kind.
func (m *Machine) DefaultMethod(kind heap.Kind, key Value) (Value, bool) { return m.builtin(kind, key) }

func (m *Machine) builtin(kind heap.Kind, key Value) (Value, bool) {
	if d := m.delegates[kind]; d != nil {
		return d.Get(key)
	}
	return Value{}, false
}

// ask calls obj's _get or _set, which says "not found" by throwing null.
func (t *Thread) ask(obj Value, which heap.Metamethod, args ...Value) (v Value, found bool, err error) {
	fn, ok := obj.Metamethod(which)
	if !ok || fn == noMember.Value() {
		return Value{}, false, nil
	}
	v, err = t.Call(fn, obj, args...)
	if e, ok := err.(*Error); ok && e.value.IsNull() { //nolint:errorlint // only a bare throw counts
		return Value{}, false, nil
	}
	return v, err == nil, err
}

// askDelegates asks each of obj's chain of delegates, the farthest first. As in
// sq, their errors count as "not found".
func (t *Thread) askDelegates(obj Value, which heap.Metamethod, args ...Value) (Value, bool) {
	links, err := t.m.linksWith(which, obj.Delegate())
	if links == nil || err != nil {
		return Value{}, false
	}
	defer t.m.PopRoots(t.m.PushRoots(obj, links.Value()))
	for i := links.Len() - 1; i >= 0 && t.m.Stopped() == nil; i-- {
		if v, found, _ := t.ask(links.Items()[i], which, args...); found {
			return v, true
		}
	}
	return Value{}, false
}

// linksWith returns the tables in the chain from d that have a metamethod, or
// nil if none has.
func (m *Machine) linksWith(which heap.Metamethod, d *heap.Table) (links *heap.Array, err error) {
	for hops := 0; d.Delegate() != nil && err == nil; d, hops = d.Delegate(), hops+1 {
		if _, ok := d.Value().Metamethod(which); !ok {
			err = m.CheckContextAt(hops)
		} else if links == nil {
			links, err = m.ArrayOf([]Value{d.Value()})
		} else {
			err = cmp.Or(links.Append(&m.Heap, d.Value()), m.CheckContextAt(hops))
		}
	}
	return links, err
}

// Set is obj[key] = value.
func (t *Thread) Set(obj, key, value Value) error { return t.set(obj, key, value, false) }

// set is Set. With orRoot, the last place to look is the thread's root table.
func (t *Thread) set(obj, key, value Value, orRoot bool) error {
	t.m.ChargeKey(key)
	switch obj.Kind() {
	case heap.KindTable:
		if slot := obj.AsTable().Slot(key); slot != nil {
			*slot = value
			return nil
		}
		if key.IsNull() && obj.AsTable().AcceptsNullKey() {
			return nil
		}
	case heap.KindInstance:
		if found, err := t.m.SetOwn(obj, key, value); found || err != nil {
			return err
		}
	case heap.KindArray:
		if !key.IsNumber() {
			return Errorf("indexing array with %s", key.Kind())
		}
		if !obj.AsArray().Set(key.Int(), value) {
			return IndexError(key)
		}
		return nil
	case heap.KindUserData:
	default:
		return Errorf("trying to set '%s'", obj.Kind())
	}
	return t.setElsewhere(obj, key, value, orRoot)
}

func (t *Thread) setElsewhere(obj, key, value Value, orRoot bool) error {
	if d := obj.Delegate(); d != nil && obj.Is(heap.KindTable) {
		if slot := t.m.inherited(d, key); slot != nil {
			*slot = value
			return nil
		}
		if _, done := t.askDelegates(obj, heap.MetaSet, key, value); done {
			return nil
		}
	}
	if _, done, err := t.ask(obj, heap.MetaSet, key, value); done || err != nil {
		return err
	}
	return t.setLastResort(key, value, orRoot)
}

func (t *Thread) setLastResort(key, value Value, orRoot bool) error {
	if orRoot {
		if slot := t.root.Slot(key); slot != nil {
			*slot = value
			return nil
		}
	}
	return IndexError(key)
}

// NewSlot is obj[key] <- value.
func (t *Thread) NewSlot(obj, key, value Value) error { return t.newSlot(obj, key, value, false) }

func (t *Thread) newSlot(obj, key, value Value, static bool) error {
	if key.IsNull() {
		return Errorf("null cannot be used as index")
	}
	t.m.ChargeKey(key)
	switch obj.Kind() {
	case heap.KindTable:
		if slot := obj.AsTable().Slot(key); slot != nil {
			*slot = value
			return nil
		}
		if obj.AsTable().Delegate() == nil {
			return obj.AsTable().Add(&t.m.Heap, key, value)
		}
	case heap.KindClass:
		ok, err := obj.AsClass().Put(&t.m.Heap, key, value, static)
		if !ok {
			return Errorf("trying to modify a class that has already been instantiated")
		}
		return err
	case heap.KindInstance:
	default:
		return Errorf("indexing %s with %s", obj.Kind(), key.Kind())
	}
	if fn, ok := obj.Metamethod(heap.MetaNewSlot); ok {
		_, err := t.Call(fn, obj, key, value)
		return err
	}
	if obj.Is(heap.KindInstance) {
		return Errorf("class instances do not support the new slot operator")
	}
	return obj.AsTable().Add(&t.m.Heap, key, value)
}

// NewMember adds a member to a class as its declaration would: through
// _newmember, unless raw.
func (t *Thread) NewMember(obj, key, value, attributes Value, static, raw bool) error {
	class := obj.Class()
	if class == nil {
		return Errorf("object must be a class")
	}
	if fn, ok := class.Metamethod(heap.MetaNewMember); ok && !raw {
		_, err := t.Call(fn, obj, key, value, attributes, heap.Bool(static))
		return err
	}
	if err := t.newSlot(obj, key, value, static); err != nil {
		return err
	}
	if attributes.IsNull() {
		return nil
	}
	if slot := class.Attributes(key); slot != nil {
		*slot = attributes
	}
	return nil
}

// Delete is delete obj[key].
func (t *Thread) Delete(obj, key Value) (Value, error) {
	if fn, ok := obj.Metamethod(heap.MetaDelSlot); ok {
		return t.Call(fn, obj, key)
	}
	switch obj.Kind() {
	case heap.KindTable:
		t.m.ChargeKey(key)
		v, found, err := obj.AsTable().Delete(&t.m.Heap, key)
		if !found {
			return Value{}, IndexError(key)
		}
		return v, err
	case heap.KindInstance, heap.KindUserData:
		return Value{}, Errorf("cannot delete a slot from %s", obj.Kind())
	}
	return Value{}, Errorf("attempt to delete a slot from a %s", obj.Kind())
}

// Clone is the operator clone.
func (t *Thread) Clone(v Value) (Value, error) {
	twin, err := t.m.copyObject(v)
	if host := v.Host(); host != nil && err == nil {
		mark := t.m.PushRoots(v, twin)
		twin, err = host.Clone(v, twin)
		t.m.PopRoots(mark)
	}
	if err != nil {
		return Value{}, err
	}
	if fn, ok := twin.Metamethod(heap.MetaCloned); ok {
		_, err = t.Call(fn, twin, v)
	}
	return twin, err
}

func (m *Machine) copyObject(v Value) (Value, error) {
	switch v.Kind() {
	case heap.KindArray:
		return heap.ValueOf(v.AsArray().Slice(&m.Heap, 0, v.Len()))
	case heap.KindTable:
		return heap.ValueOf(v.AsTable().Clone(&m.Heap))
	case heap.KindInstance:
		return heap.ValueOf(v.AsInstance().Clone(&m.Heap))
	}
	return Value{}, Errorf("cloning a %s", v.Kind())
}
