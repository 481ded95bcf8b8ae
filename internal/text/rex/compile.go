package rex

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

type atomKind uint8

const (
	oneByte atomKind = iota
	group
	atStart
	atEnd
	atBoundary
	offBoundary
	balanced
)

// maxRounds is the upper bound of a repeat that states none.
const maxRounds = 1 << 16

// A term is an atom, with the bounds of its repeat if it has one.
type term struct {
	kind           atomKind
	repeated       bool
	guarded        bool       // see refuses
	opener, closer byte       // balanced
	min, max       int32      // repeated
	capture        int32      // group: its number, or notCapturing
	set            byteSet    // the bytes that it may start with
	branches       []sequence // group
}

const notCapturing = -1

// A sequence is a branch, or the tail of one.
type sequence []term

// Compile parses a pattern. Its errors have the texts that scripts see.
func Compile(pattern string) (*Regexp, error) {
	if len(pattern) > MaxPatternLen {
		return nil, fmt.Errorf("pattern is longer than %d bytes", MaxPatternLen)
	}
	pattern, _, _ = strings.Cut(pattern, "\x00")
	p := parser{rest: pattern, groups: 1}
	root := term{kind: group, branches: p.branches()}
	if p.rest != "" {
		p.fail("unexpected character")
	}
	if p.err != nil {
		return nil, p.err
	}
	re := &Regexp{program: &program{source: strings.Clone(pattern), root: root, terms: p.terms}, captures: make([]Span, p.groups)}
	re.opening = survey(&re.root)
	return re, nil
}

type parser struct {
	rest      string
	err       error
	groups    int32
	nesting   int
	operators int
	terms     int
}

// fail keeps the first error, and drops the input so that every loop ends.
func (p *parser) fail(message string) {
	if p.err == nil {
		p.err = errors.New(message)
	}
	p.rest = ""
}

// peek returns the next byte, or zero at the end.
func (p *parser) peek() byte {
	if p.rest == "" {
		return 0
	}
	return p.rest[0]
}

func (p *parser) next() byte {
	c := p.peek()
	p.rest = p.rest[min(1, len(p.rest)):]
	return c
}

// accept takes a token of one or two bytes, if it comes next.
func (p *parser) accept(token string) bool {
	last := len(token) - 1
	found := len(p.rest) > last && p.rest[0] == token[0] && p.rest[last] == token[last]
	if found {
		p.rest = p.rest[len(token):]
	}
	return found
}

func (p *parser) expect(punctuation string) {
	if !p.accept(punctuation) {
		p.fail("expected paren") // whatever the punctuation is
	}
}

func (p *parser) countOperator() {
	if p.operators++; p.operators > MaxOperators {
		p.fail(fmt.Sprintf("pattern has more than %d groups and repeats", MaxOperators))
	}
}

func (p *parser) branches() []sequence {
	branches := []sequence{p.branch()}
	for p.accept("|") {
		branches = append(branches, p.branch())
	}
	return branches
}

func (p *parser) branch() sequence {
	var room [6]term
	terms := room[:0]
	if p.accept("^") {
		terms = append(terms, term{kind: atStart})
	}
	for {
		terms = append(terms, term{})
		t := &terms[len(terms)-1]
		p.atom(t)
		p.repeat(t)
		t.set[0] &^= 1 // The zero byte is the end of the subject.
		switch p.peek() {
		case 0, '|', ')', '*', '+':
			p.terms += len(terms)
			kept := make(sequence, len(terms))
			copy(kept, terms)
			return kept
		}
	}
}

func (p *parser) atom(t *term) {
	switch {
	case p.accept("("):
		p.group(t)
	case p.accept("["):
		t.set = p.bracketed()
	case p.accept("."):
		t.set.invert()
	case p.accept("$"):
		t.kind = atEnd
	case p.accept(`\b`):
		t.kind = atBoundary
	case p.accept(`\B`):
		t.kind = offBoundary
	case p.accept(`\m`):
		t.kind = balanced
		t.opener, t.closer = p.delimiters()
	case p.acceptClass(&t.set):
	default:
		t.set.add(p.char())
	}
}

