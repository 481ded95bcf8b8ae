package engine

import "runtime"

// A signal is not a failure. It travels in an error's place to tell the loop,
// or the caller of a native function, that control has moved.
type signal uint8

const (
	// signalDone ends a run of the loop. Its result is in Machine.result.
	signalDone signal = iota + 1
	// signalMoved comes from a native function that has left its frame in
	// place and given the loop another one to run.
	signalMoved
	// signalSuspend comes from a native function that wants to suspend.
	signalSuspend
)

// Error is seen only if a host function wraps a signal.
func (signal) Error() string { return "a request to suspend was not returned to the machine" }

// signalOf returns the signal that err is, or 0.
func signalOf(err error) signal {
	s, _ := err.(signal) //nolint:errorlint // signals are never wrapped
	return s
}

// maxNesting is the most calls from Go, native callbacks and threads that can
// wait on each other. Each takes some of Go's stack. sq allows 100.
func (m *Machine) maxNesting() int {
	switch {
	case runtime.GOARCH == "wasm": // JavaScript engines give it little
		return 250
	case m.MaxMemory > 0: // Go cannot be interrupted while it moves or scans a deep stack
		return 1000
	}
	return 10_000
}

func errNativeOverflow() error { return Errorf("Native stack overflow") }

// invoke starts the function fn on the n arguments at index base. A closure is
// left for the loop to run; a native function runs at once.
func (t *Thread) invoke(fn Value, base, n int, l link) error {
	switch fn.Kind() {
	case KindClosure:
		return t.enterClosure(fn.closure(), base, n, l)
	case KindNative:
		return t.callNative(fn.native(), base, n, l)
	}
	return Errorf("attempt to call '%s'", fn.Kind())
}

func (t *Thread) enterClosure(c *Closure, base, n int, l link) error {
	if n != c.fn.arity || c.env != nil {
		if c.fn.successors != nil {
			c = c.latest(t.m)
		}
		if err := t.fitArguments(c, base, n); err != nil {
			return err
		}
	}
	if err := t.needRoom(base + c.fn.size); err != nil {
		return err
	}
	f := t.push(&t.stack[base], l)
	f.closure, f.pc = c, c.fn.entry
	t.m.fuel -= c.fn.cost
	if t.m.stepwise {
		t.callHook(hookCall)
	}
	if c.fn.generator {
		return t.makeGenerator()
	}
	return nil
}

// fitArguments turns n arguments into the parameters of c.
func (t *Thread) fitArguments(c *Closure, base, n int) error {
	fn := c.fn
	if fn.entry == nil {
		if err := fn.prepare(t.m); err != nil {
			return err
		}
	}
	if err := t.needRegisters(base + fn.size); err != nil {
		return err
	}
	params := len(fn.proto.Params)
	switch missing, defaults := params-n, c.Defaults(); {
	case fn.proto.Variadic:
		if missing > 1 {
			return Errorf("wrong number of parameters (%d passed, at least %d required)", n, params-1)
		}
		rest, err := t.m.ArrayOf(t.stack[base+params-1 : base+n])
		if err != nil {
			return err
		}
		t.stack[base+params-1] = rest.Value()
	case missing < 0 || missing > len(defaults):
		return Errorf("wrong number of parameters (%d passed, %d required)", n, params)
	default:
		copy(t.stack[base+n:], defaults[len(defaults)-missing:])
	}
	if c.env != nil {
		t.stack[base] = c.env.Value()
	}
	t.staged = int32(base + params)
	return nil
}

func (t *Thread) callNative(fn *Native, base, n int, l link) error {
	if err := t.needRoom(base + n); err != nil {
		return err
	}
	l.count = int32(n)
	return t.runNative(fn, &t.stack[base], l)
}

// runNative is callNative once there is room for the frame, and l has its count.
func (t *Thread) runNative(fn *Native, args *Value, l link) error {
	if n := int(l.count); !fn.takes(n) || fn.refuses(args, n) || len(fn.Types) > packedTypes {
		if err := fn.check(args.span(n)); err != nil {
			return err
		}
	}
	if t.m.tracer != nil {
		t.m.tracer.poll(t)
	}
	f := t.push(args, l)
	f.closure, f.native = nil, fn
	if !fn.env.IsNull() {
		*f.regs = fn.env
	}
	t.m.fuel--
	result, err := fn.Func(t)
	if t.m.tracer != nil {
		t.m.tracer.poll(t.m.thread)
	}
	if f = t.frame; err == nil && f.flags == 0 { // leave, without the call
		t.frame = f.below()
		t.store(f.target, result)
		return nil
	} else if err == nil {
		return t.leave(result)
	}
	switch signalOf(err) {
	case signalMoved:
		return nil
	case signalSuspend:
		return t.suspend(t.m.takeResult())
	}
	return err
}

