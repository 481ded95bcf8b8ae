package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/filbert-vm/filbert/bytecode"
)

// maxFileSize is the most that any reader of package bytecode takes.
const maxFileSize = 256 << 20

// A script is the content of a file: source, a closure stream, a bundle or a listing.
type script struct {
	name string
	data []byte
}

// read reads a file, or the standard input if path is "-".
func (c *command) read(path string) (script, error) {
	name, r := "stdin", io.Reader(c.stdin)
	var content bytes.Buffer
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return script{}, fileError(path, err)
		}
		defer f.Close() //nolint:errcheck // only read
		if info, err := f.Stat(); err == nil && info.Size() <= maxFileSize {
			content.Grow(int(info.Size()) + bytes.MinRead)
		}
		name, r = path, f
	}
	n, err := content.ReadFrom(io.LimitReader(r, maxFileSize+1))
	if n > maxFileSize {
		err = fmt.Errorf("the file is larger than %d MiB", maxFileSize>>20)
	}
	return script{name, content.Bytes()}, fileError(name, err)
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
	}
	return file, bundle, fileError(s.name, err)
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
