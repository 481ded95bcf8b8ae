// Package godoc finds what reflection does not know of the running program: the
// comments on its functions and types, and the names of parameters. It reads the
// source, which it asks the go command for. Where there is none, it finds nothing.
package godoc

import (
	"cmp"
	"go/ast"
	"net/url"
	"reflect"
	"runtime"
	"slices"
	"strings"
)

// An Index reads each package once. The zero Index is ready for use.
type Index struct{ packages map[string]*pkg }

// An Entry is what the source says of a function, a type or a field.
type Entry struct {
	Name   string // "" for a function literal
	Doc    string
	Params []string // a method's receiver is not among them; one with no name is ""
}

// Func looks up a function, a method expression, a method value or a literal.
func (x *Index) Func(fn reflect.Value) Entry {
	f := runtime.FuncForPC(fn.Pointer())
	if f == nil {
		return Entry{}
	}
	// A symbol is like "example.com/game.(*Actor[...]).Hit-fm".
	symbol := strings.NewReplacer("(*", "", ")", "", "[...]", "").Replace(strings.TrimSuffix(f.Name(), "-fm"))
	last := strings.LastIndex(symbol, "/") + 1
	base, name, _ := strings.Cut(symbol[last:], ".")
	path, _ := url.PathUnescape(symbol[:last] + base)
	p := x.load(path)
	if entry, ok := p.entries[name]; ok {
		return entry
	}
	file, line := f.FileLine(f.Entry())
	return p.literal(file, line, fn.Type().NumIn())
}

// Type looks up a named type.
func (x *Index) Type(typ reflect.Type) Entry { return x.load(typ.PkgPath()).entries[nameOf(typ)] }

// Field looks up the field of a struct type that has the given index sequence.
func (x *Index) Field(typ reflect.Type, index []int) Entry {
	last := len(index) - 1
	if last > 0 {
		typ = pointee(typ.FieldByIndex(index[:last]).Type)
	}
	return x.member(typ, typ.Field(index[last]).Name)
}

// Method looks up a method of a type, or of one that it embeds.
func (x *Index) Method(typ reflect.Type, name string) Entry {
	for types, i := []reflect.Type{pointee(typ)}, 0; i < len(types); i++ {
		if entry := x.member(types[i], name); entry.Name != "" {
			return entry
		}
		if types[i].Kind() != reflect.Struct {
			continue
		}
		for field := range types[i].Fields() {
			if inner := pointee(field.Type); field.Anonymous && !slices.Contains(types, inner) {
				types = append(types, inner)
			}
		}
	}
	return Entry{}
}

func (x *Index) member(typ reflect.Type, name string) Entry {
	return x.load(typ.PkgPath()).entries[nameOf(typ)+"."+name]
}

// nameOf leaves out the arguments of a generic type.
func nameOf(typ reflect.Type) string {
	name, _, _ := strings.Cut(typ.Name(), "[")
	return name
}

func pointee(typ reflect.Type) reflect.Type {
	if typ.Kind() == reflect.Pointer {
		return typ.Elem()
	}
	return typ
}

// DocAs returns the comment for someone who knows its subject by another name.
func (e Entry) DocAs(name string) string {
	if rest, ok := strings.CutPrefix(e.Doc, e.Name+" "); ok {
		return cmp.Or(name, e.Name) + " " + rest
	}
	return e.Doc
}

func paramNames(f *ast.FuncType) (names []string) {
	for _, field := range f.Params.List {
		if field.Names == nil {
			names = append(names, "")
		}
		for _, name := range field.Names {
			names = append(names, strings.TrimPrefix(name.Name, "_"))
		}
	}
	return names
}