func (t *Thread) returnOp(in *instr) error {
	result := t.operand(in, in.b)
	if t.m.stepwise {
		t.callReturnHooks(result)
	}
	return t.leave(result)
}

// leave returns from the top frame.
func (t *Thread) leave(result Value) error {
	if f := t.frame; f.flags == 0 {
		t.frame = f.below()
		t.store(f.target, result)
		return nil
	}
	return t.deliver(t.pop(), result)
}

// deliver gives result to what the link of a finished frame leads to.
func (t *Thread) deliver(l link, result Value) error {
	for {
		switch {
		case l.flags&frameEntry != 0:
			t.m.result = result
			return signalDone
		case l.flags&frameThread != 0:
			t = t.handBack(ThreadIdle)
		case l.flags&frameRelay == 0:
			t.store(l.target, result)
			return nil
		}
		l = t.pop()
	}
}

func (m *Machine) takeResult() Value {
	result := m.result
	m.result = Value{}
	return result
}

func (t *Thread) callOp(in *instr) error {
	f := t.frame
	callee := *f.regs.at(in.b)
	switch {
	case callee.is(KindNative) && f != t.lastFrame:
		return t.runNative(callee.native(), f.regs.at(in.c), link{target: in.a, count: int32(in.x)})
	case callee.is(KindClass):
		return t.construct(callee.class(), in)
	}
	base, n, l := t.base()+in.c.index(), int(in.x), link{target: in.a}
	if callee.is(KindClosure) {
		return t.enterClosure(callee.closure(), base, n, l)
	}
	if fn, ok := callee.metamethod(metaCall); ok {
		return t.enterMetamethod(fn, in.a, callee, t.stack[base:base+n]...)
	}
	return t.invoke(callee, base, n, l)
}

// construct runs a call of a class.
func (t *Thread) construct(class *Class, in *instr) error {
	obj, err := class.Instantiate(t.m)
	if err != nil {
		return err
	}
	t.store(in.a, obj.Value())
	constructor := class.constructorOf()
	if constructor.IsNull() {
		return nil
	}
	f := t.frame
	args := f.regs.at(in.c)
	args.set(objectBits, &obj.header)
	if c := constructor.Closure(); c != nil && c.env == nil && f != t.lastFrame && t.fits(c.fn, in, args) && !t.m.stepwise {
		f = t.push(args, link{target: noReg})
		f.closure, f.pc = c, c.fn.entry
		t.m.fuel -= c.fn.cost
		return nil
	}
	return t.invoke(constructor, indexOf(t.stack, args), int(in.x), link{target: noReg})
}

// tailCallOp runs opTailCall. What cannot take over the frame is called in the
// usual way, and the next instruction returns its result.
func (t *Thread) tailCallOp(in *instr) error {
	c := t.frame.regs.at(in.b).Closure()
	if c == nil || c.fn.generator || c.fn.successors != nil {
		return t.callOp(in)
	}
	from := t.base() + in.c.index()
	if err := t.fitArguments(c, from, int(in.x)); err != nil {
		return err
	}
	f, params := t.frame, len(c.fn.proto.Params)
	t.release(f)
	copy(f.regs.span(params), t.stack[from:])
	f.closure, f.pc, t.staged = c, c.fn.entry, 0
	t.m.fuel -= c.fn.cost
	if t.m.stepwise {
		f.count++
		t.callHook(hookCall)
	}
	return nil
}

// enterMetamethod has the loop run fn, and put its result in register target.
func (t *Thread) enterMetamethod(fn Value, target reg, this Value, args ...Value) error {
	if !fn.is(KindClosure) {
		result, err := t.Call(fn, this, args...)
		if err == nil {
			t.store(target, result)
		}
		return err
	}
	base, l := t.top(), link{target: target, flags: frameMeta}
	if t.tryEnter(fn.closure(), base, this, args, l) {
		return nil
	}
	if err := t.stage(base, this, args); err != nil {
		return err
	}
	return t.enterClosure(fn.closure(), base, 1+len(args), l)
}

