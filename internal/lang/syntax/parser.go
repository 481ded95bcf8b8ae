package syntax

import (
	"fmt"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// MaxDepth is how deeply statements and expressions may nest, counted together.
const MaxDepth = 1000

// Config says how to read a source.
type Config struct {
	Name  string // the value of __FILE__
	Model bytecode.Model
	// Release31 leaves out rawcall and initializers after a call.
	Release31 bool
	Meter     *source.Meter
}

// A Parser reads the top-level statements of a source, one at a time, so that
// only one need be in memory. It stops the compile at the first error, unless it
// works for [Parse].
type Parser struct {
	Config
	nodes
	src     []byte
	scanner scanner.Scanner
	tok     scanner.Token
	prev    struct {
		kind scanner.Kind
		end  source.Pos
		line int32
	}

	file    *File        // nil in a compile
	log     *source.Log  // likewise
	refused scanner.Kind // what tok is, while the parser is halted

	serial   int32 // of the next Name
	depth    int
	branches int  // open branches of if that have no braces
	delegate bool // the statement has what may be Squirrel 2's delegate
	used32   bool
	busy     bool // Next has not returned
}

// Start puts the parser at the start of src. It uses again the memory that it has
// from an earlier source.
func (p *Parser) Start(src []byte, config Config) {
	if p.busy { // an error has left lists open
		*p = Parser{}
	}
	p.Config, p.src, p.tok, p.used32 = config, src, scanner.Token{}, false
	p.scanner.Start(src, config.Model, config.Meter, nil)
	p.next()
}

// Next returns the next statement, or nil at the end of the source. Its tree is
// valid until the next call.
func (p *Parser) Next() Stmt {
	if p.tok.Kind == scanner.EOF {
		return nil
	}
	p.reset()
	p.busy = true
	s := p.listedStatement()
	p.busy = false
	return s
}

// Line returns the line that the parser has reached.
func (p *Parser) Line() int { return int(p.tok.Line) }

// Symbol returns the symbol that is spelled name.
func (p *Parser) Symbol(name string) *scanner.Symbol { return p.scanner.Symbol([]byte(name)) }

// FailedAfter32 reports whether the parser stopped the compile after it had read
// something differently than 3.1 would.
func (p *Parser) FailedAfter32() bool { return p.busy && p.used32 }

func (p *Parser) next() {
	p.prev.kind, p.prev.end, p.prev.line = p.tok.Kind, p.tok.End, p.tok.Line
	p.scanner.Scan(&p.tok)
	if p.tok.Kind == scanner.RawCall || p.file != nil {
		p.note()
	}
}

// note does for a token what is rarely needed in a compile.
func (p *Parser) note() {
	if p.tok.Kind == scanner.RawCall {
		if p.Release31 {
			p.tok.Kind = scanner.Name
		} else {
			p.used32 = true
		}
	}
	if p.file != nil && p.tok.Kind != scanner.EOF {
		p.file.Tokens = append(source.Room(p.file.Tokens), Token{p.tok.Kind, source.Span{From: p.tok.Pos, To: p.tok.End}})
	}
}

// here returns the place of a node that is the current token, or starts with it.
func (p *Parser) here() place {
	return place{p.tok.Pos, p.tok.Line, source.Span{From: p.tok.Pos, To: p.tok.End}}
}

// operator returns the place of a node that started at from, and whose operator
// is the current token.
func (p *Parser) operator(from source.Pos) place {
	return place{p.tok.Pos, p.tok.Line, source.Span{From: from}}
}

// since returns the span of what has been read since from.
func (p *Parser) since(from source.Pos) source.Span { return source.Span{From: from, To: p.prev.end} }

// endExpr and endStmt end the node at the last token that was read.
func (p *Parser) endExpr(at place) expr {
	at.span.To = p.prev.end
	return expr{at}
}

func (p *Parser) endStmt(at place) stmt {
	at.span.To = p.prev.end
	return stmt{at}
}

func (p *Parser) accept(k scanner.Kind) bool {
	if p.tok.Kind != k {
		return false
	}
	p.next()
	return true
}

// expect passes a token of kind k. The words in where follow its spelling in an
// error.
func (p *Parser) expect(k scanner.Kind, where string) {
	if !p.accept(k) {
		p.expected(fmt.Sprintf("'%v' %s", k, where))
	}
}

// A bracket is an opening token that waits for its partner.
type bracket struct {
	open, close scanner.Kind
	missing     bool // another token was there
	header      bool // a body follows its partner
	line        int32
	pos         source.Pos
}

// open passes the opening token of kind k.
func (p *Parser) open(k scanner.Kind, where string) bracket {
	b := bracket{open: k, close: k + 1, missing: p.tok.Kind != k, line: p.tok.Line, pos: p.tok.Pos} // partners are neighbours
	p.expect(k, where)
	return b
}

// openHeader passes the ( that starts what comes before a body.
func (p *Parser) openHeader(where string) bracket {
	b := p.open(scanner.LParen, where)
	b.header = true
	return b
}

// close passes the partner of b.
func (p *Parser) close(b bracket) {
	if !p.accept(b.close) {
		p.expected(fmt.Sprintf("'%v' to close the '%v' on line %d", b.close, b.open, b.line))
		p.skipToClose(b, nil)
		p.accept(b.close)
	}
}

// closes passes the partner of b, if a list ends here.
func (p *Parser) closes(b bracket) bool {
	switch p.tok.Kind {
	case b.close, scanner.Halt, scanner.EOF, scanner.RParen, scanner.RBracket, scanner.RBrace:
		p.close(b)
		return true
	}
	return false
}

// ident passes a name, of which constructor is one.
func (p *Parser) ident(what string) Ident {
	if p.tok.Kind != scanner.Name && p.tok.Kind != scanner.Constructor {
		from := p.prev.end
		p.expected(what)
		return Ident{p.file.blank, p.since(from)}
	}
	id := Ident{p.tok.Symbol, source.Span{From: p.tok.Pos, To: p.tok.End}}
	p.next()
	return id
}

func (p *Parser) name(what string) *Name {
	line := p.tok.Line
	id := p.ident(what)
	return p.newName(place{id.Span.From, line, id.Span}, id.Symbol)
}

func (p *Parser) newName(at place, sym *scanner.Symbol) *Name {
	p.serial++
	return p.names.add(Name{expr{at}, sym, p.serial - 1})
}

// failf reports an error after which the parser can go on as it is.
func (p *Parser) failf(pos source.Pos, format string, args ...any) {
	p.log.Failf(p.tok.Line, pos, format, args...)
}

// refuse reports an error in the current token, and halts.
func (p *Parser) refuse(format string, args ...any) {
	if !p.halted() {
		p.failf(p.tok.Pos, format, args...)
		p.halt()
	}
}

// expected refuses the current token.
func (p *Parser) expected(what string) {
	if p.halted() {
		return
	}
	t := p.tok
	found := source.Quote(string(p.src[t.Pos:t.End]))
	switch {
	case p.delegate && (t.Kind == scanner.Colon || p.prev.kind == scanner.Name && p.precededBy("delegate")):
		p.refuse("'delegate parent : table' is Squirrel 2; Squirrel 3 has table.setdelegate(parent)")
	case t.Kind == scanner.EOF:
		message := fmt.Sprintf("expected %s, found the end of the source", what)
		p.log.Fail(t.Line, &source.Error{Pos: p.prev.end, Message: message, Incomplete: true})
		p.halt()
	case t.Kind == scanner.String:
		found = "a string"
	case t.Kind == scanner.Int && p.src[t.Pos] == '\'':
		found = "a character"
	case t.Kind.IsKeyword():
		found = "the keyword " + found
	}
	p.refuse("expected %s, found %s", what, found)
}

func (p *Parser) precededBy(word string) bool {
	return string(p.src[max(int(p.prev.end)-len(word), 0):p.prev.end]) == word
}

// enter goes one level deeper, and leave comes back.
func (p *Parser) enter() {
	if p.depth++; p.depth > MaxDepth {
		p.refuse("statements and expressions are nested more than %d deep", MaxDepth)
	}
}

func (p *Parser) leave() { p.depth-- }
