package vm_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"
	"testing/fstest"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
	vmdebug "github.com/filbert-vm/filbert/vm/debug"
)

type saveActor struct {
	Name  string
	HP    int
	OnHit func() int
}

func (a *saveActor) Heal(n int) int { a.HP += n; return a.HP }

func saveMachine(t *testing.T) *vm.Machine {
	t.Helper()
	twice := func(n int) int { return 2 * n }
	return machineWith(t, globals{
		"game.twice": twice, "fast": vm.Func1(func(n int) int { return n + 1 }),
		"raw":   object.Func{Run: func(*object.Call) (object.Value, error) { return object.Int(7), nil }},
		"Actor": vm.Class[saveActor]{Statics: globals{"most": 99}},
		"space": globals{"half": func(n int) int { return n / 2 }, "Actor": vm.Class[saveActor]{}, "fixed": vm.ReadOnly([]int{5})},
		"make":  func(n int) func() int { return func() int { return n } },
		"count": func(yield func(int) bool) { _ = yield(1) && yield(2) },
	}, vm.WithLibrary(stdlib.IO(nil)), vm.WithStdout(nil))
}

func TestSaveKeepsScriptState(t *testing.T) {
	for _, c := range []struct{ before, after, want string }{
		{`a <- []; a.append(a)`, `return a[0] == a`, "true"},
		{`n <- [1 << 62, -0.0, 1.5, "a\x00b"]`, `return n[0] + " " + n[1] + " " + n[2] + " " + n[3].len()`, "4611686018427387904 -0 1.5 3"},
		{`const A = 3; enum B { c = "d" }`, `return A + B.c`, "3d"},
		{`local n = 0; up <- @() ++n; see <- @() n; up()`, `up(); return see()`, "2"},
		{`t <- {}; s <- "" + t`, `return (s == "" + t) + " " + (s != "" + {})`, "true true"},
		{`t <- {}; w <- [t.weakref()]`, `return (w[0] == t) + " " + (t.weakref().ref() == t)`, "true true"},
		{`t <- {}; w <- {[t.weakref()] = 1}`, `return w[t.weakref()]`, "1"},
		{`t <- {}; w <- [t.weakref()]`, `t = null; collectgarbage(); return w[0]`, "null"},
		{`p <- print; delete ::print`, `return ("print" in getroottable()) + " " + p.getinfos().name`, "false print"},
		{`f <- game.twice; delete game.twice`, `return f(2) + " " + game.len()`, "4 0"},
		{`f <- [fast, raw, space.half, {}.len.bindenv({}), game.twice.bindenv({})]`, `return f[0](1) + f[1]() + f[2](8) + f[4](1)`, "15"},
		{`f <- space.fixed`, `return (f == space.fixed) + " " + f[0]`, "true 5"},
		{`blob.size <- @() len()`, `return blob(3).size()`, "3"},
		{`Actor.shout <- @() Name + "!"; delete ::Actor; A <- space.Actor`, `local a = A(); a.Name = "x"; return a.shout()`, "x!"},
		{`class Orc extends Actor { HP = 5; rage = 1 }`, `local o = Orc(); return o.Heal(o.rage) + Orc.most`, "105"},
		{`a <- Actor(); a.OnHit = @() 4`, `return a.OnHit()`, "4"},
		{`out <- stdout; f <- file("save_test.go", "r"); f.close()`, `return out == stdout && typeof f`, "file"},
		{`r <- regexp("b|(a)"); r.capture("ab")`, `return r.capture("ab", 1)[1].end`, "1"},
		{`setroottable({x = 1, old = getroottable()})`, `return ::x + ::old.game.twice(1)`, "3"},
		{`setconsttable(getroottable()); x <- 5`, `return getconsttable() == getroottable()`, "true"},
		{`t <- newthread(function() { local n = 1; ::peek <- @() n; suspend(); n++; suspend() }); t.call()`, `t.wakeup(); return peek()`, "2"},
		{`t <- newthread(@() suspend.call(this) + 1); t.call()`, `return t.wakeup(2)`, "3"},
		{`t <- newthread(suspend); t.call()`, `return t.wakeup(2) + t.getstatus()`, "2idle"},
		{`t <- newthread(function() { try { suspend() } catch (e) return e }); t.call()`, `return t.wakeupthrow("x")`, "x"},
		{`g <- (function() { yield suspend() })(); t <- newthread(@() resume ::g); t.call()`, `return g.getstatus() + t.wakeup(1) + g.getstatus()`, "running1suspended"},
		{`seterrorhandler(@(e) ::got <- e)`, `try { newthread(@() nothing).call() } catch (e) return got`, "the index 'nothing' does not exist"},
	} {
		t.Run(c.before, func(t *testing.T) {
			from, to := saveMachine(t), saveMachine(t)
			eval(t, from, c.before)
			transfer(t, from, nil, to, nil)
			for name, m := range map[string]*vm.Machine{"saved": from, "restored": to} {
				if got := outcome(m.LoadString("test.nut", c.after).Call()); got != c.want {
					t.Errorf("%s, in the %s machine: got %s, want %s", c.after, name, got, c.want)
				}
			}
		})
	}
}

