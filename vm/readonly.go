package vm

import (
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
)

// ReadOnly returns data in a form that scripts can read and never write, at any
// depth and through any pointer. Give the result to [Machine.Set], or return it
// from a function. Scripts get views and not copies, so any number of machines can
// share the data, as long as Go does not change it while they run.
//
// A method with a pointer receiver cannot be called on it, and one with a value
// receiver is trusted not to write. A Go function that is given a part of it gets a
// copy, and so does a script that clones one. Such a copy shares only hidden pointers,
// errors, and handles: structs that have pointers and no exported field.
func ReadOnly(data any) any { return readOnlyData{data} }

type readOnlyData struct{ data any }

// freeze converts x, so that nothing can be written through the result.
func (m *Machine) freeze(name string, x reflect.Value) (engine.Value, error) {
	if x = m.behind(x); x.Kind() == reflect.Pointer && !isSpecial(x.Type()) {
		x = x.Elem()
	}
	switch {
	case x.Kind() == reflect.Pointer && !isSpecial(x.Type()), x.Kind() == reflect.Interface:
		return engine.Value{}, errCycle
	case !x.IsValid() || !isViewable(x.Type()):
		e := encoder{walk[goContainer]{m: m}}
		v, err := e.value(name, x)
		if n := engine.NativeOf(v); n != nil && x.Kind() == reflect.Func {
			run := n.Func
			n.Origin, n.Func = readOnlyData{n.Origin}, func(t *engine.Thread) (engine.Value, error) { return machineOf(t).callFrozen(t, run) }
		}
		return v, err
	case x.CanAddr():
		return m.viewAt(x, frozen, name)
	}
	p := &place{m: m, typ: x.Type(), access: frozen, root: variableOf(x), name: name}
	return p.wrap()
}

// callFrozen runs a function of frozen data, whose results may be parts of that data.
func (m *Machine) callFrozen(t *engine.Thread, run engine.NativeFunc) (engine.Value, error) {
	defer m.freezeResults()()
	return run(t)
}

// freezeResults freezes what the running function gives to scripts, until undone.
func (m *Machine) freezeResults() (undo func()) {
	outer := m.freezing
	m.freezing = m.activation()
	return func() { m.freezing = outer }
}

// frozenResult converts what such a function returns, or passes to a callback.
func (m *Machine) frozenResult(name string, x reflect.Value) (engine.Value, error) {
	if x.IsValid() && isFlat(x.Type()) {
		e := encoder{walk[goContainer]{m: m}}
		return e.value(name, x)
	}
	return m.freeze(name, x)
}

// lends reports whether p, which points to a struct in read-only data, goes to Go as it
// is. That is so for an error, which is known by its address, and for a handle such as
// a texture, which a copy would break. Scripts that meet the handle again cannot write
// through it.
func (m *Machine) lends(p reflect.Value) bool {
	typ := p.Type().Elem()
	switch {
	case !m.layoutOf(typ).opaque:
		return false
	case isError(p.Type()):
		return true
	case isSelfContained(typ, uncheckedDepth):
		return false
	}
	if m.lent == nil {
		m.lent = make(map[any]bool)
	}
	m.lent[p.Interface()] = true
	return true
}

// isSelfContained reports whether a copy of a typ and of its slices and maps shares nothing.
func isSelfContained(typ reflect.Type, depth int) bool {
	switch kind := typ.Kind(); {
	case depth == 0:
		return false
	case isCollection(typ):
		return isSelfContained(typ.Elem(), depth-1)
	case kind == reflect.Struct:
		for f := range typ.Fields() {
			if !isSelfContained(f.Type, depth-1) {
				return false
			}
		}
		return true
	default:
		return kind <= reflect.Complex128 || kind == reflect.String
	}
}

// duplicate returns a variable with a copy of x, through which a script can change
// nothing of x. The pointers that scripts cannot see stay shared, as with Go's =.
func (d *decoder) duplicate(x reflect.Value, throughPointers bool) (reflect.Value, error) {
	c := copier{decoder: d}
	if throughPointers {
		c.copies = make(map[goContainer]reflect.Value)
	}
	twin := variableOf(x)
	return twin, c.unshare(twin)
}

