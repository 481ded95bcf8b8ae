package jit

// Finding the variable that B[C] means, in the order of the engine's access.go.

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A variable is a value in memory, with what it has been seen to hold. If it has
// no address, guards have made sure that it holds just that.
type variable struct {
	lir.Mem
	seen heap.Value
	// static says that it may be a static member, which gives a weak reference as it is.
	static bool
}

func (v variable) isFixed() bool { return v.Base == lir.None }

// An access is what an instruction does with a variable.
type access uint8

const (
	reads access = 1 << iota
	writes
)

// interceptors returns the metamethods that stand between an access and the root table.
func (a access) interceptors() []heap.Metamethod {
	return [][]heap.Metamethod{reads: {heap.MetaGet}, writes: {heap.MetaSet}, reads | writes: {heap.MetaGet, heap.MetaSet}}[a]
}

// maxDelegates is the most links of a chain of delegates that machine code follows.
const maxDelegates = 4

// locate returns the variable that is obj[k], in any register but T0 to T2. It
// reports false, and ends the trace, if the access is more than that.
func (t *trace) locate(obj, k operand, a access) (v variable, ok bool) {
	switch kind := t.guardKind(obj); {
	case kind == heap.KindTable:
		v, ok = t.inTable(obj, k, a)
	case kind == heap.KindArray && t.guardKind(k) == heap.KindInt:
		v, ok = t.item(obj, t.integer(k), k.seen.AsInt(), t.slowPath()), true
	case kind == heap.KindInstance && (t.generic() || !k.isConst()):
		v, ok = t.inAnyInstance(obj, k, a)
	case !k.isConst() || k.kind() != heap.KindString || k.seen.IsLongText():
	case kind == heap.KindInstance:
		v, ok = t.inInstance(obj, k, a)
	case kind == heap.KindClass && a == reads:
		v, ok = t.inClass(obj, k)
	case kind != heap.KindUserData && a == reads:
		v, ok = t.beyond(obj, key{k, t.words(k)}, a)
	}
	if !ok {
		t.step()
	}
	return v, ok
}

func (t *trace) inTable(obj, keyOperand operand, a access) (v variable, found bool) {
	k, ok := t.key(keyOperand)
	if !ok {
		return v, false
	}
	in, link := t.table(obj), lir.None
	goesOn := t.leavesChain(obj.seen.AsTable(), k.seen)
	if goesOn && !k.isConst() {
		if t.misses == 0 { // the key may be there next time
			t.retry()
		}
		return v, false
	}
	for hops := 0; hops <= maxDelegates; hops++ {
		if v, found = t.search(in, k); found {
			return v, true
		}
		if goesOn && hops > 0 && !t.lacksInterceptors(in, a) {
			break
		}
		if link == lir.None {
			link = t.scratch()
		}
		if in, ok = t.delegateOf(in, link); !ok {
			return t.beyond(obj, k, a)
		}
	}
	return v, false
}

// leavesChain reports whether a short search through a table and its delegates misses k.
func (t *trace) leavesChain(table *heap.Table, k heap.Value) bool {
	for hops := 0; table != nil && hops <= maxDelegates; table, hops = table.Delegate(), hops+1 {
		if node, _ := table.Peek(k); node != nil {
			return false
		}
	}
	return true
}

func (t *trace) lacksInterceptors(delegate table, a access) bool {
	for _, which := range a.interceptors() {
		k, _ := t.key(constant(which.Name()))
		if _, found := t.search(delegate, k); found {
			return false
		}
	}
	return true
}

// beyond looks for a constant key that obj lacks, in the default delegate and
// then, for this, in the root table.
func (t *trace) beyond(obj operand, k key, a access) (v variable, found bool) {
	if v.seen, found = t.m.Builtin(obj.kind(), k.seen); found || t.in.B != 0 {
		return v, found && a == reads
	}
	root := table{constant(t.closure().Root.Value()), t.scratch()}
	switch a {
	case reads:
		t.ofClosure(root.reg, closureRoot)
	case writes: // as in sq
		root.seen = t.m.Thread().Root().Value()
		t.Load(root.reg, t.at(lir.Thread, threadRoot))
	default:
		t.BranchMem(t.at(lir.Thread, threadRoot), lir.NotEqual, lir.In(t.ofClosure(root.reg, closureRoot)), t.slowPath())
	}
	return t.search(root, k)
}

