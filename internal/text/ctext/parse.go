// Package ctext converts between numbers and text as the GNU C library does in
// the "C" locale, since scripts see that behaviour through tostring, tointeger,
// tofloat and format.
package ctext

import (
	"math"
	"strconv"
	"strings"
)

// ParseInt reads the longest integer at the start of s, like strtoll. It skips
// white space, takes a sign and a prefix that fits the base, and saturates at
// the ends of int64. Base 0 takes the base from the prefix. If there is no
// digit, or the base is neither 0 nor in 2..36, ok is false.
func ParseInt(s string, base int) (n int64, ok bool) {
	if base < 0 || base == 1 || base > 36 {
		return 0, false
	}
	s, negative := cutSign(s)
	switch {
	case (base == 0 || base == 16) && hasRadixPrefix(s, 'x') && digitValue(s[2]) < 16:
		s, base = s[2:], 16
	case base == 0 && strings.HasPrefix(s, "0"):
		base = 8
	case base == 0:
		base = 10
	}
	s = s[:skipDigits(s, 0, base)]

	limit := uint64(math.MaxInt64)
	if negative {
		limit++
	}
	var magnitude uint64
	cutoff := limit / uint64(base)
	for i := range len(s) {
		next := magnitude*uint64(base) + uint64(digitValue(s[i]))
		if magnitude > cutoff || next > limit {
			magnitude = limit
			break
		}
		magnitude = next
	}
	if negative {
		magnitude = -magnitude
	}
	return int64(magnitude), s != ""
}

// ParseFloat reads the longest number at the start of s, like strtod. It skips
// white space and takes decimal and hexadecimal numbers, "inf" and "nan". A
// number that is too large gives an infinity. If there is no number, ok is
// false.
func ParseFloat(s string) (f float64, ok bool) {
	s, negative := cutSign(s)
	f, ok = parseMagnitude(s)
	if ok && negative {
		f = math.Copysign(f, -1)
	}
	return f, ok
}

func parseMagnitude(s string) (f float64, ok bool) {
	// The text given to strconv is well formed, so its only error is for a
	// value out of range, which comes with the infinity that strtod gives.
	if hasRadixPrefix(s, 'x') {
		if end := skipMantissa(s, 2, 16); end > 2 {
			var exponent string
			if skipExponent(s, end, 'p') == end {
				exponent = "p0" // Go insists on one.
			}
			f, _ = strconv.ParseFloat(s[:skipExponent(s, end, 'p')]+exponent, 64)
			return f, true
		}
	}
	if end := skipMantissa(s, 0, 10); end > 0 {
		f, _ = strconv.ParseFloat(s[:skipExponent(s, end, 'e')], 64)
		return f, true
	}
	switch word := s[:min(3, len(s))]; {
	case strings.EqualFold(word, "inf"):
		return math.Inf(1), true
	case strings.EqualFold(word, "nan"):
		return math.NaN(), true
	}
	return 0, false
}

// cutSign removes leading white space and one sign.
func cutSign(s string) (rest string, negative bool) {
	for s != "" && (s[0] == ' ' || '\t' <= s[0] && s[0] <= '\r') {
		s = s[1:]
	}
	if s != "" && (s[0] == '-' || s[0] == '+') {
		return s[1:], s[0] == '-'
	}
	return s, false
}

// hasRadixPrefix reports whether s is "0", the letter in either case, and more.
func hasRadixPrefix(s string, letter byte) bool {
	return len(s) > 2 && s[0] == '0' && lower(s[1]) == letter
}

// skipMantissa returns the end of the digits and point at s[start:], or start
// if there is no digit.
func skipMantissa(s string, start, base int) int {
	end := skipDigits(s, start, base)
	if end < len(s) && s[end] == '.' {
		if end = skipDigits(s, end+1, base); end == start+1 {
			return start
		}
	}
	return end
}

// skipExponent returns the end of the exponent at s[start:], or start if there
// is no complete one.
func skipExponent(s string, start int, letter byte) int {
	if start == len(s) || lower(s[start]) != letter {
		return start
	}
	digits := start + 1
	if digits < len(s) && (s[digits] == '-' || s[digits] == '+') {
		digits++
	}
	if end := skipDigits(s, digits, 10); end > digits {
		return end
	}
	return start
}

func skipDigits(s string, i, base int) int {
	for i < len(s) && digitValue(s[i]) < base {
		i++
	}
	return i
}

// digitValue returns c's value as a digit, or 36 if it is one in no base.
func digitValue(c byte) int {
	switch {
	case '0' <= c && c <= '9':
		return int(c - '0')
	case 'a' <= lower(c) && lower(c) <= 'z':
		return int(lower(c)-'a') + 10
	}
	return 36
}

// lower makes a letter lower case, and never makes a letter of another byte.
func lower(c byte) byte { return c | ('a' - 'A') }
