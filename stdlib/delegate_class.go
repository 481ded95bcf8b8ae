package stdlib

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

var classDelegate = delegate(append(rawMethods("y"),
	builtin("getattributes", 2, "y.", classAttributes),
	builtin("setattributes", 3, "y..", classAttributes),
	builtin("instance", 1, "y", func(t *engine.Thread) (engine.Value, error) {
		return heap.ValueOf(t.Arg(0).Class().Instantiate(t.Heap()))
	}),
	builtin("getbase", 1, "y", classBase),
	builtin("newmember", -3, "y", func(t *engine.Thread) (engine.Value, error) { return classNewMember(t, false) }),
	builtin("rawnewmember", -3, "y", func(t *engine.Thread) (engine.Value, error) { return classNewMember(t, true) }),
)...)

var instanceDelegate = delegate(append(rawMethods("x"),
	builtin("getclass", 1, "x", func(t *engine.Thread) (engine.Value, error) { return t.Arg(0).Instance().Class().Value(), nil }),
)...)

// classAttributes returns a member's attributes, and replaces them if it is
// given new ones.
func classAttributes(t *engine.Thread) (engine.Value, error) {
	t.Machine().ChargeKey(t.Arg(1))
	slot := t.Arg(0).Class().Attributes(t.Arg(1))
	if slot == nil {
		return nothing, engine.Errorf("wrong index")
	}
	old := *slot
	if t.NumArgs() > 2 {
		*slot = t.Arg(2)
	}
	return old, nil
}

func classBase(t *engine.Thread) (engine.Value, error) {
	if base := t.Arg(0).Class().Base(); base != nil {
		return base.Value(), nil
	}
	return nothing, nil
}

func classNewMember(t *engine.Thread, raw bool) (engine.Value, error) {
	class := t.Arg(0)
	if t.Arg(1).IsNull() {
		return nothing, engine.Errorf("null key")
	}
	return class, t.NewMember(class, t.Arg(1), t.Arg(2), t.Arg(3), t.Arg(4).Truth(), raw)
}
