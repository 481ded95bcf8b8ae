package format_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/testing/proggen"
	"github.com/filbert-vm/filbert/internal/tools/format"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func formatted(t *testing.T, src []byte, indent string) []byte {
	t.Helper()
	out, err := format.File(src, format.Options{Indent: indent})
	if err != nil {
		t.Fatalf("%v, in\n%s", err, src)
	}
	return out
}

// scramble puts other blanks before each token.
func scramble(src []byte, random *rand.Rand) (out []byte) {
	end := 0
	for _, token := range syntax.Parse(src, syntax.Config{}).Tokens {
		out = append(out, src[end:token.From]...)
		out = append(out, []string{"", " ", "\t", "   "}[random.IntN(4)]...)
		out, end = append(out, src[token.From:token.To]...), int(token.To)
	}
	return append(out, src[end:]...)
}

func TestStyle(t *testing.T) {
	want := read(t, "testdata/style.nut")
	flush := regexp.MustCompile(`(?m)^\t+`).ReplaceAll(want, nil)
	spread := regexp.MustCompile(`[,[\]]`).ReplaceAll(flush, []byte("  $0 \t"))
	for _, src := range [][]byte{want, flush, spread} {
		if diff := cmp.Diff(string(want), string(formatted(t, src, "\t"))); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
}

func TestCases(t *testing.T) {
	for src, want := range map[string]string{
		"":                                     "",
		"a=b+-c*d[ 1 ]?e( ):!f  \n \n":         "a = b + -c * d[1] ? e() : !f\n\n",
		"if(a){\n\tb()\n\t\tc()\n}":            "if (a) {\n\tb()\n\tc()\n}",
		"if(a){\n  b()\n}":                     "if (a) {\n  b()\n}",
		"if(a){\n b()\n}":                      "if (a) {\n    b()\n}",
		"a   =1 // x\nbcd =2 // y\n":           "a   = 1 // x\nbcd = 2 // y\n",
		"a=1     // x\nbcd=2   // y\ne=3  # z": "a = 1   // x\nbcd = 2 // y\ne = 3 # z",
		"a  =1\nb    =2":                       "a = 1\nb = 2",
		"{\n/* a\n * b\n */\n}":                "{\n    /* a\n     * b\n     */\n}",
		"  /* a\nb  */":                        "/* a\nb  */",
		"  x = @\"a  \n  b\"  .len( )":         "x = @\"a  \n  b\".len()",
		"switch (a) {\ncase 1:\n    b()\n    // of b\n// of 2\ncase 2:\n}": "switch (a) {\n    case 1:\n        b()\n        // of b\n    // of 2\n    case 2:\n}",
	} {
		if got := formatted(t, []byte(src), ""); string(got) != want {
			t.Errorf("%q gives %q, want %q", src, got, want)
		}
	}
}

func TestEncodingsAndLineEnds(t *testing.T) {
	utf16In := func(order binary.AppendByteOrder, s string) (out []byte) {
		for _, unit := range utf16.Encode([]rune(s)) {
			out = order.AppendUint16(out, unit)
		}
		return out
	}
	for name, save := range map[string]func(string) []byte{
		"CRLF":      func(s string) []byte { return []byte(strings.ReplaceAll(s, "\n", "\r\n")) },
		"CR":        func(s string) []byte { return []byte(strings.ReplaceAll(s, "\n", "\r")) },
		"mixed":     func(s string) []byte { return []byte(strings.Replace(s, "\n", "\r\r\n", 2)) },
		"mark":      func(s string) []byte { return []byte("\uFEFF" + s) },
		"Ctrl-Z":    func(s string) []byte { return []byte(s + "\x1a") },
		"NULs":      func(s string) []byte { return []byte(s + "\x00\x00") },
		"code page": func(s string) []byte { return []byte(strings.ReplaceAll(s, "é", "\xe9")) },
		"UTF-16LE": func(s string) []byte {
			return utf16In(binary.LittleEndian, "\uFEFF"+strings.ReplaceAll(s, "\n", "\r\n"))
		},
		"UTF-16BE": func(s string) []byte { return utf16In(binary.BigEndian, s) },
		"UTF-32": func(s string) (out []byte) {
			for _, r := range "\uFEFF" + s {
				out = binary.LittleEndian.AppendUint32(out, uint32(r))
			}
			return out
		},
	} {
		got := formatted(t, save("if(a){ // é \nb=@\"😀\n\"\n \n}\n"), "")
		if want := save("if (a) { // é\n    b = @\"😀\n\"\n\n}\n"); !bytes.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func compile(src []byte) ([]byte, error) {
	file, err := compiler.Compile("", src, compiler.Options{Debug: true})
	if err != nil {
		return nil, err
	}
	var code bytes.Buffer
	err = bytecode.Write(&code, file)
	return code.Bytes(), err
}

// checkProperties reports whether src compiles.
func checkProperties(t *testing.T, name string, src []byte) bool {
	t.Helper()
	before, refused := compile(src)
	out, err := format.File(src, format.Options{})
	if _, isFault := errors.AsType[*compiler.Error](err); refused != nil || err != nil {
		if refused == nil || !isFault {
			t.Errorf("%s: the compiler says %v, and the formatter %v", name, refused, err)
		}
		return false
	}
	if after, err := compile(out); err != nil || !bytes.Equal(before, after) {
		t.Errorf("%s: the bytecode changes (%v)", name, err)
	}
	if diff := cmp.Diff(string(out), string(formatted(t, out, ""))); diff != "" {
		t.Errorf("%s: a second run changes it:\n%s", name, diff)
	}
	return true
}

func TestProperties(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	paths, _ := filepath.Glob("../../../testdata/conformance/*.nut")
	for _, path := range append(paths, "testdata/style.nut") {
		checkProperties(t, path, read(t, path))
		checkProperties(t, path+", scrambled", scramble(read(t, path), random))
	}
	program := proggen.Seeded()
	for seed := range 20 {
		if !checkProperties(t, "a generated program", scramble([]byte(program(seed)), random)) {
			t.Errorf("program %d does not compile", seed)
		}
	}
}

// TestCorpus checks the properties on any folder of scripts.
func TestCorpus(t *testing.T) {
	dir := os.Getenv("SQ_CORPUS")
	if dir == "" {
		t.Skip("SQ_CORPUS names no folder")
	}
	paths, err := infer.ScriptsUnder(dir)
	if err != nil {
		t.Fatal(err)
	}
	compiled := 0
	for _, path := range paths {
		if checkProperties(t, path, read(t, path)) {
			compiled++
		}
	}
	t.Logf("%d of %d scripts compile", compiled, len(paths))
}

func FuzzFormat(f *testing.F) {
	style, err := os.ReadFile("testdata/style.nut")
	if err != nil {
		f.Fatal(err)
	}
	for part := range strings.SplitSeq(string(style), "\n\n") {
		f.Add(part)
	}
	f.Fuzz(func(t *testing.T, src string) {
		if !strings.ContainsAny(src, "\r\x00\x1a") { // some mixtures of these are refused
			checkProperties(t, src, []byte(src))
		}
	})
}
