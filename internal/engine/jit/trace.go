package jit

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// An exit is a way from machine code back to Go.
type exit struct {
	place
	word   *ir.Word // the place's pc
	entry  *uintptr // and its item of entries
	reason reason
	misses uint8 // how many guards of the instruction have failed on the way here
	heat   int32
	state  *state  // for toCompile
	sites  []int32 // the jumps that lead to it
	refill func()  // for toRefill
	label  lir.Label
}

type reason uint8

const (
	toCompile    reason = iota // there is no code yet for what follows
	toStep                     // the instruction takes the general path
	toLoop                     // the loop runs it with less ado
	toRefill                   // it takes the general path, because a pool is empty
	toCheckpoint               // the fuel has run out, or Go wants the goroutine
)

// An entry is code that can be run knowing nothing.
type entry struct {
	place
	label lir.Label
	steps bool // for the values that were seen, it does nothing but take the general path
}

// A trace is code that is being recorded.
type trace struct {
	*lir.Program
	compiler *Compiler
	m        *engine.Machine
	start    lir.Label
	rare     []lir.Instr // see aside

	// The code so far ends before the instruction at place, in state, unless it
	// has ended for good.
	place
	state state
	ended bool

	// The instruction that is being translated.
	in                   *ir.Instr
	misses               uint8
	miss, slow           lir.Label
	edges                []*exit // the other places where it can lead
	owedBytes, owedSteps int64   // for the objects that it is to take
	stepped              bool    // it always takes the general path
	crowded              bool    // it needs more registers than there are

	from *exit // which is to lead to start, or nil

	clock   int // counts uses of registers
	started int // the clock at the start of the instruction
	lastUse [2][lir.MaxRegisters]int

	exits    []*exit
	entries  []entry
	versions []*version
}

const (
	// A trace ends after maxTrace low-level instructions, well within the reach
	// of any processor's branches.
	maxTrace = 4000
	// From genericMisses on, an instruction gets slower code that suits more
	// values, and from maxMisses on it takes the general path.
	genericMisses = 4
	maxMisses     = 8
)

// record compiles and runs the code from the machine's place on, which the exit
// from has just led to unless it is nil. Its results are those of enter.
func (c *Compiler) record(from *exit) (goOn bool, err error) {
	if c.recording != nil { // a native function that it has called is running a script
		c.install(c.recording)
		return true, nil
	}
	t := c.newTrace(from)
	for err == nil && len(t.Code) < maxTrace && c.m.MayAccelerate() {
		isEntry := t.ended
		if isEntry && !t.begin() || t.misses == 0 && t.call.fn.meets[t.index] && t.merge() {
			break
		}
		if t.translate(); c.options.Eager {
			break
		} else if isEntry && t.stepped {
			t.entries[len(t.entries)-1].steps = true
		}
		if err = c.m.Step(); c.recording != t {
			return true, err
		}
		t.follow()
	}
	if c.options.Eager && from != nil {
		return c.runAtOnce(t)
	}
	c.install(t)
	return true, err
}

// runAtOnce installs a trace that the interpreter has not run, and takes the exit
// that leads to it again.
func (c *Compiler) runAtOnce(t *trace) (goOn bool, err error) {
	t.end()
	again, inlined := t.NewLabel(), t.from.call
	t.Bind(again)
	t.Binary(lir.Sub, lir.Frame, lir.Frame, lir.Imm(int64(frameAt(inlined.depth).Offset)))
	t.Binary(lir.Sub, lir.Slots, lir.Slots, lir.Imm(int64(inlined.base.bits().Offset)))
	for ; inlined != nil; inlined = inlined.returnsTo.call {
		if inlined.manner == asMetamethod {
			t.AddMem(t.at(lir.Thread, threadPinned), -1)
		}
	}
	t.state = newState()
	t.fillRegisters(t.from.state)
	t.Jump(t.start)
	if !c.install(t) {
		return false, nil
	} else if !c.m.MayAccelerate() { // what the instruction needs has been made, and calls for a poll
		return true, c.m.Step()
	}
	return c.enter(c.arena.Address(t.Offsets[again]), nil, nil)
}

