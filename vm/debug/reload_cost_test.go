package debug_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

func memory() (live, allocated int64) {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc), int64(stats.TotalAlloc)
}

// TestReloadsCostTheSameForEver takes the bytes that a reload allocates for its time.
func TestReloadsCostTheSameForEver(t *testing.T) {
	version := func(n int) []byte {
		return fmt.Appendf(nil, `local calls = 0
			function tick(by = [1]) { calls += by[0]; return %[1]d }
			function maker() { return @() %[1]d }
			function patrol() { for (;;) suspend(tick()) }
			class Base </ made = 0 /> { hp = %[1]d; function get() { return %[1]d } function _tostring() { return "" } }
			class Bat extends Base { static all = {}; function get() { return base.get() } }
			bat <- Bat()
			function text() { return %[2]q }`, n, strings.Repeat("x", 4<<10))
	}
	for name, options := range map[string][]vm.Option{"plain": nil, "capped": {vm.WithMaxMemory(1 << 20)}} {
		m := vm.New(options...)
		must := func(_ any, err error) {
			t.Helper()
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
		}
		must(m.LoadString("game.nut", string(version(0))).Call())
		bound, _ := m.LoadString("t.nut", `return tick.bindenv(bat)`).Call()
		kept := []vm.Function{m.Function("tick"), m.Function("bat.get"), m.FunctionOf(bound)}
		n := 0
		reload := func(times int) (live, allocatedEach int64) {
			_, before := memory()
			for range times {
				n++
				must(nil, debug.Reload(t.Context(), m, "game.nut", version(n)))
				must(m.Function("bat.get").Call())
				must(m.Function("maker").Call())
				must(m.Function("patrol").Start().Resume(nil))
				for _, f := range kept {
					if got, err := f.Call(); got.Int() != int64(n) {
						t.Fatalf("%s: version %d gives %v, %v", name, n, got, err)
					}
				}
			}
			live, after := memory()
			return live, (after - before) / int64(times)
		}
		earlyLive, earlyCost := reload(100)
		lateLive, lateCost := reload(900)
		if lateLive > earlyLive+512<<10 || lateCost > earlyCost*3/2 {
			t.Errorf("%s: the heap went from %d to %d bytes, and a reload's work from %d to %d", name, earlyLive, lateLive, earlyCost, lateCost)
		}
		runtime.KeepAlive(kept)
	}
}

func TestReloadKeepsAttributes(t *testing.T) {
	m := vm.New()
	run := func(source string) string {
		v, err := m.LoadString("a.nut", source).Call()
		if err != nil {
			t.Fatal(err)
		}
		return v.String()
	}
	run(`class A </ made = 0 /> {
			</ uses = 0 /> hp = 1
			</ check = @() 1 /> function f() {}
			</ n = 0 /> static s = 1
			</ gone = 1 /> x = 0
			y = 0
		}
		class B extends A {}`)
	run(`all <- @(c) [null, "hp", "f", "s"].map(@(k) c.getattributes(k))
		held <- all(A); held[0].made = 5; held[1].uses = 6; A()`)
	for range 2 {
		if err := debug.Reload(t.Context(), m, "a.nut", []byte(`class A </ made = 0, added = 7 /> {
				</ uses = 0 /> hp = 1
				</ check = @() 2 /> function f() {}
				</ n = 0 /> static s = 1
				x = 0
				</ fresh = 8 /> y = 0
			}
			class B extends A {}`)); err != nil {
			t.Fatal(err)
		}
		got := run(`local text = ""
			foreach (i, a in all(A)) text += (a == held[i]) + " "
			return text + (B.getattributes("hp") == held[1]) + " " + held[0].made + held[1].uses + held[0].added +
				A.getattributes("y").fresh + held[2].check() + " " + A.getattributes("x")`)
		if want := "true true true true true 56782 null"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
