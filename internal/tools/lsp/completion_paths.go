package lsp

import (
	"os"
	"path/filepath"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// paths completes a string, if it is the argument of require: with the modules
// that are written in Go, and with the project's files as seen from this one.
func (c cursor) paths(literal syntax.Token) (items []protocol.CompletionItem) {
	paren := c.tokenBefore(literal.From)
	if paren.Kind != scanner.LParen || c.file.Text(c.tokenBefore(paren.From).Span) != "require" || c.file.Source[literal.From] != '"' {
		return nil
	}
	typed := rangeOf(c.file, source.Span{From: literal.From + 1, To: c.pos})
	add := func(path string, kind protocol.CompletionItemKind, doc string) {
		if !strings.ContainsAny(path, "\"\\\n") {
			edit := &protocol.TextEdit{Range: typed, NewText: path}
			items = append(items, protocol.CompletionItem{Label: path, Kind: kind, TextEdit: edit, Documentation: plainText(doc)})
		}
	}
	for _, module := range c.Decls.Modules() {
		add(module.Name, protocol.CompletionItemKindModule, module.Doc)
	}
	for _, file := range c.requirable() {
		path, err := filepath.Rel(filepath.Dir(c.file.Path), file)
		if err != nil || file == c.file.Path {
			continue
		}
		if filepath.IsLocal(path) {
			path = "./" + path
		}
		add(strings.TrimSuffix(filepath.ToSlash(path), ".nut"), protocol.CompletionItemKindFile, "")
	}
	return items
}

// requirable returns the paths of the scripts, and of the JSON files beside them.
func (c cursor) requirable() (paths []string) {
	listed := make(map[string]bool)
	for _, f := range c.Files() {
		paths = append(paths, f.Path)
		dir := filepath.Dir(f.Path)
		if listed[dir] || !filepath.IsAbs(dir) {
			continue
		}
		listed[dir] = true
		entries, _ := os.ReadDir(dir) // what cannot be read is left out
		for _, entry := range entries {
			if imports.IsJSON(entry.Name()) {
				paths = append(paths, filepath.Join(dir, entry.Name()))
			}
		}
	}
	return paths
}
