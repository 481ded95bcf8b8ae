package vm

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/object"
)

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
		return heap.Bool(x), true
	case object.Value:
		v, err := m.takeIn(x)
		return v, err == nil
	}
	return m.encodeKind(reflect.ValueOf(x))
}

// encodeKind is encodeScalar for every type of number, bool and string.
func (m *Machine) encodeKind(x reflect.Value) (engine.Value, bool) {
	v, ok := m.scalar(x)
	if ok && x.Type() != predeclared[x.Kind()] {
		m.sendNamed(x.Type(), v)
	}
	return v, ok
}

// predeclared holds the types that have no methods, by their kind.
var predeclared = func() (types [reflect.String + 1]reflect.Type) {
	for _, x := range []any{
		false, "", 0, int8(0), int16(0), int32(0), int64(0), float32(0), 0.0,
		uint(0), uint8(0), uint16(0), uint32(0), uint64(0), uintptr(0),
	} {
		types[reflect.TypeOf(x).Kind()] = reflect.TypeOf(x)
	}
	return types
}()

func (m *Machine) scalar(x reflect.Value) (engine.Value, bool) {
	switch {
	case x.CanInt():
		return m.int(x.Int())
	case x.CanFloat():
		return m.float(x.Float())
	case x.CanUint() && x.Uint() <= math.MaxInt64:
		return m.int(int64(x.Uint()))
	case x.Kind() == reflect.Bool:
		return heap.Bool(x.Bool()), true
	case x.Kind() != reflect.String:
	case isJSONNumber(x.Type()):
		return m.number(x.String())
	case x.Len() <= largeCopy:
		v, err := m.engine.NewString(x.String())
		return v, err == nil
	}
	return engine.Value{}, false
}

func (m *Machine) int(i int64) (engine.Value, bool) {
	return heap.Int(i), !m.engine.Model.Int32 || i == int64(int32(i))
}

func (m *Machine) float(f float64) (engine.Value, bool) {
	if m.engine.Model.Double {
		return heap.Float(f), true
	}
	return heap.Float(float64(float32(f))), fitsFloat32(f)
}

// fitsFloat32 allows for rounding, but not to infinity.
func fitsFloat32(f float64) bool {
	const overflow = 0x1p128 - 0x1p103
	return !(math.Abs(f) >= overflow) || math.IsInf(f, 0)
}

// isJSONNumber goes by the name, so that a program without JSON does not link it.
func isJSONNumber(typ reflect.Type) bool {
	return typ != predeclared[reflect.String] && typ.Kind() == reflect.String && typ.Name() == "Number" && typ.PkgPath() == "encoding/json"
}

// number converts the text of a json.Number, of which the empty one is zero.
func (m *Machine) number(text string) (engine.Value, bool) {
	if text == "" {
		return heap.Int(0), true
	} else if strings.ContainsAny(text, ".eE") {
		f, err := strconv.ParseFloat(text, 64)
		v, ok := m.float(f)
		return v, ok && err == nil
	}
	i, err := strconv.ParseInt(text, 10, 64)
	v, ok := m.int(i)
	return v, ok && err == nil
}

// numberText is the inverse of number. It fails for what JSON cannot spell.
func (m *Machine) numberText(v engine.Value) (string, bool) {
	if v.Kind() == heap.KindInt {
		return v.String(), true
	}
	f, width := v.Float(), 32
	if m.engine.Model.Double || f != float64(float32(f)) {
		width = 64
	}
	text := strconv.FormatFloat(f, 'g', -1, width)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text, !math.IsNaN(f) && !math.IsInf(f, 0)
}

// unfit returns the error for a number that encodeKind has refused, or else nil.
func unfit(x reflect.Value) error {
	switch {
	case x.CanFloat():
		return fmt.Errorf("%v %v does not fit in float32", x.Type(), x.Float())
	case x.CanInt():
		return fmt.Errorf("%v %d does not fit in a 32-bit integer", x.Type(), x.Int())
	case x.CanUint():
		return fmt.Errorf("%v %d does not fit in the machine's integers", x.Type(), x.Uint())
	case isJSONNumber(x.Type()):
		return fmt.Errorf("json.Number %.40q is none of the machine's numbers", x.String())
	}
	return nil
}

// decodeScalar stores a number, bool or string, and reports whether it could. It
// does not let dst escape.
func decodeScalar(v engine.Value, dst reflect.Value) bool {
	switch kind := dst.Kind(); {
	case kind == reflect.String && v.Kind() == heap.KindString:
		dst.SetString(v.Text())
	case kind == reflect.Bool && v.Kind() == heap.KindBool:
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

// assignScalar is decodeScalar for a script's assignment. A float64 that is given
// the float32 that it reads as keeps its precision. A whole literal is the exception,
// since a script that writes 1.0 does not mean 0.99999999.
func (m *Machine) assignScalar(v engine.Value, dst reflect.Value) bool {
	if kind := dst.Kind(); kind != reflect.Float64 || v.Kind() != heap.KindFloat {
		if kind == reflect.String {
			m.engine.StoreText(v)
		}
		return decodeScalar(v, dst)
	}
	if f := v.Float(); m.engine.Model.Double || f != float64(float32(dst.Float())) || isWhole(v) && m.engine.AssignsLiteral() {
		dst.SetFloat(f)
	}
	return true
}

// isWhole reports whether v is a number that an int64 holds exactly.
func isWhole(v engine.Value) bool {
	if v.Kind() != heap.KindFloat {
		return v.Kind() == heap.KindInt
	}
	f := v.Float()
	return f == math.Trunc(f) && f >= -0x1p63 && f < 0x1p63
}
