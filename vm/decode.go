package vm

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// Decode stores a script value in the variable that target points to. It runs no
// script code, and reverses [Machine.ValueOf]:
//
//   - A number goes into any type of number in which it fits: 2.0 fits an int,
//     and neither 2.5 nor 300 fits an int8. Nothing else is coerced.
//   - An array fills a slice or an array, and a blob or string a []byte.
//   - A table or instance fills a map or a struct. Keys match fields exactly, or
//     else without regard to case. Other keys are ignored, and other fields keep
//     their values.
//   - An instance that holds a Go pointer gives that pointer, or a copy of its struct.
//   - A function gives a [Function], or a func as in [Function.As], and a thread
//     gives a [*Thread].
//   - Null gives a nil pointer, slice, map, func or interface.
//   - An [object.Value] takes any value as it is.
//
// An any gets nil, bool, int64, float64, string, []byte, []any, map[string]any
// (or map[any]any, if a key is no string), a Go pointer, or else an [object.Value].
//
// Data that contains itself or is more than 10,000 deep is an error, and so is
// data whose copy would be larger than the machine's memory cap.
func (m *Machine) Decode(v object.Value, target any) error {
	if err := m.check(); err != nil {
		return err
	}
	p := reflect.ValueOf(target)
	if p.Kind() != reflect.Pointer || p.IsNil() {
		return fmt.Errorf("the target of Decode must point to a variable, and is %s", describeGo(target))
	}
	h := handle.Handle(v)
	if h.IsForeign(m.engine) { // the handles in the copy must be its machine's
		m = h.Owner().Host.(*Machine)
	}
	return m.decode(h.Value(), p.Elem(), asData)
}

// A purpose says what a decoded value is for.
type purpose bool

const (
	asData purpose = false // the host has asked for it
	// asArgument is for what a script passes or assigns. There a table must not
	// pass for one of the host's own objects.
	asArgument purpose = true
)

func (m *Machine) decode(v engine.Value, dst reflect.Value, p purpose) (err error) {
	if decodeScalar(v, dst) {
		return nil
	}
	defer catch(&err)
	d := decoder{walk[engine.Value]{m: m}, p}
	return public(d.value(v, dst))
}

// decodeScalar stores a number, bool or string, and reports whether it could. It
// does not let dst escape.
func decodeScalar(v engine.Value, dst reflect.Value) bool {
	switch kind := dst.Kind(); {
	case kind == reflect.String && v.Kind() == engine.KindString:
		dst.SetString(v.Text())
	case kind == reflect.Bool && v.Kind() == engine.KindBool:
		dst.SetBool(v.Truth())
	case kind == reflect.Float64 && v.IsNumber(), kind == reflect.Float32 && v.IsNumber() && fitsFloat32(v.Float()):
		dst.SetFloat(v.Float())
	case dst.CanInt() && isWhole(v) && !dst.OverflowInt(v.Int()):
		dst.SetInt(v.Int())
	case dst.CanUint() && isWhole(v) && v.Int() >= 0 && !dst.OverflowUint(uint64(v.Int())):
		dst.SetUint(uint64(v.Int()))
	default:
		return false
	}
	return true
}

// isWhole reports whether v is a number that an int64 holds exactly.
func isWhole(v engine.Value) bool {
	if v.Kind() != engine.KindFloat {
		return v.Kind() == engine.KindInt
	}
	f := v.Float()
	return f == math.Trunc(f) && f >= -0x1p63 && f < 0x1p63
}

// mismatch returns the error for a value that dst cannot hold.
func mismatch(v engine.Value, dst reflect.Value) error {
	switch data := v.Data(); {
	case v.IsNumber() && (dst.CanInt() || dst.CanUint() || dst.CanFloat()):
		return fmt.Errorf("%s %s does not fit in %v", v.Kind(), v, dst.Type())
	case v.IsHosted() && data == nil:
		return errors.New("the instance has no Go value yet: call base.constructor first")
	case blobOf(v) != nil:
		return fmt.Errorf("cannot use blob as %v", dst.Type())
	case data != nil:
		return fmt.Errorf("cannot use %s of %T as %v", v.Kind(), data, dst.Type())
	}
	return fmt.Errorf("cannot use %s as %v", v.Kind(), dst.Type())
}

func blobOf(v engine.Value) *engine.Blob {
	blob, _ := v.Data().(*engine.Blob)
	return blob
}

type decoder struct {
	walk[engine.Value]
	purpose purpose
}

func (d *decoder) value(v engine.Value, dst reflect.Value) error {
	if decodeScalar(v, dst) {
		return nil
	}
	typ := dst.Type()
	if isSpecial(typ) {
		return d.special(v, dst)
	}
	if data := reflect.ValueOf(v.Data()); data.IsValid() && blobOf(v) == nil {
		switch {
		case data.Type().AssignableTo(typ):
			dst.Set(data)
			return nil
		case data.Kind() == reflect.Pointer && data.Type().Elem() == typ && !data.IsNil():
			dst.Set(data.Elem())
			return nil
		case typ.Kind() != reflect.Pointer || isLive(typ.Elem()):
			return mismatch(v, dst)
		}
	}
	switch kind := typ.Kind(); {
	case v.IsNull() && (kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Map || kind == reflect.Func || kind == reflect.Interface):
		dst.SetZero()
		return nil
	case kind == reflect.Func && engine.IsCallable(v):
		return d.m.function(v, d.m.root()).store(dst)
	case kind == reflect.Interface && typ.NumMethod() == 0:
		return d.natural(v, dst)
	case kind == reflect.Pointer:
		return d.pointer(v, dst)
	case kind == reflect.Slice && typ.Elem().Kind() == reflect.Uint8 && (v.Kind() == engine.KindString || blobOf(v) != nil):
		return d.bytes(v, dst)
	case (kind == reflect.Slice || kind == reflect.Array) && v.Array() != nil:
		return d.within(v, dst, d.items)
	case kind == reflect.Map && hasMembers(v):
		return d.within(v, dst, d.entries)
	case kind == reflect.Struct && hasMembers(v) && !d.m.layoutOf(typ).opaque:
		return d.within(v, dst, d.fields)
	}
	return mismatch(v, dst)
}

