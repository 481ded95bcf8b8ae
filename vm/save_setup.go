package vm

// What a saved game does not hold, but refers to by name.

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"reflect"
	"slices"
	"sync"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
	"github.com/filbert-vm/filbert/internal/module"
	"github.com/filbert-vm/filbert/object"
)

type savingOptions struct {
	standIns []godata.StandIn
	types    []reflect.Type
}

// saving is what a machine keeps for saved games.
type saving struct {
	savingOptions
	bindings save.Bindings
	plans    *godata.Types // from the first save or restore on
	room     int           // see save.Setup
}

// builtins is what every machine has. It is worked out once, and never changes.
var builtins func() *save.Bindings

func init() { // making a machine leads back to builtins
	builtins = sync.OnceValue(func() *save.Bindings {
		m, b := New(), new(save.Bindings)
		b.NoteChanges(save.Builtins, m.root().Table(), nil, nil)
		for kind, methods := range m.engine.DefaultDelegates() {
			if methods != nil {
				b.NoteChanges(save.Place("<"+heap.Kind(kind).String()+">"), methods, nil, nil)
			}
		}
		b.NoteChanges("<array view>", arrayViewMethods, nil, nil)
		b.NoteChanges("<table view>", tableViewMethods, nil, nil)
		return b
	})
}

// noting runs work, which opens libraries, and notes what it adds.
func (m *Machine) noting(work func() error) error {
	places := [...]save.Place{save.Globals, save.Constants, save.Registry}
	tables := [...]*heap.Table{m.root().Table(), m.engine.Consts, m.engine.Registry}
	var before [len(tables)]*heap.Table
	for i, table := range tables {
		var err error
		if before[i], err = table.Clone(&m.engine.Heap); err != nil {
			return err
		}
	}
	err := work()
	for i, table := range tables {
		m.saving.bindings.NoteChanges(places[i], table, before[i], m.inspect)
	}
	return err
}

// note records what a call of set has bound.
func (m *Machine) note(holder engine.Value, path string, v engine.Value) {
	switch b := &m.saving.bindings; holder {
	case m.root():
		b.Note(save.Globals, "", path, v, m.inspect)
	case m.engine.Consts.Value():
		b.Note(save.Constants, "", path, v, m.inspect)
	default:
		b.Note(save.Registry, module.HostKey, path, v, m.inspect)
	}
}

// inspect is a [save.Inspector].
func (m *Machine) inspect(v engine.Value) (about save.Inspection) {
	if class := v.Class(); class != nil {
		about.IsSetup = class.Host() != nil
		return about
	} else if v.Table() != nil || v.Array() != nil {
		return save.Inspection{Type: reflect.TypeOf(v.Origin()), IsState: v == m.root()}
	}
	if p := placeOf(v); p != nil {
		if about.Type, about.IsSetup = p.typ, p.access == frozen && p.parent == nil; p.access == writable && p.parent == nil && p.owned == 0 {
			about.Pointer = p.root.Addr()
		}
	} else if data := reflect.ValueOf(v.Data()); data.IsValid() && !ownPackages.IsOwn(data.Type()) {
		if about.Type = data.Type(); data.Kind() == reflect.Pointer && !data.IsNil() {
			about.Pointer = data
		}
	}
	return about
}

// ownPackages only knows those, and is never written to.
var ownPackages = func() *godata.Types {
	module := path.Dir(reflect.TypeFor[Machine]().PkgPath())
	return &godata.Types{Own: []string{module + "/internal/", module + "/vm", module + "/vm/", module + "/object", module + "/stdlib"}}
}()

// The names of the types that stand for script values, and of the classes of views.
// They are stored data.
var (
	handleNames = map[reflect.Type]string{
		reflect.TypeFor[object.Value](): "object.Value", reflect.TypeFor[object.Func](): "object.Func",
		reflect.TypeFor[Function](): "vm.Function", reflect.TypeFor[Thread](): "vm.Thread", reflect.TypeFor[Native](): "vm.Native",
	}
	viewClassNames = map[heap.Kind]string{heap.KindArray: "array view", heap.KindTable: "table view"}
)

func (m *Machine) setup() save.Setup {
	s := &m.saving
	if s.plans == nil {
		// A world may well point to its machine.
		itself := standIn(func(other *Machine) (string, error) {
			if other != m {
				return "", fmt.Errorf("another machine %w", save.ErrUnsaveable)
			}
			return "", nil
		}, func(string) (*Machine, error) { return m, nil })
		s.plans = &godata.Types{StandIns: append(slices.Clone(s.standIns), itself), Handles: handleNames, Own: ownPackages.Own}
		s.bindings.Builtins = builtins()
	}
	setup := save.Setup{Machine: m.engine, Bindings: &s.bindings, Types: s.plans, Room: &s.room}
	setup.GoFunc = func(n *engine.Native) reflect.Value { return unwrapFunc(n.Origin) }
	byName := func(a, b *goClass) int {
		return cmp.Compare(a.typ.PkgPath()+a.typ.String(), b.typ.PkgPath()+b.typ.String())
	}
	for _, c := range slices.SortedFunc(maps.Values(m.classes), byName) {
		setup.Classes = append(setup.Classes, c.hostClass())
	}
	for _, class := range [...]*heap.Class{m.arrayView, m.tableView} {
		if class != nil {
			setup.Classes = append(setup.Classes, viewHostClass(class))
		}
	}
	return setup
}

func (c *goClass) hostClass() save.HostClass {
	own := save.HostClass{Class: c.class, Type: c.typ, Members: c.given}
	if c.defined {
		own.Name = c.name
	}
	return own
}

func viewHostClass(class *heap.Class) save.HostClass {
	host := class.Host().(*viewHost)
	return save.HostClass{Class: class, Name: viewClassNames[host.kind], Members: host.given}
}
