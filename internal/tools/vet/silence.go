package vet

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// A comment with one of these words silences findings: of the checks that it goes
// on to name, or else of all.
const (
	ignoreLine = "vet:ignore" // on its line or, if it stands alone, on the next line of code
	ignoreFile = "vet:ignore-file"
)

// unsilenced returns the findings that no comment silences.
func unsilenced(f *infer.File, findings []Finding) []Finding {
	type silence struct {
		line  int    // 0 for all
		check string // "" for all
	}
	silenced := map[silence]bool{}
	for _, c := range f.Comments {
		if !bytes.Contains(f.Source[c.From:c.To], []byte(ignoreLine)) {
			continue
		}
		words := strings.FieldsFunc(f.Text(c), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("/*#,", r) })
		at := slices.IndexFunc(words, func(word string) bool { return word == ignoreLine || word == ignoreFile })
		if at < 0 {
			continue
		}
		line := 0
		if words[at] == ignoreLine {
			line = silencedLine(f, c)
		}
		names := namedChecks(words[at+1:])
		if len(names) == 0 {
			names = []string{""}
		}
		for _, name := range names {
			silenced[silence{line, name}] = true
		}
	}
	return slices.DeleteFunc(findings, func(finding Finding) bool {
		line := f.LineOf(finding.Span.From)
		return silenced[silence{line, finding.Check}] || silenced[silence{line, ""}] ||
			silenced[silence{0, finding.Check}] || silenced[silence{0, ""}]
	})
}

// namedChecks returns the words up to a colon or a dash, after which a reason follows.
func namedChecks(words []string) (names []string) {
	for _, word := range words {
		name, last := strings.CutSuffix(word, ":")
		if strings.Trim(name, "-") == "" {
			break
		}
		if names = append(names, name); last {
			break
		}
	}
	return names
}

func silencedLine(f *infer.File, comment source.Span) int {
	line, next := f.LineOf(comment.From), f.TokenAt(comment.From)
	if next == len(f.Tokens) || next > 0 && f.LineOf(f.Tokens[next-1].To) == line {
		return line
	}
	return f.LineOf(f.Tokens[next].From)
}
