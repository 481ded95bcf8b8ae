package vet

import (
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

type guessKey struct {
	name  string
	owner infer.Value // nothing for a bare name
}

// maxGuesses bounds the searches for one file, each of which may list every global.
const maxGuesses = 32

// meant returns the name that a missing one was likely meant to be, or "".
func (p *pass) meant(e syntax.Expr, owner infer.Value) string {
	_, isBare := e.(*syntax.Name)
	if isBare {
		owner = infer.Value{}
	}
	key := guessKey{infer.NameOf(e), owner}
	guess, ok := p.guesses[key]
	if ok || len(p.guesses) >= maxGuesses {
		return guess
	}
	if isBare {
		guess = nearest(key.name, p.project.Visible(p.File, e.Pos()))
	} else {
		guess = nearest(key.name, p.project.Members(owner))
	}
	p.guesses[key] = guess
	return guess
}

// suggestion returns the end of a message about a missing name.
func suggestion(meant string) string {
	if meant == "" {
		return ""
	}
	return "; did you mean " + source.Quote(meant) + "?"
}

func nearest(name string, symbols []infer.Symbol) (best string) {
	const longest = 64
	if len(name) > longest {
		return ""
	}
	lower := strings.ToLower(name)
	least := min(len(name)/3, 2) + 1
	for _, s := range symbols {
		if max(len(s.Name)-len(name), len(name)-len(s.Name)) < least && s.Name != name {
			if d := distance(lower, strings.ToLower(s.Name)); d < least {
				best, least = s.Name, d
			}
		}
	}
	return best
}

// distance counts the slips between two words: a letter added, dropped or changed,
// or two swapped.
func distance(a, b string) int {
	width := len(b) + 1
	rows := make([]int, 3*width)
	older, above, row := rows[:width], rows[width:2*width], rows[2*width:]
	for j := range above {
		above[j] = j
	}
	for i := range len(a) {
		row[0] = i + 1
		for j := range len(b) {
			changed := above[j]
			if a[i] != b[j] {
				changed++
			}
			row[j+1] = min(changed, above[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
		older, above, row = above, row, older
	}
	return above[len(b)]
}
