package vm

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save"
	"github.com/filbert-vm/filbert/object"
)

// A goClass is one machine's class for the pointers to a type, which is a struct
// unless the class is only there for its methods. Those are members of the class.
// Fields stay in Go, and the goClass is their [heap.Host].
type goClass struct {
	m            *Machine
	class        *heap.Class
	name         string
	typ, pointer reflect.Type
	layout       *layout
	names        []string      // of fields and properties, in the order of a foreach
	given        []save.Member // all that Go has put in the class

	// The rest comes from a Class.
	defined    bool
	noClones   bool
	properties map[string]property
	cloned     engine.Value
}

type property struct{ get, set engine.Value }

func (m *Machine) classOf(typ reflect.Type) (*goClass, error) {
	if c := m.classes[typ]; c != nil {
		return c, nil
	}
	c := &goClass{m: m, name: cmp.Or(typ.Name(), "struct"), typ: typ, pointer: reflect.PointerTo(typ), layout: m.layoutOf(typ)}
	var err error
	if c.class, err = m.engine.NewHostClass(c.pointer.NumMethod()); err != nil {
		return nil, err
	}
	if err := c.addMembers(); err != nil {
		return nil, err
	}
	if m.classes == nil {
		m.classes = make(map[reflect.Type]*goClass)
	}
	m.classes[typ] = c
	m.engine.Hold(c.class.Value())
	return c, nil
}

func (c *goClass) addMembers() error {
	for _, f := range c.layout.fields {
		if !f.embedded {
			c.names = append(c.names, f.name)
		}
	}
	engine.SetHost(c.class, c)
	for method := range c.pointer.Methods() {
		name := c.m.names.of(method.Name)
		if c.layout.hidden[method.Name] || c.layout.byName[name] != nil || name == "constructor" {
			continue
		}
		if _, clash := c.class.Get(c.m.engine.Name(name)); clash {
			return fmt.Errorf("two methods of %v are both called %s", c.typ, name)
		}
		if err := c.setMethod(name, method.Func.Interface()); err != nil {
			return err
		}
	}
	err := c.put("constructor", c.m.engine.NewNative(c.name+".constructor", c.refuse).Value())
	if err == nil {
		err = c.addOrder()
	}
	if err != nil {
		return err
	}
	switch {
	case c.pointer.Implements(reflect.TypeFor[error]()):
		return c.setMethod("_tostring", Func1(error.Error))
	case c.pointer.Implements(reflect.TypeFor[fmt.Stringer]()):
		return c.setMethod("_tostring", Func1(fmt.Stringer.String))
	}
	// The usual text has a number that would depend on when Go last collected
	// the instance.
	return c.setMethod("_tostring", Func1(func(object.Value) string { return "(instance : " + c.name + ")" }))
}

// metamethod serves the views and copies of the type too.
func (c *goClass) metamethod(which heap.Metamethod) engine.Value {
	fn, _ := c.class.Metamethod(which)
	return fn
}

// instanceOf returns the one instance for the pointer p. It is owned if it was
// made for the script, and so is new.
func (m *Machine) instanceOf(p reflect.Value, owned bool) (engine.Value, error) {
	if len(m.lent) > 0 && m.lent[p.Interface()] {
		return m.freeze("", p)
	}
	c, err := m.classOf(p.Type().Elem())
	if err != nil {
		return engine.Value{}, err
	}
	if obj, ok := c.existing(p); ok && !owned {
		return obj, nil
	}
	obj, err := heap.ValueOf(c.class.Instantiate(&m.engine.Heap))
	if err == nil {
		err = c.attach(obj, p, owned)
	}
	return obj, err
}

func (c *goClass) key(p reflect.Value) heap.HostKey {
	return heap.HostKey{Address: p.Pointer(), Type: c.class}
}

func (c *goClass) existing(p reflect.Value) (engine.Value, bool) {
	obj, ok := c.m.engine.Wrapper(c.key(p))
	return obj, ok && obj.Data() == p.Interface() // else the address may be a reused one
}

// attach makes obj stand for the pointer p.
func (c *goClass) attach(obj engine.Value, p reflect.Value, owned bool) error {
	m, size := c.m.engine, 0
	if sizer, ok := p.Interface().(object.Sizer); ok {
		size = max(sizer.MemorySize(), 0)
	} else if owned {
		size = int(c.typ.Size())
	}
	if owned {
		if err := m.ChargeBytes(size); err != nil {
			return err
		}
	}
	if err := obj.SetOwnedData(&m.Heap, p.Interface(), min(size, budget.MaxObjectSize)+wrapperBytes); err != nil {
		return err
	}
	if _, ok := c.existing(p); ok { // a constructor has returned an old pointer
		return nil
	}
	m.SetWrapper(c.key(p), obj)
	if c.layout.self != nil {
		if self, err := p.Elem().FieldByIndexErr(c.layout.self); err == nil {
			self.Set(reflect.ValueOf(c.m.handOut(obj)))
		}
	}
	return nil
}

// wrapperBytes is about what remembering a pointer's instance takes.
const wrapperBytes = 80

// structOf returns the struct that an instance stands for.
func (c *goClass) structOf(obj engine.Value) (reflect.Value, error) {
	if p := placeOf(obj); p != nil && p.typ == c.typ {
		return p.load()
	}
	p := reflect.ValueOf(obj.Data())
	if !p.IsValid() || p.Type() != c.pointer {
		return p, mismatch(obj, reflect.Zero(c.pointer))
	}
	return p.Elem(), nil
}

// refuse is the constructor until a Class gives another.
func (c *goClass) refuse(*engine.Thread) (engine.Value, error) {
	return engine.Value{}, fmt.Errorf("scripts cannot make a %v, as it has no Class", c.typ)
}

// addOrder makes the operators < and <=> mean the type's method Compare, or Cmp.
func (c *goClass) addOrder() error {
	for _, name := range []string{"Compare", "Cmp"} {
		method, ok := c.pointer.MethodByName(name)
		if typ := method.Type; ok && !c.layout.hidden[name] && typ.NumIn() == 2 && typ.NumOut() == 1 && typ.Out(0).Kind() == reflect.Int {
			return c.setMethod("_cmp", method.Func.Interface())
		}
	}
	return c.put("_cmp", c.m.engine.NewNative(c.name+"._cmp", c.refuseOrder).Value())
}

// refuseOrder takes the place of Squirrel's order of objects, which would look
// meaningful and is only that in which they were first compared.
func (c *goClass) refuseOrder(*engine.Thread) (engine.Value, error) {
	return engine.Value{}, fmt.Errorf("%v has no order, as it has no method Compare", c.typ)
}

// Clone gives twin a copy of the struct of obj, as Go's = would.
func (c *goClass) Clone(obj, twin engine.Value) (_ engine.Value, err error) {
	defer catch(&err)
	if p := placeOf(obj); p != nil && !c.defined {
		return p.clone()
	} else if !c.defined || c.noClones {
		return twin, fmt.Errorf("cannot clone an instance of %v", c.pointer)
	}
	p := reflect.New(c.typ)
	if err := c.m.decode(obj, p.Elem(), asArgument); err != nil {
		return twin, private(err)
	}
	if err := c.attach(twin, p, true); err != nil || c.cloned.IsNull() {
		return twin, err
	}
	_, err = c.m.engine.Thread().Call(c.cloned, twin, obj)
	return twin, err
}
