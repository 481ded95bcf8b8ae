package ir

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
)

// String returns the listing with one instruction to a line: its index, the
// registers that it writes, its op, and what it reads.
func (l *Listing) String() string { return l.Format(nil) }

// Format is String, and ends each line with the opcode that it has in words.
func (l *Listing) Format(words []Word) string {
	var text strings.Builder
	for i := range l.Code {
		line := fmt.Sprintf("%-3d %s", i, l.Describe(&l.Code[i]))
		if words != nil {
			line = fmt.Sprintf("%-39s ; %s", line, words[i].Opcode)
		}
		text.WriteString(line + "\n")
	}
	return text.String()
}

// Describe returns the text of one instruction.
func (l *Listing) Describe(in *Instr) string {
	var parts []string
	add := func(format string, args ...any) { parts = append(parts, fmt.Sprintf(format, args...)) }
	if in.A != NoReg {
		add("r%d =", in.A)
	}
	add("%s", in.Op)
	for i, r := range [...]Reg{in.B, in.C, in.D} {
		if symbol := in.symbol(i); symbol != "" {
			add("%s", symbol)
		}
		if r == Const {
			add("%s", describe(l.Consts[in.K]))
		} else if r != NoReg {
			add("r%d", r)
		}
	}
	if effects[in.Op].hasX {
		add("#%d", in.X)
	}
	if in.Op == OpNewRecord {
		for _, key := range l.Records[in.X].Keys {
			add("%s", describe(l.Consts[key]))
		}
	}
	if in.Op.Jumps() {
		add("-> %d", in.Target)
	}
	for _, flag := range [...]struct {
		bit  Flags
		name string
	}{{WithAttributes, "attributes"}, {Static, "static"}, {Chained, "chained"}} {
		if in.Flags&flag.bit != 0 {
			add("(%s)", flag.name)
		}
	}
	return strings.Join(parts, " ")
}

// symbol returns what stands before B, C or D, counted from zero.
func (in *Instr) symbol(operand int) string {
	switch o := in.Op; {
	case operand == 1 && (o == OpArith || o == OpBitwise):
		return in.Operator.String()
	case operand == 1 && (o == OpEqual || o == OpCompare || o == OpJumpEqual || o == OpJumpCompare):
		return [...]string{"never", "<", "==", "<=", ">", "!=", ">=", "always"}[in.Order]
	case operand == 2 && o == OpUpdate && in.D != NoReg:
		return in.Operator.String() + "="
	case operand == 2 && (o == OpUpdate || o == OpPostfix || o == OpIncrement):
		return fmt.Sprintf("%+d", in.Delta)
	}
	return ""
}

func describe(k bytecode.Literal) string {
	switch k.Kind() {
	case bytecode.KindBool:
		return strconv.FormatBool(k.Bool())
	case bytecode.KindInt:
		return strconv.FormatInt(k.Int(), 10)
	case bytecode.KindFloat:
		return fmt.Sprintf("%gf", k.Float())
	case bytecode.KindString:
		return strconv.Quote(k.Text())
	case bytecode.KindExtern:
		return fmt.Sprintf("extern(%d)", k.Int())
	}
	return "null"
}
