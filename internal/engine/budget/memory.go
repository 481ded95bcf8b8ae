package budget

// The memory cap is on live data, which Go cannot measure for one machine. So
// each allocation is taken from a credit, and when that runs out the machine
// counts what it can reach and gets the room that is left as its new credit.
// Garbage costs nothing but the occasional count.

import (
	"fmt"
	"math"
	"math/bits"
)

// MaxObjectSize is the most bytes in one string, array, table or blob, with or
// without a cap: 1 GiB, or 256 MiB where pointers have 32 bits.
const MaxObjectSize = 1 << (26 + bits.UintSize/16)

// A Counter returns the bytes that a machine keeps alive. It may take more
// trouble over a count that comes out above limit.
type Counter func(limit int64) (live int, err error)

// A Refusal is an error that a script may catch, as a string.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// SizeOf returns the bytes in n items, or more than MaxObjectSize without
// overflowing.
func SizeOf(n, itemSize int) int { return min(n, MaxObjectSize/itemSize+1) * itemSize }

// GrownCapacity returns the next capacity for a full slice.
func GrownCapacity(capacity, itemSize int) int {
	if capacity < 1024 {
		return max(4, 2*capacity)
	}
	return min(capacity+capacity/2, MaxObjectSize/itemSize)
}

// Cap puts a memory cap in force, once. What has been allocated so far counts.
func (b *Budget) Cap(bytes int64) {
	if b.maxMemory = bytes; bytes > 0 {
		b.ring()
		b.credit = bytes - (math.MaxInt64 - b.credit)
	}
}

// Capped reports whether a memory cap is in force.
func (b *Budget) Capped() bool { return b.maxMemory > 0 }

// Ceiling returns the memory cap, or 0.
func (b *Budget) Ceiling() int64 { return b.maxMemory }

// Note counts and charges an allocation, which the next poll will look at.
func (b *Budget) Note(size int) {
	b.Fuel -= int64(uint(size) / BytesPerStep)
	if b.credit -= int64(size); b.credit < 0 {
		b.PollSoon()
	}
}

// Allocate asks leave to allocate size bytes, and charges for filling them.
func (b *Budget) Allocate(size int) error {
	if b.credit -= int64(size); b.credit >= 0 && size < BytesPerStep {
		return nil
	}
	return b.allocateLarge(size)
}

func (b *Budget) allocateLarge(size int) error {
	b.credit += int64(size)
	if err := b.Reserve(size); err != nil {
		return err
	}
	return b.ChargeBytes(size)
}

// Admit returns the error for an object that is too large whatever else is live.
func (b *Budget) Admit(size int) error {
	switch {
	case b.maxMemory > 0 && int64(size) > b.maxMemory:
		return b.Stop(ErrMemoryLimit)
	case size >= MaxObjectSize:
		return Refusal(fmt.Sprintf("out of memory: one object cannot take %d MiB or more", MaxObjectSize>>20))
	}
	return nil
}

// Reserve asks leave to allocate size bytes in one piece.
func (b *Budget) Reserve(size int) error {
	if err := b.Admit(size); err != nil {
		return err
	}
	if b.credit -= int64(size); b.credit >= 0 {
		return nil
	}
	return b.recount(size)
}

// recount renews the credit, if what is live leaves room for wanted bytes more.
func (b *Budget) recount(wanted int) error {
	if b.ring(); b.credit >= 0 {
		return nil
	}
	if b.maxMemory == 0 {
		b.credit = math.MaxInt64
		return nil
	}
	limit := b.maxMemory - int64(wanted)
	bytes, err := b.count(limit)
	if err != nil {
		return err
	}
	// A floor under the credit keeps counting from taking all the time, and
	// lets the host run the script that frees a full machine.
	floor, live := b.maxMemory/8, int64(bytes)
	if live > limit {
		b.credit = max(0, min(floor, b.maxMemory-live+2*floor))
		return b.Stop(ErrMemoryLimit)
	}
	b.credit = max(floor, limit-live)
	return nil
}

// Uncounted does small allocations free of charge, and returns what they would have
// cost. It is for objects that are made in advance, and paid for as they are used.
func (b *Budget) Uncounted(work func()) (bytes, steps int64) {
	const plenty = math.MaxInt64 / 2
	fuel, credit, maxMemory := b.Fuel, b.credit, b.maxMemory
	b.Fuel, b.credit, b.maxMemory = plenty, plenty, 0
	work()
	bytes, steps = plenty-b.credit, plenty-b.Fuel
	b.Fuel, b.credit, b.maxMemory = fuel, credit, maxMemory
	return bytes, steps
}
