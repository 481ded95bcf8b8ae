// Package budget keeps the limits of one machine: its steps, its memory credit,
// and the contexts of the calls from Go. It knows nothing of values.
//
// Invariants:
//   - Running code only counts down [Budget.Fuel]. Whatever needs attention sets
//     that to zero, and [Budget.Poll] then looks at everything.
//   - [Budget.Steps] depends on the script alone, never on when a poll comes.
//   - Once a script has been stopped it stays stopped until the call from Go ends,
//     so no native function can swallow the reason.
package budget

import (
	"context"
	"errors"
	"math"
	"runtime"
	"time"
)

// The errors that stop a script for good. No catch block sees them.
var (
	ErrStepLimit   = errors.New("step limit exceeded")
	ErrMemoryLimit = errors.New("memory limit exceeded")
)

// What one step pays for. A call or a turn of a loop costs one step, and one
// more for each InstrsPerStep instructions in the function or the loop.
const (
	InstrsPerStep = 32
	ItemsPerStep  = 16
	BytesPerStep  = 256
)

// How much may happen between two looks at the context.
const (
	PollInterval = 1024 // steps
	ItemsPerPoll = 1 << 12
	BytesPerPoll = PollInterval * BytesPerStep
	// An instruction that leaves the loop may allocate, or walk a chain of keys,
	// for no extra step.
	slowPathsPerPoll = 256
	// A watcher's interval is short, so that a profiler's samples land near their time.
	watchedPollInterval = 128
)

// A Budget is what one machine may still spend.
type Budget struct {
	Fuel      int64 // steps until the next poll
	SlowPaths int   // instructions that may leave the loop before the next poll
	credit    int64 // bytes that may be allocated before the next count
	meter

	maxMemory int64
	alarm     alarm
	count     Counter
	// Watcher, if set, is called at each poll, and polls come more often.
	Watcher func()

	abandoned []*Task // those that may still be at work
}

// A meter counts the steps of one outermost call from Go.
type meter struct {
	deadline int64 // the step count at which the fuel will be zero
	maxSteps int64
	sliceEnd int64 // the step count at which a time slice ends, or 0
	entries  int   // calls from Go in progress
	contexts []context.Context
	granted  []grant // the allowances in force, outermost first
	stopped  error
}

// Init readies a budget that has no limits.
func (b *Budget) Init(count Counter) {
	b.Fuel, b.credit, b.count = math.MaxInt64, math.MaxInt64, count
}

// SetMaxSteps sets the most steps in one call from Go. Zero means no limit.
func (b *Budget) SetMaxSteps(steps int64) { b.maxSteps = steps }

// Steps returns the steps used by the current or the last call from Go.
func (b *Budget) Steps() int64 { return b.deadline - b.Fuel }

// StepsLeft returns how many more the current call from Go may use.
func (b *Budget) StepsLeft() int64 {
	if b.maxSteps == 0 {
		return math.MaxInt64
	}
	return b.maxSteps - b.Steps()
}

// PollSoon asks for a poll after the current instruction. It costs no step.
func (b *Budget) PollSoon() { b.setFuel(0) }

// setFuel sets the distance to the next poll without changing Steps.
func (b *Budget) setFuel(fuel int64) {
	b.deadline += fuel - b.Fuel
	b.Fuel = fuel
}

func (b *Budget) refuel() {
	fuel, used := int64(PollInterval), b.Steps()
	if b.Watcher != nil {
		fuel = watchedPollInterval
	}
	if b.maxSteps > 0 && b.maxSteps-used < fuel {
		fuel = b.maxSteps - used + 1
	}
	if b.sliceEnd != 0 {
		fuel = min(fuel, b.sliceEnd-used)
	}
	if b.alarm.rung { // the poll of a native function must not hide it from a checkpoint
		fuel = 0
	}
	b.setFuel(max(fuel, 0))
	b.SlowPaths = slowPathsPerPoll
}

// StartSlice begins a time slice of so many steps, which are at least one.
func (b *Budget) StartSlice(steps int64) {
	b.sliceEnd = b.Steps() + min(steps, 1<<62)
	b.setFuel(min(b.Fuel, steps))
}

// EndSlice undoes [Budget.StartSlice].
func (b *Budget) EndSlice() { b.sliceEnd = 0 }

// SliceIsOver reports whether a time slice has used its steps.
func (b *Budget) SliceIsOver() bool { return b.sliceEnd != 0 && b.Steps() >= b.sliceEnd }

// Charge counts steps, and returns the error that stops the script, if any.
func (b *Budget) Charge(steps int) error {
	if b.Fuel -= int64(steps); b.Fuel > 0 {
		return nil
	}
	return b.Poll()
}

// ChargeItems charges for touching n values.
func (b *Budget) ChargeItems(n int) error { return b.Charge(n / ItemsPerStep) }

// ChargeBytes charges for reading or writing n bytes.
func (b *Budget) ChargeBytes(n int) error { return b.Charge(n / BytesPerStep) }

// Refund takes back the steps that have been charged since Steps returned then.
// It is for work that a cache may spare, such as lowering a function.
func (b *Budget) Refund(then int64) { b.deadline -= b.Steps() - then }

// Poll checks every limit.
func (b *Budget) Poll() error {
	switch {
	case b.entries == 0: // the host is at work, not a script
		b.setFuel(math.MaxInt32)
		return nil
	case b.stopped != nil:
		return b.stopped
	case b.maxSteps > 0 && b.Steps() > b.maxSteps:
		return b.Stop(ErrStepLimit)
	}
	if err := b.CheckContext(); err != nil {
		return err
	}
	if b.Watcher != nil {
		b.Watcher()
	}
	b.refuel()
	if b.credit < 0 {
		return b.recount(0)
	}
	return nil
}

// CheckContext stops the script if a context has ended, and returns its error.
func (b *Budget) CheckContext() error {
	for _, ctx := range b.contexts {
		if runtime.GOARCH == "wasm" {
			// Nothing preempts a goroutine there, so the one that would cancel
			// ctx, or its timer, runs only if we let it.
			runtime.Gosched()
		}
		if ctx.Err() != nil {
			return b.stopFor(ctx)
		}
		// With every processor busy, a timer can be tens of milliseconds late.
		if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= 0 {
			return b.stopFor(ctx)
		}
	}
	return nil
}

// CheckContextAt is CheckContext for item i of work that has been paid for.
func (b *Budget) CheckContextAt(i int) (err error) {
	if i&(ItemsPerPoll-1) == ItemsPerPoll-1 {
		err = b.CheckContext()
	}
	return
}

// Stop makes err the end of the current call from Go, and returns it.
func (b *Budget) Stop(err error) error {
	if b.entries > 0 {
		b.stopped = err
		b.PollSoon()
	}
	return err
}

// Stopped returns why the script must stop, or nil.
func (b *Budget) Stopped() error { return b.stopped }
