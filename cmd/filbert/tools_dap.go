package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/filbert-vm/filbert/internal/tools/dap"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// dapCommand serves one editor on the standard input and output.
func (c *command) dapCommand(ctx context.Context, args []string) error {
	operands, err := parseAll(newFlags(), args)
	if err != nil {
		return err
	}
	if len(operands) > 0 {
		return usageError("dap takes no file: the editor names it in its launch request")
	}
	// A script, or a program that it starts, could get at the protocol's streams.
	requests, err := detach(os.Stdin)
	if err != nil {
		return err
	}
	replies, err := detach(os.Stdout)
	if err != nil {
		return err
	}
	if os.Stdin, err = os.Open(os.DevNull); err != nil {
		return err
	}
	return dap.New().Serve(ctx, editorLink{requests, replies}, launch)
}

// An editorLink is the standard input and output as one connection.
type editorLink struct {
	io.Reader
	io.Writer
}

// Close has nothing to do: the process ends with its session.
func (editorLink) Close() error { return nil }

// launch prepares the run of "filbert OPTIONS PROGRAM ARGS", in a command of its
// own whose output goes to the editor.
func launch(config dap.Config) (dap.Runner, error) {
	var options runOptions
	flags := newFlags()
	options.register(flags)
	switch err := parse(flags, config.Options); {
	case err != nil:
		return nil, fmt.Errorf(`"options": %w`, err)
	case flags.NArg() > 0:
		return nil, fmt.Errorf(`"options": %q is no option; the script's arguments go in "args"`, flags.Arg(0))
	case config.Program == "" || config.Program == "-":
		return nil, errors.New(`"program" must be the path of a script`)
	}
	if config.Cwd != "" {
		if err := os.Chdir(config.Cwd); err != nil {
			return nil, fileError(config.Cwd, err)
		}
	}
	program, err := newCommand(strings.NewReader(""), io.Discard, io.Discard).read(config.Program)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, stdout, stderr io.Writer, watch object.Library) int {
		c := newCommand(strings.NewReader(""), stdout, stderr)
		c.stdout.terminal = true
		options.tools = append(options.tools, func(m *vm.Machine) (func() error, error) {
			return func() error { return nil }, m.Do(watch)
		})
		stopForwarding, err := forward(os.Stdout, stdout)
		if err != nil {
			return c.report(err)
		}
		defer stopForwarding()
		err = c.run(ctx, options, program, config.Args)
		_ = c.stdout.Flush() // the editor's console takes everything
		if _, stopped := errors.AsType[stoppedError](err); stopped && ctx.Err() != nil {
			return exitFailure // the editor has asked for that, and needs no trace
		}
		return c.report(err)
	}, nil
}
