//go:build !((linux && (amd64 || arm64)) || (windows && amd64))

package execmem

import (
	"errors"
	"unsafe"
)

const supported = false

func reserve(int) ([]byte, error) { return nil, errors.ErrUnsupported }
func release([]byte)              {}
func makeWritable([]byte) error   { return errors.ErrUnsupported }
func makeExecutable([]byte) error { return errors.ErrUnsupported }
func syncCaches(_, _ uintptr)     {}

// Run refuses, since there can be no arena.
func Run(_ uintptr, _, _, _ unsafe.Pointer, fuel int64) (result int, fuelLeft int64) {
	return Refused, fuel
}
