package vm_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/testing/proggen"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

var (
	moves    = flag.Int64("save.moves", 8, "about how often a script moves to a fresh machine")
	programs = flag.Int("save.programs", 12, "how many generated programs move")
	thorough = flag.Bool("save.thorough", false, "move all scripts and bytecode, and not only the conformance scripts")
	exchange = flag.String("save.exchange", "", "a folder in which processors leave saved games for each other")
)

// A journey is a script that runs in time slices.
type journey struct {
	t       *testing.T
	options []vm.Option
	moves   int
	out     strings.Builder
	m       *vm.Machine
	world   struct{ Thread *vm.Thread }
}

func startJourney(t *testing.T, name string, content []byte, slice int64, options ...vm.Option) *journey {
	t.Helper()
	j := &journey{t: t}
	j.options = []vm.Option{vm.WithLibrary(stdlib.IO(nil), stdlib.System), vm.WithStdout(&j.out), vm.WithStderr(nil)}
	if file, err := bytecode.Read(bytes.NewReader(content)); err == nil && file.Model.Int32 {
		j.options = append(j.options, vm.WithInt32())
	} else if err == nil && file.Model.Double {
		j.options = append(j.options, vm.WithDouble())
	}
	j.m = vm.New(slices.Concat(j.options, options)...)
	if bytecode.IsBytecode(content) {
		j.world.Thread = j.m.LoadClosure(bytes.NewReader(content)).Start()
	} else {
		j.world.Thread = j.m.LoadString(name, string(content)).Start()
	}
	j.world.Thread.SetSlice(slice)
	return j
}

// finish calls atPause before each slice, and returns the output and the steps.
func (j *journey) finish(atPause func()) (output string, steps int64) {
	for !j.world.Thread.Done() {
		atPause()
		if _, err := j.world.Thread.Resume(nil); err != nil {
			fmt.Fprintln(&j.out, "error:", err)
		}
		steps += j.m.Steps()
	}
	return j.out.String(), steps
}

// save returns nil while the script has a file open.
func (j *journey) save() []byte {
	var file bytes.Buffer
	if err := j.m.Save(&file, &j.world); err != nil && !strings.Contains(err.Error(), "the open file") {
		j.t.Fatal(err)
	}
	return file.Bytes()
}

// arrive goes on in a fresh machine, which has to save the same bytes. The machines run
// code in each way in turn, since a file must not depend on that.
func (j *journey) arrive(file []byte) {
	ways := [][]vm.Option{nil, {vm.WithUnfoldedCode()}, nil, {vm.WithJITThreshold(2)}}
	j.m, j.world.Thread = vm.New(slices.Concat(j.options, ways[j.moves%len(ways)])...), nil
	j.moves++
	j.restore(file)
}

func (j *journey) restore(file []byte) {
	restore(j.t, j.m, file, &j.world)
	if again := saved(j.t, j.m, &j.world); !bytes.Equal(file, again) {
		j.t.Fatalf("after move %d the machine saves other bytes: %s", j.moves, firstDifference(file, again))
	}
}

func checkMoves(t *testing.T, name string, content []byte) (output string) {
	want, steps := startJourney(t, name, content, 0).finish(func() {})
	j := startJourney(t, name, content, 1 + steps / *moves)
	// A restored string has no spare room, so one append to it can take a whole slice.
	left := 3 * *moves
	got, _ := j.finish(func() {
		if left--; left >= 0 {
			if file := j.save(); file != nil {
				j.arrive(file)
			}
		}
	})
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("output (-at rest +moving):\n%s", diff)
	}
	return got
}

// eachScript runs a subtest for each file that the patterns match in the shared testdata.
func eachScript(t *testing.T, patterns []string, check func(t *testing.T, name string, content []byte)) {
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(filepath.Join("..", "testdata", pattern))
		if len(paths) == 0 {
			t.Fatalf("no files match %s", pattern)
		}
		for _, path := range paths {
			t.Run(strings.TrimPrefix(filepath.ToSlash(path), "../testdata/"), func(t *testing.T) {
				content, name := readFile(t, path), filepath.Base(path)
				t.Chdir(t.TempDir()) // a script may read itself, and write files
				if err := os.WriteFile(name, content, 0o600); err != nil {
					t.Fatal(err)
				}
				check(t, name, content)
			})
		}
	}
}

func TestSaveMovesScripts(t *testing.T) {
	patterns := []string{"conformance/*.nut"}
	if *thorough {
		patterns = append(patterns, "regressions/*.nut", "behaviour/*.nut", "conformance/bytecode/*/*.cnut")
	}
	eachScript(t, patterns, func(t *testing.T, name string, content []byte) { checkMoves(t, name, content) })
}

func TestSaveMovesGeneratedPrograms(t *testing.T) {
	generate := proggen.Seeded()
	for seed := range *programs {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if output := checkMoves(t, "program.nut", []byte(generate(seed))); !strings.HasSuffix(output, proggen.LastLine) {
				t.Error("the program did not run to its end")
			}
		})
	}
}

