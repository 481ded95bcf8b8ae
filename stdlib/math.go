package stdlib

import (
	"math"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/object"
)

// Scripts can print the sign of a NaN, so an argument outside a function's
// domain gives the one that glibc does on x86.
const (
	positiveNaN = 0x7FF8 << 48
	negativeNaN = 0xFFF8 << 48
)

var mathGlobals = append(globals(
	intrinsic(engine.IntrinsicSqrt, unary("sqrt", math.Sqrt, negativeNaN)),
	unary("sin", math.Sin, negativeNaN),
	unary("cos", math.Cos, negativeNaN),
	unary("asin", math.Asin, positiveNaN),
	unary("acos", math.Acos, positiveNaN),
	unary("log", math.Log, negativeNaN),
	unary("log10", log10, positiveNaN),
	unary("tan", math.Tan, negativeNaN),
	unary("atan", math.Atan, positiveNaN),
	quick(quickBinary(math.Atan2), builtin("atan2", 3, ".nn", func(t *engine.Thread) (engine.Value, error) { return applyBinary(t, math.Atan2), nil })),
	quick(quickBinary(power), builtin("pow", 3, ".nn", func(t *engine.Thread) (engine.Value, error) { return applyBinary(t, power), nil })),
	intrinsic(engine.IntrinsicFloor, unary("floor", math.Floor, positiveNaN)),
	intrinsic(engine.IntrinsicCeil, unary("ceil", math.Ceil, positiveNaN)),
	unary("exp", math.Exp, positiveNaN),
	builtin("srand", 2, ".n", seedRandom),
	builtin("rand", 1, "", nextRandom),
	intrinsic(engine.IntrinsicFabs, builtin("fabs", 2, ".n", func(t *engine.Thread) (engine.Value, error) {
		return heap.Float(math.Abs(t.Machine().ToFloat(t.Arg(1)))), nil
	})),
	intrinsic(engine.IntrinsicAbs, builtin("abs", 2, ".n", func(t *engine.Thread) (engine.Value, error) {
		n := t.Machine().ToInt(t.Arg(1))
		return t.Machine().Int(max(n, -n)), nil
	})),
),
	global{heap.Static("RAND_MAX"), heap.Int(math.MaxInt32)},
)

var piName = heap.Static("PI")

func openMath(c *object.Call) error {
	t := (*engine.Thread)(c)
	if err := define(t, mathGlobals...); err != nil {
		return err
	}
	return define(t, global{piName, t.Machine().Float(math.Pi)})
}

// log10 is exact for powers of ten, which Go's is not. Scripts count digits with it.
func log10(x float64) float64 {
	y := math.Log10(x)
	if n := math.Round(y); math.Abs(y-n) < 1e-9 && math.Pow10(int(n)) == x {
		return n
	}
	return y
}

// power is math.Pow, which is slow to get to the commonest cases.
func power(x, y float64) float64 {
	if y == 2 {
		return x * x
	}
	return math.Pow(x, y)
}

// unary makes a function of one float. The bits are those of its result outside
// its domain.
func unary(name string, f func(float64) float64, undefined uint64) *engine.Native {
	return quick(quickUnary(f), builtin(name, 2, ".n", func(t *engine.Thread) (engine.Value, error) {
		m := t.Machine()
		x := m.ToFloat(t.Arg(1))
		switch y := f(x); {
		case !math.IsNaN(y):
			return m.Float(y), nil
		case math.IsNaN(x):
			return heap.Float(x), nil
		}
		return heap.Float(math.Float64frombits(undefined)), nil
	}))
}

func applyBinary(t *engine.Thread, f func(x, y float64) float64) engine.Value {
	m := t.Machine()
	x, y := m.ToFloat(t.Arg(1)), m.ToFloat(t.Arg(2))
	switch z := f(x, y); {
	case !math.IsNaN(z):
		return m.Float(z)
	case math.IsNaN(x):
		return heap.Float(x)
	case math.IsNaN(y):
		return heap.Float(y)
	}
	return heap.Float(math.Float64frombits(negativeNaN))
}
