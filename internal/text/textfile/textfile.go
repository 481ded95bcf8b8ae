// Package textfile undoes the differences between editors, so that a text
// reads the same however it was saved.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"
)

// An Error reports a file that is not valid in the encoding that it declares.
type Error struct {
	Line, Column int // of the first bad character, from 1
	Message      string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Message)
}

// Decode returns src without a byte-order mark and with LF line ends. UTF-16
// and UTF-32 become UTF-8; the bytes of any other encoding pass untouched.
// The result may share memory with src, which is never modified. Any error is
// an [*Error].
//
// Line ends change everywhere, also inside a language's multi-line strings:
// a program must not depend on the system that checked it out.
func Decode(src []byte) ([]byte, error) {
	enc, body := detect(src)
	if enc.width > 1 {
		text, problem := enc.toUTF8(body)
		if problem != "" {
			return nil, errorAfter(text, problem)
		}
		body = text
	}
	// DOS editors end a file with Ctrl-Z.
	return unifyLineEnds(bytes.TrimSuffix(body, []byte{0x1A})), nil
}

type encoding struct {
	mark  string
	width int // bytes in a code unit
	order binary.ByteOrder
}

// detect returns the encoding of src, and src without its mark.
func detect(src []byte) (encoding, []byte) {
	// UTF-32LE comes first because its mark starts with that of UTF-16LE.
	for _, enc := range [...]encoding{
		{"\xFF\xFE\x00\x00", 4, binary.LittleEndian},
		{"\x00\x00\xFE\xFF", 4, binary.BigEndian},
		{"\xFF\xFE", 2, binary.LittleEndian},
		{"\xFE\xFF", 2, binary.BigEndian},
		{"\xEF\xBB\xBF", 1, nil},
	} {
		if body, ok := bytes.CutPrefix(src, []byte(enc.mark)); ok {
			return enc, body
		}
	}
	// No 8-bit text has NULs between its first characters.
	if len(src) >= 4 && len(src)%2 == 0 {
		switch [4]bool{src[0] == 0, src[1] == 0, src[2] == 0, src[3] == 0} {
		case [4]bool{false, true, false, true}:
			return encoding{width: 2, order: binary.LittleEndian}, src
		case [4]bool{true, false, true, false}:
			return encoding{width: 2, order: binary.BigEndian}, src
		}
	}
	return encoding{width: 1}, src
}

// toUTF8 converts src up to its end, or up to the problem that it returns.
func (enc encoding) toUTF8(src []byte) (text []byte, problem string) {
	text = make([]byte, 0, len(src)/enc.width)
	for len(src) > 0 {
		if len(src) < enc.width {
			return text, fmt.Sprintf("the UTF-%d text ends in the middle of a character", 8*enc.width)
		}
		r, size := enc.decodeRune(src)
		if !utf8.ValidRune(r) {
			return text, fmt.Sprintf("invalid UTF-%d character %#x", 8*enc.width, uint32(r))
		}
		text, src = utf8.AppendRune(text, r), src[size:]
	}
	return text, ""
}

func (enc encoding) decodeRune(src []byte) (r rune, size int) {
	if enc.width == 4 {
		return rune(enc.order.Uint32(src)), 4
	}
	r = rune(enc.order.Uint16(src))
	if utf16.IsSurrogate(r) && len(src) >= 4 {
		if pair := utf16.DecodeRune(r, rune(enc.order.Uint16(src[2:]))); pair != utf8.RuneError {
			return pair, 4
		}
	}
	return r, 2
}

func errorAfter(text []byte, message string) *Error {
	text = unifyLineEnds(text)
	lastLine := text[bytes.LastIndexByte(text, '\n')+1:]
	return &Error{
		Line:    bytes.Count(text, []byte("\n")) + 1,
		Column:  utf8.RuneCount(lastLine) + 1,
		Message: message,
	}
}

// unifyLineEnds turns CRLF into LF. A lone CR ends a line only where most lines
// end that way; in any other text it is data.
func unifyLineEnds(text []byte) []byte {
	if bytes.IndexByte(text, '\r') < 0 {
		return text
	}
	out := make([]byte, 0, len(text))
	lineFeeds := 0
	for line := range bytes.Lines(text) {
		body, ended := bytes.CutSuffix(line, []byte("\n"))
		if !ended {
			out = append(out, body...)
			break
		}
		// A file that was converted twice has CR CR LF.
		out = append(append(out, bytes.TrimRight(body, "\r")...), '\n')
		lineFeeds++
	}
	if bytes.Count(out, []byte("\r")) > lineFeeds {
		for i, c := range out {
			if c == '\r' {
				out[i] = '\n'
			}
		}
	}
	return out
}
