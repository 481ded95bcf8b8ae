package dap

import (
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// compilestring could make names, and lines, for ever. These many are remembered.
const (
	maxSources     = 1 << 14
	maxSourceLines = 1 << 21
)

// scriptName returns the name that the debugger knows a script by.
func scriptName(source string) string { return safetext.Clip(source, safetext.MaxPath) }

// sources holds the lines with code of each script that the machine has loaded.
// The watcher writes, and the session reads.
type sources struct {
	mu      sync.Mutex
	lines   map[string][]int // by name, for its latest load; never changed in place
	total   int              // of lines
	changed chan struct{}    // holds a token after a change
}

func (s *sources) record(file *bytecode.File) {
	name, lines := scriptName(file.Main.Source.Text()), codeLines(file)
	s.mu.Lock()
	defer s.mu.Unlock()
	old, known := s.lines[name]
	if known && slices.Equal(old, lines) || !known && len(s.lines) >= maxSources {
		return
	}
	if s.total -= len(old); s.total+len(lines) > maxSourceLines {
		delete(s.lines, name)
		return
	}
	s.total += len(lines)
	if s.lines == nil {
		s.lines = map[string][]int{}
	}
	s.lines[strings.Clone(name)] = lines
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

func (s *sources) lookup(name string) (lines []int, known bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	lines, known = s.lines[name]
	return lines, known
}

// linesOf returns the lines with code of the script that a client means by a path.
func (s *sources) linesOf(p paths, client string) (lines []int, loaded bool) {
	s.mu.Lock()
	names := slices.Sorted(maps.Keys(s.lines))
	s.mu.Unlock()
	for _, name := range names { // outside the lock, as it asks the file system
		if p.match(name, client) {
			return s.lookup(name)
		}
	}
	return nil, false
}

// codeLines returns, in order, the lines of a file on which a script can stop.
func codeLines(file *bytecode.File) (lines []int) {
	for p := range engine.Functions(file) {
		for _, line := range engine.LineStarts(file, p) {
			lines = append(lines, line)
		}
	}
	slices.Sort(lines)
	return slices.Clone(slices.Compact(lines))
}

// previewLines is codeLines for a source file that has not been loaded yet.
func previewLines(path string) (lines []int, ok bool) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > compiler.MaxSourceSize {
		return nil, false
	}
	source, err := os.ReadFile(path)
	if err != nil {
		return nil, false
	}
	file, err := compiler.Compile(path, source, compiler.Options{})
	if err != nil {
		return nil, false // the real load may have other options, or will say what is wrong
	}
	return codeLines(file), true
}

// paths relates the names that scripts were loaded by to the client's files.
type paths struct {
	root string // where relative names start; "" for the working directory
}

// slashed also serves for bytecode that was compiled on Windows.
func slashed(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }

// locate returns where a script's file should be, and what is there.
func (p paths) locate(name string) (file string, info os.FileInfo) {
	if file = name; !filepath.IsAbs(name) {
		file = filepath.Join(p.root, filepath.FromSlash(slashed(name)))
	}
	info, err := os.Stat(file)
	if err != nil || !info.Mode().IsRegular() {
		info = nil
	}
	// A root that is not here may be on the client's computer, in another notation.
	if abs, err := filepath.Abs(file); err == nil && (info != nil || p.root == "") {
		file = abs
	}
	return file, info
}

// match reports whether the script called name is the client's file. A name that
// leads to no file, as that of an embedded script may not, is any file whose path
// ends in it.
func (p paths) match(name, client string) bool {
	file, info := p.locate(name)
	if slashed(file) == slashed(client) {
		return true
	}
	if other, err := os.Stat(client); err == nil && info != nil {
		return os.SameFile(info, other)
	}
	return p.root == "" && strings.HasSuffix(slashed(client), "/"+slashed(name))
}
