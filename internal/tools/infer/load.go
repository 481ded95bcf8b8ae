package infer

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/text/textfile"
)

// IsScript reports whether path is named like a script's source.
func IsScript(path string) bool { return strings.EqualFold(filepath.Ext(path), ".nut") }

// ScriptsUnder returns the scripts in dir and the folders below it, but for
// hidden ones and node_modules. It goes on after an error, and returns the first.
func ScriptsUnder(dir string) (paths []string, first error) {
	// With a final separator, the walk follows dir even if it is a link.
	root := dir + string(filepath.Separator)
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error { // it gets each error
		switch {
		case err != nil:
			if first == nil {
				first = err
			}
		case path == root:
		case entry.IsDir() && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "node_modules"):
			return filepath.SkipDir
		case isVisibleScript(entry):
			paths = append(paths, path)
		}
		return nil
	})
	return paths, first
}

func isVisibleScript(entry fs.DirEntry) bool {
	return !entry.IsDir() && IsScript(entry.Name()) && !strings.HasPrefix(entry.Name(), ".")
}

// IsFile reports whether path is a regular file. It serves as [Config.Exists].
func IsFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// Gather returns a project of files and the scripts on disk that they may run
// with: those below the folder of the host's declarations, those beside the
// files, and whatever all of these load. What cannot be read is left out.
func Gather(config Config, files []*File, dialect syntax.Config) *Project {
	g := gathering{dialect: dialect, seen: map[string]bool{}}
	for _, f := range files {
		g.files, g.seen[f.Path] = append(g.files, f), true
	}
	if declared := config.Decls.Files; len(declared) > 0 {
		paths, _ := ScriptsUnder(filepath.Dir(declared[0]))
		for _, path := range paths {
			g.read(path)
		}
	}
	for _, f := range files {
		g.readFolder(filepath.Dir(f.Path))
	}
	for i := 0; i < len(g.files); i++ {
		for _, c := range g.files[i].Loads {
			required, _ := StringOf(c.Args[0])
			for _, path := range candidates(g.files[i], required, config.Roots) {
				if IsFile(path) {
					g.read(path)
					break
				}
			}
		}
	}
	return NewProject(config, g.files)
}

type gathering struct {
	dialect syntax.Config
	files   []*File
	seen    map[string]bool // files and folders
}

func (g *gathering) readFolder(dir string) {
	if g.seen[dir] {
		return
	}
	g.seen[dir] = true
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if isVisibleScript(entry) {
			g.read(filepath.Join(dir, entry.Name()))
		}
	}
}

func (g *gathering) read(path string) {
	if g.seen[path] || strings.EqualFold(filepath.Ext(path), ".json") {
		return
	}
	g.seen[path] = true
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > compiler.MaxSourceSize {
		return
	}
	data, err := os.ReadFile(path)
	if err != nil || bytecode.IsBytecode(data) {
		return
	}
	if text, err := textfile.Decode(data); err == nil {
		g.files = append(g.files, Analyze(path, text, g.dialect))
	}
}
