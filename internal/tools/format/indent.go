package format

import (
	"bytes"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// A nest is an open bracket or item. What is inside is one level deeper than the
// line on which it opened, so several that open on one line indent only once.
type nest struct {
	item     // zero for a bracket
	base int // the level of that line
}

func (n nest) isBracket() bool { return n.To == 0 }

// indent gives each line its level.
func (l *layout) indent() {
	open := []nest{{base: -1}} // the file is like a bracket
	items := l.items
	base := 0 // the level of this line, or of the one that opened what it has closed
	next := 0 // the index of the next token
	for i := range l.words {
		w := &l.words[i]
		for top := open[len(open)-1]; !top.isBracket() && top.To <= w.From; top = open[len(open)-1] {
			open = open[:len(open)-1]
		}
		for next = max(next, i); next < len(l.words) && l.words[next].kind == comment; {
			next++
		}
		if w.startsLine {
			w.level = l.levelIn(open[len(open)-1], i, next, items)
			base = w.level
		}
		if top := open[len(open)-1]; w.role == clause && !top.isBracket() {
			base = top.base
		}
		for ; len(items) > 0 && items[0].From == w.From; items = items[1:] {
			open = append(open, nest{items[0], base})
		}
		switch w.kind.Nesting() {
		case 1:
			open = append(open, nest{base: base})
		case -1:
			base, open = open[len(open)-1].base, open[:len(open)-1]
		}
	}
}

// levelIn returns the level of the word at index i, which starts a line inside n.
// A comment goes with the next token, unless that ends n.
func (l *layout) levelIn(n nest, i, next int, items []item) int {
	if next == len(l.words) {
		return n.base + 1
	}
	w := &l.words[next]
	switch {
	case n.isCase && w.From >= n.To:
		if l.column(l.words[i].From) <= l.column(n.From) {
			return n.base // it is about the next case
		}
	case w.kind.Nesting() < 0:
		if i == next {
			return n.base
		}
	case n.isBracket(), len(items) > 0 && items[0].From == w.From:
	case w.role == clause, w.kind == scanner.LBrace, w.kind.Nesting() > 0 && l.endsLine(next):
		return n.base
	}
	return n.base + 1
}

// endsLine reports whether at most a comment follows the word at index i on its line.
func (l *layout) endsLine(i int) bool {
	if i+1 < len(l.words) && l.words[i+1].kind == comment && !l.words[i+1].startsLine {
		i++
	}
	return i+1 == len(l.words) || l.words[i+1].startsLine
}

// column returns how far right pos stands in the source.
func (l *layout) column(pos source.Pos) int {
	return width(l.Source[l.LineSpan(l.LineOf(pos)).From:pos])
}

// width returns the columns that text takes at the start of a line.
func width(text []byte) (n int) {
	const tab = 4
	for _, r := range string(text) {
		if n++; r == '\t' {
			n += (tab - n%tab) % tab
		}
	}
	return n
}

// ownIndent returns the indentation that most of the script's lines use.
func (l *layout) ownIndent() string {
	var tabs, twos int // votes for, less votes against
	before := word{}
	for _, w := range l.words {
		if !w.startsLine {
			continue
		}
		switch margin := l.margin(&w); {
		case w.level == 0 || len(margin) == 0:
		case margin[0] == '\t':
			tabs++
		default:
			tabs--
		}
		if w.level == before.level+1 {
			if len(l.margin(&w))-len(l.margin(&before)) == 2 {
				twos++
			} else {
				twos--
			}
		}
		before = w
	}
	switch {
	case tabs > 0:
		return "\t"
	case twos > 0:
		return "  "
	}
	return "    "
}

// margin returns the white space that a word which starts a line has in the source.
func (l *layout) margin(w *word) []byte {
	before := l.Source[:w.From]
	return before[len(bytes.TrimRight(before, " \t")):]
}
