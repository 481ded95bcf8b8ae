package stdlib

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

var fileClass = newHostClass("file")

var fileTemplate = engine.NewTemplate(streamTemplate,
	builtin("constructor", 3, "x", constructFile),
	fileClass.typeOf(),
	builtin("close", 1, "x", closeFile),
)

func openFileClass(t *engine.Thread) error {
	if fileClass.in(t.Machine()) != nil {
		return nil
	}
	return fileClass.open(t, fileTemplate, streamClass(t.Machine()))
}

// A file is a stream with a buffer, like C's FILE. It has bytes read ahead or
// bytes yet to write, but never both.
type file struct {
	files  *fileSystem
	reader io.Reader // nil if the file is not for reading, and so on
	writer io.Writer
	seeker io.Seeker

	source fs.File // behind those three; nil unless there is something to close
	origin origin
	parked *bookmark // nil unless it is; see handles.go

	buffer  []byte
	unread  []byte // in buffer
	pending []byte
	number  [8]byte
	held    int // bytes that the reader keeps in memory

	streamName string // if it is standard

	standard bool // it cannot be closed, and its writes are not buffered
	closed   bool
	pinned   bool // it is not to be parked
	listed   bool // in files.unsaved

	// These are failures that nobody has been told of yet.
	readError error // comes after the unread bytes
	lost      error // of a write
}

const (
	fileSize       = 256
	fileBufferSize = 4 << 10
)

// MemorySize implements [heap.Sizer].
func (f *file) MemorySize() int {
	return fileSize + len(f.origin.name) + cap(f.buffer) + cap(f.pending) + f.held
}

// attach makes source the file's device.
func (f *file) attach(source fs.File) {
	f.source, f.seeker = source, seekerOf(source)
	if f.origin.writes() {
		f.writer, _ = source.(io.Writer)
	}
	if f.origin.flags&os.O_WRONLY == 0 {
		f.reader = source
	}
}

// seekerOf returns nil for a pipe and its like, so that a seek that fails later
// on is known to be a fault.
func seekerOf(r io.Reader) io.Seeker {
	if seeker, ok := r.(io.Seeker); ok {
		if _, err := seeker.Seek(0, io.SeekCurrent); err == nil {
			return seeker
		}
	}
	return nil
}

func constructFile(t *engine.Thread) (engine.Value, error) {
	m, this := t.Machine(), t.Arg(0)
	if t.Arg(1).Kind() != heap.KindString || t.Arg(2).Kind() != heap.KindString {
		return nothing, engine.Errorf("wrong parameter")
	}
	if !fileClass.owns(m, this) {
		return nothing, errTypeTag()
	}
	files, err := filesOf(m)
	if err == nil {
		err = cmp.Or(files.handles.makeRoom(m), m.Reserve(fileSize+fileBufferSize))
	}
	if err != nil {
		return nothing, err
	}
	var f *file
	flags, err := openFlags(t.Arg(2).Text())
	if err == nil {
		f, err = files.open(m, nameArg(t, 1), flags)
	}
	if err != nil {
		return nothing, engine.Because("cannot open file", err)
	}
	_, err = closeFile(t) // the constructor may have run before
	this.SetData(&m.Heap, f)
	if f.source != nil {
		files.handles.add(f, m.LooseWeak(this))
	}
	return nothing, err
}

func closeFile(t *engine.Thread) (engine.Value, error) {
	if f, ok := t.Arg(0).Data().(*file); ok {
		return nothing, f.close()
	}
	return nothing, nil
}

// close returns an error if bytes may have been lost, on which sq is silent.
func (f *file) close() error {
	if f.standard || f.closed {
		return nil
	}
	f.drain()
	if f.source != nil {
		f.lose(f.source.Close())
	}
	f.files.handles.remove(f)
	*f = file{closed: true, listed: f.listed, lost: f.lost}
	return ioError(f.takeLoss())
}

// ioError returns what a script gets for the failure of a device, or nil.
func ioError(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("io error: %w", cause)
}

// lose notes that written bytes may not have arrived, unless err is nil.
func (f *file) lose(err error) {
	if f.lost = cmp.Or(f.lost, err); err != nil && !f.listed {
		f.listed, f.files.unsaved = true, append(f.files.unsaved, f)
	}
}

func (f *file) takeLoss() (err error) {
	err, f.lost = f.lost, nil
	return err
}

// drain writes the pending bytes.
func (f *file) drain() {
	if len(f.pending) > 0 {
		f.lose(writeAll(f.writer, f.pending))
		f.pending = f.pending[:0]
	}
}

func writeAll(w io.Writer, p []byte) error {
	n, err := w.Write(p)
	if err == nil && n < len(p) {
		return io.ErrShortWrite
	}
	return err
}

// readAtLeast is [io.ReadAtLeast], but leaves any failure in f.readError: that one
// drops an error that comes with enough bytes, and its io.ErrUnexpectedEOF may be
// the end of the file or a reader's own complaint.
func (f *file) readAtLeast(p []byte, least int) (got int) {
	const maxEmptyReads = 100 // as in package bufio
	for empty := 0; got < least && f.readError == nil; {
		n, err := f.reader.Read(p[got:])
		if got += n; err == io.EOF { // a wrapped one is a failure
			break
		}
		if empty++; n > 0 {
			empty = 0
		} else if err == nil && empty == maxEmptyReads {
			err = io.ErrNoProgress
		}
		f.readError = err
	}
	return got
}

