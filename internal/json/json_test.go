package json_test

import (
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func load(source string, options ...vm.Option) vm.Function {
	return vm.LoadString("test.nut", `local json = require("json"), encode = json.encode, decode = json.decode; `+source, append(options, vm.WithModules(nil))...)
}

// outcome is what source returns, or the message that it throws.
func outcome(t *testing.T, source string, options []vm.Option, args ...any) string {
	t.Helper()
	v, err := load(`try { `+source+` } catch (e) return e`, options...).Call(args...)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return v.String()
}

func TestEncode(t *testing.T) {
	for _, c := range []struct{ source, want string }{
		{`return encode({b = [1, 2.0, true, null], a = {}, [10] = [], "é": "\"\\\n\x01/"})`, `{"10":[],"a":{},"b":[1,2.0,true,null],"é":"\"\\\n\u0001/"}`},
		{`return encode([0.1, -0.0, 1e10, 1e21, 1.5e-7, 9223372036854775807])`, `[0.1,-0.0,10000000000.0,1e+21,1.5e-7,9223372036854775807]`},
		{`return encode({a = [1, {}], b = []}, 2)`, "{\n  \"a\": [\n    1,\n    {}\n  ],\n  \"b\": []\n}"},
		{`return encode([1], "\t") + encode([1], 0) + encode([1], null)`, "[\n\t1\n][1][1]"},
		{`class A { x = 1; function f() {} } class B extends A { y = 2; constructor() { y = [] } } return encode(B())`, `{"x":1,"y":[]}`},
		{`class A { static count = 3; static none = null; x = 1 } class B extends A { static kind = "b" } return encode([A(), B()])`, `[{"x":1},{"x":1}]`},
		{`local shared = [1]; return encode([shared, shared, shared.weakref()])`, `[[1],[1],[1]]`},
		{`return encode({a = [0, {"b c": sqrt(-1)}]})`, `json.encode: value.a[1]["b c"]: JSON has no form for NaN`},
		{`return encode([1e30 * 1e30])`, `json.encode: value[0]: JSON has no form for infinity`},
		{`return encode({on = {hit = print}})`, `json.encode: value.on.hit: JSON has no form for this function`},
		{`return encode([blob(1)])`, `json.encode: value[0]: JSON has no form for a blob`},
		{`local t = {list = []}; t.list.append(t); return encode(t)`, `json.encode: value.list[0]: the data has a cycle: this table contains itself`},
		{`return encode({a = {[1.5] = 1}})`, `json.encode: value.a: a key must be a string or an integer, and this table has one of type float`},
		{`return encode({[1] = 1, "1": 2})`, `json.encode: value: the key 1 is there both as a string and as an integer`},
		{`return encode(["caf\xE9"])`, `json.encode: value[0]: the string is not UTF-8: it has 0xE9 at index 3`},
		{`return encode([], "x").len()`, `json.encode: the indent must be a number of spaces, or a string of spaces and tabs, up to 16`},
	} {
		if got := outcome(t, c.source, nil); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.source, got, c.want)
		}
	}
}

