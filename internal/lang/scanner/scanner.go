// Package scanner splits Squirrel source into tokens.
package scanner

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// maxWord is the length of the longest name or number.
const maxWord = 1<<16 - 1

// A Scanner reads tokens, once it has been started.
type Scanner struct {
	src     []byte
	model   bytecode.Model
	meter   *source.Meter
	log     *source.Log
	symbols symbolTable

	pos     int
	line    int32
	metered int // the offset up to which work has been accounted for
}

// Start puts the scanner at the start of src. The log, which may be nil, gets its
// errors and comments. The symbols of an earlier source become invalid.
func (s *Scanner) Start(src []byte, model bytecode.Model, meter *source.Meter, log *source.Log) {
	s.src, s.model, s.meter, s.log = src, model, meter, log
	s.pos, s.line, s.metered = 0, 1, 0
	s.symbols.reset(len(src))
}

// Skip passes n bytes that are no part of the script.
func (s *Scanner) Skip(n int) { s.pos += n }

// Ahead returns the kind of the token that Scan will read next.
func (s *Scanner) Ahead() Kind {
	var t Token
	ahead := *s
	if s.log != nil {
		ahead.log = new(source.Log)
	}
	ahead.Scan(&t)
	s.symbols = ahead.symbols
	return t.Kind
}

// Symbol returns the symbol that is spelled name, which is not empty.
func (s *Scanner) Symbol(name []byte) *Symbol {
	_, hash := measureWord(name)
	return s.symbols.find(name, hash)
}

// Scan reads the next token into t.
func (s *Scanner) Scan(t *Token) {
	// Most tokens have one space before them, or none.
	if s.peek(0) == ' ' {
		s.pos++
	}
	newlines := 0
	if c := s.peek(0); c <= ' ' || c == '#' || c == '/' || s.pos-s.metered >= source.Quantum {
		newlines = s.skipSpace()
	}
	t.AfterNewline = newlines > 0
	t.Pos = source.Pos(s.pos)
	switch c := s.peek(0); {
	case isLetter(c):
		t.Symbol = s.word()
		t.Kind = t.Symbol.kind
	case isDigit(c):
		t.Kind, t.Value = s.number()
	case c == '"':
		t.Kind, t.Value = s.text()
	case c == '\'':
		t.Kind, t.Value = s.character()
	case c == '@' && s.peek(1) == '"':
		t.Kind, t.Value = String, bytecode.String(s.verbatim())
	case s.pos == len(s.src):
		// sq overlooks one line break here, which shows in the line that it
		// gives to the end of a file's last function.
		t.Kind, t.AfterNewline = EOF, newlines > 1
		s.account()
	default:
		t.Kind = s.operator(c)
	}
	t.End, t.Line = source.Pos(s.pos), s.line
}

// peek returns the byte n places ahead, or 0 past the end.
func (s *Scanner) peek(n int) byte {
	if i := s.pos + n; i < len(s.src) {
		return s.src[i]
	}
	return 0
}

// pace is called in every loop whose length only the source limits.
func (s *Scanner) pace() {
	if s.pos-s.metered >= source.Quantum {
		s.account()
	}
}

func (s *Scanner) account() {
	s.meter.Spend(s.pos - s.metered)
	s.metered = s.pos
}

// skipSpace passes space and comments, and counts the line breaks between them.
func (s *Scanner) skipSpace() (newlines int) {
	for {
		s.pace()
		switch c := s.peek(0); {
		case c == ' ', c == '\t', c == '\r':
			s.skipBlanks()
		case c == '\n':
			s.skipBlanks()
			s.line++
			newlines++
		case c == '#', c == '/' && s.peek(1) == '/':
			start := s.pos
			s.skipTo('\n')
			s.comment(start)
		case c == '/' && s.peek(1) == '*':
			start := s.pos
			s.blockComment()
			s.comment(start)
		default:
			return newlines
		}
	}
}

// skipBlanks passes one blank or line feed, and the indentation that may follow it.
func (s *Scanner) skipBlanks() {
	src, i := s.src[:min(s.pos+source.Quantum, len(s.src))], s.pos+1
	for i < len(src) && (src[i] == ' ' || src[i] == '\t') {
		i++
	}
	s.pos = i
}

