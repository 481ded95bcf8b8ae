package main

import (
	"log"

	"github.com/filbert-vm/filbert/vm"
)

func Example() {
	main()
	// Output: Hello, World!
}

func Example_source() {
	if _, err := vm.LoadFile("hello.nut").Call("Squirrel"); err != nil {
		log.Fatal(err)
	}
	// Output: Hello, Squirrel!
}
