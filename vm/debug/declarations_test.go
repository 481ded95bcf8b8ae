//nolint:revive // the names of parameters are what is tested
package debug_test

import (
	"context"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// A Point is a place.
type Point struct{ X, Y float64 }

type Mood int

func (Mood) Name() string { return "" }

type Body struct {
	Mass float64 // in kilograms
}

// Push is promoted.
func (*Body) Push(force Point) {}

type Troll struct {
	Body
	ID     int `squirrel:"id,readonly"`
	Secret int `squirrel:"-"`
	Mood   Mood
	Foes   map[string]*Troll
	OnHit  func(int)
}

// Hit takes health.
func (*Troll) Hit(ctx context.Context, damage int, kinds ...string) (dead bool, err error) {
	return false, nil
}

func (*Troll) Hide() {}

// Shape has an area.
type Shape interface {
	// Area is in square metres.
	Area(scale float64) float64
}

type Rules struct{ Start *Point }

func (Rules) Fair() bool { return true }
func (*Rules) Change()   {}

type Tree map[string]Tree

// newTroll makes one.
func newTroll(id int) *Troll { return &Troll{ID: id} }

// distance is from the origin.
func distance(x, y float64) float64 { return x + y }

func declare(t *testing.T, m *vm.Machine, types ...any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "host.dnut")
	if err := debug.WriteDeclarations(m, path, types...); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := decl.Parse(path, text); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return string(text)
}

// linesOf leaves out the heading, empty lines and indentation.
func linesOf(text string) (lines []string) {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" && !strings.Contains(line, "DO NOT EDIT") && !strings.HasPrefix(line, "without ") {
			lines = append(lines, line)
		}
	}
	return lines
}

func TestDeclarations(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("comments and the names of parameters need the go command:", err)
	}
	type values = map[string]any
	raw := func(*object.Call) (object.Value, error) { return object.Value{}, nil }
	for _, test := range []struct {
		name                     string
		options                  []vm.Option
		globals, consts, modules values
		script                   string
		types                    []any
		want                     string
	}{
		{name: "nothing"},
		{
			name: "functions",
			globals: values{
				"far": distance, "fast": vm.Func2(distance), "raw": raw,
				"checked": object.Func{Run: raw, Arity: -2, Types: ".sn"},
				// pair is a literal.
				"pair":  func(data []byte, _ bool) (int, []byte, error) { return 0, nil, nil },
				"print": func(text string) {},
			},
			want: `function checked(arg1: string, arg2?: integer|float, ...): any
				// far is from the origin.
				function far(x: float, y: float): float
				// fast is from the origin.
				function fast(x: float, y: float): float
				// pair is a literal.
				function pair(data: blob|string, arg2: bool): array
				function print(text: string)
				function raw(...): any`,
		},
		{
			name:   "constants",
			consts: values{"NAME": "a\n\"b", "HALF": 0.5, "Key.Up": 1, "Key.Down": 2},
			want: `const HALF: float = 0.5
				enum Key {
					const Down: integer = 2
					const Up: integer = 1
				}
				const NAME: string = "a\n\"b"`,
		},
		{
			name:    "tables and modules",
			globals: values{"game.level": 1, "game.ui": values{"two words": true}, "scores": map[string]int{"a": 1}, "tree": Tree{}},
			modules: values{"dice.sides": 6, "origin": []string{}},
			want: `table game {
					var level: integer
					table ui {
						var "two words": bool
					}
				}
				var scores: table<integer>
				var tree: table
				module "dice" {
					var sides: integer
				}
				module "origin": array<string>`,
		},
		{
			name:    "a class",
			options: []vm.Option{vm.WithNames(vm.LowerCamel)},
			globals: values{"game.Troll": vm.Class[Troll]{
				New: newTroll,
				Methods: values{
					"Hide": nil,
					"roar": func(_ *Troll, loud bool) {},
					"_add": func(a, _ *Troll) int { return a.ID },
				},
				Properties: map[string]vm.Property{"big": {Get: func(*Troll) bool { return true }}},
				Statics:    values{"Most": 3, "make": newTroll},
			}},
			script: "class Boss extends game.Troll { rage = 0; function shout(word, times = 1, more = 2) {} }\n boss <- Boss(1)",
			want: `class Boss extends game.Troll {
					var rage: any
					function shout(word, times?, more?): any
				}
				var boss: Boss
				table game {
					class Troll {
						// Troll makes one.
						constructor(id: integer)
						var body: Body
						// in kilograms
						var mass: float
						readonly var id: integer
						var mood: Mood
						var foes: table<game.Troll>
						var onHit: function
						readonly var big: bool
						static var Most: integer
						// hit takes health.
						function hit(damage: integer, ...kinds: string): bool
						// make makes one.
						static function make(id: integer): game.Troll
						// push is promoted.
						function push(force: Point)
						function roar(loud: bool)
					}
				}
				type Body {
					// in kilograms
					var mass: float
					// push is promoted.
					function push(force: Point)
				}
				type Mood extends integer {
					function name(): string
				}
				// A Point is a place.
				type Point extends table {
					var x: float
					var y: float
				}`,
		},
		{
			name:    "copies",
			globals: values{"home": Point{}, "away": Point{}, "walk": func(to *Point) {}},
			script:  "away.Z <- 1",
			want: `table away {
					var X: float
					var Y: float
					var Z: integer
				}
				var home: Point
				function walk(to: Point)
				// A Point is a place.
				type Point extends table {
					var X: float
					var Y: float
				}`,
		},
		{
			name:    "read-only data",
			globals: values{"rules": vm.ReadOnly(&Rules{})},
			want: `var rules: ReadOnlyRules
				// A Point is a place.
				type ReadOnlyPoint extends table {
					readonly var X: float
					readonly var Y: float
				}
				type ReadOnlyRules extends table {
					readonly var Start: ReadOnlyPoint
					function Fair(): bool
				}`,
		},
		{
			name:    "an interface, a sequence and a named type",
			globals: values{"shapes": func() iter.Seq[Shape] { return nil }},
			types:   []any{(*Point)(nil)},
			want: `function shapes(): function<Shape>
				// A Point is a place.
				type Point {
					var X: float
					var Y: float
				}
				// Shape has an area.
				type Shape {
					// Area is in square metres.
					function Area(scale: float): float
					...
				}`,
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			m := vm.New(test.options...)
			setAll(t, m.Set, test.globals)
			setAll(t, m.SetConst, test.consts)
			setAll(t, m.SetModule, test.modules)
			if _, err := m.LoadString("script", test.script).Call(); err != nil {
				t.Fatal(err)
			}
			have, want := strings.Join(linesOf(declare(t, m, test.types...)), "\n"), strings.Join(linesOf(test.want), "\n")
			if have != want {
				t.Errorf("have\n%s\n\nwant\n%s", have, want)
			}
		})
	}
}

