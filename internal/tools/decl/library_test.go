package decl

import (
	"slices"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

func fullMachine() *vm.Machine {
	return vm.New(vm.WithLibrary(stdlib.IO(strings.NewReader("")), stdlib.System), vm.WithModules(nil))
}

func evaluate(t *testing.T, m *vm.Machine, code string) object.Value {
	t.Helper()
	v, err := m.LoadString("test", "return "+code).Call()
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestLibraryIsWellFormed(t *testing.T) {
	decls, err := Parse("library.dnut", library)
	if err != nil {
		t.Fatal(err)
	}
	s := Builtin()
	for len(decls) > 0 {
		d := decls[0]
		decls = append(decls[1:], d.Members...)
		if d.Doc == "" {
			t.Errorf("%v has no comment", d)
		}
		for _, typ := range d.Type.Alternatives() {
			if !slices.Contains([]Type{Any, This, Item}, typ) && s.Shape(typ).Lookup("tostring") == nil {
				t.Errorf("%v: %s is no type", d, typ)
			}
		}
	}
}

// compare checks a declaration against the value that a machine has for it.
func compare(t *testing.T, path string, d *Decl, v object.Value) {
	t.Helper()
	native := engine.NativeOf(handle.Handle(v).Value())
	switch {
	case d == nil:
		t.Errorf("%s is not declared", path)
	case (d.Kind == Function) != (native != nil), (d.Kind == Class) != (v.Type() == object.TypeClass):
		t.Errorf("%s is %s, and declared as %v", path, v.Type(), d)
	case native != nil:
		least, most := d.Arity()
		if want := native.Arity - 1; want >= 0 && (least != want || most != want) {
			t.Errorf("%s takes %d arguments, and is declared as %v", path, want, d)
		}
		if want := -native.Arity - 1; want >= 0 && (least < want || least == most) && d.Name != "writeblob" { // which ignores the rest
			t.Errorf("%s takes %d arguments or more, and is declared as %v", path, want, d)
		}
	case d.Kind == Variable && v.Type() != object.TypeInstance && string(d.Type) != v.Type().String():
		t.Errorf("%s is %s, and declared as %v", path, v.Type(), d)
	}
}

func TestLibraryMatchesTheGlobals(t *testing.T) {
	s, root := Builtin(), evaluate(t, fullMachine(), "getroottable()")
	for key, v := range root.All() {
		d := s.Global(key.String())
		if compare(t, key.String(), d, v); d == nil || d.Kind != Class {
			continue
		}
		for member, v := range v.All() {
			if name := member.String(); name[0] != '_' {
				compare(t, d.Name+"."+name, s.ShapeOf(d).Lookup(name), v)
			}
		}
		for _, member := range d.Members {
			if v.Field(member.Name).IsNull() {
				t.Errorf("%s has no %v", d.Name, member)
			}
		}
	}
	for _, d := range s.Globals() {
		if root.Field(d.Name).IsNull() {
			t.Errorf("a machine has no %v", d)
		}
	}
}

func TestLibraryMatchesTheDelegates(t *testing.T) {
	s, m := Builtin(), fullMachine()
	for typ, sample := range map[Type]string{
		"integer": "1", "float": "1.5", "bool": "true", "string": `""`, "array": "[]", "table": "{}",
		"function": "@() 1", "class": "class {}", "instance": "class {}()", "thread": "newthread(@() 1)",
		"generator": "function() { yield }()", "weakref": "getroottable().weakref()",
	} {
		for d := range s.Shape(typ).All() {
			compare(t, string(typ)+"."+d.Name, d, evaluate(t, m, "("+sample+")."+d.Name))
		}
	}
}

func TestLibraryMatchesTheModules(t *testing.T) {
	m := fullMachine()
	for _, module := range Builtin().Modules() {
		compareMembers(t, module, evaluate(t, m, `require("`+module.Name+`")`))
	}
}

func compareMembers(t *testing.T, d *Decl, table object.Value) {
	t.Helper()
	for key, member := range table.All() {
		compare(t, d.Name+"."+key.String(), d.Member(key.String()), member)
	}
	if table.Len() != len(d.Members) {
		t.Errorf("%s has %d slots, and %d are declared", d.Name, table.Len(), len(d.Members))
	}
}

func TestLibraryMatchesTheRecords(t *testing.T) {
	s, m := Builtin(), fullMachine()
	for typ, sample := range map[string]string{
		"Date": "date()", "Span": `regexp("a").search("a")`, "StackInfo": "[getstackinfos(1)][0]",
	} {
		compareMembers(t, s.classes[typ], evaluate(t, m, sample))
	}
}
