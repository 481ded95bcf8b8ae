package scanner

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// Integer returns the literal for n, wrapped to the width of integers.
func (s *Scanner) Integer(n int64) bytecode.Literal {
	if s.model.Int32 {
		n = int64(int32(n))
	}
	return bytecode.Int(n)
}

// tooMany is a count of digits at which a number is sure to be refused.
const tooMany = maxWord + 1

func (s *Scanner) number() (Kind, bytecode.Literal) {
	start := s.pos
	switch first, second := s.peek(0), s.peek(1); {
	case first == '0' && second|0x20 == 'x':
		s.pos += len("0x")
		n, count := s.digits(16, tooMany)
		limit := 16
		if s.model.Int32 {
			limit = 8
		}
		if count > limit {
			s.failf(start, "a hexadecimal number has at most %d digits", limit)
		}
		return Int, s.Integer(n)
	case first == '0' && digitValue(second) < 8:
		n, _ := s.digits(8, tooMany)
		s.checkLength(start)
		if isDigit(s.peek(0)) {
			s.failf(s.pos, "a number that starts with 0 is octal, and cannot have the digit %c", s.peek(0))
		}
		return Int, s.Integer(n)
	}
	n, _ := s.digits(10, tooMany)
	s.checkLength(start)
	if c := s.peek(0); c != '.' && c|0x20 != 'e' {
		return Int, s.Integer(n)
	}
	return Float, s.float(start)
}

func (s *Scanner) checkLength(start int) {
	if s.pos-start > maxWord {
		s.failf(start, "this number is longer than %d characters", maxWord)
	}
}

// digits reads up to limit digits. Their value wraps.
func (s *Scanner) digits(base int64, limit int) (n int64, count int) {
	for ; count < limit && digitValue(s.peek(0)) < base; count++ {
		n = n*base + digitValue(s.peek(0))
		s.pos++
	}
	return n, count
}

// digitValue returns the value of a hexadecimal digit, or 16.
func digitValue(c byte) int64 {
	switch lower := c | 0x20; {
	case isDigit(c):
		return int64(c - '0')
	case 'a' <= lower && lower <= 'f':
		return int64(lower-'a') + 10
	}
	return 16
}

// float reads what follows the first digits of a float. The token takes in any
// number of fractions and exponents, as in 1.2.3, but only the first of each
// counts.
func (s *Scanner) float(start int) bytecode.Literal {
	if s.accept('.') {
		s.digits(10, tooMany)
	}
	s.exponent()
	text := string(s.src[start:s.pos])
	for s.checkLength(start); s.accept('.') || s.exponent(); s.checkLength(start) {
		s.digits(10, tooMany)
	}
	f, _ := strconv.ParseFloat(text, 64) // it can only overflow, to infinity
	if !s.model.Double {
		f = float64(float32(f))
	}
	return bytecode.Float(f)
}

// exponent reads an exponent, if one comes next.
func (s *Scanner) exponent() bool {
	if !s.accept('e') && !s.accept('E') {
		return false
	}
	if !s.accept('+') {
		s.accept('-')
	}
	if _, count := s.digits(10, tooMany); count == 0 {
		s.failf(s.pos, "expected the digits of an exponent")
	}
	return true
}

func (s *Scanner) text() (Kind, bytecode.Literal) {
	text, closed := s.quoted('"')
	if !closed {
		return Invalid, bytecode.Literal{}
	}
	return String, bytecode.String(text)
}

func (s *Scanner) character() (Kind, bytecode.Literal) {
	start := s.pos
	text, closed := s.quoted('\'')
	if !closed {
		return Invalid, bytecode.Literal{}
	}
	if len(text) != 1 {
		s.failf(start, "single quotes must hold exactly one byte; a string takes double quotes")
		return String, bytecode.String(text)
	}
	return Int, bytecode.Int(int64(int8(text[0]))) // bytes are signed
}

func (s *Scanner) quoted(quote byte) (value string, closed bool) {
	start := s.pos
	s.pos++
	var text strings.Builder
	for {
		s.pace()
		chunk := s.src[s.pos:min(s.pos+source.Quantum, len(s.src))]
		n := 0
		for n < len(chunk) && chunk[n] != quote && chunk[n] != '\\' && chunk[n] != '\n' {
			n++
		}
		if s.pos += n; text.Len() == 0 && s.peek(0) == quote { // as nearly all strings are
			s.pos++
			return string(chunk[:n]), true
		}
		text.Write(chunk[:n])
		switch s.peek(0) {
		case quote:
			s.pos++
			return text.String(), true
		case '\\':
			s.escape(&text)
		case '\n', 0:
			s.failf(start, "expected a closing %c before the end of the line", quote)
			return "", false
		}
	}
}

func (s *Scanner) escape(text *strings.Builder) {
	const letters, meanings = `tabnrvf0\"'`, "\t\a\b\n\r\v\f\x00\\\"'"
	start := s.pos
	c := s.peek(1)
	s.pos += 2
	if i := strings.IndexByte(letters, c); i >= 0 {
		text.WriteByte(meanings[i])
		return
	}
	var limit int
	switch c {
	case 'x':
		limit = 2
	case 'u':
		limit = 4
	case 'U':
		limit = 8
	default:
		s.failf(start, `unknown escape sequence; a backslash is written \\`)
		s.pos = start + 1
		return
	}
	n, count := s.digits(16, limit)
	switch {
	case count == 0:
		s.failf(start, `expected hexadecimal digits after \%c`, c)
	case c == 'x':
		text.WriteByte(byte(n))
	case n > utf8.MaxRune: // stands for nothing
	case utf8.ValidRune(rune(n)):
		text.WriteRune(rune(n))
	default: // a surrogate is encoded like its neighbours
		text.Write([]byte{0xE0 | byte(n>>12), 0x80 | byte(n>>6)&0x3F, 0x80 | byte(n)&0x3F})
	}
}

func (s *Scanner) verbatim() string {
	start := s.pos
	s.pos += len(`@"`)
	var text strings.Builder
	// A doubled quote ends one part and is the first byte of the next.
	for from := s.pos; s.skipTo('"'); s.pos++ {
		text.Write(s.src[from:s.pos])
		if s.pos++; s.peek(0) != '"' {
			return text.String()
		}
		from = s.pos
	}
	s.unfinished(start, `this verbatim string has no closing "`)
	return ""
}
