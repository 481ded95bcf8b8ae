package vm

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// Decode stores a script value in the variable that target points to. It runs no
// script code, and reverses [Machine.ValueOf]:
//
//   - A number goes into any type of number in which it fits: 2.0 fits an int,
//     and neither 2.5 nor 300 fits an int8.
//   - A string is parsed for a [time.Duration], and for an [encoding.TextUnmarshaler]
//     that is no string type, such as [time.Time]. Nothing else is coerced.
//   - An array fills a slice or an array, and a blob or string a []byte.
//   - A table or instance fills a map or a struct. Keys match fields exactly, or
//     else without regard to case. Other keys are ignored, and other fields keep
//     their values. [Machine.DecodeStrict] refuses such keys.
//   - An instance that holds a Go pointer gives that pointer, or a copy of its struct.
//   - A function gives a [Function], or a func as in [Function.As], and a thread
//     gives a [*Thread]. If the func has no error result, a failure inside a Go
//     function that a script has called ends that function, and is thrown in the
//     script. Anywhere else it gives zero results, and goes to [WithStderr].
//   - Null gives a nil pointer, slice, map, func or interface.
//   - An [object.Value] takes any value as it is.
//
// An any gets nil, bool, int64, float64, string, []byte, []any, map[string]any
// (or map[any]any, if a key is no string), a Go pointer, or else an [object.Value].
//
// A table or array that was copied from Go gives back what the script has not
// changed exactly as it was, and goes into an any with its own type.
//
// Data that contains itself or is more than 10,000 deep is an error, and so is
// data whose copy would be larger than the machine's memory cap.
func (m *Machine) Decode(v object.Value, target any) error {
	return m.decodeTarget("Decode", v, target, func(m *Machine, v engine.Value, dst reflect.Value) error {
		return m.decode(v, dst, asData)
	})
}

// decodeTarget checks the arguments of the named method, and hands them to decode.
func (m *Machine) decodeTarget(method string, v object.Value, target any, decode func(*Machine, engine.Value, reflect.Value) error) error {
	if err := m.check(); err != nil {
		return err
	}
	p := reflect.ValueOf(target)
	if p.Kind() != reflect.Pointer || p.IsNil() {
		return fmt.Errorf("the target of %s must point to a variable, and is %s", method, describeGo(target))
	}
	h := handle.Handle(v)
	if h.IsForeign(m.engine) { // the handles in the copy must be its machine's
		m = h.Owner().Host.(*Machine)
	}
	return decode(m, h.Value(), p.Elem())
}

// A purpose says what a decoded value is for.
type purpose uint8

const (
	asData purpose = iota // the host has asked for it
	// asArgument is for what a script passes or returns. There a table must not pass
	// for one of the host's own objects, nor set a field that scripts may not.
	asArgument
	// asAssignment is as strict, for what a script stores in Go's variables.
	asAssignment
)

// decode is for any purpose but an assignment.
func (m *Machine) decode(v engine.Value, dst reflect.Value, p purpose) (err error) {
	if decodeScalar(v, dst) {
		return nil
	}
	defer catch(&err)
	d := decoder{walk: walk[engine.Value]{m: m}, purpose: p}
	return public(d.value(v, dst, reflect.Value{}))
}

// run lends work a decoder.
func (m *Machine) run(p purpose, work func(d *decoder) error) (err error) {
	defer catch(&err)
	d := decoder{walk: walk[engine.Value]{m: m}, purpose: p, stores: p == asAssignment}
	err = work(&d)
	if p == asAssignment {
		m.stored += d.bytes
	}
	return public(err)
}

// A misfit is the error for a value of the wrong type or size.
type misfit struct{ error }

// mismatch returns the error for a value that dst cannot hold.
func mismatch(v engine.Value, dst reflect.Value) error {
	what := v.ApparentKind().String()
	switch data := v.Data(); {
	case v.IsNumber() && (dst.CanInt() || dst.CanUint() || dst.CanFloat()):
		return misfit{fmt.Errorf("%s %s does not fit in %v", v.Kind(), v, dst.Type())}
	case v.IsHosted() && data == nil:
		return errors.New("the instance has no Go value yet: call base.constructor first")
	case blobOf(v) != nil:
		what = "blob"
	case placeOf(v) != nil:
		what += " of " + placeOf(v).typ.String()
	case data != nil:
		what += fmt.Sprintf(" of %T", data)
	}
	return misfit{fmt.Errorf("cannot use %s as %v", what, dst.Type())}
}

