package codegen

import (
	"math"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// A breakable is a loop or a switch.
type breakable struct {
	outer *breakable
	loop  *breakable // the innermost loop, which may be this

	end, again bytecode.Label // for break and continue
	// What is open outside the body, and stays so when a jump leaves it.
	top, traps, scopes int
	header             int // the first register of the loop's own variables
}

func (g *generator) enterBreakable() *breakable {
	b := &breakable{outer: g.breakable, end: g.code.NewLabel(), top: g.top(), traps: g.traps, scopes: g.scopes}
	if b.outer != nil {
		b.loop = b.outer.loop
	}
	g.breakable = b
	return b
}

// enterLoop begins a loop whose variables start at the register header.
func (g *generator) enterLoop(header int) *breakable {
	b := g.enterBreakable()
	b.loop, b.again, b.header = b, g.code.NewLabel(), header
	return b
}

func (g *generator) leaveBreakable() {
	g.code.Place(g.breakable.end)
	g.breakable = g.breakable.outer
}

func (g *generator) loopBody(loop *breakable, body syntax.Stmt) {
	g.statement(body)
	g.endScope(loop.top)
}

// repeat jumps back to the start of a loop, if anything gets this far.
func (g *generator) repeat(start bytecode.Label) {
	if g.code.Reachable() {
		g.code.Jump(start)
	}
}

func (g *generator) whileLoop(s *syntax.While) {
	loop := g.enterLoop(g.top())
	g.code.Place(loop.again)
	g.jumpIf(s.Cond, false, loop.end)
	g.loopBody(loop, s.Body)
	g.repeat(loop.again)
	g.leaveBreakable()
}

func (g *generator) doLoop(s *syntax.DoWhile) {
	loop, start := g.enterLoop(g.top()), g.code.NewLabel()
	g.code.Place(start)
	g.loopBody(loop, s.Body)
	g.code.Place(loop.again)
	g.jumpIf(s.Cond, false, loop.end)
	g.repeat(start)
	g.leaveBreakable()
}

func (g *generator) forLoop(s *syntax.For) {
	mark := g.top()
	g.variables(s.Vars)
	if s.Init != nil {
		g.effect(s.Init)
	}
	loop, start := g.enterLoop(mark), g.code.NewLabel()
	g.code.Place(start)
	if s.Cond != nil {
		g.jumpIf(s.Cond, false, loop.end)
	}
	// If the body is a bare local, Next cannot name it, but getstackinfos sees it.
	g.statement(s.Body)
	g.code.Close(loop.top)
	g.unbind(loop.top)
	g.code.Place(loop.again)
	if s.Next != nil {
		g.effect(s.Next)
	}
	g.repeat(start)
	g.leaveBreakable()
	g.endScope(mark)
}

func (g *generator) forEachLoop(s *syntax.ForEach) {
	mark := g.top()
	container := g.expr(s.Container)

	// The key, the value and the position. getstackinfos shows sq's names for
	// the hidden ones, and the position only when the container is a local.
	key := g.top()
	for range 3 {
		g.load(bytecode.Literal{}, anywhere)
	}
	g.free(key)
	if s.Key != nil {
		g.declare(s.Key)
	} else {
		g.code.Declare("@INDEX@")
	}
	g.declare(s.Value)
	if container < mark {
		g.code.Declare("@ITERATOR@")
	} else {
		g.alloc()
	}

	loop := g.enterLoop(mark)
	g.code.Place(loop.again)
	g.code.InnerLine(s.Container.Line())
	g.code.Branch(bytecode.OpForEach, container, loop.end, key, 0)
	g.code.Branch(bytecode.OpPostForEach, container, loop.end, key, 0)
	g.loopBody(loop, s.Body)
	g.repeat(loop.again)
	g.leaveBreakable()
	g.endScope(mark)
}

func (g *generator) exit(s *syntax.Exit) {
	mark := g.top()
	switch b := g.breakable; s.Keyword {
	case scanner.Break:
		if b == nil {
			g.failf(s, s.Pos(), "'break' must be inside a loop or a switch")
			return
		}
		g.leave(b.traps, b.top, b.end)
	case scanner.Continue:
		if b == nil || b.loop == nil {
			g.failf(s, s.Pos(), "'continue' must be inside a loop")
			return
		}
		top := b.loop.top
		if g.scopes == b.loop.scopes {
			// In a body without braces, sq also detaches the loop's variables.
			top = b.loop.header
		}
		g.leave(b.loop.traps, top, b.loop.again)
	case scanner.Throw:
		value := g.expr(s.X)
		g.code.InnerLine(s.Line())
		g.code.Emit(bytecode.OpThrow, value, 0, 0, 0)
	case scanner.Return:
		g.returnValue(s.X)
	case scanner.Yield:
		arg0, value := g.optionalValue(s.X)
		g.code.InnerLine(s.Line())
		g.code.Emit(bytecode.OpYield, arg0, value, g.notLast(g.top()-1)+1, 0)
	}
	g.free(mark)
}

// leave jumps out to where only traps and the registers below top are open.
//
// It need not know of captures further down in the scopes that it leaves. To run
// before it, one would need a loop inside those scopes, and the jump would
// belong to that loop.
func (g *generator) leave(traps, top int, to bytecode.Label) {
	g.popTraps(g.traps - traps)
	g.code.Close(top)
	g.code.Jump(to)
}

func (g *generator) popTraps(n int) {
	for ; n > 0; n -= math.MaxUint8 {
		g.code.Emit(bytecode.OpPopTrap, min(n, math.MaxUint8), 0, 0, 0)
	}
}

func (g *generator) returnValue(e syntax.Expr) {
	if len(g.outside) > 0 && g.traps == 0 {
		g.tail = tailCall(e)
	}
	arg0, value := g.optionalValue(e)
	g.popTraps(g.traps)
	g.code.Emit(bytecode.OpReturn, arg0, value, 0, 0)
}

// optionalValue evaluates e, if there is one, to the operands of RETURN or YIELD.
func (g *generator) optionalValue(e syntax.Expr) (arg0, arg1 int) {
	if e == nil {
		return bytecode.NoRegister, 0
	}
	return 1, g.expr(e)
}

// tailCall returns the call whose value is always that of e, or nil. Calls in
// ?:, && and || keep their caller's frame, as stack traces show in sq.
func tailCall(e syntax.Expr) *syntax.Call {
	switch e := syntax.Unparen(e).(type) {
	case *syntax.Sequence:
		return tailCall(e.List[len(e.List)-1])
	case *syntax.Call:
		if len(e.Init) == 0 {
			return e
		}
	}
	return nil
}
