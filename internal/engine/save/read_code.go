package save

import (
	"errors"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// A script is a file as one load has put it in the machine.
type script struct {
	*code
	functions []*heap.Function // by their numbers, as far as they have been made
}

func (r *Reader) newScript(in *wire.Reader) (Value, error) {
	id := in.Ref(wire.KindCode)
	if r.codes[id] == nil && id != 0 {
		r.codes[id] = readCode(r.file, id, r.Machine.Model, func(id wire.ID) string { return r.object(id).Text() })
	}
	c, externs := r.codes[id], make([]Value, in.Count())
	if c != nil && len(externs) < c.externs {
		in.Damaged("it lacks constants that its code has")
	}
	if in.Err() != nil {
		return Value{}, nil
	}
	unit, err := r.h.NewUnit(c.file, c.release, externs)
	if err != nil {
		return Value{}, err
	}
	s := &script{code: c, functions: make([]*heap.Function, len(c.protos))}
	r.scripts[in.ID()], s.functions[0] = s, r.h.NewFunction(c.file.Main, unit)
	r.OnCommit(func() { r.Machine.Announce(unit) })
	return unit.Value(), nil
}

// function returns function i, as the one around it would make it. The verifier has
// bounded their nesting.
func (s *script) function(h *heap.Heap, i int) *heap.Function {
	if s.functions[i] == nil {
		s.functions[i] = s.function(h, s.parents[i].parent).Child(h, s.parents[i].index)
	}
	return s.functions[i]
}

func (r *Reader) newClosure(in *wire.Reader) Value {
	id := in.Object(wire.KindScript)
	if r.object(id); in.Err() != nil {
		return Value{}
	}
	s := r.scripts[id]
	fn := s.function(r.h, in.Below(len(s.protos)))
	if len(fn.Proto.Outers) > in.Left() {
		in.Damaged("it has no room for its variables")
		return Value{}
	}
	return r.h.NewClosure(fn, nil).Value()
}

func (r *Reader) fillClosure(in *wire.Reader, c *heap.Closure) {
	if in.Bool() {
		if successor := r.require(in, heap.KindClosure).Closure(); successor != nil {
			r.Link(c.Fn.Value(), successor.Fn.Value())
			r.OnCommit(func() { c.Replace(successor) })
			r.reloaded = true
		}
	} else {
		r.expect(in, heap.KindClosure)
	}
	c.Root = r.require(in, heap.KindTable).Table()
	if env := r.Value(in); engine.CanBind(env) {
		c.Env = env.Ref()
	} else if !env.IsNull() {
		in.Damaged("it is bound to what cannot be a this")
	}
	c.Base = r.expect(in, heap.KindClass).Class()
	if len(c.Proto().Defaults) > 0 && !c.SetDefaultsArray(r.object(in.Ref(wire.KindDefaults)).Array()) {
		in.Damaged("it has the default arguments of another function")
	}
	captures := c.Captures()
	for i := range captures {
		if v := in.Value(); v.Tag == wire.TagRef && in.Kind(wire.ID(v.Bits)) == wire.KindVariable {
			captures[i] = r.object(wire.ID(v.Bits))
		} else {
			captures[i] = r.value(in, v)
		}
	}
}

func (r *Reader) fillVariable(in *wire.Reader, o *heap.Outer) {
	if in.Bool() {
		r.require(in, heap.KindThread) // which opens it
	} else {
		o.Closed = r.Value(in)
	}
}

// native returns the host's own function. For one that is missing it returns another,
// so that the reading goes on and finds them all. A method that is not needed is null then.
func (r *Reader) native(id wire.ID, needed bool) Value {
	if fn := r.objects[id]; !fn.IsNull() || r.file.Err() != nil {
		return fn
	}
	in := r.file.Record(id)
	serial, name, class := in.Uint32(), r.Name(&in), r.object(in.OptionalObject(wire.KindClass)).Class()
	var fn Value
	if own := r.classDrafts[class]; own != nil {
		fn, name = own.member(name), own.title()+"."+name
	} else if b := r.Named[name]; b != nil && class == nil {
		fn = b.Value
	}
	switch in.End(); {
	case fn.Is(heap.KindNative):
		r.OnCommit(func() { fn.SetSerial(serial) })
	case class != nil && (!needed || r.classDrafts[class] == nil && len(r.missing) > 0):
		return Value{}
	default:
		r.missing[name] = true
		fn = r.Machine.NewNative(name, func(*engine.Thread) (Value, error) { return Value{}, errors.ErrUnsupported }).Value()
	}
	r.objects[id] = fn
	return fn
}

func (r *Reader) newNativeCopy(in *wire.Reader) Value {
	id := in.Object(wire.KindNative)
	if id == 0 {
		return Value{}
	}
	original, name := engine.NativeOf(r.native(id, true)), r.Name(in)
	if original == nil {
		in.Damaged("it is a copy of nothing")
		return Value{}
	}
	twin := original.Copy(r.Machine)
	twin.Name = name
	return twin.Value()
}
