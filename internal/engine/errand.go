package engine

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"
)

// An Errand is long work that cannot look at the context: Go's allocation of a
// large object, a run of its collector, a decoder. It gets a goroutine, so that
// the machine can leave it behind when the context ends. No script code runs there.
type Errand struct {
	m    *Machine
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
	if !long || !slices.ContainsFunc(m.contexts, canEnd) {
		return work(nil)
	}
	var outcome struct {
		result   T
		err      error
		panicked any
	}
	e := &Errand{m: m, done: make(chan struct{})}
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

func canEnd(ctx context.Context) bool { return ctx.Done() != nil }

// send runs work as the errand e, and waits for it.
func (m *Machine) send(e *Errand, work func()) error {
	// Otherwise cancelled calls could pile up memory that no cap counts.
	for ; len(m.stragglers) > 0; m.stragglers = m.stragglers[1:] {
		if err := m.stragglers[0].wait(); err != nil {
			return err
		}
	}
	go func() {
		defer close(e.done)
		work()
	}()
	err := e.wait()
	if err != nil {
		m.stragglers = append(m.stragglers, e)
	}
	return err
}

func (e *Errand) wait() error {
	ended := e.m.Context().Done()
	tick := time.NewTicker(time.Millisecond) // for the contexts of outer calls
	defer tick.Stop()
	for {
		select {
		case <-e.done:
			return nil
		case <-ended:
		case <-tick.C:
		}
		if err := e.abandonIfCancelled(); err != nil {
			return err
		}
	}
}

func (e *Errand) abandonIfCancelled() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	err := e.m.CheckContext()
	e.abandoned = cmp.Or(e.abandoned, err)
	return err
}

// Visit lets use have the machine, and returns its error. Once the errand has
// been left behind it returns the reason for that instead.
func (e *Errand) Visit(use func() error) error {
	if e == nil {
		return use()
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.abandoned != nil {
		return e.abandoned
	}
	tracer := e.m.tracer
	defer func() { e.m.tracer = tracer }()
	e.m.tracer = nil // it belongs on the machine's goroutine
	return use()
}
