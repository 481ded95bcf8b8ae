package save

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A layout is where the keys of a table are.
type layout struct {
	heap.Arrangement
	nodes []heap.NodeImage
	uses  int
	shape *heap.Shape // from its second use on, if records can have it
}

func (r *Reader) readNodes(in *wire.Reader, key func(*wire.Reader) Value) *layout {
	l := &layout{Arrangement: heap.Arrangement{Nodes: in.Count(), Appends: in.Bool(), Free: in.Index() - 1}}
	l.nodes = make([]heap.NodeImage, l.Nodes)
	for i := range l.nodes {
		if l.nodes[i].Key = key(in); !l.Appends {
			l.nodes[i].Next = in.Index()
		}
	}
	if err := l.Check(l.nodes); err != nil {
		in.Damaged("%v", err)
	}
	return l
}

// sharedLayout returns a layout that has a record of its own.
func (r *Reader) sharedLayout(id wire.ID) *layout {
	l := r.layouts[id]
	if l == nil {
		in := r.file.Record(id)
		l = r.readNodes(&in, r.plainKey)
		if in.End(); l.Appends || l.Nodes > maxSharedLayout {
			in.Damaged("it is not one that tables share")
		}
		r.layouts[id] = l
	}
	return l
}

// plainKey reads a key that is no object.
func (r *Reader) plainKey(in *wire.Reader) Value {
	v := in.Value()
	if v.Tag != wire.TagRef {
		return r.value(in, v)
	}
	key := r.object(in.Expect(v.Bits, wire.KindString))
	if key.IsLongText() || key.IsNull() {
		return key
	}
	return r.h.Name(key.AsText()) // the copy that code will look for
}

// newTable only looks at the record, which fillTable reads.
func (r *Reader) newTable(in wire.Reader) (Value, error) {
	flags, id := in.Below(containerFlags), in.OptionalRef(wire.KindLayout)
	var size int
	if id == 0 {
		size = in.Count()
	} else {
		l := r.sharedLayout(id)
		if l.uses++; l.uses == 2 && in.Err() == nil {
			l.shape = r.h.ShapeOf(l.Arrangement, l.nodes)
		}
		if size = l.Nodes; l.shape != nil && flags&hasOrigin == 0 {
			return r.h.NewRecord(l.shape).Value(), nil
		}
	}
	if flags&hasOrigin != 0 {
		return heap.ValueOf(r.h.NewTableFrom(heap.Origin{}, size))
	}
	return heap.ValueOf(r.h.NewTable(size))
}

// readLayout returns nil after a failure.
func (r *Reader) readLayout(in *wire.Reader) (l *layout) {
	if id := in.OptionalRef(wire.KindLayout); id != 0 {
		l = r.sharedLayout(id)
	} else {
		l = r.readNodes(in, r.Value)
	}
	if in.Err() != nil {
		return nil
	}
	return l
}

func (r *Reader) fillTable(in *wire.Reader, own *heap.Table) {
	t := cmp.Or(r.tableDrafts[own], own)
	flags, l := in.Below(containerFlags), r.readLayout(in)
	switch {
	case l == nil:
		return
	case t.Shape() != nil:
		r.fillValues(in, t.Values())
	default:
		in.Fail(t.Arrange(r.h, l.Arrangement, l.nodes))
		for _, v, next := t.NextSlot(0); v != nil; _, v, next = t.NextSlot(next) {
			*v = r.Value(in)
		}
	}
	if flags&hasDelegate != 0 {
		delegate := r.require(in, heap.KindTable)
		t.Link(delegate.Table())
		r.Link(own.Value(), delegate)
	}
	if flags&hasOrigin != 0 {
		r.host.ReadData(in, t.Value())
	}
}

func (r *Reader) newArray(in wire.Reader) (Value, error) {
	if in.Below(containerFlags)&hasOrigin != 0 {
		return heap.ValueOf(r.h.NewArrayFrom(heap.Origin{}, in.Count()))
	}
	return heap.ValueOf(r.h.NewArray(in.Count(), 0))
}

