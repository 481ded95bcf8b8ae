package main

import "github.com/filbert-vm/filbert/bytecode"

// An operand is something that follows an instruction's name.
type operand string

const (
	aName        operand = "a name"
	aNumber      operand = "a number"
	someLiterals operand = "a literal"
)

// An operation is one kind of instruction.
type operation struct {
	operands     []operand
	pops, pushes int
	counted      bool // it also pops as many values as its number says
	lower        func(site)
}

func instructionSet() map[string]operation {
	number, call := []operand{aNumber}, []operand{aName, aNumber}
	unary := func(lower func(site)) operation { return operation{pops: 1, pushes: 1, lower: lower} }
	binary := func(lower func(site)) operation { return operation{pops: 2, pushes: 1, lower: lower} }
	arithmetic := func(op bytecode.Op) operation {
		return binary(func(s site) { s.Emit(op, s.bottom, s.bottom+1, s.bottom, 0) })
	}
	comparison := func(op bytecode.Op, which int) operation {
		return binary(func(s site) {
			s.Emit(op, s.bottom, s.bottom+1, s.bottom, which)
			s.boolToInt()
		})
	}
	logic := func(op bytecode.Op) operation { return binary(func(s site) { s.logic(op) }) }
	method := func(name string) operation { return unary(func(s site) { s.method(s.bottom, name) }) }
	nothing := func(site) {}

	return map[string]operation{
		"execFuncS": {operands: call, counted: true, pushes: 1, lower: site.callScript},
		"execFuncE": {operands: call, counted: true, pushes: 1, lower: site.callExternal},

		"varCount": {operands: number, lower: nothing},
		"getVar":   {operands: number, pushes: 1, lower: func(s site) { s.Move(s.bottom, variable(s.number)) }},
		"setVar":   {operands: number, pops: 1, lower: func(s site) { s.Move(variable(s.number), s.bottom) }},

		"addInt":         arithmetic(bytecode.OpAdd),
		"addDouble":      arithmetic(bytecode.OpAdd),
		"subtractInt":    arithmetic(bytecode.OpSub),
		"subtractDouble": arithmetic(bytecode.OpSub),
		"multiplyInt":    arithmetic(bytecode.OpMul),
		"multiplyDouble": arithmetic(bytecode.OpMul),
		"divideInt":      arithmetic(bytecode.OpDiv),
		"divideDouble":   arithmetic(bytecode.OpDiv),
		"modInt":         arithmetic(bytecode.OpMod),
		"modDouble":      arithmetic(bytecode.OpMod),
		"concatString":   arithmetic(bytecode.OpAdd),
		"concatArray":    binary(func(s site) { s.changeCopy("extend") }),

		"isSameInt":       comparison(bytecode.OpEq, 0),
		"isSameDouble":    comparison(bytecode.OpEq, 0),
		"isSameString":    comparison(bytecode.OpEq, 0),
		"isLesserInt":     comparison(bytecode.OpCmp, bytecode.CmpLess),
		"isLesserDouble":  comparison(bytecode.OpCmp, bytecode.CmpLess),
		"isGreaterInt":    comparison(bytecode.OpCmp, bytecode.CmpGreater),
		"isGreaterDouble": comparison(bytecode.OpCmp, bytecode.CmpGreater),
		"not":             unary(site.not),
		"and":             logic(bytecode.OpAnd),
		"or":              logic(bytecode.OpOr),

		"push":     {operands: []operand{someLiterals}, lower: site.push},
		"clear":    {lower: nothing},
		"pop":      {operands: number, counted: true, lower: nothing},
		"jump":     {operands: []operand{aName}, lower: func(s site) { s.Jump(s.places[s.function.labels[s.target]]) }},
		"skipTrue": {pops: 1, lower: site.skipTrue},
		"return":   {lower: site.leave},

		"setLen":      binary(func(s site) { s.changeCopy("resize") }),
		"getLen":      method("len"),
		"readElement": binary(site.index),
		"modifyArray": {operands: number, counted: true, pops: 2, pushes: 1, lower: site.modifyArray},
		"makeArray":   {operands: number, counted: true, pushes: 1, lower: site.makeArray},
		"emptyArray":  {pushes: 1, lower: site.makeArray},

		"strLen":   method("len"),
		"readChar": binary(func(s site) { s.index(); s.method(s.bottom, "tochar") }),

		"strToInt":    method("tointeger"),
		"strToDouble": method("tofloat"),
		"intToStr":    method("tostring"),
		"intToDouble": method("tofloat"),
		"doubleToStr": method("tostring"),
		"doubleToInt": method("tointeger"),
	}
}

// effect returns what in does to a stack of some depth.
func (in instruction) effect(depth int) (pops, pushes int) {
	switch {
	case in.name == "clear":
		return depth, 0
	case in.name == "return":
		return min(depth, 1), 0
	case in.counted:
		return in.pops + in.number, in.pushes
	}
	return in.pops, in.pushes + len(in.values)
}

