package stdlib

import (
	"cmp"
	"errors"
	"io/fs"
	"math"
	"os"
	"runtime"
	"time"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// System is the system library: getenv, system, clock, time, date, remove and
// rename. It lets scripts do all that the process can.
//
// A command that system runs reads the process's standard input, and writes
// where print and error do. If such a writer is an [*os.File], or has a method
// File() *os.File whose result is not nil, the command gets that file itself.
// Any other writer gets the output when the command has ended.
func System(c *object.Call) error {
	// These are made here so that the linker can drop them, and package exec, from
	// a program that does not ask for them.
	clock, zone := newClock(), new(localZone)
	return define((*engine.Thread)(c), globals(
		builtin("getenv", 2, ".s", getEnv),
		builtin("system", 2, ".s", runCommand),
		builtin("clock", 0, "", func(t *engine.Thread) (engine.Value, error) {
			return t.Machine().Float(clock().Seconds()), t.Machine().Charge(stepsPerFileMethod)
		}),
		builtin("time", 1, "", func(t *engine.Thread) (engine.Value, error) { return t.Machine().Int(time.Now().Unix()), nil }),
		builtin("date", -1, ".nn", func(t *engine.Thread) (engine.Value, error) { return date(t, zone) }),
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
	if err = cmp.Or(err, m.Charge(stepsPerOpen), releaseFiles(m)); err != nil {
		return err
	}
	err = change()
	if err != nil && !errors.Is(err, fs.ErrNotExist) && runtime.GOOS == "windows" { // where an open file cannot be moved
		if err := files.handles.sweep(m); err != nil {
			return err
		}
		err = change()
	}
	if err != nil {
		return engine.Because(text, err)
	}
	return nil
}

// latestTime is about where the year stops fitting in C's int, or in Go's smallest.
const latestTime = (math.MaxInt32 - 2000) * 31_556_952

func date(t *engine.Thread, zone *localZone) (engine.Value, error) {
	m, moment := t.Machine(), time.Now()
	if t.NumArgs() > 1 {
		seconds := m.ToInt(t.Arg(1))
		if seconds < -latestTime || seconds > latestTime {
			return nothing, engine.Errorf("crt api failure")
		}
		moment = time.Unix(seconds, 0)
	}
	if t.Arg(2).Int() == 'u' {
		moment = moment.UTC()
	} else {
		moment = moment.In(zone.current())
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
