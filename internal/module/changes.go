package module

import (
	"errors"
	"io/fs"
	"maps"
	"slices"

	"github.com/filbert-vm/filbert/internal/imports"
)

// changes is what a loader knows of the editing of its files.
type changes struct {
	// seen holds the version that each file had at the last look: also the files that
	// failed, and the names that were missing, as a change there may mend an error.
	seen map[fileKey]string
	// stale holds, during a reload, the new content of the files that have yet to run.
	stale     map[fileKey]File
	reloading bool
	// failed holds the files of the last reload, if it failed.
	failed map[fileKey]File
	// watched holds the files that the host runs and watches itself. It is true for
	// one that must run again, since a file that it gave to loadfile has changed.
	watched map[string]bool
}

const (
	// absent is the version of a file that is missing, and unreadable that of one
	// that is there but cannot be read.
	absent, unreadable = "absent", "unreadable"
	// maxMissing bounds seen, in which a script could put any number of missing names.
	maxMissing = 4 << 10
)

// notice starts to follow a file. Only a look may replace a version, or it would
// miss the change.
func (l *Loader) notice(key fileKey, version string) {
	if _, ok := l.seen[key]; ok || version == absent && len(l.seen) >= maxMissing {
		return
	}
	if l.seen == nil {
		l.seen = make(map[fileKey]string)
	}
	l.seen[key] = version
}

// A look is the result of reading all the files that a machine has used.
type look struct {
	files   map[fileKey]File
	changed []fileKey // since the last look
	failure error     // of a read
}

// look takes no steps, so that watching is no burden on a machine's limits.
//
// A file that is missing or empty is taken to be in the middle of being saved.
func (l *Loader) look() look {
	for _, key := range l.files() {
		l.notice(key, "") // a restored game brings records that we have not seen
	}
	result := look{files: make(map[fileKey]File, len(l.seen))}
	for _, key := range slices.SortedFunc(maps.Keys(l.seen), compareKeys) {
		source := First(l.sources...)
		if key.table == includedKey {
			source = l.includes
		}
		if source == nil {
			continue
		}
		f, err := source(key.name, sizeLimit(l.m))
		if errors.Is(err, fs.ErrNotExist) || err == nil && f.Code == nil && len(f.Data) == 0 {
			continue
		}
		version := unreadable
		if f.Name = key.name; err == nil {
			result.files[key], version = f, f.version()
		} else {
			result.failure = errors.Join(result.failure, err)
		}
		if l.seen[key] != version {
			l.seen[key], result.changed = version, append(result.changed, key)
		}
	}
	return result
}

// staleIn returns the files that differ from what the machine ran, in their text
// or in the constants that they import.
func (l *Loader) staleIn(files map[fileKey]File) (map[fileKey]File, error) {
	for _, name := range slices.Sorted(maps.Keys(l.summaries)) {
		if f, ok := files[required(name)]; ok {
			if _, err := l.summarize(f); err != nil {
				return nil, err
			}
		}
	}
	stale := make(map[fileKey]File)
	for _, key := range l.files() {
		f, ok := files[key]
		if _, watched := l.watched[key.name]; !ok || watched && key.table == includedKey {
			continue
		}
		digest, err := l.Digest(f)
		if err != nil {
			return nil, err
		}
		r := l.record(key)
		if f.version() == r.get(slotVersion).Text() && digest == r.get(slotImports).Text() {
			continue
		}
		stale[key] = f
		// Only its caller knows what to do with the function that loadfile gives.
		for seen := map[string]bool{}; !r.get(slotBy).IsNull() && !seen[r.get(slotBy).Text()]; {
			by := r.get(slotBy).Text()
			seen[by] = true
			if _, ok := l.watched[by]; ok {
				l.watched[by] = true
				break
			}
			for _, key := range [...]fileKey{required(by), included(by)} {
				if f, ok := files[key]; ok && l.record(key).exists() {
					stale[key], r = f, l.record(key)
				}
			}
		}
	}
	return stale, nil
}

// Watch leaves a file to the host, unless it is a module, and reports whether it did.
func (l *Loader) Watch(file string) bool {
	name := l.name(file)
	if l.record(required(name)).exists() {
		return false
	}
	if l.watched == nil {
		l.watched = make(map[string]bool)
	}
	l.watched[name] = l.watched[name] // known from now on
	return true
}

// TakeOutdated reports, once, that a file of [Loader.Watch] has to run again.
func (l *Loader) TakeOutdated(file string) bool {
	name := l.name(file)
	outdated := l.watched[name]
	if outdated {
		l.watched[name] = false
	}
	return outdated
}

// reachedFrom returns those of stale that f requires by literal paths.
func (l *Loader) reachedFrom(f File, stale map[fileKey]File) (keys []fileKey, err error) {
	s, err := l.requirer(f)
	if s == nil {
		return nil, err
	}
	err = s.Walk(f.Name, l.find, func(name string, _ *imports.Summary) {
		if _, ok := stale[required(name)]; ok {
			keys = append(keys, required(name))
		}
	})
	return keys, err
}
