package heap

import (
	"weak"
)

// A WeakRef refers to an object without keeping it alive. It is cleared by
// Go's collector, or sooner by [Heap.Collect].
type WeakRef struct {
	Header
	target weak.Pointer[Header]
	bits   uint64
	// lasting is the target if that is a string or a shared object, whose life
	// is not this machine's to judge.
	lasting *Header
}

// weakRefSize allows for what Go's runtime and our map keep for each.
const weakRefSize = 160

// Value returns the weak reference itself as a value.
func (w *WeakRef) Value() Value { return Value{weakBits, &w.Header} }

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
	target weak.Pointer[Header]
	bits   uint64
}

// Weak returns the one weak reference to v, or v itself if it is a scalar.
func (h *Heap) Weak(v Value) Value {
	if v.Kind() < KindString {
		return v
	}
	key := weakKey{weak.Make(v.ref), v.bits}
	if ref := h.weakRefs.entries[key].Value(); ref != nil {
		return ref.Value()
	}
	h.Note(weakRefSize)
	w := &WeakRef{Header: NewHeader(KindWeakRef), target: key.target, bits: v.bits}
	if v.Is(KindString) || v.ref.flags&flagShared != 0 {
		w.lasting = v.ref
	}
	h.weakRefs.put(h, key, weak.Make(w), func(_ weakKey, w weak.Pointer[WeakRef]) bool { return w.Value() == nil })
	return w.Value()
}

// Collect clears the weak references to what nothing can reach. It walks this
// machine alone and never runs Go's collector, so it cannot stall the host.
func (h *Heap) Collect() error {
	if h.weakRefs.entries == nil { // whether it is empty now depends on Go's collector
		return nil
	}
	mark := h.mark
	if !h.Capped() {
		mark = func() (*marker, error) { return h.markWhole(nil) }
	}
	k, err := mark()
	if err != nil {
		return err
	}
	i := 0
	for key, ref := range h.weakRefs.entries {
		if i++; h.CheckContextAt(i) != nil {
			return h.Stopped()
		}
		w, target := ref.Value(), key.target.Value()
		if w != nil && target != nil && (w.lasting != nil || target.mark == h.epoch || k.partial) {
			continue
		}
		if w != nil {
			w.target = weak.Pointer[Header]{}
		}
		delete(h.weakRefs.entries, key)
	}
	return h.ChargeBytes(k.ownBytes)
}

func (w *WeakRef) visit(v *Visitor) {
	if w.lasting != nil {
		v.Fixed(Value{w.bits, w.lasting})
	}
}
