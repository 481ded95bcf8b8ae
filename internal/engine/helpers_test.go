package engine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/load"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
)

// A failer is a *testing.T, a *testing.F or a *rapid.T.
type failer interface{ Fatal(args ...any) }

func must[T any](v T, err error) func(failer) T {
	return func(t failer) T {
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// compile lets the machine wrap integer literals, since the compiler refuses
// those that are too long for the model.
func compile(t failer, source string, model bytecode.Model) *bytecode.File {
	file := must(compiler.Compile("test.nut", []byte(source), compiler.Options{Model: bytecode.Model{Double: model.Double}}))(t)
	file.Model = model
	return file
}

// run runs a file in a new machine with the standard library, and returns what
// it prints.
func run(t failer, file *bytecode.File, config engine.Config) (string, error) {
	var output strings.Builder
	config.Model, config.Stdout, config.Stderr = file.Model, &output, &output
	m := engine.New(config, 0)
	if err := m.Setup(func(main *engine.Thread) error { return stdlib.Core((*object.Call)(main)) }); err != nil {
		t.Fatal(err)
	}
	fn, err := load.File(m, file)
	if err == nil {
		_, err = m.Enter(nil, fn, m.Thread().Root().Value(), nil) //nolint:staticcheck // nil means no context
	}
	return output.String(), err
}

// testdata returns the content of the files that match a pattern, by name.
func testdata(t testing.TB, pattern string) map[string]string {
	paths := must(filepath.Glob(filepath.Join("..", "..", "testdata", pattern)))(t)
	if len(paths) == 0 {
		t.Fatal("no files match", pattern)
	}
	files := make(map[string]string)
	for _, path := range paths {
		files[filepath.Base(path)] = string(must(os.ReadFile(path))(t))
	}
	return files
}
