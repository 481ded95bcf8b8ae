package bytecode

// Wide strings are held as UTF-8. A wide character can be any number, so the
// encoding is stretched to lose nothing: a lone surrogate takes three bytes
// like its neighbours, and values above U+10FFFF take up to seven.

import (
	"fmt"
	"math/bits"
	"unicode/utf16"
	"unicode/utf8"
)

// narrow converts stored characters to a string.
func (e encoding) narrow(stored []byte) string {
	if e.charSize == 1 {
		return string(stored)
	}
	text := make([]byte, 0, len(stored)/e.charSize)
	for ; len(stored) > 0; stored = stored[e.charSize:] {
		if e.charSize == 4 {
			text = appendChar(text, e.order.Uint32(stored))
			continue
		}
		c := rune(e.order.Uint16(stored))
		if len(stored) >= 4 {
			if pair := utf16.DecodeRune(c, rune(e.order.Uint16(stored[2:]))); pair != utf8.RuneError {
				c, stored = pair, stored[2:]
			}
		}
		text = appendChar(text, uint32(c))
	}
	return string(text)
}

// widen is the inverse of narrow. It fails for text that narrow cannot return.
func (e encoding) widen(text string) (stored []byte, ok bool) {
	if e.charSize == 1 {
		return []byte(text), true
	}
	for rest := text; rest != ""; {
		c, n := leadingChar(rest)
		rest = rest[n:]
		switch {
		case e.charSize == 4:
			stored = e.order.AppendUint32(stored, c)
		case c <= 0xFFFF:
			stored = e.order.AppendUint16(stored, uint16(c))
		default:
			high, low := utf16.EncodeRune(rune(c))
			stored = e.order.AppendUint16(e.order.AppendUint16(stored, uint16(high)), uint16(low))
		}
	}
	return stored, e.narrow(stored) == text
}

func (e encoding) checkString(text string) error {
	if _, ok := e.widen(text); !ok {
		return fmt.Errorf("the string %.60q is not UTF-8, so it cannot have %d-byte characters", text, e.charSize)
	}
	return nil
}

func appendChar(text []byte, c uint32) []byte {
	if c < utf8.RuneSelf {
		return append(text, byte(c))
	}
	trailing := (bits.Len32(c) - 2) / 5 // n trailing bytes carry 5n+6 bits
	text = append(text, ^byte(0x7F>>trailing)|byte(c>>(6*trailing)))
	for i := trailing - 1; i >= 0; i-- {
		text = append(text, 0x80|byte(c>>(6*i))&0x3F)
	}
	return text
}

// leadingChar undoes appendChar. For malformed text it returns some character.
func leadingChar(text string) (c uint32, size int) {
	size = bits.LeadingZeros8(^text[0])
	if size < 2 || size > len(text) {
		return uint32(text[0]), 1
	}
	c = uint32(text[0] & (0x7F >> size))
	for i := 1; i < size; i++ {
		c = c<<6 | uint32(text[i]&0x3F)
	}
	return c, size
}
