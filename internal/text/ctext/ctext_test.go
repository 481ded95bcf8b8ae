package ctext

import (
	"math"
	"strconv"
	"strings"
	"testing"
)

var (
	negativeZero = math.Copysign(0, -1)
	negativeNaN  = math.Copysign(math.NaN(), -1)
)

func TestAppendFloat(t *testing.T) {
	tests := []struct {
		f         float64
		precision int
		want      string
	}{
		{0, 6, "0"},
		{negativeZero, 6, "-0"},
		{-1.5, 6, "-1.5"},
		{999999, 6, "999999"},
		{999999.5, 6, "1e+06"},
		{1e6, 14, "1000000"},
		{100, 2, "1e+02"},
		{25, 0, "2e+01"},
		{0.0001, 6, "0.0001"},
		{0.00001, 6, "1e-05"},
		{float64(float32(0.1)), 14, "0.10000000149012"},
		{1e100, 6, "1e+100"},
		{math.Inf(1), 6, "inf"},
		{math.Inf(-1), 6, "-inf"},
		{math.NaN(), 6, "nan"},
		{negativeNaN, 6, "-nan"},
	}
	for _, test := range tests {
		if got := AppendFloat([]byte("="), test.f, test.precision); string(got) != "="+test.want {
			t.Errorf("AppendFloat(%v, %d) = %q, want %q", test.f, test.precision, got[1:], test.want)
		}
	}
}

func TestParseInt(t *testing.T) {
	tests := []struct {
		s    string
		base int
		want int64
		ok   bool
	}{
		{"42", 10, 42, true},
		{" \t\n-42abc", 10, -42, true},
		{"+7.9", 10, 7, true},
		{"1_000", 10, 1, true},
		{"0x1F", 10, 0, true},
		{"0x1F", 16, 31, true},
		{"-0X1f", 0, -31, true},
		{"0xg", 16, 0, true},
		{"017", 0, 15, true},
		{"19", 0, 19, true},
		{"0b11", 2, 0, true},
		{"zZ", 36, 1295, true},
		{"9223372036854775807", 10, math.MaxInt64, true},
		{"9223372036854775808", 10, math.MaxInt64, true},
		{"-9223372036854775808", 10, math.MinInt64, true},
		{"-99999999999999999999999", 10, math.MinInt64, true},
		{"ffffffffffffffff0", 16, math.MaxInt64, true},
		{"", 10, 0, false},
		{"-", 10, 0, false},
		{"- 1", 10, 0, false},
		{"2", 2, 0, false},
		{"1", 1, 0, false},
		{"1", 37, 0, false},
		{"1", -2, 0, false},
	}
	for _, test := range tests {
		if got, ok := ParseInt(test.s, test.base); got != test.want || ok != test.ok {
			t.Errorf("ParseInt(%q, %d) = %d, %t, want %d, %t", test.s, test.base, got, ok, test.want, test.ok)
		}
	}
}

func TestParseFloat(t *testing.T) {
	tests := []struct {
		s    string
		want float64
		ok   bool
	}{
		{"1.5", 1.5, true},
		{" -.5x", -0.5, true},
		{"5.", 5, true},
		{"1.2.3", 1.2, true},
		{"1e3", 1000, true},
		{"1E-2", 0.01, true},
		{"1e+", 1, true},
		{"1_0.5", 1, true},
		{"-0.0", negativeZero, true},
		{"1e999", math.Inf(1), true},
		{"1e-999", 0, true},
		{"0x1.8", 1.5, true},
		{"0X.8p2", 2, true},
		{"0x1ep", 30, true},
		{"0x.", 0, true},
		{"-INFINITY", math.Inf(-1), true},
		{"nan(1)", math.NaN(), true},
		{"-NaN", negativeNaN, true},
		{"", 0, false},
		{"-.", 0, false},
		{".e1", 0, false},
		{"in", 0, false},
	}
	for _, test := range tests {
		got, ok := ParseFloat(test.s)
		if math.Float64bits(got) != math.Float64bits(test.want) || ok != test.ok {
			t.Errorf("ParseFloat(%q) = %v, %t, want %v, %t", test.s, got, ok, test.want, test.ok)
		}
	}
}

// An argument has a value for every kind of directive.
type argument struct {
	n int64
	f float64
	s string
}

func (a argument) append(dst []byte, d Directive) []byte {
	switch d.Kind() {
	case Int:
		return d.AppendInt(dst, a.n, 64)
	case Float:
		return d.AppendFloat(dst, a.f)
	default:
		return d.AppendString(dst, a.s)
	}
}

