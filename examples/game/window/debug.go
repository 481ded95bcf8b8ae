package main

import (
	"context"
	"log"
	"net"
	"strconv"

	"github.com/filbert-vm/filbert/examples/game"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// editors lets an editor attach to the current game.
type editors struct {
	listener net.Listener
	arrivals chan net.Conn
	dismiss  context.CancelFunc // ends the sessions of the current game; nil before the first
}

// listen takes connections from this computer only: whoever attaches can do all
// that a script can, and is asked for no password.
func listen(port int) (*editors, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
	if err != nil {
		return nil, err
	}
	e := &editors{listener: listener, arrivals: make(chan net.Conn)}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			e.arrivals <- conn
		}
	}()
	return e, nil
}

// newGame starts a game that has a debugger. The first waits for an editor, so that
// the top of each script can be debugged too.
func (e *editors) newGame(scripts string) (*game.Game, error) {
	ctx, dismiss := context.WithCancel(context.Background())
	g, err := game.New(scripts, func(m *vm.Machine) error {
		debugger := debug.NewDebugger(m)
		go e.serve(ctx, debugger)
		if e.dismiss != nil {
			return nil
		}
		log.Printf("waiting for a debugger at %v", e.listener.Addr())
		return debugger.Wait(ctx)
	})
	if err == nil {
		dismiss, e.dismiss = e.dismiss, dismiss
	}
	if dismiss != nil { // that of the game that is not played
		dismiss()
	}
	return g, err
}

// serve gives the debugger each connection until ctx ends, and then closes them.
func (e *editors) serve(ctx context.Context, debugger *debug.Debugger) {
	for {
		select {
		case <-ctx.Done():
			return
		case conn := <-e.arrivals:
			context.AfterFunc(ctx, func() { _ = conn.Close() })
			go func() {
				if err := debugger.Serve(conn); err != nil && ctx.Err() == nil {
					log.Printf("debugger: %v", err)
				}
			}()
		}
	}
}
