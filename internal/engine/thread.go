package engine

import "cmp"

// A Thread is a stack of calls. It is plain data: the loop switches threads by
// changing Machine.thread, and none has a goroutine.
//
// No field is exported or embedded, since object.Call would show it to users.
type Thread struct {
	header header
	m      *Machine
	frame  *frame // the top one; the loop keeps its own copy while it runs
	// lastFrame and stackEnd bound what a call can use without growing.
	lastFrame *frame
	stackEnd  uintptr
	frames    []frame
	stack     []Value
	open      *outer // the highest open outer
	traps     []trap
	staged    int32 // the end of the arguments of a call that has no frame yet
	pinned    int32 // frames that the thread cannot suspend through

	root         *Table
	errorHandler Value
	hook         Value
	inHook       bool

	state    ThreadState
	muted    bool  // an error ends the thread without reaching its caller
	wakeLink link  // where the value of the next wake-up goes
	body     Value // the function that the thread starts with
	caller   *Thread
	pausedIn *Thread // the thread that was running when this one paused
}

// A frame is one call in progress. Its registers start at its arguments, which
// the caller left at the top of its own.
type frame struct {
	pc      *instr // the next instruction
	regs    *Value
	closure *Closure // nil for a native function
	native  *Native
	kept    *header // see frameGenerator and frameKeeps
	link
}

// A link says how a frame returns.
type link struct {
	target reg // the register of the frame below that takes the result
	flags  frameFlags
	count  int32 // a native function's arguments, or a closure's tail calls
}

// A frame with no flags returns without leaving the loop.
type frameFlags uint16

const (
	frameEntry     frameFlags = 1 << iota // returns to Go, and ends a run of the loop
	frameMeta                             // runs a metamethod for the frame below
	frameRelay                            // returns through the native frame below
	frameThread                           // is the first of a thread, and returns to its caller
	frameReports                          // tells the error handler of errors that leave it
	frameGenerator                        // runs the generator in kept
	frameKeeps                            // has been given a value by Thread.Keep
	frameCaptured                         // may have open outers
	frameTraps                            // may have traps
	framePolls                            // looks at the context as it ends

	framePins     = frameEntry | frameMeta
	frameBoundary = frameEntry | frameMeta | frameRelay | frameThread
)

// maxStack is the most registers in one thread: 256 MiB of them.
const maxStack = min(1<<24, MaxObjectSize/valueSize/2)

// The room that a machine's main thread starts with.
const startRegisters, startFrames = 32, 8

func (m *Machine) newThread(root *Table, registers, frames int) *Thread {
	m.note(threadSize + registers*valueSize + frames*frameSize)
	t := &Thread{header: header{kind: KindThread}, m: m, root: root}
	t.setStack(make([]Value, registers))
	t.setFrames(make([]frame, frames), 0)
	t.frame.regs = &t.stack[0]
	return t
}

func (t *Thread) setStack(stack []Value) {
	t.stack, t.stackEnd = stack, stack[len(stack)-1].position()
}

func (t *Thread) setFrames(frames []frame, depth int) {
	t.frames, t.frame, t.lastFrame = frames, &frames[depth], &frames[min(len(frames)-1, t.m.MaxDepth)]
}

// Value returns the thread as a value.
func (t *Thread) Value() Value { return t.header.Value() }

// SetErrorHandler installs the function that is called with each error that no
// catch block awaits, or none if it is null.
func (t *Thread) SetErrorHandler(fn Value) { t.errorHandler = fn }

// Machine returns the machine that the thread belongs to.
func (t *Thread) Machine() *Machine { return t.m }

// Root returns the thread's root table.
func (t *Thread) Root() *Table { return t.root }

// SetRoot changes the thread's root table.
func (t *Thread) SetRoot(root *Table) { t.root = root }

// Depth returns the number of calls in progress.
func (t *Thread) Depth() int { return indexOf(t.frames, t.frame) }

func (t *Thread) base() int { return indexOf(t.stack, t.frame.regs) }

// top returns the index of the first register above the current frame. Those
// of lower frames that lie above it are dead, as any callee may overwrite them.
func (t *Thread) top() int {
	if c := t.frame.closure; c != nil {
		return t.base() + c.fn.size
	}
	return t.base() + int(t.frame.count)
}

func (t *Thread) liveTop() int { return max(t.top(), int(t.staged)) }

