package vm_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

type clerk struct{ Work func() }

func (c *clerk) Do() { c.Work() }

type seal struct{ work func() }

func (s seal) MarshalText() ([]byte, error) { s.work(); return nil, nil }

func TestNoGoFunctionBeginsAfterTheContextEnds(t *testing.T) {
	for _, call := range []string{
		"plain()", "reflected([])", "typed(1)", "raw()", "clerk.Do()", "clerk.Work()", "clerk.busy", "Clerk()", "plain.bindenv({})()",
		"[1, 2, 3].apply(@(n) typed(n))", "[1, 2, 3].apply(raw)", "each(@() plain())", "each(plain)", "newthread(@() plain()).call()", "foreach (x in items) {}",
		`require("json").encode([seal, seal])`,
	} {
		ctx, cancel := context.WithCancelCause(t.Context())
		calls := 0
		work := func() { calls++; cancel(errSentinel) }
		m := machineWith(t, globals{
			"plain": work, "reflected": func([]int) { work() }, "typed": vm.Proc1(func(int) { work() }), "clerk": &clerk{work},
			"raw": object.Func{Run: func(*object.Call) (object.Value, error) { work(); return object.Value{}, nil }},
			"Clerk": vm.Class[clerk]{
				New:        func() clerk { work(); return clerk{} },
				Properties: map[string]vm.Property{"busy": {Get: func(*clerk) bool { work(); return true }}},
			},
			"each": func(f func() error) { _, _ = f(), f() }, "seal": seal{work},
			"items": func(yield func(int) bool) {
				for work(); yield(0); {
					work()
				}
			},
		}, vm.WithMaxSteps(100_000), vm.WithModules(nil))
		_, err := m.LoadString("test.nut", "for (;;) try { "+call+" } catch (e) {}").CallContext(ctx)
		if calls != 1 || !errors.Is(err, context.Canceled) || !errors.Is(err, errSentinel) {
			t.Errorf("%s: got %d calls, and %v", call, calls, err)
		}
	}
}

func TestAScriptCannotCatchTheEndOfItsContext(t *testing.T) {
	m := machineWith(t, globals{"wait": func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }})
	for _, source := range []string{"try wait() catch (e) { caught <- e }", "for (;;) {}"} {
		ctx, cancel := context.WithTimeoutCause(t.Context(), time.Millisecond, errSentinel)
		_, err := m.LoadString("test.nut", source).CallContext(ctx)
		if _, missing := m.Get("caught"); !errors.Is(err, context.DeadlineExceeded) || !errors.Is(err, errSentinel) || missing == nil {
			t.Errorf("%s: got %v; caught: %v", source, err, missing == nil)
		}
		cancel()
	}
}

type monster struct {
	HP    int    `squirrel:"hp"`
	Kind  string `squirrel:"kind,readonly"`
	Loot  []string
	OnHit func(int) int
	*Common
}

func TestSubclassesKeepTheirGoBase(t *testing.T) {
	class := vm.Class[monster]{
		New:        func() monster { return monster{HP: 10} },
		Properties: map[string]vm.Property{"half": {Get: func(m *monster) int { return m.HP / 2 }, Set: func(m *monster, n int) { m.HP = 2 * n }}},
	}
	checkOutcomes(t, func() *vm.Machine {
		m := machineWith(t, globals{
			"Monster": class, "hp": func(m *monster) int { return m.HP }, "hit": func(m *monster) int { return m.OnHit(1) },
			"worker": &struct{ Done chan bool }{make(chan bool)},
		})
		eval(t, m, `class Boss extends Monster { hp = 50; Loot = ["crown"]; rage = 1 }`)
		return m
	}, []scriptCase{
		{`local b = Boss(); b.hp += 1; return hp(b) + " " + hp(Boss()) + " " + hp(Monster()) + b.Loot[0] + Boss.hp`, "51 50 10crown50"},
		{`class A extends Boss {} class B extends Boss { hp = 70 } return hp(A()) + hp(B()) + hp(Boss())`, "170"},
		{`class A extends Boss { constructor() { base.constructor(); hp *= 2 } } return hp(A())`, "100"},
		{`class A extends Monster {} A.hp <- 5; return hp(A())`, "5"},
		{`class A extends Monster { hp = null } return hp(A())`, "10"},
		{`class A extends Monster { half = 4 } return hp(A())`, "8"},
		{`class A extends Boss { function OnHit(n) { return n + rage } } return hit(A())`, "2"},
		{`class A extends Boss { function _get(k) { return k } } return A().hp + A().other`, "50other"},
		{`class A extends Boss { function _set(k, v) { rage = v } } local a = A(); a.hp = 3; a.other = 4; return hp(a) + a.rage`, "7"},
		{`class A extends Boss { function _cloned(from) { hp = from.hp + 1 } } local a = A(), b = clone a; return hp(a) + hp(b)`, "101"},
		{`local b = Boss(); b.hp = 3; return hp(clone b)`, "3"},
		{`local b = Boss(); return "hp" in b && "half" in b && "rage" in b && "hp" in Boss && !("HP" in b)`, "true"},
		{`local b = Boss(); b.rawset("hp", 4); return b.rawin("hp") && b.rawget("hp") + hp(b)`, "8"},
		{`local s = ""; foreach (k, v in Boss()) s += k + " "; return s`, "hp kind Loot OnHit half "},

		{`(class extends Monster { kind = "god" })()`, "error: Monster.kind is read-only"},
		{`(class extends Monster { hp = "lots" })()`, "error: Monster.hp: cannot use string as int"},
		{`foreach (v in worker) {}`, "error: struct.Done: cannot give a script a chan bool"},
	})
}

