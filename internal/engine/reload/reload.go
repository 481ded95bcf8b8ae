// Package reload brings a newer version of a script into a running machine.
//
// It runs the script just as a first load would, on fresh variables, and only then
// joins what that made to what was there. docs/reload.md has the rules.
//
//	reload.go    the transaction, and the record of what is declared
//	snapshot.go  lists the objects, and can put them back as they were
//	merge.go     pairs new objects with old ones
//	class.go     changes a class that already has instances
//	redirect.go  leads references, and calls, to what has been kept
//
// Invariants:
//   - After an error, the machine's data is as it was.
//   - The host may hold objects that no walk of the heap finds, so safety never
//     rests on finding them all: an instance keeps its size, and a closure its code.
package reload

import (
	"cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A recorder is the tracer of a script that is being reloaded.
type recorder struct {
	before *snapshot
	files  map[*bytecode.File]bool // the new code
	// origins tells a definition from a variable that refers to it: of
	// `class Idle {}; state <- Idle`, only the first says which class Idle is.
	origins map[*heap.Header]origin
	// redeclared lists, in order, the old slots that <- has overwritten.
	redeclared []declaration
	// declared holds, for each old table, the keys that <- has stored.
	declared map[*heap.Table]map[heap.Value]bool
	// results holds, in pairs, what files had returned and what they return now.
	results *heap.Array
}

// A Returned tells a reload that a file, which had returned old, has returned fresh.
// The two are merged as if the file had declared a variable.
type Returned func(old, fresh heap.Value) error

// A place is a member of a table or class. The zero place is a local variable.
type place struct {
	container *heap.Header
	key       heap.Value
}

// An origin is where the script first declared an object.
type origin struct {
	place
	wasLocal bool // a local of the file held the object before that
}

// A declaration is a slot of an old table, with the value that it had.
type declaration struct {
	table    *heap.Table
	key, old heap.Value
}

// Run calls load, which loads and runs a script, and merges what that script
// defines into the machine. After an error, the machine's data is as it was.
func Run(m *engine.Machine, load func(Returned) error) error {
	return m.Borrow(func() error { return transact(m, load) })
}

func transact(m *engine.Machine, load func(Returned) error) (err error) {
	defer m.DropCode() // none runs meanwhile, as the recorder is a tracer
	before, err := takeSnapshot(&m.Heap)
	if err != nil {
		return err
	}
	r := &recorder{
		before: before, files: make(map[*bytecode.File]bool),
		origins: make(map[*heap.Header]origin), declared: make(map[*heap.Table]map[heap.Value]bool),
	}
	merged := false
	defer m.PostponeSweeps()()
	m.AddTracer(r)
	m.SetStepping(r, true)
	defer func() {
		m.RemoveTracer(r)
		if !merged {
			before.restore()
		}
	}()
	// The registry shows the results to the merge, and to the memory cap.
	if r.results, err = m.NewArray(0, 0); err == nil {
		err = m.Registry.Put(&m.Heap, r.results.Value(), heap.Bool(true))
	}
	if err != nil {
		return err
	}
	if err = load(func(old, fresh heap.Value) error { return r.returned(&m.Heap, old, fresh) }); err == nil {
		err = m.Unlimited(func() error { return merge(&m.Heap, r) })
	}
	merged = err == nil
	return err
}

func (r *recorder) Loaded(file *bytecode.File) { r.files[file] = true }

func (r *recorder) Begin()                                     {}
func (r *recorder) End()                                       {}
func (r *recorder) Poll(*engine.Thread)                        {}
func (r *recorder) Thrown(*engine.Thread, *engine.Error) error { return nil }

func (r *recorder) Step(t *engine.Thread) error {
	if obj, key, value, ok := t.Declaration(); ok {
		r.declare(t, obj, key, value)
	}
	return nil
}

// declare notes that t is about to run obj[key] <- value.
func (r *recorder) declare(t *engine.Thread, obj, key, value heap.Value) {
	if _, known := r.origins[value.Ref()]; !known && r.isNew(value) {
		r.origins[value.Ref()] = origin{place{obj.Ref(), key}, fileLocalHolds(t, value)}
	}
	table := obj.Table()
	if table == nil || r.isNew(obj) {
		return
	}
	if r.declared[table] == nil {
		r.declared[table] = make(map[heap.Value]bool)
	}
	slot := table.Slot(key)
	if key.Is(heap.KindString) {
		key = t.Heap().Name(key.AsText()) // one copy, for the map
	}
	if slot != nil && !r.declared[table][key] {
		r.redeclared = append(r.redeclared, declaration{table, key, *slot})
	}
	r.declared[table][key] = true
}

func (r *recorder) returned(h *heap.Heap, old, fresh heap.Value) error {
	if _, known := r.origins[fresh.Ref()]; !known && r.isNew(fresh) {
		r.origins[fresh.Ref()] = origin{r.resultPlace(r.results.Len()), true}
	}
	return cmp.Or(r.results.Append(h, old), r.results.Append(h, fresh))
}

// resultPlace returns the place of the pair of results that starts at i.
func (r *recorder) resultPlace(i int) place {
	return place{r.results.Value().Ref(), heap.Int(int64(i))}
}

// isNew reports whether v is an object that the script has made.
func (r *recorder) isNew(v heap.Value) bool {
	return v.IsObject() && !v.IsShared() && !r.before.has(v.Ref())
}

// fileLocalHolds reports whether t is running the top level of a file, one of
// whose locals holds v.
func fileLocalHolds(t *engine.Thread, v heap.Value) bool {
	level, _ := t.Level(0)
	if fn := level.Callee().AsClosure().Fn; fn.Proto != fn.Unit.File.Main {
		return false
	}
	for _, local := range level.Locals() {
		if *local == v {
			return true
		}
	}
	return false
}
