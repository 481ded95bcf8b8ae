// Filbert runs, compiles, checks and packs Squirrel 3 scripts.
//
// Usage:
//
//	filbert [options] FILE [args]
//
// Run "filbert -h" for the rest, or see docs/cli.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/text/safetext"
	"github.com/filbert-vm/filbert/vm"
)

// The exit statuses, apart from one that a script returns.
const (
	exitFailure    = 1
	exitUsage      = 2
	exitSignal     = 128 // plus its number
	exitBrokenPipe = exitSignal + 13
)

func main() {
	c := newCommand(os.Stdin, os.Stdout, os.Stderr)
	ctx := catchSignals(&c.interrupts)
	raiseHeapFloor()
	status := c.main(ctx, os.Args[1:])
	if stopped, ok := errors.AsType[signalError](context.Cause(ctx)); ok {
		die(stopped.signal)
	}
	os.Exit(status)
}

// A command is one use of the program, and its link to the outside.
type command struct {
	stdin      *input
	stdout     *output
	stderr     errorOutput
	interrupts interrupter
}

func newCommand(stdin io.Reader, stdout, stderr io.Writer) *command {
	out := newOutput(stdout)
	return &command{stdin: &input{from: stdin, stdout: out}, stdout: out, stderr: errorOutput{stderr, out}}
}

// An exitStatus is an outcome about which there is no more to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

// A usageError is a mistake in the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

// A placedError starts with its file, line and column, where editors look for them.
type placedError struct{ error }

// main does what args say, and returns the exit status. Every way out leads
// through here.
func (c *command) main(ctx context.Context, args []string) int {
	c.stdin.ctx = ctx
	err := c.dispatch(ctx, args)
	if errors.Is(err, flag.ErrHelp) {
		fmt.Fprint(c.stdout, usage)
		err = nil
	}
	lost := c.stdout.Flush()
	if isBrokenPipe(lost) {
		return exitBrokenPipe // the reader has all that it wants
	}
	status := c.report(err)
	if lost != nil {
		if !errors.Is(err, lost) {
			c.report(lost)
		}
		return exitFailure
	}
	return status
}

func (c *command) dispatch(ctx context.Context, args []string) error {
	if len(args) > 0 {
		if subcommand := c.subcommand(args[0]); subcommand != nil {
			return subcommand(ctx, args[1:])
		}
	}
	return c.runCommand(ctx, args)
}

// subcommand returns nil if there is none of that name.
func (c *command) subcommand(name string) func(ctx context.Context, args []string) error {
	switch name {
	case "check":
		return c.checkCommand
	case "dis":
		return c.disCommand
	case "asm":
		return c.asmCommand
	case "pack":
		return c.packCommand
	case "dap":
		return c.dapCommand
	case "watch":
		return c.watchCommand
	}
	// The first release ran scripts with the names that follow, so a file wins.
	if info, err := os.Stat(name); err == nil && !info.IsDir() {
		return nil
	}
	switch name {
	case "vet":
		return c.vetCommand
	case "fmt":
		return c.fmtCommand
	case "lsp":
		return c.lspCommand
	case "help":
		return c.helpCommand
	case "version":
		return c.versionCommand
	}
	return nil
}

// report explains err on the standard error, and returns the status for it.
func (c *command) report(err error) int {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if c.stdout.terminal {
		c.stdout.endLine()
	}
	fmt.Fprintln(c.stderr, explain(err))
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintln(c.stderr, "Run 'filbert -h' for help.")
		return exitUsage
	}
	return exitFailure
}

// explain returns the text of an error for a person at a terminal.
func explain(err error) string {
	if stopped, ok := errors.AsType[stoppedError](err); ok {
		return "filbert: " + stopped.Error() + calls(stopped.outcome)
	}
	if fault, ok := errors.AsType[*compiler.Error](err); ok {
		return strings.TrimSuffix(printable(fault.Error())+"\n"+fault.Excerpt, "\n") + calls(err)
	}
	if thrown, ok := errors.AsType[*vm.Error](err); ok {
		return thrown.Trace()
	}
	if _, ok := errors.AsType[placedError](err); ok {
		return printable(err.Error())
	}
	return "filbert: " + printable(err.Error())
}

// calls returns the lines of a trace that follow its message, if err has one.
func calls(err error) string {
	if thrown, ok := errors.AsType[*vm.Error](err); ok {
		if _, lines, ok := strings.Cut(thrown.Trace(), "\n"); ok {
			return "\n" + lines
		}
	}
	return ""
}

// printable escapes what a terminal would obey.
func printable(s string) string { return safetext.Line(s, math.MaxInt) }
