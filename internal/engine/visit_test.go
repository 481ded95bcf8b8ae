package engine_test

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// objectTypes has the Go type of each kind of object.
var objectTypes = map[heap.Kind]reflect.Type{
	heap.KindTable:       reflect.TypeFor[heap.Table](),
	heap.KindArray:       reflect.TypeFor[heap.Array](),
	heap.KindUserData:    reflect.TypeFor[heap.UserData](),
	heap.KindUserPointer: reflect.TypeFor[heap.UserData](),
	heap.KindClosure:     reflect.TypeFor[heap.Closure](),
	heap.KindNative:      reflect.TypeFor[engine.Native](),
	heap.KindGenerator:   reflect.TypeFor[engine.Generator](),
	heap.KindThread:      reflect.TypeFor[engine.Thread](),
	heap.KindFunction:    reflect.TypeFor[heap.Function](),
	heap.KindClass:       reflect.TypeFor[heap.Class](),
	heap.KindInstance:    reflect.TypeFor[heap.Instance](),
	heap.KindWeakRef:     reflect.TypeFor[heap.WeakRef](),
	heap.KindOuter:       reflect.TypeFor[heap.Outer](),
	heap.KindUnit:        reflect.TypeFor[heap.Unit](),
	heap.KindShape:       reflect.TypeFor[heap.Shape](),
}

// unvisited has the fields that could lead to an object and that the visitor need
// not show, each with the reason.
var unvisited = map[string]string{
	"Class.fields.value":    "only methods have one",
	"Class.hosting.Host":    "Go's, and it holds what it keeps",
	"Class.revision.h":      "the machine",
	"Function.Compiled":     "a cache, which Code.Marked prunes",
	"Native.Func":           "Go's, and it holds what it keeps",
	"Native.Origin":         "Go's, and it holds what it keeps",
	"Native.Quick":          "static",
	"Native.Resumer":        "static",
	"Shape.extra":           "leads back to the shape",
	"Shape.nodes.value":     "a record has its own values",
	"Table.extra.budget":    "the machine",
	"Thread.frame":          "points into frames",
	"Thread.frames.regs":    "points into stack",
	"Thread.lastFrame":      "points into frames",
	"Thread.m":              "the machine",
	"UserData.Data":         "Go's; a Holder shows what it keeps",
	"Machine.Binder":        "Go's, and it holds what it keeps",
	"Machine.Codecs":        "static",
	"Machine.Compiler":      "has no values",
	"Machine.Config":        "Go's",
	"Machine.Host":          "Go's, and it holds what it keeps",
	"Machine.Unsaved":       "Go's",
	"Machine.accelerator":   "a cache, which Code.Marked prunes",
	"Machine.delegates":     "static",
	"Machine.missing":       "four short messages",
	"Machine.result":        "empty whenever a mark can come",
	"Machine.timeSlice":     "its thread is running, or waits for the one that is",
	"Machine.tracer":        "Go's, and it holds what it keeps",
	"Machine.Heap.Budget":   "has no values",
	"Machine.Heap.causes":   "weak, and counted as it is swept",
	"Machine.Heap.code":     "a cache, which Code.Marked prunes",
	"Machine.Heap.listing":  "has no values",
	"Machine.Heap.names":    "a cache, which each mark sweeps",
	"Machine.Heap.owner":    "the machine",
	"Machine.Heap.shapes":   "a cache, which each mark sweeps",
	"Machine.Heap.weakRefs": "weak",
	"Machine.Heap.words":    "a cache of fixed size",
	"Machine.Heap.wrappers": "its keys are classes that the binding holds",
}

// isReference reports whether t is a value, or a pointer to an object.
func isReference(t reflect.Type) bool {
	if t.Kind() != reflect.Pointer {
		return t == reflect.TypeFor[heap.Value]()
	}
	for t = t.Elem(); t.Kind() == reflect.Struct && t.NumField() > 0; t = t.Field(0).Type {
		if t == reflect.TypeFor[heap.Header]() {
			return true
		}
	}
	return false
}

// keepsNothing reports whether t is from a package whose types keep no object alive.
func keepsNothing(t reflect.Type) bool {
	return t.PkgPath() == "weak" || strings.HasSuffix(t.PkgPath(), "/bytecode")
}

// listFields adds the path of each field in t that could lead to an object.
func listFields(paths map[string]bool, path string, t reflect.Type, inside []reflect.Type) {
	switch kind := t.Kind(); {
	case keepsNothing(t) || slices.Contains(inside, t):
	case unvisited[path] != "" || isReference(t),
		kind == reflect.Interface || kind == reflect.Func || kind == reflect.UnsafePointer || kind == reflect.Chan:
		paths[path] = true
	case kind == reflect.Struct:
		for field := range t.Fields() {
			listFields(paths, path+"."+field.Name, field.Type, append(inside, t))
		}
	case kind == reflect.Map:
		listFields(paths, path, t.Key(), inside)
		fallthrough
	case kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Array:
		listFields(paths, path, t.Elem(), inside)
	}
}

