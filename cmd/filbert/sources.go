package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// syntax returns the language as the parser for tools takes it.
func (l language) syntax() syntax.Config {
	return syntax.Config{Model: l.model, Release31: l.dialect == compiler.Dialect31}
}

// eachSource reads the scripts that the operands name, and those in the folders
// among them. It reports each error and goes on, and returns the outcome.
func (c *command) eachSource(ctx context.Context, operands []string, use func(path string, s script) error) (outcome error) {
	for _, operand := range operands {
		paths, err := findScripts(operand)
		if err != nil {
			outcome = exitStatus(c.report(err))
		}
		for _, path := range paths {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err := c.useSource(path, path != operand, use); err != nil {
				outcome = exitStatus(c.report(err))
			}
		}
	}
	return outcome
}

// useSource passes over bytecode that was only found in a folder.
func (c *command) useSource(path string, found bool, use func(path string, s script) error) error {
	if found && strings.EqualFold(filepath.Ext(path), ".cnut") {
		return nil
	}
	s, err := c.read(path)
	switch {
	case err != nil, s.isCompiled() && found:
		return err
	case s.isCompiled():
		return fmt.Errorf("%s: this is bytecode, not source", s.name)
	case len(s.data) > compiler.MaxSourceSize:
		return fmt.Errorf("%s: the source is larger than the limit of %d MiB", s.name, compiler.MaxSourceSize>>20)
	}
	return use(path, s)
}
