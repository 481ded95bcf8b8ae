package lsp

import (
	"context"
	"maps"
	"slices"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/text/safetext"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// maxSymbols bounds the answer to a search of the workspace.
const maxSymbols = 1000

func (s *server) DocumentSymbol(_ context.Context, params *protocol.DocumentSymbolParams) (protocol.DocumentSymbolResult, error) {
	symbols := protocol.DocumentSymbolSlice{}
	d := s.script(params.TextDocument.URI)
	if d == nil {
		return symbols, nil
	}
	symbols = append(symbols, outlineOf(s.fileOf(d))...)
	if !s.can.nestedSymbols {
		return flatten(protocol.SymbolInformationSlice{}, symbols, d.uri, nil, ""), nil
	}
	return symbols, nil
}

func (s *server) Symbols(_ context.Context, params *protocol.WorkspaceSymbolParams) (protocol.WorkspaceSymbolResult, error) {
	files := make(map[string]*infer.File)
	for _, folder := range s.folders {
		for _, f := range s.project(home{folder, true}).Files() {
			files[f.Path] = f
		}
	}
	for path, d := range s.documents {
		if d.isScript() {
			files[path] = s.fileOf(d)
		}
	}
	found := protocol.SymbolInformationSlice{}
	for _, path := range slices.Sorted(maps.Keys(files)) {
		if len(found) < maxSymbols {
			found = flatten(found, outlineOf(files[path]), s.uriOf(path), nil, params.Query)
		}
	}
	return found[:min(len(found), maxSymbols)], nil
}

// flatten appends the symbols of a tree that match a query.
func flatten(list protocol.SymbolInformationSlice, tree []protocol.DocumentSymbol, file uri.URI, container *string, query string) protocol.SymbolInformationSlice {
	for _, s := range tree {
		if isSubsequence(query, s.Name) {
			list = append(list, protocol.SymbolInformation{
				BaseSymbolInformation: protocol.BaseSymbolInformation{Name: s.Name, Kind: s.Kind, ContainerName: container},
				Location:              protocol.Location{URI: file, Range: s.Range},
			})
		}
		list = flatten(list, s.Children, file, &s.Name, query)
	}
	return list
}

// An outline gathers the definitions at one level of a file.
type outline struct {
	file    *infer.File
	symbols []protocol.DocumentSymbol
}

// outlineOf leaves out what is local to a function.
func outlineOf(f *infer.File) []protocol.DocumentSymbol {
	o := outline{file: f}
	f.Inspect(o.visit)
	return o.symbols
}

func (o *outline) visit(n syntax.Node) bool {
	switch n := n.(type) {
	case *syntax.FunctionDecl:
		name := n.Name.Span
		if len(n.Path) > 0 {
			name.From = n.Path[0].Span.From
		}
		o.add(name, n.Span(), protocol.SymbolKindFunction, nil)
	case *syntax.ClassDecl:
		o.add(n.Target.Span(), n.Span(), protocol.SymbolKindClass, n.Class)
	case *syntax.Const:
		o.add(n.Name.Span, n.Span(), protocol.SymbolKindConstant, nil)
	case *syntax.Enum:
		o.add(n.Name.Span, n.Span(), protocol.SymbolKindEnum, n)
	case *syntax.Local:
		for _, v := range n.Vars {
			whole := v.Name.Span()
			if v.Value != nil {
				whole = v.Value.Span()
			}
			o.add(v.Name.Span(), whole, protocol.SymbolKindVariable, v.Value)
		}
	case *syntax.Assign:
		if n.Op == scanner.NewSlot {
			o.add(n.Target.Span(), n.Span(), protocol.SymbolKindVariable, n.Value)
		}
	case *syntax.Table: // which a module returns, or a call takes
		o.addSlots(n.Slots)
	case *syntax.Function:
	default:
		return true
	}
	return false
}

func (o *outline) addSlots(slots []syntax.Slot) {
	for _, slot := range slots {
		if slot.Form != syntax.Computed {
			o.add(slot.Key.Span(), slot.Span, protocol.SymbolKindField, slot.Value)
		}
	}
}

// add enters a definition, whose value may be nil, or may tell its kind better.
func (o *outline) add(name, whole source.Span, kind protocol.SymbolKind, value syntax.Node) {
	text := strings.TrimSpace(o.file.Text(name))
	if text == "" {
		return
	}
	members := outline{file: o.file}
	switch value := value.(type) {
	case *syntax.Function:
		if kind == protocol.SymbolKindField {
			kind = protocol.SymbolKindMethod
		} else {
			kind = protocol.SymbolKindFunction
		}
	case *syntax.Class:
		kind = protocol.SymbolKindClass
		members.addSlots(value.Members)
	case *syntax.Table:
		members.addSlots(value.Slots)
	case *syntax.Enum:
		for _, member := range value.Members {
			members.add(member.Name.Span, member.Name.Span, protocol.SymbolKindEnumMember, nil)
		}
	}
	whole = source.Span{From: min(whole.From, name.From), To: max(whole.To, name.To)}
	o.symbols = append(o.symbols, protocol.DocumentSymbol{
		Name: safetext.Line(text, safetext.MaxName), Kind: kind, Children: members.symbols,
		Range: rangeOf(o.file, whole), SelectionRange: rangeOf(o.file, name),
	})
}
