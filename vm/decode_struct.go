package vm

import (
	"errors"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
)

var (
	errReadOnlyField = errors.New("the field is read-only")
	errHiddenField   = errors.New("the field is hidden from scripts")
)

// fields fills a struct from a table or instance. The rest of the struct is that of
// the table's origin, or else of the struct that it replaces.
func (d *decoder) fields(v engine.Value, dst, was reflect.Value) error {
	layout := d.m.layoutOf(dst.Type())
	if origin := originOf(v); origin.IsValid() && origin.Type() == dst.Type() {
		was = origin
	}
	var defaults reflect.Value
	if was.IsValid() {
		if d.purpose == asData {
			defaults = variableOf(dst)
		}
		dst.Set(was)
	}
	given := make([]*field, 0, 16)
	err := d.eachMember(v, 0, func(key, value engine.Value) error {
		f, err := d.fieldFor(layout, v, key.Text())
		if f == nil {
			return err
		}
		if was.IsValid() {
			given = append(given, f)
		}
		if err := d.field(value, dst, f, was); err != nil {
			return at("."+f.name, err)
		}
		return nil
	})
	if err != nil || !was.IsValid() || len(given) >= len(layout.fields) && v.Origin() != nil {
		return err
	}
	return d.reset(dst, given, defaults)
}

// fieldFor returns the field that a key of v is for, or nil to pass over the key.
func (d *decoder) fieldFor(layout *layout, v engine.Value, key string) (*field, error) {
	f := layout.match(key)
	if f == nil {
		if secret := matchAnyCase(layout.secrets, key); secret != nil && d.purpose != asData {
			return nil, at("."+secret.name, errHiddenField)
		}
		return nil, nil
	}
	if f.name != key {
		if _, exact := v.RawGet(d.m.engine.Name(f.name)); exact {
			return nil, nil
		}
	}
	return f, nil
}

// field stores v in a field of dst, which is a copy of was if that is valid.
func (d *decoder) field(v engine.Value, dst reflect.Value, f *field, was reflect.Value) error {
	guarded := f.readonly && d.purpose != asData
	if !was.IsValid() && !guarded {
		member, err := f.makeIn(dst, false)
		if err != nil {
			return err
		}
		return d.value(v, member, reflect.Value{})
	}
	old := f.in(was)
	if d.m.readsAs(old, v) {
		return nil
	}
	x := reflect.New(f.typ).Elem()
	if err := d.replace(v, x, old); err != nil {
		return err
	}
	switch {
	case !guarded:
		return f.change(dst, x)
	case same(x, old), !old.IsValid() && x.IsZero():
		return nil
	}
	return errReadOnlyField
}

// change sets a field of dst, whose embedded pointers are shared.
func (f *field) change(dst, x reflect.Value) error {
	if f.indirect && same(x, f.in(dst)) {
		return nil
	}
	member, err := f.makeIn(dst, true)
	if err == nil {
		member.Set(x)
	}
	return err
}

// reset gives the writable fields of dst that were not given their defaults, or
// else makes them zero.
func (d *decoder) reset(dst reflect.Value, given []*field, defaults reflect.Value) error {
	for _, f := range d.m.layoutOf(dst.Type()).fields {
		old := f.in(dst)
		if f.embedded || f.readonly || !old.IsValid() || slices.ContainsFunc(given, func(g *field) bool { return g == f || f.isIn(g) }) {
			continue
		}
		x := f.in(defaults)
		if !x.IsValid() {
			x = variableOf(old)
			if err := d.empty(x); err != nil {
				return err
			}
		}
		if err := f.change(dst, x); err != nil {
			return at("."+f.name, err)
		}
	}
	return nil
}

// empty makes zero all of x that scripts could assign.
func (d *decoder) empty(x reflect.Value) error {
	switch typ := x.Type(); {
	case isLive(typ) && !d.m.layoutOf(typ).opaque:
		return d.reset(x, nil, reflect.Value{})
	case typ.Kind() == reflect.Array && (typ.Elem().Kind() == reflect.Struct || typ.Elem().Kind() == reflect.Array):
		for i := range x.Len() {
			if err := d.empty(x.Index(i)); err != nil {
				return err
			}
		}
	default:
		x.SetZero()
	}
	return nil
}

// replace is value for the new content of a field, which was old.
func (d *decoder) replace(v engine.Value, x, old reflect.Value) error {
	if err := d.value(v, x, old); err != nil || d.purpose == asData || !old.IsValid() {
		return err
	}
	return d.m.checkProtected(x, old)
}

// checkProtected returns an error if to put the struct x in the place of old would
// change a read-only or hidden field. An empty place can take any struct, since x
// has such fields only from Go. It gives x the locks of old.
func (m *Machine) checkProtected(x, old reflect.Value) error {
	if !isLive(x.Type()) || old.IsZero() {
		return nil
	}
	layout := m.layoutOf(x.Type())
	for _, f := range layout.fields {
		is, was := f.in(x), f.in(old)
		switch {
		case f.embedded || !was.IsValid():
		case f.readonly && !same(is, was):
			return at("."+f.name, errReadOnlyField)
		case !f.indirect:
			if err := m.checkProtected(is, was); err != nil {
				return at("."+f.name, err)
			}
		}
	}
	for _, f := range layout.secrets {
		if was := f.in(old); was.IsValid() && !same(f.in(x), was) {
			return at("."+f.name, errHiddenField)
		}
	}
	for _, f := range layout.fixtures {
		if !f.indirect && old.CanAddr() && f.typ.Kind() != reflect.Pointer {
			unlocked(f.in(x)).Set(unlocked(f.in(old)))
		}
	}
	return nil
}
