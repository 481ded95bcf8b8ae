package vm

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// A saver is the [save.HostWriter] of a machine.
type saver struct {
	m *Machine
	*save.Writer
	// bound has the names of the bindings by their identities, once they are needed.
	bound map[unsafe.Pointer]string
}

// How the Go side of an object is saved. The numbers are stored data, like all below.
const (
	savedValue   = iota // a Go value
	savedBinding        // whatever the host has bound to a name
	savedView           // a view of a variable
	savedPart           // a view of a part of another
	numSavedForms
)

// The bits in the flags of a Go value or a view.
const (
	isOwned     = 1 << iota // it counts against the memory cap
	isCanonical             // the object is the one that Go's variable leads to
	isReadOnly
	isFrozen
	savedFlags
)

func flagIf(flag int, on bool) int {
	if on {
		return flag
	}
	return 0
}

// identity returns what is the same in two uses of one Go function, one namespace or
// one piece of shared data. It is nil for anything else.
func identity(v engine.Value) unsafe.Pointer {
	if n := engine.NativeOf(v); n != nil {
		return funcIdentity(n.Origin)
	} else if p := placeOf(v); p != nil && p.access == frozen && p.parent == nil {
		return p.root.Addr().UnsafePointer()
	}
	// The origin of a table of functions and classes is set-up as much as they are.
	if origin := originOf(v); origin.Kind() == reflect.Map && origin.Type().Elem().Kind() == reflect.Interface {
		return origin.UnsafePointer()
	}
	return nil
}

// unwrapFunc returns the func in any of the forms that a host can bind one in.
func unwrapFunc(fn any) reflect.Value {
	switch wrapper := fn.(type) {
	case Native:
		fn = wrapper.fn
	case object.Func:
		fn = wrapper.Run
	}
	return reflect.ValueOf(fn)
}

func funcIdentity(fn any) unsafe.Pointer {
	if x := unwrapFunc(fn); x.Kind() == reflect.Func {
		return godata.FuncIdentity(x)
	}
	return nil
}

// binding returns the name and the value of what has been bound with that identity.
func (s *saver) binding(id unsafe.Pointer) (name string, v engine.Value) {
	if s.bound == nil {
		s.bound = make(map[unsafe.Pointer]string)
		for name, b := range s.Named {
			if id := identity(b.Value); id != nil && (s.bound[id] == "" || save.Prefer(name, s.bound[id])) {
				s.bound[id] = name
			}
		}
	}
	if name = s.bound[id]; name != "" {
		v = s.Named[name].Value
	}
	return name, v
}

func (s *saver) OriginalOf(n *engine.Native) *engine.Native {
	_, v := s.binding(funcIdentity(n.Origin))
	return engine.NativeOf(v)
}

// valuesOf returns what a handle stands for.
func (s *saver) valuesOf(x reflect.Value, values []engine.Value) ([]engine.Value, error) {
	if x.IsZero() {
		return values, nil
	}
	switch h := x.Addr().Interface().(type) {
	case *object.Value:
		if v := handle.Handle(*h); v.IsForeign(s.m.engine) && v.Value().IsObject() {
			return nil, errForeign(v.Value().Kind().String())
		}
		return append(values, handle.Handle(*h).Value()), nil
	case *Function:
		return s.functionValues(*h, values)
	case *Thread:
		return s.threadValues(h, values)
	}
	if f, ok := functionBehind(x); ok {
		return s.functionValues(f, values)
	}
	_, v := s.binding(funcIdentity(x.Interface()))
	if !v.Is(heap.KindNative) {
		return nil, save.ErrUnbound("a Go function")
	}
	return append(values, v), nil
}

func errForeign(what string) error {
	return fmt.Errorf("a %s %w, as %w", what, save.ErrUnsaveable, errOtherMachine)
}

func (s *saver) functionValues(f Function, values []engine.Value) ([]engine.Value, error) {
	switch {
	case f.err != nil:
		return append(values, heap.SharedString(f.err.Error())), nil
	case f.m != s.m:
		return nil, errForeign("function")
	}
	return append(values, f.fn, f.this), nil
}

func (s *saver) threadValues(th *Thread, values []engine.Value) ([]engine.Value, error) {
	var state engine.Value
	switch {
	case th.err != nil:
		state = heap.SharedString(th.err.Error())
	case th.co != nil && th.m != s.m:
		return nil, errForeign("thread")
	case th.co != nil:
		state = th.co.Value()
	}
	return append(append(values, heap.Int(th.slice), state), th.args...), nil
}

func (s *saver) WriteHandle(x reflect.Value) error {
	var room [argsOnStack]engine.Value
	values, err := s.valuesOf(x, room[:0])
	if err != nil {
		return err
	}
	return s.Values(values...)
}

func (s *saver) SketchHandle(to *wire.Buffer, x reflect.Value) {
	values, _ := s.valuesOf(x, nil) // writing it will fail in the same way
	s.Sketch(to, values...)
}

func (s *saver) WriteData(obj engine.Value) error {
	p := placeOf(obj)
	if id := identity(obj); id != nil {
		if name, v := s.binding(id); name != "" && (p == nil || placeOf(v) != nil && placeOf(v).typ == p.typ) {
			s.Out.Byte(savedBinding)
			s.Name(name)
			return nil
		}
	}
	if p != nil {
		return s.view(p)
	}
	s.Out.Byte(savedValue)
	if origin := obj.Origin(); origin != nil {
		s.Out.Byte(0)
		return wire.At("(the Go value that it is a copy of)", s.Go.Any(origin))
	}
	data, flags := obj.Data(), 0
	if _, ok := data.(engine.Stopper); ok {
		return fmt.Errorf("a foreach over a Go iterator %w: collect its items in an array first", save.ErrUnsaveable)
	}
	if c, ok := obj.Host().(*goClass); ok {
		_, sized := data.(object.Sizer)
		known, _ := c.existing(reflect.ValueOf(data))
		flags = flagIf(isOwned, !sized && obj.OwnedBytes() > wrapperBytes) | flagIf(isCanonical, known == obj)
	}
	s.Out.Count(flags)
	return s.Go.Any(data)
}

func (s *saver) view(p *place) error {
	flags := flagIf(isReadOnly, p.access == readOnly) | flagIf(isFrozen, p.access == frozen)
	if p.parent == nil {
		known, _ := s.m.engine.Wrapper(p.key())
		s.Out.Byte(savedView)
		s.Out.Count(flags | flagIf(isOwned, p.owned > 0) | flagIf(isCanonical, known == p.obj))
		s.Go.Type(p.typ)
		s.Name(p.name)
		return s.Go.Any(p.root.Addr().Interface())
	}
	s.Out.Byte(savedPart)
	s.Out.Count(flags | flagIf(isCanonical, p.parent.parts[p.step].Value() == p))
	s.Go.Type(p.typ)
	if err := s.Value(p.parent.obj); err != nil {
		return wire.At("(what it is a part of)", err)
	}
	if f, ok := p.step.(*field); ok {
		return s.Go.Any(f.name)
	}
	return s.Go.Any(p.step)
}

// WriteState writes the named types that scripts have had as numbers or strings.
func (s *saver) WriteState() error {
	all := slices.SortedFunc(slices.Values(s.m.scalars.all), func(a, b *namedScalar) int {
		return cmp.Or(cmp.Compare(a.typ.String(), b.typ.String()), cmp.Compare(a.typ.PkgPath(), b.typ.PkgPath()))
	})
	s.Out.Count(len(all))
	for _, n := range all {
		s.Go.Type(n.typ)
		if err := s.Values(n.sent...); err != nil {
			return err
		}
	}
	return nil
}
