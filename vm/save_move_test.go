package vm_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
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
	programs = flag.Int("save.programs", 25, "how many generated programs move")
	exchange = flag.String("save.exchange", "", "a folder in which processors leave saved games for each other")
)

// A journey is a script that runs in time slices.
type journey struct {
	t       *testing.T
	options []vm.Option
	out     strings.Builder
	m       *vm.Machine
	world   struct{ Thread *vm.Thread }
}

func startJourney(t *testing.T, name string, content []byte, slice int64) *journey {
	t.Helper()
	j := &journey{t: t}
	j.options = []vm.Option{vm.WithLibrary(stdlib.IO(nil), stdlib.System), vm.WithStdout(&j.out), vm.WithStderr(nil)}
	if file, err := bytecode.Read(bytes.NewReader(content)); err == nil && file.Model.Int32 {
		j.options = append(j.options, vm.WithInt32())
	} else if err == nil && file.Model.Double {
		j.options = append(j.options, vm.WithDouble())
	}
	j.m = vm.New(j.options...)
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

// move goes on in a fresh machine, which has to save the same bytes.
func (j *journey) move() {
	var file bytes.Buffer
	if err := j.m.Save(&file, &j.world); err != nil && strings.Contains(err.Error(), "the open file") {
		return
	} else if err != nil {
		j.t.Fatal(err)
	}
	j.arrive(file.Bytes())
}

func (j *journey) arrive(file []byte) {
	j.m, j.world.Thread = vm.New(j.options...), nil
	restore(j.t, j.m, file, &j.world)
	if again := saved(j.t, j.m, &j.world); !bytes.Equal(file, again) {
		j.t.Fatalf("the restored machine saves other bytes: %s", firstDifference(file, again))
	}
}

func checkMoves(t *testing.T, name string, content []byte) (output string) {
	want, steps := startJourney(t, name, content, 0).finish(func() {})
	j := startJourney(t, name, content, 1 + steps / *moves)
	// A restored string has no spare room, so one append to it can take a whole slice.
	left := 3 * *moves
	got, _ := j.finish(func() {
		if left--; left >= 0 {
			j.move()
		}
	})
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("output (-at rest +moving):\n%s", diff)
	}
	return got
}

func TestSaveMovesScripts(t *testing.T) {
	patterns := []string{"conformance/*.nut", "regressions/*.nut", "behaviour/*.nut", "conformance/bytecode/*/*.cnut"}
	if testing.Short() {
		patterns = patterns[:1]
	}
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
				checkMoves(t, name, content)
			})
		}
	}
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
