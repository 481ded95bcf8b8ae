package vm_test

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"math/big"
	"net"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// A shout is a string type that checks and changes its text.
type shout string

func (s *shout) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		return errSentinel
	}
	*s = shout(strings.ToUpper(string(text)))
	return nil
}

// A licence has text for a field that scripts may not set.
type licence struct {
	Owner string `squirrel:",readonly"`
}

func (l *licence) UnmarshalText(text []byte) error { l.Owner = string(text); return nil }

type wave struct {
	Speed float64
	Next  *wave
}

type tuning struct {
	Common
	Title  string
	Waves  []wave
	Bosses map[string]*wave
	Extra  any
	Raw    object.Value
	Secret int `squirrel:"-"`
}

func TestDecodeForConfiguration(t *testing.T) {
	for _, c := range []struct {
		source      string
		target      any
		lax, strict string // the same, if strict is empty
	}{
		{`"1m30s"`, new(time.Duration), "1m30s", ""},
		{"1500", new(time.Duration), "1.5µs", ""},
		{`"soon"`, new(time.Duration), `cannot use string "soon" as time.Duration: time: invalid duration "soon"`, ""},
		{`"2024-02-29T12:00:00Z"`, new(time.Time), "2024-02-29 12:00:00 +0000 UTC", ""},
		{`["2024-02-29T12:00:00Z", null]`, new([]*time.Time), "[2024-02-29 12:00:00 +0000 UTC <nil>]", ""},
		{`"192.0.2.1"`, new(net.IP), "192.0.2.1", ""},
		{`"123456789012345678901234567890"`, new(*big.Int), "123456789012345678901234567890", ""},
		{`{warn = "192.0.2.1"}`, new(map[slog.Level]netip.Addr), "map[WARN:192.0.2.1]", ""},
		{`"Hazel"`, new(licence), "{Hazel}", ""},
		{`"5"`, new(int), "cannot use string as int", ""},
		{`"5"`, new(*Vec), "cannot use string as *vm_test.Vec", ""},
		{`"hey"`, new(shout), "hey", "HEY"},
		{`[""]`, new([]shout), "[]", `[0]: cannot use string "" as vm_test.shout: sentinel`},
		{`{["-3"] = 1}`, new(map[int]int), "a key: cannot use string as int", "map[-3:1]"},

		{"0.1", new(float64), "0.10000000149011612", "0.1"},
		{"[-0.1, {a = 1e-7}]", new(any), "[-0.10000000149011612 map[a:1.0000000116860974e-07]]", "[-0.1 map[a:1e-07]]"},
		{"0.1", new(float32), "0.1", ""},
		{"3e10", new(int64), "30000001024", "30000000000"},
		{"2147483648.0", new(int64), "2147483648", ""},
		{"-1e39", new(float64), "-Inf", ""},
	} {
		m := vm.New()
		for i, decode := range []func(object.Value, any) error{m.Decode, m.DecodeStrict} {
			target, want := reflect.New(reflect.TypeOf(c.target).Elem()), c.lax
			if i == 1 && c.strict != "" {
				want = c.strict
			}
			err := decode(eval(t, m, "return "+c.source), target.Interface())
			got := fmt.Sprint(target.Elem())
			if err != nil {
				got = err.Error()
			}
			if got != want {
				t.Errorf("%s, strict %v:\n got %s\nwant %s", c.source, i == 1, got, want)
			}
		}
	}
}

func TestDecodeStrictKeepsDoubles(t *testing.T) {
	m, got := vm.New(vm.WithDouble()), 0.0
	if err := m.DecodeStrict(object.Float(float64(float32(math.Pi))), &got); err != nil || got != float64(float32(math.Pi)) {
		t.Errorf("got %v and %v", got, err)
	}
}

