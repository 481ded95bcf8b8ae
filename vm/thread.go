package vm

import (
	"context"
	"errors"
	"fmt"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// A Thread is a script function that runs a little at a time, such as the life
// of an enemy or a cutscene. It has no goroutine, and one that is no longer
// wanted can just be dropped.
type Thread struct {
	m     *Machine
	co    *engine.Thread
	err   error // why it could not be made
	slice int64
	// args is this and the arguments until the thread starts, and then nil.
	args []engine.Value
}

var (
	errNoThread   = errors.New("there is no thread: make one with Function.Start")
	errThreadDone = errors.New("cannot resume a thread that is done")
)

// Start returns a thread that will call f with args. Nothing runs before the
// first [Thread.Resume], which also returns any error of Start.
func (f Function) Start(args ...any) *Thread {
	err := f.Err()
	if err == nil && !f.fn.IsFunction() {
		err = fmt.Errorf("cannot run %s as a thread", f.fn.Kind())
	}
	if err != nil {
		return &Thread{err: err}
	}
	values := make([]engine.Value, 1+len(args))
	values[0] = f.this
	for i, arg := range args {
		if values[1+i], err = f.m.encodeArgument(i, arg); err != nil {
			return &Thread{err: err}
		}
	}
	return f.m.thread(f.m.engine.Thread().NewThread(f.fn), values)
}

func (m *Machine) thread(co *engine.Thread, args []engine.Value) *Thread {
	m.engine.Hold(co.Value())
	for _, arg := range args {
		m.engine.Hold(arg)
	}
	return &Thread{m: m, co: co, args: args}
}

// Resume runs the thread until it suspends, returns, fails or has used its
// slice. The result is the value that it suspended with or returned. An error
// that the thread does not catch ends it, and so does a limit.
//
// The call that suspended the thread returns v, converted as by
// [Machine.ValueOf]. The first Resume, and one after a pause, ignore v.
func (th *Thread) Resume(v any) (object.Value, error) { return th.ResumeContext(noContext(), v) }

// ResumeContext is Resume, but the thread is ended if ctx ends while it runs.
func (th *Thread) ResumeContext(ctx context.Context, v any) (object.Value, error) {
	switch {
	case th != nil && th.err != nil:
		err := th.err
		th.err = nil
		return object.Value{}, err
	case th == nil || th.co == nil:
		return object.Value{}, errNoThread
	case th.Done():
		return object.Value{}, errThreadDone
	case th.co.State() == engine.ThreadRunning:
		return object.Value{}, errors.New("cannot resume a thread that is running")
	}
	m := th.m
	result, err := m.encode(v)
	if err != nil {
		return object.Value{}, err
	}
	err = m.do(ctx, func(t *engine.Thread) (err error) {
		m.resuming = th
		result, err = t.Call(resumeThread.Value(), th.co.Value(), result)
		m.resuming = nil
		return err
	})
	if err != nil {
		return object.Value{}, err
	}
	return m.handOut(result), nil
}

// resumeThread is the frame that waits for Machine.resuming. With no types to
// parse, making it cannot fail.
var resumeThread, _ = engine.NewNative("Thread.Resume", 0, "", func(t *engine.Thread) (engine.Value, error) {
	th := machineOf(t).resuming
	if th == nil || th.co != engine.ThreadOf(t.Arg(0)) {
		return engine.Value{}, errNoThread
	}
	if th.slice > 0 {
		t.Machine().Allow(th.co, th.slice)
	}
	args := th.args
	if th.args = nil; args != nil && th.co.State() == engine.ThreadIdle {
		return t.StartMethod(th.co, args[0], args[1:])
	}
	return t.Wake(th.co, t.Arg(1))
})

// Done reports whether the thread has returned, or Resume has returned the error
// that ended it.
func (th *Thread) Done() bool {
	if th == nil {
		return true
	}
	return th.err == nil && th.args == nil && (th.co == nil || th.co.State() == engine.ThreadIdle)
}

// SetSlice makes each Resume pause the thread after about so many steps, to go
// on at the next one. Zero, the default, means no pausing.
//
// A thread cannot pause inside a callback of a Go function, such as the
// comparison of a sort, and pauses when that function returns. To bound those
// too, use [WithMaxSteps] with a larger number.
func (th *Thread) SetSlice(steps int64) {
	if th != nil {
		th.slice = steps
	}
}

// Paused reports whether the last Resume ended because the slice was used up.
func (th *Thread) Paused() bool {
	return th != nil && th.co != nil && th.co.State() == engine.ThreadPaused
}

// Suspend returns the error with which a Go function suspends the script thread
// that called it:
//
//	m.Set("wait", func(seconds float64) error { return vm.Suspend(seconds) })
//
// [Thread.Resume] returns v, and the argument of the next Resume becomes the
// result of the function. Outside a thread, the script gets an error.
func Suspend(v any) error { return suspension{v} }

type suspension struct{ value any }

func (suspension) Error() string {
	return "vm.Suspend is for ordinary Go functions; an object.Func uses Call.Suspend"
}
