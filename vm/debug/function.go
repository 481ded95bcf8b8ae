package debug

import (
	"cmp"
	"fmt"
	"path"
	"strings"
	"unicode"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A function names one in a report. It stays the same when a file is loaded again.
type function struct {
	name, source string // clipped, as a script can make them of any length
	line         int    // where its body begins
	twin         int    // how many before it in the file have the same name and line
}

const unnamed = "anonymous"

func functionOf(p *bytecode.Proto) function {
	return function{
		name:   safetext.Clip(cmp.Or(p.Name.Text(), unnamed), safetext.MaxName),
		source: safetext.Clip(p.Source.Text(), safetext.MaxPath),
		line:   max(p.LineAt(-1), 0),
	}
}

// clone returns an f that keeps no script's text alive.
func (f function) clone() function {
	f.name, f.source = strings.Clone(f.name), strings.Clone(f.source)
	return f
}

// label returns the name alone, or with the place if other functions share it:
// every class of a game has its update, and readers merge functions by name.
func (f function) label(shared bool) string {
	if !shared || f.source == "" {
		return plain(f.name)
	}
	return plain(fmt.Sprintf("%s@%s:%d", f.name, path.Base(f.source), f.line))
}

// plain keeps script text from being read as part of a report's format, or obeyed
// by a terminal.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '_'
		}
		return r
	}, s)
}
