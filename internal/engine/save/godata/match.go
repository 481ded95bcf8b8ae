package godata

// Where the Go type of a variable is known, a saved value goes into it whatever
// its type was called: fields are matched by name. Only what an interface or a
// script holds has to be found by the name of its type, and then only among the
// types that the host has shown.

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"time"
)

// A match says how to read values of a saved type into variables of a Go type.
type match struct {
	from      *savedType
	to        *plan
	fits      bool // if not, it is an error to meet such a value
	elem, key *match
	fields    []fieldMatch // for each saved field
}

type fieldMatch struct {
	to    *field // nil if the field is gone
	match *match
}

type typePair struct {
	from *savedType
	to   *plan
}

// match pairs two types, and all that they refer to.
func (r *Reader) match(from *savedType, to *plan) *match {
	var pending []*match
	pair := func(from *savedType, to *plan) *match {
		m := r.matches[typePair{from, to}]
		if m == nil {
			m = &match{from: from, to: to, fits: r.fits(from, to)}
			r.matches[typePair{from, to}], pending = m, append(pending, m)
		}
		return m
	}
	first := pair(from, to)
	for ; len(pending) > 0; pending = pending[1:] {
		m := pending[0]
		if !m.fits {
			continue
		} else if m.from.partner == nil {
			m.from.partner = m.to
		}
		if m.from.elem != nil {
			m.elem = pair(m.from.elem, m.to.elem)
		}
		if m.from.key != nil {
			m.key = pair(m.from.key, m.to.key)
		}
		m.fields = make([]fieldMatch, len(m.from.fields))
		for i, saved := range m.from.fields {
			if f := m.to.field(saved.name); f != nil {
				m.fields[i] = fieldMatch{f, pair(saved.typ, f.plan)}
			}
		}
	}
	return first
}

func (p *plan) field(name string) *field {
	if i := slices.IndexFunc(p.fields, func(f field) bool { return f.name == name }); i >= 0 {
		return &p.fields[i]
	}
	return nil
}

func (f form) isNumber() bool { return f >= formByte && f <= formFloat64 }

func (r *Reader) fits(from *savedType, to *plan) bool {
	implements := func(codec reflect.Type) bool { return reflect.PointerTo(to.typ).Implements(codec) }
	switch from.form {
	case formZero, formStandIn: // what a key stands for is checked when it is found
		return true
	case formBinary:
		return implements(reflect.TypeFor[binaryCodec]())
	case formGob:
		return implements(reflect.TypeFor[gobCodec]())
	case formText:
		return implements(reflect.TypeFor[textCodec]())
	case formHandle:
		return to.natural == formHandle && r.types.Handles[to.typ] == from.name
	case formArray:
		return to.natural == formArray && to.length >= from.length
	}
	return from.form == to.natural || from.form.isNumber() && to.natural.isNumber()
}

// A file may build slices, maps, pointers and arrays of the types that are known.
// Go never frees a type, so it may not build many.
const (
	maxBuiltTypes = 1024
	maxBuiltDepth = 16
	maxBuiltArray = 1 << 20 // bytes
)

// resolve returns the Go type for a saved one, where no variable gives it.
func (r *Reader) resolve(t *savedType, depth int) (p *plan, err error) {
	partner := t.partner
	switch {
	case t.resolved != nil:
		return t.resolved, nil
	case t.form == formHandle:
		for typ, name := range r.types.Handles {
			if name == t.name {
				p = r.types.plan(typ)
			}
		}
	case t.elem != nil && t.path == "":
		if p, err = r.build(t, depth); err != nil {
			return nil, err
		}
	case partner != nil && partner.typ.String() == t.name && partner.typ.PkgPath() == t.path:
		p = partner
	default:
		if p = r.named(t); p == nil {
			p = partner // it has been renamed
		}
	}
	if t.resolved = p; p == nil {
		return nil, fmt.Errorf("the Go type %v is not known here: name it in vm.WithSavedTypes", t)
	}
	return p, nil
}