// An inspection compares what reflection finds in one object with what a visitor is shown.
type inspection struct {
	shown  map[*heap.Header]int
	passed map[unsafe.Pointer]bool // two pointers can lead to one variable
	report func(path string, shown bool)
}

func (in *inspection) walk(path string, v reflect.Value) {
	switch kind := v.Kind(); {
	case unvisited[path] != "" || keepsNothing(v.Type()):
	case v.Type() == reflect.TypeFor[heap.Value]():
		in.walk(path, v.FieldByName("ref"))
	case isReference(v.Type()):
		obj := (*heap.Header)(v.UnsafePointer())
		if obj == nil || obj.Value().Kind() < heap.KindString || v.CanAddr() && in.passed[v.Addr().UnsafePointer()] {
			return
		}
		if v.CanAddr() {
			in.passed[v.Addr().UnsafePointer()] = true
		}
		in.shown[obj]--
		in.report(path, in.shown[obj] >= 0)
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			in.walk(path+"."+field.Name, value)
		}
	case kind == reflect.Pointer && !v.IsNil():
		in.walk(path, v.Elem())
	case kind == reflect.Slice || kind == reflect.Array:
		for i := range v.Len() {
			in.walk(path, v.Index(i))
		}
	case kind == reflect.Map:
		for key, value := range v.Seq2() {
			in.walk(path, key)
			in.walk(path, value)
		}
	}
}

// inspect reports each reference in m and in its objects.
func inspect(t *testing.T, m *engine.Machine, report func(path string, shown bool)) {
	check := func(obj reflect.Value, visit func(v *heap.Visitor), report func(string, bool)) {
		in := inspection{make(map[*heap.Header]int), make(map[unsafe.Pointer]bool), report}
		visit(m.NewVisitor(func(ref heap.Value, _ bool) heap.Value {
			in.shown[ref.Ref()]++
			return ref
		}))
		in.walk(obj.Type().Name(), obj)
	}
	for _, obj := range must(m.Objects())(t) {
		if objectTypes[obj.Kind()] == nil {
			t.Fatalf("objectTypes lacks kind %d", obj.Kind())
		}
		check(reflect.NewAt(objectTypes[obj.Kind()], obj.Pointer()).Elem(), func(v *heap.Visitor) { m.Visit(v, obj) },
			func(path string, shown bool) {
				ofShape := strings.HasPrefix(path, "Table.nodes") && obj.AsTable().Shape() != nil
				if !ofShape && (shown || path != "WeakRef.target" || !obj.WeakRef().Target().IsObject()) {
					report(path, shown)
				}
			})
	}
	check(reflect.ValueOf(m).Elem(), m.VisitRoots, report)
}

// TestVisitorMissesNoField fails for a new field that could lead to an object, until
// testdata/every_field.nut fills it and the visitor shows it, or unvisited has it.
func TestVisitorMissesNoField(t *testing.T) {
	fields := make(map[string]bool)
	for _, typ := range append(slices.Collect(maps.Values(objectTypes)), reflect.TypeFor[engine.Machine]()) {
		listFields(fields, typ.Name(), typ, nil)
	}
	filled, missed := make(map[string]bool), make(map[string]bool)
	fillEveryField(t, func(m *engine.Machine) {
		inspect(t, m, func(path string, shown bool) { filled[path], missed[path] = true, missed[path] || !shown })
	})
	for _, path := range slices.Sorted(maps.Keys(fields)) {
		if missed[path] {
			t.Errorf("the visitor does not show %s", path)
		} else if !filled[path] && unvisited[path] == "" {
			t.Errorf("%s could lead to an object: visit it and fill it in every_field.nut, or give a reason in unvisited", path)
		}
	}
	for path := range unvisited {
		if !fields[path] {
			t.Errorf("unvisited has %s, which is no field", path)
		}
	}
}

// fillEveryField calls look at moments which together have a reference in every field.
func fillEveryField(t *testing.T, look func(m *engine.Machine)) {
	type Body struct{ Name string }
	m := vm.New()
	const reloaded = `function replaced() { return 1 }`
	for name, value := range map[string]any{
		"Body":  vm.Class[Body]{},
		"count": slices.Values([]int{1, 2}),
		"look": object.Func{Run: func(c *object.Call) (object.Value, error) {
			machine := (*engine.Thread)(c).Machine()
			defer machine.PopRoots(machine.PushRoots(machine.Thread().Root().Value()))
			(*engine.Thread)(c).Keep(machine.Thread().Root().Value())
			look(machine)
			return object.Value{}, nil
		}},
		"userdata": object.Func{Run: func(c *object.Call) (object.Value, error) { return c.NewUserData(1, c.Arg(1)), nil }},
	} {
		if err := m.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	must(m.LoadString("reloaded.nut", reloaded).Call())(t)
	old := m.Function("replaced")
	if err := debug.Reload(t.Context(), m, "reloaded.nut", []byte(reloaded)); err != nil {
		t.Fatal(err)
	}
	must(m.LoadFile("testdata/every_field.nut").Call(old))(t)
	paused := m.Function("waitsForAnother").Start()
	paused.SetSlice(100)
	must(paused.Resume(nil))(t)
	must(m.Function("look").Call(paused))(t)
}
