package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/atomicfile"
	"github.com/filbert-vm/filbert/internal/tools/format"
)

func (c *command) fmtCommand(ctx context.Context, args []string) error {
	var l language
	var indent string
	flags := newFlags()
	l.register(flags)
	write, list := flags.Bool("w", false, ""), flags.Bool("l", false, "")
	flags.Func("indent", "", func(s string) (err error) {
		indent, err = parseIndent(s)
		return err
	})
	operands, err := parseAll(flags, args)
	if err != nil {
		return err
	}
	if len(operands) == 0 {
		operands = []string{"-"}
	}
	if *write && slices.Contains(operands, "-") {
		return usageError("fmt -w needs a file or a folder")
	}
	return c.eachSource(ctx, operands, func(path string, s script) error {
		options := format.Options{Config: l.syntax(), Indent: indent}
		options.Name = s.name
		out, err := format.File(s.data, options)
		switch _, isPlaced := errors.AsType[*compiler.Error](err); {
		case isPlaced:
			return err
		case err != nil:
			return fileError(s.name, err)
		case !*write && !*list:
			_, _ = c.stdout.Write(out) // main reports what is lost
			return nil
		case bytes.Equal(out, s.data):
			return nil
		}
		if *list {
			fmt.Fprintln(c.stdout, printable(s.name))
		}
		if *write {
			return atomicfile.WriteFile(path, out)
		}
		return nil
	})
}

func parseIndent(s string) (string, error) {
	if s == "tab" {
		return "\t", nil
	}
	if n, err := strconv.Atoi(s); err == nil && 1 <= n && n <= 8 {
		return strings.Repeat(" ", n), nil
	}
	return "", errors.New("want tab, or a number of spaces from 1 to 8")
}
