package debug_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// The conformance scripts build every odd shape of data that the merge can meet.
func TestReloadOfConformanceScripts(t *testing.T) {
	paths, err := filepath.Glob("../../testdata/conformance/*.nut")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		script, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var plain, reloaded bytes.Buffer
		if _, err := vm.LoadFile(path, vm.WithStdout(&plain), vm.WithStderr(nil), vm.WithMaxSteps(20_000)).Call(); err != nil {
			continue // it needs files, or is too long to run step by step
		}
		m := vm.New(vm.WithStdout(&reloaded), vm.WithStderr(nil))
		if err := debug.Reload(t.Context(), m, path, script); err != nil || reloaded.String() != plain.String() {
			t.Errorf("%s: a first load by Reload differs from a plain one; error %v", path, err)
		}
		for range 2 {
			// A script may object to what its last run left, but the machine may not.
			err := debug.Reload(t.Context(), m, path, script)
			if _, ok := errors.AsType[runtime.Error](err); ok {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}
