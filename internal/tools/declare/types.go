package declare

import (
	"cmp"
	"encoding/json"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/hostapi"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// A flavour is a Go type, as it is or as vm.ReadOnly shows it.
type flavour struct {
	typ    reflect.Type
	frozen bool
}

func (f flavour) elem() flavour { return flavour{f.typ.Elem(), f.frozen} }

// A goType is a Go type that has members, and so a block of its own.
type goType struct {
	flavour
	hostapi.Type
	name       decl.Type
	block      *decl.Decl
	isInstance bool // somewhere, and not always a table
}

// A use is a way for a struct to cross between Go and scripts.
type use uint8

const (
	copied   use = iota // as a table, unless it has a Class
	live                // as an instance
	argument            // from a script, which may pass either
)

// plainType returns what scripts call the values of a type, if it has no parts.
func plainType(typ reflect.Type) decl.Type {
	switch typ {
	case reflect.TypeFor[object.Value]():
		return decl.Any
	case reflect.TypeFor[vm.Function](), reflect.TypeFor[vm.Native](), reflect.TypeFor[object.Func]():
		return "function"
	case reflect.TypeFor[*vm.Thread]():
		return "thread"
	case reflect.TypeFor[json.Number]():
		return "number"
	}
	switch zero := reflect.Zero(typ); {
	case zero.CanInt() || zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "float"
	case typ.Kind() == reflect.Bool || typ.Kind() == reflect.String:
		return decl.Type(typ.Kind().String())
	case typ.Kind() == reflect.Func:
		return "function"
	case typ.Kind() == reflect.Slice && typ.Elem() == reflect.TypeFor[byte]():
		return "blob"
	}
	return ""
}

func hasMethods(typ reflect.Type) bool {
	return typ.NumMethod() > 0 || reflect.PointerTo(typ).NumMethod() > 0
}

func (d *declarer) typeOf(f flavour, u use) decl.Type { return d.typeWithin(f, u, nil) }

// typeWithin is typeOf for a part of the outer types. A type can contain itself.
func (d *declarer) typeWithin(f flavour, u use, outer []reflect.Type) decl.Type {
	if slices.Contains(outer, f.typ) || len(outer) == maxDepth {
		return decl.Any
	}
	outer = append(outer, f.typ)
	plain := plainType(f.typ)
	switch kind := f.typ.Kind(); {
	case plain != "" && kind <= reflect.Float64 && hasMethods(f.typ), plain == "string" && hasMethods(f.typ):
		return d.goType(flavour{typ: f.typ}).name
	case plain == "blob" && u == argument:
		return "blob|string"
	case kind == reflect.Func && (f.typ.CanSeq() || f.typ.CanSeq2()):
		yield := f.typ.In(0)
		return "function<" + d.typeWithin(flavour{yield.In(yield.NumIn() - 1), f.frozen}, copied, outer) + ">"
	case plain != "":
		return plain
	case kind == reflect.Pointer && f.typ.Elem().Kind() == reflect.Struct && u != argument:
		return d.typeWithin(f.elem(), live, outer)
	case kind == reflect.Pointer:
		return d.typeWithin(f.elem(), u, outer)
	case kind == reflect.Struct, kind == reflect.Interface && hasMethods(f.typ):
		t := d.goType(f)
		if u == live {
			d.markInstance(t)
		}
		return t.name
	case kind != reflect.Slice && kind != reflect.Array && kind != reflect.Map:
		return decl.Any
	}
	name := containerType(f.typ)
	if hasMethods(f.typ) {
		name = d.goType(flavour{typ: f.typ}).name
	}
	if item := d.typeWithin(f.elem(), u, outer); item != decl.Any {
		return name + "<" + item + ">"
	}
	return name
}

func containerType(typ reflect.Type) decl.Type {
	if typ.Kind() == reflect.Map {
		return "table"
	}
	return "array"
}

func (d *declarer) typeOfValue(v engine.Value) decl.Type {
	typ, frozen := d.host.TypeOf(v)
	switch {
	case v.IsNull():
		return decl.Any
	case typ != nil && v.Class() == nil:
		return d.typeOf(flavour{typ, frozen}, copied)
	case v.Instance() != nil:
		return cmp.Or(d.classPaths[v.Instance().Class().Value()], "instance")
	}
	return decl.Type(v.Kind().String())
}

// goType names a type, and leaves its members for later.
func (d *declarer) goType(f flavour) *goType {
	if t := d.types[f]; t != nil {
		return t
	}
	t := &goType{flavour: f}
	var err error
	t.Type, err = d.host.Type(f.typ)
	d.err = cmp.Or(d.err, err)
	if t.name = d.classPaths[t.Class]; t.name == "" || f.frozen {
		t.name = d.freshName(f)
	}
	t.block = &decl.Decl{Kind: decl.Struct, Name: string(t.name), Doc: d.source.Type(f.typ).Doc}
	d.types[f], d.pending = t, append(d.pending, t)
	if t.HasClass {
		d.markInstance(t)
	}
	return t
}

// markInstance notes that scripts meet a struct live, and so the structs within it.
func (d *declarer) markInstance(t *goType) {
	if t.isInstance || t.frozen {
		return
	}
	t.isInstance = true
	for _, f := range t.Fields {
		if f.Type.Kind() == reflect.Struct && plainType(f.Type) == "" && !f.ReadOnly {
			d.markInstance(d.goType(flavour{typ: f.Type}))
		}
	}
}

// freshName returns the type's name in Go if that is free, and else one like it.
func (d *declarer) freshName(f flavour) decl.Type {
	own, _, _ := strings.Cut(f.typ.Name(), "[")
	if !decl.IsName(own) {
		own = "Struct"
	}
	if f.frozen {
		own = "ReadOnly" + strings.ToUpper(own[:1]) + own[1:]
	}
	name := decl.Type(own)
	if qualified := path.Base(f.typ.PkgPath()) + "_" + own; d.isTaken(name) && decl.IsName(qualified) {
		name = decl.Type(qualified)
	}
	for n := 2; d.isTaken(name); n++ {
		name = decl.Type(own + strconv.Itoa(n))
	}
	d.typeNames[name] = true
	return name
}

func (d *declarer) isTaken(name decl.Type) bool { return d.typeNames[name] || d.library.IsType(name) }

// base returns the built-in type that the values have, unless they are instances.
func (t *goType) base() decl.Type {
	switch kind := t.typ.Kind(); {
	case kind == reflect.Interface, kind == reflect.Struct && (t.isInstance || t.HasClass || t.Opaque):
		return ""
	case kind == reflect.Struct:
		return "table"
	}
	return cmp.Or(plainType(t.typ), containerType(t.typ))
}

// fill declares the members of a type.
func (d *declarer) fill(t *goType) {
	add := func(member *decl.Decl) { t.block.Members = append(t.block.Members, member) }
	t.block.Open = t.typ.Kind() == reflect.Interface // scripts see all that its dynamic type has
	for _, f := range t.Fields {
		add(&decl.Decl{
			Name: f.Name, Doc: d.source.Field(t.typ, f.Index).DocAs(f.Name), ReadOnly: f.ReadOnly || t.frozen,
			Type: d.typeOf(flavour{f.Type, t.frozen}, copied),
		})
	}
	for _, p := range t.Properties {
		get := d.method(t.flavour, p.Get)
		add(&decl.Decl{Name: p.Get.Name, Doc: get.Doc, Type: cmp.Or(get.Type, decl.Any), ReadOnly: p.ReadOnly || t.frozen})
	}
	slices.SortFunc(t.Members, func(a, b hostapi.Member) int { return cmp.Compare(a.Name, b.Name) })
	for _, m := range t.Members {
		switch {
		case t.frozen && (m.ByPointer || m.Name == "constructor"):
		case isMetamethod(m.Name):
			t.block.Open = t.block.Open || m.Name == "_get" || m.Name == "_set"
		case m.IsMethod || m.GoName != "":
			add(d.method(t.flavour, m))
		case m.Name == "constructor":
			constructor := d.function(t.block.Name, m.Value) // its comment has the name that scripts call
			constructor.Name, constructor.Type = m.Name, ""
			t.block.Members = slices.Insert(t.block.Members, 0, constructor)
		case !t.frozen:
			static := d.value(slot{m.Name, m.Value}, string(t.name)+".", strings.Count(string(t.name), ".")+1)
			static.Static = m.Value.Closure() == nil // a script has added that as a method
			add(static)
		}
	}
}
