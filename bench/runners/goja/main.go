// Command goja runs a JavaScript file on goja, with a print function.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/dop251/goja"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: goja FILE")
	}
	source, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	runtime := goja.New()
	if err := runtime.Set("print", func(line string) { fmt.Println(line) }); err != nil {
		log.Fatal(err)
	}
	if _, err := runtime.RunScript(os.Args[1], string(source)); err != nil {
		log.Fatal(err)
	}
}
