package vm_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/vm"
)

// A countdown is a context that ends when it has been looked at so many times.
type countdown struct {
	context.Context //nolint:containedctx // it is one
	looks           int
}

func (c *countdown) Err() error {
	if c.looks--; c.looks < 0 {
		return context.Canceled
	}
	return nil
}

func TestLongWorkLooksAtTheContext(t *testing.T) {
	const table = `t <- {}; for (local i = 0; i < 98000; i++) t[i] <- i`
	const numbers = `n <- 400000; a <- []; for (local i = 0; i < n; i++) a.push(i)`
	const inOrder = `a.len() == n && a.filter(@(i, v) i != v).len() == 0`
	for _, c := range []struct{ setup, work, check string }{
		{`a <- array(1 << 18, 1)`, `start(); clone a`, `true`},
		{`a <- array(1 << 18, 1)`, `start(); a.push(2)`, `a.len() == 1 << 18 && a.top() == 1`},
		{`a <- array(1 << 18, 1); b <- [2]`, `start(); b.extend(a)`, `b.len() < 1 << 18 && b.find(null) == null`},
		{numbers, `start(); a.insert(0, -1)`, `a.remove(a.find(-1)) == -1 && ` + inOrder},
		{numbers, `start(); a.remove(1)`, `a.insert(1, a.remove(a.find(1))) && ` + inOrder},
		{numbers, `start(); a.reverse()`, `a.sort() && ` + inOrder},
		{numbers, `start(); a.resize(n / 2)`, `a.len() > n / 2 && a.top() == a.len() - 1`},
		{numbers, `start(); dummy.acall(a)`, `true`},
		{`s <- repeat("a", 1 << 22)`, `start(); s.slice(1)`, `true`},
		{`s <- repeat("a", 1 << 22)`, `start(); s + s`, `true`},
		{`s <- repeat("a", 1 << 22)`, `start(); s.tointeger()`, `true`},
		{`s <- repeat("a", 1 << 22)`, `start(); print(s)`, `true`},
		{`s <- repeat("a", 1 << 22); s += s; s += "a"; tail <- repeat("b", 3 << 20)`, `s += "a"; start(); s += tail`, `s.find("b") == null`},
		{`f <- compilestring("", repeat("a", 1 << 22))`, `start(); f.getinfos()`, `true`},
		{`f <- compilestring("return \"" + repeat("a", 1 << 22) + "\"")`, `start(); f()`, `f().len() == 1 << 22`},
		{table, `start(); clone t`, `true`},
		{table, `start(); t[t] <- 1`, `!(t in t) && t.len() == 98000 && t[97999] == 97999`},
		{table, `for (local i = 1; i < 60; i++) t[i << 20] <- i; start(); for (local i = 60; i < 70; i++) t[i << 20] <- i`, `t[59 << 20] == 59`},
		{table + `; k <- @(c) repeat("a", 40000) + c + "xyz"; t[k("b")] <- 1; key <- k("c")`, `start(); key in t`, `t[k("b")] == 1 && !(key in t)`},
		{`f <- compilestring(repeat("x = 1;", 6 << 14)); x <- 0`, `start(); f()`, `f() == null && x == 1`},
		{`f <- compilestring(repeat("x = [];", 7 << 12)); x <- 0; f()`, `start(); f()`, `true`},
		{table + `; for (local i = 98000; i < 131070; i++) t[i] <- i`, `start(); for (local i = 1; i < 9; i++) t[-i] <- 0`, `t[131069] == 131069 && t.len() == t.keys().len()`},
		{`t <- {}; for (local i = 0; i < 400; i++) t = {}.setdelegate(t); s <- repeat("a", 1 << 20)`, `start(); t[s]`, `true`},
		{`function down(n) { if (n) down(n - 1); else start(); return 1 }`, `down(20000)`, `true`},
		{`t <- {}; s <- repeat("a", 1 << 20)`, `start();` + strings.Repeat("try t[s] catch (e) {}\n", 20), `true`},
	} {
		ctx := &countdown{Context: t.Context(), looks: math.MaxInt}
		m := machineWith(t, globals{"start": func() { ctx.looks = 8 }}, vm.WithStdout(nil))
		eval(t, m, repeat+c.setup)
		if _, err := m.LoadString("test.nut", c.work).CallContext(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v, want it cancelled", c.work, err)
		}
		if got := eval(t, m, "return "+c.check).String(); got != "true" {
			t.Errorf("%s: then %s is %s", c.work, c.check, got)
		}
	}
}

// largeWork has the operations that get a goroutine of their own under a context.
const largeWork = repeat + `
	local source = "const LONG = \"" + repeat("a", 1 << 19) + "\"; enum E { a, b }; local n = LONG.len();" + repeat("n += E.b;", 9 << 12)
	local t = {}, c = class {}
	for (local i = 0; i < 20000; i++) t[i] <- c[i] <- i
	t[t] <- (class extends c {})()
	function down(n) { return n ? 1 + down(n - 1) : 0 }
	return [
		compilestring(source + "return n")(), t[t][19999], down(30000), array(1 << 16, 1).len(), blob(1 << 20).len(),
		regexp(repeat("a", 10000)).match(repeat("a", 10000)),
	].reduce(@(a, b) a + " " + b)`