func TestMachinesShareNoObject(t *testing.T) {
	a := vm.New()
	eval(t, a, `class P { hp = 3 } data <- {p = P(), list = [[1]], f = @() 1, text = "a long text, with room to grow in " + 1}`)
	data, _ := a.Get("data")
	list, text := data.Field("list").Index(0), data.Field("text")
	_, thrown := a.LoadString("a.nut", "throw data").Call()
	caught, _ := errors.AsType[*vm.Error](thrown)
	b := machineWith(t, globals{
		"result": func() object.Value { return list }, "typed": vm.Func0(func() object.Value { return list }),
		"raw":   object.Func{Run: func(*object.Call) (object.Value, error) { return list, nil }},
		"field": &struct{ V object.Value }{list}, "throws": func() error { return object.Throw(list) },
		"passes": func() error { return thrown }, "print2": eval(t, a, "return print"),
	})
	f := b.LoadString("test.nut", "return vargv[0]")
	var decoded, decodedByOther any
	if err := errors.Join(a.Decode(data, &decoded), b.Decode(data, &decodedByOther)); err != nil {
		t.Fatal(err)
	}
	for road, err := range map[string]error{
		"Set": b.Set("x", list), "Decode": b.Set("x", decoded), "the other's Decode": b.Set("x", decodedByOther), "nested": b.Set("x", []any{list}),
		"Call": errorOf(f.Call(list)), "CallValues": errorOf(f.CallValues(list)), "Resume": errorOf(f.Start().Resume(list)),
		"FunctionOf": b.FunctionOf(data.Field("f")).Err(), "Method": b.Method(list, "len").Err(), "a thrown value": b.Set("x", caught.Value()),
		"Call.Set":    b.Do(func(c *object.Call) error { return c.Set(c.Root(), object.String("x"), list) }),
		"Call.Append": b.Do(func(c *object.Call) error { return c.Append(list, object.Int(1)) }),
		"a delegate":  b.Do(func(c *object.Call) error { c.NewUserData(1, data); return nil }),
	} {
		t.Run(road, func(t *testing.T) { wantError(t, err, "it belongs to another machine") })
	}
	for _, source := range []string{"result()", "typed()", "raw()", "field.V", "throws()", "passes()"} {
		if got := eval(t, b, "try { "+source+" } catch (e) { return typeof e }").String(); got != "string" {
			t.Errorf("%s: caught %s", source, got)
		}
	}
	for _, err := range b.Values(list) {
		wantError(t, err, "it belongs to another machine")
	}

	// A string is copied, since each machine would append to it in place.
	if err := b.Set("data.text", text); err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	for suffix, m := range map[string]*vm.Machine{"a": a, "b": b} {
		wg.Go(func() {
			if got := outcome(m.LoadString("test.nut", "return data.text + vargv[0]").Call(suffix)); got != text.String()+suffix {
				t.Errorf("got %s", got)
			}
		})
	}
	wg.Wait()
}

