package vm_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

type (
	Item struct {
		Name   string
		Weight float64
		Owner  string `squirrel:"-"`
		uses   int
	}
	Stamped struct {
		time.Time
		*Common
		Note string
	}
)

var leafTypes = []reflect.Type{
	reflect.TypeFor[bool](), reflect.TypeFor[int](), reflect.TypeFor[int8](), reflect.TypeFor[ident](),
	reflect.TypeFor[float32](), reflect.TypeFor[float64](), reflect.TypeFor[string](), reflect.TypeFor[label](),
	reflect.TypeFor[[]byte](), reflect.TypeFor[json.RawMessage](), reflect.TypeFor[json.Number](),
	reflect.TypeFor[time.Time](), reflect.TypeFor[time.Duration](), reflect.TypeFor[Item](), reflect.TypeFor[Stamped](),
	reflect.TypeFor[*Enemy](), reflect.TypeFor[Vec](), reflect.TypeFor[any](),
}

var keyTypes = []reflect.Type{
	reflect.TypeFor[string](), reflect.TypeFor[int8](), reflect.TypeFor[float64](), reflect.TypeFor[Item](), reflect.TypeFor[[2]int](),
}

// A generator makes up Go types and values.
type generator struct{ *rand.Rand }

func (g generator) typ(depth int) reflect.Type {
	if depth == 0 {
		return leafTypes[g.IntN(len(leafTypes))]
	}
	switch g.IntN(7) {
	case 0:
		return reflect.SliceOf(g.typ(depth - 1))
	case 1:
		return reflect.ArrayOf(g.IntN(3), g.typ(depth-1))
	case 2:
		return reflect.MapOf(keyTypes[g.IntN(len(keyTypes))], g.typ(depth-1))
	case 3:
		return reflect.PointerTo(g.typ(depth - 1))
	case 4:
		return g.typ(0)
	}
	fields := make([]reflect.StructField, 1+g.IntN(4))
	for i := range fields {
		tags := []reflect.StructTag{"", "", `squirrel:"-"`, `squirrel:",readonly"`}
		fields[i] = reflect.StructField{Name: fmt.Sprint("F", i), Type: g.typ(depth - 1), Tag: tags[g.IntN(len(tags))]}
		if g.IntN(5) == 0 {
			fields[i].Name, fields[i].PkgPath = fmt.Sprint("f", i), "generated"
		}
	}
	return reflect.StructOf(fields)
}

func (g generator) value(typ reflect.Type) reflect.Value {
	x := reflect.New(typ).Elem()
	switch kind := typ.Kind(); {
	case g.IntN(8) == 0:
	case typ == reflect.TypeFor[time.Time]():
		x.Set(reflect.ValueOf(time.Unix(g.Int64N(1e9), g.Int64N(1e9))))
	case typ == reflect.TypeFor[json.Number]():
		x.SetString([]string{"7", "1.50", "1e3", "0.1234567890123"}[g.IntN(4)])
	case x.CanInt():
		x.SetInt(g.Int64N(100))
	case x.CanUint():
		x.SetUint(g.Uint64N(100))
	case x.CanFloat():
		x.SetFloat(g.NormFloat64())
	case kind == reflect.Bool:
		x.SetBool(true)
	case kind == reflect.String:
		x.SetString(fmt.Sprint("s", g.IntN(100)))
	case kind == reflect.Interface:
		x.Set(g.value(g.typ(g.IntN(2))))
	case kind == reflect.Pointer:
		x.Set(g.value(typ.Elem()).Addr())
	case kind == reflect.Map:
		x.Set(reflect.MakeMap(typ))
		for range g.IntN(3) {
			x.SetMapIndex(g.value(typ.Key()), g.value(typ.Elem()))
		}
	case kind == reflect.Struct:
		for i := range typ.NumField() {
			f := x.Field(i)
			reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem().Set(g.value(f.Type()))
		}
	default:
		if n := g.IntN(4); kind == reflect.Slice {
			x.Set(reflect.MakeSlice(typ, n, n))
		}
		for i := range x.Len() {
			x.Index(i).Set(g.value(typ.Elem()))
		}
	}
	return x
}