const largeResult = "528384 19999 30000 65536 1048576 true"

func TestContextChangesNoResult(t *testing.T) {
	without, with := vm.New(vm.WithMaxMemory(32<<20)), vm.New(vm.WithMaxMemory(32<<20))
	plain := eval(t, without, largeWork).String()
	got := outcome(with.LoadString("test.nut", largeWork).CallContext(t.Context()))
	if plain != largeResult || got != largeResult || with.Steps() != without.Steps() {
		t.Errorf("got %s in %d steps, and %s in %d with a context; want %s", plain, without.Steps(), got, with.Steps(), largeResult)
	}
}

func TestMachineWorksWhereverItIsCancelled(t *testing.T) {
	m := vm.New(vm.WithMaxMemory(32 << 20))
	work := m.LoadString("test.nut", largeWork)
	for looks := 1; ; looks += 1 + looks/4 {
		_, err := work.CallContext(&countdown{Context: t.Context(), looks: looks})
		if err == nil {
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("after %d looks: got %v, want it cancelled", looks, err)
		}
		if got := outcome(work.CallContext(t.Context())); got != largeResult {
			t.Fatalf("after %d looks the next call gave %s", looks, got)
		}
	}
}

func TestCancellationEndsWithItsCall(t *testing.T) {
	var cancel context.CancelFunc
	m := machineWith(t, globals{"cancel": func() { cancel() }})
	// Go keeps what is thrown, so now and then the machine sweeps a long list of it.
	failing, next := m.LoadString("test.nut", `local e = {}; cancel(); throw e`), m.LoadString("test.nut", `return 1`)
	var kept []error
	for i := range 20_000 {
		var ctx context.Context
		ctx, cancel = context.WithCancel(t.Context())
		kept = append(kept, errorOf(failing.CallContext(ctx)))
		if cancel(); outcome(next.Call()) != "1" {
			t.Fatalf("call %d was cancelled by the one before", i)
		}
	}
	runtime.KeepAlive(kept)
}

// BenchmarkCancel reports how long a script goes on after its context is
// cancelled, and after its deadline, at a random moment of its first 100 ms.
func BenchmarkCancel(b *testing.B) {
	for _, c := range []struct{ name, script string }{
		{"loop", `for (;;) {}`},
		{"sort", `for (;;) array(100000).map(@(v) ::rand()).sort()`},
		{"regexp", `local text = repeat("a", 1e6); for (;;) regexp("(a*)b").search(text)`},
		{"garbage", `for (local i = 0; ; i++) { local t = { items = array(100), text = "n" + i } }`},
		{"full", `local kept = array(500000).map(@(v) []); for (;;) array(13)`},
		{"large", `for (;;) array(900000, 1)`},
		{"shift", `local a = array(1500000, []); a.pop(); for (;;) { a.insert(0, array(100000)); a.remove(0) }`},
		{"table", `for (;;) { local t = {}; for (local i = 0; i < 100000; i++) t["k" + i] <- i; t[t] <- 1 }`},
		{"recursion", `function down() { return 1 + down() }; for (;;) try down() catch (e) {}`},
		{"generators", `function down(n) { local f = @() n; try yield n && resume down(n - 1) catch (e) throw e }; for (;;) resume down(40000)`},
		{"compile", `local source = "local n = 0;" + repeat("n += 1;", 7e5); for (;;) compilestring(source)()`},
	} {
		for _, how := range []struct {
			name string
			end  func(context.Context, time.Duration) (ctx context.Context, release func() (ended time.Time))
		}{{"cancel", cancelAfter}, {"deadline", expireAfter}} {
			b.Run(c.name+"/"+how.name, func(b *testing.B) {
				var delays []time.Duration
				for b.Loop() {
					fn := vm.LoadString(c.name, repeat+c.script, vm.WithMaxMemory(32<<20))
					ctx, release := how.end(b.Context(), rand.N(100*time.Millisecond))
					_, err := fn.CallContext(ctx)
					delays = append(delays, time.Since(release()))
					if !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded) {
						b.Fatal(err)
					}
				}
				slices.Sort(delays)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(delays[len(delays)/2].Seconds()*1e3, "median-ms")
				b.ReportMetric(delays[(len(delays)-1)*99/100].Seconds()*1e3, "p99-ms")
				b.ReportMetric(delays[len(delays)-1].Seconds()*1e3, "worst-ms")
			})
		}
	}
}

func cancelAfter(parent context.Context, d time.Duration) (context.Context, func() time.Time) {
	ctx, cancel := context.WithCancel(parent)
	ended := make(chan time.Time, 1)
	time.AfterFunc(d, func() {
		ended <- time.Now()
		cancel()
	})
	return ctx, func() time.Time { return <-ended }
}

func expireAfter(parent context.Context, d time.Duration) (context.Context, func() time.Time) {
	deadline := time.Now().Add(d)
	ctx, cancel := context.WithDeadline(parent, deadline)
	return ctx, func() time.Time {
		cancel()
		return deadline
	}
}
