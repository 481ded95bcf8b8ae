package budget

import (
	"context"
	"slices"
)

// An allowance is the steps of one call from Go, in place of the machine's limit. It
// travels in the call's context, under a key that only its own machine looks for.
type (
	allowance    struct{ steps int64 }
	allowanceKey struct{ b *Budget }
)

// A grant is an allowance in force.
type grant struct {
	*allowance
	entries  int   // of the call that it is for
	start    int64 // the step count at which that began
	maxSteps int64 // of the call around it
}

// mostSteps leaves room to add two counts.
const mostSteps = 1 << 61

// WithAllowance returns a context that gives each call made with it so many steps,
// or with zero any number. They are its own: a call around it loses none.
func (b *Budget) WithAllowance(ctx context.Context, steps int64) context.Context {
	return context.WithValue(ctx, allowanceKey{b}, &allowance{min(steps, mostSteps)})
}

func (b *Budget) beginAllowance(ctx context.Context) {
	a, _ := ctx.Value(allowanceKey{b}).(*allowance)
	// A Go function that passes its context on must not renew the steps of its caller.
	if a == nil || slices.ContainsFunc(b.granted, func(g grant) bool { return g.allowance == a }) || b.stopped != nil {
		return
	}
	b.granted = append(b.granted, grant{a, b.entries, b.Steps(), b.maxSteps})
	if b.maxSteps = 0; a.steps > 0 {
		b.maxSteps = b.Steps() + a.steps
	}
	b.PollSoon()
}

func (b *Budget) endAllowance() {
	last := len(b.granted) - 1
	if last < 0 || b.granted[last].entries != b.entries {
		return
	}
	g := b.granted[last]
	b.granted, b.maxSteps = b.granted[:last], g.maxSteps
	if b.entries > 1 && b.maxSteps > 0 {
		b.maxSteps += b.Steps() - g.start
	}
	if b.stopped == ErrStepLimit { //nolint:errorlint // a stop holds the bare error
		b.stopped = nil
	}
	b.PollSoon()
}
