package vm

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// A goClass is one machine's class for the pointers to a struct type. Methods
// are members of the class. Fields stay in Go, behind _get and _set.
type goClass struct {
	m            *Machine
	class        *engine.Class
	name         string
	typ, pointer reflect.Type
	layout       *layout
	names        []string // of fields and properties, in the order of a foreach

	// The rest comes from a Class.
	defined            bool
	noClones           bool
	properties         map[string]property
	getOther, setOther engine.Value // its own _get and _set, or null
	cloned             engine.Value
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
	for method := range c.pointer.Methods() {
		if c.layout.hidden[method.Name] || c.layout.byName[method.Name] != nil {
			continue
		}
		if err := c.setMethod(method.Name, method.Func.Interface()); err != nil {
			return err
		}
	}
	type member struct {
		name     string
		run      engine.NativeFunc
		shortCut engine.Intrinsic
	}
	for _, own := range []member{
		{"constructor", c.refuse, engine.NoIntrinsic},
		{"_get", c.get, engine.IntrinsicGetScalar},
		{"_set", c.set, engine.IntrinsicSetScalar},
		{"_nexti", c.next, engine.NoIntrinsic},
		{"_cloned", c.clone, engine.NoIntrinsic},
	} {
		fn := c.m.engine.NewNative(c.name+"."+own.name, own.run)
		fn.Intrinsic, fn.Scalars = own.shortCut, c
		if err := c.put(own.name, fn.Value()); err != nil {
			return err
		}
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

// instanceOf returns the one instance for the pointer p. It is owned if it was
// made for the script, and so is new.
func (m *Machine) instanceOf(p reflect.Value, owned bool) (engine.Value, error) {
	c, err := m.classOf(p.Type().Elem())
	if err != nil {
		return engine.Value{}, err
	}
	if obj, ok := c.existing(p); ok && !owned {
		return obj, nil
	}
	obj, err := engine.ValueOf(c.class.Instantiate(&m.engine.Heap))
	if err == nil {
		err = c.attach(obj, p, owned)
	}
	return obj, err
}

func (c *goClass) key(p reflect.Value) engine.HostKey {
	return engine.HostKey{Address: p.Pointer(), Type: c.class}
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
	if err := obj.SetOwnedData(&m.Heap, p.Interface(), min(size, engine.MaxObjectSize)+wrapperBytes); err != nil {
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

// errNoMember is how _get and _set say that the search should go on.
func errNoMember() error { return engine.Throw(engine.Value{}) }

func (c *goClass) get(t *engine.Thread) (v engine.Value, err error) {
	this, key := t.Arg(0), t.Arg(1)
	if p, ok := c.properties[key.Text()]; ok {
		return t.Call(p.get, this)
	}
	f := c.layout.byName[key.Text()]
	switch {
	case f != nil:
	case !c.getOther.IsNull():
		return t.Call(c.getOther, this, key)
	default:
		return v, errNoMember()
	}
	x, err := c.field(this, f)
	if err == nil {
		if v, ok := c.m.encodeKind(x); ok {
			return v, nil
		}
		if isLive(x.Type()) && !f.readonly {
			x = x.Addr() // so that enemy.Pos.X = 1 reaches the enemy
		}
		v, err = c.m.encodeValue(f.name, x)
	}
	if err != nil {
		return v, fmt.Errorf("%s.%s: %w", c.name, f.name, err)
	}
	return v, nil
}

func (c *goClass) field(this engine.Value, f *field) (reflect.Value, error) {
	x, err := c.structOf(this)
	if err != nil {
		return x, err
	}
	if x, err = x.FieldByIndexErr(f.index); err != nil {
		return x, errors.New("it is in an embedded struct that is nil")
	}
	return x, nil
}

func (c *goClass) set(t *engine.Thread) (engine.Value, error) {
	this, key, v := t.Arg(0), t.Arg(1), t.Arg(2)
	p, isProperty := c.properties[key.Text()]
	f := c.layout.byName[key.Text()]
	switch {
	case !p.set.IsNull():
		return t.Call(p.set, this, v)
	case isProperty || f != nil && f.readonly:
		return engine.Value{}, fmt.Errorf("%s.%s is read-only", c.name, key.Text())
	case f != nil:
	case !c.setOther.IsNull():
		return t.Call(c.setOther, this, key, v)
	default:
		return engine.Value{}, errNoMember()
	}
	dst, err := c.field(this, f)
	if err == nil && !decodeScalar(v, dst) {
		x := reflect.New(dst.Type()).Elem() // a failure must not leave half a value
		if err = c.m.decode(v, x, asArgument); err == nil {
			dst.Set(x)
		}
	}
	if err != nil {
		return engine.Value{}, fmt.Errorf("%s.%s: %w", c.name, f.name, err)
	}
	return engine.Value{}, nil
}

// GetScalar implements [engine.Scalars].
func (c *goClass) GetScalar(data any, name string) (engine.Value, bool) {
	if x, f := c.plainField(data, name); f != nil {
		return c.m.encodeKind(x)
	}
	return engine.Value{}, false
}

// SetScalar implements [engine.Scalars].
func (c *goClass) SetScalar(data any, name string, v engine.Value) bool {
	dst, f := c.plainField(data, name)
	return f != nil && !f.readonly && decodeScalar(v, dst)
}

// plainField returns a field that no property hides, or else nil.
func (c *goClass) plainField(data any, name string) (reflect.Value, *field) {
	const searchable = 16 // fields that are faster to search than to hash
	var f *field
	if fields := c.layout.fields; len(fields) > searchable {
		f = c.layout.byName[name]
	} else if i := slices.IndexFunc(fields, func(f *field) bool { return f.name == name }); i >= 0 {
		f = fields[i]
	}
	if len(c.properties) > 0 {
		if _, hidden := c.properties[name]; hidden {
			f = nil
		}
	}
	if f == nil || reflect.TypeOf(data) != c.pointer {
		return reflect.Value{}, nil
	}
	x, err := reflect.ValueOf(data).Elem().FieldByIndexErr(f.index)
	if err != nil {
		return x, nil
	}
	return x, f
}

func (c *goClass) next(t *engine.Thread) (engine.Value, error) {
	i := 0
	if previous := t.Arg(1); !previous.IsNull() {
		i = slices.Index(c.names, previous.Text()) + 1
	}
	if i == len(c.names) {
		return engine.Value{}, nil
	}
	return t.Machine().Name(c.names[i]), nil
}

// clone gives a new instance a copy of the original's struct, as Go's = would.
func (c *goClass) clone(t *engine.Thread) (_ engine.Value, err error) {
	defer catch(&err)
	if !c.defined || c.noClones {
		return engine.Value{}, fmt.Errorf("cannot clone an instance of %v", c.pointer)
	}
	this, original := t.Arg(0), t.Arg(1)
	x, err := c.structOf(original)
	if err != nil {
		return engine.Value{}, err
	}
	p := reflect.New(c.typ)
	p.Elem().Set(x)
	if err := c.attach(this, p, true); err != nil || c.cloned.IsNull() {
		return engine.Value{}, err
	}
	return t.Call(c.cloned, this, original)
}
