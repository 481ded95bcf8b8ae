package vm_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

// TestConformance runs every script and bytecode file under testdata that has
// an expected output, and compares what it prints.
func TestConformance(t *testing.T) {
	for _, pattern := range []string{"conformance/*.nut", "conformance/bytecode/*/*.cnut", "regressions/*.nut", "behaviour/*.nut"} {
		paths, err := filepath.Glob(filepath.Join("..", "testdata", pattern))
		if err != nil || len(paths) == 0 {
			t.Fatalf("no files match %s: %v", pattern, err)
		}
		for _, path := range paths {
			t.Run(strings.TrimPrefix(filepath.ToSlash(path), "../testdata/"), func(t *testing.T) { checkScript(t, path) })
		}
	}
}

func checkScript(t *testing.T, path string) {
	name := strings.TrimSuffix(path, filepath.Ext(path)) + ".out"
	want, err := os.ReadFile(name)
	if os.IsNotExist(err) { // bytecode shares the output of its source
		want, err = os.ReadFile(filepath.Join(filepath.Dir(path), "..", "..", filepath.Base(name)))
	}
	if err != nil {
		t.Fatal(err)
	}
	// A script knows its own name, and may write files.
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	if err := os.WriteFile(filepath.Base(path), content, 0o600); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	everything := vm.WithLibrary(stdlib.IO(nil), stdlib.System)
	if _, err := vm.LoadFile(filepath.Base(path), everything, vm.WithStdout(&out), vm.WithStderr(nil)).Call(); err != nil {
		t.Error(err)
	}
	if diff := cmp.Diff(string(want), out.String()); diff != "" {
		t.Errorf("output (-want +got):\n%s", diff)
	}
}
