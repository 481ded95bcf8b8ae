package vet

import (
	"fmt"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// argumentCounts finds calls with too few or too many arguments.
func argumentCounts(p *pass) {
	for _, c := range p.calls {
		callee := p.callee(c)
		if !callee.Sure() {
			continue
		}
		least, most := arity(callee)
		if n := len(c.Args); n < least || most >= 0 && n > most {
			p.report(infer.SpanOf(c.Callee), "%s takes %s, but gets %d", p.calleeName(c), describeArity(least, most), n)
		}
	}
}

// callee returns the function that c runs.
func (p *pass) callee(c *syntax.Call) infer.Value {
	v := p.project.Callee(p.File, c)
	// An undeclared host may have its own functions under the library's names.
	if _, isMethod := c.Callee.(*syntax.Field); v.Kind == infer.Declared && p.project.Hosted() && !isMethod {
		v.Guess = true
	}
	return v
}

func (p *pass) calleeName(c *syntax.Call) string {
	if name := infer.NameOf(c.Callee); name != "" {
		return source.Quote(name)
	}
	return "the function"
}

// arity returns how many arguments a function takes. Without a limit, most is negative.
func arity(v infer.Value) (least, most int) {
	if v.Kind == infer.Declared {
		return v.Decl.Arity()
	}
	f := v.Function
	switch {
	case v.File.Damaged(f):
		return 0, -1
	case f.Vargv != nil:
		return len(f.Params), -1
	}
	return len(f.Params) - len(f.Defaults), len(f.Params)
}

func describeArity(least, most int) string {
	switch {
	case most < 0:
		return "at least " + count(least, "argument")
	case least == 0 && most > 0:
		return "at most " + count(most, "argument")
	case least < most:
		return fmt.Sprintf("%d to %s", least, count(most, "argument"))
	}
	return count(most, "argument")
}
