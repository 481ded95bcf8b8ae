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

// nextBlobByte runs a turn of a foreach, if it only has to read the next byte of a
// blob or to find its end. It takes the steps of _nexti and _get.
func (t *Thread) nextBlobByte(in *ir.Word, v, previous Value) bool {
	b := BlobOf(v)
	if b == nil || !previous.IsInt() && !previous.IsNull() || t.m.Plain {
		return false
	}
	class, index := v.AsInstance().Layout(), heap.Int(0)
	if fn, _ := class.Metamethod(heap.MetaNextIndex); !fn.Is(heap.KindNative) || NativeOf(fn).Intrinsic != IntrinsicNextByte {
		return false
	}
	if previous.IsInt() {
		if previous.AsInt() >= int64(len(b.Data))-1 {
			t.jumpIf(true, in)
			t.m.Fuel--
			return true
		}
		index = heap.Int(previous.AsInt() + 1)
	}
	if index.Bits() >= uint64(len(b.Data)) || accessor(class, heap.MetaGet, IntrinsicGetByte, index) == nil {
		return false
	}
	f := t.frame
	f.regs.At(in.A).Set(index)
	f.regs.At(in.A + 1).SetInt(int64(b.Data[index.Bits()]))
	f.regs.At(in.A + 2).Set(index)
	f.pc = in.Plus(2)
	t.m.Fuel -= 2
	return true
}

// accessor returns c's _get or _set if no member hides the integer key from it, and it
// is still the native function of the pair of intrinsics that starts with getter.
// Otherwise it returns nil.
func accessor(c *heap.Class, which heap.Metamethod, getter Intrinsic, key Value) *Native {
	fn, _ := c.Metamethod(which)
	if !fn.Is(heap.KindNative) || NativeOf(fn).Intrinsic != getter+Intrinsic(which-heap.MetaGet) || !c.LacksInteger(key) {
		return nil
	}
	return NativeOf(fn)
}
