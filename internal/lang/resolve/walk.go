package resolve

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

func (r *resolver) statements(list []syntax.Stmt) {
	for _, s := range list {
		r.statement(s)
	}
}

// scoped walks statements in a scope that ends at to.
func (r *resolver) scoped(to source.Pos, list ...syntax.Stmt) {
	mark := len(r.inScope)
	r.statements(list)
	r.closeScope(mark, to)
}

func (r *resolver) statement(s syntax.Stmt) {
	mark, end := len(r.inScope), s.Span().To
	switch s := s.(type) {
	case *syntax.Simple:
		r.expr(s.X)
	case *syntax.Exit:
		r.expr(s.X)
	case *syntax.Block:
		r.scoped(end, s.List...)
	case *syntax.Local:
		r.variables(s, s.Vars)
	case *syntax.FunctionDecl:
		r.expr(s.Function)
	case *syntax.ClassDecl:
		r.expr(s.Target)
		r.expr(s.Class)
	case *syntax.Const:
		r.define(s.Name, Const, s)
	case *syntax.Enum:
		r.define(s.Name, Enum, s)
	case *syntax.If: // a branch without braces is no scope
		for _, c := range s.Clauses {
			r.expr(c.Cond)
			r.statement(c.Body)
		}
		if s.Else != nil {
			r.statement(s.Else)
		}
	case *syntax.While:
		r.expr(s.Cond)
		r.scoped(end, s.Body)
	case *syntax.DoWhile:
		r.scoped(s.Body.Span().To, s.Body)
		r.expr(s.Cond)
	case *syntax.For:
		r.variables(s, s.Vars)
		r.expr(s.Init)
		r.expr(s.Cond)
		r.expr(s.Next)
		r.statement(s.Body)
		r.closeScope(mark, end)
	case *syntax.ForEach:
		r.expr(s.Container)
		from := s.Container.Span().To + 1
		if s.Key != nil {
			r.declare(s.Key, Element, s, nil, from)
		}
		r.declare(s.Value, Element, s, nil, from)
		r.statement(s.Body)
		r.closeScope(mark, end)
	case *syntax.Switch:
		r.switchCases(s)
	case *syntax.Try:
		r.scoped(s.Body.Span().To, s.Body)
		r.declare(s.Name, Caught, s, nil, s.Name.Span().To+1)
		r.statement(s.Handler)
		r.closeScope(mark, end)
	}
}

// variables declares each after its value, which so cannot refer to it.
func (r *resolver) variables(decl syntax.Stmt, vars []syntax.Var) {
	for _, v := range vars {
		last := syntax.Expr(v.Name)
		if v.Value != nil {
			last = v.Value
			r.expr(v.Value)
		}
		r.declare(v.Name, Local, decl, v.Value, last.Span().To+1)
	}
}

func (r *resolver) switchCases(s *syntax.Switch) {
	r.expr(s.X)
	cases := s.Cases
	if s.Default != nil {
		cases = append(slices.Clip(cases), *s.Default)
	}
	for i, c := range cases {
		end := s.Span().To
		if i+1 < len(cases) {
			end = cases[i+1].Label.From
		}
		r.expr(c.Value)
		r.scoped(end, c.Body...)
	}
}

// expr walks e, which may be nil. Only functions make it recurse.
func (r *resolver) expr(e syntax.Expr) {
	if e == nil {
		return
	}
	bottom := len(r.pending)
	for r.pending = append(r.pending, e); len(r.pending) > bottom; {
		last := len(r.pending) - 1
		n := r.pending[last]
		r.pending = r.pending[:last]
		r.operand(n)
		slices.Reverse(r.pending[last:])
	}
}

// operand deals with n, or leaves its parts pending.
func (r *resolver) operand(n syntax.Node) {
	switch n := n.(type) {
	case *syntax.Literal:
		return
	case *syntax.Name:
		r.use(n, 1, 0)
		return
	case *syntax.Function:
		r.closure(n)
		return
	case *syntax.Step:
		if name, ok := n.X.(*syntax.Name); ok {
			r.use(name, 1, 1)
			return
		}
	case *syntax.Assign:
		if name, ok := n.Target.(*syntax.Name); ok {
			reads := 1
			if n.Op == scanner.Assign {
				reads = 0
			}
			r.use(name, reads, 1)
			r.pending = append(r.pending, n.Value)
			return
		}
	}
	r.pending = syntax.AppendChildren(r.pending, n)
}

// closure walks a function, whose default values belong to the code around it.
func (r *resolver) closure(f *syntax.Function) {
	r.expr(f.Env)
	for _, x := range f.Defaults {
		r.expr(x)
	}
	mark, outer := len(r.inScope), r.function
	r.function = f
	for i, name := range f.Params {
		r.declare(name, Param, f, f.Default(i), f.Parens.To)
	}
	if f.Vargv != nil {
		r.declare(f.Vargv, Vargv, f, nil, f.Parens.To)
	}
	if f.Body != nil {
		r.statement(f.Body)
	}
	r.expr(f.Result)
	r.closeScope(mark, f.Span().To)
	r.function = outer
}
