package codegen

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// jumpIf evaluates e, and jumps to the label if its truth equals when. Where it
// can, it does so without making a value.
func (g *generator) jumpIf(e syntax.Expr, when bool, to bytecode.Label) {
	g.visit(e.Pos())
	switch e := syntax.Unparen(e).(type) {
	case *syntax.Sequence:
		g.jumpIf(g.allButLast(e), when, to)
		return
	case *syntax.Logical:
		g.jumpIfLogical(e, when, to)
		return
	case *syntax.Unary:
		if e.Op == scanner.Not {
			g.jumpIf(e.X, !when, to)
			return
		}
	case *syntax.Binary:
		if op := binaryOps[e.Op].op; op == bytecode.OpCmp || op == bytecode.OpEq || op == bytecode.OpNe {
			g.jumpIfComparison(e, when, to)
			return
		}
	case *syntax.Literal:
		if e.Value == bytecode.Bool(!when) {
			return
		}
	}
	mark := g.top()
	if r := g.expr(e); when {
		g.code.Branch(bytecode.OpOr, r, to, r, 0) // there is no JNZ
	} else {
		g.code.Branch(bytecode.OpJz, r, to, 0, 0)
	}
	g.free(mark)
}

func (g *generator) jumpIfLogical(e *syntax.Logical, when bool, to bytecode.Label) {
	deciding := e.Op == scanner.OrOr // the truth that ends the evaluation early
	early := to
	if deciding != when {
		early = g.code.NewLabel()
		defer g.code.Place(early)
	}
	last := len(e.Operands) - 1
	for _, x := range e.Operands[:last] {
		g.jumpIf(x, deciding, early)
	}
	g.jumpIf(e.Operands[last], when, to)
}

func (g *generator) jumpIfComparison(e *syntax.Binary, when bool, to bytecode.Label) {
	mark := g.top()
	left := g.expr(e.X)
	switch {
	case e.Op == scanner.Eq || e.Op == scanner.Ne:
		op := bytecode.OpEq
		if (e.Op == scanner.Eq) == when {
			op = bytecode.OpNe
		}
		g.code.Branch(bytecode.OpJz, g.equality(op, left, e.Y, mark, anywhere), to, 0, 0)
	case when:
		skip := g.code.NewLabel()
		g.jumpUnlessOrdered(e, left, skip)
		g.code.Jump(to)
		g.code.Place(skip)
	default:
		g.jumpUnlessOrdered(e, left, to)
	}
	g.free(mark)
}

func (g *generator) jumpUnlessOrdered(e *syntax.Binary, left int, to bytecode.Label) {
	right := g.expr(e.Y)
	g.code.InnerLine(e.Line())
	g.code.Branch(bytecode.OpJCmp, right, to, left, binaryOps[e.Op].arg3)
}

func (g *generator) logical(e *syntax.Logical, want int) int {
	op := bytecode.OpAnd
	if e.Op == scanner.OrOr {
		op = bytecode.OpOr
	}
	mark, end := g.top(), g.code.NewLabel()
	last := len(e.Operands) - 1
	for _, x := range e.Operands[:last] {
		r := g.expr(x)
		g.code.Branch(op, g.result(mark, want), end, r, 0)
		g.free(mark)
	}
	target := g.deliver(e.Operands[last], want)
	g.code.Place(end)
	return target
}

func (g *generator) conditional(e syntax.Expr, want int) int {
	mark, end := g.top(), g.code.NewLabel()
	for c, ok := e.(*syntax.Conditional); ok; c, ok = e.(*syntax.Conditional) {
		otherwise := g.code.NewLabel()
		g.jumpIf(c.Cond, false, otherwise)
		g.deliver(c.Then, want)
		g.free(mark)
		g.code.Jump(end)
		g.code.Place(otherwise)
		e = c.Else
	}
	target := g.deliver(e, want)
	g.code.Place(end)
	return target
}
