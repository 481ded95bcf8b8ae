// Package debug holds the tools for script authors, for use inside a host program:
//
//   - a [Debugger], which editors drive over the Debug Adapter Protocol
//   - a [Profile] of script functions and lines, for go tool pprof
//   - line [Coverage], as LCOV
//   - hot reload, with [Reload]
//   - the host's API for editors, with [WriteDeclarations]
//
// They work on source and on bytecode, compiled with or without -d, and can watch
// one machine together. Package vm does not import this one, so a program that
// uses no tool carries none. The manual is docs/tools.md.
package debug

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func engineOf(m *vm.Machine) (inner *engine.Machine) {
	_ = m.Do(func(c *object.Call) error {
		inner = (*engine.Thread)(c).Machine()
		return nil
	})
	if inner == nil { // m refuses all work, so an empty machine is as good to watch
		return engine.New(engine.Config{}, 0)
	}
	return inner
}
