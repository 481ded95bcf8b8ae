package budget

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"
)

// Begin starts a call from Go. The outermost one gets a new count of steps,
// which those inside it share. The context may be nil.
func (b *Budget) Begin(ctx context.Context) {
	if b.entries++; b.entries == 1 {
		b.deadline, b.Fuel = 0, 0
		if b.credit >= 0 {
			b.refuel()
		}
	}
	if ctx != nil {
		b.contexts = append(b.contexts, ctx)
		b.beginAllowance(ctx)
		if ctx.Err() != nil && b.stopped == nil {
			_ = b.stopFor(ctx) // the first poll returns it
		}
	}
}

// TryBegin is Begin without a context, for an outermost call that has nothing to
// settle first. Otherwise it reports false, and does nothing.
func (b *Budget) TryBegin() bool {
	if b.entries != 0 || b.credit < 0 || b.stopped != nil {
		return false
	}
	b.entries, b.deadline, b.Fuel = 1, 0, 0
	b.refuel()
	return true
}

// EndUnstopped is a shorter End, after TryBegin and if nothing has stopped the call.
func (b *Budget) EndUnstopped() { b.entries = 0 }

// HasContext reports whether any call in progress has a context.
func (b *Budget) HasContext() bool { return len(b.contexts) > 0 }

// End ends the call that [Budget.Begin] started with ctx.
func (b *Budget) End(ctx context.Context) {
	if ctx != nil {
		last := len(b.contexts) - 1
		b.contexts[last], b.contexts = nil, b.contexts[:last]
		b.endAllowance()
	}
	// A call further out still has to heed the limits that it shares. If its own
	// context has ended, its next poll finds that.
	if b.entries--; b.stopped != nil && (b.entries == 0 || !isLimit(b.stopped)) {
		b.stopped = nil
	}
}

func isLimit(err error) bool {
	return err == ErrStepLimit || err == ErrMemoryLimit //nolint:errorlint // a stop holds the bare error
}

// CheckCancelled is a quicker [Budget.CheckContext] that leaves deadlines to their timers.
func (b *Budget) CheckCancelled() error {
	for _, ctx := range b.contexts {
		if ctx.Err() != nil {
			return b.stopFor(ctx)
		}
	}
	return nil
}

// timerGrace is how long to wait for a context whose deadline has passed.
const timerGrace = 50 * time.Millisecond

// stopFor stops the script with the error of a context that has ended, or whose time
// is up. The error also matches the context's cause.
func (b *Budget) stopFor(ctx context.Context) error {
	if b.stopped != nil && !isLimit(b.stopped) {
		return b.stopped
	}
	if ctx.Err() == nil && ctx.Done() != nil {
		// Only its timer knows the cause. To wait frees a processor, which runs it.
		select {
		case <-ctx.Done():
		case <-time.After(timerGrace):
		}
	}
	err := cmp.Or(ctx.Err(), context.DeadlineExceeded)
	if cause := context.Cause(ctx); cause != nil && cause != err { //nolint:errorlint // without a cause it is the same error
		err = fmt.Errorf("%w: %w", err, cause)
	}
	return b.Stop(err)
}

// Entries returns how many calls from Go are in progress.
func (b *Budget) Entries() int { return b.entries }

// Context returns the context of the innermost call from Go that has one.
func (b *Budget) Context() context.Context {
	if len(b.contexts) == 0 {
		return context.Background()
	}
	return b.contexts[len(b.contexts)-1]
}

// Aside does a tool's work in the middle of a call. The work has no contexts and
// no limit on steps, and uses up none of the script's.
func (b *Budget) Aside(work func() error) error {
	saved, fuel := b.meter, b.Fuel
	defer func() {
		b.meter, b.Fuel = saved, fuel
		b.Note(0)
	}()
	b.meter, b.Fuel = meter{entries: saved.entries}, 0
	return work()
}

// Unlimited does work that no limit may stop half way. Its allocations still
// count, at the next poll.
func (b *Budget) Unlimited(work func() error) error {
	const plenty = math.MaxInt64 / 2
	b.ring()
	fuel, credit, maxMemory := b.Fuel, b.credit, b.maxMemory
	b.Fuel, b.credit, b.maxMemory = plenty, plenty, 0
	err := work()
	b.ring()
	used := plenty - b.credit
	b.Fuel, b.credit, b.maxMemory = fuel, credit, maxMemory
	b.Note(int(min(used, MaxObjectSize)))
	return err
}
