package stdlib

import (
	"encoding/binary"
	"io"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/object"
)

var blobClass = newHostClass("blob")

var blobTemplate = engine.NewTemplate(streamTemplate,
	builtin("constructor", -1, "xn", constructBlob),
	blobMethod("resize", 2, "xn", resizeBlob),
	blobMethod("swap2", 1, "x", func(t *engine.Thread, b *blob) (engine.Value, error) { return nothing, b.swap(t.Machine(), 2) }),
	blobMethod("swap4", 1, "x", func(t *engine.Thread, b *blob) (engine.Value, error) { return nothing, b.swap(t.Machine(), 4) }),
	intrinsic(engine.IntrinsicSetByte, blobMethod("_set", 3, "xnn", setByte)),
	intrinsic(engine.IntrinsicGetByte, blobMethod("_get", 2, "x.", getByte)),
	blobClass.typeOf(),
	intrinsic(engine.IntrinsicNextByte, blobMethod("_nexti", 2, "x", nextByte)),
	builtin("_cloned", 2, "xx", cloneBlob),
)

func openBlob(c *object.Call) error {
	t := (*engine.Thread)(c)
	base := streamTemplate.Class(t.Machine(), nil)
	if err := define(t, global{streamName, base.Value()}); err != nil {
		return err
	}
	if err := define(t, castGlobals...); err != nil {
		return err
	}
	return blobClass.open(t, blobTemplate, base)
}

// A blob is an [engine.Blob] as a stream.
type blob engine.Blob

func blobMethod(name string, arity int, types string, method func(*engine.Thread, *blob) (engine.Value, error)) *engine.Native {
	return builtin(name, arity, types, func(t *engine.Thread) (engine.Value, error) {
		if b, ok := t.Arg(0).Data().(*engine.Blob); ok {
			return method(t, (*blob)(b))
		}
		return nothing, errNoBlob(t, t.Arg(0))
	})
}

func errNoBlob(t *engine.Thread, v engine.Value) error {
	if !blobClass.owns(t.Machine(), v) {
		return errTypeTag()
	}
	return engine.Errorf("the blob is invalid")
}

func constructBlob(t *engine.Thread) (engine.Value, error) {
	size := 0
	if t.NumArgs() == 2 { // as in sq, a further argument hides the size
		size = intArg(t, 1)
	}
	if size < 0 {
		return nothing, engine.Errorf("cannot create blob with negative size")
	}
	return nothing, becomeBlob(t, nil, size)
}

func cloneBlob(t *engine.Thread) (engine.Value, error) {
	original, ok := t.Arg(1).Data().(*engine.Blob)
	if !ok {
		return nothing, errNoBlob(t, t.Arg(1))
	}
	return nothing, becomeBlob(t, original.Data, len(original.Data))
}

// becomeBlob gives this size bytes, which start with a copy of content.
func becomeBlob(t *engine.Thread, content []byte, size int) error {
	m := t.Machine()
	if !blobClass.owns(m, t.Arg(0)) {
		return errTypeTag()
	}
	data, err := reallocate(m, content, size)
	if err == nil {
		heap.SetNewData(&m.Heap, t.Arg(0), engine.Blob{Data: data[:size]})
	}
	return err
}

// resizeBlob sets the capacity. As in sq, that can shorten a blob but never
// lengthens it.
func resizeBlob(t *engine.Thread, b *blob) (engine.Value, error) {
	capacity := intArg(t, 1)
	if capacity < 0 {
		return nothing, engine.Errorf("resize failed")
	}
	if capacity == cap(b.Data) {
		return nothing, nil
	}
	data, err := reallocate(t.Machine(), b.Data[:min(len(b.Data), capacity)], capacity)
	if err == nil {
		b.Data, b.Position = data, min(b.Position, len(data))
	}
	return nothing, err
}

