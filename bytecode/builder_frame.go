package bytecode

// A Variable is a register with a name. Debuggers show it, and nested functions
// can capture it.
type Variable struct {
	owner    *Builder // nil once it is out of scope
	name     string
	register int
	start    int
	captured bool
}

// Register returns the register that holds the variable in its own function.
func (v *Variable) Register() int { return v.register }

// Top returns the first free register. Registers are a stack: note Top before a
// scope or an expression, and pass it to [Builder.Free] afterwards.
func (b *Builder) Top() int { return b.top }

// Alloc takes the first free register. A function has 256, of which the last
// is of no use in an operand that takes [NoRegister].
func (b *Builder) Alloc() int {
	if b.top++; b.top > b.proto.StackSize {
		b.growFrame()
	}
	return b.top - 1
}

func (b *Builder) growFrame() {
	if b.proto.StackSize = b.top; b.top == maxFrame+1 {
		b.failf("it needs more than %d registers", maxFrame)
	}
}

// Declare takes the first free register, and names it from the next instruction
// on. The register keeps whatever was put in it last.
func (b *Builder) Declare(name string) *Variable {
	v := b.file.newVariable()
	*v = Variable{owner: b, name: name, register: b.Alloc(), start: len(b.proto.Code)}
	b.variables = append(b.variables, v)
	return v
}

// Param declares the next parameter. Parameters come before all other registers.
func (b *Builder) Param(name string) *Variable {
	if b.top != len(b.proto.Params) || b.proto.Variadic {
		b.failf("parameter %q comes too late", name)
	}
	b.proto.Params = append(b.proto.Params, name)
	return b.Declare(name)
}

// Variadic declares the last parameter, vargv: an array of all further arguments.
func (b *Builder) Variadic() *Variable {
	v := b.Param("vargv")
	b.proto.Variadic = true
	return v
}

// Free gives back the registers from top on, and ends their variables. It emits
// nothing: unless the function returns next, call [Builder.Close] first.
func (b *Builder) Free(top int) {
	if top < len(b.proto.Params) || top > b.top {
		b.failf("it frees the registers from %d on, which must be between %d and %d", top, len(b.proto.Params), b.top)
		return
	}
	b.top = top
	if n := len(b.variables); n > 0 && b.variables[n-1].register >= top {
		b.endVariables(top)
	}
}

func (b *Builder) endVariables(top int) {
	p := b.proto
	for n := len(b.variables); n > 0 && b.variables[n-1].register >= top; n-- {
		v := b.variables[n-1]
		v.owner = nil
		p.Locals = append(p.Locals, Local{Name: v.name, Register: v.register, Start: v.start, End: len(p.Code) - 1})
		b.variables = b.variables[:n-1]
	}
}

// Close moves the captured variables in the registers from top on out of the
// frame, so that the registers can be used again while closures keep the
// variables. Call it wherever control leaves a scope other than by returning.
// It emits nothing if none of them has been captured.
func (b *Builder) Close(top int) {
	for n := len(b.variables); b.reachable && n > 0 && b.variables[n-1].register >= top; n-- {
		if b.variables[n-1].captured {
			b.Emit(OpClose, 0, top, 0, 0)
			return
		}
	}
}

// Capture returns the index by which GETOUTER and SETOUTER reach v, a variable
// in scope in any function around b. The variable is one cell, shared by its
// frame and all closures that capture it, and lives as long as any of them.
func (b *Builder) Capture(v *Variable) int {
	if i, ok := b.outers[v]; ok {
		return i
	}
	outer := Outer{Name: v.name, Index: v.register}
	switch {
	case b.finished:
		b.fail(errFinished)
	case b.parent == nil || v.owner == b:
		b.failf("variable %q is captured, but is not in scope in an enclosing function", v.name)
	case v.owner == b.parent:
		v.captured = true
	default:
		outer.Index, outer.Inherited = b.parent.Capture(v), true
	}
	if b.outers == nil {
		b.outers = map[*Variable]int{}
	}
	b.outers[v] = len(b.proto.Outers)
	b.proto.Outers = append(b.proto.Outers, outer)
	return len(b.proto.Outers) - 1
}
