package debug_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// An editedGame is a machine whose files are being changed.
type editedGame struct {
	*testing.T
	m       *vm.Machine
	files   fstest.MapFS
	watcher *debug.Watcher
}

// startEditedGame runs main.nut. Its files are given as names and contents in turn.
func startEditedGame(t *testing.T, files ...string) *editedGame {
	t.Helper()
	g := &editedGame{T: t, files: fstest.MapFS{}}
	g.save(files...)
	g.m = vm.New(vm.WithModules(g.files), vm.WithFS(g.files))
	g.watcher = debug.WatchModules(g.m)
	if _, err := g.m.LoadModule("main").Call(); err != nil {
		t.Fatal(err)
	}
	g.poll("")
	return g
}

func (g *editedGame) save(files ...string) {
	for i := 0; i < len(files); i += 2 {
		g.files[files[i]] = &fstest.MapFile{Data: []byte(files[i+1])}
	}
}

// poll expects the files that are reloaded, or "error: " and a part of the error.
func (g *editedGame) poll(want string) {
	g.Helper()
	reloaded, err := g.watcher.Poll(g.Context())
	if part, fails := strings.CutPrefix(want, "error: "); fails != (err != nil) || fails && !strings.Contains(err.Error(), part) {
		g.Fatalf("got the error %v, want %q", err, want)
	} else if got := strings.Join(g.watcher.Files(), " "); !fails && (got != want || reloaded != (want != "")) {
		g.Fatalf("reloaded is %v, and the files are %q; want %q", reloaded, got, want)
	}
}

func (g *editedGame) expect(expression, want string) {
	g.Helper()
	if got, err := g.m.LoadString("test", "return "+expression).Call(); err != nil || got.String() != want {
		g.Fatalf("%s is %v with the error %v, want %s", expression, got, err, want)
	}
}

func TestConstantsReloadThoseWhoUseThem(t *testing.T) {
	g := startEditedGame(t,
		"main.nut", `require("./user"); require("./other"); ::runs <- "runs" in getroottable() ? runs.append(1) : [1]`,
		"user.nut", `require("./rules"); function speed() { return SPEED }`,
		"other.nut", `require("./rules"); function size() { return SIZE }`,
		"rules.nut", `const SPEED = 1; const SIZE = 2`)
	g.save("rules.nut", `const SPEED = 5; const SIZE = 2`)
	g.poll("user.nut rules.nut")
	g.expect(`speed() + " " + size() + " " + runs.len()`, "5 2 1")
	g.save("rules.nut", `const SPEED = 6; const SIZE =`)
	g.poll("error: rules.nut:1")
	g.save("user.nut", `require("./rules"); function speed() { return -SPEED }`)
	g.poll("user.nut")
	g.expect(`speed()`, "-5")
}

func TestFailedReloadOfModulesChangesNothing(t *testing.T) {
	g := startEditedGame(t,
		"main.nut", `require("a"); require("b")`,
		"a.nut", `function a() { return 1 }`, "b.nut", `function b() { return 1 }`)
	g.save("a.nut", `function a() { return 2 }`, "b.nut", `function b() { return require("c") } b()`)
	g.poll("error: c.nut")
	g.poll("")
	g.expect(`a() + b()`, "2")
	if _, err := debug.ReloadModules(t.Context(), g.m); err == nil {
		t.Error("ReloadModules keeps quiet about a failure that a watcher has reported")
	}
	g.save("c.nut", `return (`)
	g.poll("error: c.nut:1")
	g.save("c.nut", `return 20`)
	g.poll("a.nut b.nut")
	g.expect(`a() + b()`, "22")

	delete(g.files, "a.nut")
	g.save("b.nut", "")
	g.poll("")
}

func TestJSONIsReloadedInPlace(t *testing.T) {
	g := startEditedGame(t,
		"main.nut", `config <- require("config.json"); owl <- config.owl; list <- config.list`,
		"config.json", `{"owl": {"speed": 1, "old": true}, "list": [1, 2]}`)
	g.save("config.json", `{"owl": {"speed": 2}, "list": [3], "new": null}`)
	g.poll("config.json")
	g.expect(`require("json").encode([config, owl, list])`, `[{"list":[3],"new":null,"owl":{"speed":2}},{"speed":2},[3]]`)
}

func TestIncludedFilesAreFollowed(t *testing.T) {
	g := startEditedGame(t,
		"main.nut", `space <- {}; dofile.call(space, "./inner.nut"); require("./loader"); print("")`,
		"inner.nut", `local n = 0; function f() { return "old " + ++n }`,
		"loader.nut", `env <- {}; loadfile("loaded.nut").call(env)`,
		"loaded.nut", `function g() { return 1 }`)
	g.expect(`space.f()`, "old 1")
	g.save("inner.nut", `local n = 0; function h() { return "new " + ++n }`)
	g.poll("inner.nut")
	g.expect(`space.h() + " " + ("h" in getroottable())`, "new 2 false")
	g.save("loaded.nut", `function g() { return 2 }`)
	g.poll("loader.nut loaded.nut")
	g.expect(`env.g() + " " + ("g" in getroottable())`, "2 false")
}

