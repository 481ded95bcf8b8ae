package lsp

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// A renaming is all the places that spell a name, and no others.
type renaming struct {
	cursor
	at     infer.Mention // under the cursor
	places []place       // in the order of files, and then of positions
}

// A place is a name in a file, without any quotes.
type place struct {
	file *infer.File
	span source.Span
}

func (p place) String() string {
	return fmt.Sprintf("%s:%d", filepath.Base(p.file.Path), p.file.LineOf(p.span.From))
}

func (s *server) PrepareRename(_ context.Context, params *protocol.PrepareRenameParams) (protocol.PrepareRenameResult, error) {
	r, err := s.planRenaming(params.TextDocumentPositionParams)
	if err != nil {
		return nil, err
	}
	return new(rangeOf(r.file, placeOf(r.at).span)), nil
}

func (s *server) Rename(_ context.Context, params *protocol.RenameParams) (*protocol.WorkspaceEdit, error) {
	s.forget() // an edit must fit the disk as it is now
	r, err := s.planRenaming(params.TextDocumentPositionParams)
	if err == nil {
		err = r.try(params.NewName)
	}
	if err != nil {
		return nil, err
	}
	changes := make(map[uri.URI][]protocol.TextEdit)
	for _, p := range r.places {
		if !utf8.Valid(p.file.Source[p.file.LineSpan(p.file.LineOf(p.span.From)).From:p.span.From]) {
			return nil, refuse("%v is not UTF-8, so its columns are not known: open that file first", p)
		}
		location := s.locationOf(p.file, p.span)
		changes[location.URI] = append(changes[location.URI], protocol.TextEdit{Range: location.Range, NewText: params.NewName})
	}
	return &protocol.WorkspaceEdit{Changes: changes}, nil
}

func (w *workspace) planRenaming(at protocol.TextDocumentPositionParams) (r renaming, err error) {
	var ok bool
	if r.cursor, ok = w.sureCursorAt(at); ok {
		r.at, ok = r.At(r.file, r.pos)
	}
	if !ok || len(r.at.Symbols) == 0 {
		return r, refuse("there is no name here that a script defines")
	}
	name, first := r.at.Name, r.at.Symbols[0]
	switch {
	case first.Decl != nil && imports.IsJSON(first.Decl.File):
		return r, refuse("%s is a key of %s, which the host may read too", name, filepath.Base(first.Decl.File))
	case slices.ContainsFunc(r.at.Symbols, func(s infer.Symbol) bool { return s.Decl != nil }):
		return r, refuse("%s belongs to the library or the host", name)
	case first.Binding != nil && first.Binding.Kind == resolve.Vargv, first.Binding == nil && decl.IsCalledByName(name):
		return r, refuse("%s is a name that the language gives", name)
	}
	mentions, sure := r.References(r.at)
	if !sure {
		return r, refuse("%s cannot be renamed safely: it may also be used on objects whose type is not known, or by its name in a string", name)
	}
	r.places = placesOf(mentions)
	files := []*infer.File{r.file}
	if first.Binding == nil {
		files = r.Files()
	}
	for _, f := range files {
		if p, ok := r.hiddenIn(f); ok {
			return r, refuse("a syntax error hides what %s means at %v", name, p)
		}
	}
	return r, nil
}

func placeOf(m infer.Mention) place {
	span := m.Span
	if quote := bytes.IndexByte(m.File.Source[span.From:span.To], '"'); quote >= 0 {
		span = source.Span{From: span.From + source.Pos(quote) + 1, To: span.To - 1}
	}
	return place{m.File, span}
}

func placesOf(mentions []infer.Mention) (places []place) {
	for _, m := range mentions {
		places = append(places, placeOf(m))
	}
	slices.SortFunc(places, func(a, b place) int {
		return cmp.Or(cmp.Compare(a.file.Path, b.file.Path), cmp.Compare(a.span.From, b.span.From))
	})
	return slices.Compact(places)
}

// hiddenIn returns a use of the name that the parser has skipped after an error.
func (r renaming) hiddenIn(f *infer.File) (place, bool) {
	if len(f.Errors) == 0 {
		return place{}, false
	}
	for _, token := range f.Tokens {
		if token.Kind == scanner.Name && string(f.Source[token.From:token.To]) == r.at.Name {
			if m, ok := r.At(f, token.From); !ok || m.Span != token.Span {
				return place{f, token.Span}, true
			}
		}
	}
	return place{}, false
}

// try makes the edits in a copy of the project, and checks that the same places
// then refer to one thing: that no name has come to hide another, or to join it.
func (r renaming) try(name string) error {
	for word := scanner.Base; word <= scanner.LineMacro; word++ {
		if name == word.String() {
			return refuse("%s is a keyword", name)
		}
	}
	if !decl.IsName(name) || decl.IsCalledByName(name) {
		return refuse("%q cannot serve as a name", name)
	}
	after, want := r.Project, make([]place, 0, len(r.places))
	for rest := r.places; len(rest) > 0; {
		f, copied, first := rest[0].file, source.Pos(0), len(want)
		var text []byte
		for ; len(rest) > 0 && rest[0].file == f; rest = rest[1:] {
			text = append(append(text, f.Source[copied:rest[0].span.From]...), name...)
			want = append(want, place{span: source.Span{From: source.Pos(len(text) - len(name)), To: source.Pos(len(text))}})
			copied = rest[0].span.To
		}
		edited := infer.Analyze(f.Path, append(text, f.Source[copied:]...), f.Config)
		for i := first; i < len(want); i++ {
			want[i].file = edited
		}
		after = after.With(edited)
	}
	if m, ok := after.At(want[0].file, want[0].span.From); ok {
		if mentions, sure := after.References(m); sure && slices.Equal(placesOf(mentions), want) {
			return nil
		}
	}
	return refuse("%s would clash with another use of that name", name)
}
