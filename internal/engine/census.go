package engine

import "cmp"

// A census finds all that a machine can reach. It keeps its own list of work,
// so no shape of data can overflow Go's stack.
type census struct {
	m     *Machine
	epoch uint16
	// ownBytes is what scripts can reach, and bytes adds what only the host can.
	bytes, ownBytes int
	pending         []*header
	sharedTexts     map[*header]struct{}
	untilPoll       int
	err             error
}

// goStackPerRun is about what one run of the loop, and the native function
// that began it, take of Go's stack.
const goStackPerRun = 1024

func (m *Machine) takeCensus() (census, error) {
	if m.epoch++; m.epoch == 0 { // the mark of a new object
		m.epoch++
	}
	c := census{m: m, epoch: m.epoch, bytes: m.runs*goStackPerRun + cap(m.carried)*valueSize}
	c.visit(m.main.Value(), m.thread.Value(), m.Consts.Value(), m.Registry.Value())
	c.visit(m.carried...)
	clear(m.carried[len(m.carried):cap(m.carried)]) // drop leaves them
	c.drain()
	c.ownBytes = c.bytes
	for _, held := range m.held {
		if c.proceed() {
			c.reach(held.Value())
		}
	}
	c.drain()
	c.forgetNames()
	c.hostErrors()
	return c, c.err
}

// proceed is called for each small piece of work, and reports whether the
// census may go on.
func (c *census) proceed() bool {
	if c.untilPoll--; c.untilPoll < 0 {
		c.poll()
	}
	return c.err == nil
}

func (c *census) poll() {
	c.untilPoll = itemsPerPoll
	c.check(c.m.CheckContext())
}

func (c *census) check(err error) { c.err = cmp.Or(c.err, err) }

func (c *census) forgetNames() {
	for text, name := range c.m.names {
		if !c.proceed() {
			return
		}
		if name.ref.mark != c.epoch {
			delete(c.m.names, text)
		}
	}
}

// hostErrors counts the Go errors whose messages were reached, and forgets the rest.
func (c *census) hostErrors() {
	for message, e := range c.m.hostErrors.entries {
		if !c.proceed() {
			return
		}
		if text := message.Value(); text == nil || text.mark != c.epoch {
			delete(c.m.hostErrors.entries, message)
			continue
		}
		c.bytes += e.size
		c.ownBytes += e.size
	}
}

func (c *census) visit(values ...Value) {
	for _, v := range values {
		if !c.proceed() {
			return
		}
		c.reach(v.ref)
	}
}

func (c *census) reach(obj *header) {
	switch {
	case obj == nil || obj.mark == c.epoch || obj.flags&flagStatic != 0:
	case obj.kind == KindString:
		c.text(Value{ref: obj}.buffer())
	default:
		obj.mark = c.epoch
		if len(c.pending) == cap(c.pending) {
			c.check(makeRoom(c.m, &c.pending))
		}
		if c.err == nil {
			c.pending = append(c.pending, obj)
		}
	}
}

func (c *census) text(b *textBuffer) {
	switch {
	case b.flags&flagShared == 0:
		b.mark = c.epoch
	case b.capacity > bytesPerStep: // short ones are counted at each use
		if _, seen := c.sharedTexts[&b.header]; seen {
			return
		}
		if c.sharedTexts == nil {
			c.sharedTexts = make(map[*header]struct{})
		}
		c.sharedTexts[&b.header] = struct{}{}
	}
	c.bytes += (textHeaderSize + int(b.capacity) + 7) &^ 7
}

func (c *census) drain() {
	for len(c.pending) > 0 && c.proceed() {
		last := len(c.pending) - 1
		obj := c.pending[last]
		c.pending = c.pending[:last]
		c.bytes += c.scan(Value{objectBits, obj})
	}
}

