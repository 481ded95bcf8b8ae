package format

import (
	"slices"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
)

// align keeps the columns that the author has lined up: of the first = or <- of
// neighbouring lines, and of the comments that end them.
func (l *layout) align() {
	l.alignColumn(func(line []word) int {
		return slices.IndexFunc(line, func(w word) bool { return w.kind == scanner.Assign || w.kind == scanner.NewSlot })
	})
	l.alignColumn(func(line []word) int {
		if last := len(line) - 1; line[last].kind == comment {
			return last
		}
		return -1
	})
}

// A cell is the words of a line up to, and with, the one that is lined up.
type cell []word

func (c cell) last() *word { return &c[len(c)-1] }

// alignColumn lines up the words that find picks from each line.
func (l *layout) alignColumn(find func(line []word) int) {
	var run []cell
	column, lastLine := 0, 0
	for rest := l.words; len(rest) > 0; {
		n := 1
		for n < len(rest) && !rest[n].startsLine {
			n++
		}
		line := rest[:n]
		rest = rest[n:]
		i := find(line)
		if i <= 0 {
			continue
		}
		number := l.LineOf(line[0].From)
		if number != l.LineOf(line[i].From) { // a long string or comment is in between
			continue
		}
		at := l.column(line[i].From)
		if len(run) > 0 && (at != column || number != lastLine+1 || line[0].level != run[0][0].level) {
			l.pad(run)
			run = run[:0]
		}
		run, column, lastLine = append(run, line[:i+1]), at, number
	}
	l.pad(run)
}

// pad makes the cells of a run as wide as the widest, unless they met by chance.
func (l *layout) pad(run []cell) {
	padded := func(c cell) bool {
		gap := l.Source[c[len(c)-2].To:c.last().From]
		return len(gap) > 1 || string(gap) == "\t"
	}
	if len(run) < 2 || !slices.ContainsFunc(run, padded) {
		return
	}
	widest := 0
	for _, c := range run {
		widest = max(widest, l.cellWidth(c))
	}
	for _, c := range run {
		c.last().spaces += widest - l.cellWidth(c)
	}
}

func (l *layout) cellWidth(c cell) (n int) {
	for i := range c[:len(c)-1] {
		n += utf8.RuneCount(l.text(&c[i])) + c[i+1].spaces
	}
	return n
}
