package lsp

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/text/safetext"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// maxCompletions bounds an answer. The client asks again as more is typed.
const maxCompletions = 250

func (s *server) Completion(_ context.Context, params *protocol.CompletionParams) (protocol.CompletionResult, error) {
	list := &protocol.CompletionList{Items: []protocol.CompletionItem{}}
	c, ok := s.cursorAt(params.TextDocumentPositionParams)
	if !ok || c.inComment() {
		return list, nil
	}
	if literal, ok := c.inString(); ok {
		list.Items = append(list.Items, c.paths(literal)...)
		return list, nil
	}
	c = c.betweenDots()
	start := c.pos
	for start > 0 && isNameByte(c.file.Source[start-1]) {
		start--
	}
	typed := c.file.Text(source.Span{From: start, To: c.pos})
	trigger := params.Context.TriggerCharacter
	if before := c.tokenBefore(start).Kind; typed != "" && !decl.IsName(typed) ||
		trigger != nil && before != scanner.Dot && before != scanner.DoubleColon {
		return list, nil // a number, or the colon of a case
	}
	symbols, keywords := c.candidates(start)
	symbols = matching(symbols, typed)
	list.IsIncomplete = len(symbols) > maxCompletions
	for i, symbol := range symbols[:min(len(symbols), maxCompletions)] {
		detail, kind := describe(c.Project, symbol)
		list.Items = append(list.Items, protocol.CompletionItem{
			Label: symbol.Name, Kind: kind, SortText: protocol.NewOptional(fmt.Sprintf("%03d", i)),
			Detail: protocol.NewOptional(safetext.Line(detail, safetext.MaxMessage)), Documentation: plainText(symbol.Doc()),
		})
	}
	for word := scanner.Base; keywords && word <= scanner.LineMacro; word++ {
		if isSubsequence(typed, word.String()) {
			list.Items = append(list.Items, protocol.CompletionItem{Label: word.String(), Kind: protocol.CompletionItemKindKeyword})
		}
	}
	return list, nil
}

// betweenDots puts a name in the gap of a..b, whose two dots would make one token.
func (c cursor) betweenDots() cursor {
	text := c.file.Source
	if c.pos > 0 && bytes.HasPrefix(text[c.pos-1:], []byte("..")) {
		c.file = infer.Analyze(c.file.Path, slices.Concat(text[:c.pos], []byte("_"), text[c.pos:]), c.file.Config)
		c.Project = c.With(c.file).Guessing()
	}
	return c
}

func isNameByte(c byte) bool { return decl.IsName("_" + string(rune(c))) }

// candidates returns what a word that begins at start can be, the nearest first,
// and whether it can be a keyword.
func (c cursor) candidates(start source.Pos) (symbols []infer.Symbol, keywords bool) {
	before := c.tokenBefore(start)
	path := c.file.PathTo(before.From + 1)
	switch before.Kind {
	case scanner.Dot, scanner.DoubleColon:
		for _, n := range slices.Backward(c.file.PathTo(before.From)) {
			if field, ok := n.(*syntax.Field); ok && field.X.Span().To <= before.To && field.Name.Span.From >= before.To {
				return c.Members(c.ValueOf(c.file, field.X)), false
			}
		}
		return nil, false
	case scanner.Local:
		return nil, true
	case scanner.Function, scanner.Const, scanner.Enum, scanner.Float: // as in "1."
		if before.Kind != scanner.Float || before.To == start {
			return nil, false
		}
	case scanner.LParen, scanner.Comma:
		if namesParameter(path, start) {
			return nil, false
		}
	}
	return c.Visible(c.file, c.pos), true
}

// namesParameter reports whether pos is in the parentheses of the innermost function
// of a path, and not in a default value.
func namesParameter(path []syntax.Node, pos source.Pos) bool {
	for _, n := range slices.Backward(path) {
		switch n := n.(type) {
		case *syntax.Name:
		case *syntax.Function:
			return n.Parens.Contains(pos)
		default:
			return false
		}
	}
	return false
}

// matching returns the symbols whose names start with what is typed, and then those
// that have its letters in order.
func matching(symbols []infer.Symbol, typed string) []infer.Symbol {
	var first, rest []infer.Symbol
	for _, s := range symbols {
		switch {
		case !decl.IsName(s.Name) || !isSubsequence(typed, s.Name):
		case strings.EqualFold(s.Name[:len(typed)], typed):
			first = append(first, s)
		default:
			rest = append(rest, s)
		}
	}
	return append(first, rest...)
}

// isSubsequence disregards the case of ASCII letters.
func isSubsequence(part, whole string) bool {
	for i := 0; i < len(whole) && part != ""; i++ {
		if whole[i]|0x20 == part[0]|0x20 {
			part = part[1:]
		}
	}
	return part == ""
}

func (c cursor) inComment() bool {
	i, _ := slices.BinarySearchFunc(c.file.Comments, c.pos, func(comment source.Span, pos source.Pos) int { return int(comment.From - pos) })
	if i == 0 {
		return false
	}
	comment := c.file.Comments[i-1]
	text := c.file.Text(comment)
	return c.pos < comment.To || c.pos == comment.To && (!strings.HasPrefix(text, "/*") || !strings.HasSuffix(text, "*/"))
}

// inString returns the literal that the cursor is inside, which may lack its end.
func (c cursor) inString() (syntax.Token, bool) {
	i := c.file.TokenAt(c.pos - 1)
	if i == len(c.file.Tokens) || c.file.Tokens[i].From >= c.pos {
		return syntax.Token{}, false
	}
	token := c.file.Tokens[i]
	text := strings.TrimPrefix(c.file.Text(token.Span), "@")
	if text == "" || text[0] != '"' && text[0] != '\'' {
		return token, false
	}
	return token, c.pos < token.To || len(text) == 1 || text[len(text)-1] != text[0]
}
