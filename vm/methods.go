package vm

import (
	"bytes"
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// methodOf returns the method of a Go type that scripts call key, or null.
func (m *Machine) methodOf(typ reflect.Type, key engine.Value) (engine.Value, error) {
	if key.Kind() != heap.KindString || key.Text() == "constructor" || reflect.PointerTo(typ).NumMethod() == 0 {
		return engine.Value{}, nil
	}
	c, err := m.classOf(typ)
	if err != nil {
		return engine.Value{}, err
	}
	method, _ := c.class.Get(key)
	return method, nil
}

// goTypeOf returns the type that a copy or a function had in Go, or nil.
func goTypeOf(v engine.Value) reflect.Type {
	if blob := blobOf(v); blob != nil {
		return reflect.TypeOf(blob.Named)
	} else if n := engine.NativeOf(v); n != nil && reflect.ValueOf(n.Origin).Kind() == reflect.Func {
		return reflect.TypeOf(n.Origin)
	}
	return reflect.TypeOf(v.Origin())
}

// Method implements [engine.Binder].
func (b *binder) Method(obj, key engine.Value) (engine.Value, error) {
	m := (*Machine)(b)
	if typ := goTypeOf(obj); typ != nil {
		return m.methodOf(typ, key)
	} else if obj.IsObject() {
		return engine.Value{}, nil
	}
	return m.scalarMethod(obj, key)
}

// Order implements [engine.Binder].
func (b *binder) Order(obj engine.Value) (engine.Value, error) {
	typ := reflect.TypeOf(obj.Origin())
	if typ.Kind() != reflect.Struct && reflect.PointerTo(typ).NumMethod() == 0 {
		return engine.Value{}, nil
	}
	c, err := (*Machine)(b).classOf(typ)
	if err != nil {
		return engine.Value{}, err
	}
	return c.metamethod(heap.MetaCompare), nil
}

// ErrorOf implements [engine.Binder].
func (b *binder) ErrorOf(v engine.Value) (err error) {
	m := (*Machine)(b)
	if typ := m.scalarError(v); typ != nil {
		x := reflect.New(typ).Elem()
		if decodeScalar(v, x) {
			return x.Interface().(error)
		}
	} else if typ := goTypeOf(v); typ == nil && v.Data() != nil || typ != nil && isError(typ) {
		_ = m.decode(v, reflect.ValueOf(&err).Elem(), asData) // if it fails, v is no error
	}
	return err
}

// takesPointer reports whether the method fn has a pointer receiver in Go's source.
// It says no for a function that a Class has added.
func (c *goClass) takesPointer(fn any) bool {
	for method := range c.pointer.Methods() {
		if f := reflect.ValueOf(fn); f.Kind() == reflect.Func && method.Func.Pointer() == f.Pointer() {
			_, byValue := c.typ.MethodByName(method.Name)
			return !byValue
		}
	}
	return false
}

// callIndirectly runs a method whose this is no live pointer, but a view, a copy or
// a scalar. It finds or makes a variable, and lends the method a pointer to that.
func (c *goClass) callIndirectly(t *engine.Thread, run engine.NativeFunc, byPointer func() bool) (result engine.Value, err error) {
	this := t.Arg(0)
	on := func(x reflect.Value) {
		var lent engine.Value
		if lent, err = heap.ValueOf(c.class.Instantiate(&c.m.engine.Heap)); err == nil {
			t.Keep(this)
			lent.SetData(&c.m.engine.Heap, x.Addr().Interface())
			t.Args()[0] = lent
			result, err = run(t)
		}
	}
	p := placeOf(this)
	var fault error
	switch {
	case p != nil && p.typ == c.typ && p.access == writable:
		fault = p.update(on)
	case p != nil && p.typ == c.typ:
		fault = c.callReadOnly(p, byPointer(), on)
	case goTypeOf(this) == c.typ || this.Kind() <= heap.KindString && !this.IsNull() && !isViewable(c.typ):
		fault = c.callOnCopy(this, byPointer(), on)
	default:
		x := reflect.New(c.pointer).Elem()
		if data := reflect.ValueOf(this.Data()); !data.IsValid() || !c.m.storeHeld(data, x) { // of a struct that embeds the type
			fault = mismatch(this, x)
		} else {
			on(x.Elem())
		}
	}
	if fault != nil && err == nil {
		return engine.Value{}, argumentError(t, fromThis, fault)
	}
	return result, err
}

// callReadOnly runs a method on a copy of what is in p, and fails if it changes that.
func (c *goClass) callReadOnly(p *place, byPointer bool, call func(reflect.Value)) error {
	x, err := p.load()
	if err != nil {
		return err
	}
	twin := variableOf(x)
	switch {
	case byPointer && p.access == frozen: // it could write through any pointer in the copy
		return fmt.Errorf("%v is read-only, and the method has a pointer receiver", p)
	case isCollection(c.typ):
		twin.Set(shallowClone(x))
		err = c.m.engine.ChargeItems(x.Len())
	case byPointer:
		twin, err = c.m.duplicate(x, false)
	}
	if err != nil {
		return err
	}
	if p.access == frozen {
		defer c.m.freezeResults()()
	}
	if call(twin); !same(twin, x) {
		return fmt.Errorf("%v is read-only", p)
	}
	return nil
}

// callOnCopy runs a method on the Go value of a table, an array or a scalar, and
// brings the table or array up to date.
func (c *goClass) callOnCopy(this engine.Value, byPointer bool, call func(reflect.Value)) error {
	m, x := c.m, reflect.New(c.typ).Elem()
	if err := m.decode(this, x, asArgument); err != nil {
		return err
	} else if !byPointer && c.typ.Kind() != reflect.Slice && c.typ.Kind() != reflect.Map {
		call(x)
		return nil
	}
	before, err := m.duplicate(x, false)
	if err != nil {
		return err
	}
	if call(x); same(x, before) {
		return nil
	} else if blob := blobOf(this); blob != nil {
		blob.Data, blob.Position = bytes.Clone(x.Bytes()), min(blob.Position, x.Len())
		return m.engine.Reserve(x.Len())
	} else if this.Origin() == nil {
		return fmt.Errorf("the method would change a %v, which to scripts is a plain %s", c.typ, this.Kind())
	}
	fresh, err := m.encodeValue("", x)
	if err != nil {
		return err
	}
	return m.refill(this, fresh)
}

// refill gives a copy the content and the origin of a newer one.
func (m *Machine) refill(stale, fresh engine.Value) (err error) {
	if stale.Kind() != fresh.Kind() { // the type has been given a Class since
		return fmt.Errorf("cannot bring the %s up to date", stale.Kind())
	}
	stale.ShareOrigin(fresh)
	if array := stale.Array(); array != nil {
		if err := array.Resize(&m.engine.Heap, 0); err != nil {
			return err
		}
		return array.Extend(&m.engine.Heap, fresh.Array())
	}
	if originOf(fresh).Kind() == reflect.Map { // a struct's table keeps what a script has added
		err = stale.Table().Clear(&m.engine.Heap)
	}
	for key, value, next, _ := fresh.RawNext(0); !key.IsNull() && err == nil; key, value, next, _ = fresh.RawNext(next) {
		err = stale.Table().Put(&m.engine.Heap, key, value)
	}
	return err
}
