package stdlib

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

var arrayDelegate = delegate(
	lenMethod("a"),
	clearMethod,
	intrinsic(engine.IntrinsicAppend, builtin("append", 2, "a", arrayAppend)),
	intrinsic(engine.IntrinsicAppend, builtin("push", 2, "a", arrayAppend)),
	builtin("extend", 2, "aa", arrayExtend),
	intrinsic(engine.IntrinsicPop, quick(quickPop, builtin("pop", 1, "a", arrayPop))),
	intrinsic(engine.IntrinsicTop, quick(quickTop, builtin("top", 1, "a", arrayTop))),
	builtin("insert", 3, "an", arrayInsert),
	quick(quickRemove, builtin("remove", 2, "an", arrayRemove)),
	builtin("resize", -2, "an", arrayResize),
	builtin("reverse", 1, "a", arrayReverse),
	resumable(intrinsic(engine.IntrinsicSort, builtin("sort", -1, "ac", arraySort)), engine.Resumer{Resume: resumeSort, Rethrow: rethrowSort}),
	builtin("slice", -1, "ann", arraySlice),
	resumable(intrinsic(engine.IntrinsicMap, builtin("map", 2, "ac", arrayMap)), engine.Resumer{Resume: resumeMap}),
	resumable(intrinsic(engine.IntrinsicMap, builtin("apply", 2, "ac", arrayApply)), engine.Resumer{Resume: resumeMap}),
	resumable(intrinsic(engine.IntrinsicReduce, builtin("reduce", -2, "ac.", arrayReduce)), engine.Resumer{Resume: resumeReduce}),
	resumable(intrinsic(engine.IntrinsicFilter, builtin("filter", 2, "ac", arrayFilter)), engine.Resumer{Resume: resumeFilter}),
	quick(quickArrayFind, builtin("find", 2, "a.", arrayFind)),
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
			if v.MayBeWeak() {
				part[i] = v.Strong()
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
	part, err := t.Arg(0).Array().Slice(t.Heap(), start, end)
	if err == nil {
		err = resolve(t.Machine(), part.Items())
	}
	return heap.ValueOf(part, err)
}

func arrayFind(t *engine.Thread) (engine.Value, error) {
	at, err := t.Arg(0).Array().Find(t.Heap(), t.Arg(1))
	if at < 0 {
		return nothing, err
	}
	return heap.Int(int64(at)), err
}