func setAll(t *testing.T, set func(string, any) error, values map[string]any) {
	t.Helper()
	for name, v := range values {
		if err := set(name, v); err != nil {
			t.Fatal(err)
		}
	}
}

func TestDeclarationsNameWhatTheLibraryLacks(t *testing.T) {
	if text := declare(t, vm.New()); !strings.Contains(text, "\nwithout dofile\n") || strings.Contains(text, "sqrt") {
		t.Error(text)
	}
}

func TestDeclarationsReplaceOnlyTheirOwnFile(t *testing.T) {
	m := vm.New()
	current := declare(t, m)
	heading, _, _ := strings.Cut(current, "\n")
	for _, test := range []struct {
		name, file, old, fault string
		replaced               bool
	}{
		{name: "stale", file: "a.dnut", old: heading + "\nvar gone\n", replaced: true},
		{name: "stale, from Windows", file: "a.dnut", old: "\ufeff" + heading + "\r\nvar gone\r\n", replaced: true},
		{name: "current", file: "a.dnut", old: current},
		{name: "current, from Windows", file: "a.dnut", old: strings.ReplaceAll(current, "\n", "\r\n")},
		{name: "by hand", file: "a.dnut", old: "var mine\n", fault: "did not write"},
		{name: "a script", file: "a.nut", old: "print(1)", fault: "ends in .dnut"},
	} {
		path, then := filepath.Join(t.TempDir(), test.file), time.Unix(1e9, 0)
		if err := os.WriteFile(path, []byte(test.old), 0o600); err != nil {
			t.Fatal(err)
		} else if err := os.Chtimes(path, then, then); err != nil {
			t.Fatal(err)
		}
		err := debug.WriteDeclarations(m, path)
		if (err == nil) != (test.fault == "") || err != nil && !strings.Contains(err.Error(), test.fault) {
			t.Errorf("%s: error %v, want %q", test.name, err, test.fault)
		}
		text, _ := os.ReadFile(path)
		info, _ := os.Stat(path)
		if test.replaced && string(text) != current || !test.replaced && (string(text) != test.old || !info.ModTime().Equal(then)) {
			t.Errorf("%s: the file is of %v, and has\n%s", test.name, info.ModTime(), text)
		}
	}
}

func TestDeclarationsRefuseNil(t *testing.T) {
	err := debug.WriteDeclarations(vm.New(), filepath.Join(t.TempDir(), "a.dnut"), nil)
	if err == nil || !strings.Contains(err.Error(), "nil has no type") {
		t.Error(err)
	}
}
