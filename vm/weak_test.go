package vm_test

import (
	"runtime"
	"testing"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

const untilCleared = `
	function orphan() { return {}.weakref() }
	function work() {
		local w = ::orphan(), rounds = 0
		for (; w.ref() != null; rounds++) { array(20); if (rounds % 500 == 0) ::collect() }
		throw rounds
	}`

func TestWeakReferencesClearAtTheSameMoment(t *testing.T) {
	for _, limit := range []int64{0, 200 << 10, 64 << 20} {
		rounds := func(collect func()) string {
			m := machineWith(t, globals{"collect": collect}, vm.WithMaxMemory(limit), vm.WithMaxSteps(1e6))
			return outcome(m.LoadString("test.nut", untilCleared+`; try work() catch (rounds) return rounds`).Call())
		}
		if without, with := rounds(func() {}), rounds(runtime.GC); with != without || len(with) > 4 {
			t.Errorf("with a cap of %d: %s rounds, and %s if Go collects", limit, without, with)
		}
	}
}

func TestWeakReferencesClearEverywhere(t *testing.T) {
	for _, place := range hidingPlaces[2:] {
		m := machineWith(t, globals{"collect": func() {}}, vm.WithMaxSteps(1e6))
		eval(t, m, untilCleared+`
			local wait = work
			cleared <- false
			function work() { if (!::cleared) try wait() catch (rounds) ::cleared = true; return 0 }`)
		_, err := m.LoadString("test.nut", place).Call()
		if got := eval(t, m, `return cleared`).String(); got != "true" {
			t.Errorf("%s: not cleared: %v", place, err)
		}
	}
}

// Each call is too short to poll, and a native function does its allocating.
func TestWeakReferencesClearAcrossShortCalls(t *testing.T) {
	m := vm.New()
	eval(t, m, `w <- (@() {}.weakref())(); function frame() { array(500); return w == null }`)
	for range 1000 {
		if outcome(m.Function("frame").Call()) == "true" {
			return
		}
	}
	t.Error("not cleared")
}

func TestWeakReferencesToWhatIsInUse(t *testing.T) {
	const prelude = `function churn() { for (local i = 0; i < 300; i++) array(1000) }
		function alive() { ::churn(); if (::w == null) throw "cleared"; return "alive" };`
	checkOutcomes(t, func() *vm.Machine { m := vm.New(); eval(t, m, prelude); return m }, []scriptCase{
		{`local t = {}, first = t.weakref(); [].weakref(); churn(); return first == t.weakref() && first.ref() == t`, "true"},
		{`local w = {}.weakref(), ww = w.weakref(); churn(); return ww.ref() == w`, "true"},
		{`local s = "a" + 1, w = s.weakref(); churn(); return w == s.weakref() && w.ref()`, "a1"},
		{`w <- print.weakref(); return alive()`, "alive"},
		{`local t = {}; t.weakref(); churn(); w <- t.weakref(); return alive()`, "alive"},
		{`return typeof (class { constructor() { ::w <- weakref(); return ::alive() } })()`, "instance"},
		{`local C = class { function _cloned(o) { ::w <- weakref(); return ::alive() } }; return typeof clone C()`, "instance"},
		{`local a = [{}]; return a.filter(function(i, v) { ::w <- v.weakref(); v = null; a.clear(); return ::alive() }).len()`, "1"},
	})
}

func TestWeakReferencesToWhatGoHas(t *testing.T) {
	for _, source := range []string{
		`local t = {}; w <- t.weakref(); keep(t)`,
		`local t = {}; keep(t); w <- t.weakref()`,
		`local t = {child = {}}; t.child.parent <- t; w <- t.child.weakref(); keep(t)`,
	} {
		var kept object.Value
		m := machineWith(t, globals{"keep": func(v object.Value) { kept = v }})
		eval(t, m, "(function() {"+source+"}).call(this)")
		isCleared := func() string {
			runtime.GC()
			return eval(t, m, `collectgarbage(); return w == null`).String()
		}
		if isCleared() != "false" || kept.IsNull() {
			t.Errorf("%s: cleared while Go had it", source)
		}
		if kept = (object.Value{}); isCleared() != "true" {
			t.Errorf("%s: not cleared after Go had dropped it", source)
		}
	}
}

func TestWeakTargetsDoNotPileUp(t *testing.T) {
	var peak uint64
	inUse := func() uint64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	m, before := machineWith(t, globals{"measure": func() { peak = max(peak, inUse()) }}), inUse()
	eval(t, m, `for (local i = 1; i <= 3000; i++) { array(1000).weakref(); if (i % 1000 == 0) measure() }`)
	if peak > before+4<<20 {
		t.Errorf("48 MB of garbage has left %d bytes", peak-before)
	}
}