func TestMendingAModuleThatNeverRanIsReported(t *testing.T) {
	g := startEditedGame(t, "main.nut", `function late() { try return require("late") catch (e) return "failed" }`, "late.nut", `throw 1`)
	g.expect(`late()`, "failed")
	g.save("late.nut", `return "mended"`)
	g.poll("late.nut")
	g.expect(`late()`, "mended")
}

func TestWatchFollowsWhatItsFileLoads(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	save := func(name, content string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	save("main.nut", `require("./rules"); dofile("part.nut"); loadfile("more.nut")(); function all() { return N + part() + more() }`)
	save("rules.nut", `const N = 1`)
	save("part.nut", `function part() { return 10 }`)
	save("more.nut", `function more() { return 100 }`)
	g := &editedGame{T: t, m: vm.New(vm.WithModules(os.DirFS(dir)), vm.WithLibrary(stdlib.IO(nil)))}
	_, err := g.m.LoadFile("main.nut").Call()
	if err == nil {
		g.watcher, err = debug.Watch(g.m, "main.nut")
	}
	if err != nil {
		t.Fatal(err)
	}
	g.poll("")
	save("rules.nut", `const N = 2`)
	g.poll("rules.nut main.nut")
	save("part.nut", `function part() { return 20 }`)
	g.poll("part.nut")
	save("more.nut", `function more() { return 200 }`)
	g.poll("more.nut main.nut")
	g.poll("")
	g.expect(`all()`, "222")
}

func TestReloadBringsTheModulesOfItsScript(t *testing.T) {
	const main = `require("a")`
	g := startEditedGame(t, "main.nut", main+`; require("apart")`, "a.nut", `require("b")`,
		"b.nut", `function b() { return 1 }`, "apart.nut", `function apart() { return 1 }`)
	g.save("b.nut", `function b() { return 2 }`, "apart.nut", `function apart() { return 2 }`)
	if err := debug.Reload(t.Context(), g.m, "other.nut", []byte(main)); err != nil {
		t.Fatal(err)
	}
	g.expect(`b() + " " + apart()`, "2 1")
	if files, err := debug.ReloadModules(t.Context(), g.m); err != nil || !slices.Equal(files, []string{"apart.nut"}) {
		t.Errorf("got %q and the error %v", files, err)
	}
}

func TestWhatAModuleReturnsIsMerged(t *testing.T) {
	for name, c := range map[string]struct{ module, hold, use string }{
		"class":          {`return class { n = 0; function f() { return V + ++n } }`, `M()`, `held.f()`},
		"local class":    {`local C = class { n = 0; function f() { return V + ++n } }; return C`, `M()`, `held.f()`},
		"global class":   {`class C { n = 0; function f() { return V + ++n } } return C`, `M()`, `held.f()`},
		"base class":     {`return class { n = 0; function f() { return V + ++n } }`, `(class extends M {})()`, `held.f()`},
		"table":          {`return { n = 0, function f() { return V + ++n } }`, `M`, `held.f()`},
		"local table":    {`local T = { n = 0 }; T.f <- @() V + ++T.n; return T`, `M`, `held.f()`},
		"its function":   {`local n = 0; return { f = @() V + ++n }`, `M.f`, `held()`},
		"local function": {`local n = 0; local function f() { return V + ++n } return { f = f }`, `M.f`, `held()`},
		"function":       {`local n = 0; return function() { return V + ++n }`, `M`, `held()`},
	} {
		for _, load := range []string{"require", "dofile"} {
			t.Run(load+"/"+name, func(t *testing.T) {
				version := func(v string) string { return strings.Replace(c.module, "V", v, 1) }
				g := startEditedGame(t, "main.nut", `M <- `+load+`("m.nut"); held <- `+c.hold, "m.nut", version("10"))
				g.expect(c.use, "11")
				g.save("m.nut", version("20"))
				g.poll("m.nut")
				g.expect(c.use, "22")
				g.save("m.nut", version("30"))
				g.poll("m.nut")
				g.expect(c.use, "33")
				if load == "require" {
					g.expect(`M == require("m")`, "true")
				}
			})
		}
	}
}

func TestModulesThatChangeTogether(t *testing.T) {
	const base, derived = `return class { function f() { return 1 } }`, `local B = require("b"); return class extends B { function f() { return base.f() + 10 } }`
	g := startEditedGame(t, "main.nut", `held <- require("d")()`, "b.nut", base, "d.nut", derived)
	g.save("main.nut", `D <- require("d"); held <- D()`, "b.nut", strings.Replace(base, "1", "2", 1), "d.nut", strings.Replace(derived, "10", "20", 1))
	g.poll("main.nut d.nut b.nut")
	g.expect(`held.f() + " " + (held.getclass() == D) + " " + (held instanceof require("b"))`, "22 true true")
}

func TestAModuleMayReturnSomethingElse(t *testing.T) {
	g := startEditedGame(t, "main.nut", `require("m"); A <- { n = 3 }; B <- { n = 4 }`, "m.nut", `return 1`)
	for _, c := range [][3]string{{`2`, `%s`, "2"}, {`{ n = 0 }`, `%s.n`, "0"}, {`[5]`, `%s[0]`, "5"}, {`A`, `%s.n`, "3"}, {`B`, `%s.n`, "4"}, {`null`, `%s`, "null"}} {
		g.save("m.nut", "return "+c[0])
		g.poll("m.nut")
		g.expect(strings.Replace(c[1], "%s", `require("m")`, 1), c[2])
	}
}
