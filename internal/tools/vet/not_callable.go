package vet

import "github.com/filbert-vm/filbert/internal/tools/infer"

// uncallables finds calls of a number, a string or an array. A missing operator
// makes one, and so does a line that starts with a parenthesis.
func uncallables(p *pass) {
	for _, c := range p.calls {
		switch got := family(p.valueOf(c.Callee)); got {
		case "number", "string", "array":
			p.report(infer.SpanOf(c.Callee), "%s is of type %s, and cannot be called", p.quote(c.Callee), got)
		}
	}
}
