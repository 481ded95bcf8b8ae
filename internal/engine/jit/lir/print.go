package lir

import (
	"fmt"
	"strings"
)

func (r Reg) String() string {
	switch {
	case r >= X0:
		return fmt.Sprintf("x%d", r-X0)
	case r >= F0:
		return fmt.Sprintf("f%d", r-F0)
	case r >= R0:
		return fmt.Sprintf("r%d", r-R0)
	}
	return [...]string{"none", "thread", "frame", "slots", "fuel", "t0", "t1", "t2", "t3"}[r]
}

func (o Operand) String() string {
	switch {
	case !o.IsImm():
		return o.Reg.String()
	case o.Imm >= 1<<20:
		return fmt.Sprintf("%#x", o.Imm)
	}
	return fmt.Sprint(o.Imm)
}

func (t Type) String() string { return [...]string{"i64", "i32", "u32", "u16", "i8", "u8"}[t] }

func (m Mem) String() string {
	text := m.Base.String()
	if m.Index != None {
		text += "+" + m.Index.String()
	}
	if m.Offset != 0 {
		text += fmt.Sprintf("%+d", m.Offset)
	}
	if m.Type != I64 {
		return m.Type.String() + "[" + text + "]"
	}
	return "[" + text + "]"
}

func (c Cond) String() string {
	return [...]string{"==", "!=", "<", "!<", ">", "!>", "below", "!below", "above", "!above", "&", "!&"}[c]
}

func (l Label) String() string { return fmt.Sprintf("L%d", int32(l)) }

// form returns how op is printed, with a capital for each field.
func form(op Op) string {
	return [numOps]string{
		Nop: "nop", Bind: "L:", Move: "D = B", Load: "D = M", Store: "M = B", AddMem: "M += B", Extend: "D = T(A)",
		Add: "D = A + B", Sub: "D = A - B", Mul: "D = A * B", And: "D = A & B", Or: "D = A | B", Xor: "D = A ^ B",
		ShiftLeft: "D = A << B", ShiftRight: "D = A >>> B", ShiftRightSigned: "D = A >> B",
		Test: "D = A C B", Divide: "t0, t1 = divide(t0, A)", MulWide: "t0, t1 = multiply(t0, A)",
		Jump: "goto L", JumpReg: "goto A", Branch: "if A C B goto L", BranchMem: "if M C B goto L",
		Countdown: "if (D -= B) !> 0 goto L", Yield: "if preempted goto L", Return: "return",
		LoadFloat: "D = M", StoreFloat: "M = A", MoveFloat: "D = A",
		AddFloat: "D = A + B", SubFloat: "D = A - B", MulFloat: "D = A * B", DivFloat: "D = A / B", Sqrt: "D = sqrt(A)",
		IntToFloat: "D = float(A)", FloatToInt: "D = int(A)", FloatToBits: "D = bits(A)", BitsToFloat: "D = frombits(A)",
		BranchFloat: "if A C B goto L",
	}[op]
}

func (in Instr) String() string {
	fields := map[rune]fmt.Stringer{'D': in.D, 'A': in.A, 'B': in.B, 'M': in.Mem, 'T': in.Mem.Type, 'C': in.Cond, 'L': in.To}
	var text strings.Builder
	for _, c := range form(in.Op) {
		if field, ok := fields[c]; ok {
			text.WriteString(field.String())
		} else {
			text.WriteRune(c)
		}
	}
	return text.String()
}

// String returns a listing, with one instruction on each line.
func (p *Program) String() string {
	var text strings.Builder
	for _, in := range p.Code {
		switch in.Op {
		case Nop:
		case Note:
			fmt.Fprintln(&text, ";", p.Notes[in.To])
		case Bind:
			fmt.Fprintln(&text, in)
		default:
			fmt.Fprintf(&text, "\t%s\n", in)
		}
	}
	return text.String()
}
