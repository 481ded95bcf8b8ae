package module

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/imports"
)

const (
	maxPathLength = 1 << 10
	stepsPerPath  = 16
	stepsPerRead  = 256
)

// With these types, making the function cannot fail.
var requireFunc, _ = engine.NewNative("require", 2, ".s", func(t *engine.Thread) (engine.Value, error) {
	l := In(t.Machine())
	if l == nil || !l.isOpen() {
		return engine.Value{}, engine.Errorf("this machine has no modules")
	}
	return l.Require(t, t.Arg(1).Text(), caller(t))
})

// caller returns the source of the innermost script function, or "".
func caller(t *engine.Thread) string {
	for n := 0; ; n++ {
		level, ok := t.Level(n)
		if !ok {
			return ""
		}
		if proto, _ := level.Position(); proto != nil {
			return proto.Source.Text()
		}
	}
}

// Require returns the module that a path means in the code that is named from. If
// its file has to run, it gets args.
func (l *Loader) Require(t *engine.Thread, path, from string, args ...engine.Value) (engine.Value, error) {
	if v, ok := l.hostModule(path); ok {
		return v, nil
	}
	name, f, err := l.resolve(path, from)
	if err != nil {
		return engine.Value{}, err
	}
	if i := slices.Index(l.running, name); i >= 0 {
		return engine.Value{}, fmt.Errorf("cannot require %q: these files make a cycle: %s -> %s", path, strings.Join(l.running[i:], " -> "), name)
	}
	if f.Name != "" {
		return l.run(t, f, args)
	}
	if err := l.refresh(t, required(name)); err != nil {
		return engine.Value{}, err
	}
	return l.record(required(name)).get(slotValue), nil
}

// Find returns the error of a Require from the host that would find no module.
func (l *Loader) Find(path string) error {
	if _, ok := l.hostModule(path); ok {
		return nil
	}
	_, _, err := l.resolve(path, "")
	return err
}

func (l *Loader) hostModule(path string) (engine.Value, bool) {
	if len(path) > maxPathLength || imports.IsRelative(path) {
		return engine.Value{}, false
	}
	return l.Host().Field(path)
}

// resolve returns the name of a module's file, and the file unless it has been run.
func (l *Loader) resolve(path, from string) (name string, f File, err error) {
	names, err := l.candidates(path, from)
	if err != nil {
		return "", f, err
	}
	if i := slices.IndexFunc(names, l.isLoaded); i >= 0 && i < inFirstFolder(names) {
		return names[i], f, nil
	}
	outside := len(names) > 0
	for _, name := range names {
		if l.isLoaded(name) {
			return name, File{}, nil
		}
		if f, err = l.read(name); !errors.Is(err, fs.ErrNotExist) {
			return name, f, err
		}
		outside = outside && errors.Is(err, errOutside)
	}
	return "", f, &missingError{path, names, len(l.sources) > 0, outside}
}

// inFirstFolder returns how many of the candidates are in the first place to look.
// A loaded file there needs no search; one in a later place must not hide them.
func inFirstFolder(names []string) int {
	n := 1
	for n < len(names) && path.Dir(names[n]) == path.Dir(names[0]) {
		n++
	}
	return n
}

func (l *Loader) isLoaded(name string) bool {
	return l.record(required(name)).exists() || slices.Contains(l.running, name)
}

// candidates returns the files that a path may mean in the code that is named from.
func (l *Loader) candidates(required, from string) (names []string, err error) {
	switch {
	case required == "" || len(required) > maxPathLength || strings.ContainsRune(required, 0):
		return nil, fmt.Errorf("cannot require %.40q: that is not a path", required)
	case !imports.IsRelative(required):
		names = imports.Candidates(required, "", l.roots)
	default:
		for _, file := range l.filesOf(from) {
			names = append(names, imports.Candidates(required, file, nil)...)
		}
	}
	var distinct []string
	for _, name := range names {
		if name = l.name(name); !slices.Contains(distinct, name) {
			distinct = append(distinct, name)
		}
	}
	return distinct, l.m.Charge(stepsPerPath + len(required)/8)
}

