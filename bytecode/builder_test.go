package bytecode_test

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/bytecode"
)

func mustBuild(t *testing.T, b *bytecode.Builder) *bytecode.File {
	t.Helper()
	file, err := b.Build()
	if err == nil {
		err = bytecode.Verify(file.Main)
	}
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestBuilderCode(t *testing.T) {
	const none = bytecode.NoRegister
	text := bytecode.String
	tests := []struct {
		name  string
		model bytecode.Model
		build func(b *bytecode.Builder) // with registers 1 and 2 allocated
		want  []bytecode.Instruction    // before the final RETURN
	}{
		{"labels", bytecode.Model{}, func(b *bytecode.Builder) {
			start, end := b.NewLabel(), b.NewLabel()
			b.Place(start)
			b.Branch(bytecode.OpJz, 1, end, 0, 0)
			b.Branch(bytecode.OpPostForEach, 1, end, 0, 0)
			b.Jump(start)
			b.Place(end)
		}, []bytecode.Instruction{
			{Op: bytecode.OpJz, Arg0: 1, Arg1: 2},
			{Op: bytecode.OpPostForEach, Arg0: 1, Arg1: 2},
			{Op: bytecode.OpJmp, Arg1: -3},
		}},
		{"values in instructions", bytecode.Model{}, func(b *bytecode.Builder) {
			b.Load(1, bytecode.Int(-5))
			b.Load(1, bytecode.Float(0.5))
			b.Load(1, bytecode.Bool(true))
			b.Load(1, bytecode.Int(1<<40))
			b.Append(2, bytecode.Int(7))
			b.Append(2, bytecode.Literal{})
		}, []bytecode.Instruction{
			{Op: bytecode.OpLoadInt, Arg0: 1, Arg1: -5},
			{Op: bytecode.OpLoadFloat, Arg0: 1, Arg1: int32(math.Float32bits(0.5))},
			{Op: bytecode.OpLoadBool, Arg0: 1, Arg1: 1},
			{Op: bytecode.OpLoad, Arg0: 1},
			{Op: bytecode.OpAppendArray, Arg0: 2, Arg1: 7, Arg2: bytecode.AppendInt, Arg3: none},
			{Op: bytecode.OpLoadNulls, Arg0: 3, Arg1: 1},
			{Op: bytecode.OpAppendArray, Arg0: 2, Arg1: 3},
		}},
		{"doubles are pooled", bytecode.Model{Double: true}, func(b *bytecode.Builder) {
			b.Load(1, bytecode.Float(0.5))
		}, []bytecode.Instruction{{Op: bytecode.OpLoad, Arg0: 1}}},
		{"pairs", bytecode.Model{}, func(b *bytecode.Builder) {
			b.Load(1, text("a"))
			b.Load(2, text("b"))
			b.Move(1, 0)
			b.Move(2, 1)
			b.Load(1, bytecode.Literal{})
			b.Load(2, bytecode.Literal{})
		}, []bytecode.Instruction{
			{Op: bytecode.OpDLoad, Arg0: 1, Arg2: 2, Arg3: 1},
			{Op: bytecode.OpDMove, Arg0: 1, Arg2: 2, Arg3: 1},
			{Op: bytecode.OpLoadNulls, Arg0: 1, Arg1: 2},
		}},
		{"no pairs across a label or line", bytecode.Model{}, func(b *bytecode.Builder) {
			b.Move(1, 0)
			b.Place(b.NewLabel())
			b.Move(2, 0)
			b.Line(2)
			b.Move(1, 2)
		}, []bytecode.Instruction{
			{Op: bytecode.OpMove, Arg0: 1},
			{Op: bytecode.OpMove, Arg0: 2},
			{Op: bytecode.OpMove, Arg0: 1, Arg1: 2},
		}},
		{"only captured variables are closed", bytecode.Model{}, func(b *bytecode.Builder) {
			v := b.Declare("v")
			b.Close(3)
			fn := b.Function("")
			fn.Capture(v)
			b.Closure(1, fn, none)
			b.Close(4)
			b.Close(3)
		}, []bytecode.Instruction{
			{Op: bytecode.OpClosure, Arg0: 1, Arg2: none},
			{Op: bytecode.OpClose, Arg1: 3},
		}},
		{"a low environment is copied", bytecode.Model{}, func(b *bytecode.Builder) {
			b.Closure(1, b.Function(""), 0)
		}, []bytecode.Instruction{
			{Op: bytecode.OpMove, Arg0: 3},
			{Op: bytecode.OpClosure, Arg0: 1, Arg2: 3},
		}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			b := bytecode.NewBuilder(tt.model, "test")
			b.Alloc()
			b.Alloc()
			tt.build(b)
			code := mustBuild(t, b).Main.Code
			if diff := cmp.Diff(tt.want, code[:len(code)-1]); diff != "" {
				t.Errorf("code (-want +got):\n%s", diff)
			}
		})
	}
}

