package vm_test

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

type weapon struct {
	*Common
	Name   string
	Damage int `squirrel:"dmg"`
	Secret int `squirrel:"-"`
	Spare  *weapon
}

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		source string
		want   any
	}{
		{"true", true},
		{"2.0", 2},
		{"-128", int8(-128)},
		{"7", ident(7)},
		{"3", float32(3)},
		{`"s"`, label("s")},
		{"5", new(new(5))},
		{"null", (*int)(nil)},
		{"null", []int(nil)},
		{`"ab"`, []byte("ab")},
		{"blob(2)", []byte{0, 0}},
		{"[1, 2]", []byte{1, 2}},
		{"[[1], []]", [2][]int{{1}, {}}},
		{"[getroottable().weakref()]", []struct{ E Vec }{{Vec{1, 2}}}},
		{"{[1] = 1.5}", map[int]float64{1: 1.5}},
		{`{name = "axe", dmg = 3, Secret = 1, id = 9, other = 1, [4] = 4, spare = {NAME = "club"}}`,
			weapon{Common: &Common{9}, Name: "axe", Damage: 3, Spare: &weapon{Name: "club"}}},
		{`{name = "a", Name = "b", NAME = "c"}`, weapon{Name: "b"}},
		{`(class { name = ""; dmg = 1; constructor() { name = "bow" } function spare() {} })()`, weapon{Name: "bow", Damage: 1}},
		{`(class { a = 1; function f() {} })()`, map[string]int{"a": 1}},
		{"E", Vec{1, 2}},
		{"E", &Vec{1, 2}},
		{`[null, true, 1, 1.5, "s", blob(1), [], {a = 1}, {[1] = 2}, E]`,
			[]any{nil, true, int64(1), 1.5, "s", []byte{0}, []any{}, map[string]any{"a": int64(1)}, map[any]any{int64(1): int64(2)}, &Vec{1, 2}}},
	} {
		m := machineWith(t, globals{"E": &Vec{1, 2}})
		got := reflect.New(reflect.TypeOf(c.want))
		if err := m.Decode(eval(t, m, "return "+c.source), got.Interface()); err != nil {
			t.Errorf("%s: %v", c.source, err)
		} else if diff := cmp.Diff(c.want, got.Elem().Interface()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", c.source, diff)
		}
	}
}

func TestDecodeErrors(t *testing.T) {
	type selfish *selfish
	for _, c := range []struct {
		source string
		target any
		want   string
	}{
		{"1", nil, "the target of Decode must point to a variable, and is nil"},
		{"1", 1, "and is int"},
		{"1", (*int)(nil), "and is a nil *int"},
		{"1", new(bool), "cannot use integer as bool"},
		{"1", new(string), "cannot use integer as string"},
		{"1", new(*Vec), "cannot use integer as *vm_test.Vec"},
		{"1", new(error), "cannot use integer as error"},
		{"1", new(vm.Function), "cannot use integer as vm.Function"},
		{"1", new(*vm.Thread), "cannot use integer as *vm.Thread"},
		{"1", new(selfish), "nested more than"},
		{"null", new(int), "cannot use null as int"},
		{"300", new(int8), "integer 300 does not fit in int8"},
		{"-1", new(uint64), "integer -1 does not fit in uint64"},
		{"2.5", new(int), "float 2.5 does not fit in int"},
		{"1e19", new(int64), "float 1e+19 does not fit in int64"},
		{"1e300", new(float32), "float 1e+300 does not fit in float32"},
		{"[1]", new([2]int), "cannot use array of length 1 as [2]int"},
		{"{}", new(time.Time), "cannot use table as time.Time"},
		{"blob()", new(string), "cannot use blob as string"},
		{"E", new(*Enemy), "cannot use instance of *vm_test.Vec as *vm_test.Enemy"},
		{`[{spare = {dmg = "x"}}]`, new([]weapon), "[0].Spare.dmg: cannot use string as int"},
		{`{a = "x"}`, new(map[string]int), `["a"]: cannot use string as int`},
		{"{a = 1}", new(map[int]int), "a key: cannot use string as int"},
		{"{[1] = 1, [1.0] = 2}", new(map[int]int), "two keys are the same int"},
		{"{[[[]]] = 1}", new(map[[1]any]int), "a key: cannot use array as [1]interface {}"},
		{"{Promoted = true}", new(struct{ *hidden }), "the embedded *vm_test.hidden is nil and unexported"},
		{"(function() { local a = []; a.append(a); return a })()", new(any), "the data contains itself"},
		{"(function() { local w = {}; w.spare <- w; return w })()", new(weapon), "the data contains itself"},
		{"(function() { local a; for (local i = 0; i < 50000; i++) a = [a]; return a })()", new(any), "nested more than"},
	} {
		m := machineWith(t, globals{"E": &Vec{}}, vm.WithDouble())
		t.Run(c.source, func(t *testing.T) { wantError(t, m.Decode(eval(t, m, "return "+c.source), c.target), c.want) })
	}
}

