package vm_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

func ExampleWithFS() {
	assets := fstest.MapFS{ // or an embed.FS
		"scripts/orc.nut": {Data: []byte(`return {name = "orc", health = 30}`)},
	}
	orc, err := vm.LoadString("main.nut", `return dofile("scripts/orc.nut")`, vm.WithFS(assets)).Call()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(orc.Field("name"), orc.Field("health"))
	// Output: orc 30
}

// checkFileScripts runs expressions, each of which has a value or throws.
func checkFileScripts(t *testing.T, want map[string]string, options ...vm.Option) {
	t.Helper()
	for expression, want := range want {
		got, err := vm.LoadString("test.nut", "try { return "+expression+" } catch (e) return e", options...).Call()
		if err != nil || got.String() != want {
			t.Errorf("%s: got %q (%v), want %q", expression, got, err, want)
		}
	}
}

// zipped returns a file system whose files cannot seek.
func zipped(t *testing.T, fsys fs.FS) fs.FS {
	t.Helper()
	var data bytes.Buffer
	w := zip.NewWriter(&data)
	if err := errors.Join(w.AddFS(fsys), w.Close()); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(data.Bytes()), int64(data.Len()))
	if err != nil {
		t.Fatal(err)
	}
	return archive
}

func TestWithFS(t *testing.T) {
	blank, err := os.ReadFile("../testdata/samples/blank.cnut")
	if err != nil {
		t.Fatal(err)
	}
	assets := fstest.MapFS{
		"lib/seven.nut": {Data: []byte("return 7")},
		"blank.cnut":    {Data: blank},
		"big":           {Data: []byte(strings.Repeat("x", 100_000) + "y")},
	}
	for _, fsys := range []fs.FS{assets, zipped(t, assets)} {
		checkFileScripts(t, map[string]string{
			`dofile("lib/seven.nut")`:                     "7",
			`loadfile("./lib/../lib//seven.nut")()`:       "7",
			`dofile(@"lib\seven.nut")`:                    "7",
			`dofile("blank.cnut")`:                        "null",
			`dofile("lib")`:                               "cannot open the file",
			`dofile("files_test.go")`:                     "cannot open the file",
			`file("big", "rb").len()`:                     "100001",
			`file("big", "rb").readblob(1 << 20)[100000]`: "121",
			`file("big", "rb").writeblob(blob(1))`:        "io error",
			`file("big", "r+")`:                           "cannot open file",
			`file("new", "w")`:                            "cannot open file",
			`"writeclosuretofile" in this`:                "false",
		}, vm.WithFS(fsys))
	}
}

// A trustingFS records the names that it is asked for, and checks none.
type trustingFS struct{ log io.Writer }

func (f trustingFS) Open(name string) (fs.File, error) {
	fmt.Fprintln(f.log, name)
	return nil, fs.ErrNotExist
}

func TestPathsCannotLeaveFS(t *testing.T) {
	var asked strings.Builder
	for _, name := range []string{"inside", "../secret", `..\secret`, "a/../../secret", "/secret", `\secret`, ".."} {
		checkFileScripts(t, map[string]string{
			`dofile(@"` + name + `")`:    "cannot open the file",
			`file(@"` + name + `", "r")`: "cannot open file",
		}, vm.WithFS(trustingFS{&asked}))
	}
	if asked.String() != "inside\ninside\n" {
		t.Errorf("the file system was asked for %q", &asked)
	}
}

func bundleOf(t *testing.T, model bytecode.Model, name, source string) *bytecode.Bundle {
	t.Helper()
	file, err := compiler.Compile(name, []byte(source), compiler.Options{Model: model})
	if err != nil {
		t.Fatal(err)
	}
	var data bytes.Buffer
	if err := bytecode.WriteBundle(&data, []bytecode.Module{{Name: name, File: file}}, bytecode.BundleOptions{}); err != nil {
		t.Fatal(err)
	}
	bundle, err := bytecode.OpenBundle(data.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	return bundle
}

func TestWithBundle(t *testing.T) {
	checkFileScripts(t, map[string]string{
		`dofile("lib/size.nut")`:        "4",
		`loadfile(@".\lib\size.nut")()`: "4",
		`dofile("files_test.go")`:       "cannot open the file",
		`"file" in this`:                "false",
	}, vm.WithBundle(bundleOf(t, bytecode.Model{Int32: true}, "lib/size.nut", "return _intsize_")))
}

func TestOrderOfPlaces(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a", "b", "c", "d"} {
		if err := os.WriteFile(name, []byte(`return "disk"`), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	mod, game := &fstest.MapFile{Data: []byte(`return "mod"`)}, &fstest.MapFile{Data: []byte(`return "game"`)}
	checkFileScripts(t, map[string]string{`dofile("a")`: "bundle", `dofile("b")`: "mod", `dofile("c")`: "game", `dofile("d")`: "disk"},
		vm.WithLibrary(stdlib.IO(nil)),
		vm.WithFS(fstest.MapFS{"a": mod, "b": mod}),
		vm.WithFS(fstest.MapFS{"b": game, "c": game}),
		vm.WithBundle(bundleOf(t, bytecode.Model{}, "a", `return "bundle"`)))
}

func TestNilPlaces(t *testing.T) {
	for _, option := range []vm.Option{vm.WithFS(nil), vm.WithBundle(nil)} {
		if _, err := vm.LoadString("test.nut", "", option).Call(); err == nil || !strings.Contains(err.Error(), "is nil") {
			t.Errorf("got %v, want an error that names the cause", err)
		}
	}
}
