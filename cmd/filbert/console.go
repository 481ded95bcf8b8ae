package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"
)

// An output is the buffered standard output. Once a write has failed, so does
// every later write and flush.
type output struct {
	mu       sync.Mutex // a script that is stuck may be left running
	buffer   *bufio.Writer
	file     *os.File // nil if the output is no file
	terminal bool     // each line is shown at once
	midLine  bool
}

func newOutput(w io.Writer) *output {
	file, _ := w.(*os.File)
	return &output{buffer: bufio.NewWriterSize(w, 32<<10), file: file, terminal: isTerminal(file)}
}

func isTerminal(f *os.File) bool { return f != nil && term.IsTerminal(int(f.Fd())) }

func (o *output) Write(p []byte) (int, error) { return o.WriteString(string(p)) }

func (o *output) WriteString(s string) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	n, err := o.buffer.WriteString(s)
	if n > 0 {
		o.midLine = s[n-1] != '\n'
	}
	if err == nil && o.terminal && strings.Contains(s, "\n") {
		err = o.buffer.Flush()
	}
	return n, err
}

// Flush is also what scripts reach through stdout.flush().
func (o *output) Flush() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Flush()
}

// File lets the programs that a script starts write to the file itself.
func (o *output) File() *os.File { return o.file }

// endLine finishes a line that has been begun.
func (o *output) endLine() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.midLine {
		o.midLine = false
		_ = o.buffer.WriteByte('\n') // the next flush reports a failure
	}
}

// An errorOutput is the standard error. It flushes the standard output first, so
// that the two stay in order where they meet.
type errorOutput struct {
	to     io.Writer
	stdout *output
}

func (e errorOutput) Write(p []byte) (int, error) {
	_ = e.stdout.Flush() // the last flush reports a failure
	return e.to.Write(p)
}

// File is like [output.File].
func (e errorOutput) File() *os.File {
	_ = e.stdout.Flush() // as in Write
	f, _ := e.to.(*os.File)
	return f
}

// An input is the standard input. It flushes the standard output before it waits,
// so that a prompt is seen.
type input struct {
	from   io.Reader
	stdout *output
	ctx    context.Context // ends a wait; it is that of whatever reads
}

func (in *input) isTerminal() bool {
	f, _ := in.from.(*os.File)
	return isTerminal(f)
}

func (in *input) Read(p []byte) (int, error) {
	_ = in.stdout.Flush() // the last flush reports a failure
	if f, ok := in.from.(*os.File); ok {
		if err := awaitInput(in.ctx, f); err != nil {
			return 0, err
		}
	}
	return in.from.Read(p)
}

// Seek lets scripts measure and rewind an input that is a file.
func (in *input) Seek(offset int64, whence int) (int64, error) {
	if seeker, ok := in.from.(io.Seeker); ok {
		return seeker.Seek(offset, whence)
	}
	return 0, errors.ErrUnsupported
}

// readLine serves a prompt that has no terminal, and so shows no prompt. It takes
// nothing past the line, which may be meant for the script.
func (in *input) readLine(ctx context.Context, _ string) (string, error) {
	in.ctx = ctx
	var line []byte
	for next := []byte{0}; next[0] != '\n'; line = append(line, next[0]) {
		if _, err := io.ReadFull(in, next); errors.Is(err, io.EOF) && len(line) > 0 {
			break
		} else if err != nil {
			return "", err
		}
	}
	return strings.TrimRight(string(line), "\r\n"), nil
}
