package vm

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A walk is what keeps a conversion of nested data, in either direction, from
// exhausting the host. Data can be cyclic, very deep, or small with so much
// sharing that its copy is huge. K identifies a container.
type walk[K comparable] struct {
	m     *Machine
	depth int
	open  map[K]struct{} // the containers on the path, past its first few
	// bytes is the size of the copy so far. The machine cannot count that
	// itself, since it cannot reach the copy.
	bytes int64
}

// Most data is shallow, and a cycle will show itself further down.
const uncheckedDepth = 32

// maxDepth is how deep data may be nested. JavaScript engines give WebAssembly
// little stack.
func maxDepth() int {
	if runtime.GOARCH == "wasm" {
		return 250
	}
	return 10_000
}

var errCycle = errors.New("the data contains itself")

// descend is called on the way into any nested value, and ascend on the way out.
// The zero K stands for something that is no container.
func (w *walk[K]) descend(container K) error {
	if w.depth++; w.depth > maxDepth() {
		return fmt.Errorf("the data is nested more than %d deep", maxDepth())
	}
	if w.depth <= uncheckedDepth || container == *new(K) {
		return nil
	}
	if _, ok := w.open[container]; ok {
		return errCycle
	}
	if w.open == nil {
		w.open = make(map[K]struct{})
	}
	w.open[container] = struct{}{}
	return nil
}

func (w *walk[K]) ascend(container K) {
	if w.depth--; w.depth >= uncheckedDepth {
		delete(w.open, container)
	}
}

// valueBytes is the least that an item counts for, so that a limit on bytes is
// one on time as well.
const valueBytes = 16

// spend pays for copying n items of a size.
func (w *walk[K]) spend(n int, size uintptr) error {
	e := w.m.engine
	w.bytes += int64(min(n, budget.MaxObjectSize)) * int64(min(size, budget.MaxObjectSize))
	switch {
	case e.MaxMemory > 0 && w.bytes > e.MaxMemory && e.MaxMemory < budget.MaxObjectSize:
		return e.Reserve(int(e.MaxMemory) + 1) // fails, and stops the script
	case w.bytes >= budget.MaxObjectSize:
		return fmt.Errorf("a copy of the data would take %d MiB or more", budget.MaxObjectSize>>20)
	}
	if size < valueBytes {
		return e.ChargeBytes(n)
	}
	return e.Charge(n)
}

// A pathError says where in nested data a conversion failed.
type pathError struct {
	steps []string // innermost first: ".name" or "[key]"
	err   error
}

// at adds a step to the front of err's path.
func at(step string, err error) error {
	if e, ok := err.(*pathError); ok { //nolint:errorlint // a wrapped one is about other data
		e.steps = append(e.steps, step)
		return e
	}
	return &pathError{[]string{step}, err}
}

func atIndex(i int, err error) error { return at(fmt.Sprintf("[%d]", i), err) }

func atKey(key engine.Value, err error) error {
	if key.Kind() == heap.KindString {
		return at(fmt.Sprintf("[%.40q]", key.Text()), err)
	}
	return at("["+key.String()+"]", err)
}

func (e *pathError) Error() string {
	const shown = 8
	steps, rest := slices.Clone(e.steps[max(0, len(e.steps)-shown):]), ""
	if slices.Reverse(steps); len(e.steps) > shown {
		rest = "..."
	}
	return strings.TrimPrefix(strings.Join(steps, ""), ".") + rest + ": " + e.err.Error()
}

func (e *pathError) Unwrap() error { return e.err }

// describeGo names the type of x for a message.
func describeGo(x any) string {
	v := reflect.ValueOf(x)
	switch {
	case !v.IsValid():
		return "nil"
	case isNil(v):
		return "a nil " + v.Type().String()
	}
	return v.Type().String()
}

func isNil(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface, reflect.Func, reflect.Chan:
		return v.IsNil()
	}
	return false
}

// catch, when deferred, turns a panic in the host's code into an error.
func catch(err *error) {
	if p := recover(); p != nil {
		*err = engine.Recovered(p)
	}
}
