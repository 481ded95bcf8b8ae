package vm_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

type (
	Stack struct {
		Name  string
		Count int
		Tags  []string `json:",omitempty"`
	}
	hero struct {
		Bag    []Stack
		Tags   []string
		Grid   [2][2]int
		Flags  map[string]int
		Lists  map[string][]int
		Slots  map[int]Stack
		Props  map[string]any
		Allies []*Enemy
		Rules  map[string][]int `squirrel:",readonly"`
	}
)

func (s *Stack) Add(n int) { s.Count += n }

func newHero() *hero {
	return &hero{
		Bag: []Stack{{Name: "axe", Count: 1}, {Name: "nut", Count: 2}}, Tags: []string{"a"},
		Lists: map[string][]int{"x": {1}}, Slots: map[int]Stack{3: {Name: "hat"}},
		Props: map[string]any{"list": []int{1}, "stack": Stack{}}, Allies: []*Enemy{{HP: 1}}, Rules: map[string][]int{"r": {1}},
	}
}

func liveMachine(t *testing.T, e *hero, options ...vm.Option) *vm.Machine {
	return machineWith(t, globals{
		"e": e, "shrink": func() { e.Bag, e.Lists = e.Bag[:1], nil }, "replace": func() { e.Tags = []string{"new", "er"} },
		"bump": func(s *Stack) { s.Count++ }, "sum": func(xs []float64) float64 { return xs[0] + xs[1] },
		"numbers": &[]int{3, 1, 2}, "gc": runtime.GC,
	}, append(options, vm.WithLiveCollections(), vm.WithModules(nil))...)
}

