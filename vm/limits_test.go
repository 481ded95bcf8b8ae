package vm_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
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
	cappedNesting := "1000"
	if runtime.GOARCH == "wasm" {
		cappedNesting = "250"
	}
	checkOutcomes(t, func() *vm.Machine { return vm.New(vm.WithMaxMemory(32 << 20)) }, []scriptCase{
		{`depth <- 0; function down(v) { ::depth++; [1].map(::down) }; try down(1) catch (e) return e + " " + depth`, "Native stack overflow " + cappedNesting},
	})
}

func TestDeepCallsEndInOrder(t *testing.T) {
	const setup = `
		depth <- 0; counters <- []; generators <- []
		function down() {
			local n = ::depth++
			::counters.push(@() n++)
			if (n == 300) ::bottom()
			try { ::ways[n % ::ways.len()]() } catch (e) throw e
		}
		ways <- [
			@() ::down() + 1,
			function() { local g = (function() { yield ::down() })(); ::generators.push(g); resume g },
			@() (class { function _add(o) { ::down() } })() + 1,
			@() ::down.call(this) + 1,
			@() ::depth % 7 ? ::down() : ::newthread(::down).call(),
		]`
	const check = `
		array(2000, 0).map(@(v) [v, v, v]) // over the old registers
		local thread = newthread(function() { try suspend() catch (e) return e })
		thread.call()
		return [
			counters.len(), counters.filter(@(i, next) next() != i).len(),
			generators.len(), generators.filter(@(i, g) g.getstatus() != "dead").len(),
			thread.wakeupthrow("caught"),
		].reduce(@(a, b) a + " " + b)`
	for _, c := range []struct{ bottom, want string }{
		{`throw "thrown"`, "thrown"},
		{`for (;;) {}`, vm.ErrStepLimit.Error()},
	} {
		m := vm.New(vm.WithMaxSteps(1e5), vm.WithMaxMemory(4<<20))
		eval(t, m, setup+"; function bottom() {"+c.bottom+"}")
		if _, err := m.Function("down").Call(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.bottom, err, c.want)
		}
		if got, want := eval(t, m, check).String(), "301 0 60 0 caught"; got != want {
			t.Errorf("%s: then got %s, want %s", c.bottom, got, want)
		}
	}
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

// repeat is a script function that makes a string of n bytes from copies of s.
const repeat = `function repeat(s, n) { while (s.len() < n) s += s; return s.slice(0, n) }; `

// stepsOf returns the steps that work takes after setup.
func stepsOf(t *testing.T, setup, work string) int64 {
	t.Helper()
	m := vm.New()
	eval(t, m, repeat+setup)
	eval(t, m, work)
	return m.Steps()
}

func TestCheapStepsCannotBeMadeSlow(t *testing.T) {
	const indexed = `long <- repeat("a", 1 << 20); t <- {}; t[t] <- 1; t[long] <- 1; c <- class {}; c[c] <- 1; c[long] <- 1`
	for _, c := range []struct{ setup, work string }{
		{indexed, `clone t`},
		{indexed, `for (local i = 0; i < 10; i++) { t[i] <- 1; delete t[i] }`},
		{indexed, `t.filter(@(k, v) true)`},
		{indexed, `return class extends c {}`},
		{indexed, `foreach (k, v in c) {}`},
		{indexed, `c.getattributes(long)`},
		{indexed, `local fresh = {}; fresh[long] <- 1`},
		{indexed + `; getconsttable().K <- long; f <- compilestring("return t[K]"); f()`, `f()`},
		{indexed + `; getconsttable().K <- long`, `compilestring("x = K")`},
		{indexed + `; f <- compilestring("", long)`, `f.getinfos()`},
		{indexed, `try assert(false, long) catch (e) {}`},
		{indexed + `; long = "\0" + long`, `compilestring(long)`},
		{`first <- t <- {}; for (local i = 0; i < 70000; i++) t = {}.setdelegate(t)`, `try first.setdelegate(t) catch (e) {}`},
		{`f <- compilestring(repeat("{local a}", 9 << 16) + "; getstackinfos(1)")`, `f()`},
	} {
		if steps := stepsOf(t, c.setup, c.work); steps < 4000 {
			t.Errorf("%s took only %d steps", c.work, steps)
		}
	}
	const chain = `c <- blob; for (local i = 0; i < 1600; i++) c = class extends c {}`
	if steps := stepsOf(t, chain, `c()`); steps < 100 {
		t.Errorf("a search through 1600 classes took only %d steps", steps)
	}
}

