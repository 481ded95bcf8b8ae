package reload

import (
	"errors"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// pairClasses reports whether fresh can be the next version of old, and if so
// makes it that.
func (g *merger) pairClasses(old, fresh *heap.Class) bool {
	switch {
	case g.isNew(old.Value()) || old.IsStandIn() || g.revised[old] != nil || fresh.Extends(old):
		return false
	case old.IsHosted() != fresh.IsHosted():
		if old.HasInstances() {
			g.check(errors.New("cannot reload a class that has instances, and gains or loses a base made in Go"))
		}
		return false
	}
	g.kept[&fresh.Header], g.revised[old] = &old.Header, fresh
	g.work = append(g.work, func() {
		g.mergeMembers(old, fresh, g.before.classes[old])
		g.mergeAttributes(old, fresh)
	})
	return true
}

// noticeChangedMembers deals with `function Enemy::update() {}` and its kin, for
// classes that the script does not define.
func (g *merger) noticeChangedMembers(objects []heap.Value) {
	for _, obj := range objects {
		if c := obj.Class(); c != nil && !c.IsStandIn() && g.revised[c] == nil {
			g.mergeMembers(c, c, g.before.classes[c])
		}
	}
}

// mergeMembers pairs the methods and static members of fresh with those that old
// had then. What is to be kept goes into fresh.
func (g *merger) mergeMembers(old, fresh, then *heap.Class) {
	for key, variable := range fresh.Methods {
		is := *variable
		was, found := old.Stored(key, then)
		if !found || old.IsField(key) || was == is || g.inherited(old, key, was) {
			continue
		}
		switch at := (place{&fresh.Header, key}); {
		case was.Is(heap.KindClosure) && is.Is(heap.KindClosure):
			if g.defines(at, is) {
				g.pairFunctions(was.AsClosure(), is.AsClosure())
			}
		case !was.IsObject() || was.IsFunction():
		case is.IsNull() || was.Kind() == is.Kind() && g.defines(at, is):
			*variable = g.choose(at, was, is)
		}
	}
	for which := range heap.NumMetamethods {
		was, is := metamethod(then, which), metamethod(fresh, which)
		if !was.Is(heap.KindClosure) || !is.Is(heap.KindClosure) || was == metamethod(g.before.classes[then.Base()], which) {
			continue
		}
		if g.defines(place{&fresh.Header, which.Name()}, is) {
			g.pairFunctions(was.AsClosure(), is.AsClosure())
		}
	}
}

// mergeAttributes treats the attributes that fresh declares like variables: those
// that old has too keep their table.
func (g *merger) mergeAttributes(old, fresh *heap.Class) {
	merge := func(key heap.Value) {
		was, is := old.Attributes(key), fresh.Attributes(key)
		if was == nil || !was.Is(heap.KindTable) || !is.Is(heap.KindTable) || !g.isNew(*is) {
			return
		}
		if !inheritsAttributes(old, key) && !inheritsAttributes(fresh, key) {
			g.choose(place{&fresh.Header, key}, *was, *is)
		}
	}
	merge(heap.Value{})
	for _, d := range fresh.Definitions() {
		merge(d.Key)
	}
}

// inheritsAttributes reports whether those of a member of c are its base's.
func inheritsAttributes(c *heap.Class, key heap.Value) bool {
	if c.Base() == nil {
		return false
	}
	inherited := c.Base().Attributes(key)
	return inherited != nil && *inherited == *c.Attributes(key)
}

// metamethod returns null if c is nil, or lacks it.
func metamethod(c *heap.Class, which heap.Metamethod) (fn heap.Value) {
	if c != nil {
		fn, _ = c.Metamethod(which)
	}
	return fn
}

// inherited reports whether the old class c had the value of a member from its base.
func (g *merger) inherited(c *heap.Class, key, value heap.Value) bool {
	if c.Base() == nil {
		return false
	}
	v, found := c.Base().Stored(key, g.before.classes[c.Base()])
	return found && heap.Identical(v, value)
}

// reviseClasses brings every class up to date, each after its base.
func (g *merger) reviseClasses(objects []heap.Value) {
	done := make(map[*heap.Class]bool) // false while a class waits for its base
	for _, obj := range objects {
		var line []*heap.Class
		for c := obj.Class(); c != nil && !done[c]; c = g.nextBase(c) {
			if _, waiting := done[c]; waiting {
				g.check(errors.New("cannot reload a class that would come to extend itself"))
				return
			}
			done[c], line = false, append(line, c)
		}
		for _, c := range slices.Backward(line) {
			g.revise(c)
			done[c] = true
		}
	}
	for c := range done {
		c.Rebase(c.Base()) // its bases are only now all in place
	}
}

// nextBase returns the class that c is to extend.
func (g *merger) nextBase(c *heap.Class) *heap.Class {
	if old := g.kept[&c.Header]; old != nil {
		return old.Value().AsClass()
	}
	if fresh := g.revised[c]; fresh != nil {
		c = fresh
	}
	if c.Base() == nil {
		return nil
	}
	return g.current(c.Base().Value()).AsClass()
}

func (g *merger) revise(c *heap.Class) {
	base := g.nextBase(c)
	switch fresh := g.revised[c]; {
	case fresh != nil:
		g.inherit(fresh)
		c.MarkRevised(g.h)
		g.copyMembers(c, fresh)
	case g.kept[&c.Header] != nil:
		c.BecomeStandIn(g.h)
		fallthrough
	case c.IsStandIn():
		g.copyMembers(c, base)
	default:
		g.inherit(c)
	}
	c.Rebase(base)
}

// copyMembers gives c all that from has. It removes nothing: another file may
// have added it, or a suspended thread may need it.
func (g *merger) copyMembers(c, from *heap.Class) {
	for _, d := range from.Definitions() {
		g.check(c.Define(g.h, d))
	}
	for which := range heap.NumMetamethods {
		if fn, ok := from.Metamethod(which); ok {
			c.SetMetamethod(which, fn)
		}
	}
	*c.Attributes(heap.Value{}) = *from.Attributes(heap.Value{})
}

// inherit passes on to c what has changed in its base since c copied it, apart
// from what c overrides.
func (g *merger) inherit(c *heap.Class) {
	base, then := c.Base(), g.before.classes[c.Base()]
	if then == nil {
		return
	}
	for _, d := range base.Definitions() {
		was, existed := base.Stored(d.Key, then)
		if existed && heap.Identical(was, d.Value) {
			continue
		}
		if own, found := c.Stored(d.Key, c); !found || existed && heap.Identical(own, was) {
			g.check(c.Define(g.h, d))
		}
	}
	for which := range heap.NumMetamethods {
		if metamethod(c, which) == metamethod(then, which) {
			c.SetMetamethod(which, metamethod(base, which))
		}
	}
}
