package arm64

import (
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

func disassemble(t *testing.T, code []byte) string {
	t.Helper()
	var lines []string
	for len(code) > 0 {
		in, err := arm64asm.Decode(code)
		if err != nil {
			t.Fatalf("% x: %v", code, err)
		}
		lines, code = append(lines, in.String()), code[4:]
	}
	return strings.Join(lines, "; ")
}

// Label 1 is the start of the code. The tests of execmem check what the code does.
func TestEncode(t *testing.T) {
	for _, test := range []struct {
		in   lir.Instr
		want string
	}{
		{lir.Instr{Op: lir.Move, D: lir.R0, B: lir.In(lir.Fuel)}, "MOV X4, X23"},
		{lir.Instr{Op: lir.Move, D: lir.R0 + 1, B: lir.Imm(0xFFFFFFFF)}, "MOV X5, #0xffff; MOVK X5, #0xffff, LSL #16"},
		{lir.Instr{Op: lir.Move, D: lir.T0, B: lir.Imm(-2)}, "MOV X0, #0xfffffffffffffffe"},
		{lir.Instr{Op: lir.Move, D: lir.T0, B: lir.Imm(0)}, "MOVZ X0, #0x0, LSL #48"},
		{lir.Instr{Op: lir.Move, D: lir.T1, B: lir.Imm(0xC000001234)}, "MOV X1, #0x1234; MOVK X1, #0xc0, LSL #32"},
		{lir.Instr{Op: lir.Load, D: lir.T0, Mem: lir.Mem{Base: lir.Thread}}, "LDR X0, [X20]"},
		{lir.Instr{Op: lir.Load, D: lir.T0, Mem: lir.Mem{Base: lir.Frame, Type: lir.I32}}, "LDRSW X0, [X21]"},
		{lir.Instr{Op: lir.Load, D: lir.T2, Mem: lir.Mem{Base: lir.Frame, Offset: -40, Type: lir.U16}}, "LDURH W2, [X21,#-40]"},
		{lir.Instr{Op: lir.Load, D: lir.T2, Mem: lir.Mem{Base: lir.T0, Index: lir.R0 + 2, Offset: 12, Type: lir.I8}}, "ADD X17, X0, X6; LDRSB X2, [X17,#12]"},
		{lir.Instr{Op: lir.Load, D: lir.T2, Mem: lir.Mem{Base: lir.Slots, Offset: 40000}}, "MOV X19, #0x9c40; LDR X2, [X22,X19]"},
		{lir.Instr{Op: lir.Store, B: lir.In(lir.T3), Mem: lir.Mem{Base: lir.T0, Index: lir.T1, Type: lir.U8}}, "STRB W3, [X0,X1]"},
		{lir.Instr{Op: lir.Store, B: lir.Imm(0), Mem: lir.Mem{Base: lir.Slots, Offset: 8}}, "STR XZR, [X22,#8]"},
		{lir.Instr{Op: lir.Store, B: lir.Imm(1 << 32), Mem: lir.Mem{Base: lir.T0}}, "MOV X16, #0x100000000; STR X16, [X0]"},
		{lir.Instr{Op: lir.Store, B: lir.In(lir.T1), Mem: lir.Mem{Base: lir.T0, Type: lir.U16}}, "STRH W1, [X0]"},
		{lir.Instr{Op: lir.Extend, D: lir.T0, A: lir.T1, Mem: lir.Mem{Type: lir.I32}}, "SXTW X0, W1"},
		{lir.Instr{Op: lir.Add, D: lir.T0, A: lir.T1, B: lir.Imm(-3)}, "SUB X0, X1, #0x3"},
		{lir.Instr{Op: lir.Sub, D: lir.T0, A: lir.T1, B: lir.In(lir.T0)}, "SUB X0, X1, X0"},
		{lir.Instr{Op: lir.Mul, D: lir.T0, A: lir.T1, B: lir.Imm(7)}, "MOV X16, #0x7; MUL X0, X1, X16"},
		{lir.Instr{Op: lir.And, D: lir.T0, A: lir.T0, B: lir.Imm(0xFF)}, "AND X0, X0, #0xff"},
		{lir.Instr{Op: lir.Xor, D: lir.T0, A: lir.T0, B: lir.In(lir.T2)}, "EOR X0, X0, X2"},
		{lir.Instr{Op: lir.ShiftLeft, D: lir.T0, A: lir.T0, B: lir.Imm(4)}, "LSL X0, X0, #4"},
		{lir.Instr{Op: lir.ShiftRightSigned, D: lir.T0, A: lir.T1, B: lir.In(lir.T0)}, "ASR X0, X1, X0"},
		{lir.Instr{Op: lir.Divide, A: lir.T2}, "SDIV X16, X0, X2; MSUB X1, X16, X2, X0; MOV X0, X16"},
		{lir.Instr{Op: lir.MulWide, A: lir.T2}, "UMULH X1, X0, X2; MUL X0, X0, X2"},
		{lir.Instr{Op: lir.Test, D: lir.T0, A: lir.T1, Cond: lir.Less, B: lir.In(lir.T2)}, "CMP X1, X2; CSET X0, LT"},
		{lir.Instr{Op: lir.AddMem, Mem: lir.Mem{Base: lir.T1, Type: lir.I32}, B: lir.Imm(-1)}, "LDRSW X16, [X1]; SUB X16, X16, #0x1; STR W16, [X1]"},
		{lir.Instr{Op: lir.Jump, To: 1}, "B .+0x0"},
		{lir.Instr{Op: lir.JumpReg, A: lir.T1}, "BR X1"},
		{lir.Instr{Op: lir.Branch, A: lir.T0, Cond: lir.NotBelow, B: lir.Imm(5), To: 1}, "CMP X0, #0x5; B CS, .+0xfffffffffffffffc"},
		{lir.Instr{Op: lir.BranchMem, Mem: lir.Mem{Base: lir.T0, Type: lir.U8}, Cond: lir.Overlaps, B: lir.Imm(2), To: 1}, "LDRB W16, [X0]; MOV X19, #0x2; TST X16, X19; B NE, .+0xfffffffffffffff4"},
		{lir.Instr{Op: lir.Countdown, D: lir.Fuel, B: lir.Imm(1), To: 1}, "SUBS X23, X23, #0x1; B LE, .+0xfffffffffffffffc"},
		{lir.Instr{Op: lir.Yield, To: 1}, "LDR X16, [X28,#16]; CMP X16, #0x0; B LT, .+0xfffffffffffffff8"},
		{lir.Instr{Op: lir.Return}, "RET X30"},
		{lir.Instr{Op: lir.LoadFloat, D: lir.X0, Mem: lir.Mem{Base: lir.T0}}, "LDR D2, [X0]; FCVT S2, D2"},
		{lir.Instr{Op: lir.StoreFloat, A: lir.X0 + 9, Mem: lir.Mem{Base: lir.T0}}, "FCVT D31, S11; STR D31, [X0]"},
		{lir.Instr{Op: lir.DivFloat, D: lir.F0, A: lir.F1, B: lir.In(lir.F0)}, "FDIV S0, S1, S0"},
		{lir.Instr{Op: lir.Sqrt, D: lir.F0, A: lir.F0}, "FSQRT S0, S0"},
		{lir.Instr{Op: lir.IntToFloat, D: lir.F0, A: lir.T1}, "SCVTF S0, X1"},
		{lir.Instr{Op: lir.FloatToInt, D: lir.T1, A: lir.F1}, "FCVTZS X1, S1"},
		{lir.Instr{Op: lir.FloatToBits, D: lir.T1, A: lir.F1}, "FMOV W1, S1"},
		{lir.Instr{Op: lir.BitsToFloat, D: lir.F1, A: lir.T1}, "FMOV S1, W1"},
		{lir.Instr{Op: lir.BranchFloat, A: lir.F0, Cond: lir.Less, B: lir.In(lir.F1), To: 1}, "FCMP S0, S1; B MI, .+0xfffffffffffffffc"},
	} {
		p := &lir.Program{Single: true}
		p.LabelAt(0)
		p.Emit(test.in)
		code, _ := Encoder{}.Encode(p, 0)
		if got := disassemble(t, code); got != test.want {
			t.Errorf("%v is %q, want %q", test.in, got, test.want)
		}
	}
}

func TestRetargetLeavesBranchThatCannotReach(t *testing.T) {
	p := &lir.Program{}
	start := p.LabelAt(0)
	p.Branch(lir.T0, lir.Equal, lir.Imm(0), start)
	p.Jump(start)
	code, sites := Encoder{}.Encode(p, 0)
	for _, site := range sites {
		Encoder{}.Retarget(code, site.Offset, 4<<20)
	}
	if got, want := disassemble(t, code), "CMP X0, #0x0; B EQ, .+0xfffffffffffffffc; B .+0x3ffff8"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
