// Package infer works out what the names and expressions of a project's scripts
// stand for, without running them.
//
// In Squirrel that can only be approximate, so each answer says whether it is
// sure. Completion takes any answer; a check or a rename takes only sure ones.
// "Sure" trusts that methods run on instances of their class, and that the host
// and computed keys do not change the type of what a slot holds.
//
// [Analyze] indexes one file by itself. A [Project] joins the indexes by name and
// evaluates on demand, so that replacing a file costs little more than parsing it.
package infer

import (
	"sort"
	"sync"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// A File is a script with its index. It never changes, so projects can share it.
type File struct {
	*syntax.File
	*resolve.Info
	Path string // absolute

	Slots []*Slot        // all that have a name, in source order
	Loads []*syntax.Call // of require, dofile and loadfile, with a literal path

	byName   map[string][]*Slot
	computed []*Slot // those that may give their owner any member
	objects  map[syntax.Node]*Object
	scopes   []*scope // by position; the first is the top level
	assigned map[*resolve.Binding][]*syntax.Assign

	reached      []string        // the x of each ::x and this.x, which may be globals as free names are
	holders      map[string]bool // the globals that are expected to have members
	extended     map[string]bool // those of them that are base classes
	probed       map[string]bool // the names that "in" or rawin asks for, or import may define
	passed       map[string]bool // the names of slots whose value is handed on
	passedLocals map[*resolve.Binding]bool

	uses func() uses // found when they are first asked for
}

// Analyze parses and indexes the text of the script at path.
func Analyze(path string, text []byte, config syntax.Config) *File {
	config.Name = path
	tree := syntax.Parse(text, config)
	f := &File{
		File: tree, Info: resolve.File(tree), Path: path,
		byName:       map[string][]*Slot{},
		objects:      map[syntax.Node]*Object{},
		assigned:     map[*resolve.Binding][]*syntax.Assign{},
		holders:      map[string]bool{},
		extended:     map[string]bool{},
		probed:       map[string]bool{},
		passed:       map[string]bool{},
		passedLocals: map[*resolve.Binding]bool{},
	}
	f.uses = sync.OnceValue(func() uses { return findUses(f) })
	index(f)
	return f
}

// A SlotKind is a way to write a slot.
type SlotKind uint8

// The kinds. All but Store define their slot.
const (
	Member   SlotKind = iota // in the braces of a table, class or enum
	NewSlot                  // with <-, function, class, rawset or newmember
	Constant                 // with const or enum
	Store                    // with =
)

// A Slot is a place in a script that gives a value to a slot.
type Slot struct {
	File   *File
	Kind   SlotKind
	Name   string
	Span   source.Span // of the name, with its quotes if it has any
	Node   syntax.Node // all of the definition, or nil for a Member
	Value  syntax.Expr // nil for a constant, an enum and its members
	In     *Object     // of a Member
	Static bool

	constant Value          // in place of Value
	owner    syntax.Expr    // nil for this
	path     []syntax.Ident // from this, as in function a::b::c
}

// An Object is a table, class or enum that a script writes out.
type Object struct {
	File    *File
	Node    syntax.Node // a Table, Class or Enum
	Name    string      // of the slot or local that it is first given to, or ""
	Members []*Slot

	byName map[string]*Slot // only if there are many
	local  *resolve.Binding // that has the Name
	open   bool             // it has a computed key
	passed bool             // one of its functions hands this on
}

// member returns the last of its own members that has the name, or nil.
func (o *Object) member(name string) *Slot {
	if o.byName != nil {
		return o.byName[name]
	}
	for i := len(o.Members) - 1; i >= 0; i-- {
		if o.Members[i].Name == name {
			return o.Members[i]
		}
	}
	return nil
}

// A scope is the body of a function, or the top level.
type scope struct {
	function *syntax.Function // nil at the top level
	parent   *scope
	slot     *Slot         // that the function is written into, or nil
	env      syntax.Expr   // that the function is bound to where it is written, or nil
	results  []syntax.Expr // of its return statements
	yields   bool
}

// scopeAt returns the scope in which the code at pos runs.
func (f *File) scopeAt(pos source.Pos) *scope {
	functions := f.scopes[1:]
	s := f.scopes[sort.Search(len(functions), func(i int) bool { return functions[i].function.Span().From > pos })]
	for s.function != nil && (pos < s.function.Parens.To || pos >= s.function.Span().To && !f.endsOpen(s.function, pos)) {
		s = s.parent
	}
	return s
}

// InConstructor reports whether the code at pos is a constructor's own.
func (f *File) InConstructor(pos source.Pos) bool {
	slot := f.scopeAt(pos).slot
	return slot != nil && slot.Name == "constructor"
}

// endsOpen reports whether a function lacks its end, and so holds a cursor at pos.
func (f *File) endsOpen(function *syntax.Function, pos source.Pos) bool {
	return pos == function.Span().To && f.Damaged(function)
}

// scopeOf returns the scope that is the body of a function.
func (f *File) scopeOf(function *syntax.Function) *scope {
	functions := f.scopes[1:]
	i := sort.Search(len(functions), func(i int) bool { return functions[i].function.Span().From >= function.Span().From })
	for functions[i].function != function { // damaged ones can start together
		i++
	}
	return functions[i]
}
