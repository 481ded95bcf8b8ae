package lsp

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/text/safetext"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

func (s *server) SignatureHelp(_ context.Context, params *protocol.SignatureHelpParams) (*protocol.SignatureHelp, error) {
	c, ok := s.cursorAt(params.TextDocumentPositionParams)
	if !ok {
		return nil, nil
	}
	call := c.call()
	if call == nil {
		return nil, nil
	}
	callee := c.Callee(c.file, call)
	if callee.Kind == infer.Unknown {
		return nil, nil
	}
	signature := protocol.SignatureInformation{Label: cmp.Or(infer.NameOf(call.Callee), "function") + "("}
	list := parameters(callee)
	for i, text := range list {
		if i > 0 {
			signature.Label += ", "
		}
		start := units([]byte(signature.Label))
		signature.Label += text
		label := protocol.ParameterInformationLabelTuple{start, start + units([]byte(text))}
		signature.Parameters = append(signature.Parameters, protocol.ParameterInformation{Label: label})
	}
	signature.Label += ")"
	if d := callee.Decl; d == nil {
		signature.Documentation = plainText(callee.File.Doc(callee.Function.Span().From))
	} else if signature.Documentation = plainText(d.Doc); d.Type != "" {
		signature.Label += ": " + string(d.Type)
	}
	active := c.argument(call)
	if last := len(list) - 1; last >= 0 && strings.HasPrefix(list[last], "...") {
		active = min(active, last)
	}
	return &protocol.SignatureHelp{
		Signatures: []protocol.SignatureInformation{signature}, ActiveParameter: protocol.NewNullable(uint32(active)),
	}, nil
}

func plainText(doc string) protocol.InlayHintTooltip {
	if doc == "" {
		return nil
	}
	return protocol.String(safetext.Message(doc))
}

// call returns the innermost call whose arguments are being typed, or nil.
func (c cursor) call() *syntax.Call {
	for _, n := range slices.Backward(c.file.PathTo(c.pos)) {
		switch n := n.(type) {
		case *syntax.Block: // the body of a callback is no longer about the call
			if n.Span().From < c.pos && c.pos < n.Span().To {
				return nil
			}
		case *syntax.Call:
			if n.Parens.From < c.pos && (c.pos < n.Parens.To || c.pos == n.Parens.To && !c.isClosed(n)) {
				return n
			}
		}
	}
	return nil
}

// isClosed reports whether a call has a closing parenthesis of its own.
func (c cursor) isClosed(call *syntax.Call) bool {
	last := c.tokenBefore(call.Parens.To)
	return last.Kind == scanner.RParen && last.To == call.Parens.To &&
		(len(call.Args) == 0 || call.Args[len(call.Args)-1].Span().To <= last.From)
}

// argument returns the index of the argument at the cursor. Commas are optional.
func (c cursor) argument(call *syntax.Call) (index int) {
	for i, arg := range call.Args {
		if arg.Span().From > c.pos {
			break
		}
		index = i
		if last := c.tokenBefore(c.pos); last.Kind == scanner.Comma && last.From >= arg.Span().To {
			index++
		}
	}
	return index
}

// tokenBefore returns the last token that has ended at pos, or else an EOF.
func (c cursor) tokenBefore(pos source.Pos) syntax.Token {
	if i := c.file.TokenAt(pos); i > 0 {
		return c.file.Tokens[i-1]
	}
	return syntax.Token{}
}
