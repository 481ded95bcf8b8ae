package resolve_test

import (
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// In each source, the name after » refers to the one after «, or is free if there is no «.
func TestBinding(t *testing.T) {
	for _, src := range []string{
		"local «x; { local x } »x",
		"local «x; { local x = »x }",
		"local function f() { »f() }",
		"local «x; function f(x, y = »x) {}",
		"function f(«x) { return @() »x }",
		"function f(x) {} »x",
		"function f(«...) { »vargv }",
		"if (a) local «x = 1; »x",
		"if (a) { local x } »x",
		"while (a) local x; »x",
		"do { local x } while (»x)",
		"for (local «i; ; »i++) local i",
		"for (local i; ; ) {} »i",
		"foreach (x in »x) {}",
		"foreach («k, v in t) »k",
		"switch (a) { case 1: local x; case 2: »x }",
		"try {} catch («e) { »e }",
		"try { local e } catch (f) { »e }",
		"function f() { const «A = 1 } »A",
		"»A; const A = 1",
		"local «A; const A = 1; »A",
		"enum «E { A } »E.A",
		"local «x; class A { x = 1; function f() { »x = 2 } }",
	} {
		plain := strings.NewReplacer("«", "", "»", "")
		offset := func(mark string) source.Pos {
			before, _, found := strings.Cut(src, mark)
			if !found {
				return -1
			}
			return source.Pos(len(plain.Replace(before)))
		}
		f := syntax.Parse([]byte(plain.Replace(src)), syntax.Config{})
		path := f.PathTo(offset("»"))
		got := source.Pos(-1)
		if b := resolve.File(f).Binding(path[len(path)-1].(*syntax.Name)); b != nil {
			got = b.Span.From
		}
		if got != offset("«") || len(f.Errors) > 0 {
			t.Errorf("%s: it refers to offset %d; errors: %v", src, got, f.Errors)
		}
	}
}

func TestVisible(t *testing.T) {
	for src, want := range map[string]string{
		"const K = 1; local a; function f(b, a) { local c; § local d }": "c a b vargv K",
		"local a = §\nlocal b":                           "vargv",
		"function f(a) {\n\tforeach (b in a) {\n\t\tb.§": "b a vargv",
		"{ local a } §":                                  "vargv",
	} {
		f := syntax.Parse([]byte(strings.Replace(src, "§", "", 1)), syntax.Config{})
		var names []string
		for _, b := range resolve.File(f).Visible(source.Pos(strings.Index(src, "§"))) {
			names = append(names, b.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%q: got %s, want %s", src, got, want)
		}
	}
}
