package vet

import (
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// idleStatements finds expressions whose value is dropped, and that do nothing else.
func idleStatements(p *pass) {
	for _, s := range p.statements {
		simple, ok := s.(*syntax.Simple)
		if !ok {
			continue
		}
		switch e := simple.X.(type) {
		case *syntax.Assign:
			if e.Op == scanner.Assign && p.areSame(e.Target, e.Value) {
				p.report(e.Span(), "%s is assigned to itself", p.quote(e.Target))
			}
		case *syntax.Binary:
			if e.Op == scanner.Eq {
				p.report(e.Span(), "the result of '==' is dropped; write '=' to assign")
			} else if isPure(e) && e.Op != scanner.Shl && e.Op != scanner.Shr {
				p.report(e.Span(), "the result of '%v' is dropped", e.Op)
			}
		case *syntax.Name, *syntax.Field:
			if kind := p.valueOf(e).Kind; kind == infer.Function || kind == infer.Declared && p.valueOf(e).Decl.Kind == decl.Function {
				p.report(e.Span(), "%s is not called; add '()'", p.quote(e))
			}
		}
	}
}