// tryEnter is stage and enterClosure in one, if the call needs no preparation.
func (t *Thread) tryEnter(c *Closure, base int, this Value, args []Value, l link) bool {
	fn := c.fn
	if fn.arity != 1+len(args) || !t.hasRoom(base+fn.size) || t.m.stepwise {
		return false
	}
	if c.env != nil {
		this = c.env.Value()
	}
	f := t.push(&t.stack[base], l)
	f.closure, f.pc = c, fn.entry
	r := f.regs
	r.set(this.bits, this.ref)
	for i := range args {
		r.at(register(1 + i)).copy(&args[i])
	}
	t.m.fuel -= fn.cost
	return true
}

// stage puts the arguments of a call at index base, above the current frame.
func (t *Thread) stage(base int, this Value, args []Value) error {
	end := base + 1 + len(args)
	if err := t.needRegisters(end); err != nil {
		return err
	}
	t.staged = int32(end)
	staged := t.stack[base:end]
	staged[0] = this
	if len(args) > itemsPerPoll {
		return Copy(t.m, staged[1:], args)
	}
	for i, arg := range args {
		staged[1+i] = arg
	}
	return nil
}

// Forward makes the running native function, which must return what Forward
// does, a call of its own this on the rest of its arguments. Nothing is left on
// Go's stack, so the callee can suspend.
//
// As in sq, it is a tail call if the last argument is a script function.
func (t *Thread) Forward() (Value, error) {
	n := t.NumArgs() - 1
	callee, last := t.Arg(0).Closure(), t.Arg(n).Closure()
	if callee == nil || last == nil || last.fn.generator || t.frame.flags != 0 {
		return t.forward(n)
	}
	base := t.base() + 1
	t.staged = int32(base + n)
	if err := t.enterClosure(callee, base, n, link{target: t.pop().target, count: 1}); err != nil {
		return Value{}, err
	}
	return Value{}, signalMoved
}

// ForwardNothing is Forward with no arguments at all, not even a this.
func (t *Thread) ForwardNothing() (Value, error) { return t.forward(0) }

func (t *Thread) forward(n int) (Value, error) {
	if t.m.runs >= t.m.maxNesting() { // a native callee runs on Go's stack, and may forward too
		return Value{}, errNativeOverflow()
	}
	t.m.runs++
	err := t.invoke(t.Arg(0), t.base()+1, n, link{target: noReg, flags: frameRelay | frameReports})
	if t.m.runs--; err == nil {
		err = signalMoved
	}
	return Value{}, err
}

// Call calls fn and waits for its result. The thread must be the running one.
func (t *Thread) Call(fn, this Value, args ...Value) (Value, error) {
	return t.call(fn, this, args, 0)
}

// CallReporting is Call, but the error handler sees an error that fn lets out.
func (t *Thread) CallReporting(fn, this Value, args ...Value) (Value, error) {
	return t.call(fn, this, args, frameReports)
}

func (t *Thread) call(fn, this Value, args []Value, flags frameFlags) (result Value, err error) {
	m := t.m
	if m.runs > 0 && m.runs >= m.maxNesting() {
		return Value{}, errNativeOverflow()
	}
	if m.fuel <= 0 {
		if err := m.poll(); err != nil {
			return Value{}, err
		}
	}
	base, l := t.top(), link{target: noReg, flags: frameEntry | flags}
	if m.MaxMemory > 0 && m.runs > 0 {
		if base, err = t.carryBelow(base, fn, this, args); err != nil {
			return Value{}, err
		}
	}
	if fn.is(KindClosure) && t.tryEnter(fn.closure(), base, this, args, l) {
		m.runs++
		result, err = m.run()
		m.runs--
		return result, err
	}
	if !fn.IsFunction() {
		return t.callObject(fn, this, args, flags)
	}
	if err := t.stage(base, this, args); err != nil {
		return Value{}, err
	}
	m.runs++
	pinned := t.pinned
	if err = t.invoke(fn, base, 1+len(args), l); err == nil {
		result, err = m.run()
	} else if t.pinned != pinned || signalOf(err) == signalDone {
		result, err = m.resume(err)
	}
	m.runs--
	return result, err
}

// callObject calls a class, or an object that has _call.
func (t *Thread) callObject(callee, this Value, args []Value, flags frameFlags) (Value, error) {
	if class := callee.Class(); class != nil {
		obj, err := class.Instantiate(t.m)
		if constructor := class.constructorOf(); err == nil && !constructor.IsNull() {
			_, err = t.call(constructor, obj.Value(), args, flags)
		}
		if err != nil {
			return Value{}, err
		}
		return obj.Value(), nil
	}
	if fn, _ := callee.metamethod(metaCall); fn.IsFunction() {
		return t.call(fn, callee, append([]Value{this}, args...), flags)
	}
	return Value{}, Errorf("attempt to call '%s'", callee.Kind())
}
