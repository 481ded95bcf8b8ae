package stdlib_test

import (
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

// A function's common case has to give what the function does, in as many steps.
func TestCommonCasesTakeTheSameSteps(t *testing.T) {
	for _, model := range []vm.Option{nil, vm.WithInt32(), vm.WithDouble()} {
		trace := func(general bool) []string {
			var output strings.Builder
			m := vm.New(model, vm.WithStdout(&output))
			if err := m.Do(func(c *object.Call) error { return stdlib.PrintSteps((*engine.Thread)(c), general) }); err != nil {
				t.Fatal(err)
			}
			if _, err := m.LoadFile("../testdata/behaviour/common_cases.nut").Call(); err != nil {
				t.Fatal(err)
			}
			return strings.Split(output.String(), "\n")
		}
		got, want := trace(false), trace(true)
		for i := range want {
			if got[i] != want[i] {
				t.Fatalf("got %q, but without common cases %q", got[i], want[i])
			}
		}
	}
}
