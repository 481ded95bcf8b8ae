package jit

// Adding and removing the keys of a table, as the heap's table_nodes.go does. What
// would change the table's size takes the general path.

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// maxScanned is the most nodes that machine code passes over to find a free one.
const maxScanned = 32

func (t *trace) newSlot(obj, keyOperand, value operand) {
	if t.guardKind(obj) != heap.KindTable {
		t.step()
		return
	}
	k, ok := t.key(keyOperand)
	if !ok {
		return
	}
	in := t.table(obj)
	if node, _ := in.seen.AsTable().Peek(k.seen); node != nil && k.isConst() {
		v, _ := t.search(in, k)
		t.store(v.Mem, fact{}, value)
		return
	}
	absent, ready := t.slowPath(), t.NewLabel()
	if !k.seen.IsObject() {
		absent = t.NewLabel()
	}
	node, free := t.scratch(), t.scratch()
	t.probe(in.reg, k, absent)
	variable := t.nodeVariable(in.reg)
	if !k.seen.IsObject() {
		t.Jump(ready)
		t.Bind(absent)
		t.addKey(in.reg, k, node, free)
		t.Bind(ready)
	}
	t.store(variable, fact{}, value)
}

// needOwnNodes guards that a table's keys can change with no more ado.
func (t *trace) needOwnNodes(table lir.Reg) {
	t.BranchMem(t.at(table, tableTraits), lir.Overlaps, lir.Imm(heap.TraitRecord|heap.TraitIndexed|heap.TraitLongKeys), t.slowPath())
	t.BranchMem(t.at(table, tableDelegate), lir.NotEqual, lir.Imm(0), t.slowPath())
}

// addKey adds a key that a table lacks, and leaves its node in T3.
func (t *trace) addKey(table lir.Reg, k key, node, free lir.Reg) {
	takesFree, placed := t.NewLabel(), t.NewLabel()
	t.needOwnNodes(table)
	t.BranchMem(t.at(table, tableFree), lir.Less, lir.Imm(0), t.slowPath())
	t.mainPosition(table, k)
	t.nodeAt(lir.T3, lir.T0)
	t.BranchMem(refOf(t.at(lir.T3, nodeKey)), lir.NotEqual, lir.Imm(0), takesFree)
	t.BranchMem(t.at(table, tableFree), lir.Equal, lir.In(lir.T0), takesFree)
	t.Bind(placed)
	t.Store(t.at(lir.T3, nodeKey), k.bits)
	t.Store(refOf(t.at(lir.T3, nodeKey)), k.ref)
	t.AddMem(t.at(table, tableUsed), 1)
	t.aside(func() {
		t.Bind(takesFree)
		t.Move(node, lir.In(lir.T3))
		t.findFree(table, free)
		t.useFree(table, node)
		t.Store(t.at(table, tableFree), lir.In(free))
		t.Jump(placed)
	})
}

// findFree puts the position of the next free node but one in free. T1 has the nodes.
func (t *trace) findFree(table, free lir.Reg) {
	again := t.NewLabel()
	t.Load(free, t.at(table, tableFree))
	t.Move(lir.T2, lir.Imm(maxScanned))
	t.Bind(again)
	t.Binary(lir.Sub, free, free, lir.Imm(1))
	t.Branch(free, lir.Less, lir.Imm(0), t.slowPath())
	t.countDown(lir.T2)
	t.nodeAt(lir.T3, free)
	t.BranchMem(refOf(t.at(lir.T3, nodeKey)), lir.NotEqual, lir.Imm(0), again)
	t.BranchMem(t.at(lir.T3, nodeNext), lir.NotEqual, lir.Imm(0), again)
}

