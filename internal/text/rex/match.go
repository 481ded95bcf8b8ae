package rex

const (
	noMatch = -1

	stepsPerReport       = 1000
	bytesComparedPerStep = 64
)

// A matcher is the state of one Match or Search.
//
// Its methods take a position and return the end of what they matched there, or
// noMatch. Their parameter "ahead" is what a repeat looks at to know when to
// stop. A nested call is always for a term inside or after its caller's, so the
// groups and repeats of the pattern bound the depth.
type matcher struct {
	subject   string
	start     int // where "^" matches
	captures  []Span
	nextGroup int32 // the only group that may capture now
	meter     Meter
	steps     int   // that the meter has not heard of
	err       error // from the meter; no atom matches once it is set
}

// at returns the byte at pos, or zero past the end.
func (m *matcher) at(pos int) byte {
	if uint(pos) < uint(len(m.subject)) {
		return m.subject[pos]
	}
	return 0
}

// step counts one step, and reports whether matching may go on.
func (m *matcher) step() bool {
	m.steps++
	return m.steps < stepsPerReport || m.settle() == nil
}

// settle reports the steps so far. After an error it leaves the count high,
// which brings every later step back here.
func (m *matcher) settle() error {
	if m.err == nil && m.meter != nil {
		m.err = m.meter(m.steps)
	}
	m.steps = 0
	if m.err != nil {
		m.steps = stepsPerReport
	}
	return m.err
}

func (m *matcher) attempt(root *term, pos int) int {
	m.nextGroup = 0
	return m.group(root, pos, nil)
}

func (m *matcher) term(t *term, pos int, ahead sequence) int {
	if t.repeated {
		return m.repeat(t, pos, ahead)
	}
	return m.atom(t, pos, ahead)
}

// atom matches t once, whether or not it is repeated.
func (m *matcher) atom(t *term, pos int, ahead sequence) int {
	if !m.step() {
		return noMatch
	}
	var holds bool
	switch t.kind {
	case oneByte:
		holds = t.set.has(m.at(pos))
		pos++
	case group:
		return m.group(t, pos, ahead)
	case balanced:
		return m.balanced(t, pos)
	case atStart:
		holds = pos == m.start
	case atEnd:
		holds = m.at(pos) == 0
	case atBoundary, offBoundary:
		holds = m.isBoundary(pos) == (t.kind == atBoundary)
	}
	if !holds {
		return noMatch
	}
	return pos
}

// repeat matches t's atom until it fails, the subject ends, or there are enough
// rounds and the first term ahead matches.
func (m *matcher) repeat(t *term, pos int, ahead sequence) int {
	// An optional term would match anywhere, so it is not asked.
	looks := len(ahead) > 0 && (!ahead[0].repeated || ahead[0].min > 0)
	if t.kind == oneByte {
		return m.repeatByte(t, pos, ahead, looks)
	}
	var rounds int32
	for rounds < t.max {
		from, fromGroup := pos, m.nextGroup
		end := m.atom(t, pos, ahead)
		if end == noMatch {
			break
		}
		pos = end
		rounds++
		// The look comes first even when rounds are missing: it may capture.
		if looks && m.comesNext(ahead, pos) && rounds >= t.min || m.at(pos) == 0 {
			break
		}
		if pos == from && m.nextGroup == fromGroup {
			rounds = t.max // Every further round would be the same.
		}
	}
	if rounds < t.min {
		return noMatch
	}
	return pos
}

// repeatByte is repeat for an atom of one byte.
func (m *matcher) repeatByte(t *term, pos int, ahead sequence, looks bool) int {
	enough, limit := pos+int(t.min), min(len(m.subject), pos+int(t.max))
	if !looks { // the same, for as far as the meter needs no report
		start, subject := pos, m.subject[:max(0, min(limit, pos+stepsPerReport-1-m.steps))]
		for pos < len(subject) && t.set.has(subject[pos]) {
			pos++
		}
		m.steps += pos - start
	}
	for m.step() && pos < limit && t.set.has(m.subject[pos]) {
		if pos++; looks && !ahead[0].refuses(m.at(pos)) && m.comesNext(ahead, pos) && pos >= enough {
			break
		}
	}
	if pos < enough || m.err != nil {
		return noMatch
	}
	return pos
}

func (m *matcher) comesNext(ahead sequence, pos int) bool {
	return m.term(&ahead[0], pos, ahead[1:]) != noMatch
}

func (m *matcher) group(t *term, pos int, ahead sequence) int {
	capturing := t.capture == m.nextGroup
	if capturing {
		m.nextGroup++
	}
	nextGroup := m.nextGroup

	var end int
	if len(t.branches) == 1 {
		end = m.sequence(t.branches[0], pos, ahead)
	} else {
		end = m.firstOf(t.branches, pos)
	}

	// Only success forgets the groups that were entered on the way.
	var span Span
	if end != noMatch {
		span, m.nextGroup = Span{pos, end}, nextGroup
	}
	if capturing {
		m.captures[t.capture] = span
	}
	return end
}

// sequence matches the only branch of a group. Its last term sees what is ahead
// of the group.
func (m *matcher) sequence(terms sequence, pos int, ahead sequence) int {
	for i := 0; i < len(terms) && pos != noMatch; i++ {
		t, rest := &terms[i], ahead
		if i+1 < len(terms) {
			rest = terms[i+1:]
		}
		switch {
		case !m.step() || t.refuses(m.at(pos)):
			return noMatch
		case t.repeated:
			pos = m.repeat(t, pos, rest)
		case t.kind == oneByte:
			pos++
		case t.kind == group:
			pos = m.group(t, pos, rest)
		default:
			pos = m.atom(t, pos, nil)
		}
	}
	return pos
}

// firstOf matches the first alternative that it can. Nothing in an alternative
// sees past its end, and a group that is not repeated sees nothing ahead.
func (m *matcher) firstOf(branches []sequence, pos int) int {
	for _, terms := range branches {
		end := pos
		for i := 0; i < len(terms) && end != noMatch; i++ {
			switch t := &terms[i]; {
			case !m.step() || t.refuses(m.at(end)):
				end = noMatch
			case t.repeated:
				end = m.repeat(t, end, terms[i+1:])
			case t.kind == oneByte:
				end++
			default:
				end = m.atom(t, end, nil)
			}
		}
		if end != noMatch || m.err != nil {
			return end
		}
	}
	return noMatch
}

func (m *matcher) balanced(t *term, pos int) int {
	if m.at(pos) != t.opener {
		return noMatch
	}
	for depth := 0; m.at(pos) != 0 && m.step(); pos++ {
		switch m.at(pos) {
		case t.opener:
			depth++
		case t.closer:
			if depth--; depth == 0 {
				return pos + 1
			}
		}
	}
	return noMatch
}

// isBoundary reports whether "\b" holds: at either end of the subject next to
// anything but white space, and one byte before white space begins or ends.
func (m *matcher) isBoundary(pos int) bool {
	c := m.at(pos)
	return pos == m.start && !isSpace(c) ||
		c == 0 && !isSpace(m.at(pos-1)) ||
		isSpace(c) != isSpace(m.at(pos+1))
}
