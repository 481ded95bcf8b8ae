package module

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/load"
)

// Files that dofile and loadfile read are included. They run as often as a script
// likes, and are recorded only so that a reload can follow them.

// SetIncludes says where dofile looks.
func (l *Loader) SetIncludes(source Source) { l.includes = source }

// Include notes that the running native function has made main of a file. If the
// function goes on to run it, it calls [Loader.Ran].
func (l *Loader) Include(t *engine.Thread, f File, main engine.Value) error {
	f.Name = l.name(f.Name)
	key, by := included(f.Name), caller(t)
	if len(f.Name) > maxPathLength || len(by) > maxPathLength {
		return nil
	}
	t.Keep(main)
	delete(l.stale, key)
	return l.remember(key, f, main, l.nextOrder(), slot{slotBy, l.m.Name(l.name(by))})
}

// Ran notes the outcome of a dofile. It keeps nothing alive.
func (l *Loader) Ran(name string, this, result engine.Value) error {
	return l.update(included(l.name(name)), slot{slotBy, engine.Value{}}, slot{slotThis, l.weak(this)}, slot{slotValue, l.weak(result)})
}

// weak returns a weak reference to an object, and null for anything else.
func (l *Loader) weak(v engine.Value) engine.Value {
	if v.Table() == nil && v.Array() == nil && v.Class() == nil && v.Instance() == nil && v.Closure() == nil {
		return engine.Value{}
	}
	return l.m.LooseWeak(v).Value()
}

// includeAgain runs a new version of a file as dofile ran the last.
func (l *Loader) includeAgain(t *engine.Thread, f File) error {
	key := included(f.Name)
	this := l.record(key).get(slotThis)
	var main, result engine.Value
	var err error
	if f.Code != nil {
		main, err = load.File(l.m, f.Code)
	} else {
		main, err = load.Bytes(l.m, l.sourceName(key), f.Data)
	}
	if err == nil && !this.IsNull() { // or else nothing is left of what it defined
		result, err = t.CallReporting(main, this)
	}
	if err == nil {
		result, err = l.succeed(key, result)
	}
	if err != nil {
		return err
	}
	return l.remember(key, f, main, 0, slot{slotValue, l.weak(result)})
}
