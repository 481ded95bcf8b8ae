package vm_test

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
	"unicode"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/vm"
)

func TestMessagesSayWhereAndWhat(t *testing.T) {
	files := vm.WithFS(fstest.MapFS{
		"bad.nut":   {Data: []byte("\n\nx = )")},
		"outer.nut": {Data: []byte("\ndofile(\"bad.nut\")")},
	})
	const syntax = "expected an expression, found ')'"
	for _, test := range []struct{ source, caught, shown string }{
		{`dofile("bad.nut")`, syntax, "bad.nut:3:5: " + syntax + " (loaded at t.nut:1)"},
		{`dofile("outer.nut")`, syntax, "bad.nut:3:5: " + syntax + " (loaded at outer.nut:2)"},
		{`try loadfile("bad.nut") catch (e) throw e`, syntax, "bad.nut:3:5: " + syntax + " (loaded at t.nut:1)"},
		{`compilestring("\n)", "mod")`, syntax, "mod:2:1: " + syntax + " (loaded at t.nut:1)"},
		{`dofile("none.nut")`, "cannot open the file", "t.nut:1: cannot open the file: open none.nut: file does not exist"},
		{`file("none", "r")`, "cannot open file", "t.nut:1: cannot open file: open none: file does not exist"},
		{`file("bad.nut", "w")`, "cannot open file", "t.nut:1: cannot open file: open bad.nut: permission denied"},
		{"function f(a) { return a }\nf()", "wrong number of parameters (1 passed, 2 required)",
			"t.nut:2: wrong number of parameters (1 passed, 2 required), in a call of f (t.nut:1)"},
		{"local f = @(a, b, c, ...) 1;\n[1, 2].sort(f)", "wrong number of parameters (3 passed, at least 4 required)",
			"t.nut:2: wrong number of parameters (3 passed, at least 4 required), in a call of anonymous function (t.nut:1)"},
		{`[1].filter(strip)`, "wrong number of parameters", "t.nut:1: wrong number of parameters, in a call of strip (native)"},
		{`class E { function _tostring() { return "disk full" } } throw E()`, "disk full", "t.nut:1: uncaught instance: disk full"},
		{`throw {n = 3}.setdelegate({_tostring = @() "code " + n})`, "code 3", "t.nut:1: uncaught table: code 3"},
		{`throw {code = 404}`, "", "t.nut:1: uncaught table: {code = 404}"},
		{`class E { why = "late"; at = []; function f() {} } throw E()`, "", `t.nut:1: uncaught instance: {at = array, why = "late"}`},
		{`throw [1, "a", 3, 4, 5, 6, 7, 8, 9]`, "", `t.nut:1: uncaught array: [1, "a", 3, 4, 5, 6, 7, 8, ...]`},
		{`[1, 2].sort(function(a, b) { throw {code = 404} })`, "compare func failed", "t.nut:1: compare func failed: uncaught table: {code = 404}"},
		{`throw {}`, "", "t.nut:1: uncaught table"},
	} {
		if _, err := vm.LoadString("t.nut", test.source, files).Call(); fmt.Sprint(err) != test.shown {
			t.Errorf("%s\n got %v\nwant %s", test.source, err, test.shown)
		}
		caught, err := vm.LoadString("t.nut", "try {"+test.source+"} catch (e) return e.tostring()", files).Call()
		if err != nil || test.caught != "" && caught.String() != test.caught {
			t.Errorf("%s\ncatches %v (%v)\n   want %s", test.source, caught, err, test.caught)
		}
	}
}

func TestCallFromGoNamesTheFunction(t *testing.T) {
	m := vm.New()
	eval(t, m, "\nfunction onHit(a, b) { return a }")
	wantError(t, errorOf(m.Function("onHit").Call()), "(1 passed, 3 required), in a call of onHit (test.nut:2)")
	wantError(t, errorOf(m.Function("onHit").Start().Resume(nil)), "of onHit (test.nut:2)")
	wantError(t, errorOf(m.Function("strip").Call(1)), "expected: 'string', in a call of strip (native)")
	if _, err := vm.LoadString("t.nut", `dofile("none")`, vm.WithFS(fstest.MapFS{})).Call(); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the cause of %v is lost", err)
	}
}

