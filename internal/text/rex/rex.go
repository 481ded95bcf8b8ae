// Package rex is the engine of Squirrel's regexp class. It finds exactly the
// matches and captures that sq finds, which are not those of other engines:
//
//   - Nothing is ever given back. A repeat stops at the first place where the
//     one term after it matches, and the first alternative that matches is
//     final. So "x.*yz" misses in "x-y-yz".
//   - A repeat takes at most 65,536 rounds.
//   - Groups capture in the order of their numbers, each at most once. A group
//     that is skipped, or nested in an earlier one, keeps later ones from
//     capturing.
//   - A group that a match does not reach keeps its span from earlier attempts
//     on the same subject.
//   - "\b" looks at white space, and not at word characters.
//   - Patterns and subjects are bytes, and end at their first zero byte.
//
// The syntax is:
//
//	pattern  = branch {"|" branch}
//	branch   = ["^"] term {term}
//	term     = atom ["*" | "+" | "?" | "{" n ["," [n]] "}"]
//	atom     = "(" ["?:"] pattern ")" | "[" ["^"] member {member} "]"
//	         | "." | "$" | "\b" | "\B" | "\m" open close | class | char
//	member   = class | char ["-" char]
//	class    = "\" one of "aAwWsSdDxXcCpPlu"
//
// A special character with no meaning where it stands is an ordinary one.
package rex

import (
	"errors"
	"unsafe"
)

// Limits on a pattern. They bound the memory of a Regexp and the depth of
// recursion, which does not depend on the subject.
const (
	MaxPatternLen = 64 << 10 // bytes
	MaxNesting    = 200      // groups inside groups
	MaxOperators  = 2000     // groups and repeats together
)

// A Meter is told the steps done since its last call, about every thousand
// steps and at the end of a match. An error from it ends the match, and is
// returned unchanged. A nil Meter sets no limit.
type Meter func(steps int) error

// A Span is the part subject[Begin:End] of a subject.
type Span struct{ Begin, End int }

// A Regexp is a compiled pattern, with the captures of its latest use. One
// goroutine uses it at a time.
type Regexp struct {
	*program
	captures []Span
	subject  string // that the captures lie in; kept only if there are groups
}

// A program is the part of a Regexp that never changes.
type program struct {
	source  string
	root    term // group 0
	opening opening
	terms   int
}

// Fresh returns re as it was when compiled, without compiling it again.
func (re *Regexp) Fresh() Regexp {
	return Regexp{program: re.program, captures: make([]Span, len(re.captures))}
}

// Memory returns what a later match may keep of earlier ones: their subject, and the
// spans of the groups in it.
func (re *Regexp) Memory() (subject string, spans []Span) { return re.subject, re.captures[1:] }

// SetMemory is the inverse of Memory. It reports false if the spans do not fit.
func (re *Regexp) SetMemory(subject string, spans []Span) bool {
	for _, span := range spans {
		if min(span.Begin, span.End) < 0 || max(span.Begin, span.End) > len(subject) {
			return false
		}
	}
	re.subject = subject
	return copy(re.captures[1:], spans) == len(spans)
}

// String returns the pattern.
func (re *Regexp) String() string { return re.source }

// Groups returns the number of capturing groups, the whole pattern included.
func (re *Regexp) Groups() int { return len(re.captures) }

// Size returns an estimate of the bytes that re holds, its subject aside.
func (re *Regexp) Size() int {
	return int(unsafe.Sizeof(*re)+unsafe.Sizeof(*re.program)) + len(re.source) + re.terms*int(unsafe.Sizeof(term{})) + len(re.captures)*int(unsafe.Sizeof(Span{}))
}

// Capture returns the span of a group after a successful Search. Group 0 is the
// whole match. An empty capture is the zero Span, wherever it was.
func (re *Regexp) Capture(group int) Span {
	if span := re.captures[group]; span.End > span.Begin {
		return span
	}
	return Span{}
}

// Match reports whether the match at the start of subject covers all of it.
func (re *Regexp) Match(subject string, meter Meter) (bool, error) {
	m := matcher{subject: subject, captures: re.captures, meter: meter}
	m.steps = re.setSubject(subject)
	end := m.attempt(&re.root, 0)
	if err := m.settle(); err != nil {
		return false, err
	}
	return end != noMatch && m.at(end) == 0, nil
}

// Search finds the first match that begins at or after start, where "^" then
// matches. No match begins at or past the end of the subject. A negative start
// is an error.
func (re *Regexp) Search(subject string, start int, meter Meter) (match Span, found bool, err error) {
	if start < 0 {
		return Span{}, false, errors.New("start index out of range")
	}
	m := matcher{subject: subject, start: start, captures: re.captures, meter: meter}
	m.steps = re.setSubject(subject)
	for pos := start; m.at(pos) != 0 && m.err == nil; pos = m.nextStart(&re.root, &re.opening, pos+1) {
		if end := m.attempt(&re.root, pos); end != noMatch {
			match, found = Span{pos, end}, true
			break
		}
	}
	if err := m.settle(); err != nil {
		return Span{}, false, err
	}
	return match, found, nil
}

// setSubject forgets the captures of any other subject, and returns the steps
// that it took to tell.
func (re *Regexp) setSubject(subject string) (steps int) {
	if len(re.captures) == 1 {
		return 0
	}
	// The address only tells whether the comparison below takes any time.
	if len(subject) == len(re.subject) && unsafe.StringData(subject) != unsafe.StringData(re.subject) {
		steps = len(subject) / bytesComparedPerStep
	}
	if subject != re.subject {
		clear(re.captures)
	}
	re.subject = subject
	return steps
}
