package compiler_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
)

// longScript repeats our own scripts, each in a function, up to 50,000 lines.
func longScript(tb testing.TB) []byte {
	var src []byte
	for i := 0; bytes.Count(src, []byte("\n")) < 50_000; {
		for _, path := range scriptsIn(tb, "../bench/workloads", "../testdata/conformance") {
			if script := readFile(tb, path); !bytes.Contains(script, []byte("const ")) && !bytes.Contains(script, []byte("enum ")) {
				i++
				src = fmt.Appendf(src, "function part%d(...) {\n%s\n}\n", i, script)
			}
		}
	}
	return src
}

func BenchmarkCompile(b *testing.B) {
	src := longScript(b)
	b.SetBytes(int64(len(src)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := compiler.Compile("long.nut", src, compiler.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkAgainstReference reads, compiles and writes a long script, in turn
// with sq -c.
func BenchmarkAgainstReference(b *testing.B) {
	sq, dir := reference(b), b.TempDir()
	in, out := filepath.Join(dir, "long.nut"), filepath.Join(dir, "long.cnut")
	if err := os.WriteFile(in, longScript(b), 0o600); err != nil {
		b.Fatal(err)
	}
	var ours, compiling, theirs time.Duration
	for b.Loop() {
		start := time.Now()
		if text, err := exec.Command(sq, "-o", out, "-c", in).CombinedOutput(); err != nil || len(text) > 0 {
			b.Fatalf("sq: %v\n%s", err, text)
		}
		theirs += time.Since(start)

		start = time.Now()
		file, err := compiler.Compile(in, readFile(b, in), compiler.Options{})
		compiling += time.Since(start)
		if err != nil {
			b.Fatal(err)
		}
		cnut, err := os.Create(out)
		if err != nil {
			b.Fatal(err)
		}
		if err := errors.Join(bytecode.Write(cnut, file), cnut.Close()); err != nil {
			b.Fatal(err)
		}
		ours += time.Since(start)
	}
	b.ReportMetric(float64(ours)/float64(theirs), "x-sq")
	b.ReportMetric(float64(compiling)/float64(theirs), "x-sq-unwritten")
}

// BenchmarkLong shows that the cost of a byte does not grow with the source. It
// also reports the memory allocated for each byte, which bounds the peak, and the
// longest time between two calls of Progress.
func BenchmarkLong(b *testing.B) {
	for _, shape := range longShapes {
		for _, n := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(shape.name, "/", n), func(b *testing.B) {
				src := shape.source(n)
				var last time.Time
				var gap time.Duration
				progress := func(int) error {
					now := time.Now()
					gap, last = max(gap, now.Sub(last)), now
					return nil
				}
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				for b.Loop() {
					last = time.Now()
					if _, err := compiler.Compile("long.nut", src, compiler.Options{Progress: progress}); err != nil {
						b.Fatal(err)
					}
				}
				runtime.ReadMemStats(&after)
				total := float64(b.N * len(src))
				b.ReportMetric(float64(b.Elapsed())/total, "ns/byte")
				b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/total, "B/byte")
				b.ReportMetric(gap.Seconds()*1000, "gap-ms")
			})
		}
	}
}
