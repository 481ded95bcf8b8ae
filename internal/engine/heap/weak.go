package heap

// To Go, a weak reference is an ordinary pointer, so making and reading one costs
// no more than any other object. The machine clears it itself, in a sweep: a mark
// that comes at collectgarbage, and whenever scripts have allocated a few times what
// the last one found alive. The moment depends on the script alone.
//
// That cannot work for a target that Go code may have. Only Go's collector can tell
// whether it still does, and not while the weak reference points there too. Such a
// reference is loose: it goes through one of Go's weak pointers.

import (
	"math/bits"
	"slices"
	"unsafe"
	"weak"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A WeakRef refers to an object without keeping it alive.
type WeakRef struct {
	Header
	target Value // null if the reference is loose or cleared
	loose  weak.Pointer[Header]
}

// weakRefs holds the one weak reference of each object that has any.
type weakRefs struct {
	all []*WeakRef
	// index finds the first few of all. Most objects are asked for their weak
	// reference just once, so it is filled in only when one is asked again.
	index   map[weakKey]*WeakRef
	indexed int

	live      int // bytes, at the last sweep
	postponed int // see PostponeSweeps
}

// A weakKey identifies a target without keeping it alive.
type weakKey struct {
	address uintptr
	bits    uint64
}

const (
	// weakRefSize allows for the entries in weakRefs.
	weakRefSize = int(unsafe.Sizeof(WeakRef{})) + 48
	// Between two sweeps, scripts allocate at least sweepRatio times what is alive,
	// and minSweepDistance bytes.
	sweepRatio       = 2
	minSweepDistance = 512 << 10
)

// Value returns the weak reference itself as a value.
func (w *WeakRef) Value() Value { return Value{weakBits, &w.Header} }

// Target returns the object, or null if it is gone.
func (w *WeakRef) Target() Value {
	if w.target.IsNull() {
		if obj := w.loose.Value(); obj != nil {
			return obj.anyValue()
		}
	}
	return w.target
}

// QuickTarget returns where the target is, if v is a weak reference that is neither
// loose nor cleared. Otherwise it returns nil.
func (v Value) QuickTarget() *Value {
	if w := (*WeakRef)(v.Pointer()); w.kind == KindWeakRef && w.target.ref != nil {
		return &w.target
	}
	return nil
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

// isLasting reports whether v is a string or a shared object, whose life is not
// this machine's to judge.
func (v Value) isLasting() bool { return v.ref.kind == KindString || v.ref.flags&flagShared != 0 }

// Weak returns the one weak reference to v, or v itself if it is a scalar.
func (h *Heap) Weak(v Value) Value {
	if v.Kind() < KindString {
		return v
	}
	return h.weakRef(v, v.ref.flags&flagHeld != 0).Value()
}

// LooseWeak is [Heap.Weak] for the library's own records of an object, which are no
// reason to sweep. Go code may keep the result where no visitor sees it.
func (h *Heap) LooseWeak(obj Value) *WeakRef { return h.weakRef(obj, true) }

func (h *Heap) weakRef(v Value, loose bool) *WeakRef {
	s, lasting := &h.weakRefs, v.isLasting()
	var w *WeakRef
	if lasting || v.ref.flags&flagWatched != 0 {
		w = s.find(h, v)
	}
	if w == nil {
		if len(s.all) == cap(s.all) && !h.AlarmIsSet() { // no sweep is to come
			s.filter(h, func(_ int, w *WeakRef) bool { return !w.Target().IsNull() })
			s.all = slices.Grow(s.all, len(s.all))
		}
		h.Note(weakRefSize)
		w = &WeakRef{Header: NewHeader(KindWeakRef)}
		if s.all = append(s.all, w); !lasting {
			v.ref.flags |= flagWatched
		}
	}
	if lasting || !loose {
		if w.target = v; !h.AlarmIsSet() {
			h.awaitSweep()
		}
	} else if !w.wasLoose() {
		w.loose = weak.Make(v.ref)
	}
	return w
}

func (w *WeakRef) wasLoose() bool { return w.loose != weak.Pointer[Header]{} }

func (w *WeakRef) loosen() {
	if !w.target.IsNull() {
		w.loose, w.target = weak.Make(w.target.ref), Value{}
	}
}

// loosenWeakRef is for an object that Go code is being given.
func (h *Heap) loosenWeakRef(obj *Header) {
	if obj.flags&flagWatched == 0 {
		return
	}
	if w := h.weakRefs.find(h, obj.anyValue()); w != nil {
		w.loosen()
	}
}

// find returns v's weak reference, or nil.
func (s *weakRefs) find(h *Heap, v Value) *WeakRef {
	if n := len(s.all); n > 0 && s.all[n-1].target == v {
		return s.all[n-1]
	}
	if s.index == nil {
		s.index = make(map[weakKey]*WeakRef)
	}
	for ; s.indexed < len(s.all) && h.CheckContextAt(s.indexed) == nil; s.indexed++ {
		if target := s.all[s.indexed].Target(); !target.IsNull() {
			s.index[weakKey{target.address(), target.bits}] = s.all[s.indexed]
		}
	}
	// Go may have given the address of a loose target to another object.
	if w := s.index[weakKey{v.address(), v.bits}]; w != nil && w.Target() == v {
		return w
	}
	return nil
}

// filter drops the references that keep refuses, until a context ends.
func (s *weakRefs) filter(h *Heap, keep func(i int, w *WeakRef) bool) {
	i := -1
	s.all = slices.DeleteFunc(s.all, func(w *WeakRef) bool {
		i++
		return h.Stopped() == nil && h.CheckContextAt(i) == nil && !keep(i, w)
	})
	if s.index, s.indexed = nil, 0; cap(s.all) > max(4*len(s.all), 4*budget.ItemsPerPoll) {
		s.all = append([]*WeakRef{}, s.all...)
	}
}

// awaitSweep rounds what is alive to a power of two, since caches change it a little.
func (h *Heap) awaitSweep() {
	h.SetAlarm(max(minSweepDistance, int64(sweepRatio)<<bits.Len(uint(h.weakRefs.live))))
}

// Collect clears the weak references to what nothing can reach. It walks this
// machine alone and never runs Go's collector, so it cannot stall the host.
func (h *Heap) Collect() error {
	if h.weakRefs.all == nil { // whether it is empty now depends on Go's collector
		return nil
	}
	ownBytes, err := h.sweepWeakRefs(!h.Capped())
	if err != nil {
		return err
	}
	return h.ChargeBytes(ownBytes)
}

// SweepIfDue is for a checkpoint between two instructions, where all that is in
// use is in a visitor's sight. Allocation has paid for it, so it takes no steps.
func (h *Heap) SweepIfDue() (err error) {
	switch {
	case !h.AlarmHasRung():
	case h.weakRefs.postponed > 0:
		h.awaitSweep()
	default:
		_, err = h.sweepWeakRefs(false)
	}
	return err
}

// PostponeSweeps is for Go code that takes objects out of a visitor's sight, and
// may bring them back. It returns the function that ends the postponement.
func (h *Heap) PostponeSweeps() (resume func()) {
	h.weakRefs.postponed++
	return func() { h.weakRefs.postponed-- }
}

// sweepWeakRefs marks, and clears. With whole, the mark is never partial.
func (h *Heap) sweepWeakRefs(whole bool) (ownBytes int, err error) {
	s, k := &h.weakRefs, &marker{h: h}
	k.reachOwn()
	inDoubt := make([]bool, len(s.all))
	for i := 0; i < len(s.all) && k.Proceed(); i++ {
		inDoubt[i] = !s.all[i].target.IsNull() && !k.reached(s.all[i].target)
	}
	if whole {
		k.reachAllHeld()
	} else {
		k.reachHeld(h.Ceiling())
	}
	if err := k.sweep(); err != nil {
		return 0, err
	}
	firm := false
	s.filter(h, func(i int, w *WeakRef) bool {
		keep := w.sweep(k, inDoubt[i])
		firm = firm || keep && !w.target.IsNull()
		return keep
	})
	if s.live = k.bytes; firm || h.Stopped() != nil {
		h.awaitSweep()
	} else {
		h.CancelAlarm()
	}
	return k.ownBytes, h.Stopped()
}

func (k *marker) reached(v Value) bool { return v.ref.mark == k.h.epoch || v.isLasting() }

// sweep clears w if its target is gone, and reports whether w may be needed again.
// A target is in doubt if only Go code can still have it.
func (w *WeakRef) sweep(k *marker, inDoubt bool) (keep bool) {
	if k.partial && (inDoubt || w.target.IsNull()) {
		w.loosen()
		return true
	}
	if target := w.Target(); target.IsNull() || !k.reached(target) {
		w.target, w.loose = Value{}, weak.Pointer[Header]{}
		return false
	}
	if inDoubt {
		w.loosen()
	}
	return k.partial || w.mark == k.h.epoch || w.wasLoose()
}

func (w *WeakRef) visit(v *Visitor) {
	if !w.target.IsNull() && w.target.isLasting() {
		v.Fixed(w.target)
	}
}
