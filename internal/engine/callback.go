package engine

// A Callback is a function that the running native function calls many times.
// It works out once what [Thread.Call] does each time.
type Callback struct {
	t        *Thread
	fn, this Value
	direct   *Closure // fn, unless each call has to go the long way
	base     int      // the index of its registers
}

// Callback returns a way to call fn that is good until the running native
// function returns.
func (t *Thread) Callback(fn, this Value) Callback {
	c := Callback{t: t, fn: fn, this: this, base: t.top()}
	m, closure := t.m, fn.Closure()
	if closure != nil && closure.env == nil && (m.runs <= 1 || m.runs < maxNesting() && m.MaxMemory == 0) {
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
