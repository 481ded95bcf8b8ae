package main

import (
	"fmt"

	"github.com/filbert-vm/filbert/bytecode"
)

// A frame has 256 registers: this, the variables and the stack, and room for the
// copy of a call's arguments or for an array literal.
const (
	maxSlots   = 200 // variables, and values on the stack
	maxNesting = 50  // also the most arguments
)

// A program is what the functions of a listing know of each other.
type program struct {
	arity map[string]int     // the most arguments that any call passes
	table *bytecode.Variable // holds the functions by name
}

// compile turns a listing into code that calls its entry: main, or else its first
// function.
func compile(name, text string) (*bytecode.File, error) {
	functions, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", name, err)
	}
	file, err := build(name, functions)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", name, err)
	}
	return file, nil
}

func build(name string, functions []*function) (*bytecode.File, error) {
	arity, err := arities(functions)
	if err != nil {
		return nil, err
	}
	b := bytecode.NewBuilder(bytecode.Model{Double: true}, name)
	p := &program{arity: arity, table: b.Declare("functions")}
	table, key, closure := p.table.Register(), b.Alloc(), b.Alloc()
	b.Emit(bytecode.OpNewObj, table, len(functions), 0, bytecode.NewTable)
	entry := functions[0]
	for _, f := range functions {
		inner := b.Function(f.name)
		if err := p.lower(inner, f); err != nil {
			return nil, err
		}
		b.Load(key, bytecode.String(f.name))
		b.Closure(closure, inner, bytecode.NoRegister)
		b.Emit(bytecode.OpNewSlot, bytecode.NoRegister, table, key, closure)
		if f.name == "main" {
			entry = f
		}
	}
	b.Line(entry.line)
	b.Emit(bytecode.OpGetK, closure, b.Literal(bytecode.String(entry.name)), table, 0)
	first := arguments(b, 0, nil, arity[entry.name])
	b.Emit(bytecode.OpTailCall, closure, closure, first, 1+arity[entry.name])
	b.Emit(bytecode.OpReturn, 1, closure, 0, 0)
	return b.Build()
}

// arities finds how many parameters each function needs, since none declares any.
func arities(functions []*function) (map[string]int, error) {
	arity := make(map[string]int)
	for _, f := range functions {
		if _, taken := arity[f.name]; taken {
			return nil, errorAt(f.line, "the function %q is defined twice", f.name)
		}
		arity[f.name] = 0
	}
	for _, f := range functions {
		for _, in := range f.code {
			n, defined := arity[in.target]
			switch {
			case in.name != "execFuncS" && in.name != "execFuncE":
			case in.number > maxNesting:
				return nil, errorAt(in.line, "a call has at most %d arguments", maxNesting)
			case in.name == "execFuncE":
			case !defined:
				return nil, errorAt(in.line, "there is no function %q", in.target)
			default:
				arity[in.target] = max(n, in.number)
			}
		}
	}
	return arity, nil
}

// countVariables returns how many variables f has.
func (f *function) countVariables(arity int) (int, error) {
	count := arity
	for _, in := range f.code {
		if in.name == "varCount" {
			count = max(count, in.number)
		}
	}
	for _, in := range f.code {
		if (in.name == "getVar" || in.name == "setVar") && in.number >= count {
			return 0, errorAt(in.line, "there is no variable %d: varCount and the arguments make %d", in.number, count)
		}
	}
	return count, nil
}

// depths returns the depth of the stack before each instruction that can be
// reached. It must be the same on every path, for each place on the stack to be
// one register.
func (f *function) depths(room int) (map[int]int, error) {
	depths := map[int]int{0: 0}
	for pending := []int{0}; len(pending) > 0; {
		pc := pending[0]
		if pending = pending[1:]; pc >= len(f.code) {
			continue
		}
		in, depth := f.code[pc], depths[pc]
		pops, pushes := in.effect(depth)
		if pops > depth {
			return nil, errorAt(in.line, "%s takes %d from the stack, which has %d", in.name, pops, depth)
		}
		if depth += pushes - pops; depth > room {
			return nil, errorAt(in.line, "the stack and the variables have more than %d values", maxSlots)
		}
		next, err := f.successors(pc)
		if err != nil {
			return nil, err
		}
		for _, to := range next {
			if known, seen := depths[to]; !seen {
				depths[to], pending = depth, append(pending, to)
			} else if known != depth && to < len(f.code) {
				return nil, errorAt(f.code[to].line, "the stack has %d values here, but %d coming from line %d", known, depth, in.line)
			}
		}
	}
	return depths, nil
}

func (f *function) successors(pc int) ([]int, error) {
	switch in := f.code[pc]; in.name {
	case "return":
		return nil, nil
	case "skipTrue":
		return []int{pc + 1, pc + 2}, nil
	case "jump":
		to, ok := f.labels[in.target]
		if !ok {
			return nil, errorAt(in.line, "there is no label %q in %q", in.target, f.name)
		}
		return []int{to}, nil
	}
	return []int{pc + 1}, nil
}

// A site is an instruction that is being lowered. Its operands are in the
// registers from bottom up to the builder's Top, and its result goes to bottom.
type site struct {
	*bytecode.Builder
	instruction
	program  *program
	function *function
	places   []bytecode.Label // before each instruction
	pc       int
	bottom   int
}

// variable returns the register of a variable. They follow this.
func variable(id int) int { return 1 + id }

func (p *program) lower(b *bytecode.Builder, f *function) error {
	arity := p.arity[f.name]
	variables, err := f.countVariables(arity)
	if err != nil {
		return err
	}
	depths, err := f.depths(maxSlots - variables)
	if err != nil {
		return err
	}
	b.Line(f.line)
	for id := range variables {
		if name := fmt.Sprint("var", id); id < arity {
			b.Param(name)
		} else {
			b.Load(b.Declare(name).Register(), bytecode.Literal{})
		}
	}
	places := make([]bytecode.Label, len(f.code)+2) // skipTrue can pass the end
	for pc := range places {
		places[pc] = b.NewLabel()
	}
	base := b.Top()
	for pc, place := range places {
		b.Place(place)
		depth, reached := depths[pc]
		if !reached || pc >= len(f.code) {
			continue
		}
		in := f.code[pc]
		pops, pushes := in.effect(depth)
		b.Free(base)
		for range max(depth, depth-pops+pushes) {
			b.Alloc()
		}
		b.Line(in.line)
		in.lower(site{b, in, p, f, places, pc, base + depth - pops})
	}
	return nil
}

// arguments copies this and some registers to the top of the frame, adds nulls to
// make count arguments, and returns where they start.
func arguments(b *bytecode.Builder, this int, registers []int, count int) (first int) {
	first = b.Top()
	b.Move(b.Alloc(), this)
	for _, r := range registers {
		b.Move(b.Alloc(), r)
	}
	for range count - len(registers) {
		b.Load(b.Alloc(), bytecode.Literal{})
	}
	return first
}
