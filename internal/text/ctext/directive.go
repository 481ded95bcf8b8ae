package ctext

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// A Kind tells what argument a directive takes, and so which method prints it.
type Kind uint8

// The kinds of directive.
const (
	Int    Kind = iota // %d %i %o %u %x %X %c
	Float              // %e %E %f %g %G
	String             // %s
)

// Mismatch returns the error text for an argument that does not fit the kind.
// Int and Float both take any number, and Int takes a bool too.
func (k Kind) Mismatch() string {
	switch k {
	case Int:
		return "integer expected for the specified format"
	case Float:
		return "float expected for the specified format"
	default:
		return "string expected for the specified format"
	}
}

// MissingArgument is the error text for a directive with no argument left. It
// takes priority over any error in the directive itself.
const MissingArgument = "not enough parameters for the given format string"

const (
	maxDigits       = 2  // in a width or a precision
	maxModifiersLen = 20 // of flags, width and precision together

	// The longest number is "%.99f" of -1e308: a sign, 309 digits, a point
	// and 99 decimals.
	maxNumberLen = 410
)

// A Directive is one conversion of a format string:
//
//	"%" {"-" | "+" | " " | "#" | "0"} [width] ["." [precision]] verb
type Directive struct {
	verb      byte
	kind      Kind
	left      bool // '-'
	plus      bool // '+'
	space     bool // ' '
	alternate bool // '#'
	zeros     bool // '0'
	width     int
	precision int // -1 if there is none
}

// ParseDirective parses the directive at the start of s, which is the text
// after the percent sign, and returns the text that follows it. "%%" is no
// directive, and is left to the caller. Errors have the texts that scripts see.
func ParseDirective(s string) (d Directive, rest string, err error) {
	i := 0
	for i < len(s) && d.setFlag(s[i]) {
		i++
	}
	var ok bool
	if d.width, i, ok = parseCount(s, i); !ok {
		return Directive{}, "", errors.New("width format too long")
	}
	d.precision = -1
	if i < len(s) && s[i] == '.' {
		if d.precision, i, ok = parseCount(s, i+1); !ok {
			return Directive{}, "", errors.New("precision format too long")
		}
	}
	if i > maxModifiersLen {
		return Directive{}, "", errors.New("format too long")
	}
	if i < len(s) {
		d.verb = s[i]
	}
	switch d.verb {
	case 'd', 'i', 'o', 'u', 'x', 'X', 'c':
		d.kind = Int
	case 'e', 'E', 'f', 'g', 'G':
		d.kind = Float
	case 's':
		d.kind = String
	default:
		return Directive{}, "", errors.New("invalid format")
	}
	return d, s[i+1:], nil
}

func (d *Directive) setFlag(c byte) bool {
	switch c {
	case '-':
		d.left = true
	case '+':
		d.plus = true
	case ' ':
		d.space = true
	case '#':
		d.alternate = true
	case '0':
		d.zeros = true
	default:
		return false
	}
	return true
}

// parseCount reads the width or precision at s[start:], which may be empty.
func parseCount(s string, start int) (n, end int, ok bool) {
	end = skipDigits(s, start, 10)
	if end-start > maxDigits {
		return 0, 0, false
	}
	for i := start; i < end; i++ {
		n = n*10 + digitValue(s[i])
	}
	return n, end, true
}

// Kind returns the kind of argument that d takes.
func (d Directive) Kind() Kind { return d.kind }

// MaxLen returns an upper bound of the bytes that d appends. For a [String]
// directive, stringLen is the length of the argument; others ignore it.
func (d Directive) MaxLen(stringLen int) int {
	switch {
	case d.kind != String:
		return maxNumberLen
	case d.precision >= 0:
		return max(d.width, min(stringLen, d.precision))
	}
	return max(d.width, stringLen)
}

// AppendString appends s as a directive of kind [String] prints it. As in C,
// the string ends at its first zero byte.
func (d Directive) AppendString(dst []byte, s string) []byte {
	if d.precision >= 0 {
		s = s[:min(len(s), d.precision)]
	}
	s, _, _ = strings.Cut(s, "\x00")
	return d.pad(append(dst, s...), len(dst), len(dst), false)
}

// AppendInt appends n as a directive of kind [Int] prints it. The unsigned
// verbs show a negative number in two's complement of the given size, 32 or 64.
func (d Directive) AppendInt(dst []byte, n int64, bits int) []byte {
	start := len(dst)
	magnitude, base := uint64(n)<<(64-bits)>>(64-bits), 10
	switch d.verb {
	case 'c':
		return d.pad(append(dst, byte(n)), start, start, false)
	case 'd', 'i':
		dst = d.appendSign(dst, n < 0)
		if n < 0 {
			magnitude = -uint64(n)
		}
	case 'o':
		base = 8
	case 'x', 'X':
		base = 16
		if d.alternate && magnitude != 0 {
			dst = append(dst, '0', d.verb)
		}
	}

	body := len(dst)
	if magnitude != 0 || d.precision != 0 {
		dst = strconv.AppendUint(dst, magnitude, base)
	}
	if d.verb == 'X' {
		toUpper(dst[body:])
	}
	dst = insertRun(dst, body, '0', d.precision-(len(dst)-body))
	if d.verb == 'o' && d.alternate && (len(dst) == body || dst[body] != '0') {
		dst = insertRun(dst, body, '0', 1)
	}
	return d.pad(dst, start, body, d.zeros && d.precision < 0)
}

func (d Directive) appendSign(dst []byte, negative bool) []byte {
	switch {
	case negative:
		return append(dst, '-')
	case d.plus:
		return append(dst, '+')
	case d.space:
		return append(dst, ' ')
	}
	return dst
}

// pad widens the field dst[start:] to d's width. Zeros go in at body, which is
// after the field's sign and prefix.
func (d Directive) pad(dst []byte, start, body int, zeros bool) []byte {
	missing := d.width - (len(dst) - start)
	switch {
	case d.left:
		return insertRun(dst, len(dst), ' ', missing)
	case zeros:
		return insertRun(dst, body, '0', missing)
	}
	return insertRun(dst, start, ' ', missing)
}

// insertRun inserts n copies of c at dst[at], if n is positive.
func insertRun(dst []byte, at int, c byte, n int) []byte {
	if n <= 0 {
		return dst
	}
	dst = slices.Grow(dst, n)[:len(dst)+n]
	copy(dst[at+n:], dst[at:])
	for i := range n {
		dst[at+i] = c
	}
	return dst
}

func toUpper(b []byte) {
	for i, c := range b {
		if 'a' <= c && c <= 'z' {
			b[i] = c - ('a' - 'A')
		}
	}
}
