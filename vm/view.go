package vm

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save"
)

// A viewHost makes the instances of a class behave as arrays or as tables, on the
// Go values in their places. The class has no members, so that none hides a key.
type viewHost struct {
	m     *Machine
	kind  heap.Kind
	given []save.Member // the metamethods of its class
}

// viewClass returns the class of the views that are like arrays, or like tables.
func (m *Machine) viewClass(kind heap.Kind) (*heap.Class, error) {
	known := &m.tableView
	if kind == heap.KindArray {
		known = &m.arrayView
	}
	if *known != nil {
		return *known, nil
	}
	class, err := m.engine.NewHostClass(0)
	if err != nil {
		return nil, err
	}
	host := &viewHost{m: m, kind: kind}
	engine.SetHost(class, host)
	for _, own := range []viewMethod{
		{"_typeof", 1, "", func(_ *engine.Thread, p *place, _ reflect.Value) (engine.Value, error) {
			return p.obj.ApparentKind().Name(), nil
		}},
		{"_tostring", 1, "", viewToString}, {"_cmp", 2, "", viewCompare},
		{"_newslot", 3, "", viewNewSlot}, {"_delslot", 2, "", viewDelete},
	} {
		fn := own.native().Value()
		host.given = append(host.given, save.Member{Name: own.name, Value: fn})
		if _, err := class.Put(&m.engine.Heap, m.engine.Name(own.name), fn, true); err != nil {
			return nil, err
		}
	}
	m.engine.Hold(class.Value())
	*known = class
	return class, nil
}

// A viewMethod is a native function whose this is a view, of which x is the value.
type viewMethod struct {
	name  string
	arity int
	types string // of the arguments, this included
	run   func(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error)
}

func (v viewMethod) native() *engine.Native {
	fn, _ := engine.NewNative(v.name, v.arity, v.types, func(t *engine.Thread) (engine.Value, error) {
		p, x, err := loadView(t.Arg(0))
		if err != nil {
			return engine.Value{}, err
		}
		result, err := v.run(t, p, x)
		return result, private(err)
	})
	return fn // the types are this package's own, and well formed
}

func viewMethods(methods ...viewMethod) *heap.Table {
	natives := make([]*engine.Native, len(methods))
	for i, method := range methods {
		natives[i] = method.native()
	}
	return engine.NewDelegate(natives...)
}

func loadView(obj engine.Value) (*place, reflect.Value, error) {
	p := placeOf(obj)
	if p == nil || obj.ApparentKind() == heap.KindInstance {
		return nil, reflect.Value{}, fmt.Errorf("cannot use %s as a view of Go's data", obj.Kind())
	}
	x, err := p.load()
	return p, x, err
}

// locate returns the step that a key is for, and what is there. The step is nil if
// no value could have that key.
func (p *place) locate(x reflect.Value, key engine.Value) (step any, found reflect.Value) {
	switch x.Kind() {
	case reflect.Struct:
		if f := p.m.layoutOf(p.typ).find(key.Text()); f != nil {
			return f, f.in(x)
		}
	case reflect.Map:
		if k, err := p.m.mapKey(x, key); err == nil {
			return k.Interface(), x.MapIndex(k)
		}
	default:
		if i := key.Int(); key.IsNumber() && i >= 0 && i < int64(x.Len()) {
			return int(i), x.Index(int(i))
		}
	}
	return nil, found
}

// read is part, with the place in any error.
func (p *place) read(step any, x reflect.Value) (engine.Value, error) {
	v, err := p.part(step, x)
	if err != nil {
		return v, fmt.Errorf("%s: %w", p.path(step), err)
	}
	return v, nil
}

// Kind implements [heap.Host], as do the methods that follow.
func (h *viewHost) Kind() heap.Kind { return h.kind }

func (h *viewHost) Takes(_, _ engine.Value) bool { return false }

// scalarSlot returns an item or a field that can be reached without allocation.
func (h *viewHost) scalarSlot(data any, key engine.Value) (slot reflect.Value, canSet bool) {
	p, ok := data.(*place)
	if !ok || p.typ.Kind() == reflect.Map {
		return slot, false
	}
	switch x, err := p.load(); {
	case err != nil:
	case x.Kind() == reflect.Struct:
		if f := h.m.layoutOf(p.typ).find(key.Text()); f != nil {
			return f.in(x), p.access == writable && !f.readonly
		}
	case key.Kind() == heap.KindInt && uint64(key.Int()) < uint64(x.Len()):
		return x.Index(int(key.Int())), p.access == writable
	}
	return slot, false
}

func (h *viewHost) GetScalar(data any, key engine.Value) (engine.Value, bool) {
	x, _ := h.scalarSlot(data, key)
	return h.m.encodeKind(x)
}

func (h *viewHost) SetScalar(data any, key, v engine.Value) bool {
	dst, canSet := h.scalarSlot(data, key)
	return canSet && dst.CanSet() && v.Kind() != heap.KindString && h.m.assignScalar(v, dst)
}

