package engine

import (
	"runtime"

	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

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
	// signalAnswered comes from a resumable function, along with the answer of a
	// callback that has already run.
	signalAnswered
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
	case m.Capped(): // Go cannot be interrupted while it moves or scans a deep stack
		return 1000
	}
	return 10_000
}

func errNativeOverflow() error { return Errorf("Native stack overflow") }

// invoke starts the function fn on the n arguments at index base. A closure is
// left for the loop to run; a native function runs at once.
func (t *Thread) invoke(fn Value, base, n int, l link) error {
	switch fn.Kind() {
	case heap.KindClosure:
		return t.enterClosure(fn.AsClosure(), base, n, l)
	case heap.KindNative:
		return t.callNative(NativeOf(fn), base, n, l)
	}
	return Errorf("attempt to call '%s'", fn.Kind())
}

func (t *Thread) enterClosure(c *heap.Closure, base, n int, l link) error {
	if n != c.Fn.Arity || c.Env != nil {
		if c.Fn.Successors != nil {
			c = c.Latest(&t.m.Heap)
		}
		if err := t.fitArguments(c, base, n); err != nil {
			return err
		}
	}
	if err := t.needRoom(base + c.Fn.Size); err != nil {
		return err
	}
	t.pushClosure(c, &t.stack[base], l)
	if t.m.stepwise {
		t.callHook(hookCall)
	}
	if c.Fn.Proto.Generator {
		return t.makeGenerator()
	}
	return nil
}

// fitArguments turns n arguments into the parameters of c.
func (t *Thread) fitArguments(c *heap.Closure, base, n int) error {
	fn := c.Fn
	if fn.Entry == nil {
		if err := fn.Prepare(&t.m.Heap); err != nil {
			return err
		}
	}
	if err := t.needRegisters(base + fn.Size); err != nil {
		return err
	}
	params := len(fn.Proto.Params)
	switch missing, defaults := params-n, c.Defaults(); {
	case fn.Proto.Variadic:
		if missing > 1 {
			return refusedBy(c, Errorf("wrong number of parameters (%d passed, at least %d required)", n, params-1))
		}
		rest, err := t.m.ArrayOf(t.stack[base+params-1 : base+n])
		if err != nil {
			return err
		}
		t.stack[base+params-1] = rest.Value()
	case missing < 0 || missing > len(defaults):
		return refusedBy(c, Errorf("wrong number of parameters (%d passed, %d required)", n, params))
	default:
		copy(t.stack[base+n:], defaults[len(defaults)-missing:])
	}
	if c.Env != nil {
		t.stack[base] = c.Env.Value()
	}
	t.staged = int32(base + params)
	return nil
}

func (t *Thread) callNative(fn *Native, base, n int, l link) error {
	if err := t.needRoom(base + n); err != nil {
		return err
	}
	l.args = int32(n)
	return t.runNative(fn, &t.stack[base], l)
}

// runNative is callNative once there is room for the frame, and l has its args.
func (t *Thread) runNative(fn *Native, args *Value, l link) error {
	if n := int(l.args); !fn.takes(n) || fn.refuses(args, n) || len(fn.Types) > packedTypes {
		if err := fn.check(args.Span(n)); err != nil {
			return refusedByNative(fn, l, err)
		}
	}
	if t.m.tracer != nil {
		t.m.tracer.poll(t)
	}
	if fn.Foreign && (t.loops != nil || t.m.HasContext()) {
		if err := t.enterHost(); err != nil {
			return err
		}
	}
	f := t.push(nil, args, l)
	f.native = fn
	if !fn.env.IsNull() {
		if *f.regs = fn.env; !fn.takesEnv() {
			return fn.wrongEnv()
		}
	}
	t.m.Fuel--
	result, err := fn.Func(t)
	if t.m.tracer != nil {
		t.m.tracer.poll(t.m.thread)
	}
	if f = t.frame; err == nil && f.flags == 0 { // leave, without the call
		t.frame = f.below()
		t.frame.give(f.target, result)
		return nil
	} else if err == nil {
		return t.leave(result)
	}
	switch signalOf(err) {
	case signalMoved:
		return nil
	case signalSuspend:
		return t.suspend(t.m.takeResult())
	case signalAnswered:
		return t.resumeNative(result)
	}
	if fn.Foreign {
		_ = t.m.CheckCancelled() // a stop stays in force, so no script catches the context's error
	}
	return err
}