func (p *parser) group(t *term) {
	t.kind, t.capture = group, notCapturing
	if p.accept("?") {
		p.expect(":")
	} else {
		t.capture = p.groups
		p.groups++
	}
	p.countOperator()
	if p.nesting++; p.nesting > MaxNesting {
		p.fail(fmt.Sprintf("pattern has groups nested more than %d deep", MaxNesting))
	}
	t.branches = p.branches()
	p.nesting--
	p.expect(")")
}

func (p *parser) delimiters() (opener, closer byte) {
	opener, closer = p.next(), p.next()
	switch closer {
	case 0:
		p.fail("balanced chars expected")
	case opener:
		p.fail("open/close char can't be the same")
	}
	return opener, closer
}

// acceptClass adds a class such as \d to set, if one comes next.
func (p *parser) acceptClass(set *byteSet) bool {
	if len(p.rest) < 2 || p.rest[0] != '\\' {
		return false
	}
	letter := p.rest[1]
	if int(letter) >= len(namedClasses) || namedClasses[letter].isEmpty() {
		return false
	}
	set.addAll(&namedClasses[letter])
	p.rest = p.rest[2:]
	return true
}

// char reads a printable character, or any byte after a backslash.
func (p *parser) char() byte {
	c := p.next()
	if c != '\\' {
		if c < ' ' || c > '~' {
			p.fail("letter expected")
		}
		return c
	}
	c = p.next()
	if c == 0 {
		p.fail("letter expected for argument of escape sequence")
	}
	if i := strings.IndexByte("tnvfr", c); i >= 0 {
		return '\t' + byte(i)
	}
	return c
}

// bracketed reads a set after its "[".
func (p *parser) bracketed() byteSet {
	var set byteSet
	negated := p.accept("^")
	if p.peek() == ']' {
		p.fail("empty class")
	}
	for p.err == nil && !p.accept("]") {
		p.member(&set)
	}
	if negated {
		set.invert()
	}
	return set
}

func (p *parser) member(set *byteSet) {
	switch {
	case p.accept(`\m`):
		p.delimiters() // They are checked, and add nothing to the set.
	case p.acceptClass(set):
	default:
		low := p.char()
		if !p.accept("-") {
			set.add(low)
			return
		}
		// The order is checked on the text, so against the backslash of an
		// escape. A "]" here is the upper bound, and does not end the set.
		if int8(low) > int8(p.peek()) {
			p.fail("invalid range")
		}
		set.addRange(low, p.char())
		return
	}
	if p.peek() == '-' {
		p.fail("invalid range")
	}
}

// repeat reads the repeat after t's atom, if there is one.
func (p *parser) repeat(t *term) {
	switch {
	case p.accept("*"):
		t.min, t.max = 0, maxRounds
	case p.accept("+"):
		t.min, t.max = 1, maxRounds
	case p.accept("?"):
		t.min, t.max = 0, 1
	case p.accept("{"):
		t.min, t.max = p.bounds()
	default:
		return
	}
	t.repeated = true
	p.countOperator()
}

// bounds reads the numbers of a repeat after its "{".
func (p *parser) bounds() (low, high int32) {
	if !isDigit(p.peek()) {
		p.fail("number expected")
	}
	low = p.number()
	switch {
	case p.accept("}"):
		high = low
	case p.accept(","):
		high = maxRounds
		if isDigit(p.peek()) {
			high = p.number()
		}
		p.expect("}")
	default:
		p.fail(", or } expected")
	}
	if high == math.MaxUint16 {
		high = maxRounds
	}
	return low, high
}

// number reads up to nine digits, and keeps the low 16 bits of their value.
func (p *parser) number() int32 {
	var n uint16
	for digits := 1; isDigit(p.peek()); digits++ {
		n = n*10 + uint16(p.next()-'0')
		if digits > 9 {
			p.fail("overflow in numeric constant")
		}
	}
	return int32(n)
}