func blobOf(v engine.Value) *engine.Blob {
	blob, _ := v.Data().(*engine.Blob)
	return blob
}

// isLibraryObject reports whether v is a blob, a regexp or a file. Its Go value is
// its machine's, and none of the host's.
func isLibraryObject(v engine.Value) bool { return v.IsHosted() && v.Host() == nil }

type decoder struct {
	walk[engine.Value]
	purpose purpose
	strict  bool // for DecodeStrict
	stores  bool // a script is putting the result in Go's variables
}

// value stores v in dst. If was is valid, it is what stood in dst's place when the
// script got the data, and dst starts as zero.
func (d *decoder) value(v engine.Value, dst, was reflect.Value) error {
	switch {
	case d.m.readsAs(was, v):
		dst.Set(was)
		return nil
	case d.parses(v, dst.Type()):
		return d.parse(v.Text(), dst)
	case decodeScalar(d.asWritten(v, dst), dst):
		d.storeText(v)
		return nil
	}
	typ := dst.Type()
	if n := engine.NativeOf(v); n != nil && reflect.TypeOf(n.Origin) == typ {
		dst.Set(reflect.ValueOf(n.Origin))
		return nil
	} else if isSpecial(typ) {
		return d.special(v, dst)
	}
	if p := placeOf(v); p != nil {
		if p.isBehind(was) {
			dst.Set(was)
			return nil
		} else if typ.Kind() == reflect.Pointer && (typ.Elem().Kind() == reflect.Interface || typ.Elem().Kind() == reflect.Pointer) {
			return d.pointer(v, dst, was)
		}
		return d.view(p, dst)
	} else if data := reflect.ValueOf(v.Data()); data.IsValid() && blobOf(v) == nil && (!isLibraryObject(v) || typ != reflect.TypeFor[any]()) {
		if d.m.storeHeld(data, dst) {
			if dst.Kind() != reflect.Struct && v.OwnedSize() > wrapperBytes {
				d.store(data)
			}
			return nil
		} else if typ.Kind() != reflect.Pointer || isLive(typ.Elem()) {
			return mismatch(v, dst)
		}
	}
	return d.convert(v, dst, was)
}

// convert is value for what holds no Go value.
func (d *decoder) convert(v engine.Value, dst, was reflect.Value) error {
	switch typ, kind := dst.Type(), dst.Kind(); {
	case v.IsNull() && (kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Map || kind == reflect.Func || kind == reflect.Interface):
		dst.SetZero()
		return nil
	case kind == reflect.Func && engine.IsCallable(v):
		d.m.function(v, d.m.root()).store(dst)
		return nil
	case kind == reflect.Interface:
		return d.dynamic(v, dst, was)
	case kind == reflect.Pointer:
		return d.pointer(v, dst, was)
	case v.IsNumber() && isJSONNumber(typ):
		if text, ok := d.m.numberText(v); ok {
			dst.SetString(text)
			return nil
		}
	case kind == reflect.Slice && typ.Elem().Kind() == reflect.Uint8 && (v.Kind() == heap.KindString || blobOf(v) != nil):
		return d.blob(v, dst, was)
	case (kind == reflect.Slice || kind == reflect.Array) && v.Array() != nil,
		kind == reflect.Map && hasMembers(v),
		kind == reflect.Struct && hasMembers(v) && !d.m.layoutOf(typ).opaque:
		return d.container(v, dst, was)
	}
	return mismatch(v, dst)
}

func hasMembers(v engine.Value) bool {
	return v.Table() != nil || v.Instance() != nil && !v.IsHosted()
}

func (d *decoder) container(v engine.Value, dst, was reflect.Value) (err error) {
	if err := d.descend(v); err != nil {
		return err
	}
	defer d.ascend(v)
	switch dst.Kind() {
	case reflect.Struct:
		return d.fields(v, dst, was)
	case reflect.Map:
		err = d.entries(v, dst, was)
	default:
		err = d.items(v, dst, was)
	}
	// An unchanged copy gives back the slice or map itself, which Go may share. But
	// to assign the clone of a view is to ask for a new one.
	if err == nil && v.Origin() != nil && (d.depth > 1 || !d.m.live) && same(dst, was) {
		dst.Set(was)
	} else if err == nil {
		d.store(dst)
	}
	return err
}

