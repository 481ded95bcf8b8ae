package codegen

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// A meaning is what a symbol stands for at this point of the source.
type meaning struct {
	local  int32    // the innermost in scope, in any function, counted from 1
	global nameKind // what it is without a local; unknown until asked
}

type local struct {
	*bytecode.Variable
	register int
	symbol   int32
	hidden   int32 // the one that it shadows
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
	for int(sym.ID) >= len(g.meanings) {
		g.meanings = append(g.meanings, meaning{})
	}
	return &g.meanings[sym.ID]
}

func (g *generator) kindOf(name *syntax.Name) nameKind {
	if name.ID == g.this {
		return localName
	}
	m := g.meaning(name.Symbol)
	switch {
	case int(m.local) > g.firstLocal:
		return localName
	case m.local > 0:
		return outerName
	case m.global == unknown:
		m.global = g.lookUp(name.Symbol)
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
	return g.locals[g.meanings[name.ID].local-1].register
}

// A variable is also captured by each function between its own and the one that
// uses it. Only these relays could make the output outgrow its source, so there
// may be one for each byte so far, and freeRelays more.
const freeRelays = 10_000

// outer returns the index of an outerName among the function's outers.
func (g *generator) outer(name *syntax.Name) int {
	index := int(g.meanings[name.ID].local) - 1
	v := g.locals[index].Variable
	for i := len(g.outside) - 1; g.outside[i].firstLocal > index && !g.outside[i].relays[v]; i-- {
		f := &g.outside[i]
		if f.relays == nil {
			f.relays = map[*bytecode.Variable]bool{}
		}
		f.relays[v] = true
		g.visit(name.Pos())
		if g.relayed++; g.relayed > freeRelays+int(name.Pos()) {
			source.Failf(name.Pos(), "too many variables are captured through too many nested functions")
		}
	}
	return g.code.Capture(v)
}

// declare makes the first free register a local.
func (g *generator) declare(name *syntax.Name) {
	g.pos = name.Pos()
	g.needRegister()
	g.bind(name.Symbol, g.code.Declare(name.Name))
}

func (g *generator) bind(sym *scanner.Symbol, v *bytecode.Variable) {
	m := g.meaning(sym)
	g.locals = append(g.locals, local{v, v.Register(), sym.ID, m.local})
	m.local = int32(len(g.locals))
}

// unbind takes the locals in the registers from top on out of scope.
func (g *generator) unbind(top int) {
	for n := len(g.locals); n > g.firstLocal && g.locals[n-1].register >= top; n-- {
		l := &g.locals[n-1]
		g.meanings[l.symbol].local = l.hidden
		g.locals = g.locals[:n-1]
	}
}