func (h *viewHost) Has(obj, key engine.Value) bool {
	p, x, err := loadView(obj)
	if err == nil {
		_, x = p.locate(x, key)
	}
	return err == nil && x.IsValid()
}

func (h *viewHost) Get(obj, key engine.Value) (v engine.Value, found bool, err error) {
	p, x, err := loadView(obj)
	if err != nil {
		return v, false, err
	}
	if step, member := p.locate(x, key); member.IsValid() {
		v, err = p.read(step, member)
		return v, err == nil, err
	}
	methods := tableViewMethods
	if h.kind == heap.KindArray {
		methods = arrayViewMethods
	}
	builtin, found := methods.Get(key)
	if !found || h.m.names.rule != nil { // which can give the type's own method that name
		if v, err = h.m.methodOf(p.typ, key); !v.IsNull() || err != nil {
			return v, err == nil, err
		}
	}
	return builtin, found, nil
}

func (h *viewHost) Set(obj, key, v engine.Value) (found bool, err error) {
	p, x, err := loadView(obj)
	if err != nil {
		return false, err
	}
	step, old := p.locate(x, key)
	if !old.IsValid() {
		return false, nil
	}
	return true, p.assign(step, old, v)
}

func (h *viewHost) Len(obj engine.Value) int {
	p, x, err := loadView(obj)
	if err != nil {
		return 0
	}
	return p.length(x)
}

func (p *place) length(x reflect.Value) (n int) {
	if x.Kind() != reflect.Struct {
		return x.Len()
	}
	for _, f := range p.m.layoutOf(p.typ).fields {
		if !f.embedded && f.in(x).IsValid() {
			n++
		}
	}
	return n
}

func (h *viewHost) Next(obj, position engine.Value) (key, value, next engine.Value, err error) {
	p, x, err := loadView(obj)
	if err != nil {
		return key, value, next, err
	} else if h.kind == heap.KindTable {
		return p.nextEntry(x, position)
	}
	if i := position.Int(); i >= 0 && i < int64(x.Len()) {
		value, err = p.read(int(i), x.Index(int(i)))
		return heap.Int(i), value, heap.Int(i + 1), err
	}
	return key, value, next, nil
}

func (h *viewHost) Plain(obj engine.Value) (engine.Value, error) {
	p, x, err := loadView(obj)
	if err != nil {
		return engine.Value{}, err
	} else if h.kind == heap.KindTable {
		return p.plainTable(x)
	}
	return p.plainArray(x, 0, x.Len())
}

func (h *viewHost) Clone(obj, _ engine.Value) (engine.Value, error) {
	p, _, err := loadView(obj)
	if err != nil {
		return engine.Value{}, err
	}
	return p.clone()
}

// clone returns the copy that scripts would get of the value, were it no view.
func (p *place) clone() (engine.Value, error) {
	x, err := p.load()
	if err == nil && p.access != writable {
		x, err = p.m.duplicate(x, p.access == frozen)
	}
	if err != nil {
		return engine.Value{}, private(err)
	}
	if p.typ.Kind() == reflect.Slice && p.typ.Elem() == reflect.TypeFor[byte]() { // an array as the view is, and no blob
		e := encoder{walk[goContainer]{m: p.m}}
		return e.array(x)
	}
	v, err := p.m.encodeValue("", x)
	return v, private(err)
}

// onPlain calls the method of arrays or tables that has the running function's
// name, on a plain copy of the view.
func onPlain(t *engine.Thread, p *place, _ reflect.Value) (engine.Value, error) {
	plain, err := p.obj.Host().Plain(p.obj)
	if err != nil {
		return engine.Value{}, err
	}
	t.Keep(plain)
	method, _ := t.Machine().DefaultMethod(plain.Kind(), t.Machine().Name(calleeName(t)))
	var room [argsOnStack]engine.Value
	return t.Call(method, plain, append(room[:0], t.Args()[1:]...)...)
}

func viewToString(t *engine.Thread, p *place, _ reflect.Value) (engine.Value, error) {
	if pointer := reflect.PointerTo(p.typ); !isError(pointer) && !pointer.Implements(reflect.TypeFor[fmt.Stringer]()) {
		return t.Machine().NewString("(" + p.obj.ApparentKind().String() + " : " + cmp.Or(p.typ.Name(), p.typ.String()) + ")")
	}
	c, err := p.m.classOf(p.typ)
	if err != nil {
		return engine.Value{}, err
	}
	return t.Call(c.metamethod(heap.MetaToString), p.obj)
}

func viewCompare(t *engine.Thread, p *place, _ reflect.Value) (engine.Value, error) {
	c, err := p.m.classOf(p.typ)
	if err != nil {
		return engine.Value{}, err
	}
	return t.Call(c.metamethod(heap.MetaCompare), p.obj, t.Arg(1))
}
