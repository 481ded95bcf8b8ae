package vm

import (
	"fmt"
	"io/fs"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/module"
	"github.com/filbert-vm/filbert/object"
)

// WithModules gives scripts require, for the files of fsys, the module json, and
// those of [Machine.SetModule]. With a nil fsys there are no files.
//
//	local brain = require("./ai/brain")
//
// A file runs once in a machine, and require returns what it returned. A path that
// starts with ./ or ../ is relative to the calling file, and any other to the root
// of fsys. The ending .nut or .cnut may be left off. A file can use the constants
// and enums of those that it requires. docs/modules.md has the rest.
//
// No path leads out of fsys. For a directory that may hold symbolic links, pass
// [os.Root.FS] and not [os.DirFS]. Several file systems are searched in the order
// of their options.
func WithModules(fsys fs.FS) Option {
	return withLoader(func(l *module.Loader) {
		if fsys != nil {
			l.Add(module.Tree(fsys))
		}
	})
}

func withLoader(setUp func(*module.Loader)) Option {
	return WithLibrary(func(c *object.Call) error {
		l, err := module.Open((*engine.Thread)(c).Machine())
		if err == nil {
			setUp(l)
		}
		return err
	})
}

// SetModule makes v, converted as by [Machine.ValueOf], what require(name) returns.
// As in [Machine.Set], a name with dots goes into tables:
//
//	m.SetModule("game.spawn", spawn) // require("game").spawn
//
// The module hides a file of that name, except from a relative path. A machine that
// had no require gets one.
func (m *Machine) SetModule(name string, v any) error {
	l, err := m.loader()
	if err != nil {
		return err
	}
	return m.set(l.Host().Value(), name, v)
}

// LoadModule returns a function that does what require(path) would in a file at the
// root. If the file has yet to run, the arguments are its vargv. An error comes out
// of the function's Call; for a missing file it is [fs.ErrNotExist].
//
// Unlike with [Machine.LoadFile], the file runs at most once, and hot reload
// follows it.
func (m *Machine) LoadModule(path string) Function {
	return m.load(func() (engine.Value, error) {
		l := module.In(m.engine)
		if l == nil || l.Host() == nil {
			return engine.Value{}, fmt.Errorf("cannot load %q: the machine has no modules: make it with vm.WithModules", path)
		}
		require := func(t *engine.Thread) (engine.Value, error) {
			return l.Require(t, path, "", append([]engine.Value(nil), t.Args()[min(1, t.NumArgs()):]...)...)
		}
		return m.engine.NewNative("require", require).Value(), l.Find(path)
	})
}

func (m *Machine) loader() (*module.Loader, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	l := module.In(m.engine)
	if l != nil && l.Host() != nil {
		return l, nil
	}
	err := m.noting(func() (err error) {
		l, err = module.Open(m.engine)
		return err
	})
	return l, err
}
