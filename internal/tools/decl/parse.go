package decl

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/text/textfile"
)

// An Error is a mistake in a file of declarations.
type Error struct {
	File         string
	Line, Column int
	Message      string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s", e.File, e.Line, e.Column, e.Message)
}

// maxNesting bounds blocks, and the types of items.
const maxNesting = 100

// Parse reads a file of declarations. It skips the lines that are wrong, and
// returns the first such as an [*Error] along with the rest.
func Parse(file string, src []byte) ([]*Decl, error) {
	src, err := textfile.Decode(src)
	if bad, ok := errors.AsType[*textfile.Error](err); ok {
		return nil, &Error{file, bad.Line, bad.Column, bad.Message}
	}
	top := &Decl{}
	p := parser{file: file, blocks: []*Decl{top}}
	for line := range strings.Lines(string(src)) {
		p.number++
		p.line = strings.TrimRight(line, " \t\r\n")
		p.rest, p.failed = strings.TrimLeft(p.line, " \t"), false
		p.readLine()
	}
	if open := p.block(); open != top && p.err == nil {
		p.err = &Error{file, open.Line, open.Column, fmt.Sprintf("the block of %s has no '}'", spell(open.Name))}
	}
	return top.Members, p.err
}

type parser struct {
	file   string
	blocks []*Decl  // those that are open, after one that stands for the file
	doc    []string // the comment right above this line
	err    error

	number     int
	line, rest string
	failed     bool // in this line
}

func (p *parser) block() *Decl { return p.blocks[len(p.blocks)-1] }

func (p *parser) column() int { return len(p.line) - len(p.rest) + 1 }

func (p *parser) fail(message string) {
	if p.failed = true; p.err == nil {
		p.err = &Error{p.file, p.number, p.column(), message}
	}
}

func (p *parser) take(n int) string {
	text := p.rest[:n]
	p.rest = strings.TrimLeft(p.rest[n:], " \t")
	return text
}

// accept takes a keyword or punctuation, if that is next.
func (p *parser) accept(token string) bool {
	ok := strings.HasPrefix(p.rest, token) && (!IsName(token) || nameLength(p.rest) == len(token))
	if ok {
		p.take(len(token))
	}
	return ok
}

func (p *parser) expect(token string) {
	if !p.accept(token) {
		p.fail("expected '" + token + "'")
	}
}

func (p *parser) readLine() {
	if comment, ok := strings.CutPrefix(p.rest, "//"); ok {
		p.doc = append(p.doc, strings.TrimPrefix(comment, " "))
		return
	}
	block, nested := p.block(), len(p.blocks) > 1
	switch {
	case p.rest == "":
	case nested && p.accept("}"):
		p.blocks = p.blocks[:len(p.blocks)-1]
	case nested && p.accept("..."):
		block.Open = true
	default:
		if d := p.declaration(); p.failed {
			block.Open = true // so that what was skipped is not taken for a script's mistake
		} else {
			block.Members = append(block.Members, d)
		}
	}
	p.expectEnd()
	p.doc = nil
}

func (p *parser) expectEnd() {
	if p.rest != "" && !strings.HasPrefix(p.rest, "//") {
		p.fail("expected the end of the line")
	}
}

func (p *parser) declaration() *Decl {
	d := &Decl{Doc: strings.Join(p.doc, "\n"), File: p.file, Line: p.number}
	d.Static, d.ReadOnly = p.accept("static"), p.accept("readonly")
	d.Kind = p.kind()
	d.Column, d.Name = p.column(), p.name()
	if d.Kind == Function {
		d.Params = p.params()
	}
	switch {
	case (d.Kind == Module || !d.Kind.hasMembers()) && p.accept(":"):
		d.Type = p.typ(0)
	case d.Kind.hasMembers():
		p.openBlock(d)
	}
	if d.Kind == Constant && p.accept("=") {
		d.Value = p.value()
	}
	return d
}

func (p *parser) kind() Kind {
	if p.rest[:nameLength(p.rest)] == "constructor" {
		return Function
	}
	for kind := range Without + 1 {
		if p.accept(kind.String()) {
			return kind
		}
	}
	p.fail("expected a declaration, such as function, var, const or class")
	return Variable
}

func (p *parser) openBlock(d *Decl) {
	if (d.Kind == Class || d.Kind == Struct) && p.accept("extends") {
		d.Type = Type(p.path())
	}
	p.expect("{")
	if len(p.blocks) > maxNesting {
		p.fail("blocks nest too deeply")
	} else if !p.accept("}") {
		p.blocks = append(p.blocks, d)
	}
}

func (p *parser) identifier() string {
	n := nameLength(p.rest)
	if n == 0 {
		p.fail("expected a name")
	}
	return p.take(n)
}

// name reads an identifier, or any name in quotes.
func (p *parser) name() string {
	if quoted, err := strconv.QuotedPrefix(p.rest); err == nil {
		name, _ := strconv.Unquote(p.take(len(quoted)))
		return name
	}
	return p.identifier()
}

func (p *parser) path() string {
	names := []string{p.identifier()}
	for !p.failed && p.accept(".") {
		names = append(names, p.identifier())
	}
	return strings.Join(names, ".")
}

func (p *parser) value() string {
	if quoted, err := strconv.QuotedPrefix(p.rest); err == nil {
		return p.take(len(quoted))
	}
	text, _, _ := strings.Cut(p.rest, "//")
	if text == "" {
		p.fail("expected a value")
	}
	return strings.TrimSpace(p.take(len(text)))
}

func (p *parser) params() (params []Param) {
	p.expect("(")
	for !p.failed && !p.accept(")") {
		if len(params) > 0 && (params[len(params)-1].Rest || !p.accept(",")) {
			p.fail("expected ')'")
		}
		var param Param
		if param.Rest = p.accept("..."); !param.Rest || nameLength(p.rest) > 0 {
			param.Name = p.identifier()
		}
		param.Optional = !param.Rest && p.accept("?")
		if p.accept(":") {
			param.Type = p.typ(0)
		}
		params = append(params, param)
	}
	return params
}

func (p *parser) typ(depth int) Type {
	if depth > maxNesting {
		p.fail("types nest too deeply")
	}
	var alternatives []string
	for !p.failed && (alternatives == nil || p.accept("|")) {
		one := p.path()
		if p.accept("<") {
			one += "<" + string(p.typ(depth+1)) + ">"
			p.expect(">")
		}
		alternatives = append(alternatives, one)
	}
	return Type(strings.Join(alternatives, "|"))
}
