package syntax

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler/internal/scanner"
	"github.com/filbert-vm/filbert/compiler/internal/source"
)

// sequence parses one or more expressions with commas between them.
func (p *Parser) sequence() Expr {
	x := p.expression()
	if p.tok.Kind != scanner.Comma {
		return x
	}
	pos := p.here()
	return &Sequence{pos, p.separated(x, scanner.Comma, p.expression)}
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
	var root Expr
	// A chain of conditionals grows at its tail, without nesting.
	tail := &root
	x := p.binary(lowestPrecedence)
	for p.tok.Kind == scanner.Question {
		c := &Conditional{at: p.here(), Cond: x}
		p.next()
		c.Then = p.expression()
		p.expect(scanner.Colon, "to go with '?'")
		*tail, tail = c, &c.Else
		x = p.binary(lowestPrecedence)
	}
	if op := p.tok.Kind; scanner.Assign <= op && op <= scanner.ModAssign {
		pos := p.here()
		p.next()
		x = p.assigns.add(Assign{pos, op, x, p.expression()})
	}
	*tail = x
	p.leave()
	return root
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
	x := p.postfix()
	for {
		op, pos := p.tok.Kind, p.here()
		level := precedence(op)
		switch {
		case level < lowest:
			return x
		case op == scanner.OrOr, op == scanner.AndAnd:
			x = &Logical{pos, op, p.separated(x, op, func() Expr { return p.binary(level + 1) })}
		default:
			p.next()
			x = p.binaries.add(Binary{pos, op, x, p.binary(level + 1)})
		}
	}
}

// postfix parses an operand with the fields, indexes and calls after it.
func (p *Parser) postfix() Expr {
	x := p.operand()
	for {
		switch pos := p.here(); p.tok.Kind {
		case scanner.Dot:
			p.next()
			x = p.fields.add(Field{pos, x, p.symbol("a name after '.'")})
		case scanner.LBracket:
			if p.tok.AfterNewline {
				source.Failf(p.tok.Pos, "an index cannot start a line; if this '[' starts something new, put ',' or ';' before it")
			}
			x = p.indexes.add(Index{pos, x, p.bracketed(p.expression)})
		case scanner.LParen:
			x = p.call(x)
		case scanner.Inc, scanner.Dec:
			if p.tok.AfterNewline {
				return x
			}
			return &Step{pos, p.stepBy(), true, x}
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

func (p *Parser) call(callee Expr) *Call {
	c := p.calls.add(Call{at: p.here(), Callee: callee})
	from := p.exprs.begin()
	for parens := p.open(scanner.LParen, "after 'rawcall'"); !p.closes(parens); {
		if p.tok.Kind == scanner.Semicolon {
			p.close(parens)
		}
		p.exprs.add(p.expression())
		if p.accept(scanner.Comma) && p.tok.Kind == scanner.RParen {
			p.expected("an argument after ','")
		}
	}
	c.Args = p.exprs.end(from)
	if p.tok.Kind == scanner.LBrace && !p.Release31 {
		p.used32 = true
		c.Init = p.slotList(p.open(scanner.LBrace, ""), scanner.Comma, p.plainSlot)
	}
	return c
}

func (p *Parser) operand() Expr {
	switch pos := p.here(); p.tok.Kind {
	case scanner.Name, scanner.This, scanner.Constructor:
		name := p.names.add(Name{pos, p.tok.Symbol})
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
		return &Base{pos}
	case scanner.DoubleColon:
		p.next()
		return p.fields.add(Field{pos, &Root{pos}, p.symbol("a name after '::'")})
	case scanner.LParen:
		return &Paren{pos, p.parenthesized("")}
	case scanner.LBracket:
		return p.array()
	case scanner.LBrace:
		return p.table(scanner.LBrace)
	case scanner.Function:
		p.next()
		return p.function(pos, "")
	case scanner.At:
		p.next()
		return p.lambda(pos)
	case scanner.Class:
		p.next()
		return p.class(pos)
	case scanner.RawCall:
		p.next()
		c := p.call(nil)
		if len(c.Args) < 2 {
			source.Failf(pos.Pos(), "rawcall needs at least a function and a value for 'this'")
		}
		return c
	case scanner.Inc, scanner.Dec:
		return &Step{pos, p.stepBy(), false, p.prefixed()}
	case scanner.Sub, scanner.Tilde, scanner.Not, scanner.TypeOf, scanner.Clone, scanner.Resume, scanner.Delete:
		op := p.tok.Kind
		p.next()
		if value, ok := p.signedNumber(op); ok {
			return p.literals.add(Literal{pos, value})
		}
		return &Unary{pos, op, p.prefixed()}
	}
	p.expected("an expression")
	return nil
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
	l := p.literals.add(Literal{p.here(), value})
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
