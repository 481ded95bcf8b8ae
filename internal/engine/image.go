package engine

// What package save needs of threads and generators: see heap/image.go. The loop
// trusts frames, so all that it relies on is checked as they are set.

import (
	"errors"
	"fmt"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A ThreadImage is the content of a thread.
type ThreadImage struct {
	State                    ThreadState
	Root                     *heap.Table
	Body, ErrorHandler, Hook Value
	Muted                    bool
	// A paused thread stopped in PausedIn, which is itself or one that it waits for.
	// Those count as running, and each has a Caller.
	Caller, PausedIn *Thread
	Wake             Return // of the call that has suspended it
	Calls            []CallImage
	Open             []OpenVariable // from the top down
}

// A CallImage is a call in progress.
type CallImage struct {
	Callee Value
	Return Return
	// Offset is where its registers start among those of the call below.
	Offset int
	// Registers may leave out those at the end. Only a script function and a resumable
	// one have any. They are the thread's own, when they come from one.
	Registers []Value

	Next      int // the index in Function.Code of the instruction that runs next
	Traps     []TrapImage
	Generator *Generator // that it runs
	TailCalls int        // that the debug hook is owed returns for
}

// A TrapImage is a try block in progress.
type TrapImage struct {
	Handler  int // an index in Function.Code
	Register int // takes the error
}

// A Return says where the result of a call goes.
type Return struct {
	To       Receiver
	Register int  // of the call below, or -1
	Reports  bool // the error handler is told of an error that leaves the call
}

// A Receiver is what waits for a call. The numbers are stored data.
type Receiver uint8

// The receivers.
const (
	ToCall     Receiver = iota // an instruction that has called it
	ToOperator                 // an instruction that needs it as a metamethod
	ToRelay                    // a native function, which returns the same
	ToThread                   // whoever runs the thread
	ToCallback                 // a resumable function
	NumReceivers
)

var receiverFlags = [NumReceivers]frameFlags{ToOperator: frameMeta, ToRelay: frameRelay, ToThread: frameThread, ToCallback: frameCallback}

// An OpenVariable is a register that closures share.
type OpenVariable struct {
	Outer    *heap.Outer
	Register int // from the bottom of the stack
	Value    Value
}

// MainThread returns the thread that calls from Go begin in.
func (m *Machine) MainThread() *Thread { return m.main }

// DefaultDelegates returns the default delegate of each kind.
func (m *Machine) DefaultDelegates() *Delegates { return m.delegates }

// IsActive reports whether t is the running thread, or waits for that.
func (t *Thread) IsActive() bool {
	if t.state != ThreadRunning {
		return false
	}
	for active := t.m.thread; active != nil; active = active.caller {
		if active == t {
			return true
		}
	}
	return false
}

// Handlers returns the thread's error handler and debug hook.
func (t *Thread) Handlers() (errorHandler, hook Value) { return t.errorHandler, t.hook }

// Image fills in the image of a thread that is not active. It uses the room that
// the image has.
func (t *Thread) Image(image *ThreadImage) {
	*image = ThreadImage{
		State: t.state, Root: t.root, Body: t.body, ErrorHandler: t.errorHandler, Hook: t.hook, Muted: t.muted,
		Caller: t.caller, PausedIn: t.pausedIn, Wake: t.wakeLink.image(), Calls: image.Calls[:0], Open: image.Open[:0],
	}
	traps, below := t.traps, 0
	for depth := 1; depth <= t.Depth(); depth++ {
		f := &t.frames[depth]
		base := heap.IndexOf(t.stack, f.regs)
		call := CallImage{Callee: Level{t, depth}.Callee(), Return: f.image(), Offset: base - below}
		if below = base; f.closure != nil {
			call.Registers, call.Next = f.regs.Span(f.closure.Fn.Size), heap.IndexOf(f.closure.Fn.Code, f.pc)
		} else if f.flags&frameResumable != 0 {
			call.Registers = f.regs.Span(int(f.args) + len(State{}))
		}
		for ; len(traps) > 0 && int(traps[0].depth) == depth; traps = traps[1:] {
			call.Traps = append(call.Traps, traps[0].image(f.closure.Fn))
		}
		if f.flags&frameGenerator != 0 {
			call.Generator = f.generator()
		}
		if !t.hook.IsNull() {
			call.TailCalls = int(f.countedTailCalls())
		}
		image.Calls = append(image.Calls, call)
	}
	for o := t.open; o != nil; o = o.Next {
		image.Open = append(image.Open, OpenVariable{o, heap.IndexOf(t.stack, o.Variable), *o.Variable})
	}
}

func (l link) image() Return {
	to := max(0, slices.IndexFunc(receiverFlags[:], func(flag frameFlags) bool { return l.flags&flag != 0 }))
	return Return{Receiver(to), int(l.target) - 1, l.flags&frameReports != 0}
}

func (tr trap) image(fn *heap.Function) TrapImage {
	return TrapImage{heap.IndexOf(fn.Code, tr.handler), int(tr.target)}
}

// NewBlankThread returns a thread for [Thread.SetImage].
func (m *Machine) NewBlankThread() *Thread {
	m.Note(threadSize)
	return &Thread{header: heap.NewHeader(heap.KindThread), m: m}
}

// ErrImage is the cause when no thread or generator could have had an image.
var ErrImage = errors.New("its calls do not fit together")

// maxOffset bounds the unused registers between one call and the next.
const maxOffset = 512

// SetImage fills a blank thread. The functions of its calls have been prepared. The
// caller checks that paused threads and their callers make chains.
func (t *Thread) SetImage(image *ThreadImage) error {
	t.state, t.root, t.body, t.errorHandler, t.hook = image.State, image.Root, image.Body, image.ErrorHandler, image.Hook
	t.muted, t.caller, t.pausedIn = image.Muted, image.Caller, image.PausedIn
	if err := t.makeRoomFor(image); err != nil {
		return err
	}
	for i := range image.Calls {
		if !t.pushImage(&image.Calls[i]) {
			return ErrImage
		}
	}
	fits := t.state == ThreadIdle == (t.Depth() == 0)
	if t.state == ThreadSuspended {
		t.wakeLink, fits = t.linkFor(image.Wake)
		fits = fits && t.pinned == 0 && t.wakeLink.flags&framePins == 0
	}
	if !fits || !t.reopen(image.Open) {
		return ErrImage
	}
	return nil
}

func (t *Thread) makeRoomFor(image *ThreadImage) error {
	base, registers := 0, 7
	for _, call := range image.Calls {
		if call.Offset < 0 || base+call.Offset > registers+maxOffset || registers+len(call.Registers) >= maxStack-4*maxOffset {
			return ErrImage
		}
		base += call.Offset
		registers = max(registers, base+len(call.Registers))
		if c := call.Callee.Closure(); c != nil {
			registers = max(registers, base+c.Fn.Size)
		}
	}
	if len(image.Open) > 0 && image.Open[0].Register < registers+maxOffset {
		registers = max(registers, image.Open[0].Register+1)
	}
	if len(image.Calls) > t.m.MaxDepth {
		return fmt.Errorf("a thread is %d calls deep, and this machine allows %d", len(image.Calls), t.m.MaxDepth)
	}
	frames := max(len(image.Calls)+2, 3)
	if err := t.m.Reserve((registers+1)*heap.ValueSize + frames*frameSize); err != nil {
		return err
	}
	t.setStack(make([]Value, registers+1))
	t.setFrames(make([]frame, frames), 0)
	t.frame.regs = &t.stack[0]
	return nil
}

// linkFor returns the link of a call above the top frame, if that can wait for it.
func (t *Thread) linkFor(r Return) (l link, fits bool) {
	l = link{target: ir.Target(r.Register + 1), flags: receiverFlags[r.To]}
	if r.Reports {
		l.flags |= frameReports
	}
	switch below := t.frame; {
	case t.Depth() == 0:
		return l, r.To == ToThread && r.Register == -1
	case below.closure != nil:
		return l, r.To <= ToOperator && r.Register >= -1 && r.Register < below.closure.Fn.Size
	case below.flags&frameResumable != 0:
		return l, r.To == ToCallback && r.Register == -1
	}
	return l, r.To == ToRelay && r.Register == -1
}

func (t *Thread) pushImage(call *CallImage) bool {
	l, fits := t.linkFor(call.Return)
	if !fits || !call.Callee.IsFunction() {
		return false
	}
	c := call.Callee.Closure()
	f := t.push(c, &t.stack[t.base()+call.Offset], l)
	copy(t.stack[t.base():], call.Registers)
	if c == nil {
		if f.native = NativeOf(call.Callee); len(call.Registers) > 0 {
			f.args, f.flags = int32(len(call.Registers)-len(State{})), f.flags|frameResumable
		}
		return call.Return.To != ToCallback && (len(call.Registers) == 0 || f.native.Resumer != nil && f.args >= 0)
	}
	if f.pc, t.traps, fits = call.locate(t.traps, t.Depth()); len(call.Traps) > 0 {
		f.flags |= frameTraps
	}
	if call.Generator != nil {
		f.kept = &call.Generator.Header
		f.flags |= frameGenerator
	}
	if call.TailCalls > 0 {
		f.tailCalls = int32(call.TailCalls)
		f.flags |= frameTailCalled
	}
	return fits
}

// locate returns the next instruction of a script function's call, and appends its traps.
func (call *CallImage) locate(traps []trap, depth int) (pc *ir.Word, _ []trap, fits bool) {
	fn := call.Callee.AsClosure().Fn
	for _, tr := range call.Traps {
		if tr.Register < 0 || tr.Register >= fn.Size {
			return nil, traps, false
		}
		traps = append(traps, trap{handler: &fn.Code[tr.Handler], depth: int32(depth), target: ir.Slot(tr.Register)})
	}
	return &fn.Code[call.Next], traps, len(call.Registers) <= fn.Size
}

// reopen moves variables into their registers.
func (t *Thread) reopen(variables []OpenVariable) bool {
	link, above, depth := &t.open, len(t.stack), t.Depth()
	for _, v := range variables {
		if v.Register < 0 || v.Register >= above || v.Outer.IsOpen() {
			return false
		}
		register := &t.stack[v.Register]
		for depth > 0 && (t.frames[depth].closure == nil || t.frames[depth].regs.Position() > register.Position()) {
			depth--
		}
		if depth > 0 {
			t.frames[depth].flags |= frameCaptured
		}
		*register, v.Outer.Variable, v.Outer.Closed = v.Value, register, t.Value()
		*link, link, above = v.Outer, &v.Outer.Next, v.Register
	}
	return true
}

// CheckPause returns an error unless the threads from the one that t is paused in
// lead back to it, and can go on. It returns how many there are besides t.
func (t *Thread) CheckPause(limit int) (int, error) {
	inner, levels := t.pausedIn, 0
	if inner.frame.closure == nil {
		return 0, ErrImage
	}
	for ; inner != t; levels++ {
		if inner.state != ThreadRunning || levels == limit || inner.caller.Depth() == 0 || inner.caller.frame.closure != nil {
			return 0, ErrImage
		}
		inner = inner.caller
	}
	return levels, nil
}

// IsRunning reports whether the generator's call is on a thread.
func (g *Generator) IsRunning() bool { return g.running }

// Image returns the call of a generator that is suspended.
func (g *Generator) Image() CallImage {
	call := CallImage{Callee: g.closure.Value(), Registers: g.regs, Next: heap.IndexOf(g.closure.Fn.Code, g.pc)}
	for _, tr := range g.traps {
		call.Traps = append(call.Traps, tr.image(g.closure.Fn))
	}
	return call
}

// NewBlankGenerator returns a generator that is dead unless it is running.
func (m *Machine) NewBlankGenerator(running bool) *Generator {
	m.Note(generatorSize)
	return &Generator{Header: heap.NewHeader(heap.KindGenerator), running: running, dead: !running}
}

// SetImage makes a blank generator a suspended one. Its function has been prepared.
func (g *Generator) SetImage(m *Machine, call *CallImage) error {
	var fits bool
	if g.pc, g.traps, fits = call.locate(nil, 0); !fits {
		return ErrImage
	}
	g.closure, g.dead = call.Callee.AsClosure(), false
	g.regs = append(make([]Value, 0, g.closure.Fn.Size), call.Registers...)
	return m.Reserve(cap(g.regs)*heap.ValueSize + cap(g.traps)*trapSize)
}

// Env returns the this that a copy of a native function is bound to, or null.
func (n *Native) Env() Value { return n.env }

// Copy returns a function of this machine's own that does what n does.
func (n *Native) Copy(m *Machine) *Native {
	m.Note(nativeSize)
	twin := *n
	twin.Header, twin.Intrinsic = heap.NewHeader(heap.KindNative), NoIntrinsic
	return &twin
}

// SetEnv binds a copy to env, if that is not null, and reports whether it could.
func (n *Native) SetEnv(env Value) bool {
	n.env = env
	return env.IsNull() || canBind(env)
}

// CanBind reports whether a function can have env as its this.
func CanBind(env Value) bool { return canBind(env) }

// Announce tells the tracers of code that has come in another way than by [Machine.Load].
func (m *Machine) Announce(unit *heap.Unit) {
	if m.tracer != nil {
		m.tracer.loaded(unit.File)
	}
}

// ClassImage is [heap.Class.Image], without what [SetHost] puts in for speed.
func ClassImage(c *heap.Class) heap.ClassImage {
	image := c.Image()
	for which, fn := range image.Metamethods {
		if fn == noMember.Value() {
			image.Metamethods[which] = Value{}
		}
	}
	return image
}

// SetClassImage is the inverse of ClassImage.
func SetClassImage(h *heap.Heap, c *heap.Class, image *heap.ClassImage) error {
	for _, which := range [...]heap.Metamethod{heap.MetaGet, heap.MetaSet} {
		if image.Host != nil && image.Metamethods[which].IsNull() {
			image.Metamethods[which] = noMember.Value()
		}
	}
	return c.SetImage(h, image)
}