// world returns a pointer to a struct that has one type in each kind of container.
// Equal seeds give equal worlds that share nothing.
func world(seed uint64) reflect.Value {
	g := generator{rand.New(rand.NewPCG(seed, 0))}
	typ := g.typ(g.IntN(4))
	box := reflect.StructOf([]reflect.StructField{{Name: "V", Type: typ}, {Name: "N", Type: reflect.TypeFor[int]()}})
	return g.value(reflect.StructOf([]reflect.StructField{
		{Name: "List", Type: reflect.SliceOf(typ)}, {Name: "Boxes", Type: reflect.SliceOf(box)}, {Name: "Box", Type: box},
		{Name: "Pair", Type: reflect.ArrayOf(2, typ)}, {Name: "Map", Type: reflect.MapOf(reflect.TypeFor[string](), typ)},
	})).Addr()
}

func TestWhatAScriptLeavesAloneComesBackExactly(t *testing.T) {
	const script = `
		foreach (name, value in p) p[name] = value
		p.List = p.List.reverse(); p.List = p.List.reverse()
		p.Map = clone p.Map
		p.Pair = clone p.Pair
		p.Boxes = p.Boxes.insert(0, {N = 1}); p.Boxes = p.Boxes.slice(1)
		p.Boxes = p.Boxes.apply(function(box) { box.N++; return box })
		p.Boxes = p.Boxes.map(function(box) { local twin = clone box; twin.N--; return twin })
		put(get())
		return get()`
	difftest.Check(t, func(t *rapid.T) {
		seed := rapid.Uint64().Draw(t, "seed")
		var options []vm.Option
		if rapid.Bool().Draw(t, "live") {
			options = append(options, vm.WithLiveCollections())
		}
		m, p, want := vm.New(options...), world(seed), world(seed).Elem()
		typ := want.Type()
		passed, returned := reflect.New(typ).Elem(), reflect.New(typ)
		get := reflect.MakeFunc(reflect.FuncOf(nil, []reflect.Type{typ}, false), func([]reflect.Value) []reflect.Value {
			return []reflect.Value{world(seed).Elem()}
		})
		put := reflect.MakeFunc(reflect.FuncOf([]reflect.Type{typ}, nil, false), func(in []reflect.Value) []reflect.Value {
			passed.Set(in[0])
			return nil
		})
		for name, x := range map[string]reflect.Value{"p": p, "get": get, "put": put} {
			if err := m.Set(name, x.Interface()); err != nil {
				t.Fatal(err)
			}
		}
		result, err := m.LoadString("test.nut", script).Call()
		if err == nil {
			err = m.Decode(result, returned.Interface())
		}
		if err != nil {
			t.Fatalf("%v: %v", typ.Field(0).Type.Elem(), err)
		}
		if boxes := p.Elem().Field(1); boxes.Len() == 0 { // the script has made a new, empty one
			boxes.Set(want.Field(1))
		}
		for road, got := range map[string]reflect.Value{"fields": p.Elem(), "argument": passed, "result": returned.Elem()} {
			for i := range typ.NumField() {
				if got, want := got.Field(i).Interface(), want.Field(i).Interface(); !reflect.DeepEqual(got, want) {
					t.Fatalf("%s, %s:\n got %#v\nwant %#v", road, typ.Field(i).Name, got, want)
				}
			}
		}
	})
}

// Items that look alike to a script, such as times in seconds as float32s, have to be
// told apart by where they have been moved.
func TestMovedItemsComeBackExactly(t *testing.T) {
	difftest.Check(t, func(t *rapid.T) {
		alike := []any{1.7e9 + 0.25, 1.7e9 + 0.5, 1.7e9 + 0.75, 0.1, float32(0.1), int8(1), uint(1), ident(1), nil, (*Enemy)(nil)}
		want := rapid.SliceOfN(rapid.SampledFrom(alike), 8, 12).Draw(t, "items")
		p, script := &struct{ List []any }{slices.Clone(want)}, "local a = p.List\n"
		for range rapid.IntRange(1, 4).Draw(t, "length") {
			i := rapid.IntRange(0, len(want)-1).Draw(t, "i")
			op := rapid.SampledFrom([]string{"remove(I)", "insert(I, true)", "append(true)", "reverse()", "slice(1)", "pop()"}).Draw(t, "op")
			switch op {
			case "slice(1)":
				script, want = script+"a = clone a.slice(1)\n", want[1:]
				continue
			case "remove(I)":
				want = slices.Delete(want, i, i+1)
			case "insert(I, true)":
				want = slices.Insert(want, i, any(true))
			case "append(true)":
				want = append(want, true)
			case "reverse()":
				slices.Reverse(want)
			case "pop()":
				want = want[:len(want)-1]
			}
			script += "a." + strings.ReplaceAll(op, "I", fmt.Sprint(i)) + "\n"
		}
		var option vm.Option
		if rapid.Bool().Draw(t, "live") {
			option = vm.WithLiveCollections()
		}
		_, err := vm.LoadString("test.nut", "local p = vargv[0]\n"+script+"p.List = a", option).Call(p)
		if err != nil || !reflect.DeepEqual(p.List, want) {
			t.Fatalf("%s%v\n got %#v\nwant %#v", script, err, p.List, want)
		}
	})
}

