package debug_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// lcovOf returns the report for test.nut, which is saved with source for it.
func lcovOf(t *testing.T, c *debug.Coverage, source string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "test.nut"), []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	var report strings.Builder
	if err := c.WriteLCOV(&report, dir); err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(report.String(), filepath.Join(dir, "test.nut"), "test.nut")
}

func mustCall(t testing.TB, f vm.Function) {
	t.Helper()
	if _, err := f.Call(); err != nil {
		t.Fatal(err)
	}
}

// Each line with code ends in a comment that says how often it runs.
const countedScript = `local n = 0                                  // 1
for (local i = 0; i < 3; i++) {              // 4
	if (i > 5)                               // 3
		n = -1                               // 0
}
while (n < 2)                                // 3
	n++                                      // 2
do {
	n--; n--; n++                            // 2
} while (n > 0)
foreach (x in [1, 2]) {                      // 3
	if (x == 1) continue                     // 2
	n += x                                   // 1
}
if (n == 9) { n++                            // 1
	n++ } else { n-- }                       // 1
local sums = {                               // 1
	a = n + 1
	b = [n].len()
}
local next =                                 // 1
	sums.b
while (                                      // 2
	next-- > 0
) {}                                         // 1
switch (n) {                                 // 1
case 0:
	n = 5                                    // 0
	break                                    // 0
default:
	n = 6                                    // 1
}
try {                                        // 1
	throw n                                  // 1
	n = 7                                    // 0
} catch (e) {
	n = 8                                    // 1
}
function count() {                           // 1
	yield 1                                  // 1
	yield 2                                  // 0
}
resume count()                               // 1
function unused() {                          // 1
	local table = {                          // 0
		a = 1
	}
}
newthread(function() {                       // 1
	suspend()                                // 1
	n = 9                                    // 0
}).call()
if (n < 0) {                                 // 1
	local unread = 1                         // 0
}
compilestring("return 1")()                  // 1
`

func TestCoverageCountsLines(t *testing.T) {
	var want, got []string
	for i, line := range strings.Split(countedScript, "\n") {
		if _, count, ok := strings.Cut(line, "// "); ok {
			want = append(want, "DA:"+strconv.Itoa(i+1)+","+count)
		}
	}
	for _, option := range []vm.Option{nil, vm.WithDebugInfo()} {
		m := vm.New(option)
		c := debug.StartCoverage(m)
		mustCall(t, m.LoadString("test.nut", countedScript))
		got = regexp.MustCompile(`DA:\d+,\d+`).FindAllString(lcovOf(t, c, countedScript), -1)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("-want +got:\n%s", diff)
		}
	}
}

func TestCoverageReport(t *testing.T) {
	const source = `class A { function update() {
	return 1
} }
class B { function update() {} }
function main() {
	A().update()
}`
	m := vm.New()
	mustCall(t, m.LoadString("test.nut", source)) // before the counting
	c := debug.StartCoverage(m)
	mustCall(t, m.Function("main"))
	mustCall(t, m.LoadString("./test.nut", source)) // the same file by another name
	mustCall(t, m.Function("main"))
	c.Stop()
	mustCall(t, m.Function("main"))
	const want = "TN: SF:test.nut FN:1,update:1 FN:4,update:4 FN:5,main FNDA:2,update:1 FNDA:0,update:4 FNDA:2,main FNF:3 FNH:2 " +
		"DA:1,1 DA:2,2 DA:4,1 DA:5,1 DA:6,2 LF:5 LH:5 end_of_record "
	if got := strings.ReplaceAll(lcovOf(t, c, source), "\n", " "); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestCoverageKeepsNamesOutOfTheFormat(t *testing.T) {
	file, err := compiler.Compile("test.nut", []byte("function f() {}"), compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	file.Main.Functions[0].Name = bytecode.String("a,b\nend_of_record")
	var stream bytes.Buffer
	if err := bytecode.Write(&stream, file); err != nil {
		t.Fatal(err)
	}
	m := vm.New()
	c := debug.StartCoverage(m)
	mustCall(t, m.LoadClosure(&stream))
	if report := lcovOf(t, c, ""); !strings.Contains(report, "\nFN:1,a_b_end_of_record\n") {
		t.Error(report)
	}
}

func TestCoverageWithoutSource(t *testing.T) {
	m := vm.New()
	c := debug.StartCoverage(m)
	mustCall(t, m.LoadString("nowhere.nut", "return 1"))
	if err := c.WriteLCOV(io.Discard, t.TempDir()); err == nil || !strings.Contains(err.Error(), `"nowhere.nut"`) {
		t.Errorf("got %v", err)
	}
}

func TestCoverageWithoutLines(t *testing.T) {
	m := vm.New()
	c := debug.StartCoverage(m)
	mustCall(t, m.LoadString("testdata/sign.nut", "// no code"))
	if err := c.WriteLCOV(io.Discard, ""); err == nil || !strings.Contains(err.Error(), "line numbers") {
		t.Errorf("got %v", err)
	}
}
