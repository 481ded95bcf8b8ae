package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/atomicfile"
	"github.com/filbert-vm/filbert/internal/engine/save"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// compileCommand is the option -c.
func (c *command) compileCommand(ctx context.Context, l language, out string, paths []string) error {
	// Nearly all that a compile allocates is its result, so there is little to collect.
	defer debug.SetGCPercent(debug.SetGCPercent(800))
	s, err := c.readOne("-c", paths)
	if err != nil {
		return err
	}
	if s.imported, err = c.newProject(ctx, l, s.name).imported(s); err != nil {
		return err
	}
	file, err := l.module(ctx, s, nil)
	if err != nil {
		return err
	}
	return c.write(out, paths, func(w io.Writer) error { return bytecode.Write(w, file) })
}

// parseLanguage parses the arguments of a command whose only flags are the language's.
func parseLanguage(args []string) (l language, operands []string, err error) {
	flags := newFlags()
	l.register(flags)
	operands, err = parseAll(flags, args)
	return l, operands, err
}

// checkCommand prints one line for each file that has an error.
func (c *command) checkCommand(ctx context.Context, args []string) error {
	l, operands, err := parseLanguage(args)
	if err != nil {
		return err
	}
	if len(operands) == 0 {
		return usageError("check needs a file or a folder")
	}
	var outcome error
	note := func(err error) {
		if fault, ok := errors.AsType[*compiler.Error](err); ok {
			fmt.Fprintln(c.stdout, printable(fault.Error()))
		} else {
			c.report(err)
		}
		outcome = exitStatus(exitFailure)
	}
	for _, operand := range operands {
		paths, err := findScripts(operand)
		if err != nil {
			note(err)
		}
		for _, path := range paths {
			s, err := c.read(path)
			if err == nil {
				_, err = l.modules(ctx, s)
			}
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err != nil {
				note(err)
			}
		}
	}
	return outcome
}

// disCommand prints the listing of a file, or of one module in a bundle.
func (c *command) disCommand(ctx context.Context, args []string) error {
	l, operands, err := parseLanguage(args)
	if err != nil {
		return err
	}
	if len(operands) == 0 || len(operands) > 2 {
		return usageError("dis takes one file, and for a bundle perhaps the name of a module")
	}
	s, err := c.read(operands[0])
	if err != nil {
		return err
	}
	isBundle, wanted := bytecode.IsBundle(s.data), operands[1:]
	if !isBundle && len(wanted) > 0 {
		return usageError("dis takes one file, and " + s.name + " is not a bundle")
	} else if wire.IsSave(s.data) {
		if err := save.Summarize(c.stdout, bytes.NewReader(s.data)); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		return nil
	}
	modules, err := l.modules(ctx, s, wanted...)
	if err != nil {
		return err
	}
	// The source that bytecode names is not quoted: it may have changed since, or
	// be any file at all.
	var source []byte
	if !s.isCompiled() {
		source = s.data
	}
	for i, m := range modules {
		if i > 0 {
			fmt.Fprintln(c.stdout)
		}
		if isBundle {
			fmt.Fprintf(c.stdout, "# module %q\n", m.Name)
		}
		if err := bytecode.Disassemble(c.stdout, m.File, source); err != nil {
			return err
		}
	}
	return nil
}

// asmCommand turns a listing into a closure stream.
func (c *command) asmCommand(_ context.Context, args []string) error {
	flags := newFlags()
	out := flags.String("o", defaultOutput, "")
	paths, err := parseAll(flags, args)
	if err != nil {
		return err
	}
	s, err := c.readOne("asm", paths)
	if err != nil {
		return err
	}
	if s.isCompiled() {
		return fmt.Errorf("%s: this is bytecode, not a listing: 'filbert dis' makes one of it", s.name)
	}
	file, err := bytecode.Assemble(s.name, s.data)
	if err != nil {
		return placedError{err}
	}
	return c.write(*out, paths, func(w io.Writer) error { return bytecode.Write(w, file) })
}

// defaultOutput is where sq writes.
const defaultOutput = "out.cnut"

// write replaces the file out, or writes to the standard output if out is "-". It
// refuses to replace any of inputs.
func (c *command) write(out string, inputs []string, fill func(io.Writer) error) error {
	switch out {
	case "":
		return usageError("-o needs the name of a file")
	case "-":
		if c.stdout.terminal {
			return usageError("bytecode is not for a terminal: name a file after -o")
		}
		return fill(c.stdout)
	}
	if old, err := os.Stat(out); err == nil && old.Mode().IsRegular() {
		for _, path := range inputs {
			if in, err := os.Stat(path); err == nil && os.SameFile(old, in) {
				return fmt.Errorf("%s is an input, and would be lost: name another file after -o", out)
			}
		}
	}
	return atomicfile.Write(out, fill)
}
