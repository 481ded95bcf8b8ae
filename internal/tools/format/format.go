// Package format lays scripts out in one style.
//
// It changes only the spaces and tabs between tokens, and never joins or splits
// lines. Line breaks end statements and number errors, so this is what keeps the
// bytecode the same.
package format

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/lang/codegen"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/text/textfile"
)

// Options say how to read and write a script.
type Options struct {
	syntax.Config
	// Indent is one level of indentation. If it is "", the script keeps its own: a
	// tab, two spaces, or else four.
	Indent string
}

// File formats the content of a file, and keeps its encoding and line ends. A
// script that does not compile gives a [*compiler.Error].
func File(data []byte, options Options) ([]byte, error) {
	out, err := textfile.Rewrite(data, func(text []byte) ([]byte, error) { return Text(text, options) })
	if bad, ok := errors.AsType[*textfile.Error](err); ok {
		return nil, &compiler.Error{File: options.Name, Line: bad.Line, Column: bad.Column, Message: bad.Message}
	}
	return out, err
}

// Text is [File] for text that has been decoded, and whose lines end with LF or CRLF.
func Text(text []byte, options Options) ([]byte, error) {
	return Tree(syntax.Parse(text, options.Config), options.Indent)
}

// Tree is [Text] for text that has been parsed.
func Tree(f *syntax.File, indent string) ([]byte, error) {
	if faults := codegen.Check(f); len(faults) > 0 {
		line, column := f.Position(faults[0].Pos)
		return nil, &compiler.Error{File: f.Name, Line: line, Column: column, Message: faults[0].Message}
	}
	l := newLayout(f)
	l.indent()
	l.space()
	l.align()
	out := l.print(cmp.Or(indent, l.ownIndent()))
	if !bytes.Equal(out, f.Source) && !sameTokens(f, syntax.Parse(out, f.Config)) {
		return nil, errors.New("internal error: formatting would change the script's meaning")
	}
	return out, nil
}

// sameTokens reports whether two files have the same tokens on the same lines.
func sameTokens(f, g *syntax.File) bool {
	return f.Lines() == g.Lines() && len(f.Comments) == len(g.Comments) && slices.EqualFunc(f.Tokens, g.Tokens, func(s, t syntax.Token) bool {
		return bytes.Equal(f.Source[s.From:s.To], g.Source[t.From:t.To])
	})
}
