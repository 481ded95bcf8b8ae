// Package resolve says which declaration each name of a tree refers to, by the
// compiler's rules.
//
// A name is a local of its own function or of one around it, or else a constant
// that the file has declared before it. Any other name is free: a constant from
// elsewhere, or a slot of this or of the root table, which only running decides.
package resolve

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// A Kind is the way in which a name is declared.
type Kind uint8

// The kinds.
const (
	Local   Kind = iota // by local, also in the header of a for
	Param               // as a parameter
	Vargv               // by ..., or by the start of the file
	Element             // as the key or value of a foreach
	Caught              // by catch
	Const
	Enum
)

// A Binding is a declared name.
type Binding struct {
	Name  string
	Kind  Kind
	Span  source.Span      // of the name in its declaration
	Decl  syntax.Node      // the statement or Function that declares it; nil for the file's vargv
	Value syntax.Expr      // its first value, or a parameter's default; may be nil
	Func  *syntax.Function // in which it is declared; nil at the top level
	Scope source.Span      // where it can be named, unless another hides it

	Uses   []*syntax.Name // all but the declaration, in the order of compilation
	Writes int            // how many of them =, +=, ++ and the like change
	Reads  int            // how many are more than the target of =
	Hides  *Binding       // the variable of this name that was in scope before it, or nil
}

// Info is what is known of the names in a file.
type Info struct {
	Bindings []*Binding     // in the order in which they come into scope
	Free     []*syntax.Name // the names that have no binding, apart from this

	byName []*Binding // by Serial
}

// Binding returns what name declares or refers to. That is nil for this, and for
// a free name.
func (info *Info) Binding(name *syntax.Name) *Binding { return info.byName[name.Serial] }

// Visible returns the bindings that can be named at pos, the innermost first.
func (info *Info) Visible(pos source.Pos) []*Binding {
	var visible []*Binding
	seen := map[string]bool{"": true}
	for _, constants := range [...]bool{false, true} { // any variable hides a constant
		for _, b := range slices.Backward(info.Bindings) {
			if (b.Kind >= Const) == constants && b.Scope.Contains(pos) && !seen[b.Name] {
				visible, seen[b.Name] = append(visible, b), true
			}
		}
	}
	return visible
}

// File resolves the names of f, which may have errors.
func File(f *syntax.File) *Info {
	r := &resolver{
		Info: &Info{byName: make([]*Binding, f.Names)},
		this: f.This,
		end:  source.Pos(len(f.Source)),
	}
	r.bind(f.Vargv, &Binding{Kind: Vargv}, 0)
	r.statements(f.Stmts)
	r.closeScope(0, r.end)
	return r.Info
}

type resolver struct {
	*Info
	this *scanner.Symbol
	end  source.Pos

	function *syntax.Function
	meanings []meaning         // by the ID of a symbol
	inScope  []*scanner.Symbol // the variables, oldest first
	pending  []syntax.Node     // the expressions that are yet to be walked
}

type meaning struct{ variable, constant *Binding }

func (r *resolver) meaning(sym *scanner.Symbol) *meaning {
	for int(sym.ID) >= len(r.meanings) {
		r.meanings = append(r.meanings, meaning{})
	}
	return &r.meanings[sym.ID]
}

// bind brings a variable into scope at from.
func (r *resolver) bind(sym *scanner.Symbol, b *Binding, from source.Pos) {
	m := r.meaning(sym)
	b.Name, b.Func, b.Scope.From, b.Hides = sym.Name, r.function, from, m.variable
	m.variable = b
	r.Bindings, r.inScope = append(r.Bindings, b), append(r.inScope, sym)
}

func (r *resolver) declare(name *syntax.Name, kind Kind, decl syntax.Node, value syntax.Expr, from source.Pos) {
	b := &Binding{Kind: kind, Span: name.Span(), Decl: decl, Value: value}
	r.bind(name.Symbol, b, from)
	r.byName[name.Serial] = b
}

// define declares a constant, which no scope ends.
func (r *resolver) define(name syntax.Ident, kind Kind, decl syntax.Stmt) {
	b := &Binding{Name: name.Name, Kind: kind, Span: name.Span, Decl: decl, Func: r.function}
	b.Scope = source.Span{From: decl.Span().To, To: r.end}
	r.meaning(name.Symbol).constant = b
	r.Bindings = append(r.Bindings, b)
}

// closeScope ends, at to, the variables that were declared since inScope had the length mark.
func (r *resolver) closeScope(mark int, to source.Pos) {
	for _, sym := range slices.Backward(r.inScope[mark:]) {
		m := r.meaning(sym)
		m.variable.Scope.To, m.variable = to, m.variable.Hides
	}
	r.inScope = r.inScope[:mark]
}

func (r *resolver) use(name *syntax.Name, reads, writes int) {
	m := r.meaning(name.Symbol)
	b := m.variable
	if b == nil {
		b = m.constant
	}
	if b != nil {
		b.Uses, b.Reads, b.Writes = append(b.Uses, name), b.Reads+reads, b.Writes+writes
		r.byName[name.Serial] = b
	} else if name.Symbol != r.this {
		r.Free = append(r.Free, name)
	}
}
