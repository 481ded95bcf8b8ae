package vet

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

func analyze(tb testing.TB, path string) *infer.File {
	tb.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	if path, err = filepath.Abs(path); err != nil {
		tb.Fatal(err)
	}
	return infer.Analyze(path, text, syntax.Config{})
}

// A line of the scripts that has findings says "// want CHECK...", and perhaps
// ": TEXT" for a part of the first message.
func TestChecks(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*/*.nut")
	tested := map[string]bool{}
	for _, path := range paths {
		f := analyze(t, path)
		decls, err := decl.For(path)
		if err != nil {
			t.Fatal(err)
		}
		byLine := map[int][]Finding{}
		for _, finding := range File(infer.Gather(infer.Config{Decls: decls}, []*infer.File{f}, syntax.Config{}), f) {
			line := f.LineOf(finding.Span.From)
			byLine[line], tested[finding.Check] = append(byLine[line], finding), true
		}
		for line := 1; line <= f.Lines(); line++ {
			_, want, _ := strings.Cut(f.Text(f.LineSpan(line)), "// want ")
			names, text, _ := strings.Cut(want, ": ")
			got := byLine[line]
			if !slices.EqualFunc(got, strings.Fields(names), func(f Finding, name string) bool { return f.Check == name }) ||
				text != "" && !strings.Contains(got[0].Message, text) {
				t.Errorf("%s:%d: got %v, want %q", path, line, got, want)
			}
		}
	}
	manual, err := os.ReadFile("../../../docs/vet.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range checks() {
		if !tested[c.name] || !strings.Contains(string(manual), "| `"+c.name+"` |") {
			t.Errorf("%s lacks a test, or its row in the manual", c.name)
		}
	}
}

func alone(text []byte) []Finding {
	f := infer.Analyze(filepath.FromSlash("/game/main.nut"), text, syntax.Config{})
	return File(infer.NewProject(infer.Config{Decls: decl.Builtin()}, []*infer.File{f}), f)
}

func TestMessagesAreText(t *testing.T) {
	got := alone([]byte("require(\"./\\x1b[2J\\n\\x9b\")"))
	if want := `there is no file for './\x1b[2J\n\x9b'`; len(got) != 1 || got[0].Message != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestOlderDialectIsOneError(t *testing.T) {
	const block = "print(1)\n{\n\tprint(2)\n}\n"
	got := alone([]byte(block + block))
	if len(got) != 1 || !strings.HasSuffix(got[0].Message, "use --dialect 3.1)") {
		t.Errorf("got %v, want one error that names the option", got)
	}
	got = alone([]byte(block + block + "local = 1"))
	if len(got) < 2 || strings.Contains(got[0].Message, "dialect") {
		t.Errorf("got %v, want each error, since 3.1 refuses the script too", got)
	}
}

// The allocations stand for the work, which must not multiply with each line or link.
func TestWorkGrowsWithTheScript(t *testing.T) {
	for name, script := range map[string]func(n int) string{
		"a global that is made from itself": func(n int) string {
			return "list <- []; class A { list = 1 }\n" + strings.Repeat("print(function() { list = list.slice(1); list.top() })\n", n)
		},
		"a chain of calls": func(n int) string { return "local a = []; a" + strings.Repeat(".sort().reverse()", 2*n) + ".len()" },
	} {
		work := func(n int) float64 { return testing.AllocsPerRun(1, func() { alone([]byte(script(n))) }) }
		if short, long := work(1), work(4); long > 16*short {
			t.Errorf("%s: %v allocations, and %v for four times as much", name, short, long)
		}
	}
}

func FuzzVet(f *testing.F) {
	paths, _ := filepath.Glob("testdata/game/*.nut")
	for _, path := range paths {
		f.Add(analyze(f, path).Source)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, finding := range alone(text) {
			if s := finding.Span; s.From > s.To || int(s.To) > len(text) {
				t.Errorf("%v lies outside the text", finding)
			}
		}
	})
}

// BenchmarkEdit is what a language server does for a keystroke in a script of
// 10,000 lines: parse it, index it, and run every check.
func BenchmarkEdit(b *testing.B) {
	paths, _ := filepath.Glob("../../../bench/workloads/extra/*.nut")
	var text []byte
	for i, lines := 0, 0; lines < 10_000; i++ {
		part := analyze(b, paths[i%len(paths)])
		text, lines = fmt.Appendf(text, "function part%d() {\n%s}\n", i, part.Source), lines+part.Lines()+1
	}
	project := infer.NewProject(infer.Config{Decls: decl.Builtin()}, nil)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		f := infer.Analyze("main.nut", text, syntax.Config{})
		File(project.With(f), f)
	}
}
