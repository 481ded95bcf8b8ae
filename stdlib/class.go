package stdlib

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A hostClass is a class of the library, whose instances carry a Go value. Each
// machine has its own copy, which the registry keeps whatever scripts do to the
// global.
type hostClass struct{ name, key engine.Value }

func newHostClass(name string) hostClass {
	return hostClass{heap.Static(name), heap.Static("stdlib." + name)}
}

// open gives a machine its copy of the class.
func (h hostClass) open(t *engine.Thread, template *engine.Template, base *heap.Class) error {
	m := t.Machine()
	class := template.Class(m, base).Value()
	if err := m.Registry.Put(&m.Heap, h.key, class); err != nil {
		return err
	}
	return define(t, global{h.name, class})
}

// in returns a machine's copy of the class, or nil.
func (h hostClass) in(m *engine.Machine) *heap.Class {
	class, _ := m.Registry.Get(h.key)
	return class.Class()
}

// owns reports whether v is an instance of the class, or of one derived from it.
func (h hostClass) owns(m *engine.Machine, v engine.Value) bool { return m.IsInstance(v, h.in(m)) }

// instance returns an instance that carries data. No constructor runs.
func (h hostClass) instance(m *engine.Machine, data heap.Sizer) (engine.Value, error) {
	obj, err := heap.ValueOf(h.in(m).Instantiate(&m.Heap))
	obj.SetData(&m.Heap, data)
	return obj, err
}

// typeOf returns the metamethod _typeof.
func (h hostClass) typeOf() *engine.Native {
	return quick(func(*engine.Thread, []engine.Value) (engine.Value, bool) { return h.name, true },
		builtin("_typeof", 1, "x", func(*engine.Thread) (engine.Value, error) { return h.name, nil }))
}

// errTypeTag is for a method whose this is of another class.
func errTypeTag() error { return engine.Errorf("invalid type tag") }

// machineState returns the machine's own T, which is the zero T until it is
// first asked for, so that a new machine does not pay for it.
func machineState[T any](m *engine.Machine, key engine.Value) (*T, error) {
	holder, _ := m.Registry.Get(key)
	if state, ok := holder.Data().(*T); ok {
		return state, nil
	}
	state := new(T)
	return state, m.Registry.Put(&m.Heap, key, m.NewUserData(state, nil).Value())
}
