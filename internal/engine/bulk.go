package engine

// The functions here stand in for make, copy and their kin where a script
// chooses the size. They count neither steps nor memory, and fail only when a
// context ends.

import "unsafe"

// largeObject is the size in bytes from which an allocation is an [Errand]. Go
// has to clear the memory, and may first ask for help with its collector.
const largeObject = 512 << 10

// itemsIn returns how many items of type T fit in so many bytes.
func itemsIn[T any](bytes int) int {
	var item T
	return bytes / int(unsafe.Sizeof(item))
}

// Make is make([]T, length, capacity).
func Make[T any](m *Machine, length, capacity int) ([]T, error) {
	if capacity < itemsIn[T](largeObject) {
		return make([]T, length, capacity), nil
	}
	return Await(m, true, func(*Errand) ([]T, error) { return make([]T, length, capacity), nil })
}

// Copy copies src to the start of dst, which has room for it and does not
// overlap it.
func Copy[T any](m *Machine, dst, src []T) error {
	for part := itemsIn[T](bytesPerPoll); len(src) > part; dst, src = dst[part:], src[part:] {
		if err := m.CheckContext(); err != nil {
			return err
		}
		copy(dst, src[:part])
	}
	copy(dst, src)
	return nil
}

// resized returns a new slice that starts with as much of s as fits its length.
func resized[T any](m *Machine, s []T, length, capacity int) ([]T, error) {
	moved, err := Make[T](m, length, capacity)
	if err != nil {
		return nil, err
	}
	return moved, Copy(m, moved, s[:min(len(s), length)])
}

// cloned is slices.Clone.
func cloned[T any](m *Machine, s []T) ([]T, error) { return resized(m, s, len(s), len(s)) }

// makeRoom sees to it that an append to *s does no long work.
func makeRoom[T any](m *Machine, s *[]T) error {
	n := len(*s)
	if n < cap(*s) || n < itemsPerPoll {
		return nil
	}
	moved, err := resized(m, *s, n, n+n/2)
	if err == nil {
		*s = moved
	}
	return err
}

// wipe is clear.
func wipe[T any](m *Machine, s []T) error {
	for ; len(s) > itemsPerPoll; s = s[itemsPerPoll:] {
		if err := m.CheckContext(); err != nil {
			return err
		}
		clear(s[:itemsPerPoll])
	}
	clear(s)
	return nil
}
