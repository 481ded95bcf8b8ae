package jit

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/execmem"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// maxSize is the most bytes that one machine's code and its records take. Under a
// memory cap they take at most a part of that, out of the room that data leave.
const (
	maxSize   = 64 << 20
	partOfCap = 8
)

// noEntry is the exit that is taken where an instruction has no entry. The
// frame has its place.
const noEntry = 0

func (c *Compiler) limit() int64 {
	if limit := c.m.MaxMemory; limit > 0 {
		return min(maxSize, limit/partOfCap, limit-int64(c.live))
	}
	return maxSize
}

// grow counts more bytes, and reports whether there is room for them.
func (c *Compiler) grow(bytes int) bool {
	if int64(c.size+bytes) > c.limit() {
		c.full = true
		return false
	}
	c.size += bytes
	return true
}

// Drop implements [engine.Accelerator].
func (c *Compiler) Drop() {
	if c.functions == nil {
		return
	}
	for _, f := range c.functions {
		f.source.Compiled = nil
		clear(f.entries) // enter may be about to read one
	}
	for _, v := range c.pinned {
		if class := v.Class(); class != nil {
			class.Unwatch()
		}
	}
	if c.arena != nil {
		c.arena.Release()
	}
	// Code that is dropped again and again is compiled less and less often. What does
	// not fit has to wait even where the threshold is zero.
	wait := c.options.Threshold
	if c.full {
		wait = max(wait, 1)
	}
	c.code = code{}
	c.stats.Drops++
	drops := min(c.stats.Drops, 64)
	c.warmUp = wait * drops * drops * samplesToWarmUp / samplesToCompile
}

// Marked implements [engine.Accelerator]. Code is not to keep anything alive, or
// to take room that data need.
func (c *Compiler) Marked(live int) {
	c.live = live
	stale := int64(c.size) > c.limit()
	for _, f := range c.functions {
		stale = stale || !c.m.Reached(f.source.Value())
	}
	for _, v := range c.pinned {
		stale = stale || !c.m.Reached(v)
	}
	if stale {
		c.Drop()
	}
}

// newTrace begins to record from an exit, or else from a new entry.
func (c *Compiler) newTrace(from *exit) *trace {
	if c.program == nil {
		c.program, c.fields = &lir.Program{Single: !c.m.Model.Double}, map[field]lir.Mem{}
	}
	if c.exits == nil {
		c.exits = []*exit{noEntry: nil}
		c.calls, c.versions = map[call]*call{}, map[place][]*version{}
		c.pools, c.pinned = map[poolKey]*pool{}, map[uintptr]heap.Value{}
	}
	p := c.program
	p.Code, p.Offsets, p.Notes = p.Code[:0], p.Offsets[:0], nil
	t := &trace{Program: p, compiler: c, m: c.m, from: from, ended: from == nil, start: p.NewLabel()}
	if c.recording = t; from != nil {
		t.place, t.state, t.misses = from.place, *from.state.clone(), from.misses
		t.Bind(t.start)
	}
	return t
}

// aside puts the code that emit writes out of the way, after the trace.
func (t *trace) aside(emit func()) {
	t.Code, t.rare = t.rare, t.Code
	emit()
	t.Code, t.rare = t.rare, t.Code
}

// finish adds the code that is rarely run, and that of the exits.
func (t *trace) finish(firstExit int) {
	t.end()
	t.RemoveDeadStores()
	t.Code = append(t.Code, t.rare...)
	epilogues := map[*call]lir.Label{}
	for _, e := range t.exits {
		if epilogues[e.call] == 0 {
			epilogues[e.call] = t.epilogue(e.call)
		}
	}
	for i, e := range t.exits {
		t.Emit(lir.Instr{Op: lir.Bind, To: e.label})
		t.Move(lir.T0, lir.Imm(int64(firstExit+i)))
		t.Jump(epilogues[e.call])
	}
}

// epilogue writes the way back to Go from a call, and returns its label.
func (t *trace) epilogue(c *call) lir.Label {
	start := t.NewLabel()
	t.Emit(lir.Instr{Op: lir.Bind, To: start})
	t.Store(t.at(lir.Thread, threadFrame), t.addressOf(lir.T1, frameAt(c.depth)))
	for ; c.isInlined(); c = c.returnsTo.call {
		t.writeFrame(c)
	}
	t.Emit(lir.Instr{Op: lir.Return})
	return start
}

// install puts a trace in the arena, and makes the exit that it is from lead to it.
// It reports false if it has had to drop all code instead.
func (c *Compiler) install(t *trace) bool {
	const alignment = 16
	c.recording = nil
	t.finish(len(c.exits))
	if c.options.Listing != nil {
		fmt.Fprintf(c.options.Listing, "trace at %#x\n%v\n", c.used, t.Program)
	}
	origin := c.used
	bytes, sites := c.encoder.Encode(t.Program, origin)
	c.used = (origin + int32(len(bytes)) + alignment - 1) &^ (alignment - 1)
	if c.grow(int(c.used-origin) + t.recordsSize()); !c.full {
		c.err = c.write(origin, bytes, t.from)
	}
	if c.full || c.err != nil {
		if c.Drop(); c.err != nil {
			c.m.SetAccelerator(nil)
		}
		return false
	}
	c.stats.Traces, c.stats.Bytes = c.stats.Traces+1, c.stats.Bytes+len(bytes)
	t.noteSites(sites)
	c.exits = append(c.exits, t.exits...)
	for _, v := range t.versions {
		v.offset, v.label = t.Offsets[v.label], 0
		c.versions[v.place] = append(c.versions[v.place], v)
	}
	for _, e := range t.entries {
		if e.call.fn.entries[e.index] = c.arena.Address(t.Offsets[e.label]); e.steps {
			e.call.fn.entries[e.index] = stepAtOnce
		}
	}
	return true
}

func (c *Compiler) write(origin int32, bytes []byte, from *exit) (err error) {
	if c.arena == nil {
		if c.arena, err = execmem.New(maxSize); err != nil {
			return err
		}
	}
	var links []int32
	first := origin
	if from != nil && len(from.sites) > 0 {
		links, first = from.sites, slices.Min(from.sites)
	}
	return c.arena.Write(first, c.used, func(memory []byte) {
		copy(memory[origin:], bytes)
		for _, site := range links {
			c.encoder.Retarget(memory, site, origin)
		}
	})
}

// noteSites gives each exit that can be compiled the jumps that lead to it. The
// exit's own jump is one of them, for any branch that cannot reach far.
func (t *trace) noteSites(sites []lir.Site) {
	exits := make([]*exit, len(t.Offsets))
	for _, e := range t.exits {
		exits[e.label] = e
	}
	own := len(sites) - len(t.exits)
	for i, site := range sites {
		e := exits[site.To]
		if i >= own {
			e = t.exits[i-own]
		}
		if e != nil && e.reason == toCompile {
			e.sites = append(e.sites, site.Offset)
		}
	}
}

// recordsSize returns about how many bytes Go keeps for the trace.
func (t *trace) recordsSize() int {
	size := len(t.exits)*int(unsafe.Sizeof(exit{})) + len(t.versions)*int(unsafe.Sizeof(version{}))
	count := func(s *state) {
		if s != nil {
			size += int(unsafe.Sizeof(*s)) + len(s.facts)*int(unsafe.Sizeof(fact{}))
		}
	}
	for _, e := range t.exits {
		count(e.state)
	}
	for _, v := range t.versions {
		count(v.state)
	}
	return size
}
