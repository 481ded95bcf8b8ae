package stdlib

// Package regexp can be neither interrupted nor measured. So a pattern is weighed
// before it is compiled, and refused if that or one move of a match would take
// long; and a long subject is fed in through a reader that charges for it.

import (
	"errors"
	"io"
	"regexp"
	"regexp/syntax"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/text/rex"
)

// An re2 is the pattern of a regexp2.
type re2 struct {
	source         string
	first, longest *regexp.Regexp
	// weight bounds the work for one character: a unit is some nanoseconds.
	weight int
	memory int
	spans  []int // of the latest match, from offset
	offset int
}

const (
	maxParseCost = 16_000 // steps
	maxWeight    = 10_000
	maxRE2Memory = 4 << 20

	// Package regexp takes cubic time to make a faster program for a pattern that
	// starts with ^. One of more instructions than this is given an empty start.
	maxOnePass = 100

	weightPerStep = 4
	// shortMatch is the most work that is paid for in advance, at its worst.
	shortMatch = 4096
)

func compileRE2(m *engine.Machine, source string) (pattern, error) {
	errTooLarge := errors.New("the pattern is too large")
	cost := parseCost(source)
	if cost > maxParseCost {
		return nil, errTooLarge
	}
	if err := m.Charge(cost); err != nil {
		return nil, err
	}
	tree, err := budget.Await(&m.Budget, cost > longCompile, func(*budget.Task) (*syntax.Regexp, error) {
		tree, err := syntax.Parse(source, syntax.Perl)
		if err != nil {
			return nil, errors.New(err.Error()) // err keeps all of source alive
		}
		return tree, nil
	})
	if err != nil {
		return nil, err
	}
	// Every instruction can have a thread, and each has its own copy of the spans.
	instructions, runes := programSize(tree)
	groups := 1 + tree.MaxCap()
	p := &re2{source: strings.Clone(source), weight: instructions * (1 + groups/16)}
	if p.weight > maxWeight {
		return nil, errTooLarge
	}
	if p.memory = 1024 + 2*len(source) + instructions*(192+32*groups) + 8*runes; p.memory > maxRE2Memory {
		return nil, errTooLarge
	}
	if err := m.Reserve(p.memory); err != nil {
		return nil, err
	}
	cost += 4*instructions + runes/16
	if err := m.Charge(cost); err != nil {
		return nil, err
	}
	if instructions > maxOnePass {
		source = "(?:)" + source
	}
	p.first, err = budget.Await(&m.Budget, cost > longCompile, func(*budget.Task) (*regexp.Regexp, error) { return regexp.Compile(source) })
	if err != nil {
		return nil, err
	}
	longest := *p.first
	p.longest = &longest
	p.longest.Longest()
	return p, nil
}

// parseCost bounds the steps that parsing takes. Two things are slow: a class of
// Unicode, and a range whose case is ignored, which is folded a character at a time.
func parseCost(source string) int {
	const perClass, foldsPerStep, lastFold = 400, 12, 0x1F000
	cost, folds := len(source), false
	for rest := source; rest != "" && cost <= maxParseCost; rest = rest[1:] {
		switch {
		case strings.HasPrefix(rest, `\p`) || strings.HasPrefix(rest, `\P`):
			cost += perClass
		case strings.HasPrefix(rest, "(?"):
			flags := rest[2:]
			flags = flags[:len(flags)-len(strings.TrimLeft(flags, "imsU"))]
			folds = folds || strings.Contains(flags, "i")
		case folds && rest[0] == '-':
			cost += int(min(rangeEnd(rest[1:]), lastFold)) / foldsPerStep
		}
	}
	return cost
}

// rangeEnd returns the character that s starts with, or a greater one.
func rangeEnd(s string) rune {
	if digits, ok := strings.CutPrefix(s, `\x{`); ok {
		digits, _, _ = strings.Cut(digits, "}")
		end, _ := strconv.ParseUint(digits, 16, 21) // the parser refuses what this does
		return rune(end)
	}
	if strings.HasPrefix(s, `\`) {
		return 0o777
	}
	end, _ := utf8.DecodeRuneInString(s)
	return end
}

// programSize bounds the instructions that a tree compiles to, and the runes in
// them. The parser limits the depth of the tree and the product of its repeats.
func programSize(tree *syntax.Regexp) (instructions, runes int) {
	instructions, runes = 2, len(tree.Rune)
	if tree.Op == syntax.OpLiteral {
		instructions = runes
	}
	for _, sub := range tree.Sub {
		i, r := programSize(sub)
		instructions, runes = instructions+i, runes+r
	}
	copies := 1
	if tree.Op == syntax.OpRepeat {
		copies = max(1, tree.Min, tree.Max)
	}
	return min(instructions*copies, maxWeight+1), min(runes*copies, maxRE2Memory/8)
}

// run returns the spans of re's first match in subject, or nil.
func (p *re2) run(m *engine.Machine, re *regexp.Regexp, subject string) ([]int, error) {
	if len(subject) < shortMatch/p.weight {
		return re.FindStringSubmatchIndex(subject), m.Charge((1 + len(subject)) * p.weight / weightPerStep)
	}
	r := &chargingRunes{m: m, rest: subject, steps: 1 + p.weight/weightPerStep}
	spans := re.FindReaderSubmatchIndex(r)
	return spans, r.err
}

// chargingRunes reads a subject, which ends early if a limit is reached.
type chargingRunes struct {
	m     *engine.Machine
	rest  string
	steps int // for each character
	err   error
}

func (r *chargingRunes) ReadRune() (c rune, size int, err error) {
	if r.err = r.m.Charge(r.steps); r.err != nil || r.rest == "" {
		return 0, 0, io.EOF
	}
	c, size = utf8.DecodeRuneInString(r.rest)
	r.rest = r.rest[size:]
	return c, size, nil
}

// matchesAll relies on this: if any match covers the subject, the longest of the
// leftmost ones does.
func (p *re2) matchesAll(m *engine.Machine, subject engine.Value) (bool, error) {
	spans, err := p.run(m, p.longest, subject.Text())
	return spans != nil && spans[0] == 0 && spans[1] == subject.Len(), err
}

func (p *re2) search(m *engine.Machine, subject engine.Value, start int) (match rex.Span, found bool, err error) {
	p.offset = start
	if p.spans, err = p.run(m, p.first, subject.Text()[start:]); err != nil || p.spans == nil {
		return match, false, err
	}
	return p.capture(0), true, nil
}

func (p *re2) capture(group int) rex.Span {
	if p.spans[2*group] < 0 {
		return rex.Span{}
	}
	return rex.Span{Begin: p.offset + p.spans[2*group], End: p.offset + p.spans[2*group+1]}
}

func (p *re2) groups() int { return 1 + p.first.NumSubexp() }

// MemorySize implements [heap.Sizer].
func (p *re2) MemorySize() int { return p.memory }