func (r *Reader) fillArray(in *wire.Reader, a *heap.Array) {
	flags := in.Uint()
	in.Count()
	if r.fillValues(in, a.Items()); flags&hasOrigin == 0 {
		return
	}
	if flags&hasMoves != 0 {
		moves := make([]int32, in.Count())
		for i := range moves {
			moves[i] = in.Int32()
		}
		a.SetMoves(moves)
		in.Fail(r.h.Reserve(4 * len(moves)))
	}
	r.host.ReadData(in, a.Value())
}

// A classDraft is what a file has for one of the host's classes.
type classDraft struct {
	HostClass
	draft *heap.Class
}

// draftOf returns the class that has the restored content of c.
func (r *Reader) draftOf(c *heap.Class) *heap.Class {
	if c.IsHosted() && r.classDrafts[c] != nil {
		return r.classDrafts[c].draft
	}
	return c
}

func (r *Reader) newClass(in *wire.Reader, serial uint32) (Value, error) {
	ahead := *in
	flags := ahead.Below(classFlags)
	var own HostClass
	if flags&classOfHost != 0 {
		own = r.hostClass(&ahead)
	}
	c, err := r.h.NewBlankClass(ahead.Count(), flags&classHosted != 0)
	if err != nil {
		return Value{}, err
	}
	switch c.Value().SetSerial(serial); {
	case own.Class == nil:
		own.Class = c
	case r.classDrafts[own.Class] != nil:
		return Value{}, fmt.Errorf("two of the saved classes are now both that of %s", own.title())
	case !own.Class.CanBecome(c):
		return Value{}, fmt.Errorf("scripts had given the class of %s other fields, and here it has instances already", own.title())
	default:
		r.classDrafts[own.Class] = &classDraft{own, c}
	}
	r.classes = append(r.classes, own.Class)
	return own.Class.Value(), nil
}

// findRenamedTypes pairs the Go types that nothing else gives with those of the classes
// that the host has bound to the same names.
func (r *Reader) findRenamedTypes() {
	for id := wire.ID(1); int(id) <= r.file.Len(); id++ {
		if r.file.Kind(id) != wire.KindClass {
			continue
		}
		in := r.file.Record(id)
		if in.Uint32(); in.Below(classFlags)&classOfHost != 0 {
			name := r.Name(&in)
			if i := slices.IndexFunc(r.Classes, func(c HostClass) bool { return c.Type != nil && c.Name == name && name != "" }); i >= 0 {
				r.Go.Suggest(&in, r.Classes[i].Type)
			}
		}
	}
}

// hostClass finds one of the host's classes. If it is missing, the reading goes on,
// to find all else that is.
func (r *Reader) hostClass(in *wire.Reader) HostClass {
	name := r.Name(in)
	typ, title, typed := r.Go.Type(in)
	if i := slices.IndexFunc(r.Classes, func(c HostClass) bool { return c.Type == nil && c.Name == name }); i >= 0 && !typed {
		return r.Classes[i]
	}
	var own HostClass
	if typ != nil || !typed {
		var err error
		own, err = r.host.FindClass(typ, name)
		in.Fail(err)
	}
	if own.Class == nil && in.Err() == nil {
		if typed {
			name = "the Go type " + title + " (name it in vm.WithSavedTypes)"
		}
		r.missing[name] = true
	}
	return own
}

func (r *Reader) fillClass(in *wire.Reader, own *heap.Class) {
	c, flags := r.draftOf(own), in.Below(classFlags)
	if flags&classOfHost != 0 {
		in.Uint()
		in.Uint()
	}
	image := heap.ClassImage{Locked: flags&classLocked != 0, StandIn: flags&classStandIn != 0, Private: flags&classPrivate != 0}
	fields, l := in.Count(), r.readLayout(in)
	if l == nil {
		return
	}
	var err error
	if image.Keys, err = r.h.NewTable(l.Nodes); err == nil {
		err = image.Keys.Arrange(r.h, l.Arrangement, l.nodes)
	}
	if in.Fail(err); err != nil {
		return
	}
	image.Fields = r.members(in, fields, image.Keys)
	image.Methods = r.members(in, in.Count(), image.Keys)
	image.Constructor = in.Index() - 1
	for name := r.Value(in); !name.IsNull(); name = r.Value(in) {
		which, ok := heap.MetamethodNamed(name)
		if fn, _ := r.member(in); ok {
			image.Metamethods[which] = fn
		} else {
			in.Damaged("it has an unknown metamethod")
		}
	}
	image.Base, image.Attributes = r.expect(in, heap.KindClass).Class(), r.Value(in)
	if c.IsHosted() {
		if own := r.classDrafts[r.expect(in, heap.KindClass).Class()]; own != nil {
			image.Host = own.Class.Host()
		}
		image.Presets = r.members(in, in.Count(), image.Keys)
	}
	if c != own { // whatever the file says
		image.Host, image.Base = own.Host(), own.Base()
	}
	if r.Link(own.Value(), orNull(image.Base)); in.Err() != nil {
		return
	} else if err := engine.SetClassImage(r.h, c, &image); err != nil {
		in.FailOn(err, heap.ErrClassImage)
	}
}

