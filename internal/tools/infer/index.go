package infer

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// An indexer fills in a file's index, in one walk from the outside in.
type indexer struct {
	*File
	// What is known of the functions that the walk has yet to reach.
	slotOf map[*syntax.Function]*Slot
	envOf  map[*syntax.Function]syntax.Expr
}

func index(f *File) {
	x := indexer{f, map[*syntax.Function]*Slot{}, map[*syntax.Function]syntax.Expr{}}
	f.scopes = []*scope{{}}
	f.Inspect(func(n syntax.Node) bool {
		x.visit(n)
		return true
	})
}

func (x *indexer) visit(n syntax.Node) {
	switch n := n.(type) {
	case *syntax.Assign:
		x.assign(n)
	case *syntax.Call:
		x.call(n)
	case *syntax.Binary:
		if name, ok := StringOf(n.X); ok && n.Op == scanner.In {
			x.probed[name] = true
		}
	case *syntax.Field:
		if _, isRoot := n.X.(*syntax.Root); isRoot || NameOf(n.X) == "this" {
			x.reached = append(x.reached, n.Name.Name)
		} else {
			x.hold(n.X)
		}
	case *syntax.Array:
		x.pass(n.Elements...)
	case *syntax.Table:
		x.members(x.object(n), n.Slots)
	case *syntax.Class:
		x.members(x.object(n), n.Members)
		if name, ok := n.Extends.(*syntax.Name); ok && x.Binding(name) == nil {
			x.extended[name.Name] = true
		}
		x.hold(n.Extends)
	case *syntax.Function:
		s := &scope{function: n, parent: x.scopeAt(n.Span().From), slot: x.slotOf[n], env: n.Env}
		if env := x.envOf[n]; env != nil {
			s.env = env
		}
		if n.Result != nil {
			s.results = []syntax.Expr{n.Result}
		}
		x.scopes = append(x.scopes, s)
	case *syntax.Local:
		for _, v := range n.Vars {
			x.name(v.Value, v.Name.Name, x.Binding(v.Name))
			x.pass(v.Value)
		}
	case *syntax.FunctionDecl:
		x.add(&Slot{Kind: NewSlot, Name: n.Name.Name, Span: n.Name.Span, Node: n, Value: n.Function, path: n.Path})
	case *syntax.ClassDecl:
		x.write(NewSlot, n, n.Target, n.Class)
	case *syntax.Const:
		x.add(&Slot{Kind: Constant, Name: n.Name.Name, Span: n.Name.Span, Node: n, constant: literalValue(n.Value)})
	case *syntax.Enum:
		x.enum(n)
	case *syntax.Exit:
		s := x.scopeAt(n.Pos())
		s.yields = s.yields || n.Keyword == scanner.Yield
		if n.Keyword == scanner.Return && n.X != nil {
			s.results = append(s.results, n.X)
		}
		x.pass(n.X)
	}
}

// hold notes that e is expected to have members, if it may be a global.
func (x *indexer) hold(e syntax.Expr) {
	switch e := e.(type) {
	case *syntax.Name:
		if x.Binding(e) == nil && e.Symbol != x.This {
			x.holders[e.Name] = true
		}
	case *syntax.Field:
		if _, isRoot := e.X.(*syntax.Root); isRoot {
			x.holders[e.Name.Name] = true
		}
	}
}

func (x *indexer) assign(e *syntax.Assign) {
	x.pass(e.Value)
	if name, ok := e.Target.(*syntax.Name); ok && x.Binding(name) != nil {
		b := x.Binding(name)
		x.assigned[b] = append(x.assigned[b], e)
	} else if e.Op == scanner.NewSlot {
		x.write(NewSlot, e, e.Target, e.Value)
	} else if e.Op == scanner.Assign {
		x.write(Store, e, e.Target, e.Value)
	}
}

// write notes that n gives a value to the slot that target stands for.
func (x *indexer) write(kind SlotKind, n syntax.Node, target, value syntax.Expr) {
	s := &Slot{Kind: kind, Node: n, Value: value}
	switch target := target.(type) {
	case *syntax.Name:
		s.Name, s.Span = target.Name, target.Span()
		x.add(s)
	case *syntax.Field:
		s.Name, s.Span, s.owner = target.Name.Name, target.Name.Span, target.X
		x.add(s)
	case *syntax.Index:
		s.owner = target.X
		x.addByKey(s, target.Key)
	}
}

func (x *indexer) addByKey(s *Slot, key syntax.Expr) {
	s.File, s.Span = x.File, key.Span()
	_, isLiteral := key.(*syntax.Literal)
	if name, ok := StringOf(key); ok {
		s.Name = name
		x.add(s)
	} else if s.Kind == NewSlot && !isLiteral {
		x.computed = append(x.computed, s)
	}
}

func (x *indexer) add(s *Slot) {
	if s.Name == "" {
		return
	}
	s.File = x.File
	x.Slots, x.byName[s.Name] = append(source.Room(x.Slots), s), append(x.byName[s.Name], s)
	if s.In != nil {
		s.In.Members = append(s.In.Members, s)
	}
	if function, ok := s.Value.(*syntax.Function); ok {
		x.slotOf[function] = s
	}
	x.name(s.Value, s.Name, nil)
}