func TestMovedItemsOutlastASavedGame(t *testing.T) {
	from, to := machineWith(t, globals{"times": []float64{1.7e9 + 1, 1.7e9 + 2, 1.7e9 + 3}}), machineWith(t, globals{"times": []float64{}})
	eval(t, from, "times.remove(0); times.reverse()")
	transfer(t, from, nil, to, nil)
	var got []float64
	if err := to.Decode(eval(t, to, "return times"), &got); err != nil || !slices.Equal(got, []float64{1.7e9 + 3, 1.7e9 + 2}) {
		t.Errorf("got %f and %v", got, err)
	}
}

type cargo struct {
	Bag     []Item
	Weights []float64
	Any     any
	Props   map[string]any
	Log     []Stamped
	X       float64
}

func newCargo() *cargo {
	return &cargo{
		Bag: []Item{{"axe", 0.1, "shop", 7}, {"bow", 0.2, "king", 8}}, Weights: []float64{0.3, 0.1, 0.2},
		Any: Item{"gem", 0.7, "cave", 9}, Props: map[string]any{"n": int8(1), "at": time.Unix(5, 0), "list": []uint16{1}},
		Log: []Stamped{{time.Unix(1, 2), &Common{3}, "a"}}, X: 0.1,
	}
}

func TestOnlyWhatAScriptChangesIsChanged(t *testing.T) {
	for source, change := range map[string]func(c *cargo){
		`p.Bag = p.Bag.append({Name = "key"})`:              func(c *cargo) { c.Bag = append(c.Bag, Item{Name: "key"}) },
		`p.Bag = p.Bag.filter(@(i, it) it.Name != "axe")`:   func(c *cargo) { c.Bag = c.Bag[1:] },
		`p.Bag = p.Bag.sort(@(a, b) b.Weight <=> a.Weight)`: func(c *cargo) { c.Bag[0], c.Bag[1] = c.Bag[1], c.Bag[0] },
		`local b = p.Bag; b[1].Name = "rod"; p.Bag = b`:     func(c *cargo) { c.Bag[1].Name = "rod" },
		`local b = p.Bag; b.pop(); p.Bag = b.append({})`:    func(c *cargo) { c.Bag[1] = Item{} },
		`p.Bag = [p.Bag[0], delete {x = p.Any}.x]`:          func(c *cargo) { c.Bag[1] = c.Any.(Item) },
		`p.Weights = p.Weights.sort()`:                      func(c *cargo) { c.Weights = []float64{0.1, 0.2, 0.3} },
		`p.Weights = p.Weights.insert(1, 0.5)`:              func(c *cargo) { c.Weights = []float64{0.3, 0.5, 0.1, 0.2} },
		`p.Weights = p.Weights.slice(1)`:                    func(c *cargo) { c.Weights = c.Weights[1:] },
		`local a = p.Any; a.Name = "orb"; p.Any = a`:        func(c *cargo) { c.Any = Item{"orb", 0.7, "cave", 9} },
		`local t = p.Props; t.added <- 2; p.Props = t`:      func(c *cargo) { c.Props["added"] = int64(2) },
		`local t = p.Props; t.list.append(2); p.Props = t`:  func(c *cargo) { c.Props["list"] = []uint16{1, 2} },
		`p.Any = p.Props.at`:                                func(c *cargo) { c.Any = time.Unix(5, 0) },
		`local l = p.Log; l[0].Note = "b"; p.Log = l`:       func(c *cargo) { c.Log[0].Note = "b" },
		`local l = p.Log; l[0].ID = 4; p.Log = l`:           func(c *cargo) { c.Log[0].ID = 4 },
		`p.X = p.X`: func(*cargo) {},
		`p.X = 0.5`: func(c *cargo) { c.X = 0.5 },
		`local t = clone p.Bag[0]; t.Name = "x"; p.Bag = [t]`: func(c *cargo) { c.Bag = []Item{{"x", 0.1, "shop", 7}} },
	} {
		for _, option := range []vm.Option{nil, vm.WithLiveCollections()} {
			got, want := newCargo(), newCargo()
			_, err := machineWith(t, globals{"p": got}, option).LoadString("test.nut", source).Call()
			if change(want); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s (live: %v): %v\n got %+v\nwant %+v", source, option != nil, err, got, want)
			}
		}
	}
}

