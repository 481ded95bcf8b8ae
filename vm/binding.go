package vm

import (
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A binding is what a machine knows about Go's types. It is filled in as they are
// met, so a new machine pays nothing.
type binding struct {
	bindingOptions
	layouts              map[reflect.Type]*layout
	classes              map[reflect.Type]*goClass
	arrayView, tableView *heap.Class
	scalars              namedScalars
	// lastResult is the class of the pointer that a Go function last returned.
	lastResult *goClass
	// freezing is the call of a function that belongs to data given to ReadOnly.
	freezing activation
	// lent has the pointers into that data which Go has been given.
	lent map[any]bool
	// stored counts the bytes that scripts have put into Go's collections since
	// one was last measured.
	stored int64
}

type bindingOptions struct {
	live  bool // collections are views
	names naming
}

// An activation identifies a call in progress.
type activation struct {
	thread *engine.Thread
	depth  int
}

func (m *Machine) activation() activation {
	t := m.engine.Thread()
	return activation{t, t.Depth()}
}

// WithLiveCollections makes the slices, arrays and maps that scripts reach through
// a live struct or a pointer views of Go's own, and not copies. A view has the
// operators and methods of an array or a table:
//
//	e.Bag[0].Count += 5
//	e.Tags.append("x")
//	e.Flags.seen <- true
func WithLiveCollections() Option { return func(s *settings) { s.binding.live = true } }

// A binder answers the engine's questions about values that came from Go.
type binder Machine

var _ engine.Binder = (*binder)(nil)
