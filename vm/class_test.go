package vm_test

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"testing"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

type Vault struct{ Gold int }

func (v *Vault) Empty() { v.Gold = 0 }

type player struct {
	*Common
	sync.Mutex
	Vault  `squirrel:"-"`
	Pos    Vec
	Home   Vec `squirrel:"home,readonly"`
	Items  []string
	Target *player
	OnHit  func(int) (int, error)
	Events chan int
	level  int
}

func (p *player) LevelUp(_ context.Context, by ...int) int {
	p.level += len(by)
	return p.level
}

func TestLiveStructs(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine {
		p := &player{Common: &Common{ID: 7}, Items: []string{"key"}, Target: &player{}, Events: make(chan int)}
		return machineWith(t, globals{
			"p": p, "same": func() *player { return p }, "e": &Enemy{Kind: "bat"},
			"hit": func() (int, error) { return p.OnHit(2) }, "x": func() float64 { return p.Pos.X },
		})
	}, []scriptCase{
		{"return p == same() && p != p.Target && p.Pos == p.Pos && {[p] = true}[same()]", "true"},
		{"p.ID++; return p.ID + p.Common.ID", "16"},
		{"p.Pos.X = 2; return x()", "2"},
		{"p.Pos = {x = 3, y = 4}; return p.Pos.Length()", "5"},
		{`try { p.Pos = {x = 3, y = "4"} } catch (e) {} return x()`, "0"},
		{"p.home.X = 1", "error: player.home.X is read-only"},
		{`p.Items.append("lost"); return p.Items.len()`, "1"},
		{`p.Items = p.Items.append("map"); return p.Items[1]`, "map"},
		{"p.Target = p; return p.Target.Target == p", "true"},
		{"return p.Target.Target", "null"},
		{"p.OnHit = @(n) n * 10; return hit() + p.OnHit(1)", "30"},
		{"p.LevelUp(1, 1); return p.LevelUp(1)", "3"},
		{`local s = ""; foreach (k, v in e) s += k + "=" + v + " "; return s`, "kind=bat hp=0 Pos=(0, 0) "},

		{"p.level", "error: the index 'level' does not exist"},
		{"p.Gold", "error: the index 'Gold' does not exist"},
		{"p.Empty()", "error: the index 'Empty' does not exist"},
		{"p.Unlock()", "error: the index 'Unlock' does not exist"},
		{"p.Mutex", "error: the index 'Mutex' does not exist"},
		{"e.HP = 1", "error: the index 'HP' does not exist"},
		{"e[0]", "error: the index '0' does not exist"},
		{`e.kind = "rat"`, "error: Enemy.kind is read-only"},
		{"e.hp = 0.5", "error: Enemy.hp: float 0.5 does not fit in int"},
		{"p.Events", "error: player.Events: cannot give a script a chan int"},
		{"p.Target.ID", "error: player.ID: it is in an embedded struct that is nil"},
		{"p.Target = {}", "error: player.Target: cannot use table as *vm_test.player"},
		{"clone e", "error: cannot clone an instance of *vm_test.Enemy"},
		{"e.Hit.call(p, 1)", "error: Enemy.Hit: this: cannot use instance of *vm_test.player as *vm_test.Enemy"},
		{"e.Hit.call({}, 1)", "error: Enemy.Hit: this: cannot use table as *vm_test.Enemy"},
		{"e.getclass()()", "error: scripts cannot make a vm_test.Enemy, as it has no Class"},
		{"e.getclass().instance().hp", "error: Enemy.hp: the instance has no Go value yet: call base.constructor first"},
	})
}

