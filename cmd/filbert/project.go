package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/json"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// A project is the files on the disk as require would find them in a run, for the
// commands that compile and do not run.
type project struct {
	*command
	ctx      context.Context
	language language
	workDir  string
	roots    []string
	files    map[string]*projectFile // by name
	links    []link
}

type projectFile struct {
	script
	summary *imports.Summary // nil if it is data, or does not compile
}

// A link is a require that leads from one file to another.
type link struct {
	imports.Call
	from, to *projectFile
}

func (c *command) newProject(ctx context.Context, l language, entry string) *project {
	p := &project{command: c, ctx: ctx, language: l, workDir: workDir(), files: make(map[string]*projectFile)}
	p.roots = []string{path.Dir(p.name(entry)), "."}
	return p
}

func (p *project) name(file string) string {
	if p.workDir == "" {
		return imports.Name(file)
	}
	return imports.NameOnDisk(file, p.workDir)
}

func (p *project) add(s script) (*projectFile, error) {
	f := &projectFile{script: s}
	// A fault in the file is for its own compile to report.
	switch {
	case s.isCompiled():
		if code, _, _ := p.language.decode(s); code != nil {
			f.summary = imports.OfCode(code)
		}
	case !imports.IsJSON(s.name):
		f.summary, _ = imports.OfSource(s.name, s.data, compiler.Options{
			Model: p.language.model, Dialect: p.language.dialect,
			Progress: func(int) error { return context.Cause(p.ctx) },
		})
	}
	p.files[p.name(s.name)] = f
	return f, context.Cause(p.ctx)
}

// resolve returns the file that a path means in the file from, or else nil and the
// names that were tried.
func (p *project) resolve(required, from string) (f *projectFile, tried []string, err error) {
	if required == "json" {
		return nil, nil, nil
	}
	for _, name := range imports.Candidates(required, p.name(from), p.roots) {
		name = p.name(name)
		if f := p.files[name]; f != nil {
			return f, nil, nil
		}
		if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
			s, err := p.read(filepath.FromSlash(name))
			if err == nil {
				f, err = p.add(s)
			}
			return f, nil, err
		}
		if !slices.Contains(tried, name) {
			tried = append(tried, name)
		}
	}
	return nil, tried, nil
}

// find is an [imports.Finder].
func (p *project) find(required, from string) (string, *imports.Summary, error) {
	f, _, err := p.resolve(required, from)
	if f == nil {
		return "", nil, err
	}
	return p.name(f.name), f.summary, err
}

// imported returns the constants that s gets from the files that it requires.
func (p *project) imported(s script) (_ imports.Constants, err error) {
	f := p.files[p.name(s.name)]
	if f == nil && imports.MayRequire(s.data) {
		f, err = p.add(s)
	}
	if f == nil || f.summary == nil || err != nil {
		return nil, err
	}
	return f.summary.Imported(p.name(s.name), p.find)
}

// follow returns the files at paths, and then those that they require.
func (p *project) follow(paths []string) (scripts []script, err error) {
	var files []*projectFile
	for _, path := range paths {
		s, err := p.read(path)
		if err != nil {
			return nil, err
		}
		f, err := p.add(s)
		if err != nil {
			return nil, err
		}
		files, scripts = append(files, f), append(scripts, s)
	}
	if slices.ContainsFunc(files, func(f *projectFile) bool { return f.summary != nil && f.summary.OwnRequire }) {
		return scripts, nil
	}
	scripts = nil
	for i := 0; i < len(files); i++ {
		f := files[i]
		if err := p.followCalls(f); err != nil {
			return nil, err
		}
		for _, l := range p.links {
			if l.from == f && !slices.Contains(files, l.to) {
				files = append(files, l.to)
			}
		}
		if f.imported, err = p.imported(f.script); err != nil {
			return nil, err
		}
		scripts = append(scripts, f.script)
	}
	return scripts, nil
}

func (p *project) followCalls(f *projectFile) error {
	if f.summary == nil || f.summary.OwnRequire {
		return nil
	}
	for _, call := range f.summary.Calls {
		to, tried, err := p.resolve(call.Path, f.name)
		missing := fmt.Sprintf("%s:%d: cannot find %q: looked for %s", f.name, call.Line, call.Path, strings.Join(tried, ", "))
		switch {
		case err != nil:
			return err
		case to != nil:
			p.links = append(p.links, link{call, f, to})
		case tried == nil:
		case imports.IsRelative(call.Path) && !call.Optional:
			return placedError{errors.New(missing)}
		default: // it may be written in Go
			fmt.Fprintln(p.stderr, printable(missing+"; left for the host to provide"))
		}
	}
	return nil
}

// checkBundle makes sure that each require leads to the same file among the
// aliases of scripts as it does on the disk.
func (p *project) checkBundle(scripts []script) error {
	aliases, isModule := make(map[string]string), make(map[string]bool)
	for _, s := range scripts {
		aliases[s.name], isModule[s.alias] = s.alias, true
	}
	roots := []string{path.Dir(scripts[0].alias), "."}
	for _, l := range p.links {
		names := imports.Candidates(l.Path, aliases[l.from.name], roots)
		if i := slices.IndexFunc(names, func(name string) bool { return isModule[name] }); i < 0 || names[i] != aliases[l.to.name] {
			return placedError{fmt.Errorf("%s:%d: in a bundle, %q would not lead to %s: write a path that starts with ./ or ../",
				l.from.name, l.Line, l.Path, l.to.name)}
		}
	}
	return nil
}

// jsonModule returns code that gives the value of a JSON file, since a bundle holds
// only code.
func (l *language) jsonModule(ctx context.Context, s script) (*bytecode.File, error) {
	err := vm.New(l.machineOptions()...).Do(func(c *object.Call) error {
		_, err := json.Decode((*engine.Thread)(c), string(s.data))
		return err
	})
	if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, placedError{fault.In(s.name)}
	} else if err != nil {
		return nil, fileError(s.name, err)
	}
	text := definitions{"TEXT": {{module: s.name, value: bytecode.String(string(s.data))}}}
	s.data = []byte(`return require("json").decode(TEXT)`)
	return l.module(ctx, s, &scope{visible: text})
}
