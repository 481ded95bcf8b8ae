package heap

import (
	"slices"
	"weak"
)

// Hold notes that Go code has been given v and may keep it. Until Go's
// collector frees v, it is live for the memory cap and for weak references.
func (h *Heap) Hold(v Value) {
	if v.ref != nil && v.ref.flags&(flagHeld|flagShared) == 0 { // just small enough to inline
		h.hold(v.ref)
	}
}

func (h *Heap) hold(obj *Header) {
	if obj.kind == KindString {
		return
	}
	obj.flags |= flagHeld
	if len(h.held) == cap(h.held) {
		i := 0
		h.held = slices.DeleteFunc(h.held, func(p weak.Pointer[Header]) bool {
			i++
			return h.Stopped() == nil && h.CheckContextAt(i) == nil && p.Value() == nil
		})
		h.held = slices.Grow(h.held, len(h.held))
	}
	h.held = append(h.held, weak.Make(obj))
}

// VisitHeld shows v the objects that Go code may still have.
func (h *Heap) VisitHeld(v *Visitor) {
	for i := 0; i < len(h.held) && v.Proceed(); i++ {
		FixedObject(v, h.held[i].Value())
	}
}
