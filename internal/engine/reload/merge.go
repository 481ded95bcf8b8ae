package reload

import (
	"cmp"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A merger joins what a reloaded script has made, which is called fresh, to what
// the machine had. Data and classes keep their old identity; functions take the
// fresh one.
type merger struct {
	*recorder
	h *heap.Heap
	// kept leads from an object that gives way to the one that takes its place.
	kept map[*heap.Header]*heap.Header
	// revised leads from an old class to its fresh definition.
	revised    map[*heap.Class]*heap.Class
	successors []succession
	topLevel   map[*bytecode.Proto]bool
	// work is the merging of contents. Queued, it cannot overflow Go's stack.
	work []func()
	err  error
}

func merge(h *heap.Heap, r *recorder) error {
	reachable, err := h.Objects()
	if err != nil {
		return err
	}
	if _, _, err := h.Registry.Delete(h, r.results.Value()); err != nil {
		return err
	}
	fresh := slices.DeleteFunc(reachable, func(obj heap.Value) bool { return !r.isNew(obj) })
	g := &merger{
		recorder: r, h: h, kept: make(map[*heap.Header]*heap.Header),
		revised: make(map[*heap.Class]*heap.Class), topLevel: make(map[*bytecode.Proto]bool),
	}
	all := slices.Concat(r.before.objects, fresh)

	g.mergeFileLocals(fresh)
	for i, results := 0, r.results.Items(); i < len(results); i += 2 {
		g.choose(r.resultPlace(i), results[i], results[i+1])
		g.drain()
	}
	for _, d := range r.redeclared {
		if slot := d.table.Slot(d.key); slot != nil {
			*slot = g.choose(place{&d.table.Header, d.key}, d.old, *slot)
		}
		g.drain()
	}
	g.noticeChangedMembers(r.before.objects)
	g.drain()
	g.reviseClasses(all)
	g.settleSuccessors()
	g.redirect(all)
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
func (g *merger) choose(at place, old, fresh heap.Value) heap.Value {
	switch {
	case !g.defines(at, fresh):
		if isNamed(old, at.key) && !fresh.IsNull() {
			return fresh // a function has become a variable
		}
		return old
	case fresh.Is(heap.KindClosure):
		return g.chooseFunction(at, old, fresh.AsClosure())
	case fresh.Is(heap.KindClass):
		if old.Is(heap.KindClass) && g.pairClasses(old.AsClass(), fresh.AsClass()) {
			return old
		}
		return fresh
	case old.Kind() == fresh.Kind() && !g.isNew(old):
		g.kept[fresh.Ref()] = old.Ref()
		if old.Is(heap.KindTable) {
			g.work = append(g.work, func() { g.mergeTables(old.AsTable(), fresh.AsTable()) })
		}
	case isNamed(old, at.key):
		return fresh
	}
	return old
}

// defines reports whether the script gives v its identity at a place, and does
// not merely refer to it there.
func (g *merger) defines(at place, v heap.Value) bool {
	if !g.isNew(v) || g.kept[v.Ref()] != nil || v.Is(heap.KindWeakRef) || v.Is(heap.KindNative) {
		return false
	}
	if c := v.Closure(); c != nil && !g.files[c.Fn.Unit.File] {
		return false // what old code makes is data
	}
	switch o, ok := g.origins[v.Ref()]; {
	case !ok:
		return true
	case at.container == nil:
		return o.wasLocal
	default:
		return o.container == at.container && heap.Identical(o.key, at.key)
	}
}

// isNamed reports whether v is a function that was declared with the name key.
func isNamed(v, key heap.Value) bool {
	return v.Is(heap.KindClosure) && key.Is(heap.KindString) && v.AsClosure().Fn.Proto.Name.Text() == key.AsText()
}

// chooseFunction is choose for a fresh function. A declaration by name always
// counts. Any other may be the first value of a callback, which the game has
// changed since.
func (g *merger) chooseFunction(at place, old heap.Value, fresh *heap.Closure) heap.Value {
	c := old.Closure()
	if c != nil && c.Fn.Proto.Name.Text() == fresh.Fn.Proto.Name.Text() && g.isTopLevel(c.Fn) == g.isTopLevel(fresh.Fn) {
		g.pairFunctions(c, fresh)
	} else if !isNamed(fresh.Value(), at.key) && !isNamed(old, at.key) {
		return old
	}
	return fresh.Value()
}

// isTopLevel reports whether fn is written directly in its file.
func (g *merger) isTopLevel(fn *heap.Function) bool {
	main := fn.Unit.File.Main
	if _, seen := g.topLevel[main]; !seen {
		g.topLevel[main] = false
		for _, p := range main.Functions {
			g.topLevel[p] = true
		}
	}
	return g.topLevel[fn.Proto]
}

// pairFunctions makes fresh the successor of old, if they are two versions of one
// function.
func (g *merger) pairFunctions(old, fresh *heap.Closure) {
	was, is := old.Fn.Proto, fresh.Fn.Proto
	if g.isNew(old.Value()) || !g.files[fresh.Fn.Unit.File] ||
		was.Name.Text() != is.Name.Text() || fileName(was) != fileName(is) {
		return
	}
	g.successors = append(g.successors, succession{old, fresh})
	g.work = append(g.work, func() {
		for i, variable := range is.Outers {
			j := slices.IndexFunc(was.Outers, func(o bytecode.Outer) bool { return o.Name == variable.Name })
			if j >= 0 {
				g.pairCaptures(variable.Name, old.Captures()[j], fresh.Captures()[i])
			}
		}
	})
}

// fileName leaves out the folders, which the host may spell in more than one way.
func fileName(p *bytecode.Proto) string {
	path := p.Source.Text()
	return path[strings.LastIndexAny(path, `/\`)+1:]
}

// pairCaptures keeps the old one of a captured variable. Where the old closure has
// only a copy of its value, it keeps that.
func (g *merger) pairCaptures(name string, old, fresh heap.Value) {
	variable := fresh.Outer()
	if name == "" || variable == nil || variable.IsOpen() || !g.isNew(fresh) || g.kept[fresh.Ref()] != nil {
		return
	}
	kept, was := variable, old
	if o := old.Outer(); o != nil {
		kept, was = o, *o.Variable
	}
	g.kept[fresh.Ref()] = &kept.Header
	*kept.Variable = g.choose(place{key: g.h.Name(name)}, was, variable.Closed)
}

// A fileLocal names a local of a file's top level.
type fileLocal struct{ source, name string }

// A capturedLocal is a fileLocal's variable, or null if the name has several.
type capturedLocal struct {
	variable heap.Value
	register int
}

// mergeFileLocals pairs the locals of files by name, so that one is kept even if
// all the functions that use it are new.
func (g *merger) mergeFileLocals(objects []heap.Value) {
	old, fresh := g.fileLocals(g.before.objects), g.fileLocals(objects)
	var names []fileLocal
	for name, local := range fresh {
		if !local.variable.IsNull() && !old[name].variable.IsNull() && name.source != "" {
			names = append(names, name)
		}
	}
	// In order of declaration: a later local may refer to an earlier one's object.
	slices.SortFunc(names, func(a, b fileLocal) int {
		return cmp.Or(cmp.Compare(a.source, b.source), fresh[a].register-fresh[b].register, cmp.Compare(a.name, b.name))
	})
	for _, name := range names {
		g.pairCaptures(name.name, old[name].variable, fresh[name].variable)
	}
	g.drain()
}

func (g *merger) fileLocals(objects []heap.Value) map[fileLocal]capturedLocal {
	locals := make(map[fileLocal]capturedLocal)
	for _, obj := range objects {
		c := obj.Closure()
		if c == nil || !g.isTopLevel(c.Fn) {
			continue
		}
		for i, o := range c.Fn.Proto.Outers {
			name, local := fileLocal{c.Fn.Proto.Source.Text(), o.Name}, capturedLocal{c.Captures()[i], o.Index}
			if other, seen := locals[name]; seen && other.variable != local.variable {
				local.variable = heap.Value{}
			}
			locals[name] = local
		}
	}
	return locals
}

// mergeTables gives old the definitions and the new names of fresh.
func (g *merger) mergeTables(old, fresh *heap.Table) {
	for declared, variable := range fresh.Slots {
		key, value := g.current(declared), *variable
		switch slot := old.Slot(key); {
		case slot != nil:
			*slot = g.choose(place{&fresh.Header, declared}, *slot, value)
		case key.Is(heap.KindString) || key.Is(heap.KindClass) || value.IsFunction() || value.Is(heap.KindClass):
			// Other keys are the items of a collection, which the game may have removed.
			g.check(old.Add(g.h, key, value))
		}
	}
	switch {
	case fresh.Delegate() == nil:
	case old.Delegate() == nil:
		g.check(old.SetDelegate(g.h, g.current(fresh.Delegate().Value()).AsTable()))
	default:
		g.choose(place{}, old.Delegate().Value(), fresh.Delegate().Value())
	}
}