func TestDecodeStrictNamesKeys(t *testing.T) {
	for _, c := range []scriptCase{
		{`{id = 1, TITLE = "new", waves = [{speed = 1}], extra = {any = 1}, raw = {any = 1}}`, "<nil>"},
		{`(class { title = "new"; function helper() {} })()`, "<nil>"},
		{`{title = "new", titel = 1, waves = [{}, {next = {sped = 2}}], bosses = {["old owl"] = {hp = 1}}}`,
			"bosses[\"old owl\"].hp: unknown key\ntitel: unknown key\nwaves[1].next.sped: unknown key"},
		{`{secret = 1, [4] = 1, ["a\nb"] = 1}`, "[\"a\\nb\"]: unknown key\n[4]: unknown key\nsecret: unknown key"},
		{`{title = "a", Title = "b"}`, "is for the same field"},
		{`{waves = array(25, {x = 1})}`, "waves[9].x: unknown key\nand 5 more keys"},
		{`{title = "new", id = 2, waves = [{speed = "fast"}]}`, "Waves[0].Speed: cannot use string as float64"},
		{"(function() { local w = {}; w.next <- w; return {waves = [w]} })()", "the data contains itself"},
	} {
		m, got := vm.New(), tuning{Title: "old"}
		err := m.DecodeStrict(eval(t, m, "return "+c.source), &got)
		if !strings.HasSuffix(fmt.Sprint(err), c.want) {
			t.Errorf("%s\n got %v\nwant %s", c.source, err, c.want)
		}
		if (err == nil) != (got.Title == "new") || err != nil && !reflect.DeepEqual(got, tuning{Title: "old"}) {
			t.Errorf("%s: the target is %+v", c.source, got)
		}
	}
}

func TestDecodeStrictIsBoundedByTheLimits(t *testing.T) {
	type tree []tree
	m := vm.New(vm.WithMaxMemory(1 << 20))
	v := eval(t, m, "local a = []; for (local i = 0; i < 60; i++) a = [a, a]; return a")
	if err := m.DecodeStrict(v, new(tree)); !errors.Is(err, vm.ErrMemoryLimit) {
		t.Errorf("got %v", err)
	}
}

func TestScriptsPassText(t *testing.T) {
	type timer struct {
		Every   time.Duration
		Since   time.Time
		Levels  map[slog.Level]int
		Licence licence
	}
	checkOutcomes(t, func() *vm.Machine {
		return machineWith(t, globals{
			"timer":   &timer{Levels: map[slog.Level]int{slog.LevelWarn: 1}},
			"seconds": time.Duration.Seconds,
			"typed":   vm.Func1(time.Time.Year),
			"big":     func(*big.Int) {},
		}, vm.WithLiveCollections())
	}, []scriptCase{
		{`return seconds("1.5s")`, "1.5"},
		{`return typed("2024-02-29T12:00:00Z")`, "2024"},
		{`timer.Every = "2ms"; return timer.Every`, "2000000"},
		{`timer.Since = "2024-02-29T12:00:00Z"; return timer.Since.Day()`, "29"},
		{`return "warn" in timer.Levels`, "false"},
		{`try { timer.Licence = "me" } catch (e) { return "refused" + timer.Licence.Owner }`, "refused"},
		{`big("1")`, "error: big: argument 1: cannot use string as *big.Int"},
	})
}

func ExampleMachine_DecodeStrict() {
	var config struct {
		Tick  time.Duration
		Waves []struct{ Speed float64 }
	}
	m := vm.New()
	for _, source := range []string{
		`return { tick = "20ms", waves = [{ speed = 0.1 }] }`,
		`return { tick = "50ms", waves = [{ sped = 0.2 }] }`,
	} {
		v, err := m.LoadString("config.nut", source).Call()
		if err == nil {
			err = m.DecodeStrict(v, &config)
		}
		fmt.Println(config, err)
	}
	// Output:
	// {20ms [{0.1}]} <nil>
	// {20ms [{0.1}]} waves[0].sped: unknown key
}
