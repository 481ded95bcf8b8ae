package vm_test

import (
	"testing"

	"github.com/filbert-vm/filbert/vm"
)

func TestThreadsPauseInsideLibraryCallbacks(t *testing.T) {
	const prelude = `inside <- false
		function slow(x) { ::inside = true; for (local i = 0; i < 200; i++) {} ::inside = false; return x }
		function join(a) { return a.reduce(@(text, v) text + v, "") }
		function main() { return `
	for _, c := range []scriptCase{
		{`join([3, 1, 2].sort(@(a, b) slow(a <=> b)))`, "123"},
		{`join([3, 1, 2].map(@(v, i) slow(v * i)))`, "014"},
		{`join([3, 1, 2].apply(@(v) slow(-v)))`, "-3-1-2"},
		{`join([3, 1, 2].filter(@(i, v) slow(v > 1)))`, "32"},
		{`[3, 1, 2].reduce(@(a, b) slow(a * b))`, "6"},
		{`join({a = 1}.map(@(k, v) slow(k + v)))`, "a1"},
		{`{a = 1, b = 2}.filter(@(k, v) slow(v > 1)).b`, "2"},
		{`join([[2, 1], [4, 3]].map(@(a) join(a.sort(function(x, y, z = 0) { return slow(x - y) }))))`, "1234"},
		{`(function() { try { [2, 1].sort(function(a, b) { throw slow(1) }) } catch (e) { return e } })()`, "compare func failed"},
		{`(function() { try { [1].map(@(v) suspend(slow(1))) } catch (e) { return e } })()`, "cannot suspend through native calls/metamethods"},
	} {
		m := vm.New()
		eval(t, m, prelude+c.source+" }")
		th, got, pausesInside := m.Function("main").Start(), "", 0
		th.SetSlice(50)
		for !th.Done() {
			if got = outcome(th.Resume(nil)); th.Paused() && eval(t, m, "return inside").Bool() {
				pausesInside++
			}
		}
		if got != c.want || pausesInside == 0 {
			t.Errorf("%s gave %s after %d pauses in its callback, want %s", c.source, got, pausesInside, c.want)
		}
	}
}

func TestThreadsDoNotPauseInsideGetOrSet(t *testing.T) {
	const prelude = `inside <- false
		function slow(x) { ::inside = true; for (local i = 0; i < 200; i++) {} ::inside = false; return x }
		class Proxy {
			function _get(k) { return k == "outer" ? this.inner + ::slow(1) : k == "thread" ? ::newthread(::slow).call(3) : ::slow(1) }
			function _set(k, v) { ::slow(v) }
		}
		function main() { local p = Proxy(), sum = 0; for (local i = 0; i < 99; i++) { sum += `
	for _, c := range []scriptCase{
		{`p.inner`, "99"},
		{`p.outer`, "198"},
		{`p.thread`, "297"},
		{`p.inner = 4`, "396"},
	} {
		m := vm.New()
		eval(t, m, prelude+c.source+"; for (local j = 0; j < 200; j++) {} } return sum }")
		th, got, pauses := m.Function("main").Start(), "", 0
		th.SetSlice(50)
		for !th.Done() {
			if got = outcome(th.Resume(nil)); th.Paused() {
				pauses++
			}
			if eval(t, m, "return inside").Bool() {
				t.Fatalf("%s paused in its metamethod", c.source)
			}
		}
		if got != c.want || pauses == 0 {
			t.Errorf("%s gave %s after %d pauses, want %s", c.source, got, pauses, c.want)
		}
	}
}