func TestLiveCollectionsReachGo(t *testing.T) {
	for source, change := range map[string]func(e *hero){
		`e.Bag[0].Count += 5`:                      func(e *hero) { e.Bag[0].Count = 6 },
		`e.Bag[1].Add(1); bump(e.Bag[1])`:          func(e *hero) { e.Bag[1].Count = 4 },
		`foreach (s in e.Bag) s.Tags.push(s.Name)`: func(e *hero) { e.Bag[0].Tags, e.Bag[1].Tags = []string{"axe"}, []string{"nut"} },
		`e.Tags.append("x").extend(e.Tags)`:        func(e *hero) { e.Tags = []string{"a", "x", "a", "x"} },
		`e.Tags = e.Tags.append("x")`:              func(e *hero) { e.Tags = []string{"a", "x"} },
		`e.Tags.resize(3)`:                         func(e *hero) { e.Tags = []string{"a", "", ""} },
		`e.Grid[1][0] = 7; e.Grid[1].reverse()`:    func(e *hero) { e.Grid[1][1] = 7 },
		`e.Flags.seen <- 1; e.Flags.seen++`:        func(e *hero) { e.Flags = map[string]int{"seen": 2} },
		`e.Lists.x.append(2); e.Lists.y <- [3]`:    func(e *hero) { e.Lists = map[string][]int{"x": {1, 2}, "y": {3}} },
		`delete e.Lists.x`:                         func(e *hero) { clear(e.Lists) },
		`e.Slots[3].Count = 2; e.Slots[3].Add(1)`:  func(e *hero) { e.Slots[3] = Stack{Name: "hat", Count: 3} },
		`e.Slots[3].Tags.append("x")`:              func(e *hero) { e.Slots[3] = Stack{Name: "hat", Tags: []string{"x"}} },
		`e.Props.list.append(2); e.Props.stack.Count++`: func(e *hero) {
			e.Props = map[string]any{"list": []int{1, 2}, "stack": Stack{Count: 1}}
		},
		`e.Allies[0].hp = 5`: func(e *hero) { e.Allies[0].HP = 5 },

		// A view is a reference, as an item of a script's own array is.
		`local s = e.Bag[0]; gc(); for (local i = 0; i < 9; i++) e.Bag.push({}); e.Bag.resize(2); s.Count = 9`: func(e *hero) { e.Bag[0].Count = 9 },
		`local s = e.Bag[1]; e.Bag.remove(0); s.Count = 9`:                                                     func(e *hero) { e.Bag = []Stack{{Name: "nut", Count: 9}} },
		`local s = e.Bag[0]; e.Bag[0] = e.Bag[1]; e.Bag[1] = s; s.Count = 9`: func(e *hero) {
			e.Bag = []Stack{{Name: "nut", Count: 2}, {Name: "axe", Count: 9}}
		},
		`local s = e.Bag[0]; e.Bag.sort(@(a, b) b.Count - a.Count); s.Count = 9`: func(e *hero) {
			e.Bag = []Stack{{Name: "nut", Count: 2}, {Name: "axe", Count: 9}}
		},
		`local s = e.Bag[1]; e.Bag = e.Bag.filter(@(i, s) i); s.Count = 9`:          func(e *hero) { e.Bag = []Stack{{Name: "nut", Count: 9}} },
		`local s = e.Slots[3]; e.Slots = e.Slots.filter(@(k, s) true); s.Count = 9`: func(e *hero) { e.Slots[3] = Stack{Name: "hat", Count: 9} },
		`e.Props.b <- e.Bag; local s = e.Props.b[1]; e.Props.b = e.Props.b.slice(1); s.Count = 9`: func(e *hero) {
			e.Props["b"] = []Stack{{Name: "nut", Count: 9}}
		},
		// Two copies of a struct do not append to one slice.
		`local a = e.Bag[0]; a.Tags.extend(["a", "b"]).pop(); e.Bag[1] = a; e.Bag.push(clone a); foreach (i, s in e.Bag) s.Tags.push("" + i)`: func(e *hero) {
			e.Bag = []Stack{{"axe", 1, []string{"a", "0"}}, {"axe", 1, []string{"a", "1"}}, {"axe", 1, []string{"a", "2"}}}
		},
		`local x = e.Bag[0], y = e.Bag[1]; e.Bag[0] = y; e.Bag[1] = x; x.Count = 8; y.Count = 9`: func(e *hero) {
			e.Bag = []Stack{{Name: "nut", Count: 9}, {Name: "axe", Count: 8}}
		},
		`local old = e.Tags; e.Tags = []; e.Bag[0].Tags = old`:     func(e *hero) { e.Tags, e.Bag[0].Tags = []string{}, []string{"a"} },
		`e.Slots[4] <- delete e.Slots[3]`:                          func(e *hero) { e.Slots = map[int]Stack{4: {Name: "hat"}} },
		`e.Bag[0].Tags = e.Tags; e.Bag[0].Tags[0] = "b"`:           func(e *hero) { e.Bag[0].Tags = []string{"b"} },
		`local t = clone e.Tags; t.push("x"); (clone e.Bag).pop()`: func(*hero) {},
		`try e.Tags.extend(["b", 1]) catch (e) {}`:                 func(*hero) {},
		`e.Lists.y <- e.Rules.r; e.Lists.y[0]++`:                   func(e *hero) { e.Lists["y"] = []int{2} },
	} {
		got, want := newHero(), newHero()
		_, err := liveMachine(t, got).LoadString("test.nut", source).Call()
		if change(want); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v\n got %+v\nwant %+v", source, err, got, want)
		}
	}
}

