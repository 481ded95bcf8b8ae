package syntax

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler/internal/scanner"
)

// atStatementEnd reports whether a statement may end before the current token.
func (p *Parser) atStatementEnd() bool {
	k := p.tok.Kind
	return p.tok.AfterNewline || k == scanner.EOF || k == scanner.RBrace || k == scanner.Semicolon
}

// follows reports whether the current token comes after a k on the same line.
func (p *Parser) follows(k scanner.Kind) bool { return p.prev.kind == k && !p.tok.AfterNewline }

// endStatement passes what separates a statement from the next. Nothing need
// follow a closing brace, so a semicolon there is a statement of its own.
func (p *Parser) endStatement() {
	if !p.follows(scanner.RBrace) && !p.follows(scanner.Semicolon) {
		p.separator()
	}
}

func (p *Parser) separator() {
	if !p.accept(scanner.Semicolon) && !p.atStatementEnd() {
		p.expected("';' or a new line after the statement")
	}
}

func (p *Parser) begin() start { return start{p.here(), p.tok.Line} }

func (p *Parser) statement() Stmt {
	p.enter()
	p.delegate = false
	s := p.statementAt(p.begin())
	p.leave()
	return s
}

func (p *Parser) statementAt(st start) Stmt {
	switch p.tok.Kind {
	case scanner.Semicolon:
		p.next()
		return &Empty{st}
	case scanner.LBrace:
		braces := p.open(scanner.LBrace, "")
		list := p.statements()
		p.close(braces)
		return &Block{st, list}
	case scanner.Local:
		return &Local{st, p.variables()}
	case scanner.Function:
		return p.functionDecl(st)
	case scanner.Class:
		p.next()
		target := p.postfix()
		return &ClassDecl{st, target, p.class(st.at)}
	case scanner.Const:
		return p.constDecl(st)
	case scanner.Enum:
		return p.enumDecl(st)
	case scanner.If:
		return p.ifChain(st)
	case scanner.While:
		p.next()
		return &While{st, p.parenthesized("after 'while'"), p.statement()}
	case scanner.Do:
		p.next()
		body := p.statement()
		p.expect(scanner.While, "after the body of 'do'")
		return &DoWhile{st, body, p.parenthesized("after 'while'")}
	case scanner.For:
		return p.forLoop(st)
	case scanner.ForEach:
		return p.forEachLoop(st)
	case scanner.Switch:
		return p.switchCases(st)
	case scanner.Try:
		return p.tryCatch(st)
	case scanner.Break, scanner.Continue, scanner.Return, scanner.Yield, scanner.Throw:
		return p.exit(st)
	case scanner.RBrace, scanner.Else, scanner.Catch, scanner.Case, scanner.Default, scanner.EOF:
		p.expected("a statement")
	}
	return p.simples.add(Simple{st, p.sequence()})
}

// statements parses the contents of a block or case.
func (p *Parser) statements() []Stmt {
	from := p.stmts.begin()
	for {
		switch p.tok.Kind {
		case scanner.RBrace, scanner.Case, scanner.Default, scanner.EOF:
			return p.stmts.end(from)
		}
		p.stmts.add(p.statement())
		p.endStatement()
	}
}

func (p *Parser) parenthesized(where string) Expr {
	parens := p.open(scanner.LParen, where)
	x := p.sequence()
	p.close(parens)
	return x
}

func (p *Parser) variables() []Var {
	p.next()
	if p.accept(scanner.Function) {
		name := p.name("the name of the function")
		return []Var{{name, p.function(name.at, name.Name)}}
	}
	from := p.vars.begin()
	for more := true; more; more = p.accept(scanner.Comma) {
		v := Var{Name: p.name("the name of a variable")}
		if p.accept(scanner.Assign) {
			v.Value = p.expression()
		}
		p.vars.add(v)
	}
	return p.vars.end(from)
}

func (p *Parser) functionDecl(st start) Stmt {
	p.next()
	var path []*scanner.Symbol
	name := p.symbol("the name of the function")
	for p.accept(scanner.DoubleColon) {
		path = append(path, name)
		name = p.symbol("a name after '::'")
	}
	return &FunctionDecl{st, path, p.function(st.at, name.Name)}
}

func (p *Parser) constDecl(st start) Stmt {
	p.next()
	name := p.symbol("the name of the constant")
	p.expect(scanner.Assign, "after the name of the constant")
	value := p.scalar()
	p.separator()
	return &Const{st, Constant{name, value}}
}

func (p *Parser) enumDecl(st start) Stmt {
	p.next()
	enum := &Enum{start: st, Name: p.symbol("the name of the enum")}
	var unvalued int64
	for braces := p.open(scanner.LBrace, "after the name of the enum"); !p.closes(braces); p.accept(scanner.Comma) {
		member := Constant{Name: p.symbol("the name of a member")}
		if p.accept(scanner.Assign) {
			member.Value = p.scalar()
		} else {
			member.Value = bytecode.Int(unvalued)
			unvalued++
		}
		enum.Members = append(enum.Members, member)
	}
	return enum
}

