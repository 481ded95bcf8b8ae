package engine

// A ThreadState says what a thread is doing.
type ThreadState uint8

// The states of a thread.
const (
	ThreadIdle      ThreadState = iota // not started, or finished
	ThreadRunning                      // running, or waiting for one that it woke
	ThreadSuspended                    // waiting in a native function for a wake-up
	ThreadPaused                       // between two instructions, out of steps
)

// NewThread returns an idle thread that will run the function body. It starts
// with t's root table, error handler and debug hook.
func (t *Thread) NewThread(body Value) *Thread {
	registers := 8
	if c := body.Closure(); c != nil {
		registers = c.Fn.Size + 1
	}
	co := t.m.newThread(t.root, registers, 3)
	co.body, co.errorHandler, co.hook = body, t.errorHandler, t.hook
	return co
}

// State returns what the thread is doing.
func (t *Thread) State() ThreadState { return t.state }

// Caller returns the thread that waits for t, or nil.
func (t *Thread) Caller() *Thread { return t.caller }

// The methods below that return a Value and an error are for a native function
// to end with. Its frame stays, to take the result when the other thread stops.

// StartThread runs co's function on args.
func (t *Thread) StartThread(co *Thread, args []Value) (Value, error) {
	return t.StartMethod(co, co.root.Value(), args)
}

// StartMethod is StartThread with a this other than the root table.
func (t *Thread) StartMethod(co *Thread, this Value, args []Value) (Value, error) {
	if co.state != ThreadIdle {
		// sq runs the function on top of the busy thread's calls, where it
		// cannot suspend. Ours serve as well.
		return t.CallReporting(co.body, this, args...)
	}
	base := co.top()
	err := co.stage(base, this, args)
	if err == nil {
		err = t.handOver(co)
	}
	if err != nil {
		return Value{}, err
	}
	err = co.invoke(co.body, base, 1+len(args), link{flags: frameThread | frameReports})
	if err == nil {
		return Value{}, signalMoved
	}
	if t.m.thread == co && co.Depth() == 0 { // the call never began
		thrown := t.m.toError(err)
		co.report(thrown)
		co.handBack(ThreadIdle)
		return Value{}, thrown
	}
	return Value{}, err
}

// Wake lets co go on, with v as the result of the call that suspended it.
func (t *Thread) Wake(co *Thread, v Value) (Value, error) {
	suspended := co.state == ThreadSuspended
	err := t.wake(co)
	if err == nil && suspended {
		err = co.deliver(co.wakeLink, v)
	}
	if err == nil {
		err = signalMoved
	}
	return Value{}, err
}

// WakeWithError throws v in co. If co does not catch it, it is thrown in t as
// well, unless muted.
func (t *Thread) WakeWithError(co *Thread, v Value, muted bool) (Value, error) {
	if err := t.wake(co); err != nil {
		return Value{}, err
	}
	if co.Depth() == 0 { // its function was a native one
		co.handBack(ThreadIdle)
		if muted {
			return Value{}, nil
		}
	}
	co.muted = muted
	return Value{}, Throw(v)
}

func (t *Thread) wake(co *Thread) error {
	switch co.state {
	case ThreadIdle:
		return Errorf("cannot wakeup a idle thread")
	case ThreadRunning:
		return Errorf("cannot wakeup a running thread")
	}
	if err := t.handOver(co); err != nil || co.pausedIn == nil {
		return err
	}
	t.m.waiting += co.pausedIn.levelsUnder(co)
	t.m.switchTo(co.pausedIn)
	co.pausedIn = nil
	return nil
}

// levelsUnder counts the threads from t up to, but not including, outer.
func (t *Thread) levelsUnder(outer *Thread) (levels int) {
	for ; t != outer; t = t.caller {
		levels++
	}
	return levels
}

func (t *Thread) handOver(co *Thread) error {
	switch {
	case co.m != t.m:
		return Errorf("the thread belongs to another machine")
	case t.m.waiting >= min(t.m.maxNesting(), t.m.MaxDepth):
		return errNativeOverflow()
	}
	t.m.waiting++
	co.caller, co.state, co.muted = t, ThreadRunning, false
	t.m.switchTo(co)
	return nil
}

// handBack leaves the running thread t in the given state, and returns its
// caller, which runs next.
func (t *Thread) handBack(state ThreadState) *Thread {
	m, caller := t.m, t.caller
	if t.loops != nil {
		t.stopLoops()
	}
	if m.timeSlice.thread == t {
		m.endTimeSlice()
	}
	if state == ThreadIdle {
		t.shrink()
	}
	m.waiting--
	t.caller, t.state = nil, state
	m.switchTo(caller)
	return caller
}

func (m *Machine) switchTo(t *Thread) {
	m.thread = t
	m.stepwise = m.Plain || m.tracer.areStepping() || !t.hook.IsNull()
}

// Suspend returns the error with which a native function suspends its thread.
// Whoever woke the thread gets v.
func (t *Thread) Suspend(v Value) error {
	t.m.result = v
	return signalSuspend
}

func (t *Thread) suspend(v Value) error {
	switch {
	case t.caller == nil && t.pinned <= 1:
		return Errorf("cannot suspend outside a thread")
	case t.pinned > 0:
		return Errorf("cannot suspend through native calls/metamethods")
	}
	t.wakeLink = t.pop()
	return t.handBack(ThreadSuspended).leave(v)
}

// Allow gives co, which the running native function is about to start or wake,
// a number of steps after which it pauses. The allowance ends when co stops.
// While one is in force, another is not taken up.
func (m *Machine) Allow(co *Thread, steps int64) {
	if m.timeSlice.thread == nil || m.timeSlice.thread.caller == nil {
		m.timeSlice = timeSlice{thread: co, runs: m.runs}
		m.StartSlice(steps)
	}
}

// A timeSlice is a thread's allowance of steps, which the budget counts.
type timeSlice struct {
	thread *Thread // nil if there is none
	runs   int     // Go's stack must be back at this many runs for a pause
}

func (m *Machine) endTimeSlice() {
	m.timeSlice = timeSlice{}
	m.EndSlice()
}

// pause stops co between two instructions, along with the threads it waits for.
func (m *Machine) pause(co *Thread) error {
	co.pausedIn = m.thread
	m.waiting -= m.thread.levelsUnder(co)
	return co.handBack(ThreadPaused).leave(Value{})
}