// useFree puts the node for a key in T3, when the free one is needed for that. The
// key's main node is node, at position T0 from T1.
func (t *trace) useFree(table, node lir.Reg) {
	chain, walk, found, done := t.NewLabel(), t.NewLabel(), t.NewLabel(), t.NewLabel()
	occupant := t.at(node, nodeKey)
	t.Move(lir.T3, lir.In(node))
	t.BranchMem(refOf(occupant), lir.Equal, lir.Imm(0), done)
	t.BranchMem(refOf(occupant), lir.Equal, tagOf(heap.KindFloat), t.slowPath())
	t.BranchMem(t.at(table, tableFree), lir.NotLess, lir.In(lir.T0), chain)
	t.Load(lir.T2, occupant)
	t.Load(lir.T3, t.at(table, tableMask))
	t.Binary(lir.And, lir.T3, lir.T3, lir.In(lir.T2))
	t.Branch(lir.T3, lir.Equal, lir.In(lir.T0), chain)

	// The occupant is not in its own main node, so it moves to the free one.
	t.Binary(lir.Add, lir.T0, lir.T0, lir.Imm(1))
	t.Move(lir.T2, lir.Imm(maxProbes))
	t.Bind(walk)
	t.nodeAt(lir.T3, lir.T3)
	t.BranchMem(t.at(lir.T3, nodeNext), lir.Equal, lir.In(lir.T0), found)
	t.countDown(lir.T2)
	t.Load(lir.T3, t.at(lir.T3, nodeNext))
	t.Binary(lir.Sub, lir.T3, lir.T3, lir.Imm(1))
	t.Branch(lir.T3, lir.Less, lir.Imm(0), t.slowPath())
	t.Jump(walk)
	t.Bind(found)
	t.linkFree(table, lir.T3, node, lir.T2)
	t.Store(t.at(node, nodeNext), lir.Imm(0))
	t.copyValue(t.at(lir.T2, nodeKey), occupant)
	t.copyValue(t.at(lir.T2, nodeValue), t.at(node, nodeValue))
	t.Move(lir.T3, lir.In(node))
	t.Jump(done)

	t.Bind(chain)
	t.linkFree(table, node, node, lir.T3)
	t.Bind(done)
}

// linkFree puts the free node in d, and in a chain: after one node, and before the
// successor of another. It uses T0 and T1, which has the nodes.
func (t *trace) linkFree(table, after, like, d lir.Reg) {
	t.Load(lir.T0, t.at(table, tableFree))
	t.nodeAt(d, lir.T0)
	t.Load(lir.T1, t.at(like, nodeNext))
	t.Store(t.at(d, nodeNext), lir.In(lir.T1))
	t.Binary(lir.Add, lir.T0, lir.T0, lir.Imm(1))
	t.Store(t.at(after, nodeNext), lir.In(lir.T0))
}

func (t *trace) deleteKey(obj, keyOperand operand) {
	if t.guardKind(obj) != heap.KindTable || t.guardKind(keyOperand) > heap.KindString {
		t.step()
		return
	}
	k, ok := t.key(keyOperand)
	if !ok {
		return
	}
	table, keeps, plain := t.reg(obj), t.NewLabel(), t.NewLabel()
	t.needOwnNodes(table)
	// A table is resized unless it stays more than a quarter and less than three quarters full.
	t.Load(lir.T0, t.at(table, tableMask))
	t.Binary(lir.ShiftRight, lir.T0, lir.T0, lir.Imm(2))
	t.Binary(lir.Add, lir.T0, lir.T0, lir.Imm(1))
	t.Binary(lir.Mul, lir.T1, lir.T0, lir.Imm(3))
	t.BranchMem(t.at(table, tableUsed), lir.Greater, lir.In(lir.T1), t.slowPath())
	t.Branch(lir.T0, lir.Equal, lir.Imm(1), keeps) // it is as small as can be
	t.Binary(lir.Add, lir.T0, lir.T0, lir.Imm(1))
	t.BranchMem(t.at(table, tableUsed), lir.NotGreater, lir.In(lir.T0), t.slowPath())
	t.Bind(keeps)

	t.probe(table, k, t.slowPath())
	value := t.loadAny(t.at(lir.T3, nodeValue), false)
	t.store(t.at(lir.T3, nodeKey), fact{}, constant(heap.Value{}))
	t.store(t.at(lir.T3, nodeValue), fact{}, constant(heap.Value{}))
	t.AddMem(t.at(table, tableUsed), -1)
	t.Load(lir.T0, t.at(table, tableExtra))
	t.Branch(lir.T0, lir.Equal, lir.Imm(0), plain)
	t.AddMem(t.at(lir.T0, extraUsedThen), -1)
	t.Bind(plain)
	t.put(t.slot(t.in.A), value)
}
