package jit

import (
	"fmt"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// translate writes the code of the instruction at the trace's place, and moves
// the place on, unless the code ends there.
func (t *trace) translate() {
	listing := &t.call.fn.listing
	t.in, t.miss, t.slow, t.edges = &listing.Code[t.index], 0, 0, t.edges[:0]
	t.owedBytes, t.owedSteps, t.stepped, t.crowded = 0, 0, false, false
	t.unlock()
	if t.compiler.options.Listing != nil {
		t.Note(fmt.Sprintf("%s %d: %s", listing.Proto.Name.Text(), t.index, listing.Describe(t.in)))
	}
	at, code, rare, exits := t.place, len(t.Code), len(t.rare), len(t.exits)
	if t.misses < maxMisses && !t.control() {
		t.compute()
		t.index++
	}
	if t.misses >= maxMisses || t.crowded {
		t.place, t.Code, t.rare, t.exits = at, t.Code[:code], t.rare[:rare], t.exits[:exits]
		t.slow, t.edges, t.ended = 0, t.edges[:0], false
		t.step()
	}
	t.misses = 0
}

// control translates an instruction that may lead elsewhere than to the next,
// and reports whether this is one.
func (t *trace) control() bool {
	switch in := t.in; in.Op {
	case ir.OpJump:
		t.index = int(in.Target)
	case ir.OpLoop:
		t.index = int(in.Target)
		t.chargeTurn(int64(in.X))
	case ir.OpJumpIfFalse, ir.OpJumpIfTrue:
		t.jumpIf(t.truth(t.b()).is(in.Op == ir.OpJumpIfTrue))
	case ir.OpJumpEqual:
		t.jumpIf(t.equality(t.b(), t.c()).is(in.Order == ir.Equal))
	case ir.OpJumpCompare:
		t.jumpIf(t.order(t.b(), t.c(), in.Order))
	case ir.OpAnd, ir.OpOr:
		t.shortCircuit(t.b(), in.Op == ir.OpOr)
	case ir.OpForEach:
		t.forEach(t.b())
	case ir.OpPostForEach:
		t.jumpIf(t.isDead(t.b()))
	case ir.OpGet, ir.OpMethod, ir.OpSet:
		return t.ask(t.b(), t.c())
	case ir.OpArith:
		t.arith(t.b(), t.c())
	case ir.OpCall, ir.OpTailCall:
		t.callValue()
	case ir.OpReturn:
		t.returnValue(t.b())
	case ir.OpResume:
		t.resume(t.b(), in.A, nil)
	case ir.OpYield:
		t.yield(t.b())
	default:
		return false
	}
	return true
}

func (t *trace) b() operand { return t.operand(t.in.B) }
func (t *trace) c() operand { return t.operand(t.in.C) }

// compute translates an instruction that goes on to the next.
func (t *trace) compute() {
	switch in, a := t.in, t.slot(t.in.A); in.Op {
	case ir.OpLine: // there is no debug hook
	case ir.OpLoad, ir.OpMove:
		t.assign(a, t.b())
	case ir.OpLoadNulls:
		for i := range slot(in.X) {
			t.assign(t.slot(in.D)+i, constant(heap.Value{}))
		}
	case ir.OpRoot:
		t.define(a, kindFact(heap.KindTable), t.ofClosure(t.target(general, a), closureRoot))
	case ir.OpBase:
		t.Branch(t.ofClosure(lir.T2, closureBase), lir.Equal, lir.Imm(0), t.slowPath())
		t.defineCopy(a, kindFact(heap.KindClass), lir.T2)
	case ir.OpGetOuter:
		t.getOuter()
	case ir.OpSetOuter:
		t.setOuter(t.b())
	case ir.OpClose:
		t.closeOuters(t.slot(in.D))
	case ir.OpClosure:
		t.newClosure()
	case ir.OpNewTable, ir.OpNewRecord, ir.OpNewArray:
		t.newContainer()
	case ir.OpAppend:
		t.appendItem(t.b(), t.c())
	case ir.OpGet, ir.OpMethod:
		t.get(t.b(), t.c())
	case ir.OpSet:
		t.set(t.b(), t.c(), t.operand(in.D))
	case ir.OpNewSlot:
		t.newSlot(t.b(), t.c(), t.operand(in.D))
	case ir.OpUpdate, ir.OpPostfix:
		t.update(t.b(), t.c())
	case ir.OpDelete:
		t.deleteKey(t.b(), t.c())
	case ir.OpExists:
		t.defineOutcome(t.exists(t.b(), t.c()))
	case ir.OpBitwise:
		t.bitwise(in.Operator, t.b(), t.c())
	case ir.OpComplement:
		t.bitwise(ir.BitXor, t.b(), constant(heap.Int(-1)))
	case ir.OpIncrement:
		t.increment(t.b())
	case ir.OpNegate:
		t.negate(t.b())
	case ir.OpNot:
		t.defineOutcome(t.truth(t.b()).is(false))
	case ir.OpEqual:
		t.defineOutcome(t.equality(t.b(), t.c()).is(in.Order == ir.Equal))
	case ir.OpCompare:
		t.defineOutcome(t.order(t.b(), t.c(), in.Order))
	case ir.OpThreeWay:
		t.threeWay(t.b(), t.c())
	case ir.OpInstanceOf:
		t.defineOutcome(t.instanceOf(t.b(), t.c()))
	case ir.OpTypeOf:
		t.typeOf(t.b())
	case ir.OpClone:
		t.cloneObject(t.b())
	case ir.OpPushTrap:
		t.pushTrap()
	case ir.OpPopTrap:
		t.popTrap()
	default:
		t.step()
	}
}
