package engine

// Tools work in source lines, and code compiled without -d has no instruction
// that announces one. So a line starts where the function's line table says that
// a statement does. That a line is merely current would not do: the jump that
// closes a loop belongs to the last line of its body, even when an if has skipped
// that line.

import (
	"iter"
	"sort"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// Functions yields each function of a file, the main one first.
func Functions(file *bytecode.File) iter.Seq[*bytecode.Proto] {
	return func(yield func(*bytecode.Proto) bool) {
		for pending := []*bytecode.Proto{file.Main}; len(pending) > 0 && yield(pending[0]); {
			pending = append(pending[1:], pending[0].Functions...)
		}
	}
}

// LineStarts yields the instructions of p, a function of file, at which a line
// starts, with the line's number. Statements that follow each other on one line
// start it once.
func LineStarts(file *bytecode.File, p *bytecode.Proto) iter.Seq2[int, int] {
	return func(yield func(pc, line int) bool) {
		jumpedFrom := earliestJumps(p)
		line, lineStart, scanned := 0, 0, 0
		entries := statementEntries(p)
		for i, entry := range entries {
			switch {
			case entry.Number <= 0 || entry.Start < scanned || entry.Start >= len(p.Code):
				continue
			case i+1 < len(entries) && entries[i+1].Start == entry.Start: // it has no code
				continue
			case p == file.Main && IsEnding(p, entry.Start): // its line is the end of the file
				continue
			}
			entered := entry.Number != line
			for ; scanned <= entry.Start; scanned++ {
				from, isTarget := jumpedFrom[scanned]
				entered = entered || isTarget && from < lineStart
			}
			if line = entry.Number; entered {
				if lineStart = entry.Start; !yield(entry.Start, line) {
					return
				}
			}
		}
	}
}

// endsInnerLine reports whether lines[i] is the second of a pair, which marks a
// line inside a statement.
func endsInnerLine(lines []bytecode.Line, i int) bool { return i >= 2 && lines[i] == lines[i-1] }

// statementEntries returns the line table without the inner lines of statements.
func statementEntries(p *bytecode.Proto) []bytecode.Line {
	entries := make([]bytecode.Line, 0, len(p.Lines))
	for i := 0; i < len(p.Lines); i++ {
		if i+1 < len(p.Lines) && endsInnerLine(p.Lines, i+1) {
			i++
		} else {
			entries = append(entries, p.Lines[i])
		}
	}
	return entries
}

// StatementLine returns the line of the last statement that starts at or before
// instruction pc. An error there may blame another of its lines.
func StatementLine(p *bytecode.Proto, pc int) int {
	if len(p.Lines) == 0 {
		return 0
	}
	i := sort.Search(len(p.Lines), func(i int) bool { return p.Lines[i].Start > pc }) - 1
	for endsInnerLine(p.Lines, i) {
		i -= 2
	}
	return p.Lines[max(i, 0)].Number
}

// IsEnding reports whether the code from pc on is only the return that a compiler
// puts at the end of each function.
func IsEnding(p *bytecode.Proto, pc int) bool {
	for pc < len(p.Code)-1 && p.Code[pc].Op == bytecode.OpLine {
		pc++
	}
	return pc == len(p.Code)-1 && p.Code[pc].Op == bytecode.OpReturn && p.Code[pc].Arg0 == bytecode.NoRegister
}

// jumpTarget returns where instruction pc may go, if it is a jump between statements.
func jumpTarget(p *bytecode.Proto, pc int) (target int, ok bool) {
	switch in := p.Code[pc]; in.Op {
	case bytecode.OpJmp, bytecode.OpJz, bytecode.OpJCmp, bytecode.OpForEach, bytecode.OpPushTrap:
		return pc + 1 + int(in.Arg1), true
	}
	return 0, false
}

// earliestJumps maps each target of a jump to the first jump that goes there.
func earliestJumps(p *bytecode.Proto) map[int]int {
	jumps := map[int]int{}
	for pc := len(p.Code) - 1; pc >= 0; pc-- {
		if target, ok := jumpTarget(p, pc); ok {
			jumps[target] = pc
		}
	}
	return jumps
}

// BlamedLine is p.LineAt(pc), but never a line that may have been skipped. The end
// of a loop goes to its head, and other code that a jump leads to, such as the test
// of a case, goes to the line of that jump.
func BlamedLine(p *bytecode.Proto, pc int) int {
	statement := func(pc int) (start, end int) {
		next := sort.Search(len(p.Lines), func(i int) bool { return p.Lines[i].Start > pc })
		if end = len(p.Code); next < len(p.Lines) {
			end = min(end, p.Lines[next].Start)
		}
		if next > 0 {
			start = min(p.Lines[next-1].Start, pc)
		}
		return start, end
	}
	start, end := statement(pc)
	at := pc
	for from := start - 1; from >= 0; from-- {
		if target, ok := jumpTarget(p, from); ok && from < start && start < target && target <= at {
			at = from
			start, _ = statement(from)
		}
	}
	for next := pc; at != pc && next < end; next++ {
		if target, ok := jumpTarget(p, next); ok && target <= pc {
			return p.LineAt(target)
		}
	}
	return p.LineAt(at)
}

// A LineTracker turns a tracer's steps into lines. For each function it also
// keeps a T of the tracer's own.
type LineTracker[T any] struct {
	// Describe makes the T for a function. It may be asked more than once.
	Describe func(file *bytecode.File, p *bytecode.Proto) T

	known   map[*bytecode.Proto]*trackedFunction[T]
	current *trackedFunction[T]
	head    [1]int32
	looping bool // the last instruction was the jump that closes a loop
}

type trackedFunction[T any] struct {
	proto  *bytecode.Proto
	starts []int32 // for each instruction, the line that it starts, or 0
	data   T
}

// maxTracked bounds what a tracker keeps alive for a script that goes on compiling.
const maxTracked = 1 << 13

// An Arrival says what the instruction that is about to run begins.
type Arrival struct {
	// Lines has the lines that start here, among zeros, until the next step. There
	// are several only after statements that do nothing, whose code is gone.
	Lines []int32
	Call  bool // it is the first instruction of a call
	Turn  bool // it is the first of a later turn of a loop
}

// Step follows one [Tracer.Step]. It returns nil if nothing begins there.
func (lt *LineTracker[T]) Step(t *Thread) (*T, Arrival) {
	fn := t.frame.closure.Fn
	if lt.current == nil || lt.current.proto != fn.Proto {
		lt.current = lt.track(fn)
	}
	// An instruction stands for those before it that folding has dropped.
	i := heap.IndexOf(fn.Code, t.frame.pc) - 1
	first, last := 0, int(fn.Origins[i])
	if i > 0 {
		first = int(fn.Origins[i-1]) + 1
	}
	at := Arrival{Call: i == 0 && !lt.looping, Turn: lt.looping}
	lt.looping = fn.Code[i].Op() == ir.OpLoop
	if lt.looping && fn.Proto.Code[last].Op != bytecode.OpJmp {
		return nil, Arrival{} // it was added for a conditional jump, out of order
	}
	for pc := first; pc <= last; pc++ {
		if lt.current.starts[pc] != 0 {
			at.Lines = lt.current.starts[pc : last+1]
			return &lt.current.data, at
		}
	}
	if at.Turn { // the test of a for comes after the start of its line
		lt.head[0] = int32(StatementLine(fn.Proto, last))
		at.Lines = lt.head[:]
	}
	if at.Call || at.Turn {
		return &lt.current.data, at
	}
	return nil, at
}

// Forget drops all that the tracker knows, so that Describe is asked again.
func (lt *LineTracker[T]) Forget() { *lt = LineTracker[T]{Describe: lt.Describe} }

func (lt *LineTracker[T]) track(fn *heap.Function) *trackedFunction[T] {
	if tracked := lt.known[fn.Proto]; tracked != nil {
		return tracked
	}
	if lt.known == nil || len(lt.known) >= maxTracked {
		lt.known = map[*bytecode.Proto]*trackedFunction[T]{}
	}
	file := fn.Unit.File
	tracked := &trackedFunction[T]{fn.Proto, make([]int32, len(fn.Proto.Code)), lt.Describe(file, fn.Proto)}
	for pc, line := range LineStarts(file, fn.Proto) {
		tracked.starts[pc] = int32(line)
	}
	lt.known[fn.Proto] = tracked
	return tracked
}
