package stdlib_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

// A faultyFS has one file under every name, which fails as it is told to.
type faultyFS struct {
	content     string
	readErr     error // comes once, in the middle of the file
	withData    bool  // and together with the bytes before it
	closeErr    error
	seeks       bool
	failingSeek int // the number of the first seek that fails, from 1
}

type faultyFile struct {
	fs.File
	faultyFS
	*strings.Reader
}

type unseekable struct{ fs.File }

func (f faultyFS) Open(string) (fs.File, error) {
	base, err := fstest.MapFS{"f": {}}.Open("f")
	file := &faultyFile{base, f, strings.NewReader(f.content)}
	if f.seeks {
		return file, err
	}
	return unseekable{file}, err
}

func (f *faultyFile) Close() error { return f.closeErr }

func (f *faultyFile) Read(p []byte) (n int, err error) {
	if f.readErr == nil {
		return f.Reader.Read(p)
	}
	if before := f.Len() - len(f.content)/2; before > 0 {
		if n, _ = f.Reader.Read(p[:min(len(p), before)]); n < before || !f.withData {
			return n, nil
		}
	}
	err, f.readErr = f.readErr, nil
	_, _ = f.Reader.Seek(0, io.SeekEnd) // so that the next read finds a plain end
	return n, err
}

var errDisk = errors.New("disk on fire")

func (f *faultyFile) Seek(offset int64, whence int) (int64, error) {
	if f.failingSeek == 1 {
		return 0, errDisk
	}
	f.failingSeek--
	return f.Reader.Seek(offset, whence)
}

var readers = []string{
	`dofile("f")`,
	`loadfile("f")`,
	`local f = file("f", "rb"); for (;;) f.readn('b')`,
	`local f = file("f", "rb"); for (;;) f.readn('i')`,
	`local f = file("f", "rb"); for (;;) f.readblob(3)`,
	`local f = file("f", "rb"); f.readblob(f.len())`,
	`local f = file("f", "rb"); while (!f.eos()) f.readn('b')`,
}

func TestReadErrorIsNotTheEnd(t *testing.T) {
	for _, cause := range []error{errDisk, io.ErrUnexpectedEOF, fmt.Errorf("link: %w", io.EOF), fs.ErrNotExist} {
		for variant := range 8 {
			fsys := faultyFS{content: "::price <- 1000000000000", readErr: cause, withData: variant&1 != 0, seeks: variant&2 != 0}
			if variant&4 != 0 {
				fsys.content = strings.Repeat("::x <- 1\n", 2000)
			}
			for _, script := range readers {
				behind := vm.WithFS(fstest.MapFS{"f": {}}) // must not stand in for the broken one
				if _, err := vm.LoadString("test.nut", script, vm.WithFS(fsys), behind).Call(); !errors.Is(err, cause) {
					t.Errorf("%s, variant %d: got %v, want %v", script, variant, err, cause)
				}
			}
		}
	}
}

func TestSeekErrorIsNotTheEnd(t *testing.T) {
	const script = `local f = file("f", "rb"), n = 0; for (f.len(); !f.eos(); n++) f.readn('b'); return n`
	for seek := 1; seek < 12; seek++ {
		n, err := vm.LoadString("test.nut", script, vm.WithFS(faultyFS{content: "12345", seeks: true, failingSeek: seek})).Call()
		if n.Int() != 5 && !errors.Is(err, errDisk) {
			t.Errorf("seek %d fails: read %v bytes of 5, with the error %v", seek, n, err)
		}
	}
}

func TestCloseErrorIsReported(t *testing.T) {
	for _, seeks := range []bool{false, true} {
		for _, script := range []string{`dofile("f")`, `file("f", "rb").close()`} {
			if _, err := vm.LoadString("test.nut", script, vm.WithFS(faultyFS{closeErr: errDisk, seeks: seeks})).Call(); !errors.Is(err, errDisk) {
				t.Errorf("%s: got %v", script, err)
			}
		}
	}
}

// idle reads and writes nothing, and says that all is well.
type idle struct{}

func (idle) Read([]byte) (int, error)  { return 0, nil }
func (idle) Write([]byte) (int, error) { return 0, nil }

func TestStreamsThatMakeNoProgress(t *testing.T) {
	checkScripts(t, []scriptCase{
		{`stdin.readblob(1)`, "error: io error: " + io.ErrNoProgress.Error()},
		{`stdout.writen(1, 'b')`, "error: short write"},
	}, vm.WithLibrary(stdlib.IO(idle{})), vm.WithStdout(idle{}))
}

// A countingFS knows how many of its files are open.
type countingFS struct {
	fstest.MapFS
	open, most int
}

type countedFile struct {
	fs.File
	io.Seeker
	fsys *countingFS
}

func (c *countingFS) Open(name string) (fs.File, error) {
	f, err := c.MapFS.Open(name)
	c.open++
	c.most = max(c.most, c.open)
	return countedFile{f, f.(io.Seeker), c}, err
}

func (f countedFile) Close() error {
	f.fsys.open--
	return nil
}

