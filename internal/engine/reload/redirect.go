package reload

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A succession is a closure, and the one that is to take its place.
type succession struct{ old, next *heap.Closure }

// settleSuccessors drops the successions that would do harm: of a function that
// seems to have two, and of one that its successor wraps.
func (g *merger) settleSuccessors() {
	next := make(map[*heap.Closure]*heap.Closure)
	for _, s := range g.successors {
		wraps := slices.ContainsFunc(s.next.Captures(), func(capture heap.Value) bool { return g.captured(capture) == s.old.Value() })
		if other, seen := next[s.old]; wraps || seen && other != s.next {
			s.next = nil
		}
		next[s.old] = s.next
	}
	g.successors = slices.DeleteFunc(g.successors, func(s succession) bool {
		drop := next[s.old] != s.next
		if !drop {
			next[s.old] = nil // a second one would be the same
		}
		return drop
	})
	for _, s := range g.successors {
		g.kept[&s.old.Header] = &s.next.Header
		if s.old.Fn.Entry == nil { // preparing it later would undo forwardCalls
			g.check(s.old.Fn.Prepare(g.h))
		}
	}
}

// forwardCalls sends the calls of old functions down the general path, which
// asks for the latest.
func (g *merger) forwardCalls() {
	for _, s := range g.successors {
		s.old.Replace(s.next)
	}
	g.h.HoldLatest()
}

// current returns the object that takes v's place, or v.
func (g *merger) current(v heap.Value) heap.Value {
	if w := v.WeakRef(); w != nil {
		if kept := g.kept[w.Target().Ref()]; kept != nil {
			return g.h.Weak(kept.Value())
		}
	} else if v.IsObject() {
		if kept := g.kept[v.Ref()]; kept != nil {
			return v.With(kept)
		}
	}
	return v
}

// captured returns the value that a capture is to have.
func (g *merger) captured(capture heap.Value) heap.Value {
	if capture.Outer() == nil {
		return capture
	}
	return *g.current(capture).Outer().Variable
}

// redirect updates the references in objects. Calls in progress keep their closures.
func (g *merger) redirect(objects []heap.Value) {
	v := g.h.NewVisitor(func(ref heap.Value, _ bool) heap.Value { return g.current(ref) })
	for i := 0; i < len(objects) && g.err == nil; i++ {
		g.h.Visit(v, objects[i])
		if g.check(v.Err()); objects[i].Is(heap.KindTable) {
			g.redirectStructure(objects[i].AsTable())
		}
	}
}

// redirectStructure updates what a visitor cannot: a table's keys and delegate.
func (g *merger) redirectStructure(t *heap.Table) {
	type entry struct{ key, value heap.Value }
	var moved []entry
	for key, variable := range t.Slots {
		if g.current(key) != key {
			moved = append(moved, entry{key, *variable})
		}
	}
	for _, e := range moved {
		_, _, err := t.Delete(g.h, e.key)
		g.check(err)
		if key := g.current(e.key); t.Slot(key) == nil || e.value.IsFunction() {
			g.check(t.Put(g.h, key, e.value))
		}
	}
	if d := t.Delegate(); d != nil && g.current(d.Value()) != d.Value() {
		g.check(t.SetDelegate(g.h, g.current(d.Value()).AsTable()))
	}
}
