package infer

import (
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
)

// maxDepth is how many steps an evaluation follows before it gives up.
const maxDepth = 48

// remembered returns what work finds for key, and runs it only once. To an
// evaluation that depends on itself, the value is unknown.
func remembered[K comparable](memory map[K]Value, key K, work func() Value) Value {
	v, ok := memory[key]
	if !ok {
		memory[key] = Value{}
		v = work()
		memory[key] = v
	}
	return v
}

// ValueOf evaluates an expression of f, which may be nil for nothing.
func (p *Project) ValueOf(f *File, e syntax.Expr) Value {
	if p.depth >= maxDepth {
		return Value{}
	}
	p.depth++
	v := p.evaluate(f, e)
	p.depth--
	return v
}

func (p *Project) evaluate(f *File, e syntax.Expr) Value {
	switch e := e.(type) {
	case *syntax.Literal:
		return literalValue(e.Value)
	case *syntax.Name:
		if b := f.Binding(e); b != nil {
			return p.local(f, b)
		} else if e.Symbol == f.This {
			return p.ThisAt(f, e.Pos())
		}
		return p.valueOfMatch(p.Lookup(f, e))
	case *syntax.Field:
		return p.valueOfMatch(p.Lookup(f, e))
	case *syntax.Index:
		if _, ok := StringOf(e.Key); ok {
			return p.valueOfMatch(p.Lookup(f, e))
		}
		return p.itemIn(f, e.X)
	case *syntax.Call:
		return p.result(f, e)
	case *syntax.Root:
		return Value{Kind: Root}
	case *syntax.Base:
		if this := p.ThisAt(f, e.Pos()); this.Kind == Instance {
			return p.baseOf(this.Object).guessIf(this.Guess)
		}
	case *syntax.Table:
		return Value{Kind: Table, Object: f.objects[e]}
	case *syntax.Class:
		return Value{Kind: Class, Object: f.objects[e]}
	case *syntax.Function:
		return Value{Kind: Function, File: f, Function: e}
	case *syntax.Array:
		return typed("array")
	case *syntax.Paren:
		return p.ValueOf(f, e.X)
	case *syntax.Assign:
		if e.Op == scanner.Assign || e.Op == scanner.NewSlot {
			return p.ValueOf(f, e.Value)
		}
	case *syntax.Conditional:
		return join(p.ValueOf(f, e.Then), p.ValueOf(f, e.Else))
	case *syntax.Logical:
		return p.ValueOf(f, e.Operands[len(e.Operands)-1]).guessIf(true)
	case *syntax.Unary:
		return p.unary(f, e)
	case *syntax.Binary:
		return p.binary(f, e)
	}
	return Value{}
}

func (p *Project) unary(f *File, e *syntax.Unary) Value {
	switch e.Op {
	case scanner.Not:
		return typed("bool")
	case scanner.TypeOf:
		return typed("string")
	case scanner.Clone:
		v := p.ValueOf(f, e.X)
		return v.guessIf(v.Kind != Typed && v.Kind != Instance) // a table's copy goes its own way
	}
	return Value{}
}

func (p *Project) binary(f *File, e *syntax.Binary) Value {
	switch e.Op {
	case scanner.Add, scanner.Sub, scanner.Mul, scanner.Div, scanner.Mod:
	case scanner.Or, scanner.Xor, scanner.And, scanner.Shl, scanner.Shr, scanner.UShr, scanner.ThreeWay:
		return typed("integer")
	default:
		return typed("bool")
	}
	y := p.ValueOf(f, e.Y)
	if e.Op == scanner.Add && y.Type == "string" {
		return y
	}
	switch x := p.ValueOf(f, e.X); {
	case e.Op == scanner.Add && x.Type == "string":
		return x
	case x.Type == "float" && y.Type == "integer":
		return x.guessIf(y.Guess)
	case (x.Type == "integer" || x.Type == "float") && (y.Type == "integer" || y.Type == "float"):
		return y.guessIf(x.Guess)
	}
	return Value{}
}

func itemOf(container Value) Value { return typed(container.Type.Item()).guessIf(container.Guess) }

// local joins all that a variable is ever given.
func (p *Project) local(f *File, b *resolve.Binding) Value {
	return remembered(p.locals, b, func() Value {
		v := p.firstValue(f, b)
		for _, e := range f.assigned[b] {
			if e.Op == scanner.Assign {
				v = join(v, p.ValueOf(f, e.Value))
			} else {
				v = v.guessIf(v.Type != "string")
			}
		}
		return v
	})
}

func (p *Project) firstValue(f *File, b *resolve.Binding) Value {
	switch b.Kind {
	case resolve.Local:
		if b.Value == nil {
			return typed("null")
		}
		return p.ValueOf(f, b.Value)
	case resolve.Param:
		if v := p.ValueOf(f, b.Value); v.Kind != Unknown && !v.isNull() {
			return v.guessIf(true)
		}
		if v := p.namesake(b.Name); v.Kind != Unknown {
			return v
		}
		return p.passedFor(f, b)
	case resolve.Vargv:
		return typed("array")
	case resolve.Element:
		if loop := b.Decl.(*syntax.ForEach); f.Binding(loop.Value) == b {
			return p.itemIn(f, loop.Container)
		}
	case resolve.Const:
		return literalValue(b.Decl.(*syntax.Const).Value)
	case resolve.Enum:
		return Value{Kind: Enum, Object: f.objects[b.Decl]}
	}
	return Value{}
}

