package stdlib

// map, apply, filter and reduce are resumable. Their states go into saved games, so
// the meaning of each slot is fixed for good.

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// The slots of the state of a walk over an array or a table.
const (
	walkResult   = iota // the collection being filled, or the total of reduce
	walkPosition        // the index of the item, or the table's position after the entry
	walkItem            // the item or the value that the callback has been given
	walkEnd             // the array's length at the start

	walkKey   = walkEnd // in table.filter, the key that the callback has been given
	walkCount = walkEnd // in table.map, how many answers there have been
)

// resumable makes a function of the language that [engine.Resumer] carries on.
func resumable(fn *engine.Native, rest engine.Resumer) *engine.Native {
	fn.Resumer = &rest
	return fn
}

func errBadState() error { return engine.Errorf("bad bytecode: a callback has overwritten its caller") }

// A prompt calls back about the item that a walk over an array has reached.
type prompt func(t *engine.Thread, s *engine.State) (engine.Value, error)

// walkArray starts a walk over this from an index.
func walkArray(t *engine.Thread, result engine.Value, start int64, ask prompt) (engine.Value, error) {
	s, err := t.BeginResumable(engine.State{walkResult: result, walkPosition: heap.Int(start - 1), walkEnd: heap.Int(int64(t.Arg(0).Len()))})
	if err != nil {
		return nothing, err
	}
	return nextItem(t, s, ask)
}

// nextItem asks about the next item, or ends the walk. If a callback has shortened
// the array, the last item that was read stands in for the missing ones, as in sq.
func nextItem(t *engine.Thread, s *engine.State, ask prompt) (engine.Value, error) {
	a, i := t.Arg(0).Array(), s[walkPosition].AsInt()+1
	if a == nil {
		return nothing, errBadState()
	} else if i >= s[walkEnd].AsInt() {
		return s[walkResult], nil
	}
	s[walkPosition].SetInt(i)
	if items := a.Items(); uint64(i) < uint64(len(items)) {
		s[walkItem].Set(items[i].Strong())
	}
	return ask(t, s)
}

func arrayMap(t *engine.Thread) (engine.Value, error) {
	result, err := t.Machine().NewArray(t.Arg(0).Len(), 0)
	if err != nil {
		return nothing, err
	}
	return walkArray(t, result.Value(), 0, askMap)
}

func arrayApply(t *engine.Thread) (engine.Value, error) { return walkArray(t, t.Arg(0), 0, askMap) }

// askMap passes as many of the item, its index and the array as the function has
// parameters for.
func askMap(t *engine.Thread, s *engine.State) (engine.Value, error) {
	if t.TryCallBack(t.Arg(0), 1, &s[walkItem], nil) || t.TryCallBack(t.Arg(0), 2, &s[walkItem], &s[walkPosition]) {
		return nothing, engine.Moved()
	}
	this, fn, count := t.Arg(0), t.Arg(1), 3
	if c := fn.Closure(); c != nil {
		count = len(c.Proto().Params) - 1
	} else if native := engine.NativeOf(fn); native != nil && native.Arity > 0 {
		count = native.Arity - 1
	}
	return t.CallBack(fn, this, []engine.Value{s[walkItem], s[walkPosition], this}[:min(max(1, count), 3)]...)
}

func resumeMap(t *engine.Thread, s *engine.State, answer engine.Value) (engine.Value, error) {
	result := s[walkResult].Array()
	if result == nil {
		return nothing, errBadState()
	}
	result.Set(s[walkPosition].AsInt(), answer)
	return nextItem(t, s, askMap)
}

func arrayReduce(t *engine.Thread) (engine.Value, error) {
	if t.NumArgs() > 2 {
		return walkArray(t, t.Arg(2), 0, askReduce)
	}
	first, _ := t.Arg(0).Array().Get(0)
	return walkArray(t, first, 1, askReduce)
}

