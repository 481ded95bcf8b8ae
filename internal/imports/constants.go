package imports

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
)

// Constants holds consts and enums by name.
type Constants map[string]constant

type constant struct {
	value   bytecode.Literal
	members map[string]bytecode.Literal // nil unless it is an enum
}

// A Finder returns the file that require(path) means in the file from. The summary
// is nil if there is no such file, or it does not compile: that is for the require
// to report, if it ever runs.
type Finder func(path, from string) (name string, s *Summary, err error)

// Walk visits the files that the file name requires by literal paths, directly or
// not. Each comes once, and after those that it requires itself.
func (s *Summary) Walk(name string, find Finder, visit func(name string, s *Summary)) error {
	seen := map[string]bool{name: true}
	var walk func(from string, s *Summary) error
	walk = func(from string, s *Summary) error {
		if s.OwnRequire {
			return nil
		}
		for _, call := range s.Calls {
			name, required, err := find(call.Path, from)
			if err != nil {
				return err
			}
			if required == nil || seen[name] {
				continue
			}
			seen[name] = true
			if err := walk(name, required); err != nil {
				return err
			}
			visit(name, required)
		}
		return nil
	}
	return walk(name, s)
}

// Imported returns the constants that the file name uses, of those that its
// required files define. Of two definitions, the one that would run last counts.
func (s *Summary) Imported(name string, find Finder) (Constants, error) {
	imported := Constants{}
	err := s.Walk(name, find, func(_ string, required *Summary) {
		for name, c := range required.defines {
			if s.uses[name] {
				imported[name] = c
			}
		}
	})
	return imported, err
}

// Describe writes a text that differs whenever the constants do.
func (c Constants) Describe(w io.Writer) {
	describe := func(name string, l bytecode.Literal) {
		fmt.Fprintf(w, "%s %d %d %q\n", name, l.Kind(), l.Int(), l.Text()) // Int has a float's bits too
	}
	for _, name := range slices.Sorted(maps.Keys(c)) {
		describe(name, c[name].value)
		for _, member := range slices.Sorted(maps.Keys(c[name].members)) {
			describe(name+"."+member, c[name].members[member])
		}
	}
}

// Over returns a const table in which c hides the names of base. What is defined
// goes to base.
func (c Constants) Over(base compiler.Constants) compiler.Constants {
	switch {
	case len(c) == 0:
		return base
	case base == nil:
		base = &listener{defines: Constants{}, uses: map[string]bool{}}
	}
	return overlay{base, c}
}

type overlay struct {
	compiler.Constants
	top Constants
}

func (o overlay) Lookup(name string) (value bytecode.Literal, isEnum, ok bool) {
	if c, ok := o.top[name]; ok {
		return c.value, c.members != nil, true
	}
	return o.Constants.Lookup(name)
}

func (o overlay) Member(enum, name string) (value bytecode.Literal, ok bool) {
	if c, ok := o.top[enum]; ok {
		value, ok = c.members[name]
		return value, ok
	}
	return o.Constants.Member(enum, name)
}
