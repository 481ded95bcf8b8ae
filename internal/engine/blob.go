package engine

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A Blob is the Go value of an instance of the class blob. Package stdlib gives
// it its methods; it is declared here so that the machine can index it.
type Blob struct {
	Data     []byte
	Position int // of the next read or write; at most len(Data)
}

// Bytes returns the blob's own storage, which is good until its length changes.
func (b *Blob) Bytes() []byte { return b.Data }

// MemorySize implements [heap.Sizer].
func (b *Blob) MemorySize() int { return int(unsafe.Sizeof(*b)) + cap(b.Data) }

// blobByte returns the byte that v[key] reads or writes, if v is a blob whose
// class has left the library's _get or _set in place. Otherwise it returns nil.
func blobByte(v, key Value, which heap.Metamethod) *byte {
	if !v.Is(heap.KindInstance) || !key.IsInt() || accessor(v.AsInstance().Layout(), which, IntrinsicGetByte, key) == nil {
		return nil
	}
	if b, ok := v.Data().(*Blob); ok && key.Bits() < uint64(len(b.Data)) {
		return &b.Data[key.Bits()]
	}
	return nil
}

// accessor returns c's _get or _set if no member hides the integer key from it, and it
// is still the native function of the pair of intrinsics that starts with getter.
// Otherwise it returns nil.
func accessor(c *heap.Class, which heap.Metamethod, getter Intrinsic, key Value) *Native {
	fn, _ := c.Metamethod(which)
	if !fn.Is(heap.KindNative) || NativeOf(fn).Intrinsic != getter+Intrinsic(which-heap.MetaGet) || !c.Members().Lacks(key) {
		return nil
	}
	return NativeOf(fn)
}
