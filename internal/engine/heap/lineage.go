package heap

import "slices"

// A Lineage is the versions of one closure. Each old one leads straight to the
// latest, so keeping it keeps none of those in between.
type Lineage struct{ Latest *Closure }

// A Succession is a closure that a reload has replaced.
type Succession struct {
	Old  *Closure
	Line *Lineage
}

// Replace makes next the closure that calls of c run, and calls of its earlier
// versions. The function of c must have been prepared.
func (c *Closure) Replace(next *Closure) {
	fn := c.Fn
	var own *Lineage
	fn.lineages = slices.DeleteFunc(fn.lineages, func(line *Lineage) bool {
		if line.Latest != c {
			return false
		}
		own, line.Latest, next.Fn.lineages = line, next, append(next.Fn.lineages, line)
		return true
	})
	if own == nil {
		own = &Lineage{next}
		next.Fn.lineages = append(next.Fn.lineages, own)
	}
	fn.Arity, fn.Successors = -1, append(fn.Successors, Succession{c, own})
}

// succession returns that of c, or of the closure that c is a copy of.
func (c *Closure) succession() (Succession, bool) {
	for _, s := range c.Fn.Successors {
		if c.Base == s.Old.Base && c.defaults == s.Old.defaults && slices.Equal(c.Captures(), s.Old.Captures()) {
			return s, true
		}
	}
	return Succession{}, false
}

// Latest returns the closure that a call of c runs. It serves the references
// that a reload cannot change: the host's, and copies made by bindenv.
func (c *Closure) Latest(h *Heap) *Closure {
	for { // once more only if the latest is itself a copy
		s, ok := c.succession()
		if !ok {
			return c
		}
		env, next := c.Env, s.Line.Latest
		if c = next; env != s.Old.Env {
			c = next.Clone(h)
			c.Env, c.Base = env, next.Base
		}
	}
}
