package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
)

// packCommand writes a bundle.
func (c *command) packCommand(ctx context.Context, args []string) error {
	var (
		l       language
		options bytecode.BundleOptions
	)
	flags := newFlags()
	l.register(flags)
	out := flags.String("o", "out.nutpack", "")
	flags.BoolVar(&options.Strip, "strip", false, "")
	operands, err := parseAll(flags, args)
	if err != nil {
		return err
	}
	if len(operands) == 0 || slices.Contains(operands, "-") {
		return usageError("pack needs the names of files or folders")
	}
	paths, err := c.gather(operands)
	if err != nil {
		return err
	}
	project := c.newProject(ctx, l, paths[0])
	scripts, err := project.follow(paths)
	if err != nil {
		return err
	}
	for _, s := range scripts[len(paths):] {
		paths = append(paths, s.name)
	}
	names, err := moduleNames(paths)
	if err != nil {
		return err
	}
	for i := range scripts {
		scripts[i].alias = names[i]
	}
	if err := project.checkBundle(scripts); err != nil {
		return err
	}
	modules, err := l.link(ctx, scripts)
	if err != nil {
		return err
	}
	return c.write(*out, paths, func(w io.Writer) error { return bytecode.WriteBundle(w, modules, options) })
}

// gather returns the files that operands stand for, each once, the entry first.
func (c *command) gather(operands []string) ([]string, error) {
	var all []string
	seen := make(map[string]bool)
	for i, operand := range operands {
		paths, err := findScripts(operand)
		if err != nil {
			return nil, err
		}
		if i == 0 && len(paths) > 1 {
			paths = slices.Insert(paths, 0, c.chooseEntry(operand, paths))
		}
		for _, path := range paths {
			absolute, err := filepath.Abs(path)
			if err != nil {
				return nil, err
			}
			if !seen[absolute] {
				seen[absolute], all = true, append(all, path)
			}
		}
	}
	return all, nil
}

func (c *command) chooseEntry(folder string, paths []string) string {
	for _, name := range [...]string{"main.nut", "main.cnut"} {
		if path := filepath.Join(folder, name); slices.Contains(paths, path) {
			return path
		}
	}
	fmt.Fprintf(c.stderr, "filbert: %s has no main.nut, so the entry is %s; to choose another, name it first\n",
		printable(folder), printable(paths[0]))
	return paths[0]
}

// moduleNames returns each path as seen from the working directory or, if any
// is outside it, from the innermost folder that holds them all. So a bundle says
// nothing about the machine that made it.
func moduleNames(paths []string) ([]string, error) {
	base, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	absolute := make([]string, len(paths))
	for i, path := range paths {
		if absolute[i], err = filepath.Abs(path); err != nil {
			return nil, err
		}
	}
	if names, ok := relativeTo(base, absolute); ok {
		return names, nil
	}
	for base = absolute[0]; base != filepath.Dir(base); {
		base = filepath.Dir(base)
		if names, ok := relativeTo(base, absolute); ok {
			return names, nil
		}
	}
	return nil, usageError("the files of a bundle must be on one drive")
}

// relativeTo returns paths as seen from base, with slashes, if all are inside it.
func relativeTo(base string, paths []string) (names []string, ok bool) {
	for _, path := range paths {
		name, err := filepath.Rel(base, path)
		if name = filepath.ToSlash(name); err != nil || strings.HasPrefix(name, "../") {
			return nil, false
		}
		names = append(names, name)
	}
	return names, true
}
