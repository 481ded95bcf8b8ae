package budget

// The functions here stand in for make, copy and their kin where a script
// chooses the size. They count neither steps nor memory, and fail only when a
// context ends.

import "unsafe"

// LargeObject is the size in bytes from which an allocation is a [Task]. Go
// has to clear the memory, and may first ask for help with its collector.
const LargeObject = 512 << 10

// itemsIn returns how many items of type T fit in so many bytes.
func itemsIn[T any](bytes int) int {
	var item T
	return bytes / int(unsafe.Sizeof(item))
}

// Make is make([]T, length, capacity).
func Make[T any](b *Budget, length, capacity int) ([]T, error) {
	if capacity < itemsIn[T](LargeObject) {
		return make([]T, length, capacity), nil
	}
	return Await(b, true, func(*Task) ([]T, error) { return make([]T, length, capacity), nil })
}

// Copy copies src to the start of dst, which has room for it and does not
// overlap it.
func Copy[T any](b *Budget, dst, src []T) error {
	for part := itemsIn[T](BytesPerPoll); len(src) > part; dst, src = dst[part:], src[part:] {
		if err := b.CheckContext(); err != nil {
			return err
		}
		copy(dst, src[:part])
	}
	copy(dst, src)
	return nil
}

// Resized returns a new slice that starts with as much of s as fits its length.
func Resized[T any](b *Budget, s []T, length, capacity int) ([]T, error) {
	moved, err := Make[T](b, length, capacity)
	if err != nil {
		return nil, err
	}
	return moved, Copy(b, moved, s[:min(len(s), length)])
}

// Cloned is slices.Clone.
func Cloned[T any](b *Budget, s []T) ([]T, error) { return Resized(b, s, len(s), len(s)) }

// MakeRoom sees to it that an append to *s does no long work.
func MakeRoom[T any](b *Budget, s *[]T) error {
	n := len(*s)
	if n < cap(*s) || n < ItemsPerPoll {
		return nil
	}
	moved, err := Resized(b, *s, n, n+n/2)
	if err == nil {
		*s = moved
	}
	return err
}

// Clear is the built-in clear.
func Clear[T any](b *Budget, s []T) error {
	for ; len(s) > ItemsPerPoll; s = s[ItemsPerPoll:] {
		if err := b.CheckContext(); err != nil {
			return err
		}
		clear(s[:ItemsPerPoll])
	}
	clear(s)
	return nil
}