// Whether a collection has cleared a weak reference yet is no part of the state.
func TestSaveClearsWeakReferencesToGarbage(t *testing.T) {
	from, to := vm.New(), vm.New()
	eval(t, from, `w <- [[].weakref()]`)
	early := saved(t, from, nil)
	if eval(t, from, `collectgarbage()`); !bytes.Equal(saved(t, from, nil), early) {
		t.Error("a collection has changed the bytes")
	}
	if restore(t, to, early, nil); !eval(t, to, `return w[0]`).IsNull() {
		t.Error("the garbage has been saved")
	}
}

// A table goes on as it would have, whatever has been added and deleted.
func TestSaveKeepsTableOrder(t *testing.T) {
	const script = `
		function change() {
			foreach (t in tables) for (local i = 0; i < 9; i++) {
				local key = [rand() % 40, "k" + rand() % 40, rand() % 9 / 2.0, t == tables[0] && rand() % 9 == 0 ? objects[rand() % 5] : true][rand() % 4]
				if (key in t) delete t[key]; else t[key] <- i
			}
			local order = ""
			foreach (t in tables) foreach (key, v in clone t) order += key + ":" + v + " "
			return order
		}
		objects <- [{}, {}, {}, {}, {}]
		tables <- [{}, {}, {a = 1, b = 2}, {a = 1, b = 2}]`
	still, moving := vm.New(), vm.New()
	eval(t, still, script)
	eval(t, moving, script)
	for range 40 {
		next := vm.New()
		transfer(t, moving, nil, next, nil)
		moving = next
		if got, want := outcome(moving.Function("change").Call()), outcome(still.Function("change").Call()); got != want {
			t.Fatalf("got %s\nwant %s", got, want)
		}
	}
}

func TestSaveRefuses(t *testing.T) {
	for _, c := range []scriptCase{
		{`logs <- {main = [1, file("save_test.go", "r")]}`, `saving: logs.main[1]: the open file "save_test.go" cannot be saved`},
		{`t <- {["a b"] = make(1)}`, `t["a b"]: a Go function cannot be saved, as it is bound to no name`},
		{`class C { f = null }; c <- C(); c.f = make(1)`, `c.f: a Go function`},
		{`local hidden = make(1); f <- @() hidden`, `f(captured hidden): a Go function`},
		{`t <- newthread(function() { local kept = make(1); suspend() }); t.call()`, `t(local kept of a function): a Go function`},
		{`const X = 1; getconsttable().X = make(1)`, `<const>.X: a Go function`},
		{`t <- newthread(function() { foreach (n in count) suspend() }); t.call()`, `a foreach over a Go iterator cannot be saved`},
	} {
		m := saveMachine(t)
		eval(t, m, c.source)
		var file bytes.Buffer
		wantError(t, m.Save(&file, nil), c.want)
		if file.Len() > 0 {
			t.Errorf("%s: something has been written", c.source)
		}
	}
}

func TestSaveDuringCall(t *testing.T) {
	var world struct{ Cutscene *vm.Thread }
	m := vm.New()
	file := saved(t, m, &world)
	_ = m.Set("save", func() error { return m.Save(io.Discard, &world) })
	_ = m.Set("load", func() error { return m.Restore(bytes.NewReader(file), &world) })
	wantError(t, errorOf(m.Function("save").Call()), "saving: a call in progress inside a Go function cannot be saved")
	wantError(t, errorOf(m.Function("load").Call()), "restoring: a call is in progress")
	world.Cutscene = m.LoadString("test.nut", "save()").Start()
	wantError(t, errorOf(world.Cutscene.Resume(nil)), "world.Cutscene: a call in progress")
}

