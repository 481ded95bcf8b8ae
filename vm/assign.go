package vm

import (
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// assigned returns v as the new value of a variable of type typ. A failure must not
// leave half a value, so this comes before any change. If was is valid, the
// variable holds it now.
func (m *Machine) assigned(v engine.Value, typ reflect.Type, was reflect.Value, isField bool) (reflect.Value, error) {
	x := reflect.New(typ).Elem()
	err := m.run(asAssignment, func(d *decoder) error {
		d.bytes += int64(len(v.Text()))
		if isField {
			return d.replace(v, x, was)
		}
		return d.value(v, x, was)
	})
	if err == nil && m.live && !same(x, was) {
		err = m.separate(x, v)
	}
	return x, err
}

// assign is a script's assignment at a step from p, where old is now. For a new
// entry of a map, old is the zero Value.
func (p *place) assign(step any, old reflect.Value, v engine.Value) error {
	f, isField := step.(*field)
	switch part := placeOf(v); {
	case p.access != writable || isField && f.readonly:
		return fmt.Errorf("%s is read-only", p.path(step))
	case old.CanSet() && old.Kind() != reflect.String && p.m.assignScalar(v, old):
		return nil
	case part != nil && part.parent == p && part.step == step && old.IsValid():
		return nil
	}
	var typ reflect.Type
	if isField {
		typ = f.typ
	} else {
		typ = p.typ.Elem()
	}
	x, err := p.m.assigned(v, typ, old, isField)
	if err == nil {
		err = p.avoidCycle(x)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", p.path(step), err)
	}
	added := 0
	if !old.IsValid() {
		added = 1
		p.m.stored += int64(len(keyText(step)))
	}
	if err := p.admit(added); err != nil {
		return err
	}
	replaced := p.parts[step].Value()
	p.replace(step, old)
	if err := p.put(step, x); err != nil {
		return err
	}
	if part := placeOf(v); part != nil && part.parent == p && part != replaced && !isField && p.m.live {
		p.copied.from, p.copied.to = part.step, step
	} else if x.Kind() != reflect.Interface || !x.IsNil() {
		p.adopt(step, v, x)
	}
	return replaced.handOver(v, func() (engine.Value, error) { return p.part(step, x) })
}

func keyText(key any) string {
	if x := reflect.ValueOf(key); x.Kind() == reflect.String {
		return x.String()
	}
	return ""
}

// admit stops a script that is about to add items to p, if that would make the
// variable that p is part of larger than the memory cap. The machine does not count
// Go's data, so it measures the variable each time that scripts have stored an
// eighth of the cap.
func (p *place) admit(items int) error {
	m, added := p.m, 0
	if items > 0 {
		size := max(int(itemSize(p.typ)), 1)
		added = min(items, budget.MaxObjectSize/size+1) * size
	}
	m.stored += int64(added)
	limit := int64(budget.MaxObjectSize)
	if m.engine.MaxMemory > 0 {
		limit = min(limit, m.engine.MaxMemory)
	}
	if m.stored < limit/8 {
		return m.engine.ChargeBytes(added)
	}
	for p.parent != nil {
		p = p.parent
	}
	size := measure(p.root) + added
	if err := m.engine.Admit(size); err != nil {
		return err
	}
	if m.stored = 0; p.owned > 0 {
		m.engine.Note(max(size-p.owned, 0))
		p.owned = size
	}
	return m.engine.ChargeBytes(size)
}

// store counts the slice, map or pointer x against the memory cap for as long as Go
// keeps it. It is for what a script has made or grown, and is putting in Go's variables.
func (m *Machine) store(x reflect.Value) {
	switch x.Kind() {
	case reflect.Slice:
		m.engine.Store(x.UnsafePointer(), x.Cap()*int(itemSize(x.Type())))
	case reflect.Map:
		if !x.IsNil() {
			m.engine.Store(x.UnsafePointer(), objectBytes+2*x.Len()*int(itemSize(x.Type())))
		}
	case reflect.Pointer:
		m.engine.Store(x.UnsafePointer(), int(x.Type().Elem().Size()))
	}
}

func (d *decoder) store(x reflect.Value) {
	if d.stores {
		d.m.store(x)
	}
}

func (d *decoder) storeText(v engine.Value) {
	if d.stores {
		d.m.engine.StoreText(v)
	}
}

// grow is x.Grow for a slice that a script adds to.
func (m *Machine) grow(x reflect.Value, n int) {
	if x.Len()+n > x.Cap() {
		x.Grow(n)
		m.store(x)
	}
}

// measure returns about how many bytes x takes, with what only it leads to. It
// stops at the size of the largest object.
func measure(x reflect.Value) int {
	size := int64(x.Type().Size())
	addBehind(&size, x, maxDepth())
	return int(min(size, budget.MaxObjectSize))
}

func addBehind(size *int64, x reflect.Value, depth int) {
	if depth--; depth < 0 || *size >= budget.MaxObjectSize {
		return
	}
	switch x.Kind() {
	case reflect.String:
		*size += int64(x.Len())
	case reflect.Interface:
		if !x.IsNil() {
			*size += int64(x.Elem().Type().Size())
			addBehind(size, x.Elem(), depth)
		}
	case reflect.Struct:
		for i := range x.NumField() {
			if f := x.Field(i); f.CanInterface() || f.Kind() == reflect.Struct { // an embedded one can have exported fields
				addBehind(size, x.Field(i), depth)
			}
		}
	case reflect.Map:
		*size += int64(x.Len()) * int64(2*itemSize(x.Type()))
		for key, value := range x.Seq2() {
			addBehind(size, key, depth)
			addBehind(size, value, depth)
		}
	case reflect.Slice, reflect.Array:
		if x.Kind() == reflect.Slice {
			*size += int64(x.Len()) * int64(itemSize(x.Type()))
		}
		if !isFlat(x.Type().Elem()) {
			for i := range x.Len() {
				addBehind(size, x.Index(i), depth)
			}
		}
	}
}

// isFlat reports whether a value of the type leads to no other memory.
func isFlat(typ reflect.Type) bool {
	switch typ.Kind() {
	case reflect.Array:
		return isFlat(typ.Elem())
	case reflect.Struct:
		for f := range typ.Fields() {
			if !isFlat(f.Type) {
				return false
			}
		}
		return true
	}
	return typ.Kind() <= reflect.Complex128
}

// isBehind reports whether x is a pointer, perhaps in an interface, that leads to p.
func (p *place) isBehind(x reflect.Value) bool {
	if p.parent != nil || unwrap(x).Kind() != reflect.Pointer {
		return false
	}
	x = p.m.behind(x)
	return x.CanAddr() && x.Type() == p.typ && x.UnsafeAddr() == p.root.UnsafeAddr()
}

// view stores the value of a view in dst.
func (d *decoder) view(p *place, dst reflect.Value) error {
	x, err := p.load()
	if err != nil {
		return err
	}
	typ := dst.Type()
	wantsPointer := typ.Kind() == reflect.Pointer || typ.Kind() == reflect.Interface && !p.typ.Implements(typ)
	switch {
	case typ.Kind() == reflect.Interface && !reflect.PointerTo(p.typ).Implements(typ):
		return mismatch(p.obj, dst)
	case typ.Kind() != reflect.Interface && !p.typ.AssignableTo(pointee(typ)) && d.m.layoutOf(p.typ).base(pointee(typ)) == nil:
		if !p.obj.IsView() {
			return mismatch(p.obj, dst)
		}
		plain, err := p.obj.Host().Plain(p.obj)
		if err != nil {
			return err
		}
		return d.value(plain, dst, reflect.Value{})
	case p.access == frozen && wantsPointer && p.parent == nil && isLive(p.typ) && d.m.lends(x.Addr()):
	case p.access != writable:
		if x, err = d.duplicate(x, p.access == frozen); err != nil {
			return err
		}
	case wantsPointer && !x.CanAddr():
		return fmt.Errorf("cannot use %v as %v: what is in a map or an interface has no address", p, typ)
	case !wantsPointer && d.purpose != asArgument && isCollection(p.typ):
		if err := d.spend(x.Len(), max(itemSize(p.typ), 1)); err != nil {
			return err
		}
		x = shallowClone(x)
		d.store(x)
	}
	if typ.Kind() != reflect.Interface && !p.typ.AssignableTo(pointee(typ)) {
		if !x.CanAddr() {
			x = variableOf(x)
		}
		if x = d.m.upcast(x, pointee(typ)); !x.IsValid() {
			return mismatch(p.obj, dst)
		}
	}
	if wantsPointer {
		if x = x.Addr(); !x.Type().AssignableTo(typ) {
			x = x.Convert(typ)
		}
	}
	dst.Set(x)
	return nil
}
