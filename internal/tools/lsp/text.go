package lsp

import (
	"bytes"
	"unicode/utf16"
	"unicode/utf8"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// The protocol counts from 0, and in UTF-16 code units. A line ends with LF, CRLF
// or CR. A place beyond the end of a line or of the text stands for that end.

// units returns the length of text in UTF-16. A stray byte is one unit.
func units(text []byte) (n uint32) {
	for _, r := range string(text) {
		n += uint32(utf16.RuneLen(r))
	}
	return n
}

// advance returns how many bytes the first n units of a line take.
func advance(line []byte, n uint32) (length int) {
	for length < len(line) && line[length] != '\n' && line[length] != '\r' {
		r, size := utf8.DecodeRune(line[length:])
		width := uint32(utf16.RuneLen(r))
		if width > n {
			break
		}
		n, length = n-width, length+size
	}
	return length
}

// offsetIn returns the offset of a position in text that has any line ends.
func offsetIn(text []byte, at protocol.Position) (offset int) {
	for line := uint32(0); line < at.Line && offset < len(text); offset++ {
		if c := text[offset]; c == '\n' || c == '\r' && !bytes.HasPrefix(text[offset+1:], []byte("\n")) {
			line++
		}
	}
	return offset + advance(text[offset:], at.Character)
}

// withLineFeeds returns text as the parser wants it, which moves no position.
func withLineFeeds(text []byte) []byte {
	text = bytes.TrimSuffix(text, []byte("\x1a")) // how DOS ends a file
	if bytes.IndexByte(text, '\r') < 0 {
		return text
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
}

// lineStart is before any byte-order mark, which a client that sends it also counts.
func lineStart(f *infer.File, line int) source.Pos {
	if line == 1 {
		return 0
	}
	return f.LineSpan(line).From
}

func posOf(f *infer.File, at protocol.Position) source.Pos {
	if at.Line >= uint32(f.Lines()) {
		return source.Pos(len(f.Source))
	}
	start := lineStart(f, int(at.Line)+1)
	return start + source.Pos(advance(f.Source[start:], at.Character))
}

func positionOf(f *infer.File, pos source.Pos) protocol.Position {
	line := f.LineOf(pos)
	return protocol.Position{Line: uint32(line - 1), Character: units(f.Source[lineStart(f, line):pos])}
}

func rangeOf(f *infer.File, span source.Span) protocol.Range {
	return protocol.Range{Start: positionOf(f, span.From), End: positionOf(f, span.To)}
}

func (w *workspace) locationOf(f *infer.File, span source.Span) protocol.Location {
	return protocol.Location{URI: w.uriOf(f.Path), Range: rangeOf(f, span)}
}

// uriOf spells a path as the client did, if it has.
func (w *workspace) uriOf(path string) uri.URI {
	if d := w.documents[path]; d != nil {
		return d.uri
	}
	return uri.File(path)
}

// pathOf returns the path of a file, or the whole URI of a buffer that has none.
func pathOf(u uri.URI) string {
	if u.IsFile() {
		return u.FsPath()
	}
	return u.String()
}
