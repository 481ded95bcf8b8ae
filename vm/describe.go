package vm

// These methods make a binder the [hostapi.Describer] of its machine.

import (
	"maps"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/hostapi"
	"github.com/filbert-vm/filbert/object"
)

var _ hostapi.Describer = (*binder)(nil)

func (b *binder) Func(n *engine.Native, isMethod bool) (hostapi.Func, bool) {
	fn := n.Origin
	data, isFrozen := fn.(readOnlyData)
	if isFrozen {
		fn = data.data
	}
	switch typed := fn.(type) {
	case Native:
		fn = typed.fn
	case func(*object.Call) (object.Value, error):
		return hostapi.Func{}, false
	}
	first := afterThis
	if isMethod {
		first = fromThis
	}
	f, err := newGoFunc(fn, first)
	if err != nil {
		return hostapi.Func{}, false
	}
	described := hostapi.Func{Value: f.fn, Params: f.params[afterThis-first:], Frozen: isFrozen}
	if f.rest != nil {
		described.Params, described.Variadic = append(described.Params, f.rest), true
	}
	described.Results = slices.Collect(f.fn.Type().Outs())[:f.results]
	return described, true
}

func (b *binder) TypeOf(v engine.Value) (typ reflect.Type, isFrozen bool) {
	if p := placeOf(v); p != nil {
		return p.typ, p.access == frozen
	}
	class := v.Class()
	if v.Instance() != nil {
		class = v.Instance().Class()
	}
	if class == nil {
		return reflect.TypeOf(v.Origin()), false
	}
	c, ok := class.Host().(*goClass)
	switch {
	case !ok || c.class != class: // a script's class has the host of its base
		return nil, false
	case v.Instance() != nil:
		return c.pointer, false
	}
	return c.typ, false
}

func (b *binder) Type(typ reflect.Type) (hostapi.Type, error) {
	c := b.classes[typ]
	if c == nil { // a new class would count against the memory of this machine
		scratch := New(func(s *settings) { s.binding = b.bindingOptions })
		if typ.Kind() == reflect.Interface {
			return scratch.describeInterface(typ), nil
		}
		var err error
		if c, err = scratch.classOf(typ); err != nil {
			return hostapi.Type{}, err
		}
	}
	t := hostapi.Type{Members: c.describeMembers(), Class: c.class.Value(), HasClass: c.defined, Opaque: c.layout.opaque}
	for _, f := range c.layout.fields {
		if _, hidden := c.properties[f.name]; !hidden {
			t.Fields = append(t.Fields, hostapi.Field{Name: f.name, Index: f.index, Type: f.typ, ReadOnly: f.readonly})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.properties)) {
		p := c.properties[name]
		get := hostapi.Member{Name: name, Value: p.get, IsMethod: true}
		t.Properties = append(t.Properties, hostapi.Property{Get: get, ReadOnly: p.set.IsNull()})
	}
	return t, nil
}

func (m *Machine) describeInterface(typ reflect.Type) (t hostapi.Type) {
	for method := range typ.Methods() {
		if method.IsExported() {
			signature := m.goNative(method.Name, reflect.MakeFunc(method.Type, nil).Interface(), nil)
			t.Members = append(t.Members, hostapi.Member{Name: m.names.of(method.Name), Value: signature.Value(), GoName: method.Name})
		}
	}
	return t
}

func (c *goClass) describeMembers() (members []hostapi.Member) {
	for key, v, next := c.class.Next(0); !key.IsNull(); key, v, next = c.class.Next(next) {
		member, n := hostapi.Member{Name: key.Text(), Value: v}, engine.NativeOf(v)
		switch {
		case member.Name == "constructor" && !c.defined, n != nil && n.Foreign && n.Origin == nil:
			continue // it only refuses
		case member.Name != "constructor" && n != nil && n.Foreign && !n.Portable:
			member.IsMethod, member.GoName, member.ByPointer = true, c.goNameOf(n.Origin), c.takesPointer(n.Origin)
		}
		members = append(members, member)
	}
	return members
}

// goNameOf returns the name of the type's own method that fn is, or "".
func (c *goClass) goNameOf(fn any) string {
	for method := range c.pointer.Methods() {
		if f := reflect.ValueOf(fn); f.Kind() == reflect.Func && method.Func.Pointer() == f.Pointer() {
			return method.Name
		}
	}
	return ""
}
