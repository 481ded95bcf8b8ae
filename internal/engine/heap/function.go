package heap

import (
	"cmp"
	"unsafe"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// A Function is one machine's copy of a Proto. Protos are shared and never
// change; this holds the private code and its caches, which [Function.Prepare]
// makes when it is first called.
type Function struct {
	Header
	// Arity is the number of arguments with which a call needs no preparation,
	// or -1 if there is none.
	Arity int
	Size  int      // registers
	Bytes uintptr  // the same in bytes
	Cost  int64    // steps for a call
	Entry *ir.Word // the first of Code, or nil

	Code    []ir.Word
	Origins []int32 // for each of Code, its index in Proto.Code
	Shapes  []*Shape
	Shared  ir.RegSet // see ir.Listing
	Proto   *bytecode.Proto
	Unit    *Unit
	// Unfolded is set before Prepare, for a saved call that has stopped where folded code cannot.
	Unfolded bool

	// Successors are what a reload has put in place of the function's closures.
	// While it has any, Arity is -1.
	Successors []Succession
	lineages   []*Lineage // those whose latest is one of its closures

	// Compiled is what package jit keeps for the function, and Heat counts the uses
	// that it has seen before it keeps anything.
	Compiled unsafe.Pointer
	Heat     int32

	// consts keeps the constants of the sites alive. Those lie among the words, where
	// Go's collector does not look.
	consts   []Value
	sites    int32
	children []*Function
}

const functionSize = int(unsafe.Sizeof(Function{}))

// NewFunction returns the function for one of a unit's protos.
func (h *Heap) NewFunction(p *bytecode.Proto, u *Unit) *Function {
	h.Note(functionSize) // too little for a step, which must not depend on whether it is there yet
	return &Function{
		Header: NewHeader(KindFunction),
		Arity:  -1, Size: p.StackSize, Bytes: uintptr(p.StackSize * ValueSize),
		Cost:  1 + int64(len(p.Code)/budget.InstrsPerStep),
		Proto: p, Unit: u,
	}
}

// Child returns the function for Proto.Functions[i].
func (fn *Function) Child(h *Heap, i int) *Function {
	if fn.children == nil {
		fn.children = make([]*Function, len(fn.Proto.Functions))
	}
	if fn.children[i] == nil {
		fn.children[i] = h.NewFunction(fn.Proto.Functions[i], fn.Unit)
	}
	return fn.children[i]
}

// Options returns the options with which the machine lowers fn.
func (fn *Function) Options(h *Heap) ir.Options {
	return ir.Options{Model: h.model, Release: fn.Unit.Release, Main: fn.Proto == fn.Unit.File.Main, Plain: h.plain || fn.Unfolded}
}

// Prepare makes the function's private code. It charges no steps: loading has.
func (fn *Function) Prepare(h *Heap) error {
	defer h.Refund(h.Steps())
	if h.listing == nil {
		h.listing = new(ir.Listing)
	}
	l := h.listing
	defer l.Reset()
	if err := l.Lower(&h.Budget, fn.Proto, fn.Options(h)); err != nil {
		return err
	}
	packed, err := l.Pack()
	if err != nil {
		return err
	}
	if err = fn.fillSites(h, &packed, l.Consts); err != nil {
		return err
	}
	if len(l.Records) > 0 {
		fn.Shapes = make([]*Shape, len(l.Records))
	}
	for i, record := range l.Records {
		if fn.Shapes[i], err = h.literalShape(record, l.Consts); err != nil {
			return err
		}
	}
	fn.Code, fn.Origins, fn.Shared = packed.Words, packed.Origins, l.Shared
	fn.Entry = &fn.Code[0]
	if !fn.Proto.Variadic && !fn.Proto.Generator && fn.Successors == nil {
		fn.Arity = len(fn.Proto.Params)
	}
	return nil
}

func (fn *Function) fillSites(h *Heap, packed *ir.Packed, literals []bytecode.Literal) error {
	if err := h.Reserve(budget.SizeOf(len(literals), ValueSize)); err != nil {
		return err
	}
	consts, err := budget.Make[Value](&h.Budget, len(literals), len(literals))
	for i := 0; i < len(packed.Sites) && err == nil; i++ {
		s, k := (*Site)(unsafe.Pointer(&packed.Room[i*ir.SiteSize/ir.WordSize])), packed.Sites[i].K
		if s.Update = packed.Sites[i].Update; k == ir.NoConst {
			continue
		}
		if consts[k].IsNull() {
			consts[k], err = fn.Constant(h, literals[k])
		}
		s.K, err = consts[k], cmp.Or(err, h.CheckContextAt(i))
	}
	fn.consts, fn.sites = consts, int32(len(packed.Sites))
	return err
}

// Constant returns the value of one of the function's constants.
func (fn *Function) Constant(h *Heap, k bytecode.Literal) (Value, error) {
	if externs := fn.Unit.Externs; k.Kind() == bytecode.KindExtern && uint64(k.Int()) < uint64(len(externs)) {
		return externs[k.Int()], nil
	}
	return h.Literal(k)
}

func (fn *Function) size() int {
	return functionSize + len(fn.Code)*(ir.WordSize+4) + int(fn.sites)*ir.SiteSize + len(fn.consts)*ValueSize +
		(len(fn.children)+len(fn.Shapes))*pointerSize
}

func (fn *Function) visit(v *Visitor) {
	v.Fixed(fn.Unit.Value())
	for i := 0; i < len(fn.consts) && v.Proceed(); i++ {
		v.Fixed(fn.consts[i])
	}
	for _, child := range fn.children {
		FixedObject(v, child)
	}
	for _, shape := range fn.Shapes {
		FixedObject(v, shape)
	}
	for _, s := range fn.Successors {
		FixedObject(v, s.Old)
		FixedObject(v, s.Line.Latest)
	}
	for _, line := range fn.lineages {
		FixedObject(v, line.Latest)
	}
}
