package vm

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// tableViewMethods is filled in by init, because its functions lead back to it.
var tableViewMethods *heap.Table

func init() {
	tableViewMethods = viewMethods(
		viewMethod{"len", 1, "", viewLen},
		viewMethod{"keys", 1, "", viewKeys},
		viewMethod{"values", 1, "", viewValues},
		viewMethod{"clear", 1, "", viewClear},
		viewMethod{"rawdelete", 2, "", viewRawDelete},
		viewMethod{"rawset", 3, "", viewNewSlot},
		viewMethod{"map", 2, ".c", onPlain},
		viewMethod{"filter", 2, ".c", onPlain},
		viewMethod{"getdelegate", 1, "", func(*engine.Thread, *place, reflect.Value) (engine.Value, error) { return engine.Value{}, nil }},
		viewMethod{"setdelegate", 2, "", func(_ *engine.Thread, p *place, _ reflect.Value) (engine.Value, error) {
			return engine.Value{}, fmt.Errorf("%v is Go's, and cannot have a delegate", p)
		}},
	)
}

// mapKey returns the key of the map x that a script's key stands for.
func (m *Machine) mapKey(x reflect.Value, v engine.Value) (reflect.Value, error) {
	key := reflect.New(x.Type().Key()).Elem()
	if v.IsNull() {
		return key, errors.New("null cannot be used as index")
	}
	m.engine.ChargeKey(v)
	if decodeScalar(v, key) && m.isExact(key.Type()) {
		return key, nil
	}
	return key, m.run(asArgument, func(d *decoder) error {
		if err := d.key(v, key, reflect.Value{}); err != nil || !v.IsNumber() || x.MapIndex(key).IsValid() {
			return err
		}
		// A number may have had another type in Go, or more precision.
		keys, err := d.keysOf(x)
		if found := keys[readingOf(v)]; len(found) > 0 {
			key.Set(slices.MinFunc(found, func(a, b reflect.Value) int { return compareContent(a, b, true) }))
		}
		return err
	})
}

// entries returns the fields of a struct in their order, or the entries of a map in
// that of their keys.
func (p *place) entries(x reflect.Value) ([]entry, error) {
	m := p.m
	if err := m.engine.Charge(4 * p.length(x)); err != nil {
		return nil, err
	}
	switch x.Kind() {
	case reflect.Map:
		return sortedEntries(x, func(key reflect.Value) (engine.Value, error) {
			if key := unwrap(key); p.access == frozen && key.Kind() == reflect.Pointer {
				return m.freeze("", key)
			}
			return m.encodeValue("", key)
		})
	case reflect.Struct:
		var entries []entry
		for _, f := range m.layoutOf(p.typ).fields {
			if member := f.in(x); !f.embedded && member.IsValid() {
				entries = append(entries, entry{m.engine.Name(f.name), reflect.ValueOf(f), member})
			}
		}
		return entries, nil
	}
	return nil, fmt.Errorf("%v is no table", p)
}

// collect returns an array with an item for each entry.
func (p *place) collect(x reflect.Value, item func(entry) (engine.Value, error)) (*heap.Array, error) {
	entries, err := p.entries(x)
	if err != nil {
		return nil, err
	}
	array, err := p.m.engine.NewArray(len(entries), 0)
	for i := 0; i < len(entries) && err == nil; i++ {
		array.Items()[i], err = item(entries[i])
	}
	return array, err
}

func entryKey(e entry) (engine.Value, error) { return e.key, nil }

func (p *place) entryValue(e entry) (engine.Value, error) {
	return p.read(e.goKey.Interface(), e.value)
}

func viewKeys(_ *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	return heap.ValueOf(p.collect(x, entryKey))
}

func viewValues(_ *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	return heap.ValueOf(p.collect(x, p.entryValue))
}

// plainTable returns a table of the entries of x. Values that are views stay so.
func (p *place) plainTable(x reflect.Value) (engine.Value, error) {
	entries, err := p.entries(x)
	if err != nil {
		return engine.Value{}, err
	}
	var table *heap.Table
	if x.Kind() == reflect.Map && p.access == writable {
		table, err = p.m.engine.NewTableFrom(p.m.remember(x), len(entries)+1)
	} else {
		table, err = p.m.engine.NewTable(len(entries) + 1)
	}
	for i := 0; i < len(entries) && err == nil; i++ {
		var v engine.Value
		if v, err = p.entryValue(entries[i]); err == nil {
			err = table.Put(&p.m.engine.Heap, entries[i].key, v)
		}
	}
	return heap.ValueOf(table, err)
}

// nextEntry takes a turn of a foreach, whose position is an array of the keys that
// are yet to come, the last first. So a key that has gone since is passed over, and
// one that has been added is not seen.
func (p *place) nextEntry(x reflect.Value, position engine.Value) (key, value, next engine.Value, err error) {
	keys := position.Array()
	if keys == nil {
		if keys, err = p.collect(x, entryKey); err != nil {
			return key, value, next, err
		}
		slices.Reverse(keys.Items())
	}
	for last := keys.Len() - 1; last >= 0; last-- {
		key = keys.Items()[last]
		if err := keys.Resize(&p.m.engine.Heap, last); err != nil {
			return key, value, next, err
		}
		if step, member := p.locate(x, key); member.IsValid() {
			value, err = p.read(step, member)
			return key, value, keys.Value(), err
		}
	}
	return engine.Value{}, value, next, nil
}

func viewNewSlot(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	key := t.Arg(1)
	step, old := p.locate(x, key)
	switch {
	case x.Kind() == reflect.Map && step == nil:
		_, err := p.m.mapKey(x, key)
		return engine.Value{}, fmt.Errorf("%v: a key: %w", p, err)
	case x.Kind() == reflect.Struct && !old.IsValid():
		return engine.Value{}, fmt.Errorf("%v: %w", p, atKey(key, fmt.Errorf("%v has no such field", p.typ)))
	case x.Kind() != reflect.Map && x.Kind() != reflect.Struct:
		return engine.Value{}, engine.Errorf("indexing array with %s", key.Kind())
	}
	if !old.IsValid() {
		p.m.engine.StoreText(key)
	}
	return p.obj, p.assign(step, old, t.Arg(2))
}

// checkDeletable returns the reason why p cannot lose entries, if there is one.
func (p *place) checkDeletable() error {
	if p.access != writable {
		return fmt.Errorf("%v is read-only", p)
	} else if p.typ.Kind() != reflect.Map {
		return fmt.Errorf("cannot delete a slot from %v, which is a %v", p, p.typ)
	}
	return nil
}

func viewDelete(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	if _, old := p.locate(x, t.Arg(1)); !old.IsValid() {
		return engine.Value{}, engine.IndexError(t.Arg(1))
	}
	return viewRawDelete(t, p, x)
}

func viewRawDelete(t *engine.Thread, p *place, x reflect.Value) (v engine.Value, err error) {
	step, old := p.locate(x, t.Arg(1))
	if err := p.checkDeletable(); err != nil || !old.IsValid() {
		return v, err
	}
	if v, err = p.read(step, old); err == nil {
		p.release(step, old)
		x.SetMapIndex(reflect.ValueOf(step), reflect.Value{})
	}
	return v, err
}

func viewClear(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	if err := p.checkDeletable(); err != nil {
		return engine.Value{}, err
	}
	for step := range p.parts {
		p.release(step, slot(x, step))
	}
	n := x.Len()
	x.Clear()
	return p.obj, t.Machine().ChargeItems(n)
}
