package save

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A Reader builds the objects of a file beside those of a machine. It makes each
// blank when it first meets a reference to it, and fills it later. So what only a
// field that is gone led to is never read.
//
// After a failure its methods return null, or nil: see [wire.File].
type Reader struct {
	Setup
	Go *godata.Reader
	// Named holds the bindings by name.
	Named map[string]*Binding

	world    reflect.Value
	surveyed bool

	file    *wire.File
	h       *heap.Heap
	host    HostReader
	objects []Value // by ID
	blanks  []blank

	layouts map[wire.ID]*layout
	codes   map[wire.ID]*code
	scripts map[wire.ID]*script
	classes []*heap.Class
	consts  *heap.Table
	// The machine's own tables and classes keep their identity. Until the commit,
	// what the file has for them is in drafts.
	tableDrafts map[*heap.Table]*heap.Table
	classDrafts map[*heap.Class]*classDraft

	threads                  []savedThread
	generators               []savedGenerator
	links                    []link
	missing                  map[string]bool
	hasNewBindings, reloaded bool
	finishers                []func()
	commits                  []func()
}

// A blank is an object, and the rest of its record.
type blank struct {
	obj Value
	in  wire.Reader
}

// A head is the start of the record of a machine.
type head struct {
	model            bytecode.Model
	debugInfo        bool
	seed, lastSerial uint32
	world            wire.ID

	root, consts, registry wire.ID
}

func readHead(in *wire.Reader) (h head) {
	flags := in.Below(machineFlags)
	h.model, h.debugInfo = bytecode.Model{Int32: flags&machineInt32 != 0, Double: flags&machineDouble != 0}, flags&machineDebugInfo != 0
	h.seed, h.lastSerial, h.world = in.Uint32(), in.Uint32(), in.OptionalRef(wire.KindGoBlock)
	h.root, h.consts, h.registry = in.Object(wire.KindTable), in.Object(wire.KindTable), in.Object(wire.KindRegistry)
	return h
}

// Read replaces the state of a machine, and of what world points to, with that of one
// file. World is not valid if there is none.
func Read(from io.Reader, setup Setup, world reflect.Value, newHost func(*Reader) HostReader) error {
	if setup.Machine.Entries() > 0 {
		return errors.New("a call is in progress: restore between calls from Go")
	}
	file, err := wire.Open(from)
	if err != nil {
		return err
	}
	setup.Bindings.NoteLate(setup.Machine.MainThread().Root())
	setup.Classes = append(registryClasses(setup.Machine), setup.Classes...)
	r := &Reader{
		Setup: setup, Named: setup.Bindings.ByName(), world: world, file: file, h: &setup.Machine.Heap, objects: make([]Value, file.Len()+1),
		layouts: make(map[wire.ID]*layout), codes: make(map[wire.ID]*code), scripts: make(map[wire.ID]*script),
		tableDrafts: make(map[*heap.Table]*heap.Table), classDrafts: make(map[*heap.Class]*classDraft), missing: make(map[string]bool),
	}
	r.host = newHost(r)
	r.Go = godata.NewReader(file, r.Types, r.host)
	r.Go.Shown, r.Go.Spend = r.host.Shown, goAllowance(r.Machine, file)
	if err := r.h.Apart(r.read); err != nil {
		return err
	}
	r.commit()
	return nil
}

// goAllowance bounds Go's data. The cap does not count that while a game runs either,
// but a small file must not be able to ask for much.
func goAllowance(m *engine.Machine, file *wire.File) func(bytes uint64) error {
	const perByte = 64
	left := uint64(budget.MaxObjectSize)
	if m.MaxMemory > 0 {
		left = uint64(m.MaxMemory)
	}
	left = min(left+perByte*uint64(file.Size()), math.MaxInt/2)
	return func(bytes uint64) error {
		if bytes > left {
			return fmt.Errorf("Go's data would take far more room than the file does: %w", budget.ErrMemoryLimit) //nolint:staticcheck // a name
		}
		left -= bytes
		return nil
	}
}

func (r *Reader) read() error {
	in := r.file.Record(1)
	h := readHead(&in)
	switch {
	case in.Err() != nil:
		return in.Err()
	case h.model != r.Machine.Model:
		return fmt.Errorf("the game was saved with %v, and this machine has %v", h.model, r.Machine.Model)
	case h.world != 0 && !r.world.IsValid():
		return errors.New("the game was saved with a world, and there is none to restore it into")
	case h.world == 0 && r.world.IsValid():
		return errors.New("the game was saved without a world")
	case h.world != 0:
		r.Go.Root(h.world, r.world)
	}
	errorHandler, hook := in.Value(), in.Value()
	r.findRenamedTypes()
	names := r.bindings(in.Ref(wire.KindBindings))
	r.roots(h)
	r.keepHead(h, r.value(&in, errorHandler), r.value(&in, hook))
	for range in.Count() {
		r.Value(&in)
	}
	r.host.ReadState(&in)
	in.End()

	for r.drain(); r.Go.Drain(); {
		r.drain()
	}
	if len(r.missing) > 0 {
		return r.errMissing()
	}
	for _, stage := range []func(){r.checkLinks, r.Go.Finish, r.finish, r.startCalls, func() { r.addBindings(names) }} {
		if in.Err() == nil {
			stage()
		}
	}
	r.file.Fail(r.h.Reserve(0))
	return in.Err()
}

