package codegen

import (
	"math"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// Constants is a const table.
type Constants interface {
	Lookup(name string) (value bytecode.Literal, isEnum, ok bool)
	Member(enum, name string) (value bytecode.Literal, ok bool)
}

// A Definition is a const or an enum.
type Definition struct {
	Name    string
	Value   bytecode.Literal
	IsEnum  bool
	Members []syntax.Constant
}

// A constant is what a constName or an enumName stands for.
type constant struct {
	value   bytecode.Literal
	members map[*scanner.Symbol]bytecode.Literal // of an enum in this source
}

func (g *generator) define(name *scanner.Symbol, d Definition) {
	kind, c := constName, constant{value: d.Value}
	if d.IsEnum {
		kind, c.members = enumName, map[*scanner.Symbol]bytecode.Literal{}
		for _, member := range d.Members {
			g.visit(g.pos)
			c.members[member.Name.Symbol] = member.Value
		}
	}
	g.meaning(name).global, d.Name = kind, name.Name
	g.remember(name, c)
	g.definitions = append(source.Room(g.definitions), d)
}

func (g *generator) remember(name *scanner.Symbol, c constant) {
	if g.constants == nil {
		g.constants = map[int32]constant{}
	}
	g.constants[name.ID] = c
}

// lookUp finds a name that the source has not defined.
func (g *generator) lookUp(name *scanner.Symbol) nameKind {
	if g.Constants == nil {
		return slotName
	}
	value, isEnum, ok := g.Constants.Lookup(name.Name)
	if !ok {
		return slotName
	}
	if g.remember(name, constant{value: value}); isEnum {
		return enumName
	}
	return constName
}

// member returns the value of a field of an enumName.
func (g *generator) member(e *syntax.Field) bytecode.Literal {
	enum := e.X.(*syntax.Name)
	members := g.constants[enum.ID].members
	value, ok := members[e.Name.Symbol]
	if members == nil {
		value, ok = g.Constants.Member(enum.Name, e.Name.Name)
	}
	if !ok {
		g.failf(e, e.Name.Span.From, "the enum %s has no member %s", source.Quote(enum.Name), source.Quote(e.Name.Name))
	}
	return value
}

// constant returns the value of e, if e is a literal, a const or a member of an
// enum.
func (g *generator) constant(e syntax.Expr) (value bytecode.Literal, ok bool) {
	value, ok = g.constantValue(e)
	g.spendOn(value)
	return value, ok
}

// spendOn accounts for a use of value. A short name can stand for a long string,
// which each use hashes or compares.
func (g *generator) spendOn(value bytecode.Literal) {
	const hashedPerByte = 64
	g.meter.Spend(len(value.Text()) / hashedPerByte)
}

func (g *generator) constantValue(e syntax.Expr) (value bytecode.Literal, ok bool) {
	switch e := syntax.Unparen(e).(type) {
	case *syntax.Literal:
		return e.Value, true
	case *syntax.Name:
		if g.kindOf(e) == constName {
			return g.constants[e.ID].value, true
		}
	case *syntax.Field:
		if g.isName(e.X, enumName) {
			return g.member(e), true
		}
	}
	return value, false
}

// pooled returns the index of e in the literal pool, if e is a constant that no
// instruction can hold in itself.
func (g *generator) pooled(e syntax.Expr) (index int, ok bool) {
	value, ok := g.constant(e)
	if !ok {
		return 0, false
	}
	switch value.Kind() {
	case bytecode.KindNull, bytecode.KindBool:
		ok = false
	case bytecode.KindInt:
		ok = value.Int() <= math.MinInt32 || value.Int() > math.MaxInt32
	case bytecode.KindFloat:
		ok = g.model.Double
	}
	if !ok {
		return 0, false
	}
	return g.code.Literal(value), true
}
