package engine

// A reload runs a script just as a first load would, on fresh variables, and
// only then joins what it made to what was there. docs/reload.md has the rules.
//
//	reload.go           the transaction, and the record of what is declared
//	reload_heap.go      lists the objects, and can put them back as they were
//	reload_merge.go     pairs new objects with old ones
//	reload_class.go     changes a class that already has instances
//	reload_redirect.go  leads references, and calls, to what has been kept
//
// The host may hold objects that no walk of the heap finds, so safety never
// rests on finding them all: an instance keeps its size, and a closure its code.

import (
	"math"

	"github.com/filbert-vm/filbert/bytecode"
)

// A recorder is the tracer of a script that is being reloaded.
type recorder struct {
	before *snapshot
	files  map[*bytecode.File]bool // the new code
	// homes tells a definition from a variable that refers to it: of
	// `class Idle {}; state <- Idle`, only the first says which class Idle is.
	homes map[*header]home
	// redeclared lists, in order, the old slots that <- has overwritten.
	redeclared []declaration
	// declared holds, for each old table, the keys that <- has stored.
	declared map[*Table]map[Value]bool
}

// A place is a member of a table or class. The zero place is a local variable.
type place struct {
	container *header
	key       Value
}

// A home is where the script first declared an object.
type home struct {
	place
	wasLocal bool // a local of the file held the object before that
}

// A declaration is a slot of an old table, with the value that it had.
type declaration struct {
	table    *Table
	key, old Value
}

// Reload calls run, which loads and runs a script, and merges what that script
// defines into the machine. After an error, the machine's data is as it was.
func (m *Machine) Reload(run func() error) (err error) {
	before, err := m.takeSnapshot()
	if err != nil {
		return err
	}
	r := &recorder{
		before: before, files: make(map[*bytecode.File]bool),
		homes: make(map[*header]home), declared: make(map[*Table]map[Value]bool),
	}
	merged := false
	m.AddTracer(r)
	m.SetStepping(r, true)
	defer func() {
		m.RemoveTracer(r)
		if !merged {
			before.restore()
		}
	}()
	if err = run(); err == nil {
		err = m.unlimited(func() error { return m.merge(r) })
	}
	merged = err == nil
	return err
}

// unlimited does work that no limit may stop half way. Its allocations still
// count, at the next checkpoint.
func (m *Machine) unlimited(work func() error) error {
	const plenty = math.MaxInt64 / 2
	fuel, credit, maxMemory := m.fuel, m.credit, m.MaxMemory
	m.fuel, m.credit, m.MaxMemory = plenty, plenty, 0
	err := work()
	used := plenty - m.credit
	m.fuel, m.credit, m.MaxMemory = fuel, credit, maxMemory
	m.note(int(min(used, MaxObjectSize)))
	return err
}

func (r *recorder) Loaded(file *bytecode.File) { r.files[file] = true }

func (r *recorder) Begin()                       {}
func (r *recorder) End()                         {}
func (r *recorder) Poll(*Thread)                 {}
func (r *recorder) Thrown(*Thread, *Error) error { return nil }

func (r *recorder) Step(t *Thread) error {
	code := t.frame.closure.fn.code
	if in := &code[indexOf(code, t.frame.pc)-1]; in.op == opNewSlot || in.op == opNewMember {
		r.declare(t, t.operand(in, in.b), t.operand(in, in.c), t.operand(in, in.d))
	}
	return nil
}

// declare notes that t is about to run obj[key] <- value.
func (r *recorder) declare(t *Thread, obj, key, value Value) {
	if _, known := r.homes[value.ref]; !known && r.isNew(value) {
		r.homes[value.ref] = home{place{obj.ref, key}, t.fileLocalHolds(value)}
	}
	table := obj.Table()
	if table == nil || r.isNew(obj) {
		return
	}
	if r.declared[table] == nil {
		r.declared[table] = make(map[Value]bool)
	}
	i := table.find(key)
	if key.is(KindString) {
		key = t.m.Name(key.text()) // one copy, for the map
	}
	if i >= 0 && !r.declared[table][key] {
		r.redeclared = append(r.redeclared, declaration{table, key, table.nodes[i].value})
	}
	r.declared[table][key] = true
}

// isNew reports whether v is an object that the script has made.
func (r *recorder) isNew(v Value) bool {
	return v.isObject() && v.ref.flags&flagShared == 0 && !r.before.has(v.ref)
}

// fileLocalHolds reports whether t is running the top level of a file, one of
// whose locals holds v.
func (t *Thread) fileLocalHolds(v Value) bool {
	if fn := t.frame.closure.fn; fn.proto != fn.unit.file.Main {
		return false
	}
	level, _ := t.Level(0)
	for _, local := range level.Locals() {
		if *local == v {
			return true
		}
	}
	return false
}
