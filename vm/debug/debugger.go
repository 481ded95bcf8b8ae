package debug

import (
	"context"
	"io"

	"github.com/filbert-vm/filbert/internal/tools/dap"
	"github.com/filbert-vm/filbert/vm"
)

// A Debugger lets an editor attach to a machine over the Debug Adapter Protocol.
// Its methods can be called from any goroutine.
//
// The host keeps calling its scripts as it always does. When one stops, at a
// breakpoint for instance, that call does not return until the editor lets it go
// on, the session ends, or its context is cancelled.
type Debugger struct{ adapter *dap.Debugger }

// ErrBusy is what [Debugger.Serve] returns while it has another client.
var ErrBusy = dap.ErrBusy

// NewDebugger returns a debugger for m. Call it from the goroutine that uses m,
// and before loading scripts: a breakpoint in an earlier one is not confirmed
// until that script runs.
//
// It opens no connection. Scripts keep their speed until a client sets a breakpoint.
func NewDebugger(m *vm.Machine) *Debugger {
	d := &Debugger{dap.New()}
	_ = m.Do(d.adapter.Watch) // a machine that refuses this runs no script either
	return d
}

// Serve runs a session with the client on conn, and closes conn at its end. The
// script then runs on, without breakpoints, and another client can come.
//
// The error is nil if the client has simply left. A request that is malformed gets
// an error reply; bytes that are no message, or one over 4 MiB, end the session.
// To end it yourself, close conn.
//
// The protocol has no authentication, and a client can do all that a script can.
// Accept only connections that you trust.
func (d *Debugger) Serve(conn io.ReadWriteCloser) error {
	return d.adapter.Serve(context.Background(), conn, nil)
}

// Wait returns when a client has attached and set its breakpoints, or with the
// error of ctx. A host calls it before the scripts that run at its start, so that
// those can be debugged too.
func (d *Debugger) Wait(ctx context.Context) error { return d.adapter.Wait(ctx) }