// namesake guesses that a parameter such as actor is of the host's class Actor.
func (p *Project) namesake(name string) Value {
	if name == "" {
		return Value{}
	}
	t := decl.Type(strings.ToUpper(name[:1]) + name[1:])
	for range p.Decls.Shape(t).All() {
		return typed(t).guessIf(true)
	}
	return Value{}
}

// ThisAt returns the value of this for the code at pos.
func (p *Project) ThisAt(f *File, pos source.Pos) Value {
	guess := false
	s := f.scopeAt(pos)
	for ; s.function != nil && s.env == nil && s.slot == nil; s = s.parent {
		guess = true // it gets the this of its caller, which is often the code around it
	}
	switch {
	case s.function == nil:
		return Value{Kind: Root, Guess: guess}
	case s.env != nil:
		return p.ValueOf(f, s.env).guessIf(guess)
	}
	owner := p.ownerOf(s.slot)
	if owner.Kind == Class {
		return Value{Kind: Instance, Object: owner.Object, This: true, Guess: guess || owner.Guess}
	}
	if owner.Kind == Declared && owner.Decl.Kind == decl.Class {
		owner = typed(p.Decls.Result(owner.Decl))
	}
	return owner.guessIf(true) // such functions are often copied, or serve a delegate's heirs
}

// ownerOf returns the object that a slot is written in.
func (p *Project) ownerOf(s *Slot) Value {
	switch {
	case s.Kind == Constant:
		return Value{Kind: Root}
	case s.In != nil:
		return objectValue(s.In)
	}
	return remembered(p.owners, s, func() Value {
		if s.owner != nil {
			return p.ValueOf(s.File, s.owner)
		}
		return p.follow(s.File, s.Span.From, s.path)
	})
}

// follow evaluates the a::b of function a::b::c.
func (p *Project) follow(f *File, pos source.Pos, path []syntax.Ident) Value {
	v := p.ThisAt(f, pos)
	for i, id := range path {
		if i == 0 {
			v = p.valueOfMatch(p.free(f, pos, id.Name))
		} else {
			v = p.valueOfMatch(p.member(f, v, id.Name))
		}
	}
	return v
}

func objectValue(o *Object) Value {
	switch o.Node.(type) {
	case *syntax.Class:
		return Value{Kind: Class, Object: o}
	case *syntax.Enum:
		return Value{Kind: Enum, Object: o}
	}
	return Value{Kind: Table, Object: o}
}

// baseOf returns what a class extends, which is null if it extends nothing.
func (p *Project) baseOf(o *Object) Value {
	class, ok := o.Node.(*syntax.Class)
	if !ok || class.Extends == nil {
		return typed("null")
	}
	return remembered(p.bases, o, func() Value {
		if base := p.ValueOf(o.File, class.Extends); base.Kind == Class && base.Object != o || base.Kind == Declared {
			return base
		}
		return Value{}
	})
}

// result evaluates a call.
func (p *Project) result(f *File, c *syntax.Call) Value {
	if target, ok := p.Required(f, c); ok {
		return p.exports(target)
	}
	callee, receiver := p.calleeAndReceiver(f, c)
	switch callee.Kind {
	case Class:
		return Value{Kind: Instance, Object: callee.Object, Guess: callee.Guess}
	case Function:
		// A derived class may return something else.
		s := callee.File.scopeOf(callee.Function)
		return p.returned(callee.File, s).guessIf(callee.Guess || p.mayBeOverridden(s.slot))
	case Declared:
		return p.declaredResult(f, c, callee.Decl, receiver).guessIf(callee.Guess)
	}
	return Value{}
}

// calleeAndReceiver evaluates the a of a.b() once, or a chain of calls would take
// twice as long with each link.
func (p *Project) calleeAndReceiver(f *File, c *syntax.Call) (callee, receiver Value) {
	if _, isMethod := c.Callee.(*syntax.Field); !isMethod {
		return p.ValueOf(f, c.Callee), Value{}
	}
	m := p.Lookup(f, c.Callee)
	return p.valueOfMatch(m), m.Owner
}

func (p *Project) mayBeOverridden(s *Slot) bool {
	return s != nil && p.ownerOf(s).Kind != Root && len(p.named(s.Name)) > 1
}

func (p *Project) declaredResult(f *File, c *syntax.Call, d *decl.Decl, receiver Value) Value {
	t, builtIn := p.Decls.Result(d), d.File == ""
	if builtIn && (d.Name == "getroottable" || d.Name == "getconsttable") {
		return Value{Kind: Root} // to a script that reads a name, they are alike
	}
	if t != decl.This && t != decl.Item && (!builtIn || d.Name != "bindenv") {
		return typed(t)
	}
	field, ok := c.Callee.(*syntax.Field)
	if !ok {
		return Value{}
	}
	if t == decl.Item {
		return p.itemIn(f, field.X)
	}
	return receiver.guessIf(d.Name == "filter" && receiver.Kind != Typed)
}

// returned joins the values of a scope's return statements.
func (p *Project) returned(f *File, s *scope) Value {
	if s.yields {
		return typed("generator")
	}
	return remembered(p.results, s, func() Value {
		v := typed("null")
		for _, e := range s.results {
			v = join(v, p.ValueOf(f, e))
		}
		if v.isNull() {
			return Value{}
		}
		return v
	})
}
