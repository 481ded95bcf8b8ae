package bytecode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"testing"
)

func mustPack(t testing.TB, options BundleOptions, modules ...Module) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := WriteBundle(&b, modules, options); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func mustOpen(t testing.TB, data []byte) *Bundle {
	t.Helper()
	b, err := OpenBundle(data)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func mustModule(t testing.TB, b *Bundle, name string) *File {
	t.Helper()
	f, err := b.Module(name)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func checkBundleRoundTrip(t testing.TB, f *File) {
	t.Helper()
	got := mustModule(t, mustOpen(t, mustPack(t, BundleOptions{}, Module{"m", f})), "m")
	if got.Release() != f.Release() {
		t.Errorf("got release %v, want %v", got.Release(), f.Release())
	}
	if !bytes.Equal(mustWrite(t, got), mustWrite(t, &File{Model: f.Model, Main: f.Main})) {
		t.Error("the module differs")
	}
	mustModule(t, mustOpen(t, mustPack(t, BundleOptions{Strip: true}, Module{"m", f})), "m")
}

// bundleHeaderSize is that of the bundles that this package writes.
const bundleHeaderSize = 20

// sealed returns a bundle with the right size and checksum for body.
func sealed(body []byte) []byte {
	rest := append(binary.LittleEndian.AppendUint32(nil, uint32(len(body))), body...)
	header := []byte(bundleMark + "\x01\x00\x00filbert\x00\x00")
	return append(binary.LittleEndian.AppendUint32(header, crc32.ChecksumIEEE(rest)), rest...)
}

func bundleBody(data []byte) []byte { return data[bundleHeaderSize+8:] }

func TestBundlesKeepEveryDetail(t *testing.T) {
	for _, s := range samples(t) {
		t.Run(s.path, func(t *testing.T) { checkBundleRoundTrip(t, mustRead(t, s.data)) })
	}
	for i, f := range encodings(oddFile()) {
		f.SetRelease(Release(i % 3))
		checkBundleRoundTrip(t, f)
	}
}

func TestBundlesAreAtMostHalfTheSize(t *testing.T) {
	var modules []Module
	total := 0
	for _, s := range samples(t) {
		f := mustRead(t, s.data)
		if f.Model != (Model{}) || !strings.HasPrefix(s.path, "../") {
			continue
		}
		if size := len(mustPack(t, BundleOptions{}, Module{"main.nut", f})); size > len(s.data)/2 {
			t.Errorf("%s: %d bytes alone in a bundle, and %d as a .cnut", s.path, size, len(s.data))
		}
		modules, total = append(modules, Module{s.path, f}), total+len(s.data)
	}
	size := len(mustPack(t, BundleOptions{}, modules...))
	t.Logf("%d modules: %d of %d bytes (%.1f%%)", len(modules), size, total, 100*float64(size)/float64(total))
	if size > total/2 {
		t.Error("the bundle is too large")
	}
}

// The file must stay as it is: every later version has to read it. While this
// package writes version 1.0.0, it must also write exactly these bytes.
func TestBundleVersion1_0(t *testing.T) {
	data := readFile(t, "testdata/v1.0.nutpack")
	b := mustOpen(t, data)
	checkSame(t, []string{"main.nut", "lib/old.nut"}, b.Names())
	checkSame(t, "main.nut", b.Entry())
	checkSame(t, Model{}, b.Model())

	var modules []Module
	for i, name := range b.Names() {
		want := mustAssemble(t, string(readFile(t, []string{"testdata/v1.0-main.asm", "testdata/v1.0-old.asm"}[i])))
		got := mustModule(t, b, name)
		checkSame(t, want.Main, got.Main)
		checkSame(t, []Release{Release32, Release30}[i], got.Release())
		modules = append(modules, Module{name, want})
	}
	checkSame(t, data, mustPack(t, BundleOptions{}, modules...))
}

func TestBundleVersions(t *testing.T) {
	rest := mustPack(t, BundleOptions{}, Module{"a", oddFile()})[bundleHeaderSize:]
	for _, tt := range []struct{ header, want string }{
		{"\x01\x00\x07\x00", ""},
		{"\x01\x00\x00some fork, 2031\x00\xAA", ""},
		{"\x02\x00\x00\x00", "offset 8: format version 2.0.0 is not supported; this program reads version 1.0"},
		{"\x00\x09\x00\x00", "version 0.9.0 is not supported"},
		{"\x01\x01\x03\x00", "version 1.1.3 is not supported"},
		{"\x01\x00\x00" + strings.Repeat("x", 256) + "\x00", "build string is longer than 255 bytes"},
	} {
		data := append([]byte(bundleMark+tt.header), rest...)
		if tt.want == "" {
			checkSame(t, oddFile().Main, mustModule(t, mustOpen(t, data), "a").Main)
			continue
		}
		_, err := OpenBundle(data)
		checkError(t, err, tt.want)
	}
}

func TestBundleDamageIsCaught(t *testing.T) {
	data := mustPack(t, BundleOptions{}, Module{"a", oddFile()})
	for i := range data {
		_, err := OpenBundle(data[:i])
		if i >= len(bundleMark) {
			checkError(t, err, "cut short")
		} else {
			checkError(t, err, "not a bundle")
		}
		if i >= bundleHeaderSize+8 {
			damaged := slices.Clone(data)
			damaged[i] ^= 1 << (i % 8)
			_, err = OpenBundle(damaged)
			checkError(t, err, "offset 20: the checksum does not match")
		}
	}
	_, err := OpenBundle(append(data, 0))
	checkError(t, err, "too long")
}

func TestBundleErrors(t *testing.T) {
	const (
		directory = "\x00" + "\x01\x01a" + "\x01\x00\x00\x00"
		head      = "\x00\x00\x01\x00"
		contents  = "\x00\x01\x00\x00\x00\x00\x00\x01\x01\x00" // a parameter at 0, an instruction at 1
		ret       = "\x57\xFF\x00"
	)
	module := func(routine string) string { return directory + string(rune(len(routine))) + routine }
	mustModule(t, mustOpen(t, sealed([]byte(module(head+contents+"\x00"+ret)))), "a")

	for _, tt := range []struct{ body, want string }{
		{"\x04", "offset 28: unknown flags 0x4"},
		{"\x00\xFF\xFF\xFF\x7F", "offset 29: it claims 268435455 strings"},
		{"\x00" + strings.Repeat("\xFF", 11), "a number is cut short or too large"},
		{"\x00\x00\x00", "there are no modules"},
		{"\x00\x00\x01\x00\x00\x00", "string 0 is out of range"},
		{"\x00\x01\x01a\x02\x00\x00\x00\x00\x00\x01xx", `"a" is empty or used twice`},
		{"\x00\x01\x01a\x01\x00\x03\x00x", "unknown release 3"},
		{"\x00\x02\x01a\x01b\x02\x00\x00\x00\x01\x00\x00xx", `"b" does not follow`},
		{directory, "starts beyond the end"},
		{directory + "\x09", "claims 9 bytes of a routine"},
		{module(head + "\x7F"), "claims 127 items"},
		{module(head + strings.Replace(contents, "\x01\x01", "\x01\x02", 1) + "\x00" + ret), "a section should be here"},
		{module(head + contents + "\x00" + ret + "x"), "the routine's end should be here"},
		{module(head+contents+"\x00"+ret) + "x", "the module's end should be here"},
		{module(head + contents + "\x00\x17\x0A"), `module "a": bundle at offset 36: unnamed function, instruction 0: RETURN: register 5`},
		{module(head + contents + "\x00\x17\x80\x80\x80\x80\x10"), "the number 2147483648 is out of range"},
	} {
		b, err := OpenBundle(sealed([]byte(tt.body)))
		if err == nil {
			_, err = b.Module("a")
		}
		checkError(t, err, tt.want)
	}
}

func TestBundleLimits(t *testing.T) {
	heavy := nested(1)
	heavy.Literals = slices.Repeat([]Literal{String(strings.Repeat("x", 1<<20))}, 257)
	for want, p := range map[string]*Proto{"limit of 256 MiB": heavy, "more than 1000 deep": nested(maxNesting + 1)} {
		checkError(t, WriteBundle(new(bytes.Buffer), []Module{{"a", &File{Main: p}}}, BundleOptions{}), want)

		w := bundleWriter{numbers: map[string]int{}}
		w.number("a")
		w.routine(&w.routines, p)
		body := slices.Concat([]byte{0, byte(len(w.numbers))}, w.table, []byte{1, 0, 0, 0}, w.routines)
		_, err := mustOpen(t, sealed(body)).Module("a")
		checkError(t, err, want)
	}
}

func TestModulesLoadOnTheirOwn(t *testing.T) {
	body := bundleBody(mustPack(t, BundleOptions{}, Module{"good", oddFile()}, Module{"bad", oddFile()}))
	body[len(body)-1] = 0xFF
	data := sealed(body)
	b := mustOpen(t, data)
	clear(data)

	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			if f, err := b.Module("good"); err != nil {
				t.Error(err)
			} else {
				checkSame(t, oddFile().Main, f.Main)
			}
		})
	}
	wg.Wait()
	_, err := b.Module("bad")
	checkError(t, err, `module "bad": bundle at offset`)
	if _, err := b.Module("missing"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v for a missing module", err)
	}
}

