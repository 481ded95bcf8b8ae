// Command tengo runs a Tengo file.
package main

import (
	"log"
	"os"

	"github.com/d5/tengo/v2"
	"github.com/d5/tengo/v2/stdlib"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: tengo FILE")
	}
	source, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	script := tengo.NewScript(source)
	script.SetImports(stdlib.GetModuleMap("enum", "fmt", "math", "text"))
	if _, err := script.Run(); err != nil {
		log.Fatal(err)
	}
}
