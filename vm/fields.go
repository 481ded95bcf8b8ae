package vm

// These methods make a goClass the [heap.Host] of its fields and properties.

import (
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

func (c *goClass) Kind() heap.Kind { return heap.KindInstance }

func (c *goClass) Len(engine.Value) int { return 0 }

func (c *goClass) Has(_, key engine.Value) bool {
	_, isProperty := c.properties[key.Text()]
	return isProperty || c.layout.find(key.Text()) != nil
}

// Takes leaves a function to be a method, unless the field can hold one.
func (c *goClass) Takes(key, v engine.Value) bool {
	if f := c.layout.find(key.Text()); f != nil && v.IsFunction() {
		return f.typ.Kind() == reflect.Func || f.typ == reflect.TypeFor[Function]()
	}
	return !v.IsFunction() && slices.Contains(c.names, key.Text())
}

func (c *goClass) Get(obj, key engine.Value) (v engine.Value, found bool, err error) {
	if p, ok := c.properties[key.Text()]; ok {
		v, err = c.m.engine.Thread().Call(p.get, obj)
		return v, true, err
	}
	f := c.layout.find(key.Text())
	if f == nil {
		return v, false, nil
	}
	x, err := c.field(obj, f)
	if p := placeOf(obj); err == nil && p != nil {
		v, err = p.part(f, x)
	} else if err == nil {
		v, err = c.read(f, x)
	}
	if err != nil {
		return v, true, fmt.Errorf("%s.%s: %w", c.name, f.name, err)
	}
	return v, true, nil
}

// read returns what scripts see of x, which is a field of a live struct.
func (c *goClass) read(f *field, x reflect.Value) (engine.Value, error) {
	m, a := c.m, writable
	if f.readonly {
		a = readOnly
	}
	switch {
	case isLive(f.typ) && a == writable: // so that enemy.Pos.X = 1 reaches the enemy
		return m.encodeValue(f.name, x.Addr())
	case isLive(f.typ) && (!m.live || m.layoutOf(f.typ).opaque): // a time must not move on with its field
		p := &place{m: m, typ: f.typ, access: a, root: variableOf(x), name: c.name + "." + f.name, owned: int(f.typ.Size())}
		return p.wrap()
	case isLive(f.typ) || m.hasView(x):
		return m.viewAt(x, a, c.name+"."+f.name)
	case f.embedded && a == readOnly && !x.IsNil(): // as its promoted fields are
		return m.viewAt(x.Elem(), a, c.name+"."+f.name)
	}
	return m.beyond(f.name, x, a)
}

// hasView reports whether live collections make a view of the field x.
func (m *Machine) hasView(x reflect.Value) bool {
	return m.live && !isLive(x.Type()) && unwrap(x).IsValid() && isViewable(unwrap(x).Type())
}

func (c *goClass) field(obj engine.Value, f *field) (reflect.Value, error) {
	x, err := c.structOf(obj)
	if err != nil {
		return x, err
	}
	if x = f.in(x); !x.IsValid() {
		return x, errNilEmbedded
	}
	return x, nil
}

func (c *goClass) Set(obj, key, v engine.Value) (found bool, err error) {
	p, isProperty := c.properties[key.Text()]
	f := c.layout.find(key.Text())
	switch {
	case !p.set.IsNull():
		_, err = c.m.engine.Thread().Call(p.set, obj, v)
		return true, err
	case isProperty || f != nil && f.readonly:
		return true, fmt.Errorf("%s.%s is read-only", c.name, key.Text())
	case f == nil:
		return false, nil
	}
	dst, err := c.field(obj, f)
	if p := placeOf(obj); err == nil && p != nil {
		return true, p.assign(f, dst, v)
	} else if err == nil {
		err = c.assign(f, dst, v)
	}
	if err != nil {
		return true, fmt.Errorf("%s.%s: %w", c.name, f.name, err)
	}
	return true, nil
}

// assign is a script's assignment to a field of a live struct.
func (c *goClass) assign(f *field, dst reflect.Value, v engine.Value) error {
	m := c.m
	if m.assignScalar(v, dst) {
		return nil
	}
	var view *place
	if m.hasView(dst) {
		if view, _, _ = m.findView(dst, writable); view != nil && view.obj == v {
			return nil
		}
	}
	x, err := m.assigned(v, dst.Type(), dst, true)
	if err != nil {
		return err
	}
	if view != nil {
		view.detach(dst)
	}
	dst.Set(x)
	return view.handOver(v, func() (engine.Value, error) { return c.read(f, dst) })
}

func (c *goClass) GetScalar(data any, key engine.Value) (engine.Value, bool) {
	switch f := c.plainField(data, key.Text()); {
	case f == nil:
		return engine.Value{}, false
	case f.number == reflect.Float64:
		return c.m.float(*(*float64)(f.address(data)))
	case f.number == reflect.Int:
		return c.m.int(int64(*(*int)(f.address(data))))
	default:
		return c.m.encodeKind(f.in(reflect.ValueOf(data)))
	}
}

func (c *goClass) SetScalar(data any, key, v engine.Value) bool {
	switch f := c.plainField(data, key.Text()); {
	case f == nil || f.readonly:
		return false
	case f.number == reflect.Float64 && v.Kind() == heap.KindFloat && v.Float() != float64(float32(*(*float64)(f.address(data)))):
		*(*float64)(f.address(data)) = v.Float()
	case f.number == reflect.Int && v.Kind() == heap.KindInt && v.Int() == int64(int(v.Int())):
		*(*int)(f.address(data)) = int(v.Int())
	default:
		return c.m.assignScalar(v, f.in(reflect.ValueOf(data)))
	}
	return true
}

// plainField returns a field of a live struct that no property hides, or else nil.
func (c *goClass) plainField(data any, name string) *field {
	if reflect.TypeOf(data) != c.pointer {
		return nil
	} else if len(c.properties) > 0 {
		if _, hidden := c.properties[name]; hidden {
			return nil
		}
	}
	return c.layout.find(name)
}

// address returns that of a field which has an offset, in the struct that data points to.
func (f *field) address(data any) unsafe.Pointer {
	return unsafe.Add(reflect.ValueOf(data).UnsafePointer(), f.offset)
}

// Next has the last key as its position. It passes over the fields of an embedded
// struct that is nil, as a copy does.
func (c *goClass) Next(obj, position engine.Value) (key, value, next engine.Value, err error) {
	x, err := c.structOf(obj)
	if err != nil {
		return key, value, next, err
	}
	for _, name := range c.names[slices.Index(c.names, position.Text())+1:] {
		if f := c.layout.find(name); f == nil || f.in(x).IsValid() {
			key = c.m.engine.Name(name)
			value, err = c.m.engine.Thread().Get(obj, key)
			break
		}
	}
	return key, value, key, err
}

func (c *goClass) Plain(obj engine.Value) (engine.Value, error) {
	table, err := c.m.engine.NewTable(len(c.names) + 1)
	for key := (engine.Value{}); err == nil; {
		var value engine.Value
		if key, value, _, err = c.Next(obj, key); err != nil || key.IsNull() {
			break
		}
		err = table.Put(&c.m.engine.Heap, key, value)
	}
	return heap.ValueOf(table, err)
}