// fill reads ahead until there are n bytes, and reports whether it got them.
func (f *file) fill(n int) bool {
	if len(f.unread) < n && f.reader != nil {
		f.files.flush() // the bytes may be those that another handle wrote
		if f.buffer == nil {
			f.buffer = make([]byte, fileBufferSize)
		}
		kept := copy(f.buffer, f.unread)
		f.unread = f.buffer[:kept+f.readAtLeast(f.buffer[kept:], n-kept)]
	}
	return len(f.unread) >= n
}

func (f *file) read(n int) []byte {
	f.fill(n)
	data := f.unread[:min(n, len(f.unread))]
	f.unread = f.unread[len(data):]
	return data
}

func (f *file) take(m *engine.Machine, n int) (data []byte, err error) {
	if n > fileBufferSize && f.fill(1) {
		// The length is only a hint: a device has none, and a file can grow.
		data, err = reallocate(m, nil, int(max(0, min(f.length()-f.tell(), int64(n)))))
	}
	for err == nil && len(data) < n && f.fill(1) {
		if data, err = appendBytes(m, data, f.read(min(n-len(data), len(f.unread)))); err != nil {
			break
		}
		// What the buffer cannot hold need not pass through it.
		if room := data[len(data):min(n, cap(data), len(data)+chunkSize)]; len(room) > fileBufferSize {
			got := f.readAtLeast(room, len(room))
			data, err = data[:len(data)+got], m.ChargeBytes(got)
		}
	}
	return data, err
}

func (f *file) takeReadError() (err error) {
	err, f.readError = f.readError, nil
	return err
}

// readAll reads up to limit bytes, and closes f. The failure of the device comes
// apart from the error of a limit.
func (f *file) readAll(m *engine.Machine, limit int) (data []byte, failed, err error) {
	data, err = f.take(m, limit)
	failed = f.takeReadError()
	if f.source != nil {
		failed = cmp.Or(failed, f.source.Close())
	}
	return data, failed, err
}

func (f *file) write(m *engine.Machine, p []byte) (ok bool, err error) {
	for chunk := range slices.Chunk(p, chunkSize) {
		if err := m.ChargeItems(len(chunk)); err != nil {
			return false, err
		}
		if ok, err := f.put(m, chunk); !ok {
			return false, err
		}
		if lost := f.takeLoss(); lost != nil {
			return false, engine.Because("io error", lost)
		}
	}
	return true, nil
}

func (f *file) writeNumber(m *engine.Machine, bits uint64, size int) error {
	binary.LittleEndian.PutUint64(f.number[:], bits)
	_, err := f.put(m, f.number[:size])
	return err
}

// put writes p, now or later. Like print, it throws if a standard stream fails.
func (f *file) put(m *engine.Machine, p []byte) (ok bool, err error) {
	switch {
	case f.writer == nil:
		return false, nil
	case f.standard:
		err := writeAll(f.writer, p)
		return err == nil, err
	case len(f.pending) > 0 || f.seeker == nil:
	case f.origin.flags&os.O_APPEND != 0:
		err = f.move(0, io.SeekEnd)
	case len(f.unread) > 0:
		err = f.move(0, io.SeekCurrent)
	}
	if err != nil { // the bytes would land in the wrong place
		return false, ioError(err)
	}
	if !f.listed {
		f.listed, f.files.unsaved = true, append(f.files.unsaved, f)
	}
	if m.Unsaved == nil {
		m.Unsaved = f.files.save
	}
	if len(f.pending)+len(p) > fileBufferSize {
		f.drain()
	}
	if len(p) <= fileBufferSize {
		f.pending = append(f.pending, p...)
	} else {
		f.lose(writeAll(f.writer, p))
	}
	return true, nil
}

// A flusher is a writer of the host that has a buffer.
type flusher interface{ Flush() error }

func (f *file) flush() bool {
	if host, ok := f.writer.(flusher); ok {
		return host.Flush() == nil
	}
	f.drain()
	return f.takeLoss() == nil
}

func (f *file) seek(offset int64, whence int) bool {
	return f.seeker != nil && f.move(offset, whence) == nil
}

func (f *file) move(offset int64, whence int) error {
	f.files.flush()
	if whence == io.SeekCurrent {
		offset -= int64(len(f.unread))
	}
	_, err := f.seeker.Seek(offset, whence)
	if err == nil {
		f.unread, f.readError = nil, nil
	}
	return err
}

// devicePosition returns where the underlying reader or writer is, or -1.
func (f *file) devicePosition() int64 {
	if f.seeker != nil {
		if position, err := f.seeker.Seek(0, io.SeekCurrent); err == nil {
			return position
		}
	}
	return -1
}

func (f *file) tell() int64 {
	position := f.devicePosition()
	if position < 0 {
		return -1
	}
	return position - int64(len(f.unread)) + int64(len(f.pending))
}

func (f *file) length() int64 {
	f.files.flush()
	position := f.devicePosition()
	if position < 0 {
		return -1
	}
	end, err := f.seeker.Seek(0, io.SeekEnd)
	if _, back := f.seeker.Seek(position, io.SeekStart); back != nil {
		f.readError = cmp.Or(f.readError, back) // or the next read would find the end
		return -1
	}
	if err != nil {
		return -1
	}
	return end
}

// atEnd is, as in sq, always true of a pipe or a terminal. It is never true
// before a failure has been met, which a loop would take for the end.
func (f *file) atEnd() bool {
	switch {
	case f.seeker == nil:
		return true
	case len(f.unread) > 0 && !f.standard: // spares a loop over a file four system calls a turn
		return false
	}
	position, length := f.tell(), f.length()
	if position < 0 || length < 0 {
		return !f.fill(1) && f.readError == nil
	}
	return position == length && f.readError == nil
}
