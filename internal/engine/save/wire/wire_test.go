package wire_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// fileOf returns a file whose one record is content.
func fileOf(content wire.Buffer) []byte {
	records := wire.Buffer{byte(wire.KindMachine)}
	records.Data(content)
	return wire.Seal(records)
}

func TestValues(t *testing.T) {
	values := []wire.Value{{}, {Tag: wire.TagBool}, {Tag: wire.TagBool, Bits: 1}, {Tag: wire.TagRef, Bits: 1}}
	for _, i := range []int64{0, -1, 15, 16, 1<<61 - 1, 1 << 61, -1 << 61, -1<<61 - 1, math.MaxInt64, math.MinInt64} {
		values = append(values, wire.Value{Tag: wire.TagInt, Bits: uint64(i)})
	}
	for _, f := range []float64{0, math.Copysign(0, -1), 0.5, 0.1, math.Inf(-1), math.MaxFloat64, math.Float64frombits(0xFFF4000000000001)} {
		values = append(values, wire.Value{Tag: wire.TagFloat, Bits: math.Float64bits(f)})
	}
	var content wire.Buffer
	for _, v := range values {
		content.Value(v)
	}
	file, err := wire.Open(bytes.NewReader(fileOf(content)))
	if err != nil {
		t.Fatal(err)
	}
	in := file.Record(1)
	for _, want := range values {
		if got := in.Value(); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if in.End(); file.Err() != nil {
		t.Error(file.Err())
	}
}

func TestOpenReadsOneFile(t *testing.T) {
	for _, size := range []int{0, 100, 70_000, 600_000, 5_000_000} {
		r := bytes.NewReader(append(fileOf(make(wire.Buffer, size)), "after"...))
		file, err := wire.Open(iotest.HalfReader(r))
		if err != nil {
			t.Fatal(err)
		}
		in := file.Record(1)
		if rest, _ := io.ReadAll(r); in.Left() != size || string(rest) != "after" {
			t.Errorf("a record of %d bytes has %d, and leaves %.20q", size, in.Left(), rest)
		}
	}
}

func TestOpenRefuses(t *testing.T) {
	good := fileOf(wire.Buffer("content"))
	edit := func(at int, b ...byte) []byte {
		return append(append(bytes.Clone(good[:at]), b...), good[at+len(b):]...)
	}
	for want, data := range map[string][]byte{
		"is empty":                  nil,
		"is not a saved game":       []byte("print(1)"),
		"cut short in its header":   good[:5],
		"has 20 of its 27 bytes":    good[:20],
		"has 27 of its 1073741842":  edit(10, 0, 0, 0, 0x40),
		"version 2 of the format":   edit(8, 2),
		"header is not valid":       edit(10, 0xFF, 0xFF, 0xFF, 0xFF),
		"checksum does not match":   edit(17, 'x'),
		"of the unknown kind 200":   wire.Seal([]byte{200, 0}),
		"no room for 9 items":       wire.Seal([]byte{byte(wire.KindMachine), 9}),
		"not begin with a machine":  wire.Seal([]byte{byte(wire.KindString), 0}),
		"does not begin with a mac": wire.Seal(nil),
	} {
		if _, err := wire.Open(bytes.NewReader(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := wire.Open(iotest.ErrReader(io.ErrClosedPipe)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, want the reader's error", err)
	}
}
