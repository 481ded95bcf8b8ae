package vm_test

import (
	"errors"
	"runtime"
	"runtime/metrics"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func forcedCollections() uint64 {
	sample := []metrics.Sample{{Name: "/gc/cycles/forced:gc-cycles"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// TestGarbageThatGoHasSeenIsFree hands Go 16 times the cap, by each road.
func TestGarbageThatGoHasSeenIsFree(t *testing.T) {
	type holder struct{ V object.Value }
	for _, source := range []string{
		`look(array(1000))`,
		`typed(array(1000))`,
		`local a = array(1000); take(@() a)`,
		`slot.V = array(1000)`,
		`ring[::n++ % 30] = array(1000); look(ring[(::n - 1) % 30])`,
		`local a = array(1000), w = a.weakref(); look(a); a = null; if (::n++ % 50 == 0) collectgarbage()`,
		`return array(1000)`,
		`throw array(1000)`,
	} {
		m := machineWith(t, globals{
			"look": func(object.Value) {}, "typed": vm.Proc1(func(object.Value) {}), "take": func(vm.Function) {},
			"slot": &holder{}, "ring": make([]any, 30), "n": 0,
		}, vm.WithMaxMemory(1<<20))
		f, before := m.LoadString("test.nut", source), forcedCollections()
		for range 1000 {
			if _, err := f.Call(); errors.Is(err, vm.ErrMemoryLimit) {
				t.Fatalf("%s: %v", source, err)
			}
		}
		if forced := forcedCollections() - before; forced > 2 {
			t.Errorf("%s: %d collections were forced", source, forced)
		}
	}
}

func TestWhatGoKeepsCounts(t *testing.T) {
	var kept []object.Value
	m := machineWith(t, globals{"keep": func(v object.Value) { kept = append(kept, v) }}, vm.WithMaxMemory(1<<20))
	hoard := m.LoadString("test.nut", `for (local i = 0; i < 100; i++) keep(array(1000))`)
	if _, err := hoard.Call(); !errors.Is(err, vm.ErrMemoryLimit) {
		t.Fatalf("got %v with %d arrays kept", err, len(kept))
	}
	kept = nil
	eval(t, m, `for (local i = 0; i < 10; i++) array(40000)`)

	// From here on the machine waits for Go's own collections.
	before := forcedCollections()
	for calls := 0; ; calls++ {
		if _, err := hoard.Call(); errors.Is(err, vm.ErrMemoryLimit) {
			break
		} else if calls == 4 {
			t.Fatalf("no limit has stopped it at %d arrays", len(kept))
		}
		runtime.GC()
		before++
	}
	const quarterOfCap = 22 // in arrays, where a value has 12 bytes
	full := len(kept)
	for range 20 {
		if _, err := hoard.Call(); !errors.Is(err, vm.ErrMemoryLimit) {
			t.Fatalf("a full machine: got %v", err)
		}
	}
	if forced := forcedCollections() - before; len(kept) > full+quarterOfCap || forced > 2 {
		t.Errorf("a full machine took %d more arrays, and forced %d collections", len(kept)-full, forced)
	}
	kept = nil
	runtime.GC()
	eval(t, m, `for (local i = 0; i < 10; i++) array(40000)`)
}

type crate struct {
	Name   string
	Bytes  []byte
	Tags   []string
	Counts map[string]int
	Any    any
	Next   *crate
	Note   *struct{ Numbers [128]int64 }
	Parts  []struct{ Name string }
}

// storingRoads each put a kilobyte or more, which only x then has, in the crate x.
var storingRoads = []struct {
	source string
	live   bool
}{
	{source: `x.Name = text + i`},
	{source: `x.Bytes = text`},
	{source: `x.Tags = array(100, "a")`},
	{source: `x.Tags = [text + i]`},
	{source: `x.Counts = {[text + i] = 1}`},
	{source: `x.Any = {a = [array(100, 1)]}`},
	{source: `x.Note = {}`},
	{source: `x.Parts = [{Name = text + i}]`},
	{source: `local y = x; for (local n = 0; n < 10; n++) y = y.Next = Crate()`},
	{`x.Tags.resize(100)`, true},
	{`x.Tags.clear(); x.Tags.append(text + i)`, true},
	{`x.Tags.resize(1); x.Tags.apply(@(v) text + i)`, true},
	{`x.Counts.clear(); x.Counts[text + i] <- 1`, true},
	{`x.Counts.clear(); for (local n = 0; n < 30; n++) x.Counts["k" + n] <- 1`, true},
	{`x.Parts.clear(); x.Parts.append({Name = text + i})`, true},
	{`x.Tags = source.Tags`, true},
}

// storeIn returns a function that runs a road some times, on what the expression x gives.
func storeIn(t *testing.T, x, road string, live bool, crates []crate) vm.Function {
	options := []vm.Option{vm.WithMaxMemory(256 << 10)}
	if live {
		options = append(options, vm.WithLiveCollections())
	}
	m := machineWith(t, globals{
		"Crate": vm.Class[crate]{}, "crate": func(i int) *crate { return &crates[i] },
		"source": &crate{Tags: make([]string, 100)}, "text": strings.Repeat("x", 1000),
	}, options...)
	eval(t, m, `kept <- []`)
	return m.LoadString("test.nut", `local text = ::text; for (local i = 0; i < vargv[0]; i++) { local x = `+x+`; `+road+` }`)
}

func TestWhatScriptsStoreInGoCounts(t *testing.T) {
	for _, road := range storingRoads {
		for _, x := range []string{`crate(i)`, `kept.append(Crate()).top()`} {
			crates := make([]crate, 500)
			fill := storeIn(t, x, road.source, road.live, crates)
			if _, err := fill.Call(50); err != nil {
				t.Errorf("%s: %s: a little of it: %v", x, road.source, err)
			}
			_, err := fill.Call(len(crates))
			for waits := 0; err == nil && road.live && waits < 2; waits++ { // a view's own garbage can use up the forced collection
				runtime.GC()
				runtime.GC()
				_, err = fill.Machine().LoadString("test.nut", `for (local i = 0; i < 40; i++) array(500)`).Call()
			}
			if !errors.Is(err, vm.ErrMemoryLimit) {
				t.Errorf("%s: %s: got %v", x, road.source, err)
			}
			clear(crates)
			eval(t, fill.Machine(), `kept.clear(); for (local i = 0; i < 10; i++) array(8000)`)
		}
	}
}

func TestWhatScriptsOverwriteInGoIsFree(t *testing.T) {
	for _, road := range storingRoads {
		for _, x := range []string{`crate(i % 50)`, `Crate()`} {
			before := forcedCollections()
			if _, err := storeIn(t, x, road.source, road.live, make([]crate, 50)).Call(1000); err != nil {
				t.Errorf("%s: %s: %v", x, road.source, err)
			}
			if forced := forcedCollections() - before; forced > 1 {
				t.Errorf("%s: %s: %d collections were forced", x, road.source, forced)
			}
		}
	}
}

func TestStoredDataCountsOnceForcingIsOver(t *testing.T) {
	crates := make([]crate, 4000)
	fill := storeIn(t, `crate(::at(i))`, `x.Name = text + i`, false, crates)
	next := 0
	for _, step := range []int{0, 1} { // first garbage, and then what is kept
		if err := fill.Machine().Set("at", func(int) int { next += step; return next }); err != nil {
			t.Fatal(err)
		}
		var err error
		for calls := 0; calls < 9 && err == nil; calls++ {
			_, err = fill.Call(400)
			runtime.GC()
		}
		if errors.Is(err, vm.ErrMemoryLimit) != (step == 1) {
			t.Errorf("got %v with %d strings kept", err, next)
		}
	}
}

func TestAStringThatBothSidesHaveCountsOnce(t *testing.T) {
	crates := make([]crate, 20)
	fill := storeIn(t, `crate(i)`, `x.Name = ::long; array(200)`, false, crates)
	eval(t, fill.Machine(), `long <- text; while (long.len() < 60000) long += long; long = long.slice(1)`)
	eval(t, fill.Machine(), `ballast <- array(8000)`)
	for range 5 {
		if _, err := fill.Call(len(crates)); err != nil {
			t.Fatal(err)
		}
		runtime.GC()
	}
}

func TestWhatGoHandsBackCountsOnce(t *testing.T) {
	m := vm.New(vm.WithMaxMemory(1 << 20))
	world := eval(t, m, `return array(40000)`)
	churn := m.LoadString("test.nut", `for (local i = 0; i < 100; i++) array(1000)`)
	for round := range 8 {
		runtime.GC()
		if _, err := churn.Call([]object.Value{{}, world}[round/2%2]); err != nil {
			t.Fatal(round, err)
		}
	}
	runtime.KeepAlive(world)
}

func TestDeadRegistersDoNotCount(t *testing.T) {
	const big = `array(40000)` // over half of the cap
	for _, source := range []string{
		`{ local a, b, c, d, e, x = ` + big + ` } return ` + big + `.len()`,
		`for (local i = 0; i < 3; i++) { local a, b, c, d, x = ` + big + ` } return 40000`,
		`dummy(1, 2, 3, 4, 5, 6, ` + big + `); return ` + big + `.len()`,
		`try { local a, b, c, d, x = ` + big + `; throw 1 } catch (e) { return ` + big + `.len() }`,
		`foreach (v in [1, 2, [3, [4, ` + big + `]]]) {} return ` + big + `.len()`,
		`local t = newthread(function() { { local a, b, c, d, x = ` + big + ` } suspend() }); t.call(); return ` + big + `.len()`,
		`local g = (function() { { local a, b, c, d, x = ` + big + ` } yield 1 })(); resume g; return ` + big + `.len()`,
		`local text = "12345"; while (text.len() < 160000) text += text; { local x = ` + big + ` } local s = "-" + text + text; return s.len() / 8192 * 1000`,
		`{ local a, b, c, d, e, x = ` + big + ` } local list, n = 0; for (; n < 8000; n++) list = [list]; return 5 * n`,
		`{ local a, b, c, d, e, x = ` + big + ` } return (class { function _get(k) { return ::` + big + `.len() } })().n`,
		`{ local a, b, c, d, e, x = ` + big + ` } return [1].map(@(v) ` + big + `.len())[0]`,
	} {
		if got := outcome(vm.LoadString("test.nut", source, vm.WithMaxMemory(1<<20)).Call()); got != "40000" {
			t.Errorf("%s: %s", source, got)
		}
	}
	// A local that is in scope counts, and is still there, whether or not it is read again.
	checkOutcomes(t, func() *vm.Machine { return vm.New(vm.WithMaxMemory(1 << 20)) }, []scriptCase{
		{`local x = ` + big + `; array(55000)`, "error: memory limit exceeded"},
		{`local x = [7], f = @() x; { local a, b, c, d, e, y = ` + big + ` } ` + big + `; return f()[0] + getstackinfos(1).locals.x[0]`, "14"},
	})
}
