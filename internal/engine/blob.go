package engine

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Blob is the Go value of an instance of the class blob. Package stdlib gives
// it its methods; it is declared here so that the machine can index it.
type Blob struct {
	Data     []byte
	Position int // of the next read or write; at most len(Data)
	// Named is the zero of the named Go type that the bytes were copied from, or nil.
	Named any
}

// Bytes returns the blob's own storage, which is good until its length changes.
func (b *Blob) Bytes() []byte { return b.Data }

// MemorySize implements [heap.Sizer].
func (b *Blob) MemorySize() int { return int(unsafe.Sizeof(*b)) + cap(b.Data) }

// BlobOf returns v's blob, or nil if it has none.
func BlobOf(v Value) *Blob {
	b, _ := v.HostData().(*Blob)
	return b
}

// blobByte returns the byte that v[key] reads or writes, if v is a blob whose
// class has left the library's _get or _set in place. Otherwise it returns nil.
func blobByte(v, key Value, which heap.Metamethod) *byte {
	b := BlobOf(v)
	if b == nil || !key.IsInt() || key.Bits() >= uint64(len(b.Data)) || accessor(v.AsInstance().Layout(), which, IntrinsicGetByte, key) == nil {
		return nil
	}
	return &b.Data[key.Bits()]
}

// nextBlobByte runs a turn of a foreach other than the first, if it only has to read
// the next byte of a blob. It takes the steps of _nexti and _get.
func (t *Thread) nextBlobByte(in *ir.Word, v, previous Value) bool {
	if !previous.IsInt() || !v.IsHosted() || t.m.Plain {
		return false
	}
	index := heap.Int(previous.AsInt() + 1)
	b := blobByte(v, index, heap.MetaGet)
	if fn, _ := v.AsInstance().Layout().Metamethod(heap.MetaNextIndex); b == nil || !fn.Is(heap.KindNative) || NativeOf(fn).Intrinsic != IntrinsicNextByte {
		return false
	}
	t.store(in.A, index)
	t.store(in.A+1, heap.Int(int64(*b)))
	t.store(in.A+2, index)
	t.frame.pc = in.Plus(2)
	t.m.Fuel -= 2
	return true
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
