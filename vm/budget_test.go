package vm_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/filbert-vm/filbert/vm"
)

const spinSource = `function spin(n) { for (local i = 0; i < n; i++) {} return n }`

func ExampleMachine_StepBudget() {
	m := vm.New(vm.WithMaxSteps(1000))
	load := m.LoadString("world.nut", `tiles <- []; for (local i = 0; i < 5000; i++) tiles.append(i)`)
	_, err := load.Call()
	fmt.Println(errors.Is(err, vm.ErrStepLimit))
	_, err = load.CallContext(m.StepBudget(context.Background(), 1e6))
	fmt.Println(err)
	// Output:
	// true
	// <nil>
}

func TestStepBudget(t *testing.T) {
	other := vm.New()
	for _, c := range []struct {
		name         string
		limit, turns int64
		budget       func(m *vm.Machine) context.Context
		stops        bool
	}{
		{"raises", 100, 5000, func(m *vm.Machine) context.Context { return m.StepBudget(t.Context(), 6000) }, false},
		{"still bounds", 100, 7000, func(m *vm.Machine) context.Context { return m.StepBudget(t.Context(), 6000) }, true},
		{"lowers", 6000, 200, func(m *vm.Machine) context.Context { return m.StepBudget(t.Context(), 100) }, true},
		{"needs no limit", 0, 200, func(m *vm.Machine) context.Context { return m.StepBudget(t.Context(), 100) }, true},
		{"zero lifts", 100, 5000, func(m *vm.Machine) context.Context { return m.StepBudget(t.Context(), 0) }, false},
		{"largest", 100, 5000, func(m *vm.Machine) context.Context { return m.StepBudget(t.Context(), 1<<63-1) }, false},
		{"another machine's", 100, 5000, func(*vm.Machine) context.Context { return other.StepBudget(t.Context(), 0) }, true},
	} {
		m := vm.New(vm.WithMaxSteps(c.limit))
		eval(t, m, spinSource)
		spin, ctx := m.Function("spin"), c.budget(m)
		for range 2 {
			if _, err := spin.CallContext(ctx, c.turns); errors.Is(err, vm.ErrStepLimit) != c.stops {
				t.Errorf("%s: got the error %v", c.name, err)
			}
		}
		if _, err := spin.Start(c.turns).ResumeContext(ctx, nil); errors.Is(err, vm.ErrStepLimit) != c.stops {
			t.Errorf("%s: a thread got the error %v", c.name, err)
		}
		if _, err := spin.Call(c.turns); errors.Is(err, vm.ErrStepLimit) != (c.limit > 0 && c.turns > c.limit) {
			t.Errorf("%s: the next call got the error %v", c.name, err)
		}
	}
}

func TestStepBudgetIsExact(t *testing.T) {
	m := vm.New(vm.WithMaxSteps(10))
	eval(t, m, spinSource)
	spin := func(budget int64) error {
		return errorOf(m.Function("spin").CallContext(m.StepBudget(t.Context(), budget), 3000))
	}
	if err := spin(0); err != nil {
		t.Fatal(err)
	}
	if steps := m.Steps(); spin(steps) != nil || spin(steps-1) == nil {
		t.Errorf("a call of %d steps does not fit exactly that budget", steps)
	}
}

func TestStepBudgetInsideACall(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine {
		var m *vm.Machine
		m = machineWith(t, globals{
			"apart": func(ctx context.Context, f vm.Function, budget int64) error {
				return errorOf(f.CallContext(m.StepBudget(ctx, budget)))
			},
			"within": func(ctx context.Context, f vm.Function) error { return errorOf(f.CallContext(ctx)) },
			"tried": func(ctx context.Context, f vm.Function) bool {
				return errors.Is(errorOf(f.CallContext(m.StepBudget(ctx, 50))), vm.ErrStepLimit)
			},
		}, vm.WithMaxSteps(1000))
		eval(t, m, spinSource)
		return m
	}, []scriptCase{
		{`spin(400); apart(@() spin(5000), 6000); return spin(400)`, "400"},
		{`spin(600); apart(@() spin(5000), 6000); return spin(600)`, "error: step limit exceeded"},
		{`apart(function() { within(@() spin(4000)); within(@() spin(4000)) }, 6000)`, "error: step limit exceeded"},
		{`return tried(@() spin(100)) + " " + spin(100)`, "true 100"},
	})
}

func TestMemory(t *testing.T) {
	const mib = 1 << 20
	for _, limit := range []int64{0, 8 * mib} {
		var m *vm.Machine
		m = machineWith(t, globals{"memory": func() int64 { return m.Memory() }}, vm.WithMaxMemory(limit))
		expect := func(got, base, want int64) {
			t.Helper()
			if base == 0 || got-base < want-mib/16 || got-base > want+mib/16 {
				t.Errorf("the memory has gone from %d to %d, want %d more", base, got, want)
			}
		}
		base := m.Memory()
		expect(eval(t, m, `local b = blob(1 << 20); return memory() + b.tell()`).Int(), base, mib)
		eval(t, m, `kept <- blob(2 << 20); for (local i = 0; i < 9; i++) array(1000)`)
		steps := m.Steps()
		if expect(m.Memory(), base, 2*mib); m.Steps() != steps {
			t.Errorf("the count has changed the steps from %d to %d", steps, m.Steps())
		}
		eval(t, m, `kept = null`)
		expect(m.Memory(), base, 0)
	}
}
