package decl

import (
	"cmp"
	_ "embed" // for the standard library's declarations
	"iter"
	"maps"
	"slices"
)

// A Set is all that the scripts of a project can use. It does not change, so
// goroutines can share it.
type Set struct {
	// Files are the host's. If there is none, nothing is known of the host.
	Files []string
	// Err says what is missing from the set, because it could not be read.
	Err error

	globals, modules, delegates map[string]*Decl
	classes                     map[string]*Decl // by the names of their instances' types
	classNames                  map[*Decl]Type
}

//go:embed library.dnut
var library []byte

// Builtin returns the declarations of the whole standard library, as the filbert
// command has it.
func Builtin() *Set { return NewSet() }

// NewSet returns the standard library's declarations with those of a host. Of two
// with one name the later counts, but the members of two blocks are joined.
func NewSet(host ...*Decl) *Set {
	s := &Set{
		globals: make(map[string]*Decl), modules: make(map[string]*Decl), delegates: make(map[string]*Decl),
		classes: make(map[string]*Decl), classNames: make(map[*Decl]Type),
	}
	builtin, _ := Parse("", library) // a test shows that it has no error
	for _, d := range slices.Concat(builtin, host) {
		s.add(d)
	}
	for _, names := range []map[string]*Decl{s.modules, s.globals} {
		for _, name := range slices.Sorted(maps.Keys(names)) {
			s.addClasses(name, names[name])
		}
	}
	return s
}

func (s *Set) add(d *Decl) {
	names := s.globals
	switch d.Kind {
	case Module:
		names = s.modules
	case Delegate:
		names = s.delegates
	case Struct:
		names = s.classes
	case Without:
		if old := names[d.Name]; old != nil && old.File == "" {
			delete(names, d.Name)
		}
		return
	}
	names[d.Name] = join(names[d.Name], d)
}

func join(old, d *Decl) *Decl {
	if old == nil || old.Kind != d.Kind || !d.Kind.hasMembers() {
		return d
	}
	both := *d
	both.Doc, both.Type, both.Open = cmp.Or(d.Doc, old.Doc), cmp.Or(d.Type, old.Type), d.Open || old.Open
	both.Members = slices.Clone(old.Members)
	for _, m := range d.Members {
		if i := slices.IndexFunc(both.Members, func(o *Decl) bool { return o.Name == m.Name }); i >= 0 {
			both.Members[i] = join(both.Members[i], m)
		} else {
			both.Members = append(both.Members, m)
		}
	}
	return &both
}

// addClasses names each class in d by its path.
func (s *Set) addClasses(path string, d *Decl) {
	if d.Kind == Class {
		s.classes[path], s.classNames[d] = d, Type(path)
	}
	for _, m := range d.Members {
		if m.Kind.hasMembers() {
			s.addClasses(path+"."+m.Name, m)
		}
	}
}

// Global returns a global, a constant or an enum, or nil.
func (s *Set) Global(name string) *Decl { return s.globals[name] }

// Globals returns the globals, constants and enums in the order of their names.
func (s *Set) Globals() []*Decl { return sorted(s.globals) }

// IsType reports whether name is taken as the name of a type.
func (s *Set) IsType(name Type) bool {
	return s.classes[string(name)] != nil || s.delegate(string(name)) != nil || slices.Contains([]Type{This, Item, "null", "userdata"}, name)
}

// Module returns a module that is written in Go, or nil.
func (s *Set) Module(name string) *Decl { return s.modules[name] }

// Modules returns the modules in the order of their names.
func (s *Set) Modules() []*Decl { return sorted(s.modules) }

func sorted(names map[string]*Decl) []*Decl {
	return slices.SortedFunc(maps.Values(names), func(a, b *Decl) int { return cmp.Compare(a.Name, b.Name) })
}

// Result returns the type of a call of d: a function's result, or a class's instance.
func (s *Set) Result(d *Decl) Type {
	switch d.Kind {
	case Function:
		return cmp.Or(d.Type, "null")
	case Class:
		return cmp.Or(s.classNames[d], Any)
	}
	return Any
}

// A Shape is the members that a value has. The zero Shape knows of none.
type Shape struct {
	// Closed says that the value has no other members, but for those that a script
	// adds to a table or a class.
	Closed  bool
	holders []*Decl // in the order of the search
}

// Shape returns the members of the values of a type.
func (s *Set) Shape(t Type) Shape {
	alternatives := t.Alternatives()
	shape := Shape{Closed: len(alternatives) > 0}
	for _, one := range alternatives {
		if one == Any {
			return Shape{}
		}
		name := one.Name()
		if class := s.classes[name]; class != nil {
			if name = s.addClass(&shape, class); name == "" {
				s.addDelegate(&shape, "instance")
				continue
			}
		} else if name == "table" || name == "class" || name == "instance" {
			shape.Closed = false
		}
		s.addDelegate(&shape, name)
	}
	return shape
}

// ShapeOf returns the members of the value that d declares.
func (s *Set) ShapeOf(d *Decl) Shape {
	shape := Shape{Closed: true}
	switch d.Kind {
	case Variable, Constant:
		return s.Shape(d.Type)
	case Function:
		return s.Shape("function")
	case Class:
		s.addClass(&shape, d)
		s.addDelegate(&shape, "class")
	case Enum:
		shape.add(d)
	default:
		shape.add(d)
		s.addDelegate(&shape, "table")
	}
	return shape
}

// addClass adds a class and its bases. If the last of them extends a built-in
// type, as a record extends table, it returns that type's name.
func (s *Set) addClass(shape *Shape, class *Decl) (builtin string) {
	for shape.add(class) && class.Type != "" {
		base := string(class.Type)
		if class = s.classes[base]; class == nil && s.delegate(base) != nil {
			return base
		}
	}
	return ""
}

func (s *Set) addDelegate(shape *Shape, name string) {
	if shape.add(s.delegate(name)) {
		shape.add(s.delegate(string(Any)))
	}
}

// delegate returns that of a built-in type, or nil.
func (s *Set) delegate(name string) *Decl {
	if name == "integer" || name == "float" || name == "bool" {
		name = "number"
	}
	return s.delegates[name]
}

// add reports whether holder is known, and new to the shape.
func (s *Shape) add(holder *Decl) bool {
	if holder == nil || holder.Open {
		s.Closed = false
	}
	if holder == nil || slices.Contains(s.holders, holder) {
		return false
	}
	s.holders = append(s.holders, holder)
	return true
}

// Lookup returns a member, or nil.
func (s Shape) Lookup(name string) *Decl {
	for _, holder := range s.holders {
		if d := holder.Member(name); d != nil {
			return d
		}
	}
	return nil
}

// All yields the members that no other hides.
func (s Shape) All() iter.Seq[*Decl] {
	return func(yield func(*Decl) bool) {
		seen := make(map[string]bool)
		for _, holder := range s.holders {
			for _, d := range holder.Members {
				if !seen[d.Name] && !yield(d) {
					return
				}
				seen[d.Name] = true
			}
		}
	}
}
