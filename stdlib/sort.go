package stdlib

import (
	"errors"

	"github.com/filbert-vm/filbert/internal/engine"
)

// A sorter is a heapsort that leaves equal items in sq's order, and shows a
// comparison function the same pairs. That fixes the heap's odd shape: the
// children of i are 2i and 2i+1, so the root is its own first child.
type sorter struct {
	t       *engine.Thread
	array   *engine.Array
	items   []engine.Value
	compare engine.Value // a function, or null for <=>
}

func arraySort(t *engine.Thread) (engine.Value, error) {
	s := sorter{t: t, array: t.Arg(0).Array(), items: t.Arg(0).Array().Items()}
	if t.NumArgs() == 2 {
		s.compare = t.Arg(1)
	}
	if len(s.items) < 2 {
		return t.Arg(0), nil
	}
	return t.Arg(0), s.sort()
}

func (s *sorter) sort() error {
	last := len(s.items) - 1
	for parent := len(s.items) / 2; parent >= 0; parent-- {
		if err := s.sink(parent, last); err != nil {
			return err
		}
	}
	for ; last > 0; last-- {
		s.items[0], s.items[last] = s.items[last], s.items[0]
		if err := s.sink(0, last-1); err != nil {
			return err
		}
	}
	return nil
}

// sink moves an item down the heap that ends at last, until no child is larger.
func (s *sorter) sink(parent, last int) error {
	for child := 2 * parent; child <= last; parent, child = child, 2*child {
		if child < last {
			order, err := s.order(child, child+1)
			if err != nil {
				return err
			}
			if order <= 0 {
				child++
			}
		}
		if order, err := s.order(parent, child); err != nil || order >= 0 {
			return err
		}
		if child == parent {
			return engine.Errorf("inconsistent compare function")
		}
		s.items[parent], s.items[child] = s.items[child], s.items[parent]
	}
	return nil
}

func (s *sorter) order(i, j int) (order int64, err error) {
	x, y, length, capacity := s.items[i], s.items[j], len(s.items), cap(s.items)
	s.items = nil // storage that the script drops must not live on here, out of the cap's sight
	if s.compare.IsNull() {
		if order, err = s.t.Compare(x, y); err == nil {
			err = s.t.Machine().Charge(1)
		}
	} else {
		var result engine.Value
		result, err = s.t.Call(s.compare, s.t.Root().Value(), x, y)
		if err != nil || result.Kind() != engine.KindInt {
			err = checkOrder(result, err)
		}
		order = result.Int()
	}
	if s.items = s.array.Items(); err == nil && (len(s.items) != length || cap(s.items) != capacity) {
		err = engine.Errorf("array resized during sort operation")
	}
	return order, err
}

// checkOrder returns the error, if any, for what a comparison function has done.
func checkOrder(result engine.Value, err error) error {
	if thrown, ok := errors.AsType[*engine.Error](err); ok && thrown.Value().Kind() != engine.KindString {
		return engine.Errorf("compare func failed")
	}
	if err == nil && !result.IsNumber() && result.Kind() != engine.KindBool {
		return engine.Errorf("numeric value expected as return value of the compare function")
	}
	return err
}
