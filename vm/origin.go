package vm

// A table or array that is a copy of Go's data has an origin: the struct, or a
// shallow clone of the slice or map, as it was then. On the way back, whatever
// still reads as it did is taken from there. So a round trip keeps what a script
// cannot see: hidden fields, the low bits of a float64, the type inside an any.

import (
	"math"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// originOf returns what the copy v was made from, or the zero Value.
func originOf(v engine.Value) reflect.Value { return reflect.ValueOf(v.Origin()) }

// remember returns the origin for a copy of x.
func (m *Machine) remember(x reflect.Value) heap.Origin {
	typ := x.Type()
	switch {
	case x.Kind() == reflect.Struct || x.Kind() == reflect.Array:
		return heap.Origin{Data: x.Interface(), Size: int(typ.Size())}
	case x.IsNil():
		return heap.Origin{Data: x.Interface()}
	case x.Kind() == reflect.Slice && m.isExact(typ.Elem()):
		return heap.Origin{Data: reflect.MakeSlice(typ, 0, 0).Interface()}
	case x.Kind() == reflect.Map && m.isExact(typ.Key()) && m.isExact(typ.Elem()) && typ.Elem().Kind() != reflect.Struct:
		return heap.Origin{Data: reflect.MakeMap(typ).Interface(), Size: objectBytes}
	}
	return heap.Origin{Data: shallowClone(x).Interface(), Size: x.Len() * int(itemSize(typ))}
}

// isExact reports whether the script's value alone is enough to make a typ again.
func (m *Machine) isExact(typ reflect.Type) bool {
	switch typ.Kind() {
	case reflect.Float64:
		return m.engine.Model.Double
	case reflect.Interface, reflect.Func, reflect.Map, reflect.Slice:
		return false
	case reflect.Pointer:
		return isLive(typ.Elem()) && !isSpecial(typ)
	case reflect.Struct:
		return isLive(typ)
	}
	return !isJSONNumber(typ)
}

func itemSize(collection reflect.Type) uintptr {
	if collection.Kind() == reflect.Map {
		return collection.Key().Size() + collection.Elem().Size()
	}
	return collection.Elem().Size()
}

// shallowClone copies one level of a slice or map. It returns anything else as it is.
func shallowClone(x reflect.Value) reflect.Value {
	switch {
	case x.Kind() == reflect.Slice && !x.IsNil():
		twin := reflect.MakeSlice(x.Type(), x.Len(), x.Len())
		reflect.Copy(twin, x)
		return twin
	case x.Kind() == reflect.Map && !x.IsNil():
		twin := reflect.MakeMapWithSize(x.Type(), x.Len())
		for key, value := range x.Seq2() {
			twin.SetMapIndex(key, value)
		}
		return twin
	}
	return x
}

// A reading is a value that is no copy, as scripts see it. Go's values and a
// script's are compared by their readings.
type reading struct {
	value engine.Value
	text  string
	fn    reflect.Value // a Go func
}

func textReading(s string) reading { return reading{value: heap.KindString.Name(), text: s} }

func readingOf(v engine.Value) reading {
	if v.Kind() == heap.KindString {
		return textReading(v.Text())
	} else if n := engine.NativeOf(v); n != nil && reflect.ValueOf(n.Origin).Kind() == reflect.Func {
		return reading{fn: reflect.ValueOf(n.Origin)}
	}
	return reading{value: v}
}

// read returns the reading of x, if it has one.
func (m *Machine) read(x reflect.Value) (reading, bool) {
	x = m.behind(x)
	switch {
	case !x.IsValid() || isNil(x):
		return reading{}, true
	case x.Kind() == reflect.String && !isJSONNumber(x.Type()):
		return textReading(x.String()), true
	case x.Kind() == reflect.Func:
		return reading{fn: reflect.ValueOf(x.Interface())}, true
	case x.Kind() != reflect.Struct && x.Kind() != reflect.Pointer:
		v, ok := m.scalar(x)
		return reading{value: v}, ok
	}
	switch x.Type() {
	case reflect.TypeFor[object.Value]():
		v := handle.Handle(x.Interface().(object.Value)).Value()
		if v.IsNumber() {
			v = m.engine.Adopt(v)
		}
		return readingOf(v), true
	case reflect.TypeFor[Function]():
		return readingOf(x.Interface().(Function).fn), true
	case reflect.TypeFor[*Thread]():
		if co := x.Interface().(*Thread).co; co != nil {
			return readingOf(co.Value()), true
		}
	}
	return reading{}, false
}

// behind follows the interfaces and pointers that scripts do not see.
func (m *Machine) behind(x reflect.Value) reflect.Value {
	for range uncheckedDepth { // a pointer can lead to itself
		if x.Kind() != reflect.Interface && (x.Kind() != reflect.Pointer || isLive(x.Type().Elem())) {
			break
		}
		x = x.Elem()
	}
	return x
}

// readsAs reports whether x exists, and scripts see it as v.
func (m *Machine) readsAs(x reflect.Value, v engine.Value) bool {
	if !x.IsValid() {
		return false
	}
	r, ok := m.read(x)
	return ok && r == readingOf(v)
}

// A pool finds Go's values by their readings, for the items that a script has moved.
type pool map[reading][]reflect.Value

func (p pool) add(m *Machine, x reflect.Value) {
	if r, ok := m.read(x); ok {
		p[r] = append(p[r], x)
	}
}

// take returns the values that read as v in their order, and then the last again.
func (p pool) take(v engine.Value) reflect.Value {
	r := readingOf(v)
	found := p[r]
	if len(found) == 0 {
		return reflect.Value{}
	} else if len(found) > 1 {
		p[r] = found[1:]
	}
	return found[0]
}

// same reports whether two values of one type have the same content, down to
// their pointers. Unlike ==, it takes NaNs, slices, maps and funcs.
func same(a, b reflect.Value) bool { return sameWithin(a, b, maxDepth()) }

func sameWithin(a, b reflect.Value, depth int) bool {
	if depth--; depth < 0 || !a.IsValid() || !b.IsValid() {
		return a.IsValid() == b.IsValid() && depth >= 0
	}
	switch a.Kind() {
	case reflect.Float32, reflect.Float64:
		return math.Float64bits(a.Float()) == math.Float64bits(b.Float())
	case reflect.Interface:
		return (a.IsNil() || b.IsNil() || a.Elem().Type() == b.Elem().Type()) && sameWithin(a.Elem(), b.Elem(), depth)
	case reflect.Func:
		if a.CanInterface() && b.CanInterface() { // closures of one function share their Pointer
			return reading{fn: reflect.ValueOf(a.Interface())} == reading{fn: reflect.ValueOf(b.Interface())}
		}
		return a.Pointer() == b.Pointer()
	case reflect.Struct:
		for i := range a.NumField() {
			if !sameWithin(a.Field(i), b.Field(i), depth) {
				return false
			}
		}
		return true
	case reflect.Slice, reflect.Map:
		if a.Len() != b.Len() || a.IsNil() != b.IsNil() {
			return false
		}
		return a.Pointer() == b.Pointer() || sameItems(a, b, depth)
	case reflect.Array:
		return sameItems(a, b, depth)
	}
	return a.Equal(b)
}

func sameItems(a, b reflect.Value, depth int) bool {
	if a.Kind() == reflect.Map {
		for key, value := range a.Seq2() {
			if !sameWithin(value, b.MapIndex(key), depth) {
				return false
			}
		}
		return true
	}
	for i := range a.Len() {
		if !sameWithin(a.Index(i), b.Index(i), depth) {
			return false
		}
	}
	return true
}
