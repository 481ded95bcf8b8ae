package engine

import "cmp"

// RawGet looks in obj itself: in no delegate, and through no metamethod.
func (m *Machine) RawGet(obj, key Value) (Value, bool) {
	m.ChargeKey(key)
	return obj.RawGet(key)
}

// RawGet is [Machine.RawGet], free of charge.
func (v Value) RawGet(key Value) (Value, bool) {
	switch v.Kind() {
	case KindTable:
		return v.table().Get(key)
	case KindInstance:
		return v.instance().Get(key)
	case KindClass:
		return v.class().Get(key)
	case KindArray:
		if key.IsNumber() {
			return v.array().Get(key.Int())
		}
	case KindString:
		i, length := key.Int(), int64(v.textLen())
		if i < 0 {
			i += length
		}
		if key.IsNumber() && i >= 0 && i < length {
			return Int(v.char(uint64(i))), true
		}
	}
	return Value{}, false
}

// ChargeKey charges for comparing or hashing a long string. The next checkpoint
// looks at the limits.
func (m *Machine) ChargeKey(key Value) {
	if key.isLongText() {
		m.fuel -= int64(key.textLen() / bytesPerStep)
	}
}

// Get is obj[key].
func (t *Thread) Get(obj, key Value) (Value, error) { return t.get(obj, key, false) }

// get is obj[key]. With orRoot, the last place to look is the root table that
// the running closure has by then.
func (t *Thread) get(obj, key Value, orRoot bool) (Value, error) {
	v, found, err := t.Lookup(obj, key)
	if found || err != nil {
		return v, err
	}
	if orRoot && (!key.IsNumber() || !obj.is(KindArray) && !obj.is(KindString)) {
		if v, found, _ = t.Lookup(t.frame.closure.root.Value(), key); found {
			return v, nil
		}
	}
	return Value{}, IndexError(key)
}

// Lookup is Get, but a missing key is no error.
//
// It tries obj, then its chain of delegates, then _get, then the default
// delegate. A delegate is asked as a table in its own right, so the default
// methods of tables, and the _get of each link from the far end, come before
// obj's _get.
func (t *Thread) Lookup(obj, key Value) (v Value, found bool, err error) {
	m := t.m
	if v, found = m.RawGet(obj, key); found {
		return v, true, nil
	}
	if d := obj.delegate(); d != nil {
		if slot := m.inherited(d, key); slot != nil {
			return slot.Strong(), true, nil
		}
		if v, found = m.builtin(KindTable, key); found {
			return v, true, nil
		}
		if v, found = t.askDelegates(obj, metaGet, key); found {
			return v, true, nil
		}
	}
	if v, found, err = t.ask(obj, metaGet, key); found || err != nil {
		return v, found, err
	}
	v, found = m.builtin(obj.Kind(), key)
	return v, found, nil
}

// inherited returns key's slot in the chain of delegates that starts at d.
func (m *Machine) inherited(d *Table, key Value) *Value {
	for hops := 1; d != nil; d, hops = d.delegate, hops+1 {
		m.ChargeKey(key)
		if slot := d.slot(key); slot != nil {
			return slot
		}
		if hops%itemsPerStep == 0 {
			m.fuel--
		}
		if m.fuel <= 0 && m.poll() != nil {
			break
		}
	}
	return nil
}

func (m *Machine) builtin(kind Kind, key Value) (Value, bool) {
	if d := m.delegates[kind]; d != nil {
		return d.Get(key)
	}
	return Value{}, false
}

