package bytecode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
)

// A sample is a file that sq wrote.
type sample struct {
	path string
	data []byte
}

// samples returns the project's .cnut files, and those under the folder that
// FILBERT_CNUTS names, if it is set.
func samples(t testing.TB) []sample {
	t.Helper()
	roots := []string{"../testdata/conformance", "../testdata/samples", "../bench/workloads"}
	if extra := os.Getenv("FILBERT_CNUTS"); extra != "" {
		roots = append(roots, extra)
	}
	var all []sample
	for _, root := range roots {
		err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".cnut" {
				return err
			}
			data, err := os.ReadFile(path)
			all = append(all, sample{filepath.ToSlash(path), data})
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if len(all) == 0 {
		t.Fatal("found no .cnut files")
	}
	return all
}

func mustRead(t testing.TB, data []byte) *File {
	t.Helper()
	f, err := Read(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func mustWrite(t testing.TB, f *File) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := Write(&b, f); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestReadThenWriteGivesTheSameBytes(t *testing.T) {
	for _, s := range samples(t) {
		t.Run(s.path, func(t *testing.T) {
			if !bytes.Equal(mustWrite(t, mustRead(t, s.data)), s.data) {
				t.Error("the bytes differ")
			}
		})
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestReadKnownFile(t *testing.T) {
	want := &File{CharSize: 1, Main: &Proto{
		Source: String("blank.nut"), Name: String("main"),
		Params: []string{"this", "vargv"}, Variadic: true, StackSize: 2,
		Locals: []Local{{Name: "vargv", Register: 1}, {Name: "this"}},
		Lines:  []Line{{Number: 1}},
		Code:   []Instruction{{Op: OpReturn, Arg0: NoRegister}},
	}}
	checkSame(t, want, mustRead(t, readFile(t, "../testdata/samples/blank.cnut")))
}

func TestEveryEncodingReadsBack(t *testing.T) {
	for _, f := range encodings(oddFile()) {
		checkSame(t, f, mustRead(t, mustWrite(t, f)))
	}
}

func TestBigEndianWideLayout(t *testing.T) {
	f := mustAssemble(t, "function m\nsource null\nliterals:\nd1.5\ninstructions:\nLOADINT r1 0x01020304\nRETURN")
	f.BigEndian, f.CharSize, f.Model.Int32 = true, 2, true
	data := string(mustWrite(t, f))
	for _, want := range []string{
		"\xFA\xFASQIR\x00\x00\x00\x02\x00\x00\x00\x04\x00\x00\x00\x04PART\x01\x00\x00\x01\x08\x00\x00\x10\x00\x00\x00\x01\x00mPART",
		"PART\x05\x00\x00\x04\x3F\xC0\x00\x00PART",
		"PART\x01\x02\x03\x04\x02\x01\x00\x00",
		"\x00\x00\x00\x02\x00\x00\x00\x00\x01TAIL",
	} {
		if !strings.Contains(data, want) {
			t.Errorf("%q is not in %q", want, data)
		}
	}
}

func TestWideStrings(t *testing.T) {
	for _, tt := range []struct {
		size         int
		stored, text string
	}{
		{2, "\x00a\x00\xE9\x20\xAC\xFF\xFD", "aé€\uFFFD"},
		{2, "\xD8\x3D\xDE\x00", "😀"},
		{2, "\xDE\x00\xD8\x3D", "\xED\xB8\x80\xED\xA0\xBD"},
		{2, "\xD8\x3D\x00a", "\xED\xA0\xBDa"},
		{4, "\x00\x01\xF6\x00\x00\x00\x07\xFF\x00\x00\x08\x00", "😀\u07FF\u0800"},
		{4, "\x00\x00\xD8\x3D\x00\x00\xDE\x00", "\xED\xA0\xBD\xED\xB8\x80"},
		{4, "\xFF\xFF\xFF\xFF", "\xFE\x83\xBF\xBF\xBF\xBF\xBF"},
	} {
		e := encoding{order: binary.BigEndian, charSize: tt.size}
		checkSame(t, tt.text, e.narrow([]byte(tt.stored)))
		if stored, ok := e.widen(tt.text); !ok || string(stored) != tt.stored {
			t.Errorf("widen(%q) = %q, %v; want %q", tt.text, stored, ok, tt.stored)
		}
	}
}

func TestOuterPaddingIsKept(t *testing.T) {
	data := mustWrite(t, oddFile())
	const firstOuter = "TRAP\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x05"
	copy(data[bytes.LastIndex(data, []byte(firstOuter))+8:], "junk")
	f := mustRead(t, data)
	checkSame(t, oddFile().Main, f.Main)
	checkSame(t, data, mustWrite(t, f))
	checkListingRoundTrip(t, f)
}

func TestReadTakesExactlyOneStream(t *testing.T) {
	data := mustWrite(t, oddFile())
	r := bytes.NewBuffer(append(data, "rest"...))
	if _, err := Read(iotest.OneByteReader(r)); err != nil || r.String() != "rest" {
		t.Errorf("got error %v and left %q", err, r)
	}
}

func TestReadReportsEveryTruncation(t *testing.T) {
	data := mustWrite(t, oddFile())
	for n := range data {
		_, err := Read(bytes.NewReader(data[:n]))
		checkError(t, err, fmt.Sprintf("at offset %d:", n))
		if !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("with %d bytes: %v", n, err)
		}
	}
}

func TestReadAndWritePassOnFailures(t *testing.T) {
	broken := errors.New("broken")
	if _, err := Read(iotest.ErrReader(broken)); !errors.Is(err, broken) {
		t.Errorf("Read: %v", err)
	}
	r, w := io.Pipe()
	r.CloseWithError(broken)
	for name, err := range map[string]error{
		"Write":       Write(w, oddFile()),
		"Disassemble": Disassemble(w, oddFile(), nil),
		"WriteBundle": WriteBundle(w, []Module{{"a", oddFile()}}, BundleOptions{}),
	} {
		if !errors.Is(err, broken) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestReadErrors(t *testing.T) {
	blank := string(readFile(t, "../testdata/samples/blank.cnut"))
	patched := func(offset int, with string) string { return blank[:offset] + with + blank[offset+len(with):] }
	const sourceLength, literalCount, paramCount, codeCount, opcode = 0x1A, 0x3F, 0x47, 0x6F, 0x121
	for _, tt := range []struct{ data, want string }{
		{"", "offset 0: not Squirrel bytecode: the file is empty"},
		{"print(1)", `offset 0: not Squirrel bytecode: it starts with "pr"`},
		{patched(2, "junk"), "offset 2: not Squirrel bytecode: the SQIR mark is missing"},
		{"\xFA\xFARIQS\x01\x00\x00\x00TRAP", "offset 10: the file is from Squirrel 2.x or 3.0.0"},
		{"\xFA\xFASQIR\x00\x00\x00\x02PART", "offset 10: the file is from Squirrel 2.x or 3.0.0"},
		{"\xFA\xFARIQS\x00\x00\x00\x00\x01\x00\x00\x00", "offset 6: the file is from Squirrel 2.x or 3.0.0"},
		{"\xFA\xFA\x00\x00\x00\x00SQIR", "offset 6: the file is from Squirrel 2.x or 3.0.0"},
		{patched(6, "\x03"), "offset 6: characters of 3 bytes are not supported"},
		{patched(10, "\x02"), "offset 10: integers of 2 bytes"},
		{patched(14, "\x10"), "offset 14: floats of 16 bytes"},
		{patched(18, "X"), "offset 18: found 0x50415258 where a PART mark should be"},
		{patched(22, "\x20"), "offset 22: unknown type of constant"},
		{patched(sourceLength, "\xFF\xFF\xFF\x0F"), "larger than the limit of 256 MiB"},
		{patched(sourceLength, "\xFF\xFF\xFF\x0E"), "cut short (offset 26 claims 251658239 characters)"},
		{patched(literalCount, "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF"), `offset 63: function "main": it claims -1 literals`},
		{patched(literalCount, "\xFF\xFF\xFF\x7F"), "claims 2147483647 literals, more than a file can hold"},
		{patched(literalCount, "\xFF\xFF\xFF\x01"), "offset 63 claims 33554431 literals, but there are fewer"},
		{patched(paramCount, "\x03"), "offset 71 claims 3 parameters, but there are fewer"},
		{patched(codeCount, "\xFF\xFF\xFF"), "cut short (offset 111 claims 16777215 instructions)"},
		{patched(opcode, "\xC8"), `offset 285: function "main", instruction 0: unknown opcode 200; the file may be encrypted`},
		{patched(len(blank)-13, "\x02"), "found 2 where 0 or 1 should be"},
		{patched(len(blank)-1, "X"), "where the end mark should be"},
	} {
		t.Run(tt.want, func(t *testing.T) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := Read(strings.NewReader(tt.data))
			runtime.ReadMemStats(&after)
			checkError(t, err, tt.want)
			if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 {
				t.Errorf("allocated %d bytes", used)
			}
		})
	}
}

// nested returns a function that has others inside it, depth deep in all.
func nested(depth int) *Proto {
	p := &Proto{Params: []string{"this"}, StackSize: 1, Code: []Instruction{{Op: OpReturn, Arg0: NoRegister}}}
	if depth > 1 {
		p.Functions = []*Proto{nested(depth - 1)}
	}
	return p
}

func TestReadLimitsNesting(t *testing.T) {
	data := mustWrite(t, &File{Main: nested(maxNesting)})
	mustRead(t, data)

	const headerSize = 18
	var stream bytes.Buffer
	s := streamWriter{encoding: encoding{binary.LittleEndian, 1, 8, 4}, buf: data[:headerSize], out: &stream}
	s.function(nested(maxNesting + 1))
	s.flush()
	_, err := Read(&stream)
	checkError(t, err, "nest more than 1000 deep")
}

func TestWritersRefuseWhatCannotBeStored(t *testing.T) {
	for want, spoil := range map[string]func(*File){
		"only the compiling machine has":   func(f *File) { f.Main.Literals[0] = Extern(1) },
		"does not fit in a 32-bit integer": func(f *File) { f.Model.Int32, f.Main.Literals[0] = true, Int(1<<31) },
		"0.1 is not a float32":             func(f *File) { f.Main.Literals[0] = Float(0.1) },
		"is not UTF-8":                     func(f *File) { f.CharSize, f.Main.Params[1] = 2, "\xC3" },
		"1, 2 or 4 bytes, not 3":           func(f *File) { f.CharSize = 3 },
		"unknown release 9":                func(f *File) { f.SetRelease(9) },
		"no main function":                 func(f *File) { f.Main = nil },
		"stack size 0":                     func(f *File) { f.Main.StackSize = 0 },
	} {
		f := oddFile()
		spoil(f)
		var b bytes.Buffer
		checkError(t, Write(&b, f), want)
		checkError(t, Disassemble(&b, f, nil), want)
		checkError(t, WriteBundle(&b, []Module{{"a", f}}, BundleOptions{}), want)
		if b.Len() > 0 {
			t.Errorf("%s: wrote %d bytes", want, b.Len())
		}
	}
}
