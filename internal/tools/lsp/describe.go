package lsp

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/text/safetext"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// maxQuoted is the most bytes that are shown of an expression.
const maxQuoted = 60

func (s *server) Hover(_ context.Context, params *protocol.HoverParams) (*protocol.Hover, error) {
	c, ok := s.cursorAt(params.TextDocumentPositionParams)
	if !ok {
		return nil, nil
	}
	m, ok := c.At(c.file, c.pos)
	if !ok || len(m.Symbols) == 0 {
		return nil, nil
	}
	var doc string
	for _, symbol := range m.Symbols {
		doc = cmp.Or(doc, symbol.Doc())
	}
	code, _ := describe(c.Project, m.Symbols[0])
	return &protocol.Hover{Contents: s.markup(safetext.Line(code, safetext.MaxMessage), doc), Range: new(rangeOf(c.file, m.Span))}, nil
}

// markup shows a line of code above its comment. Both are a script's text, so
// neither may turn into a link or an image.
func (s *server) markup(code, doc string) *protocol.MarkupContent {
	doc = safetext.Message(doc)
	if !s.can.markdown {
		return &protocol.MarkupContent{Kind: protocol.MarkupKindPlainText, Value: strings.TrimSpace(code + "\n\n" + doc)}
	}
	var b strings.Builder
	b.WriteString("```squirrel\n" + code + "\n```\n") // code starts with a keyword, so it closes no fence
	for line := range strings.SplitSeq(doc, "\n") {
		b.WriteString("\n")
		for i, r := range strings.TrimSpace(line) {
			if strings.ContainsRune("\\`*_[]<>&~|$", r) || i == 0 && strings.ContainsRune("#=-+", r) {
				b.WriteByte('\\')
			}
			b.WriteRune(r)
		}
		b.WriteString("  ") // which keeps the line break
	}
	return &protocol.MarkupContent{Kind: protocol.MarkupKindMarkdown, Value: strings.TrimSpace(b.String())}
}

// describe returns a line that declares a symbol, and the kind of thing that it is.
func describe(p *infer.Project, s infer.Symbol) (string, protocol.CompletionItemKind) {
	if d := s.Decl; d != nil {
		return d.String(), kindOfDecl(d)
	}
	v := p.ValueOfSymbol(s)
	typed := s.Name
	if v.Kind != infer.Unknown && v.Type != "null" {
		typed += ": " + v.String()
	}
	switch {
	case v.Kind == infer.Function:
		return "function " + s.Name + "(" + strings.Join(parameters(v), ", ") + ")", protocol.CompletionItemKindFunction
	case v.Kind == infer.Class:
		if base := v.Object.Node.(*syntax.Class).Extends; base != nil {
			return "class " + s.Name + " extends " + quote(v.Object.File, base), protocol.CompletionItemKindClass
		}
		return "class " + s.Name, protocol.CompletionItemKindClass
	case v.Kind == infer.Enum:
		return "enum " + s.Name, protocol.CompletionItemKindEnum
	case s.Binding != nil && s.Binding.Kind == resolve.Param:
		return "parameter " + typed, protocol.CompletionItemKindVariable
	case s.Binding != nil:
		return "local " + typed, protocol.CompletionItemKindVariable
	}
	if value, ok := constantValue(s.Slot); ok {
		return "const " + typed + " = " + value, protocol.CompletionItemKindConstant
	}
	if s.Slot.In != nil {
		return "var " + typed, protocol.CompletionItemKindField
	}
	return "var " + typed, protocol.CompletionItemKindVariable
}

func kindOfDecl(d *decl.Decl) protocol.CompletionItemKind {
	switch d.Kind {
	case decl.Function:
		return protocol.CompletionItemKindFunction
	case decl.Class:
		return protocol.CompletionItemKindClass
	case decl.Constant:
		return protocol.CompletionItemKindConstant
	case decl.Enum:
		return protocol.CompletionItemKindEnum
	case decl.Table, decl.Module:
		return protocol.CompletionItemKindModule
	}
	return protocol.CompletionItemKindVariable
}

// constantValue returns the value of a const, or of a member of an enum.
func constantValue(s *infer.Slot) (string, bool) {
	var constants []syntax.Constant
	if c, ok := s.Node.(*syntax.Const); ok {
		constants = append(constants, c.Constant)
	} else if s.In != nil {
		if enum, ok := s.In.Node.(*syntax.Enum); ok {
			constants = enum.Members
		}
	}
	for _, c := range constants {
		if c.Name.Span == s.Span {
			return spellLiteral(c.Value), true
		}
	}
	return "", false
}

func spellLiteral(l bytecode.Literal) string {
	switch l.Kind() {
	case bytecode.KindString:
		return strconv.Quote(safetext.Clip(l.Text(), maxQuoted))
	case bytecode.KindFloat:
		return strconv.FormatFloat(l.Float(), 'g', 7, 64)
	case bytecode.KindBool:
		return strconv.FormatBool(l.Bool())
	}
	return strconv.FormatInt(l.Int(), 10)
}

// parameters spells those of a script's function, or of a declared one.
func parameters(callee infer.Value) (list []string) {
	if callee.Decl != nil {
		for _, p := range callee.Decl.Params {
			list = append(list, p.String())
		}
		return list
	}
	f := callee.Function
	for i, p := range f.Params {
		list = append(list, p.Name)
		if j := i - (len(f.Params) - len(f.Defaults)); j >= 0 {
			list[i] += " = " + quote(callee.File, f.Defaults[j])
		}
	}
	if f.Vargv != nil {
		list = append(list, "...")
	}
	return list
}

// quote returns a node's text as one short line.
func quote(f *infer.File, n syntax.Node) string {
	return safetext.Line(strings.Join(strings.Fields(f.Text(n.Span())), " "), maxQuoted)
}
