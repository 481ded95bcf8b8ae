package debug_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-dap"
	"github.com/google/pprof/profile"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

func TestHoverChangesNothing(t *testing.T) {
	d := newDebuggee(t)
	d.breakAt(onLine(7))
	d.start(`count <- 0; function bump() { return ++::count }
		class Lazy { function _get(k) { ::count++; return 1 } function _tostring() { ::count++; return "" } }
		class Plain { v = 5; function _get(k) { if (k == "twice") return v * 2; throw null } }
		local x = 1, t = {a = [7]}, lazy = Lazy(), plain = Plain()
		local g = (function() { yield 1 })()

		return count + " " + x + " " + t.len() + t.a[0] + " " + g.getstatus() + " " + getconsttable().len()`)
	d.expectStop("breakpoint main:7")
	hover := func(text string) fields { return fields{"frameId": 1, "expression": text, "context": "hover"} }
	for text, want := range map[string]string{"x": "1", "t.a[x - 1] + 1": "8", "::count": "0", "plain.twice": "10", "typeof t": `"table"`} {
		d.equal(d.must("evaluate", hover(text)).(*dap.EvaluateResponse).Body.Result, want)
	}
	for _, text := range []string{
		"bump()", "x++", "--x", "x = 5", "x += 1", "t.a[0]++", "t.a[0] *= 2", "t.b <- 1", "delete t.a", "t.clear()",
		"lazy.anything", `"" + lazy`, "resume g", "function() { const K = 1 }", "1) }; bump(); return function() { return (1",
	} {
		d.refused("evaluate", hover(text), "a hover runs nothing")
	}
	d.finish("0 1 17 suspended 0")
}

func TestErrorResponseHasItsBody(t *testing.T) {
	d := newDebuggee(t)
	d.breakAt(onLine(1))
	d.start(`return 1`)
	d.stopped()
	for text, want := range map[string]dap.ErrorMessage{
		`throw "plain"`: {Format: "plain"},
		`throw "{x}"`:   {Format: "{text}", Variables: map[string]string{"text": "{x}"}},
	} {
		got := d.try("evaluate", fields{"expression": text}).(*dap.ErrorResponse).Body.Error
		if got == nil || got.Id == 0 || got.Format != want.Format || got.Variables["text"] != want.Variables["text"] {
			t.Errorf("%s: body.error is %+v", text, got)
		}
	}
	d.finish("1")
}

// stopWithLoop returns a debuggee that is in the middle of an endless evaluation.
func stopWithLoop(ctx context.Context, t *testing.T) *debuggee {
	d, started := newDebuggee(t), make(chan bool, 1)
	if err := d.m.Set("begin", func() { started <- true }); err != nil {
		t.Fatal(err)
	}
	d.breakAt(onLine(1))
	d.must("configurationDone", nil)
	d.call(ctx, d.m.LoadString("test.nut", `return 1`))
	d.stopped()
	d.post("evaluate", fields{"expression": "begin(); for (;;) {}"})
	receive(t, started)
	return d
}

func TestDisconnectEndsAnEvaluation(t *testing.T) {
	d := stopWithLoop(t.Context(), t)
	d.post("evaluate", fields{"expression": "for (;;) {}"})
	d.post("threads", nil)
	d.post("disconnect", nil)
	for _, want := range []string{"evaluate cancelled", "evaluate cancelled", "threads ", "disconnect "} {
		header := d.response().GetResponse()
		d.equal(header.Command+" "+header.Message, want)
	}
	d.expectOutcome("1")
}

func TestHostEndsAnEvaluation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	d := stopWithLoop(ctx, t)
	cancel()
	d.equal(d.response().GetResponse().Message, "context canceled")
	d.expectOutcome("error: test.nut:1: context canceled")
}

// A deafConn is a connection without deadlines, whose client neither reads nor writes.
type deafConn struct {
	*io.PipeReader
	*io.PipeWriter
}

func (c deafConn) Close() error { return errors.Join(c.PipeReader.Close(), c.PipeWriter.Close()) }

func TestSecondClientCannotBlockServe(t *testing.T) {
	d := newDebuggee(t)
	served := make(chan error, 1)
	r, _ := io.Pipe()
	_, w := io.Pipe()
	go func() { served <- d.debugger.Serve(deafConn{r, w}) }()
	if err := receive(t, served); !errors.Is(err, debug.ErrBusy) {
		t.Errorf("a deaf client: got %v", err)
	}

	// An editor speaks first, and may not listen until it has been heard.
	conn, editor := net.Pipe()
	go func() { served <- d.debugger.Serve(conn) }()
	d.equal(fmt.Sprint(dap.WriteBaseMessage(editor, []byte(`{"seq":1,"type":"request","command":"initialize"}`))), "<nil>")
	if message, err := dap.ReadBaseMessage(bufio.NewReader(editor)); err != nil || !bytes.Contains(message, []byte(debug.ErrBusy.Error())) {
		t.Errorf("a client that speaks first heard %q, %v", message, err)
	}
	d.equal(fmt.Sprint(receive(t, served)), debug.ErrBusy.Error())
	d.must("threads", nil)
}

