package engine

// Nothing runs as a foreach is left, so a Go iterator cannot be told at once. It is
// told before the host can notice: before its next function or iterator begins, and
// as the thread stops or the call from Go ends.

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Stopper is the position of a Go iterator.
type Stopper interface {
	// Stop ends the iterator, and waits for its deferred calls. It may come twice.
	Stop()
}

// An openLoop is a foreach whose Go iterator may still be running.
type openLoop struct {
	position  Value
	code      []ir.Word // of its function
	head      *ir.Word
	depth     int
	generator *Generator // whose frame it is in, or nil
	outer     *openLoop
}

// forEachInGo is [Thread.Next] for the foreach in, whose container is a native function.
func (t *Thread) forEachInGo(in *ir.Word, fn *Native, position Value) (key, value, next Value, err error) {
	if key, value, next, err = t.nextInGo(fn, position); next.IsNull() {
		return key, value, next, err
	}
	l := t.loops
	for l != nil && l.position != next {
		l = l.outer
	}
	if l == nil {
		l = &openLoop{position: next, code: t.frame.closure.Fn.Code, head: in, outer: t.loops}
		t.loops = l
	}
	if l.depth = t.Depth(); t.frame.flags&frameGenerator != 0 {
		l.generator = t.frame.generator()
	}
	return key, value, next, err
}

// nextInGo leaves no iterator running if it fails.
func (t *Thread) nextInGo(fn *Native, position Value) (key, value, next Value, err error) {
	if t.m.Binder == nil {
		return key, value, next, Errorf("cannot iterate function")
	} else if err := t.enterHost(); err != nil {
		return key, value, next, err
	}
	return t.m.Binder.Iterate(fn, position)
}

// stopLoops stops the iterators of the loops that have been left, innermost first.
func (t *Thread) stopLoops() {
	for link := &t.loops; *link != nil; {
		l := *link
		if t.isIn(l) {
			link = &l.outer
			continue
		}
		*link = l.outer
		// A suspended generator may go on with its loop, in any thread.
		if g := l.generator; g == nil || g.dead || g.running && t.runs(g) || !g.running && !l.covers(g.pc) {
			l.position.Data().(Stopper).Stop()
			link = &t.loops // the iterator may have called back
		}
	}
}

func (t *Thread) isIn(l *openLoop) bool {
	if l.generator != nil { // it may have been resumed from another depth
		l.depth = t.depthOfGenerator(l.generator)
	}
	if l.depth == 0 || l.depth > t.Depth() {
		return false
	}
	f := &t.frames[l.depth]
	return f.closure != nil && l.covers(f.pc) && *f.regs.At(l.head.A + 2) == l.position
}

func (t *Thread) runs(g *Generator) bool { return t.depthOfGenerator(g) > 0 }

func (t *Thread) depthOfGenerator(g *Generator) (depth int) {
	for depth = t.Depth(); depth > 0; depth-- {
		if f := &t.frames[depth]; f.flags&frameGenerator != 0 && f.generator() == g {
			break
		}
	}
	return depth
}

// covers reports whether a frame whose next instruction is pc is inside the loop.
func (l *openLoop) covers(pc *ir.Word) bool {
	distance := heap.IndexOf(l.code, pc) - heap.IndexOf(l.code, l.head)
	return distance >= 0 && distance <= l.head.Distance()
}
