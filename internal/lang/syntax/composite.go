package syntax

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
)

func (p *Parser) array() Expr {
	at, from := p.here(), p.exprs.begin()
	for brackets := p.open(scanner.LBracket, ""); !p.closes(brackets); p.accept(scanner.Comma) {
		p.exprs.add(p.expression())
	}
	return p.arrays.add(Array{p.endExpr(at), p.exprs.end(from)})
}

// table parses a table or attributes, which start with a token of kind open.
func (p *Parser) table(open scanner.Kind) *Table {
	at := p.here()
	slots := p.slotList(p.open(open, ""), scanner.Comma, p.tableSlot)
	return p.tables.add(Table{p.endExpr(at), slots})
}

// attributes parses </ ... />, if it comes next.
func (p *Parser) attributes() *Table {
	if p.tok.Kind != scanner.AttrOpen {
		return nil
	}
	return p.table(scanner.AttrOpen)
}

// class parses what follows the keyword class and any name.
func (p *Parser) class(at place) *Class {
	c := new(Class)
	if p.accept(scanner.Extends) {
		c.Extends = p.expression()
	}
	c.Attributes = p.attributes()
	braces := p.open(scanner.LBrace, "before the members of the class")
	c.Members = p.slotList(braces, scanner.Semicolon, p.classSlot)
	c.expr, c.Braces = p.endExpr(at), p.since(braces.pos)
	return c
}

// slotList parses slots up to the partner of b. Separators are optional.
func (p *Parser) slotList(b bracket, separator scanner.Kind, slot func() Slot) []Slot {
	from := p.slots.begin()
	for ; !p.closes(b); p.accept(separator) {
		start := p.tok.Pos
		s := slot()
		s.Span = p.since(start)
		p.slots.add(s)
		if p.halted() {
			p.skipToClose(b, func() bool { return p.tok.Pos > start && p.startsSlot() })
		}
	}
	return p.slots.end(from)
}

func (p *Parser) classSlot() Slot {
	attributes := p.attributes()
	static := p.accept(scanner.Static)
	s := p.methodOrPlainSlot()
	s.Attributes, s.Static = attributes, static
	return s
}

func (p *Parser) tableSlot() Slot {
	if p.tok.Kind != scanner.String {
		return p.methodOrPlainSlot()
	}
	key := p.literal(p.tok.Value)
	p.expect(scanner.Colon, "after a key in quotes")
	return Slot{Form: Quoted, Key: key, Value: p.expression()}
}

func (p *Parser) methodOrPlainSlot() Slot {
	at := p.here()
	if !p.accept(scanner.Function) && p.tok.Kind != scanner.Constructor {
		return p.plainSlot()
	}
	key := p.key("the name of the function")
	return Slot{Form: Method, Key: key, Value: p.function(p.afterName(at), key.Value.Text())}
}

// plainSlot parses name = value or [key] = value.
func (p *Parser) plainSlot() (s Slot) {
	if p.tok.Kind == scanner.LBracket {
		s.Form, s.Key = Computed, p.bracketed(p.sequence)
	} else {
		s.Key = p.key("the name of a slot")
	}
	p.expect(scanner.Assign, "after the key of a slot")
	s.Value = p.expression()
	return s
}

// key parses a name that stands for itself.
func (p *Parser) key(what string) *Literal {
	line := p.tok.Line
	id := p.ident(what)
	return p.literals.add(Literal{expr{place{id.Span.From, line, id.Span}}, bytecode.String(id.Name)})
}

// afterName returns the place of a function or class whose name has been read.
func (p *Parser) afterName(at place) place {
	at.span.From = p.tok.Pos
	return at
}

// function parses what follows the keyword function and any name.
func (p *Parser) function(at place, name string) *Function {
	f := p.signature()
	f.Name = name
	if p.tok.Kind == scanner.Colon {
		p.failf(p.tok.Pos, "'function():(x)' is Squirrel 2; in Squirrel 3 a function sees the locals around it, so leave the list out")
		p.next()
		p.condition("after ':'")
	}
	f.Body = p.statement()
	f.expr, f.EndLine = p.endExpr(at), p.endLine()
	return f
}

func (p *Parser) lambda(at place) *Function {
	f := p.signature()
	f.Result = p.expression()
	f.expr, f.EndLine = p.endExpr(at), p.endLine()
	return f
}

// endLine returns the line at which sq takes a function to end.
func (p *Parser) endLine() int32 {
	if p.tok.AfterNewline {
		return p.prev.line
	}
	return p.tok.Line
}

func (p *Parser) signature() *Function {
	f := p.functions.add(Function{})
	if p.tok.Kind == scanner.LBracket {
		f.Env = p.bracketed(p.expression)
	}
	from, parens := p.params.begin(), p.openHeader("before the parameters")
	for !p.closes(parens) {
		if p.tok.Kind == scanner.Ellipsis {
			if len(f.Defaults) > 0 {
				p.failf(p.tok.Pos, "a function with default values cannot take '...'")
			}
			f.Vargv = p.newName(p.here(), p.Symbol("vargv"))
			p.next()
			if p.tok.Kind != scanner.RParen {
				p.expected("')' after '...'")
			}
			continue
		}
		p.params.add(p.name("the name of a parameter"))
		if p.accept(scanner.Assign) {
			f.Defaults = append(f.Defaults, p.expression())
		} else if len(f.Defaults) > 0 {
			p.expected("'=' and a default value, since the parameter before has one")
			f.Defaults = append(f.Defaults, p.expression())
		}
		if !p.accept(scanner.Comma) && p.tok.Kind != scanner.RParen {
			p.expected("',' or ')' after the parameter")
		}
	}
	f.Params, f.Parens = p.params.end(from), p.since(parens.pos)
	return f
}
