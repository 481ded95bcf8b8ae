package engine

import (
	"cmp"
	"math"
	"strconv"

	"golang.org/x/exp/constraints"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/text/ctext"
)

const arithSymbols = "+-*/%" // indexed by metamethod

// arith applies one of the five arithmetic operators.
func (t *Thread) arith(op metamethod, x, y Value) (Value, error) {
	switch {
	case x.isInt() && y.isInt():
		if y.bits == 0 && op == metaDiv {
			return Value{}, Errorf("division by zero")
		} else if y.bits == 0 && op == metaModulo {
			return Value{}, Errorf("modulo by zero")
		}
		return t.m.Int(intArith(op, int64(x.bits), int64(y.bits))), nil
	case x.IsNumber() && y.IsNumber() && op == metaModulo:
		return t.m.Float(Mod(t.m.ToFloat(x), t.m.ToFloat(y))), nil
	case x.IsNumber() && y.IsNumber():
		return t.m.Float(floatArith(op, t.m.ToFloat(x), t.m.ToFloat(y))), nil
	case joins(op, x, y):
		return t.concat(x, y, false)
	}
	if fn, ok := x.metamethod(op); ok {
		return t.Call(fn, x, y)
	}
	return Value{}, Errorf("arith op %c on between '%s' and '%s'", arithSymbols[op], x.Kind(), y.Kind())
}

func joins(op metamethod, x, y Value) bool {
	return op == metaAdd && (x.is(KindString) || y.is(KindString))
}

// intArith needs a divisor that is not zero.
func intArith(op metamethod, x, y int64) int64 {
	switch op {
	case metaAdd:
		return x + y
	case metaSub:
		return x - y
	case metaMul:
		return x * y
	case metaDiv:
		return x / y
	}
	return x % y
}

// floatArith is for all but metaModulo. The general path uses it at float64 for
// either model: rounding that result to float32 is the same as rounding once.
func floatArith[F constraints.Float](op metamethod, x, y F) F {
	switch op {
	case metaAdd:
		return x + y
	case metaSub:
		return x - y
	case metaMul:
		return x * y
	}
	return x / y
}

// Mod is C's fmod, down to the sign of its NaNs on x86.
func Mod(x, y float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case math.IsNaN(y):
		return y
	case y == 0 || math.IsInf(x, 0):
		return math.Copysign(math.NaN(), -1)
	}
	return math.Mod(x, y)
}

// bitwise applies a bit operator to integers of a given width. Shift counts
// wrap at that width, as on x86.
func bitwise(op uint8, x, y uint64, width uint64) uint64 {
	count := y & (width - 1) & 63
	switch op {
	case bytecode.BitAnd:
		return x & y
	case bytecode.BitOr:
		return x | y
	case bytecode.BitXor:
		return x ^ y
	case bytecode.BitShiftLeft:
		return x << count
	case bytecode.BitShiftRight:
		return uint64(int64(x) >> count)
	}
	return x & (math.MaxUint64 >> (-width & 63)) >> count
}

func (m *Machine) bitwise(op uint8, x, y Value) (Value, error) {
	if !x.isInt() || !y.isInt() {
		return Value{}, Errorf("bitwise op between '%s' and '%s'", x.Kind(), y.Kind())
	}
	width := uint64(64)
	if m.Model.Int32 {
		width = 32
	}
	return m.Int(int64(bitwise(op, x.bits, y.bits, width))), nil
}

func (t *Thread) negate(x Value) (Value, error) {
	switch {
	case x.isInt():
		return t.m.Int(-int64(x.bits)), nil
	case x.isFloat():
		return Float(-x.float()), nil
	}
	if fn, ok := x.metamethod(metaNegate); ok {
		return t.Call(fn, x)
	}
	return Value{}, Errorf("attempt to negate a %s", x.Kind())
}

// Equal is the operator ==, which calls no metamethod.
func (m *Machine) Equal(x, y Value) bool {
	if x.isFloat() && y.IsNumber() || y.isFloat() && x.IsNumber() {
		return m.ToFloat(x) == m.ToFloat(y)
	}
	if x.bits == y.bits && x.ref != y.ref {
		m.ChargeKey(x)
	}
	return identical(x, y)
}

// An order is a set of the outcomes of a comparison.
type order = uint8

const (
	less order = 1 << iota
	equal
	greater
	anyOrder = less | equal | greater
)

func orderOf(difference int64) order {
	switch {
	case difference < 0:
		return less
	case difference == 0:
		return equal
	}
	return greater
}

