package engine

import (
	"cmp"
	"math"
	"strconv"
	"unsafe"

	"golang.org/x/exp/constraints"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// metamethodOf returns the metamethod of one of the five arithmetic operators.
func metamethodOf(op ir.Operator) heap.Metamethod { return heap.MetaAdd + heap.Metamethod(op) }

// arith applies one of the five arithmetic operators.
func (t *Thread) arith(op ir.Operator, x, y Value) (Value, error) {
	switch {
	case x.IsInt() && y.IsInt():
		if y.Bits() == 0 && op == ir.Divide {
			return Value{}, Errorf("division by zero")
		} else if y.Bits() == 0 && op == ir.Modulo {
			return Value{}, Errorf("modulo by zero")
		}
		return t.m.Int(intArith(op, x.AsInt(), y.AsInt())), nil
	case x.IsNumber() && y.IsNumber() && op == ir.Modulo:
		return t.m.Float(Mod(t.m.ToFloat(x), t.m.ToFloat(y))), nil
	case x.IsNumber() && y.IsNumber():
		return t.m.Float(floatArith(op, t.m.ToFloat(x), t.m.ToFloat(y))), nil
	case joins(op, x, y):
		return t.concat(x, y, false)
	}
	if fn, ok := x.Metamethod(metamethodOf(op)); ok {
		return t.Call(fn, x, y)
	}
	return Value{}, Errorf("arith op %s on between '%s' and '%s'", op, x.Kind(), y.Kind())
}

func joins(op ir.Operator, x, y Value) bool {
	return op == ir.Plus && (x.Is(heap.KindString) || y.Is(heap.KindString))
}

// intArith needs a divisor that is not zero.
func intArith(op ir.Operator, x, y int64) int64 {
	switch op {
	case ir.Plus:
		return x + y
	case ir.Minus:
		return x - y
	case ir.Times:
		return x * y
	case ir.Divide:
		return x / y
	}
	return x % y
}

// floatArith is for all but ir.Modulo. The general path uses it at float64 for
// either model: rounding that result to float32 is the same as rounding once.
func floatArith[F constraints.Float](op ir.Operator, x, y F) F {
	switch op {
	case ir.Plus:
		return x + y
	case ir.Minus:
		return x - y
	case ir.Times:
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
	a, b := math.Abs(x), math.Abs(y)
	if a < b {
		return x
	}
	// Go's Mod takes a turn for each bit of the quotient. A rounded quotient is at most
	// one too large, and either way the remainder is exact.
	if quotient := math.Trunc(a / b); quotient < 1<<53 {
		rest := math.FMA(-quotient, b, a)
		if rest < 0 {
			rest += b
		}
		return math.Copysign(rest, x)
	}
	return math.Mod(x, y)
}

// bitwise applies a bit operator to integers of a given width. Shift counts
// wrap at that width, as on x86.
func bitwise(op ir.Operator, x, y uint64, width uint64) uint64 {
	count := y & (width - 1) & 63
	switch op {
	case ir.BitAnd:
		return x & y
	case ir.BitOr:
		return x | y
	case ir.BitXor:
		return x ^ y
	case ir.ShiftLeft:
		return x << count
	case ir.ShiftRight:
		return uint64(int64(x) >> count)
	}
	if width == 32 {
		return uint64(uint32(x) >> (count & 31))
	}
	return x >> count
}

func (m *Machine) bitwise(op ir.Operator, x, y Value) (Value, error) {
	if !x.IsInt() || !y.IsInt() {
		return Value{}, Errorf("bitwise op between '%s' and '%s'", x.Kind(), y.Kind())
	}
	width := uint64(64)
	if m.Model.Int32 {
		width = 32
	}
	return m.Int(int64(bitwise(op, x.Bits(), y.Bits(), width))), nil
}

func (t *Thread) negate(x Value) (Value, error) {
	switch {
	case x.IsInt():
		return t.m.Int(-x.AsInt()), nil
	case x.IsFloat():
		return heap.Float(-x.AsFloat()), nil
	}
	if fn, ok := x.Metamethod(heap.MetaNegate); ok {
		return t.Call(fn, x)
	}
	return Value{}, Errorf("attempt to negate a %s", x.Kind())
}

// Go inlines next to nothing into a function of over 5,000 syntax nodes, and counts
// them before it inlines. These spell the loop's commonest tests in few nodes.

func ints(x, y *Value) bool    { return x.IsInt() && y.IsInt() }
func floats(x, y *Value) bool  { return x.IsFloat() && y.IsFloat() }
func numbers(x, y *Value) bool { return x.IsNumber() && y.IsNumber() }

// toFloat converts a number to the model's floats.
func toFloat[F constraints.Float](v *Value) F {
	if v.IsInt() {
		return F(v.AsInt())
	}
	return F(v.AsFloat())
}

func widthOf[I constraints.Signed]() uint64 { return 8 * uint64(unsafe.Sizeof(I(0))) }

func intOrder(x, y *Value) ir.Order {
	if x.AsInt() < y.AsInt() {
		return ir.Less
	} else if x.AsInt() == y.AsInt() {
		return ir.Equal
	}
	return ir.Greater
}

func orderOf(difference int64) ir.Order {
	switch {
	case difference < 0:
		return ir.Less
	case difference == 0:
		return ir.Equal
	}
	return ir.Greater
}

// Compare is the operator <=>. As in sq, two floats are equal only if their bits
// are, and what is neither equal nor less is greater: NaN, and the other zero.
func (t *Thread) Compare(x, y Value) (int64, error) {
	switch kind := x.Kind(); {
	case x.IsInt() && y.IsInt():
		return int64(cmp.Compare(x.AsInt(), y.AsInt())), nil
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
	case kind == heap.KindString:
		return heap.CompareText(x.AsText(), y.AsText()), t.m.ChargeItems(min(x.TextLen(), y.TextLen()) / 4)
	case kind == heap.KindBool:
		return x.AsInt() - y.AsInt(), nil
	}
	return t.compareObjects(x, y)
}

func (t *Thread) compareObjects(x, y Value) (int64, error) {
	fn, ok := x.Metamethod(heap.MetaCompare)
	if !ok && x.Origin() != nil {
		var err error
		if fn, err = t.m.Binder.Order(x); err != nil {
			return 0, err
		}
		ok = !fn.IsNull()
	}
	if !ok {
		if t.m.Serial(x) < t.m.Serial(y) {
			return -1, nil
		}
		return 1, nil
	}
	result, err := t.Call(fn, x, y)
	if err == nil && !result.IsInt() {
		err = Errorf("_cmp must return an integer")
	}
	return result.AsInt(), err
}

func (t *Thread) typeOf(v *Value) (Value, error) {
	fn, ok := v.Metamethod(heap.MetaTypeOf)
	if !ok {
		return v.Kind().Name(), nil
	}
	if n := NativeOf(fn); n != nil && n.Quick != nil && n.takes(1) && !n.refusesThis(v) && t.m.tracer == nil && !t.m.Plain {
		if name, ok := n.Quick(t, v.Span(1)); ok {
			t.m.Fuel--
			return name, nil
		}
	}
	return t.Call(fn, *v)
}

func (m *Machine) instanceOf(obj, class Value) (Value, error) {
	if !class.Is(heap.KindClass) {
		return Value{}, Errorf("cannot apply instanceof between a %s and a %s", class.Kind(), obj.Kind())
	}
	if !obj.Is(heap.KindInstance) {
		return heap.Bool(false), nil
	}
	c, hops := obj.AsInstance().Layout(), 0
	for ; c != nil && c != class.AsClass(); c = c.Base() {
		hops++
	}
	return heap.Bool(c != nil), m.ChargeItems(hops)
}

// ToString converts v as concatenation does.
func (t *Thread) ToString(v Value) (Value, error) {
	switch {
	case v.Is(heap.KindString):
		return v, nil
	case !v.IsObject():
		return t.m.ScalarText(v), nil
	}
	if fn, ok := v.Metamethod(heap.MetaToString); ok {
		if text, err := t.Call(fn, v); err != nil || text.Is(heap.KindString) {
			return text, err
		}
	}
	// The doubled prefix and the twelve digits are what sq prints on Linux.
	address := strconv.FormatUint(0x500000000000+16*uint64(t.m.Serial(v)), 16)
	return t.m.NewString("(" + v.Kind().String() + " : 0x0x" + address + ")")
}

// toStringBeside is ToString for a caller that holds another value meanwhile.
func (t *Thread) toStringBeside(v, other Value) (Value, error) {
	defer t.m.PopRoots(t.m.PushRoots(other))
	return t.ToString(v)
}

// concat is [heap.Heap.Concat] for any x and y of which one is a string.
func (t *Thread) concat(x, y Value, chained bool) (_ Value, err error) {
	if x.IsObject() {
		x, err = t.toStringBeside(x, y)
	} else if y.IsObject() {
		y, err = t.toStringBeside(y, x)
	}
	if err != nil {
		return Value{}, err
	}
	return t.m.Concat(x, y, chained)
}
