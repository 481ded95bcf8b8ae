package object

import "github.com/filbert-vm/filbert/internal/engine"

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
		if err != nil {
			return engine.Value{}, toEngine(err)
		}
		return t.Machine().Adopt(engine.Value(v)), nil
	})
	if err != nil {
		return Func{Name: f.Name, Run: func(*Call) (Value, error) { return Value{}, err }}.Value()
	}
	return Value(native.Value())
}

// A Library puts its names into the root table of a new machine.
type Library func(c *Call) error

// NewLibrary returns the library of some global functions. It makes them once,
// for all the machines that it serves.
func NewLibrary(funcs ...Func) Library {
	made := makeFuncs(funcs)
	return func(c *Call) error { return c.define(c.Root(), made) }
}

// A namedFunc is a function with its name as a key.
type namedFunc struct{ name, fn engine.Value }

func makeFuncs(funcs []Func) []namedFunc {
	made := make([]namedFunc, len(funcs))
	for i, f := range funcs {
		made[i] = namedFunc{engine.Static(f.Name), engine.Value(f.Value())}
	}
	return made
}

func (c *Call) define(obj Value, funcs []namedFunc) error {
	for _, f := range funcs {
		if err := c.thread().NewSlot(engine.Value(obj), f.name, f.fn); err != nil {
			return fromEngine(err)
		}
	}
	return nil
}

// A ClassDef describes a class whose instances carry a Go value: see
// [Call.SetData] and [Value.Data]. Scripts can change a class, so each machine
// makes its own with [Call.NewClass].
type ClassDef struct{ methods []namedFunc }

// DefineClass describes a class. Among the methods can be a constructor and
// metamethods, under their names in Squirrel. A clone of an instance has no Go
// value until _cloned gives it one.
func DefineClass(methods ...Func) *ClassDef { return &ClassDef{makeFuncs(methods)} }

// A Sizer is a Go value that counts against the memory cap while a script holds
// it. Before it grows, its owner calls [Call.Reserve].
type Sizer interface {
	// MemorySize returns the bytes that the value keeps alive.
	MemorySize() int
}