// needRegisters makes sure that the stack has n registers and one to spare, so
// that a pointer to the end of a frame is still inside it.
func (t *Thread) needRegisters(n int) error {
	if n < len(t.stack) {
		return nil
	}
	return t.growStack(n)
}

func errStackOverflow() error { return Errorf("stack overflow") }

func (t *Thread) growStack(n int) error {
	if n >= maxStack {
		return errStackOverflow()
	}
	size := min(maxStack, max(n+1, grownCapacity(len(t.stack), valueSize)))
	if err := t.m.Reserve(size * valueSize); err != nil {
		return err
	}
	moved, err := resized(t.m, t.stack, size, size)
	if err == nil {
		err = wipe(t.m, t.frames[t.Depth()+1:]) // they would keep the old stack alive
	}
	if err == nil {
		t.moveStack(moved)
	}
	return err
}

// moveStack replaces the stack by one that holds its live registers.
func (t *Thread) moveStack(moved []Value) {
	old := t.stack
	for i := range t.Depth() + 1 {
		t.frames[i].regs = &moved[indexOf(old, t.frames[i].regs)]
	}
	for o := t.open; o != nil; o = o.next {
		o.value = &moved[indexOf(old, o.value)]
	}
	t.setStack(moved)
}

func (t *Thread) growFrames() error {
	depth := t.Depth()
	if depth >= t.m.MaxDepth {
		return errStackOverflow()
	}
	size := min(grownCapacity(len(t.frames), frameSize)-1, t.m.MaxDepth) + 1
	if size <= len(t.frames) {
		return errStackOverflow()
	}
	if err := t.m.Reserve(size * frameSize); err != nil {
		return err
	}
	moved, err := resized(t.m, t.frames, size, size)
	if err == nil {
		t.setFrames(moved, depth)
	}
	return err
}

// hasRoom reports whether there is room for a frame whose registers end at index top.
func (t *Thread) hasRoom(top int) bool { return t.frame != t.lastFrame && top < len(t.stack) }

func (t *Thread) needRoom(top int) (err error) {
	if t.frame == t.lastFrame || top >= len(t.stack) {
		err = t.grow(top)
	}
	return
}

func (t *Thread) grow(top int) error {
	if t.frame == t.lastFrame {
		if err := t.growFrames(); err != nil {
			return err
		}
	}
	return t.needRegisters(top)
}

// push adds a frame whose registers start at regs. The caller has made room for
// it, and says what it runs.
func (t *Thread) push(regs *Value, l link) *frame {
	if l.flags&framePins != 0 {
		t.pinned++
	}
	f := t.frame.above()
	f.regs, f.link = regs, l
	t.frame, t.staged = f, 0
	return f
}

// pop removes the top frame, and returns its link.
func (t *Thread) pop() link {
	f := t.frame
	if f.flags != 0 {
		t.release(f)
		t.retire(f)
		if f.flags&framePolls != 0 {
			_ = t.m.CheckContext() // an abort stays set
		}
	}
	t.frame = f.below()
	return f.link
}

// retire gives up what f holds until it ends: its pin, and what it keeps.
func (t *Thread) retire(f *frame) {
	if f.flags&framePins != 0 {
		t.pinned--
	}
	if f.flags&frameGenerator != 0 {
		f.generator().kill(t.m.abort != nil)
	}
	f.kept = nil
}

// release closes the outers of the top frame f, and drops its traps.
func (t *Thread) release(f *frame) {
	if f.flags&frameCaptured != 0 {
		t.closeOuters(f.regs)
	}
	if f.flags&frameTraps != 0 {
		t.dropTraps(t.Depth())
	}
	f.flags &^= frameCaptured | frameTraps
}

// dropStale clears what finished calls have left behind, which would otherwise
// stay alive unseen.
func (t *Thread) dropStale() error {
	depth := t.Depth()
	for i := range t.frames[:depth+1] {
		if f := &t.frames[i]; f.closure != nil {
			f.native = nil
		}
	}
	return cmp.Or(wipe(t.m, t.stack[t.liveTop():]), wipe(t.m, t.frames[depth+1:]))
}

// shrink gives back what a deep recursion has left in a thread with no calls.
func (t *Thread) shrink() {
	if len(t.frames) > 1<<10 {
		t.setFrames(append(make([]frame, 0, startFrames), t.frames[0])[:startFrames], 0)
	}
	if len(t.stack) > itemsPerPoll {
		t.moveStack(make([]Value, startRegisters))
		clear(t.frames[1:])
		t.staged = 0
	}
}