func TestMarshalJSON(t *testing.T) {
	m := machineWith(t, globals{"Enemy": vm.Class[Enemy]{}, "when": time.Unix(0, 0).UTC(), "b": newBank()}, vm.WithMaxSteps(200))
	for source, want := range map[string]string{
		`null`: `null`, `0.1`: `0.1`, `"<é>"`: `"\u003cé\u003e"`, `{b = [1, 2.0, true], a = {}}`: `{"a":{},"b":[1,2.0,true]}`,
		`(class { hp = 3; function f() {} })()`:        `{"hp":3}`,
		`(class extends Enemy { hp = 5; rage = 1 })()`: `{"Pos":{"X":0.0,"Y":0.0},"hp":5,"kind":"","rage":1}`,
		`when`: `"1970-01-01T00:00:00Z"`, `b.Fixed.Main`: `{"Note":"n","id":9}`,
	} {
		if got, err := json.Marshal(eval(t, m, "return "+source)); string(got) != want {
			t.Errorf("%s: got %s and %v, want %s", source, got, err, want)
		}
	}
	if got, err := json.Marshal(eval(t, m, "return array(1000, 1)")); len(got) != 2001 {
		t.Errorf("the step limit is for scripts, but Go got %v", err)
	}
	for source, want := range map[string]string{
		"return {f = @() 1}": "function", "return Enemy": "class", "return print": "function", "local a = []; return a.append(a)": "cycle",
	} {
		wantError(t, errorOf(json.Marshal(eval(t, m, source))), want)
	}
}

func TestJSONNumbers(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine {
		return machineWith(t, globals{
			"n": []any{json.Number("9007199254740993"), json.Number("2.5e1")}, "p": &struct{ N, Huge json.Number }{"1", "1e999"},
			"text": func(n json.Number) string { return string(n) },
		})
	}, []scriptCase{
		{`return n[0] + 1`, "9007199254740994"},
		{`return typeof n[1] + n[1]`, "float25"},
		{`p.N += 1; return p.N * 2`, "4"},
		{`return text(7) + " " + text(0.1) + " " + text(2.0)`, "7 0.1 2.0"},
		{`p.Huge`, `error: struct.Huge: json.Number "1e999" is none of the machine's numbers`},
	})
}

type (
	codeError  struct{ Code int }
	errorList  []error
	emptyError struct{}
)

func (e codeError) Error() string { return "code" }
func (errorList) Error() string   { return "list" }
func (emptyError) Error() string  { return "empty" }

type brokenError struct{ cause error }

func (e *brokenError) Error() string { return e.cause.Error() }

func TestErrorResults(t *testing.T) {
	var none *fs.PathError
	values := globals{
		"nilInside": func() error { return none }, "typedNil": vm.Func0(func() error { return none }),
		"rawNil":  object.Func{Run: func(*object.Call) (object.Value, error) { return object.Int(1), none }},
		"nilList": func() (int, errorList) { return 1, nil }, "nilThrown": func() (int, error) { return 1, (*vm.Error)(nil) },
		"code": func(n int) (int, codeError) { return 1, codeError{n} }, "errno": func(n int) syscall.Errno { return syscall.Errno(n) },
		"typedErrno": vm.Func1(func(n int) syscall.Errno { return syscall.Errno(n) }), "list": vm.Func0(func() errorList { return errorList{io.EOF} }),
		"empty": func() emptyError { return emptyError{} }, "broken": func() error { return &brokenError{} },
		"Code": vm.Class[codeError]{New: func(n int) codeError { return codeError{n} }},
	}
	checkOutcomes(t, func() *vm.Machine { return machineWith(t, values) }, []scriptCase{
		{`return nilInside() || typedNil() || errno(0) || typedErrno(0)`, "null"},
		{`return rawNil() + nilList() + nilThrown() + code(0) + Code(3).Code`, "7"},
		{`code(2)`, "error: code"},
		{`list()`, "error: list"},
		{`empty()`, "error: empty"},
		{`errno(2)`, "error: " + syscall.Errno(2).Error()},
		{`typedErrno(2)`, "error: " + syscall.Errno(2).Error()},
		{`try broken() catch (e) return e`, "panic: runtime error: invalid memory address or nil pointer dereference"},
	})
}

func TestAThrownGoErrorIsFoundAgain(t *testing.T) {
	for _, want := range []error{io.EOF, &fs.PathError{Err: io.EOF}, codeError{7}, syscall.Errno(2), context.DeadlineExceeded} {
		m := machineWith(t, globals{
			"problem": want, "again": func(err error) error { return err }, "fail": func() error { return want },
			"through": func(f func() error) error { return f() },
		})
		for _, source := range []string{
			"throw problem", "through(function() { throw problem })", "newthread(function() { throw problem }).call()",
			"[1, 2].sort(function(a, b) { throw problem })", "try fail() catch (e) { again(e) }",
			"try through(function() { throw problem }) catch (e) { assert(e == problem); throw e }",
		} {
			if _, err := m.LoadString("test.nut", source).Call(); !errors.Is(err, want) {
				t.Errorf("%T: %s: got %v", want, source, err)
			}
		}
	}
}
