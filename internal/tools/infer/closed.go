package infer

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/tools/decl"
)

// This file decides whether a member that was not found can exist all the same.

// isFixed reports whether v is of a type to which no script can add a member.
func isFixed(v Value) bool {
	switch v.Type.Name() {
	case "string", "integer", "float", "number", "bool", "array", "function", "generator", "thread", "weakref":
		return true
	}
	return v.Kind == Function || v.Kind == Enum || v.Kind == Declared && (v.Decl.Kind == decl.Function || v.Decl.Kind == decl.Enum)
}

// isStray reports whether a slot of this name is made in we know not what.
func (p *Project) isStray(name string) bool {
	return slices.ContainsFunc(p.named(name), func(s *Slot) bool {
		if s.Kind != NewSlot {
			return false
		}
		owner := p.ownerOf(s)
		return !owner.Sure() && owner.Kind != Root || owner.Kind == Typed
	})
}

// isInHeir reports whether v is the this of a method, and a class that may be
// derived from its own has the name, or may get it by a computed key.
func (p *Project) isInHeir(v Value, name string) bool {
	if !v.This {
		return false
	}
	for o := range p.opened().objects {
		if p.inherits(objectValue(o), v.Object) {
			return true
		}
	}
	return slices.ContainsFunc(p.named(name), func(s *Slot) bool {
		if !defines(s) {
			return false
		}
		owner := p.ownerOf(s)
		_, known := p.lineage(owner)
		return owner.Kind == Class && (!known || p.inherits(owner, v.Object))
	})
}

// isClosed reports whether v has only members that some script or declaration names.
func (p *Project) isClosed(v Value) bool {
	lineage, known := p.lineage(v)
	return known && !slices.ContainsFunc(lineage, p.isOpen)
}

func (p *Project) isOpen(v Value) bool {
	switch v.Kind {
	case Typed:
		return !p.Decls.Shape(v.Type).Closed
	case Declared:
		mayGetDefaults := imports.IsJSON(v.Decl.File) && p.opened().unknown
		return mayGetDefaults || !p.Decls.ShapeOf(v.Decl).Closed || slices.Contains(p.opened().decls, v.Decl)
	case Table, Class:
		o, opened := v.Object, p.opened()
		if o.open || opened.objects[o] || v.Kind == Class && (p.hasMetamethod(v, "_get") || p.hasMetamethod(v, "_set")) {
			return true
		}
		// Whoever is handed an object can add to it.
		passed := o.passed || o.Name == "" || o.File.passedLocals[o.local] || o.local == nil && p.isPassed(o.Name)
		return passed && (opened.unknown || p.hosted)
	}
	return false
}

func (p *Project) hasMetamethod(class Value, name string) bool {
	return len(p.definedIn(class, query{name: name})) > 0
}

// openings are the objects that get members by computed keys, or a delegate.
type openings struct {
	objects map[*Object]bool
	decls   []*decl.Decl
	unknown bool           // some of them could not be told
	root    map[*File]bool // the files that do so to the root table
}

func (p *Project) opened() *openings {
	if p.openings != nil {
		return p.openings
	}
	o := &openings{objects: map[*Object]bool{}, root: map[*File]bool{}}
	p.openings = o
	for _, f := range p.Files() {
		for _, s := range f.computed {
			owner := p.ownerOf(s)
			o.unknown = o.unknown || !owner.Sure()
			switch {
			case owner.Object != nil:
				o.objects[owner.Object] = true
			case owner.Kind == Declared:
				o.decls = append(o.decls, owner.Decl)
			case owner.Kind == Root:
				o.root[f] = true
			}
		}
	}
	return o
}

// ComputesGlobals reports whether f, or a script that it is known to run with,
// makes globals whose names it computes.
func (p *Project) ComputesGlobals(f *File) bool {
	root := p.opened().root
	if root[f] || len(root) > 0 && len(p.Decls.Files) > 0 {
		return true
	}
	for _, c := range f.Loads {
		if target := p.target(f, c); root[target.File] {
			return true
		}
	}
	return false
}

// Lacks reports whether neither v nor any class that it may be of has a member.
func (p *Project) Lacks(v Value, name string) bool {
	return p.member(v.Object.File, v, name).Absent
}
