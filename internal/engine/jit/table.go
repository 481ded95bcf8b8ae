package jit

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// maxProbes is the most nodes of a chain that machine code looks at.
const maxProbes = 8

// A key is an integer, a short string or an object that is ready to be searched for.
type key struct {
	operand
	words
}

// key reports false, and ends the trace, for a key that only the general path
// can search for.
func (t *trace) key(o operand) (k key, ok bool) {
	switch kind := t.guardKind(o); {
	case kind == heap.KindInt:
		return key{o, words{t.integer(o), tagOf(kind)}}, true
	case hasPlainBits(kind) && !o.isConst():
		return key{o, words{lir.Imm(heap.ObjectBits), lir.In(t.reg(o))}}, true
	case kind != heap.KindString || o.isConst() && o.seen.TextLen() >= maxShortText:
		t.step()
		return k, false
	}
	if k = (key{o, t.words(o)}); !o.isConst() {
		t.textLength(lir.T0, k.bits.Reg)
		t.Branch(lir.T0, lir.NotBelow, lir.Imm(maxShortText), t.slowPath())
	}
	return k, true
}

// mainPosition puts the position at which the search for k starts in T0, and the
// first node in T1.
func (t *trace) mainPosition(table lir.Reg, k key) {
	t.Load(lir.T1, t.at(table, tableNodes))
	t.Load(lir.T0, t.at(table, tableMask))
	if k.bits.IsImm() {
		k.bits.Imm &= 1<<31 - 1
	}
	t.Binary(lir.And, lir.T0, lir.T0, k.bits)
}

// nodeAt puts the node at a position from T1 in d.
func (t *trace) nodeAt(d, position lir.Reg) {
	t.Binary(lir.Mul, d, position, lir.Imm(int64(nodeSize)))
	t.Binary(lir.Add, d, d, lir.In(lir.T1))
}

// countDown takes the general path once a loop has had the turns in r.
func (t *trace) countDown(r lir.Reg) {
	t.Emit(lir.Instr{Op: lir.Countdown, D: r, B: lir.Imm(1), To: t.slowPath()})
}

// probeIndex is probe for an object, which only a table with an index can have.
func (t *trace) probeIndex(table lir.Reg, k key, absent lir.Label) {
	const index = lir.T2
	again := t.NewLabel()
	t.BranchMem(t.at(table, tableTraits), lir.Disjoint, lir.Imm(heap.TraitIndexed), t.slowPath())
	t.Load(index, t.at(table, tableExtra))
	t.Load(index, t.at(index, extraIndex))
	t.Load(lir.T0, t.at(index, indexSeeds))
	t.Binary(lir.Xor, lir.T0, lir.T0, k.bits)
	t.Load(lir.T3, t.at(index, indexSeeds).Plus(wordSize))
	t.Binary(lir.Xor, lir.T3, lir.T3, k.ref)
	t.Unary(lir.MulWide, lir.None, lir.T3)
	t.Binary(lir.Xor, lir.T0, lir.T0, lir.In(lir.T1))
	t.Load(lir.T3, t.at(index, indexSeeds))
	t.Binary(lir.Or, lir.T3, lir.T3, lir.Imm(1))
	t.Unary(lir.MulWide, lir.None, lir.T3)
	t.Binary(lir.Xor, lir.T0, lir.T0, lir.In(lir.T1))
	t.Load(lir.T1, t.at(table, tableMask))
	t.Binary(lir.And, lir.T0, lir.T0, lir.In(lir.T1))

	t.Load(lir.T1, t.at(table, tableNodes))
	t.Load(lir.T3, t.at(index, indexBuckets))
	t.Bind(again) // the next link is item T0 of the list in T3
	t.Binary(lir.ShiftLeft, lir.T0, lir.T0, lir.Imm(2))
	t.Load(lir.T0, lir.Mem{Base: lir.T3, Index: lir.T0, Type: lir.I32})
	t.Branch(lir.T0, lir.Equal, lir.Imm(0), absent)
	t.Binary(lir.Xor, lir.T0, lir.T0, lir.Imm(-1))
	t.nodeAt(lir.T3, lir.T0)
	other := t.NewLabel()
	t.BranchMem(refOf(t.at(lir.T3, nodeKey)), lir.NotEqual, k.ref, other)
	t.aside(func() {
		t.Bind(other)
		t.Load(lir.T3, t.at(index, indexLinks))
		t.Jump(again)
	})
}

