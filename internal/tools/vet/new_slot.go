package vet

import (
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// newSlots finds = where only <- works, and <- where only = does.
func newSlots(p *pass) {
	for _, w := range p.writes {
		switch w.op {
		case scanner.Assign:
			p.checkStore(w.target)
		case scanner.NewSlot:
			p.checkNewSlot(w.target)
		}
	}
}

func (p *pass) checkStore(target syntax.Expr) {
	m, span := p.lookup(target), infer.SpanOf(target)
	if !m.Absent && m.Owner.Kind != infer.Class {
		return
	}
	name := source.Quote(infer.NameOf(target))
	switch {
	case m.Owner.Kind == infer.Class:
		if m.Owner.Sure() {
			p.report(span, "'=' cannot change a class; set %s with '<-'", name)
		}
	case isGlobal(target, m) && !p.trustsAbsence(target), !isGlobal(target, m) && !p.trustsMembers(m.Owner):
	case m.Owner.Kind == infer.Instance:
		p.report(span, "%v has no field %s; declare it in the class%s", m.Owner, name, suggestion(p.meant(target, m.Owner)))
	case m.Owner.Kind == infer.Root || m.Owner.Kind == infer.Table || m.Owner.Kind == infer.Declared:
		p.report(span, "%s does not exist, and '=' cannot create it; use '<-'%s", name, suggestion(p.meant(target, m.Owner)))
	default:
		p.reportMissing(target, m.Owner)
	}
}

func (p *pass) checkNewSlot(target syntax.Expr) {
	var owner infer.Value
	switch target := target.(type) {
	case *syntax.Name:
		owner = p.project.ThisAt(p.File, target.Pos())
	case *syntax.Field:
		owner = p.valueOf(target.X)
	case *syntax.Index:
		owner = p.valueOf(target.X)
	}
	// Other methods may be called on the class, which can gain members.
	if owner.Kind == infer.Instance && owner.Sure() && (!owner.This || p.InConstructor(target.Pos())) && p.project.Lacks(owner, "_newslot") {
		p.report(infer.SpanOf(target), "'<-' does not work on an instance; declare the field in the class, and use '='")
	}
}
