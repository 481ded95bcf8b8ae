package syntax

import (
	"fmt"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler/internal/scanner"
	"github.com/filbert-vm/filbert/compiler/internal/source"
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
// only one need be in memory. It stops the compile at the first error.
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

	depth    int
	branches int  // open branches of if that have no braces
	delegate bool // the statement has what may be Squirrel 2's delegate
	used32   bool
	busy     bool // Next has not returned
}

// NewParser returns a parser at the start of src.
func NewParser(src []byte, config Config) *Parser {
	p := &Parser{Config: config, src: src, scanner: scanner.New(src, config.Model, config.Meter)}
	p.next()
	return p
}

// Next returns the next statement, or nil at the end of the source. Its tree is
// valid until the next call.
func (p *Parser) Next() Stmt {
	if p.tok.Kind == scanner.EOF {
		return nil
	}
	p.reset()
	p.busy = true
	s := p.statement()
	p.endStatement()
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
	if p.tok.Kind == scanner.RawCall {
		if p.Release31 {
			p.tok.Kind = scanner.Name
		} else {
			p.used32 = true
		}
	}
}

// peek returns the kind of the token after the current one.
func (p *Parser) peek() scanner.Kind {
	var t scanner.Token
	ahead := p.scanner
	ahead.Scan(&t)
	return t.Kind
}

func (p *Parser) here() at { return at(p.tok.Pos) }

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
	line        int32
}

// open passes the opening token of kind k.
func (p *Parser) open(k scanner.Kind, where string) bracket {
	b := bracket{open: k, close: k + 1, line: p.tok.Line} // partners are neighbours
	p.expect(k, where)
	return b
}

// close passes the partner of b.
func (p *Parser) close(b bracket) {
	if !p.accept(b.close) {
		p.expected(fmt.Sprintf("'%v' to close the '%v' on line %d", b.close, b.open, b.line))
	}
}

// closes passes the partner of b, if a list ends here.
func (p *Parser) closes(b bracket) bool {
	switch p.tok.Kind {
	case b.close, scanner.EOF, scanner.RParen, scanner.RBracket, scanner.RBrace:
		p.close(b)
		return true
	}
	return false
}

// symbol passes a name, of which constructor is one.
func (p *Parser) symbol(what string) *scanner.Symbol {
	if p.tok.Kind != scanner.Name && p.tok.Kind != scanner.Constructor {
		p.expected(what)
	}
	sym := p.tok.Symbol
	p.next()
	return sym
}

func (p *Parser) name(what string) *Name {
	pos := p.here()
	return p.names.add(Name{pos, p.symbol(what)})
}

// expected refuses the current token.
func (p *Parser) expected(what string) {
	t := p.tok
	found := source.Quote(string(p.src[t.Pos:t.End]))
	switch {
	case p.delegate && (t.Kind == scanner.Colon || p.prev.kind == scanner.Name && p.precededBy("delegate")):
		source.Failf(t.Pos, "'delegate parent : table' is Squirrel 2; Squirrel 3 has table.setdelegate(parent)")
	case t.Kind == scanner.EOF:
		message := fmt.Sprintf("expected %s, found the end of the source", what)
		source.Stop(&source.Error{Pos: p.prev.end, Message: message, Incomplete: true})
	case t.Kind == scanner.String:
		found = "a string"
	case t.Kind == scanner.Int && p.src[t.Pos] == '\'':
		found = "a character"
	case t.Kind.IsKeyword():
		found = "the keyword " + found
	}
	source.Failf(t.Pos, "expected %s, found %s", what, found)
}

func (p *Parser) precededBy(word string) bool {
	return string(p.src[max(int(p.prev.end)-len(word), 0):p.prev.end]) == word
}

// enter goes one level deeper, and leave comes back.
func (p *Parser) enter() {
	if p.depth++; p.depth > MaxDepth {
		source.Failf(p.tok.Pos, "statements and expressions are nested more than %d deep", MaxDepth)
	}
}

func (p *Parser) leave() { p.depth-- }
