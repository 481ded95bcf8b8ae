package bytecode

import (
	"errors"
	"fmt"
)

// Limits that all three formats share.
const (
	maxFrame    = 256       // registers in a frame
	maxNesting  = 1000      // functions inside one another
	maxFileSize = 256 << 20 // bytes in a closure stream, listing or bundle
)

// Verify checks that p and the functions inside it are safe to run on a
// machine that does not check operands. It takes time linear in their size.
// If it returns nil, then in every function:
//
//   - 1 <= len(Params) <= StackSize <= 256 and len(Defaults) < len(Params).
//     A variadic function has two parameters or more.
//   - Every opcode and sub-operator is known, and no size hint is negative.
//   - Every register that an instruction reads or writes is below StackSize,
//     or is [NoRegister] where the operand is optional (-1 for a base class).
//     That includes ranges: the arguments of a call, of which there is at least
//     one, those of LOADNULLS, the three of FOREACH, the two packed into
//     COMPARITH, the attributes of NEWSLOTA and those that YIELD keeps.
//     Arg2 of CLOSURE may also be 0 or 1, as releases before 3.2 write it.
//   - Every index into Literals, Outers and Functions is in range. The
//     registers of Locals are, and so are Outers and Defaults in the parent.
//   - Every jump, trap handler and skip lands inside Code, and control cannot
//     run off its end.
//
// The functions form a tree, at most 1000 deep, with no function in it twice.
// Its root p has no outers. It may have Defaults, which refer to nothing.
//
// A POPTRAP that is certain to close a trap that is not open is refused, but
// the machine must still check traps, as it must the types of all values.
// Lines, and the ranges of Locals, may hold any numbers.
func Verify(p *Proto) error {
	if p == nil {
		return errors.New("there is no main function")
	}
	v := verifier{seen: map[*Proto]bool{}}
	if fault := v.tree(p, nil, 1); fault != nil {
		return fault
	}
	return nil
}

// A verifyError places a fault, so that each reader can add its own position.
type verifyError struct {
	proto *Proto
	pc    int // or -1 if no one instruction is at fault
	err   error
}

func (e *verifyError) Error() string {
	if e.pc < 0 {
		return fmt.Sprintf("%s: %v", e.proto.title(), e.err)
	}
	return fmt.Sprintf("%s, instruction %d: %v", e.proto.title(), e.pc, e.err)
}

// title names the function in a message. The name may be hostile.
func (p *Proto) title() string {
	if p.Name.Kind() != KindString {
		return "unnamed function"
	}
	return fmt.Sprintf("function %.60q", p.Name.Text())
}

type verifier struct {
	seen map[*Proto]bool
}

func (v *verifier) tree(p, parent *Proto, depth int) *verifyError {
	switch {
	case v.seen[p]:
		return &verifyError{p, -1, errors.New("it appears twice in the tree of functions")}
	case depth > maxNesting:
		return &verifyError{p, -1, errTooDeep}
	}
	v.seen[p] = true
	if err := verifyFrame(p); err != nil {
		return &verifyError{p, -1, err}
	}
	if err := verifyCaptures(p, parent); err != nil {
		return &verifyError{p, -1, err}
	}
	if fault := verifyCode(p); fault != nil {
		return fault
	}
	for i, child := range p.Functions {
		if child == nil {
			return &verifyError{p, -1, fmt.Errorf("its function %d is nil", i)}
		}
		if fault := v.tree(child, p, depth+1); fault != nil {
			return fault
		}
	}
	return nil
}

var (
	errTooDeep  = fmt.Errorf("functions nest more than %d deep", maxNesting)
	errTooLarge = fmt.Errorf("it is larger than the limit of %d MiB", maxFileSize>>20)
)

func verifyFrame(p *Proto) error {
	switch {
	case !p.Name.isName() || !p.Source.isName():
		return errors.New("its name and source must each be a string or null")
	case p.StackSize < 1 || p.StackSize > maxFrame:
		return fmt.Errorf("stack size %d is not between 1 and %d", p.StackSize, maxFrame)
	case len(p.Params) == 0:
		return errors.New("it lacks the parameter this")
	case len(p.Params) > p.StackSize:
		return fmt.Errorf("%d parameters do not fit in %d registers", len(p.Params), p.StackSize)
	case p.Variadic && len(p.Params) < 2:
		return errors.New("it is variadic but lacks the parameter vargv")
	case len(p.Defaults) >= len(p.Params):
		return fmt.Errorf("it has %d defaults for %d parameters after this", len(p.Defaults), len(p.Params)-1)
	case len(p.Code) == 0:
		return errors.New("it has no instructions")
	}
	for _, l := range p.Locals {
		if err := checkIndex("register", l.Register, p.StackSize); err != nil {
			return fmt.Errorf("local %.60q: %w", l.Name, err)
		}
	}
	return nil
}

func (l Literal) isName() bool { return l.kind == KindString || l.kind == KindNull }

