// Package syntax parses Squirrel source into a tree, for the compiler and for
// tools.
//
// The compiler takes one statement at a time from a [Parser], and stops at the
// first error. Tools call [Parse], which keeps the tokens and comments, and
// always returns a tree: where an expression is missing it has a [Bad], and
// where a name is missing it has one that is spelled "". A node that an error cut
// short reaches up to the token that was refused, so it holds the cursor of
// someone who is still typing it.
//
// The tree is as deep as the source is nested, which [MaxDepth] limits, with two
// exceptions that a walk must follow in a loop, as [Inspect] does: the left
// operands of [Binary], [Field], [Index] and [Call], and the Else of [Conditional].
package syntax

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// A Node is an expression or a statement.
type Node interface {
	// Pos returns the place to blame: the operator, or else the start.
	Pos() source.Pos
	// Line returns the line of Pos.
	Line() int
	// Span returns all of its text. That of a statement lacks the semicolon
	// that separates it from the next. That of a named function or class starts
	// after the name, so siblings never overlap.
	Span() source.Span
}

type place struct {
	pos  source.Pos
	line int32
	span source.Span
}

func (p *place) Pos() source.Pos   { return p.pos }
func (p *place) Line() int         { return int(p.line) }
func (p *place) Span() source.Span { return p.span }

// An Expr is an expression.
type Expr interface {
	Node
	isExpr()
}

type expr struct{ place }

func (*expr) isExpr() {}

// An Ident is a name that is no variable, such as that of a field.
type Ident struct {
	*scanner.Symbol
	Span source.Span
}

// The expressions.
type (
	// A Bad stands where an expression is missing.
	Bad struct{ expr }

	// A Literal is a number, string, bool or null.
	Literal struct {
		expr
		Value bytecode.Literal
	}

	// A Name is an identifier, or this.
	Name struct {
		expr
		*scanner.Symbol
		Serial int32 // counts the Names of a [File] from 0, to index tables
	}

	// Root is the table that ::x is a [Field] of.
	Root struct{ expr }

	// Base is the keyword base.
	Base struct{ expr }

	// A Paren is (X). It cannot be assigned to, and calling it passes no object.
	Paren struct {
		expr
		X Expr
	}

	// A Sequence is two or more expressions with commas between them.
	Sequence struct {
		expr
		List []Expr
	}

	// A Unary is -X, !X, ~X, typeof X, clone X, resume X or delete X.
	Unary struct {
		expr
		Op scanner.Kind
		X  Expr
	}

	// A Step is ++X, --X, X++ or X--.
	Step struct {
		expr
		By      int8
		Postfix bool
		X       Expr
	}

	// A Binary is X Op Y, where both are always evaluated.
	Binary struct {
		expr
		Op   scanner.Kind
		X, Y Expr
	}

	// A Logical is two or more operands with && or || between them.
	Logical struct {
		expr
		Op       scanner.Kind
		Operands []Expr
	}

	// A Conditional is Cond ? Then : Else.
	Conditional struct {
		expr
		Cond, Then, Else Expr
	}

	// An Assign is Target Op Value, where Op is =, <-, += or the like.
	Assign struct {
		expr
		Op            scanner.Kind
		Target, Value Expr
	}

	// A Field is X.Name.
	Field struct {
		expr
		X    Expr
		Name Ident
	}

	// An Index is X[Key].
	Index struct {
		expr
		X, Key Expr
	}

	// A Call is Callee(Args) { Init }. For rawcall, Callee is nil.
	Call struct {
		expr
		Callee Expr
		Args   []Expr
		Init   []Slot
		Parens source.Span // around Args
	}

	// An Array is [Elements].
	Array struct {
		expr
		Elements []Expr
	}

	// A Table is { Slots }, or </ Slots /> for attributes.
	Table struct {
		expr
		Slots []Slot
	}

	// A Class is class extends Extends </ Attributes /> { Members }.
	Class struct {
		expr
		Extends    Expr   // or nil
		Attributes *Table // or nil
		Members    []Slot
		Braces     source.Span // around Members
	}

	// A Function is function Name[Env](Params) Body, or @[Env](Params) Result.
	Function struct {
		expr
		EndLine  int32
		Name     string // or ""
		Env      Expr   // or nil
		Params   []*Name
		Defaults []Expr      // of the last parameters
		Vargv    *Name       // the name that ... declares, or nil
		Parens   source.Span // around Params
		Body     Stmt        // or nil
		Result   Expr        // if Body is nil
	}
)

