package vet

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// unreachableCode finds the first statement of a list that can never run.
func unreachableCode(p *pass) {
	for _, list := range p.lists {
		last := slices.IndexFunc(list[:max(len(list)-1, 0)], leaves)
		if last < 0 {
			continue
		}
		rest := list[last+1:]
		dead := slices.IndexFunc(rest, isMeantToRun)
		if dead < 0 {
			continue
		}
		exit, _ := list[last].(*syntax.Exit)
		if _, isValue := rest[0].(*syntax.Simple); exit != nil && exit.Keyword == scanner.Return && exit.X == nil && isValue && len(rest) == 1 && !p.endsInSemicolon(exit) {
			p.report(p.firstToken(rest[dead]), "this code is never reached; the value of a 'return' must start on its line")
		} else {
			p.report(p.firstToken(rest[dead]), "this code is never reached")
		}
	}
}

func (p *pass) endsInSemicolon(s syntax.Stmt) bool {
	next := p.TokenAt(s.Span().To)
	return next < len(p.Tokens) && p.Tokens[next].Kind == scanner.Semicolon
}

// leaves reports whether control never gets past s.
func leaves(s syntax.Stmt) bool {
	switch s := s.(type) {
	case *syntax.Exit:
		return s.Keyword != scanner.Yield
	case *syntax.Block:
		return slices.ContainsFunc(s.List, leaves)
	case *syntax.If:
		return s.Else != nil && leaves(s.Else) && !slices.ContainsFunc(s.Clauses, func(c syntax.Clause) bool { return !leaves(c.Body) })
	case *syntax.Try:
		return leaves(s.Handler) && leaves(s.Body)
	}
	return false
}

// isMeantToRun is false of declarations, and of the break or return that people
// write for safety's sake.
func isMeantToRun(s syntax.Stmt) bool {
	switch s := s.(type) {
	case *syntax.Empty, *syntax.Const, *syntax.Enum:
		return false
	case *syntax.Exit:
		return s.Keyword != scanner.Break && (s.Keyword != scanner.Return || s.X != nil)
	}
	return true
}
