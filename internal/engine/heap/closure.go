package heap

import (
	"unsafe"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A Closure is a script function with the variables that it has captured.
type Closure struct {
	Header
	Fn       *Function
	Env      *Header // the this of every call, if the closure is bound
	Root     *Table  // where it looks for globals
	Base     *Class
	defaults *Array
	// captures is the first of len(Fn.Proto.Outers). Each is an Outer or, if the
	// variable is never assigned again, a copy of its value.
	captures *Value
}

// An Outer is a variable that closures share. While its scope lasts it is open, and
// lives in a register of the thread in Closed; after that it lives in Closed.
type Outer struct {
	Header
	Variable *Value
	Closed   Value
	Next     *Outer // the open outer below this one on the stack
}

const (
	closureSize = int(unsafe.Sizeof(Closure{}))
	outerSize   = int(unsafe.Sizeof(Outer{}))
)

// NewOuter returns an open outer for a register of a thread.
func (h *Heap) NewOuter(register *Value, thread Value, next *Outer) *Outer {
	h.Note(outerSize)
	return &Outer{NewHeader(KindOuter), register, thread, next}
}

// Value returns the outer as a capture.
func (o *Outer) Value() Value { return Value{outerBits, &o.Header} }

// IsOpen reports whether the variable is still a register.
func (o *Outer) IsOpen() bool { return o.Variable != &o.Closed }

// Close moves the variable out of its register.
func (o *Outer) Close() { o.Closed, o.Variable, o.Next = *o.Variable, &o.Closed, nil }

// Outer returns the outer that a capture is, or nil for a copy.
func (v Value) Outer() *Outer { return As[Outer](v, KindOuter) }

// NewClosure returns a closure whose captures are null.
func (h *Heap) NewClosure(fn *Function, root *Table) (c *Closure) {
	switch n := len(fn.Proto.Outers); {
	case n == 0:
		c = new(Closure)
	case n <= 6: // what newTailed gives exactly
		c, _ = newTailed[Closure](n)
		c.captures = tailOf(c)
	default:
		c = &Closure{captures: &make([]Value, n)[0]}
	}
	c.kind, c.Fn, c.Root = KindClosure, fn, root
	h.Note(c.size())
	return c
}

// Clone copies all but the base class.
func (c *Closure) Clone(h *Heap) *Closure {
	twin := h.NewClosure(c.Fn, c.Root)
	twin.Env, twin.defaults = c.Env, c.defaults
	to := twin.Captures()
	for i, v := range c.Captures() {
		to[i] = v
	}
	return twin
}

// Proto returns the compiled function.
func (c *Closure) Proto() *bytecode.Proto { return c.Fn.Proto }

// File returns the function as a file of its own, in the form that it came in.
func (c *Closure) File() *bytecode.File {
	file := *c.Fn.Unit.File
	file.Main = c.Fn.Proto
	return &file
}

// Defaults returns the default values of the last parameters.
func (c *Closure) Defaults() []Value {
	if c.defaults == nil {
		return nil
	}
	return c.defaults.items
}

// MakeDefaults gives a new closure room for its default values, which are null.
func (c *Closure) MakeDefaults(h *Heap) (err error) {
	if n := len(c.Fn.Proto.Defaults); n > 0 {
		c.defaults, err = h.NewArray(n, 0)
	}
	return err
}

// Captures returns the closure's own storage.
func (c *Closure) Captures() []Value { return c.captures.Span(len(c.Fn.Proto.Outers)) }

// Captured returns where the variable of Proto().Outers[i] is, until script code
// next runs.
func (c *Closure) Captured(i int) *Value {
	v := c.captures.Plus(i)
	if v.bits == outerBits && v.ref.kind == KindOuter {
		return (*Outer)(unsafe.Pointer(v.ref)).Variable
	}
	return v
}

// Share returns capture i as an outer. A copy becomes a closed one.
func (c *Closure) Share(h *Heap, i int) *Outer {
	capture := &c.Captures()[i]
	if capture.Outer() == nil {
		o := h.NewOuter(capture, Value{}, nil)
		o.Close()
		*capture = o.Value()
	}
	return capture.Outer()
}

func (c *Closure) size() int {
	return closureSize + budget.SizeOf(len(c.Fn.Proto.Outers), ValueSize)
}

func (c *Closure) visit(v *Visitor) {
	v.Fixed(c.Fn.Value())
	FixedObject(v, c.defaults)
	VariableObject(v, &c.Env)
	VariableObject(v, &c.Root)
	VariableObject(v, &c.Base)
	v.Variables(c.Captures())
}

func (o *Outer) visit(v *Visitor) {
	if v.Variable(o.Variable); o.IsOpen() {
		v.Fixed(o.Closed) // its thread, whose whole stack it keeps alive
		FixedObject(v, o.Next)
	}
}