func TestToStringOfAnErrorCannotReplaceIt(t *testing.T) {
	for _, body := range []string{
		`for (;;) {}`, `throw this`, `return "" + this`, `return 1`, `suspend()`, `local a = []; for (;;) a.push(array(999))`,
	} {
		for _, limits := range [][]vm.Option{nil, {vm.WithMaxSteps(5000), vm.WithMaxMemory(1 << 20)}} {
			m := vm.New(limits...)
			_, err := m.LoadString("t.nut", `handled <- 0; seterrorhandler(@(e) ::handled++)
				class E { n = 7; function _tostring() { `+body+` } } throw E()`).Call()
			if want := "t.nut:2: uncaught instance: {n = 7}"; fmt.Sprint(err) != want || limits != nil && m.Steps() > 5200 {
				t.Errorf("%s: got %v after %d steps, want %s", body, err, m.Steps(), want)
			}
			if handled := eval(t, m, `return handled`); handled.Int() != 1 {
				t.Errorf("%s: the handler ran %v times", body, handled)
			}
		}
	}
}

func TestStrippedCodeHasNoLineZero(t *testing.T) {
	file, err := compiler.Compile("ai.nut", []byte("function f() { throw 1 }\nf()"), compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var packed strings.Builder
	if err := bytecode.WriteBundle(&packed, []bytecode.Module{{Name: "ai.nut", File: file}}, bytecode.BundleOptions{Strip: true}); err != nil {
		t.Fatal(err)
	}
	program, err := vm.Compile("pack", []byte(packed.String()))
	if err != nil {
		t.Fatal(err)
	}
	thrown, ok := errors.AsType[*vm.Error](errorOf(vm.New().Load(program).Call()))
	if want := "ai.nut: 1\n\tat f (ai.nut)\n\tat main (ai.nut)"; !ok || thrown.Trace() != want {
		t.Errorf("got %v, want %q", thrown, want)
	}
}

func TestErrorsAreShortAndPlain(t *testing.T) {
	const prelude = `local text = "\x1b[2J\x9b\xc2\x9b\r"; while (text.len() < 500000) text += text
		local name = "x"; while (name.len() < 30000) name += name;`
	for _, source := range []string{
		`throw text`,
		`assert(false, text)`,
		`return {}[text]`,
		`throw {[text] = text, [name] = 1}`,
		`throw {}.setdelegate({_tostring = @() text})`,
		`compilestring("function " + name + "(n) { if (!n) throw vargv; callee()(n - 1); return 1 }" + name + "(60)", text)()`,
		`compilestring("function " + name + "(n) {}" + name + "()", text)()`,
		`compilestring(")", text)`,
		`compilestring("local a " + name + " " + name)`,
		`dofile(text)`,
		`file(text, text)`,
		`file(name, "r")`,
	} {
		_, err := vm.LoadString("t.nut", prelude+source, vm.WithFS(fstest.MapFS{})).Call()
		thrown, ok := errors.AsType[*vm.Error](err)
		if !ok {
			t.Fatalf("%s: got %v", source, err)
		}
		texts := []string{thrown.Error(), thrown.Trace(), fmt.Sprint(thrown.Stack())}
		if fault, ok := errors.AsType[*compiler.Error](err); ok {
			texts = append(texts, fault.Error())
		}
		for i, text := range texts {
			obeyed := func(r rune) bool { return unicode.IsControl(r) && (i != 1 || r != '\n' && r != '\t') }
			if len(text) > 64<<10 || i == 0 && len(text) > 8<<10 || !utf8.ValidString(text) || strings.ContainsFunc(text, obeyed) {
				t.Errorf("%s: text %d has %d bytes: %.100q", source, i, len(text), text)
			}
		}
	}
}
