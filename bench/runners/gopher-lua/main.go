// Command gopher-lua runs a Lua file on gopher-lua.
package main

import (
	"log"
	"os"

	lua "github.com/yuin/gopher-lua"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: gopher-lua FILE")
	}
	if err := lua.NewState().DoFile(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}
