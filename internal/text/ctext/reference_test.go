package ctext

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"pgregory.net/rapid"
)

// A probe is a Squirrel expression with the text that we give for it.
type probe struct{ expression, want string }

const probePrelude = `
function show(f) { try { print(f() + "\n") } catch (e) { print(e + "\n") } }
function float(bits) { local b = blob(); b.writen(bits, 'i'); b.seek(0); return b.readn('f') }
`

func TestAgainstReference(t *testing.T) {
	sq := difftest.FindReference(t)
	probes := rapid.OneOf(rapid.Custom(directiveProbe), rapid.Custom(parseProbe))
	difftest.Check(t, func(t *rapid.T) {
		// Probes come in batches, since starting sq takes most of the time.
		batch := rapid.SliceOfN(probes, 500, 500).Draw(t, "probes")
		script := []byte(probePrelude)
		for _, p := range batch {
			script = fmt.Appendf(script, "show(@() %s)\n", p.expression)
		}
		output, err := sq.Run(script)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range batch {
			var line string
			line, output, _ = strings.Cut(output, "\n")
			if line != p.want {
				t.Fatalf("%s: sq gives %q, we give %q", p.expression, line, p.want)
			}
		}
	})
}

var (
	directives  = rapid.StringMatching(`[-+ #0]{0,3}([1-9][0-9]?)?(\.[0-9]{0,2})?[diouxXceEfgGsgfl]`)
	numberTexts = rapid.StringMatching(`[ \t]?[-+]?(0[xX]?|inf|NaN)?[0-9a-f]{0,3}[0-9]{0,20}\.?[0-9]{0,9}([eEpP][-+]?[0-9]{0,3})?[.z]?`)
	floats      = rapid.OneOf(
		rapid.Float32(),
		rapid.Map(rapid.Uint32(), math.Float32frombits),
		rapid.SampledFrom([]float32{0.5, 9.5, 99.99, 999999.5, 0.000099999999, 1e6, float32(math.Inf(-1))}),
	)
)

func directiveProbe(t *rapid.T) probe {
	directive := directives.Draw(t, "directive")
	var arg argument
	var literal string
	switch verb := directive[len(directive)-1]; verb {
	case 's':
		arg.s = rapid.StringMatching(`[a-z\x00]{0,12}`).Draw(t, "string")
		literal = difftest.Quote(arg.s)
	case 'e', 'E', 'f', 'g', 'G':
		f := floats.Draw(t, "float")
		bits := math.Float32bits(f)
		arg.f = math.Copysign(float64(f), float64(int32(bits)))
		literal = fmt.Sprintf("float(%#x)", bits)
	default:
		arg.n = rapid.Int64().Filter(func(n int64) bool { return verb != 'c' || byte(n) > '\n' }).Draw(t, "integer")
		literal = fmt.Sprintf("%#x", uint64(arg.n))
	}
	return probe{fmt.Sprintf(`format("%%%s", %s)`, directive, literal), formatOne(directive, arg)}
}

func parseProbe(t *rapid.T) probe {
	text := numberTexts.Draw(t, "text")
	p := probe{want: "cannot convert the string"}
	if strings.ContainsAny(text, ".eE") { // which makes sq read a float
		p.expression = fmt.Sprintf(`format("%%.9g", %s.tofloat())`, difftest.Quote(text))
		if f, ok := ParseFloat(text); ok {
			p.want = string(AppendFloat(nil, math.Copysign(float64(float32(f)), f), 9))
		}
		return p
	}
	base := rapid.SampledFrom([]int{0, 2, 8, 10, 16, 36}).Draw(t, "base")
	p.expression = fmt.Sprintf("%s.tointeger(%d)", difftest.Quote(text), base)
	if n, ok := ParseInt(text, base); ok {
		p.want = fmt.Sprint(n)
	}
	return p
}
