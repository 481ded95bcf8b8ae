package godata

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A target is a block or a map that has been made.
type target struct {
	id    wire.ID
	match *match
	count int
	// Pointers lead to first, and the record is read into fill. They differ for one
	// of the host's own variables, and first is nil for what an interface holds.
	first, fill unsafe.Pointer
}

func (r *Reader) add(t target) {
	r.targets = wire.Push(r.targets, t)
	r.slots[t.id] = int32(len(r.targets))
}

// head returns the type and the count with which a block or a map begins.
func (r *Reader) head(id wire.ID) (t *savedType, count int) {
	in := r.file.Record(id)
	return r.saved.ref(&in), in.Count()
}

// Root has a block restored into the variable that p points to.
func (r *Reader) Root(id wire.ID, p reflect.Value) {
	t, count := r.head(id)
	if in := r.file.Record(id); count != 1 {
		in.Damaged("the world is not one value")
	}
	if r.file.Err() != nil {
		return
	}
	if variable := p.Elem(); r.types.pointsOn(p) && t.form != formPointer {
		if p = variable; p.IsNil() {
			p = reflect.New(p.Type().Elem())
			r.committed = func() { variable.Set(p) }
		}
	}
	r.places[id], r.world = p, region{p.UnsafePointer(), r.types.plan(p.Type().Elem()), 1}
	if r.match(t, r.world.elem).isStranger() {
		r.file.Fail(fmt.Errorf("the world was saved as %v, and %v has none of its fields", t, r.world.elem.typ))
		return
	}
	r.block(id, nil)
}

// isStranger reports whether a struct would be read into one that is no later version
// of it, and so be lost whole.
func (m *match) isStranger() bool {
	return len(m.fields) > 0 && m.from.name != m.to.typ.String() &&
		!slices.ContainsFunc(m.fields, func(f fieldMatch) bool { return f.to != nil })
}

// Place is like Root for a block that may not be needed. It does nothing if the
// block or the variable has been given another, or the block is of another known type.
func (r *Reader) Place(id wire.ID, p reflect.Value) {
	t, count := r.head(id)
	to := region{p.UnsafePointer(), r.types.plan(p.Type().Elem()), 1}
	if _, placed := r.places[id]; placed || count != 1 || r.slots[id] != 0 || r.file.Err() != nil || r.taken[to.first] ||
		r.world.elem != nil && to.start() < r.world.end() && r.world.start() < to.end() {
		return
	}
	if known, err := r.resolve(t, 0); (err != nil || known == to.elem) && r.match(t, to.elem).fits {
		r.places[id], r.taken[to.first] = p, true
	}
}

// IsPlaced reports whether a block has been given one of the host's variables.
func (r *Reader) IsPlaced(id wire.ID) bool { return r.places[id].IsValid() }

// block returns a block, which it makes if need be. The match, which may be nil,
// is that of a reference to the whole of it. After a failure the result is nil.
func (r *Reader) block(id wire.ID, m *match) *target {
	if r.slots[id] != 0 {
		return &r.targets[r.slots[id]-1]
	}
	t, count := r.head(id)
	if count == 0 {
		in := r.file.Record(id)
		in.Damaged("it is empty")
		return nil
	}
	place, placed := r.places[id]
	switch {
	case placed:
		m = r.match(t, r.types.plan(place.Type().Elem()))
	case m == nil:
		p, err := r.resolve(t, 0)
		if r.file.Fail(err); err != nil {
			return nil
		}
		m = r.match(t, p)
	case m.from != t:
		m = r.match(t, m.to)
	}
	made := target{id: id, match: m, count: count}
	switch {
	case !placed && !r.spend(m.to, count):
		return nil
	case count == 1:
		made.fill = reflect.New(m.to.typ).UnsafePointer()
	default:
		made.fill = reflect.MakeSlice(r.sliceOf(m), count, count).UnsafePointer()
	}
	if made.first = made.fill; placed {
		made.first = place.UnsafePointer()
	}
	r.add(made)
	return &r.targets[len(r.targets)-1]
}

