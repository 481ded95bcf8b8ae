package engine_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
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

// seedStreams returns the paragraphs of the test scripts that compile by
// themselves, since a small program gets to its damaged part more often.
func seedStreams(t testing.TB) (streams [][]byte) {
	scripts := testdata(t, "conformance/*.nut")
	for _, name := range slices.Sorted(maps.Keys(scripts)) {
		for _, source := range append(strings.Split(scripts[name], "\n\n"), scripts[name]) {
			var stream bytes.Buffer
			if file, err := compiler.Compile(name, []byte(source), compiler.Options{}); err == nil && bytecode.Write(&stream, file) == nil {
				streams = append(streams, stream.Bytes())
			}
		}
	}
	return streams
}

func functionsOf(p *bytecode.Proto) []*bytecode.Proto {
	all := []*bytecode.Proto{p}
	for i := 0; i < len(all); i++ {
		all = append(all, all[i].Functions...)
	}
	return all
}

// damage changes one field of an instruction for each five bytes of edits, and
// keeps the changes that the verifier lets through.
func damage(file *bytecode.File, edits []byte) {
	functions := functionsOf(file.Main)
	for ; len(edits) >= 5; edits = edits[5:] {
		p := functions[int(edits[0])%len(functions)]
		in := &p.Code[(int(edits[1])|int(edits[2])<<8)%len(p.Code)]
		was, operand := *in, uint8(int(edits[4])%(p.StackSize+1))
		switch edits[3] % 8 {
		case 0:
			in.Arg0 = operand
		case 1:
			in.Arg1 = int32(operand)
		case 2:
			in.Arg1 = int32(int8(edits[4]))
		case 3:
			in.Arg2 = operand
		case 4:
			in.Arg3 = operand
		case 5:
			*in = p.Code[int(edits[4])%len(p.Code)]
		default:
			in.Op = bytecode.Op(edits[4] % 64)
		}
		if bytecode.Verify(file.Main) != nil {
			*in = was
		}
	}
}

// checkIsSafe runs a stream, if it is valid, after damaging it. Any outcome will
// do but a panic, which a call from Go turns into an error.
func checkIsSafe(t failer, stream, edits []byte) {
	file, err := bytecode.Read(bytes.NewReader(stream))
	if err != nil {
		return
	}
	damage(file, edits[:min(len(edits), 200)])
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
