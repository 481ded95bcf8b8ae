package bytecode

import (
	"math"
	"testing"
)

// withCode returns a main function whose first child has four registers, one
// literal, one outer, one function, and code followed by a RETURN.
func withCode(code ...Instruction) (main, p *Proto) {
	main = nested(3)
	p = main.Functions[0]
	p.StackSize, p.Literals, p.Outers = 4, []Literal{Int(1)}, []Outer{{Name: "x"}}
	p.Code = append(code, p.Code...)
	return main, p
}

// TestVerifyChecksEveryField states again, apart from the opcode table, which
// values each field may have in a function from withCode.
func TestVerifyChecksEveryField(t *testing.T) {
	allowed := map[byte]func(v int32) bool{
		'.': func(int32) bool { return true },
		'r': func(v int32) bool { return v >= 0 && v < 4 },
		'?': func(v int32) bool { return v >= 0 && v < 4 || v == NoRegister },
		'b': func(v int32) bool { return v >= -1 && v < 4 },
		'i': func(v int32) bool { return v == 0 },
		'j': func(v int32) bool { return v >= -1 && v <= 1 },
		'J': func(v int32) bool { return v >= 0 && v <= 2 },
		'+': func(v int32) bool { return v >= 0 },
		'4': func(v int32) bool { return v >= 0 && v <= 4 },
		'n': func(v int32) bool { return v >= 1 && v <= 4 },
		'3': func(v int32) bool { return v <= 1 },
		'1': func(v int32) bool { return v >= 1 && v < 4 },
		'&': func(v int32) bool { return v <= 6 && v != 1 },
		'<': func(v int32) bool { return v <= 5 && v != 1 },
		'%': func(v int32) bool { return v == '+' || v == '-' || v == '*' || v == '/' || v == '%' },
		'p': func(v int32) bool { return v&^0x30003 == 0 },
		'2': func(v int32) bool { return v <= 2 },
	}
	type test struct {
		in     Instruction
		fields string // a key of allowed for each of Arg0 to Arg3; a space skips one
	}
	tests := []test{
		{Instruction{Op: OpCall, Arg3: 1}, "?rrn"},
		{Instruction{Op: OpTailCall, Arg3: 1}, "?rrn"},
		{Instruction{Op: OpCall, Arg3: 3}, "  3 "},
		{Instruction{Op: OpEq, Arg3: 1}, "rir."},
		{Instruction{Op: OpNe, Arg3: 255}, "rir."},
		{Instruction{Op: OpReturn, Arg0: NoRegister}, "...."},
		{Instruction{Op: OpYield, Arg0: NoRegister}, "..4."},
		{Instruction{Op: OpLoadNulls, Arg1: 3}, "3   "},
		{Instruction{Op: OpNewObj, Arg3: NewArray}, "r+.2"},
		{Instruction{Op: OpNewObj, Arg3: NewClass}, "rb?2"},
		{Instruction{Op: OpAppendArray, Arg2: AppendLiteral}, "ri4."},
		{Instruction{Op: OpAppendArray, Arg2: AppendInt}, "r.4."},
		{Instruction{Op: OpCompArith, Arg3: '+'}, "rpr%"},
		{Instruction{Op: OpNewSlotA, Arg0: SlotAttributes, Arg2: 1}, "rr1r"},
		{Instruction{Op: OpNewSlotA}, " rrr"},
	}
	for fields, ops := range map[string][]Op{
		"....": {OpLine},
		"r...": {OpLoadInt, OpLoadFloat, OpLoadRoot, OpLoadBool, OpThrow, OpGetBase},
		"ri..": {OpLoad, OpGetOuter},
		"riri": {OpDLoad},
		"rrrr": {OpPrepCall, OpDMove},
		"rirr": {OpPrepCallK},
		"rir.": {OpGetK},
		"rr..": {OpMove, OpPIncL, OpNeg, OpNot, OpBwNot, OpResume, OpClone, OpTypeOf},
		"?rrr": {OpNewSlot, OpSet},
		"rrr.": {OpDelete, OpGet, OpEq, OpNe, OpAdd, OpSub, OpMul, OpDiv, OpMod, OpInc, OpPInc, OpExists, OpInstanceOf},
		"rrr&": {OpBitw},
		"rrr<": {OpCmp},
		".r..": {OpReturn, OpIncL, OpClose},
		"r4..": {OpLoadNulls},
		".j..": {OpJmp},
		"rjr<": {OpJCmp},
		"rj..": {OpJz, OpPushTrap},
		"rjr.": {OpAnd, OpOr},
		"?ir.": {OpSetOuter},
		"r+.2": {OpNewObj},
		"rr4.": {OpAppendArray},
		"ri?.": {OpClosure},
		".r4.": {OpYield},
		"rj3.": {OpForEach},
		"rJr.": {OpPostForEach},
		"i...": {OpPopTrap},
	} {
		for _, op := range ops {
			tests = append(tests, test{Instruction{Op: op}, fields})
		}
	}
	values := []int32{math.MinInt32, -2, -1, 0x30003, 0x40000, 0x30004, 0x10100, math.MaxInt32}
	for v := range int32(257) {
		values = append(values, v)
	}

	covered := map[Op]bool{}
	for _, tt := range tests {
		covered[tt.in.Op] = true
		for i, f := range rawFields {
			for _, v := range values {
				in := tt.in
				if tt.fields[i] == ' ' || !f.set(&in, v) {
					continue
				}
				main, _ := withCode(in, Instruction{Op: OpLine})
				if err, want := Verify(main), allowed[tt.fields[i]](v); (err == nil) != want {
					t.Errorf("%+v: got error %v, but allowed is %v", in, err, want)
				}
			}
		}
	}
	checkSame(t, 61, len(covered))
}

