// Package module is require: it finds files, runs each once, and runs again those
// that have changed.
//
// What a machine has loaded is script data in its registry (record.go), so a saved
// game, the memory cap and a failed reload deal with it unasked. A [Loader] holds
// only what the host has set up, and what can be worked out again from the files.
package module

import (
	"cmp"
	"path"
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/imports"
	"github.com/filbert-vm/filbert/internal/json"
	"github.com/filbert-vm/filbert/internal/load"
)

// The keys in the registry. Saved games have them, so they cannot change.
const (
	requiredKey = "modules.loaded"   // records by the name of their file
	includedKey = "modules.included" // likewise, for dofile and loadfile
	HostKey     = "modules.host"     // modules written in Go, by name
	requireKey  = "modules.require"
	rootKey     = "modules.root" // the table of globals that has require
)

// A Loader finds the modules of one machine.
type Loader struct {
	m *engine.Machine

	sources  []Source
	includes Source   // where dofile looks, or nil
	roots    []string // where the paths that are not relative start
	workDir  string   // "" unless the disk is a source

	running   []string          // the modules whose top level has not ended, outermost first
	entries   map[string]string // the file of a running entry, by the name that its code carries
	summaries map[string]summary
	changes
}

// In returns the loader of a machine, or nil if it has none.
func In(m *engine.Machine) *Loader {
	holder, _ := m.Registry.Field(load.ImporterKey)
	l, _ := holder.Data().(*Loader)
	return l
}

// Of returns the loader of a machine, and makes one if need be. Scripts see
// nothing of it before [Open].
func Of(m *engine.Machine) (*Loader, error) {
	if l := In(m); l != nil {
		return l, nil
	}
	l := &Loader{m: m, roots: []string{"."}}
	return l, m.Registry.Put(&m.Heap, m.Name(load.ImporterKey), m.NewUserData(l, nil).Value())
}

// Open gives a machine's scripts require, with the module json.
func Open(m *engine.Machine) (*Loader, error) {
	l, err := Of(m)
	if err != nil || l.isOpen() {
		return l, err
	}
	host, err := l.table(HostKey)
	if err != nil {
		return nil, err
	}
	module, err := json.Module(m)
	if err != nil {
		return nil, err
	}
	return l, cmp.Or(
		host.Put(&m.Heap, m.Name("json"), module),
		m.Registry.Put(&m.Heap, m.Name(rootKey), m.Thread().Root().Value()),
		m.Registry.Put(&m.Heap, m.Name(requireKey), requireFunc.Value()),
		m.Thread().Root().Put(&m.Heap, m.Name("require"), requireFunc.Value()))
}

func (l *Loader) isOpen() bool { return l.Host() != nil }

// Host returns the table of the modules that are written in Go, after [Open].
func (l *Loader) Host() *heap.Table { return l.existing(HostKey) }

// existing returns one of our tables in the registry, or nil. A restored game has
// other tables, so the loader keeps none.
func (l *Loader) existing(key string) *heap.Table {
	v, _ := l.m.Registry.Field(key)
	return v.Table()
}

// table is existing, but makes the table if it is missing.
func (l *Loader) table(key string) (*heap.Table, error) {
	if table := l.existing(key); table != nil {
		return table, nil
	}
	table, err := l.m.NewTable(0)
	if err != nil {
		return nil, err
	}
	return table, l.m.Registry.Put(&l.m.Heap, l.m.Name(key), table.Value())
}

// Add lets require look in a source, after those that it has.
func (l *Loader) Add(source Source) { l.sources = append(l.sources, source) }

// AddBundle is Add for a bundle, whose entry's folder becomes the first root.
func (l *Loader) AddBundle(b *bytecode.Bundle) {
	l.Add(Bundle(b))
	l.addRoot(path.Dir(b.Entry()))
}

// AddDisk is Add for the whole disk, as seen from the working directory.
func (l *Loader) AddDisk(workDir string) {
	l.Add(Disk)
	l.workDir = workDir
}

func (l *Loader) addRoot(folder string) {
	if !slices.Contains(l.roots, folder) {
		l.roots = slices.Insert(l.roots, len(l.roots)-1, folder)
	}
}

// name returns what a file is known as, however its path is spelt.
func (l *Loader) name(file string) string {
	if l.workDir != "" {
		return imports.NameOnDisk(file, l.workDir)
	}
	return imports.Name(file)
}
