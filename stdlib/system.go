package stdlib

import (
	"cmp"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"runtime"
	"time"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// System is the system library: getenv, system, clock, time, date, remove and
// rename. It lets scripts do all that the process can.
//
// A command that system runs reads the process's standard input, and writes
// where print and error do. If such a writer has a method File() *os.File whose
// result is not nil, the command gets that file itself, and so can tell that it
// is a terminal.
func System(c *object.Call) error {
	// These are made here so that the linker can drop them, and package exec, from
	// a program that does not ask for them.
	clock := newClock()
	return define((*engine.Thread)(c), globals(
		builtin("getenv", 2, ".s", getEnv),
		builtin("system", 2, ".s", runCommand),
		builtin("clock", 0, "", func(t *engine.Thread) (engine.Value, error) {
			return t.Machine().Float(clock().Seconds()), t.Machine().Charge(stepsPerFileMethod)
		}),
		builtin("time", 1, "", func(t *engine.Thread) (engine.Value, error) { return t.Machine().Int(time.Now().Unix()), nil }),
		builtin("date", -1, ".nn", date),
		builtin("remove", 2, ".s", func(t *engine.Thread) (engine.Value, error) {
			return nothing, changeFile(t.Machine(), "remove() failed", func() error { return os.Remove(nameArg(t, 1)) })
		}),
		builtin("rename", 3, ".ss", func(t *engine.Thread) (engine.Value, error) {
			return nothing, changeFile(t.Machine(), "rename() failed", func() error { return os.Rename(nameArg(t, 1), nameArg(t, 2)) })
		}),
	)...)
}

func getEnv(t *engine.Thread) (engine.Value, error) {
	value, ok := os.LookupEnv(nameArg(t, 1))
	if err := t.Machine().ChargeBytes(t.Arg(1).Len()); err != nil || !ok {
		return nothing, err
	}
	return t.Machine().NewString(value)
}

// changeFile removes or renames a file, and throws text if that fails.
func changeFile(m *engine.Machine, text string, change func() error) error {
	files, err := filesOf(m)
	if err = cmp.Or(err, m.Charge(stepsPerOpen)); err != nil {
		return err
	}
	files.flush()
	if runtime.GOOS == "windows" { // where an open file cannot be moved
		if err := files.closeDropped(m); err != nil {
			return err
		}
	}
	if err := change(); err != nil {
		return failure{text, err}
	}
	return nil
}

const (
	stepsPerCommand = 20_000
	maxCommandSize  = 2 << 20 // more than any system takes
	// outputPatience is how long to wait for the output of what a command has
	// left running in the background.
	outputPatience = 100 * time.Millisecond
)

// runCommand is system. It returns what C's does.
func runCommand(t *engine.Thread) (engine.Value, error) {
	m, line := t.Machine(), t.Arg(1).Text()
	if line = engine.CString(line[:min(len(line), maxCommandSize)]); len(line) == maxCommandSize {
		return engine.Int(-1), m.ChargeBytes(len(line))
	}
	if err := cmp.Or(m.Charge(stepsPerCommand), saveFiles(m)); err != nil {
		return nothing, err
	}
	cmd := shellCommand(m.Context(), line)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, commandOutput(m.Stdout), commandOutput(m.Stderr)
	cmd.WaitDelay = outputPatience
	err := cmd.Run()
	if err := m.Charge(stepsPerCommand); err != nil { // the context may have ended it
		return nothing, err
	}
	switch _, exited := errors.AsType[*exec.ExitError](err); {
	case cmd.ProcessState == nil:
		return engine.Int(-1), nil
	case err != nil && !exited && !errors.Is(err, exec.ErrWaitDelay):
		return nothing, err // the host's writer failed
	}
	return m.Int(commandStatus(cmd.ProcessState)), nil
}

// commandOutput returns where a command should write in place of the script.
func commandOutput(w io.Writer) io.Writer {
	direct, ok := w.(interface{ File() *os.File })
	if !ok || direct.File() == nil {
		return w
	}
	if buffered, ok := w.(interface{ Flush() error }); ok && buffered.Flush() != nil {
		return w // to fail again
	}
	return direct.File()
}

// latestTime is far enough from 1970 for any year that fits in C's int.
const latestTime = 1 << 56

func date(t *engine.Thread) (engine.Value, error) {
	m, moment := t.Machine(), time.Now()
	if t.NumArgs() > 1 {
		moment = time.Unix(max(-latestTime, min(m.ToInt(t.Arg(1)), latestTime)), 0)
	}
	if t.Arg(2).Int() == 'u' {
		moment = moment.UTC()
	}
	if year := int64(moment.Year()) - 1900; year < math.MinInt32 || year > math.MaxInt32 {
		return nothing, engine.Errorf("crt api failure")
	}
	fields := newRecord(m)
	for _, field := range []struct {
		name  string
		value int
	}{
		{"sec", moment.Second()}, {"min", moment.Minute()}, {"hour", moment.Hour()},
		{"day", moment.Day()}, {"month", int(moment.Month() - time.January)}, {"year", moment.Year()},
		{"wday", int(moment.Weekday())}, {"yday", moment.YearDay() - 1},
	} {
		fields.put(field.name, m.Int(int64(field.value)))
	}
	return fields.value()
}
