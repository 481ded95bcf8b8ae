package object_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func TestValue(t *testing.T) {
	for source, want := range map[string]string{ // type, String, Bool, Int, Float, Len, and a foreach
		"null":                "null null false 0 0 0",
		"true":                "bool true true 1 1 0",
		"-2.5":                "float -2.5 true -2 -2.5 0",
		"0":                   "integer 0 false 0 0 0",
		`"a"`:                 "string a true 0 0 1 0:97",
		"[5, null]":           "array (array) true 0 0 2 0:5 1:null",
		"{k = 1}":             "table (table) true 0 0 1 k:1",
		"class { k = 1 }":     "class (class) true 0 0 0 k:1",
		"(class { k = 1 })()": "instance (instance) true 0 0 0",
		"print":               "function (function) true 0 0 0",
	} {
		v, err := vm.LoadString("test.nut", "return "+source).Call()
		got := fmt.Sprintf("%v %v %v %v %v %v", v.Type(), v, v.Bool(), v.Int(), v.Float(), v.Len())
		for key, item := range v.All() {
			got += fmt.Sprintf(" %v:%v", key, item)
		}
		if got != want || err != nil {
			t.Errorf("%s: got %s and %v, want %s", source, got, err, want)
		}
		if _, found := v.Lookup(object.Value{}); found || !v.Field("missing").IsNull() || !v.Index(9).IsNull() || v.Data() != nil {
			t.Errorf("%s has something that it should lack", source)
		}
		if has := strings.Contains(source, "k = 1"); has != (v.Field("k").Int() == 1) {
			t.Errorf("%s: k is %v", source, v.Field("k"))
		}
	}
}

type run = func(c *object.Call) (object.Value, error)

func TestCall(t *testing.T) {
	for _, c := range []struct {
		source string
		run    run
		want   string
	}{
		{"return f.call([], 1)", func(c *object.Call) (object.Value, error) {
			return c.NewString(fmt.Sprint(c.This(), c.NumArgs(), c.Arg(1), c.Arg(2), c.Arg(-1), c.Context().Err(), c.Model().Double))
		}, "(array) 2 1 null null <nil> false"},
		{"f(); return made.list[0] + made.list[1]", func(c *object.Call) (object.Value, error) {
			table, err1 := c.NewTable()
			list, err2 := c.NewArray(object.String("is "))
			return object.Value{}, errors.Join(err1, err2, c.Append(list, object.Bool(true)),
				c.Set(table, object.String("list"), list), c.Set(c.Root(), object.String("made"), table))
		}, "is true"},
		{"return f({}.setdelegate({ _get = @(k) k * 2 }))", func(c *object.Call) (object.Value, error) {
			return c.Get(c.Arg(1), object.Float(1.5))
		}, "3"},
		{`return f({}.setdelegate({ _tostring = @() "text" }))`, func(c *object.Call) (object.Value, error) {
			text, err := c.ToString(c.Arg(1))
			return object.String(text), err
		}, "text"},
		{"return f(@(x) this + x)", func(c *object.Call) (object.Value, error) {
			return c.Call(c.Arg(1), object.Int(1), object.Int(2))
		}, "3"},
		{"return f({ kind = @() typeof this }).kind()", func(c *object.Call) (object.Value, error) {
			return c.NewUserData(1, c.Arg(1)), nil
		}, "userdata"},
		{"local t = newthread(@() f() + 1); return t.call() + t.wakeup(10)", func(c *object.Call) (object.Value, error) {
			return object.Value{}, c.Suspend(object.Int(100))
		}, "111"},
		{"try { f() } catch (e) { return e + 1 }", func(*object.Call) (object.Value, error) {
			return object.Value{}, object.Throw(object.Int(1))
		}, "2"},
		{"try { f() } catch (e) { return e }", func(*object.Call) (object.Value, error) { panic("boom") }, "panic: boom"},
		{"f()", func(c *object.Call) (object.Value, error) {
			return object.Value{}, c.Append(c.Registry(), object.Value{})
		}, "test.nut:1: cannot append to a table"},
		{"try { f() } catch (e) {}", func(c *object.Call) (object.Value, error) {
			_ = c.Charge(1e6) // ignoring a limit does not lift it
			return object.Value{}, nil
		}, "test.nut:1: step limit exceeded"},
		{"try { f() } catch (e) {}", func(c *object.Call) (object.Value, error) {
			return object.Value{}, c.Reserve(1 << 21)
		}, "test.nut:1: memory limit exceeded"},
	} {
		library := object.NewLibrary(object.Func{Name: "f", Run: c.run})
		v, err := vm.LoadString("test.nut", c.source, vm.WithLibrary(library), vm.WithMaxSteps(1000), vm.WithMaxMemory(1<<20)).Call()
		got := v.String()
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.source, got, c.want)
		}
	}
}

