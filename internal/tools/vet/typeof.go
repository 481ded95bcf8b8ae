package vet

import (
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// typeNames finds a typeof that is compared with a name that another language, or
// a slip, gives to a type. Any other name may come from a _typeof metamethod.
func typeNames(p *pass) {
	for _, e := range p.binaries {
		if (e.Op == scanner.Eq || e.Op == scanner.Ne) && isTypeOf(e.X) {
			p.checkTypeName(e.Y)
		}
	}
	for _, s := range p.statements {
		if s, ok := s.(*syntax.Switch); ok && isTypeOf(s.X) {
			for _, c := range s.Cases {
				p.checkTypeName(c.Value)
			}
		}
	}
}

func isTypeOf(e syntax.Expr) bool {
	unary, ok := syntax.Unparen(e).(*syntax.Unary)
	return ok && unary.Op == scanner.TypeOf
}

func (p *pass) checkTypeName(e syntax.Expr) {
	name, ok := infer.StringOf(e)
	if !ok {
		return
	}
	meant := ""
	switch name {
	case "int", "number":
		meant = "integer"
	case "boolean":
		meant = "bool"
	case "str":
		meant = "string"
	case "double":
		meant = "float"
	case "closure":
		meant = "function"
	case "nil", "undefined":
		meant = "null"
	}
	for real := range strings.FieldsSeq("null bool integer float string array table function class instance generator thread weakref") {
		if name != real && isSlip(name, real) {
			meant = real
		}
	}
	if meant != "" {
		p.report(e.Span(), "no type is named %s%s", source.Quote(name), suggestion(meant))
	}
}
