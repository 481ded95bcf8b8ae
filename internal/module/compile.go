package module

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"path"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/json"
	"github.com/filbert-vm/filbert/internal/load"
)

// load returns the main function of a module.
func (l *Loader) load(f File) (engine.Value, error) {
	if f.isText() {
		if len(f.Data) == 0 && strings.EqualFold(path.Ext(f.Name), ".cnut") { // it would pass for source
			return engine.Value{}, fmt.Errorf("%s: the file is empty, so it holds no bytecode", f.Name)
		}
		return load.Source(l.m, l.sourceName(required(f.Name)), f.Data)
	}
	code, err := l.decode(f)
	if err != nil {
		return engine.Value{}, err
	}
	moved := *code
	if code.Main.Source.Text() != l.sourceName(required(f.Name)) {
		moved.Main = relocated(code.Main, bytecode.String(relocatedName(f.Name, code)))
	}
	main, err := load.File(l.m, &moved)
	if err != nil {
		return engine.Value{}, fmt.Errorf("%s: %w", f.Name, err)
	}
	return main, nil
}

// relocatedName returns the name for the code in a compiled file. The code remembers
// the folder that it was compiled in, but its relative paths start where it is now.
func relocatedName(file string, code *bytecode.File) string {
	base := path.Base(imports.Name(code.Main.Source.Text()))
	if path.Ext(base) == "" || base[0] == '.' {
		return file
	}
	return path.Join(path.Dir(file), base)
}

// relocated returns a copy of the verified function p that has another source.
func relocated(p *bytecode.Proto, source bytecode.Literal) *bytecode.Proto {
	twin := *p
	twin.Source, twin.Functions = source, make([]*bytecode.Proto, len(p.Functions))
	for i, child := range p.Functions {
		twin.Functions[i] = relocated(child, source)
	}
	return &twin
}

// decode returns the code of a file that is not text.
func (l *Loader) decode(f File) (*bytecode.File, error) {
	if f.Code != nil {
		return f.Code, nil
	}
	const bytesPerStep = 8
	memoryPerByte := 3
	if bytecode.IsBundle(f.Data) {
		memoryPerByte = 24
	}
	if err := cmp.Or(l.m.Reserve(min(len(f.Data), budget.MaxObjectSize/memoryPerByte)*memoryPerByte), l.m.Charge(len(f.Data)/bytesPerStep)); err != nil {
		return nil, err
	}
	return budget.Await(&l.m.Budget, true, func(*budget.Task) (*bytecode.File, error) { return load.Decode(f.Name, f.Data) })
}

func (l *Loader) decodeJSON(t *engine.Thread, f File) (engine.Value, error) {
	v, err := json.Decode(t, string(f.Data))
	if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fault.In(f.Name)
	}
	return v, err
}

// A summary is that of the last version of a file that compiled.
type summary struct {
	*imports.Summary
	version string // of the last that was tried
}

// summarize returns the summary of f, or nil if no version of it has compiled.
func (l *Loader) summarize(f File) (*imports.Summary, error) {
	s, version := l.summaries[f.Name], f.version()
	if s.version == version || imports.IsJSON(f.Name) {
		return s.Summary, nil
	}
	if f.isText() {
		fresh, err := load.Summary(l.m, f.Name, f.Data)
		if _, isFault := errors.AsType[*compiler.Error](err); err != nil && !isFault {
			return nil, err
		}
		s.Summary = cmp.Or(fresh, s.Summary)
	} else if code, err := l.decode(f); err == nil {
		s.Summary = imports.OfCode(code)
	}
	if err := l.m.Charge(1); err != nil { // a limit is no fault of the file's
		return nil, err
	}
	if l.summaries == nil {
		l.summaries = make(map[string]summary)
	}
	l.summaries[f.Name] = summary{s.Summary, version}
	return s.Summary, nil
}

// find is an [imports.Finder].
func (l *Loader) find(path, from string) (string, *imports.Summary, error) {
	if _, ok := l.hostModule(path); ok {
		return "", nil, nil
	}
	names, _ := l.candidates(path, from)
	for _, name := range names {
		if s, ok := l.summaries[name]; ok {
			return name, s.Summary, l.m.Charge(1)
		}
		f, err := l.read(name)
		if err == nil {
			s, err := l.summarize(f)
			return name, s, err
		} else if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return "", nil, l.m.Charge(1) // which repeats the error of a limit
}

// Imported implements [load.Importer].
func (l *Loader) Imported(name string, src []byte) (imports.Constants, error) {
	s, err := l.requirer(File{Name: name, Data: src})
	if s == nil {
		return nil, err
	}
	return s.Imported(name, l.find)
}

// requirer returns the summary of source that may call our require, and else nil.
func (l *Loader) requirer(f File) (*imports.Summary, error) {
	if len(l.sources) == 0 || !f.isText() || l.isReplaced() || !imports.MayRequire(f.Data) {
		return nil, nil
	}
	if name := l.name(f.Name); l.isLoaded(name) {
		return l.summarize(File{Name: name, Data: f.Data})
	}
	s, err := load.Summary(l.m, f.Name, f.Data) // not kept: the name may be no file's
	if _, isFault := errors.AsType[*compiler.Error](err); isFault {
		return nil, nil
	}
	return s, err
}

// isReplaced reports whether a script or the host has a require of its own.
func (l *Loader) isReplaced() bool {
	own, ok := l.m.Thread().Root().Field("require")
	ours, _ := l.m.Registry.Field(requireKey)
	return ok && own != ours
}

// Digest returns a text that differs whenever the constants that f imports do.
func (l *Loader) Digest(f File) (string, error) {
	imported, err := l.Imported(f.Name, f.Data)
	if len(imported) == 0 {
		return "", err
	}
	hash := fnv.New64a()
	imported.Describe(hash)
	return strconv.FormatUint(hash.Sum64(), 16), err
}
