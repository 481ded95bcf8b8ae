package vet

import (
	"bytes"
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// misleadingIndentation finds a statement that is indented like the body before it,
// which has no braces to hold them both.
func misleadingIndentation(p *pass) {
	for _, list := range p.lists {
		for i := 1; i < len(list); i++ {
			head, next := list[i-1], list[i]
			body := lastBody(head)
			if body == nil || isBlock(body) || leaves(body) || p.LineOf(body.Span().To)+1 != next.Line() {
				continue
			}
			outer, inner := p.indentOf(head), p.indentOf(body)
			if p.startsLine(head) && p.startsLine(body) && p.startsLine(next) && inner == p.indentOf(next) && inner != outer && strings.HasPrefix(inner, outer) {
				p.report(p.firstToken(next), "this line is indented like the body of the %s, but is not part of it", source.Quote(p.Text(p.firstToken(head))))
			}
		}
	}
}

// indentOf returns the white space that starts the line of s.
func (p *pass) indentOf(s syntax.Stmt) string {
	before := p.Source[p.LineSpan(p.LineOf(s.Pos())).From:s.Pos()]
	return string(before[:len(before)-len(bytes.TrimLeft(before, " \t"))])
}

func (p *pass) startsLine(s syntax.Stmt) bool {
	return int(s.Pos()-p.LineSpan(p.LineOf(s.Pos())).From) == len(p.indentOf(s))
}
