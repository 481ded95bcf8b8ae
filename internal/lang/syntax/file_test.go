package syntax_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/lang/codegen"
	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

func parse(src string) *syntax.File { return syntax.Parse([]byte(src), syntax.Config{}) }

// parseAt parses src without the § in it, and returns where that was.
func parseAt(src string) (*syntax.File, source.Pos) {
	return parse(strings.Replace(src, "§", "", 1)), source.Pos(strings.Index(src, "§"))
}

func TestEachMistakeIsOneError(t *testing.T) {
	tests := []struct {
		name, src string
		lines     []int
	}{
		{"statements", "local = 1\nok()\nx = * 2\nok()\nreturn )", []int{1, 3, 5}},
		{"open call", "function f() {\n\tg(1, 2\n\tlocal x = 1\n}\nlocal y = ;", []int{3, 5}},
		{"inside a long call", "f(1 +,\n\t2,\n\t3)\nx y", []int{1, 4}},
		{"condition", "if (a b) {\n\tx = ;\n} else {\n\ty()\n}", []int{1, 2}},
		{"open condition", "while (a < 1 {\n\tx = ;\n}\nok()", []int{1, 2}},
		{"for", "for (local i = ; i < 3; i++) {\n\tx = ;\n}", []int{1, 2}},
		{"parameters", "function f(a b) {\n\tx = ;\n}", []int{1, 2}},
		{"no parameters", "function f {\n\ta()\n\tb()\n}\nx = ;", []int{1, 5}},
		{"table", "t <- {\n\ta: 1,\n\tb = 2,\n\tc = ,\n\td = 4\n}", []int{2, 4}},
		{"class", "class A {\n\tlocal x = 1\n\tfunction f() { a. }\n\ty = 2\n}\nok()", []int{2, 3}},
		{"open table", "local t = {\n\ta = 1\nlocal u = 2\nx = ;", []int{3, 4}},
		{"switch", "switch (x) {\ncase 1\n\ta()\ncase 2:\n\tb = ;\ndefault:\n\tc()\n}", []int{3, 5}},
		{"string", "print(\"abc);\nok()\nprint('ab')\nprint(\"\\q\")", []int{1, 3, 4}},
		{"stray characters", "a = $b\nok()\nc = “d”\ne = 1 .. 2", []int{1, 3, 4}},
		{"stray brace", "function f() {\n}\n}\nx = ;", []int{3, 4}},
		{"open blocks", "function f() {\n\tif (a) {\n\t\tb()\n", []int{3}},
		{"open comment", "function f() {\n/* a\nb", []int{2}},
		{"beyond the grammar", "break\n1 = 2\nenum E { A }\nprint(E.B)\nprint(E)\nx = ;", []int{1, 2, 4, 5, 6}},
		{"too deep", strings.Repeat("(", 3000) + "1" + strings.Repeat(")", 3000) + "\nx = ;", []int{1, 2}},
	}
	for _, test := range tests {
		f := parse(test.src)
		var lines []int
		for _, err := range codegen.Check(f) {
			lines = append(lines, f.LineOf(err.Pos))
		}
		if !slices.Equal(lines, test.lines) {
			t.Errorf("%s: errors on lines %v, want %v: %v", test.name, lines, test.lines, codegen.Check(f))
		}
	}
}

func TestHalfTypedCodeHoldsTheCursor(t *testing.T) {
	for src, want := range map[string]string{
		"function f() {\n\thero.§\n}":             "FunctionDecl Function Block Simple Field",
		"hero.§\nlocal x = 1":                     "Simple Field",
		"if (hero.§) run()":                       "If Field",
		"spawn(1, §":                              "Simple Call",
		"spawn(1, §)":                             "Simple Call",
		"class A { function m§ove() {} }":         "ClassDecl Class Literal",
		"class A { function f() { g(this.§ } }":   "ClassDecl Class Function Block Simple Call Field",
		"local t = { a = ::§,\n b = 2 }\nx = y.z": "Local Table Field Root",
		"local function f§() {}":                  "Local Function",
	} {
		f, pos := parseAt(src)
		var path []string
		for _, n := range f.PathTo(pos) {
			path = append(path, strings.TrimPrefix(fmt.Sprintf("%T", n), "*syntax."))
		}
		if got := strings.Join(path, " "); got != want {
			t.Errorf("%q: the path is %s, want %s", src, got, want)
		}
	}
}