func TestSaveMisuse(t *testing.T) {
	m, n := vm.New(), 0
	with, without := saved(t, m, &n), saved(t, m, nil)
	for _, c := range []struct {
		err  error
		want string
	}{
		{m.Save(nil, nil), "the writer is nil"},
		{m.Save(io.Discard, (*int)(nil)), "the world is"},
		{new(vm.Machine).Save(io.Discard, nil), "there is no machine"},
		{m.Restore(nil, nil), "the reader is nil"},
		{m.Restore(bytes.NewReader(with), n), "the world must be a pointer"},
		{m.Restore(bytes.NewReader(with), nil), "saved with a world"},
		{m.Restore(bytes.NewReader(saved(t, m, &saveActor{})), new(questPoint)), "saved as vm_test.saveActor, and vm_test.questPoint has none of its fields"},
		{m.SaveFile("", nil), "the path is empty"},
		{m.Restore(bytes.NewReader(without), &n), "saved without a world"},
		{vm.New(vm.WithDouble()).Restore(bytes.NewReader(without), nil), "the game was saved with"},
		{m.Save(io.Discard, &struct{ F vm.Function }{vm.New().Function("print")}), "world.F: a function cannot be saved, as it belongs to another machine"},
	} {
		wantError(t, c.err, c.want)
	}
}

func TestSaveNamesMissingBindings(t *testing.T) {
	from := saveMachine(t)
	eval(t, from, `x <- 1`)
	to := machineWith(t, globals{"Actor": vm.Class[saveActor]{}, "x": 2}, vm.WithLibrary(stdlib.IO(nil)))
	before := saved(t, to, nil)
	wantError(t, to.Restore(bytes.NewReader(saved(t, from, nil)), nil), "not bound in this machine: count, fast, game.twice, make, raw, space.fixed, space.half")
	if !bytes.Equal(saved(t, to, nil), before) {
		t.Error("the machine has changed")
	}
	wantError(t, vm.New().Restore(bytes.NewReader(saved(t, vm.New(vm.WithModules(nil)), nil)), nil), "modules.host.json.encode")
}

func TestSaveTakesMoreBindings(t *testing.T) {
	one := func() int { return 1 }
	from := machineWith(t, globals{"game.one": one, "space": globals{"one": one}, "gone": one, "Actor": vm.Class[saveActor]{Methods: globals{"old": func(*saveActor) {}}}})
	eval(t, from, `delete ::gone; mine <- "saved"; game.score <- 5; class Orc extends Actor {}; orc <- Orc()`)
	radar := &saveActor{Name: "radar"}
	to := machineWith(t, globals{
		"game.one": one, "game.two": 2, "space": globals{"one": one, "more": one}, "gone": one, "mine": "bound", "deep.er.still": one,
		"radar": radar, "print": func() string { return "ours" }, "Actor": vm.Class[saveActor]{Methods: globals{"fresh": func(*saveActor) int { return 3 }}},
	}, vm.WithModules(nil), vm.WithLibrary(stdlib.IO(nil)))
	_ = to.SetConst("NEW", 4)
	restore(t, to, saved(t, from, nil), nil)
	checkOutcomes(t, func() *vm.Machine { return to }, []scriptCase{
		{`return game.one() + game.two + game.score + space.more() + deep.er.still() + NEW`, "14"},
		{`return ("gone" in this) + " " + mine + " " + print()`, "false saved ours"},
		{`return orc.fresh() + " " + ("old" in orc) + " " + (radar instanceof Actor) + " " + radar.Name`, "3 false true radar"},
		{`return require("json").encode([1]) + (stdout instanceof stream)`, "[1]true"},
	})
}

func TestSaveFindsLateLibraries(t *testing.T) {
	library := object.NewLibrary(object.Func{Name: "late", Run: func(*object.Call) (object.Value, error) { return object.Int(1), nil }})
	from, to := vm.New(), vm.New()
	if err := errors.Join(from.Do(library), to.Do(library), from.SetModule("mod.f", os.Getpid), to.SetModule("mod.f", func() int { return 2 })); err != nil {
		t.Fatal(err)
	}
	eval(t, from, `kept <- [late, require("mod").f]`)
	transfer(t, from, nil, to, nil)
	if got := eval(t, to, `return kept[0]() + kept[1]()`).Int(); got != 3 {
		t.Errorf("got %d", got)
	}
}

