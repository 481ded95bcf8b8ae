package stdlib

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A fileSystem is where one machine finds files, and the ones that it has open.
//
// Scripts write a file, never close it, and read it again, since sq closes what
// they drop. So pending writes are saved before anything that could see them.
type fileSystem struct {
	// The places to look, in order.
	bundles []*bytecode.Bundle
	trees   []fs.FS
	disk    bool

	streams []*file // the standard ones
	handles handles
	unsaved []*file // those that may have pending writes
}

const (
	maxNameLength = 32 << 10

	stepsPerOpen       = 256
	stepsPerFileMethod = 4
)

var filesKey = heap.Static("stdlib.files")

func filesOf(m *engine.Machine) (*fileSystem, error) { return machineState[fileSystem](m, filesKey) }

// MemorySize implements [heap.Sizer]. The buffers of dropped files are left
// out, as there are few of them.
func (files *fileSystem) MemorySize() int { return fileSize * len(files.handles.owners) }

// nameArg returns argument i as the name of a file. One that is too long for
// any system is cut to a length that still is.
func nameArg(t *engine.Thread, i int) string {
	name := t.Arg(i).Text()
	if name = heap.CString(name[:min(len(name), maxNameLength+1)]); len(name) > maxNameLength {
		return strings.Repeat("?", maxNameLength)
	}
	return strings.Clone(name) // an error or an open file must not keep the rest alive
}

// treePath spells a script's name for a file as package fs does.
func treePath(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }

const readOnly = os.O_RDONLY

// openFlags reads a mode of C's fopen. Files are always binary.
func openFlags(mode string) (flags int, err error) {
	mode = heap.CString(mode[:min(len(mode), 7)]) // glibc looks no further
	access := os.O_WRONLY
	switch {
	case strings.HasPrefix(mode, "r"):
		access = os.O_RDONLY
	case strings.HasPrefix(mode, "w"):
		flags = os.O_CREATE | os.O_TRUNC
	case strings.HasPrefix(mode, "a"):
		flags = os.O_CREATE | os.O_APPEND
	default:
		return 0, fmt.Errorf("mode %q: %w", mode, fs.ErrInvalid)
	}
	if strings.Contains(mode, "+") {
		access = os.O_RDWR
	}
	if strings.Contains(mode, "x") && flags != 0 {
		flags |= os.O_EXCL
	}
	return flags | access, nil
}

func (files *fileSystem) open(m *engine.Machine, name string, flags int) (*file, error) {
	if err := m.Charge(stepsPerOpen); err != nil {
		return nil, err
	}
	files.flush()
	if flags == readOnly {
		for _, tree := range files.trees {
			f, err := files.openIn(m, tree, treePath(name))
			if _, found := errors.AsType[readFailure](err); found || !errors.Is(err, fs.ErrNotExist) {
				return f, err
			}
		}
	}
	switch {
	case files.disk:
		return files.openAt(origin{name: name, flags: flags})
	case flags != readOnly:
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrPermission}
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
}

func (files *fileSystem) openIn(m *engine.Machine, tree fs.FS, name string) (*file, error) {
	if !fs.ValidPath(name) { // not left to the tree, which might follow ".."
		return nil, fs.ErrNotExist
	}
	f, err := files.openAt(origin{tree: tree, name: name, flags: readOnly})
	if err != nil || f.seeker != nil {
		return f, err
	}
	// Such as a file in an archive. Scripts expect len and seek to work.
	content, failed, err := f.readAll(m, budget.MaxObjectSize)
	if failed != nil && err == nil {
		err = readFailure{name, failed}
	}
	if err != nil {
		return nil, err
	}
	copied := bytes.NewReader(content)
	return &file{files: files, reader: copied, seeker: copied, held: cap(content)}, nil
}

func (files *fileSystem) openAt(at origin) (*file, error) {
	source, err := at.open()
	if err != nil {
		return nil, err
	}
	f := &file{files: files, origin: at}
	if f.attach(source); f.reader == nil && at.flags&os.O_APPEND != 0 {
		f.seek(0, io.SeekEnd) // only for tell
	}
	return f, nil
}

// A readFailure says that a file is there, but could not be read to its end.
type readFailure struct {
	name  string
	cause error
}

func (e readFailure) Unwrap() error { return e.cause }

func (e readFailure) Error() string {
	if _, named := errors.AsType[*fs.PathError](e.cause); named {
		return e.cause.Error()
	}
	return "read " + e.name + ": " + e.cause.Error()
}

// flush hands every pending write to the system. A failure stays with its file
// until someone has been told of it.
func (files *fileSystem) flush() {
	files.unsaved = slices.DeleteFunc(files.unsaved, func(f *file) bool {
		f.drain()
		f.listed = f.lost != nil
		return !f.listed
	})
}

// save is flush, and reports the failures.
func (files *fileSystem) save() (err error) {
	files.flush()
	for _, f := range files.unsaved {
		err = errors.Join(err, ioError(f.takeLoss()))
	}
	return err
}

// releaseFiles readies a machine's files for a change to the disk by other means.
func releaseFiles(m *engine.Machine) error {
	files, err := filesOf(m)
	if err != nil {
		return err
	}
	files.flush()
	return files.handles.wakeAll(m)
}
