package module

import (
	"cmp"
	"maps"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/reload"
	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/load"
)

// ReloadAll runs again, in one reload, the files that differ from what the machine
// ran. It returns their names.
func (l *Loader) ReloadAll(t *engine.Thread) ([]string, error) {
	look := l.Look()
	stale, err := l.staleIn(look.files)
	if err = cmp.Or(look.failure, err); err != nil {
		return nil, err
	}
	names, err := l.reloadSet(t, stale)
	if err != nil {
		return nil, err
	}
	return names, nil
}

// Apply is ReloadAll for a watcher, which calls it only after a look that has found
// a change. So each failure is reported once.
func (l *Loader) Apply(t *engine.Thread, look Look) ([]string, error) {
	if slices.ContainsFunc(look.changed, func(key fileKey) bool { return l.seen[key] == unreadable }) {
		return nil, look.failure
	}
	stale, err := l.staleIn(look.files)
	if err != nil {
		return nil, err
	}
	// A file that was left broken must not hold up the edits of others.
	others := maps.Clone(stale)
	maps.DeleteFunc(others, func(key fileKey, f File) bool {
		failed, ok := l.failed[key]
		return ok && failed.version() == f.version()
	})
	names, err := l.reloadSet(t, stale)
	l.failed = nil
	if err != nil {
		if l.failed = stale; len(others) > 0 && len(others) < len(stale) && l.m.Charge(1) == nil {
			names, err = l.reloadSet(t, others)
		}
	}
	if err != nil {
		return names, err
	}
	for _, key := range look.changed {
		if !l.record(key).exists() { // it has failed or was missing, and the next require may work
			names = append(names, key.name)
		}
	}
	return names, nil
}

// reloadSet returns the names of the files even if it fails.
func (l *Loader) reloadSet(t *engine.Thread, stale map[fileKey]File) (names []string, err error) {
	keys := slices.DeleteFunc(l.files(), func(key fileKey) bool { _, ok := stale[key]; return !ok })
	if len(keys) == 0 {
		return nil, nil
	}
	for _, key := range keys {
		if !slices.Contains(names, key.name) {
			names = append(names, key.name)
		}
	}
	return names, l.reload(stale, func() error { return l.refresh(t, keys...) })
}

// Reload runs a new version of one file, and of the modules that it requires if
// they have changed.
func (l *Loader) Reload(t *engine.Thread, f File) error {
	// The look is not the watchers', who have yet to learn of other changes.
	seen := maps.Clone(l.seen)
	files := l.Look().files
	maps.Copy(l.seen, seen)
	key := required(l.name(f.Name))
	isModule := l.record(key).exists()
	if isModule {
		f.Name = key.name
	}
	stale, err := l.staleIn(files)
	if err != nil {
		return err
	}
	keys, err := l.reachedFrom(f, stale)
	if err != nil {
		return err
	}
	if isModule {
		stale[key] = f
		return l.reload(stale, func() error { return l.refresh(t, append([]fileKey{key}, keys...)...) })
	}
	return l.reload(stale, func() error {
		if err := l.refresh(t, keys...); err != nil {
			return err
		}
		main, err := load.Bytes(l.m, f.Name, f.Data)
		if err == nil {
			_, err = t.CallReporting(main, t.Root().Value())
		}
		return err
	})
}

func (l *Loader) reload(stale map[fileKey]File, run func() error) error {
	outerStale, outerReturned := l.stale, l.returned // a host function may ask for a reload during one
	defer func() { l.stale, l.returned = outerStale, outerReturned }()
	return reload.Run(l.m, func(returned reload.Returned) error {
		l.stale, l.returned = maps.Clone(stale), returned
		return run()
	})
}

// refresh runs those of the files that are stale. A file that requires a stale one
// comes here too, so it never sees that module's last version.
func (l *Loader) refresh(t *engine.Thread, keys ...fileKey) (err error) {
	for _, key := range keys {
		f, ok := l.stale[key]
		delete(l.stale, key)
		switch {
		case !ok:
		case key.table == requiredKey:
			_, err = l.run(t, f, nil)
		case l.record(key).get(slotBy).IsNull():
			err = l.includeAgain(t, f)
		default: // the next loadfile reads it
			err = l.remember(key, f, engine.Value{}, 0)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// succeed returns what a file stands for, now that it has returned fresh.
func (l *Loader) succeed(key fileKey, fresh engine.Value) (engine.Value, error) {
	switch old := l.record(key).get(slotValue); {
	case l.returned == nil || old.Kind() != fresh.Kind():
		return fresh, nil
	case imports.IsJSON(key.name):
		return overwrite(l.m, old, fresh)
	default:
		return fresh, l.returned(old, fresh)
	}
}

// overwrite gives old the content of fresh, so that all who hold a part of old see
// the new data. It returns fresh if the two are not containers of one type.
func overwrite(m *engine.Machine, old, fresh engine.Value) (engine.Value, error) {
	type pair struct{ old, fresh engine.Value }
	type entry struct{ key, value engine.Value }
	var queue []pair
	used := map[engine.Value]bool{} // a script may have put one container in two places
	choose := func(old, fresh engine.Value) engine.Value {
		if old.Kind() != fresh.Kind() || old.Table() == nil && old.Array() == nil || used[old] {
			return fresh
		}
		used[old], queue = true, append(queue, pair{old, fresh})
		return old
	}
	result, err := choose(old, fresh), error(nil)
	for ; len(queue) > 0 && err == nil; queue = queue[1:] {
		old, fresh := queue[0].old, queue[0].fresh
		var entries []entry
		for key, v, next, _ := fresh.RawNext(0); !key.IsNull(); key, v, next, _ = fresh.RawNext(next) {
			was, _ := old.RawGet(key)
			entries = append(entries, entry{key, choose(was, v)})
		}
		if array := old.Array(); array != nil {
			err = array.Resize(&m.Heap, len(entries))
			for _, e := range entries {
				array.Set(e.key.Int(), e.value)
			}
			continue
		}
		err = old.Table().Clear(&m.Heap)
		for _, e := range entries {
			err = cmp.Or(err, old.Table().Put(&m.Heap, e.key, e.value))
		}
	}
	return result, err
}