// filesOf returns the file of the code that is named source. Code that we did not
// load may have any name, so it is also taken to stand in each root.
func (l *Loader) filesOf(source string) (files []string) {
	if source != "" && len(source) <= maxPathLength {
		name := l.name(source)
		if _, summed := l.summaries[name]; summed || l.isLoaded(name) || l.record(included(name)).exists() {
			return []string{name}
		}
		if file, ok := l.entries[source]; ok {
			return []string{file}
		}
		keys := l.files()
		if l.m.Charge(len(keys)) != nil {
			return nil // the next charge reports it
		}
		for _, key := range keys {
			if l.record(key).get(slotSource).Text() == source {
				return []string{key.name}
			}
		}
		files = append(files, name)
	}
	for _, root := range l.roots {
		files = append(files, path.Join(root, "-"))
	}
	return files
}

// A missingError says where a module was looked for.
type missingError struct {
	path     string
	names    []string
	hasFiles bool
	outside  bool // of every file system
}

func (e *missingError) Unwrap() error { return fs.ErrNotExist }

func (e *missingError) Error() string {
	if !e.hasFiles {
		return fmt.Sprintf("cannot require %q: the host has no such module, and gives scripts no files", e.path)
	} else if e.outside {
		return fmt.Sprintf("cannot require %q: the path leads out of the modules' root", e.path)
	}
	return fmt.Sprintf("cannot require %q: not found; looked for %s", e.path, strings.Join(e.names, ", "))
}

// read reads a module's file, within the limits.
func (l *Loader) read(name string) (File, error) {
	m, source, limit := l.m, First(l.sources...), sizeLimit(l.m)
	if err := m.Charge(stepsPerRead); err != nil {
		return File{}, err
	}
	f, err := budget.Await(&m.Budget, true, func(*budget.Task) (File, error) { return source(name, limit) })
	switch {
	case errors.Is(err, errTooLarge) && limit == m.MaxMemory:
		return File{}, m.Admit(int(limit) + 1)
	case errors.Is(err, fs.ErrNotExist):
		l.notice(required(name), absent)
		return File{}, err
	case err != nil:
		return File{}, err
	}
	if err := m.Reserve(len(f.Data)); err != nil {
		return File{}, err
	}
	l.notice(required(name), f.version())
	return f, m.ChargeItems(len(f.Data))
}

// run runs the file of a module, for the first time or in a reload.
func (l *Loader) run(t *engine.Thread, f File, args []engine.Value) (v engine.Value, err error) {
	key, order := required(f.Name), l.nextOrder()
	l.running = append(l.running, f.Name)
	defer func() { l.running = l.running[:len(l.running)-1] }()
	var main engine.Value
	if imports.IsJSON(f.Name) && f.isText() {
		v, err = l.decodeJSON(t, f)
	} else if main, err = l.load(f); err == nil {
		v, err = t.CallReporting(main, t.Root().Value(), args...)
	}
	if err != nil {
		return engine.Value{}, err
	}
	t.Keep(v)
	if v, err = l.succeed(key, v); err != nil {
		return engine.Value{}, err
	}
	return v, l.remember(key, f, main, order, slot{slotValue, v})
}

func (f File) isText() bool {
	return f.Code == nil && !bytecode.IsBytecode(f.Data) && !bytecode.IsBundle(f.Data)
}

// AddEntry makes the folder of a file on the disk a root, for a host that is about
// to load that file itself.
func (l *Loader) AddEntry(file string) { l.addRoot(path.Dir(l.name(file))) }

// RunEntry makes a module of a file that the host has loaded as main. The host's
// run calls main, so no frame of ours is in its traces, nor our work in its steps.
func (l *Loader) RunEntry(f File, main engine.Value, run func() (engine.Value, error)) error {
	f.Name = l.name(f.Name)
	key, order := required(f.Name), l.nextOrder()
	l.running, l.entries = append(l.running, f.Name), map[string]string{main.Closure().Proto().Source.Text(): f.Name}
	v, err := run()
	l.running, l.entries = l.running[:len(l.running)-1], nil
	if err != nil {
		return err
	}
	return l.remember(key, f, main, order, slot{slotValue, v})
}
