package vm_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/filbert-vm/filbert/vm"
)

func ExampleWithNames() {
	type Spell struct {
		ManaCost int
		Cooldown time.Duration
		Title    string `json:"name"`
	}
	f := vm.LoadString("spell.nut", `
		local spell = vargv[0]
		return spell.name + " costs " + spell.manaCost + " every " + spell.cooldown.seconds() + "s"`,
		vm.WithNames(vm.LowerCamel), vm.WithJSONTags())
	fmt.Println(f.Call(&Spell{30, 1500 * time.Millisecond, "Frost"}))
	// Output: Frost costs 30 every 1.5s <nil>
}

func ExampleMachine_ValueOf_iterator() {
	m := vm.New()
	waves, _ := m.ValueOf(slices.Values([]string{"bees", "owls"}))
	_, _ = m.LoadString("waves.nut", `foreach (i, wave in vargv[0]) print(i + ": " + wave + "\n")`).Call(waves)
	// Output:
	// 0: bees
	// 1: owls
}