func (r *Reader) sliceOf(m *match) reflect.Type {
	if m.to.slice == nil {
		m.to.slice = reflect.SliceOf(m.to.typ)
	}
	return m.to.slice
}

// reference reads a pointer or a slice, whose items are read by elem.
func (r *Reader) reference(in *wire.Reader, elem *match, isSlice bool) region {
	ref := in.Uint()
	if ref == refEmpty && isSlice {
		return region{first: reflect.MakeSlice(r.sliceOf(elem), 0, 0).UnsafePointer()}
	}
	id, hasPath, whole := in.Expect(ref/2, wire.KindGoBlock), ref%2 == 1, elem
	if id == 0 {
		return region{}
	} else if hasPath {
		whole = r.sameType(id, elem)
	}
	b := r.block(id, whole)
	if b == nil {
		return region{}
	} else if b.first == nil {
		in.Damaged("it points to what an interface holds")
		return region{}
	}
	part, count := region{b.first, b.match.to, b.count}, 1
	if hasPath {
		part = r.follow(in, part)
	}
	if isSlice && hasPath {
		count = in.Index()
	} else if isSlice {
		count = part.count
	}
	switch {
	case in.Err() != nil:
	case !part.elem.aliases(elem.to):
		in.Fail(fmt.Errorf("it refers to a %v, and shares it with what is now a %v", elem.to.typ, part.elem.typ))
	case count > part.count:
		in.Damaged("a slice is longer than its array")
	default:
		return region{part.first, elem.to, count}
	}
	return region{}
}

// sameType returns m if a block is of its saved type, and otherwise nil.
func (r *Reader) sameType(id wire.ID, m *match) *match {
	if t, _ := r.head(id); t == m.from {
		return m
	}
	return nil
}

// follow reads a path, and returns all that lies from its end on.
func (r *Reader) follow(in *wire.Reader, at region) region {
	for step, first := in.Index(), true; step != stepEnd; step, first = in.Index(), false {
		if step == stepField {
			name := in.Text()
			sf, found := fieldNamed(at.elem, name)
			if !found {
				in.Fail(fmt.Errorf("it points to the field %s, which %v no longer has", safetext.Line(name, safetext.MaxName), at.elem.typ))
				break
			}
			f := field{offset: sf.Offset, plan: r.types.plan(sf.Type)}
			at = region{f.in(at.first), f.plan, 1}
			continue
		}
		if !first {
			at.elem, at.count = at.elem.elem, at.elem.length
		}
		index := step - stepIndex
		if index >= at.count {
			in.Fail(errors.New("it points to an item of an array that is no longer there"))
			break
		}
		at = region{at.elem.item(at.first, index), at.elem, at.count - index}
	}
	return at
}

// fieldNamed also finds the fields that are left out.
func fieldNamed(p *plan, name string) (reflect.StructField, bool) {
	for i := 0; p.natural == formStruct && i < p.typ.NumField(); i++ {
		if sf := p.typ.Field(i); fieldName(sf) == name {
			return sf, true
		}
	}
	return reflect.StructField{}, false
}

// mapRef reads a map, and returns the pointer that it is.
func (r *Reader) mapRef(in *wire.Reader, m *match) unsafe.Pointer {
	id := in.OptionalRef(wire.KindGoMap)
	if id == 0 {
		return nil
	}
	if r.slots[id] != 0 {
		made := r.targets[r.slots[id]-1]
		if !made.match.to.aliases(m.to) {
			in.Fail(fmt.Errorf("it is a %v, and shares its content with what is now a %v", m.to.typ, made.match.to.typ))
			return nil
		}
		return made.first
	}
	t, count := r.head(id)
	if t == nil || t.form != formMap {
		in.Damaged("record %d is not of a map's type", id)
	}
	if !r.spend(m.to.key, count) || !r.spend(m.to.elem, count) {
		return nil
	}
	if t != m.from {
		m = r.match(t, m.to)
	}
	made := reflect.MakeMapWithSize(m.to.typ, count).UnsafePointer()
	r.add(target{id: id, match: m, count: count, first: made, fill: made})
	return made
}

