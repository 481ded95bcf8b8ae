package atomicfile_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/atomicfile"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantFile checks the content of path, and how many names its folder has.
func wantFile(t *testing.T, path, content string, names int) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != content {
		t.Errorf("%s holds %q with error %v, want %q", path, got, err, content)
	}
	if entries, err := os.ReadDir(filepath.Dir(path)); err != nil || len(entries) != names {
		t.Errorf("the folder holds %v with error %v, want %d names", entries, err, names)
	}
}

func needUnix(t *testing.T) {
	if runtime.GOOS == "windows" || runtime.GOOS == "js" {
		t.Skip("needs modes and symbolic links")
	}
}

func TestCreateAndReplace(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, content := range []string{"the first", "second", ""} {
		must(t, atomicfile.WriteFile("file", []byte(content)))
		wantFile(t, "file", content, 1)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	failure := errors.New("no more")
	err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		must(t, err)
		return failure
	})
	if !errors.Is(err, failure) {
		t.Errorf("got error %v, want %v", err, failure)
	}
	wantFile(t, path, "old", 1)
}

func TestErrorsNameThePath(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing", "file")} {
		err := atomicfile.WriteFile(path, nil)
		if e, ok := errors.AsType[*fs.PathError](err); !ok || e.Path != path || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%s: got error %v", path, err)
		}
	}
}

func TestModeIsKept(t *testing.T) {
	needUnix(t)
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, nil, 0o600))
	must(t, os.Chmod(path, 0o762))
	must(t, atomicfile.WriteFile(path, []byte("new")))
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o762 {
		t.Errorf("got %v with error %v, want the mode 0762", info, err)
	}
}

func TestLinksAreFollowed(t *testing.T) {
	needUnix(t)
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("real", 0o700))
	must(t, os.Symlink("real/file", "link"))
	for _, content := range []string{"the link dangles", "it does not"} {
		must(t, atomicfile.WriteFile("link", []byte(content)))
		wantFile(t, "real/file", content, 1)
	}
	must(t, os.Symlink("loop", "loop"))
	if err := atomicfile.WriteFile("loop", nil); err == nil {
		t.Error("a link to itself was written to")
	}
}
