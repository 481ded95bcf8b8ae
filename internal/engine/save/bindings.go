package save

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A Place is where the names of bindings start. Its text is stored data.
type Place string

// The places. Any other, such as "<array>", holds methods that no script can change.
const (
	Globals   Place = ""
	Constants Place = "<const>"
	Registry  Place = "<registry>"
	// Builtins are the globals that every machine has. They have a place of their own,
	// so that a script can keep one that the host has replaced.
	Builtins Place = "<builtin>"
)

// Bindings is what the host has given a machine, as it was then. Scripts can move or
// drop any of it, so it is noted as it is given. The zero value is ready for use.
type Bindings struct {
	// Builtins, if set, are those that every machine has. They are never written to.
	Builtins *Bindings

	given map[topName][]Binding
	types map[reflect.Type]bool
	// inherited holds the names from the last restore that the host has not bound
	// here, with their pointers, so that they are saved again.
	inherited map[string]reflect.Value
}

// A topName is what one call of the host's has bound. Its path may have dots.
type topName struct {
	place  Place
	holder string // a key that the path starts in, if any
	path   string
}

// A Binding is a name, and what the host has given under it.
type Binding struct {
	place Place
	steps []string
	// Value is what is set-up, or a copy of Go's data that has some inside, or else null.
	Value Value
	// Pointer is valid if the binding is one to the host's own variable.
	Pointer reflect.Value
	// owner points to the variable that the receiver of a method value was last found in.
	owner reflect.Value
}

// Name returns the name of the binding in files and messages.
func (b *Binding) Name() string {
	return strings.TrimPrefix(string(b.place)+"."+strings.Join(b.steps, "."), ".")
}

// An Inspector tells what the host knows of a value that is being bound.
type Inspector func(v Value) Inspection

// An Inspection is the Go side of a value. Any part may be missing.
type Inspection struct {
	Pointer reflect.Value // to the host's variable, if the value stands for one
	Type    reflect.Type  // that the value has come from
	// IsSetup says that the value is the host's alone, as a function is, and IsState
	// that it is the scripts'. Neither is looked into.
	IsSetup, IsState bool
}

// Note records that the host has put v at a dotted path, which starts in a member
// of a place unless holder is "".
func (b *Bindings) Note(place Place, holder, path string, v Value, inspect Inspector) {
	name := topName{place, holder, path}
	parts := b.given[name]
	if len(parts) == 1 && !v.IsObject() { // a host may set a number at every frame
		parts[0] = Binding{place: place, steps: parts[0].steps}
		return
	}
	var steps []string
	if len(parts) > 0 {
		steps = parts[0].steps
	} else if steps = strings.Split(path, "."); holder != "" {
		steps = slices.Insert(steps, 0, holder)
	}
	b.note(name, steps, v, inspect)
}

func (b *Bindings) note(name topName, steps []string, v Value, inspect Inspector) {
	if b.given == nil {
		b.given, b.types = make(map[topName][]Binding), make(map[reflect.Type]bool)
	}
	clear(b.given[name])
	s := search{Bindings: b, place: name.place, inspect: inspect, found: b.given[name][:0], patience: maxSearched}
	s.visit(slices.Clip(steps), v, true)
	b.given[name] = s.found
}

// NoteChanges records the members of a table that differ from those of an earlier
// clone, which may be nil.
func (b *Bindings) NoteChanges(place Place, table, before *heap.Table, inspect Inspector) {
	for key, v, next := table.Next(0); !key.IsNull(); key, v, next = table.Next(next) {
		if before != nil {
			if old, found := before.Get(key); found && heap.Identical(old, v) {
				continue
			}
		}
		if name := key.Text(); name != "" {
			b.note(topName{place: place, path: name}, []string{name}, v, inspect)
		}
	}
}

// NoteLate records the functions of libraries that the host has opened by hand. Those
// are the shared ones that have no name yet, and are in a global or in a member of
// one, under their own name.
func (b *Bindings) NoteLate(root *heap.Table) {
	var named map[Value]bool
	try := func(holder string, key, v Value) {
		if n := engine.NativeOf(v); n == nil || !v.IsShared() || n.Name == "" || n.Name != key.Text() {
			return
		}
		if named == nil {
			named = make(map[Value]bool)
			b.each(func(part *Binding) { named[part.Value] = true })
		}
		if name := (topName{Globals, holder, key.Text()}); !named[v] && b.given[name] == nil {
			b.Note(Globals, holder, name.path, v, nil)
		}
	}
	for key, v, next := root.Next(0); !key.IsNull(); key, v, next = root.Next(next) {
		if try("", key, v); key.Text() == "" || v.Class() == nil && (v.Table() == nil || v.Len() > maxSearched) {
			continue
		}
		for inner, member, next, _ := v.RawNext(0); !inner.IsNull(); inner, member, next, _ = v.RawNext(next) {
			try(key.Text(), inner, member)
		}
	}
}

// A search finds the functions and pointers in a value that is being bound.
type search struct {
	*Bindings
	place   Place
	inspect Inspector
	found   []Binding
	// patience is how many more members it looks at in what is no copy of Go's data, and
	// so may be all that scripts have.
	patience int
	seen     map[Value]bool
	inState  int // how many such values it is inside
}

