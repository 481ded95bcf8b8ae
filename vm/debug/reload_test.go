package debug_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

func ExampleReload() {
	m := vm.New()
	if _, err := m.LoadString("bat.nut", `
		class Bat {
			x = 0
			function update() { x += 1; print("flies to " + x + "\n") }
		}
		bat <- Bat()
		function frame() { bat.update() }`).Call(); err != nil {
		fmt.Println(err)
	}
	frame := m.Function("frame")
	_, _ = frame.Call()

	fmt.Println(debug.Reload(context.Background(), m, "bat.nut", []byte(`
		class Bat {
			x = 0
			speed = 10
			function update() { x += speed; print("darts to " + x + "\n") }
		}
		bat <- Bat()
		function frame() { bat.update() }`)))
	_, _ = frame.Call()

	fmt.Println(debug.Reload(context.Background(), m, "bat.nut", []byte(`
		function Bat::update() {}
		throw "not ready"`)))
	_, _ = frame.Call()
	// Output:
	// flies to 1
	// <nil>
	// darts to 11
	// bat.nut:3: not ready
	// darts to 21
}

// evaluated returns the result of a script that is called game.nut.
func evaluated(t testing.TB, m *vm.Machine, script string) object.Value {
	t.Helper()
	v, err := m.LoadString("game.nut", script).Call()
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func mustReload(t testing.TB, m *vm.Machine, script string) {
	t.Helper()
	if err := debug.Reload(t.Context(), m, "game.nut", []byte(script)); err != nil {
		t.Fatal(err)
	}
}

func TestReloadReachesTheHostsHandles(t *testing.T) {
	const script = `function f() { return %d } class A { %s function g() { return f() + x } }`
	m := vm.New()
	evaluated(t, m, fmt.Sprintf(script, 1, ""))
	f, class, instance := m.Function("f"), m.Function("A"), evaluated(t, m, "return A()")
	mustReload(t, m, fmt.Sprintf(script, 2, "x = 10;"))

	if v, err := f.Call(); err != nil || v.Int() != 2 {
		t.Errorf("f() = %v, %v; want 2", v, err)
	}
	made, err := class.Call()
	if err != nil {
		t.Fatal(err)
	}
	for _, obj := range []object.Value{instance, made} {
		err := m.Do(func(c *object.Call) error {
			v, err := c.Call(obj.Field("g"), obj)
			if v.Int() != 12 {
				t.Errorf("g() = %v, want 12", v)
			}
			return err
		})
		if err != nil {
			t.Error(err)
		}
	}
}

func TestReloadInAHostFunction(t *testing.T) {
	var m *vm.Machine
	m = vm.New(vm.WithLibrary(object.NewLibrary(object.Func{Name: "reload", Run: func(c *object.Call) (object.Value, error) {
		return object.Value{}, debug.Reload(c.Context(), m, "game.nut", []byte(c.Arg(1).String()))
	}})))
	got := evaluated(t, m, `
		local n = 1
		function f() { return "a" + n++ }
		local log = f()
		reload("local n = 1; function f() { return \"b\" + n++ }")
		log += f()
		try { reload("f(); function f() {} throw \"!\"") } catch (e) { log += e }
		return log + f() + n`)
	if want := "a1b2!b34"; got.String() != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReloadUnderLimits(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx    context.Context
		script string
		want   error
	}{
		{t.Context(), `for (;;) {}`, vm.ErrStepLimit},
		{t.Context(), `for (;;) list.append(array(10000))`, vm.ErrMemoryLimit},
		{cancelled, ``, context.Canceled},
	} {
		m := vm.New(vm.WithMaxSteps(100_000), vm.WithMaxMemory(1<<20))
		evaluated(t, m, `list <- []; function f() { return 1 }`)
		err := debug.Reload(c.ctx, m, "game.nut", []byte(`function f() { return 2 } `+c.script))
		if !errors.Is(err, c.want) {
			t.Errorf("%q: error %v, want %v", c.script, err, c.want)
		}
		if got := evaluated(t, m, `return f() + list.len()`).Int(); got != 1 {
			t.Errorf("%q: f() + list.len() = %d, want 1", c.script, got)
		}
	}
}

func TestReloadsDoNotPileUp(t *testing.T) {
	const script = `local n = 0; class A { function f() { return n++ } } a <- A(); junk <- array(1000)`
	m := vm.New(vm.WithMaxMemory(256 << 10))
	evaluated(t, m, script)
	for i := range int64(200) {
		mustReload(t, m, script)
		if got := evaluated(t, m, `return a.f()`).Int(); got != i {
			t.Fatalf("a.f() = %d after %d reloads", got, i+1)
		}
	}
}

func TestReloadErrorsKeepTheirTypes(t *testing.T) {
	m := vm.New()
	err := debug.Reload(t.Context(), m, "game.nut", []byte("\nlocal = 1"))
	if fault, ok := errors.AsType[*compiler.Error](err); !ok || fault.Line != 2 {
		t.Errorf("error %v, want a compile error in line 2", err)
	}
	err = debug.Reload(t.Context(), m, "game.nut", []byte("throw 7"))
	if thrown, ok := errors.AsType[*vm.Error](err); !ok || thrown.Value().Int() != 7 {
		t.Errorf("error %v, want a thrown 7", err)
	}
}

func TestReloadBytecode(t *testing.T) {
	m := vm.New()
	evaluated(t, m, `local n = 0; function f() { return ++n } f()`)
	file, err := compiler.Compile("scripts/game.nut", []byte(`local n = 0; function f() { return n * 10 }`), compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var stream bytes.Buffer
	if err := bytecode.Write(&stream, file); err != nil {
		t.Fatal(err)
	}
	mustReload(t, m, stream.String())
	if got := evaluated(t, m, `return f()`).Int(); got != 10 {
		t.Errorf("f() = %d, want 10", got)
	}
}

func TestReloadOfModules(t *testing.T) {
	const main = `lib <- dofile("lib.nut")`
	module := &fstest.MapFile{Data: []byte(`local n = 0; return { function next() { return ++n } }`)}
	m := vm.New(vm.WithFS(fstest.MapFS{"lib.nut": module}))
	evaluated(t, m, main+`; held <- lib; lib.next()`)
	module.Data = []byte(`local n = 0; return { function next() { return n += 10 } }`)
	mustReload(t, m, main)
	if got := evaluated(t, m, `return held.next()`).Int(); got != 11 {
		t.Errorf("next() = %d, want 11", got)
	}
}

func TestWatcher(t *testing.T) {
	path := filepath.Join(t.TempDir(), "game.nut")
	save := func(script string) func() error {
		return func() error { return os.WriteFile(path, []byte(script), 0o600) }
	}
	m := vm.New()
	if _, err := debug.Watch(m, path); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("watching a missing file: %v", err)
	}
	if err := save(`function f() { return 1 }`)(); err != nil {
		t.Fatal(err)
	}
	w, err := debug.Watch(m, path)
	if err == nil {
		_, err = m.LoadFile(path).Call()
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		name            string
		edit            func() error
		reloaded, fails bool
		want            int64
	}{
		{"the same text", save(`function f() { return 1 }`), false, false, 1},
		{"an edit", save(`function f() { return 2 }`), true, false, 2},
		{"a mistake", save(`function f() { return 3`), false, true, 2},
		{"the same mistake", save(`function f() { return 3`), false, false, 2},
		{"truncated", save(``), false, false, 2},
		{"removed", func() error { return os.Remove(path) }, false, false, 2},
		{"a folder", func() error { return os.Mkdir(path, 0o700) }, false, true, 2},
		{"still a folder", func() error { return nil }, false, false, 2},
		{"removed again", func() error { return os.Remove(path) }, false, false, 2},
		{"with a byte order mark", save("\uFEFFfunction f() { return 3 }"), true, false, 3},
	} {
		if err := step.edit(); err != nil {
			t.Fatal(err)
		}
		reloaded, err := w.Poll(t.Context())
		if got := evaluated(t, m, `return f()`).Int(); reloaded != step.reloaded || (err != nil) != step.fails || got != step.want {
			t.Errorf("%s: Poll = %v, %v and f() = %d; want %+v", step.name, reloaded, err, got, step)
		}
	}
}

func BenchmarkReload(b *testing.B) {
	const script = `class A { x = 0; y = 0; function f() { return x } } all <- []`
	for _, n := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(n, " instances"), func(b *testing.B) {
			m := vm.New()
			evaluated(b, m, fmt.Sprintf(`%s; for (local i = 0; i < %d; i++) all.append(A())`, script, n))
			for b.Loop() {
				mustReload(b, m, script)
			}
		})
	}
}
