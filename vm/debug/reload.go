package debug

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/load"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// Reload runs a changed script, source or bytecode, in a machine that has run an
// earlier version of it under the same name.
//
// Functions and classes take their new definitions, also for the instances and
// the handles that exist. Variables keep their values. A call that is in progress,
// as in a suspended thread, ends in the code that it began in. If the script fails
// to compile or throws, Reload returns that error, and the machine's definitions
// and data are as they were. The full rules are in docs/reload.md.
//
// Reload counts as one call from Go for the limits. Use it between calls, or in a
// host function. It takes time in proportion to all that the machine holds.
func Reload(ctx context.Context, m *vm.Machine, name string, script []byte) error {
	return m.Do(func(c *object.Call) error {
		t := (*engine.Thread)(c)
		machine := t.Machine()
		return machine.Reload(func() error {
			main, err := load.Bytes(machine, name, script)
			if err == nil {
				_, err = machine.Enter(ctx, main, t.Root().Value(), nil)
			}
			return err
		})
	})
}

// A Watcher reloads a file when its content changes.
type Watcher struct {
	m    *vm.Machine
	path string
	seen []byte

	unreadable bool // at the last poll
}

// Watch returns a watcher of a file that m has loaded, or is about to load, by
// that path. It starts no goroutine: the host calls [Watcher.Poll].
func Watch(m *vm.Machine, path string) (*Watcher, error) {
	script, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return &Watcher{m: m, path: path, seen: script}, nil
}

// Poll reads the file and, if it has changed, gives it to [Reload]. It reports
// whether a new version is in force. Each failure is reported once.
//
// A file that is missing or empty is taken to be in the middle of being saved.
func (w *Watcher) Poll(ctx context.Context) (reloaded bool, err error) {
	script, err := os.ReadFile(w.path)
	reported := w.unreadable
	if w.unreadable = err != nil && !errors.Is(err, fs.ErrNotExist); w.unreadable && !reported {
		return false, err
	}
	if err != nil || len(script) == 0 || bytes.Equal(script, w.seen) {
		return false, nil
	}
	w.seen = script
	err = Reload(ctx, w.m, w.path, script)
	return err == nil, err
}
