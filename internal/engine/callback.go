package engine

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A Resumer is the rest of a native function that calls script code again and again,
// such as sort. It leaves nothing on Go's stack while a callback runs, so the thread
// can be paused there, and saved. As in sq, it still cannot suspend.
type Resumer struct {
	// Resume is given the answer of the last callback. It returns the function's
	// result, or what [Thread.CallBack] does. Bytecode and saved games can put any
	// values in the state and the arguments, so it has to check them each time.
	Resume func(t *Thread, s *State, answer Value) (Value, error)
	// Rethrow, if set, returns the error to throw in place of a callback's, or nil.
	Rethrow func(e *Error) error
}

// A State is what a [Resumer] remembers. It lies in the registers above the
// arguments, so a pointer to it is good until the next callback.
type State [4]Value

// BeginResumable gives the running native function, which has a Resumer, its state.
func (t *Thread) BeginResumable(initial State) (*State, error) {
	if int(t.pinned) >= t.m.maxNesting() {
		return nil, errNativeOverflow()
	}
	if err := t.needRegisters(t.top() + len(initial)); err != nil {
		return nil, err
	}
	t.frame.flags |= frameResumable
	s := t.frame.state()
	*s = initial
	return s, nil
}

func (f *frame) state() *State { return (*State)(unsafe.Pointer(f.regs.Plus(int(f.args)))) }

// CallBack calls fn for the running resumable function, which must return what
// CallBack does, and is resumed with the answer.
func (t *Thread) CallBack(fn, this Value, args ...Value) (Value, error) {
	base, l := t.base()+int(t.frame.args)+len(State{}), link{flags: frameCallback}
	c := fn.Closure()
	if c != nil && t.tryEnter(c, base, this, args, l) {
		return Value{}, signalMoved
	}
	if c != nil {
		c = c.Latest(&t.m.Heap)
	}
	if c == nil || c.Fn.Proto.Generator { // neither would leave a frame to come back from
		answer, err := t.Call(fn, this, args...)
		if err != nil {
			return Value{}, t.rethrown(err)
		}
		return answer, signalAnswered
	}
	err := t.stage(base, this, args)
	if err == nil {
		err = t.enterClosure(c, base, 1+len(args), l)
	}
	if err != nil {
		return Value{}, err
	}
	return Value{}, signalMoved
}

// TryCallBack is the common case of [Thread.CallBack], for the running function's
// argument 1. That is given first and second, or first alone if count is 1. If it reports
// true, the running function must return [Moved].
func (t *Thread) TryCallBack(this Value, count int32, first, second *Value) bool {
	f := t.frame
	fn, r := f.regs.Plus(1), f.regs.Plus(int(f.args)+len(State{}))
	if f.args < 2 || !fn.Is(heap.KindClosure) || f == t.lastFrame || t.m.stepwise {
		return false
	}
	c := fn.AsClosure()
	if c.Env != nil || !t.fits(c.Fn, 1+count, r) {
		return false
	}
	r.Set(this)
	if r.Plus(1).Copy(first); count > 1 {
		r.Plus(2).Copy(second)
	}
	f = f.push(c, r, link{flags: frameCallback})
	f.pc, t.frame, t.staged = c.Fn.Entry, f, 0
	t.pinned++
	t.m.Fuel -= c.Fn.Cost
	return true
}

// Moved is the error of a native function that has given the loop a callback to run.
func Moved() error { return signalMoved }

// resumeNative goes on with the resumable function in the top frame.
func (t *Thread) resumeNative(answer Value) (err error) {
	for {
		answer, err = t.frame.native.Resumer.Resume(t, t.frame.state(), answer)
		switch {
		case err == nil:
			return t.leave(answer)
		case signalOf(err) == signalMoved:
			return nil
		case signalOf(err) != signalAnswered:
			return err
		}
	}
}

// rethrown returns what the resumable function in the top frame makes of an error
// from its callback.
func (t *Thread) rethrown(err error) error {
	if rethrow := t.frame.native.Resumer.Rethrow; rethrow != nil {
		thrown := t.m.toError(err)
		if other := rethrow(thrown); other != nil {
			return t.m.inPlaceOf(thrown, other)
		}
	}
	return err
}