func TestBuilderPoolsLiterals(t *testing.T) {
	b := bytecode.NewBuilder(bytecode.Model{}, "test")
	for range 2 {
		fn := b.Function("") // the second reuses the memory of the first
		for pass := range 2 {
			for i := range 100 {
				if got := fn.Literal(bytecode.Int(int64(i))); got != i {
					t.Fatalf("pass %d: literal %d has the index %d", pass, i, got)
				}
			}
		}
		if fn.Literal(bytecode.Float(1)) != 100 || fn.Literal(bytecode.Float(1+1e-12)) != 100 {
			t.Error("floats that round to one float32 must be one literal, apart from the integer")
		}
		b.Closure(b.Alloc(), fn, bytecode.NoRegister)
	}
	for _, fn := range mustBuild(t, b).Main.Functions {
		if len(fn.Literals) != 101 {
			t.Errorf("got %d literals, want 101", len(fn.Literals))
		}
	}
}

func TestBuilderErrors(t *testing.T) {
	const none = bytecode.NoRegister
	tests := []struct {
		build func(b *bytecode.Builder)
		want  string
	}{
		{func(b *bytecode.Builder) { b.Jump(b.NewLabel()) }, `function "main": label 0 is never placed`},
		{func(b *bytecode.Builder) {
			fn := b.Function("inner")
			fn.NewLabel()
			b.Closure(0, fn, none)
		}, `function "inner": label 0 is never placed`},
		{func(b *bytecode.Builder) {
			l := b.NewLabel()
			b.Place(l)
			b.Place(l)
		}, `function "main": label 0 is placed twice`},
		{func(b *bytecode.Builder) { b.Jump(b.Function("").NewLabel()) }, `function "main": it uses a label that it did not create`},
		{func(b *bytecode.Builder) { b.Place(bytecode.Label{}) }, `function "main": it uses a label that it did not create`},
		{func(b *bytecode.Builder) { b.Emit(bytecode.OpJmp, 0, 5, 0, 0) },
			`function "main", instruction 0: JMP: it jumps, and needs a label`},
		{func(b *bytecode.Builder) { b.Branch(bytecode.OpMove, 0, b.NewLabel(), 0, 0) },
			`function "main", instruction 0: MOVE: it does not jump, and takes no label`},
		{func(b *bytecode.Builder) { b.Move(256, 0) },
			`function "main", instruction 0: MOVE: one of the operands 256, 0, 0, 0 does not fit its field`},
		{func(b *bytecode.Builder) { b.Emit(bytecode.OpIncL, 0, 0, 0, 200) },
			`function "main", instruction 0: INCL: one of the operands 0, 0, 0, 200 does not fit its field`},
		{func(b *bytecode.Builder) { b.Emit(bytecode.OpCall, 0, 0, 0, -1) },
			`function "main", instruction 0: CALL: one of the operands 0, 0, 0, -1 does not fit its field`},
		{func(b *bytecode.Builder) { b.Move(0, 1) },
			`function "main", instruction 0: MOVE: register 1 is out of range (there are 1)`},
		{func(b *bytecode.Builder) { b.Emit(bytecode.OpLoad, 0, 0, 0, 0) },
			`function "main", instruction 0: LOAD: literal 0 is out of range (there are 0)`},
		{func(b *bytecode.Builder) { b.Emit(bytecode.OpCall, 0, 0, 0, 2) },
			`function "main", instruction 0: CALL: registers 0 to 1 are not all allocated`},
		{func(b *bytecode.Builder) { b.Emit(bytecode.OpCall, 0, 0, 0, 0) },
			`function "main", instruction 0: CALL: a call needs at least the argument this`},
		{func(b *bytecode.Builder) { b.Emit(200, 0, 0, 0, 0) }, `function "main", instruction 0: Op(200): there is no such instruction`},
		{func(b *bytecode.Builder) { b.Load(0, bytecode.Int(1<<31)) }, `function "main": integer 2147483648 does not fit in 32 bits`},
		{func(b *bytecode.Builder) {
			for range 256 {
				b.Alloc()
			}
		}, `function "main": it needs more than 256 registers`},
		{func(b *bytecode.Builder) { b.Free(0) }, `function "main": it frees the registers from 0 on, which must be between 1 and 1`},
		{func(b *bytecode.Builder) {
			b.Alloc()
			b.Param("late")
		}, `function "main": parameter "late" comes too late`},
		{func(b *bytecode.Builder) {
			v := b.Declare("gone")
			b.Free(v.Register())
			b.Function("").Capture(v)
		}, `function "main": variable "gone" is captured, but is not in scope in an enclosing function`},
		{func(b *bytecode.Builder) { b.Closure(0, b, none) }, `function "main": function "main" is not nested in it`},
		{func(b *bytecode.Builder) { b.Closure(0, b.Function("f"), none, 0) },
			`function "f": it has 1 defaults for 0 parameters after this`},
		{func(b *bytecode.Builder) {
			fn := b.Function("f")
			l := fn.NewLabel()
			fn.Place(l)
			b.Closure(0, fn, none)
			fn.Jump(l)
		}, `function "f": it is changed after it was finished`},
	}
	for _, tt := range tests {
		b := bytecode.NewBuilder(bytecode.Model{Int32: true}, "test")
		tt.build(b)
		if _, err := b.Build(); err == nil || err.Error() != tt.want {
			t.Errorf("got  %v\nwant %s", err, tt.want)
		}
	}
}
