package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/load"
	"github.com/filbert-vm/filbert/vm"
)

// A script is the content of a file: source, a closure stream, a bundle or a listing.
type script struct {
	name  string
	alias string // the name that compiled code is to carry, if not name
	data  []byte

	imported imports.Constants // from the files that it requires, if we compile it ourselves
}

func (s script) isCompiled() bool { return bytecode.IsBytecode(s.data) || bytecode.IsBundle(s.data) }

// read reads a file, or the standard input if path is "-".
func (c *command) read(path string) (script, error) { return c.readWithin(path, 0) }

// readWithin is read, but gives up on source that is larger than a memory cap.
func (c *command) readWithin(path string, maxMemory int64) (script, error) {
	name, r := "stdin", io.Reader(c.stdin)
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return script{}, fileError(path, err)
		}
		defer f.Close() //nolint:errcheck // only read
		name, r = path, f
	}
	data, err := load.ReadAll(r, func(head []byte, size int64) error {
		switch {
		case size > load.MaxFileSize:
			return fmt.Errorf("the file is larger than %d MiB", load.MaxFileSize>>20)
		case maxMemory > 0 && size > maxMemory && !(script{data: head}).isCompiled():
			return vm.ErrMemoryLimit
		}
		return nil
	})
	if extension := strings.ToLower(filepath.Ext(path)); len(data) == 0 && err == nil && (extension == ".cnut" || extension == ".nutpack") {
		err = errors.New("the file is empty, so it holds no bytecode") // and would pass for empty source
	}
	return script{name: name, data: data}, fileError(name, err)
}

// readOne reads the one operand that what takes.
func (c *command) readOne(what string, paths []string) (script, error) {
	if len(paths) != 1 {
		return script{}, usageError(fmt.Sprintf("%s takes one file, not %d", what, len(paths)))
	}
	return c.read(paths[0])
}

// findScripts returns path itself or, if it is a folder, the scripts under it.
func findScripts(path string) ([]string, error) {
	info, err := os.Stat(path)
	if path == "-" || err != nil || !info.IsDir() {
		return []string{path}, nil // reading it reports any error
	}
	paths, err := walk(path, []fs.FileInfo{info})
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("%s: the folder has no .nut or .cnut files", path)
	}
	return paths, err
}

// walk lists the scripts under a folder by name. It leaves out what is hidden,
// and follows links, but not back to one of the folders that it is in.
func walk(folder string, within []fs.FileInfo) (paths []string, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fileError(folder, err)
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		path := filepath.Join(folder, entry.Name())
		info, err := os.Stat(path)
		switch extension := strings.ToLower(filepath.Ext(path)); {
		case err == nil && info.IsDir():
			if slices.ContainsFunc(within, func(outer fs.FileInfo) bool { return os.SameFile(outer, info) }) {
				continue
			}
			inner, err := walk(path, append(within, info))
			if paths = append(paths, inner...); err != nil {
				return paths, err
			}
		case extension == ".nut" || extension == ".cnut":
			paths = append(paths, path)
		}
	}
	return paths, nil
}

// fileError puts the name of a file before err, once. It passes nil through.
func fileError(name string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// decode returns the code of a closure stream, or a bundle, or neither for source.
// It refuses code whose numbers are not those that the options ask for.
func (l *language) decode(s script) (file *bytecode.File, bundle *bytecode.Bundle, err error) {
	switch {
	case bytecode.IsBytecode(s.data):
		if file, err = bytecode.Read(bytes.NewReader(s.data)); err != nil {
			break
		}
		if err = l.admit(file.Model); l.release != nil {
			file.SetRelease(*l.release)
		}
	case bytecode.IsBundle(s.data):
		if bundle, err = bytecode.OpenBundle(s.data); err == nil {
			err = l.admit(bundle.Model())
		}
	case wire.IsSave(s.data):
		err = errors.New("this is a saved game, which only its own program can restore: 'filbert dis' summarises it")
	}
	return file, bundle, fileError(s.name, err)
}

// module returns the code of source or of a closure stream.
func (l *language) module(ctx context.Context, s script, constants compiler.Constants) (*bytecode.File, error) {
	file, bundle, err := l.decode(s)
	switch {
	case bundle != nil:
		return nil, fmt.Errorf("%s: this is a bundle, not source or a .cnut", s.name)
	case file != nil || err != nil:
		return file, err
	}
	file, err = compiler.Compile(cmp.Or(s.alias, s.name), s.data, compiler.Options{
		Model:     l.model,
		Dialect:   l.dialect,
		Debug:     l.debug,
		Constants: s.imported.Over(constants),
		Progress:  func(int) error { return context.Cause(ctx) },
	})
	if fault, ok := errors.AsType[*compiler.Error](err); ok {
		fault.File = s.name
	}
	return file, err
}

// modules returns the code of any file. Of a bundle it returns the modules that
// are named, or else all.
func (l *language) modules(ctx context.Context, s script, names ...string) ([]bytecode.Module, error) {
	if !bytecode.IsBundle(s.data) {
		file, err := l.module(ctx, s, nil)
		return []bytecode.Module{{Name: s.name, File: file}}, err
	}
	_, bundle, err := l.decode(s)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		names = bundle.Names()
	}
	modules := make([]bytecode.Module, len(names))
	for i, name := range names {
		modules[i].Name = name
		if modules[i].File, err = bundle.Module(name); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return modules, nil
}

func (l *language) admit(model bytecode.Model) error {
	switch {
	case l.model.Int32 && !model.Int32:
		return fmt.Errorf("the code was compiled with %v: leave out --int32", model)
	case l.model.Double && !model.Double:
		return fmt.Errorf("the code was compiled with %v: leave out --double", model)
	}
	return nil
}
