package debug_test

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"log"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/google/go-dap"
	"github.com/google/pprof/profile"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// A game serves each connection that it accepts on loopback, while its loop goes
// on; examples/debug is such a program. Here a pipe stands for the connection.
func ExampleDebugger() {
	m := vm.New()
	debugger := debug.NewDebugger(m)

	conn, editor := net.Pipe()
	go stopOnce(editor, "testdata/sign.nut", 4)
	go func() {
		if err := debugger.Serve(conn); err != nil {
			log.Print(err)
		}
	}()

	if err := debugger.Wait(context.Background()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.LoadFile("testdata/sign.nut").Call()) // waits here at a breakpoint
	// Output:
	// stopped at a breakpoint
	// 1 <nil>
}

// stopOnce is an editor that sets a breakpoint, and leaves when the script gets there.
func stopOnce(conn net.Conn, path string, line int) {
	go func() {
		for _, request := range []string{
			`"command": "attach"`,
			fmt.Sprintf(`"command": "setBreakpoints", "arguments": {"source": {"path": %q}, "lines": [%d]}`, path, line),
			`"command": "configurationDone"`,
		} {
			_ = dap.WriteBaseMessage(conn, []byte(`{"type": "request", `+request+`}`))
		}
	}()
	for replies := bufio.NewReader(conn); ; {
		message, err := dap.ReadProtocolMessage(replies)
		if err != nil {
			return
		}
		if stop, ok := message.(*dap.StoppedEvent); ok {
			fmt.Println("stopped at a", stop.Body.Reason)
			_ = conn.Close()
		}
	}
}

func ExampleStartProfile() {
	m := vm.New()
	if err := m.Set("loadLevel", func() { time.Sleep(100 * time.Millisecond) }); err != nil {
		log.Fatal(err)
	}
	profiling := debug.StartProfile(m)
	_, err := m.LoadString("game.nut", "loadLevel()").Call()
	profiling.Stop()
	if err != nil {
		log.Print(err)
	}

	// A game writes to a file, for: go tool pprof -top game.pprof
	var out bytes.Buffer
	if err := profiling.WritePprof(&out); err != nil {
		log.Fatal(err)
	}
	report, err := profile.Parse(&out)
	if err != nil {
		log.Fatal(err)
	}
	longest := slices.MaxFunc(report.Sample, func(a, b *profile.Sample) int { return cmp.Compare(a.Value[1], b.Value[1]) })
	fmt.Println("most time went to", longest.Location[0].Line[0].Function.Name)
	// Output: most time went to loadLevel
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
