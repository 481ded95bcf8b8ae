package bytecode

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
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
