// Package save writes all that a machine holds to a file, and reads it into another.
// docs/save-format.md describes the file.
//
//	wire/       the container: numbered records that refer to each other
//	godata/     Go's values
//	position/   places in private code as places in bytecode
//	bindings.go the names of what the host has given, and owners.go its variables
//	write*.go   one record for each object, in the order in which they are met
//	read*.go    the inverse, and commit.go, which alone changes the machine
//
// Invariants:
//   - A file depends on no address, cache, private instruction or step count.
//   - Neither direction recurses through the data.
//   - A file is not trusted, and a failed restore has changed nothing.
//
// Package vm is the host: it knows what Go's values stand for.
package save

import (
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// A Value is any Squirrel value.
type Value = engine.Value

// ErrUnsaveable is the cause when something cannot be saved.
var ErrUnsaveable = godata.ErrUnsaveable

// A Setup is how the host has set a machine up. A file has none of it but names.
type Setup struct {
	Machine  *engine.Machine
	Bindings *Bindings
	Types    *godata.Types
	// Classes are those that the host has made for Go's types so far.
	Classes []HostClass
	// Room is how much the last save has needed, which spares the next one growing to it.
	Room *int
	// GoFunc returns the func that a native function has been made of, if there is one.
	GoFunc func(*engine.Native) reflect.Value
}

// A HostClass is a class whose instances carry Go data. It keeps its identity in a
// restore, and the file only gives its content.
type HostClass struct {
	Class *heap.Class
	// It is known by its Type, or by its Name if it has none or that has been renamed.
	Type reflect.Type
	Name string
	// Members are those that the host has put in. Of two with one key, the later counts.
	Members []Member
}

// A Member is a member of a class.
type Member struct {
	Name  string
	Value Value
}

// A HostWriter writes what only the host understands.
type HostWriter interface {
	godata.HandleWriter
	// WriteState writes what the host remembers besides the machine's objects.
	WriteState() error
	// WriteData writes the Go side of an object. For a table or an array, that is its origin.
	WriteData(obj Value) error
	// OriginalOf returns the bound function that calls the same Go function as n, or nil.
	OriginalOf(n *engine.Native) *engine.Native
}

// A HostReader is the inverse of a [HostWriter]. It changes nothing but through
// [Reader.OnCommit].
type HostReader interface {
	godata.HandleReader
	ReadState(in *wire.Reader)
	ReadData(in *wire.Reader, obj Value)
	// CheckLibraryData returns an error if obj cannot carry the data of a library.
	CheckLibraryData(obj Value) error
	// FindClass returns the class for a type, or with a nil type that of a name. It
	// returns the zero HostClass if there is none.
	FindClass(typ reflect.Type, name string) (HostClass, error)
	// Shown returns the Go types that the host has shown to the machine.
	Shown() []reflect.Type
}

// What carries an object's Go data. The numbers are stored data, like all below.
const (
	dataNone = iota
	dataLibrary
	dataHost
	numDataTags
)

// The bits in the flags of a machine.
const (
	machineInt32 = 1 << iota
	machineDouble
	machineDebugInfo
	machineFlags
)

// The bits in the flags of a class.
const (
	classHosted = 1 << iota
	classOfHost
	classLocked
	classStandIn
	classPrivate
	classFlags
)

// The bits in the flags of a table or an array.
const (
	hasOrigin = 1 << iota
	hasDelegate
	containerFlags

	hasMoves = hasDelegate // which no array has
)

// The states of a generator.
const (
	generatorDead = iota
	generatorRunning
	generatorSuspended
	numGeneratorStates
)

// threadStates lists the states of a thread by their numbers in a file.
var threadStates = [...]engine.ThreadState{engine.ThreadIdle, engine.ThreadSuspended, engine.ThreadPaused, engine.ThreadRunning}

// maxSharedLayout is the most nodes in a layout that has a record of its own.
const maxSharedLayout = 64

// bit returns flag if it is on.
func bit(flag int, on bool) int {
	if on {
		return flag
	}
	return 0
}

// registryClasses returns the classes of the libraries, which keep them in the
// registry, each with its base.
func registryClasses(m *engine.Machine) (all []HostClass) {
	known := make(map[*heap.Class]bool)
	for _, e := range sortedEntries(m.Registry) {
		name := e.key.Text()
		for c := e.value.Class(); name != "" && c != nil && c.IsHosted() && !known[c]; c, name = c.Base(), name+".base" {
			known[c], all = true, append(all, HostClass{Class: c, Name: name})
		}
	}
	return all
}