// Drain fills what has been made, and reports whether there was anything.
func (r *Reader) Drain() bool {
	start := r.filled
	for ; r.filled < len(r.targets) && r.file.Err() == nil; r.filled++ {
		t := r.targets[r.filled]
		in := r.file.Record(t.id)
		in.Uint() // the head
		in.Uint()
		if r.file.Kind(t.id) == wire.KindGoMap {
			r.entries(&in, t)
		} else {
			r.items(&in, t.match, t.fill, t.count)
		}
		if in.End(); in.Err() != nil {
			in.Locate(r.title(t))
		}
	}
	return r.filled > start
}

// title begins the path of an error in a target.
func (r *Reader) title(t target) string {
	if t.first == r.world.first && t.match.to == r.world.elem {
		return "world"
	}
	return t.match.to.typ.String()
}

func (r *Reader) entries(in *wire.Reader, t target) {
	m := t.match
	into := m.to.variable(unsafe.Pointer(&t.fill))
	var key, value reflect.Value
	for i := 0; i < t.count && in.Err() == nil; i++ {
		if !key.IsValid() {
			key, value = reflect.New(m.to.key.typ).Elem(), reflect.New(m.to.elem.typ).Elem()
		}
		waiting := len(r.last)
		r.value(in, m.key, key.Addr().UnsafePointer())
		r.value(in, m.elem, value.Addr().UnsafePointer())
		if len(r.last) == waiting {
			r.insert(into, key, value)
			key.SetZero()
			value.SetZero()
			continue
		}
		k, v := key, value
		r.last, key = slices.Insert(r.last, waiting, func() { r.insert(into, k, v) }), reflect.Value{}
	}
}

func (r *Reader) insert(into, key, value reflect.Value) {
	before := into.Len()
	if r.file.Err() != nil {
		return
	} else if key.Kind() != reflect.String && !key.Comparable() {
		r.file.Fail(fmt.Errorf("a key of a %v cannot be compared", into.Type()))
	} else if into.SetMapIndex(key, value); into.Len() == before {
		r.file.Fail(fmt.Errorf("two keys of a %v have become the same", into.Type()))
	}
}

// Finish completes what has been read, once there is nothing left to drain.
func (r *Reader) Finish() {
	for i := len(r.last) - 1; i >= 0 && r.file.Err() == nil; i-- {
		r.last[i]()
	}
	r.last = nil
}

// Pointer returns the pointer to a block that has been made and is one value. For any
// other, and for 0, it is not valid.
func (r *Reader) Pointer(id wire.ID) reflect.Value {
	if r.slots[id] != 0 {
		if t := r.targets[r.slots[id]-1]; t.first != nil && t.count == 1 {
			return reflect.NewAt(t.match.to.typ, t.first)
		}
	}
	return reflect.Value{}
}

// Commit writes to the host's own variables. It cannot fail.
func (r *Reader) Commit() {
	for _, t := range r.targets {
		if t.first != nil && t.first != t.fill {
			t.match.copy(t.first, t.fill)
		}
	}
	if r.committed != nil {
		r.committed()
	}
}

// copy copies what the file has given, and leaves the rest as it is.
func (m *match) copy(to, from unsafe.Pointer) {
	switch {
	case m.from.form == formStruct:
		for _, f := range m.fields {
			if f.to != nil {
				f.match.copy(f.to.in(to), f.to.in(from))
			}
		}
	case m.from.form == formArray && (m.elem.from.form.isBoxed() || m.from.length < m.to.length):
		for i := range m.from.length {
			m.elem.copy(m.to.elem.item(to, i), m.to.elem.item(from, i))
		}
	default:
		m.to.variable(to).Set(m.to.variable(from))
	}
}
