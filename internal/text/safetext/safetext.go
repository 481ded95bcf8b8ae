// Package safetext makes a script's text fit to show. A script chooses its
// messages and the names of its code, so any of them can be megabytes long, or
// hold what a terminal would obey.
//
// Each function takes time in proportion to its limit, whatever the length of
// the text.
package safetext

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The most bytes that are shown of each kind of text.
const (
	MaxName    = 200 // of a function or a variable
	MaxPath    = 1000
	MaxMessage = 4000
)

const ellipsis = "..."

// Clip returns s, or if that has more than limit bytes, its two ends around an
// ellipsis. They split no character, and do not keep s alive.
func Clip(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	half := (limit - len(ellipsis)) / 2
	head, tail := half, len(s)-half
	for head > max(0, half-utf8.UTFMax) && !utf8.RuneStart(s[head]) {
		head--
	}
	for tail < min(len(s), len(s)-half+utf8.UTFMax) && !utf8.RuneStart(s[tail]) {
		tail++
	}
	return s[:head] + ellipsis + s[tail:]
}

// Line returns s as one line of at most limit bytes, with Go's escapes for
// control characters and for bytes that are not UTF-8.
func Line(s string, limit int) string { return escape(s, limit, "") }

// Message is [Line] for the text of an error, which keeps its line feeds and tabs.
func Message(s string) string { return escape(s, MaxMessage, "\n\t") }

func escape(s string, limit int, spared string) string {
	s = Clip(s, limit)
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 || isObeyed(r) && !strings.ContainsRune(spared, r) {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return Clip(b.String(), limit)
}

// isObeyed reports whether r moves the cursor, or changes the text around it.
func isObeyed(r rune) bool {
	return unicode.IsControl(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}
