package engine

import (
	"slices"
	"weak"
)

// A WeakRef refers to an object without keeping it alive. It is cleared by
// Go's collector, or sooner by [Machine.Collect].
type WeakRef struct {
	header
	target weak.Pointer[header]
	bits   uint64
	// lasting is the target if that is a string or a shared object, whose life
	// is not this machine's to judge.
	lasting *header
}

// weakRefSize allows for what Go's runtime and our map keep for each.
const weakRefSize = 160

// Value returns the weak reference itself as a value.
func (w *WeakRef) Value() Value { return Value{weakBits, &w.header} }

// Target returns the object, or null if it is gone.
func (w *WeakRef) Target() Value {
	ref := w.lasting
	if ref == nil {
		if ref = w.target.Value(); ref == nil {
			return Value{}
		}
	}
	return Value{w.bits, ref}
}

// Strong returns v, or its target if v is a weak reference. Containers resolve
// what is read from them in this way.
func (v Value) Strong() Value {
	if v.bits == weakBits {
		return v.resolve()
	}
	return v
}

func (v Value) resolve() Value {
	if w := v.WeakRef(); w != nil {
		return w.Target()
	}
	return v
}

type weakKey struct {
	target weak.Pointer[header]
	bits   uint64
}

// Weak returns the one weak reference to v, or v itself if it is a scalar.
func (m *Machine) Weak(v Value) Value {
	if v.Kind() < KindString {
		return v
	}
	key := weakKey{weak.Make(v.ref), v.bits}
	if ref := m.weakRefs.entries[key].Value(); ref != nil {
		return ref.Value()
	}
	m.note(weakRefSize)
	w := &WeakRef{header: header{kind: KindWeakRef}, target: key.target, bits: v.bits}
	if v.is(KindString) || v.ref.flags&flagShared != 0 {
		w.lasting = v.ref
	}
	m.weakRefs.put(m, key, weak.Make(w), func(_ weakKey, w weak.Pointer[WeakRef]) bool { return w.Value() == nil })
	return w.Value()
}

// Collect clears the weak references to what nothing can reach. It walks this
// machine alone and never runs Go's collector, so it cannot stall the host.
func (m *Machine) Collect() error {
	if m.weakRefs.entries == nil { // whether it is empty now depends on Go's collector
		return nil
	}
	c, err := m.takeCensus()
	if err != nil {
		return err
	}
	i := 0
	for key, ref := range m.weakRefs.entries {
		if i++; m.checkContextAt(i) != nil {
			return m.abort
		}
		w, target := ref.Value(), key.target.Value()
		if w != nil && target != nil && (w.lasting != nil || target.mark == c.epoch) {
			continue
		}
		if w != nil {
			w.target = weak.Pointer[header]{}
		}
		delete(m.weakRefs.entries, key)
	}
	return m.ChargeBytes(c.ownBytes)
}

// Hold notes that Go code has been given v and may keep it. Until Go's
// collector frees v, it is live for the memory cap and for weak references.
func (m *Machine) Hold(v Value) {
	if v.ref != nil && v.ref.flags&(flagHeld|flagShared) == 0 { // just small enough to inline
		m.hold(v.ref)
	}
}

func (m *Machine) hold(obj *header) {
	if obj.kind == KindString {
		return
	}
	obj.flags |= flagHeld
	if len(m.held) == cap(m.held) {
		i := 0
		m.held = slices.DeleteFunc(m.held, func(p weak.Pointer[header]) bool {
			i++
			return m.abort == nil && m.checkContextAt(i) == nil && p.Value() == nil
		})
		m.held = slices.Grow(m.held, len(m.held))
	}
	m.held = append(m.held, weak.Make(obj))
}

// A sweptMap drops its dead entries each time it has doubled.
type sweptMap[K, V comparable] struct {
	entries map[K]V
	sweepAt int
}

func (s *sweptMap[K, V]) put(m *Machine, key K, value V, dead func(K, V) bool) {
	if s.entries == nil {
		s.entries = make(map[K]V)
	}
	if len(s.entries) >= s.sweepAt {
		s.sweep(m, dead)
	}
	s.entries[key] = value
}

// sweep leaves the rest to the next put if a context ends.
func (s *sweptMap[K, V]) sweep(m *Machine, dead func(K, V) bool) {
	i := 0
	for key, value := range s.entries {
		if i++; m.checkContextAt(i) != nil {
			return
		}
		if dead(key, value) {
			delete(s.entries, key)
		}
	}
	s.sweepAt = 2*len(s.entries) + 64
}
