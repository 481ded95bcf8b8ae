package format

import (
	"bytes"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
)

// space decides which neighbours on a line have a space between them.
func (l *layout) space() {
	for i := 1; i < len(l.words); i++ {
		if w := &l.words[i]; !w.startsLine && l.areApart(&l.words[i-1], w) {
			w.spaces = 1
		}
	}
}

func (l *layout) areApart(left, right *word) bool {
	asItIs := left.To < right.From
	switch {
	case right.kind == comment && !bytes.HasPrefix(l.text(right), []byte("/*")):
		return true
	case left.kind == scanner.Sub && (right.kind == scanner.Sub || right.kind == scanner.Dec),
		left.kind == scanner.Dec && left.role == prefix && right.kind == scanner.Sub:
		return true // - -x is not --x
	case right.kind == scanner.Dot && (left.kind == scanner.Int || left.kind == scanner.Float):
		return asItIs // 1 .x is not 1.x
	case left.role == prefix, right.role == suffix && left.kind != comment:
		return false
	}
	switch left.kind {
	case scanner.LParen, scanner.LBracket, scanner.Dot, scanner.DoubleColon, scanner.At:
		return false
	case scanner.Semicolon:
		return right.kind != scanner.Semicolon && right.kind != scanner.RParen || asItIs // in a for
	case scanner.LBrace:
		return right.kind != scanner.RBrace
	case scanner.TypeOf, scanner.Clone, scanner.Resume, scanner.Delete:
		return right.kind != scanner.LParen || asItIs // some write these as calls
	}
	switch right.kind {
	case scanner.RParen, scanner.RBracket, scanner.Comma, scanner.Semicolon, scanner.Dot:
		return false
	}
	return true
}