func TestCostGrowsWithTheJob(t *testing.T) {
	const drain = `foreach (k, v in t) { delete t[k]; break }`
	for _, job := range []string{
		`for (local i = 0; i < n; i++) t[i] <- i; while (t.len()) ` + drain,
		`for (local i = 0; i < n; i++) t[[]] <- i; while (t.len()) ` + drain,
		`for (local i = 0; i < n; i++) t[[]] <- i; for (local i = 0; i < n; i++) { t[[]] <- i; ` + drain + ` }`,
		`for (local i = 0; i < n; i++) t[i] <- i; for (local i = 0; i < n; i++) { t[n + i] <- i; delete t[i] }`,
		`for (local i = 0; i < n; i++) t = {}.setdelegate(t)`,
		`local s = "", a = [""]; t.s <- ""; for (local i = 0; i < n; i++) (function() { s += "text"; t.s += i; a[0] += "text" })()`,
	} {
		job = "local t = {}; " + job
		if small, large := stepsOf(t, `n <- 2000`, job), stepsOf(t, `n <- 20000`, job); large > 15*small {
			t.Errorf("%s: %d steps, and %d at ten times the size", job, small, large)
		}
	}
}

func TestTableIsWholeAfterShortCuts(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine { return vm.New() }, []scriptCase{
		{`local a = {}, b = {}.setdelegate(a), c = {}.setdelegate(b); try a.setdelegate(c) catch (e) return e`, "delegate cycle"},
		{`local a = {}; try a.setdelegate(a) catch (e) return e`, "delegate cycle"},
		{`local t = {}, wrong = 0
			for (local i = 0; i < 6000; i++) {
				local key = i > 3000 && i % 7 == 0 ? [] : rand() % 200, seen = 0
				if (rand() % 2) t[key] <- 1; else foreach (k, v in t) { delete t[k]; break }
				foreach (v in t) seen += v
				if (seen != t.len()) wrong++
			}
			return wrong`, "0"},
		{repeat + `local t = {}, head = repeat("a", 9000), tail = repeat("z", 99), sum = 0
			for (local i = 10; i < 50; i++) t[head + i + tail] <- i
			for (local i = 10; i < 50; i++) sum += (clone t)[head + i + tail]
			return sum`, "1180"},
	})
}

func TestHiddenDataCounts(t *testing.T) {
	for _, hide := range []string{
		`local a = [array(9000), 1]; a.map(function(x) { x = a[0] = null; ::again() })`,
		`local t = { big = array(9000) }; t.x <- (class { function _add(o) { t = null; ::again() } })(); t.x += 1`,
		`local s = repeat("a", 1 << 17); (class { function _tostring() { s = null; ::again() } })() + s`,
		`local t = { big = array(9000) }; t.setdelegate({}.setdelegate({ function _get(k) { t = null; ::again() } })); t.x`,
		`local t = {}; for (local i = 0; i < 2000; i++) t = { _get = @(k) ::top[k] }.setdelegate(t); ::top <- t; t.x`,
		`kept.push(compilestring("", repeat("a", 1 << 17)))`,
		`::text += ::text.len() ? "a" : repeat("a", 1 << 17); ::keys[::text] <- 1`,
		`for (local i = 0; i < 10; i++) try dofile(repeat("a", 1000)) catch (e) kept.push(e)`,
	} {
		m := vm.New(vm.WithMaxMemory(2<<20), vm.WithMaxSteps(1e6), vm.WithFS(fstest.MapFS{}))
		script := repeat + `kept <- []; keys <- {}; text <- ""; turns <- 0
			function hide() {` + hide + `}
			function again() { if (::turns++ < 200) ::hide() }
			while (turns < 200) again()`
		if _, err := m.LoadString("test.nut", script).Call(); !errors.Is(err, vm.ErrMemoryLimit) {
			t.Errorf("%s: got %v, want the memory limit", hide, err)
		}
	}
}

