package ctext

import (
	"bytes"
	"math"
	"slices"
	"strconv"
)

// AppendFloat appends f as "%.{precision}g" prints it. The precision is not
// negative. Special values are "inf", "-inf", "nan", "-nan" and "-0".
func AppendFloat(dst []byte, f float64, precision int) []byte {
	if math.Signbit(f) {
		dst = append(dst, '-')
	}
	f = math.Abs(f)
	switch {
	case !isFinite(f):
		return appendNonFinite(dst, f)
	case precision >= 6 && f < 1e6 && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	case precision == 6 && 0.001 <= f && f < 999_999:
		return appendSixDigits(dst, f)
	}
	return strconv.AppendFloat(dst, f, 'g', max(precision, 1), 64)
}

// AppendFloat appends f as a directive of kind [Float] prints it.
func (d *Directive) AppendFloat(dst []byte, f float64) []byte {
	start := len(dst)
	dst = d.appendSign(dst, math.Signbit(f))
	body := len(dst)
	f = math.Abs(f)
	if isFinite(f) {
		dst = d.appendMagnitude(dst, f)
	} else {
		dst = appendNonFinite(dst, f)
	}
	if d.verb == 'E' || d.verb == 'G' {
		toUpper(dst[body:])
	}
	return d.pad(dst, start, body, d.zeros && isFinite(f))
}

func (d *Directive) appendMagnitude(dst []byte, f float64) []byte {
	start := len(dst)
	precision := d.precision
	if precision < 0 {
		precision = 6
	}
	if d.verb == 'f' && !d.alternate {
		if n, ok := scale(f, precision); ok {
			return appendScaled(dst, n, precision)
		}
	}
	switch verb := lower(d.verb); {
	case verb != 'g':
		dst = strconv.AppendFloat(dst, f, verb, precision, 64)
	case d.alternate:
		dst = appendAllDigits(dst, f, max(precision, 1))
	default:
		dst = AppendFloat(dst, f, precision)
	}
	if d.alternate && bytes.IndexByte(dst[start:], '.') < 0 {
		dst = slices.Insert(dst, skipDigitBytes(dst, start), '.')
	}
	return dst
}

// appendAllDigits is "%g" without the removal of trailing zeros.
func appendAllDigits(dst []byte, f float64, digits int) []byte {
	// The exponent after rounding picks the notation.
	start := len(dst)
	dst = strconv.AppendFloat(dst, f, 'e', digits-1, 64)
	exponent, _ := ParseInt(string(dst[bytes.LastIndexByte(dst, 'e')+1:]), 10)
	if int(exponent) == digits && f < math.Pow10(digits) {
		// When rounding alone forces the exponent form, glibc drops the zeros.
		return strconv.AppendFloat(dst[:start], f, 'e', 0, 64)
	}
	if exponent < -4 || int(exponent) >= digits {
		return dst
	}
	return strconv.AppendFloat(dst[:start], f, 'f', digits-1-int(exponent), 64)
}

func skipDigitBytes(b []byte, i int) int {
	for i < len(b) && digitValue(b[i]) < 10 {
		i++
	}
	return i
}

func isFinite(magnitude float64) bool { return magnitude <= math.MaxFloat64 }

func appendNonFinite(dst []byte, f float64) []byte {
	if math.IsNaN(f) {
		return append(dst, "nan"...)
	}
	return append(dst, "inf"...)
}
