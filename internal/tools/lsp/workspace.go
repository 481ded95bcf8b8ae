package lsp

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"go.lsp.dev/protocol"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/text/textfile"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// A workspace is the scripts on disk, under those that are open.
type workspace struct {
	dialect   syntax.Config
	folders   []string
	documents map[string]*document // by path
	saved     map[string]savedFile // likewise
	projects  map[home]*infer.Project
}

// A savedFile is a script as it was last read.
type savedFile struct {
	file *infer.File // nil if it is no source
	info fs.FileInfo
}

// A home names a project: scripts that are taken to run in one machine.
type home struct {
	path   string
	isTree bool // the scripts are all those below the folder at path, not just those around one file
}

func newWorkspace(dialect syntax.Config) workspace {
	return workspace{
		dialect: dialect, documents: make(map[string]*document),
		saved: make(map[string]savedFile), projects: make(map[home]*infer.Project),
	}
}

func (w *workspace) changeFolders(added, removed []protocol.WorkspaceFolder) {
	for _, folder := range removed {
		w.folders = slices.DeleteFunc(w.folders, func(path string) bool { return path == filepath.Clean(pathOf(folder.URI)) })
	}
	for _, folder := range added {
		if folder.URI.IsFile() {
			w.folders = append(w.folders, filepath.Clean(pathOf(folder.URI)))
		}
	}
	slices.Sort(w.folders) // so an outer one comes first
}

// forget has each project look at the disk again, when it is next needed.
func (w *workspace) forget() {
	clear(w.projects)
	for _, d := range w.documents {
		d.home = nil
	}
}

func (w *workspace) homeOf(d *document) home {
	if d.home == nil {
		d.home = new(w.findHome(d.path))
	}
	return *d.home
}

// findHome prefers the folder of the host's declarations to that of the editor.
func (w *workspace) findHome(path string) home {
	if !filepath.IsAbs(path) {
		return home{path: path}
	}
	if files := decl.Find(filepath.Dir(path)); len(files) > 0 {
		return home{filepath.Dir(files[0]), true}
	}
	for _, folder := range w.folders {
		if isBelow(path, folder) {
			return home{folder, true}
		}
	}
	return home{path: path}
}

func isBelow(path, folder string) bool {
	relative, err := filepath.Rel(folder, path)
	return err == nil && filepath.IsLocal(relative)
}

// project returns a project with the current text of its open scripts.
func (w *workspace) project(h home) *infer.Project {
	p := w.projects[h]
	if p == nil {
		p = w.gather(h)
	}
	for path, d := range w.documents {
		if old := p.File(path); old != nil && old != w.fileOf(d) {
			p = p.With(d.file)
		}
	}
	w.projects[h] = p
	return p
}

func (w *workspace) gather(h home) *infer.Project {
	var paths, declarations []string
	if h.isTree {
		paths, _ = infer.ScriptsUnder(h.path) // what cannot be read is left out
		declarations = decl.Find(h.path)
	}
	for path, d := range w.documents {
		if d.isScript() && w.homeOf(d) == h {
			paths = append(paths, path) // it may be hidden, or not saved yet
		}
	}
	slices.Sort(paths)
	paths = slices.Compact(paths)
	var files []*infer.File
	for _, path := range paths {
		if d := w.documents[path]; d != nil {
			files = append(files, w.fileOf(d))
		} else if f := w.savedFile(path); f != nil {
			files = append(files, f)
		}
	}
	maps.DeleteFunc(w.saved, func(path string, _ savedFile) bool {
		_, exists := slices.BinarySearch(paths, path)
		return !exists && isBelow(path, h.path)
	})

	decls, _ := decl.Load(declarations, w.read) // the diagnostics have its errors
	config := infer.Config{Decls: decls, Roots: slices.Clone(w.folders), Exists: infer.IsFile}
	if !filepath.IsAbs(h.path) {
		return infer.NewProject(config, files)
	}
	return infer.Gather(config, files, w.dialect)
}

// read returns the text of a file, from the editor if it is open.
func (w *workspace) read(path string) ([]byte, error) {
	if d := w.documents[path]; d != nil {
		return d.text, nil
	}
	return os.ReadFile(path)
}

// savedFile returns a script from the disk, or nil if it cannot be read as source.
func (w *workspace) savedFile(path string) *infer.File {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() > compiler.MaxSourceSize {
		return nil
	}
	saved, known := w.saved[path]
	if !known || saved.info.Size() != info.Size() || !saved.info.ModTime().Equal(info.ModTime()) {
		saved = savedFile{info: info}
		if text, ok := readScript(path); ok {
			saved.file = infer.Analyze(path, text, w.dialect)
		}
		w.saved[path] = saved
	}
	return saved.file
}

// readScript returns a file with the lines and columns that an editor would show.
func readScript(path string) (text []byte, ok bool) {
	data, err := os.ReadFile(path)
	if err != nil || bytecode.IsBytecode(data) {
		return nil, false
	}
	if bytes.IndexByte(data, 0) < 0 { // neither UTF-16 nor UTF-32
		return withLineFeeds(bytes.TrimPrefix(data, []byte("\uFEFF"))), true
	}
	text, err = textfile.Decode(data)
	return text, err == nil
}
