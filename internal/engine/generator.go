package engine

// A Generator is a call that has been taken off the stack.
type Generator struct {
	header
	closure *Closure
	pc      *instr
	regs    []Value
	traps   []trap
	running bool
	dead    bool
}

// Status returns "suspended", "running" or "dead".
func (g *Generator) Status() string {
	switch {
	case g.running:
		return "running"
	case g.Dead():
		return "dead"
	}
	return "suspended"
}

// Dead reports whether the generator has ended.
func (g *Generator) Dead() bool { return g.dead }

// kill ends the generator. In a hurry it does not let go of its registers: while
// Go's collector is at work, each pointer cleared is a slow write.
func (g *Generator) kill(hurry bool) {
	if !hurry {
		*g = Generator{header: g.header}
	}
	g.running, g.dead = false, true
}

func (f *frame) generator() *Generator { return f.kept.Value().generator() }

// makeGenerator returns a generator from the frame that has just been entered.
func (t *Thread) makeGenerator() error {
	fn := t.frame.closure.fn
	t.m.note(generatorSize + fn.size*valueSize)
	g := &Generator{header: header{kind: KindGenerator}, regs: make([]Value, 0, fn.size)}
	return t.yield(g, len(fn.proto.Params), g.Value())
}

func (t *Thread) yieldOp(in *instr) error {
	f := t.frame
	if f.flags&frameGenerator == 0 {
		return Errorf("trying to yield a 'null',only genenerator can be yielded")
	}
	return t.yield(f.generator(), int(in.x), t.operand(in, in.b))
}

// yield moves the top frame, of whose registers the first live matter, into g.
func (t *Thread) yield(g *Generator, live int, result Value) error {
	if t.m.stepwise {
		t.callReturnHooks(result)
	}
	f := t.frame
	g.closure, g.pc, g.running = f.closure, f.pc, false
	if live = max(live, 1); live > cap(g.regs) { // a tail call has changed the function
		t.m.note(live * valueSize)
		g.regs = make([]Value, live)
	}
	g.regs = g.regs[:live]
	saved, r := g.regs, f.regs
	for i := range saved {
		saved[i].copy(r.at(register(i)))
	}
	if f.flags&frameTraps != 0 {
		room := cap(g.traps)
		g.traps = append(g.traps[:0], t.traps[t.firstTrap():]...)
		t.m.note((cap(g.traps) - room) * trapSize)
		t.m.fuel -= int64(len(g.traps) / itemsPerStep)
	}
	f.flags &^= frameGenerator
	return t.leave(result)
}

func (t *Thread) resumeOp(in *instr) error {
	v := t.operand(in, in.b)
	if !v.is(KindGenerator) {
		return Errorf("trying to resume a '%s',only genenerator can be resumed", v.Kind())
	}
	return t.resume(v.Generator(), link{target: in.a})
}

// resume puts g back on the stack.
func (t *Thread) resume(g *Generator, l link) error {
	switch {
	case g.running:
		return Errorf("resuming active generator")
	case g.Dead():
		return Errorf("resuming dead generator")
	}
	fn := g.closure.fn
	l.flags |= frameGenerator
	base := t.top()
	if err := t.needRoom(base + fn.size); err != nil {
		return err
	}
	f := t.push(&t.stack[base], l)
	f.closure, f.pc, f.kept = g.closure, g.pc, &g.header
	r := f.regs
	for i, v := range g.regs {
		r.at(register(i)).set(v.bits, v.ref)
	}
	for _, saved := range g.traps {
		saved.depth = int32(t.Depth())
		t.traps = append(t.traps, saved)
		f.flags |= frameTraps
	}
	g.traps, g.running = g.traps[:0], true
	t.m.fuel -= fn.cost
	if t.m.stepwise {
		t.callHook(hookCall)
	}
	return nil
}

// ForwardToGenerator makes the running native function, which must return what
// this does, a resume of g.
func (t *Thread) ForwardToGenerator(g *Generator) (Value, error) {
	if err := t.resume(g, link{target: noReg, flags: frameRelay}); err != nil {
		return Value{}, err
	}
	return Value{}, signalMoved
}
