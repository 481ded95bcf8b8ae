package debug_test

import (
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// A reloadCase is a list of scripts, one a line. A line that starts with
//
//	load    is the first version of game.nut
//	reload  is a later version
//	reject  is a later version that must fail
//	run     is another file
//
// and any other line continues the one before.
type reloadCase struct{ name, steps, want string }

func (c reloadCase) check(t *testing.T) {
	var out strings.Builder
	m := vm.New(vm.WithStdout(&out))
	const prelude = `run function say(...) { foreach (v in vargv) print(v + " ") }`
	var steps []string
	for line := range strings.Lines(prelude + c.steps) {
		switch verb, _, _ := strings.Cut(strings.TrimSpace(line), " "); verb {
		case "load", "reload", "reject", "run":
			steps = append(steps, strings.TrimLeft(line, "\t"))
		default:
			steps[len(steps)-1] += line
		}
	}
	for _, step := range steps {
		var err error
		verb, script, _ := strings.Cut(step, " ")
		switch verb {
		case "load":
			_, err = m.LoadString("game.nut", script).Call()
		case "run":
			_, err = m.LoadString("other.nut", script).Call()
		default:
			err = debug.Reload(t.Context(), m, "game.nut", []byte(script))
		}
		if (err != nil) != (verb == "reject") {
			t.Fatalf("%s\nerror: %v", step, err)
		}
	}
	if got := strings.TrimSpace(out.String()); got != c.want {
		t.Errorf("printed %q, want %q", got, c.want)
	}
}

func checkReloads(t *testing.T, cases []reloadCase) {
	for _, c := range cases {
		t.Run(c.name, c.check)
	}
}

func TestReloadVariables(t *testing.T) {
	checkReloads(t, []reloadCase{
		{"globals are kept, and new ones added", `
			load score <- 0; name <- "a"; items <- []; target <- null
			run score = 7; name = "b"; items.append(1); target = {}
			reload score <- 0; name <- "c"; items <- []; target <- null; lives <- 3
			run say(score, name, items.len(), type(target), lives)`, "7 b 1 table 3"},
		{"set-up code works on fresh variables", `
			load list <- []; n <- 0; list.append(n++); n <- n + 1
			run list.append(5); n = 9
			reload list <- []; n <- 0; list.append(n++); n <- n + 1; say(list.len(), n)
			run say(list.len(), n)`, "1 2 2 9"},
		{"constants change", `
			load const A = 1; enum E { x = 1 }; function f() { return A + E.x }
			reload const A = 10; enum E { x = 20 }; function f() { return A + E.x }
			run say(f(), A)`, "30 10"},
		{"tables merge", `
			load Game <- { level = 1, ai = { function f() { return 1 } }, items = { [1] = 1 } }
			run Game.level = 5; delete Game.items[1]; held <- Game.ai
			reload Game <- { level = 1, size = 2, ai = { function f() { return 2 } }, items = { [1] = 1 } }
			run say(Game.level, Game.size, held.f(), Game.items.len())`, "5 2 2 0"},
		{"a table that the script adds to", `
			run Game <- {}
			load Game.hp <- 3; function Game::f() { return 1 }
			run Game.hp = 1; held <- Game.f
			reload Game.hp <- 3; function Game::f() { return 2 }
			run say(Game.hp, held())`, "1 2"},
		{"cycles and delegates", `
			load t <- { n = 0 }.setdelegate({ function f() { return 1 } }); t.self <- t
			run t.n = 4
			reload t <- { n = 0 }.setdelegate({ function f() { return 2 } }); t.self <- t
			run say(t.self == t, t.n, t.f())`, "true 4 2"},
		{"new references lead to what is kept", `
			load player <- { hp = 3 }; log <- []
			run player.hp = 1
			reload player <- { hp = 3 }; log <- []; local p = player
				camera <- { on = player, weak = player.weakref(), all = [log], [player] = "key" }
				function hp() { return p.hp }
				bound <- function() { return this.hp }.bindenv(player)
			run say(camera.on == player, camera.weak == player, camera.all[0] == log, camera[player], hp(), bound())`,
			"true true true key 1 1"},
		{"locals of the file are kept", `
			load local n = 0, seen = []; function next() { seen.append(n); return ++n }
			run next(); next()
			reload local seen = [], n = 0; function peek() { return n + seen.len() } function skip() { n += 10 }
			run skip(); say(next(), peek())`, "13 16"},
		{"a local function changes", `
			load local function h() { return 1 }; function f() { return h() }
			reload local function h() { return 2 }; function f() { return h() }
			run say(f())`, "2"},
		{"a variable that refers to a definition is state", `
			load class A {} class B {} function f() { return "f" } function g() { return "g" }
				levels <- { a = { enter = @() "a" }, b = { enter = @() "b" } }
				kind <- A; action <- f; level <- levels.a
			run kind = B; action = g; level = levels.b
			reload class A {} class B {} function f() { return "F" } function g() { return "G" }
				levels <- { a = { enter = @() "A" }, b = { enter = @() "B" } }
				kind <- A; action <- f; level <- levels.a
			run say(kind == B, A != B, action(), f(), level.enter(), levels.a.enter())`, "true true G F B A"},
		{"so it is among locals", `
			load local A = class { id = "a" }, B = class { id = "b" }, was = A
				state <- A; function flip() { state = was = B } function ids() { return A.id + B.id + was.id }
			run flip()
			reload local A = class { id = "A" }, B = class { id = "B" }, was = A
				state <- A; function flip() { state = was = B } function ids() { return A.id + B.id + was.id }
			run say(state.id, ids())`, "B ABB"},
		{"a callback that the game has set is state", `
			load onHit <- function() { return "default" }; onWin <- null; function real() { return "real" }
			run onHit = real; onWin = real
			reload onHit <- function() { return "default" }; onWin <- null; function real() { return "REAL" }
			run say(onHit(), onWin())`, "REAL REAL"},
		{"a name changes its kind", `
			load a <- 1; function b() {} c <- 2
			reload function a() {} b <- 3; class c {}
			run say(type(a), b, type(c))`, "function 3 class"},
		{"nothing is removed", `
			load x <- 1; function f() { return 2 } class A { y = 3; function g() { return 4 } }
			reload class A {}
			run say(x, f(), A().y, A().g())`, "1 2 3 4"},
	})
}

func TestReloadFunctions(t *testing.T) {
	checkReloads(t, []reloadCase{
		{"every reference follows", `
			load function f() { return 1 } g <- function() { return 1 }
			run list <- [f, g]; set <- { [f] = true }; local l = f; viaLocal <- @() l()
			reload function f() { return 2 } g <- function() { return 3 }
			run say(list[0](), list[1](), viaLocal(), list.find(f), f in set)`, "2 3 2 0 true"},
		{"bound copies follow, through several versions", `
			load function f() { return n }
			run b <- f.bindenv({ n = 5 }); function call() { local r = b(); return r } function tail() { return b() }
				say(call(), call(), tail())
			reload function f() { return n * 2 }
			reload function f(k = 3) { return n * k }
			run say(call(), call(), tail(), b(4), b.call(null))`, "5 5 5 15 15 15 20 15"},
		{"one that has never run follows too", `
			load function f() { return 1 }
			run b <- f.bindenv({})
			reload function f() { yield 2 }
			run say(resume b(), resume b())`, "2 2"},
		{"closures made during the game keep their code", `
			load function make(n) { return @() n }
			run old <- make(1)
			reload function make(n) { return @() -n }
			run say(old(), make(1)())`, "1 -1"},
		{"closures of one function stay apart", `
			load function make(n) { return @() n++ } a <- make(0); b <- make(10)
			run a(); c <- make(20)
			reload function make(n) { return @() -(n++) } a <- make(0); b <- make(10)
			run say(a(), b(), c())`, "-1 -10 20"},
		{"a wrapper wraps once", `
			run function f() { return "f" }
			load local inner = f; function f() { return "(" + inner() + ")" }
			reload local inner = f; function f() { return "[" + inner() + "]" }
			run say(f())`, "[f]"},
		{"a new wrapper does not call itself", `
			load function f() { return "f" }
			reload local inner = f; function f() { return "(" + inner() + ")" }
			run say(f())`, "(f)"},
	})
}

func TestReloadClasses(t *testing.T) {
	checkReloads(t, []reloadCase{
		{"instances get methods and keep fields", `
			load class A { x = 0; y = 0; constructor(n) { x = n } function f() { return x } }
			run a <- A(5); held <- A
			reload class A { y = 9; x = 0; constructor(n) { x = -n } function g() { return y } function f() { return x * 2 } }
			run say(a.f(), a.g(), A(1).f(), A(1).g(), a instanceof A, a.getclass() == A, held == A)`, "10 0 -2 9 true true true"},
		{"warm caches", `
			load class A { x = 1; z = 7; function f() { return "old" } }
			run a <- A(); y <- "global"
				function probe() { local s; for (local i = 0; i < 3; i++) s = f() + y + type(z); return s }
				say(probe.call(a))
			reload class A { y = "field"; function z() {} function f() { return "new" } }
			run say(probe.call(a), probe.call(A()))`, "oldglobalinteger newfieldfunction newfieldfunction"},
		{"added fields", `
			load class A { x = 0 }
			run a <- A(); b <- A(); a.x = 1
			reload class A { shield = 3; x = 0; function hit() { shield--; x += 10 } }
			run c <- A(); for (local i = 0; i < 2; i++) a.hit(); c.shield = 8
				say(a.shield, a.x, b.shield, c.shield, A.shield, "shield" in a, a instanceof A, a.getclass() == A)
				d <- clone a; d.rawset("shield", 50); a.shield += 100; say(a.shield, d.shield, d.x)`,
			"1 21 3 8 3 true true true 101 50 21"},
		{"added fields outlast later reloads", `
			load class A {}
			run a <- A(); class B extends A {} b <- B()
			reload class A { p = 1 }
			run a.p = 2; b.p = 3; class C extends A {} c <- C(); c.p = 4
			reload class A { q = 5; p = 1; function sum() { return p + q } }
			run a.q = 10; say(a.sum(), b.sum(), c.sum(), A().sum(), b instanceof B, c.getclass() == C)`, "12 8 9 6 true true"},
		{"an added field holds a weak reference, or a function", `
			load class A {}
			run a <- A()
			reload class A { owner = null; onHit = null }
			run a.owner = getroottable().weakref(); a.onHit = @() "hit"; say(type(a.owner), a.onHit(), A().onHit)`, "table hit null"},
		{"methods stay read-only", `
			load class A { function f() {} }
			run a <- A()
			reload class A { x = 1; function f() {} }
			run a.x = 2; try { a.f = 1 } catch (e) { say(e) }`, "the index 'f' does not exist"},
		{"a method becomes a field", `
			load class A { function x() {} }
			run a <- A()
			reload class A { x = 1 }
			run a.x++; say(a.x, A().x)`, "2 1"},
		{"subclasses and base", `
			load class A { function f() { return "a" } } class B extends A { function f() { return base.f() + "b" } }
			run b <- B()
			reload class A { function f() { return "A" } } class B extends A { function f() { return base.f() + "B" } }
				class C extends B { function f() { return base.f() + "C" } }
			run say(b.f(), C().f(), C() instanceof A, C.getbase() == B, b instanceof A)`, "AB ABC true true true"},
		{"overrides come and go", `
			load class A { function f() { return "f" } function g() { return "g" } } class B extends A { function f() { return "bf" } }
			run a <- A(); b <- B(); ag <- a.g.bindenv(a)
			reload class A { function f() { return "F" } function g() { return "G" } } class B extends A { function g() { return "BG" } }
			run say(b.f(), b.g(), a.g(), ag())`, "F BG G G"},
		{"subclasses in other files", `
			load class A { hp = 1; mp = 1; function f() { return "f" } function g() { return "g" } }
			run class B extends A { mp = 5; function g() { return base.g() + "b" } } class C extends B {} c <- C()
			reload class A { hp = 2; mp = 2; xp = 3; function f() { return "F" } function g() { return "G" }
				function h() { return "H" } function _tostring() { return "text" } }
			run c.xp++; say(c.f(), c.g(), c.h(), c, c.hp, c.xp, C().hp, C().mp)`, "F Gb H text 1 4 2 5"},
		{"a class in another file stands between", `
			load class A { function f() { return 1 } }
			run class B extends A {}
			load class C extends B {}
			run c <- C()
			reload class A { function f() { return 2 } function g() { return 3 } } class C extends B {}
			run say(c.f(), c.g())`, "2 3"},
		{"the base changes", `
			load class A { function f() { return "a" } } class B { n = 4; function f() { return "b" } } class C extends A {}
			run c <- C()
			reload class A { function f() { return "a" } } class B { n = 4; function f() { return "b" } } class C extends B {}
			run say(c.f(), c.n, c instanceof A, c instanceof B)`, "b 4 false true"},
		{"a class cannot come to extend itself", `
			load class A { function f() { return 1 } } class B {}
			run class OfA extends A {} class OfB extends B {}
			reject class A extends OfB { function f() { return 2 } } class B extends OfA {}
			run say(A().f())`, "1"},
		{"a class that extends its old self replaces it", `
			run class A { function f() { return "a" } }
			reload class A extends A { function f() { return base.f() + "b" } }
			run say(A().f())`, "ab"},
		{"methods added from outside", `
			run class A {} class B extends A {}
			load function A::f() { return 1 }
			run a <- A(); b <- B(); bound <- a.f.bindenv(a)
			reload function A::f() { return 2 } function A::g() { return 3 }
			run say(a.f(), bound(), a.g(), b.g())`, "2 2 3 3"},
		{"metamethods", `
			load class V { function _add(o) { return 1 } }
			run v <- V(); function add() { return v + v } say(add())
			reload class V { function _add(o) { return 2 } function _get(k) { return k } }
			run say(add(), v.any)`, "1 2 any"},
		{"static members", `
			load class A { static speed = 1; static all = []; static only = null }
			run A.all.append(1); A.newmember("only", [7], null, true); a <- A()
			reload class A { static speed = 2; static all = []; static only = null }
			run say(a.speed, A.all.len(), A.only[0])`, "2 1 7"},
		{"instances made while loading", `
			load class A { x = 1 } hero <- A()
			run hero.x = 5
			reload class A { y = 2; x = 1 } hero <- A(); boss <- A()
			run say(hero.x, boss instanceof A, boss.getclass() == A)
			reload class A { x = 1; y = 2; z = 3; function f() { return x + y + z } }
			run boss.z = 30; boss.y = 20; say(boss.f(), hero.f())`, "5 true true 51 10"},
		{"classes as keys and in tables", `
			load Kinds <- { A = class { function f() { return 1 } } }; cost <- { [Kinds.A] = 1 }
			run a <- Kinds.A(); cost[Kinds.A] = 9
			reload Kinds <- { A = class { function f() { return 2 } } }; cost <- { [Kinds.A] = 1 }
			run say(a.f(), cost.len(), cost[a.getclass()])`, "2 1 9"},
		{"a class made in Go as the base", `
			load class A extends blob { function f() { return 1 } }
			run a <- A(4)
			reload class A extends blob { k = 2; function f() { return len() * k } }
			run a.k++; say(a.f())
			reject class A { function f() { return 0 } }
			run say(a.f())`, "12 12"},
	})
}

func TestReloadThreads(t *testing.T) {
	checkReloads(t, []reloadCase{
		{"a suspended call ends in its old code", `
			load local n = 0; function step() { return "s" + n++ }
				function brain() { for (;;) suspend("old " + step()) }
			run t <- newthread(brain); idle <- newthread(brain); say(t.call())
			reload local n = 0; function step() { return "S" + n++ }
				function brain() { for (;;) suspend("new " + step()) }
			run say(t.wakeup(), idle.call())`, "old s0 old S1 new S2"},
		{"its this gets the new methods and fields", `
			load class A { function live() { for (;;) act() } function act() { suspend(1) } }
			run t <- newthread(@() A().live()); say(t.call())
			reload class A { n = 10; function live() {} function act() { suspend(n++) } }
			run say(t.wakeup(), t.wakeup())`, "1 10 11"},
		{"generators", `
			load function v() { return 1 } function gen() { for (;;) yield v() }
			run g <- gen(); say(resume g)
			reload function v() { return 2 } function gen() { for (;;) yield -v() }
			run say(resume g, resume gen())`, "1 2 -2"},
		{"a thread in a variable is kept", `
			load t <- newthread(function() { suspend(1); return 2 })
			run say(t.call())
			reload t <- newthread(function() { suspend(3); return 4 })
			run say(t.wakeup())`, "1 2"},
	})
}

func TestReloadFailures(t *testing.T) {
	checkReloads(t, []reloadCase{
		{"a compile error", `
			load const A = 1; function f() { return 1 }
			reject const A = 2; const B = 3; function f() { return 2 } }
			run say(f(), A, "B" in getconsttable())`, "1 1 false"},
		{"a throw undoes everything", `
			load local n = 1; function bump() { return n++ } class A { x = 1; function f() { return 1 } } class Bare {}
				a <- A(); list <- [1]; t <- { k = 1 }; score <- 5; gone <- 1
			reject function A::f() { return 2 } function A::g() {} Bare.y <- 1; a.x = 2; bump(); list.resize(100)
				for (local i = 0; i < 100; i++) t[{}] <- i; t.rawset("k", 2)
				score <- 0; added <- 1; delete gone; class A {} setroottable({}); throw "no"
			run say(a.f(), "g" in A, "y" in Bare, a.x, bump(), list.len(), t.len(), t.k, score, "added" in this, gone, a instanceof A)`,
			"1 false false 1 1 1 1 1 5 false 1 true"},
		{"added fields are put back too", `
			load class A {}
			run a <- A(); b <- A()
			reload class A { x = 1 }
			run a.x = 2
			reject a.x = 3; b.x = 4; throw "no"
			run say(a.x, b.x)`, "2 1"},
		{"the next version loads", `
			load function f() { return 1 }
			reject function f() { return 2 } missing()
			reload function f() { return 3 }
			run say(f())`, "3"},
	})
}
