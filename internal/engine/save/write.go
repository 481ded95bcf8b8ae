package save

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
	"github.com/filbert-vm/filbert/internal/engine/save/position"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// A Writer makes one file of a machine. It changes nothing.
type Writer struct {
	Out *wire.Writer
	Go  *godata.Writer
	*catalog

	host    HostWriter
	outer   *Writer // if this one only draws a sketch
	ids     map[*heap.Header]wire.ID
	objects wire.List[Value] // that have records
	layouts map[*heap.Shape]wire.ID
	codes   map[codeKey]wire.ID
	weak    map[wire.ID]wire.ID // the weak reference to each string
	thread  engine.ThreadImage  // room
}

// A catalog is what all passes of a save have in common.
type catalog struct {
	Setup
	newHost func(*Writer) HostWriter
	world   reflect.Value

	// Named holds the bindings by name.
	Named     map[string]*Binding
	natives   map[*engine.Native]nativeName
	byCode    map[nativeCode]*engine.Native
	classes   map[*heap.Class]*HostClass
	hosts     map[heap.Host]*heap.Class
	positions map[*heap.Function]*position.Map
	protos    map[*bytecode.Proto]int // the number of each in its file
}

// Write returns the file for a machine and for what world points to, unless that is
// not valid.
func Write(setup Setup, world reflect.Value, newHost func(*Writer) HostWriter) ([]byte, error) {
	c := &catalog{
		Setup: setup, newHost: newHost, world: world, classes: make(map[*heap.Class]*HostClass),
		hosts: make(map[heap.Host]*heap.Class), positions: make(map[*heap.Function]*position.Map), protos: make(map[*bytecode.Proto]int),
	}
	c.Bindings.NoteLate(c.Machine.MainThread().Root())
	c.Classes = append(registryClasses(c.Machine), c.Classes...)
	c.nameNatives()
	for layout := godata.Layout(nil); ; {
		w := c.newWriter(layout)
		w.Out.Buffer = make(wire.Buffer, 0, *c.Room+*c.Room/8)
		w.Out.Add(wire.KindMachine, 0)
		if err := w.Out.Run(w.record); err != nil {
			return nil, err
		}
		*c.Room = len(w.Out.Buffer)
		if layout = w.Go.Overlaps(); layout != nil {
			continue
		} else if c.Machine.Entries() > 0 {
			return nil, errCallInProgress
		}
		return w.Out.File()
	}
}

var errCallInProgress = fmt.Errorf("a call in progress inside a Go function %w: save between calls from Go", ErrUnsaveable)

func (c *catalog) newWriter(layout godata.Layout) *Writer {
	w := &Writer{
		Out: new(wire.Writer), catalog: c, ids: make(map[*heap.Header]wire.ID),
		layouts: make(map[*heap.Shape]wire.ID), codes: make(map[codeKey]wire.ID), weak: make(map[wire.ID]wire.ID),
	}
	w.host = c.newHost(w)
	w.Go = godata.NewWriter(w.Out, c.Types, w.host, layout)
	return w
}

func (w *Writer) record(job wire.Job) error {
	switch job.Kind {
	case wire.KindMachine:
		return w.machine()
	case wire.KindBindings:
		return w.bindings(job.Late)
	case wire.KindGoType, wire.KindGoBlock, wire.KindGoMap:
		return w.Go.Record(job)
	}
	obj := *w.objects.At(job.Item)
	switch job.Kind {
	case wire.KindRegistry:
		return w.registry(obj.AsTable())
	case wire.KindScript:
		return w.script(heap.Cast[heap.Unit](obj))
	case wire.KindDefaults:
		return w.values(obj.AsArray().Items())
	case wire.KindVariable:
		return w.variable(obj.Outer())
	case wire.KindWeakRef:
		return w.weakRef(obj.WeakRef(), job.Late)
	}
	w.Out.Uint(uint64(obj.GivenSerial()))
	switch job.Kind {
	case wire.KindTable:
		return w.table(obj.AsTable())
	case wire.KindArray:
		return w.array(obj.AsArray())
	case wire.KindClass:
		return w.class(obj.AsClass())
	case wire.KindInstance:
		return w.instance(obj.AsInstance())
	case wire.KindClosure:
		return w.closure(obj.AsClosure())
	case wire.KindNative:
		return w.native(engine.NativeOf(obj))
	case wire.KindNativeCopy:
		return w.nativeCopy(engine.NativeOf(obj))
	case wire.KindGenerator:
		return w.generator(engine.GeneratorOf(obj))
	case wire.KindThread:
		return w.threadRecord(engine.ThreadOf(obj))
	}
	return w.userData(obj)
}

