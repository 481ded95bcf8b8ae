package debug_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// hang is how long a test waits for what should come at once.
const hang = 30 * time.Second

// A client is an editor, as far as a test needs one.
type client struct {
	testing.TB
	conn     net.Conn
	served   chan error // the result of Serve
	incoming chan dap.Message
	events   []dap.EventMessage // those that have come and were not yet awaited
	seq      int
}

// fields are the arguments of a request.
type fields map[string]any

func connect(t testing.TB, d *debug.Debugger) *client {
	ours, theirs := net.Pipe()
	c := &client{TB: t, conn: ours, served: make(chan error, 1), incoming: make(chan dap.Message, 1000)}
	t.Cleanup(func() { _ = ours.Close() })
	go func() { c.served <- d.Serve(theirs) }()
	go func() {
		defer close(c.incoming)
		for r := bufio.NewReader(ours); ; {
			message, err := dap.ReadProtocolMessage(r)
			if err != nil {
				return
			}
			c.incoming <- message
		}
	}()
	return c
}

// attach connects a client that has yet to send configurationDone.
func attach(t testing.TB, d *debug.Debugger) *client {
	c := connect(t, d)
	c.must("initialize", fields{"adapterID": "filbert"})
	awaitEvent[*dap.InitializedEvent](c)
	c.must("attach", nil)
	return c
}

func receive[T any](t testing.TB, from <-chan T) T {
	t.Helper()
	select {
	case v := <-from:
		return v
	case <-time.After(hang):
		t.Fatalf("no %T came", *new(T))
		panic("unreachable")
	}
}

func (c *client) post(command string, args fields) {
	c.seq++
	content, _ := json.Marshal(fields{"seq": c.seq, "type": "request", "command": command, "arguments": args})
	c.write(string(content))
}

func (c *client) write(content string) {
	c.Helper()
	if err := dap.WriteBaseMessage(c.conn, []byte(content)); err != nil {
		c.Fatal(err)
	}
}

func (c *client) response() dap.ResponseMessage {
	c.Helper()
	for {
		switch message := receive(c.TB, c.incoming).(type) {
		case dap.ResponseMessage:
			return message
		case dap.EventMessage:
			c.events = append(c.events, message)
		default:
			c.Fatal("the session ended with a request unanswered")
		}
	}
}

func (c *client) try(command string, args fields) dap.ResponseMessage {
	c.Helper()
	c.post(command, args)
	response := c.response()
	if header := response.GetResponse(); header.RequestSeq != c.seq || header.Command != command {
		c.Fatalf("%s %d was answered by %+v", command, c.seq, header)
	}
	return response
}

func (c *client) must(command string, args fields) dap.ResponseMessage {
	c.Helper()
	response := c.try(command, args)
	if !response.GetResponse().Success {
		c.Fatalf("%s %v: %s", command, args, response.GetResponse().Message)
	}
	return response
}

func (c *client) refused(command string, args fields, want string) {
	c.Helper()
	if header := c.try(command, args).GetResponse(); header.Success || !strings.Contains(header.Message, want) {
		c.Errorf("%s %v: got %+v, want an error with %q", command, args, header, want)
	}
}

func awaitEvent[E dap.EventMessage](c *client) E {
	c.Helper()
	for {
		if i := slices.IndexFunc(c.events, func(e dap.EventMessage) bool { _, ok := e.(E); return ok }); i >= 0 {
			event := c.events[i].(E)
			c.events = slices.Delete(c.events, i, i+1)
			return event
		}
		event, ok := receive(c.TB, c.incoming).(dap.EventMessage)
		if !ok {
			c.Fatalf("no %T came", *new(E))
		}
		c.events = append(c.events, event)
	}
}

// scriptPath is where the editor has the script that hosts load as "test.nut".
const scriptPath = "/project/scripts/test.nut"