func vecClass() vm.Class[Vec] {
	return vm.Class[Vec]{
		New: func(xy ...float64) (*Vec, error) {
			switch len(xy) {
			case 0:
				return nil, nil
			case 2:
				return &Vec{xy[0], xy[1]}, nil
			}
			return nil, errSentinel
		},
		Methods: map[string]any{
			"_add":    vm.Func2(Vec.Add),
			"_unm":    func(v Vec) Vec { return Vec{-v.X, -v.Y} },
			"_cmp":    func(v, w *Vec) int { return int(v.Length() - w.Length()) },
			"_cloned": func(v *Vec, _ *Vec) { v.Y++ },
			"_get": func(v *Vec, key any) (float64, error) {
				if key == int64(0) {
					return v.X, nil
				}
				return 0, object.Throw(object.Value{})
			},
			"_set":   func(v *Vec, _ int, x float64) { v.X = x },
			"scale":  vm.Proc2(func(v *Vec, k float64) { v.X, v.Y = v.X*k, v.Y*k }),
			"Length": nil,
		},
		Properties: map[string]vm.Property{
			"length": {Get: vm.Func1(Vec.Length)},
			"left":   {Get: func(v *Vec) float64 { return -v.X }, Set: func(v *Vec, x float64) { v.X = -x }},
		},
		Statics: map[string]any{"dimensions": 2, "unit": func() Vec { return Vec{1, 0} }},
	}
}

func TestClass(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine {
		m := machineWith(t, globals{"early": &Vec{3, 4}, "Enemy": vm.Class[Enemy]{Methods: map[string]any{"_cloned": nil}}})
		if err := m.Set("Vec", new(vecClass())); err != nil {
			t.Fatal(err)
		}
		eval(t, m, `class Arrow extends Vec {
			tip = "sharp"
			constructor(n) { if (n) base.constructor(n, 0) }
			function scale(k) { base.scale(2 * k); Y = sqrt(X); return this }
		}`)
		return m
	}, []scriptCase{
		{"return (-(Vec(1, 2) + Vec(3, 4))).tostring()", "(-4, -6)"},
		{"return Vec(1, 0) < Vec(0, 5)", "true"},
		{"return early instanceof Vec && early.length", "5"},
		{"local v = Vec(1, 2); v.left = 5; v.scale(2); return v.left + v.X + v.Y", "4"},
		{"local v = Vec(1, 2); v[0] = 9; return v[0]", "9"},
		{"return Vec.dimensions + Vec.unit().length", "3"},
		{`local v = Vec(1, 2), w = clone v; w.X = 5; return v + "" + w`, "(1, 2)(5, 3)"},
		{`local s = ""; foreach (k, v in early) s += k + " "; return s`, "X Y left length "},
		{"local a = Arrow(2).scale(4); return a.tip + a + (a instanceof Vec)", "sharp(16, 4)true"},
		{"return (clone Arrow(2)) instanceof Arrow", "true"},
		{"return Enemy().Hit(0)", "true"},

		{"Vec(1)", "error: sentinel"},
		{"Vec()", "error: Vec: the constructor returned nil"},
		{`Vec(1, "2")`, "error: Vec: argument 2: cannot use string as float64"},
		{"Enemy(1)", "error: Enemy: wrong number of arguments: have 1, want 0"},
		{"early + 1", "error: Vec._add: argument 1: cannot use integer as vm_test.Vec"},
		{"early.scale()", "error: Vec.scale: wrong number of arguments: have 0, want 1"},
		{"early.length = 1", "error: Vec.length is read-only"},
		{"early.Length()", "error: Vec.Length is not available to scripts"},
		{"early.missing", "error: the index 'missing' does not exist"},
		{"clone Enemy()", "error: cannot clone an instance of *vm_test.Enemy"},
		{"early.constructor(1, 2)", "error: Vec: the constructor has run already"},
		{"Vec.constructor.call(blob.instance(), 1, 2)", "error: Vec: this: cannot use instance as *vm_test.Vec"},
		{"Arrow(0).String()", "error: Vec.String: this: the instance has no Go value yet: call base.constructor first"},
		{"early + Arrow(0)", "error: Vec._add: argument 1: the instance has no Go value yet: call base.constructor first"},
	})
}

