package vm

import (
	"errors"
	"fmt"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/object"
)

// ErrNotFound is the cause when a global or a method does not exist.
var ErrNotFound = errors.New("not found")

// Set gives a global a value, converted as by [Machine.ValueOf]. A name with
// dots, such as "game.spawn", goes into tables, which are made if they are missing.
func (m *Machine) Set(name string, v any) error {
	if err := m.check(); err != nil {
		return err
	}
	return m.set(m.root(), name, v)
}

// SetConst is Set for the const table, so it acts on the source that is compiled
// afterwards. A map, a struct or a dotted name makes an enum.
func (m *Machine) SetConst(name string, v any) error {
	if err := m.check(); err != nil {
		return err
	}
	return m.set(m.engine.Consts.Value(), name, v)
}

func (m *Machine) set(holder engine.Value, path string, x any) error {
	if strings.Contains("."+path+".", "..") {
		return fmt.Errorf("cannot set %q: a name is missing", path)
	}
	v, err := m.encodeNamed(path, x)
	if err == nil {
		err = m.do(noContext(), func(t *engine.Thread) error { return putPath(t, holder, path, v) })
	}
	if err != nil {
		return fmt.Errorf("cannot set %s: %w", path, err)
	}
	m.note(holder, path, v)
	return nil
}

func putPath(t *engine.Thread, holder engine.Value, path string, v engine.Value) error {
	m := t.Machine()
	for {
		name, rest, nested := strings.Cut(path, ".")
		if !nested {
			return put(t, holder, m.Name(name), v)
		}
		next, found := holder.RawGet(m.Name(name))
		var err error
		switch {
		case found:
		case holder.Table() == nil:
			next, err = t.Get(holder, m.Name(name))
		default:
			if next, err = heap.ValueOf(m.NewTable(0)); err == nil {
				err = put(t, holder, m.Name(name), next)
			}
		}
		if err != nil {
			return err
		}
		holder, path = next, rest
	}
}

// put adds the slot if holder is of a type that can have new ones.
func put(t *engine.Thread, holder, key, v engine.Value) error {
	if holder.Table() != nil || holder.Class() != nil {
		return t.NewSlot(holder, key, v)
	}
	return t.Set(holder, key, v)
}

// Get returns a global, or with a name such as "config.window.width" a member of
// one, as a script would read it. If there is none, the error is [ErrNotFound].
func (m *Machine) Get(name string) (object.Value, error) {
	if err := m.check(); err != nil {
		return object.Value{}, err
	}
	v, _, err := m.find(m.root(), name)
	return m.handOut(v), err
}

// Function returns the function or class that [Machine.Get] would. Its this is
// what holds it, so "player.jump" is a method of player. An error comes out of
// the function's Call.
func (m *Machine) Function(name string) Function {
	if err := m.check(); err != nil {
		return Function{m: m, err: err}
	}
	root := m.engine.Thread().Root()
	if fn, _ := root.Field(name); fn.IsFunction() && strings.IndexByte(name, '.') < 0 { // the usual case, in short
		m.engine.Hold(fn)
		m.engine.Hold(root.Value())
		return Function{m: m, fn: fn, this: root.Value()}
	}
	return m.member(root.Value(), name)
}

// Method is like [Machine.Function] for a member of obj, which is converted as
// by [Machine.ValueOf].
func (m *Machine) Method(obj any, name string) Function {
	if err := m.check(); err != nil {
		return Function{m: m, err: err}
	}
	holder, err := m.encode(obj)
	if err != nil {
		return Function{m: m, err: fmt.Errorf("%s: %w", name, err)}
	}
	return m.member(holder, name)
}

// FunctionOf returns a function or class that a script has handed out. Its this
// is the root table.
func (m *Machine) FunctionOf(v object.Value) Function {
	if err := m.check(); err != nil {
		return Function{m: m, err: err}
	}
	fn, err := m.takeIn(v)
	if err == nil && !engine.IsCallable(fn) {
		err = fmt.Errorf("cannot call %s", v.Type())
	}
	if err != nil {
		return Function{m: m, err: err}
	}
	return m.function(fn, m.root())
}

func (m *Machine) member(holder engine.Value, path string) Function {
	fn, this, err := m.find(holder, path)
	if err == nil && !engine.IsCallable(fn) {
		err = fmt.Errorf("%s: cannot call %s", path, fn.Kind())
	}
	if err != nil {
		return Function{m: m, err: err}
	}
	return m.function(fn, this)
}

// find follows a dotted path from start. It returns the end, and what holds that.
func (m *Machine) find(start engine.Value, path string) (v, holder engine.Value, err error) {
	v = start
	for rest, more := path, true; more; {
		var name string
		name, rest, more = strings.Cut(rest, ".")
		holder = v
		var found bool
		if v, found, err = m.lookup(holder, name); err != nil {
			return engine.Value{}, engine.Value{}, err
		} else if !found {
			return engine.Value{}, engine.Value{}, fmt.Errorf("%s: %w", strings.TrimSuffix(path[:len(path)-len(rest)], "."), ErrNotFound)
		}
	}
	return v, holder, nil
}

func (m *Machine) lookup(holder engine.Value, name string) (v engine.Value, found bool, err error) {
	if table := holder.Table(); table != nil {
		v, found = table.Field(name)
	} else {
		v, found = holder.RawGet(m.engine.Name(name))
	}
	if !found { // a delegate may have it, or _get
		err = m.do(noContext(), func(t *engine.Thread) (err error) {
			v, found, err = t.Lookup(holder, m.engine.Name(name))
			return err
		})
	}
	return v, found, err
}
