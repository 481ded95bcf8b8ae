package object

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/handle"
)

// A Func describes a function that scripts can call.
type Func struct {
	Name string

	// Arity is the number of arguments, this included. If it is negative, its
	// size is the least number; if zero, any number will do.
	Arity int

	// Types gives the types of the first arguments, starting with this, one
	// letter each:
	//
	//	o null      b bool    i integer   f float    n number   s string
	//	t table     a array   c function  y class    x instance g generator
	//	v thread    r weakref u userdata  p pointer  . anything
	//
	// A | joins alternatives, and spaces are ignored: ". s n|b".
	Types string

	// Run does the work. An error that it returns is thrown, and so is a panic.
	Run func(c *Call) (Value, error)
}

// Value makes the function. Any number of machines can share it. If Types is
// malformed, every call throws an error that says so.
func (f Func) Value() Value {
	run := f.Run
	native, err := engine.NewNative(f.Name, f.Arity, f.Types, func(t *engine.Thread) (result engine.Value, err error) {
		finished := false
		defer func() {
			if !finished {
				err = engine.Recovered(recover())
			}
		}()
		v, err := run((*Call)(t))
		finished = true
		if err != nil && handle.Failure(err) != nil {
			return engine.Value{}, toEngine(err)
		}
		return handle.Handle(v).Into(t.Machine())
	})
	if err != nil {
		return Func{Name: f.Name, Run: func(*Call) (Value, error) { return Value{}, err }}.Value()
	}
	native.Foreign = true
	return shared(native.Value())
}

// A Library puts its names into the root table of a new machine.
type Library func(c *Call) error

// NewLibrary returns the library of some global functions. It makes them once,
// for all the machines that it serves.
func NewLibrary(funcs ...Func) Library {
	names, made := make([]Value, len(funcs)), make([]Value, len(funcs))
	for i, f := range funcs {
		names[i], made[i] = shared(heap.Static(f.Name)), f.Value()
	}
	return func(c *Call) error {
		for i, name := range names {
			if err := c.Set(c.Root(), name, made[i]); err != nil {
				return err
			}
		}
		return nil
	}
}

// A Sizer is a Go value that counts against the memory cap while a script holds
// it, as a userdata or a live struct. The cap notices that it has grown at the
// next count of live data, or at once if [Call.Reserve] is called first. A count
// can run on another goroutine, while the one that uses the machine waits.
type Sizer interface {
	// MemorySize returns the bytes that the value keeps alive.
	MemorySize() int
}
