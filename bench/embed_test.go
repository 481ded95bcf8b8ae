package main

import (
	"runtime"
	"testing"

	lua "github.com/yuin/gopher-lua"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// These benchmarks measure the boundary between Go and scripts, each beside the
// fastest way to do the same with gopher-lua:
//
//	go test -run '^$' -bench Embed -benchmem

func succeed(b *testing.B, err error) {
	if err != nil {
		b.Helper()
		b.Fatal(err)
	}
}

func expect(b *testing.B, got, want float64) {
	if got != want {
		b.Helper()
		b.Fatalf("got %v, want %v", got, want)
	}
}

// newFilbert has gopher-lua's floats, so that sums stay exact.
func newFilbert(b *testing.B, source string) *vm.Machine {
	m := vm.New(vm.WithDouble())
	_, err := m.LoadString("bench.nut", source).Call()
	succeed(b, err)
	return m
}

func newLua(b *testing.B, source string) *lua.LState {
	l := lua.NewState()
	b.Cleanup(l.Close)
	succeed(b, l.DoString(source))
	return l
}

func BenchmarkEmbedGoToScript(b *testing.B) {
	const source = "function next(x) { return x + 1.0 }"
	b.Run("filbert/CallValues", func(b *testing.B) {
		next, x := newFilbert(b, source).Function("next"), 0.5
		for b.Loop() {
			v, err := next.CallValues(object.Float(x))
			succeed(b, err)
			x = v.Float()
		}
		expect(b, x, float64(b.N)+0.5)
	})
	b.Run("filbert/Call", func(b *testing.B) {
		next, x := newFilbert(b, source).Function("next"), 0.5
		for b.Loop() {
			v, err := next.Call(x)
			succeed(b, err)
			x = v.Float()
		}
		expect(b, x, float64(b.N)+0.5)
	})
	b.Run("filbert/CallByName", func(b *testing.B) {
		m := newFilbert(b, source)
		for b.Loop() {
			v, err := m.Function("next").Call(1.5)
			succeed(b, err)
			expect(b, v.Float(), 2.5)
		}
	})
	const luaSource = "function step(x) return x + 1.0 end"
	b.Run("gopher-lua/Call", func(b *testing.B) {
		l := newLua(b, luaSource)
		next, x := lua.P{Fn: l.GetGlobal("step"), NRet: 1, Protect: true}, lua.LNumber(0.5)
		for b.Loop() {
			succeed(b, l.CallByParam(next, x))
			x = l.ToNumber(-1)
			l.Pop(1)
		}
		expect(b, float64(x), float64(b.N)+0.5)
	})
	b.Run("gopher-lua/CallByName", func(b *testing.B) {
		l := newLua(b, luaSource)
		for b.Loop() {
			succeed(b, l.CallByParam(lua.P{Fn: l.GetGlobal("step"), NRet: 1, Protect: true}, lua.LNumber(1.5)))
			expect(b, float64(l.ToNumber(-1)), 2.5)
			l.Pop(1)
		}
	})
}

// The script's loop is in the figure, on both sides.
func BenchmarkEmbedScriptToGo(b *testing.B) {
	add := func(x, y float64) float64 { return x + y }
	filbert := func(fn any) func(*testing.B) {
		return func(b *testing.B) {
			m := newFilbert(b, "function run(n) { local x = 0.5; for (local i = 0; i < n; i++) x = add(x, 1.0); return x }")
			succeed(b, m.Set("add", fn))
			b.ResetTimer()
			v, err := m.Function("run").Call(b.N)
			succeed(b, err)
			expect(b, v.Float(), float64(b.N)+0.5)
		}
	}
	b.Run("filbert/typed", filbert(vm.Func2(add)))
	b.Run("filbert/reflected", filbert(func(x, y float64) (float64, error) { return add(x, y), nil }))
	b.Run("gopher-lua", func(b *testing.B) {
		l := newLua(b, "function run(n) local x = 0.5; for i = 1, n do x = add(x, 1.0) end; return x end")
		l.SetGlobal("add", l.NewFunction(func(l *lua.LState) int {
			l.Push(lua.LNumber(add(float64(l.CheckNumber(1)), float64(l.CheckNumber(2)))))
			return 1
		}))
		b.ResetTimer()
		succeed(b, l.CallByParam(lua.P{Fn: l.GetGlobal("run"), NRet: 1, Protect: true}, lua.LNumber(b.N)))
		expect(b, float64(l.ToNumber(-1)), float64(b.N)+0.5)
	})
}

// BenchmarkEmbedField reads and writes a field of a Go struct.
func BenchmarkEmbedField(b *testing.B) {
	type body struct{ X float64 }
	b.Run("filbert", func(b *testing.B) {
		p := new(body)
		run := newFilbert(b, "function run(p, n) { for (local i = 0; i < n; i++) p.X += 1.0 }").Function("run")
		b.ResetTimer()
		_, err := run.Call(p, b.N)
		succeed(b, err)
		expect(b, p.X, float64(b.N))
	})
	b.Run("gopher-lua", func(b *testing.B) {
		l, p := newLua(b, "function run(p, n) for i = 1, n do p.X = p.X + 1.0 end end"), new(body)
		x := func(l *lua.LState) *float64 {
			if l.CheckString(2) != "X" {
				l.ArgError(2, "no such field")
			}
			return &l.CheckUserData(1).Value.(*body).X
		}
		data := l.NewUserData()
		data.Value, data.Metatable = p, l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{
			"__index":    func(l *lua.LState) int { l.Push(lua.LNumber(*x(l))); return 1 },
			"__newindex": func(l *lua.LState) int { *x(l) = float64(l.CheckNumber(3)); return 0 },
		})
		b.ResetTimer()
		succeed(b, l.CallByParam(lua.P{Fn: l.GetGlobal("run"), Protect: true}, data, lua.LNumber(b.N)))
		expect(b, p.X, float64(b.N))
	})
}

