package bytecode

import (
	"fmt"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
)

func TestSqRunsWhatWeWrite(t *testing.T) {
	sq := difftest.FindReference(t)
	check := func(f *File, want string) {
		t.Helper()
		got, err := sq.Run(mustWrite(t, f))
		if err != nil {
			t.Fatal(err)
		}
		checkSame(t, want, got)
	}
	check(mustAssemble(t, manualListing(t)), "12")
	check(mustModule(t, mustOpen(t, readFile(t, "testdata/v1.0.nutpack")), "main.nut"), "3 4 5000000000 1.5")
	for _, name := range []string{"control_flow", "exceptions", "generators"} {
		f := mustRead(t, readFile(t, "../testdata/conformance/bytecode/v32_debug/"+name+".cnut"))
		f.Main = stripped(f.Main, String(name))
		check(f, string(readFile(t, "../testdata/conformance/"+name+".out")))
	}
}

func TestVerifyAcceptsSqAtItsLimits(t *testing.T) {
	sq := difftest.FindReference(t)
	locals := func(n int) string {
		var b strings.Builder
		for i := range n {
			fmt.Fprintf(&b, "local v%d = %d\n", i, i)
		}
		return b.String()
	}
	for name, source := range map[string]string{
		"a full frame":             locals(254),
		"a yield in a full frame":  "function g() {" + locals(255) + "yield v254 }",
		"a call in a full frame":   locals(251) + "print(1)",
		"deep functions":           "return " + strings.Repeat("@() ", maxNesting-1) + "1",
		"leaving traps":            "function f(a) { foreach (x in a) try { switch (x) { case 1: try { continue } catch (e) { break }\n default: return x } } catch (e) { break } }",
		"unreachable code":         "function f() { while (1) try { throw 1; break; return } catch (e) { continue; return 2 } }",
		"a jump that is misplaced": "local a, b, x; try { for (; x; x = a || b) {} } catch (e) {}",
		"a bound local function":   "local function f[{}](a = 1, b = 2) {}",
	} {
		t.Run(name, func(t *testing.T) {
			data, err := sq.Compile([]byte(source))
			if err != nil {
				t.Fatal(err)
			}
			checkListingRoundTrip(t, mustRead(t, data))
		})
	}
}
