// Package handle ties the values that Go code holds to their machines.
//
// The engine's own values do not know their machine, so the loop pays nothing for
// this. The tie is made as a value leaves for Go, and checked as it comes back.
package handle

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// ErrForeign is the cause when one machine is given what belongs to another.
var ErrForeign = errors.New("it belongs to another machine")

// A Handle is what an object.Value is made of.
type Handle struct {
	value engine.Value
	owner *engine.Machine // nil if any machine may have the value
}

// New returns the handle of a value of m. Equal values have equal handles.
func New(m *engine.Machine, v engine.Value) Handle {
	if v.Kind() < heap.KindString || v.Is(heap.KindNative) && v.IsShared() {
		m = nil
	}
	return Handle{v, m}
}

// Owned is New, but ties even a scalar to m.
func Owned(m *engine.Machine, v engine.Value) Handle { return Handle{v, m} }

// Shared returns the handle of a value that any machine may have.
func Shared(v engine.Value) Handle { return Handle{value: v} }

// Value returns the value, for reading.
func (h Handle) Value() engine.Value { return h.value }

// Owner returns the machine that the value belongs to, or nil.
func (h Handle) Owner() *engine.Machine { return h.owner }

// Part returns the handle of something that was found in h's value.
func (h Handle) Part(v engine.Value) Handle { return New(h.owner, v) }

// IsForeign reports whether the value belongs to another machine than m.
func (h Handle) IsForeign(m *engine.Machine) bool { return h.owner != nil && h.owner != m }

// Into returns the value for m's scripts. Another machine's string is copied, and so
// is its plain Go function. Its objects are refused.
func (h Handle) Into(m *engine.Machine) (engine.Value, error) {
	switch {
	case !h.IsForeign(m):
		return m.Adopt(h.value), nil
	case h.value.Kind() == heap.KindString:
		return m.NewString(h.value.Text())
	case h.value.Is(heap.KindNative):
		if twin := m.Import(engine.NativeOf(h.value)); twin != nil {
			return twin.Value(), nil
		}
	}
	return engine.Value{}, fmt.Errorf("cannot use the %s: %w", h.value.Kind(), ErrForeign)
}

// Inspect does work on the value in its machine. Unless a script is waiting for it,
// the work is the host's own: it has no limit on steps, and leaves their count alone.
func (h Handle) Inspect(work func(t *engine.Thread) error) error {
	do := func() error { return h.owner.Do(nil, work) } //nolint:staticcheck // nil means no context
	if h.owner.Entries() > 0 {
		return do()
	}
	return h.owner.Aside(do)
}

// A Proxy is the data of an instance that stands for a Go value without holding it.
type Proxy interface{ GoData() any }

// Failure returns err, or nil if it is a nil pointer, slice, map or func in an
// interface. Go code that returns one of those means no error.
func Failure(err error) error {
	switch x := reflect.ValueOf(err); x.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Func:
		if x.IsNil() {
			return nil
		}
	}
	return err
}
