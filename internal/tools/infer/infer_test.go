package infer_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

const host = `
function spawn(kind: string): Actor
function actors(): array<Actor>
type Actor {
    var name: string
    function say(text: string)
}
module "ai" {
    function think(): integer
}`

const library = `
class Animal { legs = 4; function speak() { return "..." } }
function adopt() { return Animal() }
::Zoo <- { size = 1 }
function Zoo::open() {}
return { version = "1" }`

// edit returns a project in which src has replaced a file, and the place of the § in it.
func edit(t *testing.T, src string) (*infer.Project, *infer.File, source.Pos) {
	t.Helper()
	decls, err := decl.Parse("host.dnut", []byte(host))
	if err != nil {
		t.Fatal(err)
	}
	analyze := func(name, src string) *infer.File {
		return infer.Analyze(filepath.FromSlash("/game/"+name), []byte(src), syntax.Config{})
	}
	f := analyze("main.nut", strings.Replace(src, "§", "", 1))
	p := infer.NewProject(infer.Config{Decls: decl.NewSet(decls...)}, []*infer.File{analyze("lib.nut", library), analyze("main.nut", "stale <- 1")})
	return p.With(f), f, source.Pos(strings.Index(src, "§"))
}

func TestValueOf(t *testing.T) {
	for src, want := range map[string]string{ // a guess ends in ?
		`spawn("orc").name.§`:                                                 "string",
		`foreach (a in actors()) a.§`:                                         "Actor",
		`actors().top().§`:                                                    "Actor",
		`function hit(actor) { actor.§ }`:                                     "Actor?",
		`adopt().§`:                                                           "Animal",
		`require("./lib").version.§`:                                          "string",
		`require("ai").think().§`:                                             "integer",
		`local x; x = [];  x.§`:                                               "array",
		`local x = []; x = f(); x.§`:                                          "array?",
		`local x = 1 + 2.0; x.§`:                                              "float",
		`function g() { yield 1 } g().§`:                                      "generator",
		`class Dog extends Animal { function f() { base.§ } }`:                "class Animal",
		`class A { pet = null; function f() { pet = adopt(); pet.§ }}`:        "Animal",
		`class A { function f() { return @() this.§ } }`:                      "A?",
		`class A { function f() { g(function() { this.§ }.bindenv(this)) } }`: "A",
		`function Animal::sleep() { this.§ }`:                                 "Animal",
		`a <- b; b <- a; a.§`:                                                 "any",
		`class A extends B {} class B extends A {} A().x.§`:                   "any",
		`stale.§`: "any",
	} {
		p, f, pos := edit(t, src)
		path := f.PathTo(pos)
		v := p.ValueOf(f, path[len(path)-1].(*syntax.Field).X)
		got := v.String()
		if v.Guess {
			got += "?"
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", src, got, want)
		}
	}
}

func TestVisibleAndMembers(t *testing.T) {
	p, f, pos := edit(t, "class Dog extends Animal { function bark(times) { §")
	names := func(symbols []infer.Symbol) (list string) {
		for _, s := range symbols {
			list += s.Name + " "
		}
		return list
	}
	visible := names(p.Visible(f, pos))
	if !strings.HasPrefix(visible, "times vargv bark legs speak ") || !strings.Contains(visible, " adopt ") ||
		!strings.Contains(visible, " spawn ") || strings.Contains(visible, " stale ") {
		t.Errorf("visible: %s", visible)
	}
	p, f, pos = edit(t, "§Zoo")
	zoo, _ := p.At(f, pos)
	if members := names(p.Members(p.ValueOfSymbol(zoo.Symbols[0]))); !strings.HasPrefix(members, "size open len ") {
		t.Errorf("members: %s", members)
	}
}

func TestReferences(t *testing.T) {
	tests := []struct {
		src   string
		count int
		sure  bool
	}{
		{"local §x = 1; x++; { local x } t.x", 2, true},
		{"§adopt(); ::adopt(); function f() { adopt() }", 4, true},
		{"class Dog extends Animal { function §speak() { base.speak() } } class Cat extends Animal { speak = 1 }", 4, true},
		{"Animal().§legs; function f(x) { x.legs }", 2, false},
		{"Zoo.§open(); Zoo[\"open\"]()", 3, true},
		{"const §K = 1; print(K)", 2, true},
		{"enum E { §A } print(E.A)", 2, true},
		{"§spawn(1); spawn(2)", 2, false},
	}
	for _, test := range tests {
		p, f, pos := edit(t, test.src)
		m, _ := p.At(f, pos)
		if all, sure := p.References(m); len(all) != test.count || sure != test.sure {
			t.Errorf("%s: %d references, and sure is %v", test.src, len(all), sure)
		}
	}
}
