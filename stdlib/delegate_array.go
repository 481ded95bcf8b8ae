package stdlib

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
)

var arrayDelegate = delegate(
	lenMethod("a"),
	clearMethod,
	intrinsic(engine.IntrinsicAppend, builtin("append", 2, "a", arrayAppend)),
	intrinsic(engine.IntrinsicAppend, builtin("push", 2, "a", arrayAppend)),
	builtin("extend", 2, "aa", arrayExtend),
	intrinsic(engine.IntrinsicPop, builtin("pop", 1, "a", arrayPop)),
	intrinsic(engine.IntrinsicTop, builtin("top", 1, "a", arrayTop)),
	builtin("insert", 3, "an", arrayInsert),
	builtin("remove", 2, "an", arrayRemove),
	builtin("resize", -2, "an", arrayResize),
	builtin("reverse", 1, "a", arrayReverse),
	builtin("sort", -1, "ac", arraySort),
	builtin("slice", -1, "ann", arraySlice),
	builtin("map", 2, "ac", arrayMap),
	builtin("apply", 2, "ac", func(t *engine.Thread) (engine.Value, error) { return mapInto(t, t.Arg(0).Array()) }),
	builtin("reduce", -2, "ac.", arrayReduce),
	builtin("filter", 2, "ac", arrayFilter),
	builtin("find", 2, "a.", arrayFind),
)

// chunk is how many items are handled between two looks at the limits.
const chunk = 4096

// fill sets items, which are null, to v.
func fill(m *engine.Machine, items []engine.Value, v engine.Value) error {
	if v.IsNull() {
		return nil
	}
	for part := range slices.Chunk(items, chunk) {
		for i := range part {
			part[i] = v
		}
		if err := m.ChargeItems(len(part)); err != nil {
			return err
		}
	}
	return nil
}

// resolve replaces the weak references among items by their targets.
func resolve(m *engine.Machine, items []engine.Value) error {
	for part := range slices.Chunk(items, chunk) {
		for i, v := range part {
			if strong := v.Strong(); strong != v {
				part[i] = strong
			}
		}
		if err := m.ChargeItems(len(part)); err != nil {
			return err
		}
	}
	return nil
}

func arrayAppend(t *engine.Thread) (engine.Value, error) {
	return t.Arg(0), t.Arg(0).Array().Append(t.Heap(), t.Arg(1))
}

func arrayExtend(t *engine.Thread) (engine.Value, error) {
	return t.Arg(0), t.Arg(0).Array().Extend(t.Heap(), t.Arg(1).Array())
}

func arrayPop(t *engine.Thread) (engine.Value, error) {
	a := t.Arg(0).Array()
	if a.Len() == 0 {
		return nothing, engine.Errorf("empty array")
	}
	last := a.Items()[a.Len()-1]
	return last, a.Resize(t.Heap(), a.Len()-1)
}

func arrayTop(t *engine.Thread) (engine.Value, error) {
	items := t.Arg(0).Array().Items()
	if len(items) == 0 {
		return nothing, engine.Errorf("top() on a empty array")
	}
	return items[len(items)-1], nil
}

func arrayInsert(t *engine.Thread) (engine.Value, error) {
	a, at := t.Arg(0).Array(), intArg(t, 1)
	if at < 0 || at > a.Len() {
		return nothing, engine.Errorf("index out of range")
	}
	return a.Value(), a.Insert(t.Heap(), at, t.Arg(2))
}

func arrayRemove(t *engine.Thread) (engine.Value, error) {
	a, at := t.Arg(0).Array(), intArg(t, 1)
	removed, ok := a.Get(int64(at))
	if !ok {
		return nothing, engine.Errorf("idx out of range")
	}
	return removed, a.Remove(t.Heap(), at)
}

