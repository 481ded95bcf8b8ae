package main

import (
	"context"
	"testing"

	lua "github.com/yuin/gopher-lua"
)

type target struct{ hp int }

func (t *target) Hit(damage int, critical bool) bool { t.hp -= damage; return critical }

// BenchmarkEmbedSignature calls ordinary Go funcs, given to Set as they are, beside
// the wrapper that one would write for each with gopher-lua. Each call is one hit.
func BenchmarkEmbedSignature(b *testing.B) {
	var orc target
	receiver := func(l *lua.LState) *target { return l.CheckUserData(1).Value.(*target) }
	for _, c := range []struct {
		name, call, luaCall string
		fn                  any
		wrapper             lua.LGFunction
	}{
		{
			"string,float,float", `f("nut", 1.5, 2.5)`, `f("nut", 1.5, 2.5)`,
			func(string, float64, float64) { orc.hp-- },
			func(l *lua.LState) int {
				_, _, _ = l.CheckString(1), l.CheckNumber(2), l.CheckNumber(3)
				orc.hp--
				return 0
			},
		},
		{
			"context,int:int,error", `f(1)`, `f(1)`,
			func(_ context.Context, n int) (int, error) { orc.hp -= n; return n, nil },
			func(l *lua.LState) int { n := l.CheckInt(1); orc.hp -= n; l.Push(lua.LNumber(n)); return 1 },
		},
		{
			"string:string", `f("hedgehog")`, `f("hedgehog")`,
			func(s string) string { orc.hp--; return s[:5] },
			func(l *lua.LState) int { orc.hp--; l.Push(lua.LString(l.CheckString(1)[:5])); return 1 },
		},
		{
			"pointer,int:pointer", `f(orc, 1)`, `f(orc, 1)`,
			func(t *target, n int) *target { t.hp -= n; return t },
			func(l *lua.LState) int { receiver(l).hp -= l.CheckInt(2); l.Push(l.Get(1)); return 1 },
		},
		{
			"int:pointer", `f(1)`, `f(1)`,
			func(n int) *target { orc.hp -= n; return &orc },
			func(l *lua.LState) int { // a new userdata, so unlike Filbert's, two results are not equal
				orc.hp -= l.CheckInt(1)
				data := l.NewUserData()
				data.Value, data.Metatable = &orc, l.GetTypeMetatable("target")
				l.Push(data)
				return 1
			},
		},
		{
			"method", `orc.Hit(1, true)`, `orc:Hit(1, true)`, nil,
			func(l *lua.LState) int { l.Push(lua.LBool(receiver(l).Hit(l.CheckInt(2), l.CheckBool(3)))); return 1 },
		},
	} {
		b.Run(c.name+"/filbert", func(b *testing.B) {
			m := newFilbert(b, "function run(orc, n) { for (local i = 0; i < n; i++) "+c.call+" }")
			succeed(b, m.Set("f", c.fn))
			orc.hp = b.N
			b.ResetTimer()
			_, err := m.Function("run").Call(&orc, b.N)
			succeed(b, err)
			expect(b, float64(orc.hp), 0)
		})
		b.Run(c.name+"/gopher-lua", func(b *testing.B) {
			l := newLua(b, "function run(orc, n) for i = 1, n do "+c.luaCall+" end end")
			l.SetGlobal("f", l.NewFunction(c.wrapper))
			data, methods := l.NewUserData(), l.NewTypeMetatable("target")
			methods.RawSetString("__index", l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{"Hit": c.wrapper}))
			data.Value, data.Metatable, orc.hp = &orc, methods, b.N
			b.ResetTimer()
			succeed(b, l.CallByParam(lua.P{Fn: l.GetGlobal("run"), Protect: true}, data, lua.LNumber(b.N)))
			expect(b, float64(orc.hp), 0)
		})
	}
}
