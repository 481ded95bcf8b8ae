package stdlib

import (
	"bytes"
	"cmp"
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
)

// A fileSystem is where one machine finds files, and the ones that it has open.
//
// sq closes a file as soon as a script drops it, and scripts count on that: they
// write a file, never close it, and read it again. Go cannot tell when that is.
// So pending writes are saved before anything that could see them, and dropped
// files are looked for when many are open.
type fileSystem struct {
	// The places to look, in order.
	bundles []*bytecode.Bundle
	trees   []fs.FS
	disk    bool

	handles []handle
	sweepAt int     // the number of handles at which to look for dropped ones
	unsaved []*file // those that may have pending writes
}

// A handle is an open file, with a weak reference to the instance that has it.
type handle struct {
	file  *file
	owner *engine.WeakRef
}

const (
	maxOpenFiles = 1000
	// sweepInterval is well under the 256 descriptors that some systems allow.
	sweepInterval = 64
	maxNameLength = 32 << 10

	stepsPerOpen       = 256
	stepsPerFileMethod = 4
)

var filesKey = engine.Static("stdlib.files")

func filesOf(m *engine.Machine) (*fileSystem, error) { return machineState[fileSystem](m, filesKey) }

// MemorySize implements [engine.Sizer]. The buffers of dropped files are left
// out, as there are few of them.
func (files *fileSystem) MemorySize() int { return fileSize * len(files.handles) }

// nameArg returns argument i as the name of a file. One that is too long for
// any system is cut to a length that still is.
func nameArg(t *engine.Thread, i int) string {
	name := t.Arg(i).Text()
	if name = engine.CString(name[:min(len(name), maxNameLength+1)]); len(name) > maxNameLength {
		return strings.Repeat("?", maxNameLength)
	}
	return strings.Clone(name) // an error or an open file must not keep the rest alive
}

// treePath spells a script's name for a file as package fs does.
func treePath(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }

const readOnly = os.O_RDONLY

// openFlags reads a mode of C's fopen. Files are always binary.
func openFlags(mode string) (flags int, err error) {
	mode = engine.CString(mode[:min(len(mode), 7)]) // glibc looks no further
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
			if !errors.Is(err, fs.ErrNotExist) {
				return f, err
			}
		}
	}
	switch {
	case files.disk:
		return files.openOnDisk(name, flags)
	case flags != readOnly:
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrPermission}
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
}

func (files *fileSystem) openIn(m *engine.Machine, tree fs.FS, name string) (*file, error) {
	if !fs.ValidPath(name) { // not left to the tree, which might follow ".."
		return nil, fs.ErrNotExist
	}
	source, err := tree.Open(name)
	if err != nil {
		return nil, err
	}
	f := &file{files: files, reader: source, closer: source}
	if f.seeker, _ = source.(io.Seeker); f.seeker != nil {
		return f, nil
	}
	// Such as a file in an archive. Scripts expect len and seek to work.
	content, err := f.take(m, engine.MaxObjectSize)
	_ = f.close() // nothing was written
	if err = cmp.Or(err, f.readError); err != nil {
		return nil, err
	}
	copied := bytes.NewReader(content)
	return &file{files: files, reader: copied, seeker: copied, closer: io.NopCloser(copied), held: cap(content)}, nil
}

func (files *fileSystem) openOnDisk(name string, flags int) (*file, error) {
	source, err := os.OpenFile(name, flags, 0o666)
	if err != nil {
		return nil, err
	}
	f := &file{files: files, seeker: source, closer: source, appends: flags&os.O_APPEND != 0}
	if flags&(os.O_WRONLY|os.O_RDWR) != 0 {
		f.writer = source
	}
	if flags&os.O_WRONLY == 0 {
		f.reader = source
	} else if f.appends {
		f.seek(0, io.SeekEnd)
	}
	return f, nil
}

// makeRoom sees to it that one more file can be open.
func (files *fileSystem) makeRoom(m *engine.Machine) error {
	if len(files.handles) < max(files.sweepAt, sweepInterval) {
		return nil
	}
	files.handles = slices.DeleteFunc(files.handles, func(h handle) bool { return h.file.closed })
	if len(files.handles) >= sweepInterval/2 {
		if err := files.closeDropped(m); err != nil {
			return err
		}
	}
	files.sweepAt = min(len(files.handles)+sweepInterval, maxOpenFiles)
	if len(files.handles) >= maxOpenFiles {
		return failure{"cannot open file", fmt.Errorf("%d files are open", maxOpenFiles)}
	}
	return nil
}

// closeDropped closes the files that nothing can reach.
func (files *fileSystem) closeDropped(m *engine.Machine) error {
	if len(files.handles) == 0 {
		return nil
	}
	files.flush()
	err := m.Collect()
	files.handles = slices.DeleteFunc(files.handles, func(h handle) bool {
		if h.owner.Target().IsNull() {
			err = cmp.Or(err, h.file.close())
		}
		return h.file.closed
	})
	return err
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
		err = errors.Join(err, f.takeLoss())
	}
	return err
}

// flushFiles hands the pending writes of a machine to the system.
func flushFiles(m *engine.Machine) error {
	files, err := filesOf(m)
	if err == nil {
		files.flush()
	}
	return err
}
