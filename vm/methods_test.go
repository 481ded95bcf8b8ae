package vm_test

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/big"
	"net"
	"net/url"
	"runtime"
	"slices"
	"sort"
	"strings"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/vm"
)

type (
	Mood    int
	Element int
	stepper func(int) int
	Version struct{ Major, Minor int }
	Being   struct{ HP int }
	sprite  struct{ Frame int }
	Orc     struct {
		Being
		*sprite
		Vault    `squirrel:"-"`
		Mood     Mood
		Element  Element
		Cooldown time.Duration
		Query    url.Values
	}
)

func (m Mood) String() string           { return []string{"calm", "angry", "asleep"}[m] }
func (m *Mood) Provoke()                { *m = 1 }
func (e Element) String() string        { return []string{"fire", "ice"}[e] }
func (v Version) Compare(w Version) int { return v.Major - w.Major }
func (s stepper) Twice(n int) int       { return s(s(n)) }
func (v *Version) Bump()                { v.Minor++ }

func TestMethodsOfValues(t *testing.T) {
	for _, option := range []vm.Option{nil, vm.WithLiveCollections()} {
		checkOutcomes(t, func() *vm.Machine {
			return machineWith(t, globals{
				"orc":     &Orc{Mood: 1, Element: 1, Cooldown: 1500 * time.Millisecond, Query: url.Values{"a": {"1"}}},
				"version": func(n int) Version { return Version{n, 0} }, "asleep": func() Mood { return 2 },
				"ip": net.IP{1, 2, 3, 4}, "step": stepper(func(n int) int { return n + 1 }), "show": func(x fmt.Stringer) string { return x.String() },
				"query": url.Values{}, "sorted": sort.IntSlice{2, 1}, "minor": func(v Version) int { return v.Minor },
			}, option)
		}, []scriptCase{
			{`local v = version(1); v.Bump(); v.Bump(); return v.Minor + minor(v) + v.Compare(version(0))`, "5"},
			{`return orc.Query.Get("a") + orc.Query.Encode()`, "1a=1"},
			{`query.Set("k", "v"); return query.k[0] + query.Has("k")`, "vtrue"},
			{`ip[0] = 9; return ip.String() + " " + show(ip) + " " + step.Twice(1)`, "9.2.3.4 9.2.3.4 3"},
			{`ip.UnmarshalText("::1"); return ip.len() + ip.String()`, "16::1"},
			{`sorted.Sort(); return sorted[0]`, "1"},
			{`return orc.Cooldown.Seconds() + " " + (orc.Cooldown * 2).Seconds() + " " + typeof orc.Cooldown`, "1.5 3 integer"},
			{`return orc.Mood.String() + orc.Element.String() + orc.Cooldown.String() + asleep().String()`, "angryice1.5sasleep"},
			{`local m = asleep(), d = orc.Cooldown; orc.Element; return m.String() + d.String()`, "asleep1.5s"},
			{`local m = orc.Mood; orc.Element; return m.String()`,
				"error: cannot tell whether this integer is a vm_test.Element or a vm_test.Mood: call String on the field or result itself"},
			{`orc.Cooldown; orc.Mood.Seconds()`, "error: the index 'Seconds' does not exist"},
			{`asleep().Provoke()`, "error: Mood.Provoke: this: the method would change a vm_test.Mood, which to scripts is a plain integer"},
			{`version(1).constructor()`, "error: the index 'constructor' does not exist"},
			{`return "Bump" in version(1)`, "false"},
		})
	}
}

func TestOrder(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine {
		return machineWith(t, globals{
			"times": []time.Time{time.Unix(3, 0), time.Unix(1, 0), time.Unix(2, 0)}, "versions": []Version{{2, 0}, {1, 0}},
			"log": []*Stamped{{Time: time.Unix(2, 0), Note: "b"}, {Time: time.Unix(1, 0), Note: "a"}},
			"two": big.NewInt(2), "one": big.NewInt(1), "a": &Being{}, "b": &Being{},
		})
	}, []scriptCase{
		{`return times.sort().map(@(t) t.Unix()).reduce(@(a, b) a + "" + b)`, "123"},
		{`return times[0] > times[1] && times[1] <= times[2] && (times[0] <=> times[0].Add(0))`, "0"},
		{`return versions[0] > versions[1] && versions.sort()[0].Major`, "1"},
		{`return log.sort()[0].Note`, "a"},
		{`return two > one`, "true"},
		{`return a < b`, "error: vm_test.Being has no order, as it has no method Compare"},
		{`return times[0] < a`, "error: Time._cmp: argument 1: cannot use instance of *vm_test.Being as time.Time"},
	})
}

