package difftest_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"github.com/filbert-vm/filbert/internal/testing/proggen"
	"github.com/filbert-vm/filbert/vm"
)

// For a long run:
//
//	SQ_REFERENCE=/path/to/sq go test ./internal/testing/difftest -rapid.checks 5000 -rapid.seed 42

const programName = "program.nut"

func TestSourceAndBytecodeAgree(t *testing.T) {
	programs := proggen.Programs()
	difftest.Check(t, func(t *rapid.T) {
		source := programs.Draw(t, "program")
		want := runSource(t, source)
		if !strings.HasSuffix(want, proggen.LastLine) {
			t.Fatal("the program did not run to its end")
		}
		expect(t, "bytecode", want, runBytecode(t, compile(t, source, compiler.Options{})))
		// Line instructions come between others that would be fused.
		expect(t, "debug bytecode", want, runBytecode(t, compile(t, source, compiler.Options{Debug: true})))
	})
}

func TestThreeWaysAgainstReference(t *testing.T) {
	sq := difftest.FindReference(t)
	programs := proggen.Programs()
	difftest.Check(t, func(t *rapid.T) {
		source := programs.Draw(t, "program")
		want, err := sq.Run([]byte(source))
		if err != nil {
			t.Fatal(err)
		}

		// The mixed ways come first, since each blames only one of our parts.
		got, err := sq.Run(compile(t, source, compiler.Options{}))
		if err != nil {
			t.Fatal("our compiler on their machine:", err)
		}
		expect(t, "our compiler on their machine", want, got)

		theirs, err := sq.Compile([]byte(source))
		if err != nil {
			t.Fatal(err)
		}
		expect(t, "their compiler on our machine", want, runBytecode(t, theirs))
		expect(t, "our compiler on our machine", want, runSource(t, source))
	})
}

func compile(t rapid.TB, source string, options compiler.Options) []byte {
	file, err := compiler.Compile(programName, []byte(source), options)
	if err != nil {
		t.Fatal(err)
	}
	var stream bytes.Buffer
	if err := bytecode.Write(&stream, file); err != nil {
		t.Fatal(err)
	}
	return stream.Bytes()
}

func runSource(t rapid.TB, source string) string {
	var output strings.Builder
	if _, err := vm.New(vm.WithStdout(&output)).LoadString(programName, source).Call(); err != nil {
		t.Fatal("running source:", err)
	}
	return output.String()
}

func runBytecode(t rapid.TB, stream []byte) string {
	var output strings.Builder
	if _, err := vm.New(vm.WithStdout(&output)).LoadClosure(bytes.NewReader(stream)).Call(); err != nil {
		t.Fatal("running bytecode:", err)
	}
	return output.String()
}

func expect(t rapid.TB, way, want, got string) {
	if got != want {
		t.Fatalf("%s (-want +got):\n%s", way, cmp.Diff(strings.Split(want, "\n"), strings.Split(got, "\n")))
	}
}