// A thread stops at each pause() in one kind of code, and goes on in the other.
func TestSaveGoesOnInOtherCode(t *testing.T) {
	const prelude = `
		local pause = function(x = 5) { ::suspend(); return x }
		class Sum { function _add(x) { for (local i = 0; i < 300; i++) {} return x } }
	`
	for _, c := range []scriptCase{
		{`return 2 * pause() + 3`, "13"},
		{`return "<" + pause() + ">" + pause(1) + "."`, "<5>1."},
		{`local x = 0; x = Sum() + 4; return x - 1`, "3"},
		{`local t = {}; t.a <- pause(); t.b <- 2; return t.a * t.b`, "10"},
		{`local t = {a = pause(), b = 2, c = pause(7)}, s = ""; foreach (k, v in t) s += k + v; return s.len() + t.c`, "13"},
		{`local n = 1; try { pause(); throw 0 } catch (e) return n + 7`, "8"},
		{`local g = (function(n) { yield n + 1; yield n % 2 })(3); pause(); resume g; pause(); return resume g`, "1"},
		{`local n = 0; for (local i = 0; i < 3 && pause() > 1; i++) n += 2; return n`, "6"},
		{`return (function(a) { local f = @() a + 1; pause(); return f() })(1)`, "2"},
	} {
		ways := [][]vm.Option{nil, {vm.WithUnfoldedCode()}}
		for start := range ways {
			m := vm.New(ways[start]...)
			thread := m.LoadString("test.nut", prelude+"return (function() {"+c.source+"})()").Start()
			thread.SetSlice(100) // for the metamethod, which cannot suspend
			got := outcome(thread.Resume(nil))
			for way := start + 1; !thread.Done(); way++ {
				file := saved(t, m, &thread)
				m, thread = vm.New(ways[way%2]...), nil
				restore(t, m, file, &thread)
				got = outcome(thread.Resume(nil))
			}
			if got != c.want {
				t.Errorf("%s, from way %d: got %s, want %s", c.source, start, got, c.want)
			}
		}
	}
}

// checkWithoutTrace runs a script with and without machine code. The saves of the two
// must be the same at each pause, and must change nothing.
func checkWithoutTrace(t *testing.T, name string, content []byte) {
	want, steps := startJourney(t, name, content, 0).finish(func() {})
	play := func(options ...vm.Option) (files [][]byte) {
		j := startJourney(t, name, content, 1 + steps / *moves, options...)
		if got, _ := j.finish(func() { files = append(files, j.save()) }); got != want {
			t.Errorf("output (-never saved +saved):\n%s", cmp.Diff(want, got))
		}
		return files
	}
	interpreted, compiled := play(), play(vm.WithJITThreshold(1))
	if len(compiled) != len(interpreted) {
		t.Fatalf("%d pauses with machine code, and %d without", len(compiled), len(interpreted))
	}
	for i, file := range interpreted {
		if !bytes.Equal(file, compiled[i]) {
			t.Fatalf("machine code changes the save at pause %d: %s", i, firstDifference(file, compiled[i]))
		}
	}
}

func TestSaveIsTheSameWithMachineCode(t *testing.T) {
	if err := vm.New(vm.WithJIT()).JITError(); err != nil {
		t.Skip(err)
	}
	generate := proggen.Seeded()
	for seed := range *programs {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkWithoutTrace(t, "program.nut", []byte(generate(seed))) })
	}
	if *thorough {
		eachScript(t, []string{"conformance/*.nut"}, checkWithoutTrace)
	}
}

// Each slice runs twice, with a rollback in between. No cache may remember the first run.
func TestSaveRollsBackGeneratedPrograms(t *testing.T) {
	generate := proggen.Seeded()
	for seed := range *programs {
		source := []byte(generate(seed))
		want, steps := startJourney(t, "program.nut", source, 0).finish(func() {})
		j := startJourney(t, "program.nut", source, 1 + steps / *moves, vm.WithJITThreshold(1+seed%2*1e9))
		got, _ := j.finish(func() {
			file, printed := j.save(), j.out.String()
			_, _ = j.world.Thread.Resume(nil) // an error comes again
			j.out.Reset()
			j.out.WriteString(printed)
			j.restore(file)
		})
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("program %d (-at rest +rolled back):\n%s", seed, diff)
		}
	}
}

// TestSaveCrossesProcessors leaves games in a folder, and goes on with those that other
// processors have left there, which must be the same bytes. .ci/run calls it on each.
func TestSaveCrossesProcessors(t *testing.T) {
	if *exchange == "" {
		t.Skip("no -save.exchange")
	}
	cross := func(name string, own []byte, goOn func(file []byte) (got, want string)) {
		if err := os.WriteFile(filepath.Join(*exchange, name+"."+runtime.GOARCH), own, 0o600); err != nil {
			t.Fatal(err)
		}
		paths, _ := filepath.Glob(filepath.Join(*exchange, name+".*"))
		for _, path := range paths {
			file := readFile(t, path)
			if !bytes.Equal(file, own) {
				t.Errorf("%s differs from this processor's: %s", path, firstDifference(file, own))
			}
			if got, want := goOn(file); got != want {
				t.Errorf("%s goes on with\n%s\nwant\n%s", path, got, want)
			}
		}
	}
	played := playQuest(t)
	own, rest := saved(t, played.m, played.world), played.finish(t)
	cross("quest", own, func(file []byte) (string, string) { return restoreQuest(t, file).finish(t), rest })

	generate := proggen.Seeded()
	for seed := range 10 {
		source := []byte(generate(seed))
		want, _ := startJourney(t, "program.nut", source, 0).finish(func() {})
		// Steps depend on the size of a pointer, so a script says where to stop.
		j := startJourney(t, "program.nut", append([]byte("local show = ::print, left = 20; ::print <- function(x) { show(x); if (!--left) try ::suspend() catch (e) left = 1 };"), source...), 0)
		if _, err := j.world.Thread.Resume(nil); err != nil {
			t.Fatal(err)
		}
		start := j.out.String()
		cross(fmt.Sprint("program", seed), saved(t, j.m, &j.world), func(file []byte) (string, string) {
			j.out.Reset()
			j.arrive(file)
			rest, _ := j.finish(func() {})
			return start + rest, want
		})
	}
}