// probe searches a table of any form. It runs on with k's node in T3, or goes to absent.
func (t *trace) probe(table lir.Reg, k key, absent lir.Label) {
	if k.seen.IsObject() {
		t.probeIndex(table, k, absent)
		return
	}
	again, next, end, found, slow := t.NewLabel(), t.NewLabel(), t.NewLabel(), t.NewLabel(), t.slowPath()
	t.mainPosition(table, k)
	t.Move(lir.T2, lir.Imm(maxProbes))
	t.Bind(again)
	t.nodeAt(lir.T3, lir.T0)
	t.BranchMem(t.at(lir.T3, nodeKey), lir.NotEqual, k.bits, next)
	if k.kind() == heap.KindString {
		t.sameText(t.at(lir.T3, nodeKey), k.words, found, t.adopt(table, k, found), slow)
		t.Bind(found)
	} else {
		t.BranchMem(refOf(t.at(lir.T3, nodeKey)), lir.NotEqual, k.ref, next)
	}
	t.aside(func() {
		t.Bind(next)
		t.Load(lir.T0, t.at(lir.T3, nodeNext))
		t.Branch(lir.T0, lir.Equal, lir.Imm(0), end)
		t.Binary(lir.Sub, lir.T0, lir.T0, lir.Imm(1))
		t.countDown(lir.T2)
		t.Jump(again)
		t.Bind(end)
		t.BranchMem(t.at(table, tableTraits), lir.Disjoint, lir.Imm(heap.TraitIndexed), absent)
		t.Jump(slow)
	})
}

// accessesByName reports whether the interpreter would have a table adopt the
// instruction's copy of k. That changes which copy is alive, so machine code does it too.
func (t *trace) accessesByName(k key) bool {
	return t.in.Op >= ir.OpGet && t.in.Op <= ir.OpNewSlot && t.in.C == ir.Const && k.seen == t.c().seen && k.kind() == heap.KindString
}

// adopt returns the label for a node in T3 that has another copy of k.
func (t *trace) adopt(table lir.Reg, k key, found lir.Label) lir.Label {
	if !t.accessesByName(k) {
		return found
	}
	other := t.NewLabel()
	t.aside(func() {
		t.Bind(other)
		t.BranchMem(t.at(table, headerFlags), lir.Overlaps, lir.Imm(heap.FlagShared), found)
		t.Store(refOf(t.at(lir.T3, nodeKey)), k.ref)
		t.Jump(found)
	})
	return other
}

// nodeVariable returns where the value of the node in T3 is, in a table of any form.
func (t *trace) nodeVariable(table lir.Reg) lir.Mem {
	inNode := t.NewLabel()
	t.Load(lir.T0, t.at(lir.T3, nodeSlot))
	t.Branch(lir.T0, lir.Equal, lir.Imm(0), inNode)
	t.Binary(lir.Add, lir.T3, table, lir.In(lir.T0))
	t.Binary(lir.Sub, lir.T3, lir.T3, lir.Imm(int64(t.offset(nodeValue))))
	t.Bind(inNode)
	return t.at(lir.T3, nodeValue)
}

// A table is one that is in a register. It is an operand unless it has been
// reached through another object.
type table struct {
	operand
	reg lir.Reg
}

func (t *trace) table(o operand) table { return table{o, t.reg(o)} }

