package stdlib

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A stream is what blobs and files have in common. As in C, a failure of the
// device shows as a short count or a position of -1. An error is a limit, or
// something that must not pass in silence.
type stream interface {
	// read returns the n bytes of a number, or as many as there are. They are
	// good until the next call.
	read(n int) []byte
	// take is read for any n, and its result is the caller's to keep.
	take(m *engine.Machine, n int) ([]byte, error)
	// takeReadError returns why the last read was short, or nil if it met the end.
	takeReadError() error
	write(m *engine.Machine, p []byte) (ok bool, err error)
	// writeNumber writes the low bytes of bits, the lowest first.
	writeNumber(m *engine.Machine, bits uint64, size int) error
	seek(offset int64, whence int) (ok bool)
	tell() int64
	length() int64
	atEnd() bool
	flush() (ok bool)
}

var streamName = heap.Static("stream")

var streamMethods = []*engine.Native{
	streamMethod("readblob", 2, "xn", readBlob),
	intrinsic(engine.IntrinsicReadNumber, quick(quickRead, streamMethod("readn", 2, "xn", readNumber))),
	streamMethod("writeblob", -2, "xx", writeBlob),
	intrinsic(engine.IntrinsicWriteNumber, quick(quickWrite, streamMethod("writen", 3, "xnn", writeNumber))),
	quick(quickSeek, streamMethod("seek", -2, "xnn", seek)),
	intrinsic(engine.IntrinsicTell, quick(quickTell, streamMethod("tell", 1, "x", func(t *engine.Thread, s stream) (engine.Value, error) { return t.Machine().Int(s.tell()), nil }))),
	intrinsic(engine.IntrinsicStreamLen, quick(quickLength, streamMethod("len", 1, "x", func(t *engine.Thread, s stream) (engine.Value, error) { return t.Machine().Int(s.length()), nil }))),
	intrinsic(engine.IntrinsicAtEnd, quick(quickAtEnd, streamMethod("eos", 1, "x", func(_ *engine.Thread, s stream) (engine.Value, error) { return oneOrNull(s.atEnd()), nil }))),
	streamMethod("flush", 1, "x", func(_ *engine.Thread, s stream) (engine.Value, error) { return oneOrNull(s.flush()), nil }),
	builtin("_cloned", 0, "", func(*engine.Thread) (engine.Value, error) {
		return nothing, engine.Errorf("this object cannot be cloned")
	}),
}

var streamTemplate = engine.NewTemplate(nil, streamMethods...)

// streamClass returns the machine's class stream.
func streamClass(m *engine.Machine) *heap.Class { return blobClass.in(m).Base() }

func streamMethod(name string, arity int, types string, method func(*engine.Thread, stream) (engine.Value, error)) *engine.Native {
	return builtin(name, arity, types, func(t *engine.Thread) (engine.Value, error) {
		switch data := t.Arg(0).Data().(type) {
		case *engine.Blob:
			return method(t, (*blob)(data))
		case *file:
			if err := cmp.Or(t.Machine().Charge(stepsPerFileMethod), data.wake()); err != nil {
				return nothing, err
			}
			if !data.closed {
				return method(t, data)
			}
		}
		if !t.Machine().IsInstance(t.Arg(0), streamClass(t.Machine())) {
			return nothing, errTypeTag()
		}
		return nothing, engine.Errorf("the stream is invalid")
	})
}

func oneOrNull(b bool) engine.Value {
	if b {
		return heap.Int(1)
	}
	return nothing
}

func readBlob(t *engine.Thread, s stream) (engine.Value, error) {
	m, n := t.Machine(), intArg(t, 1)
	if n < 0 { // to C, a huge number
		n = budget.MaxObjectSize
	}
	data, err := s.take(m, n)
	if err == nil && len(data) < n {
		err = ioError(s.takeReadError())
	}
	if err != nil {
		return nothing, err
	}
	if len(data) == 0 {
		return nothing, engine.Errorf("no data left to read")
	}
	obj, err := heap.ValueOf(blobClass.in(m).Instantiate(&m.Heap))
	heap.SetNewData(&m.Heap, obj, engine.Blob{Data: data})
	return obj, err
}

func writeBlob(t *engine.Thread, s stream) (engine.Value, error) {
	source, ok := t.Arg(1).Data().(*engine.Blob)
	if !ok {
		return nothing, engine.Errorf("invalid parameter")
	}
	size := len(source.Data)
	ok, err := s.write(t.Machine(), source.Data)
	if err == nil && !ok {
		err = engine.Errorf("io error")
	}
	return heap.Int(int64(size)), err
}

// numberSize returns the bytes in a number of the given format, or 0 if there
// is no such format.
func numberSize(m *engine.Machine, format int64) int {
	switch format {
	case 'c', 'b':
		return 1
	case 's', 'w':
		return 2
	case 'i', 'f':
		return 4
	case 'd':
		return 8
	case 'l':
		return intSize(m)
	}
	return 0
}

func readNumber(t *engine.Thread, s stream) (engine.Value, error) {
	m, format := t.Machine(), t.Arg(1).Int()
	size := numberSize(m, format)
	if size == 0 {
		return nothing, engine.Errorf("invalid format")
	}
	data := s.read(size)
	switch {
	case len(data) < size:
		return nothing, cmp.Or(ioError(s.takeReadError()), engine.Errorf("io error"))
	case format == 'b':
		return heap.Int(int64(data[0])), nil
	case format == 'c':
		return heap.Int(int64(int8(data[0]))), nil
	case format == 'w':
		return heap.Int(int64(binary.LittleEndian.Uint16(data))), nil
	case format == 's':
		return heap.Int(int64(int16(binary.LittleEndian.Uint16(data)))), nil
	case format == 'f':
		return heap.Float(widen(binary.LittleEndian.Uint32(data))), nil
	case format == 'd':
		return m.Float(math.Float64frombits(binary.LittleEndian.Uint64(data))), nil
	case size == 4:
		return heap.Int(int64(int32(binary.LittleEndian.Uint32(data)))), nil
	}
	return heap.Int(int64(binary.LittleEndian.Uint64(data))), nil
}

func writeNumber(t *engine.Thread, s stream) (engine.Value, error) {
	m, number, format := t.Machine(), t.Arg(1), t.Arg(2).Int()
	size := numberSize(m, format)
	switch {
	case size == 0:
		return nothing, engine.Errorf("invalid format")
	case format == 'f':
		return nothing, s.writeNumber(m, uint64(narrow(m.ToFloat(number))), size)
	case format == 'd':
		return nothing, s.writeNumber(m, math.Float64bits(m.ToFloat(number)), size)
	}
	return nothing, s.writeNumber(m, uint64(m.ToInt(number)), size)
}

func seek(t *engine.Thread, s stream) (engine.Value, error) {
	var whence int
	switch origin := t.Arg(2).Int(); {
	case origin == 'b' || t.NumArgs() == 2:
		whence = io.SeekStart
	case origin == 'c':
		whence = io.SeekCurrent
	case origin == 'e':
		whence = io.SeekEnd
	default:
		return nothing, engine.Errorf("invalid origin")
	}
	if !s.seek(t.Machine().ToInt(t.Arg(1)), whence) {
		return heap.Int(-1), nil
	}
	return heap.Int(0), nil
}
