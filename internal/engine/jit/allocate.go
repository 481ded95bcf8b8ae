package jit

// Machine code cannot allocate, so it takes new objects from pools that Go fills.
// An object is charged to the script as it is taken, at the price that its usual
// constructor has been seen to ask.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A pool is filled to minBatch at first, and then to twice as many each time.
const (
	minBatch = 4
	maxBatch = 64
	// maxPooled is the most items, fields or keys in an object from a pool.
	maxPooled = 32
)

type pool struct {
	filled uintptr // in bytes
	items  [maxBatch]*heap.Header
	batch  int
	create func() *heap.Header
	bytes  int64
	steps  int64
}

// A poolKey is a kind, with a size or the address of a class, a shape or a function.
type poolKey struct {
	kind heap.Kind
	like uintptr
}

func (t *trace) pool(key poolKey, create func() *heap.Header) *pool {
	p := t.compiler.pools[key]
	if p == nil {
		p = &pool{create: create, batch: minBatch, filled: wordSize}
		p.bytes, p.steps = t.m.Uncounted(func() { p.items[0] = create() })
		t.compiler.pools[key] = p
		t.compiler.grow(int(unsafe.Sizeof(*p)) + maxBatch*int(p.bytes))
	}
	return p
}

func (p *pool) refill(m *engine.Machine) {
	m.Uncounted(func() {
		for i := int(p.filled / wordSize); i < p.batch; i++ {
			p.items[i] = p.create()
		}
	})
	p.filled, p.batch = uintptr(p.batch)*wordSize, min(2*p.batch, maxBatch)
}

// needObjects guards that a pool has so many, which are at most minBatch.
func (t *trace) needObjects(p *pool, count int) {
	t.Move(lir.T0, pointer(p))
	empty := t.addExit(&exit{place: t.place, reason: toRefill, pool: p})
	t.BranchMem(t.at(lir.T0, poolFilled), lir.Below, lir.Imm(int64(count*wordSize)), empty)
}

// needCredit guards that so many bytes can be allocated without a count.
func (t *trace) needCredit(bytes int64) {
	t.owedBytes += bytes
	t.BranchMem(t.ofMachine(lir.T0, machineCredit), lir.Less, lir.Imm(t.owedBytes), t.slowPath())
}

// needObject has all the guards for taking one object.
func (t *trace) needObject(p *pool) {
	t.needFuel(p.steps)
	t.needCredit(p.bytes)
	t.needObjects(p, 1)
}

// take puts a new object in r, and pays for it. It uses T0 and T1.
func (t *trace) take(r lir.Reg, p *pool) lir.Reg {
	t.pay(p.steps)
	t.AddMem(t.ofMachine(lir.T1, machineCredit), -p.bytes)
	t.Move(lir.T1, pointer(p))
	t.Load(lir.T0, t.at(lir.T1, poolFilled))
	t.Binary(lir.Sub, lir.T0, lir.T0, lir.Imm(wordSize))
	t.Store(t.at(lir.T1, poolFilled), lir.In(lir.T0))
	item := t.at(lir.T1, poolItems)
	item.Index = lir.T0
	t.Load(r, item)
	t.Store(item, lir.Imm(0))
	return r
}

// The constructors cannot fail for small objects that are not counted.

func (t *trace) arrayPool(length, capacity int) *pool {
	h := &t.m.Heap
	return t.pool(poolKey{heap.KindArray, uintptr(length<<8 | capacity)}, func() *heap.Header {
		a, _ := h.NewArray(length, capacity)
		return &a.Header
	})
}

func (t *trace) instancePool(class *heap.Class) *pool {
	h := &t.m.Heap
	return t.pool(poolKey{heap.KindInstance, addressOf(class)}, func() *heap.Header {
		obj, _ := class.Instantiate(h)
		return &obj.Header
	})
}

func (t *trace) newContainer() {
	h, size := &t.m.Heap, int(t.in.X)
	var p *pool
	f := kindFact(heap.KindTable)
	switch {
	case t.in.Op == ir.OpNewRecord:
		shape := t.call.fn.source.Shapes[size]
		p = t.pool(poolKey{heap.KindShape, uintptr(t.pin(shape.Value()).Imm)}, func() *heap.Header { return &h.NewRecord(shape).Header })
		f = fact{ofLayout, heap.KindTable, addressOf(shape.Nodes())}
	case size > maxPooled:
		t.step()
		return
	case t.in.Op == ir.OpNewArray:
		p, f = t.arrayPool(0, size), kindFact(heap.KindArray)
	default:
		p = t.pool(poolKey{heap.KindTable, uintptr(size)}, func() *heap.Header {
			table, _ := h.NewTable(size)
			return &table.Header
		})
	}
	a := t.slot(t.in.A)
	t.needObject(p)
	t.define(a, f, t.take(t.target(general, a), p))
}
