package heap

// The loop walks registers, sites and inline values with bare pointers. The unsafe
// code here rests on each caller staying inside the allocation that it starts in.
// Addresses are turned into integers only to be compared or subtracted.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// At returns a register of the frame that starts at v.
func (v *Value) At(r ir.Slot) *Value {
	return (*Value)(unsafe.Add(unsafe.Pointer(v), int(r)*ValueSize))
}

// Plus returns the value i places after v.
func (v *Value) Plus(i int) *Value { return (*Value)(unsafe.Add(unsafe.Pointer(v), i*ValueSize)) }

// Span returns the n values that start at v.
func (v *Value) Span(n int) []Value { return unsafe.Slice(v, n) }

// Position returns v's address.
func (v *Value) Position() uintptr { return uintptr(unsafe.Pointer(v)) }

// SiteOf returns the site of a word that has one, and is no jump.
func SiteOf(w *ir.Word) *Site { return (*Site)(unsafe.Add(unsafe.Pointer(w), uint32(w.Arg1))) }

// K returns the constant in that site.
func K(w *ir.Word) *Value { return (*Value)(unsafe.Add(unsafe.Pointer(w), uint32(w.Arg1))) }

// JumpK returns the constant of a jump that has one.
func JumpK(w *ir.Word) *Value {
	return (*Value)(unsafe.Add(unsafe.Pointer(w), w.JumpSiteOffset()))
}

// ConstOf returns the constant of any word that has one.
func ConstOf(w *ir.Word) Value { return *(*Value)(unsafe.Add(unsafe.Pointer(w), w.SiteOffset())) }

// IndexOf returns the index in s of the element that p points to.
func IndexOf[T any](s []T, p *T) int {
	return int((uintptr(unsafe.Pointer(p)) - uintptr(unsafe.Pointer(unsafe.SliceData(s)))) / unsafe.Sizeof(*p))
}

// A tailed is an object with an array of values in its own allocation.
type tailed[T, Values any] struct {
	head T
	tail Values
}

// maxTail is the most values that newTailed has room for.
const maxTail = 32

// newTailed returns a T that is followed by room for n values or a few more.
func newTailed[T any](n int) (obj *T, room int) {
	switch {
	case n <= 1:
		return &new(tailed[T, [1]Value]).head, 1
	case n == 2:
		return &new(tailed[T, [2]Value]).head, 2
	case n == 3:
		return &new(tailed[T, [3]Value]).head, 3
	case n == 4:
		return &new(tailed[T, [4]Value]).head, 4
	case n == 5:
		return &new(tailed[T, [5]Value]).head, 5
	case n == 6:
		return &new(tailed[T, [6]Value]).head, 6
	case n <= 8:
		return &new(tailed[T, [8]Value]).head, 8
	case n <= 12:
		return &new(tailed[T, [12]Value]).head, 12
	case n <= 20:
		return &new(tailed[T, [20]Value]).head, 20
	}
	return &new(tailed[T, [maxTail]Value]).head, maxTail
}

// tailOf returns the first of the values that follow what newTailed has returned.
func tailOf[T any](obj *T) *Value {
	return (*Value)(unsafe.Add(unsafe.Pointer(obj), unsafe.Offsetof(tailed[T, [1]Value]{}.tail)))
}
