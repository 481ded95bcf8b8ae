package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// Bind returns a copy of the function fn that always has env as its this.
func (m *Machine) Bind(fn, env Value) (Value, error) {
	if !canBind(env) {
		return Value{}, Errorf("invalid environment")
	}
	if n := NativeOf(fn); n != nil {
		m.Note(nativeSize)
		bound := *n
		bound.Header, bound.env, bound.Intrinsic = heap.NewHeader(heap.KindNative), env, NoIntrinsic
		bound.Quick = nil
		return bound.Value(), nil
	}
	bound := fn.Closure().Clone(&m.Heap)
	bound.Env, bound.Base = env.Ref(), fn.Closure().Base
	return bound.Value(), nil
}

func canBind(env Value) bool {
	return env.Is(heap.KindTable) || env.Is(heap.KindInstance) || env.Is(heap.KindClass) || env.Is(heap.KindArray)
}

func (t *Thread) closureOp(in *ir.Word) error {
	f, h := t.frame, &t.m.Heap
	parent := f.closure
	fn := parent.Fn.Child(h, int(in.Arg1))
	c := h.NewClosure(fn, t.root)
	captures := c.Captures()
	for i := range captures {
		switch o := &fn.Proto.Outers[i]; {
		case o.Inherited:
			captures[i] = parent.Captures()[o.Index]
		case parent.Fn.Shared.Has(ir.Reg(o.Index)) || t.m.tracer != nil: // a debugger can assign to any variable
			captures[i] = t.capture(f.regs.Plus(o.Index)).Value()
		default:
			captures[i] = *f.regs.Plus(o.Index)
		}
		if err := h.CheckContextAt(i); err != nil {
			return err
		}
	}
	if len(fn.Proto.Defaults) > 0 {
		if err := c.MakeDefaults(h); err != nil {
			return err
		}
		for i, r := range fn.Proto.Defaults {
			c.Defaults()[i] = *f.regs.Plus(r)
		}
	}
	if in.C&ir.HasB != 0 {
		env := *f.regs.At(in.B)
		if !canBind(env) {
			return Errorf("cannot bind a %s as environment object", env.Kind())
		}
		c.Env = env.Ref()
	}
	*f.regs.At(in.A) = c.Value()
	return h.ChargeItems(len(captures))
}

// capture returns the one open outer for a register of the current frame.
func (t *Thread) capture(variable *Value) *heap.Outer {
	link := &t.open
	for *link != nil && (*link).Variable.Position() > variable.Position() {
		link = &(*link).Next
	}
	if *link == nil || (*link).Variable != variable {
		*link = t.m.NewOuter(variable, t.Value(), *link)
	}
	t.frame.flags |= frameCaptured
	return *link
}

// closeOuters closes the outers of the register from and of all above it.
func (t *Thread) closeOuters(from *Value) {
	for o := t.open; o != nil && o.Variable.Position() >= from.Position(); o = t.open {
		t.open = o.Next
		o.Close()
	}
}