// verifyCaptures checks what a closure of p takes from its parent's frame.
func verifyCaptures(p, parent *Proto) error {
	registers := maxFrame
	if parent != nil {
		registers = parent.StackSize
	} else if len(p.Outers) > 0 {
		return errors.New("a main function cannot have outers")
	}
	for _, o := range p.Outers {
		what, n := "the parent's register", registers
		if o.Inherited {
			what, n = "the parent's outer", len(parent.Outers)
		}
		if err := checkIndex(what, o.Index, n); err != nil {
			return fmt.Errorf("outer %.60q: %w", o.Name, err)
		}
	}
	for _, r := range p.Defaults {
		if err := checkIndex("the parent's register", r, registers); err != nil {
			return fmt.Errorf("default value: %w", err)
		}
	}
	return nil
}

func checkIndex(what string, i, n int) error {
	if i < 0 || i >= n {
		return fmt.Errorf("%s %d is out of range (there are %d)", what, i, n)
	}
	return nil
}

func verifyCode(p *Proto) *verifyError {
	hasTraps := false
	for pc, in := range p.Code {
		hasTraps = hasTraps || in.Op == OpPopTrap
		if pc+1 < len(p.Code) && in.plainlyFits(p) {
			continue
		}
		if int(in.Op) >= len(opcodes) {
			return &verifyError{p, pc, fmt.Errorf("unknown opcode %d", uint8(in.Op))}
		}
		if err := verifyInstruction(p, pc); err != nil {
			return &verifyError{p, pc, fmt.Errorf("%v: %w", in.Op, err)}
		}
	}
	if hasTraps {
		return verifyTraps(p)
	}
	return nil
}

func verifyInstruction(p *Proto, pc int) error {
	in := p.Code[pc]
	f := in.form()
	if f == nil {
		return fmt.Errorf("unknown kind %d", opcodes[in.Op].forms[0].key.get(in))
	}
	// Either kind of jump from here lands inside, or else it takes a closer look.
	if to := int64(pc) + int64(in.Arg1); !f.quick.passes(in, p) || f.quick.jumps && (to < 0 || to+1 >= int64(len(p.Code))) {
		for _, o := range f.operands {
			if err := verifyOperand(p, pc, o); err != nil {
				return err
			}
		}
	}
	if f.span != nil {
		if first, n := f.span(in); first < 0 || first+n > int64(p.StackSize) {
			return fmt.Errorf("registers %d to %d are out of range (there are %d)", first, first+n-1, p.StackSize)
		}
	}
	switch {
	case (in.Op == OpCall || in.Op == OpTailCall) && in.Arg3 == 0:
		return errors.New("a call needs at least the argument this")
	case !f.stops && pc+1 == len(p.Code), in.Op == OpForEach && pc+2 == len(p.Code):
		return errors.New("control runs off the end of the function")
	}
	return nil
}

func verifyOperand(p *Proto, pc int, o operand) error {
	v := o.field.get(p.Code[pc])
	switch o.role {
	case roleRegister, roleOptRegister, roleEnvironment:
		if r, ok := o.register(v); ok && (o.role != roleEnvironment || r > 1) {
			return checkIndex("register", r, p.StackSize)
		}
	case roleLiteral:
		return checkIndex("literal", int(v), len(p.Literals))
	case roleOuter:
		return checkIndex("outer", int(v), len(p.Outers))
	case roleFunction:
		return checkIndex("function", int(v), len(p.Functions))
	case roleJump, roleJumpHere:
		if to := int64(o.origin(pc)) + int64(v); to < 0 || to >= int64(len(p.Code)) {
			return fmt.Errorf("jump target %d is outside the function's %d instructions", to, len(p.Code))
		}
	case roleCount:
		if v < 0 {
			return fmt.Errorf("count %d is negative", v)
		}
	case roleLive:
		if int(v) > p.StackSize {
			return fmt.Errorf("it keeps %d registers of %d", v, p.StackSize)
		}
	case roleChoice:
		if o.spelling(v) == "" {
			return fmt.Errorf("unknown operator %d", v)
		}
	}
	return nil
}

// verifyTraps counts the open traps at each reachable instruction of p, whose
// jumps are known to be in range. Where two paths disagree it proves nothing
// and accepts the function: sq's optimiser can misplace a jump, and the rest
// of such a file still runs.
func verifyTraps(p *Proto) *verifyError {
	open := make([]int, len(p.Code)) // one more than the count; 0 if not reached
	var pending []int
	var fault *verifyError
	agree := true
	reach := func(pc, traps int) {
		if open[pc] == 0 {
			open[pc] = traps + 1
			pending = append(pending, pc)
		}
		agree = agree && open[pc] == traps+1
	}
	for reach(0, 0); len(pending) > 0; {
		pc := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		in, traps := p.Code[pc], open[pc]-1
		f := in.form()
		for _, o := range f.operands {
			if o.isJump() {
				reach(o.origin(pc)+int(in.Arg1), traps)
			}
		}
		switch in.Op {
		case OpForEach:
			reach(pc+2, traps)
		case OpPushTrap:
			traps++
		case OpPopTrap:
			if int(in.Arg0) > traps {
				fault = &verifyError{p, pc, fmt.Errorf("POPTRAP: it closes %d traps, but %d are open", in.Arg0, traps)}
				continue
			}
			traps -= int(in.Arg0)
		}
		if !f.stops {
			reach(pc+1, traps)
		}
	}
	if !agree {
		return nil
	}
	return fault
}
