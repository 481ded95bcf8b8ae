package lsp

import (
	"bytes"
	"context"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/filbert-vm/filbert/internal/tools/format"
)

// maxIndent is the most spaces to a level.
const maxIndent = 16

// Formatting answers with an edit for each line that changes, so that the editor's
// cursor, breakpoints and line ends stay as they are.
func (s *server) Formatting(_ context.Context, params *protocol.DocumentFormattingParams) ([]protocol.TextEdit, error) {
	edits := []protocol.TextEdit{}
	d := s.script(params.TextDocument.URI)
	if d == nil {
		return edits, nil
	}
	indent := "\t"
	if params.Options.InsertSpaces {
		indent = strings.Repeat(" ", int(min(params.Options.TabSize, maxIndent)))
	}
	tree := s.fileOf(d).File
	after, err := format.Tree(tree, indent)
	if err != nil {
		return edits, nil //nolint:nilerr // the diagnostics show it, and an error would interrupt a save
	}
	newLines := bytes.Split(after, []byte("\n"))
	for i, old := range bytes.Split(tree.Source, []byte("\n")) {
		if !bytes.Equal(old, newLines[i]) {
			edits = append(edits, lineEdit(uint32(i), old, newLines[i]))
		}
	}
	return edits, nil
}

// lineEdit replaces the part of a line between what both versions start and end
// with. They differ in white space alone, so it splits no character.
func lineEdit(line uint32, before, after []byte) protocol.TextEdit {
	start, end, shorter := 0, 0, min(len(before), len(after))
	for start < shorter && before[start] == after[start] {
		start++
	}
	for start+end < shorter && before[len(before)-1-end] == after[len(after)-1-end] {
		end++
	}
	return protocol.TextEdit{
		NewText: string(after[start : len(after)-end]),
		Range: protocol.Range{
			Start: protocol.Position{Line: line, Character: units(before[:start])},
			End:   protocol.Position{Line: line, Character: units(before[:len(before)-end])},
		},
	}
}
