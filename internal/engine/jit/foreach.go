package jit

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

func (t *trace) forEach(container operand) {
	position := t.operand(t.in.D + 2)
	kind, index := t.guardKind(container), lir.Imm(0)
	if t.guardKind(position) == heap.KindInt {
		index = lir.In(t.reg(position))
	} else if !position.seen.IsNull() {
		t.step()
		return
	}
	switch seen := position.seen.AsInt(); kind {
	case heap.KindArray:
		length := t.at(t.reg(container), arrayLength)
		t.BranchMem(length, lir.NotAbove, index, t.edge(int(t.in.Target)))
		v := t.itemInside(container, index, min(seen, int64(container.seen.Len()-1)))
		t.advance(index, t.load(v.Mem, v.seen, false))
	case heap.KindString:
		t.reg(container)
		r := t.inRegister(lir.T3, index)
		from := t.char(container, r, t.edge(int(t.in.Target)))
		value := loaded{fact: kindFact(heap.KindInt), bits: t.scratch()}
		t.Load(value.bits, from)
		t.advance(index, value)
	case heap.KindTable:
		t.forEachNode(container, index, seen)
	case heap.KindGenerator:
		t.forEachYield(container, position)
	case heap.KindInstance:
		t.forEachByte(container, position)
	default:
		t.step()
	}
}

// advance ends a turn of a foreach whose key is the index.
func (t *trace) advance(index lir.Operand, value loaded) {
	key := t.slot(t.in.D)
	t.put(key+1, value)
	r := t.inRegister(lir.T3, index)
	t.overwrite(key)
	t.storeHeld(key.bits(), t.state.fact(key), heap.KindInt, r)
	t.state.release(key)
	t.state.learn(key, kindFact(heap.KindInt))
	t.passTo(r)
}

// passTo ends a turn of a foreach that has been at the position in r.
func (t *trace) passTo(r lir.Reg) {
	position := t.slot(t.in.D + 2)
	d := t.target(general, position)
	t.Binary(lir.Add, d, r, lir.Imm(1))
	t.define(position, kindFact(heap.KindInt), d)
	t.index += 2
}

// forEachNode looks at as many nodes as cost no step.
func (t *trace) forEachNode(container operand, index lir.Operand, seenIndex int64) {
	table, at := t.reg(container), t.scratch()
	again, outside, end := t.NewLabel(), t.NewLabel(), t.edge(int(t.in.Target))
	t.Move(at, index)
	t.Move(lir.T2, lir.Imm(budget.ItemsPerStep))
	t.Load(lir.T1, t.at(table, tableMask))
	t.Binary(lir.Sub, at, at, lir.Imm(1))
	t.Bind(again)
	t.Binary(lir.Add, at, at, lir.Imm(1))
	t.Branch(at, lir.Above, lir.In(lir.T1), outside)
	t.countDown(lir.T2)
	t.Binary(lir.Mul, lir.T3, at, lir.Imm(int64(nodeSize)))
	t.Load(lir.T0, t.at(table, tableNodes))
	t.Binary(lir.Add, lir.T3, lir.T3, lir.In(lir.T0))
	t.BranchMem(refOf(t.at(lir.T3, nodeKey)), lir.Equal, lir.Imm(0), again)
	t.aside(func() {
		t.Bind(outside)
		t.Binary(lir.Add, lir.T1, lir.T1, lir.Imm(1))
		t.Branch(at, lir.Equal, lir.In(lir.T1), end)
		t.Jump(t.slowPath())
	})

	var seen heap.Value
	for _, from := range [...]uint64{0, uint64(seenIndex)} {
		if node, _ := container.seen.AsTable().Nearby(from); node != nil {
			seen = *container.seen.AsTable().Variable(node)
		}
	}
	t.Move(lir.T2, lir.In(lir.T3))
	value := t.load(t.nodeVariable(table), seen, false)
	t.copyIn(t.slot(t.in.D), t.at(lir.T2, nodeKey))
	t.put(t.slot(t.in.D+1), value)
	t.passTo(at)
}

func (t *trace) forEachYield(g, position operand) {
	dead := t.at(t.reg(g), generatorDead)
	t.BranchMem(dead, lir.NotEqual, lir.Imm(0), t.edge(int(t.in.Target)))
	t.resume(g, t.in.D+1, func() {
		if position.seen.IsNull() {
			t.assign(position.at, constant(heap.Int(0)))
		} else {
			count, _ := t.calculate(ir.Plus, position.at, t.number(position), number{heap.KindInt, lir.Imm(1)})
			t.define(position.at, kindFact(heap.KindInt), count.Reg)
		}
		t.assign(t.slot(t.in.D), position)
	})
}
