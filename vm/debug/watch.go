package debug

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/load"
	"github.com/filbert-vm/filbert/internal/module"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// A Watcher reloads files when their content changes. It starts no goroutine: the
// host calls [Watcher.Poll].
type Watcher struct {
	m      *vm.Machine
	loader *module.Loader
	err    error    // why there is no loader
	files  []string // of the last poll

	// The rest is for a file that the host has loaded itself.
	own        *module.Watched // or nil
	seen       module.File
	unreadable bool // at the last poll
}

// WatchModules returns a watcher of every file that m has required, or given to
// dofile or loadfile, and of those that it will. It reads them from where m does.
func WatchModules(m *vm.Machine) *Watcher {
	w := &Watcher{m: m}
	w.err = m.Do(func(c *object.Call) (err error) {
		w.loader, err = module.Of((*engine.Thread)(c).Machine())
		return err
	})
	return w
}

// Watch is [WatchModules], but also follows a file on the disk that m has loaded, or
// is about to load, by that path.
func Watch(m *vm.Machine, path string) (*Watcher, error) {
	w := WatchModules(m)
	script, err := load.ReadFile(path, 0)
	switch {
	case w.err != nil:
		return nil, w.err
	case errors.Is(err, fs.ErrNotExist) && w.loader.Host() != nil && w.loader.Find(path) == nil:
		return w, nil
	case err != nil:
		return nil, err
	}
	w.seen = module.File{Name: path, Data: script}
	if w.own, err = w.loader.Watch(w.seen); err != nil {
		return nil, err
	}
	return w, nil
}

// Poll reads the files, and reloads together those that have changed, as
// [ReloadModules] does. It reports whether a new version of any is in force. Each
// failure is reported once, and one watcher of a machine reports it.
//
// A file that is missing or empty is taken to be in the middle of being saved.
func (w *Watcher) Poll(ctx context.Context) (reloaded bool, err error) {
	if w.files = nil; w.loader == nil {
		return false, w.err
	}
	if w.own != nil && w.loader.IsModule(w.seen) {
		w.own = nil
	}
	// The watcher's own file is first, as it brings the changes that it needs.
	for _, poll := range []func(context.Context) ([]string, error){w.pollOwn, w.pollModules, w.pollOutdated} {
		files, err := poll(ctx)
		if err != nil {
			w.files = files
			return reloaded, err
		}
		for _, file := range files {
			if reloaded = true; !slices.Contains(w.files, file) {
				w.files = append(w.files, file)
			}
		}
	}
	return reloaded, nil
}

// Files returns the names of the files that the last Poll reloaded or, if it
// failed, tried to.
func (w *Watcher) Files() []string { return slices.Clone(w.files) }

func (w *Watcher) pollOwn(ctx context.Context) ([]string, error) {
	if w.own == nil {
		return nil, nil
	}
	script, err := load.ReadFile(w.seen.Name, 0)
	reported := w.unreadable
	if w.unreadable = err != nil && !errors.Is(err, fs.ErrNotExist); w.unreadable && !reported {
		return []string{w.seen.Name}, err
	}
	if err != nil || len(script) == 0 || bytes.Equal(script, w.seen.Data) {
		return nil, nil
	}
	w.seen.Data = script
	return w.reloadOwn(ctx)
}

func (w *Watcher) pollOutdated(ctx context.Context) ([]string, error) {
	if w.own == nil || !w.own.Outdated {
		return nil, nil
	}
	return w.reloadOwn(ctx)
}

func (w *Watcher) reloadOwn(ctx context.Context) ([]string, error) {
	failure := Reload(ctx, w.m, w.seen.Name, w.seen.Data)
	own, err := w.loader.Watch(w.seen)
	if w.own = own; failure != nil {
		err = failure
	}
	return []string{w.seen.Name}, err
}

func (w *Watcher) pollModules(ctx context.Context) (files []string, err error) {
	if look := w.loader.Look(); look.Changed() {
		err = withLoader(ctx, w.m, func(l *module.Loader, t *engine.Thread) (err error) {
			files, err = l.Apply(t, look)
			return err
		})
	}
	return files, err
}
