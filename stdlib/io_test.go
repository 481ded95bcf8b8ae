package stdlib_test

import (
	"bufio"
	"context"
	"errors"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

// withDisk moves to an empty directory, and returns the libraries that reach it.
func withDisk(t *testing.T) vm.Option {
	t.Helper()
	t.Chdir(t.TempDir())
	return vm.WithLibrary(stdlib.IO(nil), stdlib.System)
}

func checkFile(t *testing.T, name, want string) {
	t.Helper()
	if got, err := os.ReadFile(name); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", name, got, err, want)
	}
}

func writeFile(t *testing.T, name, content string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestUnclosedFileLosesNothing(t *testing.T) {
	disk := withDisk(t)
	for _, ending := range []string{``, `throw "failed"`, `for (;;) {}`, `blob(1 << 29)`} {
		m := vm.New(disk, vm.WithMaxSteps(10_000), vm.WithMaxMemory(mebibyte))
		_, _ = m.LoadString("first.nut", `log <- file("log", "w"); log.writen('a', 'b');`+ending).Call()
		checkFile(t, "log", "a")
		_, _ = m.LoadString("second.nut", `log.writen('b', 'b');`+ending).Call()
		checkFile(t, "log", "ab")
		if _, err := m.LoadString("last.nut", `log.close()`).Call(); err != nil {
			t.Error(err)
		}
	}
}

func TestLostWriteIsReported(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /dev/full")
	}
	const write = `local f = file("/dev/full", "w"); f.writen(1, 'b');`
	disk := withDisk(t)
	checkScripts(t, []scriptCase{
		{write + `f.close()`, "error: io error: write /dev/full: no space left on device"},
		{write + `local flushed = f.flush(); f.close(); return flushed`, "null"},
		{write + `f.writeblob(blob(10000))`, "error: io error"},
	}, disk)
	_, err := vm.LoadString("test.nut", write, disk).Call()
	if _, ok := errors.AsType[*fs.PathError](err); !ok {
		t.Errorf("a file that was left open: got %v, want the failure to write it", err)
	}
}

func TestOpenFilesAreBounded(t *testing.T) {
	disk := withDisk(t)
	writeFile(t, "data", "x")
	checkScripts(t, []scriptCase{
		{`local kept = file("data", "r"); for (local i = 0; i < 1500; i++) file("data", "r"); return kept.readn('b')`, "120"},
		{`local all = []; try for (;;) all.push(file("data", "r")) catch (e) { foreach (f in all) f.close(); return all.len() + " " + e }`, "1000 cannot open file"},
	}, disk)
	runtime.GC() // lets go of the rest, without which Windows cannot clean up
}

func TestFailedWriteClosureKeepsOldFile(t *testing.T) {
	disk := withDisk(t)
	for _, script := range []string{
		`local x; writeclosuretofile("old", @() x)`,
		`writeclosuretofile("old", print)`,
		`getconsttable().K <- []; writeclosuretofile("old", compilestring("return K"))`,
	} {
		writeFile(t, "old", "precious")
		if got := evaluate(t, script, disk); !strings.HasPrefix(got, "error: ") {
			t.Errorf("%s: got %q, want an error", script, got)
		}
		checkFile(t, "old", "precious")
	}
}

func TestWriteClosureNamesTheTypeOfAConstant(t *testing.T) {
	const write = `; writeclosuretofile("out", compilestring("return function() { return K }"))`
	checkScripts(t, []scriptCase{
		{`getconsttable().K <- class {}()` + write, "error: cannot serialize a instance"},
		{`getconsttable().K <- []` + write, "error: cannot serialize a array"},
		{`getconsttable().K <- print` + write, "error: cannot serialize a function"},
		{`getconsttable().K <- []; return type(writeclosuretofile("out", compilestring("K.len(); return @() 1")()))`, "function"},
	}, withDisk(t))
}

func TestErrorsKeepTheirCause(t *testing.T) {
	disk := withDisk(t)
	for _, script := range []string{`file("missing", "r")`, `dofile("missing")`, `remove("missing")`, `rename("missing", "other")`} {
		if _, err := vm.LoadString("test.nut", script, disk).Call(); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: got %v, want ErrNotExist", script, err)
		}
	}
	writeFile(t, "bad.nut", "\nx = )")
	var stderr strings.Builder
	_, err := vm.LoadString("test.nut", `dofile("bad.nut", true)`, disk, vm.WithStderr(&stderr)).Call()
	if fault, ok := errors.AsType[*compiler.Error](err); !ok || fault.File != "bad.nut" || fault.Line != 2 {
		t.Errorf("got %v, want a compile error in line 2 of bad.nut", err)
	}
	if want := "bad.nut line = (2) column = (5) : error "; !strings.HasPrefix(stderr.String(), want) {
		t.Errorf("printed %q, want it to start with %q", &stderr, want)
	}
}

