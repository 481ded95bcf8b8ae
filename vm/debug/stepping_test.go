package debug_test

import (
	"strings"
	"testing"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/vm"
)

func TestStepping(t *testing.T) {
	const calls = `function inner(x) {
		local y = x + 1
		return y
	}
	function outer(x) {
		local z = inner(x)
		return inner(z)
	}
	local r = outer(1)
	return r`
	const threads = `function body() {
		suspend(1)
		return 2
	}
	local co = newthread(body)
	co.call()
	local between = 0
	co.wakeup()
	return 3`
	for _, tt := range []struct {
		name, source string
		line         int
		stops        string // each line is a request and the stop that it leads to
	}{
		{"a statement of several lines", "function f() {\nreturn 1 }\nlocal a =\nf() +\nf()\nreturn a", 3, `
			- breakpoint main:3
			stepIn step f:2 main:4
			stepOut step main:3
			next step main:6`},
		{"in", calls, 9, `
			- breakpoint main:9
			stepIn step outer:6 main:9
			stepIn step inner:2 outer:6 main:9
			stepIn step inner:3 outer:6 main:9
			stepIn step outer:7 main:9
			stepIn step inner:2 main:9`},
		{"over a call and a tail call", calls, 6, `
			- breakpoint outer:6 main:9
			next step outer:7 main:9
			next step main:10`},
		{"out", calls, 2, `
			- breakpoint inner:2 outer:6 main:9
			stepOut step outer:7 main:9
			stepOut breakpoint inner:2 main:9
			stepOut step main:10`},
		{"over recursion", `function f(n) {
			if (n == 0) return 0
			local r = f(n - 1)
			return r + 1
		}
		f(3)`, 6, `
			- breakpoint main:6
			stepIn step f:2 main:6
			next step f:3 main:6
			next step f:4 main:6`},
		{"a loop returns to its head, and passes by a skipped line", `local n = 0
		for (local i = 0; i < 2; i++) {
			if (i == 1)
				n++
		}
		return n`, 1, `
			- breakpoint main:1
			next step main:2
			next step main:3
			next step main:2
			next step main:3
			next step main:4
			next step main:2
			next step main:6`},
		{"a line is one step", `local n = 0; n++; if (n) n++
		while (n < 100) n++
		foreach (x in [1, 2]) n += x
		return n`, 1, `
			- breakpoint main:1
			next step main:2
			next step main:3
			next step main:4`},
		{"into a catch block", `function f() {
			throw "x"
		}
		try {
			f()
			print("not reached")
		} catch (e) {
			return e
		}`, 2, `
			- breakpoint f:2 main:5
			next step main:8`},
		{"into a callback and a metamethod", `class V { function _add(o) {
			return 1
		} }
		local a = [V()].map(function(v) {
			local sum = v + v
			return sum
		})`, 4, `
			- breakpoint main:4
			stepIn step anonymous function:5 map (native):0 main:4
			stepIn step _add:2 anonymous function:5 map (native):0 main:4
			next step anonymous function:6 map (native):0 main:4`},
		{"a generator", `function count() {
			yield 1
			yield 2
		}
		local g = count()
		resume g
		resume g`, 6, `
			- breakpoint main:6
			stepIn step count:2 main:6
			next step main:7
			stepIn step count:3 main:7`},
		{"into and out of a thread", threads, 6, `
			- breakpoint main:6
			stepIn step body:2 call (native):0 main:6
			stepIn step main:7
			next step main:8
			next step main:9`},
		{"over a suspend stays in the thread", threads, 2, `
			- breakpoint body:2 call (native):0 main:6
			next step body:3 wakeup (native):0 main:8
			next step main:9`},
	} {
		for name, option := range map[string]vm.Option{"plain": nil, "-d": vm.WithDebugInfo()} {
			t.Run(tt.name+"/"+name, func(t *testing.T) {
				d := newDebuggee(t, option)
				d.breakAt(onLine(tt.line))
				d.start(tt.source)
				for line := range strings.Lines(strings.TrimSpace(tt.stops)) {
					request, want, _ := strings.Cut(strings.TrimSpace(line), " ")
					if request != "-" {
						d.must(request, nil)
					}
					d.expectStop(want)
				}
				d.must("disconnect", nil)
				if outcome := receive(t, d.outcomes); strings.HasPrefix(outcome, "error") {
					t.Error(outcome)
				}
			})
		}
	}
}

