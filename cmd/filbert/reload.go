package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/filbert-vm/filbert/internal/module"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// watchCommand runs files, and then calls their function update at a steady rate,
// with a hot reload of each that changes, or that they have required or included.
func (c *command) watchCommand(ctx context.Context, args []string) error {
	var options runOptions
	flags := newFlags()
	options.register(flags)
	every := 100 * time.Millisecond
	flags.Func("every", "", func(s string) (err error) {
		if every, err = time.ParseDuration(s); err != nil || every <= 0 {
			return errors.New("want a time with its unit, such as 20ms or 1s")
		}
		return nil
	})
	paths, err := parseAll(flags, args)
	if err != nil {
		return err
	}
	if len(paths) == 0 {
		return usageError("watch needs a file")
	}
	return c.withMachine(options, func(m *vm.Machine) error {
		ctx, cancel := options.withTimeout(ctx)
		defer cancel()
		c.stdin.ctx = ctx
		w := &watch{command: c, m: m, paths: paths}
		return unlessStuck(ctx, func() error { return withCause(ctx, w.run(ctx, every)) })
	})
}

// A watch is a machine whose files are being edited.
type watch struct {
	*command
	m        *vm.Machine
	paths    []string
	watchers []*debug.Watcher
	// broken is set from an error in update until the next reload, so that the
	// error is not repeated at every tick.
	broken bool
}

func (w *watch) run(ctx context.Context, every time.Duration) error {
	for _, path := range w.paths {
		watcher, err := debug.Watch(w.m, path)
		if err != nil {
			return err
		}
		if err := w.load(ctx, path); err != nil {
			return err
		}
		w.watchers = append(w.watchers, watcher)
	}
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for {
		if err := w.stdout.Flush(); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		w.reload(ctx)
		if err := w.update(ctx, every); err != nil {
			return err
		}
	}
}

// load runs a file as a module, unless it has been required.
func (w *watch) load(ctx context.Context, path string) error {
	s, err := w.read(path)
	if err != nil {
		return err
	}
	loader := loaderOf(w.m)
	if loader.IsModule(module.File{Name: path}) {
		return nil
	}
	loader.AddEntry(path)
	main, err := s.load(w.m)
	if err == nil {
		_, err = s.runAsModule(ctx, main)
	}
	return err
}

func (w *watch) reload(ctx context.Context) {
	for _, watcher := range w.watchers {
		reloaded, err := watcher.Poll(ctx)
		w.broken = w.broken && !reloaded
		outcome := "reloaded"
		if err != nil && ctx.Err() != nil {
			return
		} else if err != nil {
			w.report(err)
			outcome = "kept the last version of"
		}
		for _, file := range watcher.Files() {
			fmt.Fprintln(w.stderr, "filbert:", outcome, printable(file))
		}
	}
}

// update calls the script's function, and returns an error if the command is to end.
func (w *watch) update(ctx context.Context, every time.Duration) error {
	update := w.m.Function("update")
	if w.broken || update.Err() != nil {
		return nil
	}
	switch result, err := update.CallContext(ctx, every.Seconds()); {
	case ctx.Err() != nil || errors.Is(err, context.DeadlineExceeded):
		return err
	case err != nil:
		w.broken = true
		w.report(err)
		fmt.Fprintln(w.stderr, "filbert: waiting for a change")
	case result.Type() == object.TypeInteger:
		return exitStatus(result.Int())
	}
	return nil
}