func TestLiveCollections(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine { return liveMachine(t, newHero()) }, []scriptCase{
		{`return typeof e.Bag + typeof e.Flags + typeof e.Bag[0] + e.Tags`, "arraytabletable(array : []string)"},
		{`return e.Bag == e.Bag && e.Bag[0] == e.Bag[0] && e.Bag.find(e.Bag[1])`, "1"},
		{`return "x" in e.Lists && !("y" in e.Lists) && !("len" in e.Lists) && 1 in e.Bag && !(2 in e.Bag)`, "true"},
		{`return e.Lists.rawin("x") && e.Lists.rawget("x").top()`, "1"},
		{`e.Flags.len <- 7; return e.Flags.len`, "7"},
		{`foreach (k in ["c", "a", "d", "b"]) e.Flags[k] <- 1; local s = ""; foreach (k, v in e.Flags) s += k; return s`, "abcd"},
		{`e.Flags = {a = 1, b = 2, c = 3}; local s = ""; foreach (k, v in e.Flags) { s += k; e.Flags.rawdelete("b") } return s`, "ac"},
		{`return numbers.sort().reduce(@(a, b) a + "" + b)`, "123"},
		{`return sum(numbers) + [0].extend(numbers).len()`, "8"},
		{`return (@(a, b) a + b).acall([this].extend(numbers.slice(1)))`, "3"},
		{`return require("json").encode([e.Bag[0], e.Lists])`, `[{"Count":1,"Name":"axe","Tags":[]},{"x":[1]}]`},
		{`local t = e.Tags; replace(); return t[0] + t[1]`, "newer"},
		{`local n = 0; foreach (s in e.Bag) { n++; shrink() } return n`, "1"},

		{`local s = e.Bag[1]; shrink(); s.Count = 1`, "error: hero.Bag[1]: it is no longer there"},
		{`local l = e.Lists.x; shrink(); l.append(1)`, `error: hero.Lists["x"]: it is no longer there`},
		{`e.Bag[2]`, "error: the index '2' does not exist"},
		{`e.Tags[-1] = "x"`, "error: the index '-1' does not exist"},
		{`e.Flags.seen = 1`, "error: the index 'seen' does not exist"},
		{`e.Tags.append(1)`, "error: hero.Tags[1]: cannot use integer as string"},
		{`e.Flags[1] <- 1`, "error: hero.Flags: a key: cannot use integer as string"},
		{`e.Bag[0].extra <- 1`, `error: hero.Bag[0]: ["extra"]: vm_test.Stack has no such field`},
		{`e.Grid.pop()`, "error: hero.Grid has a fixed length"},
		{`e.Allies.append({})`, "error: hero.Allies[1]: cannot use table as *vm_test.Enemy"},
		{`bump(e.Slots[3])`, "error: bump: argument 1: cannot use hero.Slots[3] as *vm_test.Stack: what is in a map or an interface has no address"},
		{`e.Bag.sort(function(a, b) { shrink(); return 0 })`, "error: hero.Bag was resized during sort"},
		{`e.Rules.r[0] = 2`, `error: hero.Rules["r"][0] is read-only`},
		{`e.Rules.r.sort()`, `error: hero.Rules["r"] is read-only`},
		{`e.Rules.q <- []`, `error: hero.Rules["q"] is read-only`},
		{`delete e.Rules.r`, "error: hero.Rules is read-only"},
		{`e.Tags.getclass().instance().len()`, "error: cannot use instance as a view of Go's data"},
		{`e.Tags.append.call(e.Flags, 1)`, "error: hero.Flags is no array"},
		{`e.Flags.keys.call(e.Tags)`, "error: hero.Tags is no table"},
	})
}

func TestClearingASliceLeavesWhatGoShares(t *testing.T) {
	defaults := []string{"a", "b"}
	e := &hero{Tags: defaults}
	if eval(t, liveMachine(t, e), `e.Tags.clear().append("x")`); fmt.Sprint(e.Tags, defaults) != "[x] [a b]" {
		t.Errorf("got %q and %q", e.Tags, defaults)
	}
}

func TestViewsKeepPrecision(t *testing.T) {
	p := &struct {
		A, B  []float64
		Map   map[string]float64
		Bytes []byte
	}{[]float64{0.1}, []float64{0.2}, map[string]float64{"a": 0.3}, []byte{1}}
	m := machineWith(t, globals{"p": p, "show": fmt.Sprint}, vm.WithLiveCollections())
	if got := eval(t, m, `return show(p.A.extend(p.B), p.Map.filter(@(k, v) true), (clone p.Bytes).append(2))`).String(); got != "[0.1 0.2] map[a:0.3] [1 2]" {
		t.Errorf("got %s", got)
	}
}

func TestScriptsCannotMakeGoDataContainItself(t *testing.T) {
	for _, source := range []string{
		`e.Props.a <- e.Props; e.Props.a.a <- e.Props`, `e.Props.a <- {}; e.Props.a.b <- clone e.Props`,
		`e.Props.a <- [[0]]; e.Props.a[0][0] = e.Props.a`, `e.Props.a <- {b = []}; e.Props.a.b.append(e.Props)`,
		`e.Props.a <- [0]; e.Props.a.apply(@(x) e.Props)`,
	} {
		e := newHero()
		eval(t, liveMachine(t, e), source)
		if _, err := json.Marshal(e.Props); err != nil {
			t.Errorf("%s: %v", source, err)
		}
	}
}

