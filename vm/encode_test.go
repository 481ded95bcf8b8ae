package vm_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// showSource returns the text of its argument, with the keys of tables sorted.
const showSource = `
	function show(v) {
		local parts = []
		switch (typeof v) {
		case "array": case "blob": foreach (item in v) parts.append(show(item)); break
		case "table": foreach (k, item in v) parts.append(k + "=" + show(item)); parts.sort(); break
		case "null": return "null"
		case "function": return "function"
		default: return typeof v + ":" + v
		}
		return typeof v + "(" + (parts.reduce(@(a, b) a + " " + b) || "") + ")"
	}
	return show(vargv[0])`

type (
	label  string
	ident  uint16
	Common struct{ ID int }
	hidden struct{ Promoted bool }
)

func TestValueOf(t *testing.T) {
	type tagged struct {
		Common
		*hidden
		Name    string `squirrel:"name"`
		Secret  int    `squirrel:"-"`
		private int
	}
	type nested struct {
		Common `squirrel:"common"`
	}
	for _, c := range []struct {
		in   any
		want string
	}{
		{nil, "null"},
		{(*Enemy)(nil), "null"},
		{(func())(nil), "null"},
		{true, "bool:true"},
		{int8(-3), "integer:-3"},
		{ident(7), "integer:7"},
		{uint64(math.MaxInt64), "integer:9223372036854775807"},
		{float32(1.5), "float:1.5"},
		{math.Inf(-1), "float:-inf"},
		{time.Second, "integer:1000000000"},
		{label("é"), "string:é"},
		{strings.Repeat("x", 5000), "string:" + strings.Repeat("x", 5000)},
		{new(new(3)), "integer:3"},
		{object.Int(4), "integer:4"},
		{new(object.String("s")), "string:s"},
		{vm.Function{}, "null"},
		{[]byte{1, 255}, "blob(integer:1 integer:255)"},
		{[]int(nil), "array()"},
		{[2]any{"a", []bool{true}}, "array(string:a array(bool:true))"},
		{map[string]int(nil), "table()"},
		{map[any]any{1: nil, "f": math.Sqrt}, "table(1=null f=function)"},
		{struct{}{}, "table()"},
		{tagged{Common{1}, &hidden{true}, "n", 2, 3}, "table(ID=integer:1 Promoted=bool:true name=string:n)"},
		{tagged{}, "table(ID=integer:0 name=string:)"},
		{nested{Common{1}}, "table(common=table(ID=integer:1))"},
		{&Enemy{}, "instance:(instance : Enemy)"},
		{time.Unix(0, 0).UTC(), "instance:1970-01-01 00:00:00 +0000 UTC"},
		{errors.New("oops"), "instance:oops"},

		{uint64(math.MaxUint64), "error: argument 1: uint64 18446744073709551615 does not fit in the machine's integers"},
		{1e39, "error: argument 1: float64 1e+39 does not fit in float32"},
		{1i, "error: argument 1: cannot give a script a complex128"},
		{map[string][]any{"k": {0, make(chan int)}}, `error: argument 1: ["k"][1]: cannot give a script a chan int`},
		{struct{ A struct{ B complex64 } }{}, "error: argument 1: A.B: cannot give a script a complex64"},
		{map[any]int{nil: 1}, "error: argument 1: a key of map[interface {}]int is nil, which a table cannot hold"},
		{map[any]int{1: 1, int8(1): 2}, "error: argument 1: [1]: two keys of map[interface {}]int are the same to a script"},
	} {
		if got := outcome(vm.LoadString("test.nut", showSource).Call(c.in)); got != c.want {
			t.Errorf("%T\n got %s\nwant %s", c.in, got, c.want)
		}
	}
}

