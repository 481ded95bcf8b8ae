package stdlib

// sq closes a file as soon as a script drops it, and scripts count on that. Here
// it takes a walk of all that the machine holds to tell which have been dropped.
// So that each open pays the same for those sweeps whatever the heap, a larger
// heap is swept less often. If descriptors run short in between, the oldest
// files are parked: closed for now, and opened again if the script uses them.

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

const (
	maxOpenFiles = 1000
	// minSweepInterval is the fewest opens between two sweeps, and
	// sweepStepsPerOpen each one's share of a sweep that would cost more.
	minSweepInterval  = 64
	sweepStepsPerOpen = 16
)

var errTooManyFiles = fmt.Errorf("%d files are open", maxOpenFiles)

// handles are the files of one machine that need closing.
type handles struct {
	owners  map[*file]*heap.WeakRef // the instance that has each
	active  []*file                 // those that are not parked, the oldest first
	sweepAt int                     // the number of owners at which to sweep
}

func (h *handles) add(f *file, owner *heap.WeakRef) {
	if h.owners == nil {
		h.owners = make(map[*file]*heap.WeakRef)
	}
	h.owners[f], h.active = owner, append(h.active, f)
}

func (h *handles) remove(f *file) {
	delete(h.owners, f)
	if i := slices.Index(h.active, f); i >= 0 {
		h.active = slices.Delete(h.active, i, i+1)
	}
}

// makeRoom sees to it that one more file can be open.
func (h *handles) makeRoom(m *engine.Machine) error {
	if len(h.owners) < max(h.sweepAt, minSweepInterval) && h.spareDescriptor() {
		return nil
	}
	if err := h.sweep(m); err != nil {
		return err
	}
	if len(h.owners) >= maxOpenFiles {
		return engine.Because("cannot open file", errTooManyFiles)
	}
	return nil
}

// spareDescriptor reports whether one more file can be active, and parks one for that.
func (h *handles) spareDescriptor() bool {
	if len(h.active) < maxOpenFiles {
		return true
	}
	for i, f := range h.active {
		if f.park() {
			h.active = slices.Delete(h.active, i, i+1)
			return true
		}
	}
	return false
}

// sweep closes the files that nothing can reach.
func (h *handles) sweep(m *engine.Machine) error {
	before, steps := len(h.owners), m.Steps()
	if before == 0 {
		return nil
	}
	err := m.Collect()
	for f, owner := range h.owners {
		if f.pinned = !owner.Target().IsNull(); f.pinned {
			continue
		}
		wrote := f.origin.writes()
		if lost := f.close(); wrote {
			err = cmp.Or(err, lost)
		}
	}
	h.sweepAt = len(h.owners) + max(minSweepInterval, int((m.Steps()-steps)/sweepStepsPerOpen))
	if len(h.owners) == before || len(h.owners) >= maxOpenFiles { // the script keeps its files
		h.sweepAt = min(h.sweepAt, maxOpenFiles)
	}
	return err
}

// wakeAll leaves no file parked, since its name may come to mean another.
func (h *handles) wakeAll(m *engine.Machine) error {
	if len(h.active) == len(h.owners) {
		return nil
	}
	err := h.sweep(m)
	for f := range h.owners {
		_ = f.wake() // its next use reports a failure
	}
	return err
}

// An origin is where a file was opened.
type origin struct {
	tree  fs.FS // nil for the disk
	name  string
	flags int
}

func (o origin) writes() bool { return o.flags&(os.O_WRONLY|os.O_RDWR) != 0 }

func (o origin) open() (fs.File, error) {
	if o.tree != nil {
		return o.tree.Open(o.name)
	}
	return os.OpenFile(o.name, o.flags, 0o666)
}

// A bookmark is all that is left of a parked file.
type bookmark struct {
	position int64
	identity fs.FileInfo // of a file on the disk
}

// park gives up f's descriptor, and reports false if it could not be had back.
func (f *file) park() bool {
	if f.pinned {
		return false
	}
	f.drain()
	mark := &bookmark{position: f.tell()}
	if f.origin.tree == nil {
		mark.identity = f.identify()
	}
	if f.pinned = mark.position < 0 || f.origin.tree == nil && mark.identity == nil; f.pinned {
		return false
	}
	if err := f.source.Close(); f.origin.writes() {
		f.lose(err)
	}
	f.origin.flags &^= os.O_CREATE | os.O_EXCL | os.O_TRUNC
	f.parked, f.source, f.reader, f.writer, f.seeker = mark, nil, nil, nil, nil
	f.buffer, f.unread, f.pending = nil, nil, nil
	return true
}

// identify returns nil unless f is a regular file that its name still leads to.
// It makes that name independent of the working directory.
func (f *file) identify() fs.FileInfo {
	info, err := f.source.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	name, err := filepath.Abs(f.origin.name)
	if err != nil {
		return nil
	}
	if named, err := os.Stat(name); err != nil || !os.SameFile(info, named) {
		return nil
	}
	f.origin.name = name
	return info
}

// wake undoes park, if there is anything to undo.
func (f *file) wake() error {
	if f.parked == nil {
		return nil
	}
	if !f.files.handles.spareDescriptor() {
		return ioError(errTooManyFiles)
	}
	source, err := f.origin.open()
	if err != nil {
		return ioError(err)
	}
	if err := f.parked.restore(source); err != nil {
		_ = source.Close() // nothing was written
		return ioError(&fs.PathError{Op: "reopen", Path: f.origin.name, Err: err})
	}
	f.attach(source)
	f.parked, f.files.handles.active = nil, append(f.files.handles.active, f)
	return nil
}

func (b *bookmark) restore(source fs.File) error {
	if b.identity != nil {
		if info, err := source.Stat(); err != nil || !os.SameFile(info, b.identity) {
			return cmp.Or(err, errors.New("the file has been replaced"))
		}
	}
	seeker, ok := source.(io.Seeker)
	if !ok {
		return errors.ErrUnsupported
	}
	_, err := seeker.Seek(b.position, io.SeekStart)
	return err
}