func TestBadClasses(t *testing.T) {
	for want, class := range map[string]any{
		"a Class needs a struct type, and int is none":    vm.Class[int]{},
		"New: want a function, and have int":              vm.Class[Vec]{New: 1},
		"New: func() int does not return vm_test.Vec":     vm.Class[Vec]{New: func() int { return 0 }},
		"f: func() has no parameter for the receiver":     vm.Class[Vec]{Methods: map[string]any{"f": func() {}}},
		"f: the Native has no parameter for the receiver": vm.Class[Vec]{Methods: map[string]any{"f": vm.Proc0(func() {})}},
		"f: want a function, and have a nil func()":       vm.Class[Vec]{Methods: map[string]any{"f": (func())(nil)}},
		"constructor: the constructor is given as New":    vm.Class[Vec]{Methods: map[string]any{"constructor": Vec.Add}},
		"p: a Property needs a Get":                       vm.Class[Vec]{Properties: map[string]vm.Property{"p": {}}},
		"Length: a method has that name already":          vm.Class[Vec]{Properties: map[string]vm.Property{"Length": {Get: Vec.Length}}},
		"s: cannot give a script a complex128":            vm.Class[Vec]{Statics: map[string]any{"s": 1i}},
	} {
		wantError(t, vm.New().Set("C", class), "cannot set C: "+want)
	}
}

func TestClassThatContainsItself(t *testing.T) {
	class := vm.Class[Vec]{Statics: map[string]any{}}
	class.Statics["again"] = class
	wantError(t, vm.New().Set("C", class), "the data contains itself")
}

func TestSelfKeepsTheScriptsInstance(t *testing.T) {
	type actor struct {
		Self object.Value `squirrel:",self"`
	}
	var kept *actor
	m := machineWith(t, globals{"Actor": vm.Class[actor]{}, "add": func(a *actor) { kept = a }})
	eval(t, m, "add((class extends Actor { n = 41; function update() { return ++n } })())")
	eval(t, m, "local w = {}.weakref(); collectgarbage()") // clears stale registers
	runtime.GC()
	if got := outcome(m.Method(kept, "update").Call()); got != "42" {
		t.Errorf("got %s", got)
	}
}

func TestConstructedStructsCountAgainstTheCap(t *testing.T) {
	type chunk struct{ Tiles [1 << 14]byte }
	m := machineWith(t, globals{"Chunk": vm.Class[chunk]{}}, vm.WithMaxMemory(1<<20))
	eval(t, m, "for (local i = 0; i < 200; i++) Chunk()")
	for _, item := range []string{"Chunk()", "clone first"} {
		_, err := m.LoadString("test.nut", "local first = Chunk(), all = []; for (local i = 0; i < 200; i++) all.append("+item+")").Call()
		if !errors.Is(err, vm.ErrMemoryLimit) {
			t.Errorf("%s: got %v", item, err)
		}
	}
}

// Plain fields are read and written by a short cut, which must not show.
func TestOnlyAPropertyHidesAField(t *testing.T) {
	type gauge struct {
		Level, Hidden int
		Small         int8
	}
	class := vm.Class[gauge]{Properties: map[string]vm.Property{"Hidden": {Get: func(*gauge) int { return 7 }}}}
	checkOutcomes(t, func() *vm.Machine { return machineWith(t, globals{"Gauge": class}) }, []scriptCase{
		{`local g = Gauge(); g.Level = 2; g.Level *= 3; return g.Level++ + g.Level`, "13"},
		{`return Gauge().Hidden`, "7"},
		{`Gauge().Hidden++`, "error: Gauge.Hidden is read-only"},
		{`local g = Gauge(); g.Small = 127; try g.Small++ catch (e) return g.Small`, "127"},
		{`class G extends Gauge { Level = "own" }; return G().Level`, "error: Gauge.Level: cannot use string as int"},
		{`class G extends Gauge { function _get(key) { return key } }; return G().Level + G().Other`, "0Other"},
		{`class G extends Gauge { function _set(key, v) {} }; local g = G(); g.Level += 5; g.Other = 1; return g.Level`, "5"},
		{`local sum = 0; foreach (g in [Gauge(), { Level = 1 }, Gauge(), { Level = 2 }]) sum += ++g.Level; return sum`, "7"},
	})
}
