package engine

import "slices"

// A Template is a host class that belongs to no machine. Scripts can change a
// class, so each machine needs its own, and copying one is several times faster
// than defining it.
type Template struct{ class *Class }

// NewTemplate defines a class, derived from base unless that is nil. Its members
// are in the order that sq gives to those of a class filled in the same way.
func NewTemplate(base *Template, methods ...*Native) *Template {
	// With no limit in force, nothing here can fail.
	m := New(Config{}, 0)
	var class *Class
	if base == nil {
		class, _ = m.NewHostClass(0)
	} else {
		class, _ = m.NewClass(base.class)
	}
	for _, method := range methods {
		_, _ = class.Put(m, Static(method.Name), method.Value(), false)
	}
	return &Template{class}
}

// Class returns a machine's own copy of the class. The base is that machine's
// copy of the template's base, or nil.
func (t *Template) Class(m *Machine, base *Class) *Class {
	c := &struct {
		Class
		table   Table
		field   [1]member
		initial [1]Value
	}{Class: *t.class, table: *t.class.members}
	c.table.nodes = slices.Clone(c.table.nodes)
	c.members, c.base = &c.table, base
	c.fields, c.defaults, c.methods = c.field[:], c.initial[:], slices.Clone(c.methods)
	m.note(c.size() + c.table.size())
	return &c.Class
}