func askReduce(t *engine.Thread, s *engine.State) (engine.Value, error) {
	if t.TryCallBack(t.Arg(0), 2, &s[walkResult], &s[walkItem]) {
		return nothing, engine.Moved()
	}
	return t.CallBack(t.Arg(1), t.Arg(0), s[walkResult], s[walkItem])
}

func resumeReduce(t *engine.Thread, s *engine.State, answer engine.Value) (engine.Value, error) {
	s[walkResult].Set(answer)
	return nextItem(t, s, askReduce)
}

func arrayFilter(t *engine.Thread) (engine.Value, error) {
	result, err := t.Machine().NewArrayLike(t.Arg(0), 0)
	if err != nil {
		return nothing, err
	}
	return walkArray(t, result.Value(), 0, askFilter)
}

func askFilter(t *engine.Thread, s *engine.State) (engine.Value, error) {
	if t.TryCallBack(t.Arg(0), 2, &s[walkPosition], &s[walkItem]) {
		return nothing, engine.Moved()
	}
	return t.CallBack(t.Arg(1), t.Arg(0), s[walkPosition], s[walkItem])
}

func resumeFilter(t *engine.Thread, s *engine.State, answer engine.Value) (engine.Value, error) {
	result := s[walkResult].Array()
	if result == nil {
		return nothing, errBadState()
	}
	if answer.Truth() && !result.TryAppend(&s[walkItem]) {
		if err := result.Append(t.Heap(), s[walkItem]); err != nil {
			return nothing, err
		}
	}
	return nextItem(t, s, askFilter)
}

// walkTable starts a walk over this, which the callback may change.
func walkTable(t *engine.Thread, result, count engine.Value) (engine.Value, error) {
	s, err := t.BeginResumable(engine.State{walkResult: result, walkPosition: heap.Int(0), walkCount: count})
	if err != nil {
		return nothing, err
	}
	return nextEntry(t, s)
}

// nextEntry asks about the next entry, or ends the walk.
func nextEntry(t *engine.Thread, s *engine.State) (engine.Value, error) {
	table, position := t.Arg(0).Table(), int(s[walkPosition].Int())
	if table == nil {
		return nothing, errBadState()
	}
	key, value, next := table.Next(position)
	if err := t.Machine().Charge(1 + (next-position)/16); err != nil || key.IsNull() {
		return s[walkResult], err
	}
	s[walkPosition].SetInt(int64(next))
	if s[walkResult].Is(heap.KindTable) {
		s[walkKey], s[walkItem] = key, value
	}
	return t.CallBack(t.Arg(1), t.Arg(0), key, value)
}

// tableMap returns an array with an item for each entry that this has at the start.
func tableMap(t *engine.Thread) (engine.Value, error) {
	result, err := t.Machine().NewArray(t.Arg(0).Len(), 0)
	if err != nil {
		return nothing, err
	}
	return walkTable(t, result.Value(), heap.Int(0))
}

func resumeTableMap(t *engine.Thread, s *engine.State, answer engine.Value) (engine.Value, error) {
	result, count := s[walkResult].Array(), s[walkCount].Int()
	if result == nil {
		return nothing, errBadState()
	}
	result.Set(count, answer)
	s[walkCount].SetInt(count + 1)
	return nextEntry(t, s)
}

func tableFilter(t *engine.Thread) (engine.Value, error) {
	result, err := t.Machine().NewTableLike(t.Arg(0), 0)
	if err != nil {
		return nothing, err
	}
	return walkTable(t, result.Value(), nothing)
}

func resumeTableFilter(t *engine.Thread, s *engine.State, answer engine.Value) (engine.Value, error) {
	result, key := s[walkResult].Table(), s[walkKey]
	if result == nil || key.IsNull() || result.Value().IsShared() {
		return nothing, errBadState()
	}
	if answer.Truth() {
		t.Machine().ChargeKey(key)
		if err := result.Put(t.Heap(), key, s[walkItem]); err != nil {
			return nothing, err
		}
	}
	return nextEntry(t, s)
}
