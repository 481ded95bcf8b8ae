package codegen

import (
	"cmp"
	"errors"
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// Check returns, in order, all that keeps f from compiling: its syntax errors,
// and faults such as a break outside a loop. It looks for the latter only in the
// top-level statements that have none of the former. A script that is only in the
// wrong dialect gets one error, which says so.
func Check(f *syntax.File) []*source.Error {
	if f.Needs31() {
		first := *f.Errors[0]
		first.Message += syntax.Hint31
		return []*source.Error{&first}
	}
	faults := slices.Clone(f.Errors)
	log := new(source.Log)
	err := source.Catch(func() {
		g := &generator{log: log}
		g.start(f.Config, Config{NoSpare: true}, f.This, f.Vargv)
		for _, s := range f.Stmts {
			if !f.Damaged(s) {
				g.statement(s)
			}
		}
	})
	if limit, ok := errors.AsType[*source.Error](err); ok {
		faults = append(faults, limit)
	}
	faults = append(faults, log.Errors...)
	slices.SortStableFunc(faults, func(a, b *source.Error) int { return cmp.Compare(a.Pos, b.Pos) })
	return faults
}
