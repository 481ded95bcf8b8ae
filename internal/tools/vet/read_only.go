package vet

import (
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// readOnlyWrites finds writes to the host's read-only fields, to constants from
// elsewhere, and to what a class keeps for all of its instances.
func readOnlyWrites(p *pass) {
	for _, w := range p.writes {
		m := p.lookup(w.target)
		if !m.Sure || len(m.Symbols) == 0 || p.isOfOwnEnum(w.target) {
			continue
		}
		s, span := m.Symbols[0], infer.SpanOf(w.target)
		name, isBare := w.target.(*syntax.Name)
		switch {
		case s.Decl != nil && s.Decl.ReadOnly:
			p.report(span, "%s is read-only", source.Quote(s.Name))
		case s.Decl != nil && s.Decl.Kind == decl.Constant, m.Owner.Kind == infer.Enum:
			p.report(span, "%s is a constant", source.Quote(s.Name))
		case s.Slot == nil || w.op == scanner.NewSlot:
		case s.Slot.Kind == infer.Constant && isBare && p.Binding(name) == nil:
			p.report(span, "%s is a constant", source.Quote(s.Name))
		case s.Slot.Static && m.Owner.Kind == infer.Instance && p.project.Lacks(m.Owner, "_set"):
			p.report(span, "%s is static, so an instance cannot change it; use '<-' on the class", source.Quote(s.Name))
		}
	}
}