func TestDataHiddenFromOneCallbackCounts(t *testing.T) {
	// One such array fits and two do not, whether a value takes 12 bytes or 16.
	const big = `function big() { return array(52000) }; `
	for _, hide := range []string{
		`local a = [big(), 1]; a.map(function(x) { x = a[0] = null; ::second() })`,
		`local a = [big()]; a.filter(function(i, x) { x = a[0] = null; ::second() })`,
		`local a = [big()]; a.map(function(x, i, all) { x = a[0] = null; ::second() })`,
		`local t = { kept = big() }; t.setdelegate({}.setdelegate({ function _get(k) { t = null; ::second() } })); t.x`,
	} {
		for second, want := range map[string]error{`function second() {}; `: nil, `function second() { big() }; `: vm.ErrMemoryLimit} {
			if _, err := vm.LoadString("test.nut", big+second+hide, vm.WithMaxMemory(1<<20)).Call(); !errors.Is(err, want) {
				t.Errorf("%s: got %v, want %v", second+hide, err, want)
			}
		}
	}
}

func TestThreadThatNeverStartedIsCounted(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine { return vm.New(vm.WithMaxMemory(1 << 20)) }, []scriptCase{{
		`local t = newthread(@() 1); try t.call.acall(array(5000, t)) catch (e) {}; for (local i = 0; i < 99; i++) array(5000); return t.call()`, "1",
	}})
}

func TestUncountedDataIsNotKept(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc) //nolint:gosec // no heap is that large
	}
	for _, script := range []string{
		`function f(n) { local a = array(1 << 16, 1); a.sort(function(x, y) { a.clear(); n ? ::f(n - 1) : ::measure() }) }; try f(40) catch (e) {}`,
		`local array = array, measure = measure, n = 40, read, obj
		obj = {}.setdelegate({ function _get(k) { read.setroot({ big = array(1 << 16) }); return n-- ? read.call(obj) + 1 : measure() || 0 } })
		read = @() missing; read.call(obj)`,
		`local kept = array(40).map(@(v) compilestring("", "a\0" + ::repeat("a", 1 << 20))); measure()`,
		`local kept = array(40).map(function(v) { try ::dofile("a\0" + ::repeat("a", 1 << 20)) catch (e) return e }); measure()`,
	} {
		before, grown := heap(), int64(math.MaxInt64)
		eval(t, machineWith(t, globals{"measure": func() { grown = heap() - before }}, vm.WithFS(fstest.MapFS{})), repeat+script)
		if grown > 10<<20 {
			t.Errorf("%s keeps %d bytes", script, grown)
		}
	}
}

func TestDenseSourceIsRefused(t *testing.T) {
	const script = repeat + `compilestring(repeat(vargv[0], 1 << 17))`
	eval(t, vm.New(vm.WithMaxMemory(4<<20)), script, "total += price;\n")
	m := vm.New(vm.WithMaxMemory(4 << 20))
	if _, err := m.LoadString("test.nut", script).Call("x()()()"); !errors.Is(err, vm.ErrMemoryLimit) || m.Steps() > 1<<14 {
		t.Errorf("got %v after %d steps, want the memory limit before it is compiled", err, m.Steps())
	}
}

func TestForwardingCannotOverflow(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine { return vm.New() }, []scriptCase{
		{`try print.call.acall(array(20000, print.call)) catch (e) return e`, "Native stack overflow"},
	})
}