func (m *Machine) duplicate(x reflect.Value, throughPointers bool) (twin reflect.Value, err error) {
	err = m.run(asData, func(d *decoder) (err error) {
		twin, err = d.duplicate(x, throughPointers)
		return err
	})
	return twin, err
}

type copier struct {
	*decoder
	copies map[goContainer]reflect.Value // of the pointers so far; nil if they are not followed
	// slicesOnly leaves pointers, read-only fields and inner maps as they are.
	slicesOnly bool
	// hidden is set inside a field that scripts do not see, whose pointers stay as they are.
	hidden bool
}

// unshare replaces all that the variable x refers to with copies.
func (c copier) unshare(x reflect.Value) error {
	if c.slicesOnly && (!mayHoldCollection(x) || x.Kind() == reflect.Map && c.depth > 0) || isFlat(x.Type()) || isNil(x) || isSpecial(x.Type()) {
		return nil
	}
	if err := c.descend(engine.Value{}); err != nil {
		return err
	}
	defer c.ascend(engine.Value{})
	switch x.Kind() {
	case reflect.Interface:
		inner := variableOf(x.Elem())
		defer x.Set(inner) // it reads the variable when it runs
		return c.unshare(inner)
	case reflect.Pointer:
		return c.pointer(x)
	case reflect.Struct:
		return c.fields(x)
	case reflect.Slice, reflect.Array, reflect.Map:
		return c.collection(x)
	}
	return nil
}

func (c copier) pointer(x reflect.Value) error {
	typ := x.Type().Elem()
	if c.hidden || isLive(typ) && (c.copies == nil || c.m.lends(x)) {
		return nil
	}
	id := containerOf(x)
	if twin, ok := c.copies[id]; ok {
		x.Set(twin)
		return nil
	}
	if err := c.spend(1, max(typ.Size(), valueBytes)); err != nil {
		return err
	}
	twin := variableOf(x.Elem()).Addr()
	if x.Set(twin); c.copies != nil {
		c.copies[id] = twin
	}
	return c.unshare(twin.Elem())
}

func (c copier) fields(x reflect.Value) error {
	for _, f := range c.m.layoutOf(x.Type()).fields {
		if f.embedded || !f.in(x).IsValid() || c.slicesOnly && (f.indirect || f.readonly) {
			continue
		}
		member, err := f.makeIn(x, true)
		if err == nil {
			err = c.unshare(member)
		}
		if err != nil {
			return at("."+f.name, err)
		}
	}
	return c.privateFields(x)
}

// privateFields copies the slices and maps that scripts do not see, since a method of
// the copy could write to them. Those of a struct with a lock may be in use elsewhere.
func (c copier) privateFields(x reflect.Value) error {
	layout := c.m.layoutOf(x.Type())
	if c.slicesOnly || len(layout.fixtures) > 0 {
		return nil
	}
	inner := copier{decoder: c.decoder, hidden: true}
	for _, f := range layout.private {
		if !f.in(x).IsValid() {
			continue
		}
		member, err := f.makeIn(x, true)
		if err == nil {
			err = inner.unshare(unlocked(member))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c copier) collection(x reflect.Value) error {
	if err := c.spend(x.Len(), max(itemSize(x.Type()), 1)); err != nil {
		return err
	}
	x.Set(shallowClone(x))
	if c.store(x); isFlat(x.Type().Elem()) {
		return nil
	}
	if x.Kind() != reflect.Map {
		for i := range x.Len() {
			if err := c.unshare(x.Index(i)); err != nil {
				return err
			}
		}
		return nil
	}
	for _, key := range x.MapKeys() {
		value := x.MapIndex(key)
		if !value.IsValid() { // the key is a NaN
			return fmt.Errorf("cannot copy a %v with the key %v", x.Type(), key)
		}
		value = variableOf(value)
		if err := c.unshare(value); err != nil {
			return err
		}
		x.SetMapIndex(key, value)
	}
	return nil
}
