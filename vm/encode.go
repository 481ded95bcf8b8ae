package vm

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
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
//	other pointer                     what it points to
//	func, Native, object.Func         function
//	Class                             class
//	object.Value, Function, *Thread   what it stands for
//
// A live instance has the struct's exported fields and methods. The same pointer
// gives the same instance. A struct becomes an instance too, of a copy, if its
// type has a [Class] or has only unexported fields.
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
// So that scripts cannot forge the host's objects, an argument or field of type
// *T takes a table only if T has no methods, no read-only fields and no Class.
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

// encodeScalar is the short way for the commonest values. It reports false for
// any other, and for any failure. It does not let x escape.
func (m *Machine) encodeScalar(x any) (engine.Value, bool) {
	switch x := x.(type) {
	case nil:
		return engine.Value{}, true
	case float64:
		return m.float(x)
	case int:
		return m.int(int64(x))
	case bool:
		return engine.Bool(x), true
	case object.Value:
		v, err := m.takeIn(x)
		return v, err == nil
	}
	return m.encodeKind(reflect.ValueOf(x))
}

// encodeKind is encodeScalar for every type of number, bool and string.
func (m *Machine) encodeKind(x reflect.Value) (engine.Value, bool) {
	switch {
	case x.CanInt():
		return m.int(x.Int())
	case x.CanFloat():
		return m.float(x.Float())
	case x.CanUint() && x.Uint() <= math.MaxInt64:
		return m.int(int64(x.Uint()))
	case x.Kind() == reflect.Bool:
		return engine.Bool(x.Bool()), true
	case x.Kind() == reflect.String && x.Len() <= largeCopy:
		v, err := m.engine.NewString(x.String())
		return v, err == nil
	}
	return engine.Value{}, false
}

func (m *Machine) int(i int64) (engine.Value, bool) {
	return engine.Int(i), !m.engine.Model.Int32 || i == int64(int32(i))
}

func (m *Machine) float(f float64) (engine.Value, bool) {
	if m.engine.Model.Double {
		return engine.Float(f), true
	}
	return engine.Float(float64(float32(f))), fitsFloat32(f)
}

// fitsFloat32 allows for rounding, but not to infinity.
func fitsFloat32(f float64) bool {
	const overflow = 0x1p128 - 0x1p103
	return !(math.Abs(f) >= overflow) || math.IsInf(f, 0)
}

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
		x = x.Elem()
	}
	switch {
	case !x.IsValid() || isNil(x):
		return engine.Value{}, nil
	case x.Kind() == reflect.String:
		if err := e.spend(valueBytes+x.Len(), 1); err != nil {
			return engine.Value{}, err
		}
		return m.engine.NewString(x.String())
	case x.Kind() == reflect.Func || isSpecial(x.Type()):
		return e.special(name, x.Interface())
	case x.Kind() == reflect.Pointer && isLive(x.Type().Elem()):
		return e.instance(x, false)
	}
	if v, ok := m.encodeKind(x); ok {
		return v, nil
	}
	switch {
	case x.CanFloat():
		return engine.Value{}, fmt.Errorf("%v %v does not fit in float32", x.Type(), x.Float())
	case x.CanInt():
		return engine.Value{}, fmt.Errorf("%v %d does not fit in a 32-bit integer", x.Type(), x.Int())
	case x.CanUint():
		return engine.Value{}, fmt.Errorf("%v %d does not fit in the machine's integers", x.Type(), x.Uint())
	}
	id := containerOf(x)
	if err := e.descend(id); err != nil {
		return engine.Value{}, err
	}
	defer e.ascend(id)
	return e.nested(name, x)
}

func (e *encoder) nested(name string, x reflect.Value) (engine.Value, error) {
	switch x.Kind() {
	case reflect.Pointer:
		return e.value(name, x.Elem())
	case reflect.Slice:
		if x.Type().Elem() == reflect.TypeFor[byte]() {
			return e.blob(x.Bytes())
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

// isSpecial reports whether typ is one of the types that stand for script values.
func isSpecial(typ reflect.Type) bool {
	switch typ {
	case reflect.TypeFor[object.Value](), reflect.TypeFor[object.Func](),
		reflect.TypeFor[Function](), reflect.TypeFor[Native](), reflect.TypeFor[*Thread]():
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
		x.Name = cmp.Or(x.Name, name)
		return handle.Handle(x.Value()).Value(), nil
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
	return m.engine.NewNative(name, run).Value(), nil
}

// blobClassKey is where the standard library keeps that class in the registry.
const blobClassKey = "stdlib.blob"

func (e *encoder) blob(data []byte) (engine.Value, error) {
	m := e.m.engine
	if err := e.spend(objectBytes+len(data), 1); err != nil {
		return engine.Value{}, err
	}
	if err := m.Reserve(len(data)); err != nil {
		return engine.Value{}, err
	}
	class, _ := m.Registry.Field(blobClassKey)
	v, err := engine.ValueOf(class.Class().Instantiate(&m.Heap))
	v.SetData(&m.Heap, &engine.Blob{Data: bytes.Clone(data)})
	return v, err
}

func (e *encoder) array(x reflect.Value) (engine.Value, error) {
	if err := e.spend(min(x.Len(), engine.MaxObjectSize)+2, valueBytes); err != nil {
		return engine.Value{}, err
	}
	array, err := e.m.engine.NewArray(x.Len(), 0)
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

func (e *encoder) newTable(slots int) (*engine.Table, error) {
	if err := e.spend(slots+2, slotBytes); err != nil {
		return nil, err
	}
	return e.m.engine.NewTable(slots + 1)
}

func (e *encoder) table(x reflect.Value) (engine.Value, error) {
	table, err := e.newTable(x.Len())
	if err != nil {
		return engine.Value{}, err
	}
	type entry struct {
		key   engine.Value
		value reflect.Value
	}
	entries := make([]entry, 0, x.Len())
	for iter := x.MapRange(); iter.Next(); {
		key, err := e.value("", iter.Key())
		if err != nil {
			return engine.Value{}, fmt.Errorf("a key of %v: %w", x.Type(), err)
		} else if key.IsNull() {
			return engine.Value{}, fmt.Errorf("a key of %v is nil, which a table cannot hold", x.Type())
		}
		entries = append(entries, entry{key, iter.Value()})
	}
	// Scripts can see the order of insertion, and Go's is random.
	slices.SortFunc(entries, func(a, b entry) int { return compareKeys(a.key, b.key) })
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

func compareKeys(a, b engine.Value) int {
	return cmp.Or(cmp.Compare(a.Kind(), b.Kind()), cmp.Compare(a.Text(), b.Text()),
		cmp.Compare(a.Float(), b.Float()), cmp.Compare(a.Int(), b.Int()))
}

func (e *encoder) structure(x reflect.Value) (engine.Value, error) {
	layout := e.m.layoutOf(x.Type())
	if layout.opaque || e.m.hasClass(x.Type()) {
		twin := reflect.New(x.Type())
		twin.Elem().Set(x)
		return e.instance(twin, true)
	}
	table, err := e.newTable(len(layout.fields))
	if err != nil {
		return engine.Value{}, err
	}
	for _, f := range layout.fields {
		member, err := x.FieldByIndexErr(f.index)
		if f.embedded || err != nil { // its fields stand for it; behind nil there are none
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
