package vm_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

var record = flag.String("save.record", "", "a file to write the quest to, for a new version of the format; testdata/quest.out gets what a quest that is never saved prints")

type (
	questWorld struct {
		Hero    *questUnit
		Party   []*questUnit
		Bag     []questItem
		Corner  questPoint
		Started time.Time
		Flags   map[string]any
		Skin    *questTexture
		threads []*vm.Thread
		report  vm.Function
		chest   object.Value
		cornerY *int
	}
	questUnit struct {
		Name   string
		Mood   questMood
		Friend *questUnit
		OnHit  func(damage int)
		hp     int
	}
	questItem struct {
		Name  string
		Count int
	}
	questPoint    struct{ X, Y int }
	questMood     int
	questTexture  struct{ pixels chan byte }
	questSettings struct {
		Volume float64
		secret string
	}
	questRules struct{ Speeds []int }
)

func (u *questUnit) Hit(damage int) int {
	if u.hp -= damage; u.OnHit != nil {
		u.OnHit(damage)
	}
	return u.hp
}

func (m questMood) String() string { return fmt.Sprint("mood ", int(m)) }

const questShop = `
local prices = require("./prices.json"), sold = 0
class Stall { goods = "rope"; function sell() { return goods + " " + ++sold + " for " + prices[goods] } }
return { stall = Stall(), cry = @() "buy!" }`

// A quest is a game that has one of everything.
type quest struct {
	m     *vm.Machine
	world *questWorld
	files fstest.MapFS
	out   strings.Builder
}

func newQuest(t *testing.T, options ...vm.Option) *quest {
	t.Helper()
	q := &quest{world: &questWorld{Hero: new(questUnit)}}
	q.files = fstest.MapFS{"shop.nut": {Data: []byte(questShop)}, "prices.json": {Data: []byte(`{"rope": 3}`)}}
	q.m = vm.New(append(options, vm.WithLiveCollections(), vm.WithModules(q.files), vm.WithLibrary(stdlib.IO(nil)), vm.WithStdout(nil), vm.WithStandIn(
		func(*questTexture) (string, error) { return "skin.png", nil },
		func(string) (*questTexture, error) { return &questTexture{make(chan byte)}, nil }))...)
	bindings := globals{
		"world": q.world, "hero": q.world.Hero, "rules": vm.ReadOnly(&questRules{[]int{3, 4}}),
		"Unit":     vm.Class[questUnit]{New: func(name string) *questUnit { return &questUnit{Name: name, hp: 50} }},
		"say":      func(text string) { fmt.Fprintln(&q.out, text) },
		"wait":     func(seconds float64) error { return vm.Suspend(seconds) },
		"defaults": func() questSettings { return questSettings{0.1, "hush"} },
		"describe": func(s questSettings) string { return fmt.Sprint(s) },
	}
	for _, name := range slices.Sorted(maps.Keys(bindings)) { // the order of the globals is state
		if err := q.m.Set(name, bindings[name]); err != nil {
			t.Fatal(err)
		}
	}
	return q
}

// playQuest returns one that is half way.
func playQuest(t *testing.T) *quest {
	t.Helper()
	q := newQuest(t)
	w, m := q.world, q.m
	*w.Hero = questUnit{Name: "Ada", Mood: 2, hp: 9}
	w.Hero.Friend = &questUnit{Name: "Bo", Friend: w.Hero}
	w.Party, w.Bag, w.Corner = []*questUnit{w.Hero.Friend, w.Hero}, []questItem{{"nut", 3}}, questPoint{1, 2}
	w.Started, w.Skin, w.cornerY = time.Date(2024, 5, 6, 7, 8, 9, 0, time.UTC), &questTexture{make(chan byte)}, &w.Corner.Y
	w.Flags = map[string]any{"door": true, "point": questPoint{3, 4}, "list": []string{"a"}}
	if _, err := m.LoadString("quest.nut", string(readFile(t, "testdata/quest.nut"))).Call(); err != nil {
		t.Fatal(err)
	}
	w.threads = []*vm.Thread{m.Function("cutscene").Start(w.Hero), m.Function("spin").Start(), m.Function("cutscene").Start(w.Hero.Friend)}
	w.threads[1].SetSlice(1000)
	resume := func(thread *vm.Thread) {
		if _, err := thread.Resume("a bell"); err != nil {
			t.Fatal(err)
		}
	}
	for _, i := range []int{0, 0, 1} {
		resume(w.threads[i])
	}
	for i := range eval(t, m, `return walks.len()`).Int() {
		thread := m.Function("walk").Start(i)
		thread.SetSlice(1000)
		resume(thread)
		w.threads = append(w.threads, thread)
	}
	err := m.Do(func(c *object.Call) error {
		pointer, err := c.UserPointer(w.Hero)
		return errors.Join(err, c.Set(c.Root(), object.String("pointer"), pointer), c.Set(c.Root(), object.String("data"), c.NewUserData(w.Hero, c.Root().Field("bag"))))
	})
	if err != nil {
		t.Fatal(err)
	}
	q.patch(t, `goods = "rope";`, `goods = "rope"; rent = 2;`)
	w.report = m.Function("report")
	w.chest, _ = m.Get("chest")
	q.out.Reset()
	return q
}

