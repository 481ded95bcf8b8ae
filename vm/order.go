package vm

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// An entry is one of a map's, with its key as scripts see it.
type entry struct {
	key          engine.Value
	goKey, value reflect.Value
}

// sortedEntries returns the entries of a map in the same order on every run.
// Scripts can see the order, and Go's is random.
func sortedEntries(x reflect.Value, encode func(key reflect.Value) (engine.Value, error)) ([]entry, error) {
	entries := make([]entry, 0, x.Len())
	for it := x.MapRange(); it.Next(); {
		goKey, value := it.Key(), it.Value()
		key, err := encode(goKey)
		if err != nil {
			return nil, fmt.Errorf("a key of %v: %w", x.Type(), err)
		} else if key.IsNull() {
			return nil, fmt.Errorf("a key of %v is nil, which a table cannot hold", x.Type())
		}
		entries = append(entries, entry{key, goKey, value})
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if order := compareKeys(a.key, b.key); order != 0 {
			return order
		}
		return compareContent(a.goKey, b.goKey, true)
	})
	return entries, nil
}

func compareKeys(a, b engine.Value) int {
	return cmp.Or(cmp.Compare(a.Kind(), b.Kind()), cmp.Compare(a.Text(), b.Text()),
		cmp.Compare(a.Float(), b.Float()), cmp.Compare(a.Int(), b.Int()))
}

// compareContent orders two values of one type by their numbers and strings. It
// follows at most one pointer, and never looks at an address.
func compareContent(a, b reflect.Value, follow bool) (order int) {
	switch kind := a.Kind(); {
	case a.CanInt():
		return cmp.Compare(a.Int(), b.Int())
	case a.CanUint():
		return cmp.Compare(a.Uint(), b.Uint())
	case a.CanFloat():
		return cmp.Compare(a.Float(), b.Float())
	case kind == reflect.String:
		return cmp.Compare(a.String(), b.String())
	case kind == reflect.Bool:
		return compareBools(a.Bool(), b.Bool())
	case kind == reflect.Struct:
		for i := 0; order == 0 && i < a.NumField(); i++ {
			order = compareContent(a.Field(i), b.Field(i), follow)
		}
	case kind == reflect.Array:
		for i := 0; order == 0 && i < a.Len(); i++ {
			order = compareContent(a.Index(i), b.Index(i), follow)
		}
	case kind == reflect.Interface || kind == reflect.Pointer && follow:
		if a.IsNil() || b.IsNil() {
			return compareBools(!a.IsNil(), !b.IsNil())
		} else if a, b = a.Elem(), b.Elem(); a.Type() != b.Type() {
			return cmp.Compare(a.Type().String(), b.Type().String())
		}
		return compareContent(a, b, follow && kind == reflect.Interface)
	}
	return order
}

func compareBools(a, b bool) int { return cmp.Compare(heap.Bool(a).Int(), heap.Bool(b).Int()) }
