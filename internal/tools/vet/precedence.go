package vet

import (
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// precedences finds operators that do not group as they seem to.
func precedences(p *pass) {
	for _, e := range p.binaries {
		switch e.Op {
		case scanner.In, scanner.InstanceOf:
			if not, ok := e.X.(*syntax.Unary); ok && not.Op == scanner.Not {
				p.report(e.Span(), "'!' applies before '%v'; write !(a %[1]v b)", e.Op)
			}
		case scanner.And, scanner.Or, scanner.Xor:
			if y, ok := e.Y.(*syntax.Binary); ok && isComparison(y.Op) {
				p.report(e.Span(), "'%v' applies before '%v', which cannot take its result; add parentheses", y.Op, e.Op)
			}
		case scanner.Less, scanner.LessEq, scanner.Greater, scanner.GreaterEq:
			if x, ok := e.X.(*syntax.Binary); ok && isComparison(x.Op) {
				p.report(e.Span(), "comparisons do not chain; join two with '&&'")
			}
		}
	}
	for _, e := range p.choices {
		if sum, ok := e.Cond.(*syntax.Binary); ok && sum.Op == scanner.Add && family(p.valueOf(sum)) == "string" {
			p.report(sum.Span(), "'+' applies before '?', so this condition is always true; add parentheses")
		}
	}
}

func isComparison(op scanner.Kind) bool {
	return op == scanner.Eq || op == scanner.Ne || scanner.Less <= op && op <= scanner.GreaterEq
}
