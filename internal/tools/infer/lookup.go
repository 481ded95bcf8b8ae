package infer

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/decl"
)

// A Symbol is a definition. It has one of Binding, Slot and Decl.
type Symbol struct {
	Name    string
	Binding *resolve.Binding // a variable
	Slot    *Slot            // a global, member or constant of a script
	Decl    *decl.Decl       // what the library or the host declares

	File *File // nil for a Decl
	Span source.Span
}

// Doc returns the symbol's documentation, or "".
func (s Symbol) Doc() string {
	if s.Decl != nil {
		return s.Decl.Doc
	}
	if s.Binding != nil && s.Binding.Kind != resolve.Local {
		return "" // the comment there is of the function or loop
	}
	return s.File.Doc(s.Span.From)
}

func slotSymbol(s *Slot) Symbol { return Symbol{Name: s.Name, Slot: s, File: s.File, Span: s.Span} }

func bindingSymbol(f *File, b *resolve.Binding) Symbol {
	if b.Kind == resolve.Const || b.Kind == resolve.Enum { // other files see these too
		if i := slices.IndexFunc(f.byName[b.Name], func(s *Slot) bool { return s.Node == b.Decl }); i >= 0 {
			return slotSymbol(f.byName[b.Name][i])
		}
	}
	return Symbol{Name: b.Name, Binding: b, File: f, Span: b.Span}
}

// A Match is what a name refers to.
type Match struct {
	// Symbols are its definitions, of which a slot can have several.
	Symbols []Symbol
	// Sure says that it refers to these, and to nothing else.
	Sure bool
	// Absent says that there surely is no such slot.
	Absent bool
	// Owner is the object in which it was sought, or for a global the root table.
	Owner Value

	value   *Value // once it is asked for
	doubted *Match // likewise
}

// inDoubt returns m as a match that is not sure. That is shared too, since its
// value is what ends an evaluation that depends on itself, as in a = a.slice(1).
func (m *Match) inDoubt() *Match {
	if m.doubted == nil {
		m.doubted = &Match{Symbols: m.Symbols, Owner: m.Owner}
	}
	return m.doubted
}

// A query is a search for a member.
type query struct {
	owner Value
	name  string
	from  *File // only for a global, where it matters how near a definition is
}

// Lookup returns what a, a.b or a["b"] refers to. For any other expression the
// match is empty. Matches are shared, and must not be changed.
func (p *Project) Lookup(f *File, e syntax.Expr) *Match {
	var object syntax.Expr
	switch e := e.(type) {
	case *syntax.Name:
		if b := f.Binding(e); b != nil {
			return &Match{Symbols: []Symbol{bindingSymbol(f, b)}, Sure: true}
		} else if e.Symbol != f.This {
			return p.free(f, e.Pos(), e.Name)
		}
	case *syntax.Field:
		object = e.X
	case *syntax.Index:
		object = e.X
	}
	name := NameOf(e)
	if object == nil || name == "" {
		return &Match{}
	}
	if this, ok := object.(*syntax.Name); ok && this.Symbol == f.This {
		m := p.free(f, this.Pos(), name) // this.x falls back to the root table too
		if m.Absent && m.Owner.Kind == Root && f.scopeAt(this.Pos()).function != nil && p.isMemberOfAny(name) {
			return &Match{Owner: m.Owner} // a method that calls a global function lends it its this
		}
		return m
	}
	return p.member(f, p.ValueOf(f, object), name)
}

// free looks a name up in this, and then in the root table.
func (p *Project) free(f *File, pos source.Pos, name string) *Match {
	global := p.member(f, Value{Kind: Root}, name)
	if slices.ContainsFunc(global.Symbols, Symbol.isConstant) {
		return global
	}
	this := p.ThisAt(f, pos)
	if this.Kind == Root && (!this.Guess || p.runsOnRoot(f, pos)) {
		return global
	}
	own := &Match{}
	if this.Kind != Root {
		own = p.member(f, this, name)
	}
	switch {
	case len(own.Symbols) > 0 && (own.Sure || len(global.Symbols) == 0 || own.Symbols[0].Decl == nil):
		return own
	case own.Absent && global.Absent:
		return own
	case own.Absent || this.Sure() && !p.isMemberOfAny(name) && p.isClosed(this):
		return global
	case len(global.Symbols) == 0:
		// Whatever this is, a script must have given it the name, unless it is the host's.
		return &Match{Owner: global.Owner, Absent: global.Absent && !this.Sure() && !p.isMemberOfAny(name) && !p.Decls.IsMember(name)}
	case p.isMemberOfAny(name) || this.Sure():
		return global.inDoubt()
	}
	return global
}

