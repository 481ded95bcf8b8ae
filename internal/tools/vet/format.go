package vet

import (
	"strings"

	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// formats finds calls of format and printf whose values do not fit their layout.
func formats(p *pass) {
	for _, c := range p.calls {
		if name := infer.NameOf(c.Callee); name != "format" && name != "printf" || len(c.Args) == 0 {
			continue
		}
		layout, isLiteral := infer.StringOf(c.Args[0])
		callee := p.project.Callee(p.File, c)
		if !isLiteral || callee.Kind != infer.Declared || callee.Guess || callee.Decl.File != "" {
			continue
		}
		verbs, values := formatVerbs(layout), c.Args[1:]
		if len(verbs) != len(values) {
			p.report(infer.SpanOf(c.Callee), "the layout takes %s, but gets %d", count(len(verbs), "value"), len(values))
			continue
		}
		for i, verb := range verbs {
			if got := family(p.valueOf(values[i])); got != "" && (verb == 's' && got != "string" || verb != 's' && got != "number") {
				p.report(values[i].Span(), "%%%c cannot format a value of type %s", verb, got)
			}
		}
	}
}

// formatVerbs returns the letter that ends each directive of a layout.
func formatVerbs(layout string) (verbs []byte) {
	for {
		_, rest, found := strings.Cut(layout, "%")
		if rest = strings.TrimLeft(rest, "-+ #.0123456789"); !found || rest == "" {
			return verbs
		}
		if rest[0] != '%' {
			verbs = append(verbs, rest[0])
		}
		layout = rest[1:]
	}
}
