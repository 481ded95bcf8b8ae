package stdlib

import (
	"cmp"
	"io"
	"os"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

const (
	stepsPerCommand = 10_000  // more than lie between two looks at the context
	maxCommandSize  = 2 << 20 // more than any system takes
)

// runCommand is system. It returns what C's does.
func runCommand(t *engine.Thread) (engine.Value, error) {
	m, line := t.Machine(), t.Arg(1).Text()
	if err := cmp.Or(m.Charge(stepsPerCommand), releaseFiles(m)); err != nil {
		return nothing, err
	}
	if line = heap.CString(line[:min(len(line), maxCommandSize)]); len(line) == maxCommandSize {
		return heap.Int(-1), nil
	}
	stdout, err := newCommandOutput(m.Stdout)
	if err != nil {
		return nothing, err
	}
	defer stdout.discard()
	stderr, err := newCommandOutput(m.Stderr)
	if err != nil {
		return nothing, err
	}
	defer stderr.discard()

	cmd := shellCommand(m.Context(), line)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, stdout.file, stderr.file
	_ = cmd.Run() // the state says all that C would
	if err := cmp.Or(stdout.deliver(m), stderr.deliver(m), m.Charge(stepsPerCommand)); err != nil {
		return nothing, err
	}
	if cmd.ProcessState == nil {
		return heap.Int(-1), nil
	}
	return m.Int(commandStatus(cmd.ProcessState)), nil
}

// A commandOutput is the file that a command writes to. If the host's writer has
// none, it is a temporary one: a pipe would keep the script waiting for whatever
// the command has left running.
type commandOutput struct {
	file   *os.File
	writer io.Writer // nil unless the file is temporary
}

func newCommandOutput(w io.Writer) (commandOutput, error) {
	f, _ := w.(*os.File)
	if wrapper, ok := w.(interface{ File() *os.File }); ok {
		f = wrapper.File()
	}
	if f == nil {
		f, err := os.CreateTemp("", "filbert")
		return commandOutput{f, w}, err
	}
	if buffered, ok := w.(flusher); ok {
		return commandOutput{file: f}, buffered.Flush()
	}
	return commandOutput{file: f}, nil
}

// deliver passes on what is in a temporary file.
func (o commandOutput) deliver(m *engine.Machine) error {
	if o.writer == nil {
		return nil
	}
	info, err := o.file.Stat()
	for offset := int64(0); err == nil && offset < info.Size(); offset += chunkSize {
		size := min(chunkSize, info.Size()-offset)
		if _, err = io.Copy(o.writer, io.NewSectionReader(o.file, offset, size)); err == nil {
			err = m.ChargeBytes(int(size))
		}
	}
	return err
}

func (o commandOutput) discard() {
	if o.writer != nil {
		_, _ = o.file.Close(), os.Remove(o.file.Name())
	}
}