func (s Symbol) isConstant() bool {
	return s.Slot != nil && s.Slot.Kind == Constant || s.Decl != nil && (s.Decl.Kind == decl.Constant || s.Decl.Kind == decl.Enum)
}

// runsOnRoot reports whether pos is in a global function that is only ever called
// by its name, so that nothing gives it a this on purpose.
func (p *Project) runsOnRoot(f *File, pos source.Pos) bool {
	slot := f.scopeAt(pos).slot
	return slot != nil && !p.hosted && !p.isPassed(slot.Name)
}

// isMemberOfAny reports whether a script defines the name in anything but the root table.
func (p *Project) isMemberOfAny(name string) bool {
	return slices.ContainsFunc(p.named(name), func(s *Slot) bool { return defines(s) && p.ownerOf(s).Kind != Root })
}

// member looks a name up in owner, for the code in the file from.
func (p *Project) member(from *File, owner Value, name string) *Match {
	if owner.Kind == Unknown || owner.isNull() {
		return &Match{}
	}
	q := query{owner: owner, name: name}
	if owner.Kind == Root && len(p.named(name)) > 0 {
		q.from = from
	}
	m := p.matches[q]
	if m == nil {
		p.matches[q] = &Match{} // for a search that depends on itself
		m = p.search(q)
		m.Owner, m.Sure = owner, m.Sure && !owner.Guess
		m.Absent = m.Absent && !owner.Guess && !p.isProbed(name)
		p.matches[q] = m
	}
	return m
}

func (p *Project) search(q query) *Match {
	lineage, known := p.lineage(q.owner)
	stray := p.isStray(q.name)
	for _, holder := range lineage {
		if found := p.definedIn(holder, q); len(found) > 0 {
			return &Match{Symbols: found, Sure: (known || holder.Object == q.owner.Object) && p.runsWith(q.from, found)}
		}
	}
	for _, shape := range p.shapes(lineage[len(lineage)-1], q.owner) {
		if d := shape.Lookup(q.name); d != nil {
			return &Match{Symbols: []Symbol{{Name: d.Name, Decl: d}}, Sure: known && (!stray || isFixed(q.owner))}
		}
	}
	if q.owner.Kind == Root && q.name == "require" {
		return &Match{}
	}
	return &Match{Absent: known && (isFixed(q.owner) || !stray) && !p.isInHeir(q.owner, q.name) && p.isClosed(q.owner)}
}

// lineage returns v, or its class, and then the bases of that. It reports whether
// they are all known.
func (p *Project) lineage(v Value) (all []Value, known bool) {
	if v.Kind == Instance {
		v = Value{Kind: Class, Object: v.Object}
	}
	v.Guess, known = false, true
	for all = append(all, v); v.Kind == Class; all = append(all, v) {
		v = p.baseOf(v.Object)
		if known = known && v.Sure() && len(all) < maxDepth; v.Kind == Unknown || v.isNull() || len(all) >= maxDepth {
			break
		}
	}
	return all, known
}

// definedIn returns the definitions of a name in holder itself.
func (p *Project) definedIn(holder Value, q query) (found []Symbol) {
	if holder.Object != nil {
		if s := holder.Object.member(q.name); s != nil {
			found = append(found, slotSymbol(s))
		}
	}
	for _, s := range p.named(q.name) {
		if (s.Kind == NewSlot || s.Kind == Constant) && p.adds(p.ownerOf(s), holder) {
			found = append(found, slotSymbol(s))
		}
	}
	if holder.Kind != Root {
		return found
	}
	// A folder often holds several programs, each with a global of one name.
	if own := slices.DeleteFunc(slices.Clone(found), func(s Symbol) bool { return s.File != q.from }); len(own) > 0 {
		return own
	}
	if d := p.Decls.Global(q.name); d != nil {
		found = slices.Insert(found, 0, Symbol{Name: d.Name, Decl: d})
	}
	return found
}