func TestValueOfFollowsTheModel(t *testing.T) {
	small, wide := vm.New(vm.WithInt32()), vm.New(vm.WithDouble())
	for _, c := range []struct{ got, want string }{
		{outcome(small.ValueOf(math.MinInt32)), "-2147483648"},
		{outcome(small.ValueOf(int64(1) << 31)), "error: int64 2147483648 does not fit in a 32-bit integer"},
		{outcome(small.ValueOf(uint32(1) << 31)), "error: uint32 2147483648 does not fit in the machine's integers"},
		{outcome(small.ValueOf(math.MaxFloat32)), "3.40282e+38"},
		{outcome(wide.ValueOf(1e300)), "1e+300"},
		{outcome(small.LoadString("test.nut", "return vargv[0] == 0.1").Call(0.1)), "true"},
		{outcome(small.LoadString("test.nut", "return vargv[0] == 0.1").CallValues(object.Float(0.1))), "true"},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
}

func TestMapsHaveOneOrder(t *testing.T) {
	in := make(map[string]int)
	for i := range 100 {
		in[fmt.Sprint("key", i*i)] = i
	}
	orders := make(map[string]bool)
	for range 10 {
		orders[eval(t, vm.New(), `local s = ""; foreach (k, v in vargv[0]) s += k; return s`, in).String()] = true
	}
	if len(orders) != 1 {
		t.Errorf("one map gave %d orders", len(orders))
	}
}

func TestValueOfEndlessData(t *testing.T) {
	slice, table := []any{nil}, map[string]any{}
	slice[0], table["self"] = slice, table
	var pointer, deep any
	pointer = &pointer
	for range 20_000 {
		deep = []any{deep}
	}
	m := vm.New()
	wantError(t, errorOf(m.ValueOf(slice)), "[0][0][0][0][0][0][0][0]...: the data contains itself")
	wantError(t, errorOf(m.ValueOf(table)), "the data contains itself")
	wantError(t, errorOf(m.ValueOf(pointer)), "the data contains itself")
	wantError(t, errorOf(m.ValueOf(deep)), "the data is nested more than")

	// Neither sharing nor a ring of live structs is a cycle to copy.
	shared := any([]int{1})
	shared = []any{shared, shared}
	for range 100 {
		shared = []any{shared}
	}
	type node struct{ Next *node }
	ring := new(node)
	ring.Next = ring
	if !eval(t, m, "return vargv[1].Next.Next == vargv[1]", shared, ring).Bool() {
		t.Error("the ring is broken")
	}
}

type heavy struct{ bytes int }

func (h *heavy) MemorySize() int { return h.bytes }

func TestConversionsCountAgainstTheCap(t *testing.T) {
	const limit = 1 << 20
	var doubling any
	for range 60 {
		doubling = []any{doubling, doubling}
	}
	parts := make([]string, 700)
	for i := range parts {
		parts[i] = strings.Repeat("x", 1000)
	}
	for name, v := range map[string]any{
		"string": strings.Repeat("x", 2*limit), "bytes": make([]byte, 2*limit), "slice": make([]struct{}, limit),
		"sharing": doubling, "sizer": &heavy{2 * limit},
	} {
		m := vm.New(vm.WithMaxMemory(limit))
		if err := m.Set("v", v); !errors.Is(err, vm.ErrMemoryLimit) {
			t.Errorf("Set of %s: got %v", name, err)
		}
		if err := m.Set("get", func() any { return v }); err != nil {
			t.Fatal(err)
		}
		if _, err := m.LoadString("test.nut", "try { get() } catch (e) {}").Call(); !errors.Is(err, vm.ErrMemoryLimit) {
			t.Errorf("result of %s: got %v", name, err)
		}
	}

	m := machineWith(t, globals{"first": parts, "get": func() []string { return parts[:50] }}, vm.WithMaxMemory(limit))
	if err := m.Set("second", parts); !errors.Is(err, vm.ErrMemoryLimit) {
		t.Errorf("two values that fit only alone: got %v", err)
	}
	eval(t, m, "for (local i = 0; i < 200; i++) get()") // garbage is free
}

func TestOnlyScriptsPayStepsForConversions(t *testing.T) {
	large := make([]int, 10_000)
	m := machineWith(t, globals{"large": large, "get": func() []int { return large }}, vm.WithMaxSteps(1000))
	if got := eval(t, m, "return vargv[0].len()", large).Int(); got != 10_000 {
		t.Errorf("got %d items", got)
	}
	if _, err := m.LoadString("test.nut", "get()").Call(); !errors.Is(err, vm.ErrStepLimit) {
		t.Errorf("got %v", err)
	}
}
