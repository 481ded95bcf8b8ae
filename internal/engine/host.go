package engine

// IsCallable reports whether v is a function, a class, or an object with _call.
func (v Value) IsCallable() bool {
	if v.IsFunction() || v.is(KindClass) {
		return true
	}
	fn, _ := v.metamethod(metaCall)
	return fn.IsFunction()
}

// IsHosted reports whether v is an instance of a class that carries Go data,
// whether or not it has been given any.
func (v Value) IsHosted() bool { return v.is(KindInstance) && v.instance().class.hosted }

// SetOwnedData is [Value.SetData] for a Go value of which size bytes count against
// the memory cap. It charges no steps: whether a Go object needs a new instance
// depends on Go's collector.
func (v Value) SetOwnedData(m *Machine, data any, size int) error {
	if err := m.Reserve(size); err != nil {
		return err
	}
	if v.SetData(m, data) {
		v.instance().field(0).UserData().owned = size
	}
	return nil
}

// EnterAtOnce is [Machine.Enter] without a context. It is faster for the call
// that a game makes thousands of times a frame: the outermost one, of a closure,
// with nothing pending and no tool attached.
func (m *Machine) EnterAtOnce(fn, this Value, args []Value) (result Value, err error) {
	t := m.thread
	if m.entries != 0 || m.tracer != nil || m.credit < 0 || m.slice.thread != nil || !fn.is(KindClosure) {
		return m.Enter(nil, fn, this, args) //nolint:staticcheck // nil means no context
	}
	m.deadline, m.fuel = 0, 0
	m.refuel()
	if !t.tryEnter(fn.closure(), this, args, link{target: noReg, flags: frameEntry | frameReports}) {
		return m.Enter(nil, fn, this, args) //nolint:staticcheck // as above
	}
	m.entries, m.runs = 1, 1
	plain := false
	defer func() {
		if !plain {
			result, err = m.finish(entry{thread: t}, recover(), result, err)
		}
	}()
	result, err = m.run()
	m.runs = 0
	if plain = err == nil && m.abort == nil && m.Unsaved == nil && m.tracer == nil; plain {
		m.entries = 0
	}
	return result, err
}
