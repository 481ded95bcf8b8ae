package vm

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/save"
)

// A Class describes the struct type T as a class that scripts can call and
// extend. Give it to [Machine.Set]; any number of machines can share it.
//
// Its instances each hold a *T, and have T's exported fields and methods as any
// live struct does. The fields of the Class add to those, and all are optional.
// But for New, a [Native] will do for any of their functions.
//
// A script's own class can give a default to one of those fields or properties.
// It is assigned as soon as New has run.
//
// Go code that is given an instance as a *T does not keep alive what a script's
// own class has added to it. To do so, give T a field that the machine will set
// to the instance, and which then ties T to that machine:
//
//	Self object.Value `squirrel:",self"`
type Class[T any] struct {
	// New is the constructor: a func that returns a T or a *T, and perhaps an
	// error. Without it, the constructor takes no arguments and makes a zero T.
	New any

	// Methods are functions whose first parameter takes the instance, as in
	// (*T).Method. Metamethods such as "_add" and "_cmp" make operators. A nil
	// takes away the method of that name.
	Methods map[string]any

	// Properties are fields that are computed.
	Properties map[string]Property

	// Statics are values and functions that belong to the class itself.
	Statics map[string]any
}

// A Property is a field of a [Class] that is read and assigned through functions.
type Property struct {
	Get any // like func(*T) V
	Set any // like func(*T, V); if nil, the property is read-only
}

// A classDefiner is a Class of any T.
type classDefiner interface {
	definition() classDefinition
}

type classDefinition struct {
	Class[struct{}]
	typ reflect.Type
}

func (c Class[T]) definition() classDefinition {
	return classDefinition{Class[struct{}](c), reflect.TypeFor[T]()}
}

