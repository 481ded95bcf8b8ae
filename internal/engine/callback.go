package engine

import "github.com/filbert-vm/filbert/internal/engine/heap"

// State is what a resumable native function remembers between its callbacks.
type State [4]Value

// A Callback is a function that the running native function calls many times.
// It works out once what [Thread.Call] does each time.
type Callback struct {
	t        *Thread
	fn, this Value
	direct   *heap.Closure // fn, unless each call has to go the long way
	base     int           // the index of its registers
}

// Under a memory cap, carriedArgs registers lie below a callback's own. They show
// the census this and the arguments, which the callback can drop but the native
// function may use again.
const carriedArgs = 3

// Callback returns a way to call fn that is good until the running native
// function returns.
func (t *Thread) Callback(fn, this Value) Callback {
	c := Callback{t: t, fn: fn, this: this, base: t.top()}
	if t.m.NeedsRoots() {
		c.base += carriedArgs
	}
	closure := fn.Closure()
	if closure != nil && closure.Env == nil && t.m.runs < t.m.maxNesting() && t.needRegisters(c.base+closure.Fn.Size) == nil {
		c.direct = closure
	}
	return c
}

// Call is [Thread.Call] with the first count of two arguments, and at least one.
func (c *Callback) Call(count int, x, y Value) (Value, error) {
	t, closure := c.t, c.direct
	m := t.m
	if closure == nil || closure.Fn.Arity != 1+count || !t.hasRoom(c.base+closure.Fn.Size) || m.stepwise || m.Fuel <= 0 {
		return t.Call(c.fn, c.this, []Value{x, y}[:count]...)
	}
	if m.NeedsRoots() {
		carried := (*[carriedArgs]Value)(t.stack[c.base-carriedArgs:])
		carried[0].Copy(&c.this)
		carried[1].Set(x)
		carried[2].Set(y)
	}
	r := &t.stack[c.base]
	t.pushClosure(closure, r, link{flags: frameEntry})
	r.Copy(&c.this)
	r.Plus(1).Set(x)
	if count > 1 {
		r.Plus(2).Set(y)
	}
	m.runs++
	result, err := m.run()
	m.runs--
	return result, err
}
