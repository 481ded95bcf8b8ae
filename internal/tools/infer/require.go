package infer

import (
	"path/filepath"
	"slices"

	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
)

// A Target is what a require leads to. The zero Target is nowhere.
type Target struct {
	Module *decl.Decl // if it is written in Go
	Path   string     // if it is a file
	File   *File      // if that is one of the project's scripts
}

// Required reports whether c is a call of the machine's require with a literal
// path, and returns where it leads.
func (p *Project) Required(f *File, c *syntax.Call) (Target, bool) {
	if NameOf(c.Callee) != "require" || len(c.Args) != 1 {
		return Target{}, false
	}
	if _, ok := StringOf(c.Args[0]); !ok {
		return Target{}, false
	}
	m := p.Lookup(f, c.Callee)
	if m.Owner.Kind != Root || slices.ContainsFunc(m.Symbols, func(s Symbol) bool { return s.Decl == nil || s.Decl.File != "" }) {
		return Target{}, false
	}
	return p.target(f, c), true
}

// target returns where one of f.Loads leads.
func (p *Project) target(f *File, c *syntax.Call) Target {
	required, _ := StringOf(c.Args[0])
	if module := p.Decls.Module(required); module != nil && !imports.IsRelative(required) {
		return Target{Module: module}
	}
	for _, path := range candidates(f, required, p.Roots) {
		if file := p.File(path); file != nil || p.Exists != nil && p.Exists(path) {
			return Target{Path: path, File: file}
		}
	}
	return Target{}
}

// candidates returns the files that a path may mean in f. Which script is the
// entry is not known, so the path may start at any folder above f.
func candidates(f *File, required string, roots []string) []string {
	var starts []string
	for dir, last := filepath.Dir(f.Path), ""; dir != last; dir, last = filepath.Dir(dir), dir {
		starts = append(starts, filepath.ToSlash(dir))
	}
	for _, root := range roots {
		starts = append(starts, filepath.ToSlash(root))
	}
	paths := imports.Candidates(required, f.Path, starts)
	for i, path := range paths {
		paths[i] = filepath.FromSlash(path)
	}
	return paths
}

// exports returns what requiring t gives.
func (p *Project) exports(t Target) Value {
	switch {
	case t.Module != nil:
		return declaredValue(t.Module)
	case t.File != nil:
		return p.returned(t.File, t.File.scopes[0])
	case imports.IsJSON(t.Path):
		return p.data.valueOf(t.Path)
	}
	return Value{}
}

// runsWith reports whether a script surely runs in one machine with a global's
// definitions. The host's declarations say so of all below them; without any, the
// folders may hold separate programs.
func (p *Project) runsWith(f *File, definitions []Symbol) bool {
	if f == nil || len(p.Decls.Files) > 0 {
		return true
	}
	return slices.ContainsFunc(definitions, func(s Symbol) bool {
		return s.File == nil || s.File == f || p.isLoaded(s.File) || !p.hosted && filepath.Dir(s.File.Path) == filepath.Dir(f.Path)
	})
}

// isLoaded reports whether any script requires or includes f.
func (p *Project) isLoaded(f *File) bool {
	if p.loaded == nil {
		p.loaded = map[*File]bool{}
		for _, from := range p.Files() {
			for _, c := range from.Loads {
				p.loaded[p.target(from, c).File] = true
			}
		}
	}
	return p.loaded[f]
}
