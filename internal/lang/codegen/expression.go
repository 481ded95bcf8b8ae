package codegen

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// expr evaluates e, and returns the register that holds its value: that of a
// local, or else the first free one, which it takes. A local is not copied, so
// it is read late, when the instruction that uses it runs.
func (g *generator) expr(e syntax.Expr) int { return g.eval(e, anywhere) }

// push evaluates e into the first free register, and takes it.
func (g *generator) push(e syntax.Expr) int { return g.deliver(e, anywhere) }

// effect evaluates e and drops its value.
func (g *generator) effect(e syntax.Expr) {
	mark := g.top()
	g.eval(e, nowhere)
	g.free(mark)
}

// deliver is eval that always ends up in the register that result gives.
func (g *generator) deliver(e syntax.Expr, want int) int {
	mark := g.top()
	r := g.eval(e, want)
	target := g.result(mark, want)
	if r != target && want != nowhere {
		g.code.Move(target, r)
	}
	return target
}

// eval is expr with a wish. If want is a local, the last instruction may write
// there directly, provided that it writes only when it has succeeded.
//
// Left operands can chain without limit, so they are walked in a loop.
func (g *generator) eval(e syntax.Expr, want int) int {
	if g.top()+2 <= exprNeedsSpare { // half of all nodes need none of the rest
		switch e := e.(type) {
		case *syntax.Name:
			g.visit(e.Pos())
			return g.name(e, want)
		case *syntax.Literal:
			g.visit(e.Pos())
			g.spendOn(e.Value)
			return g.load(e.Value, want)
		}
	}
	bottom, width := len(g.spine), 0
	for {
		g.visit(e.Pos())
		if call, ok := e.(*syntax.Call); ok {
			width = max(width, len(call.Args))
		}
		left := g.leftOperand(e)
		if left == nil {
			break
		}
		g.spine = append(source.Room(g.spine), e)
		e = left
	}

	spare := g.top()
	ownsSpare := spare+width+2 > exprNeedsSpare && g.reserveSpare()
	mark := g.top()
	wantAt := func(i int) int {
		if i == bottom {
			return want
		}
		return anywhere
	}
	r := g.leaf(e, wantAt(len(g.spine)))
	for i := len(g.spine) - 1; i >= bottom; i-- {
		g.visit(g.spine[i].Pos())
		r = g.apply(g.spine[i], r, mark, wantAt(i))
	}
	g.spine = g.spine[:bottom]

	if ownsSpare {
		g.free(spare)
		if r > spare && want != nowhere {
			g.code.Move(g.alloc(), r)
			return spare
		}
	}
	return r
}

// leftOperand returns the part of e that apply takes as evaluated, or nil if e
// is a leaf.
func (g *generator) leftOperand(e syntax.Expr) syntax.Expr {
	switch e := e.(type) {
	case *syntax.Binary:
		return e.X
	case *syntax.Index:
		return e.X
	case *syntax.Field:
		if !g.isName(e.X, enumName) {
			return e.X
		}
	case *syntax.Call:
		if object := g.owner(e.Callee); object != nil {
			return object
		}
		if !g.isName(e.Callee, slotName) {
			return e.Callee
		}
	}
	return nil
}

// apply finishes e, whose left operand is in the register left.
func (g *generator) apply(e syntax.Expr, left, mark, want int) int {
	switch e := e.(type) {
	case *syntax.Binary:
		return g.binary(e, left, mark, want)
	case *syntax.Call:
		if g.owner(e.Callee) != nil {
			return g.callMethod(e, left, mark, want)
		}
		this := g.alloc()
		g.code.Move(this, thisRegister)
		return g.call(e, left, this, mark, want)
	}
	return g.get(e.Line(), left, g.keyOf(e), mark, want)
}

func (g *generator) leaf(e syntax.Expr, want int) int {
	mark := g.top()
	switch e := e.(type) {
	case *syntax.Name:
		return g.name(e, want)
	case *syntax.Literal, *syntax.Field:
		value, _ := g.constant(e)
		return g.load(value, want)
	case *syntax.Root:
		return g.produce(bytecode.OpLoadRoot, mark, want, 0, 0, 0)
	case *syntax.Base:
		return g.produce(bytecode.OpGetBase, mark, want, 0, 0, 0)
	case *syntax.Paren:
		return g.eval(e.X, want)
	case *syntax.Sequence:
		return g.eval(g.allButLast(e), want)
	case *syntax.Unary:
		return g.unary(e, want)
	case *syntax.Step:
		return g.step(e, want)
	case *syntax.Assign:
		return g.assign(e, want)
	case *syntax.Logical:
		return g.logical(e, want)
	case *syntax.Conditional:
		return g.conditional(e, want)
	case *syntax.Call:
		if e.Callee == nil {
			return g.call(e, mark, mark+1, mark, want)
		}
		return g.callMethod(e, thisRegister, mark, want)
	case *syntax.Array:
		return g.array(e)
	case *syntax.Table:
		return g.table(e)
	case *syntax.Class:
		return g.class(e)
	}
	return g.closure(e.(*syntax.Function), want)
}

// produce emits an instruction whose Arg0 is its result.
func (g *generator) produce(op bytecode.Op, mark, want, arg1, arg2, arg3 int) int {
	target := g.result(mark, want)
	g.code.Emit(op, target, arg1, arg2, arg3)
	return target
}

