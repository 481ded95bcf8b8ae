package engine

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
// more for each instrsPerStep instructions in the function or the loop.
const (
	instrsPerStep = 32
	itemsPerStep  = 16
	bytesPerStep  = 256
	// pollInterval is the most steps between two looks at the context.
	pollInterval = 1024
	// maxDetours is the most instructions between two looks that take the general
	// path. Any of those may allocate, or walk a chain of keys, for no extra step.
	maxDetours = 256
	// Work that has been paid for in advance looks at it as often.
	itemsPerPoll = 1 << 12
	bytesPerPoll = pollInterval * bytesPerStep
)

// A meter counts the steps of one call from Go. The loop only counts down
// Machine.fuel; everything else is looked at when that runs out.
type meter struct {
	deadline int64 // the step count at which fuel will be zero
	entries  int   // calls from Go in progress
	contexts []context.Context
	// abort is why the script must stop. It stays set until the call from Go
	// ends, so a native function cannot swallow it.
	abort error
	// spareTrace is ready for the next abort. Go can make even a small
	// allocation wait for its collector, when a cancelled call should return.
	spareTrace []StackFrame
	slice      slice
}

// A slice is a thread's allowance of steps.
type slice struct {
	thread *Thread // nil if there is no allowance
	end    int64   // the step count at which it pauses
	runs   int     // Go's stack must be back at this many runs for a pause
}

// Steps returns the steps used by the current or the last call from Go.
func (m *Machine) Steps() int64 { return m.deadline - m.fuel }

// setFuel sets the distance to the next checkpoint without changing Steps.
func (m *Machine) setFuel(fuel int64) {
	m.deadline += fuel - m.fuel
	m.fuel = fuel
}

func (m *Machine) refuel() {
	fuel, used := int64(pollInterval), m.Steps()
	if m.tracer != nil {
		fuel = tracedPollInterval
	}
	if m.MaxSteps > 0 && m.MaxSteps-used < fuel {
		fuel = m.MaxSteps - used + 1
	}
	if m.slice.thread != nil {
		fuel = min(fuel, m.slice.end-used)
	}
	m.setFuel(max(fuel, 0))
	m.detours = maxDetours
}

// Charge counts steps, and returns the error that stops the script, if any.
func (m *Machine) Charge(steps int) error {
	if m.fuel -= int64(steps); m.fuel > 0 {
		return nil
	}
	return m.poll()
}

// ChargeItems charges for touching n values.
func (m *Machine) ChargeItems(n int) error { return m.Charge(n / itemsPerStep) }

// ChargeBytes charges for reading or writing n bytes.
func (m *Machine) ChargeBytes(n int) error { return m.Charge(n / bytesPerStep) }

// poll checks every limit.
func (m *Machine) poll() error {
	switch {
	case m.entries == 0: // the host is at work, not a script
		m.setFuel(math.MaxInt32)
		return nil
	case m.abort != nil:
		return m.abort
	case m.MaxSteps > 0 && m.Steps() > m.MaxSteps:
		return m.stop(ErrStepLimit)
	}
	if err := m.CheckContext(); err != nil {
		return err
	}
	if m.tracer != nil {
		m.tracer.poll(m.thread)
	}
	m.refuel()
	if m.credit < 0 {
		return m.recount(0)
	}
	return nil
}

// CheckContext stops the script if a context has ended, and returns its error.
func (m *Machine) CheckContext() error {
	for _, ctx := range m.contexts {
		if runtime.GOARCH == "wasm" {
			// Nothing preempts a goroutine there, so the one that would cancel
			// ctx, or its timer, runs only if we let it.
			runtime.Gosched()
		}
		if err := ctx.Err(); err != nil {
			return m.stop(err)
		}
		// With every processor busy, a timer can be tens of milliseconds late.
		if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= 0 {
			return m.stop(context.DeadlineExceeded)
		}
	}
	return nil
}

// checkContextAt is CheckContext for item i of work that has been paid for.
func (m *Machine) checkContextAt(i int) (err error) {
	if i&(itemsPerPoll-1) == itemsPerPoll-1 {
		err = m.CheckContext()
	}
	return
}

// stop makes err the end of the current call from Go.
func (m *Machine) stop(err error) error {
	if m.entries > 0 {
		m.abort = err
		m.setFuel(0)
	}
	return err
}

// checkpoint is poll between two instructions, where a thread can also pause.
func (m *Machine) checkpoint() error {
	if err := m.poll(); err != nil {
		f := m.thread.frame
		f.pc = f.pc.next() // blame the instruction that was about to run
		return err
	}
	if f := m.thread.frame; f.closure != nil {
		// A call pays as it starts, so the way back out of a deep recursion is
		// free. It looks at the context in the frames where the way in did.
		f.flags |= framePolls
	}
	if s := &m.slice; s.thread != nil && s.thread.caller != nil && m.Steps() >= s.end && m.runs == s.runs {
		return m.pause(s.thread)
	}
	return nil
}