func (w *Writer) machine() error {
	m := w.Machine
	w.Out.Count(bit(machineInt32, m.Model.Int32) | bit(machineDouble, m.Model.Double) | bit(machineDebugInfo, m.DebugInfo))
	w.Out.Uint(uint64(m.Seed))
	w.Out.Uint(uint64(m.LastSerial()))
	// The world is first, so that a path starts there if it can.
	if err := w.Go.Root(w.world); err != nil {
		return wire.At("world", err)
	}
	errorHandler, hook := m.MainThread().Handlers()
	err := w.parts(
		part{"", m.MainThread().Root().Value()}, part{string(Constants), m.Consts.Value()}, part{string(Registry), m.Registry.Value()},
		part{"(the error handler)", errorHandler}, part{"(the debug hook)", hook})
	if err != nil {
		return err
	}
	if err := w.Out.Ref(w.Out.Add(wire.KindBindings, 0)); err != nil {
		return err
	}
	if err := w.changedClasses(); err != nil {
		return err
	}
	return w.host.WriteState()
}

// bindings lists all names, so that a restore can tell a new binding from one that a
// script has deleted.
func (w *Writer) bindings(late bool) error {
	if !late {
		return wire.ErrLast
	}
	pointers := make(map[string]reflect.Value, len(w.Named))
	maps.Copy(pointers, w.Bindings.inherited)
	owners := w.findOwners(w.Named, w.Go)
	for name, b := range w.Named {
		if owner, found := owners[b]; found {
			pointers[name] = owner
		} else if b.place.isHolder() {
			pointers[name] = b.Pointer
		}
	}
	w.Out.Count(len(pointers))
	previous := ""
	for _, name := range slices.Sorted(maps.Keys(pointers)) {
		common := 0
		for common < min(len(name), len(previous), maxCommon) && name[common] == previous[common] {
			common++
		}
		w.Out.Count(common)
		w.Out.Text(name[common:])
		w.Out.Uint(uint64(w.Go.Find(pointers[name])))
		previous = name
	}
	return nil
}

// maxCommon is the most bytes that a name takes over from the one before.
const maxCommon = 127

// isHolder reports whether the place is a table that is saved.
func (p Place) isHolder() bool {
	return p == Globals || p == Builtins || p == Constants || p == Registry
}

func (w *Writer) registry(t *heap.Table) error {
	entries := slices.DeleteFunc(sortedEntries(t), func(e entry) bool { return w.isLocal(e.value) })
	w.Out.Count(len(entries))
	for _, e := range entries {
		if err := w.Value(e.key); err != nil {
			return wire.At("[a key]", err)
		}
		if err := w.Value(e.value); err != nil {
			return wire.At(step(e.key), err)
		}
	}
	return nil
}

// isLocal reports whether a value in the registry belongs to the process. Such are
// the caches of our own libraries, and what they keep of the host's options.
func (s *Setup) isLocal(v Value) bool {
	return v.Is(heap.KindUserData) && s.Types.IsOwn(reflect.TypeOf(v.Data())) && s.Machine.Codecs.For(v.Data()) == nil
}

// Value writes a value.
func (w *Writer) Value(v Value) error {
	switch v.Kind() {
	case heap.KindNull:
		w.Out.Value(wire.Value{})
	case heap.KindBool:
		w.Out.Value(wire.Value{Tag: wire.TagBool, Bits: v.Bits()})
	case heap.KindInt:
		w.Out.Value(wire.Value{Tag: wire.TagInt, Bits: v.Bits()})
	case heap.KindFloat:
		w.float(v.AsFloat())
	case heap.KindString:
		w.reference(w.text(v.AsText()))
	default:
		if w.outer != nil && w.outer.ids[v.Ref()] != 0 {
			w.Out.Byte(0)
			w.reference(w.outer.ids[v.Ref()])
			return nil
		}
		w.reference(w.id(v))
		return w.Out.Mention()
	}
	return nil
}

func (w *Writer) float(f float64) {
	w.Out.Value(wire.Value{Tag: wire.TagFloat, Bits: math.Float64bits(f)})
}

func (w *Writer) reference(id wire.ID) { w.Out.Value(wire.Value{Tag: wire.TagRef, Bits: uint64(id)}) }

func (w *Writer) text(s string) wire.ID { return w.Out.Intern(wire.KindString, s) }

// Name writes a text that may come up often.
func (w *Writer) Name(s string) { w.Out.Uint(uint64(w.text(s))) }

