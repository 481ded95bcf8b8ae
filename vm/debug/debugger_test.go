package debug_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

const frameScript = `frames <- 0
function update() {
	frames++
	return frames
}`

// runGame calls update until the test ends. Its result gets each frame's number.
func runGame(t *testing.T) (*debug.Debugger, <-chan int64) {
	m := vm.New()
	if _, err := m.LoadString("scripts/test.nut", frameScript).Call(); err != nil {
		t.Fatal(err)
	}
	d, frames, update := debug.NewDebugger(m), make(chan int64), m.Function("update")
	go func() {
		for t.Context().Err() == nil {
			n, _ := update.CallContext(t.Context()) // a failure shows as frame 0
			select {
			case frames <- n.Int():
			case <-time.After(time.Millisecond):
			}
		}
	}()
	return d, frames
}

func expectRunning(t *testing.T, frames <-chan int64) {
	t.Helper()
	if first, second := receive(t, frames), receive(t, frames); first <= 0 || second <= first {
		t.Errorf("the game went from frame %d to %d", first, second)
	}
}

func stopGame(t *testing.T, d *debug.Debugger) *client {
	c := attach(t, d)
	c.breakAt(onLine(3))
	c.must("configurationDone", nil)
	c.expectStop("breakpoint update:3")
	return c
}

func TestAttachToARunningGame(t *testing.T) {
	d, frames := runGame(t)
	expectRunning(t, frames)
	c := stopGame(t, d)
	if err := receive(t, connect(t, d).served); !errors.Is(err, debug.ErrBusy) {
		t.Errorf("a second client got %v", err)
	}
	c.refused("terminate", nil, "cannot end its host")
	c.breakAt()
	c.eval(1, "frames = 1000000")
	for _, want := range []string{"step update:4", "step update:3"} { // on into the next frame
		c.must("next", nil)
		c.expectStop(want)
	}
	c.equal(c.eval(1, "frames"), "1000001")
	c.must("continue", nil)
	expectRunning(t, frames)
	c.must("pause", nil)
	if stop := c.stopped(); !strings.HasPrefix(stop, "pause update:") {
		t.Errorf("got %s", stop)
	}
	c.must("disconnect", fields{"terminateDebuggee": true})
	if err := receive(t, c.served); err != nil {
		t.Error(err)
	}
	expectRunning(t, frames)
}

func TestBrokenClientsLeaveTheGameRunning(t *testing.T) {
	d, frames := runGame(t)
	for _, tt := range []struct{ name, bytes, want string }{
		{"dropped", "", ""},
		{"dropped in a message", "Content-Length: 10\r\n\r\n{", "unexpected EOF"},
		{"dropped in an evaluation", framed(`{"seq":9,"type":"request","command":"evaluate","arguments":{"expression":"for (;;) {}"}}`), ""},
		{"another protocol", "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n", "header"},
		{"a negative length", "Content-Length: -1\r\n\r\n", "header"},
		{"a huge length", "Content-Length: 99999999999\r\n\r\n", "content length over"},
		{"an endless header", strings.Repeat("x", 5<<20), "longer than 4 MiB"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			c := stopGame(t, d)
			_, _ = io.WriteString(c.conn, tt.bytes) // the session may end before it has read all
			_ = c.conn.Close()
			if err := receive(t, c.served); tt.want != "" && !strings.Contains(fmt.Sprint(err), tt.want) {
				t.Errorf("Serve returned %v, want %q", err, tt.want)
			}
			expectRunning(t, frames)
		})
	}
}

func framed(content string) string {
	return fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(content), content)
}

func TestAClientThatDoesNotReadLeavesTheGameRunning(t *testing.T) {
	d, frames := runGame(t)
	ours, theirs := net.Pipe()
	served := make(chan error)
	go func() { served <- d.Serve(theirs) }()
	if _, err := io.WriteString(ours, framed(`{"seq":1,"type":"request","command":"initialize"}`)); err != nil {
		t.Fatal(err)
	}
	expectRunning(t, frames)
	_ = theirs.Close()
	if receive(t, served) == nil {
		t.Error("Serve has not reported the closed connection")
	}
}

