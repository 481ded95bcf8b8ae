package stdlib

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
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
	closer io.Closer // nil for a standard stream, whose writes are not buffered either

	buffer  []byte
	unread  []byte // in buffer
	pending []byte
	number  [8]byte
	held    int // bytes that the reader keeps in memory

	appends, closed bool
	listed          bool  // in files.unsaved
	readError       error // the latest, but never io.EOF
	lost            error // why a write failed that nobody has been told of
}

const (
	fileSize       = 256
	fileBufferSize = 4 << 10
)

// MemorySize implements [engine.Sizer].
func (f *file) MemorySize() int { return fileSize + cap(f.buffer) + cap(f.pending) + f.held }

func constructFile(t *engine.Thread) (engine.Value, error) {
	m, this := t.Machine(), t.Arg(0)
	if t.Arg(1).Kind() != engine.KindString || t.Arg(2).Kind() != engine.KindString {
		return nothing, engine.Errorf("wrong parameter")
	}
	if !fileClass.owns(m, this) {
		return nothing, errTypeTag()
	}
	files, err := filesOf(m)
	if err == nil {
		err = cmp.Or(files.makeRoom(m), m.Reserve(fileSize+fileBufferSize))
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
		return nothing, failure{"cannot open file", err}
	}
	_, err = closeFile(t) // the constructor may have run before
	this.SetData(m, f)
	files.handles = append(files.handles, handle{f, m.Weak(this).WeakRef()})
	return nothing, err
}

func closeFile(t *engine.Thread) (engine.Value, error) {
	if f, ok := t.Arg(0).Data().(*file); ok {
		return nothing, f.close()
	}
	return nothing, nil
}

// close returns an error if bytes were lost, on which sq is silent.
func (f *file) close() error {
	if f.closer == nil || f.closed {
		return nil
	}
	f.drain()
	if err := f.closer.Close(); f.writer != nil {
		f.lost = cmp.Or(f.lost, err)
	}
	*f = file{closed: true, listed: f.listed, readError: f.readError, lost: f.lost}
	return f.takeLoss()
}

func (f *file) takeLoss() error {
	if f.lost == nil {
		return nil
	}
	err := fmt.Errorf("io error: %w", f.lost)
	f.lost = nil
	return err
}

// drain writes the pending bytes.
func (f *file) drain() {
	if len(f.pending) > 0 {
		_, err := f.writer.Write(f.pending)
		f.pending, f.lost = f.pending[:0], cmp.Or(f.lost, err)
	}
}

// fill reads ahead until there are n bytes, and reports whether it got them.
func (f *file) fill(n int) bool {
	if len(f.unread) >= n || f.reader == nil {
		return len(f.unread) >= n
	}
	f.files.flush() // the bytes may be those that another handle wrote
	if f.buffer == nil {
		f.buffer = make([]byte, fileBufferSize)
	}
	kept := copy(f.buffer, f.unread)
	got, err := io.ReadAtLeast(f.reader, f.buffer[kept:], n-kept)
	f.unread = f.buffer[:kept+got]
	f.noteReadError(err)
	return err == nil
}

func (f *file) noteReadError(err error) {
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		f.readError = err
	}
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
			got, failed := io.ReadFull(f.reader, room)
			f.noteReadError(failed)
			data, err = data[:len(data)+got], m.ChargeBytes(got)
		}
	}
	return data, err
}

func (f *file) write(m *engine.Machine, p []byte) (ok bool, err error) {
	for chunk := range slices.Chunk(p, chunkSize) {
		if err := m.ChargeItems(len(chunk)); err != nil {
			return false, err
		}
		if ok, err := f.put(m, chunk); !ok || f.takeLoss() != nil {
			return false, err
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
	case f.closer == nil:
		_, err := f.writer.Write(p)
		return err == nil, err
	case len(f.pending) > 0:
	case f.appends:
		f.seek(0, io.SeekEnd)
	case len(f.unread) > 0:
		f.seek(0, io.SeekCurrent)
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
	} else if _, err := f.writer.Write(p); f.lost == nil {
		f.lost = err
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
	if f.seeker == nil {
		return false
	}
	f.files.flush()
	if whence == io.SeekCurrent {
		offset -= int64(len(f.unread))
	}
	_, err := f.seeker.Seek(offset, whence)
	if err == nil {
		f.unread = nil
	}
	return err == nil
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
	if _, back := f.seeker.Seek(position, io.SeekStart); err != nil || back != nil {
		return -1
	}
	return end
}

// atEnd is, as in sq, always true of a pipe or a terminal.
func (f *file) atEnd() bool {
	if len(f.unread) > 0 && f.closer != nil { // spares a loop over a file four system calls a turn
		return false
	}
	return f.tell() == f.length()
}
