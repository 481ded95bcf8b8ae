package json

import (
	"encoding/binary"
	"math/bits"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// maxNumberLength is more than the longest float64 takes when it is written out.
const maxNumberLength = 4 << 10

func (d *decoder) number() (engine.Value, error) {
	start := d.at
	if !d.take('-') && !d.atDigit() {
		return engine.Value{}, d.expected("a value")
	}
	sound := d.take('0') || d.digits()
	integerEnd := d.at
	if sound && d.take('.') {
		sound = d.digits()
	}
	if sound && (d.take('e') || d.take('E')) {
		_ = d.take('+') || d.take('-')
		sound = d.digits()
	}
	if !sound {
		return engine.Value{}, d.expected("a digit")
	}
	v, problem := numberOf(d.m, d.text[start:d.at], d.at == integerEnd)
	if problem != "" {
		d.at = start
		return engine.Value{}, d.failf("the number %s", problem)
	}
	return v, nil
}

func numberOf(m *engine.Machine, text string, isInteger bool) (v engine.Value, problem string) {
	if len(text) > maxNumberLength {
		return v, "is too long"
	}
	if isInteger {
		switch i, err := strconv.ParseInt(text, 10, 64); {
		case err != nil: // other programs write large floats in this way
		case m.Int(i).Int() == i:
			return heap.Int(i), ""
		case m.Model.Double && i >= -1<<53 && i <= 1<<53:
			return heap.Float(float64(i)), ""
		default:
			return v, "does not fit in 32 bits"
		}
	}
	f, err := strconv.ParseFloat(text, floatBits(m))
	if err != nil { // what only float32 cannot hold is infinite, as it is in source
		if _, err := strconv.ParseFloat(text, 64); err != nil {
			return v, "is too large"
		}
	}
	return heap.Float(f), ""
}

func floatBits(m *engine.Machine) int {
	if m.Model.Double {
		return 64
	}
	return 32
}

func (d *decoder) take(c byte) bool {
	found := d.at < len(d.text) && d.text[d.at] == c
	if found {
		d.at++
	}
	return found
}

func (d *decoder) atDigit() bool { return d.at < len(d.text) && d.text[d.at]-'0' < 10 }

func (d *decoder) digits() bool {
	start := d.at
	for d.atDigit() && d.at-start <= maxNumberLength {
		d.at++
	}
	return d.at > start
}

// string reads from an opening quote to the closing one.
func (d *decoder) string() (engine.Value, error) {
	d.at++
	d.scratch = d.scratch[:0] // stays empty if there is no escape
	for {
		start := d.at
		if err := d.skipUnescaped(); err != nil {
			return engine.Value{}, err
		}
		part := d.text[start:d.at]
		closed := d.take('"')
		if closed && len(d.scratch) == 0 {
			return d.m.NewString(part)
		}
		var err error
		if d.scratch, err = grow(d.m, d.scratch, len(part)+utf8.UTFMax); err != nil {
			return engine.Value{}, err
		}
		if d.scratch = append(d.scratch, part...); closed {
			return d.m.NewStringFromBytes(d.scratch)
		}
		r, err := d.escape()
		if err != nil {
			return engine.Value{}, err
		}
		d.scratch = utf8.AppendRune(d.scratch, r)
	}
}

func (d *decoder) skipUnescaped() error {
	for {
		end := min(len(d.text), d.paid+chunkSize)
		if d.at = skipUnescaped(d.text, d.at, end); d.at < end || end == len(d.text) {
			return nil
		}
		if err := d.pay(0); err != nil {
			return err
		}
	}
}

// skipUnescaped returns the offset of the first character from i on that cannot
// stand in a string as it is. It gives up at end, or just after.
func skipUnescaped(s string, i, end int) int {
	for i < end {
		if end-i >= 8 {
			n := plainPrefix(binary.LittleEndian.Uint64([]byte(s[i : i+8])))
			if i += n; n == 8 {
				continue
			}
		} else if isPlain(s[i]) {
			i++
			continue
		}
		_, size := utf8.DecodeRuneInString(s[i:])
		if size == 1 {
			break
		}
		i += size
	}
	return i
}

// plainPrefix returns how many of eight bytes, from the lowest, are plain. A byte's top
// bit ends up set if it is past ASCII, or if subtracting from it borrows.
func plainPrefix(word uint64) int {
	const each = 0x0101010101010101
	special := word | (word - ' '*each) | ((word ^ '"'*each) - each) | ((word ^ '\\'*each) - each)
	return bits.TrailingZeros64(special&(0x80*each)) / 8
}

// The escapes of one letter, and what they stand for.
const (
	escapeLetters = `"\bfnrt/`
	escapedBytes  = "\"\\\b\f\n\r\t/"
)

func (d *decoder) escape() (rune, error) {
	if !d.take('\\') {
		return 0, d.expected(`'"' or more of the string`)
	}
	if d.at < len(d.text) {
		if i := strings.IndexByte(escapeLetters, d.text[d.at]); i >= 0 {
			d.at++
			return rune(escapedBytes[i]), nil
		}
	}
	r, ok := codeUnit(d.text[d.at:], "u")
	if !ok {
		return 0, d.expected(`an escape such as \n or \u00e9`)
	}
	d.at += len("u0000")
	if low, ok := codeUnit(d.text[d.at:], `\u`); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
		d.at += len(`\u0000`)
		return utf16.DecodeRune(r, low), nil
	}
	return r, nil // half a pair is written as U+FFFD
}

// codeUnit reads four hexadecimal digits after a prefix.
func codeUnit(s, prefix string) (rune, bool) {
	s, ok := strings.CutPrefix(s, prefix)
	if !ok || len(s) < 4 {
		return 0, false
	}
	unit, err := strconv.ParseUint(s[:4], 16, 16)
	return rune(unit), err == nil
}