// Compare is the operator <=>. As in sq, two floats are equal only if their bits
// are, and what is neither equal nor less is greater: NaN, and the other zero.
func (t *Thread) Compare(x, y Value) (int64, error) {
	switch kind := x.Kind(); {
	case x.isInt() && y.isInt():
		return int64(cmp.Compare(int64(x.bits), int64(y.bits))), nil
	case x == y:
		return 0, nil
	case x.IsNumber() && y.IsNumber():
		a, b := t.m.ToFloat(x), t.m.ToFloat(y)
		if a < b {
			return -1, nil
		} else if a == b && kind != y.Kind() {
			return 0, nil
		}
		return 1, nil
	case x.IsNull():
		return -1, nil
	case y.IsNull():
		return 1, nil
	case kind != y.Kind():
		return 0, Errorf("comparison between '%s' and '%s'", describeKey(x), describeKey(y))
	case kind == KindString:
		return compareText(x.text(), y.text()), t.m.ChargeItems(min(x.textLen(), y.textLen()) / 4)
	case kind == KindBool:
		return int64(x.bits) - int64(y.bits), nil
	}
	return t.compareObjects(x, y)
}

func (t *Thread) compareObjects(x, y Value) (int64, error) {
	fn, ok := x.metamethod(metaCompare)
	if !ok {
		if t.m.serial(x) < t.m.serial(y) {
			return -1, nil
		}
		return 1, nil
	}
	result, err := t.Call(fn, x, y)
	if err == nil && !result.isInt() {
		err = Errorf("_cmp must return an integer")
	}
	return int64(result.bits), err
}

func (t *Thread) typeOf(v Value) (Value, error) {
	if fn, ok := v.metamethod(metaTypeOf); ok {
		return t.Call(fn, v)
	}
	return v.Kind().Name(), nil
}

func (m *Machine) instanceOf(obj, class Value) (Value, error) {
	if !class.is(KindClass) {
		return Value{}, Errorf("cannot apply instanceof between a %s and a %s", class.Kind(), obj.Kind())
	}
	if !obj.is(KindInstance) {
		return Bool(false), nil
	}
	c, hops := obj.instance().class, 0
	for ; c != nil && c != class.class(); c = c.base {
		hops++
	}
	return Bool(c != nil), m.ChargeItems(hops)
}

// scalarRoom holds the text of any number.
const scalarRoom = 32

// appendScalar appends the text of a value that is no string and no object.
func appendScalar(dst []byte, v Value) []byte {
	switch v.Kind() {
	case KindInt:
		return strconv.AppendInt(dst, int64(v.bits), 10)
	case KindFloat:
		return ctext.AppendFloat(dst, v.float(), 6)
	case KindBool:
		return strconv.AppendBool(dst, v.bits != 0)
	}
	return append(dst, "null"...)
}

// String returns the text of a string or scalar, and the type of an object.
func (v Value) String() string {
	switch {
	case v.is(KindString):
		return v.text()
	case v.isObject():
		return "(" + v.Kind().String() + ")"
	}
	return string(appendScalar(nil, v))
}

// ToString converts v as concatenation does.
func (t *Thread) ToString(v Value) (Value, error) {
	var room [scalarRoom]byte
	switch {
	case v.is(KindString):
		return v, nil
	case !v.isObject():
		return t.m.NewStringFromBytes(appendScalar(room[:0], v))
	}
	if fn, ok := v.metamethod(metaToString); ok {
		if text, err := t.Call(fn, v); err != nil || text.is(KindString) {
			return text, err
		}
	}
	// The doubled prefix and the twelve digits are what sq prints on Linux.
	address := strconv.FormatUint(0x500000000000+16*uint64(t.m.serial(v)), 16)
	return t.m.NewString("(" + v.Kind().String() + " : 0x0x" + address + ")")
}

// toStringBeside is ToString for a caller that holds another value meanwhile.
func (t *Thread) toStringBeside(v, other Value) (Value, error) {
	defer t.m.drop(t.m.carry(other))
	return t.ToString(v)
}

// draftRoom is the spare room in a string that is about to be appended to.
const draftRoom = 16

// concat joins the texts of x and y, of which at least one is a string. A draft
// is good only as the x of another concat.
func (t *Thread) concat(x, y Value, draft bool) (_ Value, err error) {
	if x.isObject() {
		x, err = t.toStringBeside(x, y)
	} else if y.isObject() {
		y, err = t.toStringBeside(y, x)
	}
	spare := 0
	if draft {
		spare = draftRoom
	}
	var room [scalarRoom]byte
	var joined *textBuffer
	switch {
	case err != nil:
	case !x.is(KindString):
		joined, err = t.m.joinText(borrow(appendScalar(room[:0], x)), y.text(), spare)
	case !y.is(KindString):
		joined, err = t.m.appendText(x, borrow(appendScalar(room[:0], y)), spare)
	case x.textLen() == 0:
		return y, nil
	default:
		joined, err = t.m.appendText(x, y.text(), spare)
	}
	switch {
	case err != nil:
		return Value{}, err
	case draft:
		return joined.draft(), nil
	}
	return joined.seal(), nil
}
