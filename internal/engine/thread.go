package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A Thread is a stack of calls. It is plain data: the loop switches threads by
// changing Machine.thread, and none has a goroutine.
//
// No field is exported or embedded, since object.Call would show it to users.
type Thread struct {
	header heap.Header
	m      *Machine
	frame  *frame // the top one; the loop keeps its own copy while it runs
	// lastFrame and stackEnd bound what a call can use without growing.
	lastFrame *frame
	stackEnd  uintptr
	frames    []frame
	stack     []Value
	open      *heap.Outer // the highest open outer
	traps     []trap
	loops     *openLoop // the innermost first
	staged    int32     // the end of the arguments of a call that has no frame yet
	pinned    int32     // frames that the thread cannot suspend through
	firstAsk  int32     // the depth of the lowest frame of a tryAsk, if there is one

	root         *heap.Table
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

// maxStack is the most registers in one thread: 256 MiB of them.
const maxStack = min(1<<24, budget.MaxObjectSize/heap.ValueSize/2)

// The room that a machine's main thread starts with.
const startRegisters, startFrames = 32, 8

func (m *Machine) newThread(root *heap.Table, registers, frames int) *Thread {
	m.Note(threadSize + registers*heap.ValueSize + frames*frameSize)
	t := &Thread{header: heap.NewHeader(heap.KindThread), m: m, root: root}
	t.setStack(make([]Value, registers))
	t.setFrames(make([]frame, frames), 0)
	t.frame.regs = &t.stack[0]
	return t
}

func (t *Thread) setStack(stack []Value) {
	t.stack, t.stackEnd = stack, stack[len(stack)-1].Position()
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

// Heap returns the heap of the thread's machine.
func (t *Thread) Heap() *heap.Heap { return &t.m.Heap }

// Root returns the thread's root table.
func (t *Thread) Root() *heap.Table { return t.root }

// SetRoot changes the thread's root table.
func (t *Thread) SetRoot(root *heap.Table) { t.root = root }

// Checkpoint returns the function that gives the thread back its present root
// table and error handler.
func (t *Thread) Checkpoint() (undo func()) {
	root, handler := t.root, t.errorHandler
	return func() { t.root, t.errorHandler = root, handler }
}

// Depth returns the number of calls in progress.
func (t *Thread) Depth() int { return int(t.depthOf(t.frame)) }

func (t *Thread) base() int { return heap.IndexOf(t.stack, t.frame.regs) }

// top returns the index of the first register above the current frame. Those
// of lower frames that lie above it are dead, as any callee may overwrite them.
func (t *Thread) top() int {
	if c := t.frame.closure; c != nil {
		return t.base() + c.Fn.Size
	}
	if t.frame.flags&frameResumable != 0 {
		return t.base() + int(t.frame.args) + len(State{})
	}
	return t.base() + int(t.frame.args)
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
	size := min(maxStack, max(n+1, budget.GrownCapacity(len(t.stack), heap.ValueSize)))
	if err := t.m.Reserve(size * heap.ValueSize); err != nil {
		return err
	}
	moved, err := budget.Resized(&t.m.Budget, t.stack, size, size)
	if err == nil {
		err = budget.Clear(&t.m.Budget, t.frames[t.Depth()+1:]) // they would keep the old stack alive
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
		t.frames[i].regs = &moved[heap.IndexOf(old, t.frames[i].regs)]
	}
	for o := t.open; o != nil; o = o.Next {
		o.Variable = &moved[heap.IndexOf(old, o.Variable)]
	}
	t.setStack(moved)
}

func (t *Thread) growFrames() error {
	depth := t.Depth()
	if depth >= t.m.MaxDepth {
		return errStackOverflow()
	}
	size := min(budget.GrownCapacity(len(t.frames), frameSize)-1, t.m.MaxDepth) + 1
	if size <= len(t.frames) {
		return errStackOverflow()
	}
	if err := t.m.Reserve(size * frameSize); err != nil {
		return err
	}
	moved, err := budget.Resized(&t.m.Budget, t.frames, size, size)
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

// shrink gives back what a deep recursion has left in a thread with no calls.
func (t *Thread) shrink() {
	if len(t.frames) > 1<<10 {
		t.setFrames(append(make([]frame, 0, startFrames), t.frames[0])[:startFrames], 0)
	}
	if len(t.stack) > budget.ItemsPerPoll {
		t.moveStack(make([]Value, startRegisters))
		clear(t.frames[1:])
		t.staged = 0
	}
}
