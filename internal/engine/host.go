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
