package stdlib

// sort is a heapsort that leaves equal items in sq's order, and shows a comparison
// function the same pairs. That fixes the heap's odd shape: the children of i are
// 2i and 2i+1, so the root is its own first child.

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A sorter is a heapsort between two comparisons. Its fields are, in order, the
// state of sort in a saved game.
type sorter struct {
	length int
	// round counts down. From length-1 up it builds the heap; below that it is the
	// last index of a heap that has given up its root.
	round int
	// parent is the item that is sinking, and child its larger child, or
	// childUnknown while the two children are being compared.
	parent, child int
}

const childUnknown = -1

func newSorter(length int) sorter {
	s := sorter{length: length, round: length/2 + length}
	s.nextRound(nil)
	return s
}

// pair returns the indexes of the items to compare.
func (s *sorter) pair() (i, j int) {
	if s.child == childUnknown {
		return 2 * s.parent, 2*s.parent + 1
	}
	return s.parent, s.child
}

// sink makes an item the parent, and reports whether it has a child.
func (s *sorter) sink(parent int) bool {
	last := min(s.round, s.length-1)
	if s.parent, s.child = parent, 2*parent; s.child < last {
		s.child = childUnknown
	}
	return s.child <= last
}

// nextRound reports whether there is one.
func (s *sorter) nextRound(items []engine.Value) bool {
	for s.round--; s.round >= s.length-1; s.round-- {
		if s.sink(s.round - (s.length - 1)) {
			return true
		}
	}
	if s.round < 0 {
		return false
	}
	items[0], items[s.round+1] = items[s.round+1], items[0]
	return s.sink(0)
}

// advance takes the order of the pair, and reports whether there is another.
func (s *sorter) advance(items []engine.Value, order int64) (more bool, _ error) {
	switch {
	case len(items) != s.length:
		return false, engine.Errorf("array resized during sort operation")
	case s.child == childUnknown:
		if s.child = 2 * s.parent; order <= 0 {
			s.child++
		}
		return true, nil
	case order >= 0:
		return s.nextRound(items), nil
	case s.child == s.parent:
		return false, engine.Errorf("inconsistent compare function")
	}
	items[s.parent], items[s.child] = items[s.child], items[s.parent]
	return s.sink(s.child) || s.nextRound(items), nil
}

func arraySort(t *engine.Thread) (engine.Value, error) {
	array := t.Arg(0).Array()
	if array.Len() < 2 {
		return array.Value(), nil
	} else if t.NumArgs() != 2 {
		return array.Value(), sortByOperator(t, array)
	}
	state, err := t.BeginResumable(engine.State{heap.Int(int64(array.Len())), heap.Int(0), heap.Int(0), heap.Int(0)})
	if err != nil {
		return nothing, err
	}
	s := newSorter(array.Len())
	return s.ask(t, state, array.Items())
}

func sortByOperator(t *engine.Thread, array *heap.Array) error {
	if sorted, err := sortAlike(t.Heap(), array.Items()); sorted {
		return err
	}
	for s := newSorter(array.Len()); ; {
		i, j := s.pair()
		order, err := t.Compare(array.Items()[i], array.Items()[j])
		if err == nil {
			err = t.Machine().Charge(1)
		}
		if err != nil {
			return err
		}
		if more, err := s.advance(array.Items(), order); !more {
			return err
		}
	}
}

func (s *sorter) ask(t *engine.Thread, state *engine.State, items []engine.Value) (engine.Value, error) {
	state[1].SetInt(int64(s.round))
	state[2].SetInt(int64(s.parent))
	state[3].SetInt(int64(s.child))
	i, j := s.pair()
	if t.TryCallBack(t.Root().Value(), 2, &items[i], &items[j]) {
		return nothing, engine.Moved()
	}
	return t.CallBack(t.Arg(1), t.Root().Value(), items[i], items[j])
}

func resumeSort(t *engine.Thread, state *engine.State, answer engine.Value) (engine.Value, error) {
	if !answer.IsNumber() && !answer.Is(heap.KindBool) {
		return nothing, engine.Errorf("numeric value expected as return value of the compare function")
	}
	array := t.Arg(0).Array()
	s := sorter{int(state[0].AsInt()), int(state[1].AsInt()), int(state[2].AsInt()), int(state[3].AsInt())}
	_, second := s.pair()
	if array == nil || uint(s.parent) >= uint(s.length) || uint(second) >= uint(s.length) || uint(s.round) >= 2*uint(s.length) {
		return nothing, errBadState()
	}
	if more, err := s.advance(array.Items(), answer.Int()); !more {
		return array.Value(), err
	}
	return s.ask(t, state, array.Items())
}

// rethrowSort lets only messages through, as sq does.
func rethrowSort(e *engine.Error) error {
	if e.Value().Is(heap.KindString) {
		return nil
	}
	return engine.Errorf("compare func failed")
}
