package debug_test

import (
	"bytes"
	"fmt"
	"log"
	"net"
	"os"
	"strings"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// A game serves editors on loopback while its loop goes on. The program in
// examples/debug is a whole one.
func ExampleDebugger() {
	m := vm.New()
	debugger := debug.NewDebugger(m)

	listener, err := net.Listen("tcp", "127.0.0.1:4711")
	if err != nil {
		log.Fatal(err)
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				if err := debugger.Serve(conn); err != nil {
					log.Print(err)
				}
			}()
		}
	}()

	if _, err := m.LoadFile("game.nut").Call(); err != nil {
		log.Fatal(err)
	}
	for update := m.Function("update"); ; {
		if _, err := update.Call(0.016); err != nil { // waits here at a breakpoint
			log.Fatal(err)
		}
	}
}

func ExampleStartProfile() {
	m := vm.New()
	profile := debug.StartProfile(m)
	_, err := m.LoadFile("game.nut").Call()
	profile.Stop()
	if err != nil {
		log.Print(err)
	}

	var out bytes.Buffer
	if err := profile.WritePprof(&out); err != nil {
		log.Fatal(err)
	}
	// Then: go tool pprof -top game.pprof
	if err := os.WriteFile("game.pprof", out.Bytes(), 0o666); err != nil {
		log.Fatal(err)
	}
}

func ExampleStartCoverage() {
	m := vm.New()
	coverage := debug.StartCoverage(m)
	if _, err := m.LoadFile("testdata/sign.nut").Call(); err != nil {
		log.Fatal(err)
	}
	coverage.Stop()

	var report strings.Builder
	if err := coverage.WriteLCOV(&report, ""); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(report.String()) {
		if strings.HasPrefix(line, "DA:") { // a line's number, and how often it ran
			fmt.Print(line)
		}
	}
	// Output:
	// DA:1,1
	// DA:2,2
	// DA:3,0
	// DA:4,2
	// DA:6,1
}
