package difftest_test

import (
	"bytes"
	"compress/gzip"
	"flag"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"github.com/filbert-vm/filbert/internal/testing/proggen"
)

// The recording is what sq printed for the programs of the first seeds. Each output
// follows a line with the seed and a checksum of the program. After a change to
// the grammar:
//
//	SQ_REFERENCE=/path/to/sq go test ./internal/testing/difftest -run Recorded -record
const (
	recordingPath = "testdata/recorded.txt.gz"
	recordedSeeds = 300
)

var record = flag.Bool("record", false, "write "+recordingPath+" anew, from sq")

func TestAgainstRecordedReference(t *testing.T) {
	program := proggen.Seeded()
	if *record {
		writeRecording(t, program)
	}
	entries := strings.SplitAfter(readRecording(t), proggen.LastLine)
	if len(entries) != recordedSeeds+1 {
		t.Fatalf("the recording has %d programs, want %d", len(entries)-1, recordedSeeds)
	}
	for seed, entry := range entries[:recordedSeeds] {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			source := program(seed)
			want, same := strings.CutPrefix(entry, heading(seed, source))
			if !same {
				t.Fatal("this seed gives another program than was recorded; run with -record")
			}
			defer func() {
				if t.Failed() {
					t.Logf("the program:\n%s", source)
				}
			}()
			expect(t, "source", want, runSource(t, source))
			if seed%4 == 0 { // line instructions come between others that would be fused
				expect(t, "debug bytecode", want, runBytecode(t, compile(t, source, compiler.Options{Debug: true})))
			}
		})
	}
}

func heading(seed int, source string) string {
	return fmt.Sprintf("== seed %d, program %08x\n", seed, crc32.ChecksumIEEE([]byte(source)))
}

func readRecording(t *testing.T) string {
	packed, err := os.ReadFile(recordingPath)
	if err != nil {
		t.Fatal(err)
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func writeRecording(t *testing.T, program func(seed int) string) {
	sq := difftest.FindReference(t)
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	for seed := range recordedSeeds {
		source := program(seed)
		output, err := sq.Run([]byte(source))
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		fmt.Fprint(w, heading(seed, source), output)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(recordingPath, packed.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
}