func TestDecodeKeepsDefaultsAndSharedPointers(t *testing.T) {
	m := vm.New()
	shared := &weapon{Name: "club", Damage: 1}
	got := weapon{Name: "axe", Spare: shared}
	if err := m.Decode(eval(t, m, "return {spare = {dmg = 5}}"), &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(weapon{Name: "axe", Spare: &weapon{Name: "club", Damage: 5}}, got); diff != "" || shared.Damage != 1 {
		t.Errorf("the shared weapon does %d damage; result (-want +got):\n%s", shared.Damage, diff)
	}
}

func TestDecodeHandles(t *testing.T) {
	m := vm.New()
	var got struct {
		Raw        object.Value
		Other      any
		Keyed      map[any]int
		F, Missing vm.Function
		Typed      func(int) (int, error)
	}
	v := eval(t, m, "local t = {}; return {raw = t, other = @() 0, keyed = {[t] = 3}, f = @(x) x + 1, missing = null, typed = @(x) x * 2}")
	if err := m.Decode(v, &got); err != nil {
		t.Fatal(err)
	}
	if got.Raw != v.Field("raw") || got.Other != v.Field("other") || got.Keyed[got.Raw] != 3 || got.Missing.Err() == nil {
		t.Errorf("got %+v", got)
	}
	if doubled, err := got.Typed(4); outcome(got.F.Call(1)) != "2" || doubled != 8 || err != nil {
		t.Errorf("got %s, %d and %v", outcome(got.F.Call(1)), doubled, err)
	}
}

// Sixty small containers can stand for more data than any host could hold.
func TestDecodeIsBoundedByTheLimits(t *testing.T) {
	for _, container := range []string{"[a, a]", "{x = a, y = a}"} {
		source := "local a; for (local i = 0; i < 60; i++) a = " + container + "; "
		m := vm.New(vm.WithMaxMemory(1 << 20))
		if err := m.Decode(eval(t, m, source+"return a"), new(any)); !errors.Is(err, vm.ErrMemoryLimit) {
			t.Errorf("%s under a cap: got %v", container, err)
		}
		m = machineWith(t, globals{"take": func(any) {}}, vm.WithMaxSteps(10_000))
		if _, err := m.LoadString("test.nut", source+"try { take(a) } catch (e) {}").Call(); !errors.Is(err, vm.ErrStepLimit) {
			t.Errorf("%s with limited steps: got %v", container, err)
		}
	}
}

func TestDecodePaysForWhatItOnlyReads(t *testing.T) {
	for _, table := range []string{
		`local key = "k"; while (key.len() < 100000) key += key; t[key] <- 1`,
		"local keys = array(5000).map(@(v) []); foreach (k in keys) t[k] <- 1; foreach (k in keys) delete t[k]",
	} {
		m := machineWith(t, globals{"take": func([]Vec) {}}, vm.WithMaxSteps(100_000))
		list := eval(t, m, "local t = {}; "+table+"; return array(10000, t)")
		if _, err := m.Function("take").Call(list); !errors.Is(err, vm.ErrStepLimit) {
			t.Errorf("%s: got %v", table, err)
		}
	}
}
