package vm

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"weak"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A place is where a Go collection or struct lives, and the data of its view. It
// is either a variable, or a step from another place. A step is taken again at each
// use, so a view stays good when a slice moves, and can be of a map's value.
//
// To scripts a view is a reference. So when a script moves or replaces a value, its
// view goes along: to the new index, or to a variable of its own.
type place struct {
	m      *Machine
	obj    engine.Value // the view
	typ    reflect.Type // that of the value, which may be inside an interface
	access access

	root  reflect.Value // the variable, if there is no parent
	name  string        // of the variable, for messages
	owned int           // its bytes, if only scripts have it

	parent *place
	step   any // a *field, an index, or a key

	parts   map[any]weak.Pointer[place] // by their steps
	sweepAt int
	// copied is set while the last change was to copy one part over another.
	copied struct{ from, to any }
}

// placeBytes is about what a place takes, with the entry that leads to it.
const placeBytes = 200

// An access says what scripts may do with a place and its parts.
type access uint8

const (
	writable access = iota
	readOnly        // up to any pointer to a struct, which is an object in its own right
	frozen          // read-only through pointers too, and shared with other machines
)

func placeOf(v engine.Value) *place {
	p, _ := v.Data().(*place)
	return p
}

// MemorySize implements [heap.Sizer].
func (p *place) MemorySize() int { return placeBytes + p.owned }

// Held returns what the place keeps alive, for the count of memory.
func (p *place) Held() engine.Value {
	if p.parent == nil {
		return engine.Value{}
	}
	return p.parent.obj
}

// GoData implements [handle.Proxy]: it is a pointer to the value, or to a copy.
func (p *place) GoData() any {
	x, err := p.load()
	if err != nil {
		return nil
	} else if !x.CanAddr() || p.access != writable {
		x = variableOf(x)
	}
	return x.Addr().Interface()
}

func isViewable(typ reflect.Type) bool { return isCollection(typ) || isLive(typ) }

func unwrap(x reflect.Value) reflect.Value {
	if x.Kind() == reflect.Interface {
		return x.Elem()
	}
	return x
}

// classFor returns the class of the views of a type. Only a struct that would be
// an instance as a copy is one as a view.
func (m *Machine) classFor(typ reflect.Type) (*heap.Class, error) {
	if typ.Kind() == reflect.Slice || typ.Kind() == reflect.Array {
		return m.viewClass(heap.KindArray)
	} else if l := m.layoutOf(typ); !l.opaque && !l.clashes && !m.hasClass(typ) {
		return m.viewClass(heap.KindTable)
	}
	c, err := m.classOf(typ)
	if err != nil {
		return nil, err
	}
	return c.class, nil
}

// wrap makes the place's view. It charges no steps, as whether a view has to be
// made again depends on Go's collector.
func (p *place) wrap() (engine.Value, error) {
	class, err := p.m.classFor(p.typ)
	if err == nil {
		p.obj, err = heap.ValueOf(class.Instantiate(&p.m.engine.Heap))
	}
	if err == nil {
		err = p.obj.SetOwnedData(&p.m.engine.Heap, p, p.MemorySize())
	}
	return p.obj, err
}

// viewAt returns the one view of a variable.
func (m *Machine) viewAt(variable reflect.Value, a access, name string) (engine.Value, error) {
	p, key, err := m.findView(variable, a)
	if err != nil {
		return engine.Value{}, err
	} else if p != nil {
		return p.obj, nil
	}
	p = &place{m: m, typ: unwrap(variable).Type(), access: a, root: variable, name: name}
	obj, err := p.wrap()
	if err == nil {
		m.engine.SetWrapper(key, obj)
	}
	return obj, err
}

func (m *Machine) findView(variable reflect.Value, a access) (*place, heap.HostKey, error) {
	typ, address := unwrap(variable).Type(), variable.UnsafeAddr()
	class, err := m.classFor(typ)
	key := viewKey(address, class, a)
	obj, _ := m.engine.Wrapper(key)
	if p := placeOf(obj); p != nil && p.parent == nil && p.root.UnsafeAddr() == address && p.typ == typ && p.access == a {
		return p, key, err
	}
	return nil, key, err
}

