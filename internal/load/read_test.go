package load

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A pipe is a file that does not know its size.
type pipe struct {
	fs.File
	from io.Reader
	read int
}

func (*pipe) Stat() (fs.FileInfo, error) { return nil, errors.ErrUnsupported }

func (p *pipe) Read(b []byte) (int, error) {
	n, err := p.from.Read(b)
	p.read += n
	return n, err
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestReadCodeGivesUpEarly(t *testing.T) {
	const slack = 2 << 20
	capped := &pipe{from: endless{}}
	if _, err := readCode(capped, "p", 1<<20); !errors.Is(err, budget.ErrMemoryLimit) || capped.read > 1<<20+slack {
		t.Errorf("under a cap: %v after %d bytes", err, capped.read)
	}
	source := &pipe{from: endless{}}
	if _, err := readCode(source, "p", 0); err == nil || !strings.Contains(err.Error(), "p: the source is larger") || source.read > compiler.MaxSourceSize+slack {
		t.Errorf("source: %v after %d bytes", err, source.read)
	}
	if stream := []byte("\xFA\xFARIQS"); checkSize(stream, MaxFileSize, 0) != nil || checkSize(stream, MaxFileSize+1, 0) == nil {
		t.Error("bytecode does not have its own limit")
	}
}

func TestReadCodeIsWholeOrFails(t *testing.T) {
	for _, size := range []int{0, 1, 511, 512, 513, 1024, 3<<20 + 1} {
		want := bytes.Repeat([]byte("abcdefg"), size/7+1)[:size]
		regular, _ := fstest.MapFS{"f": {Data: want}}.Open("f")
		for _, f := range []fs.File{regular, &pipe{from: iotest.HalfReader(bytes.NewReader(want))}} {
			if got, err := readCode(f, "f", int64(size)); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%T: got %d bytes of %d, %v", f, len(got), size, err)
			}
		}
		cut := &pipe{from: io.MultiReader(bytes.NewReader(want), iotest.ErrReader(io.ErrUnexpectedEOF))}
		if _, err := readCode(cut, "f", 0); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("cut after %d bytes: got %v", size, err)
		}
	}
}