func arrayResize(t *engine.Thread) (engine.Value, error) {
	m, a, length := t.Machine(), t.Arg(0).Array(), intArg(t, 1)
	if length < 0 {
		return nothing, engine.Errorf("resizing to negative length")
	}
	kept := min(a.Len(), length)
	if err := a.Resize(&m.Heap, length); err != nil {
		return nothing, err
	}
	if err := fill(m, a.Items()[kept:], t.Arg(2)); err != nil {
		return nothing, err
	}
	return a.Value(), m.ChargeItems(length - kept)
}

func arrayReverse(t *engine.Thread) (engine.Value, error) {
	return t.Arg(0), t.Arg(0).Array().Reverse(t.Heap())
}

func arraySlice(t *engine.Thread) (engine.Value, error) {
	start, end, err := bounds(t)
	if err != nil {
		return nothing, err
	}
	part, err := t.Machine().ArrayOf(t.Arg(0).Array().Items()[start:end])
	if err == nil {
		err = resolve(t.Machine(), part.Items())
	}
	return engine.ValueOf(part, err)
}

func arrayFind(t *engine.Thread) (engine.Value, error) {
	m, wanted := t.Machine(), t.Arg(1)
	isLong := len(wanted.Text()) > chunkSize
	for i, item := range t.Arg(0).Array().Items() {
		if m.Equal(item.Strong(), wanted) {
			return engine.Int(int64(i)), nil
		}
		if i%8 == 7 || isLong {
			if err := m.Charge(1); err != nil {
				return nothing, err
			}
		}
	}
	return nothing, nil
}

// eachItem visits the indexes of this from start to its present length. If the
// visitor shortens the array, the last item that was read stands in for the
// missing ones, as in sq.
func eachItem(t *engine.Thread, start int64, visit func(i int64, item engine.Value) error) error {
	a, item := t.Arg(0).Array(), nothing
	for i, end := start, int64(a.Len()); i < end; i++ {
		if v, ok := a.Get(i); ok {
			item = v
		}
		if err := visit(i, item); err != nil {
			return err
		}
	}
	return nil
}

func arrayMap(t *engine.Thread) (engine.Value, error) {
	result, err := t.Machine().NewArray(t.Arg(0).Len(), 0)
	if err != nil {
		return nothing, err
	}
	t.Keep(result.Value())
	return mapInto(t, result)
}

// mapInto passes as many of the item, its index and the array as the function
// has parameters for.
func mapInto(t *engine.Thread, result *engine.Array) (engine.Value, error) {
	this, fn, count := t.Arg(0), t.Arg(1), 3
	if c := fn.Closure(); c != nil {
		count = len(c.Proto().Params) - 1
	} else if arity := engine.NativeOf(fn).Arity; arity > 0 {
		count = arity - 1
	}
	callback := t.Callback(fn, this)
	return result.Value(), eachItem(t, 0, func(i int64, item engine.Value) (err error) {
		if count < 3 {
			item, err = callback.Call(max(1, count), item, engine.Int(i))
		} else {
			item, err = t.Call(fn, this, item, engine.Int(i), this)
		}
		if err == nil {
			result.Set(i, item)
		}
		return err
	})
}

func arrayReduce(t *engine.Thread) (engine.Value, error) {
	this, fn, total, start := t.Arg(0), t.Callback(t.Arg(1), t.Arg(0)), t.Arg(2), int64(0)
	if t.NumArgs() == 2 {
		total, _ = this.Array().Get(0)
		start = 1
	}
	err := eachItem(t, start, func(_ int64, item engine.Value) (err error) {
		total, err = fn.Call(2, total, item)
		return err
	})
	return total, err
}

func arrayFilter(t *engine.Thread) (engine.Value, error) {
	fn := t.Callback(t.Arg(1), t.Arg(0))
	result, err := t.Machine().NewArray(0, 0)
	if err != nil {
		return nothing, err
	}
	t.Keep(result.Value())
	return result.Value(), eachItem(t, 0, func(i int64, item engine.Value) error {
		wanted, err := fn.Call(2, engine.Int(i), item)
		if err != nil || !wanted.Truth() {
			return err
		}
		return result.Append(t.Heap(), item)
	})
}
