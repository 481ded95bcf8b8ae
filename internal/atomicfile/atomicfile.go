// Package atomicfile replaces files so that a reader, or a crash, finds either
// the old content or the new.
package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// WriteFile replaces the file at path with data. See [Write].
func WriteFile(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Write replaces the file at path with what fill writes, or creates it. After
// any error the old file is as it was.
//
// The file keeps its permissions, and one that is read-only is refused. A
// symbolic link is followed, even to a file that does not exist yet. What cannot
// be replaced, such as a pipe or /dev/stdout, is simply written to.
func Write(path string, fill func(w io.Writer) error) error {
	target, open, err := resolve(path)
	if err != nil {
		return blame(path, err)
	}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return replace(path, target, nil, fill)
	case err != nil:
		return blame(path, err)
	}
	// Renaming would get past the file's permissions, so ask by opening it.
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return blame(path, err)
	}
	if open || !old.Mode().IsRegular() {
		err := pour(path, f, fill)
		return errors.Join(err, blame(path, f.Close()))
	}
	_ = f.Close() // nothing was written
	return replace(path, target, old, fill)
}

// maxLinks is how many symbolic links Linux follows.
const maxLinks = 40

// resolve follows path to a name that is no link. If on the way it meets the name
// of an open descriptor, it reports that instead: a file renamed over what
// /dev/stdout leads to would not be the one that the shell has open.
func resolve(path string) (target string, open bool, err error) {
	for range maxLinks {
		// Joining would drop "link/..", which is not the same as ".".
		dir, name := filepath.Split(path)
		if dir, err = filepath.EvalSymlinks(dir + "."); err != nil {
			dir, _ = filepath.Split(path) // some Windows volumes cannot be resolved
		}
		if dir == "/dev/fd" || strings.HasPrefix(dir, "/proc/") && filepath.Base(dir) == "fd" {
			return path, true, nil
		}
		path = filepath.Join(dir, name)
		link, err := os.Readlink(path)
		if err != nil {
			return path, false, nil
		}
		if path = link; !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return "", false, errors.New("too many levels of symbolic links")
}

// replace fills a new file beside target, and renames it. Errors name path.
func replace(path, target string, old fs.FileInfo, fill func(io.Writer) error) error {
	mode := fs.FileMode(0o666) // less the umask
	if old != nil {
		mode = old.Mode().Perm()
	}
	name := filepath.Join(filepath.Dir(target), "."+strconv.FormatUint(rand.Uint64(), 36)+".tmp")
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return blame(path, err)
	}
	renamed := false
	defer func() {
		if !renamed {
			_, _ = f.Close(), os.Remove(name)
		}
	}()
	if old != nil {
		_ = f.Chmod(mode) // undoes the umask, on file systems that have modes
	}
	if err := pour(path, f, fill); err != nil {
		return err
	}
	err = commit(f, func() error { return os.Rename(name, target) })
	renamed = err == nil
	return blame(path, err)
}

type syncCloser interface {
	Sync() error
	Close() error
}

// commit waits for the disk first, or a power cut could leave the name to an empty file.
func commit(f syncCloser, rename func() error) error {
	if err := f.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	if err := f.Close(); err != nil {
		return err
	}
	return rename()
}

// pour runs fill on f. The errors of fill itself come back as they are.
func pour(path string, f *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriter(namedWriter{f, path})
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

type namedWriter struct {
	f    *os.File
	path string
}

func (w namedWriter) Write(p []byte) (int, error) {
	n, err := w.f.Write(p)
	return n, blame(w.path, err)
}

// blame makes err name the file that the caller knows, not a temporary one.
func blame(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}