// name gives a name to value, if it is a table or class.
func (x *indexer) name(value syntax.Expr, name string, local *resolve.Binding) {
	switch value.(type) {
	case *syntax.Table, *syntax.Class:
		o := x.object(value)
		o.Name, o.local = name, local
	}
}

func (x *indexer) object(n syntax.Node) *Object {
	o := x.objects[n]
	if o == nil {
		o = &Object{File: x.File, Node: n}
		x.objects[n] = o
	}
	return o
}

func (x *indexer) members(o *Object, slots []syntax.Slot) {
	o.Members = make([]*Slot, 0, len(slots))
	for i := range slots {
		s := &slots[i]
		x.pass(s.Value)
		if name, ok := StringOf(s.Key); ok {
			x.add(&Slot{Name: name, Span: s.Key.Span(), Value: s.Value, In: o, Static: s.Static})
		} else if _, ok := s.Key.(*syntax.Literal); !ok {
			o.open = true
		}
	}
	o.indexMembers()
}

func (x *indexer) enum(n *syntax.Enum) {
	o := x.object(n)
	o.Name = n.Name.Name
	x.add(&Slot{Kind: Constant, Name: o.Name, Span: n.Name.Span, Node: n, constant: Value{Kind: Enum, Object: o}})
	for _, m := range n.Members {
		x.add(&Slot{Name: m.Name.Name, Span: m.Name.Span, In: o, constant: literalValue(m.Value)})
	}
	o.indexMembers()
}

func (o *Object) indexMembers() {
	const many = 16
	if len(o.Members) >= many {
		o.byName = make(map[string]*Slot, len(o.Members))
		for _, s := range o.Members {
			o.byName[s.Name] = s
		}
	}
}

func (x *indexer) call(c *syntax.Call) {
	x.pass(c.Args...)
	if len(c.Args) == 0 {
		return
	}
	var receiver syntax.Expr
	if field, ok := c.Callee.(*syntax.Field); ok {
		receiver = field.X
	}
	switch NameOf(c.Callee) {
	case "require", "dofile", "loadfile":
		if _, ok := StringOf(c.Args[0]); ok {
			x.Loads = append(x.Loads, c)
		}
	case "rawset", "newmember", "rawnewmember":
		if len(c.Args) >= 2 {
			x.addByKey(&Slot{Kind: NewSlot, Node: c, Value: c.Args[1], owner: receiver}, c.Args[0])
		}
	case "setdelegate", "setroottable", "setconsttable":
		x.computed = append(x.computed, &Slot{File: x.File, Kind: NewSlot, Span: c.Parens, Node: c, owner: receiver})
	case "rawin":
		if name, ok := StringOf(c.Args[0]); ok {
			x.probed[name] = true
		}
	case "import": // a host's, which makes the global that it is told to
		if name, ok := StringOf(c.Args[min(1, len(c.Args)-1)]); ok {
			x.probed[name] = true
		}
	case "call", "acall", "pcall", "pacall":
		x.pass(receiver)
	case "bindenv":
		x.pass(receiver)
		if function, ok := syntax.Unparen(receiver).(*syntax.Function); ok {
			x.envOf[function] = c.Args[0]
		}
	}
}

// pass notes values that are handed on, to where we cannot follow them.
func (x *indexer) pass(values ...syntax.Expr) {
	for _, e := range values {
		for e = syntax.Unparen(e); ; {
			choice, ok := e.(*syntax.Conditional)
			if !ok {
				break
			}
			x.pass(choice.Then)
			e = syntax.Unparen(choice.Else)
		}
		switch e := e.(type) {
		case *syntax.Logical:
			x.pass(e.Operands...)
		case *syntax.Field:
			x.passed[e.Name.Name] = true
		case *syntax.Name:
			x.passName(e)
		}
	}
}

func (x *indexer) passName(name *syntax.Name) {
	if b := x.Binding(name); b != nil {
		x.passedLocals[b] = true
	} else if name.Symbol != x.This {
		x.passed[name.Name] = true
	} else if slot := x.scopeAt(name.Pos()).slot; slot != nil && slot.In != nil {
		_, isTable := slot.In.Node.(*syntax.Table) // an instance can gain no members
		slot.In.passed = slot.In.passed || isTable
	}
}

// StringOf returns the text of e, if it is a string literal.
func StringOf(e syntax.Expr) (string, bool) {
	l, ok := e.(*syntax.Literal)
	if !ok || l.Value.Kind() != bytecode.KindString {
		return "", false
	}
	return l.Value.Text(), true
}

// NameOf returns the last name in a, a.b or a["b"], and "" for anything else.
func NameOf(e syntax.Expr) string {
	name, _ := nameAndSpan(e)
	return name
}

// SpanOf returns where the name that [NameOf] finds stands, or else all of e.
func SpanOf(e syntax.Expr) source.Span {
	if _, span := nameAndSpan(e); span.To > 0 {
		return span
	}
	return e.Span()
}

func nameAndSpan(e syntax.Node) (string, source.Span) {
	switch e := e.(type) {
	case *syntax.Name:
		return e.Name, e.Span()
	case *syntax.Field:
		return e.Name.Name, e.Name.Span
	case *syntax.Index:
		if name, ok := StringOf(e.Key); ok {
			return name, e.Key.Span()
		}
	}
	return "", source.Span{}
}
