package stdlib

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// chunkSize is the most bytes that a function works through between two looks
// at the limits.
const chunkSize = 64 << 10

// copyBytes is copy, at a charge. A limit may stop it half-way.
func copyBytes[T string | []byte](m *engine.Machine, dst []byte, src T) error {
	for len(src) > chunkSize {
		copy(dst, src[:chunkSize])
		dst, src = dst[chunkSize:], src[chunkSize:]
		if err := m.ChargeBytes(chunkSize); err != nil {
			return err
		}
	}
	return m.ChargeBytes(copy(dst, src))
}

// reallocate returns a copy of b that has the given capacity.
func reallocate(m *engine.Machine, b []byte, capacity int) ([]byte, error) {
	if err := m.Reserve(capacity); err != nil {
		return nil, err
	}
	if err := m.ChargeBytes(capacity - len(b)); err != nil {
		return nil, err
	}
	moved, err := budget.Make[byte](&m.Budget, len(b), capacity)
	if err != nil {
		return nil, err
	}
	return moved, copyBytes(m, moved, b)
}

// grow returns b, or a copy of it, with room for n bytes more.
func grow(m *engine.Machine, b []byte, n int) ([]byte, error) {
	if n <= cap(b)-len(b) {
		return b, nil
	}
	roomy := max(32, 2*len(b))
	if len(b) > chunkSize { // the old and the new have to fit under the cap together
		roomy = min(len(b)+len(b)/4, budget.MaxObjectSize-1)
	}
	return reallocate(m, b, max(len(b)+n, roomy))
}

// appendBytes is append, within the machine's limits.
func appendBytes(m *engine.Machine, b, more []byte) ([]byte, error) {
	b, err := grow(m, b, len(more))
	if err != nil {
		return nil, err
	}
	return b[:len(b)+len(more)], copyBytes(m, b[len(b):len(b)+len(more)], more)
}
