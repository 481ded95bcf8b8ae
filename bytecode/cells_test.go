package bytecode_test

import (
	"bytes"
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/vm"
)

// A nested function writes to a variable of its parent. In Python:
//
//	def drink_me():
//	    alice = "smol Alice"
//	    def eat_me():
//	        nonlocal alice
//	        alice = "big Alice"
//	    eat_me()
//	    return alice
func ExampleBuilder_Capture() {
	drinkMe := bytecode.NewBuilder(bytecode.Model{}, "alice.py")
	alice := drinkMe.Declare("alice")
	drinkMe.Load(alice.Register(), bytecode.String("smol Alice"))

	eatMe := drinkMe.Function("eat_me")
	size := eatMe.Alloc()
	eatMe.Load(size, bytecode.String("big Alice"))
	eatMe.Emit(bytecode.OpSetOuter, bytecode.NoRegister, eatMe.Capture(alice), size, 0)

	closure, this := drinkMe.Alloc(), drinkMe.Alloc()
	drinkMe.Closure(closure, eatMe, bytecode.NoRegister)
	drinkMe.Move(this, 0)
	drinkMe.Emit(bytecode.OpCall, bytecode.NoRegister, closure, this, 1)
	drinkMe.Emit(bytecode.OpReturn, 1, alice.Register(), 0, 0)

	file, err := drinkMe.Build()
	if err != nil {
		log.Fatal(err)
	}
	var cnut bytes.Buffer
	if err := bytecode.Write(&cnut, file); err != nil {
		log.Fatal(err)
	}
	fmt.Println(vm.LoadClosure(&cnut).Call())
	// Output: big Alice <nil>
}

// A story builds a function out of whole statements.
type story struct{ *bytecode.Builder }

func (s story) variable(name, text string) *bytecode.Variable {
	v := s.Declare(name)
	s.Load(v.Register(), bytecode.String(text))
	return v
}

func (s story) define(name string, body func(story)) int {
	inner := s.Function(name)
	body(story{inner})
	closure := s.Alloc()
	s.Closure(closure, inner, bytecode.NoRegister)
	return closure
}

func (s story) call(closure int) (result int) {
	result, this := s.Alloc(), s.Alloc()
	s.Move(this, 0)
	s.Emit(bytecode.OpCall, result, closure, this, 1)
	s.Free(this)
	return result
}

func (s story) print(register int) {
	fn, this, text := s.Alloc(), s.Alloc(), s.Alloc()
	s.Emit(bytecode.OpPrepCallK, fn, s.Literal(bytecode.String("print")), 0, this)
	s.Move(text, register)
	s.Emit(bytecode.OpCall, bytecode.NoRegister, fn, this, 2)
	s.Free(fn)
}

func (s story) printOuter(v *bytecode.Variable) {
	value := s.Alloc()
	s.Emit(bytecode.OpGetOuter, value, s.Capture(v), 0, 0)
	s.print(value)
}

func (s story) setOuter(v *bytecode.Variable, text string) {
	value := s.Alloc()
	s.Load(value, bytecode.String(text))
	s.Emit(bytecode.OpSetOuter, bytecode.NoRegister, s.Capture(v), value, 0)
}

func TestCells(t *testing.T) {
	for _, test := range []struct {
		name string
		tell func(main story)
		want string
	}{
		{"a variable of the same name is another", func(drinkMe story) {
			alice := drinkMe.variable("alice", "smol ")
			drinkMe.call(drinkMe.define("eat_me", func(eatMe story) { eatMe.variable("alice", "big ") }))
			drinkMe.print(alice.Register())
		}, "smol "},

		{"a cell is shared", func(drinkMe story) {
			alice := drinkMe.variable("alice", "smol ")
			eatMe := drinkMe.define("eat_me", func(eatMe story) { eatMe.setOuter(alice, "big ") })
			look := drinkMe.define("look", func(look story) { look.printOuter(alice) })
			drinkMe.call(eatMe)
			drinkMe.print(alice.Register())
			drinkMe.call(look)
		}, "big big "},

		{"writes interleave", func(drinkMe story) {
			alice := drinkMe.variable("alice", "first ")
			eatMe := drinkMe.define("eat_me", func(eatMe story) {
				eatMe.printOuter(alice)
				eatMe.setOuter(alice, "big ")
			})
			drinkMe.call(eatMe)
			drinkMe.print(alice.Register())
			drinkMe.Load(alice.Register(), bytecode.String("smol "))
			drinkMe.call(eatMe)
			drinkMe.print(alice.Register())
		}, "first big smol big "},

		{"a cell outlives its frame, and each call has its own", func(main story) {
			drinkMe := main.define("drink_me", func(drinkMe story) {
				alice := drinkMe.variable("alice", "Alice ")
				drinkMe.Emit(bytecode.OpReturn, 1, drinkMe.define("nested", func(nested story) {
					nested.printOuter(alice)
					nested.setOuter(alice, "smol ")
				}), 0, 0)
			})
			first, second := main.call(drinkMe), main.call(drinkMe)
			main.call(first)
			main.call(first)
			main.call(second)
		}, "Alice smol Alice "},

		{"a cell outlives its scope", func(drinkMe story) {
			kept := drinkMe.Alloc()
			scope := drinkMe.Top()
			alice := drinkMe.variable("alice", "Alice ")
			drinkMe.Move(kept, drinkMe.define("look", func(look story) { look.printOuter(alice) }))
			drinkMe.Close(scope)
			drinkMe.Free(scope)
			drinkMe.variable("rabbit", "Rabbit ")
			drinkMe.call(kept)
		}, "Alice "},

		{"a cell passes through a function that does not use it", func(drinkMe story) {
			alice := drinkMe.variable("alice", "smol ")
			drinkMe.call(drinkMe.define("between", func(between story) {
				between.call(between.define("eat_me", func(eatMe story) { eatMe.setOuter(alice, "big ") }))
			}))
			drinkMe.print(alice.Register())
		}, "big "},
	} {
		t.Run(test.name, func(t *testing.T) {
			b := bytecode.NewBuilder(bytecode.Model{}, "alice")
			test.tell(story{b})
			file, err := b.Build()
			if err != nil {
				t.Fatal(err)
			}
			var cnut bytes.Buffer
			if err := bytecode.Write(&cnut, file); err != nil {
				t.Fatal(err)
			}
			var out strings.Builder
			if _, err := vm.LoadClosure(&cnut, vm.WithStdout(&out)).Call(); err != nil || out.String() != test.want {
				t.Errorf("printed %q with error %v, want %q", &out, err, test.want)
			}
		})
	}
}
