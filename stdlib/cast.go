package stdlib

import (
	"math"
	"math/bits"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

var castGlobals = globals(
	builtin("casti2f", 2, ".n", func(t *engine.Thread) (engine.Value, error) {
		return floatFromBits(t.Machine(), uint64(t.Machine().ToInt(t.Arg(1)))), nil
	}),
	builtin("castf2i", 2, ".n", func(t *engine.Thread) (engine.Value, error) {
		return t.Machine().Int(int64(floatBits(t.Machine(), t.Arg(1)))), nil
	}),
	builtin("swap2", 2, ".n", func(t *engine.Thread) (engine.Value, error) {
		return heap.Int(int64(bits.ReverseBytes16(uint16(t.Machine().ToInt(t.Arg(1)))))), nil
	}),
	builtin("swap4", 2, ".n", func(t *engine.Thread) (engine.Value, error) {
		return t.Machine().Int(int64(bits.ReverseBytes32(uint32(t.Machine().ToInt(t.Arg(1)))))), nil
	}),
	builtin("swapfloat", 2, ".n", func(t *engine.Thread) (engine.Value, error) {
		// As in sq, only the low four bytes of a float64 change places.
		b := floatBits(t.Machine(), t.Arg(1))
		return floatFromBits(t.Machine(), b&^math.MaxUint32|uint64(bits.ReverseBytes32(uint32(b)))), nil
	}),
)

// floatBits returns the bits of a number as one of the machine's floats.
func floatBits(m *engine.Machine, v engine.Value) uint64 {
	if m.Model.Double {
		return math.Float64bits(m.ToFloat(v))
	}
	return uint64(narrow(m.ToFloat(v)))
}

func floatFromBits(m *engine.Machine, b uint64) engine.Value {
	if m.Model.Double {
		return heap.Float(math.Float64frombits(b))
	}
	return heap.Float(widen(uint32(b)))
}

// A float with its bytes swapped can look like a signalling NaN, in which a
// conversion by the processor would set a bit. So widen and narrow move the
// bits of a NaN themselves.
const (
	exponent32, fraction32 = 0xFF << 23, 1<<23 - 1
	exponent64             = 0x7FF << 52
	extraFraction          = 52 - 23
)

// widen returns the float32 that has the given bits.
func widen(b uint32) float64 {
	if b&exponent32 != exponent32 {
		return float64(math.Float32frombits(b))
	}
	return math.Float64frombits(uint64(b>>31)<<63 | exponent64 | uint64(b&fraction32)<<extraFraction)
}

// narrow returns the bits of f as a float32.
func narrow(f float64) uint32 {
	b := math.Float64bits(f)
	if fraction := uint32(b>>extraFraction) & fraction32; math.IsNaN(f) && fraction != 0 {
		return uint32(b>>63)<<31 | exponent32 | fraction
	}
	return math.Float32bits(float32(f))
}
