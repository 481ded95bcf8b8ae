package vm_test

import (
	"errors"
	"runtime"
	"runtime/metrics"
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
	full := len(kept)
	for range 20 {
		if _, err := hoard.Call(); !errors.Is(err, vm.ErrMemoryLimit) {
			t.Fatalf("a full machine: got %v", err)
		}
	}
	if forced := forcedCollections() - before; len(kept) > full+20 || forced > 2 {
		t.Errorf("a full machine took %d more arrays, and forced %d collections", len(kept)-full, forced)
	}
	kept = nil
	runtime.GC()
	eval(t, m, `for (local i = 0; i < 10; i++) array(40000)`)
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
		{`local x = ` + big + `; ` + big, "error: memory limit exceeded"},
		{`local x = [7], f = @() x; { local a, b, c, d, e, y = ` + big + ` } ` + big + `; return f()[0] + getstackinfos(1).locals.x[0]`, "14"},
	})
}
