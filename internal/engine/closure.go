package engine

import "github.com/filbert-vm/filbert/bytecode"

// A Closure is a script function with the variables that it has captured.
type Closure struct {
	header
	fn       *function
	env      *header // the this of every call, if the closure is bound
	root     *Table
	base     *Class
	defaults *Array
	outers   []*outer
}

// An outer is a captured variable. While its scope lasts it is open, and lives
// in a register of the thread in closed; after that it lives in closed.
type outer struct {
	value  *Value
	closed Value
	next   *outer // the open outer below this one on the stack
	mark   uint16
}

// allocateClosure returns a closure with room for fn's outers.
func (m *Machine) allocateClosure(fn *function) *Closure {
	n := len(fn.proto.Outers)
	m.note(closureSize + n*pointerSize)
	var c *Closure
	if n == 0 || n > 3 {
		c = &Closure{outers: make([]*outer, n)}
	} else {
		both := new(struct {
			Closure
			inline [3]*outer
		})
		c = &both.Closure
		c.outers = both.inline[:n]
	}
	c.kind, c.fn = KindClosure, fn
	return c
}

// clone copies all but the base class.
func (c *Closure) clone(m *Machine) *Closure {
	twin := m.allocateClosure(c.fn)
	twin.env, twin.root, twin.defaults = c.env, c.root, c.defaults
	copy(twin.outers, c.outers)
	return twin
}

// Proto returns the compiled function.
func (c *Closure) Proto() *bytecode.Proto { return c.fn.proto }

// File returns the function as a file of its own, in the form that it came in.
func (c *Closure) File() *bytecode.File {
	file := *c.fn.unit.file
	file.Main = c.fn.proto
	return &file
}

// Defaults returns the default values of the last parameters.
func (c *Closure) Defaults() []Value {
	if c.defaults == nil {
		return nil
	}
	return c.defaults.items
}

// Root returns the table in which the closure looks for globals.
func (c *Closure) Root() *Table { return c.root }

// SetRoot changes the table in which the closure looks for globals.
func (c *Closure) SetRoot(root *Table) { c.root = root }

// Bind returns a copy of the function fn that always has env as its this.
func (m *Machine) Bind(fn, env Value) (Value, error) {
	if !canBind(env) {
		return Value{}, Errorf("invalid environment")
	}
	if n := fn.Native(); n != nil {
		m.note(nativeSize)
		bound := *n
		bound.header, bound.env, bound.Intrinsic = header{kind: KindNative}, env, NoIntrinsic
		return bound.Value(), nil
	}
	bound := fn.Closure().clone(m)
	bound.env, bound.base = env.ref, fn.Closure().base
	return bound.Value(), nil
}

func canBind(env Value) bool {
	return env.is(KindTable) || env.is(KindInstance) || env.is(KindClass) || env.is(KindArray)
}

func (t *Thread) closureOp(in *instr) error {
	f := t.frame
	fn := f.closure.fn.child(t.m, int(in.x))
	c := t.m.allocateClosure(fn)
	c.root = t.root
	for i, o := range fn.proto.Outers {
		if o.Inherited {
			c.outers[i] = f.closure.outers[o.Index]
		} else {
			c.outers[i] = t.capture(f.regs.at(register(o.Index)))
		}
		if err := t.m.checkContextAt(i); err != nil {
			return err
		}
	}
	if n := len(fn.proto.Defaults); n > 0 {
		var err error
		if c.defaults, err = t.m.NewArray(n, 0); err != nil {
			return err
		}
		for i, r := range fn.proto.Defaults {
			c.defaults.items[i] = *f.regs.at(register(r))
		}
	}
	if in.b != noReg {
		env := *f.regs.at(in.b)
		if !canBind(env) {
			return Errorf("cannot bind a %s as environment object", env.Kind())
		}
		c.env = env.ref
	}
	*f.regs.at(in.a) = c.Value()
	return t.m.ChargeItems(len(c.outers))
}

// capture returns the one open outer for a register of the current frame.
func (t *Thread) capture(variable *Value) *outer {
	link := &t.open
	for *link != nil && (*link).value.position() > variable.position() {
		link = &(*link).next
	}
	if *link == nil || (*link).value != variable {
		t.m.note(outerSize)
		*link = &outer{value: variable, closed: t.Value(), next: *link}
	}
	t.frame.flags |= frameCaptured
	return *link
}

// closeOuters closes the outers of the register from and of all above it.
func (t *Thread) closeOuters(from *Value) {
	o := t.open
	for o != nil && o.value.position() >= from.position() {
		o.closed = *o.value
		o, o.value, o.next = o.next, &o.closed, nil
	}
	t.open = o
}
