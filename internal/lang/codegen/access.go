package codegen

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// owner returns the expression for the object of which e is a slot, or nil. A
// member of base is only a value: it cannot be set, and is called on this.
func (g *generator) owner(e syntax.Expr) syntax.Expr {
	var object syntax.Expr
	switch e := e.(type) {
	case *syntax.Field:
		if !g.isName(e.X, enumName) {
			object = e.X
		}
	case *syntax.Index:
		object = e.X
	}
	if _, ok := object.(*syntax.Base); ok {
		return nil
	}
	return object
}

// A key is a register or, if pooled, a literal.
type key struct {
	index  int
	pooled bool
}

// keyOf evaluates the key of a name, field or index.
func (g *generator) keyOf(e syntax.Expr) key {
	if e, ok := e.(*syntax.Index); ok {
		if index, ok := g.pooled(e.Key); ok {
			return key{index, true}
		}
		return key{g.expr(e.Key), false}
	}
	return key{g.code.Literal(nameOf(e)), true}
}

// nameOf returns the key of a name or field.
func nameOf(e syntax.Expr) bytecode.Literal {
	if field, ok := e.(*syntax.Field); ok {
		return bytecode.String(field.Name.Name)
	}
	return bytecode.String(e.(*syntax.Name).Name)
}

func (g *generator) get(line, object int, k key, mark, want int) int {
	if k.pooled {
		return g.operate(line, bytecode.OpGetK, mark, want, k.index, object, 0)
	}
	return g.operate(line, bytecode.OpGet, mark, want, object, k.index, 0)
}

// A slot is the registers of an object and a key.
type slot struct{ object, key int }

// slot evaluates the object and key of e. If e is no slot, the error says that it
// cannot be done.
func (g *generator) slot(e syntax.Expr, done string) slot {
	s := slot{object: thisRegister}
	if object := g.owner(e); object != nil {
		s.object = g.expr(object)
	} else if !g.isName(e, slotName) {
		g.failf(e, e.Pos(), "%s cannot be %s", g.describe(e), done)
		return s
	}
	if index, ok := e.(*syntax.Index); ok {
		s.key = g.expr(index.Key)
	} else {
		s.key = g.load(nameOf(e), anywhere)
	}
	return s
}

// describe names something that is not a slot.
func (g *generator) describe(e syntax.Expr) string {
	switch e := e.(type) {
	case *syntax.Name:
		if kind := g.kindOf(e); kind == constName || kind == enumName {
			return "the constant " + source.Quote(e.Name)
		}
		return "the local variable " + source.Quote(e.Name)
	case *syntax.Field:
		if g.isName(e.X, enumName) {
			return "a member of an enum"
		}
		return "a member of 'base'"
	case *syntax.Index:
		return "a member of 'base'"
	case *syntax.Base:
		return "'base'"
	case *syntax.Literal:
		return "a literal"
	case *syntax.Call:
		return "the result of a call"
	case *syntax.Paren:
		return "an expression in parentheses"
	case *syntax.Binary:
		return resultOf(e.Op)
	case *syntax.Logical:
		return resultOf(e.Op)
	case *syntax.Unary:
		return resultOf(e.Op)
	}
	return "this expression"
}

func resultOf(op scanner.Kind) string { return "the result of '" + op.String() + "'" }

func (g *generator) assign(e *syntax.Assign, want int) int {
	mark := g.top()
	if e.Op == scanner.NewSlot {
		s := g.slot(e.Target, "created with '<-'")
		return g.store(e.Line(), bytecode.OpNewSlot, s, g.expr(e.Value), mark, want)
	}
	arithmetic := binaryOps[e.Op]
	switch name, _ := e.Target.(*syntax.Name); {
	case g.isName(e.Target, localName):
		r := g.register(name)
		if e.Op == scanner.Assign {
			return g.deliver(e.Value, r)
		}
		return g.operate(e.Line(), arithmetic.op, mark, r, g.expr(e.Value), r, 0)

	case g.isName(e.Target, outerName):
		outer := g.outer(name)
		value := g.expr(e.Value)
		if e.Op != scanner.Assign {
			old := g.produce(bytecode.OpGetOuter, g.top(), anywhere, outer, 0, 0)
			value = g.operate(e.Line(), arithmetic.op, old, anywhere, value, old, 0)
		}
		target, arg0 := g.storeResult(value, mark, want)
		g.code.Emit(bytecode.OpSetOuter, arg0, outer, value, 0)
		return target
	}
	s := g.slot(e.Target, "assigned to")
	value := g.expr(e.Value)
	if e.Op == scanner.Assign {
		return g.store(e.Line(), bytecode.OpSet, s, value, mark, want)
	}
	return g.operate(e.Line(), bytecode.OpCompArith, mark, anywhere, s.object<<16|value, s.key, arithmetic.arg3)
}

