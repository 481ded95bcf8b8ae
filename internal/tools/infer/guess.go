package infer

// This file guesses a value from the way in which it is used: a parameter from the
// arguments of calls, and the items of a container from what is put in.

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// These bound the uses that are looked at for one guess, and for all of a project's.
const (
	usesPerGuess   = 32
	usesPerProject = 4096
)

// Guessing returns a project that also guesses from uses. That suits suggestions, and
// not checks: one use says little of the others. Its effort is bounded, so it should
// serve one question only.
func (p *Project) Guessing() *Project {
	twin := &Project{Config: p.Config, joined: p.joined, edited: p.edited, memory: newMemory()}
	twin.guesses = &guesses{files: p.Files(), effort: usesPerProject, items: map[Symbol]Value{}}
	return twin
}

type guesses struct {
	files  []*File
	effort int // how many more uses may be looked at
	items  map[Symbol]Value
}

// A use is a call of what holder names, or a value that is put into that.
type use struct{ holder, value syntax.Expr }

// uses are those of one file, by the last name in their holders.
type uses struct{ calls, items map[string][]use }

func findUses(f *File) uses {
	u := uses{map[string][]use{}, map[string][]use{}}
	add := func(to map[string][]use, holder, value syntax.Expr) {
		if name := NameOf(holder); name != "" {
			to[name] = append(to[name], use{holder, value})
		}
	}
	f.Inspect(func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.Call:
			if len(n.Args) == 0 {
				break
			}
			add(u.calls, n.Callee, n)
			if method, ok := n.Callee.(*syntax.Field); ok && slices.Contains([]string{"append", "push", "insert", "rawset"}, method.Name.Name) {
				add(u.items, method.X, n.Args[len(n.Args)-1])
			}
		case *syntax.Assign:
			if target, ok := n.Target.(*syntax.Index); ok {
				add(u.items, target.X, n.Value)
			}
		}
		return true
	})
	return u
}

// first returns the first value that any of the uses in some files gives.
func (g *guesses) first(files []*File, of func(uses) []use, value func(*File, use) Value) Value {
	left := usesPerGuess
	for _, f := range files {
		for _, u := range of(f.uses()) {
			if left, g.effort = left-1, g.effort-1; left < 0 || g.effort < 0 {
				return Value{}
			}
			if v := value(f, u); v.Kind != Unknown && !v.isNull() {
				v.This = false
				return v.guessIf(true)
			}
		}
	}
	return Value{}
}

// reach returns the files that can use what f defines.
func (g *guesses) reach(f *File, isLocal bool) []*File {
	if isLocal {
		return []*File{f}
	}
	return g.files
}

// passedFor guesses a parameter.
func (p *Project) passedFor(f *File, b *resolve.Binding) Value {
	if p.guesses == nil {
		return Value{}
	}
	position := slices.IndexFunc(b.Func.Params, func(name *syntax.Name) bool { return f.Binding(name) == b })
	for _, name := range p.namesOf(f, b.Func) {
		v := p.guesses.first(p.guesses.files, func(u uses) []use { return u.calls[name] }, func(from *File, u use) Value {
			if call := u.value.(*syntax.Call); position >= 0 && position < len(call.Args) && p.mayCall(from, call, b.Func) {
				return p.ValueOf(from, call.Args[position])
			}
			return Value{}
		})
		if v.Kind != Unknown {
			return v
		}
	}
	return Value{}
}

// mayCall takes a call of something unknown for one of the only function of its name.
func (p *Project) mayCall(from *File, call *syntax.Call, function *syntax.Function) bool {
	if callee := p.Callee(from, call); callee.Kind != Unknown {
		return callee.Function == function
	}
	name := NameOf(call.Callee)
	slots := p.named(name)
	return len(slots) == 1 && slots[0].Value == function && !p.Decls.IsMember(name)
}

// namesOf returns the names by which a function is likely to be called.
func (p *Project) namesOf(f *File, function *syntax.Function) (names []string) {
	slot := f.scopeOf(function).slot
	switch {
	case slot == nil:
		for _, b := range f.Bindings {
			if b.Value == function {
				names = append(names, b.Name)
			}
		}
		return names
	case slot.Name != "constructor":
		return []string{slot.Name}
	}
	class := p.ownerOf(slot).Object
	if class != nil && class.Name != "" {
		names = append(names, class.Name)
	}
	for _, other := range p.guesses.files { // a module's class has the name that each file gives it
		for _, b := range other.Bindings {
			if call, ok := b.Value.(*syntax.Call); ok && NameOf(call.Callee) == "require" && !slices.Contains(names, b.Name) && p.local(other, b).Object == class {
				names = append(names, b.Name)
			}
		}
	}
	return append(names, slot.Name) // as in base.constructor(x)
}

// itemIn returns what is known of the items of a container.
func (p *Project) itemIn(f *File, container syntax.Expr) Value {
	if v := itemOf(p.ValueOf(f, container)); v.Kind != Unknown || p.guesses == nil {
		return v
	}
	m := p.Lookup(f, container)
	if len(m.Symbols) == 0 {
		return p.firstItem(f, container)
	}
	s := m.Symbols[0]
	return remembered(p.guesses.items, s, func() Value {
		var v Value
		if s.Binding != nil {
			v = p.firstItem(s.File, s.Binding.Value)
		} else if s.Slot != nil {
			v = p.firstItem(s.File, s.Slot.Value)
		}
		if v.Kind != Unknown {
			return v
		}
		return p.guesses.first(p.guesses.reach(f, s.Binding != nil), func(u uses) []use { return u.items[s.Name] }, func(from *File, u use) Value {
			if slices.Contains(p.Lookup(from, u.holder).Symbols, s) {
				return p.ValueOf(from, u.value)
			}
			return Value{}
		})
	})
}

// firstItem returns that of an array that is written out.
func (p *Project) firstItem(f *File, e syntax.Expr) Value {
	if array, ok := e.(*syntax.Array); ok && len(array.Elements) > 0 {
		if v := p.ValueOf(f, array.Elements[0]); !v.isNull() {
			return v.guessIf(true)
		}
	}
	return Value{}
}
