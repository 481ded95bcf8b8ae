package infer

import (
	"bytes"
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
)

// A listing gathers symbols, of which the first of each name counts.
type listing struct {
	symbols []Symbol
	seen    map[string]bool
}

func (l *listing) add(s Symbol) {
	if l.seen == nil {
		l.seen = map[string]bool{}
	}
	if !l.seen[s.Name] {
		l.symbols, l.seen[s.Name] = append(l.symbols, s), true
	}
}

// Members returns what is known of the members of v, its own first.
func (p *Project) Members(v Value) []Symbol {
	var l listing
	p.listMembers(&l, v)
	return l.symbols
}

func (p *Project) listMembers(l *listing, v Value) {
	if v.Kind == Unknown || v.isNull() {
		return
	}
	lineage, _ := p.lineage(v)
	for _, holder := range lineage {
		if holder.Object != nil {
			for _, s := range holder.Object.Members {
				l.add(slotSymbol(s))
			}
		}
		if !isFixed(holder) {
			for _, s := range p.addedTo(holder) {
				l.add(slotSymbol(s))
			}
		}
	}
	if v.Kind == Root {
		for _, d := range p.Decls.Globals() {
			l.add(Symbol{Name: d.Name, Decl: d})
		}
		return // the methods of tables are there too, but nobody means them
	}
	v.This = false
	for _, shape := range p.shapes(lineage[len(lineage)-1], v) {
		for d := range shape.All() {
			l.add(Symbol{Name: d.Name, Decl: d})
		}
	}
}

// addedTo returns the slots that scripts make in holder, outside its braces.
func (p *Project) addedTo(holder Value) (slots []*Slot) {
	if p.added == nil {
		p.added = map[Value][]*Slot{}
		for _, f := range p.Files() {
			for _, s := range f.Slots {
				if s.Kind == NewSlot || s.Kind == Constant {
					owner := p.ownerOf(s)
					owner.Guess = false
					p.added[owner] = append(p.added[owner], s)
				}
			}
		}
	}
	holder.Guess = false
	return p.added[holder]
}

// Visible returns what a bare name can mean at pos: the variables, the members of
// this, and the globals, in that order.
func (p *Project) Visible(f *File, pos source.Pos) []Symbol {
	var l listing
	for _, b := range f.Visible(pos) {
		l.add(bindingSymbol(f, b))
	}
	p.listMembers(&l, p.ThisAt(f, pos))
	p.listMembers(&l, Value{Kind: Root})
	return l.symbols
}

// A Mention is a name in a script, with what it refers to.
type Mention struct {
	*Match
	File *File
	Name string
	Span source.Span // of the name, with its quotes if it is a string
}

// At returns the name under a cursor, whether that uses or defines it.
func (p *Project) At(f *File, pos source.Pos) (Mention, bool) {
	var found Mention
	for _, n := range f.PathTo(pos) {
		p.mentions(f, n, func(name string, span source.Span, match func() *Match) {
			if name != "" && span.Contains(pos) {
				found = Mention{match(), f, name, span}
			}
		})
	}
	return found, found.Match != nil
}

// mentions visits the names that are part of n itself.
func (p *Project) mentions(f *File, n syntax.Node, visit func(name string, span source.Span, match func() *Match)) {
	switch n := n.(type) {
	case *syntax.Name, *syntax.Field, *syntax.Index:
		name, span := nameAndSpan(n)
		visit(name, span, func() *Match { return p.Lookup(f, n.(syntax.Expr)) })
	case *syntax.Const:
		visit(n.Name.Name, n.Name.Span, func() *Match { return p.member(f, Value{Kind: Root}, n.Name.Name) })
	case *syntax.FunctionDecl:
		for i, id := range append(slices.Clip(n.Path), n.Name) {
			visit(id.Name, id.Span, func() *Match {
				if i == 0 && len(n.Path) > 0 {
					return p.free(f, n.Pos(), id.Name)
				}
				return p.member(f, p.follow(f, n.Pos(), n.Path[:i]), id.Name)
			})
		}
	case *syntax.Call:
		for _, s := range n.Init {
			if name, ok := StringOf(s.Key); ok {
				visit(name, s.Key.Span(), func() *Match { return p.member(f, p.ValueOf(f, n), name) })
			}
		}
	case *syntax.Table, *syntax.Class, *syntax.Enum:
		if enum, ok := n.(*syntax.Enum); ok {
			visit(enum.Name.Name, enum.Name.Span, func() *Match { return p.member(f, Value{Kind: Root}, enum.Name.Name) })
		}
		for _, s := range f.objects[n].Members {
			visit(s.Name, s.Span, func() *Match { return p.member(f, objectValue(s.In), s.Name) })
		}
	}
}

