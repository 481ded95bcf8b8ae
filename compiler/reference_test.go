package compiler_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
)

func reference(tb testing.TB) string {
	tb.Helper()
	sq := os.Getenv("SQ_REFERENCE")
	if sq == "" {
		tb.Skip("SQ_REFERENCE is not set")
	}
	return sq
}

func readFile(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func scriptsIn(tb testing.TB, dirs ...string) (paths []string) {
	tb.Helper()
	for _, dir := range dirs {
		err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
			if filepath.Ext(path) == ".nut" {
				paths = append(paths, path)
			}
			return err
		})
		if err != nil {
			tb.Fatal(err)
		}
	}
	if len(paths) == 0 {
		tb.Fatalf("no scripts in %v", dirs)
	}
	return paths
}

func compile(tb testing.TB, name string, src []byte, opts compiler.Options) *bytecode.File {
	tb.Helper()
	file, err := compiler.Compile(name, src, opts)
	if err != nil {
		tb.Fatal(err)
	}
	if err := bytecode.Verify(file.Main); err != nil {
		tb.Fatal(err)
	}
	return file
}

// TestOutputRunsOnReference runs our bytecode on a stock sq.
func TestOutputRunsOnReference(t *testing.T) {
	sq := reference(t)
	for _, path := range scriptsIn(t, "../testdata/conformance", "testdata") {
		switch filepath.Base(path) {
		case "compile_strings.nut", "const_enum.nut", "iteration_order.nut":
			continue // they look at the const table of the machine that compiled them
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			var cnut bytes.Buffer
			if err := bytecode.Write(&cnut, compile(t, filepath.Base(path), readFile(t, path), compiler.Options{})); err != nil {
				t.Fatal(err)
			}
			cmd := exec.Command(sq, "out.cnut")
			cmd.Dir = t.TempDir()
			if err := os.WriteFile(filepath.Join(cmd.Dir, "out.cnut"), cnut.Bytes(), 0o600); err != nil {
				t.Fatal(err)
			}
			got, err := cmd.Output()
			if err != nil {
				t.Error(err)
			}
			if diff := cmp.Diff(string(readFile(t, strings.TrimSuffix(path, ".nut")+".out")), string(got)); diff != "" {
				t.Errorf("output (-want +got):\n%s", diff)
			}
		})
	}
}

// TestSameEffectsAsStoredBytecode compares our code with what sq wrote.
func TestSameEffectsAsStoredBytecode(t *testing.T) {
	for _, variant := range []string{"v32", "v32_debug", "v32_int32", "v32_double"} {
		paths, _ := filepath.Glob("../testdata/conformance/bytecode/" + variant + "/*.cnut")
		if len(paths) == 0 {
			t.Fatalf("no bytecode for %s", variant)
		}
		for _, path := range paths {
			name := strings.TrimSuffix(filepath.Base(path), ".cnut")
			t.Run(variant+"/"+name, func(t *testing.T) {
				src := readFile(t, "../testdata/conformance/"+name+".nut")
				compareWith(t, readFile(t, path), src, variant == "v32_debug")
			})
		}
	}
}

// TestCorpus does the same for all that sq compiles in the folder SQ_CORPUS.
func TestCorpus(t *testing.T) {
	sq, dir := reference(t), os.Getenv("SQ_CORPUS")
	if dir == "" {
		t.Skip("SQ_CORPUS is not set")
	}
	scratch := t.TempDir()
	compared := 0
	for i, path := range scriptsIn(t, dir) {
		// We read CRLF as LF in verbatim strings too.
		src := readFile(t, path)
		in, out := filepath.Join(scratch, "in.nut"), filepath.Join(scratch, fmt.Sprint(i, ".cnut"))
		if err := os.WriteFile(in, bytes.ReplaceAll(src, []byte("\r\n"), []byte("\n")), 0o600); err != nil {
			t.Fatal(err)
		}
		debug := i%2 == 1
		args := []string{"-d", "-o", out, "-c", in}
		if !debug {
			args = args[1:]
		}
		_ = exec.Command(sq, args...).Run() // it has failed if it wrote nothing
		if cnut, err := os.ReadFile(out); err == nil {
			compared++
			t.Run(path, func(t *testing.T) { compareWith(t, cnut, src, debug) })
		}
	}
	t.Logf("compared %d scripts", compared)
}

func compareWith(t *testing.T, cnut, src []byte, debug bool) {
	t.Helper()
	theirs, err := bytecode.Read(bytes.NewReader(cnut))
	if err != nil {
		t.Fatal(err)
	}
	ours := compile(t, theirs.Main.Source.Text(), src, compiler.Options{Model: theirs.Model, Debug: debug})
	compareFunctions(t, theirs.Main, ours.Main)
}

func compareFunctions(t *testing.T, theirs, ours *bytecode.Proto) {
	t.Helper()
	want, got := traceOf(theirs), traceOf(ours)
	if !slices.Equal(want.effects, got.effects) {
		i := 0
		for i < min(len(want.effects), len(got.effects))-1 && want.effects[i] == got.effects[i] {
			i++
		}
		t.Fatalf("%s, effect %d:\nwant %s\n got %s", want.effects[0], i, want.effects[i], got.effects[i])
	}
	if len(ours.Code) > len(theirs.Code) && ours.StackSize < 112 {
		t.Errorf("%s has %d instructions, and %d from sq", want.effects[0], len(ours.Code), len(theirs.Code))
	}
	for i := range want.closures {
		compareFunctions(t, want.closures[i], got.closures[i])
	}
}