func TestEmbeddedBases(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine {
		return machineWith(t, globals{
			"orc": &Orc{sprite: &sprite{4}}, "bare": &Orc{}, "band": &[]Orc{{}}, "Being": vm.Class[Being]{Methods: globals{"twice": func(b *Being) int { return 2 * b.HP }}},
			"heal": func(b *Being) { b.HP++ }, "typed": vm.Proc1(func(b *Being) { b.HP++ }), "hp": func(b Being) int { return b.HP },
			"all": func(all []*Being) { all[0].HP++ }, "frame": func(s *sprite) int { return s.Frame }, "rob": func(*Vault) {},
		}, vm.WithLiveCollections())
	}, []scriptCase{
		{`heal(orc); typed(orc); all([orc]); return orc.HP + hp(orc) + Being.twice.call(orc)`, "12"},
		{`heal(band[0]); return band[0].HP`, "1"},
		{`return frame(orc)`, "4"},
		{`frame(bare)`, "error: frame: argument 1: cannot use instance of *vm_test.Orc as *vm_test.sprite"},
		{`rob(orc)`, "error: rob: argument 1: cannot use instance of *vm_test.Orc as *vm_test.Vault"},
	})
}

func TestIterators(t *testing.T) {
	open := 0
	count := func(yield func(int) bool) {
		open++
		defer func() { open-- }()
		for i := 0; yield(i); {
			i++
		}
	}
	values := globals{
		"count": iter.Seq[int](count), "open": func() int { return open }, "plain": func() {},
		"beings": func() iter.Seq[*Being] { return slices.Values([]*Being{{1}, {2}}) },
		"pairs":  func() iter.Seq2[string, int] { return maps.All(map[string]int{"a": 1}) },
		"broken": func(yield func(any) bool) { _ = yield(1) && yield(make(chan int)) },
		"panics": func(func(int) bool) { panic("boom") },
	}
	runtime.LockOSThread() // as a game's main goroutine is
	defer runtime.UnlockOSThread()
	checkOutcomes(t, func() *vm.Machine { return machineWith(t, values, vm.WithMaxSteps(10_000)) }, []scriptCase{
		{`local s = "", all = beings(); foreach (i, b in all) foreach (c in all) s += i + ":" + b.HP * c.HP + " "; return s`, "0:1 0:2 1:2 1:4 "},
		{`foreach (k, v in pairs()) return k + v`, "a1"},
		{`local inside; foreach (n in count) if (n == 3) { inside = open(); break } return inside + "" + open()`, "10"},
		{`for (local i = 0; i < 50; i++) foreach (n in count) if (i < 49) break; else return open()`, "1"},
		{`try { foreach (n in count) throw n } catch (e) { return open() }`, "0"},
		{`(function() { foreach (n in count) return })(); return open()`, "0"},
		{`function g() { foreach (b in beings()) yield b.HP } local s = 0; foreach (hp in g()) s += hp + open(); return s`, "3"},
		{`local t = newthread(function() { foreach (b in beings()) suspend(b.HP) }); return t.call() + open() + t.wakeup()`, "3"},
		{`foreach (n in count) {}`, "error: step limit exceeded"},
		{`foreach (x in broken) {}`, "error: an item of func(func(interface {}) bool): cannot give a script a chan int"},
		{`foreach (x in panics) {}`, "error: panic: boom"},
		{`foreach (x in plain) {}`, "error: cannot iterate function"},
	})
	if open != 0 {
		t.Errorf("%d iterators outlived their calls", open)
	}
}

func TestAThreadKeepsItsIteratorBetweenFrames(t *testing.T) {
	m := machineWith(t, globals{"steps": slices.Values([]string{"a", "b"})})
	eval(t, m, "function walk() { foreach (s in steps) suspend(s); return \"end\" }")
	th, got := m.Function("walk").Start(), ""
	for !th.Done() {
		got += outcome(th.Resume(nil))
		runtime.GC()
	}
	if got != "abend" {
		t.Errorf("got %s", got)
	}
}