// A Slot is an entry of a table, class or initializer.
type Slot struct {
	Key, Value Expr
	Attributes *Table // only in a class
	Static     bool   // only in a class
	Form       SlotForm
	Span       source.Span
}

// A SlotForm is the way in which a [Slot] is written.
type SlotForm uint8

// The forms. In all but Computed, the key is a [Literal] that spans its spelling.
const (
	Named    SlotForm = iota // name = value
	Quoted                   // "name": value
	Computed                 // [key] = value
	Method                   // function name() {}, or constructor() {}
)

// A Stmt is a statement.
type Stmt interface {
	Node
	isStmt()
}

type stmt struct{ place }

func (*stmt) isStmt() {}

// The statements.
type (
	// An Empty is a lone semicolon.
	Empty struct{ stmt }

	// A Simple is an expression whose value is dropped.
	Simple struct {
		stmt
		X Expr
	}

	// A Block is { List }.
	Block struct {
		stmt
		List []Stmt
	}

	// A Local is local Vars, or local function.
	Local struct {
		stmt
		Vars       []Var
		IsFunction bool
	}

	// A FunctionDecl is function Path[0]::Path[1]::Name.
	FunctionDecl struct {
		stmt
		Path     []Ident
		Name     Ident
		Function *Function
	}

	// A ClassDecl is a class with the slot that it goes in.
	ClassDecl struct {
		stmt
		Target Expr
		Class  *Class
	}

	// A Const is const Name = Value.
	Const struct {
		stmt
		Constant
	}

	// An Enum is enum Name { Members }.
	Enum struct {
		stmt
		Name    Ident
		Members []Constant
	}

	// An If is a whole chain of if and else if.
	If struct {
		stmt
		Clauses []Clause
		Else    Stmt // or nil
	}

	// A While is while (Cond) Body.
	While struct {
		stmt
		Cond Expr
		Body Stmt
	}

	// A DoWhile is do Body while (Cond).
	DoWhile struct {
		stmt
		Body Stmt
		Cond Expr
	}

	// A For is for (Vars or Init; Cond; Next) Body. All but Body are optional.
	For struct {
		stmt
		Vars             []Var
		Init, Cond, Next Expr
		Body             Stmt
	}

	// A ForEach is foreach (Key, Value in Container) Body.
	ForEach struct {
		stmt
		Key, Value *Name // Key may be nil
		Container  Expr
		Body       Stmt
	}

	// A Switch is switch (X) { Cases default: Default }.
	Switch struct {
		stmt
		X       Expr
		Cases   []Case
		Default *Case // or nil
	}

	// A Try is try Body catch (Name) Handler.
	Try struct {
		stmt
		Body    Stmt
		Name    *Name
		Handler Stmt
	}

	// An Exit is break, continue, return X, yield X or throw X.
	Exit struct {
		stmt
		Keyword scanner.Kind
		X       Expr // or nil
	}
)

// A Var is one variable of a [Local].
type Var struct {
	Name  *Name
	Value Expr // or nil
}

// A Constant is a name with its value.
type Constant struct {
	Name  Ident
	Value bytecode.Literal
}

// A Clause is one if (Cond) Body of an [If].
type Clause struct {
	Line int
	Cond Expr
	Body Stmt
}

// A Case is case Value: Body, or default: Body.
type Case struct {
	Value Expr // nil for default
	Body  []Stmt
	Label source.Span // with its colon
}