// scan visits what v refers to, and returns v's own size.
func (c *census) scan(v Value) int {
	switch v.Kind() {
	case KindTable:
		t := v.table()
		for i := 0; i < len(t.nodes) && c.err == nil; i++ {
			c.visit(t.nodes[i].key, t.nodes[i].value)
		}
		c.table(t.delegate)
		return t.size()
	case KindArray:
		c.visit(v.array().items...)
		return arraySize + cap(v.array().items)*valueSize
	case KindInstance:
		fields := v.instance().fields()
		c.reach(&v.instance().class.header)
		c.visit(fields...)
		return (1 + len(fields)) * valueSize
	case KindClass:
		return c.class(v.class())
	case KindClosure:
		return c.closure(v.closure())
	case kindFunction:
		return c.function(as[function](v, kindFunction))
	case KindNative:
		c.visit(v.native().env)
		return nativeSize
	case KindGenerator:
		g := v.Generator()
		if g.closure != nil {
			c.reach(&g.closure.header)
		}
		clear(g.regs[len(g.regs):cap(g.regs)]) // left by an earlier yield
		c.visit(g.regs...)
		return generatorSize + cap(g.regs)*valueSize + cap(g.traps)*trapSize
	case KindThread:
		return c.thread(v.Thread())
	case KindWeakRef:
		c.reach(v.WeakRef().lasting)
		return weakRefSize
	default:
		c.table(v.UserData().delegate)
		if holder, ok := v.UserData().Data.(interface{ Held() Value }); ok {
			c.visit(holder.Held()) // so that it counts once, however many hold it
		}
		return v.UserData().size()
	}
}

func (c *census) table(t *Table) {
	if t != nil {
		c.reach(&t.header)
	}
}

func (c *census) class(class *Class) int {
	for _, members := range [][]member{class.fields, class.methods} {
		for i := 0; i < len(members) && c.err == nil; i++ {
			c.visit(members[i].value, members[i].attributes)
		}
	}
	for _, fn := range class.metamethods {
		c.reach(fn)
	}
	if class.base != nil {
		c.reach(&class.base.header)
	}
	c.visit(class.defaults...)
	c.visit(class.members.Value(), class.attributes)
	return class.size()
}

func (c *census) closure(closure *Closure) int {
	c.reach(&closure.fn.header)
	c.reach(closure.env)
	c.table(closure.root)
	if closure.base != nil {
		c.reach(&closure.base.header)
	}
	if closure.defaults != nil {
		c.reach(&closure.defaults.header)
	}
	for _, o := range closure.outers {
		if o.mark == c.epoch {
			continue
		}
		o.mark = c.epoch
		c.bytes += outerSize
		c.visit(*o.value)
		if o.value != &o.closed {
			c.visit(o.closed) // its thread, whose whole stack it keeps alive
		}
	}
	return closureSize + len(closure.outers)*pointerSize
}

func (c *census) function(fn *function) int {
	for i := 0; i < len(fn.code) && c.err == nil; i++ {
		c.visit(fn.code[i].k)
	}
	for _, child := range fn.children {
		if child != nil {
			c.reach(&child.header)
		}
	}
	if u := fn.unit; u.mark != c.epoch {
		u.mark = c.epoch
		c.bytes += u.size
		c.visit(u.externs...)
	}
	return functionSize + len(fn.code)*(instrSize+4) + len(fn.children)*pointerSize
}

func (c *census) thread(t *Thread) int {
	c.check(t.dropStale())
	c.visit(t.stack[:t.liveTop()]...)
	for i := 0; i <= t.Depth() && c.proceed(); i++ {
		f := &t.frames[i]
		if f.closure != nil {
			c.reach(&f.closure.header)
		}
		if f.flags&(frameGenerator|frameKeeps) != 0 {
			c.reach(f.kept)
		}
	}
	for _, other := range []*Thread{t.caller, t.pausedIn} {
		if other != nil {
			c.reach(&other.header)
		}
	}
	c.visit(t.root.Value(), t.body, t.errorHandler, t.hook)
	return threadSize + len(t.stack)*valueSize + len(t.frames)*frameSize + cap(t.traps)*trapSize
}
