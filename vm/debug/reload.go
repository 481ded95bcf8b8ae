package debug

import (
	"context"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/module"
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
// Modules that the script requires are reloaded with it if their files have changed.
// If it is a module itself, those who required it see what it now returns.
//
// Reload counts as one call from Go for the limits. Use it between calls, or in a
// host function. It takes time in proportion to all that the machine holds.
func Reload(ctx context.Context, m *vm.Machine, name string, script []byte) error {
	return withLoader(ctx, m, func(l *module.Loader, t *engine.Thread) error {
		return l.Reload(t, module.File{Name: name, Data: script})
	})
}

// ReloadModules is one [Reload] of all the files that differ from what m ran: of
// those that were required, or given to dofile or loadfile. It returns their names.
// A file also differs if a constant does that it uses from one that it requires.
//
// Call it after restoring a saved game, to bring that up to today's scripts.
func ReloadModules(ctx context.Context, m *vm.Machine) (files []string, err error) {
	err = withLoader(ctx, m, func(l *module.Loader, t *engine.Thread) (err error) {
		files, err = l.ReloadAll(t)
		return err
	})
	return files, err
}

// withLoader does work as one call from Go.
func withLoader(ctx context.Context, m *vm.Machine, work func(*module.Loader, *engine.Thread) error) error {
	return m.Do(func(c *object.Call) error {
		machine := (*engine.Thread)(c).Machine()
		l, err := module.Of(machine)
		if err != nil {
			return err
		}
		return machine.Do(ctx, func(t *engine.Thread) error { return work(l, t) })
	})
}
