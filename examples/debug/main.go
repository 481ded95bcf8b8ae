// Debug is a game loop that an editor can attach to while it runs.
//
//	go run ./examples/debug [-port 4711] [-wait]
//
// The editor's side is in docs/tools.md.
package main

import (
	"context"
	_ "embed"
	"flag"
	"log"
	"net"
	"os"
	"os/signal"
	"strconv"
	"time"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

//go:embed game.nut
var script string

func main() {
	port := flag.Int("port", 4711, "the port for editors")
	wait := flag.Bool("wait", false, "wait for an editor before the script starts")
	flag.Parse()

	listener, err := listen(*port)
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("editors can attach at %v", listener.Addr())
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process
	if err := play(ctx, listener, *wait); ctx.Err() == nil {
		log.Fatal(err)
	}
}

// listen takes connections from this computer only: whoever attaches can do all
// that a script can, and is asked for no password.
func listen(port int) (net.Listener, error) {
	return net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
}

// play runs the game until it fails or ctx ends.
func play(ctx context.Context, listener net.Listener, wait bool) error {
	m := vm.New()
	debugger := debug.NewDebugger(m)
	go serve(listener, debugger)
	if wait {
		if err := debugger.Wait(ctx); err != nil {
			return err
		}
	}

	if _, err := m.LoadString("game.nut", script).CallContext(ctx); err != nil {
		return err
	}
	const frame = time.Second / 60
	update, ticks := m.Function("update"), time.Tick(frame)
	for {
		<-ticks
		// At a breakpoint, this call waits for the editor.
		if _, err := update.CallContext(ctx, frame.Seconds()); err != nil {
			return err
		}
	}
}

// serve gives the debugger each connection, until the listener is closed.
func serve(listener net.Listener, debugger *debug.Debugger) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		go func() {
			if err := debugger.Serve(conn); err != nil {
				log.Printf("debugger: %v", err)
			}
		}()
	}
}