// A script's own arrays and tables are the oracle.
func TestViewsBehaveAsScriptData(t *testing.T) {
	operations := []string{
		`a.append({Name = "n", Count = I, Tags = []})`, `a.insert(I, {Name = "i", Count = J, Tags = []})`, `kept = a.remove(I)`, `kept = a.pop()`,
		`kept = a[I]`, `kept = a.top()`, `kept.Count += 10`, `kept.Tags.append("k")`, `a[I].Count = J`, `a.reverse()`,
		`local x = a[I], y = a[J]; a[I] = y; a[J] = x`, `a.sort(@(x, y) x.Count <=> y.Count)`, `a.slice(I, J).len()`, `a.slice(-I).len()`,
		`a.filter(@(i, s) s.Count > I).map(@(s) s.Count++).len()`, `if (I < a.len()) a.resize(I)`, `a.find(kept)`, `I in a`,
		`t["kI"] <- [J]`, `t.kI.append(J)`, `t.kI = [J, J]`, `list = delete t.kI`, `list = t.kI`, `list.push(J)`, `t.rawdelete("kI")`,
		`"kI" in t`, `t.len()`, `t.keys().sort()`, `t.filter(@(k, v) v.len() > I).len()`, `if (I == J) t.clear()`, `t.kI.apply(@(x) x + J)`,
	}
	difftest.Check(t, func(t *rapid.T) {
		script := `local json = require("json"), log = [], kept = {Count = 0, Tags = []}, list = []` + "\n"
		for range rapid.IntRange(1, 25).Draw(t, "length") {
			numbers := strings.NewReplacer("I", fmt.Sprint(rapid.IntRange(0, 2).Draw(t, "I")), "J", fmt.Sprint(rapid.IntRange(0, 2).Draw(t, "J")))
			op := numbers.Replace(rapid.SampledFrom(operations).Draw(t, "operation"))
			if !strings.HasPrefix(op, "local") && !strings.HasPrefix(op, "if") {
				op = "log.push(json.encode(" + op + "))"
			}
			script += "try { " + op + " } catch (e) { log.push(e) }\n"
		}
		script += "return json.encode([log, a, t, kept, list])"
		live, own := vm.New(vm.WithLiveCollections(), vm.WithModules(nil)), vm.New(vm.WithModules(nil))
		if err := errors.Join(live.Set("a", new([]Stack)), live.Set("t", new(map[string][]int)), own.Set("a", []any{}), own.Set("t", globals{})); err != nil {
			t.Fatal(err)
		}
		if got, want := outcome(live.LoadString("test.nut", script).Call()), outcome(own.LoadString("test.nut", script).Call()); got != want || got[0] != '[' {
			t.Fatalf("%s\n got %s\nwant %s", script, got, want)
		}
	})
}

func TestIndexingAViewTakesConstantSteps(t *testing.T) {
	m := liveMachine(t, &hero{Bag: make([]Stack, 5000)})
	eval(t, m, "for (local i = 0; i < e.Bag.len(); i++) e.Bag[i].Count++")
	first := m.Steps()
	runtime.GC() // and no more of them when its views have to be made again
	if eval(t, m, "for (local i = 0; i < e.Bag.len(); i++) e.Bag[i].Count++"); first > 10*5000 || m.Steps() > first {
		t.Errorf("5,000 turns took %d steps, and then %d", first, m.Steps())
	}
}

