package engine

import (
	"context"
	"slices"
	"sync"
	"time"
)

// An Errand is long work that cannot look at the context: Go's allocation of a
// large object, a run of its collector, a decoder. It gets a goroutine, so that
// the machine can leave it behind when the context ends. No script code runs there.
type Errand struct {
	done chan struct{}
	// mu gives the errand and the goroutine that waits for it turns at the machine.
	mu        sync.Mutex
	abandoned error
}

// Await returns what work does, or the error of a context that ends first. Work
// that is not long is simply called, with a nil Errand.
//
// Since work may outlive the call, it must change nothing but its own result,
// and use the machine only through [Errand.Visit].
func Await[T any](m *Machine, long bool, work func(*Errand) (T, error)) (T, error) {
	// A visit may call the tracers, which belong on this goroutine.
	if !long || !slices.ContainsFunc(m.contexts, canEnd) || m.tracer != nil {
		return work(nil)
	}
	var outcome struct {
		result   T
		err      error
		panicked any
	}
	e := &Errand{done: make(chan struct{})}
	err := m.send(e, func() {
		defer func() { outcome.panicked = recover() }()
		outcome.result, outcome.err = work(e)
	})
	if err != nil {
		var none T
		return none, err
	}
	if outcome.panicked != nil {
		panic(outcome.panicked) // for the call from Go to recover, as if there had been no errand
	}
	return outcome.result, outcome.err
}

// await is [Await] for work that has no result and no use for the machine.
func (m *Machine) await(long bool, work func()) error {
	_, err := Await(m, long, func(*Errand) (none struct{}, _ error) {
		work()
		return none, nil
	})
	return err
}

func canEnd(ctx context.Context) bool { return ctx.Done() != nil }

// send runs work as the errand e, and waits for it.
func (m *Machine) send(e *Errand, work func()) error {
	// One at a time, or cancelled calls could pile up memory that no cap counts.
	if m.straggler != nil {
		if err := m.waitFor(m.straggler); err != nil {
			return err
		}
	}
	go func() {
		defer close(e.done)
		work()
	}()
	return m.waitFor(e)
}

func (m *Machine) waitFor(e *Errand) error {
	ended := m.Context().Done()
	tick := time.NewTicker(time.Millisecond) // for the contexts of outer calls
	defer tick.Stop()
	for {
		select {
		case <-e.done:
			if m.straggler == e {
				m.straggler = nil
			}
			return nil
		case <-ended:
		case <-tick.C:
		}
		if err := m.abandonIfInterrupted(e); err != nil {
			return err
		}
	}
}

func (m *Machine) abandonIfInterrupted(e *Errand) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	err := m.interrupted()
	if err != nil {
		e.abandoned, m.straggler = err, e
	}
	return err
}

// Visit lets use have the machine, and returns its error. Once the errand has
// been left behind it returns the reason for that instead.
func (e *Errand) Visit(use func() error) error {
	if e != nil {
		e.mu.Lock()
		defer e.mu.Unlock()
		if e.abandoned != nil {
			return e.abandoned
		}
	}
	return use()
}
