package stdlib

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// sortAlike sorts items if equal ones cannot be told apart, so that any algorithm
// gives sq's result, and reports whether it has dealt with them. Its steps depend on
// their number alone.
func sortAlike(h *heap.Heap, items []engine.Value) (bool, error) {
	kind := items[0].Kind()
	for i, v := range items {
		if err := h.CheckContextAt(i); err != nil {
			return true, err
		} else if v.Kind() != kind || !hasNoTwin(v) {
			return false, nil
		}
	}
	if err := h.Charge(len(items) * bits.Len(uint(len(items)))); err != nil {
		return true, err
	}
	switch kind {
	case heap.KindInt:
		return true, quicksort(h, items, engine.Value.AsInt, heap.Int)
	case heap.KindFloat:
		return true, quicksort(h, items, engine.Value.AsFloat, heap.Float)
	}
	return true, quicksort(h, items, engine.Value.AsText, nil)
}

// hasNoTwin reports whether <=> orders v quickly among its kind, and finds it equal
// to itself alone.
func hasNoTwin(v engine.Value) bool {
	switch v.Kind() {
	case heap.KindInt:
		return true
	case heap.KindFloat:
		return !math.IsNaN(v.AsFloat()) && v.Bits() != heap.NegativeZero
	case heap.KindString:
		return !v.IsLongText() && strings.IndexByte(v.AsText(), 0) < 0
	}
	return false
}

// quicksort splits items into runs short enough to sort between two looks at the
// context. Its pivots are random, so no input makes it slow.
func quicksort[K cmp.Ordered](h *heap.Heap, items []engine.Value, key func(engine.Value) K, value func(K) engine.Value) error {
	for len(items) > 2*chunk {
		pivot, i, j := key(items[rand.IntN(len(items))]), 0, len(items)-1
		for turn := 0; i <= j; turn++ {
			switch {
			case key(items[i]) < pivot:
				i++
			case key(items[j]) > pivot:
				j--
			default:
				items[i], items[j] = items[j], items[i]
				i, j = i+1, j-1
			}
			if err := h.CheckContextAt(turn); err != nil {
				return err
			}
		}
		if err := quicksort(h, items[:j+1], key, value); err != nil {
			return err
		}
		items = items[i:]
	}
	sortRun(items, key, value)
	return h.CheckContext()
}

// sortRun sorts the bare keys, which is faster, if value can make items of them again.
func sortRun[K cmp.Ordered](items []engine.Value, key func(engine.Value) K, value func(K) engine.Value) {
	if value == nil {
		slices.SortFunc(items, func(x, y engine.Value) int { return strings.Compare(x.AsText(), y.AsText()) })
		return
	}
	keys := slices.Grow(make([]K, 0, 32), len(items)) // a few stay on Go's stack
	for _, v := range items {
		keys = append(keys, key(v))
	}
	slices.Sort(keys)
	for i, k := range keys {
		items[i].Set(value(k))
	}
}
