package codegen

import (
	"errors"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// thisRegister holds this. Only an access through this very register falls back
// to the root table, so this is never copied before it is indexed.
const thisRegister = 0

// What the user of an expression wants, if not the value in a certain register.
const (
	anywhere = -1
	nowhere  = -2 // only the effects
)

func (g *generator) top() int { return g.code.Top() }

const maxRegisters = 256

// ErrSpareInTheWay stops a compile that may succeed with [Config.NoSpare].
var ErrSpareInTheWay = errors.New("the spare register is needed for other values")

func (g *generator) outOfRegisters() {
	if g.spare != 0 {
		source.Stop(ErrSpareInTheWay)
	}
	source.Failf(g.pos, "this function needs more than %d registers for its locals, arguments and pending values", maxRegisters)
}

func (g *generator) needRegister() {
	if g.top() >= maxRegisters {
		g.outOfRegisters()
	}
}

// notLast returns r for an operand in which the last register would mean none.
func (g *generator) notLast(r int) int {
	if r >= bytecode.NoRegister {
		g.outOfRegisters()
	}
	return r
}

func (g *generator) alloc() int {
	g.needRegister()
	return g.code.Alloc()
}

// free gives back the registers from top on, and takes their locals out of scope.
func (g *generator) free(top int) {
	if top != g.top() {
		g.release(top)
	}
}

func (g *generator) release(top int) {
	g.code.Free(top)
	g.unbind(top)
	if g.spare >= top {
		g.spare = 0
	}
}

// result frees an operation's operands, which start at mark, and returns the
// register for its value.
func (g *generator) result(mark, want int) int {
	g.free(mark)
	if want >= 0 {
		return want
	}
	return g.alloc()
}

// sq reads the target of a call as a signed byte. A call that is made higher in
// the frame returns into a spare register, which is set aside while there are
// still low ones to be had.
const (
	firstHighRegister = 128
	// From here on, a spare stays to the end of the scope, and costs no moves.
	scopeNeedsSpare = firstHighRegister - 16
	// An expression that could reach this far takes a spare for itself.
	exprNeedsSpare = firstHighRegister - 4
)

// reserveSpare sets the next register aside, if that would be of use.
func (g *generator) reserveSpare() bool {
	if g.NoSpare || g.spare != 0 || g.top() >= firstHighRegister {
		return false
	}
	g.spare = g.alloc()
	return true
}

// betweenExpressions is called where only locals are live.
func (g *generator) betweenExpressions() {
	if g.top() >= scopeNeedsSpare {
		g.reserveSpare()
	}
}
