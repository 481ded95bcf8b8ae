package jit

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unsafe"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/execmem"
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

func needMachineCode(t testing.TB) {
	if err := execmem.Supported(); err != nil {
		t.Skip(err)
	}
}

var models = []bytecode.Model{{}, {Int32: true}, {Double: true}, {Int32: true, Double: true}}

// compile lets the machine wrap integer literals, since the compiler refuses
// those that are too long for the model.
func compile(t failer, source string, model bytecode.Model) *bytecode.File {
	file := must(compiler.Compile("test.nut", []byte(source), compiler.Options{Model: bytecode.Model{Double: model.Double}}))(t)
	file.Model = model
	return file
}

// scripts returns the content of the files that match some patterns, by name.
func scripts(t failer, patterns ...string) map[string]string {
	files := make(map[string]string)
	for _, pattern := range patterns {
		paths := must(filepath.Glob(filepath.FromSlash(pattern)))(t)
		if len(paths) == 0 {
			t.Fatal("no files match", pattern)
		}
		for _, path := range paths {
			files[filepath.Base(path)] = string(must(os.ReadFile(path))(t))
		}
	}
	return files
}

// A session is a machine with the standard library.
type session struct {
	*engine.Machine
	compiler *Compiler // or nil
	output   strings.Builder
}

func newSession(t failer, config engine.Config, options *Options) *session {
	s := new(session)
	config.Stdout, config.Stderr = &s.output, &s.output
	if s.Machine = engine.New(config, 0); options != nil {
		s.compiler = Attach(s.Machine, *options)
	}
	if err := s.Setup(func(main *engine.Thread) error { return stdlib.Core((*object.Call)(main)) }); err != nil {
		t.Fatal(err)
	}
	return s
}

// define gives scripts a global function.
func (s *session) define(t failer, name string, do func()) {
	fn := s.NewNative(name, func(*engine.Thread) (engine.Value, error) {
		do()
		return engine.Value{}, nil
	})
	if err := s.Thread().Root().Put(&s.Heap, heap.Static(name), fn.Value()); err != nil {
		t.Fatal(err)
	}
}

func (s *session) run(file *bytecode.File) error {
	fn, err := load.File(s.Machine, file)
	if err == nil {
		_, err = s.Enter(nil, fn, s.Thread().Root().Value(), nil) //nolint:staticcheck // nil means no context
	}
	return err
}

// An outcome is all that can be seen of a run.
type outcome struct {
	Output []string
	Error  string
	Steps  int64
	Credit int64 // which counts what has been allocated
}

func runFile(t failer, file *bytecode.File, config engine.Config, options *Options) outcome {
	config.Model = file.Model
	s := newSession(t, config, options)
	var o outcome
	if err := s.run(file); err != nil {
		o.Error = err.Error()
		if thrown, ok := err.(*engine.Error); ok { //nolint:errorlint // Enter returns no other
			o.Error = (*object.Error)(thrown).Trace()
		}
	}
	if s.compiler != nil && s.compiler.Err() != nil {
		t.Fatal(s.compiler.Err())
	}
	o.Output, o.Steps = strings.Split(s.output.String(), "\n"), s.Steps()
	o.Credit = *(*int64)(unsafe.Add(unsafe.Pointer(s.Machine), machineCredit.find().Offset))
	return o
}

// The ways to compile. Each finds faults that the others miss.
var ways = []Options{{Eager: true}, {Threshold: 0}, {Threshold: 1}}

// check compares what machine code does with what step does, and what it costs with
// what the loop does.
func check(t failer, file *bytecode.File, config engine.Config) outcome {
	want := runFile(t, file, config, nil)
	if plain := config; plain.MaxSteps == 0 && plain.MaxMemory == 0 {
		plain.Plain = true
		general := runFile(t, file, plain, nil)
		want.Output, want.Error = general.Output, general.Error
	}
	for _, options := range ways {
		if diff := cmp.Diff(want, runFile(t, file, config, &options)); diff != "" {
			t.Fatal(fmt.Sprintf("%+v, %+v; -interpreted +compiled:\n", file.Model, options), diff)
		}
	}
	return want
}
