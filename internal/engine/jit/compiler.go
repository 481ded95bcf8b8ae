package jit

import (
	"io"
	"runtime"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/amd64"
	"github.com/filbert-vm/filbert/internal/engine/jit/arm64"
	"github.com/filbert-vm/filbert/internal/engine/jit/execmem"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// DefaultThreshold is the usual [Options.Threshold].
const DefaultThreshold = 100

// Options tune a compiler.
type Options struct {
	// Threshold is how often code is reached before it is compiled.
	Threshold int
	// Eager compiles one instruction at a time, and runs it as machine code even
	// the first time. It is slow, and is for tests.
	Eager bool
	// Listing, if set, gets each trace: its instructions, and their low-level form.
	Listing io.Writer
}

// Stats counts a compiler's work since it was made.
type Stats struct {
	Traces, Bytes int // that have been compiled
	Runs          int // of machine code
	Steps         int // instructions that it has left to the general path
	Drops         int // times that all code was dropped
}

// A Compiler is the [engine.Accelerator] of one machine.
type Compiler struct {
	m       *engine.Machine
	options Options
	encoder lir.Encoder
	err     error // why it has given up
	stats   Stats

	warmUp   int // the heat that is still to be ignored
	patience int // early checkpoints that are left
	live     int // bytes of data at the last mark
	fields   map[field]lir.Mem
	program  *lir.Program // which each trace uses in turn

	code
}

// code is all that is dropped together.
type code struct {
	arena     *execmem.Arena
	used      int32 // of the arena
	size      int   // that, and about how many bytes the rest takes
	full      bool
	recording *trace
	functions []*function
	calls     map[call]*call
	versions  map[place][]*version
	exits     []*exit // by number
	pools     map[poolKey]*pool
	texts     *textPools
	pinned    map[uintptr]heap.Value
}

// The interpreter counts nothing for the compiler, which takes its checkpoints as
// samples. One stands for a thousand steps, so a few make a place hot. A short
// script is over before the first are heeded.
const (
	samplesToCompile = 4
	samplesToWarmUp  = 32
)

// Code that machine code leads to is hot sooner by this factor, since each run that
// leaves for the interpreter costs more than the interpreter alone would.
const contagion = 8

// After an exit to code that is not compiled, up to maxPatience checkpoints come
// at once, to find the way back or to make one hot.
const maxPatience = 8

// Attach gives m a compiler. If machine code cannot run here, m is left as it
// was, and Err says why.
func Attach(m *engine.Machine, options Options) *Compiler {
	options.Threshold = min(max(options.Threshold, 0), maxHeat/2)
	c := &Compiler{m: m, options: options, encoder: amd64.Encoder{}, err: execmem.Supported()}
	if runtime.GOARCH == "arm64" {
		c.encoder = arm64.Encoder{}
	}
	c.warmUp = options.Threshold * samplesToWarmUp / samplesToCompile
	if c.err == nil {
		m.SetAccelerator(c)
	}
	return c
}

// Err returns why the machine only interprets, or nil.
func (c *Compiler) Err() error { return c.err }

// Stats returns what the compiler has done so far.
func (c *Compiler) Stats() Stats { return c.stats }

// Run implements [engine.Accelerator].
func (c *Compiler) Run(atCheckpoint bool) (err error) {
	m, heat := c.m, 1
	sample, follower := 1+c.options.Threshold/samplesToCompile, min(contagion, 1+c.options.Threshold/contagion)
	if atCheckpoint && c.patience == 0 {
		heat = sample
	} else if atCheckpoint {
		heat = follower
	}
	if c.warmUp > 0 {
		c.warmUp -= heat
		return nil
	}
	for goOn := true; goOn && err == nil && m.MayAccelerate(); {
		closure, pc := m.Place()
		if f := (*function)(closure.Fn.Compiled); f != nil && *f.entry(pc) >= stepAtOnce {
			goOn, err = c.enter(*f.entry(pc), f.entry(pc), pc)
		} else {
			goOn, err = c.warm(closure.Fn, pc, heat)
		}
		if heat = follower; goOn && err == nil && m.Fuel <= 0 {
			heat, err = sample, m.Checkpoint()
		}
	}
	return err
}

// warm counts a visit to an instruction that has no entry. Like enter, it reports
// whether to look for an entry at the place where it leaves the machine.
func (c *Compiler) warm(fn *heap.Function, pc *ir.Word, heat int) (goOn bool, err error) {
	if c.warmUp > 0 || c.err != nil { // the code has just been dropped
		return false, nil
	}
	if fn.Compiled == nil && int(fn.Heat)+heat <= c.options.Threshold/2 { // too soon to keep a record of it
		fn.Heat += int32(heat)
		return c.interpret()
	}
	f := c.functionOf(fn)
	if f == nil {
		return false, nil
	}
	if *f.entry(pc) += uintptr(heat); *f.entry(pc) <= uintptr(c.options.Threshold) {
		return c.interpret()
	}
	if *f.entry(pc) = 0; c.lowered(fn) == nil {
		return false, nil
	}
	return c.record(nil)
}

// interpret gives the machine back to its loop, for a short while if it can.
func (c *Compiler) interpret() (goOn bool, err error) {
	if c.patience > 0 {
		c.patience--
		c.m.PollSoon()
	}
	return false, nil
}

// enter runs the code at address, for the instruction at pc, which has entry. It stays
// for as long as the general path only has to run one instruction at a time in between.
func (c *Compiler) enter(address uintptr, entry *uintptr, pc *ir.Word) (goOn bool, err error) {
	for m := c.m; address >= stepAtOnce; address = *entry {
		if address != stepAtOnce {
			thread, frame, slots := unsafe.Pointer(m.Thread()), m.Frame(), unsafe.Pointer(m.Register(0))
			var number int
			if number, m.Fuel = execmem.Run(address, thread, frame, slots, m.Fuel); number == execmem.Refused {
				c.patience = 0
				return false, nil
			}
			c.stats.Runs++
			if c.patience = maxPatience; number == noEntry {
				return true, nil
			}
			e := c.exits[number]
			if e.heat++; e.reason != toStep {
				return c.leave(e)
			}
			entry, pc = e.entry, e.word
		}
		c.stats.Steps++
		if m.SlowPaths--; m.SlowPaths < 0 {
			m.PollSoon()
		}
		if err := m.StepAt(pc); err != nil || !m.MayAccelerate() {
			return true, err
		}
		entry, pc = (*uintptr)(unsafe.Add(unsafe.Pointer(entry), wordSize)), pc.Next()
		if _, next := m.Place(); next != pc {
			break
		}
	}
	return true, nil
}

// leave deals with an exit that is no plain step.
func (c *Compiler) leave(e *exit) (goOn bool, err error) {
	switch c.m.MoveTo(e.word); {
	case e.reason == toCheckpoint:
		return true, nil
	case e.reason == toRefill:
		e.refill()
		return true, c.m.Step()
	case e.reason == toLoop:
		return false, nil
	case int(e.heat-1)*contagion >= c.options.Threshold:
		return c.record(e)
	}
	return c.interpret()
}
