package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"github.com/filbert-vm/filbert/internal/testing/proggen"
)

var models = []bytecode.Model{{}, {Int32: true}, {Double: true}, {Int32: true, Double: true}}

// checkAgainstPlain runs a file with and without folding and the fast forms.
func checkAgainstPlain(t failer, file *bytecode.File) {
	outcome := func(plain bool) []string {
		output, err := run(t, file, engine.Config{Plain: plain})
		return append(strings.Split(output, "\n"), fmt.Sprint(err))
	}
	if diff := cmp.Diff(outcome(true), outcome(false)); diff != "" {
		t.Fatal("-plain +specialised:\n", diff)
	}
}

func TestSpecialisedAgreesWithPlainOnRandomPrograms(t *testing.T) {
	programs := proggen.Programs()
	difftest.Check(t, func(t *rapid.T) {
		checkAgainstPlain(t, compile(t, programs.Draw(t, "program"), rapid.SampledFrom(models).Draw(t, "model")))
	})
}

func TestSpecialisedAgreesWithPlainOnScripts(t *testing.T) {
	for _, pattern := range []string{"conformance/*.nut", "behaviour/*.nut"} {
		for name, source := range testdata(t, pattern) {
			t.Run(name, func(t *testing.T) {
				for _, model := range models {
					checkAgainstPlain(t, compile(t, source, model))
				}
			})
		}
	}
}

func TestHotPathsDoNotAllocate(t *testing.T) {
	const script = `
		class Point { x = 0; y = 0.5; function moved(by) { x += by; y *= 1.0; return this } }
		function twice(n) { return n * 2 }
		local point = Point(), table = { count = 0 }, items = [1, 2, 3], total = 0
		for (local i = 0; i < %d; i++) {
			total += twice(i) %% 7 + point.moved(1).y / 3 + items[i %% items.len()] + sqrt(i) + floor(i)
			table.count++
			foreach (item in items) total -= item
		}`
	allocations := func(turns int) float64 {
		file := compile(t, fmt.Sprintf(script, turns), bytecode.Model{})
		return testing.AllocsPerRun(3, func() { must(run(t, file, engine.Config{}))(t) })
	}
	if few, many := allocations(10), allocations(10_000); many > few+5 {
		t.Errorf("%v allocations in 10 turns, and %v in 10,000", few, many)
	}
}
