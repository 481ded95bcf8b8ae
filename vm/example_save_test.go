package vm_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"log"
	"os"

	"github.com/filbert-vm/filbert/vm"
)

// A cutscene is saved while it waits, and goes on in a machine that has run no script.
func ExampleMachine_Save() {
	type World struct{ Cutscene *vm.Thread }
	open := func() *vm.Machine {
		m := vm.New()
		if err := m.Set("wait", func() error { return vm.Suspend(nil) }); err != nil {
			log.Fatal(err)
		}
		return m
	}

	m := open()
	today := World{m.LoadString("intro.nut", `
		foreach (line in ["Good night", "Good morning"]) {
			print(line + "\n")
			wait()
		}`).Start()}
	if _, err := today.Cutscene.Resume(nil); err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := m.Save(&file, &today); err != nil {
		log.Fatal(err)
	}

	var tomorrow World
	if err := open().Restore(&file, &tomorrow); err != nil {
		log.Fatal(err)
	}
	if _, err := tomorrow.Cutscene.Resume(nil); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Good night
	// Good morning
}

// A peer in lockstep rolls back a wrong guess, and compares a hash of the state.
func ExampleMachine_Restore() {
	must := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	step := func(m *vm.Machine, input int) {
		_, err := m.Function("step").Call(input)
		must(err)
	}
	hash := func(m *vm.Machine) string {
		sum := sha256.New()
		must(m.Save(sum, nil))
		return string(sum.Sum(nil))
	}

	here, there := vm.New(), vm.New()
	_, err := here.LoadString("game.nut", `x <- 0; function step(input) { x += input + rand() % 3 }`).Call()
	must(err)
	var snapshot bytes.Buffer
	must(here.Save(&snapshot, nil))
	must(there.Restore(bytes.NewReader(snapshot.Bytes()), nil))

	step(here, 1)
	step(there, -1)
	fmt.Println(hash(here) == hash(there))

	must(there.Restore(bytes.NewReader(snapshot.Bytes()), nil))
	step(there, 1)
	fmt.Println(hash(here) == hash(there))
	// Output:
	// false
	// true
}

func ExampleWithStandIn() {
	world := struct{ Log *os.File }{os.Stdout}
	var file bytes.Buffer
	fmt.Println(vm.New().Save(&file, &world) != nil)

	m := vm.New(vm.WithStandIn(
		func(*os.File) (string, error) { return "console", nil },
		func(string) (*os.File, error) { return os.Stdout, nil },
	))
	fmt.Println(m.Save(&file, &world))
	world.Log = nil
	fmt.Println(m.Restore(&file, &world), world.Log == os.Stdout)
	// Output:
	// true
	// <nil>
	// <nil> true
}
