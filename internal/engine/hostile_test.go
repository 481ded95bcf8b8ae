package engine_test

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/testing/damage"
	"github.com/filbert-vm/filbert/internal/testing/difftest"
)

func TestBadRegistersAreErrors(t *testing.T) {
	for _, c := range []struct{ code, want string }{
		{"LOAD r2 i1; APPENDARRAY r2 i1", "APPENDARRAY on a integer"},
		{"LOAD r2 i1; POSTFOREACH r2 r3 end", "POSTFOREACH on a integer"},
		{"MOVE r2 r1; MOVE r5 r0; FOREACH r2 r3 end; POSTFOREACH r2 r3 end", "FOREACH with a table as its position"},
		{"LOAD r2 i1; LOADNULLS r3 3; FOREACH r2 r3 end; POSTFOREACH r2 r3 end", "cannot iterate integer"},
		{"LOAD r2 i1; RESUME r3 r2", "trying to resume a 'integer'"},
		{"LOAD r2 i1; NEWSLOTA r2 r2 r2", "object must be a class"},
		{"LOAD r2 i0; JZ r2 pop; PUSHTRAP r3 end; pop: POPTRAP 1", "POPTRAP"},
	} {
		listing := "function main\ninstructions:\n" + strings.ReplaceAll(c.code, ";", "\n") + "\nend: RETURN\n"
		for _, plain := range []bool{false, true} {
			file, err := bytecode.Assemble("test.asm", []byte(listing))
			if err == nil {
				_, err = run(t, file, engine.Config{Plain: plain})
			}
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: got %v, want %q", c.code, err, c.want)
			}
		}
	}
}

func seedStreams(t testing.TB) [][]byte { return damage.Paragraphs(testdata(t, "conformance/*.nut")) }

// checkIsSafe runs a stream, if it is valid, after damaging it. Any outcome will
// do but a panic, which a call from Go turns into an error.
func checkIsSafe(t failer, stream, edits []byte) {
	file, err := bytecode.Read(bytes.NewReader(stream))
	if err != nil {
		return
	}
	damage.Apply(file, edits[:min(len(edits), 200)])
	if err := bytecode.Write(io.Discard, file); err != nil {
		t.Fatal(err)
	}
	for _, plain := range []bool{false, true} {
		_, err := run(t, file, engine.Config{Plain: plain, MaxSteps: 20_000, MaxMemory: 2 << 20, MaxDepth: 200})
		if fault, ok := errors.AsType[runtime.Error](err); ok {
			t.Fatal("plain:", plain, fault)
		}
	}
}

func TestDamagedCodeIsSafe(t *testing.T) {
	streams := seedStreams(t)
	difftest.Check(t, func(t *rapid.T) {
		for range 5 {
			stream := streams[rapid.IntRange(0, len(streams)-1).Draw(t, "seed")]
			checkIsSafe(t, stream, rapid.SliceOfN(rapid.Byte(), 25, 100).Draw(t, "edits"))
		}
	})
}

// FuzzExecute is best run with -gcflags=all=-d=checkptr.
func FuzzExecute(f *testing.F) {
	for i, stream := range seedStreams(f) {
		f.Add(stream, []byte{0, byte(i), 0, byte(i), byte(i / 8), 1, 2, 0, 6, byte(i)})
	}
	f.Fuzz(func(t *testing.T, stream, edits []byte) { checkIsSafe(t, stream, edits) })
}