// largeHeap makes a machine's sweeps for dropped files rare, once it has had one.
const largeHeap = `ballast <- blob(16 << 20); for (local i = 0; i < 70; i++) file("data", "r");`

func TestDroppedFilesCostTheSameWhateverTheHeap(t *testing.T) {
	steps := func(heap int) int64 {
		fsys := &countingFS{MapFS: fstest.MapFS{"data": {Data: []byte("xy")}}}
		m := vm.New(vm.WithFS(fsys))
		if _, err := m.LoadString("heap.nut", `ballast <- blob(vargv[0])`).Call(heap); err != nil {
			t.Fatal(err)
		}
		got, err := m.LoadString("test.nut", `
			local kept = []
			for (local i = 0; i < 8000; i++) {
				local f = file("data", "r")
				f.readn('b')
				if (i % 500 == 0) kept.push(f)
			}
			return kept.reduce(@(text, f) text + f.readn('b').tochar(), "")`).Call()
		if want := strings.Repeat("y", 16); err != nil || got.String() != want || fsys.most > 1000 {
			t.Errorf("got %v, %v with up to %d files open; want %s", got, err, fsys.most, want)
		}
		return m.Steps()
	}
	if small, large := steps(0), steps(16<<20); large > small+small/5 {
		t.Errorf("%d steps with a small heap, and %d with a large one", small, large)
	}
}

func TestFileThatIsKeptAmongManyDropped(t *testing.T) {
	const many = `for (local i = 0; i < 1100; i++) file("data", "r");`
	for _, test := range []scriptCase{
		{`local f = file("out", "w+"); f.writen('a', 'b');` + many + `f.writen('b', 'b'); f.seek(0); return f.readn('w')`, "25185"},
		{`local f = file("out", "a"); f.writen('c', 'b');` + many + `f.writen('d', 'b'); return f.len()`, "2"},
		{`local all = []; try for (;;) all.push(file("data", "r")) catch (e) return e`, "cannot open file"},
		{`local f = file("data", "r");` + many + `rename("data", "moved"); return f.readn('b')`, "120"},
	} {
		t.Run("", func(t *testing.T) {
			if runtime.GOOS == "windows" && strings.Contains(test.script, "rename") {
				t.Skip("an open file cannot be moved")
			}
			disk := withDisk(t)
			writeFile(t, "data", "x")
			checkScripts(t, []scriptCase{{largeHeap + test.script, test.want}}, disk)
			letGoOfFiles(t)
		})
	}
}

func TestFileThatIsReplacedWhileParked(t *testing.T) {
	m := vm.New(withDisk(t))
	for _, name := range []string{"data", "old", "new"} {
		writeFile(t, name, name)
	}
	if _, err := m.LoadString("test.nut", largeHeap+`f <- file("old", "r"); for (local i = 0; i < 1100; i++) file("data", "r")`).Call(); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename("new", "old"); err != nil {
		t.Fatal(err)
	}
	if got, err := m.LoadString("test.nut", `return f.readn('b')`).Call(); err == nil || !strings.Contains(err.Error(), "replaced") {
		t.Errorf("got %v, %v; want an error, and no byte of the other file", got, err)
	}
	letGoOfFiles(t)
}

// letGoOfFiles has Go close those of dropped machines, without which Windows
// cannot clean up.
func letGoOfFiles(t *testing.T) { t.Cleanup(runtime.GC) }

func TestDateFollowsPosixRules(t *testing.T) {
	const winter, summer = 1705320000, 1721044800 // noon in UTC, on 15 January and 15 July 2024
	for rule, want := range map[string]string{
		"JST-9":                        "21:0 21:0",
		":JST-9":                       "21:0 21:0",
		"EST5EDT4":                     "7:0 8:0",
		"EST5EDT":                      "7:0 8:0",
		"<+0545>-5:45":                 "17:45 17:45",
		"CET-1CEST,M3.5.0,M10.5.0/3":   "13:0 14:0",
		"AEST-10AEDT,M10.1.0,M4.1.0/3": "23:0 22:0",
		"XXX3YYY,J100,J300":            "9:0 10:0",
		"9":                            "12:0 12:0",
	} {
		t.Setenv("TZ", rule)
		script := fmt.Sprintf(`local a = date(%d), b = date(%d); assert(date(0, 'u').hour == 0)
			return a.hour + ":" + a.min + " " + b.hour + ":" + b.min`, winter, summer)
		if got := evaluate(t, script, vm.WithLibrary(stdlib.System)); got != want {
			t.Errorf("TZ=%s: got %s, want %s", rule, got, want)
		}
	}
}

func TestLoadFilePrintsNoControlBytes(t *testing.T) {
	var stderr strings.Builder
	evaluate(t, `loadfile("\x1b[2J\xc2\x9b", true)`, vm.WithFS(faultyFS{content: ")"}), vm.WithStderr(&stderr))
	if want := `\x1b[2J\u009b line = (1)`; !strings.HasPrefix(stderr.String(), want) {
		t.Errorf("printed %q, want it to start with %q", &stderr, want)
	}
}
