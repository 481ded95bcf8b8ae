package vet

import (
	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// unknownMembers finds members that an object surely lacks.
func unknownMembers(p *pass) {
	for _, e := range p.reads {
		if _, isBare := e.(*syntax.Name); isBare {
			continue
		}
		if m := p.lookup(e); m.Absent && !isGlobal(e, m) && !p.isOfOwnEnum(e) && p.trustsMembers(m.Owner) && !p.isProbe(e) {
			p.reportMissing(e, m.Owner)
		}
	}
}

func (p *pass) reportMissing(e syntax.Expr, owner infer.Value) {
	p.report(infer.SpanOf(e), "%v has no member %s%s", owner, source.Quote(infer.NameOf(e)), suggestion(p.meant(e, owner)))
}

// isOfOwnEnum reports whether e is a member of an enum in this file, which the
// compiler checks.
func (p *pass) isOfOwnEnum(e syntax.Expr) bool {
	if field, ok := e.(*syntax.Field); ok {
		if name, ok := field.X.(*syntax.Name); ok {
			b := p.Binding(name)
			return b != nil && b.Kind == resolve.Enum
		}
	}
	return false
}

// trustsMembers reports whether an undeclared host is unlikely to have given
// owner more members.
func (p *pass) trustsMembers(owner infer.Value) bool {
	return !p.project.Hosted() || owner.Object != nil
}

// isProbe reports whether e is all that a try evaluates, as in try { x = t.size },
// which is a way to ask whether it exists.
func (p *pass) isProbe(e syntax.Expr) bool {
	if p.probes == nil {
		p.probes = map[syntax.Expr]bool{}
		for _, try := range p.tries {
			p.probes[soleValue(try.Body)] = true
		}
	}
	return p.probes[e]
}

// soleValue returns the value that a lone statement reads, assigns or returns, or nil.
func soleValue(s syntax.Stmt) syntax.Expr {
	if block, ok := s.(*syntax.Block); ok && len(block.List) == 1 {
		s = block.List[0]
	}
	switch s := s.(type) {
	case *syntax.Exit:
		return s.X
	case *syntax.Simple:
		if assign, ok := s.X.(*syntax.Assign); ok {
			return assign.Value
		}
		return s.X
	}
	return nil
}