func TestLiveCollectionsCannotOutgrowTheCap(t *testing.T) {
	const large = `local s = "x"; while (s.len() < 50000) s += s; `
	for _, source := range []string{
		`for (;;) e.Tags.append("x")`, `e.Tags.resize(1 << 28)`, `for (local i = 0; ; i++) e.Slots[i] <- {}`,
		large + `e.Tags.resize(500); foreach (i, _ in e.Tags) e.Tags[i] = s + i`, large + `for (local i = 0; ; i++) e.Flags[s + i] <- 1`,
		large + `local all = []; for (;;) all.append(e.Bag.append({Name = s + all.len()}).pop())`,
	} {
		if _, err := liveMachine(t, newHero(), vm.WithMaxMemory(1<<20)).LoadString("test.nut", source).Call(); !errors.Is(err, vm.ErrMemoryLimit) {
			t.Errorf("%s: got %v", source, err)
		}
	}
	eval(t, liveMachine(t, newHero(), vm.WithMaxMemory(1<<20)), large+`for (local i = 0; i < 100; i++) e.Tags.append(s).pop()`)
}

func TestGoReadsAViewAsAContainer(t *testing.T) {
	e := newHero()
	m := liveMachine(t, e)
	bag := eval(t, m, "return e.Bag")
	names := ""
	for _, stack := range bag.All() {
		names += stack.Field("Name").String()
	}
	if bag.Type() != object.TypeArray || bag.Len() != 2 || bag.Index(1).Field("Count").Int() != 2 || names != "axenut" || bag.Data() != any(&e.Bag) {
		t.Errorf("got a %s of length %d with %q", bag.Type(), bag.Len(), names)
	}
	var copied []Stack
	if err := m.Decode(bag, &copied); err != nil || !reflect.DeepEqual(copied, e.Bag) || &copied[0] == &e.Bag[0] {
		t.Errorf("got %v and %v", copied, err)
	}
	err := m.Do(func(c *object.Call) error { return c.Append(eval(t, m, "return e.Tags"), object.String("b")) })
	if err != nil || len(e.Tags) != 2 {
		t.Errorf("got %v and %v", e.Tags, err)
	}
}

type (
	species struct {
		Name  string
		Drops []Stack
		Stats map[string]int
		Prey  *species
		Any   any
	}
	bestiary struct{ Kinds map[string]*species }
)

func (b bestiary) Find(name string) *species { return b.Kinds[name] }
func (s *species) Weaken()                   { s.Prey.Stats["hp"] = 0 }

func newBestiary() *bestiary {
	vole := &species{Name: "vole", Stats: map[string]int{"hp": 1}}
	owl := &species{"owl", []Stack{{"quill", 2, []string{"soft"}}}, map[string]int{"hp": 9}, vole, &[]int{1}}
	return &bestiary{map[string]*species{"owl": owl, "vole": vole}}
}

func TestReadOnlyDataIsSharedAndNeverWritten(t *testing.T) {
	data := newBestiary()
	var wg sync.WaitGroup
	for _, option := range []vm.Option{nil, vm.WithLiveCollections()} {
		wg.Go(func() {
			checkOutcomes(t, func() *vm.Machine {
				m := machineWith(t, globals{
					"data": vm.ReadOnly(data), "mine": &species{}, "same": func(s *species) *species { return s },
					"later": func() any { return vm.ReadOnly(data.Kinds) }, "hook": vm.ReadOnly(func() *species { return data.Kinds["owl"] }),
				}, option)
				eval(t, m, "owl <- data.Kinds.owl")
				return m
			}, []scriptCase{
				{`return owl.Drops[0].Tags[0] + owl.Prey.Stats.hp + data.Kinds.keys()[1] + owl.Any[0]`, "soft1vole1"},
				{`return owl.Prey == data.Find("vole") && owl == later().owl`, "true"},
				{`local o = clone owl; o.Drops[0].Count = 0; o.Prey.Name = "x"; return o.Prey.Name + owl.Prey.Name`, "xvole"},
				{`mine.Prey = owl; mine.Prey.Prey.Name = "x"; mine.Prey.Weaken(); return mine.Prey.Prey.Stats.hp`, "0"},
				{`mine.Drops = owl.Drops; mine.Drops[0].Tags[0] = "x"; same(owl).Name = "x"`, "null"},
				{`owl.Name = "x"`, "error: vm_test.species.Name is read-only"},
				{`owl.Prey.Stats.hp--`, `error: Prey.Stats["hp"] is read-only`},
				{`owl.Drops[0].Tags.clear()`, "error: vm_test.species.Drops[0].Tags is read-only"},
				{`owl.Any[0] = 2`, "error: Any[0] is read-only"},
				{`foreach (d in owl.Drops.filter(@(i, d) true)) d.Count = 0`, "error: vm_test.species.Drops[0].Count is read-only"},
				{`delete data.Kinds.owl`, "error: data.Kinds is read-only"},
				{`try data.Find("vole").Name = "x" catch (e) return "refused"`, "refused"},
				{`try hook().Name = "x" catch (e) return "refused"`, "refused"},
				{`owl.Weaken()`, "error: species.Weaken: this: vm_test.species is read-only, and the method has a pointer receiver"},
			})
		})
	}
	wg.Wait()
	if !reflect.DeepEqual(data, newBestiary()) {
		text, _ := json.Marshal(data)
		t.Errorf("the data has changed to %s", text)
	}
}

