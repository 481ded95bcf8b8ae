package vm

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/object"
)

// A layout is a struct type as scripts see it. That of any other type is empty.
type layout struct {
	fields []*field // in order of declaration, promoted ones included
	byName map[string]*field
	self   []int // the index of the field tagged self, or nil
	// opaque says that a table could hold nothing of the struct, and partial that
	// it could not hold all.
	opaque, partial bool
	// clashes says that a table's own method, such as len, would hide one of the type's.
	clashes bool
	// hidden names the methods that come from hidden embedded fields.
	hidden map[string]bool
	// secrets are the fields that a tag hides, and fixtures those that belong to a
	// variable rather than to its value: locks, and self.
	secrets, fixtures []*field
	// private are the secrets and the unexported fields.
	private []*field
	// bases are the embedded structs that the type can pass for.
	bases []*field
}

type field struct {
	name     string
	index    []int
	typ      reflect.Type
	readonly bool
	embedded bool // a struct whose own fields are in the layout too
	indirect bool // it lies behind an embedded pointer
	// number is the kind of a plain int or float64 that can be reached by its offset.
	number reflect.Kind
	offset uintptr
}

func (m *Machine) layoutOf(typ reflect.Type) *layout {
	l := m.layouts[typ]
	if l == nil {
		if m.layouts == nil {
			m.layouts = make(map[reflect.Type]*layout)
		}
		l = newLayout(typ, m.names)
		l.clashes = m.names.rule != nil && typ.Kind() == reflect.Struct && m.clashesWithTables(typ)
		m.layouts[typ] = l
	}
	return l
}

func (m *Machine) clashesWithTables(typ reflect.Type) bool {
	for method := range reflect.PointerTo(typ).Methods() {
		if _, found := m.engine.DefaultMethod(heap.KindTable, m.engine.Name(m.names.of(method.Name))); found {
			return true
		}
	}
	return false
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

func newLayout(typ reflect.Type, names naming) *layout {
	l := &layout{byName: make(map[string]*field), hidden: make(map[string]bool)}
	if typ.Kind() != reflect.Struct {
		return l
	}
	var closed, readonly, pointers []*field // embedded fields that pass this on to their own
	for _, sf := range reflect.VisibleFields(typ) {
		tag, options := names.tag(sf)
		f := &field{name: cmp.Or(tag, names.of(sf.Name)), index: sf.Index, typ: sf.Type}
		if slices.ContainsFunc(closed, f.isIn) {
			continue
		}
		f.readonly = slices.Contains(options, "readonly") || slices.ContainsFunc(readonly, f.isIn)
		f.embedded = sf.Anonymous && tag == "" && isLive(pointee(sf.Type))
		f.indirect = slices.ContainsFunc(pointers, f.isIn)
		if !f.indirect && (sf.Type == reflect.TypeFor[int]() || sf.Type == reflect.TypeFor[float64]()) {
			f.number = sf.Type.Kind()
			for depth := range sf.Index {
				f.offset += typ.FieldByIndex(sf.Index[:depth+1]).Offset
			}
		}
		if f.readonly {
			readonly = append(readonly, f)
		}
		if sf.Type.Kind() == reflect.Pointer {
			pointers = append(pointers, f)
		}
		// Misusing a lock is a fatal error, which no recover would stop.
		isLock := pointee(sf.Type).PkgPath() == "sync"
		if hide := tag == "-" || isLock; hide || !f.embedded {
			closed = append(closed, f)
			if hide && sf.Anonymous {
				l.hideMethods(sf.Type)
			}
		}
		switch {
		case isLock:
			l.fixtures = append(l.fixtures, f)
		case tag == "-":
			f.name = names.of(sf.Name)
			l.secrets, l.private = append(l.secrets, f), append(l.private, f)
		case sf.IsExported() && slices.Contains(options, "self") && sf.Type == reflect.TypeFor[object.Value]():
			l.self, l.fixtures = sf.Index, append(l.fixtures, f)
		default:
			if sf.IsExported() {
				l.add(f)
			} else if !f.embedded {
				l.private = append(l.private, f)
			}
			if sf.Anonymous && isLive(pointee(sf.Type)) {
				l.bases = append(l.bases, f)
			}
			l.partial = l.partial || !sf.IsExported()
		}
	}
	slices.SortStableFunc(l.bases, func(a, b *field) int { return len(a.index) - len(b.index) })
	l.partial = l.partial || len(l.secrets)+len(l.fixtures) > 0
	l.opaque = typ.NumField() > 0 && !slices.ContainsFunc(l.fields, func(f *field) bool { return !f.embedded })
	return l
}

// isIn reports whether f is promoted from outer.
func (f *field) isIn(outer *field) bool {
	return len(outer.index) < len(f.index) && slices.Equal(outer.index, f.index[:len(outer.index)])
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

// find returns the field that has exactly that name, or nil.
func (l *layout) find(name string) *field {
	const searchable = 16 // fields that are faster to search than to hash
	if len(l.fields) > searchable {
		return l.byName[name]
	}
	for _, f := range l.fields {
		if f.name == name {
			return f
		}
	}
	return nil
}

// match returns the field that a key of a table is for, or nil.
func (l *layout) match(key string) *field {
	if f := l.find(key); f != nil {
		return f
	}
	return matchAnyCase(l.fields, key)
}

func matchAnyCase(fields []*field, key string) *field {
	for _, f := range fields {
		if strings.EqualFold(f.name, key) {
			return f
		}
	}
	return nil
}

// base returns the embedded field that is a typ or points to one, or nil.
func (l *layout) base(typ reflect.Type) *field {
	for _, f := range l.bases {
		if pointee(f.typ) == typ {
			return f
		}
	}
	return nil
}

var errNilEmbedded = errors.New("it is in an embedded struct that is nil")

// in returns the field of a struct. It returns the zero Value if there is no
// struct, or the field lies behind a nil pointer.
func (f *field) in(x reflect.Value) reflect.Value {
	for _, i := range f.index {
		if x.Kind() == reflect.Pointer {
			x = x.Elem()
		}
		if !x.IsValid() {
			break
		}
		x = x.Field(i)
	}
	return x
}

// makeIn returns the field of a struct, making the embedded structs on the way. If
// they are shared, it replaces them with copies.
func (f *field) makeIn(x reflect.Value, shared bool) (reflect.Value, error) {
	for _, i := range f.index {
		if x.Kind() == reflect.Pointer {
			switch {
			case x.IsNil() && !x.CanSet():
				return x, fmt.Errorf("the embedded %v is nil and unexported", x.Type())
			case x.IsNil():
				x.Set(reflect.New(x.Type().Elem()))
			case shared:
				x = unlocked(x)
				x.Set(variableOf(x.Elem()).Addr())
			}
			x = x.Elem()
		}
		x = x.Field(i)
	}
	return x, nil
}

// unlocked returns the variable x so that it can be read and set, even if it is an
// unexported field.
func unlocked(x reflect.Value) reflect.Value {
	return reflect.NewAt(x.Type(), x.Addr().UnsafePointer()).Elem()
}

// variableOf returns a new variable that holds x.
func variableOf(x reflect.Value) reflect.Value {
	v := reflect.New(x.Type()).Elem()
	v.Set(x)
	return v
}
