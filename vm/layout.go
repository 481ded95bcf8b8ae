package vm

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/object"
)

// A layout is a struct type as scripts see it.
type layout struct {
	fields []*field // in order of declaration, promoted ones included
	byName map[string]*field
	self   []int // the index of the field tagged self, or nil
	// opaque says that a table could hold nothing of the struct.
	opaque bool
	// hidden names the methods that come from hidden embedded fields.
	hidden map[string]bool
}

type field struct {
	name     string
	index    []int
	readonly bool
	embedded bool // a struct whose own fields are in the layout too
}

func (m *Machine) layoutOf(typ reflect.Type) *layout {
	l := m.layouts[typ]
	if l == nil {
		if m.layouts == nil {
			m.layouts = make(map[reflect.Type]*layout)
		}
		l = newLayout(typ)
		m.layouts[typ] = l
	}
	return l
}

// hasClass reports whether a Class has been set for the struct type.
func (m *Machine) hasClass(typ reflect.Type) bool {
	c := m.classes[typ]
	return c != nil && c.defined
}

// isPlain reports whether a struct type is mere data, such as a set of options.
func (m *Machine) isPlain(typ reflect.Type) bool {
	return reflect.PointerTo(typ).NumMethod() == 0 && !m.hasClass(typ) &&
		!slices.ContainsFunc(m.layoutOf(typ).fields, func(f *field) bool { return f.readonly })
}

func newLayout(typ reflect.Type) *layout {
	l := &layout{byName: make(map[string]*field), hidden: make(map[string]bool)}
	var closed, readonly [][]int // embedded fields that pass this on to their own
	for _, sf := range reflect.VisibleFields(typ) {
		inside := func(outer []int) bool {
			return len(outer) < len(sf.Index) && slices.Equal(outer, sf.Index[:len(outer)])
		}
		if slices.ContainsFunc(closed, inside) {
			continue
		}
		tag, rest, _ := strings.Cut(sf.Tag.Get("squirrel"), ",")
		options := strings.Split(rest, ",")
		f := &field{
			name: cmp.Or(tag, sf.Name), index: sf.Index,
			readonly: slices.Contains(options, "readonly") || slices.ContainsFunc(readonly, inside),
			embedded: sf.Anonymous && tag == "" && isLive(pointee(sf.Type)),
		}
		if f.readonly {
			readonly = append(readonly, sf.Index)
		}
		if !f.embedded {
			closed = append(closed, sf.Index)
		}
		switch {
		// Misusing a lock is a fatal error, which no recover would stop.
		case tag == "-" || pointee(sf.Type).PkgPath() == "sync":
			closed = append(closed, sf.Index)
			if sf.Anonymous {
				l.hideMethods(sf.Type)
			}
		case !sf.IsExported():
		case slices.Contains(options, "self") && sf.Type == reflect.TypeFor[object.Value]():
			l.self = sf.Index
		default:
			l.add(f)
		}
	}
	l.opaque = typ.NumField() > 0 && !slices.ContainsFunc(l.fields, func(f *field) bool { return !f.embedded })
	return l
}

func pointee(typ reflect.Type) reflect.Type {
	if typ.Kind() == reflect.Pointer {
		return typ.Elem()
	}
	return typ
}

func (l *layout) hideMethods(typ reflect.Type) {
	if typ.Kind() != reflect.Pointer && typ.Kind() != reflect.Interface {
		typ = reflect.PointerTo(typ)
	}
	for method := range typ.Methods() {
		l.hidden[method.Name] = true
	}
}

// add enters f, unless a tag has given its name to a field that is no deeper.
func (l *layout) add(f *field) {
	if other := l.byName[f.name]; other != nil {
		if len(other.index) <= len(f.index) {
			return
		}
		l.fields = slices.DeleteFunc(l.fields, func(g *field) bool { return g == other })
	}
	l.fields, l.byName[f.name] = append(l.fields, f), f
}

// match returns the field that a key of a table is for, or nil.
func (l *layout) match(key string) *field {
	if f := l.byName[key]; f != nil {
		return f
	}
	for _, f := range l.fields {
		if strings.EqualFold(f.name, key) {
			return f
		}
	}
	return nil
}

// makeIn returns the field of a struct, making the embedded structs on the way.
func (f *field) makeIn(v reflect.Value) (reflect.Value, error) {
	for _, i := range f.index {
		if v.Kind() == reflect.Pointer {
			if v.IsNil() && !v.CanSet() {
				return v, fmt.Errorf("the embedded %v is nil and unexported", v.Type())
			} else if v.IsNil() {
				v.Set(reflect.New(v.Type().Elem()))
			}
			v = v.Elem()
		}
		v = v.Field(i)
	}
	return v, nil
}