const maxSearched, maxSearchDepth = 1024, 8

// visit records v if it has to, or if there is anything to record in it.
func (s *search) visit(steps []string, v Value, always bool) {
	var about Inspection
	if s.inspect != nil {
		if about = s.inspect(v); about.Type != nil {
			s.types[about.Type] = true
		}
	}
	at := len(s.found)
	if s.inState > 0 { // a script may have put it there
		about.Pointer = reflect.Value{}
	}
	s.found = append(s.found, Binding{place: s.place, Pointer: about.Pointer})
	isSetup, isCopy := about.IsSetup || v.Is(heap.KindNative), about.Type != nil
	if !isSetup && !about.IsState && len(steps) < maxSearchDepth && (v.Table() != nil || v.Array() != nil || v.Class() != nil) {
		s.members(steps, v, isCopy)
	}
	parts := s.found[at+1:]
	switch {
	case isSetup || isCopy && slices.ContainsFunc(parts, func(b Binding) bool { return !b.Value.IsNull() }):
		s.found[at].Value = v
	case len(parts) == 0 && !always && !about.Pointer.IsValid():
		s.found = s.found[:at]
		return
	}
	if s.found[at].steps = steps; !always {
		s.found[at].steps = slices.Clone(steps)
	}
	if n := engine.NativeOf(v); n != nil && !v.IsShared() && n.Binding == "" {
		n.Binding = s.found[at].Name()
	}
}

func (s *search) members(steps []string, v Value, isCopy bool) {
	if !isCopy {
		if s.seen[v] {
			return
		} else if s.seen == nil {
			s.seen = make(map[Value]bool)
		}
		s.seen[v] = true
		s.inState++
		defer func() { s.inState-- }()
	}
	for key, member, next, _ := v.RawNext(0); !key.IsNull(); key, member, next, _ = v.RawNext(next) {
		if !isCopy {
			if s.patience--; s.patience < 0 {
				return
			}
		}
		switch {
		case !member.IsObject(), member.Instance() != nil && key.IsInt(): // a long list of pointers is no set-up
		case key.Is(heap.KindString):
			s.visit(append(steps, key.Text()), member, false)
		case key.IsInt():
			s.visit(append(steps, "["+strconv.FormatInt(key.Int(), 10)+"]"), member, false)
		}
	}
	for which := heap.Metamethod(0); which < heap.NumMetamethods && v.Class() != nil; which++ {
		if fn, ok := v.Class().Metamethod(which); ok {
			s.visit(append(steps, which.Name().Text()), fn, false)
		}
	}
}

// each calls visit for all bindings, in no order.
func (b *Bindings) each(visit func(*Binding)) {
	for ; b != nil; b = b.Builtins {
		for _, parts := range b.given {
			for i := range parts {
				visit(&parts[i])
			}
		}
	}
}

// ByName returns all bindings by their names.
func (b *Bindings) ByName() map[string]*Binding {
	all := make(map[string]*Binding)
	for ; b != nil; b = b.Builtins {
		// A name that has been set by itself overrides the part of a value.
		for _, name := range slices.SortedFunc(maps.Keys(b.given), compareTopNames) {
			for i := range b.given[name] {
				all[b.given[name][i].Name()] = &b.given[name][i]
			}
		}
	}
	return all
}

func compareTopNames(a, b topName) int {
	return cmp.Or(cmp.Compare(a.holder, b.holder), len(a.path)-len(b.path))
}

// Types returns the Go types of what has been bound.
func (b *Bindings) Types() []reflect.Type {
	return slices.SortedFunc(maps.Keys(b.types), func(a, b reflect.Type) int { return cmp.Compare(a.String(), b.String()) })
}

// Prefer reports whether a is the better of two names for one thing. A builtin's is
// sure to be there in any machine, and so is a short one more than a long one.
func Prefer(a, b string) bool {
	rank := func(name string) int {
		if strings.HasPrefix(name, "<") && !strings.HasPrefix(name, string(Constants)) {
			return 0
		}
		return 1 + strings.Count(name, ".")
	}
	return cmp.Or(rank(a)-rank(b), cmp.Compare(a, b)) < 0
}

type entry struct{ key, value Value }

// sortedEntries returns the entries of a table whose own order is of no interest, in
// one that does not depend on its past. Objects come last, as they were added.
func sortedEntries(t *heap.Table) []entry {
	var all []entry
	for key, v, next := t.NextSlot(0); v != nil; key, v, next = t.NextSlot(next) {
		all = append(all, entry{key, *v})
	}
	slices.SortStableFunc(all, func(a, b entry) int {
		if a.key.IsObject() || b.key.IsObject() {
			return bit(1, a.key.IsObject()) - bit(1, b.key.IsObject())
		}
		return cmp.Or(cmp.Compare(a.key.Kind(), b.key.Kind()), cmp.Compare(a.key.Text(), b.key.Text()), cmp.Compare(a.key.Bits(), b.key.Bits()))
	})
	return all
}