func (t *Thread) returnOp(in *ir.Word) error {
	result := t.load(in.B)
	if in.Opcode != ir.Return {
		result, _ = t.operands(in)
	}
	if t.m.stepwise {
		t.callReturnHooks(result)
	}
	if f := t.frame; f.flags == frameCallback { // leave, without the calls
		t.frame = f.below()
		t.pinned--
		return t.resumeNative(result)
	}
	return t.leave(result)
}

// leave returns from the top frame.
func (t *Thread) leave(result Value) error {
	if f := t.frame; f.flags == 0 {
		t.frame = f.below()
		t.frame.give(f.target, result)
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
		case l.flags&frameCallback != 0:
			return t.resumeNative(result)
		case l.flags&frameThread != 0:
			t = t.handBack(ThreadIdle)
		case l.flags&frameRelay == 0:
			t.frame.give(l.target, result)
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

func (t *Thread) callOp(in *ir.Word) error {
	f := t.frame
	callee := *f.regs.At(in.B)
	switch {
	case callee.Is(heap.KindNative) && f != t.lastFrame:
		fn, args := NativeOf(callee), f.regs.At(in.C)
		if m := t.m; fn.Quick != nil && fn.takes(int(in.Arg1)) && !fn.refusesThis(args) && m.tracer == nil && !m.Plain {
			if result, ok := fn.Quick(t, args.Span(int(in.Arg1))); ok {
				f.give(in.CallTarget(), result)
				m.Fuel--
				return nil
			}
		}
		return t.runNative(fn, args, link{target: in.CallTarget(), args: in.Arg1})
	case callee.Is(heap.KindClass):
		return t.construct(callee.AsClass(), in)
	}
	base, n, l := t.base()+int(in.C), int(in.Arg1), link{target: in.CallTarget()}
	if callee.Is(heap.KindClosure) {
		return t.enterClosure(callee.AsClosure(), base, n, l)
	}
	if fn, ok := callee.Metamethod(heap.MetaCall); ok {
		return t.enterMetamethod(fn, l.target, callee, t.stack[base:base+n]...)
	}
	return t.invoke(callee, base, n, l)
}

// construct runs a call of a class.
func (t *Thread) construct(class *heap.Class, in *ir.Word) error {
	obj, err := class.Instantiate(&t.m.Heap)
	if err != nil {
		return err
	}
	t.frame.give(in.CallTarget(), obj.Value())
	constructor := class.Constructor()
	if constructor.IsNull() {
		return nil
	}
	f := t.frame
	args := f.regs.At(in.C)
	args.Set(obj.Value())
	if c := constructor.Closure(); c != nil && c.Env == nil && f != t.lastFrame && t.fits(c.Fn, in.Arg1, args) && !t.m.stepwise {
		t.pushClosure(c, args, link{})
		return nil
	}
	return t.invoke(constructor, heap.IndexOf(t.stack, args), int(in.Arg1), link{})
}

// tailCallOp runs a tail call. What cannot take over the frame is called in the
// usual way, and the next instruction returns its result.
func (t *Thread) tailCallOp(in *ir.Word) error {
	c := t.frame.regs.At(in.B).Closure()
	if c == nil || c.Fn.Proto.Generator || c.Fn.Successors != nil {
		return t.callOp(in)
	}
	from := t.base() + int(in.C)
	if err := t.fitArguments(c, from, int(in.Arg1)); err != nil {
		return err
	}
	f, params := t.frame, len(c.Fn.Proto.Params)
	t.release(f)
	copy(f.regs.Span(params), t.stack[from:])
	f.closure, f.pc, t.staged = c, c.Fn.Entry, 0
	t.m.Fuel -= c.Fn.Cost
	if t.m.stepwise {
		f.tailCalls = f.countedTailCalls() + 1
		f.flags |= frameTailCalled
		t.callHook(hookCall)
	}
	return nil
}

// enterMetamethod has the loop run fn, and put its result in register target.
func (t *Thread) enterMetamethod(fn Value, target ir.Target, this Value, args ...Value) error {
	if !fn.Is(heap.KindClosure) {
		result, err := t.Call(fn, this, args...)
		if err == nil {
			t.frame.give(target, result)
		}
		return err
	}
	base, l := t.top(), link{target: target, flags: frameMeta}
	if t.tryEnter(fn.AsClosure(), base, this, args, l) {
		return nil
	}
	if err := t.stage(base, this, args); err != nil {
		return err
	}
	return t.enterClosure(fn.AsClosure(), base, 1+len(args), l)
}

// tryEnter is stage and enterClosure in one, if the call needs no preparation.
func (t *Thread) tryEnter(c *heap.Closure, base int, this Value, args []Value, l link) bool {
	fn := c.Fn
	if fn.Arity != 1+len(args) || !t.hasRoom(base+fn.Size) || t.m.stepwise {
		return false
	}
	if c.Env != nil {
		this = c.Env.Value()
	}
	r := t.pushClosure(c, &t.stack[base], l).regs
	r.Set(this)
	for i := range args {
		r.Plus(1 + i).Copy(&args[i])
	}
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
	if len(args) > budget.ItemsPerPoll {
		return budget.Copy(&t.m.Budget, staged[1:], args)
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
	if callee == nil || last == nil || last.Fn.Proto.Generator || t.frame.flags != 0 {
		return t.forward(n)
	}
	base := t.base() + 1
	t.staged = int32(base + n)
	l := link{target: t.pop().target}
	if t.m.stepwise {
		l.flags = frameTailCalled
	}
	t.frames[t.Depth()+1].tailCalls = 1
	if err := t.enterClosure(callee, base, n, l); err != nil {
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
	err := t.invoke(t.Arg(0), t.base()+1, n, link{flags: frameRelay | frameReports})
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
	if m.Fuel <= 0 {
		if err := m.Poll(); err != nil {
			return Value{}, err
		}
	}
	base, l := t.top(), link{flags: frameEntry | flags}
	if m.runs > 0 {
		if base, err = t.pushRootsBelow(base, fn, this, args); err != nil {
			return Value{}, err
		}
	}
	if fn.Is(heap.KindClosure) && t.tryEnter(fn.AsClosure(), base, this, args, l) {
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
		result, err = m.runAfter(err)
	}
	m.runs--
	return result, err
}

// callObject calls a class, or an object that has _call.
func (t *Thread) callObject(callee, this Value, args []Value, flags frameFlags) (Value, error) {
	if class := callee.Class(); class != nil {
		obj, err := class.Instantiate(&t.m.Heap)
		if constructor := class.Constructor(); err == nil && !constructor.IsNull() {
			mark := t.m.PushRoots(obj.Value())
			_, err = t.call(constructor, obj.Value(), args, flags)
			t.m.PopRoots(mark)
		}
		if err != nil {
			return Value{}, err
		}
		return obj.Value(), nil
	}
	if fn, _ := callee.Metamethod(heap.MetaCall); fn.IsFunction() {
		return t.call(fn, callee, append([]Value{this}, args...), flags)
	}
	return Value{}, Errorf("attempt to call '%s'", callee.Kind())
}

// pushRootsBelow is a cheaper [heap.Heap.PushRoots] for what one call is given. It
// fills the registers from index base, and returns the index of the callee's own.
func (t *Thread) pushRootsBelow(base int, fn, this Value, args []Value) (int, error) {
	const maxRoots = 5 // the most arguments that an operator or a callback has, through _call
	args = args[:min(len(args), maxRoots)]
	end := base + 2 + len(args)
	if err := t.needRegisters(end); err != nil {
		return 0, err
	}
	t.staged = int32(end)
	r := &t.stack[base]
	r.Set(fn)
	r.Plus(1).Set(this)
	for i := range args {
		r.Plus(2 + i).Copy(&args[i])
	}
	return end, nil
}
