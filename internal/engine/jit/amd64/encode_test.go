package amd64

import (
	"strings"
	"testing"

	"golang.org/x/arch/x86/x86asm"

	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

func disassemble(t *testing.T, code []byte) string {
	t.Helper()
	var lines []string
	for len(code) > 0 {
		in, err := x86asm.Decode(code, 64)
		if err != nil {
			t.Fatalf("% x: %v", code, err)
		}
		lines, code = append(lines, x86asm.IntelSyntax(in, 0, nil)), code[in.Len:]
	}
	return strings.Join(lines, "; ")
}

// Label 1 is the start of the code. The tests of execmem check what the code does.
func TestEncode(t *testing.T) {
	for _, test := range []struct {
		in   lir.Instr
		want string
	}{
		{lir.Instr{Op: lir.Move, D: lir.R0, B: lir.In(lir.Fuel)}, "mov rdi, r15"},
		{lir.Instr{Op: lir.Move, D: lir.R0 + 1, B: lir.Imm(0xFFFFFFFF)}, "mov r8d, -0x1"},
		{lir.Instr{Op: lir.Move, D: lir.T0, B: lir.Imm(-2)}, "mov rax, -0x2"},
		{lir.Instr{Op: lir.Move, D: lir.T0, B: lir.Imm(0)}, "mov eax, 0x0"},
		{lir.Instr{Op: lir.Move, D: lir.T1, B: lir.Imm(0xC000001234)}, "mov rdx, 0xc000001234"},
		{lir.Instr{Op: lir.Load, D: lir.T0, Mem: lir.Mem{Base: lir.Thread}}, "mov rax, qword ptr [r12]"},
		{lir.Instr{Op: lir.Load, D: lir.T0, Mem: lir.Mem{Base: lir.Frame, Type: lir.I32}}, "movsxd rax, dword ptr [r13]"},
		{lir.Instr{Op: lir.Load, D: lir.T2, Mem: lir.Mem{Base: lir.Frame, Offset: -40, Type: lir.U16}}, "movzx ebx, word ptr [r13-0x28]"},
		{lir.Instr{Op: lir.Load, D: lir.T2, Mem: lir.Mem{Base: lir.T0, Index: lir.R0 + 2, Offset: 12, Type: lir.I8}}, "movsx rbx, byte ptr [rax+r9+0xc]"},
		{lir.Instr{Op: lir.Load, D: lir.T2, Mem: lir.Mem{Base: lir.Slots, Offset: 40000}}, "mov rbx, qword ptr [r14+0x9c40]"},
		{lir.Instr{Op: lir.Store, B: lir.In(lir.T3), Mem: lir.Mem{Base: lir.T0, Index: lir.T1, Type: lir.U8}}, "mov byte ptr [rax+rdx], sil"},
		{lir.Instr{Op: lir.Store, B: lir.Imm(0), Mem: lir.Mem{Base: lir.Slots, Offset: 8}}, "mov qword ptr [r14+0x8], 0x0"},
		{lir.Instr{Op: lir.Store, B: lir.Imm(1 << 32), Mem: lir.Mem{Base: lir.T0}}, "mov rcx, 0x100000000; mov qword ptr [rax], rcx"},
		{lir.Instr{Op: lir.Store, B: lir.In(lir.T1), Mem: lir.Mem{Base: lir.T0, Type: lir.U16}}, "mov word ptr [rax], dx"},
		{lir.Instr{Op: lir.Extend, D: lir.T0, A: lir.T1, Mem: lir.Mem{Type: lir.I32}}, "movsxd rax, edx"},
		{lir.Instr{Op: lir.Add, D: lir.T0, A: lir.T1, B: lir.Imm(-3)}, "lea rax, ptr [rdx-0x3]"},
		{lir.Instr{Op: lir.Sub, D: lir.T0, A: lir.T1, B: lir.In(lir.T0)}, "mov rcx, rdx; sub rcx, rax; mov rax, rcx"},
		{lir.Instr{Op: lir.Mul, D: lir.T0, A: lir.T1, B: lir.Imm(7)}, "imul rax, rdx, 0x7"},
		{lir.Instr{Op: lir.And, D: lir.T0, A: lir.T0, B: lir.Imm(0xFF)}, "and rax, 0xff"},
		{lir.Instr{Op: lir.Xor, D: lir.T0, A: lir.T0, B: lir.In(lir.T2)}, "xor rax, rbx"},
		{lir.Instr{Op: lir.ShiftLeft, D: lir.T0, A: lir.T0, B: lir.Imm(4)}, "shl rax, 0x4"},
		{lir.Instr{Op: lir.ShiftRightSigned, D: lir.T0, A: lir.T1, B: lir.In(lir.T0)}, "mov rcx, rax; mov rax, rdx; sar rax, cl"},
		{lir.Instr{Op: lir.Divide, A: lir.T2}, "cqo; idiv rbx"},
		{lir.Instr{Op: lir.MulWide, A: lir.T2}, "mul rbx"},
		{lir.Instr{Op: lir.Test, D: lir.T0, A: lir.T1, Cond: lir.Less, B: lir.In(lir.T2)}, "cmp rdx, rbx; setl cl; movzx eax, cl"},
		{lir.Instr{Op: lir.AddMem, Mem: lir.Mem{Base: lir.T1, Type: lir.I32}, B: lir.Imm(-1)}, "add dword ptr [rdx], -0x1"},
		{lir.Instr{Op: lir.Jump, To: 1}, "jmp .-0x5"},
		{lir.Instr{Op: lir.JumpReg, A: lir.T1}, "jmp rdx"},
		{lir.Instr{Op: lir.Branch, A: lir.T0, Cond: lir.NotBelow, B: lir.Imm(5), To: 1}, "cmp rax, 0x5; jnb .-0xa"},
		{lir.Instr{Op: lir.BranchMem, Mem: lir.Mem{Base: lir.T0, Type: lir.U8}, Cond: lir.Overlaps, B: lir.Imm(2), To: 1}, "test byte ptr [rax], 0x2; jnz .-0x9"},
		{lir.Instr{Op: lir.Countdown, D: lir.Fuel, B: lir.Imm(1), To: 1}, "sub r15, 0x1; jle .-0xa"},
		{lir.Instr{Op: lir.Yield, To: 1}, "mov rcx, qword ptr [rsp+0x8]; cmp qword ptr [rcx+0x10], 0x0; jl .-0x10"},
		{lir.Instr{Op: lir.Return}, "ret"},
		{lir.Instr{Op: lir.LoadFloat, D: lir.X0, Mem: lir.Mem{Base: lir.T0}}, "movsd xmm2, qword ptr [rax]; cvtsd2ss xmm2, xmm2"},
		{lir.Instr{Op: lir.StoreFloat, A: lir.X0 + 9, Mem: lir.Mem{Base: lir.T0}}, "movaps xmm15, xmm11; cvtss2sd xmm15, xmm15; movsd qword ptr [rax], xmm15"},
		{lir.Instr{Op: lir.DivFloat, D: lir.F0, A: lir.F1, B: lir.In(lir.F0)}, "movaps xmm15, xmm0; movaps xmm0, xmm1; divss xmm0, xmm15"},
		{lir.Instr{Op: lir.Sqrt, D: lir.F0, A: lir.F0}, "sqrtss xmm0, xmm0"},
		{lir.Instr{Op: lir.IntToFloat, D: lir.F0, A: lir.T1}, "xorps xmm0, xmm0; cvtsi2ss xmm0, rdx"},
		{lir.Instr{Op: lir.FloatToInt, D: lir.T1, A: lir.F1}, "cvttss2si rdx, xmm1"},
		{lir.Instr{Op: lir.FloatToBits, D: lir.T1, A: lir.F1}, "movd edx, xmm1"},
		{lir.Instr{Op: lir.BitsToFloat, D: lir.F1, A: lir.T1}, "movd xmm1, edx"},
		{lir.Instr{Op: lir.BranchFloat, A: lir.F0, Cond: lir.Less, B: lir.In(lir.F1), To: 1}, "ucomiss xmm1, xmm0; jnbe .-0x9"},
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