func BenchmarkEmbedNew(b *testing.B) {
	b.Run("filbert", func(b *testing.B) {
		for b.Loop() {
			vm.New()
		}
	})
	b.Run("gopher-lua", func(b *testing.B) {
		for b.Loop() {
			lua.NewState().Close()
		}
	})
}

const (
	filbertThread = "function life(x) { for (;;) x = suspend(x + 1.0) }"
	luaThread     = "function life(x) while true do x = coroutine.yield(x + 1.0) end end"
)

func BenchmarkEmbedResume(b *testing.B) {
	b.Run("filbert", func(b *testing.B) {
		th := newFilbert(b, filbertThread).Function("life").Start(1.5)
		for b.Loop() {
			v, err := th.Resume(1.5)
			succeed(b, err)
			expect(b, v.Float(), 2.5)
		}
	})
	b.Run("gopher-lua", func(b *testing.B) {
		l := newLua(b, luaThread)
		th, _ := l.NewThread()
		life := l.GetGlobal("life").(*lua.LFunction)
		for b.Loop() {
			_, err, values := l.Resume(th, life, lua.LNumber(1.5))
			succeed(b, err)
			expect(b, float64(values[0].(lua.LNumber)), 2.5)
		}
	})
}

// BenchmarkEmbedIdleThread reports the heap that a suspended thread keeps alive.
func BenchmarkEmbedIdleThread(b *testing.B) {
	b.Run("filbert", func(b *testing.B) {
		life := newFilbert(b, filbertThread).Function("life")
		reportLive(b, func() *vm.Thread {
			th := life.Start(1.5)
			_, err := th.Resume(nil)
			succeed(b, err)
			return th
		})
	})
	b.Run("gopher-lua", func(b *testing.B) {
		l := newLua(b, luaThread)
		reportLive(b, func() *lua.LState {
			th, _ := l.NewThread()
			_, err, _ := l.Resume(th, l.GetGlobal("life").(*lua.LFunction), lua.LNumber(1.5))
			succeed(b, err)
			return th
		})
	})
}

func reportLive[T any](b *testing.B, start func() T) {
	for b.Loop() {
		start()
	}
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	kept := make([]T, 1000)
	for i := range kept {
		kept[i] = start()
	}
	with := heap()
	clear(kept)
	b.ReportMetric((with-heap())/float64(len(kept)), "live-B/thread")
	runtime.KeepAlive(kept)
	runtime.KeepAlive(start)
}