// ask calls obj's _get or _set, which says "not found" by throwing null.
func (t *Thread) ask(obj Value, which metamethod, args ...Value) (v Value, found bool, err error) {
	fn, ok := obj.metamethod(which)
	if !ok {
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
func (t *Thread) askDelegates(obj Value, which metamethod, args ...Value) (Value, bool) {
	links, err := t.m.linksWith(which, obj.delegate())
	if links == nil || err != nil {
		return Value{}, false
	}
	defer t.m.drop(t.m.carry(obj, links.Value()))
	for i := links.Len() - 1; i >= 0 && t.m.abort == nil; i-- {
		if v, found, _ := t.ask(links.items[i], which, args...); found {
			return v, true
		}
	}
	return Value{}, false
}

// linksWith returns the tables in the chain from d that have a metamethod, or
// nil if none has.
func (m *Machine) linksWith(which metamethod, d *Table) (links *Array, err error) {
	for hops := 0; d.delegate != nil && err == nil; d, hops = d.delegate, hops+1 {
		if _, ok := d.Value().metamethod(which); !ok {
			err = m.checkContextAt(hops)
		} else if links == nil {
			links, err = m.ArrayOf([]Value{d.Value()})
		} else {
			err = cmp.Or(links.Append(m, d.Value()), m.checkContextAt(hops))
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
	case KindTable:
		if slot := obj.table().slot(key); slot != nil {
			*slot = value
			return nil
		}
		if key.IsNull() && obj.table().acceptsNullKey() {
			return nil
		}
	case KindInstance:
		if obj.instance().Set(key, value) {
			return nil
		}
	case KindArray:
		if !key.IsNumber() {
			return Errorf("indexing array with %s", key.Kind())
		}
		if !obj.array().Set(key.Int(), value) {
			return IndexError(key)
		}
		return nil
	case KindUserData:
	default:
		return Errorf("trying to set '%s'", obj.Kind())
	}
	return t.setElsewhere(obj, key, value, orRoot)
}

func (t *Thread) setElsewhere(obj, key, value Value, orRoot bool) error {
	if d := obj.delegate(); d != nil && obj.is(KindTable) {
		if slot := t.m.inherited(d, key); slot != nil {
			*slot = value
			return nil
		}
		if _, done := t.askDelegates(obj, metaSet, key, value); done {
			return nil
		}
	}
	if _, done, err := t.ask(obj, metaSet, key, value); done || err != nil {
		return err
	}
	if orRoot {
		if slot := t.root.slot(key); slot != nil {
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
	case KindTable:
		if slot := obj.table().slot(key); slot != nil {
			*slot = value
			return nil
		}
		if obj.table().delegate == nil {
			return obj.table().add(t.m, key, value)
		}
	case KindClass:
		ok, err := obj.class().Put(t.m, key, value, static)
		if !ok {
			return Errorf("trying to modify a class that has already been instantiated")
		}
		return err
	case KindInstance:
	default:
		return Errorf("indexing %s with %s", obj.Kind(), key.Kind())
	}
	if fn, ok := obj.metamethod(metaNewSlot); ok {
		_, err := t.Call(fn, obj, key, value)
		return err
	}
	if obj.is(KindInstance) {
		return Errorf("class instances do not support the new slot operator")
	}
	return obj.table().add(t.m, key, value)
}

// NewMember adds a member to a class as its declaration would: through
// _newmember, unless raw.
func (t *Thread) NewMember(obj, key, value, attributes Value, static, raw bool) error {
	class := obj.Class()
	if class == nil {
		return Errorf("object must be a class")
	}
	if fn, ok := class.metamethod(metaNewMember); ok && !raw {
		_, err := t.Call(fn, obj, key, value, attributes, Bool(static))
		return err
	}
	if err := t.newSlot(obj, key, value, static); err != nil {
		return err
	}
	if slot := class.Attributes(key); slot != nil && !attributes.IsNull() {
		*slot = attributes
	}
	return nil
}

// Delete is delete obj[key].
func (t *Thread) Delete(obj, key Value) (Value, error) {
	if fn, ok := obj.metamethod(metaDelSlot); ok {
		return t.Call(fn, obj, key)
	}
	switch obj.Kind() {
	case KindTable:
		t.m.ChargeKey(key)
		v, found, err := obj.table().Delete(t.m, key)
		if !found {
			return Value{}, IndexError(key)
		}
		return v, err
	case KindInstance, KindUserData:
		return Value{}, Errorf("cannot delete a slot from %s", obj.Kind())
	}
	return Value{}, Errorf("attempt to delete a slot from a %s", obj.Kind())
}

// Clone is the operator clone.
func (t *Thread) Clone(v Value) (Value, error) {
	twin, err := t.m.copyObject(v)
	if err != nil {
		return Value{}, err
	}
	if fn, ok := twin.metamethod(metaCloned); ok {
		_, err = t.Call(fn, twin, v)
	}
	return twin, err
}

func (m *Machine) copyObject(v Value) (Value, error) {
	switch v.Kind() {
	case KindArray:
		return ValueOf(m.ArrayOf(v.array().items))
	case KindTable:
		return ValueOf(v.table().Clone(m))
	case KindInstance:
		twin, err := m.newInstance(v.instance().class, v.instance().fields())
		if err == nil && twin.class.isPrivate() {
			twin.takePrivateClass()
		}
		if err == nil && twin.class.hosted {
			*twin.field(0) = Value{} // host data is for _cloned to copy
		}
		return ValueOf(twin, err)
	}
	return Value{}, Errorf("cloning a %s", v.Kind())
}

// ValueOf turns the results of a constructor into a value and an error.
func ValueOf[T interface{ Value() Value }](obj T, err error) (Value, error) {
	if err != nil {
		return Value{}, err
	}
	return obj.Value(), nil
}