func (g *generator) store(line int, op bytecode.Op, s slot, value, mark, want int) int {
	target, arg0 := g.storeResult(value, mark, want)
	g.code.InnerLine(line)
	g.code.Emit(op, arg0, s.object, s.key, value)
	return target
}

// storeResult is result for an instruction that copies value only if asked to.
func (g *generator) storeResult(value, mark, want int) (target, arg0 int) {
	target = g.result(mark, want)
	if want == nowhere || target == value {
		return target, bytecode.NoRegister
	}
	return target, g.notLast(target)
}

func (g *generator) step(e *syntax.Step, want int) int {
	mark, by := g.top(), int(e.By)
	keepOld := e.Postfix && want != nowhere
	switch name, _ := e.X.(*syntax.Name); {
	case g.isName(e.X, localName):
		r := g.register(name)
		if keepOld {
			return g.operate(e.Line(), bytecode.OpPIncL, mark, anywhere, r, 0, by)
		}
		return g.operate(e.Line(), bytecode.OpIncL, mark, r, r, 0, by)

	case g.isName(e.X, outerName):
		outer := g.outer(name)
		op := bytecode.OpIncL
		if keepOld {
			op = bytecode.OpPIncL
			g.alloc()
		}
		r := g.produce(bytecode.OpGetOuter, g.top(), anywhere, outer, 0, 0)
		g.code.InnerLine(e.Line())
		g.code.Emit(op, mark, r, 0, by)
		g.code.Emit(bytecode.OpSetOuter, bytecode.NoRegister, outer, r, 0)
		return g.result(mark, anywhere)
	}
	s := g.slot(e.X, "incremented or decremented")
	op := bytecode.OpInc
	if e.Postfix {
		op = bytecode.OpPInc
	}
	return g.operate(e.Line(), op, mark, anywhere, s.object, s.key, by)
}

// callMethod calls a slot of the object in the register object.
func (g *generator) callMethod(e *syntax.Call, object, mark, want int) int {
	op := bytecode.OpPrepCall
	k := g.keyOf(e.Callee)
	if k.pooled {
		op = bytecode.OpPrepCallK
	}
	callee := g.result(mark, anywhere)
	this := g.alloc()
	g.code.InnerLine(e.Callee.Line())
	g.code.Emit(op, callee, k.index, object, this)
	return g.call(e, callee, this, mark, want)
}

// call evaluates the arguments of e, which follow the register this, and calls.
// It never returns straight into a local, which a class would overwrite before
// its constructor has run.
func (g *generator) call(e *syntax.Call, callee, this, mark, want int) int {
	for _, arg := range e.Args {
		g.push(arg)
	}
	count := g.top() - this
	op := bytecode.OpCall
	if e == g.tail {
		op = bytecode.OpTailCall
	}
	target := g.result(mark, anywhere)
	g.code.InnerLine(e.Line())
	switch {
	case want == nowhere && len(e.Init) == 0:
		g.code.Emit(op, bytecode.NoRegister, callee, this, count)
	case target >= firstHighRegister && g.spare != 0:
		g.code.Emit(op, g.spare, callee, this, count)
		g.code.Move(target, g.spare)
	default:
		g.code.Emit(op, g.notLast(target), callee, this, count)
	}
	g.fill(bytecode.OpSet, target, e.Init)
	return target
}
