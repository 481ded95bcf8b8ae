package engine

func (t *Thread) forEachOp(in *instr) error {
	container, position := t.operand(in, in.b), t.operand(in, in.d+2*nextReg)
	if g := container.Generator(); g != nil && !g.running {
		if g.Dead() {
			t.jumpIf(true, in)
			return nil
		}
		count := Int(0)
		if position.isInt() {
			count = t.m.Int(int64(position.bits) + 1)
		}
		t.store(in.d, count)
		t.store(in.d+2*nextReg, count)
		return t.resume(g, link{target: in.d + nextReg})
	}
	key, value, position, err := t.Next(container, position)
	switch {
	case err != nil:
		return err
	case position.IsNull():
		t.jumpIf(true, in)
	default:
		t.store(in.d, key)
		t.store(in.d+nextReg, value)
		t.store(in.d+2*nextReg, position)
		t.frame.pc = in.next().next()
	}
	return nil
}

// Next steps through any container but a generator. The position is null at
// the start, and again at the end.
func (t *Thread) Next(container, position Value) (key, value, next Value, err error) {
	kind := container.Kind()
	if kind == KindInstance || kind == KindUserData && container.delegate() != nil {
		return t.nextByMetamethod(container, position)
	}
	if !position.IsNull() && !position.isInt() {
		return key, value, next, Errorf("bad bytecode: FOREACH with a %s as its position", position.Kind())
	}
	i, passed := int(min(position.bits, MaxObjectSize)), 0
	if i == 0 && kind == KindTable {
		i, passed = container.table().start()
	}
	key, value, after, ok := container.RawNext(i)
	if !ok {
		return key, value, next, Errorf("cannot iterate %s", kind)
	}
	if !key.IsNull() {
		next = Int(int64(after))
	}
	if kind == KindClass {
		t.m.ChargeKey(key)
	}
	return key, value, next, t.m.ChargeItems(passed + after - i)
}

// RawNext is [Table.Next] for a table, class, array or string. It reports
// whether v is one of those.
func (v Value) RawNext(position int) (key, value Value, next int, ok bool) {
	switch v.Kind() {
	case KindTable:
		key, value, next = v.table().Next(position)
	case KindClass:
		key, value, next = v.class().Next(position)
	case KindArray, KindString:
		if value, ok = v.RawGet(Int(int64(position))); ok {
			key = Int(int64(position))
		}
		next = position + 1
	default:
		return key, value, position, false
	}
	return key, value, next, true
}

// Len returns the length of a table, array or string, and 0 for other values.
func (v Value) Len() int { return int(v.length().bits) }

func (t *Thread) nextByMetamethod(container, position Value) (key, value, next Value, err error) {
	fn, ok := container.metamethod(metaNextIndex)
	if !ok {
		return key, value, next, Errorf("_nexti failed")
	}
	if key, err = t.Call(fn, container, position); err != nil || key.IsNull() {
		return Value{}, value, next, err
	}
	if b := container.blobByte(key, metaGet); b != nil {
		value = Int(int64(*b))
		t.m.fuel--
	} else if value, err = t.Get(container, key); err != nil {
		err = Errorf("_nexti returned an invalid idx")
	}
	return key, value, key, err
}