// operate is produce for an instruction that can fail, and then blames line.
func (g *generator) operate(line int, op bytecode.Op, mark, want, arg1, arg2, arg3 int) int {
	g.code.InnerLine(line)
	return g.produce(op, mark, want, arg1, arg2, arg3)
}

func (g *generator) load(value bytecode.Literal, want int) int {
	if want < 0 {
		want = g.alloc()
	}
	g.code.Load(want, value)
	return want
}

// allButLast evaluates a sequence up to its last expression, which it returns.
func (g *generator) allButLast(e *syntax.Sequence) syntax.Expr {
	last := len(e.List) - 1
	for _, x := range e.List[:last] {
		g.effect(x)
	}
	return e.List[last]
}

func (g *generator) name(e *syntax.Name, want int) int {
	switch g.kindOf(e) {
	case localName:
		return g.register(e)
	case outerName:
		return g.produce(bytecode.OpGetOuter, g.top(), want, g.outer(e), 0, 0)
	case constName:
		value, _ := g.constant(e)
		return g.load(value, want)
	case enumName:
		g.failf(e, e.Pos(), "expected '.' and a member after the enum %s", source.Quote(e.Name))
	}
	return g.get(e.Line(), thisRegister, g.keyOf(e), g.top(), want)
}

func (g *generator) unary(e *syntax.Unary, want int) int {
	mark := g.top()
	var op bytecode.Op
	switch e.Op {
	case scanner.Delete:
		p := g.slot(e.X, "deleted")
		return g.operate(e.Line(), bytecode.OpDelete, mark, anywhere, p.object, p.key, 0)
	case scanner.Sub:
		op = bytecode.OpNeg
	case scanner.Not:
		return g.produce(bytecode.OpNot, mark, want, g.expr(e.X), 0, 0)
	case scanner.Tilde:
		op = bytecode.OpBwNot
	case scanner.TypeOf:
		op, want = bytecode.OpTypeOf, anywhere
	case scanner.Clone:
		op, want = bytecode.OpClone, anywhere
	case scanner.Resume:
		op, want = bytecode.OpResume, anywhere
	}
	return g.operate(e.Line(), op, mark, want, g.expr(e.X), 0, 0)
}

func (g *generator) binary(e *syntax.Binary, left, mark, want int) int {
	in := binaryOps[e.Op]
	if in.op == bytecode.OpEq || in.op == bytecode.OpNe {
		return g.equality(in.op, left, e.Y, mark, want)
	}
	return g.operate(e.Line(), in.op, mark, want, g.expr(e.Y), left, in.arg3)
}

// equality evaluates right, and compares left to it with EQ or NE.
func (g *generator) equality(op bytecode.Op, left int, right syntax.Expr, mark, want int) int {
	if index, ok := g.pooled(right); ok {
		return g.produce(op, mark, want, index, left, literalOperand)
	}
	return g.produce(op, mark, want, g.expr(right), left, 0)
}

// literalOperand in Arg3 of EQ and NE says that Arg1 is a literal.
const literalOperand = 0xFF

// binaryOps has the instruction for each binary operator. For an assignment,
// arg3 is that of COMPARITH.
var binaryOps = [...]struct {
	op   bytecode.Op
	arg3 int
}{
	scanner.Add:        {bytecode.OpAdd, 0},
	scanner.Sub:        {bytecode.OpSub, 0},
	scanner.Mul:        {bytecode.OpMul, 0},
	scanner.Div:        {bytecode.OpDiv, 0},
	scanner.Mod:        {bytecode.OpMod, 0},
	scanner.AddAssign:  {bytecode.OpAdd, '+'},
	scanner.SubAssign:  {bytecode.OpSub, '-'},
	scanner.MulAssign:  {bytecode.OpMul, '*'},
	scanner.DivAssign:  {bytecode.OpDiv, '/'},
	scanner.ModAssign:  {bytecode.OpMod, '%'},
	scanner.And:        {bytecode.OpBitw, bytecode.BitAnd},
	scanner.Or:         {bytecode.OpBitw, bytecode.BitOr},
	scanner.Xor:        {bytecode.OpBitw, bytecode.BitXor},
	scanner.Shl:        {bytecode.OpBitw, bytecode.BitShiftLeft},
	scanner.Shr:        {bytecode.OpBitw, bytecode.BitShiftRight},
	scanner.UShr:       {bytecode.OpBitw, bytecode.BitShiftRightUnsigned},
	scanner.Eq:         {bytecode.OpEq, 0},
	scanner.Ne:         {bytecode.OpNe, 0},
	scanner.Less:       {bytecode.OpCmp, bytecode.CmpLess},
	scanner.LessEq:     {bytecode.OpCmp, bytecode.CmpLessEqual},
	scanner.Greater:    {bytecode.OpCmp, bytecode.CmpGreater},
	scanner.GreaterEq:  {bytecode.OpCmp, bytecode.CmpGreaterEqual},
	scanner.ThreeWay:   {bytecode.OpCmp, bytecode.CmpThreeWay},
	scanner.In:         {bytecode.OpExists, 0},
	scanner.InstanceOf: {bytecode.OpInstanceOf, 0},
}
