package codegen

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// A meaning is what a symbol stands for at this point of the source.
type meaning struct {
	local   *local   // the innermost in scope, in any function
	global  nameKind // what it is without a local; unknown until asked
	value   bytecode.Literal
	members map[*scanner.Symbol]bytecode.Literal // of an enum in this source
}

type local struct {
	*bytecode.Variable
	owner   *function
	meaning *meaning
	hidden  *local // the one that it shadows
}

type nameKind uint8

const (
	unknown nameKind = iota
	localName
	outerName
	constName
	enumName
	slotName // of this, or else of the root table
)

func (g *generator) meaning(sym *scanner.Symbol) *meaning {
	for int(sym.ID) >= len(g.symbols) {
		g.symbols = append(source.Room(g.symbols), nil)
	}
	if g.symbols[sym.ID] == nil {
		g.symbols[sym.ID] = new(meaning)
	}
	return g.symbols[sym.ID]
}

func (g *generator) kindOf(name *syntax.Name) nameKind {
	if name.ID == g.this {
		return localName
	}
	m := g.meaning(name.Symbol)
	switch {
	case m.local != nil && m.local.owner == g.function:
		return localName
	case m.local != nil:
		return outerName
	case m.global == unknown:
		m.global, m.value = g.lookUp(name.Name)
	}
	return m.global
}

// isName reports whether e is a name of the given kind.
func (g *generator) isName(e syntax.Expr, kind nameKind) bool {
	name, ok := e.(*syntax.Name)
	return ok && g.kindOf(name) == kind
}

// register returns the register of a localName.
func (g *generator) register(name *syntax.Name) int {
	if name.ID == g.this {
		return thisRegister
	}
	return g.meaning(name.Symbol).local.Register()
}

// A variable is also captured by each function between its own and the one that
// uses it. Only these relays could make the output outgrow its source, so there
// may be one for each byte so far, and freeRelays more.
const freeRelays = 10_000

// outer returns the index of an outerName among the function's outers.
func (g *generator) outer(name *syntax.Name) int {
	l := g.meaning(name.Symbol).local
	for f := g.parent; f != l.owner && !f.relays[l]; f = f.parent {
		if f.relays == nil {
			f.relays = map[*local]bool{}
		}
		f.relays[l] = true
		g.visit(name.Pos())
		if g.relayed++; g.relayed > freeRelays+int(name.Pos()) {
			source.Failf(name.Pos(), "too many variables are captured through too many nested functions")
		}
	}
	return g.code.Capture(l.Variable)
}

// declare makes the first free register a local.
func (g *generator) declare(name *syntax.Name) {
	g.pos = name.Pos()
	g.needRegister()
	g.bind(name.Symbol, g.code.Declare(name.Name))
}

func (g *generator) bind(sym *scanner.Symbol, v *bytecode.Variable) {
	m := g.meaning(sym)
	m.local = &local{Variable: v, owner: g.function, meaning: m, hidden: m.local}
	g.locals = append(g.locals, m.local)
}

// unbind takes the locals in the registers from top on out of scope.
func (g *generator) unbind(top int) {
	for n := len(g.locals); n > 0 && g.locals[n-1].Register() >= top; n-- {
		l := g.locals[n-1]
		l.meaning.local = l.hidden
		g.locals = g.locals[:n-1]
	}
}
