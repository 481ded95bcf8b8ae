package engine

// A Callback is a function that the running native function calls many times.
// It works out once what [Thread.Call] does each time.
type Callback struct {
	t        *Thread
	fn, this Value
	direct   *Closure // fn, unless each call has to go the long way
	base     int      // the index of its registers
}

// Under a memory cap, carriedArgs registers lie below a callback's own. They show
// the census this and the arguments, which the callback can drop but the native
// function may use again.
const carriedArgs = 3

// Callback returns a way to call fn that is good until the running native
// function returns.
func (t *Thread) Callback(fn, this Value) Callback {
	c := Callback{t: t, fn: fn, this: this, base: t.top()}
	if t.m.MaxMemory > 0 {
		c.base += carriedArgs
	}
	closure := fn.Closure()
	if closure != nil && closure.env == nil && t.m.runs < t.m.maxNesting() && t.needRegisters(c.base+closure.fn.size) == nil {
		c.direct = closure
	}
	return c
}

// Call is [Thread.Call] with the first count of two arguments, and at least one.
func (c *Callback) Call(count int, x, y Value) (Value, error) {
	t, closure := c.t, c.direct
	m := t.m
	if closure == nil || closure.fn.arity != 1+count || !t.hasRoom(c.base+closure.fn.size) || m.stepwise || m.fuel <= 0 {
		return t.Call(c.fn, c.this, []Value{x, y}[:count]...)
	}
	if m.MaxMemory > 0 {
		carried := (*[carriedArgs]Value)(t.stack[c.base-carriedArgs:])
		carried[0].copy(&c.this)
		carried[1].set(x.bits, x.ref)
		carried[2].set(y.bits, y.ref)
	}
	r := &t.stack[c.base]
	f := t.push(r, link{target: noReg, flags: frameEntry})
	f.closure, f.pc = closure, closure.fn.entry
	r.copy(&c.this)
	r.at(nextReg).set(x.bits, x.ref)
	if count > 1 {
		r.at(2*nextReg).set(y.bits, y.ref)
	}
	m.fuel -= closure.fn.cost
	m.runs++
	result, err := m.run()
	m.runs--
	return result, err
}
