package main

import (
	"cmp"
	"context"
	"os"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/internal/module"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// modulesOnDisk is the library that lets require read any file.
func modulesOnDisk(c *object.Call) error {
	l, err := module.Open((*engine.Thread)(c).Machine())
	if err == nil {
		l.AddDisk(workDir())
	}
	return err
}

// workDir returns the working directory, or "" if it is gone. Names are then left
// as they are spelt.
func workDir() string {
	dir, _ := os.Getwd()
	return dir
}

// loaderOf returns the loader of a machine of [command.withMachine].
func loaderOf(m *vm.Machine) (l *module.Loader) {
	_ = m.Do(func(c *object.Call) error { // it may be over its limits, which the next call reports
		l = module.In((*engine.Thread)(c).Machine())
		return nil
	})
	return l
}

// runAsModule calls main, which was loaded from s, so that a require of the same
// file does not run it again.
func (s script) runAsModule(ctx context.Context, main vm.Function, args ...any) (result object.Value, err error) {
	f := module.File{Name: cmp.Or(s.alias, s.name), Data: s.data}
	err = loaderOf(main.Machine()).RunEntry(f, handle.Handle(main.Value()).Value(), func() (engine.Value, error) {
		result, err = main.CallContext(ctx, args...)
		return handle.Handle(result).Value(), err
	})
	return result, err
}
