package vm_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/vm"
)

// hidingPlaces each run the function work somewhere else.
var hidingPlaces = []string{
	`work()`,
	`for (;;) try { work() } catch (e) {}`,
	`seterrorhandler(@(e) work()); throw 1`,
	`newthread(work).call()`,
	`local t = newthread(function() { try suspend() catch (e) work() }); t.call(); t.wakeupthrow(1, true, false)`,
	`foreach (v in (function() { yield work() })()) {}`,
	`(class { function _add(o) { ::work() } })() + 1`,
	`(class { function _get(k) { ::work() } })().x`,
	`({}).setdelegate({}.setdelegate({ _get = @(k) ::work() })).x`,
	`"" + (class { function _tostring() { ::work() } })()`,
	`class A { function _inherited(a) { ::work() } }; class B extends A {}`,
	`[2, 1].sort(@(a, b) work())`,
	`[1].map(@(v) ::work())`,
	`work.pcall(this)`,
	`compilestring("work()")()`,
	`setdebughook(@(...) work()); (@() 1)()`,
}

// checkStopped runs work in each place, and then checks that the machine works.
func checkStopped(t *testing.T, work string, want error, timeout time.Duration, options ...vm.Option) {
	for _, place := range hidingPlaces {
		m := vm.New(options...)
		eval(t, m, "function work() {"+work+"}")
		ctx, cancel := context.WithTimeout(t.Context(), timeout)
		_, err := m.LoadString("test.nut", place).CallContext(ctx)
		if cancel(); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", place, err, want)
		}
		if strings.HasPrefix(place, "setdebughook") {
			continue // the hook is still there, and still endless
		}
		if got := outcome(m.LoadString("test.nut", `return newthread(@() [2, 1].sort()[0]).call()`).Call()); got != "1" {
			t.Errorf("%s: the next call gave %s", place, got)
		}
	}
}

func TestStepLimitHoldsEverywhere(t *testing.T) {
	for _, work := range []string{`for (;;) {}`, `return ::work()`, `do {} while (1)`, `local a = [1]; foreach (v in a) a.push(v)`} {
		checkStopped(t, work, vm.ErrStepLimit, time.Minute, vm.WithMaxSteps(10_000))
	}
}

func TestCancellationHoldsEverywhere(t *testing.T) {
	checkStopped(t, `for (;;) {}`, context.DeadlineExceeded, 2*time.Millisecond)
}

func TestMemoryLimitHoldsEverywhere(t *testing.T) {
	checkStopped(t, `local list; for (;;) list = [list]`, vm.ErrMemoryLimit, time.Minute, vm.WithMaxMemory(256<<10))
}

func TestEveryKindOfDataCounts(t *testing.T) {
	for _, grow := range []string{
		`kept = [kept]`,
		`kept = { next = kept }`,
		`kept = {}.setdelegate(kept)`,
		`kept += "text"`,
		`table[i] <- i`,
		`table["key" + i] <- null`,
		`table[{}] <- null`,
		`local last = kept; kept = @() last`,
		`kept = function(last = kept) {}`,
		`kept = print.bindenv([kept].reduce(@(a, b) a, {}).rawset(0, kept))`,
		`kept = (function(last) { yield last })(kept)`,
		`local t = newthread(@(last) suspend() + last); t.call(kept); kept = t`,
		`local node = Node(); node.next = kept; kept = node`,
		`kept = class extends Node { next = kept }`,
		`Node[i] <- null`,
		`table[i] <- compilestring("return " + i)`,
		`getconsttable()[i] <- i`,
		`local function deeper() { return 1 + callee()() }; deeper()`,
		`array(1 << 24)`,
	} {
		script := `class Node { next = null }; local kept, table = {}; for (local i = 0; ; i++) {` + grow + `}`
		m := vm.New(vm.WithMaxMemory(1<<20), vm.WithMaxSteps(1e7))
		if _, err := m.LoadString("test.nut", script).Call(); !errors.Is(err, vm.ErrMemoryLimit) {
			t.Errorf("%s: got %v, want the memory limit", grow, err)
		}
	}
}

func TestGarbageDoesNotCount(t *testing.T) {
	m := vm.New(vm.WithMaxMemory(1 << 20))
	eval(t, m, `for (local i = 0; i < 20000; i++) { local cycle = { items = array(100), text = "n" + i }; cycle.self <- cycle }`)
}

func TestDepthLimit(t *testing.T) {
	const script = `local depth = 0; function down() { depth++; return 1 + down() }; try down() catch (e) return e + " " + depth`
	checkOutcomes(t, func() *vm.Machine { return vm.New(vm.WithMaxDepth(50)) }, []scriptCase{{script, "stack overflow 49"}})
	checkOutcomes(t, func() *vm.Machine { return vm.New() }, []scriptCase{
		{script, "stack overflow 199999"},
		{`function down(v) { [1].map(::down) }; try down(1) catch (e) return e`, "Native stack overflow"},
		{`function down() { newthread(down).call() }; try down() catch (e) return e`, "Native stack overflow"},
	})
}

func TestStepCountsAreRepeatable(t *testing.T) {
	const script = `
		local table = {}, text = ""
		for (local i = 0; i < 3000; i++) { table[i << 20] <- i; table[{}] <- array(i % 40); text += i }
		foreach (key, value in clone table) if (typeof key == "table") delete table[key]
		table.keys().sort()`
	steps := func() int64 {
		m := vm.New(vm.WithMaxMemory(4 << 20))
		eval(t, m, script)
		return m.Steps()
	}
	used := steps()
	if again := steps(); again != used {
		t.Errorf("%d steps, and then %d", used, again)
	}
	eval(t, vm.New(vm.WithMaxSteps(used)), script)
	if _, err := vm.LoadString("test.nut", script, vm.WithMaxSteps(used-100)).Call(); !errors.Is(err, vm.ErrStepLimit) {
		t.Errorf("with too few steps: got %v", err)
	}
}
