package stdlib

import (
	"math"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A random gives the numbers of glibc's rand: an additive lagged Fibonacci
// sequence, x[n] = x[n-3] + x[n-31], less its lowest bit. Replays depend on it,
// so it can never change.
type random struct {
	recent [32]uint32 // x[n] is at n%32
	n      uint32
	seeded bool
}

const (
	shortLag, longLag = 3, 31
	warmUpRounds      = 10 * longLag
)

var randomKey = heap.Static("stdlib.random")

func (r *random) seed(seed uint32) {
	// The first terms come from the Lehmer generator of Park and Miller.
	x := int64(int32(max(seed, 1)))
	for i := range longLag {
		r.recent[i] = uint32(x)
		if x = x * 16807 % math.MaxInt32; x < 0 {
			x += math.MaxInt32
		}
	}
	for r.n = longLag; r.n < longLag+shortLag; r.n++ {
		r.recent[r.n%32] = r.recent[r.n-longLag]
	}
	for range warmUpRounds {
		r.next()
	}
	r.seeded = true
}

func (r *random) next() uint32 {
	x := r.recent[(r.n-shortLag)%32] + r.recent[(r.n-longLag)%32]
	r.recent[r.n%32] = x
	r.n++
	return x >> 1
}

func seedRandom(t *engine.Thread) (engine.Value, error) {
	m := t.Machine()
	r, err := machineState[random](m, randomKey)
	if err != nil {
		return nothing, err
	}
	r.seed(uint32(m.ToInt(t.Arg(1))))
	return nothing, m.ChargeItems(warmUpRounds)
}

func nextRandom(t *engine.Thread) (engine.Value, error) {
	r, err := machineState[random](t.Machine(), randomKey)
	if err != nil {
		return nothing, err
	}
	if !r.seeded {
		r.seed(t.Machine().Seed)
	}
	return heap.Int(int64(r.next())), nil
}