// guardShape makes sure that a table is a record of the shape that it was seen to
// have, and so has the same keys. It reports false if that would not pay.
func (t *trace) guardShape(in table, k operand) bool {
	shape := in.seen.AsTable().Shape()
	if shape == nil || !k.isConst() || t.generic() {
		return false
	}
	t.pin(shape.Value())
	if nodes := addressOf(shape.Nodes()); in.isConst() {
		t.BranchMem(t.at(in.reg, tableNodes), lir.NotEqual, lir.Imm(int64(nodes)), t.missed())
	} else {
		t.guardLayout(in.operand, tableNodes, nodes)
	}
	return true
}

// search returns k's variable in a table itself, if it has been seen there. A
// guard fails if that is no longer so, or no longer not so.
func (t *trace) search(in table, k key) (v variable, found bool) {
	seen := in.seen.AsTable()
	node, position := seen.Peek(k.seen)
	if found = node != nil; found {
		if v.seen = *seen.Variable(node); t.accessesByName(k) {
			seen.Adopt(k.seen)
		}
	}
	switch {
	case t.guardShape(in, k.operand):
		if found {
			v.Mem = lir.Mem{Base: in.reg, Offset: int32(addressOf(seen.Variable(node)) - addressOf(seen))}
		}
	case found && k.isConst() && k.kind() == heap.KindString && t.misses < typedLoadMisses:
		at := func(f field) lir.Mem { return t.at(lir.T3, f).Plus(position * nodeSize) }
		t.BranchMem(t.at(in.reg, tableMask), lir.Less, lir.Imm(int64(position)), t.missed())
		t.Load(lir.T3, t.at(in.reg, tableNodes))
		if t.BranchMem(refOf(at(nodeKey)), lir.NotEqual, t.pin(*node.Key()), t.missed()); *node.Key() != k.seen {
			t.BranchMem(at(nodeKey), lir.NotEqual, k.bits, t.missed()) // its buffer may hold other strings too
		}
		t.BranchMem(at(nodeSlot), lir.NotEqual, lir.Imm(0), t.missed())
		v.Mem = at(nodeValue)
	case found:
		t.probe(in.reg, k, t.missed())
		v.Mem = t.nodeVariable(in.reg)
	default:
		absent := t.NewLabel()
		t.probe(in.reg, k, absent)
		t.Jump(t.missed())
		t.Bind(absent)
	}
	return v, found
}

// delegateOf returns a table's delegate in r, if it has been seen to have one.
func (t *trace) delegateOf(in table, r lir.Reg) (table, bool) {
	seen := in.seen.AsTable().Delegate()
	if seen == nil {
		t.BranchMem(t.at(in.reg, tableDelegate), lir.NotEqual, lir.Imm(0), t.missed())
		return table{}, false
	}
	t.Load(r, t.at(in.reg, tableDelegate))
	t.Branch(r, lir.Equal, lir.Imm(0), t.missed())
	return table{constant(seen.Value()), r}, true
}

func (t *trace) exists(obj, keyOperand operand) test {
	kind := t.guardKind(obj)
	if kind != heap.KindTable && kind != heap.KindInstance && kind != heap.KindClass {
		return nil
	}
	k, ok := t.key(keyOperand)
	if !ok {
		return nil
	}
	in := t.table(obj)
	if kind != heap.KindTable {
		return t.hasMember(obj, k)
	} else if t.misses == 0 && t.guardShape(in, keyOperand) {
		node, _ := in.seen.AsTable().Peek(k.seen)
		return t.always(node != nil)
	}
	return func(yes, no lir.Label) {
		t.probe(in.reg, k, no)
		t.Jump(yes)
	}
}

// hasMember is exists for a class or an instance, whose host may have more members.
func (t *trace) hasMember(obj operand, k key) test {
	class, members := t.reg(obj), t.scratch()
	if obj.kind() == heap.KindInstance {
		class = t.scratch()
		t.Load(class, t.at(t.reg(obj), instanceClass))
	}
	t.Load(members, t.at(class, classMembers))
	return func(yes, no lir.Label) {
		absent := t.NewLabel()
		t.probe(members, k, absent)
		t.Jump(yes)
		t.Bind(absent)
		t.BranchMem(t.at(class, classHosting), lir.NotEqual, lir.Imm(0), t.slowPath())
		t.Jump(no)
	}
}
