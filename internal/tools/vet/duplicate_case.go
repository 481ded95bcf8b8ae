package vet

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// duplicateCases finds a case, or a condition in a chain of else if, that an
// earlier one always takes.
func duplicateCases(p *pass) {
	for _, s := range p.statements {
		var seen firsts[caseKey]
		note := func(what string, e syntax.Expr) {
			if key := p.caseKey(e); key != (caseKey{}) {
				if line, again := seen.note(key, e.Line()); again {
					p.report(e.Span(), "this %s repeats the one on line %d, and is never taken", what, line)
				}
			}
		}
		switch s := s.(type) {
		case *syntax.Switch:
			for _, c := range s.Cases {
				note("case", c.Value)
			}
		case *syntax.If:
			for i := 0; len(s.Clauses) > 1 && i < len(s.Clauses); i++ {
				note("condition", s.Clauses[i].Cond)
			}
		}
	}
}

// A caseKey is the value of a constant, or else the spelling of an expression
// that has no effects.
type caseKey struct {
	value    bytecode.Literal
	spelling string
}

func (p *pass) caseKey(e syntax.Expr) caseKey {
	if value, ok := p.constant(e); ok && value.Kind() != bytecode.KindNull {
		return caseKey{value: value}
	} else if isPure(e) {
		return caseKey{spelling: p.spelling(e)}
	}
	return caseKey{}
}

// constant returns the value of a literal, or of a constant that the file defines.
func (p *pass) constant(e syntax.Expr) (value bytecode.Literal, ok bool) {
	switch e := syntax.Unparen(e).(type) {
	case *syntax.Literal:
		return e.Value, true
	case *syntax.Name:
		if b := p.Binding(e); b != nil && b.Kind == resolve.Const {
			return b.Decl.(*syntax.Const).Value, true
		}
	case *syntax.Field:
		if p.isOfOwnEnum(e) {
			for _, m := range p.Binding(e.X.(*syntax.Name)).Decl.(*syntax.Enum).Members {
				if m.Name.Symbol == e.Name.Symbol {
					value, ok = m.Value, true
				}
			}
		}
	}
	return value, ok
}