// storeHeld stores the Go value of a userdata or a live instance, and reports whether
// dst can take it.
func (m *Machine) storeHeld(data, dst reflect.Value) bool {
	typ := dst.Type()
	if !data.Type().AssignableTo(typ) {
		if data.Kind() != reflect.Pointer || data.IsNil() {
			return false
		}
		if data = m.upcast(data.Elem(), pointee(typ)); !data.IsValid() {
			return false
		} else if typ.Kind() == reflect.Pointer {
			data = data.Addr()
		}
	}
	dst.Set(data)
	return true
}

// upcast returns the variable x if it is a typ, or else the typ that it embeds, or
// else the zero Value. A read-only one is copied.
func (m *Machine) upcast(x reflect.Value, typ reflect.Type) reflect.Value {
	if x.Type() == typ {
		return x
	}
	f := m.layoutOf(x.Type()).base(typ)
	if f == nil {
		return reflect.Value{}
	}
	base := reflect.Indirect(f.in(x))
	if !base.IsValid() {
		return base
	} else if base = unlocked(base); f.readonly {
		return variableOf(base)
	}
	return base
}

func (d *decoder) special(v engine.Value, dst reflect.Value) error {
	m := d.m
	switch p := dst.Addr().Interface().(type) {
	case *object.Value:
		*p = m.handOut(v)
		return nil
	case *Function:
		if v.IsNull() {
			*p = Function{}
			return nil
		} else if engine.IsCallable(v) {
			*p = m.function(v, m.root())
			return nil
		}
	case **Thread:
		switch co := engine.ThreadOf(v); {
		case v.IsNull():
			*p = nil
			return nil
		case co == nil:
		case co.Machine() != m.engine:
			return fmt.Errorf("cannot use the thread: %w", errOtherMachine)
		case co.State() == engine.ThreadIdle:
			*p = m.thread(co, []engine.Value{co.Root().Value()})
			return nil
		default:
			*p = m.thread(co, nil)
			return nil
		}
	}
	return mismatch(v, dst)
}

// dynamic fills an interface. A copy of Go's data has its own type again, if it
// still fits that.
func (d *decoder) dynamic(v engine.Value, dst, was reflect.Value) error {
	if was.IsValid() {
		was = was.Elem()
	}
	typ := d.formerType(v, was)
	if typ != nil && typ.Implements(dst.Type()) && (typ.Kind() != reflect.Func || dst.NumMethod() > 0) {
		err := d.strangers(v, typ)
		if err == nil {
			err = d.as(typ, v, dst, was)
		}
		// To store a map in place of a struct would drop its hidden fields.
		if _, changed := errors.AsType[misfit](err); !changed || dst.NumMethod() > 0 || d.purpose == asAssignment && d.m.layoutOf(typ).partial {
			return err
		}
	}
	if cause := d.m.engine.Cause(v); cause != nil && dst.Type() == reflect.TypeFor[error]() { // a script has caught it
		dst.Set(reflect.ValueOf(cause))
		return nil
	} else if dst.NumMethod() > 0 {
		return mismatch(v, dst)
	}
	return d.as(naturalType(v), v, dst, was)
}

// formerType returns the type that the copy v had in Go, or nil.
func (d *decoder) formerType(v engine.Value, was reflect.Value) reflect.Type {
	typ := goTypeOf(v)
	switch x := d.m.behind(was); {
	case !x.IsValid():
	case x.Type() == typ, blobOf(v) != nil && x.Kind() == reflect.Slice && x.Type().Elem() == reflect.TypeFor[byte]():
		return was.Type() // perhaps a pointer to it
	}
	return typ
}

