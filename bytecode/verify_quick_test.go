package bytecode

import (
	"math"
	"testing"
)

func TestQuickCheckAgreesWithTheFullOne(t *testing.T) {
	p := &Proto{StackSize: 3, Literals: make([]Literal, 2), Code: make([]Instruction, 1)}
	small := []uint8{0, 1, 2, 3, NoRegister}
	for op := range Op(len(opcodes)) {
		for _, b := range []int32{math.MinInt32, -1, 0, 1, 2, 3, NoRegister, 256} {
			for i := range 5 * 5 * 5 {
				in := Instruction{Op: op, Arg0: small[i%5], Arg1: b, Arg2: small[i/5%5], Arg3: small[i/25]}
				f := in.form()
				if f == nil {
					continue
				}
				p.Code[0] = in
				want := f.quick.usable
				for _, o := range f.operands {
					want = want && (o.isJump() || verifyOperand(p, 0, o) == nil)
				}
				if got := f.quick.passes(in, p); got != want {
					t.Fatalf("%+v passes: %v, want %v", in, got, want)
				}
				if followed := (&Proto{StackSize: 3, Literals: p.Literals, Code: []Instruction{in, {}}}); in.plainlyFits(p) && verifyInstruction(followed, 0) != nil {
					t.Fatalf("%+v plainly fits, but is wrong", in)
				}
			}
		}
	}
}