// Values writes a count, and that many values.
func (w *Writer) Values(values ...Value) error {
	w.Out.Count(len(values))
	for _, v := range values {
		if err := w.Value(v); err != nil {
			return err
		}
	}
	return nil
}

// values is Values, with the index in the path of an error.
func (w *Writer) values(values []Value) error {
	w.Out.Count(len(values))
	for i, v := range values {
		if err := w.Value(v); err != nil {
			return wire.AtIndex(i, err)
		}
	}
	return nil
}

// A part is a value, and its step in a path.
type part struct {
	step  string
	value Value
}

func (w *Writer) parts(parts ...part) error {
	for _, p := range parts {
		if err := w.Value(p.value); err != nil {
			return wire.At(p.step, err)
		}
	}
	return nil
}

// orNull returns an object that may be nil as a value.
func orNull[T any, P interface {
	*T
	Value() Value
}](obj P) Value {
	if obj == nil {
		return Value{}
	}
	return obj.Value()
}

var recordKinds = [...]wire.Kind{
	heap.KindTable: wire.KindTable, heap.KindArray: wire.KindArray, heap.KindClass: wire.KindClass,
	heap.KindInstance: wire.KindInstance, heap.KindClosure: wire.KindClosure, heap.KindNative: wire.KindNativeCopy,
	heap.KindGenerator: wire.KindGenerator, heap.KindThread: wire.KindThread, heap.KindWeakRef: wire.KindWeakRef,
	heap.KindUserData: wire.KindUserData, heap.KindUserPointer: wire.KindUserPointer,
	heap.KindOuter: wire.KindVariable, heap.KindUnit: wire.KindScript,
}

// id returns the number of an object's record, which it adds if need be.
func (w *Writer) id(obj Value) wire.ID {
	if id, known := w.ids[obj.Ref()]; known {
		return id
	}
	kind := recordKinds[obj.Kind()]
	switch {
	case obj.Table() == w.Machine.Registry:
		kind = wire.KindRegistry
	case kind == wire.KindNativeCopy && w.natives[engine.NativeOf(obj)].isCurrent:
		kind = wire.KindNative
	case kind == wire.KindWeakRef && obj.WeakRef().Target().Is(heap.KindString):
		// Equal strings become one, and so must the references to them.
		target := w.text(obj.WeakRef().Target().AsText())
		if w.weak[target] == 0 {
			w.weak[target] = w.add(kind, obj)
		}
		return w.weak[target]
	}
	return w.add(kind, obj)
}

func (w *Writer) add(kind wire.Kind, obj Value) wire.ID {
	id := w.Out.Add(kind, w.objects.Len())
	w.ids[obj.Ref()] = id
	w.objects.Push(obj)
	return id
}

// Sketch appends bytes that tell some values from others, and depend on no address. They
// are the start of a file in which what w has numbered already is only its number.
func (w *Writer) Sketch(to *wire.Buffer, values ...Value) {
	const maxRecords, maxItems = 32, 256
	inner := w.newWriter(nil)
	inner.outer = w
	inner.Out.Add(wire.KindMachine, 0)
	_ = inner.Out.Run(func(job wire.Job) error { // what cannot be saved will be met again
		switch job.Kind {
		case wire.KindMachine:
			_ = inner.Values(values...)
		case wire.KindScript:
			inner.Out.Text(heap.Cast[heap.Unit](*inner.objects.At(job.Item)).File.Main.Source.Text())
		case wire.KindGoType, wire.KindGoBlock, wire.KindGoMap:
			if job.ID < maxRecords && inner.Go.Items(job) < maxItems {
				_ = inner.record(job)
			}
		default:
			if job.ID < maxRecords && inner.objects.At(job.Item).Len() < maxItems {
				_ = inner.record(job)
			}
		}
		return nil
	})
	file, _ := inner.Out.File()
	to.Data(file)
}

// step returns the part of a path that leads to a member.
func step(key Value) string {
	switch name := key.Text(); {
	case key.IsObject():
		return "[a " + key.Kind().String() + "]"
	case !key.Is(heap.KindString):
		return "[" + key.String() + "]"
	case name == "" || len(name) > 60 || slices.ContainsFunc([]byte(name), isNotInName):
		return fmt.Sprintf("[%.60q]", name)
	default:
		return "." + name
	}
}

func isNotInName(c byte) bool {
	return c != '_' && (c < '0' || c > '9') && (c|0x20 < 'a' || c|0x20 > 'z')
}
