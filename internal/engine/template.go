package engine

import "github.com/filbert-vm/filbert/internal/engine/heap"

// A Template is a host class that belongs to no machine. Scripts can change a
// class, so each machine needs its own, and copying one is several times faster
// than defining it.
type Template struct{ class *heap.Class }

// NewTemplate defines a class, derived from base unless that is nil. Its members
// are in the order that sq gives to those of a class filled in the same way.
func NewTemplate(base *Template, methods ...*Native) *Template {
	// With no limit in force, nothing here can fail.
	h := &New(Config{}, 0).Heap
	var class *heap.Class
	if base == nil {
		class, _ = h.NewHostClass(0)
	} else {
		class, _ = h.NewClass(base.class)
	}
	for _, method := range methods {
		method.AnyEnv = true // it has to look for its host's data in any case
		_, _ = class.Put(h, heap.Static(method.Name), method.Value(), false)
	}
	return &Template{class}
}

// Class returns a machine's own copy of the class. The base is that machine's
// copy of the template's base, or nil.
func (t *Template) Class(m *Machine, base *heap.Class) *heap.Class {
	return t.class.Copy(&m.Heap, base)
}
