// Package difftest compares Filbert with the reference implementation, sq.
//
// The package itself imports none of Filbert, so the tests of any package can use
// it. Its own tests run generated programs on both implementations.
package difftest

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

// hangTimeout only keeps a broken run from blocking the tests.
const hangTimeout = time.Minute

// A Reference runs a stock sq with 64-bit integers and 32-bit floats. It keeps
// scratch files, so one goroutine uses it at a time.
type Reference struct {
	command string
	dir     string
}

// FindReference returns the sq that SQ_REFERENCE names. It skips the test if
// there is none.
func FindReference(tb testing.TB) *Reference {
	tb.Helper()
	command := os.Getenv("SQ_REFERENCE")
	if command == "" || runtime.GOOS == "js" {
		tb.Skip("set SQ_REFERENCE to the path of sq to compare with it")
	}
	return &Reference{command: command, dir: tb.TempDir()}
}

// Run runs a program, source or bytecode, and returns what it printed. It is an
// error if the program does not end normally.
func (r *Reference) Run(program []byte) (output string, err error) {
	path, err := r.save(program)
	if err != nil {
		return "", err
	}
	return r.execute(path)
}

// Compile returns sq's bytecode for source.
func (r *Reference) Compile(source []byte) ([]byte, error) {
	path, err := r.save(source)
	if err != nil {
		return nil, err
	}
	compiled := filepath.Join(r.dir, "program.cnut")
	if _, err := r.execute("-o", compiled, "-c", path); err != nil {
		return nil, err
	}
	return os.ReadFile(compiled)
}

func (r *Reference) save(program []byte) (path string, err error) {
	path = filepath.Join(r.dir, "program.nut")
	return path, os.WriteFile(path, program, 0o600)
}

func (r *Reference) execute(args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), hangTimeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, r.command, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil {
		return stdout.String(), fmt.Errorf("sq: %w\n%s", err, &stderr)
	}
	// The exit status of sq does not show every failure.
	if stderr.Len() > 0 {
		return stdout.String(), fmt.Errorf("sq: %s", &stderr)
	}
	return stdout.String(), nil
}

// Quote returns a Squirrel string literal for the bytes of s.
func Quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, c := range []byte(s) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			fmt.Fprintf(&b, `\x%02x`, c)
		} else {
			b.WriteByte(c)
		}
	}
	b.WriteByte('"')
	return b.String()
}
