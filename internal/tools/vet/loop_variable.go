package vet

import (
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// loopVariables finds a for that tests its own variable, which never changes, and
// steps another: an inner loop that was copied from the outer one.
func loopVariables(p *pass) {
	for _, s := range p.statements {
		loop, ok := s.(*syntax.For)
		if !ok || len(loop.Vars) != 1 {
			continue
		}
		step, isStep := loop.Next.(*syntax.Step)
		cond, isBinary := loop.Cond.(*syntax.Binary)
		own := p.Binding(loop.Vars[0].Name)
		if isStep && isBinary && own.Writes == 0 && infer.NameOf(cond.X) == own.Name && infer.NameOf(cond.Y) != infer.NameOf(step.X) {
			p.report(step.Span(), "the loop tests %s, but steps %s", source.Quote(own.Name), p.quote(step.X))
		}
	}
}
