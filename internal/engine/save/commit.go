package save

// How what has been read joins what the host has set up.

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// roots has three records read into drafts of the machine's own tables.
func (r *Reader) roots(h head) {
	m := r.Machine
	if (h.root == h.consts) != (m.MainThread().Root() == m.Consts) { // a script has made one the other
		own, err := r.h.NewTable(0)
		r.Fail(err)
		r.consts = own
	}
	for _, root := range []struct {
		id  wire.ID
		own *heap.Table
	}{{h.root, m.MainThread().Root()}, {h.consts, cmp.Or(r.consts, m.Consts)}, {h.registry, m.Registry}} {
		if r.file.Err() != nil || !r.objects[root.id].IsNull() {
			continue
		}
		in := r.file.Record(root.id)
		draft, err := heap.ValueOf(r.h.NewTable(0))
		if root.own != m.Registry {
			serial := in.Uint32()
			draft, err = r.newRoot(in)
			draft.SetSerial(serial)
		}
		r.Fail(err)
		r.objects[root.id], r.tableDrafts[root.own] = root.own.Value(), draft.Table()
		r.blanks = append(r.blanks, blank{root.own.Value(), in})
	}
	r.consts = r.objects[h.consts].Table()
}

// newRoot is newTable for one that is to be no record.
func (r *Reader) newRoot(in wire.Reader) (Value, error) {
	in.Uint()
	if id := in.OptionalRef(wire.KindLayout); id != 0 {
		return heap.ValueOf(r.h.NewTable(r.sharedLayout(id).Nodes))
	}
	return heap.ValueOf(r.h.NewTable(in.Count()))
}

// fillRegistry keeps what belongs to the process, and the libraries' classes.
func (r *Reader) fillRegistry(in *wire.Reader) {
	own := r.Machine.Registry
	draft := r.tableDrafts[own]
	for range in.Count() {
		if key, v := r.Value(in), r.Value(in); key.IsNull() {
			in.Damaged("a key is null")
		} else {
			in.Fail(draft.Put(r.h, key, v))
		}
	}
	for _, e := range sortedEntries(own) {
		if c := e.value.Class(); r.isLocal(e.value) || c != nil && c.IsHosted() {
			in.Fail(draft.Put(r.h, e.key, e.value))
		}
	}
}

// bindings returns the names that were bound, each with the block of its variable.
// Those that are bound to a variable here too are restored into it.
func (r *Reader) bindings(id wire.ID) map[string]wire.ID {
	if id == 0 {
		return nil
	}
	in, name := r.file.Record(id), ""
	names := make(map[string]wire.ID)
	var methods []string
	for range in.Count() {
		name = name[:in.Below(min(len(name), maxCommon)+1)] + in.Text()
		block := in.OptionalRef(wire.KindGoBlock)
		if b := r.Named[name]; b != nil && b.Pointer.IsValid() && block != 0 {
			r.Go.Place(block, b.Pointer)
		} else if b != nil && block != 0 {
			methods = append(methods, name)
		}
		names[name] = block
	}
	for _, name := range methods {
		if block := names[name]; block != 0 {
			r.placeOwner(r.Named[name], block)
		}
	}
	in.End()
	return names
}

// addBindings adds to the drafts what the host has bound here, and had not there.
func (r *Reader) addBindings(saved map[string]wire.ID) {
	for _, own := range r.classes {
		for i := 0; r.classDrafts[own] != nil && i < len(r.classDrafts[own].Members); i++ {
			name := r.classDrafts[own].Members[i].Name
			r.addMember(own, r.h.Name(name), r.classDrafts[own].member(name))
		}
	}
	var added []string
	for name, b := range r.Named {
		if _, known := saved[name]; !known && b.place.isHolder() {
			added = append(added, name)
		}
	}
	slices.Sort(added)
	r.hasNewBindings = len(added) > 0
	for _, name := range added {
		r.addBinding(r.Named[name])
	}
	inherited := make(map[string]reflect.Value)
	for name, block := range saved {
		if r.Named[name] == nil {
			inherited[name] = r.Go.Pointer(block)
		}
	}
	r.OnCommit(func() { r.Bindings.inherited = inherited })
}

// HasNewBindings reports, during the commit, whether the host has bound more than it had.
func (r *Reader) HasNewBindings() bool { return r.hasNewBindings }

// addBinding follows a binding's path in the machine and in the drafts, and carries
// over the first step that is missing. Saved data is never overwritten.
func (r *Reader) addBinding(b *Binding) {
	m := r.Machine
	from, to := m.MainThread().Root().Value(), m.MainThread().Root().Value()
	switch b.place {
	case Constants:
		from, to = m.Consts.Value(), r.consts.Value()
	case Registry:
		from, to = m.Registry.Value(), m.Registry.Value()
	}
	for i, name := range b.steps {
		key, last := r.h.Name(name), i == len(b.steps)-1
		var found bool
		if from, found = from.RawGet(key); last && b.Value.Is(heap.KindNative) {
			from, found = b.Value, true
		}
		switch {
		case strings.HasPrefix(name, "[") || !found:
			return
		case to.Class() != nil && last:
			r.addMember(to.Class(), key, from)
			return
		case to.Table() == nil:
			return
		}
		holder := cmp.Or(r.tableDrafts[to.Table()], to.Table())
		if to, found = holder.Get(key); !found || last && r.isBuiltin(name, to) {
			r.Fail(holder.Put(r.h, key, from))
			return
		}
	}
}

func (r *Reader) isBuiltin(name string, v Value) bool {
	b := r.Named[string(Builtins)+"."+name]
	return b != nil && b.Value.Is(heap.KindNative) && b.Value == v
}

// addMember gives a member to a restored class that lacks it, and to those that were
// derived from it without.
func (r *Reader) addMember(class *heap.Class, key, v Value) {
	if !r.draftOf(class).Lacks(key) || !slices.Contains(r.classes, class) {
		return
	}
	derived := make(map[*heap.Class][]*heap.Class)
	for _, c := range r.classes {
		base := r.draftOf(c).Base()
		derived[base] = append(derived[base], c)
	}
	for queue := []*heap.Class{class}; len(queue) > 0; queue = append(queue[1:], derived[queue[0]]...) {
		if c := r.draftOf(queue[0]); c.Lacks(key) {
			_, err := c.Put(r.h, key, v, true)
			r.Fail(err)
		}
	}
}

// keepHead has the machine's own settings restored.
func (r *Reader) keepHead(h head, errorHandler, hook Value) {
	r.OnCommit(func() {
		m := r.Machine
		m.Seed, m.DebugInfo, m.Consts = h.seed, h.debugInfo, r.consts
		m.Supersede(h.lastSerial)
		m.MainThread().SetErrorHandler(errorHandler)
		m.MainThread().SetHook(hook)
	})
}

// commit makes what has been read the state of the machine and of the host's variables.
func (r *Reader) commit() {
	defer r.h.Refund(r.h.Steps())
	r.h.DropCode()
	for _, b := range r.Named {
		if b.Value.Is(heap.KindNative) {
			b.Value.SetSerial(0)
		}
	}
	for own, draft := range r.tableDrafts {
		own.Become(draft)
	}
	for own := range maps.Values(r.classDrafts) {
		own.Class.Become(own.draft)
	}
	for _, c := range r.classes {
		c.LockBases()
	}
	r.Go.Commit()
	for _, work := range r.commits {
		work()
	}
	if r.reloaded {
		r.h.HoldLatest()
	}
}
