package module

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine/reload"
	"github.com/filbert-vm/filbert/internal/imports"
)

// changes is what a loader knows of the editing of its files.
type changes struct {
	// seen holds the version that each file had at the last look: also the files that
	// failed, and the names that were missing, as a change there may mend an error.
	seen map[fileKey]string
	// stale holds, during a reload, the new content of the files that have yet to run.
	// At other times it is nil, and so is returned.
	stale    map[fileKey]File
	returned reload.Returned
	// failed holds the files of the last reload, if it failed.
	failed map[fileKey]File
	// watched holds the files that the host runs and watches itself.
	watched map[string]*Watched
}

// A Watched is a file that is no module, and which the host reads and reloads.
type Watched struct {
	file   File
	digest string
	// Outdated is set when the file has to run again although it is the same: for
	// its constants, or for what it gave to loadfile.
	Outdated bool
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

// A Look is the result of reading all the files that a machine has used.
type Look struct {
	files   map[fileKey]File
	changed []fileKey // since the last look
	failure error     // of a read
}

// Changed reports whether there is anything for [Loader.Apply] to do.
func (look Look) Changed() bool { return len(look.changed) > 0 }

// Look takes no steps, so that watching is no burden on a machine's limits.
//
// A file that is missing or empty is taken to be in the middle of being saved.
func (l *Loader) Look() Look {
	for _, key := range l.files() {
		l.notice(key, "") // a restored game brings records that we have not seen
	}
	result := Look{files: make(map[fileKey]File, len(l.seen))}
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
		if !ok || l.isLeftToHost(key) {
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
		l.outdateCallers(r, files, stale)
	}
	for _, name := range slices.Sorted(maps.Keys(l.watched)) {
		w := l.watched[name]
		digest, err := l.Digest(w.file)
		if err != nil {
			return nil, err
		}
		w.Outdated = w.Outdated || digest != w.digest
	}
	return stale, nil
}

// outdateCallers makes the file stale that gave r's to loadfile, if one did: only it
// knows what to do with the function.
func (l *Loader) outdateCallers(r record, files, stale map[fileKey]File) {
	by := r.get(slotBy).Text()
	if w := l.watched[by]; w != nil {
		w.Outdated = true
	}
	for _, key := range [...]fileKey{required(by), included(by)} {
		f, found := files[key]
		if _, known := stale[key]; found && !known && l.record(key).exists() && !l.isLeftToHost(key) {
			stale[key] = f
			l.outdateCallers(l.record(key), files, stale)
		}
	}
}

func (l *Loader) isLeftToHost(key fileKey) bool {
	return key.table == includedKey && l.watched[key.name] != nil
}

// Watch leaves a file to the host, which calls it again for each new version.
func (l *Loader) Watch(f File) (*Watched, error) {
	if l.watched == nil {
		l.watched = make(map[string]*Watched)
	}
	digest, err := l.Digest(f)
	w := &Watched{file: f, digest: digest}
	l.watched[l.name(f.Name)] = w
	return w, err
}

// IsModule reports whether a file on the disk has been required: by that name, or
// from a file system whose root is one of its folders.
func (l *Loader) IsModule(f File) bool {
	name := l.name(f.Name)
	for rest, more := name, len(l.sources) > 0; more; _, rest, more = strings.Cut(rest, "/") {
		if r := l.record(required(rest)); r.exists() && (rest == name || r.get(slotVersion).Text() == f.version()) {
			return true
		}
	}
	return false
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
