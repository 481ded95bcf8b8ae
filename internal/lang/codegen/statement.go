package codegen

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

func (g *generator) statements(list []syntax.Stmt) {
	for _, s := range list {
		g.statement(s)
	}
}

func (g *generator) statement(s syntax.Stmt) {
	g.startStatement(s)
	g.betweenExpressions()
	switch s := s.(type) {
	case *syntax.Simple:
		g.effect(s.X)
	case *syntax.Block:
		g.scoped(s.List...)
	case *syntax.Local:
		g.variables(s.Vars)
	case *syntax.FunctionDecl:
		g.functionDecl(s)
	case *syntax.ClassDecl:
		mark := g.top()
		name := g.slot(s.Target, "the name of a class")
		g.store(s.Line(), bytecode.OpNewSlot, name, g.expr(s.Class), mark, nowhere)
		g.free(mark)
	case *syntax.Const:
		g.define(s.Name.Symbol, Definition{Value: s.Value})
	case *syntax.Enum:
		g.define(s.Name.Symbol, Definition{IsEnum: true, Members: s.Members})
	case *syntax.If:
		g.ifChain(s)
	case *syntax.While:
		g.whileLoop(s)
	case *syntax.DoWhile:
		g.doLoop(s)
	case *syntax.For:
		g.forLoop(s)
	case *syntax.ForEach:
		g.forEachLoop(s)
	case *syntax.Switch:
		g.switchCases(s)
	case *syntax.Try:
		g.tryCatch(s)
	case *syntax.Exit:
		g.exit(s)
	}
}

// scoped compiles statements in a scope of their own.
func (g *generator) scoped(list ...syntax.Stmt) {
	mark := g.top()
	g.scopes++
	g.statements(list)
	g.scopes--
	g.endScope(mark)
}

func (g *generator) endScope(mark int) {
	g.code.Close(mark)
	g.free(mark)
}

// variables declares each variable after its value, which so cannot refer to it.
func (g *generator) variables(vars []syntax.Var) {
	for _, v := range vars {
		g.visit(v.Name.Pos())
		g.betweenExpressions()
		if v.Value == nil {
			g.free(g.load(bytecode.Literal{}, anywhere))
		} else {
			g.free(g.push(v.Value))
		}
		g.declare(v.Name)
	}
}

// functionDecl looks for the path in this, even if a local has its first name.
func (g *generator) functionDecl(s *syntax.FunctionDecl) {
	mark, object := g.top(), thisRegister
	for _, sym := range s.Path {
		g.visit(s.Pos())
		object = g.get(s.Line(), object, key{g.code.Literal(bytecode.String(sym.Name)), true}, mark, anywhere)
	}
	name := g.load(bytecode.String(s.Function.Name), anywhere)
	g.store(s.Line(), bytecode.OpNewSlot, slot{object, name}, g.expr(s.Function), mark, nowhere)
	g.free(mark)
}

func (g *generator) ifChain(s *syntax.If) {
	var end bytecode.Label
	hasEnd := false
	for i, c := range s.Clauses {
		if i > 0 {
			g.startLine(c.Line)
		}
		next := g.code.NewLabel()
		g.jumpIf(c.Cond, false, next)
		g.branch(c.Body)
		if last := i == len(s.Clauses)-1 && s.Else == nil; !last && g.code.Reachable() {
			if !hasEnd {
				end, hasEnd = g.code.NewLabel(), true
			}
			g.code.Jump(end)
		}
		g.code.Place(next)
	}
	if s.Else != nil {
		g.branch(s.Else)
	}
	if hasEnd {
		g.code.Place(end)
	}
}

// branch compiles what follows if or else. Braces there have no line of their
// own, and without them there is no scope: a local outlives the if.
func (g *generator) branch(s syntax.Stmt) {
	if block, ok := s.(*syntax.Block); ok {
		g.scoped(block.List...)
	} else {
		g.statement(s)
	}
}

func (g *generator) switchCases(s *syntax.Switch) {
	mark := g.top()
	subject := g.expr(s.X)
	top := g.top()
	g.enterBreakable()
	var body bytecode.Label // of this case, if the one before falls into it
	fallsIn := false
	for i, c := range s.Cases {
		next := g.code.NewLabel()
		g.code.Branch(bytecode.OpJz, g.equality(bytecode.OpEq, subject, c.Value, top, anywhere), next, 0, 0)
		g.free(top)
		if fallsIn {
			g.code.Place(body)
		}
		g.scoped(c.Body...)
		if fallsIn = i < len(s.Cases)-1 && g.code.Reachable(); fallsIn {
			body = g.code.NewLabel()
			g.code.Jump(body)
		}
		g.code.Place(next)
	}
	if s.Default != nil {
		g.scoped(s.Default.Body...)
	}
	g.leaveBreakable()
	g.free(mark)
}

func (g *generator) tryCatch(s *syntax.Try) {
	// A catch closes the outers from the trap's register on, so that must be
	// the first register of the body.
	mark := g.alloc()
	g.free(mark)
	handler, end := g.code.NewLabel(), g.code.NewLabel()
	g.code.Branch(bytecode.OpPushTrap, mark, handler, 0, 0)
	g.traps++
	g.scoped(s.Body)
	g.traps--
	if g.code.Reachable() {
		g.popTraps(1)
		g.code.Jump(end)
	}

	g.code.Place(handler)
	g.declare(s.Name)
	g.scoped(s.Handler)
	g.endScope(mark)
	g.code.Place(end)
}
