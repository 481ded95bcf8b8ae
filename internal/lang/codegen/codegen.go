// Package codegen turns a syntax tree into bytecode.
//
// It picks each instruction from the tree and never patches code afterwards, so
// no optimisation can reach across a jump. Its instructions have the shapes
// that sq's have, since the machine specialises those.
package codegen

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// Config says how to compile.
type Config struct {
	Debug     bool      // emit LINE instructions
	Constants Constants // what exists before the source; may be nil
	// NoSpare gives up running on sq for one more register in the largest frames.
	NoSpare bool
}

// nodeCost is what a node counts for in the meter, in bytes of source.
const nodeCost = 4

// A Generator compiles one source after another, and uses its memory again.
type Generator struct{ generator }

type generator struct {
	Config
	function // the one being written

	main        bytecode.Builder
	outside     []function // those around the one being written, outermost first
	model       bytecode.Model
	meter       *source.Meter
	log         *source.Log        // nil unless the source is only checked
	this        int32              // the ID of the symbol this
	meanings    []meaning          // by ID
	constants   map[int32]constant // likewise
	definitions []Definition
	locals      []local       // in scope, by function and then by register
	spine       []syntax.Expr // the chains of left operands being walked
	relayed     int           // the size of all relays
	pos         source.Pos    // of the last node begun, for errors about limits
}

// A function is the state of the generator that belongs to one function.
type function struct {
	code   *bytecode.Builder
	relays map[*bytecode.Variable]bool // what it captures for the functions inside it

	firstLocal int          // where its own start among the generator's
	scopes     int          // how many are open
	traps      int          // how many are open
	breakable  *breakable   // the innermost
	spare      int          // a low register for the results of calls, or 0
	tail       *syntax.Call // the call that may reuse the frame

	debugLine int // of the last LINE instruction
	announced int // statements to come whose LINE has been emitted
}

// Generate compiles all that p parses. It stops the compile at the first error.
func (g *Generator) Generate(p *syntax.Parser, config Config) *bytecode.File {
	g.start(p.Config, config, p.Symbol("this"), p.Symbol("vargv"))
	params := g.top()
	for s := p.Next(); s != nil; s = p.Next() {
		g.statement(s)
	}
	g.endFunction(params, p.Line())
	file, err := g.code.Build()
	if err != nil {
		source.Failf(g.pos, "internal compiler error: %v", err)
	}
	return file
}

// Definitions returns the consts and enums of the last source, as far as it got.
func (g *Generator) Definitions() []Definition { return g.definitions }

// Forget lets go of the const table and its strings, which may be large.
func (g *Generator) Forget() {
	if g.Config = (Config{}); g.constants != nil {
		*g = Generator{}
	}
}

func (g *generator) start(from syntax.Config, config Config, this, vargv *scanner.Symbol) {
	g.main.Reset(from.Model, from.Name)
	g.Config, g.function, g.constants, g.definitions = config, function{code: &g.main}, nil, nil
	g.model, g.meter, g.this, g.relayed, g.pos = from.Model, from.Meter, this.ID, 0, 0
	g.outside, g.meanings, g.locals, g.spine = g.outside[:0], g.meanings[:0], g.locals[:0], g.spine[:0]
	g.bind(vargv, g.code.Variadic())
}

// failf reports a fault at pos in n. It returns only if the source is being checked.
func (g *generator) failf(n syntax.Node, pos source.Pos, format string, args ...any) {
	g.log.Failf(int32(n.Line()), pos, format, args...)
}

func (g *generator) visit(pos source.Pos) {
	g.pos = pos
	g.meter.Spend(nodeCost)
}

// closure evaluates a function expression.
func (g *generator) closure(f *syntax.Function, want int) int {
	mark := g.top()
	env := bytecode.NoRegister
	if f.Env != nil {
		env = g.notLast(g.expr(f.Env))
	}
	defaults := make([]int, len(f.Defaults))
	for i, x := range f.Defaults {
		defaults[i] = g.expr(x)
	}
	body := g.functionBody(f)

	// The operands stay allocated for now, as the builder may need one more.
	target := want
	if want < 0 {
		if target = mark; g.top() == mark {
			g.alloc()
		}
	}
	if env < 2 {
		g.notLast(g.top())
	}
	if f.Env != nil {
		g.code.InnerLine(f.Env.Line())
	}
	g.code.Closure(target, body, env, defaults...)
	return g.result(mark, want)
}

func (g *generator) functionBody(f *syntax.Function) *bytecode.Builder {
	code := g.code.Function(f.Name)
	g.outside = append(g.outside, g.function)
	g.function = function{code: code, firstLocal: len(g.locals)}
	for _, name := range f.Params {
		g.visit(name.Pos())
		g.needRegister()
		g.bind(name.Symbol, code.Param(name.Name))
	}
	if f.Vargv != nil {
		g.needRegister()
		g.bind(f.Vargv.Symbol, code.Variadic())
	}

	params := g.top()
	switch body := f.Body.(type) {
	case nil:
		code.Line(int(f.EndLine))
		g.returnValue(f.Result)
	case *syntax.Block:
		g.startStatement(body)
		g.statements(body.List)
	default:
		g.statement(body)
	}
	g.endFunction(params, int(f.EndLine))
	g.unbind(0)
	last := len(g.outside) - 1
	g.function, g.outside = g.outside[last], g.outside[:last]
	return code
}

// endFunction comes before the RETURN that the builder adds, which closes all
// outers by itself.
func (g *generator) endFunction(params, line int) {
	g.free(params)
	if !g.code.Reachable() {
		return
	}
	g.code.Line(line)
	if g.Debug {
		g.code.Emit(bytecode.OpLine, 0, line, 0, 0)
	}
}

// startStatement records the line of s.
func (g *generator) startStatement(s syntax.Stmt) {
	g.visit(s.Pos())
	if g.announced > 0 {
		g.announced--
		return
	}
	if !g.Debug || s.Line() == g.debugLine {
		g.code.Line(s.Line())
		return
	}
	// Statements that open together are one event, at the innermost.
	for inner := opensWith(s); inner != nil; inner = opensWith(s) {
		s = inner
		g.announced++
	}
	g.debugLine = 0
	g.startLine(s.Line())
}

func (g *generator) startLine(line int) {
	g.code.Line(line)
	if g.Debug && line != g.debugLine {
		g.code.Emit(bytecode.OpLine, 0, line, 0, 0)
		g.debugLine = line
	}
}

// opensWith returns the statement that s runs before any code of its own, or nil.
func opensWith(s syntax.Stmt) syntax.Stmt {
	switch s := s.(type) {
	case *syntax.Block:
		if len(s.List) > 0 {
			return s.List[0]
		}
	case *syntax.DoWhile:
		return s.Body
	}
	return nil
}
