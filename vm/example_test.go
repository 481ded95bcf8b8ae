package vm_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"sync"
	"time"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func Example() {
	m := vm.New()
	if err := m.Set("greet", func(name string) string { return "Hello, " + name }); err != nil {
		log.Fatal(err)
	}
	if _, err := m.LoadString("main.nut", `function welcome(name) { return greet(name) + "!" }`).Call(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Function("welcome").Call("Ada"))
	// Output: Hello, Ada! <nil>
}

func ExampleLoadClosure() {
	// This stands for a .cnut file, as filbert or sq -c writes it.
	var cnut bytes.Buffer
	file, err := compiler.Compile("answer.nut", []byte("return 6 * 7"), compiler.Options{})
	if err == nil {
		err = bytecode.Write(&cnut, file)
	}
	if err != nil {
		log.Fatal(err)
	}

	result, err := vm.LoadClosure(&cnut).Call()
	fmt.Println(result.Int(), err)
	// Output: 42 <nil>
}

type Enemy struct {
	Kind string `squirrel:"kind,readonly"`
	HP   int    `squirrel:"hp"`
	Pos  Vec
	Seed int `squirrel:"-"`
}

func (e *Enemy) Hit(damage int) bool {
	e.HP -= damage
	return e.HP <= 0
}

// A pointer to a struct is live: scripts work on Go's own variable.
func ExampleMachine_Set() {
	boss := &Enemy{Kind: "dragon", HP: 100}
	m := vm.New()
	if err := m.Set("game.boss", boss); err != nil {
		log.Fatal(err)
	}
	_, err := m.LoadString("fight.nut", `
		game.boss.hp += 20
		game.boss.Pos.X = 4.5
		game.boss.Hit(50)
		game.boss.Hit("hard")`).Call()
	fmt.Println(boss.HP, boss.Pos.X)
	fmt.Println(err)
	// Output:
	// 70 4.5
	// fight.nut:5: Enemy.Hit: argument 1: cannot use string as int
}

// An error of a Go function is thrown. If the script lets it out, or throws it
// again, Go gets that same error back.
func ExampleMachine_Set_errors() {
	errLocked := errors.New("the door is locked")
	m := vm.New()
	if err := m.Set("open", func() error { return errLocked }); err != nil {
		log.Fatal(err)
	}
	_, err := m.LoadString("door.nut", `try { open() } catch (e) { print(e + "\n"); throw e }`).Call()
	fmt.Println(errors.Is(err, errLocked))
	// Output:
	// the door is locked
	// true
}

func ExampleMachine_SetConst() {
	m := vm.New()
	if err := m.SetConst("Team", map[string]int{"Red": 1, "Blue": 2}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.LoadString("team.nut", "return Team.Blue").Call())
	// Output: 2 <nil>
}

func ExampleMachine_Method() {
	m := vm.New()
	counter, err := m.LoadString("counter.nut", `
		class Counter { n = 0; function add(k) { return n += k } }
		return Counter()`).Call()
	if err != nil {
		log.Fatal(err)
	}
	add := m.Method(counter, "add")
	fmt.Println(add.Call(2))
	fmt.Println(add.Call(3))
	fmt.Println(errors.Is(m.Method(counter, "reset").Err(), vm.ErrNotFound))
	// Output:
	// 2 <nil>
	// 5 <nil>
	// true
}

func ExampleMachine_Decode() {
	m := vm.New()
	v, err := m.LoadString("level.nut", `return { name = "Cave", waves = [{ kind = "bat", count = 3 }] }`).Call()
	if err != nil {
		log.Fatal(err)
	}
	level := struct {
		Name    string
		Gravity float64
		Waves   []struct {
			Kind  string
			Count int
		}
	}{Gravity: 9.8}
	if err := m.Decode(v, &level); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", level)
	// Output: {Name:Cave Gravity:9.8 Waves:[{Kind:bat Count:3}]}
}

func ExampleMachine_Values() {
	m := vm.New()
	generator, err := m.LoadString("squares.nut", `for (local i = 1; ; i++) yield i * i`).Call()
	if err != nil {
		log.Fatal(err)
	}
	for v, err := range m.Values(generator) {
		if err != nil || v.Int() > 10 {
			break
		}
		fmt.Println(v)
	}
	// Output:
	// 1
	// 4
	// 9
}

func ExampleFunction_As() {
	m := vm.New()
	if _, err := m.LoadString("rules.nut", `function damage(attack, armour) { return attack * 2 - armour }`).Call(); err != nil {
		log.Fatal(err)
	}
	var damage func(attack, armour int) (int, error)
	if err := m.Function("damage").As(&damage); err != nil {
		log.Fatal(err)
	}
	fmt.Println(damage(10, 3))
	// Output: 17 <nil>
}