func viewKey(address uintptr, class *heap.Class, a access) heap.HostKey {
	if a != writable { // apart from the variable's live instance
		address = ^address
	}
	return heap.HostKey{Address: address, Type: class}
}

// key returns that of the view of a variable.
func (p *place) key() heap.HostKey {
	return viewKey(p.root.UnsafeAddr(), p.obj.Instance().Layout(), p.access)
}

// part returns what scripts see of x, which is at a step from p.
func (p *place) part(step any, x reflect.Value) (engine.Value, error) {
	m, a := p.m, p.access
	f, isField := step.(*field)
	if isField && f.readonly {
		a = max(a, readOnly)
	}
	inner := unwrap(x)
	if !inner.IsValid() || !isViewable(inner.Type()) || a == writable && !m.live && !isLive(x.Type()) {
		return m.beyond(p.nameAt(step), x, a)
	}
	if known := p.parts[step].Value(); known != nil && known.typ == inner.Type() {
		return known.obj, nil
	}
	part := &place{m: m, typ: inner.Type(), access: a}
	p.attach(step, part)
	return part.wrap()
}

// nameAt names a function that is at a step from p.
func (p *place) nameAt(step any) string {
	if f, ok := step.(*field); ok {
		return f.name
	}
	return p.name
}

// beyond returns what scripts see of a value that is no view, though a pointer in
// it may lead to one.
func (m *Machine) beyond(name string, x reflect.Value, a access) (engine.Value, error) {
	if v, ok := m.encodeKind(x); ok {
		return v, nil
	} else if a == frozen {
		return m.freeze(name, x)
	}
	if target := m.behind(x); a == readOnly && m.live && target.CanAddr() && isCollection(target.Type()) {
		return m.viewAt(target, a, name)
	}
	return m.encodeValue(name, x)
}

var errGone = errors.New("it is no longer there")

// load returns the value that is in the place now.
func (p *place) load() (reflect.Value, error) { return p.loadWithin(maxDepth()) }

func (p *place) loadWithin(depth int) (reflect.Value, error) {
	x := p.root
	if p.parent != nil {
		if depth == 0 {
			return x, fmt.Errorf("the data is nested more than %d deep", maxDepth())
		}
		holder, err := p.parent.loadWithin(depth - 1)
		if err == nil && depth%8 == 1 { // only a long path is worth a step
			err = p.m.engine.Charge(1)
		}
		if err != nil {
			return x, err
		}
		x = slot(holder, p.step)
	}
	if x = unwrap(x); !x.IsValid() || x.Type() != p.typ {
		return x, fmt.Errorf("%v: %w", p, errGone)
	}
	return x, nil
}

// slot returns what is at a step from holder, or the zero Value.
func slot(holder reflect.Value, step any) reflect.Value {
	switch holder.Kind() {
	case reflect.Struct:
		return step.(*field).in(holder)
	case reflect.Map:
		return holder.MapIndex(reflect.ValueOf(step))
	}
	if i := step.(int); i < holder.Len() {
		return holder.Index(i)
	}
	return reflect.Value{}
}

// update lets change work on the value as a variable. One that has no address is
// copied out and back.
func (p *place) update(change func(x reflect.Value)) error {
	x, err := p.load()
	switch p.copied.from = nil; {
	case err != nil:
		return err
	case p.access != writable:
		return fmt.Errorf("%v is read-only", p)
	case x.CanAddr():
		change(x)
		return nil
	}
	x = variableOf(x)
	if change(x); p.parent == nil {
		p.root.Set(x)
		return nil
	}
	return p.parent.put(p.step, x)
}

