package vm_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

var errSentinel = errors.New("sentinel")

func TestGoFunctions(t *testing.T) {
	values := globals{
		"nothing": func() {},
		"spawn":   func(kind string, hp int8) *Enemy { return &Enemy{Kind: kind, HP: int(hp)} },
		"join":    func(_ context.Context, sep string, parts ...string) string { return strings.Join(parts, sep) },
		"divmod":  func(a, b int) (int, int, error) { return a / b, a % b, nil },
		"length":  Vec.Length,
		"heal":    func([]*Enemy) {},
		"options": func(c *Common) int { return c.ID },
		"each":    func(n int, visit func(int) error) error { return visit(n) },
		"fail":    func() (int, error) { return 1, errSentinel },
		"noFault": func() *fs.PathError { return nil },
		"throw7":  func() error { return object.Throw(object.Int(7)) },
		"huge":    func() uint64 { return math.MaxUint64 },
		"lib":     globals{"sqrt": math.Sqrt},
		"list":    []any{func(bool) {}},
		"count":   func(c *object.Call) (object.Value, error) { return object.Int(int64(c.NumArgs())), nil },
		"checked": object.Func{Arity: 2, Types: ".s", Run: func(c *object.Call) (object.Value, error) { return c.Arg(1), nil }},
	}
	checkOutcomes(t, func() *vm.Machine { return machineWith(t, values) }, []scriptCase{
		{"return nothing()", "null"},
		{`return spawn("bat", 3.0).hp`, "3"},
		{`return join("-") + join("-", "a", "b")`, "a-b"},
		{"local r = divmod(7, 2); return r[0] + \",\" + r[1] + \",\" + r.len()", "3,1,2"},
		{"return length({x = 3, y = 4})", "5"},
		{"local got; each(4, @(n) got = n); return got", "4"},
		{"try { each(4, function(n) { throw [n] }) } catch (e) { return e[0] }", "4"},
		{"try { fail() } catch (e) { return e }", "sentinel"},
		{"return options({id = 3})", "3"},
		{"return noFault()", "null"},
		{"try { throw7() } catch (e) { return e + 1 }", "8"},
		{"try { divmod(1, 0) } catch (e) { return e }", "panic: runtime error: integer divide by zero"},
		{"return count(1, 2)", "3"},
		{`return checked("s") + checked.getinfos().name`, "schecked"},

		{"nothing(1)", "error: nothing: wrong number of arguments: have 1, want 0"},
		{`spawn("bat")`, "error: spawn: wrong number of arguments: have 1, want 2"},
		{"join()", "error: join: wrong number of arguments: have 0, want at least 1"},
		{"divmod.acall([])", "error: divmod: wrong number of arguments: have 0, want 2"},
		{"spawn(1, 2)", "error: spawn: argument 1: cannot use integer as string"},
		{`spawn("bat", 128)`, "error: spawn: argument 2: integer 128 does not fit in int8"},
		{`join("", "a", null)`, "error: join: argument 3: cannot use null as string"},
		{`heal([{kind = "forged"}])`, "error: heal: argument 1: [0]: cannot use table as *vm_test.Enemy"},
		{"length({x = []})", "error: length: argument 1: X: cannot use array as float64"},
		{`lib.sqrt("4")`, "error: sqrt: argument 1: cannot use string as float64"},
		{"list[0](0)", "error: Go function: argument 1: cannot use integer as bool"},
		{"huge()", "error: huge: result: uint64 18446744073709551615 does not fit in the machine's integers"},
	})
}