func TestLoadingBadFiles(t *testing.T) {
	disk := withDisk(t)
	checkScripts(t, []scriptCase{{`dofile(".")`, "error: cannot open the file"}}, disk)
	writeFile(t, "short.cnut", "\xFA\xFARIQS")
	if got := evaluate(t, `dofile("short.cnut")`, disk); !strings.HasPrefix(got, "error: short.cnut: ") {
		t.Errorf("bytecode that is cut short: got %q", got)
	}
}

func TestStandardStreams(t *testing.T) {
	const script = `
		print("a"); stdout.writen('b', 'b'); stdout.close(); stdout.writeblob(stdin.readblob(2)); stdout.flush()
		stderr.writen(stdin.readn('w'), 'w'); stderr.writeblob(stdin.readblob(100000))
		print("unflushed")
		return stdin.len() + " " + stdin.eos() + " " + stdout.tell()`
	var stdout, stderr strings.Builder
	pipe := iotest.OneByteReader(strings.NewReader("cdefgh"))
	got := evaluate(t, script, vm.WithLibrary(stdlib.IO(pipe)), vm.WithStdout(bufio.NewWriter(&stdout)), vm.WithStderr(&stderr))
	if got != "-1 1 -1" || stdout.String() != "abcd" || stderr.String() != "efgh" {
		t.Errorf("got %q, stdout %q, stderr %q", got, &stdout, &stderr)
	}
	checkScripts(t, []scriptCase{
		{`local text = ""; while (!stdin.eos()) text += stdin.readn('b').tochar(); return text + stdin.len()`, "file4"},
	}, vm.WithLibrary(stdlib.IO(strings.NewReader("file"))))
	checkScripts(t, []scriptCase{{`stdin.readn('b')`, "error: io error"}}, vm.WithLibrary(stdlib.IO(nil)))
}

func TestEnvironmentAndClocks(t *testing.T) {
	t.Setenv("FILBERT_TEST", "set")
	checkScripts(t, []scriptCase{
		{`return getenv("FILBERT_TEST") + " " + getenv("FILBERT_TEST_UNSET")`, "set null"},
		{`local start = clock(); while (clock() == start) {} return clock() > start`, "true"},
		{`return time() > 1700000000 && date().year > 2020`, "true"},
		{`date(1 << 62, 'u')`, "error: crt api failure"},
	}, vm.WithLibrary(stdlib.System))
}

func needShell(t *testing.T) {
	t.Helper()
	if runtime.GOOS != "linux" && runtime.GOOS != "darwin" {
		t.Skip("needs /bin/sh")
	}
}

func TestSystem(t *testing.T) {
	needShell(t)
	const script = `
		file("note", "w").writen('b', 'b')
		print("a"); local status = system("cat note; printf e >&2; exit 3"); print("c")
		return status`
	var stdout, stderr strings.Builder
	got := evaluate(t, script, withDisk(t), vm.WithStdout(&stdout), vm.WithStderr(&stderr))
	if got != "768" || stdout.String() != "abc" || stderr.String() != "e" {
		t.Errorf("got %q, stdout %q, stderr %q", got, &stdout, &stderr)
	}
}

// A bufferedFile is a writer that tells which file is behind it.
type bufferedFile struct {
	*bufio.Writer
	file *os.File
}

func (b bufferedFile) File() *os.File { return b.file }

func TestSystemWritesToTheHostsFile(t *testing.T) {
	needShell(t)
	disk := withDisk(t)
	f, err := os.Create("out")
	if err != nil {
		t.Fatal(err)
	}
	evaluate(t, `print("a"); system("printf b")`, disk, vm.WithStdout(bufferedFile{bufio.NewWriter(f), f}))
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
	checkFile(t, "out", "ab")
}

func TestSystemIsCancelled(t *testing.T) {
	needShell(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	disk := withDisk(t)
	go func() {
		for _, err := os.Stat("started"); err != nil && ctx.Err() == nil; _, err = os.Stat("started") {
			runtime.Gosched()
		}
		cancel()
	}()
	_, err := vm.LoadString("test.nut", `system(": > started; exec sleep 600")`, disk).CallContext(ctx)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want it cancelled", err)
	}
}
