package dap

import "github.com/filbert-vm/filbert/internal/engine"

type stepKind uint8

const (
	stepNone stepKind = iota
	stepIn
	stepOver
	stepOut
)

// A step is a command in progress, with the call that it was given in.
type step struct {
	kind      stepKind
	thread    *engine.Thread // nil once that call has returned to the host
	depth     int
	tailCalls int // a tail call is as deep as its caller, but is stepped over too
	line      int
}

func newStep(kind stepKind, t *engine.Thread) step {
	level, ok := t.Level(0)
	if !ok || kind == stepNone {
		return step{kind: min(kind, stepIn)}
	}
	return step{kind, t, t.Depth(), level.TailCalls(), statementLine(level)}
}

// statementLine returns the line of the statement that a call is in, or 0.
func statementLine(level engine.Level) int {
	if p, pc := level.Position(); p != nil {
		return engine.StatementLine(p, pc)
	}
	return 0
}

// ends reports whether the step is over before t's next instruction, which may be
// the first of a line, and of a turn of a loop.
//
// Steps over and out keep to their thread: if it suspends, they end when it has
// been woken.
func (s *step) ends(t *engine.Thread, onLine, turn bool) bool {
	switch {
	case s.thread == nil:
		return onLine
	case s.thread.State() == engine.ThreadIdle || t == s.thread && t.Depth() < s.depth:
		return true // the call has returned
	case !onLine || s.kind == stepOut:
		return false
	}
	level, _ := t.Level(0)
	if t != s.thread || t.Depth() > s.depth || level.TailCalls() > s.tailCalls {
		return s.kind == stepIn
	}
	return !turn || statementLine(level) != s.line // a loop on one line is one step
}
