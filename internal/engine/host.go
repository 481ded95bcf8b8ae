package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A Binder knows the Go types behind values that are no instances.
type Binder interface {
	// Method returns a method of the Go type that a scalar, a copy or a function came from, or null.
	Method(obj, key Value) (Value, error)
	// Order returns the _cmp of a copy's Go type, or null.
	Order(obj Value) (Value, error)
	// ErrorOf returns the Go error that a thrown value stands for, or nil.
	ErrorOf(v Value) error
	// Iterate is [Thread.Next] for a native function. The data of a position is a [Stopper].
	Iterate(fn *Native, position Value) (key, value, next Value, err error)
	// Content returns what Go keeps behind v, as a string or as a shallow table or
	// array. It returns null for what has no such form.
	Content(v Value) (Value, error)
}

// IsCallable reports whether v is a function, a class, or an object with _call.
func IsCallable(v Value) bool {
	if v.IsFunction() || v.Is(heap.KindClass) {
		return true
	}
	fn, _ := v.Metamethod(heap.MetaCall)
	return fn.IsFunction()
}

// SetHost gives a host to a new class from [heap.Heap.NewHostClass].
func SetHost(c *heap.Class, host heap.Host) {
	c.SetHost(host)
	c.SetMetamethod(heap.MetaGet, noMember.Value())
	c.SetMetamethod(heap.MetaSet, noMember.Value())
}

// noMember is the _get and _set of a class with a host, and is never called. It tells
// every fast path that the class's members are not all that an instance has.
var noMember, _ = NewNative("_get", 0, "", func(*Thread) (Value, error) { return Value{}, Throw(Value{}) })

// scalars returns the host that may have v[key], if no member of the class hides it.
func scalars(v, key Value) heap.Host {
	if host := v.Host(); host != nil && key.IsSimpleKey() && v.AsInstance().Layout().Members().Lacks(key) {
		return host
	}
	return nil
}

func getScalar(v, key Value) (Value, bool) {
	if host := scalars(v, key); host != nil {
		return host.GetScalar(v.Data(), key)
	}
	return Value{}, false
}

func setScalar(v, key, value Value) bool {
	host := scalars(v, key)
	return host != nil && host.SetScalar(v.Data(), key, value)
}

// Has is the operator in.
func (m *Machine) Has(obj, key Value) bool {
	if _, found := m.RawGet(obj, key); found {
		return true
	}
	host := obj.Host()
	return host != nil && host.Has(obj, key)
}

// GetOwn returns the member that [Machine.Has] finds.
func (m *Machine) GetOwn(obj, key Value) (v Value, found bool, err error) {
	if v, found = m.RawGet(obj, key); found {
		return v, true, nil
	}
	if host := obj.Host(); host != nil && host.Has(obj, key) {
		return host.Get(obj, key)
	}
	return v, false, nil
}

// SetOwn assigns to a field of an instance, or of its host, without calling _set.
func (m *Machine) SetOwn(obj, key, value Value) (found bool, err error) {
	if obj.AsInstance().Set(key, value) {
		return true, nil
	}
	if host := obj.Host(); host != nil {
		m.Fuel--
		return host.Set(obj, key, value)
	}
	return false, nil
}

// goMethod is the last place to look for obj[key].
func (m *Machine) goMethod(obj, key Value) (v Value, found bool, err error) {
	if m.Binder != nil && key.Is(heap.KindString) && !obj.IsNull() && (!obj.IsObject() || obj.Origin() != nil || obj.IsHosted() || obj.Is(heap.KindNative)) {
		v, err = m.Binder.Method(obj, key)
	}
	return v, !v.IsNull(), err
}

// admitViews gives a function that wants an array or a table one in place of a view:
// the library gets a copy, while the host's functions can use the view itself. It
// returns the error for any other wrong argument.
func (n *Native) admitViews(args []Value) (err error) {
	for i, mask := range n.Types[:min(len(n.Types), len(args))] {
		kind := args[i].ApparentKind()
		switch {
		case mask&(1<<args[i].Kind()) != 0:
		case mask&(1<<kind) == 0:
			return wrongType(i, kind, mask)
		case n.Foreign:
		case i == 0: // to change a copy would change nothing
			return Errorf("%s cannot be called on a view of Go's data: use the view's own method", n.Name)
		default:
			if args[i], err = args[i].Host().Plain(args[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// enterHost comes before any code of the host's that a script asks for. Unlike the
// library's, none of that may begin once the context has ended.
func (t *Thread) enterHost() error {
	if t.loops != nil {
		t.stopLoops()
	}
	return t.m.CheckCancelled()
}
