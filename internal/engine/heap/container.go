package heap

import "github.com/filbert-vm/filbert/internal/engine/budget"

// RawGet looks in v itself: in no delegate, and through no metamethod.
func (v Value) RawGet(key Value) (Value, bool) {
	switch v.Kind() {
	case KindTable:
		return v.AsTable().Get(key)
	case KindInstance:
		return v.AsInstance().Get(key)
	case KindClass:
		return v.AsClass().Get(key)
	case KindArray:
		if key.IsNumber() {
			return v.AsArray().Get(key.Int())
		}
	case KindString:
		i, length := key.Int(), int64(v.TextLen())
		if i < 0 {
			i += length
		}
		if key.IsNumber() && i >= 0 && i < length {
			return Int(v.Char(uint64(i))), true
		}
	}
	return Value{}, false
}

// RawGet is [Value.RawGet], and charges for a long key.
func (h *Heap) RawGet(obj, key Value) (Value, bool) {
	h.ChargeKey(key)
	return obj.RawGet(key)
}

// ChargeKey charges for comparing or hashing a long string. The next poll looks
// at the limits.
func (h *Heap) ChargeKey(key Value) {
	if key.IsLongText() {
		h.Fuel -= int64(key.TextLen() / budget.BytesPerStep)
	}
}

// RawNext is [Table.Next] for a table, class, array or string. It reports
// whether v is one of those.
func (v Value) RawNext(position int) (key, value Value, next int, ok bool) {
	switch v.Kind() {
	case KindTable:
		key, value, next = v.AsTable().Next(position)
	case KindClass:
		key, value, next = v.AsClass().Next(position)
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

// Length returns the length of an array, string or table, or else -1.
func (v Value) Length() int {
	switch v.Kind() {
	case KindArray:
		return len(v.AsArray().items)
	case KindString:
		return v.TextLen()
	case KindTable:
		return int(v.AsTable().used)
	}
	return -1
}

// SequenceLength is Length for the kinds that cannot have a len of their own.
func (v Value) SequenceLength() int {
	if v.Is(KindArray) {
		return len(v.AsArray().items)
	} else if v.Is(KindString) {
		return v.TextLen()
	}
	return -1
}

// Len returns the length of a table, array or string, and 0 for other values.
func (v Value) Len() int { return max(0, v.Length()) }

// Equal is the operator ==, which calls no metamethod.
func (h *Heap) Equal(x, y Value) bool {
	if x.IsFloat() && y.IsNumber() || y.IsFloat() && x.IsNumber() {
		return h.ToFloat(x) == h.ToFloat(y)
	}
	if x.bits == y.bits && x.ref != y.ref {
		h.ChargeKey(x)
	}
	return Identical(x, y)
}
