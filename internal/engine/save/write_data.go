package save

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

func (w *Writer) table(t *heap.Table) error {
	origin := t.Value().Origin() != nil
	w.Out.Count(bit(hasOrigin, origin) | bit(hasDelegate, t.Delegate() != nil))
	if err := w.layout(t); err != nil {
		return err
	}
	for key, v, next := t.NextSlot(0); v != nil; key, v, next = t.NextSlot(next) {
		if err := w.Value(*v); err != nil {
			return wire.At(step(key), err)
		}
	}
	if t.Delegate() != nil {
		if err := w.Value(t.Delegate().Value()); err != nil {
			return wire.At(".getdelegate()", err)
		}
	}
	if origin {
		return w.host.WriteData(t.Value())
	}
	return nil
}

// layout writes where a table's keys are. Small tables with the same keys share a record.
func (w *Writer) layout(t *heap.Table) error {
	if a := t.Arrangement(); a.Appends || a.Nodes > maxSharedLayout {
		w.Out.Byte(0)
		return w.nodes(t)
	}
	shape := t.Shape()
	id := w.layouts[shape]
	if id == 0 {
		start := len(w.Out.Buffer)
		if err := w.nodes(t); err != nil {
			return err
		}
		if id = w.Out.InternTail(wire.KindLayout, start); shape != nil {
			w.layouts[shape] = id
		}
	}
	w.Out.Uint(uint64(id))
	return nil
}

func (w *Writer) nodes(t *heap.Table) error {
	a := t.Arrangement()
	w.Out.Count(a.Nodes)
	w.Out.Bool(a.Appends)
	w.Out.Count(a.Free + 1)
	for i := range a.Nodes {
		n := t.NodeImage(i)
		if err := w.Value(n.Key); err != nil {
			return wire.At("[a key]", err)
		}
		if !a.Appends {
			w.Out.Count(n.Next)
		}
	}
	return nil
}

func (w *Writer) array(a *heap.Array) error {
	origin := a.Value().Origin() != nil
	w.Out.Count(bit(hasOrigin, origin) | bit(hasMoves, a.HasMoved()))
	if err := w.values(a.Items()); err != nil || !origin {
		return err
	}
	if a.HasMoved() {
		writeList(w.Out, a.Moves(), func(index int32) { w.Out.Int(int64(index)) })
	}
	return w.host.WriteData(a.Value())
}

func (w *Writer) class(c *heap.Class) error {
	image, own := engine.ClassImage(c), w.classes[c]
	// A class of the host's stays locked in a restore, so its lock is not state.
	w.Out.Count(bit(classHosted, c.IsHosted()) | bit(classOfHost, own != nil) | bit(classLocked, image.Locked && own == nil) |
		bit(classStandIn, image.StandIn) | bit(classPrivate, image.Private))
	if own != nil {
		w.Name(own.Name)
		w.Go.Type(own.Type)
	}
	w.Out.Count(len(image.Fields))
	if err := w.layout(image.Keys); err != nil {
		return err
	}
	if err := w.members(image.Fields); err != nil {
		return err
	}
	w.Out.Count(len(image.Methods))
	if err := w.members(image.Methods); err != nil {
		return err
	}
	w.Out.Count(image.Constructor + 1)
	for which, fn := range image.Metamethods {
		if name := heap.Metamethod(which).Name(); !fn.IsNull() {
			if err := w.parts(part{"", name}, part{step(name), fn}); err != nil {
				return err
			}
		}
	}
	err := w.parts(part{}, part{".getbase()", orNull(image.Base)}, part{".getattributes(null)", image.Attributes})
	if err != nil || !c.IsHosted() {
		return err
	}
	if err := w.Value(orNull(w.hosts[c.Host()])); err != nil {
		return err
	}
	w.Out.Count(len(image.Presets))
	return w.members(image.Presets)
}

func (w *Writer) members(members []heap.MemberImage) error {
	for _, m := range members {
		if err := cmp.Or(w.Value(m.Key), w.Value(m.Value), w.Value(m.Attributes)); err != nil {
			return wire.At(step(m.Key), err)
		}
		w.Out.Bool(m.Late)
	}
	return nil
}

// changedClasses writes the host's classes that scripts have added to, since the next
// Go value of that type would show it. The others are made again on demand.
func (w *Writer) changedClasses() error {
	var changed []*HostClass
	for i := range w.Classes {
		if c := &w.Classes[i]; c.Members != nil && c.isChanged() {
			changed = append(changed, c)
		}
	}
	slices.SortStableFunc(changed, func(a, b *HostClass) int { return cmp.Compare(a.title(), b.title()) })
	w.Out.Count(len(changed))
	for _, c := range changed {
		if err := w.Value(c.Class.Value()); err != nil {
			return wire.At("(the class of "+c.title()+")", err)
		}
	}
	return nil
}

func (c *HostClass) title() string {
	if c.Type != nil {
		return c.Type.String()
	}
	return c.Name
}

func (c *HostClass) isChanged() bool {
	image := engine.ClassImage(c.Class)
	isNew := func(v Value) bool {
		return !v.IsNull() && !slices.ContainsFunc(c.Members, func(m Member) bool { return heap.Identical(m.Value, v) })
	}
	return len(image.Fields)+len(image.Presets) > 0 || slices.ContainsFunc(image.Metamethods[:], isNew) ||
		slices.ContainsFunc(image.Methods, func(m heap.MemberImage) bool { return isNew(m.Value) })
}

func (w *Writer) instance(obj *heap.Instance) error {
	if err := w.Value(obj.Layout().Value()); err != nil {
		return wire.At(".getclass()", err)
	}
	for i, v := range obj.Layout().FieldsOf(obj) {
		if err := w.Value(v); err != nil {
			return wire.At(step(obj.Layout().Image().Fields[i].Key), err)
		}
	}
	if obj.Layout().IsHosted() {
		return w.data(obj.Value())
	}
	return nil
}

func (w *Writer) userData(obj Value) error {
	if obj.Is(heap.KindUserData) {
		if err := w.Value(orNull(obj.Delegate())); err != nil {
			return wire.At("(its delegate)", err)
		}
	}
	return w.data(obj)
}

// data writes the Go side of an instance, a userdata or a user pointer.
func (w *Writer) data(obj Value) error {
	data := obj.Data()
	if data == nil {
		w.Out.Byte(dataNone)
		return nil
	}
	codec := w.Machine.Codecs.For(data)
	if codec == nil {
		w.Out.Byte(dataHost)
		return w.host.WriteData(obj)
	}
	w.Out.Byte(dataLibrary)
	w.Name(codec.Name)
	if what := codec.Write(&w.Out.Buffer, data); what != "" {
		return fmt.Errorf("%s %w", what, ErrUnsaveable)
	}
	if blob, ok := data.(*engine.Blob); ok {
		w.Go.Type(reflect.TypeOf(blob.Named))
	}
	return nil
}

// weakRef keeps the target only if something else does, as a collection would.
func (w *Writer) weakRef(ref *heap.WeakRef, late bool) error {
	target := ref.Target()
	if !target.Is(heap.KindString) && !target.IsShared() {
		if !late {
			return wire.ErrLast
		} else if _, saved := w.ids[target.Ref()]; !saved {
			target = Value{}
		}
	} else if !late && target.IsNull() {
		return wire.ErrLast // whether it has been cleared yet must not show
	}
	w.Out.Uint(uint64(ref.Value().GivenSerial()))
	return wire.At(".ref()", w.Value(target))
}