func (r *Reader) drain() {
	for len(r.blanks) > 0 && r.file.Err() == nil {
		b := r.blanks[len(r.blanks)-1]
		r.blanks = r.blanks[:len(r.blanks)-1]
		r.fill(&b.in, b.obj)
		b.in.End()
		r.file.Fail(r.h.Reserve(0)) // for what has only been noted
	}
}

// Later runs work once all objects and Go values are full.
func (r *Reader) Later(work func()) { r.finishers = wire.Push(r.finishers, work) }

func (r *Reader) finish() {
	for i := 0; i < len(r.finishers) && r.file.Err() == nil; i++ {
		r.finishers[i]()
	}
}

// OnCommit runs work, which cannot fail, if the restore succeeds.
func (r *Reader) OnCommit(work func()) { r.commits = wire.Push(r.commits, work) }

// Fail ends the restore, unless err is nil.
func (r *Reader) Fail(err error) { r.file.Fail(err) }

// Miss notes a binding that the file needs and the machine lacks. The reading goes on, to
// find them all.
func (r *Reader) Miss(name string) { r.missing[name] = true }

func (r *Reader) errMissing() error {
	const shown = 10
	names := slices.Sorted(maps.Keys(r.missing))
	for i := range names {
		names[i] = safetext.Line(strings.TrimPrefix(names[i], string(Builtins)+"."), safetext.MaxPath)
	}
	if len(names) > shown {
		names = append(names[:shown], fmt.Sprintf("and %d more", len(names)-shown))
	}
	return fmt.Errorf("the saved game needs what is not bound in this machine: %s", strings.Join(names, ", "))
}

// Value reads a value that a script can have.
func (r *Reader) Value(in *wire.Reader) Value { return r.value(in, in.Value()) }

func (r *Reader) value(in *wire.Reader, v wire.Value) Value {
	switch v.Tag {
	case wire.TagBool:
		return heap.Bool(v.Bits != 0)
	case wire.TagInt:
		return r.h.Int(int64(v.Bits))
	case wire.TagFloat:
		if f := math.Float64frombits(v.Bits); !math.IsNaN(f) {
			return r.h.Float(f)
		}
		return heap.Float(math.Float64frombits(v.Bits)) // rounding could change its bits
	case wire.TagRef:
		switch kind := in.Kind(wire.ID(v.Bits)); kind {
		case wire.KindScript, wire.KindDefaults, wire.KindVariable:
			in.Damaged("a %v is not a value", kind)
		case wire.KindNative:
			return r.native(wire.ID(v.Bits), true)
		default:
			return r.object(wire.ID(v.Bits))
		}
	}
	return Value{}
}

// Values reads what [Writer.Values] wrote, and appends it.
func (r *Reader) Values(in *wire.Reader, to []Value) []Value {
	n := in.Count()
	to = slices.Grow(to, n)
	for range n {
		to = append(to, r.Value(in))
	}
	return to
}

// Name reads what [Writer.Name] wrote.
func (r *Reader) Name(in *wire.Reader) string { return r.object(in.Ref(wire.KindString)).Text() }

// expect reads null, or an object of one kind.
func (r *Reader) expect(in *wire.Reader, kind heap.Kind) Value {
	v := r.Value(in)
	if !v.IsNull() && !v.Is(kind) {
		in.Damaged("it has a %v in place of a %v", v.Kind(), kind)
		return Value{}
	}
	return v
}

// require is expect for what cannot be null.
func (r *Reader) require(in *wire.Reader, kind heap.Kind) Value {
	v := r.expect(in, kind)
	if v.IsNull() {
		in.Damaged("it lacks a %v", kind)
	}
	return v
}

// object returns the object of a record, which may be blank. It calls itself only
// for the few records that one needs to be made, and none of those does.
func (r *Reader) object(id wire.ID) Value {
	if obj := r.objects[id]; !obj.IsNull() || id == 0 || r.file.Err() != nil {
		return obj
	}
	in := r.file.Record(id)
	obj, err := r.newBlank(&in)
	if in.Fail(err); in.Err() != nil {
		return Value{}
	}
	if r.objects[id] = obj; !obj.Is(heap.KindString) {
		r.blanks = wire.Push(r.blanks, blank{obj, in})
	}
	return obj
}

