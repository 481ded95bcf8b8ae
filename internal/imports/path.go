// Package imports knows what require means without running anything: which files
// a path may stand for, which paths a file requires, and which constants it gets
// from them. The machine, the packer and the editor's tools all ask it, so they agree.
//
// Files are known by names with forward slashes.
package imports

import (
	"path"
	"slices"
	"strings"
)

// Name returns the one spelling of a file's name.
func Name(file string) string { return path.Clean(slashes(file)) }

func slashes(s string) string { return strings.ReplaceAll(s, `\`, "/") }

// IsRelative reports whether a required path starts at the file that requires it.
func IsRelative(required string) bool {
	first, _, _ := strings.Cut(slashes(required), "/")
	return first == "." || first == ".."
}

// IsAbsolute reports whether a name starts at the top of a disk.
func IsAbsolute(name string) bool {
	name = slashes(name)
	return strings.HasPrefix(name, "/") || len(name) > 2 && name[1:3] == ":/"
}

// IsJSON reports whether a file is data, and not a script.
func IsJSON(name string) bool { return strings.EqualFold(path.Ext(name), ".json") }

// Candidates returns the files that require(required) may mean in the file from.
// The first that exists is the one. A path that is not relative starts at each of
// the roots in turn.
func Candidates(required, from string, roots []string) (names []string) {
	switch {
	case IsRelative(required):
		roots = []string{path.Dir(Name(from))}
	case IsAbsolute(required):
		roots = []string{""}
	}
	for _, root := range roots {
		for _, ending := range endings(required) {
			if name := path.Join(root, slashes(required)+ending); !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func endings(required string) []string {
	switch strings.ToLower(path.Ext(Name(required))) {
	case ".nut", ".cnut", ".json":
		return []string{""}
	case "", ".":
		return []string{".nut", ".cnut"}
	}
	return []string{".nut", ".cnut", ""} // "level.1", or a game's own extension
}

// NameOnDisk is [Name] for a file on the disk, which has more spellings: it gives
// a relative name to what is inside the working directory, and an absolute one to
// the rest.
func NameOnDisk(file, workDir string) string {
	name, inside := Name(file), strings.TrimSuffix(Name(workDir), "/")+"/"
	if IsRelative(name) {
		name = path.Join(inside, name)
	}
	return strings.TrimPrefix(name, inside)
}
