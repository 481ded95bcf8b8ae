package syntax

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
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

func (p *Parser) statement() Stmt {
	p.enter()
	p.delegate = false
	s := p.statementAt(p.here())
	p.leave()
	return s
}

func (p *Parser) statementAt(at place) Stmt {
	switch p.tok.Kind {
	case scanner.Semicolon:
		p.next()
		return &Empty{stmt{at}}
	case scanner.LBrace:
		braces := p.open(scanner.LBrace, "")
		list := p.statements()
		p.close(braces)
		return p.blocks.add(Block{p.endStmt(at), list})
	case scanner.Local:
		vars, isFunction := p.variables()
		return p.locals.add(Local{p.endStmt(at), vars, isFunction})
	case scanner.Function:
		return p.functionDecl(at)
	case scanner.Class:
		p.next()
		target := p.postfix()
		class := p.class(p.afterName(at))
		return &ClassDecl{p.endStmt(at), target, class}
	case scanner.Const:
		return p.constDecl(at)
	case scanner.Enum:
		return p.enumDecl(at)
	case scanner.If:
		return p.ifChain(at)
	case scanner.While:
		p.next()
		cond, body := p.condition("after 'while'"), p.statement()
		return &While{p.endStmt(at), cond, body}
	case scanner.Do:
		p.next()
		body := p.statement()
		p.expect(scanner.While, "after the body of 'do'")
		cond := p.parenthesized(p.open(scanner.LParen, "after 'while'"))
		return &DoWhile{p.endStmt(at), body, cond}
	case scanner.For:
		return p.forLoop(at)
	case scanner.ForEach:
		return p.forEachLoop(at)
	case scanner.Switch:
		return p.switchCases(at)
	case scanner.Try:
		return p.tryCatch(at)
	case scanner.Break, scanner.Continue, scanner.Return, scanner.Yield, scanner.Throw:
		return p.exit(at)
	case scanner.RBrace, scanner.Else, scanner.Catch, scanner.Case, scanner.Default, scanner.EOF:
		p.expected("a statement")
	}
	x := p.sequence()
	return p.simples.add(Simple{p.endStmt(at), x})
}

// statements parses the contents of a block or case.
func (p *Parser) statements() []Stmt {
	from := p.stmts.begin()
	for {
		switch p.tok.Kind {
		case scanner.RBrace, scanner.Case, scanner.Default, scanner.EOF:
			return p.stmts.end(from)
		}
		p.stmts.add(p.listedStatement())
	}
}

// listedStatement parses one of a list of statements, and never leaves the
// parser halted.
func (p *Parser) listedStatement() Stmt {
	from := p.tok.Pos
	s := p.statement()
	p.endStatement()
	if p.halted() {
		p.skipStatement(from)
	}
	return s
}

// condition parses the parentheses before a body.
func (p *Parser) condition(where string) Expr { return p.parenthesized(p.openHeader(where)) }

func (p *Parser) parenthesized(parens bracket) Expr {
	x := p.sequence()
	p.close(parens)
	return x
}

func (p *Parser) variables() (vars []Var, isFunction bool) {
	p.next()
	from := p.vars.begin()
	if p.accept(scanner.Function) {
		name := p.name("the name of the function")
		p.vars.add(Var{name, p.function(p.afterName(name.place), name.Name)})
		return p.vars.end(from), true
	}
	for more := true; more; more = p.accept(scanner.Comma) {
		v := Var{Name: p.name("the name of a variable")}
		if p.accept(scanner.Assign) {
			v.Value = p.expression()
		}
		p.vars.add(v)
	}
	return p.vars.end(from), false
}

func (p *Parser) functionDecl(at place) Stmt {
	p.next()
	var path []Ident
	name := p.ident("the name of the function")
	for p.accept(scanner.DoubleColon) {
		path = append(path, name)
		name = p.ident("a name after '::'")
	}
	f := p.function(p.afterName(at), name.Name)
	return &FunctionDecl{p.endStmt(at), path, name, f}
}

func (p *Parser) constDecl(at place) Stmt {
	p.next()
	name := p.ident("the name of the constant")
	p.expect(scanner.Assign, "after the name of the constant")
	value := p.scalar()
	s := &Const{p.endStmt(at), Constant{name, value}}
	p.separator()
	return s
}

