package load

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// MaxFileSize is the most that any kind of code file can hold.
const MaxFileSize = 256 << 20

// ReadFile is [os.ReadFile] for source or bytecode. It gives up as soon as the
// file is too large for its kind, or for a memory cap that is not 0.
func ReadFile(path string, maxMemory int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // only read
	return readCode(f, path, maxMemory)
}

func readCode(f fs.File, name string, maxMemory int64) ([]byte, error) {
	return ReadAll(f, func(head []byte, size int64) error {
		if err := checkSize(head, size, maxMemory); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	})
}

// ReadAll is [io.ReadAll], but gives up as soon as check returns an error. That is
// shown the first bytes, and the least that the size can be.
func ReadAll(r io.Reader, check func(head []byte, size int64) error) ([]byte, error) {
	var promised int64 // a pipe has no size, and a file can grow
	if f, ok := r.(fs.File); ok {
		if info, err := f.Stat(); err == nil {
			promised = info.Size()
		}
	}
	// One growing buffer would take several times the limit before it got there.
	const firstPart, largestPart = 512, 1 << 20
	var parts [][]byte
	for size, next := int64(0), int64(firstPart); ; next = min(size, largestPart) {
		var head []byte
		if size == firstPart && promised >= size { // check has allowed it, and one part needs no joining
			head, parts, next = parts[0], nil, promised-size+1
		}
		part := bytes.NewBuffer(append(make([]byte, 0, int64(len(head))+next+bytes.MinRead), head...))
		n, err := part.ReadFrom(io.LimitReader(r, next))
		if err != nil {
			return nil, err
		}
		parts, size = append(parts, part.Bytes()), size+n
		if err := check(parts[0], max(size, promised)); err != nil {
			return nil, err
		}
		if n < next && len(parts) == 1 {
			return parts[0], nil
		} else if n < next {
			return bytes.Join(parts, nil), nil
		}
	}
}

// checkSize returns the error for a file that begins with head, if it is too large.
func checkSize(head []byte, size, maxMemory int64) error {
	switch {
	case maxMemory > 0 && size > maxMemory:
		return budget.ErrMemoryLimit
	case size > compiler.MaxSourceSize && !bytecode.IsBytecode(head) && !bytecode.IsBundle(head):
		return fmt.Errorf("the source is larger than the limit of %d MiB", compiler.MaxSourceSize>>20)
	case size > MaxFileSize:
		return fmt.Errorf("the file is larger than %d MiB", MaxFileSize>>20)
	}
	return nil
}
