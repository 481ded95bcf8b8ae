package vm

import (
	"bytes"
	"cmp"
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// ValueOf converts a Go value for scripts:
//
//	nil, nil pointer, nil func        null
//	bool, numbers, string             the same; a number that does not fit is an error
//	[]byte                            blob (a copy)
//	slice, array                      array (a copy)
//	map, struct                       table (a copy)
//	pointer to struct                 instance (live)
//	other pointer                     what it points to, but see [WithLiveCollections]
//	func, Native, object.Func         function
//	Class                             class
//	object.Value, Function, *Thread   what it stands for
//
// A live instance has the struct's exported fields and methods. The same pointer
// gives the same instance. A struct becomes an instance too, of a copy, if its
// type has a [Class] or has only unexported fields.
//
// A copy remembers what it was made from. When it comes back to Go, all that the
// script has not changed is as it was, hidden fields included.
//
// A field's tag can rename it, hide it, or keep scripts from assigning to it:
//
//	HP     int `squirrel:"hp"`
//	Secret int `squirrel:"-"`
//	ID     int `squirrel:"id,readonly"`
//
// A func may have any signature. Its arguments are converted as by
// [Machine.Decode], after a leading [context.Context] if it wants the call's. A
// last result of type error is thrown, and so is a panic. Several other results
// make an array.
//
// No table from a script sets a read-only field or a hidden one. So that scripts
// cannot forge the host's objects, an argument or field of type *T takes a table
// only if T has no methods, no read-only fields and no Class.
func (m *Machine) ValueOf(x any) (object.Value, error) {
	if err := m.check(); err != nil {
		return object.Value{}, err
	}
	v, err := m.encode(x)
	return m.handOut(v), public(err)
}

func (m *Machine) encode(x any) (engine.Value, error) {
	if v, ok := m.encodeScalar(x); ok {
		return v, nil
	}
	return m.encodeNamed("", x)
}

// encodeNamed is encode for a value that is known by a name, which a function
// takes as its own.
func (m *Machine) encodeNamed(name string, x any) (engine.Value, error) {
	return m.encodeValue(name, reflect.ValueOf(x))
}

func (m *Machine) encodeValue(name string, x reflect.Value) (v engine.Value, err error) {
	defer catch(&err)
	if m.freezing.thread != nil && m.freezing == m.activation() {
		v, err = m.frozenResult(name, x)
		return v, public(err)
	}
	e := encoder{walk[goContainer]{m: m}}
	if v, err = e.value(name, x); err == nil && e.bytes > largeCopy {
		err = m.engine.Reserve(int(e.bytes))
	}
	if err != nil {
		return engine.Value{}, public(err)
	}
	return v, nil
}

// A copy of more than largeCopy bytes is checked against the cap as a whole,
// since a count of live data that fell between its parts has missed them.
const largeCopy = 4096

type encoder struct{ walk[goContainer] }

// A goContainer identifies a map, a slice or a pointer.
type goContainer struct {
	address uintptr
	length  int
	typ     reflect.Type
}

func containerOf(x reflect.Value) goContainer {
	switch x.Kind() {
	case reflect.Slice, reflect.Map:
		return goContainer{x.Pointer(), x.Len(), x.Type()}
	case reflect.Pointer:
		return goContainer{x.Pointer(), 0, x.Type()}
	}
	return goContainer{}
}

// About what the machine's objects take, before and for each of their items.
const (
	objectBytes = 48
	slotBytes   = 4 * valueBytes
)

func (e *encoder) value(name string, x reflect.Value) (engine.Value, error) {
	m := e.m
	if x.Kind() == reflect.Interface {
		if x = x.Elem(); x.Kind() == reflect.Struct && m.hasClass(x.Type()) {
			return e.boxed(x)
		}
	}
	switch {
	case !x.IsValid() || isNil(x):
		return engine.Value{}, nil
	case x.Kind() == reflect.String && !isJSONNumber(x.Type()):
		return e.text(x)
	case x.Kind() == reflect.Func || isSpecial(x.Type()):
		return e.special(name, x.Interface())
	case x.Kind() == reflect.Pointer && isLive(x.Type().Elem()):
		return e.instance(x, false)
	case x.Kind() == reflect.Pointer && m.live && isCollection(x.Type().Elem()):
		return m.viewAt(x.Elem(), writable, name)
	}
	if v, ok := m.encodeKind(x); ok {
		return v, nil
	} else if err := unfit(x); err != nil {
		return engine.Value{}, err
	}
	id := containerOf(x)
	if err := e.descend(id); err != nil {
		return engine.Value{}, err
	}
	defer e.ascend(id)
	return e.nested(name, x)
}

func (e *encoder) text(x reflect.Value) (engine.Value, error) {
	if err := e.spend(valueBytes+x.Len(), 1); err != nil {
		return engine.Value{}, err
	}
	if v, ok := e.m.encodeKind(x); ok {
		return v, nil
	}
	return e.m.engine.NewString(x.String())
}

func (e *encoder) nested(name string, x reflect.Value) (engine.Value, error) {
	switch x.Kind() {
	case reflect.Pointer:
		return e.value(name, x.Elem())
	case reflect.Slice:
		if x.Type().Elem() == reflect.TypeFor[byte]() {
			return e.blob(x)
		}
		return e.array(x)
	case reflect.Array:
		return e.array(x)
	case reflect.Map:
		return e.table(x)
	case reflect.Struct:
		return e.structure(x)
	}
	return engine.Value{}, fmt.Errorf("cannot give a script a %v", x.Type())
}

func isCollection(typ reflect.Type) bool {
	return typ.Kind() == reflect.Slice || typ.Kind() == reflect.Array || typ.Kind() == reflect.Map
}

// isSpecial reports whether typ is one of the types that stand for script values.
func isSpecial(typ reflect.Type) bool {
	switch typ {
	case reflect.TypeFor[object.Value](), reflect.TypeFor[object.Func](),
		reflect.TypeFor[Function](), reflect.TypeFor[Native](), reflect.TypeFor[*Thread](), reflect.TypeFor[readOnlyData]():
		return true
	}
	return typ.Kind() == reflect.Struct && typ.Implements(reflect.TypeFor[classDefiner]())
}

// isLive reports whether scripts get pointers to typ as instances.
func isLive(typ reflect.Type) bool { return typ.Kind() == reflect.Struct && !isSpecial(typ) }

func (e *encoder) special(name string, x any) (engine.Value, error) {
	m := e.m
	switch x := x.(type) {
	case object.Value:
		return m.takeIn(x)
	case object.Func:
		named := x
		named.Name = cmp.Or(x.Name, name)
		fn := handle.Handle(named.Value()).Value()
		engine.NativeOf(fn).Origin = x
		return fn, nil
	case readOnlyData:
		return m.freeze(name, reflect.ValueOf(x.data))
	case Function:
		if x.m == nil && x.err == nil {
			return engine.Value{}, nil
		} else if x.err == nil && x.m != m {
			return engine.Value{}, fmt.Errorf("cannot use the function: %w", errOtherMachine)
		}
		return x.fn, x.err
	case *Thread:
		if x.co == nil {
			return engine.Value{}, cmp.Or(x.err, errNoThread)
		} else if x.m != m {
			return engine.Value{}, fmt.Errorf("cannot use the thread: %w", errOtherMachine)
		}
		return x.co.Value(), nil
	case classDefiner:
		return e.class(name, x.definition())
	}
	run, err := bind(x, afterThis)
	if err == nil {
		err = e.spend(1, 4*objectBytes)
	}
	if err != nil {
		return engine.Value{}, err
	}
	fn := m.goNative(name, x, run)
	fn.Portable = true
	return fn.Value(), nil
}

// blobClassKey is where the standard library keeps that class in the registry.
const blobClassKey = "stdlib.blob"

func (e *encoder) blob(x reflect.Value) (engine.Value, error) {
	m, data := e.m.engine, x.Bytes()
	if err := e.spend(objectBytes+len(data), 1); err != nil {
		return engine.Value{}, err
	}
	if err := m.Reserve(len(data)); err != nil {
		return engine.Value{}, err
	}
	class, _ := m.Registry.Field(blobClassKey)
	v, err := heap.ValueOf(class.Class().Instantiate(&m.Heap))
	blob := &engine.Blob{Data: bytes.Clone(data)}
	if x.Type().Name() != "" {
		blob.Named = reflect.Zero(x.Type()).Interface()
	}
	v.SetData(&m.Heap, blob)
	return v, err
}

func (e *encoder) array(x reflect.Value) (engine.Value, error) {
	if err := e.spend(min(x.Len(), budget.MaxObjectSize)+2, valueBytes); err != nil {
		return engine.Value{}, err
	}
	origin := e.m.remember(x)
	e.bytes += int64(origin.Size)
	array, err := e.m.engine.NewArrayFrom(origin, x.Len())
	if err != nil {
		return engine.Value{}, err
	}
	for i := range array.Items() {
		if array.Items()[i], err = e.value("", x.Index(i)); err != nil {
			return engine.Value{}, atIndex(i, err)
		}
	}
	return array.Value(), nil
}

func (e *encoder) newTable(x reflect.Value, slots int) (*heap.Table, error) {
	if err := e.spend(slots+2, slotBytes); err != nil {
		return nil, err
	}
	origin := e.m.remember(x)
	e.bytes += int64(origin.Size)
	return e.m.engine.NewTableFrom(origin, slots+1)
}

func (e *encoder) table(x reflect.Value) (engine.Value, error) {
	table, err := e.newTable(x, x.Len())
	if err != nil {
		return engine.Value{}, err
	}
	entries, err := sortedEntries(x, func(key reflect.Value) (engine.Value, error) { return e.value("", key) })
	if err != nil {
		return engine.Value{}, err
	}
	for i, entry := range entries {
		v, err := e.value(entry.key.Text(), entry.value)
		if err == nil {
			err = table.Put(&e.m.engine.Heap, entry.key, v)
		}
		if err == nil && table.Len() <= i {
			err = fmt.Errorf("two keys of %v are the same to a script", x.Type())
		}
		if err != nil {
			return engine.Value{}, atKey(entry.key, err)
		}
	}
	return table.Value(), nil
}

func (e *encoder) structure(x reflect.Value) (engine.Value, error) {
	layout := e.m.layoutOf(x.Type())
	if e.m.hasClass(x.Type()) {
		return e.instance(variableOf(x).Addr(), true)
	} else if layout.opaque || layout.clashes {
		return e.boxed(x)
	}
	table, err := e.newTable(x, len(layout.fields))
	if err != nil {
		return engine.Value{}, err
	}
	for _, f := range layout.fields {
		member := f.in(x)
		if f.embedded || !member.IsValid() { // its fields stand for it; behind nil there are none
			continue
		}
		v, err := e.value(f.name, member)
		if err == nil {
			err = table.Put(&e.m.engine.Heap, e.m.engine.Name(f.name), v)
		}
		if err != nil {
			return engine.Value{}, at("."+f.name, err)
		}
	}
	return table.Value(), nil
}

// boxed converts a struct to an instance of a copy, which goes back into an
// interface as a struct and not as a pointer.
func (e *encoder) boxed(x reflect.Value) (engine.Value, error) {
	if err := e.spend(1, placeBytes+x.Type().Size()); err != nil {
		return engine.Value{}, err
	}
	p := &place{m: e.m, typ: x.Type(), root: variableOf(x), owned: int(x.Type().Size())}
	return p.wrap()
}

// instance converts a pointer to a struct, which is owned if it was made for
// the script.
func (e *encoder) instance(p reflect.Value, owned bool) (engine.Value, error) {
	size := uintptr(2 * objectBytes)
	if owned {
		size += p.Type().Elem().Size()
	}
	if err := e.spend(1, size); err != nil {
		return engine.Value{}, err
	}
	return e.m.instanceOf(p, owned)
}
