// Package heap owns the values of one machine: their layout, the operations on
// them that run no script, and the one [Visitor] of their references.
//
// Threads, generators and native functions start with a [Header] like any other
// object, but belong to the engine, which describes them as the heap's [Owner].
//
// Invariants:
//   - Every allocation is taken from the budget first, so whatever allocates is
//     given the [Heap].
//   - Every reference from one object to another is shown to the visitor, and all
//     that the machine keeps alive is reached from [Heap.VisitRoots].
//   - No result and no step count depends on an address, on a cache, or on which
//     of its forms a table has.
//   - A shared object is never written to.
//
// Each file with unsafe code opens with the invariants that the code rests on.
package heap

import (
	"math"
	"weak"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Heap is what the objects of one machine have in common.
type Heap struct {
	budget.Budget
	// Consts is the const table, and Registry a table for the host's own use.
	Consts, Registry *Table

	owner   Owner
	model   bytecode.Model
	plain   bool
	serials uint32
	epoch   uint16
	pushed  []Value // see PushRoots

	// Caches, which keep nothing alive past the next mark.
	names   map[string]Value
	shapes  map[string]*Shape
	words   wordCache
	listing *ir.Listing
	code    Code // or nil

	held     held
	stored   stored
	weakRefs weakRefs
	wrappers sweptMap[HostKey, weak.Pointer[Header]]
	causes   sweptMap[weak.Pointer[Header], cause]
}

// Init readies an empty heap that has no limits. With plain, functions are lowered
// without folding, so that tests can check it.
func (h *Heap) Init(owner Owner, model bytecode.Model, plain bool) {
	h.Budget.Init(h.count)
	h.owner, h.model, h.plain = owner, model, plain
	// With no limit in force, these cannot fail.
	h.Consts, _ = h.NewTable(0)
	h.Registry, _ = h.NewTable(0)
}

// Int returns i wrapped to the machine's integers.
func (h *Heap) Int(i int64) Value {
	if h.model.Int32 {
		i = int64(int32(i))
	}
	return Int(i)
}

// Float returns f rounded to the machine's floats.
func (h *Heap) Float(f float64) Value {
	if !h.model.Double {
		f = float64(float32(f))
	}
	return Float(f)
}

// ToInt converts a number or bool as a C cast on x86 does.
func (h *Heap) ToInt(v Value) int64 {
	i := v.Int()
	if h.model.Int32 && i != int64(int32(i)) {
		return math.MinInt32
	}
	return i
}

// ToFloat converts a number or bool to the machine's floats, rounding once.
func (h *Heap) ToFloat(v Value) float64 {
	if v.IsInt() && !h.model.Double {
		return float64(float32(int64(v.bits)))
	}
	return v.Float()
}

// Adopt makes a value from Go fit the machine: its number model, and its
// count of memory.
func (h *Heap) Adopt(v Value) Value {
	switch {
	case v.IsInt():
		return h.Int(int64(v.bits))
	case v.IsFloat():
		return h.Float(v.AsFloat())
	case v.Is(KindString) && v.ref.flags == flagShared:
		h.Note(textHeaderSize + v.TextLen())
	}
	return v
}

// Serial returns the number that stands for an object's address, so that
// printing and ordering objects gives the same result on every run.
func (h *Heap) Serial(v Value) uint32 {
	if v.ref.serial == 0 && v.ref.flags&flagShared == 0 {
		h.serials++
		v.ref.serial = h.serials
	}
	return v.ref.serial
}

// Literal returns the value of a literal that is no extern.
func (h *Heap) Literal(l bytecode.Literal) (v Value, err error) {
	switch l.Kind() {
	case bytecode.KindBool:
		v = Bool(l.Bool())
	case bytecode.KindInt:
		v = h.Int(l.Int())
	case bytecode.KindFloat:
		v = h.Float(l.Float())
	case bytecode.KindString:
		v, err = h.ScriptName(l.Text())
	}
	return v, err
}

// ValueOf turns the results of a constructor into a value and an error.
func ValueOf[T interface{ Value() Value }](obj T, err error) (Value, error) {
	if err != nil {
		return Value{}, err
	}
	return obj.Value(), nil
}
