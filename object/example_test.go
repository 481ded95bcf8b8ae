package object_test

import (
	"fmt"
	"log"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func ExampleValue() {
	v, err := vm.LoadString("map.nut", `return { name = "Cave", size = [64, 48] }`).Call()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Field("name"), v.Field("size").Index(0).Int(), v.Field("music").IsNull())
	for i, side := range v.Field("size").All() {
		fmt.Println(i, side.Type(), side)
	}
	// Output:
	// Cave 64 true
	// 0 integer 64
	// 1 integer 48
}

// This function changes the script's own array, and has an optional argument.
func ExampleFunc() {
	fill := object.Func{Name: "fill", Arity: -2, Types: ". a", Run: func(c *object.Call) (object.Value, error) {
		array, item := c.Arg(1), c.Arg(2)
		err := c.Charge(array.Len())
		for i := 0; err == nil && i < array.Len(); i++ {
			err = c.Set(array, object.Int(int64(i)), item)
		}
		return array, err
	}}
	m := vm.New(vm.WithLibrary(object.NewLibrary(fill)))
	fmt.Println(m.LoadString("fill.nut", "local a = [1, 2]; fill(a, 7); return a[1]").Call())
	fmt.Println(m.LoadString("fill.nut", "fill(3)").Call())
	// Output:
	// 7 <nil>
	// null fill.nut:1: parameter 1 has an invalid type 'integer' ; expected: 'array'
}
