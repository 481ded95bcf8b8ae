package bytecode

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
)

func mustAssemble(t testing.TB, text string) *File {
	t.Helper()
	f, err := Assemble("test.asm", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func mustDisassemble(t testing.TB, f *File, source string) string {
	t.Helper()
	var b strings.Builder
	if err := Disassemble(&b, f, []byte(source)); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func checkSame[T any](t testing.TB, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(File{}, Literal{})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func checkError(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}

func checkListingRoundTrip(t testing.TB, f *File) {
	t.Helper()
	listing := mustDisassemble(t, f, "")
	again := mustAssemble(t, listing)
	if !bytes.Equal(mustWrite(t, again), mustWrite(t, f)) || again.Release() != f.Release() {
		t.Errorf("this listing gives another file:\n%.2000s", listing)
	}
}

func TestDisassembleThenAssembleGivesTheSameBytes(t *testing.T) {
	for _, s := range samples(t) {
		t.Run(s.path, func(t *testing.T) { checkListingRoundTrip(t, mustRead(t, s.data)) })
	}
}

// oddFile has what a verified file can have, though sq would not write it.
func oddFile() *File {
	ret := Instruction{Op: OpReturn, Arg0: NoRegister}
	child := func(name Literal) *Proto {
		return &Proto{
			Name: name, Params: []string{"this"}, StackSize: 1, Code: []Instruction{ret},
			Outers: []Outer{{Name: "o1", Index: 2}, {Name: "", Index: 0}},
		}
	}
	return &File{CharSize: 1, Main: &Proto{
		Source: String("a\nb # \"c\"\\"),
		Name:   String("function"),
		Literals: []Literal{
			{}, Bool(true), Bool(false), Int(math.MinInt32), Int(1), Int(1), String(""), String("é\x00\u2028😀"),
			Float(0), Float(math.Copysign(0, -1)), Float(math.Inf(1)), Float(math.Inf(-1)), Float(1 << 70),
			float32Literal(0x7F800001), float32Literal(0xFFC12345), float32Literal(1),
		},
		Params:   []string{"self", "instructions:", "rest"},
		Variadic: true, Generator: true, StackSize: 256,
		Defaults: []int{255},
		Locals:   []Local{{"@x", 255, math.MinInt32, math.MaxInt32}, {"y", 0, 3, -1}, {"z", 0, 0, math.MinInt32}},
		Lines:    []Line{{-1, 5}, {math.MaxInt32, -3}, {7, 1 << 30}, {8, 2}},
		Code: []Instruction{
			{Op: OpLoadBool, Arg1: 7, Arg2: 1, Arg3: 2},
			{Op: OpLoadFloat, Arg0: 255, Arg1: 0x7F800001},
			{Op: OpLoadFloat, Arg1: 0x3DCCCCCD},
			{Op: OpAppendArray, Arg1: 0x7F800000, Arg2: AppendFloat},
			{Op: OpAppendArray, Arg1: 0x3F800000, Arg2: AppendFloat},
			{Op: OpAppendArray, Arg1: math.MinInt32, Arg2: AppendInt},
			{Op: OpAppendArray, Arg1: -1, Arg2: AppendBool},
			{Op: OpEq, Arg1: 2, Arg3: 1},
			{Op: OpIncL, Arg0: 9, Arg1: 3, Arg3: 0x80},
			{Op: OpYield, Arg0: NoRegister, Arg1: 999},
			{Op: OpYield, Arg0: 0, Arg1: 1, Arg2: 255},
			{Op: OpClosure, Arg1: 1, Arg2: 1},
			{Op: OpNewObj, Arg2: 3, Arg3: NewTable},
			{Op: OpNewObj, Arg1: 255, Arg2: NoRegister, Arg3: NewClass},
			{Op: OpNewSlotA, Arg0: 3, Arg2: 1, Arg1: 4},
			{Op: OpJmp, Arg0: 1, Arg1: -1},
		},
		Functions: []*Proto{
			child(Literal{}), child(String("")), child(String("f")), child(String("f")),
			child(String("f@2")), child(String("in")), child(String("größe")), child(String(strings.Repeat("long", 30))),
		},
	}}
}

// encodings returns f in every model, character size and byte order.
func encodings(f *File) []*File {
	var all []*File
	for i := range 24 {
		g := *f
		g.Model, g.BigEndian, g.CharSize = Model{i&1 != 0, i&2 != 0}, i&4 != 0, 1<<(i/8)
		all = append(all, &g)
	}
	return all
}

func TestListingsKeepEveryDetail(t *testing.T) {
	for _, f := range encodings(oddFile()) {
		checkSame(t, f, mustAssemble(t, mustDisassemble(t, f, "")))
	}
	for _, r := range []Release{Release30, Release31, Release32} {
		f := oddFile()
		f.SetRelease(r)
		checkListingRoundTrip(t, f)
	}
}

const handListing = `
function main   # no counts, debug data or stack size
literals:
	i5
instructions:
	load r2, s"é #"
	LOAD r3 i5
top:	EQ r4 r3 d0.1
	JZ r4 done
	APPENDARRAY r2 i-3
	APPENDARRAY r2 d1.5
	APPENDARRAY r2 i5000000000
	APPENDARRAY r2 s"é #"
	CLOSURE r2 step
	JMP top
done:
	RETURN

function step in main
	generator
params:
	by = r6
outers:
	total r7
instructions:
	GETOUTER r2 total
	YIELD r2
	CALL - r2 r3 2
	RETURN r1
`

func TestAssembleFillsInWhatIsLeftOut(t *testing.T) {
	source := String("test.asm")
	want := &File{CharSize: 1, Main: &Proto{
		Source: source, Name: String("main"), Params: []string{"this", "vargv"}, Variadic: true, StackSize: 8,
		Literals: []Literal{Int(5), String("é #"), Float(float64(float32(0.1))), Int(5000000000)},
		Code: []Instruction{
			{Op: OpLoad, Arg0: 2, Arg1: 1},
			{Op: OpLoad, Arg0: 3, Arg1: 0},
			{Op: OpEq, Arg0: 4, Arg1: 2, Arg2: 3, Arg3: 255},
			{Op: OpJz, Arg0: 4, Arg1: 6},
			{Op: OpAppendArray, Arg0: 2, Arg1: -3, Arg2: AppendInt, Arg3: 255},
			{Op: OpAppendArray, Arg0: 2, Arg1: 0x3FC00000, Arg2: AppendFloat, Arg3: 255},
			{Op: OpAppendArray, Arg0: 2, Arg1: 3, Arg2: AppendLiteral, Arg3: 255},
			{Op: OpAppendArray, Arg0: 2, Arg1: 1, Arg2: AppendLiteral, Arg3: 255},
			{Op: OpClosure, Arg0: 2, Arg2: NoRegister},
			{Op: OpJmp, Arg1: -8},
			{Op: OpReturn, Arg0: NoRegister},
		},
		Functions: []*Proto{{
			Source: source, Name: String("step"), Params: []string{"this", "by"}, Generator: true, StackSize: 5,
			Defaults: []int{6}, Outers: []Outer{{Name: "total", Index: 7}},
			Code: []Instruction{
				{Op: OpGetOuter, Arg0: 2},
				{Op: OpYield, Arg0: 1, Arg1: 2, Arg2: 5},
				{Op: OpCall, Arg0: NoRegister, Arg1: 2, Arg2: 3, Arg3: 2},
				{Op: OpReturn, Arg0: 1, Arg1: 1},
			},
		}},
	}}
	checkSame(t, want, mustAssemble(t, handListing))
}

func TestAssembleReadsAListingHoweverItWasSaved(t *testing.T) {
	crlf := strings.ReplaceAll(handListing, "\n", "\r\n")
	var little, big []byte
	for _, c := range utf16.Encode([]rune("\uFEFF" + crlf)) {
		little, big = append(little, byte(c), byte(c>>8)), append(big, byte(c>>8), byte(c))
	}
	for name, text := range map[string]string{
		"BOM":              "\uFEFF" + handListing,
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(handListing, "\n", "\r"),
		"UTF-16LE":         string(little),
		"UTF-16BE":         string(big),
		"no final newline": strings.TrimSpace(handListing),
		"no-break spaces":  strings.ReplaceAll(handListing, "\t", "\u00A0"),
	} {
		t.Run(name, func(t *testing.T) { checkSame(t, mustAssemble(t, handListing), mustAssemble(t, text)) })
	}
}

func TestAssembleErrors(t *testing.T) {
	const code = "function main\ninstructions:\n"
	const child = code + "RETURN\nfunction f in main\n"
	for _, tt := range []struct{ text, want string }{
		{"", "1:1: the listing has no function"},
		{"\xFA\xFARIQS", "1:1: this is compiled code"},
		{"\xFF\xFEa\x00b", "1:2: the UTF-16 text ends"},
		{"main", `1:1: expected "function" and a name, found "main"`},
		{"function", "1:9: expected the function's name"},
		{"function main\n", `1:1: function "main": it has no instructions`},
		{"function main\nstack:", `2:1: unknown section "stack"`},
		{"function main\n stack 300", "2:8: 300 is not between 1 and 256"},
		{"function main\n RETURN", "2:2: expected name, source, stack, generator or a section"},
		{"function main\nouters:\nx r0", "3:1: a main function cannot have outers"},
		{"function main\nparams:\na = r1\nb", "4:1: a parameter after one with a default"},
		{"function main\nparams:\n...\nb", `4:1: no parameter can follow "..."`},
		{"file:\nintegers 16\n" + code, `2:10: expected 32 or 64, found "16"`},
		{"file:\nintegers 32\n" + code + "LOAD r0 i5000000000", "5:9: the literal 5000000000 does not fit"},
		{"file:\nfloats 64\n" + code + "LOADFLOAT r0 d0.1", "5:14: this operand holds only a float32"},
		{"file:\nchars 16\n" + code + `LOAD r0 s"\xff"`, "5:9: the string \"\\xff\" is not UTF-8"},
		{code + "instructions:", `3:1: this function already has a section "instructions"`},
		{code + "\tFLY r1", `3:2: unknown instruction "FLY"`},
		{code + "MOVE r1", "3:8: expected a register from r0 to r255"},
		{code + "MOVE r1 r256", `3:9: expected a register from r0 to r255, found "r256"`},
		{code + "MOVE r1 r2 r3", `3:12: expected the end of the line, found "r3"`},
		{code + "MOVE r1 r2 arg3=256", "3:12: 256 does not fit in a byte"},
		{code + "CALL r255 r1 r2 1", "3:6: r255 cannot be used here"},
		{code + "INCL r1 128", "3:9: 128 does not fit in this operand of INCL"},
		{code + "LOADINT r1 5000000000", "3:12: 5000000000 is not between"},
		{code + "LOADFLOAT r1 1e99", "3:14: 1e99 is too large for a float32"},
		{code + `LOAD r1 s"é" x`, `3:14: expected the end of the line`},
		{code + `LOAD r1 s"abc`, "3:9: the string is not closed"},
		{code + `LOAD r1 s"\q"`, "3:9: invalid escape"},
		{code + `LOAD r1 "abc"`, `3:9: expected a literal such as s"text"`},
		{code + "LOAD r1 i1\nLOAD r1 k0", "4:9: literal 0 is out of range"},
		{code + "EQ r1 r2 x", "3:10: expected a register from r0 to r255, or a literal"},
		{code + "NEWOBJ r1 set", `3:11: expected "table", or "array", or "class", found "set"`},
		{code + "CMP r1 r1 == r2", `3:11: expected ">" or ">="`},
		{code + "JMP nowhere", `3:5: label "nowhere" is never placed`},
		{code + "a:\na:", `4:1: label "a" is placed twice`},
		{code + "JMP end\nend:", "3:1: JMP: jump target 1 is outside"},
		{code + "a: MOVE r0 r1", "3:4: MOVE: control runs off the end"},
		{code + "CLOSURE r1 main", `3:12: expected the name of a function declared "in main"`},
		{code + "GETOUTER r1 x", "3:13: expected an outer"},
		{"function main\nstack 2\ninstructions:\n  RETURN r2", "4:3: RETURN: register 2 is out of range"},
		{code + "RETURN\nfunction f", `4:10: only the first function has no parent; add "in main"`},
		{code + "RETURN\nfunction f in f", "4:15: expected the name of an earlier function"},
		{child + "function f in main", `5:10: function "f" is already on line 4`},
		{child + "outers:\nx o0", "6:3: outer 0 is out of range"},
		{child + "outers:\nx 1", "6:3: expected a register or an outer of the parent"},
		{child + "locals:\nx r1 a b", `6:6: label "a" is never placed`},
	} {
		t.Run(tt.want, func(t *testing.T) {
			_, err := Assemble("x.asm", []byte(tt.text))
			checkError(t, err, "x.asm:"+tt.want)
		})
	}
}

func TestCommentsStayText(t *testing.T) {
	f := mustAssemble(t, "function main\nlocals:\n"+`s"a\nRETURN" r1`+"\ninstructions:\n.line 2\nLOADROOT r1\n.line 3\nRETURN")
	listing := mustDisassemble(t, f, "\uFEFF\r\n\t x\x1b[2J\u202E\xff\r\n"+strings.Repeat("y", 1000))
	for _, want := range []string{`# x\x1b[2J\u202e\xff` + "\n", `# r1: a\nRETURN` + "\n", "# " + strings.Repeat("y", 100) + "...\n"} {
		if !strings.Contains(listing, want) {
			t.Errorf("%q is not in:\n%s", want, listing)
		}
	}
	checkSame(t, f, mustAssemble(t, listing))
}

func TestAssembleLimitsNesting(t *testing.T) {
	var b strings.Builder
	b.WriteString("function f0\ninstructions:\nRETURN\n")
	for i := range maxNesting {
		fmt.Fprintf(&b, "function f%d in f%d\ninstructions:\nRETURN\n", i+1, i)
	}
	_, err := Assemble("x", []byte(b.String()))
	checkError(t, err, `x:3001:1: function "f1000": functions nest more than 1000 deep`)
}