func TestNatives(t *testing.T) {
	var log string
	note := func(parts ...any) { log = fmt.Sprint(parts...) }
	enemy := &Enemy{HP: 5}
	values := globals{
		"enemy": enemy,
		"log":   vm.Func0(func() string { return log }),
		"f1":    vm.Func1(func(a ident) label { return label(fmt.Sprint(a)) }),
		"f2":    vm.Func2(func(e *Enemy, same *Enemy) bool { return e == enemy && same == nil }),
		"f3":    vm.Func3(func(a, b, c int) []int { return []int{a, b, c} }),
		"f4":    vm.Func4(func(a float32, b string, c bool, d any) string { return fmt.Sprintf("%v %v %v %T", a, b, c, d) }),
		"p0":    vm.Proc0(func() { panic("boom") }),
		"p1":    vm.Proc1(func(v Vec) { note(v) }),
		"p2":    vm.Proc2(func(a []int, b object.Value) { note(a, b.Type()) }),
		"p3":    vm.Proc3(func(a, b, c float64) { note(a, b, c) }),
		"p4":    vm.Proc4(func(a, b, c, d int) { note(a, b, c, d) }),
		"check": vm.Func1(func(ok bool) error { return map[bool]error{false: errSentinel}[ok] }),
		"path": vm.Func1(func(ok bool) *fs.PathError {
			return map[bool]*fs.PathError{false: {Op: "a", Path: "b", Err: errSentinel}}[ok]
		}),
		"exp": vm.Func1(math.Exp),
	}
	checkOutcomes(t, func() *vm.Machine { return machineWith(t, values) }, []scriptCase{
		{"return f1(7)", "7"},
		{"return f2(enemy, null)", "true"},
		{"return f3(1, 2.0, 3)[1]", "2"},
		{`return f4(1, "s", true, blob())`, "1 s true []uint8"},
		{"try { p0() } catch (e) { return e }", "panic: boom"},
		{"p1({x = 1}); return log()", "(1, 0)"},
		{"p1(enemy.Pos); return log()", "(0, 0)"},
		{"p2([1], {}); return log()", "[1] table"},
		{"p3(1, 2.5, 3); return log()", "1 2.5 3"},
		{"p4(1, 2, 3, 4); return log()", "1 2 3 4"},
		{"return check(true) || path(true)", "null"},
		{"check(false)", "error: sentinel"},
		{"path(false)", "error: a b: sentinel"},
		{"log(1)", "error: log: wrong number of arguments: have 1, want 0"},
		{"f1(-1)", "error: f1: argument 1: integer -1 does not fit in vm_test.ident"},
		{"f2(enemy, enemy.Pos)", "error: f2: argument 2: cannot use instance of *vm_test.Vec as *vm_test.Enemy"},
		{"p4(1, 2, 3.5, null)", "error: p4: argument 3: float 3.5 does not fit in int"},
		{"p3(1, true, 3)", "error: p3: argument 2: cannot use bool as float64"},
		{"exp(100)", "error: exp: result: float64 2.6881171418161356e+43 does not fit in float32"},
	})
}

func TestGoErrorsComeBackOut(t *testing.T) {
	m := machineWith(t, globals{
		"returns": func() error { return fmt.Errorf("wrapped: %w", errSentinel) },
		"typed":   vm.Func0(func() error { return errSentinel }),
		"panics":  func() { panic(errSentinel) },
		"through": func(f vm.Function) (object.Value, error) { return f.Call() },
	})
	for _, source := range []string{
		"returns()", "typed()", "panics()", "through(returns)", "through(@() through(typed))",
		"try { returns() } catch (e) { throw e }", "newthread(@() returns()).call()", "[1, 2].sort(@(a, b) returns())",
	} {
		if _, err := m.LoadString("test.nut", source).Call(); !errors.Is(err, errSentinel) {
			t.Errorf("%s: got %v", source, err)
		}
	}
}

func TestContextReachesGoFunctions(t *testing.T) {
	type key struct{}
	m := machineWith(t, globals{
		"value":   func(ctx context.Context) any { return ctx.Value(key{}) },
		"through": func(f vm.Function) (object.Value, error) { return f.Call() },
	})
	ctx := context.WithValue(t.Context(), key{}, "mine")
	f := m.LoadString("test.nut", "return through(value)")
	if with, without := outcome(f.CallContext(ctx)), outcome(f.Call()); with != "mine" || without != "null" {
		t.Errorf("got %s with the context, and %s without", with, without)
	}
}

func TestHostAndScriptCallEachOther(t *testing.T) {
	m := vm.New()
	if err := m.Set("host", func(n int) (object.Value, error) { return m.Function("script").Call(n - 1) }); err != nil {
		t.Fatal(err)
	}
	eval(t, m, "function script(n) { return n == 0 ? 0 : host(n) + 1 }")
	wantError(t, errorOf(m.Function("script").Call(-1)), "stack overflow")
	if got := outcome(m.Function("script").Call(200)); got != "200" {
		t.Errorf("got %s", got)
	}
}

func TestHotCallsDoNotAllocate(t *testing.T) {
	enemy := &Enemy{}
	m := machineWith(t, globals{
		"enemy": enemy,
		"hypot": math.Hypot,
		"mixed": vm.Func4(func(e *Enemy, _ ident, _ string, _ Vec) *Enemy { return e }),
		"named": vm.Func2(func(a float32, _ bool) ident { return ident(a) + 300 }),
	})
	eval(t, m, `pos <- enemy.Pos
		function hot(x, e) { hypot(x, 2); mixed(e, 300, "text", pos); named(x, true); e.hp += 300; return x }`)
	hot, handle, x := m.Function("hot"), eval(t, m, "return enemy"), 0.5
	for name, call := range map[string]func() (object.Value, error){
		"CallValues": func() (object.Value, error) { x++; return hot.CallValues(object.Float(x), handle) },
		"Call":       func() (object.Value, error) { return m.Function("hot").Call(1.5, enemy) },
	} {
		if n := testing.AllocsPerRun(100, func() {
			if _, err := call(); err != nil {
				t.Fatal(err)
			}
		}); n != 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
}