func TestCallbacksWithoutAnError(t *testing.T) {
	var log strings.Builder
	var kept func(int) int
	finished := false
	m := machineWith(t, globals{
		"apply": func(f func(int) int) int { n := f(2); finished = true; return n }, "typed": vm.Proc1(func(f func()) { f() }),
		"keep": func(f func(int) int) { kept = f }, "fail": func() error { return errSentinel },
		"until": func(done func() bool) {
			for !done() {
				runtime.Gosched()
			}
		},
		"elsewhere": func(f func() int) int {
			result := make(chan int)
			go func() { result <- f() }()
			return <-result
		},
	}, vm.WithStderr(&log), vm.WithMaxSteps(10_000))
	checkOutcomes(t, func() *vm.Machine { return m }, []scriptCase{
		{`try apply(function(n) { throw [n] }) catch (e) return e[0]`, "2"},
		{`try typed(function() { throw 7 }) catch (e) return e`, "7"},
		{`apply(@(n) "two")`, "error: result: cannot use string as int"},
		{`try until(@() false) catch (e) {}`, "error: step limit exceeded"},
	})
	if _, err := m.LoadString("test.nut", "apply(@(n) fail())").Call(); !errors.Is(err, errSentinel) || finished || log.Len() > 0 {
		t.Errorf("got %v; finished: %v; log: %s", err, finished, &log)
	}
	if got := eval(t, m, `keep(@(n) 6 / n); return apply(@(n) n * 3) + elsewhere(function() { throw "far away" })`).Int(); got != 6 || kept(2) != 3 || kept(0) != 0 {
		t.Errorf("got %d and %d", got, kept(2))
	}
	if text := log.String(); !strings.Contains(text, "far away") || !strings.Contains(text, "test.nut:1: division by zero") {
		t.Errorf("the log is %q", text)
	}
}

func TestLowerCamel(t *testing.T) {
	for name, want := range map[string]string{
		"X": "x", "HP": "hp", "MaxHP": "maxHP", "URLPath": "urlPath", "IDs": "ids", "IDsByName": "idsByName",
		"HP2": "hp2", "IsAlive": "isAlive", "AIState": "aiState", "Éclat": "éclat", "already": "already", "": "",
	} {
		if got := vm.LowerCamel(name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

type profile struct {
	UserName string `json:"user_name,omitempty"`
	MaxHP    int    `json:",omitempty"`
	Password string `json:"-"`
	Level    int    `json:"lvl"           squirrel:"rank"`
	Joined   int    `json:"since"         squirrel:",readonly"`
}

func (p *profile) LevelUp() int { p.Level++; return p.Level }
func (p *profile) Erase()       {}

func TestNames(t *testing.T) {
	const keys = `local s = ""; foreach (k, v in p) s += k + " "; return s`
	newMachine := func(options ...vm.Option) func() *vm.Machine {
		return func() *vm.Machine {
			return machineWith(t, globals{
				"p": &profile{}, "Profile": vm.Class[profile]{Methods: globals{"Erase": nil, "Own": func(*profile) int { return 5 }}},
				"name": func(p profile) string { return p.UserName }, "d": time.Minute,
			}, options...)
		}
	}
	checkOutcomes(t, newMachine(), []scriptCase{{keys, "UserName MaxHP Password rank Joined "}})
	checkOutcomes(t, newMachine(vm.WithNames(vm.LowerCamel), vm.WithJSONTags()), []scriptCase{
		{keys, "user_name maxHP rank since "},
		{`return p.levelUp() + p.Own() + d.seconds() + name({user_name = "!"})`, "66!"},
		{`p.LevelUp()`, "error: the index 'LevelUp' does not exist"},
		{`p.erase()`, "error: Profile.erase is not available to scripts"},
		{`p.since = 1`, "error: Profile.since is read-only"},
		{`name({password = "x"})`, "error: name: argument 1: password: the field is hidden from scripts"},
	})
}

type (
	span  struct{ From, To int }
	spans []span
)

func (s span) Len() int     { return s.To - s.From }
func (s *spans) Push(n int) { *s = append(*s, span{0, n}) }

func TestARenamedMethodIsNotHiddenByABuiltInOne(t *testing.T) {
	checkOutcomes(t, func() *vm.Machine {
		return machineWith(t, globals{"one": span{1, 8}, "all": &spans{{0, 5}}}, vm.WithNames(vm.LowerCamel), vm.WithLiveCollections())
	}, []scriptCase{
		{`local twin = clone one; twin.to++; return one.len() + " " + twin.len()`, "7 8"},
		{`all.push(3); all.append({to = 4}); return "" + all[0].len() + all[1].len() + all[2].len() + all.len()`, "5343"},
	})
}
