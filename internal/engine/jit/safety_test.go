package jit

import (
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"
	"testing"
	"weak"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
)

// manyFunctions keeps making code that stays in use.
const manyFunctions = `
	local all = [], sum = 0
	for (local i = 0; i < 150; i++) {
		all.append(compilestring("local t = 0; for (local j = 0; j < 9; j++) t += j % 2 ? j * " + i + " : 1.5; return t"))
		sum += all.top()()
		measure()
	}
	print(sum)`

func TestCodeTakesOnlyItsPartOfTheCap(t *testing.T) {
	needMachineCode(t)
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // nothing is compiled while Go's collector marks
	const limit = 1 << 20
	s, largest := newSession(t, engine.Config{MaxMemory: limit}, &Options{}), 0
	s.define(t, "measure", func() { largest = max(largest, s.compiler.size) })
	if err := s.run(compile(t, manyFunctions, bytecode.Model{})); err != nil {
		t.Fatal(err)
	}
	if largest > limit/partOfCap || largest < limit/partOfCap/2 || s.compiler.stats.Drops == 0 {
		t.Errorf("code took up to %d bytes under a cap of %d, and was dropped %d times", largest, limit, s.compiler.stats.Drops)
	}
}

func TestCodeGivesWayToData(t *testing.T) {
	needMachineCode(t)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	const limit = 1 << 20
	s := newSession(t, engine.Config{MaxMemory: limit}, &Options{})
	s.define(t, "measure", func() {
		if c := s.compiler; c.size > 0 && c.size+c.live > limit {
			t.Errorf("%d bytes of code are kept beside %d of data", c.size, c.live)
		}
	})
	err := s.run(compile(t, `for (local list;;) { list = [list, blob(100)]; measure() }`, bytecode.Model{}))
	if err == nil || s.compiler.stats.Traces == 0 || s.compiler.size != 0 {
		t.Errorf("got %v, with %d bytes of code after %+v", err, s.compiler.size, s.compiler.stats)
	}
}

func TestCodeIsFreedWithItsMachine(t *testing.T) {
	needMachineCode(t)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	s := newSession(t, engine.Config{}, &Options{})
	if err := s.run(compile(t, `for (local i = 0; i < 9; i++) {}`, bytecode.Model{})); err != nil || s.compiler.arena == nil {
		t.Fatal("no code was made:", err)
	}
	arena := weak.Make(s.compiler.arena)
	if runtime.GC(); arena.Value() != nil {
		t.Error("the arena has outlived its machine")
	}
}

// churn moves pointers between old objects and new ones, so that one store that the
// collector missed would free something in use.
const churn = `
	class Link { next = null; text = null; constructor(n, t) { next = n; text = t } }
	local slots = array(64), sum = 0
	for (local i = 0; i < 12000; i++) {
		local from = i * 7 % 64, to = i * 13 % 64, moved = slots[from]
		slots[from] = null
		slots[to] = Link(moved && moved.next, { n = i, twice = @() [i, i], name = "n" + i })
		if (moved) sum += moved.text.twice()[1] + moved.text.n + moved.text.name[1]
	}
	print(sum)`

// .ci/run repeats this with GODEBUG=gccheckmark=1,clobberfree=1.
func TestRunsBesideCollectorAndProfiler(t *testing.T) {
	needMachineCode(t)
	file := compile(t, churn, bytecode.Model{})
	want := runFile(t, file, engine.Config{}, nil).Output[0]
	defer debug.SetGCPercent(debug.SetGCPercent(5))
	if pprof.StartCPUProfile(io.Discard) == nil { // or one is running already
		defer pprof.StopCPUProfile()
	}
	var machines sync.WaitGroup
	runs := make([]int, 12)
	for i := range runs {
		s := newSession(t, engine.Config{}, &Options{Threshold: i % 3})
		machines.Go(func() {
			if err := s.run(file); err != nil || s.output.String() != want {
				t.Errorf("got %s and %v, want %s", &s.output, err, want)
			}
			runs[i] = s.compiler.stats.Runs
		})
	}
	if machines.Wait(); slices.Max(runs) == 0 {
		t.Error("no machine code has run")
	}
}