func TestWriteBundleErrors(t *testing.T) {
	f, double := oddFile(), oddFile()
	double.Model.Double = true
	for want, modules := range map[string][]Module{
		"at least one module":              nil,
		"it needs a name":                  {{"", f}},
		`"a": there is no file`:            {{"a", nil}},
		`"a": two modules have this name`:  {{"a", f}, {"a", f}},
		"and float64, but the entry has 6": {{"a", f}, {"b", double}},
	} {
		checkError(t, WriteBundle(new(bytes.Buffer), modules, BundleOptions{}), want)
	}
}

func TestStripGivesTheCodeCompiledWithoutDebugData(t *testing.T) {
	for _, name := range []string{"control_flow", "exceptions", "generators", "introspection"} {
		strip := func(variant string) []byte {
			data := readFile(t, "../testdata/conformance/bytecode/"+variant+"/"+name+".cnut")
			f := mustRead(t, data)
			packed := mustPack(t, BundleOptions{Strip: true}, Module{"m.nut", f})
			checkSame(t, data, mustWrite(t, f))
			return packed
		}
		got := mustModule(t, mustOpen(t, strip("v32_debug")), "m.nut")
		checkSame(t, mustModule(t, mustOpen(t, strip("v32")), "m.nut"), got)
		for p := range got.Main.all() {
			named := slices.ContainsFunc(p.Outers, func(o Outer) bool { return o.Name != "" })
			if named || p.Lines != nil || p.Locals != nil || p.Source != String("m.nut") {
				t.Errorf("%s: %s still has debug data", name, p.title())
			}
		}
	}
}

func TestStripKeepsWhatForEachSkips(t *testing.T) {
	code := func(text string) []Instruction {
		return mustAssemble(t, "function main\ninstructions:\n"+text).Main.Code
	}
	checkSame(t, code("a: FOREACH r0 r1 b\nLINE 2\nJMP a\nb: RETURN"),
		withoutLineOps(code("a: LINE 1\nFOREACH r0 r1 b\nLINE 2\nLINE 3\nJMP a\nb: LINE 4\nRETURN")))
}
