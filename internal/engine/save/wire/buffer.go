package wire

import (
	"encoding/binary"
	"math"
)

// A Buffer is the content of a record, as it is being written.
type Buffer []byte

// Byte appends one byte.
func (b *Buffer) Byte(x byte) { *b = append(*b, x) }

// Bool appends 0 or 1.
func (b *Buffer) Bool(x bool) {
	if x {
		b.Byte(1)
	} else {
		b.Byte(0)
	}
}

// Uint appends a varint.
func (b *Buffer) Uint(x uint64) { *b = binary.AppendUvarint(*b, x) }

// Count appends a varint that is not negative.
func (b *Buffer) Count(n int) { b.Uint(uint64(n)) }

// Int appends a zigzag varint.
func (b *Buffer) Int(x int64) { b.Uint(zigzag(x)) }

func zigzag(x int64) uint64   { return uint64(x<<1) ^ uint64(x>>63) }
func unzigzag(x uint64) int64 { return int64(x>>1) ^ -int64(x&1) }

// Fixed32 appends four bytes.
func (b *Buffer) Fixed32(x uint32) { *b = binary.LittleEndian.AppendUint32(*b, x) }

// Fixed64 appends eight bytes.
func (b *Buffer) Fixed64(x uint64) { *b = binary.LittleEndian.AppendUint64(*b, x) }

// Text appends a length, and that many bytes.
func (b *Buffer) Text(s string) {
	b.Count(len(s))
	*b = append(*b, s...)
}

// Data is Text for a slice.
func (b *Buffer) Data(data []byte) {
	b.Count(len(data))
	*b = append(*b, data...)
}

// A Tag says what a script's value is.
type Tag uint8

// The tags.
const (
	TagNull Tag = iota
	TagBool
	TagInt
	TagFloat
	TagRef
)

// A Value is a script's value: a scalar, or a reference to a record.
type Value struct {
	Tag  Tag
	Bits uint64 // 0 or 1, an int64, the bits of a float64, or an ID
}

// A value is one varint. Its low two bits say what the rest is: one of the codes
// below, a small integer, or an ID. The fourth class is not in use.
const (
	classCode, classInt, classRef = 0, 1, 2
	classBits                     = 2
)

// The last three codes are followed by their number.
const (
	codeNull = iota
	codeFalse
	codeTrue
	codeInt64
	codeFloat32
	codeFloat64
)

// Value appends v.
func (b *Buffer) Value(v Value) {
	switch v.Tag {
	case TagNull:
		b.Byte(codeNull << classBits)
	case TagBool:
		b.Uint((codeFalse + v.Bits) << classBits)
	case TagRef:
		b.Uint(v.Bits<<classBits | classRef)
	case TagInt:
		if small := zigzag(int64(v.Bits)); small>>(64-classBits) == 0 {
			b.Uint(small<<classBits | classInt)
			return
		}
		b.Byte(codeInt64 << classBits)
		b.Fixed64(v.Bits)
	case TagFloat:
		// A NaN is never equal, and so keeps its bits whatever a conversion would do.
		if f := math.Float64frombits(v.Bits); float64(float32(f)) == f {
			b.Byte(codeFloat32 << classBits)
			b.Fixed32(math.Float32bits(float32(f)))
			return
		}
		b.Byte(codeFloat64 << classBits)
		b.Fixed64(v.Bits)
	}
}