// Each kind of work that docs/jit.md calls compiled must go round its loop without Go.
func TestStaysInMachineCode(t *testing.T) {
	needMachineCode(t)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	const turns, setUp = 20_000, `
		class Base { x = 1; constructor(v) { x = v } function get() { return x } function _add(o) { return ::Base(x + o.x) } }
		class Derived extends Base { function get() { return base.get() + 1 } }
		function down(n) { return n ? down(n - 1) + 1 : 0 }
		function forever() { for (;;) yield 1 }
		function pair(a) { yield a; yield a }
		function rest(a = 1, b = 2) { return a + b }
		function count(...) { return vargv.len() }
		global <- 0
		local proxy = (class { function _get(k) { return 1 } function _set(k, v) {} })()
		local sum = 0, real = 0.5, obj = Derived(1), table = { a = 1, b = 2 }, items = [1, 2, 3], bytes = blob(4), text = "abc", point = { x = 1 }
		local add = function(n) { sum += n }, g = forever(), thread = newthread(function() { for (;;) suspend(1) })
		thread.call()`
	for _, body := range []string{
		"sum += i * 3 / 7 % 5 ^ (i >> 2); real = real * 0.5 + i",
		"if (i & 1 && real < 2.0 || text == \"x\") sum++; else sum--",
		"sum += down(6) + rest() + count(1, 2)",
		"sum += obj.get(); obj.x = i",
		"obj = Base(i) + obj",
		"proxy.x = proxy.y + proxy[i]",
		"table.a += items[i % 3]; table[i & 1] <- i; if (\"b\" in table) items[0] = { v = i }.v",
		"global++; add(1); sum += (@() i)()",
		"foreach (v in items) sum += v; foreach (k, v in table) sum += v; foreach (c in text) sum += c",
		"bytes[i & 3] = i; sum += bytes[0] + text[i % 3]",
		"items.push(i); sum += items.pop() + items.len() + abs(i) + sqrt(i).tointeger() + floor(real)",
		"sum += (text + i + text).len() + text.slice(1).len() + text.slice(1, 2).len()",
		"sum += rest.call(this, i) + count.bindenv(table)() + (clone obj).x + (clone point).x",
		"foreach (v in bytes) sum += v; foreach (v in pair(i)) sum += v",
		"sum += (resume g) + thread.wakeup()",
		"try { sum += (typeof obj).len() + (obj instanceof Base ? 1 : 0) } catch (e) {}",
	} {
		for _, model := range models {
			s := newSession(t, engine.Config{Model: model}, &Options{})
			source := fmt.Sprintf("%s\nfor (local i = 0; i < %d; i++) { %s }", setUp, turns, body)
			if err := s.run(compile(t, source, model)); err != nil {
				t.Fatal(body, err)
			}
			if stats := s.compiler.Stats(); stats.Runs > turns/5 || stats.Runs < int(s.Steps()/2048) {
				t.Errorf("%s, with %v: %+v", body, model, stats)
			}
		}
	}
}

func TestListingShowsLoopWithoutGuards(t *testing.T) {
	needMachineCode(t)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	var listing strings.Builder
	s := newSession(t, engine.Config{}, &Options{Listing: &listing})
	if err := s.run(compile(t, `local sum = 0; for (local i = 0; i < 9; i++) sum += i`, bytecode.Model{})); err != nil {
		t.Fatal(err)
	}
	const want = `
; main 2: jumpcompare r3 >= 9 -> 6
	r0 = [slots+48]
	if r0 !< 9 goto L5
L6:
; main 3: r2 = arith r2 + r3
	r1 = [slots+32]
	r1 = r1 + r0
	[slots+32] = r1
; main 4: increment r3 +1
	r0 = r0 + 1
	[slots+48] = r0
; main 5: loop #1 -> 2
	if (fuel -= 1) !> 0 goto L7
	if preempted goto L7
	goto L4
`
	if !strings.Contains(listing.String(), want) {
		t.Errorf("got\n%s\nwhich lacks%s", &listing, want)
	}
}