func (r *Reader) newBlank(in *wire.Reader) (obj Value, err error) {
	kind := in.Kind(in.ID())
	switch kind {
	case wire.KindString:
		return r.h.NewStringFromBytes(in.Take(in.Left()))
	case wire.KindScript:
		return r.newScript(in)
	case wire.KindDefaults:
		return heap.ValueOf(r.h.NewArray(in.Count(), 0))
	case wire.KindVariable:
		return r.h.NewClosedOuter().Value(), nil
	}
	serial := in.Uint32()
	switch kind {
	case wire.KindTable:
		obj, err = r.newTable(*in)
	case wire.KindArray:
		obj, err = r.newArray(*in)
	case wire.KindClass:
		return r.newClass(in, serial)
	case wire.KindInstance:
		obj, err = r.newInstance(in)
	case wire.KindClosure:
		obj = r.newClosure(in)
	case wire.KindNativeCopy:
		obj = r.newNativeCopy(in)
	case wire.KindGenerator:
		ahead := *in
		obj = r.Machine.NewBlankGenerator(ahead.Byte() == generatorRunning).Value()
	case wire.KindThread:
		obj = r.Machine.NewBlankThread().Value()
	case wire.KindWeakRef:
		obj = r.h.NewBlankWeakRef().Value()
	case wire.KindUserData:
		obj = r.h.NewUserData(nil, nil).Value()
	case wire.KindUserPointer:
		obj = r.h.NewUserPointer().Value()
	default:
		in.Damaged("it is not a value")
	}
	obj.SetSerial(serial)
	return obj, err
}

func (r *Reader) fill(in *wire.Reader, obj Value) {
	switch in.Kind(in.ID()) {
	case wire.KindRegistry:
		r.fillRegistry(in)
	case wire.KindScript:
		r.fillValues(in, heap.Cast[heap.Unit](obj).Externs)
	case wire.KindDefaults:
		r.fillValues(in, obj.AsArray().Items())
	case wire.KindVariable:
		r.fillVariable(in, obj.Outer())
	case wire.KindTable:
		r.fillTable(in, obj.AsTable())
	case wire.KindArray:
		r.fillArray(in, obj.AsArray())
	case wire.KindClass:
		r.fillClass(in, obj.AsClass())
	case wire.KindInstance:
		r.fillInstance(in, obj.AsInstance())
	case wire.KindClosure:
		r.fillClosure(in, obj.AsClosure())
	case wire.KindNativeCopy:
		if !engine.NativeOf(obj).SetEnv(r.Value(in)) {
			in.Damaged("it is bound to what cannot be a this")
		}
	case wire.KindGenerator:
		r.fillGenerator(in, engine.GeneratorOf(obj))
	case wire.KindThread:
		r.fillThread(in, engine.ThreadOf(obj))
	case wire.KindWeakRef:
		target := r.Value(in)
		r.OnCommit(func() { r.h.Aim(obj.WeakRef(), target) })
	case wire.KindUserData:
		obj.UserData().SetDelegate(r.expect(in, heap.KindTable).Table())
		fallthrough
	default:
		r.fillData(in, obj)
	}
}

func (r *Reader) fillValues(in *wire.Reader, values []Value) {
	for i := range values {
		values[i] = r.Value(in)
	}
}

// A link is a reference that the machine follows in a loop, as from a table to its
// delegate. Links must not make a cycle.
type link struct{ from, to *heap.Header }

// Link notes such a reference, unless to is null.
func (r *Reader) Link(from, to Value) {
	if !to.IsNull() {
		r.links = wire.Push(r.links, link{from.Ref(), to.Ref()})
	}
}

// checkLinks takes away the links from what none leads to, until none is left.
func (r *Reader) checkLinks() {
	type node struct {
		incoming int
		first    int // one more than the index of a link from it
	}
	nodes, next := make(map[*heap.Header]node), make([]int, len(r.links))
	for i, l := range r.links {
		from := nodes[l.from]
		next[i], from.first = from.first, i+1
		nodes[l.from] = from
		to := nodes[l.to]
		to.incoming++
		nodes[l.to] = to
	}
	var free []node
	for _, n := range nodes {
		if n.incoming == 0 {
			free = append(free, n)
		}
	}
	for done := 0; done < len(free); done++ {
		for i := free[done].first; i != 0; i = next[i-1] {
			to := nodes[r.links[i-1].to]
			if to.incoming--; to.incoming == 0 {
				free = append(free, to)
			}
			nodes[r.links[i-1].to] = to
		}
	}
	if len(free) < len(nodes) {
		r.Fail(errors.New("the file is damaged: a delegate, a base class, a view or a reloaded function leads back to itself"))
	}
}
