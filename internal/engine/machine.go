package engine

import (
	"context"
	"io"
	"math"
	"weak"

	"github.com/filbert-vm/filbert/bytecode"
)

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
	fuel   int64   // steps until the next checkpoint
	thread *Thread // the one that is running
	// stepwise is set while every instruction has to take the general path.
	stepwise bool
	detours  int   // instructions that may take the general path before the next checkpoint
	credit   int64 // bytes that may be allocated before the next census
	runs     int   // runs of the loop on Go's stack
	waiting  int   // threads that wait for the running one
	result   Value // carries the result of a run out of the general path

	Config
	meter
	main      *Thread
	delegates *Delegates
	// Consts is the const table, and Registry a table for the host's own use.
	Consts, Registry *Table
	// DebugInfo makes the compiler emit line instructions.
	DebugInfo bool
	// Host is the machine of package vm that this one is behind.
	Host any
	// Unsaved, if set, runs once as the outermost call from Go ends. It is for
	// writes that a library has buffered.
	Unsaved func() error

	tracer     *tracers
	stragglers []*Errand // those that were left behind, and may still be at work
	serials    uint32
	epoch      uint16
	names      map[string]Value
	words      wordCache
	carried    []Value
	held       []weak.Pointer[header]
	weakRefs   sweptMap[weakKey, weak.Pointer[WeakRef]]
	wrappers   sweptMap[HostKey, weak.Pointer[header]]
	hostErrors sweptMap[weak.Pointer[header], hostError]
}

// Delegates holds the default delegate of each kind. Scripts cannot reach
// these tables, so one set serves every machine.
type Delegates [numKinds]*Table

// NewDelegate returns a table of functions that machines can share.
func NewDelegate(methods ...*Native) *Table {
	t := &Table{header: header{kind: KindTable, flags: flagShared | flagStatic}}
	size := minNodes
	for size < 2*len(methods) {
		size *= 2
	}
	t.nodes, t.free = make([]node, size), int32(size-1)
	for _, method := range methods {
		t.place(Static(method.Name), method.Value())
	}
	return t
}

var noDelegates Delegates

// New returns a machine whose root table is empty, with room for globals keys.
func New(config Config, globals int) *Machine {
	if config.MaxDepth <= 0 {
		config.MaxDepth = DefaultMaxDepth
	}
	m := &Machine{Config: config, delegates: &noDelegates, stepwise: config.Plain}
	// With no limit in force yet, these cannot fail.
	m.fuel, m.credit = math.MaxInt64, math.MaxInt64
	root, _ := m.NewTable(globals)
	m.Consts, _ = m.NewTable(0)
	m.Registry, _ = m.NewTable(0)
	m.main = m.newThread(root, startRegisters, startFrames)
	m.main.state, m.thread = ThreadRunning, m.main
	return m
}

// Setup runs the work that fills a new machine, and then puts the limits in force.
func (m *Machine) Setup(work func(t *Thread) error) error {
	maxSteps, maxMemory := m.MaxSteps, m.MaxMemory
	m.MaxSteps, m.MaxMemory = 0, 0
	err := m.Do(nil, work) //nolint:staticcheck // nil means no context
	if m.MaxSteps, m.MaxMemory = maxSteps, maxMemory; maxMemory > 0 {
		m.credit = maxMemory - (math.MaxInt64 - m.credit)
	}
	return err
}

// SetDelegates installs the default delegates, before any script runs.
func (m *Machine) SetDelegates(d *Delegates) { m.delegates = d }

// Thread returns the running thread, or the main one if no script is running.
func (m *Machine) Thread() *Thread { return m.thread }

// maxNames bounds Machine.names, which compilestring could grow for ever.
const maxNames = 1 << 16

// Name returns the machine's one copy of a literal string. Caches compare
// names by pointer; a second copy would be correct, only slower.
func (m *Machine) Name(s string) Value {
	if textHeaderSize+len(s) >= bytesPerStep { // its steps must not depend on the map
		m.note(textHeaderSize + len(s))
		return copyText(s, 0)
	}
	if v, ok := m.names[s]; ok {
		return v
	}
	if len(s) == 1 {
		return chars[s[0]]
	}
	for _, name := range &kindNames { // so that typeof x == "table" compares pointers
		if name.text() == s {
			return name
		}
	}
	m.note(textHeaderSize + len(s))
	v := copyText(s, 0)
	if m.names == nil || len(m.names) >= maxNames {
		m.names = make(map[string]Value)
	}
	m.names[v.text()] = v
	return v
}

// ScriptName is [Machine.Name] for a text whose length a script has chosen.
func (m *Machine) ScriptName(s string) (Value, error) {
	if len(s) > bytesPerPoll {
		return m.NewString(s)
	}
	return m.Name(s), nil
}

// Int returns i wrapped to the machine's integers.
func (m *Machine) Int(i int64) Value {
	if m.Model.Int32 {
		i = int64(int32(i))
	}
	return Int(i)
}

// Float returns f rounded to the machine's floats.
func (m *Machine) Float(f float64) Value {
	if !m.Model.Double {
		f = float64(float32(f))
	}
	return Float(f)
}

// ToInt converts a number or bool as a C cast on x86 does.
func (m *Machine) ToInt(v Value) int64 {
	i := v.Int()
	if m.Model.Int32 && i != int64(int32(i)) {
		return math.MinInt32
	}
	return i
}

// ToFloat converts a number or bool to the machine's floats, rounding once.
func (m *Machine) ToFloat(v Value) float64 {
	if v.isInt() && !m.Model.Double {
		return float64(float32(int64(v.bits)))
	}
	return v.Float()
}

// Adopt makes a value from Go fit the machine: its number model, and its
// count of memory.
func (m *Machine) Adopt(v Value) Value {
	switch {
	case v.isInt():
		return m.Int(int64(v.bits))
	case v.isFloat():
		return m.Float(v.float())
	case v.is(KindString) && v.ref.flags == flagShared:
		m.note(textHeaderSize + v.textLen())
	}
	return v
}

// serial returns the number that stands for an object's address, so that
// printing and ordering objects gives the same result on every run.
func (m *Machine) serial(v Value) uint32 {
	if v.ref.serial == 0 && v.ref.flags&flagShared == 0 {
		m.serials++
		v.ref.serial = m.serials
	}
	return v.ref.serial
}

// Context returns the context of the innermost call from Go that has one.
func (m *Machine) Context() context.Context {
	if len(m.contexts) == 0 {
		return context.Background()
	}
	return m.contexts[len(m.contexts)-1]
}