func TestRoundTripKeepsWhatGoShares(t *testing.T) {
	type record struct {
		*Common
		Counts map[string]int
		Limit  *int
		Hook   func() int
		Script vm.Function
		Raw    object.Value
		N      int
	}
	first := record{Common: &Common{1}, Counts: map[string]int{}, Limit: new(5), Hook: func() int { return 6 }, Raw: object.Float(0.1)}
	p := &struct{ All []record }{}
	m := machineWith(t, globals{"p": p})
	eval(t, m, "t <- {n = 7, function f() { return n }}")
	first.Script = m.Function("t.f")
	p.All = []record{first, first}
	eval(t, m, "local all = p.All; all[0].N++; all[1].ID++; p.All = all")
	got := p.All[0]
	first.Counts["later"] = 1
	if got.N != 1 || got.Common != first.Common || got.Limit != first.Limit || len(got.Counts) != 1 || got.Hook() != 6 ||
		got.Raw != first.Raw || outcome(got.Script.Call()) != "7" {
		t.Errorf("got %+v", got)
	}
	if first.ID != 1 || p.All[1].ID != 2 {
		t.Errorf("a change to one copy of an embedded struct gave the IDs %d and %d", first.ID, p.All[1].ID)
	}
}

func TestRoundTripThroughAPointerToAnInterface(t *testing.T) {
	p := &struct{ List []*any }{[]*any{new(any(time.Unix(1, 2)))}}
	if eval(t, machineWith(t, globals{"p": p}), "p.List = p.List"); *p.List[0] != any(time.Unix(1, 2)) {
		t.Errorf("got %v", *p.List[0])
	}
}

func TestAPointerToASliceInsideAnAnyStaysAPointer(t *testing.T) {
	list := &[]int{1}
	var got struct{ V any }
	m := machineWith(t, globals{"box": struct{ V any }{list}}, vm.WithLiveCollections())
	if err := m.Decode(eval(t, m, "return box"), &got); err != nil || got.V != any(list) {
		t.Errorf("got %#v and %v", got.V, err)
	}
}

func TestAssigningAWholeNumberIsExact(t *testing.T) {
	p := &Vec{X: 1 - 1e-12, Y: 1.7e9 + 0.25}
	if eval(t, machineWith(t, globals{"p": p}), "p.X = 1.0; p.Y = p.Y"); *p != (Vec{1, 1.7e9 + 0.25}) {
		t.Errorf("got %#v", *p)
	}
}

func TestACopyThatNoLongerFitsItsType(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine {
		return machineWith(t, globals{"p": newCargo(), "show": func(x any) string { return fmt.Sprintf("%T", x) }})
	}, []scriptCase{
		{`return show(p.Bag) + " " + show(p.Bag[0])`, "[]vm_test.Item vm_test.Item"},
		{`return show(p.Weights.append("heavy"))`, "[]interface {}"},
		{`local it = p.Any; it.extra <- 1; return show(it)`, "map[string]interface {}"},
		{`local it = p.Any; it.extra <- 1; p.Any = it`, `error: cargo.Any: ["extra"]: vm_test.Item has no such field`},
		{`local it = p.Any; it.Name = 1; p.Any = it`, "error: cargo.Any: Name: cannot use integer as string"},
	})
}
