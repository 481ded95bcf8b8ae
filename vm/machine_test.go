package vm_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func TestGlobals(t *testing.T) {
	enemy := &Enemy{}
	m := machineWith(t, globals{"a.b.c": 1, "a.b.d": 2, "enemy": enemy})
	eval(t, m, `
		class Box { size = 1; static unit = "cm"; function grow(n) { return size += n } }
		box <- Box()
		list <- [1, 2]
		lazy <- {}.setdelegate({ function _get(k) { throw k == "bad" ? "broken" : null }, inherited = 5 })
		callable <- (class { function _call(original, x) { return -x } })()`)
	for name, v := range (globals{"enemy.Pos.Y": 4, "box.size": 10, "Box.extra": two}) {
		if err := m.Set(name, v); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct{ got, want string }{
		{outcome(m.Get("a.b.c")) + outcome(m.Get("a.b.d")), "12"},
		{outcome(m.Get("enemy.Pos.Y")) + fmt.Sprint(enemy.Pos.Y), "44"},
		{outcome(m.Get("Box.unit")), "cm"},
		{outcome(m.Get("lazy.inherited")), "5"},
		{outcome(m.Get("lazy.other")), "error: lazy.other: not found"},
		{outcome(m.Get("lazy.bad")), "error: test.nut:5: broken"},
		{outcome(m.Get("a.x.c")), "error: a.x: not found"},
		{outcome(m.Get("")), "error: : not found"},
		{outcome(m.Function("box.grow").Call(5)), "15"},
		{outcome(m.Function("box.extra").Call()), "2"},
		{outcome(m.Function("list.len").Call()), "2"},
		{outcome(m.Function("Box").Call()), "(instance)"},
		{outcome(m.Function("callable").Call(3)), "-3"},
		{outcome(m.Function("a.b").Call()), "error: a.b: cannot call table"},
		{outcome(m.Method("text", "toupper").Call()), "TEXT"},
		{outcome(m.Method(enemy, "Pos.Length").Call()), "4"},
		{outcome(m.Method(nil, "f").Call()), "error: f: not found"},
		{outcome(m.Method(1i, "f").Call()), "error: f: cannot give a script a complex128"},
		{outcome(m.FunctionOf(eval(t, m, "return @() list.len()")).Call()), "2"},
		{outcome(m.FunctionOf(object.Value{}).Call()), "error: cannot call null"},
		{outcome(m.LoadString("test.nut", "return vargv.reduce(@(a, b) a + b)").Call(1, 2, 3, 4, 5, 6, 7, 8, "!")), "36!"},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
	wantError(t, m.Set("", 1), "a name is missing")
	wantError(t, m.Set("a..b", 1), "a name is missing")
	wantError(t, m.Set("a.b.c.d", 1), "cannot set a.b.c.d: trying to set 'integer'")
	wantError(t, m.Set("box.colour", 1), "the index 'colour' does not exist")
}

func two() int { return 2 }

func TestAs(t *testing.T) {
	m := vm.New()
	eval(t, m, `function list(...) { return vargv } function spin() { for (;;) {} }`)
	var (
		pair    func(context.Context, ...any) (int, string, error)
		discard func(Vec) error
		spin    func(context.Context) error
	)
	if err := errors.Join(m.Function("list").As(&pair), m.Function("list").As(&discard), m.Function("spin").As(&spin)); err != nil {
		t.Fatal(err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct{ got, want string }{
		{fmt.Sprintln(pair(t.Context(), 1, "a")), "1 a <nil>\n"},
		{fmt.Sprintln(pair(nil, 1, 2)), "0  result: cannot use integer as string\n"},
		{fmt.Sprintln(pair(t.Context())), "0  result: cannot use array as 2 results: return an array of that length\n"},
		{fmt.Sprintln(discard(Vec{})), "<nil>\n"},
		{fmt.Sprintln(spin(cancelled)), "context canceled\n"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
	wantError(t, m.Function("list").As(pair), "must point to a func variable")
	wantError(t, m.Function("list").As(new(int)), "must point to a func variable, and is *int")
	wantError(t, m.Function("list").As(new(func())), "its last result must be an error")
	wantError(t, m.Function("missing").As(&pair), "not found")
}

func TestValues(t *testing.T) {
	for _, c := range []scriptCase{
		{"return [1, null, 3]", "1, null, 3"},
		{"return {a = 1}", "1"},
		{"yield 1; yield null; return 3", "1, null"},
		{"local g = (function() { yield 1 })(); foreach (v in g) {} return g", ""},
		{`yield 1; throw "broken"`, "1, error: broken"},
		{"yield 1; for (;;) {}", "1, error: step limit exceeded"},
		{"return (class { function _nexti(i) { return i ? null : 4 } function _get(i) { return i * i } })()", "16"},
		{"return 5", "error: cannot iterate integer"},
	} {
		m := vm.New(vm.WithMaxSteps(1000))
		var got []string
		for v, err := range m.Values(eval(t, m, c.source)) {
			got = append(got, outcome(v, err))
		}
		if got := strings.Join(got, ", "); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.source, got, c.want)
		}
	}
}

func TestValuesContext(t *testing.T) {
	m := vm.New()
	for _, source := range []string{"for (;;) yield 1", "return array(100, 1)"} {
		ctx, cancel := context.WithCancel(t.Context())
		var got []string
		for v, err := range m.ValuesContext(ctx, eval(t, m, source)) {
			got = append(got, outcome(v, err))
			cancel()
		}
		cancel()
		if got := strings.Join(got, ", "); got != "1, error: context canceled" {
			t.Errorf("%s: got %s", source, got)
		}
	}
}

func TestSteps(t *testing.T) {
	m := vm.New()
	count := m.LoadString("test.nut", "for (local i = 0; i < vargv[0]; i++) {}")
	steps := func(n int) int64 {
		if _, err := count.Call(n); err != nil {
			t.Fatal(err)
		}
		return m.Steps()
	}
	if a, b, c := steps(100), steps(5100), steps(100); b-a != 5000 || c != a {
		t.Errorf("got %d, %d and %d steps", a, b, c)
	}
}

func TestProgramsAreShared(t *testing.T) {
	host := vm.New()
	if err := host.SetConst("Base", 100); err != nil {
		t.Fatal(err)
	}
	program, err := host.Compile("shared.nut", []byte(`
		const Step = 2
		enum Side { Left, Right }
		total <- Base
		class Mine extends Vec { function grow() { scale(Step); return length } }
		for (local i = 0; i < 100; i++) total += twice(vargv[0])
		local bound = function[this]() { return total }
		return bound() + Mine(3, 4).grow() + "!"`))
	if err != nil {
		t.Fatal(err)
	}
	wantError(t, errorOf(host.LoadString("test.nut", "return Step").Call()), "the index 'Step' does not exist")

	class, twice := vecClass(), vm.Func1(func(n int) int { return 2 * n })
	var wg sync.WaitGroup
	for i := range 8 {
		wg.Go(func() {
			m := vm.New()
			if err := errors.Join(m.Set("Vec", class), m.Set("twice", twice)); err != nil {
				t.Error(err)
			}
			got := outcome(m.Load(program).Call(i)) + outcome(m.LoadString("test.nut", "return Step + Side.Right").Call())
			if want := fmt.Sprint(110+200*i, "!3"); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
	wg.Wait()
}

func TestCompile(t *testing.T) {
	file, err := compiler.Compile("test.nut", []byte("return 0x7fffffff + vargv[0]"), compiler.Options{Model: bytecode.Model{Int32: true}})
	var cnut bytes.Buffer
	if err := errors.Join(err, bytecode.Write(&cnut, file)); err != nil {
		t.Fatal(err)
	}
	for _, content := range [][]byte{cnut.Bytes(), []byte("return 0x7fffffff + vargv[0]")} {
		program, err := vm.Compile("test.nut", content, vm.WithInt32())
		if err != nil {
			t.Fatal(err)
		}
		if got := outcome(vm.New(vm.WithInt32()).Load(program).Call(1)); got != "-2147483648" {
			t.Errorf("got %s", got)
		}
		wantError(t, vm.New().Load(program).Err(), "make it with vm.WithInt32()")
	}
	wantError(t, errorOf(vm.Compile("bad.nut", []byte("local"))), "bad.nut:1:")
	wantError(t, errorOf(vm.Compile("cut.cnut", cnut.Bytes()[:20])), "cut.cnut: ")
	m := vm.New()
	if err := m.SetConst("List", []int{1}); err != nil {
		t.Fatal(err)
	}
	wantError(t, errorOf(m.Compile("test.nut", []byte("return List"))), "the constant List is an object of one machine")
}

func TestMisuseIsAnError(t *testing.T) {
	broken := vm.New(vm.WithLibrary(nil))
	for want, machines := range map[string][]*vm.Machine{"make one with vm.New": {nil, {}}, "opening a library": {broken}} {
		for _, m := range machines {
			var iterating error
			for _, iterating = range m.Values(object.Value{}) {
				continue
			}
			for _, err := range []error{
				m.Set("a", 1), m.SetConst("a", 1), errorOf(m.Get("a")), errorOf(m.ValueOf(1)), m.Decode(object.Value{}, new(any)),
				m.Function("a").Err(), m.Method(1, "a").Err(), m.FunctionOf(object.Value{}).Err(), m.Do(nil), iterating,
				m.Load(nil).Err(), m.LoadClosure(nil).Err(), m.LoadFile("").Err(), m.LoadString("", "").Err(), errorOf(m.Compile("", nil)),
			} {
				wantError(t, err, want)
			}
			if m.Steps() != 0 {
				t.Errorf("got %d steps", m.Steps())
			}
		}
	}

	m, other := vm.New(nil), vm.New()
	var f vm.Function
	var th *vm.Thread
	th.SetSlice(1)
	for _, c := range []struct {
		err  error
		want string
	}{
		{errorOf(f.Call()), "the Function is empty"},
		{errorOf(f.CallValues()), "the Function is empty"},
		{errorOf(f.Start().Resume(nil)), "the Function is empty"},
		{m.Function("print").As(nil), "and is nil"},
		{errorOf(th.Resume(nil)), "there is no thread"},
		{errorOf(new(vm.Thread).Resume(nil)), "there is no thread"},
		{m.Set("t", new(vm.Thread)), "there is no thread"},
		{m.Set("f", m.Function("missing")), "not found"},
		{m.Set("f", vm.Native{}), "the Native has no function"},
		{m.Set("f", vm.Func0[int](nil)), "the Native has no function"},
		{m.Set("f", other.Function("print")), "another machine"},
		{m.Set("t", other.Function("print").Start()), "another machine"},
		{m.Set("t", eval(t, other, "return newthread(print)")), "another machine"},
		{errorOf(m.LoadString("test.nut", "vargv[0]()").Call(object.Func{})), "panic"},
		{m.Do(nil), "panic"},
		{m.Load(nil).Err(), "there is no program"},
		{m.Load(new(vm.Program)).Err(), "there is no program"},
		{m.LoadClosure(nil).Err(), "nil reader"},
		{vm.LoadClosure((*bytes.Buffer)(nil)).Err(), "panic"},
		{vm.LoadClosure((*os.File)(nil)).Err(), "invalid argument"},
	} {
		wantError(t, c.err, c.want)
	}
	if !th.Done() || th.Paused() || !new(vm.Thread).Done() {
		t.Error("a thread that does not exist has work to do")
	}
}

func TestFunctionsOfAnotherMachine(t *testing.T) {
	other := machineWith(t, globals{"Vec": vecClass(), "half": func(x float32) float32 { return x / 2 }}, vm.WithInt32())
	m := machineWith(t, globals{"half": eval(t, other, "return half"), "root": eval(t, other, "return sqrt")})
	if got := eval(t, m, "return half(root(16))").Float(); got != 2 {
		t.Errorf("got %v", got)
	}
	for _, source := range []string{"@() 1", "half.bindenv({})", "sqrt.bindenv({})", "Vec", "Vec.constructor", "Vec(3, 4)"} {
		wantError(t, m.Set("x", eval(t, other, "return "+source)), "it belongs to another machine")
	}
}

// The first call of a function takes the general way in, and later ones a shorter.
func TestEveryCallEndsCleanly(t *testing.T) {
	m := machineWith(t, globals{"sized": new(touchy), "ignore": func(f vm.Function) { _, _ = f.Call() }}, vm.WithMaxSteps(1000))
	eval(t, m, `
		function spin() { for (;;) {} }
		function quiet() { ignore(spin) }
		function fail() { throw "failed" }
		function census() { sized.Angry = true; local w = {}.weakref(); collectgarbage() }
		function fine() { sized.Angry = false; return 1 }`)
	for range 3 {
		for name, want := range map[string]string{"spin": "step limit", "quiet": "step limit", "fail": "failed", "census": "panic: angry"} {
			wantError(t, errorOf(m.Function(name).CallValues()), want)
			if got := outcome(m.Function("fine").Call()); got != "1" || m.Steps() > 10 {
				t.Errorf("after %s: got %s in %d steps", name, got, m.Steps())
			}
		}
	}
}

// A touchy panics where the machine itself calls it, outside any Go function.
type touchy struct{ Angry bool }

func (t *touchy) MemorySize() int {
	if t.Angry {
		panic("angry")
	}
	return 0
}