func TestDoc(t *testing.T) {
	for src, want := range map[string]string{
		"// far\n\n// One.\n/// Two.\nfunction §f() {}": "One.\nTwo.",
		"/**\r\n * One.\r\n * Two.\r\n */\r\n§x <- 1":   "One.\nTwo.",
		"a <- 1 // of a\n§b <- 2 # of b":                "of b",
		"a <- 1 // of a\n§b <- 2":                       "",
		"#!/usr/bin/env filbert\n§b <- 2":               "",
		"\uFEFF// First.\n§b <- 2":                      "First.",
	} {
		if f, pos := parseAt(src); f.Doc(pos) != want {
			t.Errorf("%q: got %q, want %q", src, f.Doc(pos), want)
		}
	}
}

func TestLongChainsAreWalkedInALoop(t *testing.T) {
	f := parse("a" + strings.Repeat(".b(c)", 50_000))
	if info := resolve.File(f); len(f.Errors) > 0 || len(info.Free) != 50_001 || len(f.PathTo(0)) != 100_002 {
		t.Errorf("%d errors, %d free names, a path of %d", len(f.Errors), len(info.Free), len(f.PathTo(0)))
	}
}

// checkParse checks what holds for the tree of any text.
func checkParse(t *testing.T, src []byte) {
	t.Helper()
	f := syntax.Parse(src, syntax.Config{})
	resolve.File(f)
	f.Inspect(func(n syntax.Node) bool {
		from := n.Span().From
		for _, child := range syntax.AppendChildren(nil, n) {
			if s := child.Span(); s.From < from || s.To < s.From || s.To > n.Span().To {
				t.Fatalf("%T %v is out of place in %T %v of\n%s", child, s, n, n.Span(), src)
			}
			from = child.Span().To
		}
		return true
	})

	text, _ := syntax.CutAtNUL(src)
	rest := slices.Clone(text)
	spans := slices.Clone(f.Comments)
	for _, token := range f.Tokens {
		spans = append(spans, token.Span)
	}
	for _, s := range spans {
		clear(rest[s.From:s.To])
	}
	if lost := strings.Trim(string(rest), "\x00 \t\r\n\uFEFF"); lost != "" {
		t.Fatalf("%q is in no token or comment of\n%s", lost, src)
	}

	faults := codegen.Check(f)
	if slices.Contains(src, 0) || strings.HasPrefix(string(src), "\uFEFF") {
		return // a raw compile reads these differently
	}
	_, err := compiler.Compile("", src, compiler.Options{Raw: true})
	first, failed := errors.AsType[*compiler.Error](err)
	if failed != (len(faults) > 0) || failed && !slices.ContainsFunc(faults, func(e *source.Error) bool { return f.LineOf(e.Pos) == first.Line }) {
		t.Fatalf("the compiler says %v, and Check says %v, of\n%s", err, faults, src)
	}
}

func TestDamagedScripts(t *testing.T) {
	paths, _ := filepath.Glob("../../../testdata/conformance/*.nut")
	if len(paths) == 0 {
		t.Fatal("no scripts")
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, path := range paths {
		src, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		checkParse(t, src)
		for range 10 {
			from := random.IntN(len(src))
			checkParse(t, src[:from])
			checkParse(t, slices.Concat(src[:from], src[min(from+random.IntN(12), len(src)):]))
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("class A extends b </ c = 1 /> { static d = [1, 'x']; function e(f, g = 1.5) { return @(...) h ? i : ::j } }"))
	f.Add([]byte("switch (a) { case 1: for (local b; ; b++) try { c.d(e) { f = 1 } } catch (g) {} default: do; while (h) }"))
	f.Add([]byte("enum A { B = -1 } const C = @\"d\" /* e */ foreach (f, g in {\"h\": 1}) if (i) j; else rawcall(k, l) // m"))
	f.Fuzz(checkParse)
}
