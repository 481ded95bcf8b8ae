package ctext

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestShortcutsAgreeWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 60_000 {
		var f float64
		switch i % 4 {
		case 0:
			f = math.Ldexp(random.Float64(), random.IntN(160)-90)
		case 1: // ties
			f = math.Ldexp(float64(random.IntN(1<<22)), -random.IntN(24))
		case 2:
			f = float64(float32(random.Float64() * math.Pow10(random.IntN(12)-5)))
		case 3: // beside a power of ten
			f = math.Float64frombits(math.Float64bits(math.Pow10(random.IntN(12)-5)) + random.Uint64N(5) - 2)
		}
		if got, want := string(AppendFloat(nil, f, 6)), strconv.FormatFloat(f, 'g', 6, 64); got != want {
			t.Fatalf("%%g of %v = %s, want %s", f, got, want)
		}
		d := Directive{verb: 'f', precision: random.IntN(21)}
		text := string(d.AppendFloat(nil, -f))
		if want := strconv.FormatFloat(-f, 'f', d.precision, 64); text != want {
			t.Fatalf("%%.%df of %v = %s, want %s", d.precision, -f, text, want)
		}
		if digits, divisor, ok := ParseDecimal(text); ok {
			got := float64(digits) / float64(max(divisor, 1))
			if want, _ := strconv.ParseFloat(text, 64); math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("ParseDecimal(%q) = %v, want %v", text, got, want)
			}
		}
	}
}
