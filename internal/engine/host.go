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

// Scalars is a short cut to the fields of a Go value, for the native _get and
// _set of its class. Its methods run no script code. They report false, and do
// nothing, where the metamethod has to be called after all.
type Scalars interface {
	GetScalar(data any, name string) (Value, bool)
	SetScalar(data any, name string, v Value) bool
}

// accessor returns c's _get or _set if no member hides the string or integer
// key from it, and it is still the native function of the pair of intrinsics
// that starts with getter. Otherwise it returns nil.
func (c *Class) accessor(which metamethod, getter Intrinsic, key Value) *Native {
	fn, _ := c.metamethod(which)
	if !fn.is(KindNative) || fn.native().Intrinsic != getter+Intrinsic(which-metaGet) || !c.members.lacks(key.bits) {
		return nil
	}
	return fn.native()
}

// scalars returns the short cut that serves v[key], or nil.
func (v Value) scalars(key Value, which metamethod) Scalars {
	if !v.IsHosted() || !key.is(KindString) || key.isLongText() {
		return nil
	}
	if fn := v.instance().class.accessor(which, IntrinsicGetScalar, key); fn != nil {
		return fn.Scalars
	}
	return nil
}

func (v Value) getScalar(key Value) (Value, bool) {
	if s := v.scalars(key, metaGet); s != nil {
		return s.GetScalar(v.Data(), key.text())
	}
	return Value{}, false
}

func (v Value) setScalar(key, value Value) bool {
	s := v.scalars(key, metaSet)
	return s != nil && s.SetScalar(v.Data(), key.text(), value)
}