var directiveTests = []struct {
	directive string
	arg       argument
	want      string // or the error
}{
	{"d", argument{n: math.MinInt64}, "-9223372036854775808"},
	{"+05i", argument{n: 42}, "+0042"},
	{"- 5d", argument{n: 42}, " 42  "},
	{"06.3d", argument{n: -7}, "  -007"},
	{"3.d", argument{}, "   "},
	{"+u", argument{n: -1}, "18446744073709551615"},
	{"#06X", argument{n: 255}, "0X00FF"},
	{"#x", argument{}, "0"},
	{"#o", argument{n: 8}, "010"},
	{"#.0o", argument{}, "0"},
	{"03c", argument{n: 'A' + 256}, "  A"},
	{"c", argument{}, "\x00"},
	{"f", argument{f: 1.5}, "1.500000"},
	{".0f", argument{f: 2.5}, "2"},
	{"#.0f", argument{f: 3}, "3."},
	{"+09.2f", argument{f: negativeZero}, "-00000.00"},
	{"#.0E", argument{f: 12}, "1.E+01"},
	{"G", argument{f: 1e-10}, "1E-10"},
	{"#g", argument{f: 1.5}, "1.50000"},
	{"#g", argument{f: 1e6}, "1.00000e+06"},
	{"#g", argument{f: 999999.5}, "1.e+06"},
	{"06f", argument{f: math.Inf(-1)}, "  -inf"},
	{"+G", argument{f: math.NaN()}, "+NAN"},
	{"05s", argument{s: "ab"}, "   ab"},
	{"-4.2s", argument{s: "abc"}, "ab  "},
	{"3s", argument{s: "a\x00b"}, "  a"},
	{"100d", argument{}, "width format too long"},
	{".100f", argument{}, "precision format too long"},
	{strings.Repeat("-", 21) + "d", argument{}, "format too long"},
	{"ld", argument{}, "invalid format"},
	{"5%", argument{}, "invalid format"},
	{"", argument{}, "invalid format"},
}

func TestDirective(t *testing.T) {
	for _, test := range directiveTests {
		if got := formatOne(test.directive, test.arg); got != test.want {
			t.Errorf("%%%s of %+v = %q, want %q", test.directive, test.arg, got, test.want)
		}
	}
}

// formatOne returns what format gives for one directive: its text or its error.
func formatOne(directive string, arg argument) string {
	d, rest, err := ParseDirective(directive)
	if err != nil {
		return err.Error()
	}
	return string(arg.append(nil, d)) + rest
}

func TestUnsignedVerbsFollowTheIntegerSize(t *testing.T) {
	for directive, want := range map[string]string{"x": "fffffffe", "u": "4294967294", "d": "-2"} {
		d, _, _ := ParseDirective(directive)
		if got := string(d.AppendInt(nil, -2, 32)); got != want {
			t.Errorf("%%%s of a 32-bit -2 = %q, want %q", directive, got, want)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	buf := make([]byte, 0, maxNumberLen)
	allocations := testing.AllocsPerRun(10, func() {
		AppendFloat(buf, 3.14159, 6)
		_, _ = ParseInt("-12345", 10)
		ParseFloat("1.25e3x")
		ParseFloat("0x1.8")
		for _, directive := range []string{"+08d", "#x", "10.3f", "#g", "-9s"} {
			d, _, _ := ParseDirective(directive)
			argument{n: 77, f: 0.25, s: "text"}.append(buf, d)
		}
	})
	if allocations != 0 {
		t.Errorf("got %v allocations, want none", allocations)
	}
}

func FuzzDirective(f *testing.F) {
	for _, test := range directiveTests {
		f.Add(test.directive, test.arg.n, test.arg.f, test.arg.s)
	}
	f.Add("#.99f", int64(0), -math.MaxFloat64, "")
	f.Fuzz(func(t *testing.T, directive string, n int64, x float64, s string) {
		d, _, err := ParseDirective(directive)
		if err != nil {
			return
		}
		const before = "0.e" // looks like part of a number
		got, intact := strings.CutPrefix(string(argument{n, x, s}.append([]byte(before), d)), before)
		if !intact || len(got) < d.width || len(got) > d.MaxLen(len(s)) {
			t.Errorf("got %q, want %q and then %d to %d bytes", got, before, d.width, d.MaxLen(len(s)))
		}
	})
}

// FuzzParse checks that whatever strconv accepts has the same value here.
func FuzzParse(f *testing.F) {
	for _, s := range []string{"-12", "1.5e3", "0x1.8p1", "0x", "inf", "9223372036854775807"} {
		f.Add(s, 10)
	}
	f.Fuzz(func(t *testing.T, s string, base int) {
		n, isInt := ParseInt(s, base)
		x, isFloat := ParseFloat(s)
		if strings.Contains(s, "_") {
			return
		}
		if want, err := strconv.ParseInt(s, base, 64); err == nil && base != 0 && (!isInt || n != want) {
			t.Errorf("ParseInt(%q, %d) = %d, %t, want %d", s, base, n, isInt, want)
		}
		if want, err := strconv.ParseFloat(s, 64); err == nil && !math.IsNaN(want) && (!isFloat || x != want) {
			t.Errorf("ParseFloat(%q) = %v, %t, want %v", s, x, isFloat, want)
		}
	})
}
