package vet

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// requires finds paths that lead to no file and no module of the host. One in a
// try is meant to be optional.
func requires(p *pass) {
	for _, c := range p.Loads {
		target, ok := p.project.Required(p.File, c)
		if !ok || target != (infer.Target{}) || p.isTried(c) {
			continue
		}
		if path, _ := infer.StringOf(c.Args[0]); imports.IsRelative(path) {
			p.report(c.Args[0].Span(), "there is no file for %s", source.Quote(path))
		} else if !p.project.Hosted() {
			p.report(c.Args[0].Span(), "there is no file or declared module for %s", source.Quote(path))
		}
	}
}

func (p *pass) isTried(c *syntax.Call) bool {
	return slices.ContainsFunc(p.tries, func(try *syntax.Try) bool { return try.Body.Span().Contains(c.Pos()) })
}