// begin starts an entry at the machine's place, unless that has one.
func (t *trace) begin() bool {
	closure, pc := t.m.Place()
	f := t.compiler.lowered(closure.Fn)
	if f == nil || *f.entry(pc) >= stepAtOnce {
		return false
	}
	p := place{&f.root, f.indexOf(pc)}
	if slices.ContainsFunc(t.entries, func(e entry) bool { return e.place == p }) {
		return false
	}
	t.place, t.state, t.ended = p, newState(), false
	t.entries = append(t.entries, entry{place: p, label: t.NewLabel()})
	t.Bind(t.entries[len(t.entries)-1].label)
	return true
}

// follow goes on along the edge that the interpreter has just taken.
func (t *trace) follow() {
	closure, pc := t.m.Place()
	taken := func(p place) bool { return closure != nil && p.pc() == pc }
	if !t.ended && taken(t.place) {
		return
	}
	t.end()
	if i := slices.IndexFunc(t.edges, func(e *exit) bool { return taken(e.place) }); i >= 0 {
		e := t.edges[i]
		t.exits = slices.DeleteFunc(t.exits, func(other *exit) bool { return other == e })
		t.Bind(e.label)
		t.place, t.state, t.ended = e.place, *e.state, false
	}
}

// end leaves the rest to be compiled when it is reached.
func (t *trace) end() {
	if !t.ended {
		t.leave(t.addExit(&exit{place: t.place, state: t.state.clone(), misses: t.misses}))
	}
}

func (t *trace) leave(to lir.Label) {
	if !t.ended {
		t.Jump(to)
	}
	t.ended = true
}

func (t *trace) addExit(e *exit) lir.Label {
	e.label, e.word, e.entry = t.NewLabel(), e.pc(), &e.call.fn.entries[e.index]
	t.exits = append(t.exits, e)
	return e.label
}

// edge returns a label at which the script goes on with another instruction of
// this call, in the present state.
func (t *trace) edge(index int) lir.Label {
	e := &exit{place: place{t.call, index}, state: t.state.clone()}
	t.edges = append(t.edges, e)
	return t.addExit(e)
}

// missed returns the label for a guard that fails because the values are unlike
// those that were seen. The instruction is compiled again for them.
func (t *trace) missed() lir.Label {
	if t.miss == 0 {
		s := t.state.clone()
		s.dropRegisters() // they may change before a later guard
		t.miss = t.addExit(&exit{place: t.place, state: s, misses: t.misses + 1})
	}
	return t.miss
}

// slowPath returns the label for a case that the general path has to run.
func (t *trace) slowPath() lir.Label {
	if t.slow == 0 {
		t.slow = t.addExit(&exit{place: t.place, reason: toStep})
	}
	return t.slow
}

// step leaves the instruction to the general path.
func (t *trace) step() {
	t.stepped = t.stepped || !t.ended
	t.leave(t.slowPath())
}

// retry leaves the instruction to be compiled on a later run, when what it needs
// will have been made.
func (t *trace) retry() { t.leave(t.missed()) }

func (t *trace) generic() bool { return t.misses >= genericMisses }

// charge counts steps for an instruction that has been done, and has led to t.place.
func (t *trace) charge(steps int64) (out lir.Label) {
	out = t.addExit(&exit{place: t.place, reason: toCheckpoint})
	t.Emit(lir.Instr{Op: lir.Countdown, D: lir.Fuel, B: lir.Imm(steps), To: out})
	return out
}

// chargeTurn is charge for a loop or a call, which can lead here again. The fuel alone
// would let a thousand turns that all miss the cache keep Go's collector waiting.
func (t *trace) chargeTurn(steps int64) { t.Emit(lir.Instr{Op: lir.Yield, To: t.charge(steps)}) }

// needFuel guards that an instruction can pay some steps without running out.
func (t *trace) needFuel(steps int64) {
	if t.owedSteps += steps; steps > 0 {
		t.Branch(lir.Fuel, lir.NotGreater, lir.Imm(t.owedSteps), t.slowPath())
	}
}

// pay counts the steps that needFuel has found.
func (t *trace) pay(steps int64) {
	if steps > 0 {
		t.Binary(lir.Sub, lir.Fuel, lir.Fuel, lir.Imm(steps))
	}
}
