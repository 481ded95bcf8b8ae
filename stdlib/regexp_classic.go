package stdlib

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/rex"
)

// A classic is the pattern of a regexp.
type classic struct {
	re      rex.Regexp
	meter   rex.Meter
	subject engine.Value // the latest, which re keeps if it has groups
}

const (
	classicMovesPerStep = 4
	// classicMemory is the most that one byte of a pattern compiles to.
	classicMemory = 128
	// longCompile is the steps of a compile that can take a millisecond.
	longCompile = 4096
)

func compileClassic(m *engine.Machine, source string) (pattern, error) {
	length := min(len(source), rex.MaxPatternLen)
	if err := m.Reserve(length * classicMemory); err != nil {
		return nil, err
	}
	if err := m.Charge(length); err != nil {
		return nil, err
	}
	recent, err := machineState[recentPatterns](m, patternsKey)
	if err != nil {
		return nil, err
	}
	re := recent.find(source)
	if re == nil {
		if re, err = compileRex(m, source); err != nil {
			return nil, err
		}
		recent.add(re)
	}
	return &classic{re: re.Fresh(), meter: recent.meterOf(m)}, nil
}

func compileRex(m *engine.Machine, source string) (*rex.Regexp, error) {
	return budget.Await(&m.Budget, len(source) > longCompile, func(*budget.Task) (*rex.Regexp, error) {
		re, err := rex.Compile(source)
		if err != nil {
			return nil, engine.Errorf("%s", err)
		}
		return re, nil
	})
}

// recentPatterns holds the short patterns that a machine compiled last. Scripts
// often make a regexp anew for each use.
type recentPatterns struct {
	patterns [16]*rex.Regexp
	next     int
	meter    rex.Meter
}

const maxRecentPattern = 128 // bytes

var patternsKey = heap.Static("stdlib.patterns")

func (r *recentPatterns) find(source string) *rex.Regexp {
	for _, re := range &r.patterns {
		if re != nil && re.String() == source {
			return re
		}
	}
	return nil
}

func (r *recentPatterns) add(re *rex.Regexp) {
	if len(re.String()) <= maxRecentPattern {
		r.patterns[r.next], r.next = re, (r.next+1)%len(r.patterns)
	}
}

func (r *recentPatterns) meterOf(m *engine.Machine) rex.Meter {
	if r.meter == nil {
		r.meter = func(moves int) error { return m.Charge(moves / classicMovesPerStep) }
	}
	return r.meter
}

// MemorySize implements [heap.Sizer].
func (r *recentPatterns) MemorySize() (size int) {
	for _, re := range &r.patterns {
		if re != nil {
			size += re.Size()
		}
	}
	return size
}

// text returns the bytes of the subject of the next match.
func (p *classic) text(subject engine.Value) string {
	if p.re.Groups() > 1 {
		p.subject = subject
	}
	return subject.Text()
}

func (p *classic) matchesAll(_ *engine.Machine, subject engine.Value) (bool, error) {
	return p.re.Match(p.text(subject), p.meter)
}

func (p *classic) search(_ *engine.Machine, subject engine.Value, start int) (rex.Span, bool, error) {
	return p.re.Search(p.text(subject), start, p.meter)
}

func (p *classic) groups() int                { return p.re.Groups() }
func (p *classic) capture(group int) rex.Span { return p.re.Capture(group) }

// MemorySize implements [heap.Sizer].
func (p *classic) MemorySize() int { return p.re.Size() }

// Held shows the subject to the memory cap.
func (p *classic) Held() engine.Value { return p.subject }