// strangers returns the error for a key of v that the struct type has no field for.
func (d *decoder) strangers(v engine.Value, typ reflect.Type) error {
	if typ.Kind() != reflect.Struct {
		return nil
	}
	layout := d.m.layoutOf(typ)
	return d.eachMember(v, 0, func(key, _ engine.Value) error {
		if layout.match(key.Text()) == nil && matchAnyCase(layout.secrets, key.Text()) == nil {
			return atKey(key, misfit{fmt.Errorf("%v has no such field", typ)})
		}
		return nil
	})
}

// as stores v in the interface dst as a typ.
func (d *decoder) as(typ reflect.Type, v engine.Value, dst, was reflect.Value) error {
	if err := d.spend(1, max(typ.Size(), valueBytes)); err != nil {
		return err
	}
	if was.IsValid() && was.Type() != typ {
		was = reflect.Value{}
	}
	x := reflect.New(typ).Elem()
	if err := d.value(v, x, was); err != nil {
		return err
	}
	dst.Set(x)
	return nil
}

func naturalType(v engine.Value) reflect.Type {
	switch v.Kind() {
	case heap.KindBool:
		return reflect.TypeFor[bool]()
	case heap.KindInt:
		return reflect.TypeFor[int64]()
	case heap.KindFloat:
		return reflect.TypeFor[float64]()
	case heap.KindString:
		return reflect.TypeFor[string]()
	case heap.KindArray:
		return reflect.TypeFor[[]any]()
	case heap.KindTable:
		for key := range object.Value(handle.Shared(v)).All() {
			if key.Type() != object.TypeString {
				return reflect.TypeFor[map[any]any]()
			}
		}
		return reflect.TypeFor[map[string]any]()
	}
	if blobOf(v) != nil {
		return reflect.TypeFor[[]byte]()
	}
	return reflect.TypeFor[object.Value]()
}

// pointer makes a new variable, which starts as a copy of the old one. That may
// be shared, so it is not written to.
func (d *decoder) pointer(v engine.Value, dst, was reflect.Value) error {
	typ := dst.Type().Elem()
	if isLive(typ) && (!hasMembers(v) && !d.parses(v, typ) || d.purpose != asData && !d.m.isPlain(typ)) {
		return mismatch(v, dst)
	}
	if err := d.spend(1, max(typ.Size(), valueBytes)); err != nil {
		return err
	}
	if typ.Kind() == reflect.Pointer { // a type can point to itself
		if err := d.descend(engine.Value{}); err != nil {
			return err
		}
		defer d.ascend(engine.Value{})
	}
	p := reflect.New(typ)
	if !dst.IsNil() {
		p.Elem().Set(dst.Elem())
	}
	var old reflect.Value
	if was.IsValid() && !isLive(typ) {
		old = was.Elem()
	}
	if err := d.value(v, p.Elem(), old); err != nil {
		return err
	}
	if same(p.Elem(), old) {
		p = was
	} else {
		d.store(p)
	}
	dst.Set(p)
	return nil
}

func (d *decoder) blob(v engine.Value, dst, was reflect.Value) error {
	blob := blobOf(v)
	if blob == nil {
		blob = &engine.Blob{}
	}
	if err := d.spend(v.Len()+len(blob.Data), 1); err != nil {
		return err
	}
	dst.SetBytes(append(bytes.Clone(blob.Data), v.Text()...))
	if was.IsValid() && !d.m.live && dst.IsNil() == was.IsNil() && bytes.Equal(dst.Bytes(), was.Bytes()) {
		dst.Set(was)
	} else {
		d.store(dst)
	}
	return nil
}

// eachMember calls visit for each slot of a table, or each member of an instance
// but its methods. It pays size bytes for each.
func (d *decoder) eachMember(v engine.Value, size uintptr, visit func(key, value engine.Value) error) error {
	keys := v
	if obj := v.Instance(); obj != nil {
		keys = obj.Class().Value()
	}
	for position := 0; ; {
		key, value, next, _ := keys.RawNext(position)
		// Passing over empty slots takes time too, and so does hashing a long key.
		if err := d.spend(next-position+len(key.Text()), 1); err != nil || key.IsNull() {
			return err
		}
		if err := d.spend(1, max(size, valueBytes)); err != nil {
			return err
		}
		position = next
		if keys != v {
			if value.IsFunction() {
				continue
			}
			value, _ = v.RawGet(key)
		}
		if err := visit(key, value); err != nil {
			return err
		}
	}
}