func (s site) callScript() {
	holder := s.Alloc()
	s.Emit(bytecode.OpGetOuter, holder, s.Capture(s.program.table), 0, 0)
	s.call(holder, s.program.arity[s.target])
}

func (s site) callExternal() {
	holder := s.Alloc()
	s.Emit(bytecode.OpLoadRoot, holder, 0, 0, 0)
	s.call(holder, s.number)
}

// call calls the target, which is in the table in the register holder.
func (s site) call(holder, count int) {
	s.Emit(bytecode.OpGetK, holder, s.Literal(bytecode.String(s.target)), holder, 0)
	operands := make([]int, s.number)
	for i := range operands {
		operands[i] = s.bottom + i
	}
	s.Emit(bytecode.OpCall, s.bottom, holder, arguments(s.Builder, 0, operands, count), 1+count)
}

// method calls one of Squirrel's own methods on the first operand.
func (s site) method(result int, name string, args ...int) {
	fn := s.Alloc()
	s.Emit(bytecode.OpGetK, fn, s.Literal(bytecode.String(name)), s.bottom, 0)
	s.Emit(bytecode.OpCall, result, fn, arguments(s.Builder, s.bottom, args, len(args)), 1+len(args))
}

// changeCopy applies a method and the second operand to a copy of the first.
func (s site) changeCopy(name string) {
	s.Emit(bytecode.OpClone, s.bottom, s.bottom, 0, 0)
	s.method(bytecode.NoRegister, name, s.bottom+1)
}

// compareToOne replaces a register by whether it is, or is not, QScript's truth.
func (s site) compareToOne(op bytecode.Op, register int) {
	const withLiteral = 0xFF
	s.Emit(op, register, s.Literal(bytecode.Int(1)), register, withLiteral)
}

func (s site) boolToInt() {
	no, done := s.NewLabel(), s.NewLabel()
	s.Branch(bytecode.OpJz, s.bottom, no, 0, 0)
	s.Load(s.bottom, bytecode.Int(1))
	s.Jump(done)
	s.Place(no)
	s.Load(s.bottom, bytecode.Int(0))
	s.Place(done)
}

func (s site) not() {
	s.compareToOne(bytecode.OpNe, s.bottom)
	s.boolToInt()
}

func (s site) logic(op bytecode.Op) {
	decided := s.NewLabel()
	s.compareToOne(bytecode.OpEq, s.bottom)
	s.Branch(op, s.bottom, decided, s.bottom, 0)
	s.Move(s.bottom, s.bottom+1)
	s.compareToOne(bytecode.OpEq, s.bottom)
	s.Place(decided)
	s.boolToInt()
}

func (s site) skipTrue() {
	s.compareToOne(bytecode.OpNe, s.bottom)
	s.Branch(bytecode.OpJz, s.bottom, s.places[s.pc+2], 0, 0)
}

func (s site) leave() {
	if s.bottom == s.Top() { // the stack is empty
		s.Load(s.Alloc(), bytecode.Literal{})
	}
	s.Emit(bytecode.OpReturn, 1, s.bottom, 0, 0)
}

func (s site) push() {
	for i, value := range s.values {
		s.load(s.bottom+i, value)
	}
}

func (s site) load(target int, value literal) {
	if !value.isArray {
		s.Load(target, value.scalar)
		return
	}
	s.Emit(bytecode.OpNewObj, target, len(value.items), 0, bytecode.NewArray)
	next := s.Alloc()
	for _, item := range value.items {
		s.load(next, item)
		s.Emit(bytecode.OpAppendArray, target, next, bytecode.AppendRegister, 0)
	}
	s.Free(next)
}

func (s site) index() { s.Emit(bytecode.OpGet, s.bottom, s.bottom, s.bottom+1, 0) }

func (s site) makeArray() {
	array := s.Alloc()
	s.Emit(bytecode.OpNewObj, array, s.number, 0, bytecode.NewArray)
	for i := range s.number {
		s.Emit(bytecode.OpAppendArray, array, s.bottom+i, bytecode.AppendRegister, 0)
	}
	s.Move(s.bottom, array)
}

// modifyArray finds the indexes on the stack, the innermost first, and above them
// the array and the new value.
func (s site) modifyArray() {
	array, value := s.bottom+s.number, s.bottom+s.number+1
	if s.number == 0 { // array = value
		s.Move(s.bottom, value)
		return
	}
	inner := s.Alloc()
	s.Move(inner, array)
	for index := array - 1; index > s.bottom; index-- {
		s.Emit(bytecode.OpGet, inner, inner, index, 0)
	}
	s.Emit(bytecode.OpSet, bytecode.NoRegister, inner, s.bottom, value)
	s.Move(s.bottom, array)
}
