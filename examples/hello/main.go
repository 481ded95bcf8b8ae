// Hello runs a compiled Squirrel script that is part of the program.
package main

import (
	"bytes"
	_ "embed"
	"log"

	"github.com/filbert-vm/filbert/vm"
)

//go:generate go run ../../cmd/filbert -c -o hello.cnut hello.nut

//go:embed hello.cnut
var hello []byte

func main() {
	if _, err := vm.LoadClosure(bytes.NewReader(hello)).Call(); err != nil {
		log.Fatal(err)
	}
}