// adds reports whether a slot that is made in owner becomes a member of holder.
func (p *Project) adds(owner, holder Value) bool {
	switch {
	case holder.Kind == Typed:
		return owner.Kind == Declared && p.Decls.Result(owner.Decl) == holder.Type
	case owner.Kind == Instance:
		return owner.This && owner.Object == holder.Object // if the method is called on the class
	}
	return owner.is(holder)
}

// shapes returns the declared members of v, whose lineage ends in last.
func (p *Project) shapes(last, v Value) []decl.Shape {
	var names []decl.Type
	switch v.Kind {
	case Typed:
		return []decl.Shape{p.Decls.Shape(v.Type)}
	case Declared:
		return []decl.Shape{p.Decls.ShapeOf(v.Decl)}
	case Root, Table:
		names = []decl.Type{"table"}
	case Function:
		names = []decl.Type{"function"}
	case Class:
		names = []decl.Type{"class"}
	case Instance:
		if names = []decl.Type{"instance"}; v.This {
			names = append(names, "class")
		}
	}
	if last.Kind == Declared {
		names = slices.Insert(names, 0, p.Decls.Result(last.Decl))
	}
	shapes := make([]decl.Shape, len(names))
	for i, name := range names {
		shapes[i] = p.Decls.Shape(name)
	}
	return shapes
}

// ValueOfSymbol returns the value that a definition gives.
func (p *Project) ValueOfSymbol(s Symbol) Value {
	switch {
	case s.Decl != nil:
		return declaredValue(s.Decl)
	case s.Binding != nil:
		return p.local(s.File, s.Binding)
	case s.Slot.Value == nil:
		return s.Slot.constant
	}
	return p.ValueOf(s.File, s.Slot.Value)
}

// valueOfMatch joins all that a slot is ever given.
func (p *Project) valueOfMatch(m *Match) Value {
	if len(m.Symbols) == 0 {
		return Value{}
	}
	if m.value == nil {
		m.value = new(Value)
		v := p.ValueOfSymbol(m.Symbols[0])
		for _, s := range m.Symbols[1:] {
			v = join(v, p.ValueOfSymbol(s))
		}
		if first := m.Symbols[0]; first.Slot != nil && first.Slot.Value != nil {
			v = p.withStores(v, m.Owner, first.Name)
		}
		if v.Type == "weakref" {
			v = Value{} // reading a slot follows it
		}
		*m.value = v.guessIf(!m.Sure || v.isNull())
	}
	return *m.value
}

// withStores joins v with what is assigned to the slot later, or may be.
func (p *Project) withStores(v, owner Value, name string) Value {
	var doubtful []*Slot
	for _, s := range p.named(name) {
		if v.Guess && !v.isNull() {
			return v
		}
		if s.In != nil || s.Kind == Constant {
			continue
		}
		switch to := p.ownerOf(s); {
		case s.Kind == Store && to.Kind != Unknown && p.isKin(to, owner):
			v = join(v, p.ValueOf(s.File, s.Value))
		case !to.Sure() && (to.Kind != Root || s.Kind == Store), s.Kind == Store && s.owner == nil && owner.Kind == Root:
			doubtful = append(doubtful, s)
		}
	}
	for _, s := range doubtful {
		if v.Guess || v.Kind == Unknown || v.isNull() {
			break
		}
		v = join(v, p.ValueOf(s.File, s.Value))
	}
	return v
}

// isKin reports whether v and w are one object, or of one family of classes.
func (p *Project) isKin(v, w Value) bool {
	if v.Object == nil || w.Object == nil || v.Object == w.Object {
		return v.Object != nil && v.Object == w.Object || v.is(w)
	}
	return p.inherits(v, w.Object) || p.inherits(w, v.Object)
}

// inherits reports whether v is, or is an instance of, the class base or an heir of it.
func (p *Project) inherits(v Value, base *Object) bool {
	for i := 0; v.Object != nil && i < maxDepth; i++ {
		if v.Object == base {
			return true
		}
		v = p.baseOf(v.Object)
	}
	return false
}
