package jit

// Machine code cannot allocate, so it takes new objects from pools that Go fills.
// An object is charged to the script as it is taken, at the price that its usual
// constructor has been seen to ask.

import (
	"unsafe"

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

// A pool is a stack of new objects that are all alike.
type pool struct {
	top, end uintptr // the addresses of the first free item, and of the last of all
	batch    int
	create   func() *heap.Header
	// renew, if set, writes the code that makes a used object as good as new. That
	// can use only T0 and the object's register.
	renew        func(t *trace, object lir.Reg)
	bytes, steps int64
	items        [maxBatch + maxFresh + 1]*heap.Header
}

// A poolKey is a kind, with a size or the address of a class, a shape or a function.
type poolKey struct {
	kind heap.Kind
	like uintptr
}

func (t *trace) pool(key poolKey, create func() *heap.Header) *pool {
	p := t.compiler.pools[key]
	if p == nil {
		p = &pool{create: create, batch: minBatch}
		p.top, p.end = addressOf(&p.items[1]), addressOf(&p.items[len(p.items)-1])
		p.bytes, p.steps = t.m.Uncounted(func() { p.items[0] = create() })
		t.compiler.pools[key] = p
		t.compiler.grow(int(unsafe.Sizeof(*p)) + minBatch*int(p.bytes))
	}
	return p
}

func (c *Compiler) refill(p *pool) {
	c.m.Uncounted(func() {
		for i := int(p.top-addressOf(&p.items[0])) / wordSize; i < p.batch; i++ {
			p.items[i] = p.create()
		}
	})
	p.top = addressOf(&p.items[p.batch])
	if more := p.batch * int(p.bytes); p.batch < maxBatch && int64(c.size+more) <= c.limit() {
		p.batch, c.size = 2*p.batch, c.size+more
	}
}

// needObjects guards that a pool has so many, which are at most minBatch.
func (t *trace) needObjects(p *pool, count int) {
	t.Move(lir.T0, pointer(p))
	c := t.compiler
	empty := t.addExit(&exit{place: t.place, reason: toRefill, refill: func() { c.refill(p) }})
	t.BranchMem(t.at(lir.T0, poolTop), lir.Below, t.addressOf(lir.T1, t.at(lir.T0, poolItems).Plus(int32(count*wordSize))), empty)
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
	return t.pop(r)
}

// pop puts an object from the pool in T1 in r. It uses T0.
func (t *trace) pop(r lir.Reg) lir.Reg {
	t.Load(lir.T0, t.at(lir.T1, poolTop))
	t.Binary(lir.Sub, lir.T0, lir.T0, lir.Imm(wordSize))
	t.Store(t.at(lir.T1, poolTop), lir.In(lir.T0))
	item := lir.Mem{Base: lir.T0}
	t.Load(r, item)
	t.Store(item, lir.Imm(0))
	return r
}

// The constructors cannot fail for small objects that are not counted.

// maxRenewed is the most items, fields or keys in an object that is used again.
const maxRenewed = 8

// reset gives values, which start at m, to an object that is being renewed.
func (t *trace) reset(m lir.Mem, values []heap.Value) {
	for i, v := range values {
		t.write(m.Plus(int32(i)*valueSize), fact{}, constant(v))
	}
}

func (t *trace) arrayPool(length, capacity int) *pool {
	h := &t.m.Heap
	p := t.pool(poolKey{heap.KindArray, uintptr(length<<8 | capacity)}, func() *heap.Header {
		a, _ := h.NewArray(length, capacity)
		return &a.Header
	})
	if sample := t.sample(p).AsArray().Items(); cap(sample) <= maxRenewed {
		nulls := make([]heap.Value, cap(sample))
		p.renew = func(t *trace, array lir.Reg) {
			t.Store(t.at(array, arrayLength), lir.Imm(int64(length)))
			t.Load(lir.T0, t.at(array, arrayItems))
			t.reset(lir.Mem{Base: lir.T0}, nulls)
		}
	}
	return p
}

// sample returns an object like those of a pool.
func (t *trace) sample(p *pool) (v heap.Value) {
	t.m.Uncounted(func() { v = p.create().Value() })
	return v
}

func (t *trace) recordPool(shape *heap.Shape) *pool {
	h := &t.m.Heap
	p := t.pool(poolKey{heap.KindShape, uintptr(t.pin(shape.Value()).Imm)}, func() *heap.Header { return &h.NewRecord(shape).Header })
	if sample := t.sample(p).AsTable(); sample.Len() > 0 && sample.Len() <= maxRenewed {
		nulls := sample.Values()
		offset := int32(addressOf(&nulls[0]) - addressOf(sample))
		p.renew = func(t *trace, record lir.Reg) { t.reset(lir.Mem{Base: record, Offset: offset}, nulls) }
	}
	return p
}

// instancePool is for a class that is being watched.
func (t *trace) instancePool(class *heap.Class) *pool {
	h := &t.m.Heap
	p := t.pool(poolKey{heap.KindInstance, addressOf(class)}, func() *heap.Header {
		obj, _ := class.Instantiate(h)
		return &obj.Header
	})
	if class.NumFields() <= maxRenewed {
		defaults := t.sample(p).AsInstance().Fields()
		p.renew = func(t *trace, instance lir.Reg) { t.reset(instanceField(instance, 0), defaults) }
	}
	return p
}

func (t *trace) newContainer() {
	h, size := &t.m.Heap, int(t.in.X)
	var p *pool
	f := kindFact(heap.KindTable)
	switch {
	case t.in.Op == ir.OpNewRecord:
		shape := t.call.fn.source.Shapes[size]
		p = t.recordPool(shape)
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
	t.born(a, p)
}

// cloneObject translates clone for a record or an instance that has no _cloned.
func (t *trace) cloneObject(x operand) {
	var p *pool
	var known fact
	var first, count int32
	var steps int64
	switch kind := t.guardKind(x); {
	case t.generic():
	case kind == heap.KindInstance:
		if class := t.guardClass(x); class != nil && !x.seen.IsHosted() && !class.Has(heap.MetaCloned) && class.NumFields() <= maxPooled {
			p, known = t.instancePool(class), t.known(x)
			first, count = instanceField(lir.None, 0).Offset, int32(class.NumFields())
		}
	case kind == heap.KindTable && x.seen.AsTable().Shape() != nil:
		record := x.seen.AsTable()
		shape, cost := record.PlanClone()
		if shape == nil && t.misses == 0 { // the first clone makes it
			t.retry()
			return
		} else if t.guardShape(t.table(x), constant(heap.Value{})); shape == nil || record.Len() == 0 {
			break
		}
		t.BranchMem(t.at(t.reg(x), tableDelegate), lir.NotEqual, lir.Imm(0), t.slowPath())
		p, known = t.recordPool(shape), fact{ofLayout, kind, addressOf(shape.Nodes())}
		first, count, steps = int32(addressOf(&record.Values()[0])-addressOf(record)), int32(record.Len()), cost-p.steps
	}
	if p == nil {
		t.step()
		return
	}
	t.needFuel(steps)
	t.needObject(p)
	t.pay(steps)
	from, twin := t.reg(x), t.take(t.scratch(), p)
	for i := range count {
		t.copyValue(lir.Mem{Base: twin, Offset: first + i*valueSize}, lir.Mem{Base: from, Offset: first + i*valueSize})
	}
	t.define(t.slot(t.in.A), known, twin)
	t.born(t.slot(t.in.A), p)
}
