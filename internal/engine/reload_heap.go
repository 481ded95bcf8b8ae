package engine

import "slices"

// objects lists all that the machine can reach, apart from strings.
func (m *Machine) objects() ([]Value, error) {
	if m.epoch++; m.epoch == 0 { // the mark of a new object
		m.epoch++
	}
	c := census{m: m, epoch: m.epoch}
	for _, held := range m.held {
		c.reach(held.Value())
	}
	c.visit(m.main.Value(), m.thread.Value(), m.Consts.Value(), m.Registry.Value())
	var found []Value
	for len(c.pending) > 0 && c.err == nil {
		last := len(c.pending) - 1
		obj := c.pending[last].Value()
		c.pending = c.pending[:last]
		found = append(found, obj)
		c.scan(obj)
	}
	return found, c.err
}

// A snapshot is a machine's objects, with a copy of what they held. It leaves
// out how far threads and generators have run, and the data of the host.
type snapshot struct {
	objects []Value
	known   map[*header]struct{}
	classes map[*Class]*Class
	outers  map[*outer]Value
	undo    []func()
}

func (m *Machine) takeSnapshot() (*snapshot, error) {
	objects, err := m.objects()
	if err != nil {
		return nil, err
	}
	s := &snapshot{
		objects: objects, known: make(map[*header]struct{}, len(objects)),
		classes: make(map[*Class]*Class), outers: make(map[*outer]Value),
	}
	for _, obj := range objects {
		s.known[obj.ref] = struct{}{}
		if undo := s.save(obj); undo != nil {
			s.undo = append(s.undo, undo)
		}
	}
	return s, nil
}

func (s *snapshot) has(obj *header) bool {
	_, ok := s.known[obj]
	return ok
}

// save returns the function that puts obj back as it is now, or nil.
func (s *snapshot) save(obj Value) (undo func()) {
	switch obj.Kind() {
	case KindTable:
		return obj.table().save()
	case KindArray:
		a, items := obj.array(), slices.Clone(obj.array().items)
		return func() { a.items = items }
	case KindInstance:
		instance := obj.instance()
		class, fields := instance.class, slices.Clone(instance.fields())
		return func() {
			instance.class = class
			copy(instance.fields(), fields)
		}
	case KindClass:
		c, saved := obj.class(), obj.class().duplicate()
		s.classes[c] = saved
		return func() {
			// An instance made since may live on in the host, so the lock stays.
			saved.header, saved.locked = c.header, c.locked
			*c = *saved
		}
	case KindClosure:
		c, root := obj.closure(), obj.closure().root
		for _, o := range c.outers {
			s.outers[o] = *o.value
		}
		return func() { c.root = root }
	case KindThread:
		t := obj.Thread()
		root, handler := t.root, t.errorHandler
		return func() { t.root, t.errorHandler = root, handler }
	}
	return nil
}

func (s *snapshot) restore() {
	for _, undo := range s.undo {
		undo()
	}
	for o, v := range s.outers {
		*o.value = v
	}
}

func (t *Table) save() (undo func()) {
	saved := *t
	saved.nodes = slices.Clone(t.nodes)
	if t.index != nil {
		index := *t.index
		index.buckets, index.links = slices.Clone(index.buckets), slices.Clone(index.links)
		saved.index = &index
	}
	return func() {
		saved.header = t.header
		*t = saved
	}
}

// duplicate copies c, but for its table of members.
func (c *Class) duplicate() *Class {
	twin := *c
	twin.fields, twin.methods, twin.defaults = slices.Clone(c.fields), slices.Clone(c.methods), slices.Clone(c.defaults)
	return &twin
}
