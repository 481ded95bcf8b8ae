package engine

// The memory cap is on live data, which Go cannot measure for one machine. So
// each allocation is taken from a credit, and when that runs out the machine
// counts what it can reach (census.go) and gets the room that is left as its
// new credit. Garbage costs nothing but the occasional count.

import (
	"math"
	"math/bits"
	"runtime"
)

// MaxObjectSize is the most bytes in one string, array, table or blob, with or
// without a cap: 1 GiB, or 256 MiB where pointers have 32 bits.
const MaxObjectSize = 1 << (26 + bits.UintSize/16)

// sizeOf returns the bytes in n items, or more than MaxObjectSize without
// overflowing.
func sizeOf(n, itemSize int) int { return min(n, MaxObjectSize/itemSize+1) * itemSize }

// grownCapacity returns the next capacity for a full slice.
func grownCapacity(capacity, itemSize int) int {
	if capacity < 1024 {
		return max(4, 2*capacity)
	}
	return min(capacity+capacity/2, MaxObjectSize/itemSize)
}

// note counts and charges an allocation, which the next checkpoint will look at.
func (m *Machine) note(size int) {
	m.fuel -= int64(uint(size) / bytesPerStep)
	if m.credit -= int64(size); m.credit < 0 {
		m.setFuel(0)
	}
}

// allocate asks leave to allocate size bytes, and charges for filling them.
func (m *Machine) allocate(size int) error {
	if m.credit -= int64(size); m.credit >= 0 && size < bytesPerStep {
		return nil
	}
	return m.allocateLarge(size)
}

func (m *Machine) allocateLarge(size int) error {
	m.credit += int64(size)
	if err := m.Reserve(size); err != nil {
		return err
	}
	return m.ChargeBytes(size)
}

// Admit returns the error for an object that is too large whatever else is live.
func (m *Machine) Admit(size int) error {
	switch {
	case m.MaxMemory > 0 && int64(size) > m.MaxMemory:
		return m.stop(ErrMemoryLimit)
	case size >= MaxObjectSize:
		return Errorf("out of memory: one object cannot take %d MiB or more", MaxObjectSize>>20)
	}
	return nil
}

// Reserve asks leave to allocate size bytes in one piece.
func (m *Machine) Reserve(size int) error {
	if err := m.Admit(size); err != nil {
		return err
	}
	if m.credit -= int64(size); m.credit >= 0 {
		return nil
	}
	return m.recount(size)
}

// recount renews the credit, if what is live leaves room for wanted bytes more.
func (m *Machine) recount(wanted int) error {
	if m.MaxMemory == 0 {
		m.credit = math.MaxInt64
		return nil
	}
	limit := m.MaxMemory - int64(wanted)
	c, err := m.takeCensus()
	if err == nil && int64(c.bytes) > limit && int64(c.ownBytes) <= limit {
		// The excess hangs on values that the host may have dropped since.
		c, err = m.takeCensusAfterGC()
	}
	if err != nil {
		return err
	}
	// A floor under the credit keeps counting from taking all the time, and
	// lets the host run the script that frees a full machine.
	floor, live := m.MaxMemory/8, int64(c.bytes)
	if live > limit {
		m.credit = max(0, min(floor, m.MaxMemory-live+2*floor))
		return m.stop(ErrMemoryLimit)
	}
	m.credit = max(floor, limit-live)
	return nil
}

func (m *Machine) takeCensusAfterGC() (census, error) {
	_, err := Await(m, true, func(*Errand) (done bool, _ error) {
		runtime.GC()
		return true, nil
	})
	if err != nil {
		return census{}, err
	}
	return m.takeCensus()
}

// LiveBytes counts the data that the machine keeps alive.
func (m *Machine) LiveBytes() (int, error) {
	c, err := m.takeCensus()
	return c.bytes, err
}

// carry shows the census values that Go code holds while it calls script code,
// which can drop every other way to them. Its result is for drop.
func (m *Machine) carry(values ...Value) (mark int) {
	mark = len(m.carried)
	if m.MaxMemory > 0 {
		for _, v := range values { //nolint:staticcheck // for so few values, a bulk copy is slower
			m.carried = append(m.carried, v)
		}
	}
	return mark
}

// drop ends the carry that returned mark.
func (m *Machine) drop(mark int) { m.carried = m.carried[:mark] }

// carryBelow is a cheaper carry for what one call is given. It fills the
// registers from index base, and returns the index of the callee's own.
func (t *Thread) carryBelow(base int, fn, this Value, args []Value) (int, error) {
	args = args[:min(len(args), maxCarriedArgs)]
	end := base + 2 + len(args)
	if err := t.needRegisters(end); err != nil {
		return 0, err
	}
	t.staged = int32(end)
	r := &t.stack[base]
	r.set(fn.bits, fn.ref)
	r.at(nextReg).set(this.bits, this.ref)
	for i := range args {
		r.at(register(2 + i)).copy(&args[i])
	}
	return end, nil
}

// maxCarriedArgs is the most that an operator or a callback has, through _call.
const maxCarriedArgs = 5
