package heap

// A string is a prefix of a buffer. The value holds the prefix's length and
// hash, so most unequal strings are told apart without a load, and s += x can
// fill the buffer's spare room while s goes on reading its own prefix.
//
// The hash of a short string is sq's. That takes too long to renew at each append,
// so a long one has a cheaper hash, and a table asks for sq's when it needs it.
//
// The unsafe code here rests on these invariants. A buffer is one pointer-free
// allocation: a textBuffer, then capacity bytes. The bytes that have been
// filled never change again. No value is longer than that.

import (
	"cmp"
	"strings"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

type textBuffer struct {
	tag
	filled, capacity uint32
}

const (
	textHeaderSize = int(unsafe.Sizeof(textBuffer{}))
	textMarker     = 1 << 63 // keeps the empty string true
	// Strings at least this long get spare room when they grow by appending.
	minGrowingText = 32
)

// chars holds the strings of one byte.
var chars = func() (all [256]Value) {
	for i := range all {
		all[i] = Static(string([]byte{byte(i)}))
	}
	return all
}()

// newBuffer returns a buffer that has room for capacity bytes, of which the
// caller is to fill size.
func newBuffer(size, capacity int, flags objectFlags) *textBuffer {
	return bufferIn(make([]uint32, bufferWords(capacity)), size, capacity, flags)
}

// newLongBuffer is newBuffer for a capacity that may be large.
func (h *Heap) newLongBuffer(size, capacity int, flags objectFlags) (*textBuffer, error) {
	words, err := budget.Make[uint32](&h.Budget, bufferWords(capacity), bufferWords(capacity))
	if err != nil {
		return nil, err
	}
	return bufferIn(words, size, capacity, flags), nil
}

// bufferWords is at least one more than the header takes, which keeps the
// pointer to the bytes inside.
func bufferWords(capacity int) int { return (textHeaderSize + max(capacity, 1) + 3) / 4 }

func bufferIn(words []uint32, size, capacity int, flags objectFlags) *textBuffer {
	b := (*textBuffer)(unsafe.Pointer(unsafe.SliceData(words)))
	b.kind, b.flags, b.filled, b.capacity = KindString, flags, uint32(size), uint32(capacity)
	return b
}

func (b *textBuffer) data() *byte { return (*byte)(unsafe.Add(unsafe.Pointer(b), textHeaderSize)) }

func (b *textBuffer) bytes() []byte { return unsafe.Slice(b.data(), b.filled) }

func (b *textBuffer) header() *Header { return (*Header)(unsafe.Pointer(b)) }

// value returns all that has been filled in as a string.
func (b *textBuffer) value() Value {
	return Value{textBits(borrow(b.bytes())), b.header()}
}

// unhashed is value without the hash, for a string that will only be appended to.
func (b *textBuffer) unhashed() Value { return Value{textMarker | uint64(b.filled)<<32, b.header()} }

func textBits(s string) uint64 {
	n := len(s)
	if n >= budget.BytesPerStep {
		return textMarker | uint64(n)<<32 | uint64(s[0])<<24 | uint64(s[n/2])<<16 | uint64(s[n-2])<<8 | uint64(s[n-1])
	}
	return textMarker | uint64(n)<<32 | uint64(HashText(s))
}

// HashText is the hash of a 64-bit sq, which decides the order of a table.
// It samples at most 32 bytes, each widened as a signed char.
func HashText(s string) uint32 {
	h, stride := uint64(len(s)), len(s)/32+1
	mix := func(c byte) { h ^= h<<5 + h>>2 + uint64(uint16(int8(c))) }
	if stride == 1 { // the same, without the bounds checks
		for i := len(s) - 1; i >= 0; i-- {
			mix(s[i])
		}
		return uint32(h)
	}
	for i := len(s) - 1; i >= stride-1; i -= stride {
		mix(s[i])
	}
	return uint32(h)
}

func copyText(s string, flags objectFlags) Value { return Value{textBits(s), copyBuffer(s, flags)} }

func copyBuffer(s string, flags objectFlags) *Header {
	b := newBuffer(len(s), len(s), flags)
	copy(b.bytes(), s)
	return b.header()
}

// Static returns a string for a package-level variable.
func Static(s string) Value { return copyText(s, flagShared|flagStatic) }

// SharedString returns a string that belongs to no machine. It keeps only as
// much of s as a string can hold.
func SharedString(s string) Value { return copyText(s[:min(len(s), budget.MaxObjectSize)], flagShared) }

// MaxShortText is the length of the longest string that takes no step to make.
const MaxShortText = budget.BytesPerStep - textHeaderSize - 1

// CharText returns the string of one byte.
func CharText(c byte) Value { return chars[c] }

// ShortString returns a copy of s, which has at most MaxShortText bytes. The next
// poll looks at the memory that it takes.
func (h *Heap) ShortString(s string) Value {
	if len(s) == 1 {
		return chars[s[0]]
	}
	if h.Note(textHeaderSize + len(s)); len(s) <= maxWord {
		return h.words.get(s)
	}
	return copyText(s, 0)
}

// ShortStringFromBytes is [Heap.ShortString] for bytes.
func (h *Heap) ShortStringFromBytes(b []byte) Value { return h.ShortString(borrow(b)) }

// NewString returns a copy of s.
func (h *Heap) NewString(s string) (Value, error) {
	if len(s) <= maxWord {
		return h.ShortString(s), nil
	}
	if err := h.Allocate(textHeaderSize + len(s)); err != nil {
		return Value{}, err
	}
	if len(s) <= budget.BytesPerPoll {
		return copyText(s, 0), nil
	}
	b, err := h.joinLongText(s, "", len(s), 0)
	if err != nil {
		return Value{}, err
	}
	return b.value(), nil
}

// NewStringFromBytes returns a copy of b.
func (h *Heap) NewStringFromBytes(b []byte) (Value, error) { return h.NewString(borrow(b)) }

// BuildString returns the string of size bytes that fill writes. It must not
// keep them.
func (h *Heap) BuildString(size int, fill func(text []byte) error) (Value, error) {
	if err := h.Allocate(textHeaderSize + budget.SizeOf(size, 1)); err != nil {
		return Value{}, err
	}
	b, err := h.newLongBuffer(size, size, 0)
	if err == nil {
		err = fill(b.bytes())
	}
	if err != nil {
		return Value{}, err
	}
	return b.value(), nil
}

// borrow views b as a string, which must not outlive the next write to b.
func borrow(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// sameStorage reports whether x and y are the same bytes in memory.
func sameStorage(x, y string) bool {
	return len(x) == len(y) && unsafe.StringData(x) == unsafe.StringData(y)
}

func (v Value) buffer() *textBuffer { return (*textBuffer)(unsafe.Pointer(v.ref)) }

// TextLen returns the length of a string.
func (v Value) TextLen() int { return int(v.bits << 1 >> 33) }

// AsText returns the bytes of a string.
func (v Value) AsText() string { return unsafe.String(v.buffer().data(), v.TextLen()) }

// IsLongText reports whether v is a string that takes a step or more to read.
func (v Value) IsLongText() bool { return v.TextLen() >= budget.BytesPerStep && v.Is(KindString) }

// Char returns byte i of a string that is longer than i. Bytes are signed.
func (v Value) Char(i uint64) int64 {
	return int64(*(*int8)(unsafe.Add(unsafe.Pointer(v.ref), uint64(textHeaderSize)+i)))
}

// Text returns the bytes of a string without copying them, and "" for any
// other value.
func (v Value) Text() string {
	if !v.Is(KindString) {
		return ""
	}
	return v.AsText()
}

// CString returns s as C sees it: up to its first NUL.
func CString(s string) string {
	if i := strings.IndexByte(s, 0); i >= 0 {
		return s[:i]
	}
	return s
}

// appendText returns a buffer that holds the string head followed by tail, in
// amortised time proportional to tail if head is the latest string in its
// buffer. A new buffer has at least the given spare room.
func (h *Heap) appendText(head Value, tail string, spare int) (*textBuffer, error) {
	b, start := head.buffer(), head.TextLen()
	latest := b.flags&flagJoined != 0 && int(b.filled) == start
	if latest && len(tail) <= int(b.capacity)-start {
		if b.filled += uint32(len(tail)); b.flags&flagNoZero != 0 {
			b.noteZeros(tail)
		}
		if len(tail) <= budget.BytesPerPoll {
			copy(b.bytes()[start:], tail)
		} else if err := h.fillText(b.bytes()[start:], tail); err != nil {
			return nil, err
		}
		return b, h.ChargeBytes(len(tail))
	}
	if size := start + len(tail); latest && size >= minGrowingText {
		spare = max(0, min(size/2, budget.MaxObjectSize-textHeaderSize-size-1))
	}
	return h.joinText(head.AsText(), tail, spare)
}

// joinText copies head and tail into a new buffer.
func (h *Heap) joinText(head, tail string, spare int) (*textBuffer, error) {
	size := len(head) + len(tail)
	capacity := size + spare
	if capacity < budget.BytesPerStep {
		capacity = roundedCapacity(capacity)
	}
	if err := h.Allocate(textHeaderSize + capacity); err != nil {
		return nil, err
	}
	if size > budget.BytesPerPoll {
		return h.joinLongText(head, tail, capacity, flagJoined)
	}
	b := newBuffer(size, capacity, flagJoined)
	copy(b.bytes(), head)
	copy(b.bytes()[len(head):], tail)
	return b, nil
}

// roundedCapacity adds the room that Go's allocator would waste.
func roundedCapacity(capacity int) int { return (textHeaderSize+capacity+15)&^15 - textHeaderSize }

// joinLongText is the copying of joinText, unless a context ends first.
func (h *Heap) joinLongText(head, tail string, capacity int, flags objectFlags) (*textBuffer, error) {
	b, err := h.newLongBuffer(len(head)+len(tail), capacity, flags)
	if err != nil {
		return nil, err
	}
	return b, cmp.Or(h.fillText(b.bytes(), head), h.fillText(b.bytes()[len(head):], tail))
}

// fillText is [budget.Copy] for a string.
func (h *Heap) fillText(dst []byte, s string) error {
	return budget.Copy(&h.Budget, dst, unsafe.Slice(unsafe.StringData(s), len(s)))
}

// Identical reports whether x and y are the same key: the same object, equal
// strings, or scalars of one type with the same bits.
func Identical(x, y Value) bool {
	return x.bits == y.bits && (x.ref == y.ref || sameText(x, y))
}

func sameText(x, y Value) bool {
	return x.Is(KindString) && y.Is(KindString) && x.AsText() == y.AsText()
}

// CompareText is C's strcmp, whose exact result scripts see through <=>.
func CompareText(x, y string) int64 {
	const block = 1024
	for min(len(x), len(y)) > block && x[:block] == y[:block] && strings.IndexByte(x[:block], 0) < 0 {
		x, y = x[block:], y[block:]
	}
	for i := 0; ; i++ {
		var a, b byte
		if i < len(x) {
			a = x[i]
		}
		if i < len(y) {
			b = y[i]
		}
		if a != b || a == 0 {
			return int64(a) - int64(b)
		}
	}
}
