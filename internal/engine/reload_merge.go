package engine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
)

// A merger joins what a reloaded script has made, which is called fresh, to what
// the machine had. Data and classes keep their old identity; functions take the
// fresh one.
type merger struct {
	*recorder
	m *Machine
	// kept leads from an object that gives way to the one that takes its place.
	kept       map[*header]*header
	keptOuters map[*outer]*outer
	// revised leads from an old class to its fresh definition.
	revised    map[*Class]*Class
	successors []succession
	topLevel   map[*bytecode.Proto]bool
	// work is the merging of contents. Queued, it cannot overflow Go's stack.
	work []func()
	err  error
}

func (m *Machine) merge(r *recorder) error {
	reachable, err := m.objects()
	if err != nil {
		return err
	}
	fresh := slices.DeleteFunc(reachable, func(obj Value) bool { return !r.isNew(obj) })
	g := &merger{
		recorder: r, m: m, kept: make(map[*header]*header), keptOuters: make(map[*outer]*outer),
		revised: make(map[*Class]*Class), topLevel: make(map[*bytecode.Proto]bool),
	}
	all := slices.Concat(r.before.objects, fresh)

	g.mergeFileLocals(fresh)
	for _, d := range r.redeclared {
		if slot := d.table.slot(d.key); slot != nil {
			*slot = g.choose(place{&d.table.header, d.key}, d.old, *slot)
		}
		g.drain()
	}
	g.noticeChangedMembers(r.before.objects)
	g.drain()
	g.reviseClasses(all)
	g.settleSuccessors()
	for i := 0; i < len(all) && g.err == nil; i++ {
		g.redirect(all[i])
	}
	if g.err == nil {
		g.forwardCalls() // last, as no snapshot undoes it
	}
	return g.err
}

func (g *merger) drain() {
	for i := 0; i < len(g.work); i++ {
		g.work[i]()
	}
	g.work = g.work[:0]
}

// check keeps the first error.
func (g *merger) check(err error) { g.err = cmp.Or(g.err, err) }

// choose returns what belongs in a variable that held old, and that the script
// has declared as fresh.
func (g *merger) choose(at place, old, fresh Value) Value {
	switch {
	case !g.defines(at, fresh):
		if isNamed(old, at.key) && !fresh.IsNull() {
			return fresh // a function has become a variable
		}
		return old
	case fresh.is(KindClosure):
		return g.chooseFunction(at, old, fresh.closure())
	case fresh.is(KindClass):
		if old.is(KindClass) && g.pairClasses(old.class(), fresh.class()) {
			return old
		}
		return fresh
	case old.Kind() == fresh.Kind() && !g.isNew(old):
		g.kept[fresh.ref] = old.ref
		if old.is(KindTable) {
			g.work = append(g.work, func() { g.mergeTables(old.table(), fresh.table()) })
		}
	case isNamed(old, at.key):
		return fresh
	}
	return old
}

// defines reports whether the script gives v its identity at a place, and does
// not merely refer to it there.
func (g *merger) defines(at place, v Value) bool {
	if !g.isNew(v) || g.kept[v.ref] != nil || v.is(KindWeakRef) || v.is(KindNative) {
		return false
	}
	if c := v.Closure(); c != nil && !g.files[c.fn.unit.file] {
		return false // what old code makes is data
	}
	switch h, ok := g.homes[v.ref]; {
	case !ok:
		return true
	case at.container == nil:
		return h.wasLocal
	default:
		return h.container == at.container && identical(h.key, at.key)
	}
}

// isNamed reports whether v is a function that was declared with the name key.
func isNamed(v, key Value) bool {
	return v.is(KindClosure) && key.is(KindString) && v.closure().fn.proto.Name.Text() == key.text()
}

// chooseFunction is choose for a fresh function. A declaration by name always
// counts. Any other may be the first value of a callback, which the game has
// changed since.
func (g *merger) chooseFunction(at place, old Value, fresh *Closure) Value {
	c := old.Closure()
	if c != nil && c.fn.proto.Name.Text() == fresh.fn.proto.Name.Text() && g.isTopLevel(c.fn) == g.isTopLevel(fresh.fn) {
		g.pairFunctions(c, fresh)
	} else if !isNamed(fresh.Value(), at.key) && !isNamed(old, at.key) {
		return old
	}
	return fresh.Value()
}

