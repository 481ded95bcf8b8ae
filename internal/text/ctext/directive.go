package ctext

import (
	"errors"
	"slices"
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
	maxDigits       = 2   // in a width or a precision
	maxModifiersLen = 20  // of flags, width and precision together
	maxFlags        = 100 // that are read before the rest is given up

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
	n, err := d.Parse(s)
	if err != nil {
		return Directive{}, "", err
	}
	return d, s[n:], nil
}

// Parse is [ParseDirective] in place. It returns the length of the directive.
func (d *Directive) Parse(s string) (n int, err error) {
	*d = Directive{precision: -1}
	if s != "" && s[0] <= '9' { // no verb yet
		if n, err = d.parseModifiers(s); err != nil {
			return 0, err
		}
	}
	if n < len(s) {
		d.verb = s[n]
	}
	switch d.verb {
	case 'd', 'i', 'o', 'u', 'x', 'X', 'c':
		d.kind = Int
	case 'e', 'E', 'f', 'g', 'G':
		d.kind = Float
	case 's':
		d.kind = String
	default:
		return 0, errors.New("invalid format")
	}
	return n + 1, nil
}

func (d *Directive) parseModifiers(s string) (n int, err error) {
	for n < len(s) && n < maxFlags && d.setFlag(s[n]) {
		n++
	}
	var ok bool
	if d.width, n, ok = parseCount(s, n); !ok {
		return 0, errors.New("width format too long")
	}
	if n < len(s) && s[n] == '.' {
		if d.precision, n, ok = parseCount(s, n+1); !ok {
			return 0, errors.New("precision format too long")
		}
	}
	if n > maxModifiersLen {
		return 0, errors.New("format too long")
	}
	return n, nil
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
	for end = start; end < len(s) && end <= start+maxDigits && s[end]-'0' < 10; end++ {
		n = n*10 + int(s[end]-'0')
	}
	return n, end, end-start <= maxDigits
}

// Kind returns the kind of argument that d takes.
func (d *Directive) Kind() Kind { return d.kind }

// MaxLen returns an upper bound of the bytes that d appends. For a [String]
// directive, stringLen is the length of the argument; others ignore it.
func (d *Directive) MaxLen(stringLen int) int {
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
func (d *Directive) AppendString(dst []byte, s string) []byte {
	if d.precision >= 0 {
		s = s[:min(len(s), d.precision)]
	}
	if end := strings.IndexByte(s, 0); end >= 0 {
		s = s[:end]
	}
	return d.pad(append(dst, s...), len(dst), len(dst), false)
}

// AppendInt appends n as a directive of kind [Int] prints it. The unsigned
// verbs show a negative number in two's complement of the given size, 32 or 64.
func (d *Directive) AppendInt(dst []byte, n int64, bits int) []byte {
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
	digits := d.precision
	if digits < 0 && d.zeros && !d.left { // so that pad has nothing to move
		digits = d.width - (body - start)
	}
	if magnitude != 0 || d.precision != 0 {
		dst = appendDigits(dst, magnitude, base, digits)
	}
	if d.verb == 'X' {
		toUpper(dst[body:])
	}
	if d.verb == 'o' && d.alternate && (len(dst) == body || dst[body] != '0') {
		dst = insertRun(dst, body, '0', 1)
	}
	return d.pad(dst, start, body, d.zeros && d.precision < 0)
}

// appendDigits appends n in base 8, 10 or 16, with zeros before it if it has
// fewer digits than wanted.
func appendDigits(dst []byte, n uint64, base, wanted int) []byte {
	var text [22]byte
	i := len(text) - 1
	if base == 10 {
		for ; n >= 10; n, i = n/10, i-1 {
			text[i] = '0' + byte(n%10)
		}
	} else {
		for shift := uint(2 + base/8); n >= uint64(base); n, i = n>>shift, i-1 {
			text[i] = hexDigits[n&uint64(base-1)&15]
		}
	}
	text[i] = hexDigits[n&15]
	for range wanted - (len(text) - i) {
		dst = append(dst, '0')
	}
	for _, c := range text[i:] { //nolint:staticcheck // for so few bytes, a bulk copy is slower
		dst = append(dst, c)
	}
	return dst
}

const hexDigits = "0123456789abcdef"

func (d *Directive) appendSign(dst []byte, negative bool) []byte {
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
func (d *Directive) pad(dst []byte, start, body int, zeros bool) []byte {
	if len(dst)-start >= d.width {
		return dst
	}
	return d.widen(dst, start, body, zeros)
}

func (d *Directive) widen(dst []byte, start, body int, zeros bool) []byte {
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
