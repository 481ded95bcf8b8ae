package stdlib

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

var defaultDelegates = engine.Delegates{
	heap.KindInt:       numberDelegate,
	heap.KindFloat:     numberDelegate,
	heap.KindBool:      numberDelegate,
	heap.KindString:    stringDelegate,
	heap.KindTable:     tableDelegate,
	heap.KindArray:     arrayDelegate,
	heap.KindClosure:   functionDelegate,
	heap.KindNative:    functionDelegate,
	heap.KindGenerator: generatorDelegate,
	heap.KindThread:    threadDelegate,
	heap.KindClass:     classDelegate,
	heap.KindInstance:  instanceDelegate,
	heap.KindWeakRef:   weakRefDelegate,
}

// delegate returns a default delegate with the given methods, and the two that
// every type has.
func delegate(methods ...*engine.Native) *heap.Table {
	return engine.NewDelegate(append(methods,
		quick(quickWeak, builtin("weakref", 1, "", func(t *engine.Thread) (engine.Value, error) { return t.Machine().Weak(t.Arg(0)), nil })),
		quick(quickToString, builtin("tostring", 1, ".", func(t *engine.Thread) (engine.Value, error) { return t.ToString(t.Arg(0)) })),
	)...)
}

var weakRefDelegate = delegate(
	quick(quickTarget, builtin("ref", 1, "r", func(t *engine.Thread) (engine.Value, error) { return t.Arg(0).WeakRef().Target(), nil })),
)

// lenMethod returns the method len for the type with the given letter.
func lenMethod(letter string) *engine.Native {
	return intrinsic(engine.IntrinsicLen, anyEnv(builtin("len", 1, letter, func(t *engine.Thread) (engine.Value, error) {
		return heap.Int(int64(t.Arg(0).Len())), nil
	})))
}

var clearMethod = builtin("clear", 1, ".", func(t *engine.Thread) (engine.Value, error) {
	this := t.Arg(0)
	switch this.Kind() {
	case heap.KindTable:
		return this, this.Table().Clear(t.Heap())
	case heap.KindArray:
		return this, this.Array().Resize(t.Heap(), 0)
	}
	return nothing, engine.Errorf("clear only works on table and array")
})

// rawMethods returns rawget, rawin and rawset for the type with the given letter.
func rawMethods(letter string) []*engine.Native {
	return []*engine.Native{
		intrinsic(engine.IntrinsicRawGet, quick(quickRawGet, anyEnv(builtin("rawget", 2, letter, rawGet)))),
		intrinsic(engine.IntrinsicRawIn, quick(quickRawIn, anyEnv(builtin("rawin", 2, letter, rawIn)))),
		quick(quickRawSet, anyEnv(builtin("rawset", 3, letter, rawSet))),
	}
}

func rawGet(t *engine.Thread) (engine.Value, error) {
	v, ok, err := t.Machine().GetOwn(t.Arg(0), t.Arg(1))
	if !ok && err == nil {
		return nothing, engine.Errorf("the index doesn't exist")
	}
	return v, err
}

func rawIn(t *engine.Thread) (engine.Value, error) {
	return heap.Bool(t.Machine().Has(t.Arg(0), t.Arg(1))), nil
}

func rawSet(t *engine.Thread) (engine.Value, error) {
	m, this, key, value := t.Machine(), t.Arg(0), t.Arg(1), t.Arg(2)
	if key.IsNull() {
		return nothing, engine.Errorf("null key")
	}
	if err := m.ChargeBytes(len(key.Text())); err != nil {
		return nothing, err
	}
	switch this.Kind() {
	case heap.KindTable:
		return this, this.Table().Put(&m.Heap, key, value)
	case heap.KindClass:
		_, err := this.Class().Put(&m.Heap, key, value, false) // sq is silent about a locked class
		return this, err
	}
	found, err := m.SetOwn(this, key, value)
	if !found && err == nil {
		return nothing, engine.IndexError(key)
	}
	return this, err
}

// bounds returns the range that arguments 1 and 2 select from this. Negative
// ones count from the end.
func bounds(t *engine.Thread) (start, end int, err error) {
	args := t.Args()
	length := args[0].Len()
	if len(args) == 1 {
		return 0, length, nil
	}
	start, end = toIndex(t, args[1]), length
	if len(args) > 2 {
		end = toIndex(t, args[2])
	}
	if start < 0 {
		start += length
	}
	if end < 0 {
		end += length
	}
	switch {
	case end < start:
		return 0, 0, engine.Errorf("wrong indexes")
	case start < 0 || end > length:
		return 0, 0, engine.Errorf("slice out of range")
	}
	return start, end, nil
}
