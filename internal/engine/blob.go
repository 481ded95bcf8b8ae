package engine

import "unsafe"

// A Blob is the Go value of an instance of the class blob. Package stdlib gives
// it its methods; it is declared here so that the loop can index it.
type Blob struct {
	Data     []byte
	Position int // of the next read or write; at most len(Data)
}

// Bytes returns the blob's own storage, which is good until its length changes.
func (b *Blob) Bytes() []byte { return b.Data }

// MemorySize implements [Sizer].
func (b *Blob) MemorySize() int { return int(unsafe.Sizeof(*b)) + cap(b.Data) }
