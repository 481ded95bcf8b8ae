// Package syntax parses Squirrel source into a tree.
//
// The tree is as deep as the source is nested, which [MaxDepth] limits, with two
// exceptions that a walk must follow in a loop: the left operands of [Binary],
// [Field], [Index] and [Call], and the Else of [Conditional].
package syntax

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler/internal/scanner"
	"github.com/filbert-vm/filbert/compiler/internal/source"
)

// An Expr is an expression.
type Expr interface {
	// Pos returns the place to blame: the operator, or else the start.
	Pos() source.Pos
}

type at source.Pos

func (a at) Pos() source.Pos { return source.Pos(a) }

// The expressions.
type (
	// A Literal is a number, string, bool or null.
	Literal struct {
		at
		Value bytecode.Literal
	}

	// A Name is an identifier, or this.
	Name struct {
		at
		*scanner.Symbol
	}

	// Root is the table that ::x is a [Field] of.
	Root struct{ at }

	// Base is the keyword base.
	Base struct{ at }

	// A Paren is (X). It cannot be assigned to, and calling it passes no object.
	Paren struct {
		at
		X Expr
	}

	// A Sequence is two or more expressions with commas between them.
	Sequence struct {
		at
		List []Expr
	}

	// A Unary is -X, !X, ~X, typeof X, clone X, resume X or delete X.
	Unary struct {
		at
		Op scanner.Kind
		X  Expr
	}

	// A Step is ++X, --X, X++ or X--.
	Step struct {
		at
		By      int8
		Postfix bool
		X       Expr
	}

	// A Binary is X Op Y, where both are always evaluated.
	Binary struct {
		at
		Op   scanner.Kind
		X, Y Expr
	}

	// A Logical is two or more operands with && or || between them.
	Logical struct {
		at
		Op       scanner.Kind
		Operands []Expr
	}

	// A Conditional is Cond ? Then : Else.
	Conditional struct {
		at
		Cond, Then, Else Expr
	}

	// An Assign is Target Op Value, where Op is =, <-, += or the like.
	Assign struct {
		at
		Op            scanner.Kind
		Target, Value Expr
	}

	// A Field is X.Name.
	Field struct {
		at
		X    Expr
		Name *scanner.Symbol
	}

	// An Index is X[Key].
	Index struct {
		at
		X, Key Expr
	}

	// A Call is Callee(Args) { Init }. For rawcall, Callee is nil.
	Call struct {
		at
		Callee Expr
		Args   []Expr
		Init   []Slot
	}

	// An Array is [Elements].
	Array struct {
		at
		Elements []Expr
	}

	// A Table is { Slots }, or </ Slots /> for attributes.
	Table struct {
		at
		Slots []Slot
	}

	// A Class is class extends Extends </ Attributes /> { Members }.
	Class struct {
		at
		Extends    Expr   // or nil
		Attributes *Table // or nil
		Members    []Slot
	}

	// A Function is function Name[Env](Params) Body, or @[Env](Params) Result.
	Function struct {
		at
		EndLine  int32
		Name     string // or ""
		Env      Expr   // or nil
		Params   []*Name
		Defaults []Expr // of the last parameters
		Vargv    *Name  // the name that ... declares, or nil
		Body     Stmt   // or nil
		Result   Expr   // if Body is nil
	}
)

// A Slot is an entry of a table, class or initializer.
type Slot struct {
	Key, Value Expr
	Attributes *Table // only in a class
	Static     bool   // only in a class
}

// A Stmt is a statement.
type Stmt interface {
	Pos() source.Pos
	// Line returns the line on which the statement starts.
	Line() int
}

type start struct {
	at
	line int32
}

func (s start) Line() int { return int(s.line) }

// The statements.
type (
	// An Empty is a lone semicolon.
	Empty struct{ start }

	// A Simple is an expression whose value is dropped.
	Simple struct {
		start
		X Expr
	}

	// A Block is { List }.
	Block struct {
		start
		List []Stmt
	}

	// A Local is local Vars, or local function.
	Local struct {
		start
		Vars []Var
	}

	// A FunctionDecl is function Path[0]::Path[1]::Function.
	FunctionDecl struct {
		start
		Path     []*scanner.Symbol
		Function *Function
	}

	// A ClassDecl is a class with the slot that it goes in.
	ClassDecl struct {
		start
		Target Expr
		Class  *Class
	}

	// A Const is const Name = Value.
	Const struct {
		start
		Constant
	}

	// An Enum is enum Name { Members }.
	Enum struct {
		start
		Name    *scanner.Symbol
		Members []Constant
	}

	// An If is a whole chain of if and else if.
	If struct {
		start
		Clauses []Clause
		Else    Stmt // or nil
	}

	// A While is while (Cond) Body.
	While struct {
		start
		Cond Expr
		Body Stmt
	}

	// A DoWhile is do Body while (Cond).
	DoWhile struct {
		start
		Body Stmt
		Cond Expr
	}

	// A For is for (Vars or Init; Cond; Next) Body. All but Body are optional.
	For struct {
		start
		Vars             []Var
		Init, Cond, Next Expr
		Body             Stmt
	}

	// A ForEach is foreach (Key, Value in Container) Body.
	ForEach struct {
		start
		Key, Value *Name // Key may be nil
		Container  Expr
		Body       Stmt
	}

	// A Switch is switch (X) { Cases default: Default }.
	Switch struct {
		start
		X       Expr
		Cases   []Case
		Default []Stmt
	}

	// A Try is try Body catch (Name) Handler.
	Try struct {
		start
		Body    Stmt
		Name    *Name
		Handler Stmt
	}

	// An Exit is break, continue, return X, yield X or throw X.
	Exit struct {
		start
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
	Name  *scanner.Symbol
	Value bytecode.Literal
}

// A Clause is one if (Cond) Body of an [If].
type Clause struct {
	Line int
	Cond Expr
	Body Stmt
}

// A Case is case Value: Body.
type Case struct {
	Value Expr
	Body  []Stmt
}
