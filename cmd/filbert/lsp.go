package main

import (
	"context"
	"errors"

	"github.com/filbert-vm/filbert/internal/tools/lsp"
)

// lspCommand serves one editor on the standard input and output.
func (c *command) lspCommand(ctx context.Context, args []string) error {
	var options language
	flags := newFlags()
	options.register(flags)
	flags.Bool("stdio", true, "") // many clients say this unasked
	operands, err := parseAll(flags, args)
	if err != nil {
		return err
	}
	if len(operands) > 0 {
		return usageError("lsp takes no file: the editor opens them")
	}
	err = lsp.Serve(ctx, editorLink{c.stdin.from, flushing{c.stdout}}, options.syntax(), version())
	if errors.Is(err, lsp.ErrNoShutdown) {
		return exitStatus(exitFailure) // as the protocol asks
	}
	return err
}

// flushing passes each write on at once.
type flushing struct{ to *output }

func (f flushing) Write(p []byte) (int, error) {
	if n, err := f.to.Write(p); err != nil {
		return n, err
	}
	return len(p), f.to.Flush()
}
