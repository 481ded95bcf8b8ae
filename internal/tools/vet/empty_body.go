package vet

import (
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// emptyBodies finds a semicolon that ends an if or a loop before its body.
func emptyBodies(p *pass) {
	for _, list := range p.lists {
		for i, s := range list {
			body, ok := lastBody(s).(*syntax.Empty)
			if !ok {
				continue
			}
			// A loop may do all its work in its header.
			_, isIf := s.(*syntax.If)
			if isIf || i+1 < len(list) && (isBlock(list[i+1]) || p.indentOf(list[i+1]) > p.indentOf(s)) {
				p.report(body.Span(), "this ';' is the whole body of the %s", source.Quote(p.Text(p.firstToken(s))))
			}
		}
	}
}

// lastBody returns the statement that ends an if or a loop, or nil.
func lastBody(s syntax.Stmt) syntax.Stmt {
	switch s := s.(type) {
	case *syntax.If:
		if s.Else != nil {
			return s.Else
		}
		return s.Clauses[len(s.Clauses)-1].Body
	case *syntax.While:
		return s.Body
	case *syntax.For:
		return s.Body
	case *syntax.ForEach:
		return s.Body
	}
	return nil
}

func isBlock(s syntax.Stmt) bool {
	_, ok := s.(*syntax.Block)
	return ok
}
