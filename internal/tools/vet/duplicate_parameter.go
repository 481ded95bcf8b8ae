package vet

import (
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/source"
)

// duplicateParameters finds a parameter that hides an earlier one of its function.
func duplicateParameters(p *pass) {
	for _, f := range p.functions {
		for _, name := range f.Params {
			if b := p.Binding(name); b.Hides != nil && b.Hides.Decl == b.Decl && !strings.HasPrefix(b.Name, "_") {
				p.report(b.Span, "there is already a parameter %s", source.Quote(b.Name))
			}
		}
	}
}
