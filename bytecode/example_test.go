package bytecode_test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/filbert-vm/filbert/bytecode"
)

func ExampleRead() {
	r, err := os.Open("../testdata/samples/hello.cnut")
	if err != nil {
		log.Fatal(err)
	}
	f, err := bytecode.Read(bufio.NewReader(r))
	if err := errors.Join(err, r.Close()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Model)
	for pc, in := range f.Main.Code {
		fmt.Println("line", f.Main.LineAt(pc), in.Op)
	}
	// Output:
	// 32-bit integers and float32
	// line 1 PREPCALLK
	// line 1 LOAD
	// line 1 CALL
	// line 2 RETURN
}

func ExampleAssemble() {
	_, err := bytecode.Assemble("loop.asm", []byte(`function main
instructions:
again:
	JZ r1 done
	JMP again
`))
	fmt.Println(err)
	// Output: loop.asm:4:8: label "done" is never placed
}

func ExampleDisassemble() {
	f, err := bytecode.Assemble("hello.asm", []byte(`
		function main
		instructions:
			PREPCALLK r2 r0 s"print" r3
			LOAD r4 s"Hello"
			CALL - r2 r3 2
			RETURN`))
	if err != nil {
		log.Fatal(err)
	}
	if err := bytecode.Disassemble(os.Stdout, f, nil); err != nil {
		log.Fatal(err)
	}
	// Output:
	// file:
	// 	integers 64
	// 	floats 32
	//
	// function main
	// 	source s"hello.asm"
	// 	stack 5
	// params:
	// 	this                            # r0
	// 	...                             # r1
	// literals:
	// 	s"print"                        # k0
	// 	s"Hello"                        # k1
	// instructions:
	// 	PREPCALLK   r2 r0 k0 r3         # k0: s"print"
	// 	LOAD        r4 k1               # k1: s"Hello"
	// 	CALL        - r2 r3 2
	// 	RETURN
}

func ExampleWriteBundle() {
	var modules []bytecode.Module
	for _, name := range []string{"game.nut", "ai/enemy.nut"} {
		f, err := bytecode.NewBuilder(bytecode.Model{}, name).Build()
		if err != nil {
			log.Fatal(err)
		}
		modules = append(modules, bytecode.Module{Name: name, File: f})
	}
	var file bytes.Buffer
	if err := bytecode.WriteBundle(&file, modules, bytecode.BundleOptions{Strip: true}); err != nil {
		log.Fatal(err)
	}

	bundle, err := bytecode.OpenBundle(file.Bytes())
	if err != nil {
		log.Fatal(err)
	}
	enemy, err := bundle.Module("ai/enemy.nut")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(bundle.Entry(), bundle.Names(), enemy.Main.Source.Text())
	// Output: game.nut [game.nut ai/enemy.nut] ai/enemy.nut
}
