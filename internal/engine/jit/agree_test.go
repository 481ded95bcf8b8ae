package jit

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"github.com/filbert-vm/filbert/internal/testing/proggen"
)

func TestAgreesOnScripts(t *testing.T) {
	needMachineCode(t)
	for name, source := range scripts(t, "../../../testdata/conformance/*.nut", "../../../testdata/behaviour/*.nut") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, model := range [...]int{0, 3} {
				check(t, compile(t, source, models[model]), engine.Config{})
			}
		})
	}
}

func TestAgreesOnRandomPrograms(t *testing.T) {
	needMachineCode(t)
	programs := proggen.Programs()
	difftest.Check(t, func(t *rapid.T) {
		check(t, compile(t, programs.Draw(t, "program"), rapid.SampledFrom(models).Draw(t, "model")), engine.Config{})
	})
}
