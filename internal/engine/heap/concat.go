package heap

import (
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/text/ctext"
)

// scalarRoom holds the text of any number.
const scalarRoom = 32

// appendScalar appends the text of a value that is no string and no object.
func appendScalar(dst []byte, v Value) []byte {
	switch v.Kind() {
	case KindInt:
		return strconv.AppendInt(dst, int64(v.bits), 10)
	case KindFloat:
		return ctext.AppendFloat(dst, v.AsFloat(), 6)
	case KindBool:
		return strconv.AppendBool(dst, v.bits != 0)
	}
	return append(dst, "null"...)
}

// String returns the text of a string or scalar, and the type of an object.
func (v Value) String() string {
	switch {
	case v.Is(KindString):
		return v.AsText()
	case v.IsObject():
		return "(" + v.Kind().String() + ")"
	}
	return string(appendScalar(nil, v))
}

// ScalarText returns the text of a value that is no string and no object.
func (h *Heap) ScalarText(v Value) Value {
	var room [scalarRoom]byte
	return h.ShortString(borrow(appendScalar(room[:0], v)))
}

// chainRoom is the spare room in a string that is about to be appended to.
const chainRoom = 16

// Concat joins the texts of x and y, of which at least one is a string and neither
// an object. A chained result has no hash, and is good only as the x of another Concat.
func (h *Heap) Concat(x, y Value, chained bool) (_ Value, err error) {
	if x.Is(KindString) && y.Is(KindString) {
		if joined := h.joinShort(x, y.AsText(), chained); joined != nil {
			if chained {
				return joined.unhashed(), nil
			}
			return Value{textBits(borrow(joined.bytes())), joined.header()}, nil
		}
	}
	spare := 0
	if chained {
		spare = chainRoom
	}
	var room [scalarRoom]byte
	var joined *textBuffer
	switch {
	case !x.Is(KindString):
		joined, err = h.joinText(borrow(appendScalar(room[:0], x)), y.AsText(), spare)
	case !y.Is(KindString):
		joined, err = h.appendText(x, borrow(appendScalar(room[:0], y)), spare)
	case x.TextLen() == 0:
		return y, nil
	default:
		joined, err = h.appendText(x, y.AsText(), spare)
	}
	switch {
	case err != nil:
		return Value{}, err
	case chained:
		return joined.unhashed(), nil
	}
	return joined.value(), nil
}

// joinShort is appendText, if that takes no step. Otherwise it returns nil.
func (h *Heap) joinShort(head Value, tail string, chained bool) *textBuffer {
	b, start := head.buffer(), head.TextLen()
	size := start + len(tail)
	latest := b.flags&flagJoined != 0 && int(b.filled) == start
	switch {
	case latest && size <= int(b.capacity) && len(tail) < budget.BytesPerStep:
		if b.filled = uint32(size); b.flags&flagNoZero != 0 {
			b.noteZeros(tail)
		}
	case start == 0 || size > MaxShortText-2*chainRoom || latest && size >= minGrowingText:
		return nil
	default:
		capacity := size
		if chained {
			capacity += chainRoom
		}
		capacity = roundedCapacity(capacity)
		h.Note(textHeaderSize + capacity)
		b = newBuffer(size, capacity, flagJoined)
		putText(b, 0, head.AsText())
	}
	putText(b, start, tail)
	return b
}

// putText copies s into the filled part of b.
func putText(b *textBuffer, at int, s string) {
	if len(s) == 1 { // a call would take longer
		b.bytes()[at] = s[0]
	} else {
		copy(b.bytes()[at:], s)
	}
}

// HasNoZero reports whether the string v has no zero byte, and charges for a look.
func (h *Heap) HasNoZero(v Value) (bool, error) {
	if v.ref.flags&flagNoZero != 0 {
		return true, nil
	}
	if err := h.ChargeBytes(v.TextLen()); err != nil {
		return false, err
	}
	return strings.IndexByte(v.AsText(), 0) < 0, nil
}

// ExtendText joins tail to a string that has no zero byte. [Heap.HasNoZero] does not
// have to read the result, so a text that is built up with both takes linear time.
func (h *Heap) ExtendText(head Value, tail []byte) (Value, error) {
	b, err := h.appendText(head, borrow(tail), 0)
	if err != nil {
		return Value{}, err
	}
	b.noteZeros(borrow(tail))
	return b.value(), nil
}

// noteZeros sets flagNoZero for a buffer that has no zero before its tail.
func (b *textBuffer) noteZeros(tail string) {
	if b.flags &^= flagNoZero; len(tail) <= budget.BytesPerPoll && strings.IndexByte(tail, 0) < 0 {
		b.flags |= flagNoZero
	}
}
