// Package declare works out the declarations of a live machine: what it has beyond
// the standard library, and what it lacks of that.
//
// It walks the values first, and then the Go types that they lead to.
package declare

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/hostapi"
	"github.com/filbert-vm/filbert/internal/module"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/godoc"
)

// maxDepth bounds the tables within tables whose members are declared.
const maxDepth = 16

type declarer struct {
	host    hostapi.Describer
	source  godoc.Index
	library *decl.Set
	err     error

	seen       map[engine.Value]bool      // the tables and classes that have been declared
	classPaths map[engine.Value]decl.Type // where scripts find each class
	types      map[flavour]*goType
	typeNames  map[decl.Type]bool
	pending    []*goType // those whose members are yet to be declared
}

// Machine returns the declarations of m, in an order that depends on their names
// alone, with those of some more types. It runs no script code, and none of the host's.
func Machine(m *engine.Machine, more []reflect.Type) ([]*decl.Decl, error) {
	d := &declarer{
		host: hostapi.Of(m), library: decl.Builtin(),
		seen: make(map[engine.Value]bool), classPaths: make(map[engine.Value]decl.Type),
		types: make(map[flavour]*goType), typeNames: make(map[decl.Type]bool),
	}
	root := m.Thread().Root().Value()
	d.findClasses(root)
	d.seen[root] = true

	all := slices.Concat(d.constants(m.Consts.Value()), d.globals(root))
	if loader := module.In(m); loader != nil && loader.Host() != nil {
		all = append(all, d.modules(loader.Host().Value())...)
	}
	for _, typ := range more {
		d.typeOf(flavour{typ: typ}, copied)
	}
	all = append(all, d.remainingTypes()...)
	for _, builtin := range d.library.Globals() {
		if _, found := root.Table().Field(builtin.Name); !found {
			all = append(all, &decl.Decl{Kind: decl.Without, Name: builtin.Name})
		}
	}
	return all, d.err
}

// A slot is a member that has a name.
type slot struct {
	name  string
	value engine.Value
}

// slotsOf returns the members of a table or a class in the order of their names.
// It is open if there may be others.
func slotsOf(holder engine.Value) (slots []slot, open bool) {
	for key, v, next, _ := holder.RawNext(0); !key.IsNull(); key, v, next, _ = holder.RawNext(next) {
		if key.Kind() == heap.KindString {
			slots = append(slots, slot{key.Text(), v})
		}
		open = open || key.Kind() != heap.KindString || key.Text() == "_get" && holder.Class() != nil
	}
	slices.SortFunc(slots, func(a, b slot) int { return cmp.Compare(a.name, b.name) })
	return slots, open || holder.Table() != nil && holder.Table().Delegate() != nil
}

// findClasses notes the shortest path to each class, which is also the type of its
// instances.
func (d *declarer) findClasses(root engine.Value) {
	visited := map[engine.Value]bool{root: true}
	for queue := []slot{{"", root}}; len(queue) > 0; queue = queue[1:] {
		slots, _ := slotsOf(queue[0].value)
		for _, s := range slots {
			path := queue[0].name + s.name
			if visited[s.value] || !decl.IsName(s.name) || !d.hasBlock(s.value) || strings.Count(path, ".") >= maxDepth {
				continue
			}
			visited[s.value], queue = true, append(queue, slot{path + ".", s.value})
			if s.value.Class() != nil {
				d.classPaths[s.value], d.typeNames[decl.Type(path)] = decl.Type(path), true
			}
		}
	}
}

// hasBlock reports whether v is declared by its members, rather than by a type. A
// map[string]any or a map of functions is a namespace, and any other map is data. So is
// the copy of a struct, unless it has been given more members.
func (d *declarer) hasBlock(v engine.Value) bool {
	if v.Table() == nil {
		return v.Class() != nil
	}
	typ, _ := d.host.TypeOf(v)
	if typ != nil && typ.Kind() == reflect.Struct {
		t, _ := d.host.Type(typ) // an error comes again when the type is declared
		slots, _ := slotsOf(v)
		return slices.ContainsFunc(slots, func(s slot) bool {
			return !slices.ContainsFunc(t.Fields, func(f hostapi.Field) bool { return f.Name == s.name })
		})
	}
	return typ == nil || typ.Kind() == reflect.Map && typ.Key().Kind() == reflect.String && !hasMethods(typ) &&
		(typ.Elem() == reflect.TypeFor[any]() || plainType(typ.Elem()) == "function")
}

func (d *declarer) constants(table engine.Value) (all []*decl.Decl) {
	slots, _ := slotsOf(table)
	for _, s := range slots {
		if s.value.Table() == nil {
			all = append(all, d.constant(s))
			continue
		}
		enum := &decl.Decl{Kind: decl.Enum, Name: s.name}
		members, _ := slotsOf(s.value)
		for _, member := range members {
			enum.Members = append(enum.Members, d.constant(member))
		}
		all = append(all, enum)
	}
	return all
}

func (d *declarer) constant(s slot) *decl.Decl {
	c := &decl.Decl{Kind: decl.Constant, Name: s.name, Type: d.typeOfValue(s.value)}
	switch v := s.value; v.Kind() {
	case heap.KindBool, heap.KindInt:
		c.Value = v.String()
	case heap.KindFloat:
		c.Value = spellFloat(v.Float())
	case heap.KindString:
		c.Value = strconv.Quote(v.Text())
	}
	return c
}

func spellFloat(f float64) string {
	if float64(float32(f)) == f {
		return strconv.FormatFloat(f, 'g', -1, 32)
	}
	return strconv.FormatFloat(f, 'g', -1, 64)
}

