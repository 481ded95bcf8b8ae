package vet

import (
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// unusedLocals finds locals that nothing reads. Parameters and the variables of
// foreach and catch are left alone, since a script cannot leave them out.
func unusedLocals(p *pass) {
	for _, b := range p.Bindings {
		if b.Kind != resolve.Local || b.Reads > 0 || strings.HasPrefix(b.Name, "_") || p.Damaged(b.Decl) {
			continue
		}
		if b.Writes > 0 {
			p.report(b.Span, "the local %s is assigned, but never read", source.Quote(b.Name))
		} else {
			p.report(b.Span, "the local %s is never used", source.Quote(b.Name))
		}
	}
}