// swap reverses each whole word of the given size.
func (b *blob) swap(m *engine.Machine, size int) error {
	for chunk := range slices.Chunk(b.Data, chunkSize) {
		if err := m.ChargeItems(len(chunk)); err != nil {
			return err
		}
		for ; len(chunk) >= size; chunk = chunk[size:] {
			slices.Reverse(chunk[:size])
		}
	}
	return nil
}

func getByte(t *engine.Thread, b *blob) (engine.Value, error) {
	index := t.Arg(1)
	if !index.IsNumber() {
		return nothing, engine.Throw(nothing) // no such member
	}
	if i := uint64(index.Int()); i < uint64(len(b.Data)) {
		return heap.Int(int64(b.Data[i])), nil
	}
	return nothing, engine.Errorf("index out of range")
}

func setByte(t *engine.Thread, b *blob) (engine.Value, error) {
	if i := uint64(t.Arg(1).Int()); i < uint64(len(b.Data)) {
		b.Data[i] = byte(t.Machine().ToInt(t.Arg(2)))
		return t.Arg(2), nil
	}
	return nothing, engine.Errorf("index out of range")
}

// nextByte is _nexti. As in sq it starts at 0 even if there is no such byte, so
// a foreach over an empty blob throws.
func nextByte(t *engine.Thread, b *blob) (engine.Value, error) {
	switch previous := t.Arg(1); {
	case previous.IsNull():
		return heap.Int(0), nil
	case !previous.IsNumber() && previous.Kind() != heap.KindBool:
		return nothing, engine.Errorf("internal error (_nexti) wrong argument type")
	case previous.Int() < int64(len(b.Data))-1:
		return t.Machine().Int(previous.Int() + 1), nil
	}
	return nothing, nil
}

func (b *blob) read(n int) []byte {
	data := b.Data[b.Position:]
	data = data[:min(n, len(data))]
	b.Position += len(data)
	return data
}

func (b *blob) take(m *engine.Machine, n int) ([]byte, error) {
	data := b.read(n)
	return reallocate(m, data, len(data))
}

// advance returns the next n bytes for the caller to fill, and lengthens the
// blob if it has fewer.
func (b *blob) advance(m *engine.Machine, n int) ([]byte, error) {
	start, end := b.Position, b.Position+n
	if end > len(b.Data) {
		data, err := grow(m, b.Data, end-len(b.Data))
		if err != nil {
			return nil, err
		}
		b.Data = data[:end]
	}
	b.Position = end
	return b.Data[start:end], nil
}

func (b *blob) write(m *engine.Machine, p []byte) (ok bool, err error) {
	// A blob that is written to itself must not be overwritten before it is read.
	if len(p) > 0 && len(b.Data) > 0 && &p[0] == &b.Data[0] {
		if p, err = reallocate(m, p, len(p)); err != nil {
			return false, err
		}
	}
	room, err := b.advance(m, len(p))
	if err != nil {
		return false, err
	}
	return true, copyBytes(m, room, p)
}

func (b *blob) writeNumber(m *engine.Machine, bits uint64, size int) error {
	room, err := b.advance(m, size)
	switch len(room) {
	case 1:
		room[0] = byte(bits)
	case 2:
		binary.LittleEndian.PutUint16(room, uint16(bits))
	case 4:
		binary.LittleEndian.PutUint32(room, uint32(bits))
	case 8:
		binary.LittleEndian.PutUint64(room, bits)
	}
	return err
}

func (b *blob) seek(offset int64, whence int) bool {
	switch whence {
	case io.SeekCurrent:
		offset += b.tell()
	case io.SeekEnd:
		offset += b.length()
	}
	ok := 0 <= offset && offset <= b.length()
	if ok {
		b.Position = int(offset)
	}
	return ok
}

func (b *blob) tell() int64          { return int64(b.Position) }
func (b *blob) length() int64        { return int64(len(b.Data)) }
func (b *blob) atEnd() bool          { return b.Position == len(b.Data) }
func (b *blob) takeReadError() error { return nil }
func (b *blob) flush() bool          { return true }