// References returns the mentions of what m refers to, its definitions among them.
// It reports whether those surely are all and no more, so that renaming them is safe.
func (p *Project) References(m Mention) (all []Mention, sure bool) {
	if len(m.Symbols) == 0 {
		return nil, false
	}
	files, isVariable := []*File{m.File}, m.Symbols[0].Binding != nil
	if !isVariable {
		files = p.Files()
	}
	sure = m.Sure && m.Symbols[0].Decl == nil && (isVariable || !p.isProbed(m.Name))
	for _, f := range files {
		if !bytes.Contains(f.Source, []byte(m.Name)) {
			continue
		}
		f.Inspect(func(n syntax.Node) bool {
			p.mentions(f, n, func(name string, span source.Span, match func() *Match) {
				if name != m.Name {
					return
				}
				other := match()
				if p.overlap(m.Match, other) {
					all = append(all, Mention{other, f, name, span})
					sure = sure && (other.Sure || !p.hasNamesakes(m))
				} else if !isVariable && !other.Sure && !other.Absent {
					sure = false
				}
			})
			return true
		})
	}
	for _, s := range m.Symbols { // rawset("name", ...) is no mention
		sure = sure && slices.ContainsFunc(all, func(m Mention) bool { return m.File == s.File && m.Span == s.Span })
	}
	return all, sure
}

// hasNamesakes reports whether anything else is defined with the name of m.
func (p *Project) hasNamesakes(m Mention) bool {
	return slices.ContainsFunc(p.named(m.Name), func(s *Slot) bool { return defines(s) && !slices.Contains(m.Symbols, slotSymbol(s)) })
}

// overlap reports whether two matches share a definition, or are a member and
// its override.
func (p *Project) overlap(m, n *Match) bool {
	if len(m.Symbols) == 0 || len(n.Symbols) == 0 {
		return false
	}
	if slices.ContainsFunc(m.Symbols, func(s Symbol) bool { return slices.Contains(n.Symbols, s) }) {
		return true
	}
	a, b := m.Symbols[0].Slot, n.Symbols[0].Slot
	return a != nil && b != nil && p.eldest(a).is(p.eldest(b)) && p.eldest(a).Kind != Unknown
}

// eldest returns the owner of s or, if bases of that have the name too, the last of them.
func (p *Project) eldest(s *Slot) Value {
	lineage, _ := p.lineage(p.ownerOf(s))
	for _, holder := range slices.Backward(lineage[1:]) {
		if len(p.definedIn(holder, query{name: s.Name})) > 0 {
			return holder
		}
	}
	return lineage[0]
}

// Callee returns the function that a call runs, which for a class is its
// constructor: a [Function], a [Declared] function, or else nothing.
func (p *Project) Callee(f *File, c *syntax.Call) Value {
	v := p.ValueOf(f, c.Callee)
	if v.Kind == Class || v.Kind == Declared && v.Decl.Kind == decl.Class {
		v = p.valueOfMatch(p.member(f, v, "constructor"))
	}
	if v.Kind == Function || v.Kind == Declared && v.Decl.Kind == decl.Function {
		return v
	}
	return Value{}
}
