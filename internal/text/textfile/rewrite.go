package textfile

import (
	"bytes"
	"errors"
	"unicode/utf16"
)

// Rewrite gives the decoded text of src to edit, which must keep the number of
// lines. It returns the result in the encoding of src, each line with the end that
// it had.
func Rewrite(src []byte, edit func(text []byte) ([]byte, error)) ([]byte, error) {
	text, err := Decode(src)
	if err != nil {
		return nil, err
	}
	edited, err := edit(text)
	if err != nil {
		return nil, err
	}
	enc, body := detect(src)
	if enc.width > 1 {
		body, _ = enc.toUTF8(body) // Decode has seen that it is valid
	}
	out := enc.fromUTF8(restoreLineEnds(edited, text, body))
	if again, err := Decode(out); err != nil || !bytes.Equal(again, edited) {
		return nil, errors.New("the result would not read the same in the file's encoding and line ends")
	}
	return out, nil
}

// restoreLineEnds gives the lines of edited the ends that those of text have in
// body, and keeps what Decode dropped from the end of that.
func restoreLineEnds(edited, text, body []byte) []byte {
	out := make([]byte, 0, len(edited)+len(body)-len(text))
	for {
		var line, old []byte
		var ended bool
		line, edited, _ = bytes.Cut(edited, []byte("\n"))
		old, text, ended = bytes.Cut(text, []byte("\n"))
		out, body = append(out, line...), body[len(old):]
		if !ended {
			return append(out, body...)
		}
		n := 1 // a lone CR
		if after := bytes.TrimLeft(body, "\r"); bytes.HasPrefix(after, []byte("\n")) {
			n += len(body) - len(after)
		}
		out, body = append(out, body[:n]...), body[n:]
	}
}

// fromUTF8 returns text in the encoding, after its mark.
func (enc encoding) fromUTF8(text []byte) []byte {
	out := []byte(enc.mark)
	if enc.width == 1 {
		return append(out, text...)
	}
	var unit [4]byte
	for _, r := range string(text) {
		if enc.width == 4 {
			enc.order.PutUint32(unit[:], uint32(r))
			out = append(out, unit[:]...)
			continue
		}
		for _, half := range utf16.AppendRune(make([]uint16, 0, 2), r) {
			enc.order.PutUint16(unit[:], half)
			out = append(out, unit[:2]...)
		}
	}
	return out
}