func ExampleFunction_CallContext() {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Millisecond)
	defer cancel()
	_, err := vm.LoadString("spin.nut", "while (true) {}").CallContext(ctx)
	fmt.Println(errors.Is(err, context.DeadlineExceeded))
	// Output: true
}

func ExampleFunction_CallValues() {
	m := vm.New()
	if _, err := m.LoadString("clock.nut", `now <- 0.0; function update(dt) { return now += dt }`).Call(); err != nil {
		log.Fatal(err)
	}
	update, dt := m.Function("update"), 0.25
	for range 2 {
		fmt.Println(update.CallValues(object.Float(dt)))
	}
	// Output:
	// 0.25 <nil>
	// 0.5 <nil>
}

func ExampleNative() {
	m := vm.New()
	if err := m.Set("hypot", vm.Func2(math.Hypot)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.LoadString("hot.nut", "return hypot(3, 4)").Call())
	// Output: 5 <nil>
}

type Vec struct{ X, Y float64 }

func (v Vec) Add(w Vec) Vec   { return Vec{v.X + w.X, v.Y + w.Y} }
func (v Vec) Length() float64 { return math.Hypot(v.X, v.Y) }
func (v Vec) String() string  { return fmt.Sprintf("(%g, %g)", v.X, v.Y) }

func ExampleClass() {
	m := vm.New()
	err := m.Set("Vec", vm.Class[Vec]{
		New:        func(x, y float64) Vec { return Vec{x, y} },
		Methods:    map[string]any{"_add": Vec.Add},
		Properties: map[string]vm.Property{"length": {Get: Vec.Length}},
		Statics:    map[string]any{"origin": func() Vec { return Vec{} }},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.LoadString("vec.nut", `
		class Diagonal extends Vec {
			constructor(n) { base.constructor(n, n) }
			function area() { return X * Y }
		}
		local v = Vec.origin() + Vec(1, 2) + Diagonal(2)
		return v + " is " + v.length + " long; the area is " + Diagonal(3).area()`).Call())
	// Output: (3, 4) is 5 long; the area is 9 <nil>
}

// A thread that waits is not resumed until its time has come.
func ExampleThread() {
	m := vm.New()
	if err := m.Set("wait", func(seconds float64) error { return vm.Suspend(seconds) }); err != nil {
		log.Fatal(err)
	}
	cutscene := m.LoadString("cutscene.nut", `
		print("The door creaks.\n")
		wait(1.5)
		print("A bat flies out.\n")`).Start()

	wakeAt := 0.0
	for now := 0.0; !cutscene.Done(); now += 0.5 {
		fmt.Println("time", now)
		if now < wakeAt {
			continue
		}
		seconds, err := cutscene.Resume(nil)
		if err != nil {
			log.Fatal(err)
		}
		wakeAt = now + seconds.Float()
	}
	// Output:
	// time 0
	// The door creaks.
	// time 0.5
	// time 1
	// time 1.5
	// A bat flies out.
}

// Long work is spread over frames, with no help from the script.
func ExampleThread_SetSlice() {
	th := vm.LoadString("sum.nut", `local n = 0; for (local i = 0; i < 10000; i++) n += i; return n`).Start()
	th.SetSlice(1000)
	for frames := 1; ; frames++ {
		if sum, err := th.Resume(nil); !th.Paused() {
			fmt.Println(sum, err, frames >= 10)
			break
		}
	}
	// Output: 49995000 <nil> true
}

func ExampleProgram() {
	program, err := vm.Compile("square.nut", []byte("return vargv[0] * vargv[0]"))
	if err != nil {
		log.Fatal(err)
	}
	squares := make([]int64, 4)
	var wg sync.WaitGroup
	for i := range squares {
		wg.Go(func() {
			v, err := vm.New().Load(program).Call(i)
			if err != nil {
				log.Fatal(err)
			}
			squares[i] = v.Int()
		})
	}
	wg.Wait()
	fmt.Println(squares)
	// Output: [0 1 4 9]
}

func ExampleWithMaxSteps() {
	_, err := vm.LoadString("mod.nut", "while (true) try { for (;;) {} } catch (e) {}", vm.WithMaxSteps(1e6)).Call()
	fmt.Println(errors.Is(err, vm.ErrStepLimit))
	// Output: true
}

func ExampleError() {
	_, err := vm.LoadString("ai.nut", "function think() { throw \"no target\" }\nthink()\n").Call()
	if e, ok := errors.AsType[*vm.Error](err); ok {
		fmt.Println(e.Trace())
	}
	// Output:
	// ai.nut:1: no target
	// 	at think (ai.nut:1)
	// 	at main (ai.nut:2)
}
