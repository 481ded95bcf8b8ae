package jit

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A version is the code from a place where paths meet, for one state.
type version struct {
	place
	state  *state
	offset int32     // in the arena
	label  lir.Label // until its trace is installed
}

// A place has up to maxVersions that are made for a path's own state. Later
// paths share what they have in common with those, and in the end know nothing.
const (
	maxVersions       = 4
	maxSharedVersions = maxVersions + 3
)

// merge deals with a place where paths meet. It reports true if the trace has
// joined code that is there already, and otherwise begins a new version.
//
// A loop that was entered knowing nothing comes round knowing more, and so gets
// a second version: that is all it takes to hoist its guards.
func (t *trace) merge() bool {
	t.forgetDead()
	versions := t.versionsHere()
	best := bestVersion(versions, &t.state)
	switch {
	case best != nil && (len(versions) >= maxVersions || best.state.weight() == t.state.weight()):
		t.join(best)
		return true
	case len(versions) >= maxSharedVersions:
		t.state = newState()
	case len(versions) >= maxVersions:
		t.state.weaken(versions[len(versions)-1].state)
	}
	v := &version{place: t.place, state: t.state.clone(), label: t.NewLabel()}
	t.versions = append(t.versions, v)
	t.Bind(v.label)
	return false
}

func (t *trace) versionsHere() []*version {
	versions := slices.Clip(t.compiler.versions[t.place])
	for _, v := range t.versions {
		if v.place == t.place {
			versions = append(versions, v)
		}
	}
	return versions
}

// bestVersion returns the version that knows most of those that suit s, or nil.
func bestVersion(versions []*version, s *state) (best *version) {
	for _, v := range versions {
		if s.implies(v.state) && (best == nil || v.state.weight() >= best.state.weight()) {
			best = v
		}
	}
	return best
}

func (t *trace) join(v *version) {
	t.fillRegisters(v.state)
	if v.label != 0 {
		t.leave(v.label)
	} else {
		t.leave(t.LabelAt(v.offset))
	}
}

// fillRegisters makes the registers hold what want says. Each slot is up to date
// in memory, so no order of moves has to be worked out.
func (t *trace) fillRegisters(want *state) {
	for bank := range want.held {
		for i, at := range want.held[bank] {
			if at == noSlot || t.state.held[bank][i] == at {
				continue
			}
			if from := t.state.holder(bank, at); from >= 0 {
				t.move(register(bank, i), register(bank, from))
			} else {
				t.fetch(register(bank, i), at, want.fact(at))
			}
			t.state.held[bank][i] = at
		}
	}
}

// forgetDead drops what is known of slots that will not be read again, which
// would tell paths apart for nothing.
func (t *trace) forgetDead() {
	t.eachDead(func(at slot) { t.state.learn(at, fact{}) })
}

func (t *trace) eachDead(visit func(at slot)) {
	end := t.state.end()
	for p := t.place; p.call != nil; p = p.call.returnsTo {
		if !p.call.fn.allLive { // to ask would try to work it out again
			live := p.call.fn.listing.LiveBefore(p.index)
			for at := p.call.base; at < end; at++ {
				if !live.Has(p.call.register(at)) {
					visit(at)
				}
			}
		}
		end = min(end, p.call.base)
	}
}