// guardClass makes sure that an instance has the class that it was seen to have.
// It returns nil for a class that needs the general path.
func (t *trace) guardClass(obj operand) *heap.Class {
	class := obj.seen.AsInstance().Layout()
	t.guardLayout(obj, instanceClass, uintptr(t.pin(class.Value()).Imm))
	if !t.watch(class) {
		return nil
	}
	return class
}

// watch reports whether code may assume that a class keeps its members, its
// functions and its defaults. If it does not, the heap has all code dropped.
func (t *trace) watch(class *heap.Class) bool {
	t.pin(class.Value())
	return class.Watch()
}

func (t *trace) member(class *heap.Class, name operand) (position int32, isField, found bool) {
	if position, isField, found = class.Peek(name.seen); found && t.accessesByName(key{operand: name}) {
		class.Adopt(name.seen)
	}
	return position, isField, found
}

func (t *trace) inInstance(obj, name operand, a access) (v variable, found bool) {
	class := t.guardClass(obj)
	if class == nil {
		return t.inAnyInstance(obj, name, a)
	}
	switch position, isField, found := t.member(class, name); {
	case isField:
		return variable{Mem: instanceField(t.reg(obj), position), seen: *obj.seen.AsInstance().Field(position)}, true
	case found && a == reads:
		return t.method(class, position), true
	case found || slices.ContainsFunc(a.interceptors(), class.Has):
		return v, false
	}
	if k, ok := t.key(name); ok {
		return t.beyond(obj, k, a)
	}
	return v, false
}

// method returns a method or a static member of a class that is being watched.
func (t *trace) method(class *heap.Class, position int32) variable {
	v := variable{seen: *class.Method(position), static: true}
	if !v.seen.IsFunction() {
		t.Move(lir.T3, pointer(class.Method(position)))
		v.Base = lir.T3
	}
	return v
}

func (t *trace) inClass(obj, name operand) (v variable, found bool) {
	t.guardSame(obj)
	class := obj.seen.AsClass()
	position, isField, found := t.member(class, name)
	if isField || !found && class.Host() != nil || !t.watch(class) {
		return v, false
	} else if !found {
		return t.beyond(obj, key{name, t.words(name)}, reads)
	}
	return t.method(class, position), true
}

// membersOf returns the table in which an instance's class looks up keys.
func (t *trace) membersOf(instance operand) lir.Reg {
	members := t.scratch()
	t.Load(members, t.at(t.reg(instance), instanceClass))
	t.Load(members, t.at(members, classMembers))
	return members
}

// inAnyInstance searches the members of whatever class the instance has.
func (t *trace) inAnyInstance(obj, keyOperand operand, a access) (v variable, found bool) {
	instance := obj.seen.AsInstance()
	k, ok := t.key(keyOperand)
	if !ok {
		return v, false
	} else if _, _, found = instance.Layout().Peek(k.seen); !found {
		return v, false
	}
	object, members := t.reg(obj), t.membersOf(obj)
	isMethod, done := t.slowPath(), t.NewLabel()
	t.probe(members, k, t.slowPath())
	t.Load(lir.T0, t.nodeVariable(members).As(lir.I32)) // see heap.Class.Position
	if a == reads {
		isMethod = t.NewLabel()
		t.aside(func() {
			t.Bind(isMethod)
			t.Binary(lir.Xor, lir.T0, lir.T0, lir.Imm(-1))
			t.Binary(lir.Mul, lir.T0, lir.T0, lir.Imm(int64(memberSize)))
			t.Load(lir.T3, t.at(object, instanceClass))
			t.Load(lir.T3, t.at(lir.T3, classMethods))
			t.Binary(lir.Add, lir.T3, lir.T3, lir.In(lir.T0))
			t.Binary(lir.Add, lir.T3, lir.T3, lir.Imm(int64(t.offset(memberValue)-valueSize)))
			t.Jump(done)
		})
	}
	t.Branch(lir.T0, lir.Less, lir.Imm(0), isMethod)
	t.Binary(lir.ShiftLeft, lir.T0, lir.T0, lir.Imm(valueShift))
	t.Binary(lir.Add, lir.T3, object, lir.In(lir.T0))
	t.Bind(done)
	v.Mem, v.static = instanceField(lir.T3, 0), true
	v.seen, _ = instance.Get(k.seen)
	return v, true
}
