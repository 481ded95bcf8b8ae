package engine

import "github.com/filbert-vm/filbert/internal/engine/heap"

// IsCallable reports whether v is a function, a class, or an object with _call.
func IsCallable(v Value) bool {
	if v.IsFunction() || v.Is(heap.KindClass) {
		return true
	}
	fn, _ := v.Metamethod(heap.MetaCall)
	return fn.IsFunction()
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
func accessor(c *heap.Class, which heap.Metamethod, getter Intrinsic, key Value) *Native {
	fn, _ := c.Metamethod(which)
	if !fn.Is(heap.KindNative) || NativeOf(fn).Intrinsic != getter+Intrinsic(which-heap.MetaGet) || !c.Members().Lacks(key) {
		return nil
	}
	return NativeOf(fn)
}

// scalars returns the short cut that serves v[key], or nil.
func scalars(v, key Value, which heap.Metamethod) Scalars {
	if !v.IsHosted() || !key.Is(heap.KindString) || key.IsLongText() {
		return nil
	}
	if fn := accessor(v.AsInstance().Layout(), which, IntrinsicGetScalar, key); fn != nil {
		return fn.Scalars
	}
	return nil
}

func getScalar(v, key Value) (Value, bool) {
	if s := scalars(v, key, heap.MetaGet); s != nil {
		return s.GetScalar(v.Data(), key.AsText())
	}
	return Value{}, false
}

func setScalar(v, key, value Value) bool {
	s := scalars(v, key, heap.MetaSet)
	return s != nil && s.SetScalar(v.Data(), key.AsText(), value)
}
