package scanner

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// A Token is one word of the source.
type Token struct {
	Kind Kind
	// AfterNewline says that a line break, other than in a block comment,
	// comes between the token and the one before it.
	AfterNewline bool
	Pos, End     source.Pos
	Line         int32            // on which the token ends
	Symbol       *Symbol          // of a name or keyword
	Value        bytecode.Literal // of a number or string
}

// A Kind is the type of a [Token].
type Kind uint8

// The kinds of token. A character in single quotes is an Int.
const (
	EOF Kind = iota
	// Invalid is text that is no token. Only a scanner with a log returns it.
	Invalid
	// Halt is never scanned. A parser puts it in place of a token that it refuses.
	Halt
	Name
	Int
	Float
	String

	LParen
	RParen
	LBracket
	RBracket
	LBrace
	RBrace
	AttrOpen
	AttrClose
	Comma
	Semicolon
	Colon
	DoubleColon
	Dot
	Ellipsis
	Question
	At
	Assign
	NewSlot
	AddAssign
	SubAssign
	MulAssign
	DivAssign
	ModAssign
	Inc
	Dec
	Not
	Tilde
	OrOr
	AndAnd
	Or
	Xor
	And
	Eq
	Ne
	ThreeWay
	Less
	LessEq
	Greater
	GreaterEq
	Shl
	Shr
	UShr
	Add
	Sub
	Mul
	Div
	Mod

	Base
	Break
	Case
	Catch
	Class
	Clone
	Const
	Constructor
	Continue
	Default
	Delete
	Do
	Else
	Enum
	Extends
	False
	For
	ForEach
	Function
	If
	In
	InstanceOf
	Local
	Null
	RawCall
	Resume
	Return
	Static
	Switch
	This
	Throw
	True
	Try
	TypeOf
	While
	Yield
	FileMacro
	LineMacro
)

// IsKeyword reports whether k is a reserved word.
func (k Kind) IsKeyword() bool { return k >= Base }

// IsAssignment reports whether k is =, <-, += or the like.
func (k Kind) IsAssignment() bool { return Assign <= k && k <= ModAssign }

// Nesting returns how a token changes the depth of brackets.
func (k Kind) Nesting() int {
	switch k {
	case LParen, LBracket, LBrace, AttrOpen:
		return 1
	case RParen, RBracket, RBrace, AttrClose:
		return -1
	}
	return 0
}

// String returns the spelling of an operator or keyword.
func (k Kind) String() string { return spellings[k] }

var spellings = [...]string{
	LParen: "(", RParen: ")", LBracket: "[", RBracket: "]", LBrace: "{", RBrace: "}",
	AttrOpen: "</", AttrClose: "/>", Comma: ",", Semicolon: ";", Colon: ":", DoubleColon: "::",
	Dot: ".", Ellipsis: "...", Question: "?", At: "@", Assign: "=", NewSlot: "<-",
	AddAssign: "+=", SubAssign: "-=", MulAssign: "*=", DivAssign: "/=", ModAssign: "%=", Inc: "++",
	Dec: "--", Not: "!", Tilde: "~", OrOr: "||", AndAnd: "&&", Or: "|",
	Xor: "^", And: "&", Eq: "==", Ne: "!=", ThreeWay: "<=>", Less: "<",
	LessEq: "<=", Greater: ">", GreaterEq: ">=", Shl: "<<", Shr: ">>", UShr: ">>>",
	Add: "+", Sub: "-", Mul: "*", Div: "/", Mod: "%",

	Base: "base", Break: "break", Case: "case", Catch: "catch", Class: "class",
	Clone: "clone", Const: "const", Constructor: "constructor", Continue: "continue", Default: "default",
	Delete: "delete", Do: "do", Else: "else", Enum: "enum", Extends: "extends",
	False: "false", For: "for", ForEach: "foreach", Function: "function", If: "if",
	In: "in", InstanceOf: "instanceof", Local: "local", Null: "null", RawCall: "rawcall",
	Resume: "resume", Return: "return", Static: "static", Switch: "switch", This: "this",
	Throw: "throw", True: "true", Try: "try", TypeOf: "typeof", While: "while",
	Yield: "yield", FileMacro: "__FILE__", LineMacro: "__LINE__",
}
