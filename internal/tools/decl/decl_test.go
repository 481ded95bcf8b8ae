package decl

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

const sample = `without dofile
const TITLE: string = "a // b"

enum Side {
    const Left: integer = -1
}

// Makes an actor.
//
// It starts at once.
function spawn(kind: string, x?: float, ...tags: string): Actor|null

table game {
    var "top score": table<array<integer>|null>

    class Orc extends Actor {
        constructor(...)
        static function count(): integer
    }
}

type Actor {
    readonly var id: integer
}

type Bag {
    ...
}

module "game/ai" {
    function think(actor)
}

module "hero": Actor
`

func parse(t *testing.T, src string) []*Decl {
	t.Helper()
	decls, err := Parse("host.dnut", []byte(src))
	if err != nil {
		t.Fatal(err)
	}
	return decls
}

func TestFormatUndoesParse(t *testing.T) {
	for _, src := range []string{sample, "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n")} {
		if diff := cmp.Diff(sample, Format(parse(t, src))); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
}

func TestParseErrors(t *testing.T) {
	for line, want := range map[string]string{
		"fun f()":                             "1:1: expected a declaration",
		"function f(a b)":                     "1:14: expected ')'",
		"function f(..., a)":                  "1:15: expected ')'",
		"var a: array<b":                      "1:15: expected '>'",
		"var a = 1":                           "1:7: expected the end of the line",
		"const A =":                           "1:10: expected a value",
		"}":                                   "1:1: expected a declaration",
		"class A {":                           "1:7: the block of A has no '}'",
		"var a: " + strings.Repeat("a<", 200): "types nest too deeply",
	} {
		decls, err := Parse("f", []byte(line+"\nvar kept"))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(Format(decls), "var kept") {
			t.Errorf("%q gives %q and %v, want %s", line, Format(decls), err, want)
		}
	}
}

func TestShapes(t *testing.T) {
	s := NewSet(parse(t, sample+"type Actor {\nvar extra\n}\ntype Loop extends Loop {}")...)
	orc := s.Global("game").Member("Orc")
	for name, c := range map[string]struct {
		shape      Shape
		has, lacks string
		closed     bool
	}{
		"instance": {s.Shape(s.Result(orc)), "count id extra getclass tostring", "getbase", true},
		"class":    {s.ShapeOf(orc), "constructor id getbase", "getclass", true},
		"result":   {s.Shape(s.Result(s.Global("spawn"))), "id", "count", true},
		"enum":     {s.ShapeOf(s.Global("Side")), "Left", "len", true},
		"module":   {s.ShapeOf(s.Module("game/ai")), "think len", "Orc", true},
		"constant": {s.ShapeOf(s.Global("TITLE")), "toupper", "append", true},
		"items":    {s.Shape(s.Global("game").Member("top score").Type.Item()), "append", "keys", true},
		"record":   {s.Shape("Span"), "begin rawdelete", "getclass", true},
		"open":     {s.Shape("Bag"), "getclass", "id", false},
		"unknown":  {s.Shape(Any + "|Nobody"), "", "id", false},
		"cycle":    {s.Shape("Loop"), "getclass", "id", true},
	} {
		for member := range strings.FieldsSeq(c.has) {
			if c.shape.Lookup(member) == nil {
				t.Errorf("%s lacks %s", name, member)
			}
		}
		if c.shape.Lookup(c.lacks) != nil || c.shape.Closed != c.closed {
			t.Errorf("%s has %v, and Closed is %v", name, c.shape.Lookup(c.lacks), c.shape.Closed)
		}
	}
	if s.Global("dofile") != nil || s.Global("Actor") != nil || s.Global("print") == nil {
		t.Error("want print, but neither dofile nor Actor, among the globals")
	}
	if least, most := s.Global("spawn").Arity(); least != 1 || most >= 0 {
		t.Errorf("spawn takes %d to %d arguments", least, most)
	}
}

func TestForTakesTheNearestFolder(t *testing.T) {
	dir := t.TempDir()
	if err := os.MkdirAll(filepath.Join(dir, "game", "scripts"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, src := range map[string]string{"far.dnut": "var far", "game/a.dnut": "var a\nbad", "game/b.DNUT": "var b"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(src), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s, err := For(filepath.Join(dir, "game", "scripts", "main.nut"))
	if err == nil || !strings.Contains(err.Error(), "a.dnut:2:1") {
		t.Errorf("got the error %v", err)
	}
	if s.Global("a") == nil || s.Global("b") == nil || s.Global("far") != nil {
		t.Errorf("read %v", s.Files)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, src string) {
		decls, err := Parse("f", []byte(src))
		if NewSet(decls...); err != nil || strings.ContainsAny(src, "\r\x00") {
			return
		}
		if diff := cmp.Diff(decls, parse(t, Format(decls)), cmpopts.IgnoreFields(Decl{}, "Doc", "File", "Line", "Column")); diff != "" {
			t.Errorf("(-first +again):\n%s", diff)
		}
	})
}
