package compiler_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
)

func ExampleCompile() {
	_, err := compiler.Compile("ai.nut", []byte("local speed = (1 + 2;"), compiler.Options{})
	if e, ok := errors.AsType[*compiler.Error](err); ok {
		fmt.Println(e)
		fmt.Println(e.Excerpt)
	}
	// Output:
	// ai.nut:1:21: expected ')' to close the '(' on line 1, found ';'
	// local speed = (1 + 2;
	//                     ^
}

func mainOf(t *testing.T, src string, opts compiler.Options) *bytecode.Proto {
	t.Helper()
	return compile(t, "a.nut", []byte(src), opts).Main
}

var sameLiterals = cmp.Comparer(func(a, b bytecode.Literal) bool { return a == b })

func TestSourceAsPeopleSaveIt(t *testing.T) {
	const src = "#!/usr/bin/env filbert\n// é\nlocal s = @\"a\n😀\"\nreturn s + __LINE__\n"
	want := mainOf(t, src, compiler.Options{})
	crlf := strings.ReplaceAll(src, "\n", "\r\n")
	wide := func(order binary.AppendByteOrder) string {
		var out []byte
		for _, unit := range utf16.Encode([]rune("\uFEFF" + crlf)) {
			out = order.AppendUint16(out, unit)
		}
		return string(out)
	}
	for name, saved := range map[string]string{
		"BOM":              "\uFEFF" + src,
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(src, "\n", "\r"),
		"UTF-16LE":         wide(binary.LittleEndian),
		"UTF-16BE":         wide(binary.BigEndian),
		"no final newline": strings.TrimSuffix(src, "\n"),
		"NUL padding":      src + "\x00\x00",
	} {
		if diff := cmp.Diff(want, mainOf(t, saved, compiler.Options{}), sameLiterals); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestLiterals(t *testing.T) {
	raw, double := compiler.Options{Raw: true}, compiler.Options{Model: bytecode.Model{Double: true}}
	tests := []struct {
		src  string
		opts compiler.Options
		want bytecode.Literal
	}{
		{"return \"caf\xE9\" // \xFF", compiler.Options{}, bytecode.String("caf\xE9")},
		{"return __FILE__", compiler.Options{}, bytecode.String("a.nut")},
		{"return @\"a\r\nb\"", raw, bytecode.String("a\r\nb")},
		{"return \"a\rb\"", raw, bytecode.String("a\rb")},
		{"return \"a\"\x00 )", raw, bytecode.String("a")},
		{"return 0.1", double, bytecode.Float(0.1)},
		{"return 0x80000000", compiler.Options{}, bytecode.Int(1 << 31)},
		{"return 0x80000000", compiler.Options{Model: bytecode.Model{Int32: true}}, bytecode.Int(-1 << 31)},
	}
	for _, tt := range tests {
		if got := mainOf(t, tt.src, tt.opts).Literals; !slices.Equal(got, []bytecode.Literal{tt.want}) {
			t.Errorf("%q has the literals %v, want %v", tt.src, got, tt.want)
		}
	}
	wantMessage(t, errorFrom(t, "\uFEFFx", raw), "unexpected character U+FEFF outside a string or comment")
}

func TestDialect31(t *testing.T) {
	old := compiler.Options{Dialect: compiler.Dialect31}
	for src, same := range map[string]string{
		"f()\n{ a = 1 }":                "f();\n{ a = 1 }",
		"class A extends f() { a = 1 }": "class A extends (f()) { a = 1 }",
		"rawcall(a.rawcall)":            `this["rawcall"](a["rawcall"])`,
	} {
		if diff := cmp.Diff(mainOf(t, same, compiler.Options{}), mainOf(t, src, old), sameLiterals); diff != "" {
			t.Errorf("%q (-want +got):\n%s", src, diff)
		}
	}
	wantMessage(t, errorFrom(t, "f() { a = 1 }", old), "expected ';' or a new line after the statement, found '{'")
}

// hostConstants has the const HOST and the enum Host, and logs definitions.
type hostConstants struct{ defined []string }

func (*hostConstants) Lookup(name string) (value bytecode.Literal, isEnum, ok bool) {
	return bytecode.Extern(7), name == "Host", name == "Host" || name == "HOST"
}

func (*hostConstants) Member(enum, name string) (value bytecode.Literal, ok bool) {
	return bytecode.String(enum + "." + name), true
}

func (c *hostConstants) DefineConst(name string, value bytecode.Literal) {
	c.defined = append(c.defined, fmt.Sprint(name, "=", value.Int()))
}

func (c *hostConstants) DefineEnum(name string, members []compiler.Member) {
	for _, m := range members {
		c.DefineConst(name+"."+m.Name, m.Value)
	}
}

func TestConstantsOfTheHost(t *testing.T) {
	host := new(hostConstants)
	p := mainOf(t, "const A = -1\nenum E { Z, Y = 5, X }\nreturn [HOST, Host.x]", compiler.Options{Constants: host})
	if diff := cmp.Diff([]string{"A=-1", "E.Z=0", "E.Y=5", "E.X=1"}, host.defined); diff != "" {
		t.Errorf("definitions (-want +got):\n%s", diff)
	}
	if want := []bytecode.Literal{bytecode.Extern(7), bytecode.String("Host.x")}; !slices.Equal(p.Literals, want) {
		t.Errorf("got the literals %v, want %v", p.Literals, want)
	}
}

func TestBoundClosuresDoNotLookOld(t *testing.T) {
	for _, src := range []string{"return @[this]() 1", "return @[vargv]() 1"} {
		var cnut bytes.Buffer
		if err := bytecode.Write(&cnut, compile(t, "a.nut", []byte(src), compiler.Options{})); err != nil {
			t.Fatal(err)
		}
		if file, err := bytecode.Read(&cnut); err != nil || file.Release() != bytecode.Release32 {
			t.Errorf("%q is not read back as 3.2 (error: %v)", src, err)
		}
	}
}

func TestDebugData(t *testing.T) {
	p := mainOf(t, "local a = 1; f()\n\nif (a)\n{\n\tlocal b = 2\n\treturn b\n}\n", compiler.Options{})
	wantLines := []bytecode.Line{{Number: 1}, {Number: 1, Start: 1}, {Number: 3, Start: 3}, {Number: 5, Start: 4}, {Number: 6, Start: 5}, {Number: 8, Start: 6}}
	if diff := cmp.Diff(wantLines, p.Lines); diff != "" {
		t.Errorf("lines (-want +got):\n%s", diff)
	}
	wantLocals := []bytecode.Local{
		{Name: "b", Register: 3, Start: 5, End: 5},
		{Name: "a", Register: 2, Start: 1, End: 5},
		{Name: "vargv", Register: 1, End: 6},
		{Name: "this", End: 6},
	}
	if diff := cmp.Diff(wantLocals, p.Locals); diff != "" {
		t.Errorf("locals (-want +got):\n%s", diff)
	}
}

func FuzzCompile(f *testing.F) {
	for _, path := range scriptsIn(f, "../testdata", "testdata") {
		// Paragraphs mutate faster than whole scripts.
		for i, paragraph := range bytes.Split(readFile(f, path), []byte("\n\n")) {
			f.Add(paragraph, uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, src []byte, flags uint8) {
		file, err := compiler.Compile("fuzz.nut", src, compiler.Options{
			Debug:   flags&1 != 0,
			Raw:     flags&2 != 0,
			Dialect: compiler.Dialect(flags >> 2 & 1),
			Model:   bytecode.Model{Int32: flags&8 != 0, Double: flags&16 != 0},
		})
		if err == nil {
			if err := bytecode.Write(new(bytes.Buffer), file); err != nil { // which verifies
				t.Fatal(err)
			}
			return
		}
		e, ok := errors.AsType[*compiler.Error](err)
		if !ok || e.Line < 1 || e.Column < 1 || strings.Contains(e.Message, "internal compiler error") {
			t.Fatalf("bad error: %v", err)
		}
	})
}
