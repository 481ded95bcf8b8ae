package heap

import (
	"strconv"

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
