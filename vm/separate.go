package vm

// Go's = copies a slice's header and shares its items. Scripts know nothing of that, so
// what one stores through a view is first set apart from the rest of Go's data.

import (
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
)

// separate gives the variable x, which was decoded from v, slices of its own. Otherwise
// an append to one of two copies of a struct could overwrite an item of the other. A
// view that has left its place is being moved, and so are the items of an array.
func (m *Machine) separate(x reflect.Value, v engine.Value) error {
	if p := placeOf(v); !m.live || v.Array() != nil || p != nil && p.owned > 0 || !v.IsObject() {
		return nil
	}
	return m.run(asAssignment, func(d *decoder) error { return copier{decoder: d, slicesOnly: true}.unshare(x) })
}

// avoidCycle makes the variable x a deep copy if to store it in p would make Go's data
// contain itself, which fmt for one does not survive.
func (p *place) avoidCycle(x reflect.Value) error {
	if !mayHoldCollection(x) {
		return nil
	}
	return p.m.run(asAssignment, func(d *decoder) error {
		s := search{decoder: d, targets: make(map[uintptr]bool)}
		for holder := p; holder != nil; holder = holder.parent {
			if held, err := holder.load(); err == nil {
				s.targets[storageOf(held)] = true
			}
		}
		if found, err := s.finds(x); !found || err != nil {
			return err
		}
		return copier{decoder: d}.unshare(x)
	})
}

func mayHoldCollection(x reflect.Value) bool {
	if x = unwrap(x); x.Kind() != reflect.Struct {
		return x.IsValid() && isCollection(x.Type()) && x.CanInterface()
	}
	for i := range x.NumField() {
		if mayHoldCollection(x.Field(i)) {
			return true
		}
	}
	return false
}

// storageOf identifies the memory of a map or a slice, and is 0 for anything else.
func storageOf(x reflect.Value) uintptr {
	switch {
	case x.Kind() == reflect.Map:
		return x.Pointer()
	case x.Kind() == reflect.Slice && x.Cap() > 0: // the last byte, which its subslices share
		return x.Pointer() + uintptr(x.Cap())*x.Type().Elem().Size() - 1
	}
	return 0
}

// A search looks for some maps and slices in a value. It follows no pointer.
type search struct {
	*decoder
	targets map[uintptr]bool
}

func (s search) finds(x reflect.Value) (found bool, err error) {
	if x = unwrap(x); !mayHoldCollection(x) {
		return false, nil
	} else if storage := storageOf(x); storage != 0 && s.targets[storage] {
		return true, nil
	}
	if err := s.descend(engine.Value{}); err != nil {
		return false, err
	}
	defer s.ascend(engine.Value{})
	if x.Kind() == reflect.Struct {
		for i := 0; i < x.NumField() && !found && err == nil; i++ {
			found, err = s.finds(x.Field(i))
		}
		return found, err
	}
	if kind := x.Type().Elem().Kind(); kind <= reflect.Complex128 || kind == reflect.String {
		return false, nil
	}
	if err := s.m.engine.Charge(x.Len()); err != nil {
		return false, err
	}
	for _, item := range x.Seq2() {
		if found, err = s.finds(item); found || err != nil {
			break
		}
	}
	return found, err
}

// handOver moves the views of p's items to what has just replaced p, if they are items of
// the array or table v that was assigned. So they outlast e.Bag = e.Bag.filter(f).
func (p *place) handOver(v engine.Value, successor func() (engine.Value, error)) error {
	if p == nil || len(p.parts) == 0 || v.Array() == nil && v.Table() == nil {
		return nil
	}
	obj, err := successor()
	heir := placeOf(obj)
	if err != nil || heir == nil {
		return err
	}
	x, err := heir.load()
	for key, item, next, _ := v.RawNext(0); !key.IsNull() && err == nil; key, item, next, _ = v.RawNext(next) {
		part := placeOf(item)
		if part == nil || part.parent != p || part.access != writable {
			continue
		}
		if step, stored := heir.locate(x, key); stored.IsValid() && unwrap(stored).Type() == part.typ {
			delete(p.parts, part.step)
			heir.attach(step, part)
		}
	}
	return err
}
