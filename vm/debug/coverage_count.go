package debug

import (
	"maps"
	"weak"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
)

// A counter is the tracer of a [Coverage].
type counter struct {
	m         *engine.Machine
	lines     engine.LineTracker[*counts]
	functions map[function]*counts
	// twins holds function.twin where that is not 0. It keeps no code alive.
	twins   map[weak.Pointer[bytecode.Proto]]int
	sweepAt int

	size    int // about the bytes in functions
	full    bool
	leftOut string // the first script for which there was no room
}

// counts are those of one function.
type counts struct {
	calls  int64
	lines  map[int]int64
	isFile bool // it is a file's top level, which the report does not list
}

// A script that goes on compiling could make counts for ever. There is room for
// about a million lines.
const (
	maxCountsSize   = 48 << 20
	sizePerFunction = 256
	sizePerLine     = 32
)

func (c *counter) Begin()                                     {}
func (c *counter) End()                                       {}
func (c *counter) Poll(*engine.Thread)                        {}
func (c *counter) Thrown(*engine.Thread, *engine.Error) error { return nil }

func (c *counter) Loaded(file *bytecode.File) {
	if c.full && c.functions[countedAs(file, file.Main)] == nil {
		return
	}
	if len(c.twins) >= c.sweepAt {
		maps.DeleteFunc(c.twins, func(p weak.Pointer[bytecode.Proto], _ int) bool { return p.Value() == nil })
		c.sweepAt = 2*len(c.twins) + 64
	}
	seen := map[function]int{}
	for p := range engine.Functions(file) {
		first := countedAs(file, p)
		id := first
		if id.twin, seen[first] = seen[first], seen[first]+1; id.twin > 0 {
			c.twins[weak.Make(p)] = id.twin
		}
		c.add(id, file, p)
	}
}

func (c *counter) add(id function, file *bytecode.File, p *bytecode.Proto) {
	fn := c.functions[id]
	if fn == nil {
		if c.size > maxCountsSize {
			c.leaveOut(file)
			return
		}
		fn = &counts{lines: map[int]int64{}, isFile: p == file.Main}
		c.functions[id.clone()] = fn
		c.size += sizePerFunction + len(id.name) + len(id.source)
	}
	for pc, line := range engine.LineStarts(file, p) {
		if _, known := fn.lines[line]; known || engine.IsEnding(p, pc) { // a closing brace is no code
			continue
		}
		if c.size += sizePerLine; c.size > maxCountsSize {
			c.leaveOut(file)
			return
		}
		fn.lines[line] = 0
	}
}

func (c *counter) leaveOut(file *bytecode.File) {
	if !c.full {
		c.full, c.leftOut = true, countedAs(file, file.Main).clone().source
	}
}

// countedAs keeps a file's top level, which is called main, apart from a function
// of that name on its first line.
func countedAs(file *bytecode.File, p *bytecode.Proto) function {
	id := functionOf(p)
	if p == file.Main {
		return function{source: id.source}
	}
	return id
}

// countsOf returns nil for a function that has been left out.
func (c *counter) countsOf(file *bytecode.File, p *bytecode.Proto) *counts {
	id := countedAs(file, p)
	if c.functions[id] == nil && !c.full { // the file is older than the counter
		c.Loaded(file)
	}
	id.twin = c.twins[weak.Make(p)]
	return c.functions[id]
}

func (c *counter) Step(t *engine.Thread) error {
	tracked, at := c.lines.Step(t)
	if tracked == nil || *tracked == nil {
		return nil
	}
	fn := *tracked
	if at.Call {
		fn.calls++
	}
	for _, line := range at.Lines {
		if n, counted := fn.lines[int(line)]; counted {
			fn.lines[int(line)] = n + 1
		}
	}
	return nil
}