func TestConditionalBreakpoints(t *testing.T) {
	d := newDebuggee(t, vm.WithMaxSteps(1200)) // conditions must not use the script's steps
	d.breakAt(
		dap.SourceBreakpoint{Line: 3, Condition: "i % 400 == 399"},
		dap.SourceBreakpoint{Line: 4, Condition: "missing"},
	)
	d.start(`local sum = 0
	for (local i = 0; i < 1000; i++)
		sum += i
	return sum`)
	for _, want := range []string{"399", "799"} {
		d.expectStop("breakpoint main:3")
		d.equal(d.eval(1, "i"), want)
		d.must("continue", nil)
	}
	d.expectStop("breakpoint main:4")
	d.equal(awaitEvent[*dap.OutputEvent](d.client).Body.Output, "the condition missing failed: the index 'missing' does not exist\n")
	d.finish("499500")
}

func TestBreakpointsMoveToCode(t *testing.T) {
	d := newDebuggee(t)
	if set := d.breakAt(onLine(2), onLine(9)); set[0].Verified || set[1].Verified {
		t.Errorf("verified before the load: %+v", set)
	}
	d.start("local a = 1\n// a comment\n\nreturn a\n")
	if moved := awaitEvent[*dap.BreakpointEvent](d.client).Body.Breakpoint; moved.Id != 1 || !moved.Verified || moved.Line != 4 {
		t.Errorf("got %+v, want breakpoint 1 on line 4", moved)
	}
	d.expectStop("breakpoint main:4")
	d.equal(d.stack()[0].Source.Path, scriptPath)
	if set := d.breakAt(onLine(3), onLine(5)); set[0].Line != 4 || !set[0].Verified || set[1].Verified {
		t.Errorf("got %+v, want one on line 4, and one with no code", set)
	}
	d.finish("1")
}

func TestPause(t *testing.T) {
	d := newDebuggee(t)
	running := make(chan struct{})
	if err := d.m.Set("started", func() { close(running) }); err != nil {
		t.Fatal(err)
	}
	d.start("local going = true; started()\nwhile (going) {}\nreturn 7")
	receive(t, running)
	d.refused("stackTrace", nil, "not stopped")
	d.must("pause", nil)
	d.expectStop("pause main:2")
	d.eval(1, "going = false")
	d.finish("7")
}

func TestStopsOnErrors(t *testing.T) {
	for _, tt := range []struct{ name, filter, source, stop, message, outcome string }{
		{"uncaught", "uncaught", "function f(t) {\nreturn t.x\n}\nf({})",
			"exception f:2 main:4", "the index 'x' does not exist", "error: test.nut:2: the index 'x' does not exist"},
		{"in a callback", "uncaught", "[1].map(function(x) {\nthrow {code = 4}\n})",
			"exception anonymous function:2 map (native):0 main:1", "{code = 4}", "error: test.nut:2: uncaught table: {code = 4}"},
		{"in a thread", "uncaught", "newthread(function() {\nthrow \"{x}\\n\"\n}).call()",
			"exception anonymous function:2 call (native):0 main:3", `{x}\n`, "error: test.nut:2: {x}\n"},
		{"a limit", "uncaught", "\nwhile (true) {}", "exception main:2", "step limit exceeded", "error: test.nut:2: step limit exceeded"},
		{"caught", "all", "try { throw 1 } catch (e) { return e }", "exception main:1", "1", "1"},
		{"caught is passed", "uncaught", "try { throw 1 } catch (e) { return e }", "", "", "1"},
		{"caught by a thread's caller", "uncaught", "try { newthread(@() x).call() } catch (e) { return 1 }", "", "", "1"},
		{"caught outside call", "uncaught", "try { (@() x).call(this) } catch (e) { return 1 }", "", "", "1"},
		{"the null of _get", "uncaught", "return {}.setdelegate({_get = function(k) { throw null }}).len()", "", "", "0"},
		{"no filter", "", "throw 1", "", "", "error: test.nut:1: 1"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			d := newDebuggee(t, vm.WithMaxSteps(1000))
			d.must("setExceptionBreakpoints", fields{"filters": []string{tt.filter}})
			d.start(tt.source)
			if tt.stop != "" {
				d.expectStop(tt.stop)
				d.equal(d.must("exceptionInfo", nil).(*dap.ExceptionInfoResponse).Body.Description, tt.message)
				d.equal(d.eval(1, "1 + 1"), "2")
				d.must("continue", nil)
			}
			d.expectOutcome(tt.outcome)
		})
	}
}