// build is resolve for a type that has no name.
func (r *Reader) build(t *savedType, depth int) (*plan, error) {
	if r.built++; r.built > maxBuiltTypes || depth > maxBuiltDepth {
		return nil, errors.New("the file has too many Go types without a name")
	}
	elem, err := r.resolve(t.elem, depth+1)
	if err != nil {
		return nil, err
	}
	switch t.form {
	case formPointer:
		return r.types.plan(reflect.PointerTo(elem.typ)), nil
	case formSlice:
		return r.types.plan(reflect.SliceOf(elem.typ)), nil
	case formArray:
		if t.partner != nil && t.partner.elem == elem {
			return t.partner, nil
		} else if uint64(t.length)*uint64(max(elem.size, 1)) > maxBuiltArray {
			return nil, fmt.Errorf("the Go type %v is too large for an interface", t)
		}
		return r.types.plan(reflect.ArrayOf(t.length, elem.typ)), nil
	}
	key, err := r.resolve(t.key, depth+1)
	if err != nil {
		return nil, err
	} else if !key.typ.Comparable() {
		return nil, fmt.Errorf("a %v cannot be the key of a map", key.typ)
	}
	return r.types.plan(reflect.MapOf(key.typ, elem.typ)), nil
}

// named returns the type of that name which the host has shown, or nil. Of several,
// as in two packages or functions, it takes the one that is most like t.
func (r *Reader) named(t *savedType) (best *plan) {
	if i := slices.IndexFunc(commonTypes, func(typ reflect.Type) bool { return typ.String() == t.name && typ.PkgPath() == t.path }); i >= 0 {
		return r.types.plan(commonTypes[i])
	}
	if r.shown == nil {
		r.shown = r.types.closure(r.Shown())
	}
	bestScore := -1
	for _, typ := range r.shown[t.name] {
		p, score := r.types.plan(typ), 0
		if typ.PkgPath() == t.path {
			score = 1 << 20
		}
		for _, f := range t.fields {
			if p.field(f.name) != nil {
				score += 1 << 10
			}
		}
		if score += max(0, 1<<10-1-len(p.fields)); score > bestScore && r.fits(t, p) {
			best, bestScore = p, score
		}
	}
	return best
}

// commonTypes need not be shown.
var commonTypes = []reflect.Type{
	reflect.TypeFor[bool](), reflect.TypeFor[string](), reflect.TypeFor[any](), reflect.TypeFor[error](), reflect.TypeFor[struct{}](),
	reflect.TypeFor[int](), reflect.TypeFor[int8](), reflect.TypeFor[int16](), reflect.TypeFor[int32](), reflect.TypeFor[int64](),
	reflect.TypeFor[uint](), reflect.TypeFor[uint8](), reflect.TypeFor[uint16](), reflect.TypeFor[uint32](), reflect.TypeFor[uint64](),
	reflect.TypeFor[float32](), reflect.TypeFor[float64](), reflect.TypeFor[complex64](), reflect.TypeFor[complex128](),
	reflect.TypeFor[uintptr](), reflect.TypeFor[time.Duration](), reflect.TypeFor[time.Time](),
	reflect.TypeFor[time.Month](), reflect.TypeFor[time.Weekday](), reflect.TypeFor[rand.PCG](), reflect.TypeFor[rand.ChaCha8](),
	reflect.TypeOf(context.Background()), reflect.TypeOf(context.TODO()), reflect.TypeOf(errors.Join(errors.ErrUnsupported)).Elem(),
	reflect.TypeOf(errors.ErrUnsupported).Elem(), reflect.TypeOf(fmt.Errorf("%w", errors.ErrUnsupported)).Elem(),
}

// closure lists by name the types that have been met, the given ones, and all that
// their fields, methods, parameters and results lead to.
func (t *Types) closure(pending []reflect.Type) map[string][]reflect.Type {
	for _, p := range t.met {
		pending = append(pending, p.typ)
	}
	byName, seen := make(map[string][]reflect.Type), make(map[reflect.Type]bool)
	for ; len(pending) > 0; pending = pending[1:] {
		typ := pending[0]
		if seen[typ] {
			continue
		}
		seen[typ], byName[typ.String()] = true, append(byName[typ.String()], typ)
		switch t.naturalForm(typ) {
		case formZero, formHandle:
			continue
		case formMap:
			pending = append(pending, typ.Key(), typ.Elem())
		case formArray, formPointer, formSlice:
			pending = append(pending, typ.Elem())
		case formStruct:
			for i := range typ.NumField() {
				pending = append(pending, typ.Field(i).Type)
			}
		case formFunc:
			pending = slices.AppendSeq(slices.AppendSeq(pending, typ.Ins()), typ.Outs())
		}
		if typ.Kind() != reflect.Interface && typ.Name() != "" {
			typ = reflect.PointerTo(typ)
		} else if strings.HasPrefix(typ.String(), "*") {
			continue // its methods come with what it points to
		}
		for method := range typ.Methods() {
			pending = append(pending, method.Type)
		}
	}
	return byName
}
