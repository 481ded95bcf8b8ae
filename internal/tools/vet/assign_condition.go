package vet

import (
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// assignedConditions finds = where == was likely meant. A second pair of
// parentheses says that it is on purpose.
func assignedConditions(p *pass) {
	for _, s := range p.statements {
		switch s := s.(type) {
		case *syntax.If:
			for _, c := range s.Clauses {
				p.checkCondition(c.Cond)
			}
		case *syntax.While:
			p.checkCondition(s.Cond)
		case *syntax.DoWhile:
			p.checkCondition(s.Cond)
		case *syntax.For:
			p.checkCondition(s.Cond)
		}
	}
	for _, c := range p.choices {
		if paren, ok := c.Cond.(*syntax.Paren); ok {
			p.checkCondition(paren.X)
		}
	}
}

func (p *pass) checkCondition(cond syntax.Expr) {
	if e, ok := cond.(*syntax.Assign); ok && e.Op == scanner.Assign && !fetchesNext(e) {
		p.report(source.Span{From: e.Pos(), To: e.Pos() + 1}, "this condition assigns; write '==' to compare, or put it in parentheses")
	}
}

// fetchesNext reports whether e is the idiom while (x = next(x)).
func fetchesNext(e *syntax.Assign) bool {
	switch value := e.Value.(type) {
	case *syntax.Call:
		return true
	case *syntax.Unary:
		return value.Op == scanner.Resume
	case *syntax.Field:
		return infer.NameOf(value.X) != "" && infer.NameOf(value.X) == infer.NameOf(e.Target)
	}
	return false
}
