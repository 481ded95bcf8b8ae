package jit

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/testing/damage"
	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"github.com/filbert-vm/filbert/internal/testing/proggen"
)

// ownScripts returns those of testdata, each with the prelude.
func ownScripts(t failer) map[string]string {
	all := scripts(t, "testdata/*.nut")
	prelude := all["prelude.nut"]
	delete(all, "prelude.nut")
	for name, source := range all {
		all[name] = prelude + source + "\nprint(\"the end\")"
	}
	return all
}

func TestAgreesOnEachInstruction(t *testing.T) {
	needMachineCode(t)
	for name, source := range ownScripts(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for i, model := range models {
				if i > 0 && (testing.Short() || name != "operators.nut" && name != "builtins.nut") {
					break
				}
				if o := check(t, compile(t, source, model), engine.Config{}); !strings.HasSuffix(o.Output[len(o.Output)-1], "the end") {
					t.Fatal("the script has not run to its end:", o.Error)
				}
			}
		})
	}
}

func TestAgreesOnConformanceScripts(t *testing.T) {
	needMachineCode(t)
	for name, source := range scripts(t, "../../../testdata/conformance/*.nut", "../../../testdata/behaviour/*.nut") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(t, compile(t, source, bytecode.Model{}), engine.Config{})
		})
	}
}

var programs = flag.Int("programs", 12, "how many generated programs to try")

func TestAgreesOnRandomPrograms(t *testing.T) {
	needMachineCode(t)
	for seed := range *programs {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			check(t, compile(t, proggen.Programs().Example(seed), models[seed%len(models)]), engine.Config{})
		})
	}
}

// The error of a limit has a trace, which shows where the script was.
func TestStopsAtTheSamePlace(t *testing.T) {
	needMachineCode(t)
	file := compile(t, `
		class Vec { x = 0; constructor(v) { x = v }
			function _add(o) { return Vec(x + o.x) } }
		function count(n) { for (local i = 0; i < n; i++)
			yield i }
		function down(n) { return n ?
			down(n - 1) + 1 : 0 }
		local thread = newthread(function() { while (true)
			suspend(1) }), sum = Vec(0), kept = [], bytes = blob(2)
		thread.call()
		for (local i = 0; ; i++) {
			foreach (v in count(2))
				sum += Vec(v)
			bytes[0] = thread.wakeup()
			kept.append([i, i, i, i, i, i, i, i, i, i, i, i, i, i, i, i, i])
			kept.append({ n = down(i), f = @() bytes.len() })
			print(kept.map(@(v)
				1).len())
		}`, bytecode.Model{})
	for steps := int64(60); steps < 130; steps++ {
		check(t, file, engine.Config{MaxSteps: steps})
	}
	for depth := range 8 {
		check(t, file, engine.Config{MaxSteps: 1000, MaxDepth: 2 + depth})
	}
	file = compile(t, `
		class Vec { x = 0; constructor(v) { x = v } function _add(o) { return Vec(x + o.x) } }
		for (local i = 0, kept, sum = Vec(0); ; i++) {
			sum = sum + Vec(i) + clone sum
			kept = { next = kept, name = "n" + i, room = blob(900),
				f = @() [i, i][1] }
			print(kept.f() % 10)
		}`, bytecode.Model{})
	for memory := int64(800_000); memory < 801_200; memory += 151 {
		check(t, file, engine.Config{MaxMemory: memory})
	}
}

// checkDamaged runs a file whose instructions have been changed at random. Such
// code can read what calls have left in its registers, so its results may differ.
func checkDamaged(t failer, stream, edits []byte) {
	file, err := bytecode.Read(bytes.NewReader(stream))
	if err != nil {
		return
	}
	damage.Apply(file, edits[:min(len(edits), 200)])
	for _, options := range ways {
		s := newSession(t, engine.Config{Model: file.Model, MaxSteps: 5000, MaxMemory: 16 << 20, MaxDepth: 200}, &options)
		if fault, ok := errors.AsType[runtime.Error](s.run(file)); ok {
			t.Fatal(options, fault)
		}
	}
}

func seedStreams(t failer) [][]byte {
	return damage.Paragraphs(scripts(t, "../../../testdata/conformance/*.nut"))
}

func TestDamagedCodeIsSafe(t *testing.T) {
	needMachineCode(t)
	streams := seedStreams(t)
	difftest.Check(t, func(t *rapid.T) {
		stream := streams[rapid.IntRange(0, len(streams)-1).Draw(t, "seed")]
		checkDamaged(t, stream, rapid.SliceOfN(rapid.Byte(), 25, 100).Draw(t, "edits"))
	})
}

func FuzzExecute(f *testing.F) {
	needMachineCode(f)
	for i, stream := range seedStreams(f) {
		f.Add(stream, []byte{0, byte(i), 0, byte(i), byte(i / 8), 1, 2, 0, 6, byte(i)})
	}
	f.Fuzz(func(t *testing.T, stream, edits []byte) { checkDamaged(t, stream, edits) })
}