// members leaves out the methods that a Go type has lost.
func (r *Reader) members(in *wire.Reader, count int, keys *heap.Table) []heap.MemberImage {
	members := make([]heap.MemberImage, count)
	for i := range members {
		m := &members[i]
		m.Key = r.Value(in)
		value, lost := r.member(in)
		if m.Value, m.Attributes, m.Late = value, r.Value(in), in.Bool(); lost {
			_, _, err := keys.Delete(r.h, m.Key)
			in.Fail(err)
			*m = heap.MemberImage{}
		}
	}
	return members
}

// member is Value, but reports a method that its Go type no longer has.
func (r *Reader) member(in *wire.Reader) (v Value, lost bool) {
	saved := in.Value()
	if saved.Tag != wire.TagRef || in.Kind(wire.ID(saved.Bits)) != wire.KindNative {
		return r.value(in, saved), false
	}
	v = r.native(wire.ID(saved.Bits), false)
	return v, v.IsNull()
}

func (r *Reader) newInstance(in *wire.Reader) (Value, error) {
	class := r.object(in.Object(wire.KindClass)).Class()
	if class == nil {
		return Value{}, nil
	}
	draft := r.draftOf(class)
	if draft.NumScriptFields() > in.Left() {
		in.Damaged("it has no room for its fields")
		return Value{}, nil
	}
	return heap.ValueOf(draft.InstantiateAs(r.h, class))
}

func (r *Reader) fillInstance(in *wire.Reader, obj *heap.Instance) {
	draft := r.draftOf(obj.Layout())
	if r.fillValues(in, draft.FieldsOf(obj)); draft.IsHosted() {
		r.fillData(in, obj.Value())
	}
}

// fillData reads the Go side of an instance, a userdata or a user pointer.
func (r *Reader) fillData(in *wire.Reader, obj Value) {
	switch tag := in.Below(numDataTags); {
	case tag == dataHost:
		r.host.ReadData(in, obj)
	case obj.Is(heap.KindUserPointer):
		in.Damaged("it points to nothing")
	case tag == dataLibrary:
		name := r.Name(in)
		codec := r.Machine.Codecs.Named(name)
		if codec == nil {
			in.Fail(fmt.Errorf("the file has a %s, which this program does not know", safetext.Line(name, safetext.MaxName)))
			return
		}
		var data any
		in.Fail(r.h.Briefly(func() (err error) {
			data, err = codec.Read(r.Machine, in)
			return err
		}))
		if in.Err() != nil {
			return
		} else if sizer, ok := data.(heap.Sizer); ok {
			in.Fail(r.h.Reserve(sizer.MemorySize()))
		}
		if blob, ok := data.(*engine.Blob); ok {
			blob.Named = r.namedBytes(in)
		}
		if !obj.SetData(r.h, data) {
			obj.UserData().Data = data
		}
		r.Later(func() { r.Fail(r.host.CheckLibraryData(obj)) })
	}
}

// namedBytes reads the Go type that a blob was copied from, and returns its zero. A blob
// whose type is gone is a plain one.
func (r *Reader) namedBytes(in *wire.Reader) any {
	if typ, _, _ := r.Go.Type(in); typ != nil && typ.Kind() == reflect.Slice && typ.Elem().Kind() == reflect.Uint8 {
		return reflect.Zero(typ).Interface()
	}
	return nil
}