// hugeNames runs a function whose name and parameter are as long as the compiler
// allows, and whose file and error are half a megabyte, with control bytes.
const hugeNames = `
	local text = "x"; while (text.len() < 500000) text += text
	local name = text.slice(0, 65000)
	local code = "function @(@, n) { local t = {@ = 1}, a = array(10000, @); if (n) { callee()(@, n - 1); n++ } work(); throw @ } return @"
	code = split(code, "@").reduce(@(a, b) a + name + b) + name
	compilestring(code, "\x1b[2J\x9b" + text)()("\x9b" + text, 60)`

func TestDebuggerMessagesAreBounded(t *testing.T) {
	m := vm.New()
	debugger := debug.NewDebugger(m)
	d := &debuggee{connect(t, debugger), m, debugger, make(chan string, 1)}
	d.must("attach", fields{"sourceRoot": "/project"})
	d.start("work <- dummy\n" + hugeNames)
	small := func(what string, v any, limit int) {
		if text, _ := json.Marshal(v); len(text) > limit || bytes.Contains(text, []byte(`\u001b`)) {
			t.Errorf("%s has %d bytes: %.200s", what, len(text), text)
		}
	}
	small("the stop", awaitEvent[*dap.StoppedEvent](d.client), 20<<10)
	small("the stack", d.stack(), 100<<10)
	small("the locals", d.list(1, "Locals"), 40<<10)
	small("the globals", d.variables(fields{"variablesReference": d.open(1, "Globals")}), 40<<10)
	small("the table", d.variables(fields{"variablesReference": d.open(1, "Locals", "t")}), 1<<10)
	small("the array", d.variables(fields{"variablesReference": d.open(1, "Locals", "a")}), 1<<20)
	d.must("continue", nil)
	receive(t, d.outcomes)
}

func TestProfileIsBounded(t *testing.T) {
	m := vm.New()
	if err := m.Set("work", func() { time.Sleep(20 * time.Millisecond) }); err != nil {
		t.Fatal(err)
	}
	profiling := debug.StartProfile(m)
	_, _ = m.LoadString("test.nut", hugeNames).Call()
	profiling.Stop()
	var out bytes.Buffer
	if err := profiling.WritePprof(&out); err != nil {
		t.Fatal(err)
	}
	report, err := profile.Parse(&out)
	if err != nil {
		t.Fatal(err)
	}
	if text := report.String(); len(text) > 64<<10 || strings.Contains(text, "\x1b") || strings.Contains(text, "\x9b") || !strings.Contains(text, "_[2J\ufffdxxx") {
		t.Errorf("the profile has %d bytes: %.1000q", len(text), text)
	}
}

// coverFile runs source as a file, and returns the report.
func coverFile(t *testing.T, source string, runs int) (string, error) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "a.nut"), []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	m := vm.New()
	coverage := debug.StartCoverage(m)
	for range runs {
		if _, err := m.LoadString("a.nut", source).Call(); err != nil {
			t.Fatal(err)
		}
	}
	var report strings.Builder
	err := coverage.WriteLCOV(&report, dir)
	return report.String(), err
}

func TestCoverageKeepsFunctionsOfOneLineApart(t *testing.T) {
	report, err := coverFile(t, `local a = @() 1, b = @() 2, c = @() @() 3; b(); b(); c()
		class A { function f() { return 1 } } class B { function f() { return 2 } } B().f()`, 2)
	want := "FNDA:0,anonymous:1\nFNDA:4,anonymous:1#2\nFNDA:2,anonymous:1#3\nFNDA:0,anonymous:1#4\nFNDA:0,f:2\nFNDA:2,f:2#2\nFNF:6\nFNH:3\n"
	if err != nil || !strings.Contains(report, want) {
		t.Errorf("got %v and\n%s\nwant in it\n%s", err, report, want)
	}
}

func TestCoverageIsBounded(t *testing.T) {
	report, err := coverFile(t, `local name = "x"; while (name.len() < 30000) name += name
		compilestring("function " + name + "() { return 1 }", "a.nut")()`, 1)
	if err != nil || len(report) > 2<<10 {
		t.Errorf("a long name: %v, and a report of %d bytes", err, len(report))
	}
	report, err = coverFile(t, `local name = "x"; while (name.len() < 1000) name += name
		local code = "dummy(" + array(100, "@() 1").reduce(@(a, b) a + "," + b) + ")"
		for (local i = 0; i < 500; i++) compilestring(code, i + name)`, 1)
	if err == nil || !strings.Contains(err.Error(), "incomplete") || !strings.Contains(report, "DA:3,501") {
		t.Errorf("endless code: got %.100v and\n%s", err, report)
	}
}
