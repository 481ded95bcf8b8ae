package vet

import (
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// unusedLocals finds locals that nothing reads. Parameters and the variables of
// foreach and catch are left alone, since a script cannot leave them out.
func unusedLocals(p *pass) {
	for _, b := range p.Bindings {
		if b.Kind != resolve.Local || b.Reads > 0 || strings.HasPrefix(b.Name, "_") || p.Damaged(b.Decl) || p.mayBeGuard(b.Value) {
			continue
		}
		if b.Writes > 0 {
			p.report(b.Span, "the local %s is assigned, but never read", source.Quote(b.Name))
		} else {
			p.report(b.Span, "the local %s is never used", source.Quote(b.Name))
		}
	}
}

// mayBeGuard reports whether e looks like TestMode(): an object of the host's that
// has its effect for as long as a local holds it.
func (p *pass) mayBeGuard(e syntax.Expr) bool {
	c, ok := e.(*syntax.Call)
	if !ok || len(c.Args) > 0 {
		return false
	}
	if name, isBare := c.Callee.(*syntax.Name); !isBare || !isCapitalized(name.Name) {
		return false
	}
	callee := p.valueOf(c.Callee)
	return callee.Kind == infer.Unknown || callee.Kind == infer.Declared && callee.Decl.Kind == decl.Class
}
