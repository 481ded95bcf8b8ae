package engine

// Go inlines next to nothing into a function of over 5,000 syntax nodes, and counts
// them before it inlines. These spell the loop's commonest phrases in few nodes.

import (
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// ra, rb and rc return a word's registers, and k its constant.

func ra(r *Value, in *ir.Word) *Value { return r.At(in.A) }
func rb(r *Value, in *ir.Word) *Value { return r.At(in.B) }
func rc(r *Value, in *ir.Word) *Value { return r.At(in.C) }
func k(in *ir.Word) *Value            { return &heap.SiteOf(in).K }

func ints(x, y *Value) bool    { return x.IsInt() && y.IsInt() }
func floats(x, y *Value) bool  { return x.IsFloat() && y.IsFloat() }
func numbers(x, y *Value) bool { return x.IsNumber() && y.IsNumber() }