// skipTo moves to the next c, and reports false if it met the end instead.
func (s *Scanner) skipTo(c byte) bool {
	for s.pos < len(s.src) {
		s.pace()
		chunk := s.src[s.pos:min(s.pos+source.Quantum, len(s.src))]
		i := bytes.IndexByte(chunk, c)
		if i >= 0 {
			chunk = chunk[:i]
		}
		s.pos += len(chunk)
		if c != '\n' {
			s.line += int32(bytes.Count(chunk, []byte("\n")))
		}
		if i >= 0 {
			return true
		}
	}
	return false
}

func (s *Scanner) blockComment() {
	start := s.pos
	for s.pos += len("/*"); s.skipTo('*'); s.pos++ {
		if s.peek(1) == '/' {
			s.pos += len("*/")
			return
		}
	}
	s.unfinished(start, "this comment has no closing '*/'")
}

func (s *Scanner) comment(start int) {
	if s.log != nil {
		s.log.Comments = append(s.log.Comments, source.Span{From: source.Pos(start), To: source.Pos(s.pos)})
	}
}

func (s *Scanner) failf(at int, format string, args ...any) {
	s.log.Failf(s.line, source.Pos(at), format, args...)
}

func (s *Scanner) unfinished(start int, message string) {
	s.log.Fail(s.line, &source.Error{Pos: source.Pos(start), Message: message, Incomplete: true})
}

func (s *Scanner) word() *Symbol {
	rest := s.src[s.pos:min(s.pos+maxWord+1, len(s.src))]
	n, hash := measureWord(rest)
	if n > maxWord {
		s.failf(s.pos, "this name is longer than %d characters", maxWord)
	}
	s.pos += n
	return s.symbols.find(rest[:n], hash)
}

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }

// operator reads the longest operator that starts with c.
func (s *Scanner) operator(c byte) Kind {
	s.pos++
	switch c {
	case '(':
		return LParen
	case ')':
		return RParen
	case '[':
		return LBracket
	case ']':
		return RBracket
	case '{':
		return LBrace
	case '}':
		return RBrace
	case ',':
		return Comma
	case ';':
		return Semicolon
	case '?':
		return Question
	case '@':
		return At
	case '~':
		return Tilde
	case '^':
		return Xor
	case ':':
		return s.either(':', DoubleColon, Colon)
	case '=':
		return s.either('=', Eq, Assign)
	case '!':
		return s.either('=', Ne, Not)
	case '&':
		return s.either('&', AndAnd, And)
	case '|':
		return s.either('|', OrOr, Or)
	case '*':
		return s.either('=', MulAssign, Mul)
	case '%':
		return s.either('=', ModAssign, Mod)
	case '+':
		if s.accept('+') {
			return Inc
		}
		return s.either('=', AddAssign, Add)
	case '-':
		if s.accept('-') {
			return Dec
		}
		return s.either('=', SubAssign, Sub)
	case '/':
		if s.accept('>') {
			return AttrClose
		}
		return s.either('=', DivAssign, Div)
	case '>':
		if s.accept('>') {
			return s.either('>', UShr, Shr)
		}
		return s.either('=', GreaterEq, Greater)
	case '<':
		switch {
		case s.accept('='):
			return s.either('>', ThreeWay, LessEq)
		case s.accept('-'):
			return NewSlot
		case s.accept('/'):
			return AttrOpen
		}
		return s.either('<', Shl, Less)
	case '.':
		if !s.accept('.') {
			return Dot
		}
		if !s.accept('.') {
			s.failf(s.pos-len(".."), "'..' is not an operator; strings are joined with '+'")
			return Invalid
		}
		return Ellipsis
	}
	s.stray(s.pos - 1)
	return Invalid
}

func (s *Scanner) accept(c byte) bool {
	if s.peek(0) != c {
		return false
	}
	s.pos++
	return true
}

// either returns long if it can accept c, and otherwise short.
func (s *Scanner) either(c byte, long, short Kind) Kind {
	if s.accept(c) {
		return long
	}
	return short
}

// stray refuses the character at offset at.
func (s *Scanner) stray(at int) {
	r, size := utf8.DecodeRune(s.src[at:])
	s.pos = at + size
	switch {
	case r == utf8.RuneError && size == 1:
		s.failf(at, "unexpected byte 0x%02X outside a string or comment", s.src[at])
	case r < utf8.RuneSelf && unicode.IsPrint(r):
		s.failf(at, "unexpected character '%c'", r)
	default:
		s.failf(at, "unexpected character %#U outside a string or comment", r)
	}
}
