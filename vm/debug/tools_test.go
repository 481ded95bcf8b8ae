package debug_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// TestToolsChangeNoOutput runs the conformance scripts under all three tools at
// once, with a condition evaluated on every line.
func TestToolsChangeNoOutput(t *testing.T) {
	paths, err := filepath.Glob("../../testdata/conformance/*.nut")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	// This keeps it quick, and short of the depth at which a condition would overflow.
	const maxSteps = 450
	var everyLine []dap.SourceBreakpoint
	for line := range 200 {
		everyLine = append(everyLine, dap.SourceBreakpoint{Line: line + 1, Condition: "[this].len() == 0"})
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			source, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			var plain, watched strings.Builder
			m := vm.New(vm.WithStdout(&plain), vm.WithStderr(nil), vm.WithMaxSteps(maxSteps))
			_, _ = m.LoadString("test.nut", string(source)).Call() // both runs end in the same way
			steps := m.Steps()

			d := newDebuggee(t, vm.WithStdout(&watched), vm.WithStderr(nil), vm.WithMaxSteps(maxSteps))
			debug.StartCoverage(d.m)
			defer debug.StartProfile(d.m).Stop()
			d.must("setExceptionBreakpoints", nil)
			d.breakAt(everyLine...)
			d.start(string(source))
			receive(t, d.outcomes)
			d.equal(watched.String(), plain.String())
			if min(d.m.Steps(), maxSteps) != min(steps, maxSteps) {
				t.Errorf("it took %d steps, and %d without tools", d.m.Steps(), steps)
			}
		})
	}
}

// BenchmarkTools shows what each tool costs beside none.
func BenchmarkTools(b *testing.B) {
	const source = `function fib(n) {
		return n < 2 ? n : fib(n - 1) + fib(n - 2)
	}
	function never() {
		return 0
	}
	function work() {
		local words = {}
		for (local i = 0; i < 2000; i++)
			words[i.tostring()] <- fib(6)
	}`
	for _, tool := range []struct {
		name  string
		start func(b *testing.B, m *vm.Machine)
	}{
		{"none", func(*testing.B, *vm.Machine) {}},
		{"debugger", func(_ *testing.B, m *vm.Machine) { debug.NewDebugger(m) }},
		{"breakpoint", func(b *testing.B, m *vm.Machine) {
			c := attach(b, debug.NewDebugger(m))
			c.must("configurationDone", nil)
			c.breakAt(onLine(5))
		}},
		{"profile", func(b *testing.B, m *vm.Machine) { b.Cleanup(debug.StartProfile(m).Stop) }},
		{"coverage", func(_ *testing.B, m *vm.Machine) { debug.StartCoverage(m) }},
	} {
		b.Run(tool.name, func(b *testing.B) {
			m := vm.New()
			tool.start(b, m)
			mustCall(b, m.LoadString("test.nut", source))
			for work := m.Function("work"); b.Loop(); {
				mustCall(b, work)
			}
		})
	}
}
