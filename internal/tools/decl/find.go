package decl

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
)

// For returns the declarations that hold for the script at path. The set is of
// use even if there is an error.
func For(path string) (*Set, error) { return Load(Find(filepath.Dir(path)), os.ReadFile) }

// Find returns the files of declarations in the nearest folder, from dir upwards,
// that has any. Their paths are absolute.
func Find(dir string) (files []string) {
	dir, err := filepath.Abs(dir)
	for err == nil {
		entries, _ := os.ReadDir(dir) // a folder that cannot be listed has none to offer
		for _, entry := range entries {
			if name := entry.Name(); IsFile(name) && !entry.IsDir() && !strings.HasPrefix(name, ".") {
				files = append(files, filepath.Join(dir, name))
			}
		}
		parent := filepath.Dir(dir)
		if files != nil || parent == dir {
			break
		}
		dir = parent
	}
	return files
}

// IsFile reports whether path is named like a file of declarations.
func IsFile(path string) bool { return strings.EqualFold(filepath.Ext(path), Extension) }

// Load returns the standard library's declarations with those in some files. The
// set holds all that could be read, even if there is an error.
func Load(files []string, read func(path string) ([]byte, error)) (*Set, error) {
	var host []*Decl
	var failures []error
	for _, file := range files {
		src, readErr := read(file)
		decls, err := Parse(file, src)
		host, failures = append(host, decls...), append(failures, readErr, err)
	}
	s := NewSet(host...)
	s.Files, s.Err = files, errors.Join(failures...)
	return s, s.Err
}
