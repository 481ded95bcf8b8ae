package infer

import (
	"maps"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/tools/decl"
)

// Config says what a project's scripts can rely on, apart from each other.
type Config struct {
	Decls *decl.Set
	// Roots are the folders where a required path may start, besides those that
	// hold the script.
	Roots []string
	// Exists reports whether there is a file that is not among the scripts, such
	// as JSON or bytecode. It may be nil.
	Exists func(path string) bool
}

// A Project is scripts that may run in one machine. It remembers its answers, so
// only one goroutine may ask it at a time.
type Project struct {
	Config
	*joined
	edited map[string]*File // by path; these replace those that were joined
	memory
}

// joined is the indexes of many files. It never changes.
type joined struct {
	files  map[string]*File
	byName map[string][]*Slot
	probed map[string]bool
	passed map[string]bool
	uses   map[string]int // of each name that may be a global
	hosted bool
	data   dataFiles
}

// memory is what a project has worked out.
type memory struct {
	depth    int
	slots    map[string][]*Slot
	owners   map[*Slot]Value
	locals   map[*resolve.Binding]Value
	results  map[*scope]Value
	bases    map[*Object]Value
	matches  map[query]*Match
	added    map[Value][]*Slot
	loaded   map[*File]bool
	openings *openings
	guesses  *guesses // nil unless the project is [Project.Guessing]
}

func newMemory() memory {
	return memory{
		slots: map[string][]*Slot{}, owners: map[*Slot]Value{}, locals: map[*resolve.Binding]Value{},
		results: map[*scope]Value{}, bases: map[*Object]Value{}, matches: map[query]*Match{},
	}
}

// NewProject joins files, which have different paths.
func NewProject(config Config, files []*File) *Project {
	j := &joined{
		files: map[string]*File{}, byName: map[string][]*Slot{},
		probed: map[string]bool{}, passed: map[string]bool{}, uses: map[string]int{},
		data: dataFiles{byPath: map[string]*decl.Decl{}},
	}
	for _, f := range files {
		j.files[f.Path] = f
		for name, slots := range f.byName {
			j.byName[name] = append(j.byName[name], slots...)
		}
		maps.Copy(j.probed, f.probed)
		maps.Copy(j.passed, f.passed)
		for _, name := range f.Free {
			j.uses[name.Name]++
		}
		for _, name := range f.reached {
			j.uses[name]++
		}
	}
	p := &Project{Config: config, joined: j, memory: newMemory()}
	j.hosted = len(config.Decls.Files) == 0 && p.seemsHosted(files)
	return p
}

// With returns a project in which f is added, or replaces the file of its path.
// The time that it takes does not depend on how many files were joined.
func (p *Project) With(f *File) *Project {
	edited := map[string]*File{}
	maps.Copy(edited, p.edited)
	edited[f.Path] = f
	return &Project{Config: p.Config, joined: p.joined, edited: edited, memory: newMemory()}
}

// File returns the script at path, or nil.
func (p *Project) File(path string) *File {
	if f := p.edited[path]; f != nil {
		return f
	}
	return p.files[path]
}

// Files returns the scripts in the order of their paths.
func (p *Project) Files() []*File {
	all := maps.Clone(p.files)
	maps.Copy(all, p.edited)
	return byPath(all)
}

func byPath(files map[string]*File) []*File {
	return slices.SortedFunc(maps.Values(files), func(a, b *File) int { return strings.Compare(a.Path, b.Path) })
}

// named returns all slots that have a name, whatever their owners.
func (p *Project) named(name string) []*Slot {
	if len(p.edited) == 0 {
		return p.byName[name]
	}
	slots, ok := p.slots[name]
	if !ok {
		for _, s := range p.byName[name] {
			if p.edited[s.File.Path] == nil {
				slots = append(slots, s)
			}
		}
		for _, f := range byPath(p.edited) {
			slots = append(slots, f.byName[name]...)
		}
		p.slots[name] = slots
	}
	return slots
}

// isProbed reports whether a script asks if a slot of this name exists, and so
// expects that it may.
func (p *Project) isProbed(name string) bool {
	for _, f := range p.edited {
		if f.probed[name] {
			return true
		}
	}
	return p.probed[name]
}

func (p *Project) isPassed(name string) bool {
	for _, f := range p.edited {
		if f.passed[name] {
			return true
		}
	}
	return p.passed[name]
}

// Hosted reports whether the scripts seem to be written for a host that has no
// declarations. Then a name that they do not define is most likely the host's.
func (p *Project) Hosted() bool { return p.hosted }

// Uses returns how often a name stood free in the files when they were joined.
func (p *Project) Uses(name string) int { return p.uses[name] }

// seemsHosted looks for several undefined names that are used again and again, or
// as objects, or for a base class that two files lack. Slips of the finger seldom
// are like that.
func (p *Project) seemsHosted(files []*File) bool {
	const several, again = 3, 3
	holders, extended := map[string]bool{}, map[string]bool{}
	for _, f := range files {
		for name := range f.extended {
			if extended[name] && !p.isDefined(name) {
				return true
			}
			extended[name] = true
		}
		maps.Copy(holders, f.holders)
	}
	found := 0
	for name, count := range p.uses {
		if (count >= again || holders[name]) && !p.isDefined(name) {
			found++
		}
	}
	return found >= several
}

// isDefined reports whether anything at all has the name.
func (p *Project) isDefined(name string) bool {
	return name == "require" || p.Decls.Global(name) != nil || p.Decls.IsMember(name) || slices.ContainsFunc(p.byName[name], defines)
}

func defines(s *Slot) bool { return s.Kind != Store }
