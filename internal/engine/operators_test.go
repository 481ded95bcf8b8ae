package engine_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/filbert-vm/filbert/internal/engine"
)

func TestModIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		y := math.Ldexp(random.Float64()-0.5, random.IntN(2000)-1060)
		multiple := y * math.Floor(math.Ldexp(random.Float64(), random.IntN(56)))
		for _, x := range []float64{multiple, math.Nextafter(multiple, 0), -math.Nextafter(multiple, 2*multiple), multiple + y/3} {
			if got, want := engine.Mod(x, y), math.Mod(x, y); y != 0 && (got != want || math.Signbit(got) != math.Signbit(x)) {
				t.Fatalf("Mod(%g, %g) = %g, want %g", x, y, got, want)
			}
		}
	}
}