func TestDecode(t *testing.T) {
	const fault = "json.decode: line "
	int32s, doubles := []vm.Option{vm.WithInt32()}, []vm.Option{vm.WithDouble()}
	for _, c := range []struct {
		text    string
		options []vm.Option
		want    string
	}{
		{"\uFEFF { \"a\" : 1, \"a\" : [ ] }\r\n", nil, `{"a":[]}`},
		{"\xFF\xFE[\x001\x00]\x00", nil, `[1]`},
		{`[-9223372036854775808, 9007199254740993, 2.0, 1e2, -0, 100000000000000000000]`, nil, `[-9223372036854775808,9007199254740993,2.0,100.0,0,100000000000000000000.0]`},
		{`0.123456789012`, nil, `0.12345679`},
		{`0.123456789012`, doubles, `0.123456789012`},
		{`"\u00e9\ud83d\ude00\u0000\/\ud800x"`, nil, `"é😀\u0000/` + "\uFFFD" + `x"`},
		{`[2147483648]`, int32s, fault + `1, column 2: the number does not fit in 32 bits`},
		{`1e999`, nil, fault + `1, column 1: the number is too large`},
		{``, nil, fault + `1, column 1: expected a value, found the end of the text`},
		{"{\r\n \"é\": tru }", nil, fault + `2, column 7: expected a value, found 't'`},
		{`[1 2]`, nil, fault + `1, column 4: expected ',' or ']', found '2'`},
		{`{"a": 1,}`, nil, fault + `1, column 9: expected a key in double quotes, found '}'`},
		{`{"a" 1}`, nil, fault + `1, column 6: expected ':', found '1'`},
		{`01`, nil, fault + `1, column 2: expected the end of the text, found '1'`},
		{`1.`, nil, fault + `1, column 3: expected a digit, found the end of the text`},
		{"\"a\nb\"", nil, fault + `1, column 3: expected '"' or more of the string, found '\n'`},
		{"\"\xE9\"", nil, fault + `1, column 2: expected '"' or more of the string, found the byte 0xE9, which is not UTF-8`},
		{`"\x"`, nil, fault + `1, column 3: expected an escape such as \n or \u00e9, found 'x'`},
		{strings.Repeat("[", 1e5), nil, fault + `1, column 10001: the data is more than 10000 deep`},
		{strings.Repeat("[", 30), []vm.Option{vm.WithMaxDepth(20)}, fault + `1, column 21: the data is more than 20 deep`},
	} {
		for _, text := range []any{c.text, append([]byte{}, c.text...)} {
			if got := outcome(t, `return encode(decode(vargv[0]))`, c.options, text); got != c.want {
				t.Errorf("%.60q\n got %s\nwant %s", text, got, c.want)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	const vast = `local v = [1]; for (local i = 0; i < 60; i++) v = [v, v]; try encode(v) catch (e) {}`
	many := "[" + strings.Repeat("{},", 30_000) + "0]"
	for _, c := range []struct {
		source string
		limit  vm.Option
		want   error
	}{
		{vast, vm.WithMaxSteps(1e5), vm.ErrStepLimit},
		{vast, vm.WithMaxMemory(1 << 18), vm.ErrMemoryLimit},
		{`try decode(vargv[0]) catch (e) {}`, vm.WithMaxSteps(1e4), vm.ErrStepLimit},
		{`try decode(vargv[0]) catch (e) {}`, vm.WithMaxMemory(1 << 20), vm.ErrMemoryLimit},
	} {
		if _, err := load(c.source, c.limit).Call(many); !errors.Is(err, c.want) {
			t.Errorf("%s: got the error %v, want %v", c.source, err, c.want)
		}
	}
	deep := outcome(t, `local v = []; for (local i = 0; i < 200; i++) v = [v]; return encode(v)`, []vm.Option{vm.WithMaxDepth(100)})
	if !strings.HasSuffix(deep, "the data is more than 100 deep") || len(deep) > 200 {
		t.Errorf("deep data gives %s", deep)
	}
}

func values(depth int) *rapid.Generator[any] {
	kinds := []*rapid.Generator[any]{
		rapid.Just[any](nil), rapid.Bool().AsAny(), rapid.Int64().AsAny(), rapid.String().AsAny(),
		rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64).AsAny(),
	}
	if depth > 0 {
		inner := values(depth - 1)
		kinds = append(kinds, rapid.SliceOfN(inner, 0, 6).AsAny(), rapid.MapOfN(rapid.String(), inner, 0, 6).AsAny())
	}
	return rapid.OneOf(kinds...)
}

func TestRoundTrip(t *testing.T) {
	trip := load(`local text = encode(vargv[0], vargv[1]); return [text, decode(text)]`, vm.WithDouble())
	data := rapid.SliceOf(values(3))
	difftest.Check(t, func(t *rapid.T) {
		want := data.Draw(t, "data")
		result, err := trip.Call(want, rapid.IntRange(0, 3).Draw(t, "indent"))
		if err != nil {
			t.Fatal(err)
		}
		var got []any
		if err := trip.Machine().Decode(result.Index(1), &got); err != nil || !json.Valid([]byte(result.Index(0).String())) {
			t.Fatalf("%v in %s", err, result.Index(0))
		}
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestFloat32RoundTrip(t *testing.T) {
	same := load(`return vargv.filter(@(_, x) typeof decode(encode(x)) != "float" || decode(encode(x)) != x).len() == 0`)
	difftest.Check(t, func(t *rapid.T) {
		if v, err := same.Call(rapid.Float32Range(-math.MaxFloat32, math.MaxFloat32).Draw(t, "x")); err != nil || !v.Bool() {
			t.Fatal(v, err)
		}
	})
}

// Strings are scanned eight bytes at a time.
func TestEveryCharacterAtEveryOffset(t *testing.T) {
	trip := load(`local text = encode(vargv[0]); return decode(text) == vargv[0] ? text : ""`)
	for c := range rune(0x100) {
		for offset := range 9 {
			s := strings.Repeat("#", offset) + string(c) + "] !~~~~~~"
			text, err := trip.Call(s)
			var back string
			if err != nil || json.Unmarshal([]byte(text.String()), &back) != nil || back != s {
				t.Fatalf("%q has become %q, with the error %v", s, text.String(), err)
			}
		}
	}
}

// FuzzDecode takes package json for the oracle of the grammar.
func FuzzDecode(f *testing.F) {
	for _, seed := range []string{`{"a":[1,-2.5e+3,true,null,"\u00e9\n"]}`, `[1,]`, `"` + strings.Repeat("é", 40_000) + `\t"`} {
		f.Add(seed)
	}
	again := load(`return encode(decode(vargv[0]))`, vm.WithDouble())
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ToValidUTF8(text, "") != text || strings.ContainsAny(text, "\x00\uFEFF") {
			t.Skip("there the two differ on purpose")
		}
		var want, got any
		oracle := json.Unmarshal([]byte(text), &want)
		v, err := again.Call(text)
		if (err == nil) != (oracle == nil) {
			t.Fatalf("got the error %v, and package json %v", err, oracle)
		}
		if err == nil && (json.Unmarshal([]byte(v.String()), &got) != nil || !cmp.Equal(got, want)) {
			t.Fatalf("got %s", v)
		}
	})
}

func BenchmarkJSON(b *testing.B) {
	for _, c := range []struct{ name, item string }{
		{"records", `{"id": #, "name": "Hedgehog number #", "alive": true, "at": [#.25, -0.0731], "says": "a \"quoted\" line\n", "bag": {"nuts": 7, "map": null}}`},
		{"numbers", `[#, 1, 0, 12, -#.5, 0.#123456789, 3e-7]`},
		{"text", `"` + strings.Repeat("Line # of a long tale about a café in the woods. ", 8) + `"`},
	} {
		items := make([]string, 1000)
		for i := range items {
			items[i] = strings.ReplaceAll(c.item, "#", strconv.Itoa(i))
		}
		b.Run(c.name, func(b *testing.B) { benchmarkText(b, []byte("["+strings.Join(items, ",")+"]")) })
	}
}

// benchmarkText compares the module with encoding/json on an any.
func benchmarkText(b *testing.B, text []byte) {
	var data any
	if err := json.Unmarshal(text, &data); err != nil {
		b.Fatal(err)
	}
	decode, encode := load(`return decode(vargv[0])`, vm.WithDouble()), load(`local v = decode(vargv[0]); return @() encode(v)`, vm.WithDouble())
	source := object.String(string(text))
	closure, err := encode.Call(source)
	if err != nil {
		b.Fatal(err)
	}
	encode = encode.Machine().FunctionOf(closure)
	for _, c := range []struct {
		name string
		run  func() error
	}{
		{"decode/filbert", func() error { _, err := decode.Call(source); return err }},
		{"decode/go", func() error { return json.Unmarshal(text, new(any)) }},
		{"encode/filbert", func() error { _, err := encode.Call(); return err }},
		{"encode/go", func() error { _, err := json.Marshal(data); return err }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if err := c.run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