// class adds to the class that the machine has for a type, so that
// instances made earlier belong to it too.
func (e *encoder) class(name string, def classDefinition) (engine.Value, error) {
	if !isLive(def.typ) {
		return engine.Value{}, fmt.Errorf("a Class needs a struct type, and %v is none", def.typ)
	}
	c, err := e.m.classOf(def.typ)
	if err != nil {
		return engine.Value{}, err
	}
	c.name, c.defined = cmp.Or(name, c.name), true
	if err := c.setConstructor(def.New); err != nil {
		return engine.Value{}, at(".New", err)
	}
	// The order of members shows in a foreach, so it must not be a map's.
	for _, name := range slices.Sorted(maps.Keys(def.Methods)) {
		err := c.setMethod(name, def.Methods[name])
		if _, own := c.pointer.MethodByName(name); err == nil && own && def.Methods[name] == nil {
			err = c.setMethod(e.m.names.of(name), nil)
		}
		if err != nil {
			return engine.Value{}, at("."+name, err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(def.Properties)) {
		if err := c.setProperty(name, def.Properties[name]); err != nil {
			return engine.Value{}, at("."+name, err)
		}
	}
	statics := containerOf(reflect.ValueOf(def.Statics))
	if err := e.descend(statics); err != nil {
		return engine.Value{}, err
	}
	defer e.ascend(statics)
	for _, name := range slices.Sorted(maps.Keys(def.Statics)) {
		v, err := e.value(c.name+"."+name, reflect.ValueOf(def.Statics[name]))
		if err == nil {
			err = c.put(name, v)
		}
		if err != nil {
			return engine.Value{}, at("."+name, err)
		}
	}
	return c.class.Value(), nil
}

func (c *goClass) setConstructor(fn any) error {
	if fn == nil {
		fn = reflect.MakeFunc(reflect.FuncOf(nil, []reflect.Type{c.pointer}, false), func([]reflect.Value) []reflect.Value {
			return []reflect.Value{reflect.New(c.typ)}
		}).Interface()
	}
	f, err := newGoFunc(fn, afterThis)
	if err != nil {
		return err
	}
	if f.results == 0 && f.fails { // T itself is an error
		f.results, f.fails = 1, false
	}
	if typ := f.fn.Type(); f.results != 1 || typ.Out(0) != c.typ && typ.Out(0) != c.pointer {
		return fmt.Errorf("%v does not return %v or %v", typ, c.typ, c.pointer)
	}
	return c.put("constructor", c.m.goNative(c.name, fn, func(t *engine.Thread) (_ engine.Value, err error) {
		defer catch(&err)
		return engine.Value{}, c.construct(t, f)
	}).Value())
}

func (c *goClass) construct(t *engine.Thread, f *goFunc) error {
	this := t.Arg(0)
	switch {
	case !t.Machine().IsInstance(this, c.class):
		return argumentError(t, fromThis, fmt.Errorf("cannot use %s as %v", this.Kind(), c.pointer))
	case this.Data() != nil:
		return fmt.Errorf("%s: the constructor has run already", c.name)
	}
	out, err := f.call(t)
	if err != nil {
		return err
	}
	p := out[0]
	if p.Type() == c.typ {
		p = reflect.New(c.typ)
		p.Elem().Set(out[0])
	} else if p.IsNil() {
		return fmt.Errorf("%s: the constructor returned nil", c.name)
	}
	if err := c.attach(this, p, true); err != nil {
		return err
	}
	return c.preset(this)
}

// preset assigns the defaults that a script's class has for Go's fields.
func (c *goClass) preset(obj engine.Value) error {
	class := obj.Instance().Class()
	for i := 0; class.HasPresets() && i < len(c.names); i++ {
		v := class.Preset(c.m.engine.Name(c.names[i]))
		if v.IsNull() { // which in Squirrel only declares a field
			continue
		}
		var err error
		if v.Closure() != nil {
			v, err = c.m.engine.Bind(v, obj)
		}
		if err == nil {
			_, err = c.Set(obj, c.m.engine.Name(c.names[i]), v)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *goClass) setMethod(name string, fn any) error {
	if name == "constructor" {
		return errors.New("the constructor is given as New")
	}
	method, err := c.method(name, fn)
	switch {
	case err != nil:
		return err
	case name == "_cloned" && fn == nil:
		c.noClones = true
		return nil
	case name == "_cloned":
		c.cloned = method
		return nil
	}
	return c.put(name, method)
}

func (c *goClass) setProperty(name string, p Property) (err error) {
	if p.Get == nil {
		return errors.New("a Property needs a Get")
	}
	if _, clash := c.class.Get(c.m.engine.Name(name)); clash { // a script would never get past it
		return errors.New("a method has that name already")
	}
	var bound property
	if bound.get, err = c.method(name, p.Get); err == nil && p.Set != nil {
		bound.set, err = c.method(name, p.Set)
	}
	if err != nil {
		return err
	}
	if c.properties == nil {
		c.properties = make(map[string]property)
	}
	if _, known := c.properties[name]; !known && c.layout.byName[name] == nil {
		c.names = append(c.names, name)
	}
	c.properties[name] = bound
	return nil
}

// method returns the native function that calls fn on an instance of the class.
// If fn is nil, it throws.
func (c *goClass) method(name string, fn any) (engine.Value, error) {
	run := func(t *engine.Thread) (engine.Value, error) {
		return engine.Value{}, fmt.Errorf("%s is not available to scripts", calleeName(t))
	}
	if fn != nil {
		var err error
		if run, err = bind(fn, fromThis); err != nil {
			return engine.Value{}, err
		}
	}
	byPointer := sync.OnceValue(func() bool { return c.takesPointer(fn) })
	return c.m.goNative(c.name+"."+name, fn, func(t *engine.Thread) (engine.Value, error) {
		if reflect.TypeOf(t.Arg(0).Data()) != c.pointer {
			return c.callIndirectly(t, run, byPointer)
		}
		return run(t)
	}).Value(), nil
}

func (c *goClass) put(name string, v engine.Value) error {
	c.given = append(c.given, save.Member{Name: name, Value: v})
	_, err := c.class.Put(&c.m.engine.Heap, c.m.engine.Name(name), v, true)
	return err
}
