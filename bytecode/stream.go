package bytecode

// A closure stream, the content of a .cnut, has this grammar. A word is as
// wide as the file's integers, and all numbers are in the file's byte order.
//
//	stream   = 0xFAFA "SQIR" charSize:u32 intSize:u32 floatSize:u32 function "TAIL"
//	function = "PART" source:object name:object
//	           "PART" word×8       (the lengths of the lists that follow)
//	           "PART" object*      (literals)
//	           "PART" object*      (parameters)
//	           "PART" (kind:word index:object name:object)*                (outers)
//	           "PART" (name:object register:word start:word end:word)*     (locals)
//	           "PART" (line:word start:word)*
//	           "PART" word*        (defaults)
//	           "PART" (arg1:i32 op:u8 arg0:u8 arg2:u8 arg3:u8)*
//	           "PART" function*
//	           stackSize:word generator:u8 variadic:word
//	object   = type:u32 (nothing | word | float | length:word char*)

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"golang.org/x/exp/constraints"
)

const (
	streamMark = "\xFA\xFA"

	tagHead = 'S'<<24 | 'Q'<<16 | 'I'<<8 | 'R'
	tagPart = 'P'<<24 | 'A'<<16 | 'R'<<8 | 'T'
	tagTail = 'T'<<24 | 'A'<<16 | 'I'<<8 | 'L'

	tagNull   = 0x01000001
	tagInt    = 0x05000002
	tagFloat  = 0x05000004
	tagBool   = 0x01000008
	tagString = 0x08000010

	instructionSize = 8
)

// IsBytecode reports whether head, the first two or more bytes of a file,
// starts a closure stream.
func IsBytecode(head []byte) bool { return bytes.HasPrefix(head, []byte(streamMark)) }

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// An encoding says how a stream stores characters and numbers.
type encoding struct {
	order                        byteOrder
	charSize, intSize, floatSize int
}

func (f *File) encoding() (encoding, error) {
	e := encoding{binary.LittleEndian, f.CharSize, 8, 4}
	if f.BigEndian {
		e.order = binary.BigEndian
	}
	if f.Model.Int32 {
		e.intSize = 4
	}
	if f.Model.Double {
		e.floatSize = 8
	}
	switch f.CharSize {
	case 0:
		e.charSize = 1
	case 1, 2, 4:
	default:
		return e, fmt.Errorf("characters have 1, 2 or 4 bytes, not %d", f.CharSize)
	}
	return e, nil
}

// fitsIn reports whether v keeps its value as a T.
func fitsIn[T, V constraints.Signed](v V) bool { return V(T(v)) == v }

// check returns an error unless a file of the model can store l exactly.
func (m Model) check(l Literal) error {
	switch {
	case l.kind == KindExtern:
		return fmt.Errorf("a constant that only the compiling machine has (number %d) cannot be stored", l.Int())
	case l.kind == KindInt && m.Int32 && !fitsIn[int32](l.Int()):
		return fmt.Errorf("the literal %d does not fit in a 32-bit integer", l.Int())
	case l.kind == KindFloat && !m.Double && float32Literal(l.float32Bits()) != l:
		return fmt.Errorf("the literal %v is not a float32", l.Float())
	}
	return nil
}

// Processors may change a NaN as they convert it, so the two functions below
// move its sign and payload themselves.
const (
	exponent32, fraction32 = 0xFF << 23, 1<<23 - 1
	exponent64, fraction64 = 0x7FF << 52, 1<<52 - 1
	fractionShift          = 52 - 23
)

func float32Literal(bits uint32) Literal {
	if bits&exponent32 == exponent32 {
		wide := uint64(bits>>31)<<63 | exponent64 | uint64(bits&fraction32)<<fractionShift
		return Literal{kind: KindFloat, bits: wide}
	}
	return Float(float64(math.Float32frombits(bits)))
}

func (l Literal) float32Bits() uint32 {
	if l.bits&exponent64 == exponent64 {
		return uint32(l.bits>>63)<<31 | exponent32 | uint32(l.bits&fraction64>>fractionShift)
	}
	return math.Float32bits(float32(l.Float()))
}

// floatBits returns a float literal as the model stores it.
func (m Model) floatBits(l Literal) uint64 {
	if m.Double {
		return l.bits
	}
	return uint64(l.float32Bits())
}

// floatLiteral is the inverse of floatBits.
func (m Model) floatLiteral(bits uint64) Literal {
	if m.Double {
		return Literal{kind: KindFloat, bits: bits}
	}
	return float32Literal(uint32(bits))
}
