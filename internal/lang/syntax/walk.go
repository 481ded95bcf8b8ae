package syntax

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/source"
)

// Inspect calls visit for n and, wherever that returns true, for the nodes inside,
// in source order. It does not recurse, so a chain of any length is safe.
func Inspect(n Node, visit func(Node) bool) { inspect([]Node{n}, visit) }

// Inspect is the function [Inspect] for each statement of f.
func (f *File) Inspect(visit func(Node) bool) {
	pending := appendAll(nil, f.Stmts)
	slices.Reverse(pending)
	inspect(pending, visit)
}

func inspect(pending []Node, visit func(Node) bool) {
	for len(pending) > 0 {
		last := len(pending) - 1
		n := pending[last]
		if pending = pending[:last]; visit(n) {
			pending = AppendChildren(pending, n)
			slices.Reverse(pending[last:])
		}
	}
}

// PathTo returns the nodes that hold a cursor at pos, from the top-level statement
// inwards. Between two nodes that touch, it takes the second.
func (f *File) PathTo(pos source.Pos) []Node {
	var path []Node
	for nodes := appendAll(nil, f.Stmts); ; {
		var inner Node
		for _, n := range nodes {
			if span := n.Span(); span.Contains(pos) && (inner == nil || span.From < span.To) {
				inner = n
			}
		}
		if inner == nil {
			return path
		}
		path = append(path, inner)
		nodes = AppendChildren(nodes[:0], inner)
	}
}

// AppendChildren appends the nodes directly inside n, in source order. The Names
// that declare variables are among them.
func AppendChildren(list []Node, n Node) []Node {
	switch n := n.(type) {
	case *Paren:
		return append(list, n.X)
	case *Sequence:
		return appendAll(list, n.List)
	case *Unary:
		return append(list, n.X)
	case *Step:
		return append(list, n.X)
	case *Binary:
		return append(list, n.X, n.Y)
	case *Logical:
		return appendAll(list, n.Operands)
	case *Conditional:
		return append(list, n.Cond, n.Then, n.Else)
	case *Assign:
		return append(list, n.Target, n.Value)
	case *Field:
		return append(list, n.X)
	case *Index:
		return append(list, n.X, n.Key)
	case *Call:
		return appendSlots(appendAll(appendAny(list, n.Callee), n.Args), n.Init)
	case *Array:
		return appendAll(list, n.Elements)
	case *Table:
		return appendSlots(list, n.Slots)
	case *Class:
		if list = appendAny(list, n.Extends); n.Attributes != nil {
			list = append(list, n.Attributes)
		}
		return appendSlots(list, n.Members)
	case *Function:
		return appendFunction(list, n)
	case Stmt:
		return appendStmtChildren(list, n)
	}
	return list
}

func appendStmtChildren(list []Node, s Stmt) []Node {
	switch s := s.(type) {
	case *Simple:
		return append(list, s.X)
	case *Block:
		return appendAll(list, s.List)
	case *Local:
		return appendVars(list, s.Vars)
	case *FunctionDecl:
		return append(list, s.Function)
	case *ClassDecl:
		return append(list, s.Target, s.Class)
	case *If:
		for _, c := range s.Clauses {
			list = append(list, c.Cond, c.Body)
		}
		return appendAny(list, s.Else)
	case *While:
		return append(list, s.Cond, s.Body)
	case *DoWhile:
		return append(list, s.Body, s.Cond)
	case *For:
		return appendAny(appendVars(list, s.Vars), s.Init, s.Cond, s.Next, s.Body)
	case *ForEach:
		if s.Key != nil {
			list = append(list, s.Key)
		}
		return append(list, s.Value, s.Container, s.Body)
	case *Switch:
		list = append(list, s.X)
		for _, c := range s.Cases {
			list = appendAll(append(list, c.Value), c.Body)
		}
		if s.Default != nil {
			list = appendAll(list, s.Default.Body)
		}
	case *Try:
		return append(list, s.Body, s.Name, s.Handler)
	case *Exit:
		return appendAny(list, s.X)
	}
	return list
}

func appendFunction(list []Node, f *Function) []Node {
	list = appendAny(list, f.Env)
	for i, param := range f.Params {
		list = appendAny(append(list, param), f.Default(i))
	}
	if f.Vargv != nil {
		list = append(list, f.Vargv)
	}
	return appendAny(list, f.Body, f.Result)
}

// Default returns the default value of the parameter at index i, or nil.
func (f *Function) Default(i int) Expr {
	if i -= len(f.Params) - len(f.Defaults); i >= 0 {
		return f.Defaults[i]
	}
	return nil
}

func appendSlots(list []Node, slots []Slot) []Node {
	for i := range slots {
		s := &slots[i]
		if s.Attributes != nil {
			list = append(list, s.Attributes)
		}
		list = append(list, s.Key, s.Value)
	}
	return list
}

func appendVars(list []Node, vars []Var) []Node {
	for _, v := range vars {
		list = appendAny(append(list, v.Name), v.Value)
	}
	return list
}

func appendAll[N Node](list []Node, nodes []N) []Node {
	for _, n := range nodes {
		list = append(list, n)
	}
	return list
}

// appendAny appends those of the nodes that are not nil.
func appendAny(list []Node, nodes ...Node) []Node {
	for _, n := range nodes {
		if n != nil {
			list = append(list, n)
		}
	}
	return list
}

// Unparen returns e without the parentheses around it.
func Unparen(e Expr) Expr {
	for {
		p, ok := e.(*Paren)
		if !ok {
			return e
		}
		e = p.X
	}
}
