package rex

// An opening tells what a part of a pattern does with the first byte that it
// sees, so that the matcher can pass over attempts that must fail.
type opening struct {
	// first holds every byte that the part may take or test for first.
	first byteSet
	// passes is set if the part may match without taking a byte.
	passes bool
	// captures is set if the part may enter a capturing group before it takes one.
	captures bool
	// anchored is set if a "^" stands in the way of some match. The other fields
	// then hold only away from the start.
	anchored bool
}

// survey returns the opening of t, and marks the terms in it that are guarded.
func survey(t *term) opening {
	var o opening
	switch t.kind {
	case oneByte:
		o.first = t.set
	case balanced:
		o.first.add(t.opener)
	case atStart:
		o.anchored = true
	case group:
		o = surveyBranches(t.branches)
		o.captures = o.captures || t.capture > 0
	default: // it depends on more than one byte
		o.first.invert()
		o.passes = true
	}
	o.passes = o.passes || t.repeated && t.min == 0
	t.set, t.guarded = o.first, !o.passes && !o.captures && !o.anchored
	return o
}

func surveyBranches(branches []sequence) (all opening) {
	for _, terms := range branches {
		reached := true
		for i := range terms {
			if o := survey(&terms[i]); reached {
				all.first.addAll(&o.first)
				all.captures = all.captures || o.captures
				all.anchored = all.anchored || o.anchored
				reached = o.passes
			}
		}
		all.passes = all.passes || reached
	}
	return all
}

// refuses reports whether t is sure to fail where c comes next, and to leave the
// captures alone.
func (t *term) refuses(c byte) bool { return t.guarded && !t.set.has(c) }

// bytesSkippedPerStep is how many positions that need no attempt make a step.
const bytesSkippedPerStep = 8

// nextStart returns the first position from pos on at which a pattern that opens
// with o may match, or the end of the subject. The position is past m.start.
func (m *matcher) nextStart(root *term, o *opening, pos int) int {
	if o.passes || m.at(pos) == 0 || o.first.has(m.at(pos)) {
		return pos
	}
	if o.captures {
		// An attempt that fails empties the groups that it enters. One stands for
		// all that are skipped, since they would do the same.
		m.attempt(root, pos)
	}
	if o.first.isEmpty() {
		return len(m.subject)
	}
	for ; pos < len(m.subject); pos++ {
		if c := m.subject[pos]; c == 0 || o.first.has(c) || pos%bytesSkippedPerStep == 0 && !m.step() {
			break
		}
	}
	return pos
}