func TestUserPointer(t *testing.T) {
	numbers := []int{7, 8}
	library := object.NewLibrary(
		object.Func{Name: "at", Types: ". i", Run: func(c *object.Call) (object.Value, error) {
			return c.UserPointer(&numbers[c.Arg(1).Int()])
		}},
		object.Func{Name: "check", Types: ". p", Run: func(c *object.Call) (object.Value, error) {
			return object.Bool(c.Arg(1).Type() == object.TypeUserPointer), nil
		}},
		object.Func{Name: "bad", Run: func(c *object.Call) (object.Value, error) { return c.UserPointer(1) }},
	)
	m := vm.New(vm.WithLibrary(library))
	if err := m.Set("read", func(p *int) int { return *p }); err != nil {
		t.Fatal(err)
	}
	for source, want := range map[string]string{
		"return typeof at(0) + check(at(0))":                         "userdatatrue",
		"return at(0) == at(0) && at(0) != at(1)":                    "true",
		"local t = {[at(1)] = 5}; collectgarbage(); return t[at(1)]": "5",
		"return read(at(1))":                                         "8",
		"try { at(0).x } catch (e) { return e }":                     "the index 'x' does not exist",
		"try { bad() } catch (e) { return e }":                       "cannot use int as a user pointer",
	} {
		if got, err := m.LoadString("test.nut", source).Call(); err != nil || got.String() != want {
			t.Errorf("%s: got %v and %v, want %s", source, got, err, want)
		}
	}
}

func TestMalformedTypes(t *testing.T) {
	_, err := vm.New().FunctionOf(object.Func{Name: "f", Types: "s|"}.Value()).Call()
	if want := `function f: type mask "s|" ends in '|'`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func thrownBy(t *testing.T, source string) *object.Error {
	t.Helper()
	_, err := vm.LoadString("test.nut", source).Call()
	e, ok := errors.AsType[*object.Error](err)
	if !ok {
		t.Fatalf("got %v", err)
	}
	return e
}

func TestError(t *testing.T) {
	e := thrownBy(t, "function inner(x) { throw { code = x } }\n[7].map(inner)")
	want := []object.Frame{{Function: "inner", File: "test.nut", Line: 1}, {Function: "map"}, {Function: "main", File: "test.nut", Line: 2}}
	if diff := cmp.Diff(want, e.Stack()); diff != "" || e.Value().Field("code").Int() != 7 || e.Unwrap() != nil {
		t.Errorf("got %v, with the stack (-want +got):\n%s", e, diff)
	}
	if got, want := thrownBy(t, `throw "a\nb\x1b[0m"`).Trace(), "test.nut:1: a\\nb\\x1b[0m\n\tat main (test.nut:1)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	deep := thrownBy(t, "function f(n) { if (n == 0) throw 0; f(n - 1) }\nf(1000)").Trace()
	if !strings.Contains(deep, "... 952 more calls") || !strings.HasSuffix(deep, "at main (test.nut:2)") {
		t.Errorf("got %s", deep)
	}
}

func TestVargcIsExplained(t *testing.T) {
	const thrown = "the index 'vargc' does not exist"
	e := thrownBy(t, "function count(...) { return vargc }\ncount(1)")
	if want := "test.nut:1: " + thrown + "; 'vargc' is Squirrel 2, and Squirrel 3 has vargv.len()"; e.Error() != want {
		t.Errorf("got %v, want %s", e, want)
	}
	if got := e.Value().String(); got != thrown {
		t.Errorf("a script would catch %q, want sq's %q", got, thrown)
	}
}
