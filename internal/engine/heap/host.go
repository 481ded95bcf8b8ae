package heap

import "slices"

// A Host keeps members of a class's instances in Go. They are found after the
// class's own members and before any metamethod, so no derived class can cut them
// off. Only Get, Set, Next, Plain and Clone may call functions.
type Host interface {
	// Kind returns what scripts take the instances for: an instance, or an array or
	// a table if they are views.
	Kind() Kind
	Len(obj Value) int
	Has(obj, key Value) bool
	Get(obj, key Value) (v Value, found bool, err error)
	Set(obj, key, v Value) (found bool, err error)
	// GetScalar and SetScalar are short cuts for an instance's data. They report
	// false, and do nothing, where Get or Set has to be called after all.
	GetScalar(data any, key Value) (Value, bool)
	SetScalar(data any, key, v Value) bool
	// Next takes a turn of a foreach. The position is null at both ends.
	Next(obj, position Value) (key, value, next Value, err error)
	// Plain returns a shallow copy as a table or an array.
	Plain(obj Value) (Value, error)
	// Clone returns the clone of obj, which may be twin: a copy that has no data yet.
	Clone(obj, twin Value) (Value, error)
	// Takes reports whether a class that declares key as v is giving a default to
	// one of the host's members.
	Takes(key, v Value) bool
}

// A hosting is a class's host, with the defaults that the class has for its members.
type hosting struct {
	Host
	presets []member
}

func (s *hosting) clone() *hosting {
	if s == nil {
		return nil
	}
	return &hosting{s.Host, slices.Clone(s.presets)}
}

// all returns the presets of a hosting that may be nil.
func (s *hosting) all() []member {
	if s == nil {
		return nil
	}
	return s.presets
}

func (s *hosting) preset(key Value) *member {
	for i := range s.all() {
		if Identical(s.presets[i].key, key) {
			return &s.presets[i]
		}
	}
	return nil
}

// SetHost gives a host to a new class from [Heap.NewHostClass].
func (c *Class) SetHost(host Host) { c.hosting = &hosting{Host: host} }

// Host returns the class's host, or nil.
func (c *Class) Host() Host {
	if c.hosting == nil {
		return nil
	}
	return c.hosting.Host
}

// Preset returns the class's default for a member of its host, or null.
func (c *Class) Preset(key Value) Value {
	if p := c.hosting.preset(key); p != nil {
		return p.value
	}
	return Value{}
}

// HasPresets reports whether the class has a default for any member of its host.
func (c *Class) HasPresets() bool { return len(c.hosting.all()) > 0 }

// presetFor returns where to keep v, if it is a default for the host's member key.
func (c *Class) presetFor(h *Heap, key, v Value) *member {
	if c.hosting == nil || c.members.Slot(key) != nil || !c.hosting.Takes(key, v) {
		return nil
	}
	if c.hosting.preset(key) == nil {
		h.Note(2 * memberSize)
		c.hosting.presets = append(c.hosting.presets, member{key: key})
	}
	return c.hosting.preset(key)
}

// Host returns the host of an instance's class, or nil.
func (v Value) Host() Host {
	if !v.Is(KindInstance) {
		return nil
	}
	return v.AsInstance().class.Host()
}

// ApparentKind is Kind, but a view is the array or table that it stands for.
func (v Value) ApparentKind() Kind {
	if host := v.Host(); host != nil {
		return host.Kind()
	}
	return v.Kind()
}

// IsView reports whether v is an instance that stands for an array or a table.
func (v Value) IsView() bool { return v.Is(KindInstance) && v.ApparentKind() != KindInstance }
