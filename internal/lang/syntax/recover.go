package syntax

import (
	"bytes"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// After an error the parser halts: it sees a token that matches nothing, so each
// rule under way ends in silence with what it has. The nearest bracket or list of
// statements then skips to a place where it can go on. Brackets are often
// unbalanced just then, so indentation also counts as a sign of where things end.

func (p *Parser) halted() bool { return p.tok.Kind == scanner.Halt }

func (p *Parser) halt() {
	p.refused, p.tok.Kind = p.tok.Kind, scanner.Halt
	p.prev.end = p.tok.Pos
	p.file.halts = append(p.file.halts, p.tok.Pos)
}

func (p *Parser) resume() { p.tok.Kind = p.refused }

// skipToClose skips to the partner of b, to the body after it, or to a token for
// which startsItem, if given, is true. If there is none, it halts again.
func (p *Parser) skipToClose(b bracket, startsItem func() bool) {
	if b.missing {
		return
	}
	p.resume()
	outside := margin{opener: b.pos}
	for depth := 0; ; p.next() {
		switch k := p.tok.Kind; {
		case depth == 0 && (k == b.close || k == scanner.LBrace && b.header || startsItem != nil && startsItem()):
			return
		case k == scanner.EOF, p.reaches(&outside),
			depth == 0 && (k == scanner.RBrace || k == scanner.Semicolon && b.open != scanner.LBrace && !b.header):
			p.halt()
			return
		default:
			depth = max(depth+k.Nesting(), 0)
		}
	}
}

// skipStatement skips the rest of the statement that started at from.
func (p *Parser) skipStatement(from source.Pos) {
	p.resume()
	outside := margin{opener: from}
	for depth := 0; p.tok.Kind != scanner.EOF; p.next() {
		k := p.tok.Kind
		if p.tok.Pos > from {
			if depth == 0 && (k == scanner.RBrace || p.tok.AfterNewline && startsStatement(k)) || startsStatement(k) && p.reaches(&outside) {
				return
			}
		}
		if depth == 0 && k == scanner.Semicolon {
			p.next()
			return
		}
		depth = max(depth+k.Nesting(), 0)
	}
}

// startsStatement reports whether a line that starts with k is more likely to be
// a statement or a case than the rest of one.
func startsStatement(k scanner.Kind) bool {
	switch k {
	case scanner.Name, scanner.DoubleColon, scanner.Inc, scanner.Dec:
		return true
	case scanner.Else, scanner.Catch, scanner.Extends, scanner.In, scanner.InstanceOf:
		return false
	}
	return k.IsKeyword()
}

// startsSlot reports whether the current token looks like the start of a slot.
func (p *Parser) startsSlot() bool {
	if !p.tok.AfterNewline && p.prev.kind != scanner.Comma && p.prev.kind != scanner.Semicolon {
		return false
	}
	switch p.tok.Kind {
	case scanner.Name:
		return p.scanner.Ahead() == scanner.Assign
	case scanner.String:
		return p.scanner.Ahead() == scanner.Colon
	case scanner.Function, scanner.Constructor, scanner.Static, scanner.AttrOpen, scanner.LBracket:
		return true
	}
	return false
}

// A margin is the indentation of the line on which something opens.
type margin struct {
	opener source.Pos
	width  int
	known  bool
}

// reaches reports whether the current token starts a line that is indented no
// further than m, and is no bracket.
func (p *Parser) reaches(m *margin) bool {
	if !p.tok.AfterNewline || p.tok.Kind.Nesting() != 0 {
		return false
	}
	if !m.known {
		m.width, m.known = p.indentation(m.opener), true
	}
	return p.indentation(p.tok.Pos) <= m.width
}

func (p *Parser) indentation(pos source.Pos) (width int) {
	const tab = 4
	for _, c := range p.src[bytes.LastIndexByte(p.src[:pos], '\n')+1 : pos] {
		switch c {
		case ' ':
			width++
		case '\t':
			width += tab - width%tab
		default:
			return width
		}
	}
	return width
}