func TestMalformedRequestsGetErrors(t *testing.T) {
	d, _ := runGame(t)
	c := stopGame(t, d)
	for _, content := range []string{
		``, `{`, `null`, `[]`, `{"seq":"x"}`, strings.Repeat("[", 20000),
		`{"seq":1,"type":"request","command":"scopes","arguments":{"frameId":"top"}}`,
	} {
		c.write(content)
		if header := c.response().GetResponse(); header.Success || !strings.Contains(header.Message, "malformed") {
			t.Errorf("%.40s: got %+v", content, header)
		}
	}
	c.refused("fly", nil, "not supported")
	c.refused("stepBack", nil, "not supported")
	c.refused("launch", fields{"program": "x.nut"}, `use "attach"`)
	c.refused("attach", nil, "already")
	c.refused("scopes", fields{"frameId": -1}, "no frame")
	c.refused("variables", fields{"variablesReference": 99}, "no variables")
	c.refused("setBreakpoints", nil, "needs a source")
	c.refused("exceptionInfo", nil, "not stopped on an error")
	c.must("stackTrace", fields{"startFrame": 1 << 30, "levels": -1})
	c.equal(c.eval(1, "frames > -1"), "true")
}

func TestTheHostsContext(t *testing.T) {
	const source = "local n = 1\nreturn n"
	d := newDebuggee(t)
	d.breakAt(onLine(2))
	d.must("configurationDone", nil)

	ctx, cancel := context.WithCancel(t.Context())
	d.call(ctx, d.m.LoadString("test.nut", source))
	d.expectStop("breakpoint main:2")
	cancel()
	d.expectOutcome("error: test.nut:2: context canceled")
	awaitEvent[*dap.ContinuedEvent](d.client)

	late := &deadline{Context: t.Context(), passed: make(chan struct{})}
	d.call(late, d.m.LoadString("test.nut", source))
	d.expectStop("breakpoint main:2")
	close(late.passed)
	d.equal(d.eval(1, "for (local i = 0; i < 5000; i++) n++; return n"), "5001")
	d.finish("5001")
}

// A deadline is a context whose time runs out when a test says so.
type deadline struct {
	context.Context
	passed chan struct{}
}

func (d *deadline) Done() <-chan struct{} { return d.passed }

func (d *deadline) Err() error {
	select {
	case <-d.passed:
		return context.DeadlineExceeded
	default:
		return nil
	}
}

func TestBreakpointsSurviveAReload(t *testing.T) {
	d := newDebuggee(t)
	d.start(frameScript)
	d.expectOutcome("null")
	d.breakAt(onLine(3))
	changed := strings.Replace(frameScript, "frames++", "// now on line 4\nframes += 2", 1)
	if err := debug.Reload(t.Context(), d.m, "test.nut", []byte(changed)); err != nil {
		t.Fatal(err)
	}
	if moved := awaitEvent[*dap.BreakpointEvent](d.client).Body.Breakpoint; moved.Line != 4 {
		t.Errorf("got %+v, want line 4", moved)
	}
	d.call(t.Context(), d.m.Function("update"))
	d.expectStop("breakpoint update:4")
	d.finish("2")
}

func TestBytecodeAndLinesFromZero(t *testing.T) {
	file, err := compiler.Compile(`scripts\test.nut`, []byte("local a = 6\nreturn a * 7"), compiler.Options{})
	var stream bytes.Buffer
	if err == nil {
		err = bytecode.Write(&stream, file)
	}
	if err != nil {
		t.Fatal(err)
	}
	d := newDebuggee(t)
	d.must("initialize", fields{"linesStartAt1": false})
	d.breakAt(onLine(1))
	d.must("configurationDone", nil)
	d.call(t.Context(), d.m.LoadClosure(&stream))
	d.expectStop("breakpoint main:1")
	d.equal(d.eval(1, "a"), "6")
	d.finish("42")
}

func TestSourceRoot(t *testing.T) {
	here, err := filepath.Abs("testdata/sign.nut")
	if err != nil {
		t.Fatal(err)
	}
	for root, want := range map[string]string{"testdata": here, "/elsewhere": filepath.FromSlash("/elsewhere/sign.nut")} {
		m := vm.New()
		d := &debuggee{m: m, debugger: debug.NewDebugger(m), outcomes: make(chan string, 1)}
		d.client = connect(t, d.debugger)
		d.must("attach", fields{"sourceRoot": root, "stopOnEntry": true})
		d.must("setBreakpoints", fields{"source": fields{"path": "/another/sign.nut"}, "lines": []int{2}})
		d.must("configurationDone", nil)
		d.call(t.Context(), m.LoadString("sign.nut", "local n = 1\nreturn n"))
		d.expectStop("entry main:1")
		d.equal(d.stack()[0].Source.Path, want)
		d.finish("1")
	}
}

func TestWaitEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := debug.NewDebugger(vm.New()).Wait(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