type texture struct {
	self *texture //nolint:unused // reflection must not follow it for ever
	uses int
}

func (x *texture) Use() { x.uses++ }

func TestReadOnlyDataThatScriptsCannotSee(t *testing.T) {
	type treasure struct {
		Gold  *big.Int
		Worth big.Int
		Skin  *texture
		Err   error
	}
	skin := new(texture)
	data := &treasure{big.NewInt(1), *big.NewInt(2), skin, io.EOF}
	fixed := &struct {
		N big.Int `squirrel:",readonly"`
	}{*big.NewInt(3)}
	checkOutcomes(t, func() *vm.Machine {
		return machineWith(t, globals{
			"data": vm.ReadOnly(data), "mine": new(treasure), "fixed": fixed,
			"knows": func(x *texture, err error) bool { return x == skin && errors.Is(err, io.EOF) },
		})
	}, []scriptCase{
		{`mine.Gold = data.Gold; mine.Worth = data.Worth; return "" + mine.Gold.SetInt64(7) + mine.Worth.SetInt64(8)`, "78"},
		{`return "" + (clone data).Gold.SetInt64(7) + (clone fixed.N).SetInt64(8)`, "78"},
		{`return knows(data.Skin, data.Err)`, "true"},
		{`mine.Skin = data.Skin; try mine.Skin.Use() catch (e) return "refused"`, "refused"},
		{`try (clone data).Skin.Use() catch (e) return "refused"`, "refused"},
		{`fixed.N.SetInt64(9)`, "error: Int.SetInt64: this: struct.N is read-only"},
	})
	if got := fmt.Sprint(data.Gold, &data.Worth, &fixed.N, skin.uses); got != "1 2 3 0" {
		t.Errorf("the data has changed to %s", got)
	}
}

func TestReadOnlyDataIsNotCopied(t *testing.T) {
	m := machineWith(t, globals{"tiles": vm.ReadOnly(make([]Stack, 50_000))}, vm.WithMaxMemory(256<<10))
	if got := eval(t, m, "local n = 0; foreach (tile in tiles) n += 1 + tile.Count; return n").Int(); got != 50_000 {
		t.Errorf("got %d", got)
	}
}

func ExampleWithLiveCollections() {
	type Player struct {
		Bag   []Stack
		Flags map[string]bool
	}
	p := &Player{Bag: []Stack{{Name: "nut", Count: 1}}}
	m := vm.New(vm.WithLiveCollections(), vm.WithNames(vm.LowerCamel))
	_, err := m.LoadString("loot.nut", `
		local p = vargv[0]
		p.bag[0].count += 5
		p.bag.append({name = "key", count = 1})
		p.flags.looted <- true`).Call(p)
	fmt.Println(*p, err)
	// Output: {[{nut 6 []} {key 1 []}] map[looted:true]} <nil>
}

func ExampleReadOnly() {
	prices := vm.ReadOnly(map[string]int{"axe": 30}) // for any number of machines
	fmt.Println(vm.LoadString("shop.nut", `return vargv[0].axe`).Call(prices))
	fmt.Println(vm.LoadString("cheat.nut", `vargv[0].axe = 0`).Call(prices))
	// Output:
	// 30 <nil>
	// null cheat.nut:1: map[string]int["axe"] is read-only
}
