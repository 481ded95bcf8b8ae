package stdlib

import (
	"errors"

	"github.com/filbert-vm/filbert/internal/engine"
)

// A sorter is a heapsort that leaves equal items in sq's order, and shows a
// comparison function the same pairs. That fixes the heap's odd shape: the
// children of i are 2i and 2i+1, so the root is its own first child.
type sorter struct {
	t     *engine.Thread
	array *engine.Array
	// The array's storage is not kept here: if the script dropped it, it would
	// live on out of the cap's sight.
	length, capacity int
	compare          *engine.Callback // nil for <=>
}

func arraySort(t *engine.Thread) (engine.Value, error) {
	array := t.Arg(0).Array()
	s := sorter{t: t, array: array, length: array.Len(), capacity: cap(array.Items())}
	if t.NumArgs() == 2 {
		s.compare = new(t.Callback(t.Arg(1), t.Root().Value()))
	}
	if s.length < 2 {
		return t.Arg(0), nil
	}
	return t.Arg(0), s.sort()
}

func (s *sorter) sort() error {
	last := s.length - 1
	for parent := s.length / 2; parent >= 0; parent-- {
		if err := s.sink(parent, last); err != nil {
			return err
		}
	}
	for ; last > 0; last-- {
		s.swap(0, last)
		if err := s.sink(0, last-1); err != nil {
			return err
		}
	}
	return nil
}

func (s *sorter) swap(i, j int) {
	items := s.array.Items()
	items[i], items[j] = items[j], items[i]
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
		s.swap(parent, child)
	}
	return nil
}

func (s *sorter) order(i, j int) (order int64, err error) {
	if items := s.array.Items(); s.compare != nil {
		var result engine.Value
		if result, err = s.compare.Call(2, items[i], items[j]); err != nil || !result.IsNumber() {
			err = checkOrder(result, err)
		}
		order = result.Int()
	} else if order, err = s.t.Compare(items[i], items[j]); err == nil {
		err = s.t.Machine().Charge(1)
	}
	if items := s.array.Items(); (len(items) != s.length || cap(items) != s.capacity) && err == nil {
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