func (c *client) breakAt(breakpoints ...dap.SourceBreakpoint) []dap.Breakpoint {
	c.Helper()
	args := fields{"source": fields{"path": scriptPath}, "breakpoints": breakpoints}
	return c.must("setBreakpoints", args).(*dap.SetBreakpointsResponse).Body.Breakpoints
}

func onLine(n int) dap.SourceBreakpoint { return dap.SourceBreakpoint{Line: n} }

func (c *client) stack() []dap.StackFrame {
	c.Helper()
	return c.must("stackTrace", fields{"threadId": 1}).(*dap.StackTraceResponse).Body.StackFrames
}

// stopped waits for a stop, and returns its reason and its stack.
func (c *client) stopped() string {
	c.Helper()
	text := awaitEvent[*dap.StoppedEvent](c).Body.Reason
	for _, frame := range c.stack() {
		text += fmt.Sprintf(" %s:%d", frame.Name, frame.Line)
	}
	return text
}

func (c *client) expectStop(want string) {
	c.Helper()
	c.equal(c.stopped(), want)
}

func (c *client) equal(got, want string) {
	c.Helper()
	if got != want {
		c.Errorf("\n got %s\nwant %s", got, want)
	}
}

// eval returns the value of text in a frame, or the error.
func (c *client) eval(frame int, text string) string {
	c.Helper()
	response := c.try("evaluate", fields{"frameId": frame, "expression": text, "context": "repl"})
	if !response.GetResponse().Success {
		return "error: " + response.GetResponse().Message
	}
	return response.(*dap.EvaluateResponse).Body.Result
}

func (c *client) variables(args fields) []dap.Variable {
	c.Helper()
	return c.must("variables", args).(*dap.VariablesResponse).Body.Variables
}

// open returns the reference of a scope of a frame, or of a container below it.
func (c *client) open(frame int, scope string, path ...string) (reference int) {
	c.Helper()
	for _, s := range c.must("scopes", fields{"frameId": frame}).(*dap.ScopesResponse).Body.Scopes {
		if s.Name == scope {
			reference = s.VariablesReference
		}
	}
	for _, name := range path {
		all := c.variables(fields{"variablesReference": reference})
		i := slices.IndexFunc(all, func(v dap.Variable) bool { return v.Name == name })
		if i < 0 {
			c.Fatalf("no %s among %s", name, rows(all))
		}
		reference = all[i].VariablesReference
	}
	return reference
}

func (c *client) list(frame int, scope string, path ...string) string {
	c.Helper()
	return rows(c.variables(fields{"variablesReference": c.open(frame, scope, path...)}))
}

func rows(variables []dap.Variable) string {
	var parts []string
	for _, v := range variables {
		parts = append(parts, v.Name+": "+v.Value)
	}
	return strings.Join(parts, "; ")
}

// A debuggee is a machine with a debugger and a client.
type debuggee struct {
	*client
	m        *vm.Machine
	debugger *debug.Debugger
	outcomes chan string
}

func newDebuggee(t *testing.T, options ...vm.Option) *debuggee {
	m := vm.New(options...)
	d := debug.NewDebugger(m)
	return &debuggee{attach(t, d), m, d, make(chan string, 1)}
}

// start ends the set-up, and runs a script.
func (d *debuggee) start(source string) {
	d.must("configurationDone", nil)
	d.call(d.Context(), d.m.LoadString("test.nut", source))
}

// call calls f in a goroutine, which has the machine until its outcome is received.
func (d *debuggee) call(ctx context.Context, f vm.Function) {
	if err := d.debugger.Wait(d.Context()); err != nil {
		d.Fatal(err)
	}
	go func() {
		if result, err := f.CallContext(ctx); err != nil {
			d.outcomes <- "error: " + err.Error()
		} else {
			d.outcomes <- result.String()
		}
	}()
}

func (d *debuggee) expectOutcome(want string) {
	d.Helper()
	d.equal(receive(d.TB, d.outcomes), want)
}

// finish continues to the end.
func (d *debuggee) finish(want string) {
	d.Helper()
	d.must("continue", nil)
	d.expectOutcome(want)
}
