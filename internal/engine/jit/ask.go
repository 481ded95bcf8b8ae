package jit

// Accesses that end in a script's _get or _set, as in the engine's ask.go.

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// ask translates an access to what an instance lacks, if its class intercepts that,
// and reports whether this is one.
func (t *trace) ask(obj, name operand) bool {
	if obj.kind() != heap.KindInstance || !name.seen.IsSimpleKey() || t.in.Op == ir.OpMethod && !name.isConst() || t.generic() {
		return false
	}
	which, args, class := heap.MetaGet, []operand{obj, name}, obj.seen.AsInstance().Layout()
	if t.in.Op == ir.OpSet {
		which, args = heap.MetaSet, append(args, t.operand(t.in.D))
	}
	fn, _ := class.Metamethod(which)
	if c := fn.Closure(); c == nil || c.Fn.Entry != nil && c.Fn.Arity != len(args) || class.Host() != nil || !class.Members().Lacks(name.seen) {
		return false
	}
	if t.guardClass(obj) == nil {
		t.step()
		return true
	}
	if k, ok := t.key(name); !ok {
		return true
	} else if !name.isConst() {
		absent := t.NewLabel()
		t.probe(t.membersOf(obj), k, absent)
		t.Jump(t.missed())
		t.Bind(absent)
	}
	if p, ok := t.plan(constant(fn), t.call.top(), len(args)); ok {
		t.needRoom(p)
		t.beginAsking()
		for i, arg := range args {
			t.unlock()
			t.assign(p.base+slot(i), arg)
		}
		if t.fitArguments(p); t.in.Op == ir.OpMethod {
			t.assign(t.slot(t.in.D), obj)
		}
		t.enter(p, t.in.A, asMetamethod)
	}
	return true
}

// beginAsking has the last guards for the frame of a _get or _set, and notes its depth
// unless one of the inlined calls is such a frame too.
func (t *trace) beginAsking() {
	for c := t.call; c.isInlined(); c = c.returnsTo.call {
		if c.manner == asMetamethod && c.returnsTo.call.fn.listing.Code[c.returnsTo.index-1].Op != ir.OpArith {
			return
		}
	}
	const depth, first = lir.T1, lir.T2
	none := t.NewLabel()
	t.BranchMem(t.at(lir.Thread, threadPinned), lir.Greater, lir.Imm(engine.MaxPinsToAsk-maxInlinedDepth), t.slowPath())
	t.frameDepth(depth)
	t.Load(first, t.at(lir.Thread, threadFirstAsk))
	t.Binary(lir.Sub, first, first, lir.In(depth))
	t.Branch(first, lir.Greater, lir.Imm(0), none)
	t.Binary(lir.Mul, first, first, lir.Imm(int64(frameSize)))
	flags := t.at(lir.Frame, frameFlags)
	flags.Index = first
	t.BranchMem(flags, lir.Overlaps, lir.Imm(engine.FrameMeta), t.slowPath())
	t.Bind(none)
	t.Binary(lir.Add, depth, depth, lir.Imm(int64(t.call.depth+1)))
	t.Store(t.at(lir.Thread, threadFirstAsk), lir.In(depth))
}