// patch edits the shop, and reloads it.
func (q *quest) patch(t *testing.T, edits ...string) {
	t.Helper()
	q.files["shop.nut"].Data = []byte(strings.NewReplacer(edits...).Replace(questShop))
	if files, err := debug.ReloadModules(t.Context(), q.m); err != nil || !slices.Contains(files, "shop.nut") {
		t.Fatalf("reloaded %v: %v", files, err)
	}
}

func restoreQuest(t *testing.T, file []byte, options ...vm.Option) *quest {
	t.Helper()
	q := newQuest(t, options...)
	restore(t, q.m, file, q.world)
	return q
}

// finish plays to the end, and returns what there is to see.
func (q *quest) finish(t *testing.T) string {
	t.Helper()
	w := q.world
	eval(t, q.m, `held = false`)
	for _, thread := range w.threads {
		for !thread.Done() {
			if _, err := thread.Resume("a drum"); err != nil {
				t.Fatal(err)
			}
		}
	}
	if _, err := w.report.Call(); err != nil {
		t.Fatal(err)
	}
	*w.cornerY += 5
	fmt.Fprintln(&q.out, w.Hero.Hit(2), w.Party[1] == w.Hero, w.Party[0].Friend == w.Hero, w.Bag, w.Corner)
	fmt.Fprintln(&q.out, w.Started, w.Flags, w.Skin.pixels != nil, w.chest.Field("name"))
	return q.out.String()
}

func TestSaveQuest(t *testing.T) {
	played := playQuest(t)
	file := saved(t, played.m, played.world)
	if *record != "" {
		unsaved := []byte(playQuest(t).finish(t))
		if err := errors.Join(os.WriteFile(*record, file, 0o600), os.WriteFile("testdata/quest.out", unsaved, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	if other := playQuest(t); !bytes.Equal(saved(t, other.m, other.world), file) {
		t.Error("the same play gives other bytes")
	}
	check := func(name string, q *quest) {
		t.Helper()
		if again := saved(t, q.m, q.world); !bytes.Equal(again, file) {
			t.Errorf("%s saves other bytes: %s", name, firstDifference(file, again))
		}
		if diff := cmp.Diff(string(readFile(t, "testdata/quest.out")), q.finish(t)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
	check("the saved machine", played)
	check("a fresh machine", restoreQuest(t, file))
	played.out.Reset()
	restore(t, played.m, file, played.world)
	check("the machine rolled back", played)
}

// The file was written by version 1 of the format, and is never to be written again.
func TestSaveOfVersion1(t *testing.T) {
	file := readFile(t, "testdata/quest-v1.sav")
	for _, option := range []vm.Option{vm.WithJITThreshold(1e9), vm.WithJITThreshold(0), vm.WithUnfoldedCode()} {
		got := restoreQuest(t, file, option).finish(t)
		if diff := cmp.Diff(string(readFile(t, "testdata/quest.out")), got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}

	q := restoreQuest(t, file)
	q.patch(t, `" for "`, `" at "`, "buy!", "sale!")
	if got := eval(t, q.m, `return shop.stall.sell() + " " + cry()`).String(); got != "rope 2 at 3 sale!" {
		t.Errorf("after a patch: got %q", got)
	}
}

func TestSaveOfVersion1HasEachKindOfRecord(t *testing.T) {
	file, err := wire.Open(bytes.NewReader(readFile(t, "testdata/quest-v1.sav")))
	if err != nil {
		t.Fatal(err)
	}
	var has [wire.NumKinds]bool
	for id := range file.Len() {
		has[file.Kind(wire.ID(id+1))] = true
	}
	for kind := wire.KindMachine; kind <= wire.KindGoMap; kind++ {
		if !has[kind] {
			t.Errorf("it has no %v", kind)
		}
	}
}