func TestSaveThenReload(t *testing.T) {
	open := func(greeting string) *vm.Machine {
		return vm.New(vm.WithModules(fstest.MapFS{"npc.nut": {Data: fmt.Appendf(nil, `
			local said = 0
			class NPC { name = "Bo"; %s function talk() { return %q + name + ++said } }
			function greet() { return npc.talk() + %[2]q }
			::npc <- NPC()
			return {}`, map[string]string{"hey ": "age = 3;"}[greeting], greeting)}}))
	}
	var world, later struct{ Greet vm.Function }
	from, to, last := open("hi "), open("hey "), open("hey ")
	eval(t, from, `require("npc"); npc.talk(); bound <- greet.bindenv(this)`)
	world.Greet = from.Function("greet")
	transfer(t, from, &world, to, &world)
	if files, err := vmdebug.ReloadModules(context.Background(), to); err != nil || len(files) != 1 {
		t.Fatal(files, err)
	}
	eval(t, to, `npc.age++`)
	transfer(t, to, &world, last, &later)
	if got := outcome(later.Greet.Call()) + outcome(last.LoadString("test.nut", `return bound() + npc.age + NPC().age`).Call()); got != "hey Bo2hey hey Bo3hey 43" {
		t.Errorf("got %q", got)
	}
}

func TestSaveObeysMemoryCap(t *testing.T) {
	const limit = 1 << 20
	large := vm.New()
	eval(t, large, `all <- []; for (local i = 0; i < 50000; i++) all.append({i = i})`)
	small := vm.New(vm.WithMaxMemory(limit))
	eval(t, small, `all <- array(40000)`) // most of the cap
	file := saved(t, small, nil)
	if err := small.Restore(bytes.NewReader(saved(t, large, nil)), nil); !errors.Is(err, vm.ErrMemoryLimit) {
		t.Errorf("got %v", err)
	}
	for range 3 {
		restore(t, small, file, nil)
		eval(t, small, `for (local i = 0; i < 20000; i++) all[0] = [all.len()]`)
	}
	if _, err := small.LoadString("test.nut", `more <- array(55000)`).Call(); !errors.Is(err, vm.ErrMemoryLimit) {
		t.Errorf("what has been restored does not count: got %v", err)
	}
}

func TestSaveDoesNotRecurse(t *testing.T) {
	type node struct {
		Next *node
		Any  any
	}
	const depth = 20_000
	var list, restored node
	for range depth {
		list = node{Next: new(list)}
	}
	for range depth {
		list.Any = []any{map[string]any{"k": struct{ X any }{list.Any}}}
	}
	from, to := vm.New(), vm.New(vm.WithSavedTypes(struct{ X any }{}))
	eval(t, from, `
		local t = null, d = {}, f = null, w = {}, all = []
		for (local i = 0; i < vargv[0]; i++) {
			t = {next = [t]}; d = {}.setdelegate(d)
			local last = f; f = @() last
			all.append(w = w.weakref())
		}
		function dive(n) { if (n) dive(n - 1); else suspend() }
		::kept <- [t, d, f, w, all, newthread(dive)]
		kept.top().call(vargv[0])`, depth)
	done := make(chan struct{})
	defer debug.SetMaxStack(debug.SetMaxStack(256 << 10))
	go func() {
		defer close(done)
		transfer(t, from, &list, to, &restored)
	}()
	<-done
}

func TestSaveFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "quick.sav")
	m, world := vm.New(), map[string]any{"level": 3}
	if err := m.SaveFile(path, &world); err != nil {
		t.Fatal(err)
	}
	world["bad"] = make(chan int)
	wantError(t, m.SaveFile(path, &world), `world["bad"]: the type chan int cannot be saved`)
	if err := m.RestoreFile(path, &world); err != nil || fmt.Sprint(world) != "map[level:3]" {
		t.Errorf("got %v, %v", world, err)
	}
	if err := m.RestoreFile(path+"x", &world); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestSaveFollowedByMore(t *testing.T) {
	m := vm.New()
	stream := bytes.NewBuffer(append(saved(t, m, nil), "more"...))
	if err := m.Restore(stream, nil); err != nil || stream.String() != "more" {
		t.Errorf("got %v, and %q is left", err, stream)
	}
}