// Only bytecode can put a catch block before its throw.
func TestCatchThatJumpsBackIsCharged(t *testing.T) {
	const traps = 100
	stream := assemble(t, strings.Repeat("PUSHTRAP r2 again\n", traps)+"again: "+strings.Repeat("NOT r3 r0\n", 3200)+"THROW r3\n")
	if _, err := vm.LoadClosure(stream, vm.WithMaxSteps(10*traps)).Call(); !errors.Is(err, vm.ErrStepLimit) {
		t.Errorf("got %v, want the step limit", err)
	}
}

// assemble returns the stream of a main function with the given instructions.
func assemble(t *testing.T, code string) *bytes.Buffer {
	t.Helper()
	file, err := bytecode.Assemble("test.asm", []byte("function main\ninstructions:\n"+code+"RETURN\n"))
	var stream bytes.Buffer
	if err == nil {
		err = bytecode.Write(&stream, file)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &stream
}

func TestLargeCodeIsRefusedEarly(t *testing.T) {
	const limit = 256 << 10
	stream := assemble(t, strings.Repeat("NOT r3 r0\n", limit/4))
	if err := vm.LoadClosure(stream, vm.WithMaxMemory(limit)).Err(); !errors.Is(err, vm.ErrMemoryLimit) || stream.Len() < limit {
		t.Errorf("got %v with %d bytes unread, want the memory limit half-way", err, stream.Len())
	}
	// Each of these becomes two instructions, which do not fit.
	stream = assemble(t, strings.Repeat("DMOVE r2 r0 r3 r0\n", limit/64))
	if _, err := vm.LoadClosure(stream, vm.WithMaxMemory(limit)).Call(); !errors.Is(err, vm.ErrMemoryLimit) {
		t.Errorf("got %v, want the memory limit", err)
	}
}

func TestBundleFileCounts(t *testing.T) {
	var modules []bytecode.Module
	for _, source := range []string{`return "entry"`, `return "` + strings.Repeat("a", 20_000) + `"`} {
		file, err := compiler.Compile("test.nut", []byte(source), compiler.Options{})
		if err != nil {
			t.Fatal(err)
		}
		modules = append(modules, bytecode.Module{Name: source[8:11], File: file})
	}
	var data bytes.Buffer
	if err := bytecode.WriteBundle(&data, modules, bytecode.BundleOptions{}); err != nil {
		t.Fatal(err)
	}
	m := vm.New(vm.WithMaxMemory(1<<20), vm.WithFS(fstest.MapFS{"mod": {Data: data.Bytes()}}))
	eval(t, m, `for (local i = 0; i < 100; i++) dofile("mod")`)
	if _, err := m.LoadString("test.nut", `array(100).map(@(v) ::loadfile("mod"))`).Call(); !errors.Is(err, vm.ErrMemoryLimit) {
		t.Errorf("got %v, want the memory limit", err)
	}
}

func TestStepsIgnoreGoCollector(t *testing.T) {
	steps := func(collect func()) int64 {
		m := machineWith(t, globals{"collect": collect})
		eval(t, m, `kept <- array(1000); (function() { ::kept.weakref() })(); [1, 2, 3].map(@(v) v)
			collectgarbage(); collect(); collectgarbage(); collectgarbage()`)
		return m.Steps()
	}
	if without, with := steps(func() {}), steps(runtime.GC); with != without {
		t.Errorf("%d steps, and %d if Go collects", without, with)
	}
}

func TestSliceHoldsInNestedThreads(t *testing.T) {
	m := vm.New()
	th := m.LoadString("test.nut", `
		function nest(n) {
			if (n) return 1 + newthread(nest).call(n - 1)
			foreach (v in (function() { for (local i = 0; i < 5000; i++) try { yield 1 / 0 } catch (e) {} })()) {}
			return 0
		}
		return nest(20)`).Start()
	th.SetSlice(100)
	for resumes := 1; ; resumes++ {
		v, err := th.Resume(nil)
		if err != nil || m.Steps() > 110 {
			t.Fatalf("resume %d: %v after %d steps", resumes, err, m.Steps())
		}
		if th.Done() {
			if v.String() != "20" || resumes < 50 {
				t.Errorf("got %v after %d resumes", v, resumes)
			}
			return
		}
	}
}
