package lsp

import (
	"context"
	"slices"

	"go.lsp.dev/protocol"

	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

func (s *server) Definition(_ context.Context, params *protocol.DefinitionParams) (protocol.DefinitionResult, error) {
	found := protocol.LocationSlice{}
	c, ok := s.cursorAt(params.TextDocumentPositionParams)
	if !ok {
		return found, nil
	}
	var symbols []infer.Symbol
	if m, ok := c.At(c.file, c.pos); ok {
		symbols = m.Symbols
	} else if target := c.required(); target.Module != nil {
		symbols = []infer.Symbol{{Decl: target.Module}}
	} else if target.Path != "" {
		found = append(found, protocol.Location{URI: s.uriOf(target.Path)})
	}
	for _, symbol := range symbols {
		if symbol.Decl == nil {
			found = append(found, s.locationOf(symbol.File, symbol.Span))
		} else if symbol.Decl.File != "" { // else it is built in
			found = append(found, s.locationOfDecl(symbol.Decl))
		}
	}
	return found, nil
}

// required returns where the path at the cursor leads, if it is given to require.
func (c cursor) required() (target infer.Target) {
	for _, n := range c.file.PathTo(c.pos) {
		if call, ok := n.(*syntax.Call); ok && call.Parens.Contains(c.pos) {
			target, _ = c.Required(c.file, call)
		}
	}
	return target
}

func (w *workspace) locationOfDecl(d *decl.Decl) protocol.Location {
	at := protocol.Position{Line: uint32(d.Line - 1), Character: uint32(d.Column - 1)}
	if imports.IsJSON(d.File) { // in declarations, only ASCII precedes a name
		text, _ := readScript(d.File)
		line := text[offsetIn(text, protocol.Position{Line: at.Line}):]
		at.Character = units(line[:min(d.Column-1, len(line))])
	}
	return protocol.Location{URI: w.uriOf(d.File), Range: protocol.Range{Start: at, End: at}}
}

func (s *server) References(_ context.Context, params *protocol.ReferenceParams) ([]protocol.Location, error) {
	found := []protocol.Location{}
	c, ok := s.cursorAt(params.TextDocumentPositionParams)
	if !ok {
		return found, nil
	}
	m, ok := c.At(c.file, c.pos)
	if !ok {
		return found, nil
	}
	mentions, _ := c.References(m)
	for _, mention := range mentions {
		defines := slices.ContainsFunc(mention.Symbols, func(s infer.Symbol) bool { return s.File == mention.File && s.Span == mention.Span })
		if !defines || params.Context.IncludeDeclaration {
			found = append(found, s.locationOf(mention.File, mention.Span))
		}
	}
	return found, nil
}
