package stdlib_test

import (
	"runtime"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/vm"
)

// A scriptCase is a script, and its result or "error: " and what it throws.
type scriptCase struct{ script, want string }

// evaluate runs a script in the form of a scriptCase.
func evaluate(t *testing.T, script string, options ...vm.Option) string {
	t.Helper()
	result, err := vm.LoadString("test.nut", "try {\n"+script+"\n} catch (e) return \"error: \" + e", options...).Call()
	if err != nil {
		t.Fatalf("%s: %v", script, err)
	}
	return result.String()
}

func checkScripts(t *testing.T, cases []scriptCase, options ...vm.Option) {
	t.Helper()
	for _, c := range cases {
		if got := evaluate(t, c.script, options...); got != c.want {
			t.Errorf("%.300s\n got %.300q\nwant %q", c.script, got, c.want)
		}
	}
}

// TestWhereSqFails covers what sq crashes on, or gets plainly wrong.
func TestWhereSqFails(t *testing.T) {
	checkScripts(t, []scriptCase{
		{`return abs(-5000000000)`, "5000000000"},
		{`return castf2i(-1.0)`, "3212836864"},
		{`return strip("   ").len()`, "0"},
		{`return escape("\xe9\xe9\xe9")`, `\xffffffe9\xffffffe9\xffffffe9`},
		{`blob(4).resize(-1)`, "error: resize failed"},
		{`local b = blob(4); b.seek(1); return b.readblob(-1).len()`, "3"},
		{`local b = blob(2); b[1] = 7; b.seek(1); b.writeblob(b); return b.len() + " " + b[1] + " " + b[2]`, "3 0 7"},
		{`regexp("a").search("a", -1)`, "error: start index out of range"},
		{`return regexp("a").capture("a", 2)`, "null"},
		{`regexp.instance().match("a")`, "error: invalid regexp object"},
		{`(clone regexp("a")).match("a")`, "error: invalid regexp object"},
		{`regexp.match.call(blob(), "a")`, "error: invalid type tag"},
	})
}

func TestOtherModels(t *testing.T) {
	checkScripts(t, []scriptCase{
		{`for (local i = 0, x = 1.0; i < 22; i++, x *= 10) if (log10(x) != i) return x; return "exact"`, "exact"},
		{`return format("%.15f", PI)`, "3.141592653589793"},
		{`return format("%x", castf2i(1.0))`, "3ff0000000000000"},
	}, vm.WithDouble())
	checkScripts(t, []scriptCase{
		{`return format("%x", -1)`, "ffffffff"},
		{`local b = blob(); b.writen(-2, 'l'); b.seek(0); return b.len() + " " + b.readn('l')`, "4 -2"},
		{`return swap4(255)`, "-16777216"},
	}, vm.WithInt32())
}

func TestRandIsPerMachine(t *testing.T) {
	const draw = `return rand() + " " + rand()`
	checkScripts(t, []scriptCase{{draw, "1804289383 846930886"}, {draw, "1804289383 846930886"}})
	checkScripts(t, []scriptCase{{draw, evaluate(t, "srand(42);"+draw)}}, vm.WithSeed(42))
}

func TestClassesArePerMachine(t *testing.T) {
	checkScripts(t, []scriptCase{
		{`blob.extra <- @() 1; blob.len <- @() 7; regexp.extra <- 2; return blob().extra() + blob().len()`, "8"},
		{`return ("extra" in blob) + " " + ("extra" in regexp) + " " + blob().len()`, "false false 0"},
	})
}

func TestCoreTouchesNothingOutside(t *testing.T) {
	for name := range strings.FieldsSeq("file dofile loadfile writeclosuretofile stdin stdout stderr getenv system clock time date remove rename") {
		checkScripts(t, []scriptCase{{`return "` + name + `" in getroottable()`, "false"}})
	}
}

func TestNewMachineIsSmall(t *testing.T) {
	const machines = 100
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range machines {
		vm.New()
	}
	runtime.ReadMemStats(&after)
	if size := (after.TotalAlloc - before.TotalAlloc) / machines; size > 16_000 {
		t.Errorf("a new machine takes %d bytes, want at most 16 KB", size)
	}
}

func BenchmarkNewMachine(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		vm.New()
	}
}
