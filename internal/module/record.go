package module

import (
	"cmp"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A record is what a machine remembers of a file that it has loaded. It is a
// table with the slots below, or nil.
type record struct{ *heap.Table }

const (
	slotValue   = "value"   // what the file returned; weak for an included one
	slotVersion = "version" // of its content
	slotImports = "imports" // a digest of the constants that it was compiled with
	slotOrder   = "order"   // grows with the time at which it first began to run
	slotSource  = "source"  // the name that its code carries

	// An included file has one of these.
	slotThis = "this" // weak, if dofile ran it
	slotBy   = "by"   // the file that called loadfile
)

// A fileKey names a record.
type fileKey struct {
	table string // requiredKey or includedKey
	name  string
}

func required(name string) fileKey { return fileKey{requiredKey, name} }
func included(name string) fileKey { return fileKey{includedKey, name} }

func compareKeys(a, b fileKey) int {
	return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.table, b.table))
}

func (l *Loader) record(key fileKey) record {
	if table := l.existing(key.table); table != nil {
		v, _ := table.Field(key.name)
		return record{v.Table()}
	}
	return record{}
}

func (r record) exists() bool { return r.Table != nil }

func (r record) get(slot string) (v engine.Value) {
	if r.exists() {
		v, _ = r.Field(slot)
	}
	return v
}

// sourceName returns the name to compile a file by. A reload pairs the locals of two
// versions by it, so it keeps the spelling of the first.
func (l *Loader) sourceName(key fileKey) string {
	return cmp.Or(l.record(key).get(slotSource).Text(), key.name)
}

// A slot is a part of a record.
type slot struct {
	name  string
	value engine.Value
}

// remember fills the record of a file, whose main function is main.
func (l *Loader) remember(key fileKey, f File, main engine.Value, order int, more ...slot) error {
	digest, err := l.Digest(f)
	if err != nil {
		return err
	}
	if !l.record(key).exists() {
		if err := l.addRecord(key, order); err != nil {
			return err
		}
	}
	source := l.sourceName(key)
	if c := main.Closure(); c != nil {
		source = c.Proto().Source.Text()
	}
	version := f.version()
	l.notice(key, version)
	return l.update(key, append(more,
		slot{slotVersion, l.m.Name(version)}, slot{slotImports, l.m.Name(digest)}, slot{slotSource, l.m.Name(source)})...)
}

func (l *Loader) addRecord(key fileKey, order int) error {
	table, err := l.table(key.table)
	if err != nil {
		return err
	}
	r, err := l.m.NewTable(0)
	if err != nil {
		return err
	}
	return cmp.Or(r.Put(&l.m.Heap, l.m.Name(slotOrder), heap.Int(int64(order))), table.Put(&l.m.Heap, l.m.Name(key.name), r.Value()))
}

func (l *Loader) update(key fileKey, slots ...slot) (err error) {
	if r := l.record(key); r.exists() {
		for _, s := range slots {
			err = cmp.Or(err, r.Put(&l.m.Heap, l.m.Name(s.name), s.value))
		}
	}
	return err
}

// nextOrder returns the slotOrder of a file that begins now.
func (l *Loader) nextOrder() int {
	order := len(l.running)
	for _, key := range [...]string{requiredKey, includedKey} {
		if table := l.existing(key); table != nil {
			order += table.Len()
		}
	}
	return order
}

// files lists the records, each file before those that it loaded.
func (l *Loader) files() (keys []fileKey) {
	for _, which := range [...]string{requiredKey, includedKey} {
		if table := l.existing(which); table != nil {
			for name, _, next := table.Next(0); !name.IsNull(); name, _, next = table.Next(next) {
				keys = append(keys, fileKey{which, name.Text()})
			}
		}
	}
	slices.SortStableFunc(keys, func(a, b fileKey) int {
		return cmp.Compare(l.record(a).get(slotOrder).Int(), l.record(b).get(slotOrder).Int())
	})
	return keys
}
