package heap

import (
	"math"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A marker finds and measures all that a machine can reach. It keeps its own list
// of work, so no shape of data can overflow Go's stack.
type marker struct {
	Visitor
	h *Heap
	// ownBytes is what scripts can reach, and bytes adds what only the host can.
	bytes, ownBytes int
	pending         []*Header
	sharedTexts     map[*Header]struct{}
	found           func(obj Value) // nil, or told of each object
	// partial says that objects which only the host can reach may be unmarked.
	partial bool
	trim    bool // stale references are dropped, whatever that costs
	trimmer func(obj Value) error
}

// mark gives all that is reachable the mark of a new epoch, unless it is partial.
func (h *Heap) mark() (*marker, error) { return h.markWithin(h.Ceiling(), false) }

func (h *Heap) markWithin(limit int64, trim bool) (*marker, error) {
	k := &marker{h: h, trim: trim}
	k.reachOwn()
	k.reachHeld(limit)
	return k, k.sweep()
}

// markWhole is a mark that is never partial. No script of a capped machine may
// bring it about.
func (h *Heap) markWhole(found func(obj Value)) (*marker, error) {
	k := &marker{h: h, found: found}
	k.reachOwn()
	k.reachAllHeld()
	return k, k.sweep()
}

// reachOwn begins an epoch, and marks what scripts can reach.
func (k *marker) reachOwn() {
	h := k.h
	if h.epoch++; h.epoch == 0 { // the mark of a new object
		h.epoch++
	}
	k.See, k.budget = k.reach, &h.Budget
	k.bytes, k.err = h.owner.MeasureOwn(Value{})
	k.bytes += cap(h.pushed) * ValueSize
	clear(h.pushed[len(h.pushed):cap(h.pushed)]) // PopRoots leaves them
	h.VisitRoots(&k.Visitor)
	k.drain()
	k.ownBytes = k.bytes
}

// sweep ends a mark.
func (k *marker) sweep() error {
	k.sweepCaches()
	if !k.partial || k.h.Capped() { // a cap cannot leave them uncounted
		k.sweepCauses()
	}
	if k.h.code != nil && k.err == nil {
		k.h.code.Marked(k.bytes)
	}
	k.pending = nil
	return k.err
}

func (k *marker) reach(v Value, _ bool) Value {
	switch obj := v.ref; {
	case obj.mark == k.h.epoch || obj.flags&flagStatic != 0:
	case obj.kind == KindString:
		k.reachText(v.buffer())
	default:
		obj.mark = k.h.epoch
		if len(k.pending) == cap(k.pending) {
			k.Fail(budget.MakeRoom(k.budget, &k.pending))
		}
		if k.err == nil {
			k.pending = append(k.pending, obj)
		}
	}
	return v
}

func (k *marker) reachText(b *textBuffer) {
	switch {
	case b.flags&flagShared == 0:
		b.mark = k.h.epoch
	case b.capacity > budget.BytesPerStep: // short ones are counted at each use
		if _, seen := k.sharedTexts[b.header()]; seen {
			return
		}
		if k.sharedTexts == nil {
			k.sharedTexts = make(map[*Header]struct{})
		}
		k.sharedTexts[b.header()] = struct{}{}
	}
	k.bytes += (textHeaderSize + int(b.capacity) + 7) &^ 7
}

func (k *marker) drain() {
	for len(k.pending) > 0 && k.Proceed() {
		last := len(k.pending) - 1
		obj := k.pending[last].anyValue()
		k.pending = k.pending[:last]
		if k.trim {
			if k.trimmer == nil {
				k.trimmer = k.h.owner.NewTrimmer()
			}
			k.Fail(k.trimmer(obj))
		}
		size, err := k.h.measure(obj)
		if k.bytes += size; err != nil {
			k.Fail(err)
		}
		if k.h.Visit(&k.Visitor, obj); k.found != nil {
			k.found(obj)
		}
	}
}

// sweepCaches forgets the names and shapes that nothing uses.
func (k *marker) sweepCaches() {
	for text, name := range k.h.names {
		if k.Proceed() && name.ref.mark != k.h.epoch {
			delete(k.h.names, text)
		}
	}
	for id, shape := range k.h.shapes {
		if k.Proceed() && shape.mark != k.h.epoch {
			delete(k.h.shapes, id)
		}
	}
}

// sweepCauses counts the Go errors whose messages were reached, and forgets the rest.
func (k *marker) sweepCauses() {
	for message, c := range k.h.causes.entries {
		if !k.Proceed() {
			return
		}
		if text := message.Value(); text == nil || text.mark != k.h.epoch {
			delete(k.h.causes.entries, message)
			continue
		}
		k.bytes += c.size
		k.ownBytes += c.size
	}
}

// count is the heap's [budget.Counter].
func (h *Heap) count(limit int64) (int, error) {
	bytes, err := h.countObjects(limit)
	if err != nil {
		return bytes, err
	}
	stored, err := h.countStored(limit - int64(bytes))
	return int(min(int64(bytes)+stored, math.MaxInt)), err
}

func (h *Heap) countObjects(limit int64) (int, error) {
	wasExcessive := h.held.excessive
	k, err := h.markWithin(limit, false)
	if err == nil && int64(k.ownBytes) > limit {
		k, err = h.markWithin(limit, true)
	}
	if err != nil || !k.partial || int64(k.ownBytes) > limit || !h.held.mayForce(wasExcessive && int64(k.bytes) > limit) {
		return k.bytes, err
	}
	h.held.forced++
	if err := h.collectNow(); err != nil {
		return 0, err
	}
	k, err = h.markWithin(limit, false)
	return k.bytes, err
}

// LiveBytes counts the data that the machine keeps alive.
func (h *Heap) LiveBytes() (int, error) {
	k, err := h.mark()
	if k.partial {
		k.bytes = k.ownBytes + h.held.kept
	}
	return k.bytes + int(h.stored.kept), err
}

// Objects lists all that the machine can reach, apart from strings and what is static.
func (h *Heap) Objects() (all []Value, err error) {
	_, err = h.markWhole(func(obj Value) { all = append(all, obj) })
	return all, err
}
