package vet

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// sameOperands finds an operator with the same on both sides, as copying and
// pasting leaves it. x != x and x == x are left alone, since they test for NaN.
func sameOperands(p *pass) {
	for _, e := range p.binaries {
		switch e.Op {
		case scanner.Less, scanner.LessEq, scanner.Greater, scanner.GreaterEq, scanner.ThreeWay, scanner.And, scanner.Or, scanner.Sub, scanner.Mod:
			if _, isLiteral := e.X.(*syntax.Literal); !isLiteral && p.areSame(e.X, e.Y) {
				p.report(e.Y.Span(), "both sides of '%v' are %s", e.Op, p.quote(e.Y))
			}
		}
	}
	for _, e := range p.logicals {
		const reach = 8 // operands to look back over
		for i, y := range e.Operands {
			_, isLiteral := y.(*syntax.Literal)
			if !isLiteral && slices.ContainsFunc(e.Operands[max(i-reach, 0):i], func(x syntax.Expr) bool { return p.areSame(x, y) }) && isPure(e) {
				p.report(y.Span(), "%s is tested twice", p.quote(y))
				break
			}
		}
	}
}
