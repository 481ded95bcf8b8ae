package ctext

import (
	"math"
	"math/bits"
)

// The floats that scripts print are mostly of modest size, and want few digits.
// Those are scaled to an integer exactly, in 128 bits, which is several times as
// fast as the general methods of strconv.

// powersOfTen holds those that fit in 63 bits.
var powersOfTen = [...]uint64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
}

// scale returns f times ten to the decimals, with a tie rounded to even, if that
// is easy. The number is not negative.
func scale(f float64, decimals int) (n uint64, ok bool) {
	const fractionBits, bias = 52, 1023
	if decimals >= len(powersOfTen) {
		return 0, false
	}
	if f == 0 {
		return 0, true
	}
	shift := bias + fractionBits - int(math.Float64bits(f)>>fractionBits)
	high, low := bits.Mul64(math.Float64bits(f)&(1<<fractionBits-1)|1<<fractionBits, powersOfTen[decimals])
	var rest uint64 // what is below the point, from its top bit down
	switch {
	case 0 < shift && shift < 64 && high>>(shift-1) == 0:
		n, rest = high<<(64-shift)|low>>shift, low<<(64-shift)
	case 64 <= shift && shift < 128:
		n, rest = high>>(shift-64), high<<(128-shift)|low>>(shift-64)|min(low<<(128-shift), 1)
	default:
		return 0, false
	}
	if rest > 1<<63 || rest == 1<<63 && n%2 == 1 {
		n++
	}
	return n, true
}

// appendScaled appends n with a point before its last so many digits.
func appendScaled(dst []byte, n uint64, decimals int) []byte {
	var text [21]byte
	i := len(text)
	for ; decimals > 0; decimals, n = decimals-1, n/10 {
		i--
		text[i] = '0' + byte(n%10)
	}
	if i < len(text) {
		i--
		text[i] = '.'
	}
	for ; n >= 10; n /= 10 {
		i--
		text[i] = '0' + byte(n%10)
	}
	text[i-1] = '0' + byte(n)
	return append(dst, text[i-1:]...)
}

// appendSixDigits is "%g" for a number from 0.001 up to 999,999.
func appendSixDigits(dst []byte, f float64) []byte {
	// A bound below 1 is not exact, but what lies next to it rounds to it.
	decimals := 8
	for _, bound := range &[...]float64{1e-2, 1e-1, 1e0, 1e1, 1e2, 1e3, 1e4, 1e5} {
		if f >= bound {
			decimals--
		}
	}
	n, _ := scale(f, decimals)
	for ; decimals > 0 && n%10 == 0; decimals-- {
		n /= 10
	}
	return appendScaled(dst, n, decimals)
}

// ParseDecimal reads s if all of it is a short number: a minus sign at most, and
// up to fifteen digits, among which may be a point. The number is digits over
// divisor, both of which a float64 holds exactly. The divisor is 0 if there is
// no point.
func ParseDecimal(s string) (digits, divisor int64, ok bool) {
	negative := s != "" && s[0] == '-'
	if negative {
		s = s[1:]
	}
	if s == "" || s == "." || len(s) > 15 {
		return 0, 0, false
	}
	for i := range len(s) {
		switch digit := s[i] - '0'; {
		case digit < 10:
			digits, divisor = 10*digits+int64(digit), 10*divisor
		case s[i] == '.' && divisor == 0:
			divisor = 1
		default:
			return 0, 0, false
		}
	}
	if negative {
		return -digits, divisor, digits != 0 // a float has a negative zero
	}
	return digits, divisor, true
}