func (p *Parser) enumDecl(at place) Stmt {
	p.next()
	enum := &Enum{Name: p.ident("the name of the enum")}
	var unvalued int64
	for braces := p.open(scanner.LBrace, "after the name of the enum"); !p.closes(braces); p.accept(scanner.Comma) {
		member := Constant{Name: p.ident("the name of a member")}
		if p.accept(scanner.Assign) {
			member.Value = p.scalar()
		} else {
			member.Value = bytecode.Int(unvalued)
			unvalued++
		}
		enum.Members = append(enum.Members, member)
	}
	enum.stmt = p.endStmt(at)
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
		return bytecode.Literal{}
	}
	p.next()
	return value
}

func (p *Parser) ifChain(at place) Stmt {
	var otherwise Stmt
	from := p.clauses.begin()
	for otherwise == nil {
		line := p.Line()
		p.next()
		p.clauses.add(Clause{line, p.condition("after 'if'"), p.branch()})
		p.skipSemicolonBeforeElse()
		if !p.accept(scanner.Else) {
			break
		}
		if p.tok.Kind != scanner.If {
			otherwise = p.branch()
		}
	}
	return p.ifs.add(If{p.endStmt(at), p.clauses.end(from), otherwise})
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
		(!p.tok.AfterNewline || p.branches == 0) && p.scanner.Ahead() == scanner.Else {
		p.next()
	}
}

func (p *Parser) forLoop(at place) Stmt {
	p.next()
	loop := new(For)
	parens := p.openHeader("after 'for'")
	if p.tok.Kind == scanner.Local {
		loop.Vars, _ = p.variables()
	} else {
		loop.Init = p.sequenceUnless(scanner.Semicolon)
	}
	p.expect(scanner.Semicolon, "before the condition of 'for'")
	loop.Cond = p.sequenceUnless(scanner.Semicolon)
	p.expect(scanner.Semicolon, "after the condition of 'for'")
	loop.Next = p.sequenceUnless(scanner.RParen)
	p.close(parens)
	loop.Body = p.statement()
	loop.stmt = p.endStmt(at)
	return loop
}

func (p *Parser) sequenceUnless(k scanner.Kind) Expr {
	if p.tok.Kind == k {
		return nil
	}
	return p.sequence()
}

func (p *Parser) forEachLoop(at place) Stmt {
	p.next()
	parens := p.openHeader("after 'foreach'")
	loop := &ForEach{Value: p.name("the name of a variable")}
	if p.accept(scanner.Comma) {
		loop.Key = loop.Value
		loop.Value = p.name("the name of a variable")
	}
	p.expect(scanner.In, "after the variables of 'foreach'")
	loop.Container = p.expression()
	p.close(parens)
	loop.Body = p.statement()
	loop.stmt = p.endStmt(at)
	return loop
}

func (p *Parser) switchCases(at place) Stmt {
	p.next()
	s := &Switch{X: p.condition("after 'switch'")}
	braces := p.open(scanner.LBrace, "before the cases of 'switch'")
	for p.tok.Kind == scanner.Case {
		s.Cases = append(s.Cases, p.switchCase())
	}
	if p.tok.Kind == scanner.Default {
		s.Default = new(p.switchCase())
		if p.tok.Kind == scanner.Case {
			p.expected("'}', since 'default' must come last")
		}
	} else if len(s.Cases) == 0 && p.tok.Kind != scanner.RBrace {
		p.expected("'case' or 'default'")
	}
	p.close(braces)
	s.stmt = p.endStmt(at)
	return s
}

func (p *Parser) switchCase() (c Case) {
	from := p.tok.Pos
	if p.accept(scanner.Default) {
		p.expect(scanner.Colon, "after 'default'")
	} else {
		p.next()
		c.Value = p.expression()
		p.expect(scanner.Colon, "after the value of 'case'")
	}
	c.Label = p.since(from)
	if p.halted() {
		p.skipStatement(from)
	}
	c.Body = p.statements()
	return c
}

func (p *Parser) tryCatch(at place) Stmt {
	p.next()
	body := p.statement()
	p.expect(scanner.Catch, "after the body of 'try'")
	parens := p.openHeader("after 'catch'")
	name := p.name("a name for the exception")
	p.close(parens)
	handler := p.statement()
	return &Try{p.endStmt(at), body, name, handler}
}

func (p *Parser) exit(at place) Stmt {
	s := p.exits.add(Exit{Keyword: p.tok.Kind})
	p.next()
	switch s.Keyword {
	case scanner.Throw:
		s.X = p.sequence()
	case scanner.Return, scanner.Yield:
		if !p.atStatementEnd() && p.tok.Kind != scanner.Else {
			s.X = p.sequence()
		}
	}
	s.stmt = p.endStmt(at)
	return s
}
