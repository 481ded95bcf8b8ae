package syntax

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler/internal/scanner"
	"github.com/filbert-vm/filbert/compiler/internal/source"
)

func (p *Parser) array() Expr {
	pos, from := p.here(), p.exprs.begin()
	for brackets := p.open(scanner.LBracket, ""); !p.closes(brackets); p.accept(scanner.Comma) {
		p.exprs.add(p.expression())
	}
	return &Array{pos, p.exprs.end(from)}
}

// table parses a table or attributes, which start with a token of kind open.
func (p *Parser) table(open scanner.Kind) *Table {
	pos := p.here()
	return &Table{pos, p.slotList(p.open(open, ""), scanner.Comma, p.tableSlot)}
}

// attributes parses </ ... />, if it comes next.
func (p *Parser) attributes() *Table {
	if p.tok.Kind != scanner.AttrOpen {
		return nil
	}
	return p.table(scanner.AttrOpen)
}

// class parses what follows the keyword class and any name.
func (p *Parser) class(pos at) *Class {
	c := &Class{at: pos}
	if p.accept(scanner.Extends) {
		c.Extends = p.expression()
	}
	c.Attributes = p.attributes()
	c.Members = p.slotList(p.open(scanner.LBrace, "before the members of the class"), scanner.Semicolon, p.classSlot)
	return c
}

// slotList parses slots up to the partner of b. Separators are optional.
func (p *Parser) slotList(b bracket, separator scanner.Kind, slot func() Slot) []Slot {
	from := p.slots.begin()
	for ; !p.closes(b); p.accept(separator) {
		p.slots.add(slot())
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
	return Slot{Key: key, Value: p.expression()}
}

func (p *Parser) methodOrPlainSlot() Slot {
	pos := p.here()
	if !p.accept(scanner.Function) && p.tok.Kind != scanner.Constructor {
		return p.plainSlot()
	}
	key := p.key("the name of the function")
	return Slot{Key: key, Value: p.function(pos, key.Value.Text())}
}

// plainSlot parses name = value or [key] = value.
func (p *Parser) plainSlot() Slot {
	var key Expr
	if p.tok.Kind == scanner.LBracket {
		key = p.bracketed(p.sequence)
	} else {
		key = p.key("the name of a slot")
	}
	p.expect(scanner.Assign, "after the key of a slot")
	return Slot{Key: key, Value: p.expression()}
}

// key parses a name that stands for itself.
func (p *Parser) key(what string) *Literal {
	pos := p.here()
	return p.literals.add(Literal{pos, bytecode.String(p.symbol(what).Name)})
}

// function parses what follows the keyword function and any name.
func (p *Parser) function(pos at, name string) *Function {
	f := p.signature(pos)
	f.Name = name
	if p.tok.Kind == scanner.Colon {
		source.Failf(p.tok.Pos, "'function():(x)' is Squirrel 2; in Squirrel 3 a function sees the locals around it, so leave the list out")
	}
	f.Body = p.statement()
	f.EndLine = p.endLine()
	return f
}

func (p *Parser) lambda(pos at) *Function {
	f := p.signature(pos)
	f.Result = p.expression()
	f.EndLine = p.endLine()
	return f
}

// endLine returns the line at which sq takes a function to end.
func (p *Parser) endLine() int32 {
	if p.tok.AfterNewline {
		return p.prev.line
	}
	return p.tok.Line
}

func (p *Parser) signature(pos at) *Function {
	f := &Function{at: pos}
	if p.tok.Kind == scanner.LBracket {
		f.Env = p.bracketed(p.expression)
	}
	for parens := p.open(scanner.LParen, "before the parameters"); !p.closes(parens); {
		if p.tok.Kind == scanner.Ellipsis {
			if len(f.Defaults) > 0 {
				source.Failf(p.tok.Pos, "a function with default values cannot take '...'")
			}
			f.Vargv = p.names.add(Name{p.here(), p.Symbol("vargv")})
			p.next()
			p.expect(scanner.RParen, "after '...'")
			break
		}
		f.Params = append(f.Params, p.name("the name of a parameter"))
		if p.accept(scanner.Assign) {
			f.Defaults = append(f.Defaults, p.expression())
		} else if len(f.Defaults) > 0 {
			p.expected("'=' and a default value, since the parameter before has one")
		}
		if !p.accept(scanner.Comma) && p.tok.Kind != scanner.RParen {
			p.expected("',' or ')' after the parameter")
		}
	}
	return f
}
