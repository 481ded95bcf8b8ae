package compiler

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// An Error is a fault in the source.
type Error struct {
	File string
	// Line and Column count from 1. A column is a character, and a tab is one.
	Line, Column int
	Message      string

	// Excerpt is two lines, without a final line break: the source around the
	// fault, and a caret under it. It holds no control characters but tabs, and
	// is empty if the source could not be read as text.
	Excerpt string

	// Incomplete says that the source ended too early: a prompt should ask for
	// another line.
	Incomplete bool
}

// Error returns "file:line:column: message", with what is long cut short, and
// control characters escaped.
func (e *Error) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s", safetext.Line(e.File, safetext.MaxPath), e.Line, e.Column, safetext.Message(e.Message))
}

func locate(name string, text []byte, fault *source.Error) *Error {
	before, after := text[:fault.Pos], text[fault.Pos:]
	line := bytes.Count(before, []byte("\n")) + 1
	before = before[bytes.LastIndexByte(before, '\n')+1:]
	after, _, _ = bytes.Cut(after, []byte("\n"))
	return &Error{
		File:       name,
		Line:       line,
		Column:     utf8.RuneCount(before) + 1,
		Message:    fault.Message,
		Excerpt:    excerpt(before, bytes.TrimSuffix(after, []byte("\r"))),
		Incomplete: fault.Incomplete,
	}
}

// excerpt shows a line with a caret where its two parts meet.
func excerpt(before, after []byte) string {
	const reach = 100 // bytes on each side
	left, right := "", ""
	if len(before) > reach {
		before, left = before[len(before)-reach:], "..."
	}
	if len(after) > reach {
		after, right = after[:reach], "..."
	}
	left += printable(before)

	var indent strings.Builder
	for _, r := range left {
		switch {
		case r == '\t':
			indent.WriteByte('\t')
		case isWide(r):
			indent.WriteString("  ")
		case !unicode.Is(unicode.Mn, r):
			indent.WriteByte(' ')
		}
	}
	return left + printable(after) + right + "\n" + indent.String() + "^"
}

// printable replaces what a terminal would obey or could not show.
func printable(text []byte) string {
	return strings.Map(func(r rune) rune {
		if r == '\t' || unicode.IsGraphic(r) {
			return r
		}
		return utf8.RuneError
	}, string(text))
}

// isWide reports whether r is in one of the main ranges that terminals give two
// cells: East Asian scripts, full-width forms and emoji.
func isWide(r rune) bool {
	return 0x2E80 <= r && r <= 0xA4CF || 0xAC00 <= r && r <= 0xD7A3 ||
		0xFF01 <= r && r <= 0xFF60 || 0x1F300 <= r && r <= 0x1FAFF
}
