package engine

import "slices"

// A succession is a closure, and the one that a reload has put in its place.
type succession struct{ old, next *Closure }

// latest returns the closure that a call of c runs. It serves the references
// that a reload cannot change: the host's, and copies made by bindenv.
func (c *Closure) latest(m *Machine) *Closure {
	for {
		i := slices.IndexFunc(c.fn.successors, func(s succession) bool {
			return c.base == s.old.base && c.defaults == s.old.defaults && slices.Equal(c.outers, s.old.outers)
		})
		if i < 0 {
			return c
		}
		s, env := c.fn.successors[i], c.env
		if c = s.next; env != s.old.env {
			c = s.next.clone(m)
			c.env, c.base = env, s.next.base
		}
	}
}

// settleSuccessors drops the successions that would do harm: of a function that
// seems to have two, and of one that its successor wraps.
func (g *merger) settleSuccessors() {
	next := make(map[*Closure]*Closure)
	for _, s := range g.successors {
		wraps := slices.ContainsFunc(s.next.outers, func(o *outer) bool { return *g.currentOuter(o).value == s.old.Value() })
		if other, seen := next[s.old]; wraps || seen && other != s.next {
			s.next = nil
		}
		next[s.old] = s.next
	}
	g.successors = slices.DeleteFunc(g.successors, func(s succession) bool { return next[s.old] == nil })
	for _, s := range g.successors {
		g.kept[&s.old.header] = &s.next.header
		if s.old.fn.entry == nil { // preparing it later would undo forwardCalls
			g.check(s.old.fn.prepare(g.m))
		}
	}
}

// forwardCalls sends the calls of old functions down the general path, which
// asks for the latest.
func (g *merger) forwardCalls() {
	for _, s := range g.successors {
		s.old.fn.arity = -1
		s.old.fn.successors = append(s.old.fn.successors, s)
	}
}

// current returns the object that takes v's place, or v.
func (g *merger) current(v Value) Value {
	if w := v.WeakRef(); w != nil {
		if kept := g.kept[w.Target().ref]; kept != nil {
			return g.m.Weak(kept.Value())
		}
	} else if v.isObject() {
		if kept := g.kept[v.ref]; kept != nil {
			return kept.Value()
		}
	}
	return v
}

func (g *merger) currentOuter(o *outer) *outer {
	if kept := g.keptOuters[o]; kept != nil {
		return kept
	}
	return o
}

func (g *merger) update(values []Value) {
	for i, v := range values {
		values[i] = g.current(v)
	}
}

func (g *merger) updateRef(ref **header) {
	if kept := g.kept[*ref]; kept != nil {
		*ref = kept
	}
}

// redirect updates the references in obj. Calls in progress keep their closures.
func (g *merger) redirect(obj Value) {
	switch obj.Kind() {
	case KindTable:
		g.redirectTable(obj.table())
	case KindArray:
		g.update(obj.array().items)
	case KindInstance:
		g.update(obj.instance().fields())
	case KindClass:
		c := obj.class()
		g.update(c.defaults)
		for i := range c.methods {
			c.methods[i].value = g.current(c.methods[i].value)
		}
		for which := range c.metamethods {
			g.updateRef(&c.metamethods[which])
		}
	case KindClosure:
		g.redirectClosure(obj.closure())
	case KindNative:
		obj.native().env = g.current(obj.native().env)
	case KindGenerator:
		g.update(obj.generator().regs)
	case KindThread:
		t := obj.Thread()
		g.update(t.stack[:t.liveTop()])
		t.body, t.errorHandler, t.hook = g.current(t.body), g.current(t.errorHandler), g.current(t.hook)
	}
}

func (g *merger) redirectClosure(c *Closure) {
	g.updateRef(&c.env)
	c.root = g.current(c.root.Value()).table()
	if c.base != nil {
		c.base = g.current(c.base.Value()).class()
	}
	for i, o := range c.outers {
		o = g.currentOuter(o)
		c.outers[i], *o.value = o, g.current(*o.value)
	}
}

func (g *merger) redirectTable(t *Table) {
	var moved []node
	for i := range t.nodes {
		n := &t.nodes[i]
		if n.value = g.current(n.value); g.current(n.key) != n.key {
			moved = append(moved, *n)
		}
	}
	for _, n := range moved {
		_, _, err := t.Delete(g.m, n.key)
		g.check(err)
		if key := g.current(n.key); t.find(key) < 0 || n.value.IsFunction() {
			g.check(t.Put(g.m, key, n.value))
		}
	}
	if t.delegate != nil {
		if d := g.current(t.delegate.Value()).table(); d != t.delegate {
			g.check(t.SetDelegate(g.m, d))
		}
	}
}
