package heap

// What Go code has been given counts against the memory cap for as long as Go keeps
// it. Only Go's collector can tell kept from dropped, and two things rule out
// simply asking it:
//   - A collection takes time in proportion to the whole process, so a script
//     must not be able to force one after another.
//   - Reading a weak pointer while Go marks keeps its object for that cycle. Marks
//     that always read them could keep garbage for ever.
//
// So a mark follows the objects that only Go can reach just while they fit. When
// they do not, they are set aside, unread and uncounted, until Go has made a whole
// collection of its own. What survives that was kept.

import (
	"math"
	"runtime"
	"runtime/metrics"
	"slices"
	"weak"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// held is the objects that Go code has been given.
type held struct {
	objects []weak.Pointer[Header]
	aside   []weak.Pointer[Header] // only Go could reach these when they were set aside
	due     uint64                 // the number of collections after which to read them
	room    int                    // what the cap left for them then

	kept      int  // the bytes that survived the last wait
	excessive bool // those were more than the cap allows
	forced    int  // collections that the cap has forced
	pruned    int  // the bytes that prune last left
	borrowers int
}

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
	h.loosenWeakRef(obj)
	s := &h.held
	if len(s.objects) == cap(s.objects) {
		i := 0
		s.objects = slices.DeleteFunc(s.objects, func(p weak.Pointer[Header]) bool {
			i++
			return h.Stopped() == nil && h.CheckContextAt(i) == nil && p.Value() == nil
		})
		s.objects = slices.Grow(s.objects, len(s.objects))
	}
	s.objects = append(s.objects, weak.Make(obj))
}

// collections returns how many Go has finished. One more may have begun, so it is
// the one after that which sees all that has been dropped by now.
func collections() uint64 {
	sample := [1]metrics.Sample{{Name: "/gc/cycles/total:gc-cycles"}}
	metrics.Read(sample[:])
	return sample[0].Value.Uint64()
}

// reachHeld marks what only Go can reach, if the total stays within limit.
// Otherwise the mark is partial, and counts it only if Go is known to keep too much.
func (k *marker) reachHeld(limit int64) {
	s := &k.h.held
	if k.partial = s.borrowers > 0 || len(s.aside) > 0 && collections() < s.due; k.partial {
		if s.excessive {
			k.bytes += s.kept
		}
		if s.excessive && int64(k.bytes) > limit { // or each failed call could add as much again
			k.reachAll(s.objects, math.MaxInt)
		}
		return
	}
	room := int(min(limit-int64(k.ownBytes), math.MaxInt))
	if !k.h.Capped() {
		const floor = 4 << 20
		room = max(floor, k.ownBytes, s.kept) * 2
	}
	if k.partial = room < 0; k.partial { // they make no difference
		return
	}
	waited := len(s.aside) > 0
	survivors := k.setAside()
	if s.excessive = false; waited {
		k.trim = true
		k.reachAll(s.aside[:survivors], math.MaxInt)
		s.kept = k.bytes - k.ownBytes
		s.excessive = k.h.Capped() && s.kept > max(room, s.room)
	}
	if k.reachAll(s.aside[survivors:], room) && k.err == nil || len(s.aside) == 0 {
		s.objects, s.aside = append(s.objects, s.aside...), s.aside[:0]
		return
	}
	k.partial, k.bytes = true, k.ownBytes
	s.room, s.due = room, collections()+2
	if s.excessive { // any collection may bring good news
		k.bytes, s.due = k.bytes+s.kept, s.due-1
	}
}

// setAside sorts the held objects by whether scripts can reach them, and forgets
// the dead. It returns how many of those aside were there before, which come first.
func (k *marker) setAside() (survivors int) {
	s := &k.h.held
	before := len(s.aside)
	s.aside = append(s.aside, s.objects...)
	all := s.aside
	s.objects, s.aside = s.objects[:0], all[:0]
	for i, p := range all {
		if !k.Proceed() {
			s.objects = append(s.objects, all[i:]...)
			break
		}
		switch obj := p.Value(); {
		case obj == nil:
		case obj.mark == k.h.epoch:
			s.objects = append(s.objects, p)
		default:
			if s.aside = append(s.aside, p); i < before {
				survivors++
			}
		}
	}
	return survivors
}

// reachAll marks objects, and reports whether what only Go can reach fits in room.
// It stops as soon as that is not so.
func (k *marker) reachAll(objects []weak.Pointer[Header], room int) (fits bool) {
	for i := 0; i < len(objects) && k.bytes-k.ownBytes <= room && k.Proceed(); i++ {
		if obj := objects[i].Value(); obj != nil {
			k.reach(obj.anyValue(), false)
			k.drain()
		}
	}
	return k.bytes-k.ownBytes <= room
}

// reachAllHeld marks all that Go may have, whatever that costs.
func (k *marker) reachAllHeld() {
	s := &k.h.held
	k.reachAll(s.objects, math.MaxInt)
	if k.reachAll(s.aside, math.MaxInt); len(s.aside) > 0 {
		s.due = collections() + 2
	}
}

// mayForce reports whether a count that is in doubt may force a collection. It may
// twice in a machine's life, so that the usual host gets prompt answers: when it
// first keeps too much, and when it has let go after that.
func (s *held) mayForce(failsAgain bool) bool {
	return s.borrowers == 0 && (s.forced == 0 || s.forced == 1 && failsAgain)
}

// collectNow has Go collect, which ends the wait for what is aside.
func (h *Heap) collectNow() error {
	_, err := budget.Await(&h.Budget, true, func(*budget.Task) (done bool, _ error) {
		runtime.GC()
		return true, nil
	})
	if err == nil {
		h.held.due = 0
	}
	return err
}

// Borrow does work that keeps all of [Heap.Objects] alive, such as a reload. So
// meanwhile Go's collector says nothing about what the host keeps.
func (h *Heap) Borrow(work func() error) error {
	s := &h.held
	if s.borrowers == 0 {
		if err := h.prune(); err != nil {
			return err
		}
	}
	s.borrowers++
	defer func() { s.borrowers, s.due = s.borrowers-1, collections()+2 }()
	return work()
}

// prune has Go free what the host has dropped, if that may outweigh all the rest.
// Its own collections cannot while one borrower follows another.
func (h *Heap) prune() error {
	const floor = 256 << 10
	k, err := h.markWhole(nil)
	if err != nil || k.bytes-k.ownBytes <= floor+k.ownBytes+2*h.held.pruned {
		return err
	}
	if err := h.collectNow(); err != nil {
		return err
	}
	k, err = h.mark()
	if err == nil && k.partial {
		k, err = h.markWhole(nil)
	}
	h.held.pruned = k.bytes - k.ownBytes
	return err
}

// HoldLatest holds the latest version of a closure in place of each that a reload
// has replaced. A handle to one of those only leads on, and Go has mostly dropped it.
func (h *Heap) HoldLatest() {
	var latest []*Closure
	replaced := func(p weak.Pointer[Header]) bool {
		obj := p.Value()
		if obj == nil || obj.kind != KindClosure {
			return obj == nil
		}
		c := obj.Value().AsClosure()
		s, ok := c.succession()
		if ok = ok && s.Old == c; ok {
			obj.flags &^= flagHeld
			latest = append(latest, s.Line.Latest)
		}
		return ok
	}
	h.held.objects, h.held.aside = slices.DeleteFunc(h.held.objects, replaced), slices.DeleteFunc(h.held.aside, replaced)
	for _, c := range latest {
		h.Hold(c.Value())
	}
}