// scalar parses the value of a constant.
func (p *Parser) scalar() bytecode.Literal {
	if p.accept(scanner.Sub) {
		value, ok := p.signedNumber(scanner.Sub)
		if !ok {
			p.expected("a number after '-'")
		}
		return value
	}
	value := p.tok.Value
	switch p.tok.Kind {
	case scanner.Int, scanner.Float, scanner.String:
	case scanner.True, scanner.False:
		value = bytecode.Bool(p.tok.Kind == scanner.True)
	default:
		p.expected("a number, a string, true or false as the value of a constant")
	}
	p.next()
	return value
}

func (p *Parser) ifChain(st start) Stmt {
	chain := &If{start: st}
	for {
		line := p.Line()
		p.next()
		chain.Clauses = append(chain.Clauses, Clause{line, p.parenthesized("after 'if'"), p.branch()})
		p.skipSemicolonBeforeElse()
		if !p.accept(scanner.Else) {
			return chain
		}
		if p.tok.Kind != scanner.If {
			chain.Else = p.branch()
			return chain
		}
	}
}

// branch parses what follows if or else. As in 3.0, an else may end it.
func (p *Parser) branch() Stmt {
	if p.tok.Kind == scanner.LBrace {
		return p.statement()
	}
	p.branches++
	s := p.statement()
	p.branches--
	if p.tok.Kind != scanner.Else {
		p.endStatement()
	}
	return s
}

// skipSemicolonBeforeElse accepts "}; else", as 3.0 did. A semicolon on a later
// line is left to an enclosing if, to which 3.2 gives that else.
func (p *Parser) skipSemicolonBeforeElse() {
	if p.tok.Kind == scanner.Semicolon && p.prev.kind == scanner.RBrace &&
		(!p.tok.AfterNewline || p.branches == 0) && p.peek() == scanner.Else {
		p.next()
	}
}

func (p *Parser) forLoop(st start) Stmt {
	p.next()
	loop := &For{start: st}
	parens := p.open(scanner.LParen, "after 'for'")
	if p.tok.Kind == scanner.Local {
		loop.Vars = p.variables()
	} else {
		loop.Init = p.sequenceUnless(scanner.Semicolon)
	}
	p.expect(scanner.Semicolon, "before the condition of 'for'")
	loop.Cond = p.sequenceUnless(scanner.Semicolon)
	p.expect(scanner.Semicolon, "after the condition of 'for'")
	loop.Next = p.sequenceUnless(scanner.RParen)
	p.close(parens)
	loop.Body = p.statement()
	return loop
}

func (p *Parser) sequenceUnless(k scanner.Kind) Expr {
	if p.tok.Kind == k {
		return nil
	}
	return p.sequence()
}

func (p *Parser) forEachLoop(st start) Stmt {
	p.next()
	parens := p.open(scanner.LParen, "after 'foreach'")
	loop := &ForEach{start: st, Value: p.name("the name of a variable")}
	if p.accept(scanner.Comma) {
		loop.Key = loop.Value
		loop.Value = p.name("the name of a variable")
	}
	p.expect(scanner.In, "after the variables of 'foreach'")
	loop.Container = p.expression()
	p.close(parens)
	loop.Body = p.statement()
	return loop
}

func (p *Parser) switchCases(st start) Stmt {
	p.next()
	s := &Switch{start: st, X: p.parenthesized("after 'switch'")}
	braces := p.open(scanner.LBrace, "before the cases of 'switch'")
	for p.accept(scanner.Case) {
		value := p.expression()
		p.expect(scanner.Colon, "after the value of 'case'")
		s.Cases = append(s.Cases, Case{value, p.statements()})
	}
	if p.accept(scanner.Default) {
		p.expect(scanner.Colon, "after 'default'")
		s.Default = p.statements()
		if p.tok.Kind == scanner.Case {
			p.expected("'}', since 'default' must come last")
		}
	} else if len(s.Cases) == 0 && p.tok.Kind != scanner.RBrace {
		p.expected("'case' or 'default'")
	}
	p.close(braces)
	return s
}

func (p *Parser) tryCatch(st start) Stmt {
	p.next()
	body := p.statement()
	p.expect(scanner.Catch, "after the body of 'try'")
	parens := p.open(scanner.LParen, "after 'catch'")
	name := p.name("a name for the exception")
	p.close(parens)
	return &Try{st, body, name, p.statement()}
}

func (p *Parser) exit(st start) Stmt {
	s := p.exits.add(Exit{start: st, Keyword: p.tok.Kind})
	p.next()
	switch s.Keyword {
	case scanner.Throw:
		s.X = p.sequence()
	case scanner.Return, scanner.Yield:
		if !p.atStatementEnd() && p.tok.Kind != scanner.Else {
			s.X = p.sequence()
		}
	}
	return s
}
