package vm_test

import (
	"context"
	"fmt"
	"io/fs"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/internal/regcall"
	"github.com/filbert-vm/filbert/vm"
)

func echo[T any](x T) T { return x }

// reflected returns fn with a variadic tail, which only reflection can call.
func reflected(fn any) any {
	typ := reflect.TypeOf(fn)
	in := append(slices.Collect(typ.Ins()), reflect.TypeFor[[]chan int]())
	return reflect.MakeFunc(reflect.FuncOf(in, slices.Collect(typ.Outs()), true), func(args []reflect.Value) []reflect.Value {
		return reflect.ValueOf(fn).Call(args[:len(args)-1])
	}).Interface()
}

func TestDirectCallsAgreeWithReflection(t *testing.T) {
	functions := []any{
		echo[bool], echo[int8], echo[int32], echo[int64], echo[uint8], echo[uint32], echo[uint64], echo[uintptr],
		echo[float32], echo[string], echo[ident], echo[label], echo[time.Duration], echo[*Enemy], echo[*Vec], echo[*int], echo[*vm.Thread],
		func(x int8) int8 { return x * 100 },
		func(x int64) uint64 { return uint64(x) << 31 },
		func(x float32) float64 { return float64(x) * 1e30 },
		func(s string) string { return strings.Repeat(s, 2000) },
		func(ctx context.Context, x float64) (float64, error) { return math.Floor(x), ctx.Err() },
		func(e *Enemy) int { return e.HP },
		func(ok bool) (string, error) { return "ok", map[bool]error{false: errSentinel}[ok] },
		func(bool) (bool, error) { return true, (*fs.PathError)(nil) },
		func(bool) *fs.PathError { return &fs.PathError{Err: errSentinel} },
		func(context.Context, context.Context) {},
		func(x int16) error { return vm.Suspend(x) },
	}
	arguments := []string{
		"null", "true", "false", "0", "-1", "127", "128", "-129", "255", "256", "2147483647", "2147483647 + 1", "1 << 31 << 31",
		"2.0", "-2.5", "1e19", "1e300", `""`, `"nut"`, "enemy", "enemy.Pos", "{x = 1}", "blob(1)", `regexp("a")`,
	}
	for _, options := range [][]vm.Option{nil, {vm.WithInt32(), vm.WithDouble()}} {
		for _, fn := range functions {
			describe := func(fn any) (outcomes []string) {
				m := machineWith(t, globals{"f": fn, "enemy": &Enemy{HP: 3}}, options...)
				for _, arg := range arguments {
					v, err := m.LoadString("test.nut", "return f("+arg+")").Call()
					outcomes = append(outcomes, fmt.Sprintf("%v %s in %d steps", v.Type(), outcome(v, err), m.Steps()))
				}
				return outcomes
			}
			got, want := describe(fn), describe(reflected(fn))
			for i, arg := range arguments {
				if got[i] != want[i] {
					t.Errorf("%T of %s:\n got %.200s\nwant %.200s", fn, arg, got[i], want[i])
				}
			}
		}
	}
}

func TestDirectCallsDoNotAllocate(t *testing.T) {
	if !regcall.Supported {
		t.Skip("this build calls by reflection")
	}
	m := machineWith(t, globals{
		"enemy": &Enemy{},
		"mixed": func(_ context.Context, e *Enemy, _ ident, _ string, _ float32, _ bool) (*Enemy, error) { return e, nil },
		"lerp":  func(a, b, t float64) float64 { return a + (b-a)*t },
	})
	eval(t, m, `function hot() { mixed(enemy, 300, "text", lerp(1, 2, 0.5), true) }`)
	hot := m.Function("hot")
	if n := testing.AllocsPerRun(100, func() {
		if _, err := hot.Call(); err != nil {
			t.Fatal(err)
		}
	}); n != 0 {
		t.Errorf("the calls allocate %v times", n)
	}
}
