package engine

// IsCallable reports whether v is a function, a class, or an object with _call.
func (v Value) IsCallable() bool {
	if v.IsFunction() || v.is(KindClass) {
		return true
	}
	fn, _ := v.metamethod(metaCall)
	return fn.IsFunction()
}

// SetOwnedData is [Value.SetData] for a Go value that was made for the script,
// and whose size therefore counts against the memory cap.
func (v Value) SetOwnedData(m *Machine, data any, size int) error {
	if err := m.allocate(size); err != nil {
		return err
	}
	if v.SetData(m, data) {
		v.instance().field(0).UserData().owned = size
	}
	return nil
}