func (d *declarer) globals(root engine.Value) (all []*decl.Decl) {
	slots, _ := slotsOf(root)
	for _, s := range slots {
		builtin := d.library.Global(s.name)
		if builtin == nil || !d.isLibrary(builtin, s.value) {
			all = append(all, d.value(s, "", 0))
		} else if builtin.Kind == decl.Class {
			all = append(all, d.additions(builtin, s.value)...)
		}
	}
	return all
}

func (d *declarer) modules(table engine.Value) (all []*decl.Decl) {
	slots, _ := slotsOf(table)
	for _, s := range slots {
		if builtin := d.library.Module(s.name); builtin != nil && s.value.Table() != nil {
			all = append(all, d.additions(builtin, s.value)...)
			continue
		}
		m := &decl.Decl{Kind: decl.Module, Name: s.name}
		if s.value.Table() != nil && d.hasBlock(s.value) {
			d.addMembers(m, s.value, "?", 0)
		} else if what := d.value(s, "?", 0); what.Kind == decl.Variable {
			m.Type = what.Type
		} else {
			m.Type = decl.Any
		}
		all = append(all, m)
	}
	return all
}

// isLibrary reports whether v is what the library has under a name, and not
// something that the host has put in its place.
func (d *declarer) isLibrary(builtin *decl.Decl, v engine.Value) bool {
	if typ, _ := d.host.TypeOf(v); typ != nil {
		return false
	}
	switch builtin.Kind {
	case decl.Function:
		return engine.NativeOf(v) != nil && engine.NativeOf(v).Origin == nil
	case decl.Class:
		return v.Class() != nil
	}
	return builtin.Type == d.typeOfValue(v)
}

// additions returns a block with what the host has added to a class or a module of
// the library, if anything.
func (d *declarer) additions(builtin *decl.Decl, holder engine.Value) []*decl.Decl {
	block, known := &decl.Decl{Kind: builtin.Kind, Name: builtin.Name}, d.library.ShapeOf(builtin)
	slots, _ := slotsOf(holder)
	for _, s := range slots {
		if old := known.Lookup(s.name); !isMetamethod(s.name) && (old == nil || !d.isLibrary(old, s.value)) {
			block.Members = append(block.Members, d.value(s, "?", 1))
		}
	}
	if block.Members == nil {
		return nil
	}
	return []*decl.Decl{block}
}

// value declares a member of the block whose path, with a final dot, is within. That
// is "" for the root table, and starts with "?" where no path leads.
func (d *declarer) value(s slot, within string, depth int) *decl.Decl {
	v, path := s.value, decl.Type(within+s.name)
	home, hasHome := d.classPaths[v]
	switch {
	case v.IsFunction():
		return d.function(s.name, v)
	case hasHome && home != path:
		return &decl.Decl{Kind: decl.Class, Name: s.name, Type: home}
	case !d.hasBlock(v) || !hasHome && (d.seen[v] || depth >= maxDepth):
		return &decl.Decl{Kind: decl.Variable, Name: s.name, Type: d.typeOfValue(v)}
	case v.Class() != nil:
		return d.class(s, path, depth)
	}
	table := &decl.Decl{Kind: decl.Table, Name: s.name}
	d.addMembers(table, v, string(path)+".", depth)
	return table
}

func (d *declarer) addMembers(block *decl.Decl, holder engine.Value, within string, depth int) {
	d.seen[holder] = true
	var slots []slot
	slots, block.Open = slotsOf(holder)
	if typ, _ := d.host.TypeOf(holder); typ != nil && hasMethods(typ) {
		block.Open = true
	}
	for _, s := range slots {
		block.Members = append(block.Members, d.value(s, within, depth+1))
	}
}

func (d *declarer) class(s slot, path decl.Type, depth int) *decl.Decl {
	d.seen[s.value] = true
	class := &decl.Decl{Kind: decl.Class, Name: s.name}
	if typ, _ := d.host.TypeOf(s.value); typ != nil {
		t := d.goType(flavour{typ: typ})
		if t.name != path { // it is a module's, say
			class.Type = t.name
			return class
		}
		t.block.Kind, t.block.Name = decl.Class, s.name
		return t.block
	}
	base := s.value.Class().Base()
	for ; base != nil; base = base.Base() { // up to one that has a name
		if typ, _ := d.host.TypeOf(base.Value()); typ != nil {
			class.Type = d.goType(flavour{typ: typ}).name
		} else {
			class.Type = d.classPaths[base.Value()]
		}
		if class.Type != "" {
			break
		}
	}
	var slots []slot
	slots, class.Open = slotsOf(s.value)
	for _, own := range slots {
		if isMetamethod(own.name) || base != nil && inherits(s.value, base, own.name) {
			continue
		}
		member := d.value(own, string(path)+".", depth+1)
		if member.Kind == decl.Variable { // its default says little of what it will hold
			member.Type = decl.Any
		}
		class.Members = append(class.Members, member)
	}
	return class
}

// inherits reports whether a class has a member just as its base does.
func inherits(class engine.Value, base *heap.Class, name string) bool {
	key := heap.SharedString(name)
	own, _ := class.RawGet(key)
	old, found := base.Get(key)
	return found && own == old
}

func isMetamethod(name string) bool { return name != "constructor" && decl.IsCalledByName(name) }

// remainingTypes declares the members of all Go types, and returns those that no
// variable holds.
func (d *declarer) remainingTypes() (all []*decl.Decl) {
	for len(d.pending) > 0 {
		t := d.pending[0]
		d.pending = d.pending[1:]
		d.fill(t)
	}
	for _, t := range slices.SortedFunc(maps.Values(d.types), func(a, b *goType) int { return cmp.Compare(a.name, b.name) }) {
		if t.block.Kind == decl.Struct {
			t.block.Type = t.base()
			all = append(all, t.block)
		}
	}
	return all
}
