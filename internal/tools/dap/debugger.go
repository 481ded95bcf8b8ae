// Package dap is the debugger behind package vm/debug and "filbert dap". It
// speaks the Debug Adapter Protocol.
//
// Two goroutines do the work, and share little:
//
//   - That of [Debugger.Serve] runs a session. It answers requests, and publishes
//     what the client wants as a plan that never changes. It does not touch the
//     machine.
//   - That of the machine runs a watcher, which follows the latest plan. At a stop
//     it stays inside the script's call, and does the session's jobs until the
//     client lets it go or the session ends.
//
// Outside a stop, a watcher never waits for its session, so no client can hold up
// a host by being slow or broken.
package dap

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// ErrBusy refuses a second client.
var ErrBusy = errors.New("another debug session is in progress")

// A Debugger serves one client at a time, for one machine.
type Debugger struct {
	plan    atomic.Pointer[plan] // nil unless a client has finished its set-up
	sources sources

	mu      sync.Mutex // guards what follows, and the stores to plan
	session *session
	ready   chan struct{} // closed while there is a plan
}

// A plan is where one client wants the machine to stop.
type plan struct {
	session       *session
	paths         paths
	breakpoints   map[string][]breakpoint // by the client's path; none is empty
	uncaught, all bool                    // which errors
}

// New returns a debugger that has neither a machine nor a client.
func New() *Debugger {
	return &Debugger{ready: make(chan struct{}), sources: sources{changed: make(chan struct{}, 1)}}
}

// Watch is the [object.Library] that puts a machine under the debugger.
func (d *Debugger) Watch(c *object.Call) error {
	m := (*engine.Thread)(c).Machine()
	m.AddTracer(newWatcher(d, m))
	return nil
}

// Serve runs a session until the client or ctx ends it, and then closes conn. The
// client attaches to the watched machine or, if launch is not nil, starts a program.
// The error is nil if the client left between two messages.
func (d *Debugger) Serve(ctx context.Context, conn io.ReadWriteCloser, launch Launcher) error {
	s := newSession(d, conn, launch)
	defer s.close()
	if !d.admit(s) {
		s.wire.refuse(ErrBusy)
		return ErrBusy
	}
	return s.run(ctx)
}

// Wait returns when a client has finished its set-up, or ctx has ended.
func (d *Debugger) Wait(ctx context.Context) error {
	d.mu.Lock()
	ready := d.ready
	d.mu.Unlock()
	select {
	case <-ready:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (d *Debugger) admit(s *session) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.session == nil {
		d.session = s
	}
	return d.session == s
}

// publish puts p in force, unless its session has been dismissed.
func (d *Debugger) publish(p plan) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.session == p.session && d.plan.Swap(&p) == nil {
		close(d.ready)
	}
}

func (d *Debugger) dismiss(s *session) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.session != s {
		return
	}
	if d.session = nil; d.plan.Swap(nil) != nil {
		d.ready = make(chan struct{})
	}
}
