package compiler_test

import (
	"fmt"
	"math"
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
)

// A trace describes a function without regard to how it uses registers and
// jumps. It goes through the code from top to bottom, and lists each operation
// with the origins of its operands, its line and the locals in scope.
type trace struct {
	effects  []string
	closures []*bytecode.Proto

	proto    *bytecode.Proto
	pc       int
	handlers map[int]uint8 // the register of the exception at each
	origin   [256]string   // of the value in each register
}

func traceOf(p *bytecode.Proto) *trace {
	p = withoutInnerLines(p)
	t := &trace{proto: p, handlers: map[int]uint8{}}
	var outers []string
	for _, o := range p.Outers {
		outers = append(outers, o.Name)
	}
	slices.Sort(outers)
	t.effects = []string{fmt.Sprintf("function %q%v at line %d (variadic %t, generator %t, outers %v)",
		p.Name.Text(), p.Params, p.Lines[0].Number, p.Variadic, p.Generator, outers)}
	copy(t.origin[:], p.Params)
	arrivals := map[int][256]string{} // the origins at the last jump to each instruction
	fallsThrough := true
	for pc, in := range p.Code {
		t.pc = pc
		if origin, ok := arrivals[pc]; ok && !fallsThrough {
			t.origin = origin
		}
		fallsThrough = true
		switch in.Op {
		case bytecode.OpJz, bytecode.OpJCmp, bytecode.OpOr:
			if in.Op != bytecode.OpJz || t.origin[in.Arg0] != "true" {
				arrivals[pc+1+int(in.Arg1)] = t.origin
			}
		case bytecode.OpJmp, bytecode.OpReturn, bytecode.OpThrow:
			fallsThrough = false
		}
		if r, ok := t.handlers[pc]; ok {
			t.origin[r] = "exception"
		}
		if !t.copies(in) {
			t.operates(in)
		}
	}
	t.effects = append(t.effects, "end")
	return t
}

// withoutInnerLines returns p with only the lines of statements, which are all that sq has.
func withoutInnerLines(p *bytecode.Proto) *bytecode.Proto {
	q := *p
	q.Lines = nil
	for i := 0; i < len(p.Lines); i++ {
		if i > 0 && i+1 < len(p.Lines) && p.Lines[i] == p.Lines[i+1] {
			i++
		} else {
			q.Lines = append(q.Lines, p.Lines[i])
		}
	}
	return &q
}

func (t *trace) literal(i int) string {
	switch l := t.proto.Literals[i]; l.Kind() {
	case bytecode.KindInt:
		return fmt.Sprint(l.Int())
	case bytecode.KindFloat:
		return fmt.Sprint(l.Float(), "d")
	default:
		return fmt.Sprintf("%q", l.Text())
	}
}

// copies follows an instruction that only puts values in registers.
func (t *trace) copies(in bytecode.Instruction) bool {
	r, a, b := &t.origin, in.Arg0, int(in.Arg1)
	switch in.Op {
	case bytecode.OpLoad:
		r[a] = t.literal(b)
	case bytecode.OpDLoad:
		r[a], r[in.Arg2] = t.literal(b), t.literal(int(in.Arg3))
	case bytecode.OpLoadInt:
		r[a] = fmt.Sprint(b)
	case bytecode.OpLoadFloat:
		r[a] = fmt.Sprint(math.Float32frombits(uint32(b)), "f")
	case bytecode.OpLoadBool:
		r[a] = fmt.Sprint(b != 0)
	case bytecode.OpLoadNulls:
		for i := range b {
			r[int(a)+i] = "null"
		}
	case bytecode.OpMove:
		r[a] = r[b]
	case bytecode.OpDMove:
		r[a] = r[b]
		r[in.Arg2] = r[in.Arg3]
	case bytecode.OpNot:
		r[a] = "!" + r[b]
	case bytecode.OpPushTrap:
		t.handlers[t.pc+1+b] = a
	case bytecode.OpJmp, bytecode.OpJz, bytecode.OpAnd, bytecode.OpOr, bytecode.OpPostForEach, bytecode.OpPopTrap, bytecode.OpClose:
	default:
		return false
	}
	return true
}

