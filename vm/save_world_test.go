package vm_test

import (
	"bytes"
	"container/list"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"math/rand/v2"
	"net/netip"
	"os"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// copied returns what a value is after a save and a restore.
func copied[T any](t *testing.T, x *T, options ...vm.Option) *T {
	t.Helper()
	twin := new(T)
	transfer(t, vm.New(options...), x, vm.New(options...), twin)
	return twin
}

type (
	saveWeapon interface{ Damage() int }
	saveSword  struct{ edge int }
	saveTimed  struct {
		time.Time
		Note string
	}
)

func (s saveSword) Damage() int { return s.edge }

func TestSaveKeepsGoValues(t *testing.T) {
	type world struct {
		B        bool
		I        int8
		U        uint64
		F        float32
		C        complex128
		hidden   string `squirrel:"-"`
		Bytes    []byte
		Nil, Few []int
		Grid     [2][2]uint16
		None     [0]int
		Set      map[[2]int]struct{}
		Any      []any
		Weapon   saveWeapon
		Timed    saveTimed
		Big      *big.Int
		Address  netip.Addr
		Err      error
		Channel  chan int
	}
	x := &world{
		true, -128, math.MaxUint64, 0.1, 1 + 2i, "h", []byte{0, 255}, nil, []int{}, [2][2]uint16{{1}, {2, 3}}, [0]int{},
		map[[2]int]struct{}{{1, 2}: {}, {2, 1}: {}},
		[]any{nil, 1, uint8(2), 3.5, "s", []string{"a"}, map[string]int{"a": 1}, time.Second, &saveSword{1}, (*saveSword)(nil)},
		saveSword{4}, saveTimed{time.Unix(5, 6).UTC(), "n"}, new(big.Int).Lsh(big.NewInt(1), 100), netip.IPv6Unspecified(), errors.New("e"), nil,
	}
	if got := copied(t, x, vm.WithSavedTypes(saveSword{})); !reflect.DeepEqual(got, x) {
		t.Errorf("got %+v\nwant %+v", got, x)
	}
	wantError(t, vm.New().Restore(bytes.NewReader(saved(t, vm.New(), x)), new(world)), "vm_test.saveSword is not known here: name it in vm.WithSavedTypes")
}

func TestSaveKeepsStandardTypes(t *testing.T) {
	type world struct {
		sync.Mutex
		Dice  *rand.Rand
		Queue list.List
		Count atomic.Int64
		Text  strings.Builder
		Any   []any
	}
	x := &world{Dice: rand.New(rand.NewPCG(1, 2)), Any: []any{time.March, context.Background(), errors.Join(io.EOF)}}
	x.Queue.PushBack(1)
	x.Count.Store(3)
	x.Text.WriteString("a")
	x.Lock()
	got := copied(t, x)
	got.Queue.PushBack(2)
	got.Text.WriteString("b")
	if !got.TryLock() || got.Dice.Uint64() != x.Dice.Uint64() || got.Queue.Front().Next().Value != 2 || got.Count.Load() != 3 || got.Text.String() != "ab" ||
		!reflect.DeepEqual(got.Any, x.Any) {
		t.Errorf("got %+v", got)
	}
}

func TestSaveKeepsSharing(t *testing.T) {
	type world struct {
		Actors     []saveActor
		Leader     *saveActor
		LeaderHP   *int
		Head, Tail []saveActor
		Self       *world
		A, B       map[int]int
		ByActor    map[*saveActor]string
	}
	x := &world{Actors: make([]saveActor, 4), A: map[int]int{}}
	x.Leader, x.LeaderHP, x.Head, x.Tail, x.Self, x.B = &x.Actors[2], &x.Actors[2].HP, x.Actors[:3], x.Actors[2:], x, x.A
	x.ByActor = map[*saveActor]string{x.Leader: "leader", {Name: "a"}: "", {Name: "b"}: "", &x.Actors[0]: ""}
	from, to, got := vm.New(), vm.New(), new(world)
	eval(t, from, `leader <- vargv[0]`, x.Leader)
	transfer(t, from, x, to, got)
	if eval(t, to, `leader.HP = 7; return leader == vargv[0]`, got.Leader).String() != "true" {
		t.Error("the pointer has a second instance")
	}
	got.A[1] = 2
	if *got.LeaderHP != 7 || got.Head[2].HP != 7 || got.Tail[0].HP != 7 || got.Self != got || got.B[1] != 2 || got.ByActor[&got.Actors[2]] != "leader" {
		t.Errorf("got %+v", got)
	}
}

func TestSaveFillsBoundVariables(t *testing.T) {
	type world struct{ Hero *saveActor }
	hero, other, kept := &saveActor{Name: "Ada"}, new(saveActor), new(world)
	from, to := machineWith(t, globals{"hero": hero}), machineWith(t, globals{"hero": other})
	first, second := &world{hero}, kept
	transfer(t, from, &first, to, &second)
	if eval(t, to, `hero.HP = 3`); second != kept || kept.Hero != other || other.Name != "Ada" || other.HP != 3 {
		t.Errorf("got %+v and %+v", kept, other)
	}
}

// Scripts must not go on calling the methods of the game before.
func TestSaveFillsTheReceiversOfBoundMethods(t *testing.T) {
	type level struct {
		Name string
		Boss saveActor
	}
	type world struct {
		Hero, Pet *saveActor
		Level     *level
	}
	open := func() (*vm.Machine, *world) {
		w := &world{new(saveActor), new(saveActor), new(level)}
		return machineWith(t, globals{
			"heal": w.Hero.Heal, "pet": globals{"heal": vm.Func1(w.Pet.Heal)}, "boss": w.Level.Boss.Heal, "stray": new(saveActor).Heal,
		}), w
	}
	const heal = `heal(1); pet.heal(2); boss(3); return stray(4)`
	from, x := open()
	to, got := open()
	eval(t, from, heal)
	transfer(t, from, x, to, got)
	if stray := eval(t, to, heal).Int(); got.Hero.HP != 2 || got.Pet.HP != 4 || got.Level.Boss.HP != 6 || stray != 4 {
		t.Errorf("got %+v, %+v, %+v and %d", got.Hero, got.Pet, got.Level, stray)
	}
	file := saved(t, from, x)
	x.Hero = nil
	restore(t, from, file, x)
	if eval(t, from, heal); x.Hero.HP != 2 {
		t.Errorf("after a rollback the hero is %+v", x.Hero)
	}
}

func TestSaveOrdersSetsOfThreads(t *testing.T) {
	m := vm.New()
	eval(t, m, `function life(n) { local mine = [n]; suspend() }`)
	threads := make(map[*vm.Thread]bool)
	for i := range 20 {
		thread := m.Function("life").Start(i)
		_, _ = thread.Resume(nil)
		threads[thread] = true
	}
	transfer(t, m, &threads, vm.New(), new(map[*vm.Thread]bool))
}

func TestSaveKeepsHandles(t *testing.T) {
	type world struct {
		Machine     *vm.Machine
		Method, Bad vm.Function
		Typed       func(int) (int, error)
		Bound       func(string) string
		Fast        vm.Native
		Values      map[string]object.Value
		Failed      *vm.Thread
	}
	fast := vm.Func1(math.Abs)
	from, to := machineWith(t, globals{"upper": strings.ToUpper, "abs": fast}), machineWith(t, globals{"upper": strings.ToLower, "abs": fast})
	table := eval(t, from, `return ::t <- {n = 1, function add(x) { return n += x }}`)
	x := &world{from, from.Function("t.add"), from.Function("nothing"), nil, strings.ToUpper, fast, map[string]object.Value{"t": table, "s": object.String("s")}, from.Function("nothing").Start()}
	_ = x.Method.As(&x.Typed)
	got := new(world)
	transfer(t, from, x, to, got)
	sum, _ := got.Typed(10)
	text := fmt.Sprint(got.Machine == to, sum, outcome(got.Method.Call(1)), got.Values["t"].Field("n"), got.Values["s"], got.Bound("X"), got.Bad.Err(), errorOf(got.Failed.Resume(nil)))
	if want := "true 111212 sxnothing: not found nothing: not found"; text != want {
		t.Errorf("got %q, want %q", text, want)
	}
}

func TestSaveRefusesGoValues(t *testing.T) {
	type enemy struct{ onHit func() }
	for _, c := range []struct {
		world any
		want  string
	}{
		{struct{ Enemies []*enemy }{[]*enemy{3: {onHit: func() {}}}}, "saving: world.Enemies[3].onHit: a Go function cannot be saved"},
		{struct{ Log io.Writer }{os.Stdout}, "world.Log: the type os.File cannot be saved: leave its field out with the tag `save:\"-\"`, or give it a key with vm.WithStandIn"},
		{map[int][]chan int{4: {make(chan int)}}, "world[4][0]: the type chan int cannot be saved"},
		{struct{ M *vm.Machine }{vm.New()}, "world.M: another machine cannot be saved"},
	} {
		wantError(t, vm.New().Save(io.Discard, c.world), c.want)
	}
}

func TestSaveStandIns(t *testing.T) {
	type world struct {
		A, B, None *os.File
		Any        any
	}
	found := 0
	files := vm.WithStandIn(func(*os.File) (string, error) { return "out", nil }, func(string) (*os.File, error) { found++; return os.Stderr, nil })
	x := &world{A: os.Stdout, B: os.Stdout, Any: os.Stdout}
	if got := copied(t, x, files); *got != (world{os.Stderr, os.Stderr, nil, os.Stderr}) || found != 1 {
		t.Errorf("got %v, in %d calls", got, found)
	}
	file := saved(t, vm.New(files), x)
	wantError(t, vm.New().Restore(bytes.NewReader(file), x), "world.A: a *os.File was saved as a key")
	failing := vm.WithStandIn(func(*os.File) (string, error) { panic("no key") }, func(string) (*os.File, error) { return nil, os.ErrNotExist })
	wantError(t, vm.New(failing).Save(io.Discard, x), "panic: no key")
	if err := vm.New(failing).Restore(bytes.NewReader(file), x); !errors.Is(err, os.ErrNotExist) || x.A != os.Stdout {
		t.Errorf("got %v", err)
	}
}

func TestSaveSurvivesChangedTypes(t *testing.T) {
	type oldEnemy struct {
		HP    int16
		Taunt []object.Value
		Name  string
		Speed int
	}
	type newEnemy struct {
		Speed  float32
		Armour int
		Name   string
		Health int64 `save:"HP"`
	}
	from, to := machineWith(t, globals{"Enemy": vm.Class[oldEnemy]{}}), machineWith(t, globals{"Enemy": vm.Class[newEnemy]{}})
	old := struct {
		Gone    map[string]any
		Enemies []*oldEnemy
	}{map[string]any{"sword": saveSword{}}, []*oldEnemy{{300, []object.Value{eval(t, from, `return [1]`)}, "orc", 2}}}
	eval(t, from, `boss <- vargv[0]; loner <- Enemy(); loner.HP = 4`, old.Enemies[0])
	file := saved(t, from, &old)
	patched := struct {
		Enemies []*newEnemy
		Added   string
		Window  string `save:"-"`
	}{Added: "default", Window: "open"}
	restore(t, to, file, &patched)
	if got := fmt.Sprintf("%v %s %s %v", *patched.Enemies[0], patched.Added, patched.Window, eval(t, to, `return boss.Health + loner.Health`)); got != "{2 0 orc 300} default open 304" {
		t.Errorf("got %s", got)
	}

	var narrow struct{ Enemies []*struct{ HP int8 } }
	wantError(t, vm.New().Restore(bytes.NewReader(saved(t, vm.New(), &struct{ Enemies []*oldEnemy }{[]*oldEnemy{{HP: 300}}})), &narrow), "HP: the saved 300 does not fit in int8")
	wantError(t, vm.New().Restore(bytes.NewReader(saved(t, vm.New(), &struct{ Enemies string }{"x"})), &narrow), "world.Enemies: it was saved as string, and is now")
}

func TestSaveKeepsViews(t *testing.T) {
	type world struct {
		Grid  [][]int
		Items map[string]questItem
		Fixed []int `squirrel:",readonly"`
	}
	x, got := &world{[][]int{{1}, {2}, {3}}, map[string]questItem{"a": {"nut", 1}, "b": {}}, []int{1}}, new(world)
	from, to := machineWith(t, globals{"w": x}, vm.WithLiveCollections()), machineWith(t, globals{"w": got}, vm.WithLiveCollections())
	eval(t, from, `
		row <- w.Grid[1]; lost <- w.Grid.pop(); item <- w.Items.a; fixed <- w.Fixed; add <- row.append
		t <- newthread(function() { local keys = ""; foreach (k, v in ::w.Items) keys += k + suspend(); return keys }); t.call()`)
	transfer(t, from, x, to, got)
	checkOutcomes(t, func() *vm.Machine { return to }, []scriptCase{
		{`w.Grid.insert(0, [0]); add.call(row, 5); item.Count++; return (row == w.Grid[2]) + " " + lost[0]`, "true 3"},
		{`try { fixed[0] = 2 } catch (e) return e.find("read-only") != null`, "true"},
		{`t.wakeup(1); return t.wakeup(2)`, "a1b2"},
	})
	if text := fmt.Sprint(*got); text != "{[[0] [1] [2 5]] map[a:{nut 2} b:{ 0}] [1]}" {
		t.Errorf("got %s", text)
	}
}

type saveDigest []byte

func (d saveDigest) Hex() string { return fmt.Sprintf("%x", []byte(d)) }

// A copy goes back to Go with what scripts cannot see of it.
func TestSaveKeepsWhatCopiesCameFrom(t *testing.T) {
	open := func() *vm.Machine {
		return machineWith(t, globals{
			"weights": func() []float64 { return []float64{1.00000001, 1.00000002, 1.00000003} }, // one float32
			"show":    func(x []float64) string { return fmt.Sprint(x) },
			"digest":  func() saveDigest { return saveDigest{1, 2} },
		})
	}
	from, to := open(), open()
	eval(t, from, `w <- weights(); w.reverse(); w.remove(0); d <- digest()`)
	transfer(t, from, nil, to, nil)
	if got := eval(t, to, `return show(w) + d.Hex()`).String(); got != "[1.00000002 1.00000001]0102" {
		t.Errorf("got %s", got)
	}
}

func TestSaveKeepsUserData(t *testing.T) {
	x, got := &saveActor{Name: "Ada"}, new(saveActor)
	from, to := vm.New(), vm.New()
	err := from.Do(func(c *object.Call) error {
		pointer, err := c.UserPointer(x)
		return errors.Join(err, c.Set(c.Root(), object.String("p"), pointer), c.Set(c.Root(), object.String("u"), c.NewUserData(x, eval(t, from, `return {n = 3}`))))
	})
	transfer(t, from, x, to, got)
	err = errors.Join(err, to.Do(func(c *object.Call) error {
		if pointer, _ := c.UserPointer(got); pointer != c.Root().Field("p") || c.Root().Field("u").Data() != got || eval(t, to, `return u.n`).Int() != 3 {
			t.Error("they stand for something else")
		}
		return nil
	}))
	if err != nil {
		t.Fatal(err)
	}
}
