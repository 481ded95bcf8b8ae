package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A register keeps its value after its local has gone out of scope. Clearing it
// there would slow every block, so it is left until the memory cap is at stake.

// A trimmer clears the registers that no code, closure or debugger will read again.
type trimmer struct {
	m        *Machine
	listings map[*heap.Function]*ir.Listing // nil for a function that is left alone
	free     budget.Budget                  // the machine's own is in the middle of a count
}

func (m *owner) NewTrimmer() func(obj Value) error {
	tr := &trimmer{m: (*Machine)(m), listings: make(map[*heap.Function]*ir.Listing)}
	tr.free.Init(nil)
	return tr.trim
}

func (tr *trimmer) trim(obj Value) (err error) {
	t := ThreadOf(obj)
	for depth := 1; t != nil && depth <= t.Depth() && err == nil; depth++ {
		if f := &t.frames[depth]; f.closure != nil {
			tr.trimFrame(t, f, depth)
			err = tr.m.CheckContextAt(depth)
		}
	}
	return err
}

func (tr *trimmer) trimFrame(t *Thread, f *frame, depth int) {
	l, fn := tr.listing(f.closure.Fn), f.closure.Fn
	if l == nil {
		return
	}
	base, next := heap.IndexOf(t.stack, f.regs), heap.IndexOf(fn.Code, f.pc)
	end := base + fn.Size
	if depth < t.Depth() {
		end = min(end, heap.IndexOf(t.stack, t.frames[depth+1].regs))
	} else if t.staged > 0 && next > 0 && (l.Code[next-1].Op == ir.OpCall || l.Code[next-1].Op == ir.OpTailCall) {
		end = min(end, base+int(l.Code[next-1].C)) // the callee's parameters are being made there
	}
	var live, liveAfter ir.RegSet
	switch running := t == tr.m.thread && depth == t.Depth(); {
	case next == 0 || running && tr.m.atCheckpoint && next < len(l.Code):
		live = l.LiveBefore(next)
	case running && writesLast(l.Code[next-1].Op):
		live = l.LiveBefore(next - 1)
	default: // any part of the last instruction may have been done
		live, liveAfter = l.LiveBefore(next-1), l.LiveBefore(min(next, len(l.Code)-1))
		l.Code[next-1].AddClobbers(&live)
	}
	for i := base; i < end; i++ {
		if r := ir.Reg(i - base); t.stack[i].Kind() >= heap.KindString && !live.Has(r) && !liveAfter.Has(r) {
			t.stack[i] = Value{}
		}
	}
}

// writesLast reports whether op can allocate, and changes no register until it has.
func writesLast(op ir.Op) bool {
	return op == ir.OpArith || op == ir.OpClone || op == ir.OpNewArray || op == ir.OpNewTable
}

// listing lowers fn again, since its liveness is too large to keep.
func (tr *trimmer) listing(fn *heap.Function) *ir.Listing {
	const longest = 20_000 // no context can interrupt the lowering
	l, known := tr.listings[fn]
	if !known && len(fn.Code) <= longest && tr.m.CheckContext() == nil {
		if l = new(ir.Listing); l.Lower(&tr.free, fn.Proto, fn.Options(&tr.m.Heap)) != nil {
			l = nil
		}
		tr.listings[fn] = l
	}
	return l
}
