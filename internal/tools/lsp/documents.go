package lsp

import (
	"context"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// A document is a file that is open in the editor: a script, or declarations.
type document struct {
	uri     uri.URI
	path    string
	version int32
	text    []byte      // never changed in place
	file    *infer.File // of text, once it is asked for
	home    *home       // likewise
}

func (d *document) isScript() bool { return !decl.IsFile(d.path) }

func (s *server) DidOpen(_ context.Context, params *protocol.DidOpenTextDocumentParams) error {
	item := params.TextDocument
	d := &document{uri: item.URI, path: pathOf(item.URI), version: item.Version, text: []byte(item.Text)}
	s.documents[d.path] = d
	s.filesChanged()
	return nil
}

func (s *server) DidChange(_ context.Context, params *protocol.DidChangeTextDocumentParams) error {
	d := s.documents[pathOf(params.TextDocument.URI)]
	if d == nil {
		return refuse("%s is not open", params.TextDocument.URI)
	}
	for _, change := range params.ContentChanges {
		switch change := change.(type) {
		case *protocol.TextDocumentContentChangeWholeDocument:
			d.text = []byte(change.Text)
		case *protocol.TextDocumentContentChangePartial:
			from, to := offsetIn(d.text, change.Range.Start), offsetIn(d.text, change.Range.End)
			d.text = slices.Concat(d.text[:min(from, to)], []byte(change.Text), d.text[max(from, to):])
		}
	}
	d.version, d.file = params.TextDocument.Version, nil
	if !d.isScript() {
		s.forget()
	}
	s.diagnoseSoon()
	return nil
}

func (s *server) DidClose(_ context.Context, params *protocol.DidCloseTextDocumentParams) error {
	delete(s.documents, pathOf(params.TextDocument.URI))
	s.filesChanged()
	return nil
}

func (s *server) DidSave(context.Context, *protocol.DidSaveTextDocumentParams) error {
	s.filesChanged()
	return nil
}

func (s *server) DidChangeWatchedFiles(context.Context, *protocol.DidChangeWatchedFilesParams) error {
	s.filesChanged()
	return nil
}

func (s *server) DidChangeWorkspaceFolders(_ context.Context, params *protocol.DidChangeWorkspaceFoldersParams) error {
	s.changeFolders(params.Event.Added, params.Event.Removed)
	s.filesChanged()
	return nil
}

func (s *server) filesChanged() {
	s.forget()
	s.diagnoseSoon()
}

// A cursor is a place in an open script, with all that is known there.
type cursor struct {
	*infer.Project
	file *infer.File
	pos  source.Pos
}

// cursorAt is sureCursorAt with the guesses that suit an answer that is only shown.
func (w *workspace) cursorAt(at protocol.TextDocumentPositionParams) (cursor, bool) {
	c, ok := w.sureCursorAt(at)
	if ok {
		c.Project = c.Guessing()
	}
	return c, ok
}

// sureCursorAt reports false if the document is no open script.
func (w *workspace) sureCursorAt(at protocol.TextDocumentPositionParams) (cursor, bool) {
	d := w.script(at.TextDocument.URI)
	if d == nil {
		return cursor{}, false
	}
	f := w.fileOf(d)
	return cursor{w.project(w.homeOf(d)), f, posOf(f, at.Position)}, true
}

// script returns an open script, or nil.
func (w *workspace) script(u uri.URI) *document {
	if d := w.documents[pathOf(u)]; d != nil && d.isScript() {
		return d
	}
	return nil
}

func (w *workspace) fileOf(d *document) *infer.File {
	if d.file == nil {
		d.file = infer.Analyze(d.path, withLineFeeds(d.text), w.dialect)
	}
	return d.file
}
