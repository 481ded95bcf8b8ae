package module

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/imports"
)

// A File is the content of a module: bytes, or the code that a bundle has decoded.
type File struct {
	Name string
	Data []byte
	Code *bytecode.File
}

// version returns a text that tells one content from another.
func (f File) version() string {
	hash := crc32.NewIEEE()
	hash.Write(f.Data)
	if f.Code != nil { // what has come out of a bundle fits in one
		_ = bytecode.WriteBundle(hash, []bytecode.Module{{Name: f.Name, File: f.Code}}, bytecode.BundleOptions{})
	}
	return fmt.Sprintf("%d:%08x", len(f.Data), hash.Sum32())
}

// A Source reads a file of at most limit bytes. If it has none of that name, its
// error is [fs.ErrNotExist]. It does not use the machine.
type Source func(name string, limit int64) (File, error)

var (
	errTooLarge = errors.New("the file is too large")
	errOutside  = fmt.Errorf("%w inside the root", fs.ErrNotExist)
)

// sizeLimit is the most that a machine reads of one file.
func sizeLimit(m *engine.Machine) int64 {
	const largestCode = min(256<<20, budget.MaxObjectSize/2)
	if m.MaxMemory > 0 {
		return min(m.MaxMemory, largestCode)
	}
	return largestCode
}

// Tree returns the source of the files in fsys, which no name can leave.
func Tree(fsys fs.FS) Source {
	return func(name string, limit int64) (File, error) {
		if !fs.ValidPath(name) { // not left to fsys, which might follow ".."
			if imports.IsAbsolute(name) || imports.IsRelative(name) {
				return File{}, errOutside
			}
			return File{}, fs.ErrNotExist
		}
		return readFile(fsys, name, limit)
	}
}

// Disk is the source of any file that the process can read.
func Disk(name string, limit int64) (File, error) { return readFile(disk{}, name, limit) }

// disk is an [fs.FS] without its rules for names.
type disk struct{}

func (disk) Open(name string) (fs.File, error)     { return os.Open(name) }
func (disk) Stat(name string) (fs.FileInfo, error) { return os.Stat(name) }

func readFile(fsys fs.FS, name string, limit int64) (File, error) {
	switch info, err := fs.Stat(fsys, name); {
	case errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ENAMETOOLONG) || errors.Is(err, fs.ErrInvalid):
		return File{}, fs.ErrNotExist
	case err != nil:
		return File{}, err
	case !info.Mode().IsRegular(): // a pipe could keep us waiting for ever
		return File{}, fs.ErrNotExist
	case info.Size() > limit:
		return File{}, fmt.Errorf("%s: %w", name, errTooLarge)
	}
	f, err := fsys.Open(name)
	if err != nil {
		return File{}, err
	}
	defer f.Close() //nolint:errcheck // only read
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if int64(len(data)) > limit {
		err = errTooLarge
	}
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", name, err)
	}
	return File{Name: name, Data: data}, nil
}

// Bundle returns the source of the modules in b.
func Bundle(b *bytecode.Bundle) Source {
	return func(name string, _ int64) (File, error) {
		code, err := b.Module(name)
		return File{Name: name, Code: code}, err
	}
}

// First returns the source that asks each of sources in turn.
func First(sources ...Source) Source {
	return func(name string, limit int64) (File, error) {
		outside := len(sources) > 0
		for _, source := range sources {
			f, err := source(name, limit)
			if !errors.Is(err, fs.ErrNotExist) {
				return f, err
			}
			outside = outside && errors.Is(err, errOutside)
		}
		if outside {
			return File{}, errOutside
		}
		return File{}, fs.ErrNotExist
	}
}
