package engine

import (
	"io"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A Value is any Squirrel value.
type Value = heap.Value

// A Config holds what is fixed when a machine is made.
type Config struct {
	Model          bytecode.Model
	Stdout, Stderr io.Writer
	MaxSteps       int64  // in one call from Go; 0 means no limit
	MaxMemory      int64  // bytes of live data; 0 means no limit
	MaxDepth       int    // frames in one thread; 0 means DefaultMaxDepth
	Seed           uint32 // of rand
	Dialect31      bool   // source is in the grammar of Squirrel 3.1
	// Release says what wrote the bytecode that is loaded. If nil, each file's
	// own guess is taken.
	Release *bytecode.Release
	// Plain turns off folding and the fast forms, so that tests can check them
	// against the general path.
	Plain bool
}

// DefaultMaxDepth is the default for [Config.MaxDepth].
const DefaultMaxDepth = 200_000

// A Machine is one Squirrel state: its globals, its threads and its limits.
// One goroutine uses it at a time.
type Machine struct {
	thread *Thread // the one that is running
	// stepwise is set while every instruction has to take the general path.
	stepwise bool
	heap.Heap

	runs      int   // runs of the loop on Go's stack
	waiting   int   // threads that wait for the running one
	result    Value // carries the result of a run out of the general path
	timeSlice timeSlice
	// atCheckpoint tells a count that the running thread is between two instructions.
	atCheckpoint bool

	Config
	main      *Thread
	delegates *Delegates
	// DebugInfo makes the compiler emit line instructions.
	DebugInfo bool
	// Compiler, if set, is idle, and has the memory of the last compilestring.
	Compiler *compiler.Compiler
	// Host is the machine of package vm that this one is behind.
	Host any
	// Binder is nil if there is none.
	Binder Binder
	// Codecs are how saved games hold the Go data of its libraries.
	Codecs Codecs
	// Unsaved, if set, runs once as the outermost call from Go ends. It is for
	// writes that a library has buffered.
	Unsaved func() error

	accelerator Accelerator // or nil
	tracer      *tracers
	// spareTrace is ready for the next stop. Go can make even a small allocation
	// wait for its collector, when a cancelled call should return.
	spareTrace []StackFrame
	missing    missingNames
}

// Delegates holds the default delegate of each kind. Scripts cannot reach
// these tables, so one set serves every machine.
type Delegates [heap.NumKinds]*heap.Table

// NewDelegate returns a table of functions that machines can share.
func NewDelegate(methods ...*Native) *heap.Table {
	keys, values := make([]Value, len(methods)), make([]Value, len(methods))
	for i, method := range methods {
		keys[i], values[i] = heap.Static(method.Name), method.Value()
	}
	return heap.NewStaticTable(keys, values)
}

var noDelegates Delegates

// New returns a machine whose root table is empty, with room for globals keys.
func New(config Config, globals int) *Machine {
	if config.MaxDepth <= 0 {
		config.MaxDepth = DefaultMaxDepth
	}
	m := &Machine{Config: config, delegates: &noDelegates, stepwise: config.Plain}
	m.Init((*owner)(m), config.Model, config.Plain)
	root, _ := m.NewTable(globals) // with no limit in force yet, it cannot fail
	m.main = m.newThread(root, startRegisters, startFrames)
	m.main.state, m.thread = ThreadRunning, m.main
	return m
}

// Setup runs the work that fills a new machine, and then puts the limits in force.
func (m *Machine) Setup(work func(t *Thread) error) error {
	err := m.Do(nil, work) //nolint:staticcheck // nil means no context
	m.SetMaxSteps(m.MaxSteps)
	m.Cap(m.MaxMemory)
	return err
}

// SetDelegates installs the default delegates, before any script runs.
func (m *Machine) SetDelegates(d *Delegates) { m.delegates = d }

// Thread returns the running thread, or the main one if no script is running.
func (m *Machine) Thread() *Thread { return m.thread }

// Load returns a closure for the main function of a file that has been
// verified, and has the machine's model. Its extern literals are indexes into externs.
func (m *Machine) Load(file *bytecode.File, release bytecode.Release, externs []Value) (*heap.Closure, error) {
	unit, err := m.NewUnit(file, release, externs)
	if err != nil {
		return nil, err
	}
	if m.tracer != nil {
		m.tracer.loaded(file)
	}
	c := m.NewClosure(m.NewFunction(file.Main, unit), m.thread.root)
	return c, c.MakeDefaults(&m.Heap) // a file does not hold their values
}