// put stores x at a step from p.
func (p *place) put(step any, x reflect.Value) error {
	gone := false
	err := p.update(func(holder reflect.Value) {
		if holder.Kind() == reflect.Map {
			if holder.IsNil() {
				holder.Set(reflect.MakeMap(holder.Type()))
			}
			before := holder.Len()
			if holder.SetMapIndex(reflect.ValueOf(step), x); holder.Len() > before && before&(before-1) == 0 { // it has doubled
				p.m.store(holder)
			}
		} else if dst := slot(holder, step); dst.IsValid() {
			dst.Set(x)
		} else {
			gone = true
		}
	})
	if gone {
		return fmt.Errorf("%s: %w", p.path(step), errGone)
	}
	return err
}

// attach makes part the place at a step from p.
func (p *place) attach(step any, part *place) {
	if p.parts == nil {
		p.parts = make(map[any]weak.Pointer[place])
	}
	if len(p.parts) >= p.sweepAt {
		maps.DeleteFunc(p.parts, func(_ any, w weak.Pointer[place]) bool { return w.Value() == nil })
		p.sweepAt = 2*len(p.parts) + 64
	}
	if p.copied.to == step {
		p.copied.from = nil
	}
	part.parent, part.step, part.root, part.owned = p, step, reflect.Value{}, 0
	p.parts[step] = weak.Make(part)
}

// adopt attaches the view v if it is one that has lost its place, and whose value
// has just been stored at a step from p.
func (p *place) adopt(step any, v engine.Value, stored reflect.Value) {
	part, top := placeOf(v), p
	if part == nil || part.owned == 0 || part.access != writable || unwrap(stored).Type() != part.typ {
		return
	}
	for top.parent != nil {
		top = top.parent
	}
	if top != part && p.m.live {
		p.attach(step, part)
	}
}

// release gives the view of old, which is about to leave a step from p, a variable
// of its own.
func (p *place) release(step any, old reflect.Value) {
	if part := p.parts[step].Value(); part != nil {
		part.detach(old)
	}
	delete(p.parts, step)
	p.copied.from = nil
}

// replace is release for an assignment. If old has just been copied to another step, as
// in a swap, its view goes there.
func (p *place) replace(step any, old reflect.Value) {
	if part := p.parts[step].Value(); part != nil && p.copied.from == step {
		if holder, err := p.load(); err == nil && same(slot(holder, p.copied.to), old) {
			delete(p.parts, step)
			p.attach(p.copied.to, part)
		}
	}
	p.release(step, old)
}

func (p *place) detach(old reflect.Value) {
	if old = unwrap(old); old.IsValid() && old.Type() == p.typ {
		p.name, p.root, p.parent, p.step = p.typ.String(), variableOf(old), nil, nil
		p.owned = max(1, measure(old))
		p.m.engine.Note(p.owned)
	}
}

// shift moves the views of the items from index start by a distance.
func (p *place) shift(start, distance int) {
	moved := make(map[any]weak.Pointer[place], len(p.parts))
	for step, w := range p.parts {
		if part := w.Value(); part != nil {
			if i := step.(int); i >= start {
				part.step = i + distance
			}
			moved[part.step] = w
		}
	}
	p.parts = moved
}

// String names the place for a message.
func (p *place) String() string {
	const shown = 8
	path := ""
	for i := 0; p.parent != nil; p, i = p.parent, i+1 {
		if i < shown {
			path = stepText(p.step) + path
		} else if i == shown {
			path = "..." + path
		}
	}
	if p.name == "" {
		return p.typ.String() + path
	}
	return p.name + path
}

func (p *place) path(step any) string { return p.String() + stepText(step) }

func stepText(step any) string {
	if f, ok := step.(*field); ok {
		return "." + f.name
	}
	switch x := reflect.ValueOf(step); {
	case x.Kind() == reflect.String:
		return fmt.Sprintf("[%.40q]", x.String())
	case x.CanInt():
		return fmt.Sprintf("[%d]", x.Int())
	}
	return fmt.Sprintf("[%T]", step)
}