// isTopLevel reports whether fn is written directly in its file.
func (g *merger) isTopLevel(fn *function) bool {
	main := fn.unit.file.Main
	if _, seen := g.topLevel[main]; !seen {
		g.topLevel[main] = false
		for _, p := range main.Functions {
			g.topLevel[p] = true
		}
	}
	return g.topLevel[fn.proto]
}

// pairFunctions makes fresh the successor of old, if they are two versions of one
// function.
func (g *merger) pairFunctions(old, fresh *Closure) {
	was, is := old.fn.proto, fresh.fn.proto
	if g.isNew(old.Value()) || !g.files[fresh.fn.unit.file] ||
		was.Name.Text() != is.Name.Text() || fileName(was) != fileName(is) {
		return
	}
	g.successors = append(g.successors, succession{old, fresh})
	g.work = append(g.work, func() {
		for i, variable := range is.Outers {
			j := slices.IndexFunc(was.Outers, func(o bytecode.Outer) bool { return o.Name == variable.Name })
			if j >= 0 {
				g.pairOuters(variable.Name, old.outers[j], fresh.outers[i])
			}
		}
	})
}

// fileName leaves out the folders, which the host may spell in more than one way.
func fileName(p *bytecode.Proto) string {
	path := p.Source.Text()
	return path[strings.LastIndexAny(path, `/\`)+1:]
}

// pairOuters keeps the old one of a captured variable.
func (g *merger) pairOuters(name string, old, fresh *outer) {
	_, isOld := g.before.outers[fresh]
	inUse := fresh.value != &fresh.closed // by a call in progress
	if name == "" || isOld || inUse || g.keptOuters[fresh] != nil {
		return
	}
	g.keptOuters[fresh] = old
	*old.value = g.choose(place{key: g.m.Name(name)}, *old.value, fresh.closed)
}

// A fileLocal names a local of a file's top level.
type fileLocal struct{ source, name string }

// A capturedLocal is a fileLocal's variable, or nil if the name has several.
type capturedLocal struct {
	variable *outer
	register int
}

// mergeFileLocals pairs the locals of files by name, so that one is kept even if
// all the functions that use it are new.
func (g *merger) mergeFileLocals(objects []Value) {
	old, fresh := g.fileLocals(g.before.objects), g.fileLocals(objects)
	var names []fileLocal
	for name, local := range fresh {
		if local.variable != nil && old[name].variable != nil && name.source != "" {
			names = append(names, name)
		}
	}
	// In order of declaration: a later local may refer to an earlier one's object.
	slices.SortFunc(names, func(a, b fileLocal) int {
		return cmp.Or(cmp.Compare(a.source, b.source), fresh[a].register-fresh[b].register, cmp.Compare(a.name, b.name))
	})
	for _, name := range names {
		g.pairOuters(name.name, old[name].variable, fresh[name].variable)
	}
	g.drain()
}

func (g *merger) fileLocals(objects []Value) map[fileLocal]capturedLocal {
	locals := make(map[fileLocal]capturedLocal)
	for _, obj := range objects {
		c := obj.Closure()
		if c == nil || !g.isTopLevel(c.fn) {
			continue
		}
		for i, o := range c.fn.proto.Outers {
			name, local := fileLocal{c.fn.proto.Source.Text(), o.Name}, capturedLocal{c.outers[i], o.Index}
			if other, seen := locals[name]; seen && other.variable != local.variable {
				local.variable = nil
			}
			locals[name] = local
		}
	}
	return locals
}

// mergeTables gives old the definitions and the new names of fresh.
func (g *merger) mergeTables(old, fresh *Table) {
	for _, n := range fresh.nodes {
		key := g.current(n.key)
		switch slot := old.slot(key); {
		case key.IsNull():
		case slot != nil:
			*slot = g.choose(place{&fresh.header, n.key}, *slot, n.value)
		case key.is(KindString) || key.is(KindClass) || n.value.IsFunction() || n.value.is(KindClass):
			// Other keys are the items of a collection, which the game may have removed.
			g.check(old.add(g.m, key, n.value))
		}
	}
	switch {
	case fresh.delegate == nil:
	case old.delegate == nil:
		g.check(old.SetDelegate(g.m, g.current(fresh.delegate.Value()).table()))
	default:
		g.choose(place{}, old.delegate.Value(), fresh.delegate.Value())
	}
}