func hasMembers(v engine.Value) bool {
	return v.Table() != nil || v.Instance() != nil && !v.IsHosted()
}

func (d *decoder) within(v engine.Value, dst reflect.Value, fill func(engine.Value, reflect.Value) error) error {
	if err := d.descend(v); err != nil {
		return err
	}
	defer d.ascend(v)
	return fill(v, dst)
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

// natural fills an any.
func (d *decoder) natural(v engine.Value, dst reflect.Value) error {
	typ := naturalType(v)
	if err := d.spend(1, max(typ.Size(), valueBytes)); err != nil {
		return err
	}
	x := reflect.New(typ).Elem()
	if err := d.value(v, x); err != nil {
		return err
	}
	dst.Set(x)
	return nil
}

func naturalType(v engine.Value) reflect.Type {
	switch v.Kind() {
	case engine.KindBool:
		return reflect.TypeFor[bool]()
	case engine.KindInt:
		return reflect.TypeFor[int64]()
	case engine.KindFloat:
		return reflect.TypeFor[float64]()
	case engine.KindString:
		return reflect.TypeFor[string]()
	case engine.KindArray:
		return reflect.TypeFor[[]any]()
	case engine.KindTable:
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
func (d *decoder) pointer(v engine.Value, dst reflect.Value) error {
	typ := dst.Type().Elem()
	if isLive(typ) && (!hasMembers(v) || d.purpose == asArgument && !d.m.isPlain(typ)) {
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
	if err := d.value(v, p.Elem()); err != nil {
		return err
	}
	dst.Set(p)
	return nil
}

func (d *decoder) bytes(v engine.Value, dst reflect.Value) error {
	blob := blobOf(v)
	if blob == nil {
		blob = &engine.Blob{}
	}
	if err := d.spend(v.Len()+len(blob.Data), 1); err != nil {
		return err
	}
	dst.SetBytes(append(bytes.Clone(blob.Data), v.Text()...))
	return nil
}

func (d *decoder) items(v engine.Value, dst reflect.Value) error {
	n := v.Len()
	if err := d.spend(n, max(dst.Type().Elem().Size(), valueBytes)); err != nil {
		return err
	}
	if dst.Kind() == reflect.Slice {
		dst.Set(reflect.MakeSlice(dst.Type(), n, n))
	} else if dst.Len() != n {
		return fmt.Errorf("cannot use array of length %d as %v", n, dst.Type())
	}
	for i, item := range v.Array().Items() {
		if err := d.value(item.Strong(), dst.Index(i)); err != nil {
			return atIndex(i, err)
		}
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

func (d *decoder) entries(v engine.Value, dst reflect.Value) error {
	typ := dst.Type()
	if err := d.spend(1, objectBytes); err != nil {
		return err
	}
	dst.Set(reflect.MakeMap(typ))
	key, value := reflect.New(typ.Key()).Elem(), reflect.New(typ.Elem()).Elem()
	return d.eachMember(v, typ.Key().Size()+typ.Elem().Size(), func(k, item engine.Value) error {
		key.SetZero()
		value.SetZero()
		if err := d.key(k, key); err != nil {
			return fmt.Errorf("a key: %w", err)
		}
		if err := d.value(item, value); err != nil {
			return atKey(k, err)
		}
		before := dst.Len()
		if dst.SetMapIndex(key, value); dst.Len() == before {
			return atKey(k, fmt.Errorf("two keys are the same %v", typ.Key()))
		}
		return nil
	})
}

// key is value, but a container stays a script value, as Go cannot hash its copy.
func (d *decoder) key(v engine.Value, dst reflect.Value) error {
	if dst.Type() == reflect.TypeFor[any]() && (v.Table() != nil || v.Array() != nil || blobOf(v) != nil) {
		dst.Set(reflect.ValueOf(d.m.handOut(v)))
		return nil
	}
	if err := d.value(v, dst); err != nil {
		return err
	}
	if !dst.Comparable() {
		return mismatch(v, dst)
	}
	return nil
}

func (d *decoder) fields(v engine.Value, dst reflect.Value) error {
	layout := d.m.layoutOf(dst.Type())
	return d.eachMember(v, 0, func(key, value engine.Value) error {
		f := layout.match(key.Text())
		if f == nil {
			return nil
		}
		if f.name != key.Text() {
			if _, exact := v.RawGet(d.m.engine.Name(f.name)); exact {
				return nil
			}
		}
		member, err := f.makeIn(dst)
		if err == nil {
			err = d.value(value, member)
		}
		if err != nil {
			return at("."+f.name, err)
		}
		return nil
	})
}
