package vm

import (
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// source returns the collection that the items of v are compared with: the one
// that v was copied from, or else the one that it replaces.
func source(v engine.Value, dst, was reflect.Value) reflect.Value {
	origin, typ := originOf(v), dst.Type()
	isMap := typ.Kind() == reflect.Map
	if origin.IsValid() && isCollection(origin.Type()) && origin.Type().Elem() == typ.Elem() &&
		(origin.Kind() == reflect.Map) == isMap && (!isMap || origin.Type().Key() == typ.Key()) {
		return origin
	}
	return was
}

// wasNil reports whether v is the copy of a nil slice or map, and is still empty.
func wasNil(v engine.Value) bool {
	origin := originOf(v)
	return v.Len() == 0 && (origin.Kind() == reflect.Slice || origin.Kind() == reflect.Map) && origin.IsNil()
}

func (d *decoder) items(v engine.Value, dst, was reflect.Value) error {
	n, elem := v.Len(), dst.Type().Elem()
	if err := d.spend(n, max(elem.Size(), valueBytes)); err != nil {
		return err
	}
	switch {
	case dst.Kind() == reflect.Array && dst.Len() != n:
		return misfit{fmt.Errorf("cannot use array of length %d as %v", n, dst.Type())}
	case dst.Kind() == reflect.Array:
	case wasNil(v):
		dst.SetZero()
	default:
		dst.Set(reflect.MakeSlice(dst.Type(), n, n))
	}
	old := matcher{d: d, items: source(v, dst, was), array: v.Array()}
	old.moved = v.Array().HasMoved() && old.items == originOf(v)
	if d.m.isExact(elem) && dst.Kind() == reflect.Slice { // and a new table there is a new struct
		old.items = reflect.Value{}
	}
	for i, item := range v.Array().Items() {
		item = item.Strong()
		former, err := old.match(i, item)
		if former.IsValid() {
			dst.Index(i).SetZero()
		}
		if err == nil {
			err = d.value(item, dst.Index(i), former)
		}
		if err != nil {
			return atIndex(i, err)
		}
	}
	return nil
}

// A matcher pairs the items of an array with those that Go had.
type matcher struct {
	d     *decoder
	items reflect.Value // Go's, if any
	array *heap.Array
	moved bool // the array knows where among them its items were
	rest  pool // Go's from the first that differs
}

// match returns what Go had for item i, or the zero Value.
func (m *matcher) match(i int, item engine.Value) (inPlace reflect.Value, _ error) {
	if !m.items.IsValid() {
		return inPlace, nil
	}
	if m.moved {
		return m.matchMoved(i, item)
	}
	n := m.items.Len()
	if i < n {
		inPlace = m.items.Index(i)
	}
	if item.Table() != nil || item.Array() != nil || (m.rest == nil || n == m.array.Len()) && m.d.m.readsAs(inPlace, item) {
		return inPlace, nil
	}
	if m.rest == nil && i < n {
		if err := m.d.spend(n-i, valueBytes); err != nil {
			return inPlace, err
		}
		m.rest = make(pool)
		for j := i; j < n; j++ {
			m.rest.add(m.d.m, m.items.Index(j))
		}
	}
	if moved := m.rest.take(item); moved.IsValid() {
		return moved, nil
	}
	return inPlace, nil
}

// matchMoved is match for an array whose items have been moved. One that is not where
// it should be is looked for first among those that were taken out.
func (m *matcher) matchMoved(i int, item engine.Value) (inPlace reflect.Value, _ error) {
	inPlace = m.expected(i)
	if item.Table() != nil || item.Array() != nil || m.d.m.readsAs(inPlace, item) {
		return inPlace, nil
	}
	if n := m.items.Len(); m.rest == nil {
		if err := m.d.spend(n, valueBytes); err != nil {
			return inPlace, err
		}
		m.rest = make(pool)
		kept := make([]bool, n)
		for k, other := range m.array.Items() {
			if m.d.m.readsAs(m.expected(k), other) {
				kept[m.array.OriginIndex(k)] = true
			}
		}
		for _, wanted := range []bool{false, true} {
			for j := range n {
				if kept[j] == wanted {
					m.rest.add(m.d.m, m.items.Index(j))
				}
			}
		}
	}
	if moved := m.rest.take(item); moved.IsValid() {
		return moved, nil
	}
	return inPlace, nil
}

// expected returns what the array takes its item i to have come from, or the zero Value.
func (m *matcher) expected(i int) reflect.Value {
	if j := m.array.OriginIndex(i); j >= 0 && j < m.items.Len() {
		return m.items.Index(j)
	}
	return reflect.Value{}
}

func (d *decoder) entries(v engine.Value, dst, was reflect.Value) error {
	typ, old := dst.Type(), source(v, dst, was)
	if wasNil(v) {
		dst.SetZero()
		return nil
	}
	keys, err := d.keysOf(old)
	if err == nil {
		err = d.spend(1, objectBytes)
	}
	if err != nil {
		return err
	}
	dst.Set(reflect.MakeMap(typ))
	key, value := reflect.New(typ.Key()).Elem(), reflect.New(typ.Elem()).Elem()
	return d.eachMember(v, itemSize(typ), func(k, item engine.Value) error {
		key.SetZero()
		value.SetZero()
		if err := d.key(k, key, keys.take(k)); err != nil {
			return fmt.Errorf("a key: %w", err)
		}
		var former reflect.Value
		if old.IsValid() {
			former = old.MapIndex(key)
		}
		if err := d.value(item, value, former); err != nil {
			return atKey(k, err)
		}
		before := dst.Len()
		if dst.SetMapIndex(key, value); dst.Len() == before {
			return atKey(k, misfit{fmt.Errorf("two keys are the same %v", typ.Key())})
		}
		return nil
	})
}

// keysOf returns the keys of a map, if a script's own would not do.
func (d *decoder) keysOf(x reflect.Value) (pool, error) {
	if !x.IsValid() || d.m.isExact(x.Type().Key()) {
		return nil, nil
	}
	if err := d.spend(x.Len(), valueBytes); err != nil {
		return nil, err
	}
	keys := make(pool, x.Len())
	for key := range x.Seq() {
		keys.add(d.m, key)
	}
	return keys, nil
}

// key is value, but a container stays a script value if Go cannot hash its copy.
func (d *decoder) key(v engine.Value, dst, was reflect.Value) error {
	isContainer := v.ApparentKind() == heap.KindTable || v.ApparentKind() == heap.KindArray || blobOf(v) != nil
	if origin := originOf(v); dst.Type() == reflect.TypeFor[any]() && isContainer && (!origin.IsValid() || !origin.Comparable()) {
		dst.Set(reflect.ValueOf(d.m.handOut(v)))
		return nil
	}
	if d.purpose != asData && d.parses(v, dst.Type()) { // a view must not take a method's name for a key
		return mismatch(v, dst)
	}
	if err := d.value(d.keyAsWritten(v, dst.Type()), dst, was); err != nil {
		return err
	}
	if !dst.Comparable() {
		return mismatch(v, dst)
	}
	return nil
}
