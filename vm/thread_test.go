package vm_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// history resumes a thread with 1, 2 and so on until it is done.
func history(th *vm.Thread) string {
	var outcomes []string
	for i := 1; !th.Done() && i < 10; i++ {
		outcomes = append(outcomes, outcome(th.Resume(i)))
	}
	return strings.Join(outcomes, ", ")
}

func TestThreads(t *testing.T) {
	values := globals{
		"wait":    func(seconds float64) error { return vm.Suspend(seconds) },
		"typed":   vm.Func0(func() error { return fmt.Errorf("wrapped: %w", vm.Suspend([]int{1})) }),
		"bad":     func() error { return vm.Suspend(1i) },
		"through": func(f vm.Function) (object.Value, error) { return f.Call() },
	}
	for _, c := range []scriptCase{
		{"return vargv[0]", "argument"},
		{"return wait(0.5) * 10 + suspend(7)", "0.5, 7, 23"},
		{"return typed()", "(array), 2"},
		{"try { wait(1); throw 1 } catch (e) { wait(2) }", "1, 2, null"},
		{"foreach (n in (function() { yield wait(1) })()) return n", "1, 2"},
		{"local inner = newthread(@() wait(5)); return wait(inner.call() + 1)", "6, 2"},
		{`wait(1); throw "late"`, "1, error: late"},
		{"bad()", "error: bad: result: cannot give a script a complex128"},
		{"through(@() wait(1))", "error: cannot suspend through native calls/metamethods"},
	} {
		if got := history(machineWith(t, values).LoadString("test.nut", c.source).Start("argument")); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.source, got, c.want)
		}
	}

	m := machineWith(t, values)
	eval(t, m, `class Guard { name = "Ann"; function patrol() { wait(1); return name } } guard <- Guard()`)
	for name, want := range map[string]string{
		"guard.patrol": "1, Ann",
		"suspend":      "(table), 2",
		"Guard":        "error: cannot run class as a thread",
		"missing":      "error: missing: not found",
		"wait":         "error: wait: wrong number of arguments: have 0, want 1",
	} {
		if got := history(m.Function(name).Start()); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	wantError(t, errorOf(m.Function("wait").Call(1)), "cannot suspend outside a thread")
	wantError(t, errorOf(m.Function("wait").Start(1i).Resume(nil)), "argument 1: cannot give")
}

func TestThreadsThatCannotResume(t *testing.T) {
	m := vm.New()
	var th *vm.Thread
	if err := m.Set("again", func() error { return errorOf(th.Resume(nil)) }); err != nil {
		t.Fatal(err)
	}
	th = m.LoadString("test.nut", "suspend(null); again()").Start()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for range 2 { // neither of these costs the thread its life
		wantError(t, errorOf(th.ResumeContext(cancelled, nil)), "context canceled")
		wantError(t, errorOf(th.Resume(1i)), "cannot give a script a complex128")
	}
	if got, want := history(th), "null, error: cannot resume a thread that is running"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	wantError(t, errorOf(th.Resume(nil)), "cannot resume a thread that is done")
}

func TestThreadsCrossTheBoundary(t *testing.T) {
	var fromScript []*vm.Thread
	m := machineWith(t, globals{"add": func(threads ...*vm.Thread) { fromScript = threads }})
	fromGo := m.LoadString("test.nut", "return suspend(1) + suspend(2)").Start()
	eval(t, m, `
		local body = @() suspend("a") + suspend("b"), started = newthread(body)
		started.call()
		vargv[0].call()
		add(newthread(body), started)`, fromGo)
	got := history(fromScript[0]) + "; " + history(fromScript[1]) + "; " + history(fromGo)
	if want := "a, b, 5; b, 3; 2, 3"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSlices(t *testing.T) {
	const sum = "function sum() { local n = 0; for (local i = 0; i < 5000; i++) n += i; return n }\n"
	for _, source := range []string{"return sum()", "return newthread(sum).call()", "return resume (function() { yield sum() })()"} {
		m := vm.New(vm.WithMaxSteps(1000))
		th := m.LoadString("test.nut", sum+source).Start()
		th.SetSlice(100)
		for frame := 1; !th.Done(); frame++ {
			got := outcome(th.Resume(frame))
			if steps := m.Steps(); th.Paused() && (got != "null" || steps < 100 || steps > 120) {
				t.Fatalf("%s: frame %d gave %s after %d steps", source, frame, got, steps)
			}
			if !th.Paused() && (got != "12497500" || frame < 45) {
				t.Fatalf("%s: got %s in frame %d", source, got, frame)
			}
			eval(t, m, "for (local i = 0; i < 200; i++) {}") // is not cut into slices
		}
	}
}

func TestLimitsEndAThread(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	m := machineWith(t, globals{"cancel": cancel}, vm.WithMaxSteps(10_000))
	for _, c := range []struct {
		source string
		want   error
	}{
		{"(function() { for (;;) {} }).acall([this])", vm.ErrStepLimit},
		{"cancel(); (function() { for (;;) {} }).acall([this])", context.Canceled},
	} {
		th := m.LoadString("test.nut", c.source).Start()
		th.SetSlice(100)
		if _, err := th.ResumeContext(ctx, nil); !errors.Is(err, c.want) || !th.Done() {
			t.Errorf("%s: got %v, and done is %v", c.source, err, th.Done())
		}
	}
}

func TestThreadsAreLight(t *testing.T) {
	m := vm.New(vm.WithMaxMemory(1 << 20))
	life, goroutines := m.LoadString("test.nut", "for (;;) suspend()"), runtime.NumGoroutine()
	var kept []*vm.Thread
	var err error
	for err == nil && len(kept) < 100_000 {
		kept = append(kept, life.Start())
		_, err = kept[len(kept)-1].Resume(nil)
	}
	if !errors.Is(err, vm.ErrMemoryLimit) || len(kept) < 1000 || runtime.NumGoroutine() > goroutines {
		t.Errorf("%d threads and %d goroutines ended in %v", len(kept), runtime.NumGoroutine(), err)
	}
	clear(kept)
	for range 10_000 { // those that the host drops are not counted
		if _, err := life.Start().Resume(nil); err != nil {
			t.Fatal(err)
		}
	}
}