func (t *trace) operates(in bytecode.Instruction) {
	r, p := &t.origin, t.proto
	a, b, c, d := in.Arg0, int(in.Arg1), in.Arg2, in.Arg3
	switch op := in.Op; op {
	case bytecode.OpLine:
		// sq announces the end of a function even where it cannot be reached.
		if next := p.Code[t.pc+1]; next.Op != bytecode.OpReturn || next.Arg0 != bytecode.NoRegister {
			t.effects = append(t.effects, fmt.Sprint(op, b))
		}
	case bytecode.OpReturn, bytecode.OpYield:
		if a != bytecode.NoRegister {
			t.note(op, r[b])
		}
	case bytecode.OpGet:
		r[a] = t.note(op, t.object(b), r[c])
	case bytecode.OpGetK:
		r[a] = t.note(bytecode.OpGet, t.object(int(c)), t.literal(b))
	case bytecode.OpPrepCall:
		r[a], r[d] = t.note(op, t.object(int(c)), r[b]), r[c]
	case bytecode.OpPrepCallK:
		r[a], r[d] = t.note(bytecode.OpPrepCall, t.object(int(c)), t.literal(b)), r[c]
	case bytecode.OpCall, bytecode.OpTailCall:
		r[a] = t.note(op, r[b], r[c:int(c)+int(d)])
	case bytecode.OpSet, bytecode.OpNewSlot:
		t.note(op, t.object(b), r[c], r[d])
		r[a] = r[d]
	case bytecode.OpNewSlotA:
		t.note(op, a, r[b], r[c-a&bytecode.SlotAttributes], r[c], r[d])
	case bytecode.OpEq, bytecode.OpNe:
		right := r[uint8(b)]
		if d != 0 {
			right = t.literal(b)
		}
		// A condition may test the opposite.
		r[a] = t.note(bytecode.OpEq, r[c], right) + op.String()
	case bytecode.OpJCmp:
		t.note(bytecode.OpCmp, r[c], r[a], d)
	case bytecode.OpAdd, bytecode.OpSub, bytecode.OpMul, bytecode.OpDiv, bytecode.OpMod, bytecode.OpBitw,
		bytecode.OpCmp, bytecode.OpExists, bytecode.OpInstanceOf, bytecode.OpDelete:
		r[a] = t.note(op, r[c], r[b], d)
	case bytecode.OpInc, bytecode.OpPInc:
		r[a] = t.note(op, t.object(b), r[c], d)
	case bytecode.OpCompArith:
		r[a] = t.note(op, t.object(b>>16), r[c], r[b&0xFFFF], d)
	case bytecode.OpIncL, bytecode.OpPIncL:
		r[a] = r[b]
		r[b] = t.note(bytecode.OpIncL, r[b], d)
	case bytecode.OpGetOuter:
		r[a] = t.note(op, p.Outers[b].Name)
	case bytecode.OpSetOuter:
		t.note(op, p.Outers[b].Name, r[c])
		r[a] = r[c]
	case bytecode.OpNewObj:
		if d == bytecode.NewClass {
			r[bytecode.NoRegister] = "none"
			r[a] = t.note(op, r[uint8(b)], r[c])
		} else {
			r[a] = t.note(op, b, d)
		}
	case bytecode.OpAppendArray:
		const scratch = bytecode.NoRegister
		load := [...]bytecode.Op{bytecode.OpMove, bytecode.OpLoad, bytecode.OpLoadInt, bytecode.OpLoadFloat, bytecode.OpLoadBool}
		t.copies(bytecode.Instruction{Op: load[c], Arg0: scratch, Arg1: in.Arg1})
		t.note(op, r[a], r[scratch])
	case bytecode.OpClosure:
		r[bytecode.NoRegister] = "none"
		r[a] = t.closure(p.Functions[b], r[c])
	case bytecode.OpForEach:
		r[c] = t.note(op, r[a])
		r[c+1] = r[c] + " value"
	case bytecode.OpThrow:
		t.note(op, r[a])
	case bytecode.OpLoadRoot, bytecode.OpGetBase:
		r[a] = t.note(op)
	default:
		r[a] = t.note(op, r[b])
	}
}

func (t *trace) closure(f *bytecode.Proto, env string) string {
	var captured, defaults []string
	for _, o := range f.Outers {
		if !o.Inherited {
			captured = append(captured, t.origin[o.Index])
		}
	}
	slices.Sort(captured)
	for _, r := range f.Defaults {
		defaults = append(defaults, t.origin[r])
	}
	t.closures = append(t.closures, f)
	return t.note(bytecode.OpClosure, env, captured, defaults)
}

// object marks register 0, from which alone an access falls back to the root.
func (t *trace) object(r int) string {
	if r == 0 {
		return "this or root"
	}
	return t.origin[r]
}

// note lists an operation, and returns the origin of its result.
func (t *trace) note(op bytecode.Op, operands ...any) string {
	var locals []string
	for _, l := range t.proto.Locals {
		if l.Start <= t.pc && t.pc <= l.End {
			locals = append(locals, l.Name)
		}
	}
	t.effects = append(t.effects, fmt.Sprint("line ", t.proto.LineAt(t.pc), ": ", op, operands, " with ", locals))
	return fmt.Sprint("#", len(t.effects)-1)
}
