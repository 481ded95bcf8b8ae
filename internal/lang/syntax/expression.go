package syntax

import (
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// sequence parses one or more expressions with commas between them.
func (p *Parser) sequence() Expr {
	from := p.tok.Pos
	x := p.expression()
	if p.tok.Kind != scanner.Comma {
		return x
	}
	at := p.operator(from)
	list := p.separated(x, scanner.Comma, p.expression)
	return &Sequence{p.endExpr(at), list}
}

// separated parses the rest of a list that starts with first.
func (p *Parser) separated(first Expr, separator scanner.Kind, element func() Expr) []Expr {
	from := p.exprs.begin()
	p.exprs.add(first)
	for p.accept(separator) {
		p.exprs.add(element())
	}
	return p.exprs.end(from)
}

func (p *Parser) expression() Expr {
	p.enter()
	from := p.tok.Pos
	x := p.binary(lowestPrecedence)
	if p.tok.Kind == scanner.Question {
		x = p.conditional(from, x)
	} else if p.tok.Kind.IsAssignment() {
		x = p.assignment(from, x)
	}
	p.leave()
	return x
}

func (p *Parser) assignment(from source.Pos, target Expr) Expr {
	op, at := p.tok.Kind, p.operator(from)
	p.next()
	value := p.expression()
	return p.assigns.add(Assign{p.endExpr(at), op, target, value})
}

// conditional parses a chain of them, which grows at its tail without nesting.
func (p *Parser) conditional(from source.Pos, x Expr) Expr {
	var chain []*Conditional
	for p.tok.Kind == scanner.Question {
		c := &Conditional{expr: expr{p.operator(from)}, Cond: x}
		p.next()
		c.Then = p.expression()
		p.expect(scanner.Colon, "to go with '?'")
		chain = append(source.Room(chain), c)
		from = p.tok.Pos
		x = p.binary(lowestPrecedence)
	}
	if p.tok.Kind.IsAssignment() {
		x = p.assignment(from, x)
	}
	for _, c := range slices.Backward(chain) {
		c.expr, c.Else = p.endExpr(c.place), x
		x = c
	}
	return x
}

const lowestPrecedence = 1

// precedence returns how tightly a binary operator binds, or 0 for another token.
func precedence(k scanner.Kind) int {
	switch k {
	case scanner.OrOr:
		return 1
	case scanner.AndAnd:
		return 2
	case scanner.Or:
		return 3
	case scanner.Xor:
		return 4
	case scanner.And:
		return 5
	case scanner.Eq, scanner.Ne, scanner.ThreeWay:
		return 6
	case scanner.Less, scanner.LessEq, scanner.Greater, scanner.GreaterEq, scanner.In, scanner.InstanceOf:
		return 7
	case scanner.Shl, scanner.Shr, scanner.UShr:
		return 8
	case scanner.Add, scanner.Sub:
		return 9
	case scanner.Mul, scanner.Div, scanner.Mod:
		return 10
	}
	return 0
}

// binary parses operands joined by operators of precedence lowest or more.
func (p *Parser) binary(lowest int) Expr {
	from := p.tok.Pos
	x := p.postfix()
	for {
		op := p.tok.Kind
		level := precedence(op)
		if level < lowest {
			return x
		}
		if at := p.operator(from); op == scanner.OrOr || op == scanner.AndAnd {
			operands := p.separated(x, op, func() Expr { return p.binary(level + 1) })
			x = p.logicals.add(Logical{p.endExpr(at), op, operands})
		} else {
			p.next()
			y := p.binary(level + 1)
			x = p.binaries.add(Binary{p.endExpr(at), op, x, y})
		}
	}
}

// postfix parses an operand with the fields, indexes and calls after it.
func (p *Parser) postfix() Expr {
	from := p.tok.Pos
	x := p.operand()
	for {
		switch p.tok.Kind {
		case scanner.Dot:
			at := p.operator(from)
			p.next()
			name := p.ident("a name after '.'")
			x = p.fields.add(Field{p.endExpr(at), x, name})
		case scanner.LBracket:
			if p.tok.AfterNewline {
				p.refuse("an index cannot start a line; if this '[' starts something new, put ',' or ';' before it")
				return x
			}
			at, key := p.operator(from), p.bracketed(p.expression)
			x = p.indexes.add(Index{p.endExpr(at), x, key})
		case scanner.LParen:
			x = p.call(from, x)
		case scanner.Inc, scanner.Dec:
			if p.tok.AfterNewline {
				return x
			}
			at, by := p.operator(from), p.stepBy()
			return p.steps.add(Step{p.endExpr(at), by, true, x})
		default:
			return x
		}
	}
}

func (p *Parser) bracketed(contents func() Expr) Expr {
	brackets := p.open(scanner.LBracket, "")
	x := contents()
	p.close(brackets)
	return x
}

// stepBy passes ++ or --.
func (p *Parser) stepBy() int8 {
	if p.accept(scanner.Inc) {
		return 1
	}
	p.next()
	return -1
}

func (p *Parser) call(start source.Pos, callee Expr) *Call {
	at, c := p.operator(start), p.calls.add(Call{Callee: callee})
	from := p.exprs.begin()
	for parens := p.open(scanner.LParen, "after 'rawcall'"); !p.closes(parens); {
		if p.tok.Kind == scanner.Semicolon {
			p.close(parens)
			break
		}
		p.exprs.add(p.expression())
		if p.accept(scanner.Comma) && p.tok.Kind == scanner.RParen {
			p.expected("an argument after ','")
		}
	}
	c.Args, c.Parens = p.exprs.end(from), p.since(at.pos)
	if p.tok.Kind == scanner.LBrace && !p.Release31 {
		p.used32 = true
		c.Init = p.slotList(p.open(scanner.LBrace, ""), scanner.Comma, p.plainSlot)
	}
	c.expr = p.endExpr(at)
	return c
}

func (p *Parser) operand() Expr {
	at := p.here()
	switch p.tok.Kind {
	case scanner.Name, scanner.This, scanner.Constructor:
		name := p.newName(at, p.tok.Symbol)
		p.delegate = p.delegate || name.Name == "delegate"
		p.next()
		return name
	case scanner.Int, scanner.Float, scanner.String:
		return p.literal(p.tok.Value)
	case scanner.True, scanner.False:
		return p.literal(bytecode.Bool(p.tok.Kind == scanner.True))
	case scanner.Null:
		return p.literal(bytecode.Literal{})
	case scanner.LineMacro:
		return p.literal(bytecode.Int(int64(p.tok.Line)))
	case scanner.FileMacro:
		return p.literal(bytecode.String(p.Name))
	case scanner.Base:
		p.next()
		return &Base{expr{at}}
	case scanner.DoubleColon:
		p.next()
		name := p.ident("a name after '::'")
		return p.fields.add(Field{p.endExpr(at), p.roots.add(Root{expr{at}}), name})
	case scanner.LParen:
		x := p.parenthesized(p.open(scanner.LParen, ""))
		return p.parens.add(Paren{p.endExpr(at), x})
	case scanner.LBracket:
		return p.array()
	case scanner.LBrace:
		return p.table(scanner.LBrace)
	case scanner.Function:
		p.next()
		return p.function(at, "")
	case scanner.At:
		p.next()
		return p.lambda(at)
	case scanner.Class:
		p.next()
		return p.class(at)
	case scanner.RawCall:
		p.next()
		c := p.call(at.pos, nil)
		if len(c.Args) < 2 {
			p.failf(at.pos, "rawcall needs at least a function and a value for 'this'")
		}
		return c
	case scanner.Inc, scanner.Dec:
		by, x := p.stepBy(), p.prefixed()
		return p.steps.add(Step{p.endExpr(at), by, false, x})
	case scanner.Sub, scanner.Tilde, scanner.Not, scanner.TypeOf, scanner.Clone, scanner.Resume, scanner.Delete:
		op := p.tok.Kind
		p.next()
		if value, ok := p.signedNumber(op); ok {
			return p.literals.add(Literal{p.endExpr(at), value})
		}
		x := p.prefixed()
		return p.unaries.add(Unary{p.endExpr(at), op, x})
	}
	p.expected("an expression")
	return &Bad{p.endExpr(at)}
}

// prefixed parses the operand of a prefix operator.
func (p *Parser) prefixed() Expr {
	p.enter()
	x := p.postfix()
	p.leave()
	return x
}

// literal passes a token that stands for value.
func (p *Parser) literal(value bytecode.Literal) *Literal {
	l := p.literals.add(Literal{expr{p.here()}, value})
	p.next()
	return l
}

// signedNumber passes a number of which the operator before it is a part. Such
// an operator binds tighter than a field: -1 .abs() is 1.
func (p *Parser) signedNumber(op scanner.Kind) (value bytecode.Literal, ok bool) {
	switch k := p.tok.Kind; {
	case op == scanner.Sub && k == scanner.Int:
		value = p.scanner.Integer(-p.tok.Value.Int())
	case op == scanner.Sub && k == scanner.Float:
		value = bytecode.Float(-p.tok.Value.Float())
	case op == scanner.Tilde && k == scanner.Int:
		value = bytecode.Int(^p.tok.Value.Int())
	default:
		return value, false
	}
	p.next()
	return value, true
}
