package budget

import (
	"cmp"
	"math"
)

// Apart runs work that builds what is to replace all of a machine's data. Under a
// cap, what it allocates may come to about as much as the machine may keep, whatever
// that keeps now. Nothing is counted or marked meanwhile, and no steps are charged.
// If it succeeds, any alarm is cancelled.
func (b *Budget) Apart(work func() error) error {
	count, credit, wasSet := b.count, b.credit, b.alarm
	defer func() { b.count, b.credit, b.alarm = count, credit, wasSet }()
	allowance := int64(math.MaxInt64)
	if b.Capped() { // a running machine can be over its cap by as much between two counts
		allowance = b.maxMemory + min(b.maxMemory/4, allowance-b.maxMemory)
	}
	b.count, b.credit, b.alarm = func(int64) (int, error) { return 0, ErrMemoryLimit }, allowance, alarm{}
	err := b.Aside(work)
	if err == nil {
		credit, wasSet = max(0, cmp.Or(b.maxMemory, allowance)-(allowance-b.credit)), alarm{}
	}
	return err
}

// Briefly runs a part of that work whose allocations are mostly garbage when it ends.
func (b *Budget) Briefly(work func() error) error {
	credit := b.credit
	defer func() { b.credit = credit }()
	return work()
}