func TestVerifyFunctions(t *testing.T) {
	for want, spoil := range map[string]func(main, p *Proto){
		"stack size 257":             func(_, p *Proto) { p.StackSize = 257 },
		"lacks the parameter this":   func(_, p *Proto) { p.Params = nil },
		"5 parameters do not fit":    func(_, p *Proto) { p.Params = make([]string, 5) },
		"lacks the parameter vargv":  func(_, p *Proto) { p.Variadic = true },
		"1 defaults for 0":           func(_, p *Proto) { p.Defaults = []int{0} },
		"a string or null":           func(_, p *Proto) { p.Name = Int(1) },
		"no instructions":            func(_, p *Proto) { p.Code = nil },
		`local "v": register 4`:      func(_, p *Proto) { p.Locals = []Local{{Name: "v", Register: 4}} },
		"the parent's register -1":   func(_, p *Proto) { p.Outers[0].Index = -1 },
		`"x": the parent's register`: func(_, p *Proto) { p.Outers[0].Index = 1 },
		"the parent's outer 0":       func(_, p *Proto) { p.Outers[0].Inherited = true },
		"default value: the parent":  func(_, p *Proto) { p.Params, p.Defaults = make([]string, 2), []int{1} },
		"cannot have outers":         func(main, p *Proto) { main.Outers = p.Outers },
		"function 0 is nil":          func(_, p *Proto) { p.Functions[0] = nil },
		"appears twice":              func(main, p *Proto) { p.Functions[0] = main },
		"twice in the tree":          func(main, p *Proto) { main.Functions = []*Proto{p, p} },
		"nest more than 1000":        func(_, p *Proto) { p.Functions[0] = nested(maxNesting - 1) },
		"unknown opcode 61":          func(_, p *Proto) { p.Code[0].Op = 61 },
		"LINE: control runs off":     func(_, p *Proto) { p.Code[0].Op = OpLine },
		"FOREACH: control runs off":  func(_, p *Proto) { p.Code = []Instruction{{Op: OpForEach}, p.Code[0]} },
	} {
		main, p := withCode()
		spoil(main, p)
		checkError(t, Verify(main), want)
	}
}

func TestVerifyAcceptsWhatSqWrites(t *testing.T) {
	for name, change := range map[string]func(*Proto){
		"defaults in the main function": func(p *Proto) { p.Params, p.Defaults, p.StackSize = []string{"this", "a"}, []int{9}, 2 },
		"an old lambda in a small frame": func(p *Proto) {
			p.Code = []Instruction{{Op: OpClosure, Arg2: 1}, p.Code[0]}
		},
	} {
		p := nested(2)
		change(p)
		if err := Verify(p); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestVerifyTraps(t *testing.T) {
	for _, tt := range []struct{ name, code, want string }{
		{"balanced", "PUSHTRAP r1 c\nPOPTRAP 1\nc: RETURN", ""},
		{"unreachable", "RETURN\nPOPTRAP 1\nRETURN", ""},
		{"open on one path", "JZ r0 a\nPUSHTRAP r1 c\na: POPTRAP 1\nc: RETURN", ""},
		{"opened in a loop", "a: PUSHTRAP r1 c\nJZ r0 a\nPOPTRAP 2\nc: RETURN", ""},
		{"one too many", "PUSHTRAP r1 c\nPOPTRAP 2\nc: RETURN", "closes 2 traps, but 1 are open"},
		{"in the handler", "PUSHTRAP r1 c\nTHROW r0\nc: POPTRAP 1\nRETURN", "closes 1 traps, but 0 are open"},
		{"after a skip", "FOREACH r0 r1 c\nJMP c\nPOPTRAP 1\nc: RETURN", "closes 1 traps, but 0 are open"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			_, err := Assemble("x", []byte("function main\ninstructions:\n"+tt.code))
			if tt.want != "" {
				checkError(t, err, tt.want)
			} else if err != nil {
				t.Error(err)
			}
		})
	}
}
