package vm

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// A restorer is the [save.HostReader] of a machine.
type restorer struct {
	m *Machine
	*save.Reader
	held []engine.Value // that handles stand for
}

func (r *restorer) Shown() []reflect.Type {
	m := r.m
	types := slices.Concat(m.saving.types, r.Bindings.Types())
	for _, s := range m.saving.standIns {
		types = append(types, s.Type)
	}
	ofFunction := func(v engine.Value) {
		if n := engine.NativeOf(v); n != nil && n.Origin != nil {
			types = append(types, signatureOf(n.Origin))
		}
	}
	r.Survey()
	for _, b := range r.Named {
		ofFunction(b.Value)
	}
	for _, c := range m.classes {
		types = append(types, c.typ)
		for _, member := range c.given {
			ofFunction(member.Value)
		}
		for _, p := range c.properties {
			ofFunction(p.get)
		}
	}
	for _, n := range m.scalars.all {
		types = append(types, n.typ)
	}
	return types
}

func signatureOf(fn any) reflect.Type {
	if n, ok := fn.(Native); ok && n.fn != nil {
		return reflect.TypeOf(n.fn)
	}
	return reflect.TypeOf(fn)
}

func (r *restorer) FindClass(typ reflect.Type, name string) (save.HostClass, error) {
	if typ != nil && !isSpecial(typ) && typ.Kind() != reflect.Pointer && typ.Kind() != reflect.Interface {
		c, err := r.m.classOf(typ)
		if err != nil {
			return save.HostClass{}, err
		}
		return c.hostClass(), nil
	}
	for kind, viewName := range viewClassNames {
		if name == viewName {
			class, err := r.m.viewClass(kind)
			if err != nil {
				return save.HostClass{}, err
			}
			return viewHostClass(class), nil
		}
	}
	return save.HostClass{}, nil
}

func (r *restorer) ReadHandle(in *wire.Reader, dst reflect.Value) {
	if th, ok := dst.Addr().Interface().(*Thread); ok {
		r.thread(in, th)
		return
	}
	values := r.hold(in, in.Count())
	if len(values) == 0 || in.Err() != nil {
		return
	}
	switch h := dst.Addr().Interface().(type) {
	case *object.Value:
		*h = object.Value(handle.New(r.m.engine, values[0]))
	case *Function:
		*h = r.function(values)
	default:
		if n := engine.NativeOf(values[0]); n != nil && len(values) == 1 {
			r.boundFunc(n, dst)
		} else if dst.Kind() == reflect.Func {
			r.function(values).store(dst)
		} else {
			in.Damaged("a %v is no Go function", dst.Type())
		}
	}
}

// hold reads values that Go is to keep.
func (r *restorer) hold(in *wire.Reader, count int) []engine.Value {
	start := len(r.held)
	for range count {
		r.held = wire.Push(r.held, r.Value(in))
	}
	return r.held[start:]
}

func (r *restorer) function(values []engine.Value) Function {
	if len(values) == 1 {
		return Function{m: r.m, err: errors.New(values[0].Text())}
	}
	return Function{m: r.m, fn: values[0], this: values[1]}
}

func (r *restorer) boundFunc(n *engine.Native, dst reflect.Value) {
	r.Later(func() { // by then a binding that is missing has been named
		if origin := reflect.ValueOf(n.Origin); !origin.IsValid() || !origin.CanConvert(dst.Type()) {
			r.Fail(fmt.Errorf("a %v was saved as the binding %s, which is now of another type", dst.Type(), n.Name))
		}
	})
	if origin := reflect.ValueOf(n.Origin); origin.IsValid() && origin.CanConvert(dst.Type()) {
		dst.Set(origin.Convert(dst.Type()))
	}
}

func (r *restorer) thread(in *wire.Reader, th *Thread) {
	count := in.Count()
	if count == 0 {
		return
	}
	slice, values := in.Value(), r.hold(in, count-1)
	if len(values) == 0 || slice.Tag != wire.TagInt {
		in.Damaged("a Thread lacks its state")
		return
	}
	*th = Thread{m: r.m, co: engine.ThreadOf(values[0]), slice: int64(slice.Bits)}
	if values[0].Is(heap.KindString) {
		th.err = errors.New(values[0].Text())
	} else if len(values) > 1 && th.co != nil {
		th.args = slices.Clone(values[1:])
	}
}

func (r *restorer) ReadState(in *wire.Reader) {
	scalars := namedScalars{byType: make(map[reflect.Type]*namedScalar)}
	for range in.Count() {
		// No method can be called of a type that is gone.
		typ, _, _ := r.Go.Type(in)
		if sent := r.Values(in, nil); typ != nil && len(sent) > 0 && !slices.ContainsFunc(sent, engine.Value.IsObject) {
			scalars.byType[typ] = &namedScalar{typ, sent[0].Kind(), sent}
			scalars.all = append(scalars.all, scalars.byType[typ])
		}
	}
	r.OnCommit(func() {
		for _, n := range r.m.scalars.all {
			if scalars.byType[n.typ] == nil && r.HasNewBindings() {
				scalars.byType[n.typ], scalars.all = n, append(scalars.all, n)
			}
		}
		r.m.scalars = scalars
		for _, v := range r.held {
			r.m.engine.Hold(v)
		}
	})
}

func (r *restorer) CheckLibraryData(obj engine.Value) error {
	if obj.Host() != nil {
		return errWrongData(obj.Data())
	}
	return nil
}

func errWrongData(data any) error {
	return fmt.Errorf("an object was saved with a %T, and its class is now for another type", data)
}

func (r *restorer) ReadData(in *wire.Reader, obj engine.Value) {
	form := in.Below(numSavedForms)
	isCopy := obj.Table() != nil || obj.Array() != nil
	switch {
	case form == savedValue:
		flags, data := in.Below(savedFlags), new(any)
		r.Go.Any(in, data)
		r.Later(func() { r.Fail(r.attach(obj, *data, flags)) })
	case form == savedBinding && isCopy:
		var origin any = map[string]any{}
		if b := r.Named[r.Name(in)]; b != nil && b.Value.Table() != nil {
			origin = b.Value.Origin()
		}
		r.Fail(r.attach(obj, origin, 0))
	case obj.Instance() == nil:
		in.Damaged("a %v is no view", obj.Kind())
	default:
		r.view(in, obj, form)
	}
}

// attach gives an object its Go value.
func (r *restorer) attach(obj engine.Value, data any, flags int) error {
	m, x := r.m.engine, reflect.ValueOf(data)
	isPointer := x.Kind() == reflect.Pointer && !x.IsNil()
	switch c, hosted := obj.Host().(*goClass); {
	case obj.Table() != nil && (x.Kind() == reflect.Map || x.Kind() == reflect.Struct),
		obj.Array() != nil && (x.Kind() == reflect.Slice || x.Kind() == reflect.Array):
		size := int(x.Type().Size())
		if x.Kind() == reflect.Map || x.Kind() == reflect.Slice {
			size = x.Len() * int(itemSize(x.Type()))
		}
		obj.SetOrigin(heap.Origin{Data: data, Size: size})
		return m.Reserve(size)
	case obj.Is(heap.KindUserPointer) && isPointer:
		obj.UserData().Data = data
		r.OnCommit(func() { m.SetWrapper(heap.HostKey{Address: x.Pointer()}, obj) })
		return nil
	case obj.Is(heap.KindUserData):
		obj.UserData().Data = data
		return m.Reserve(sizeOf(data, 0))
	case hosted && isPointer && x.Type() == c.pointer:
		if flags&isCanonical != 0 {
			r.OnCommit(func() { m.SetWrapper(c.key(x), obj) })
		}
		return obj.SetOwnedData(&m.Heap, data, sizeOf(data, flagIf(int(c.typ.Size()), flags&isOwned != 0))+wrapperBytes)
	}
	return errWrongData(data)
}

// sizeOf returns what a Go value says that it takes, or else plain.
func sizeOf(data any, plain int) int {
	if sizer, ok := data.(object.Sizer); ok {
		return min(max(sizer.MemorySize(), 0), budget.MaxObjectSize)
	}
	return plain
}

func (r *restorer) view(in *wire.Reader, obj engine.Value, form int) {
	p := &place{m: r.m, obj: obj}
	r.Fail(obj.SetOwnedData(&r.m.engine.Heap, p, placeBytes))
	flags := isFrozen | isCanonical
	if form == savedBinding {
		name := r.Name(in)
		if b := r.Named[name]; b == nil || placeOf(b.Value) == nil {
			r.Miss(name)
		} else {
			shared := placeOf(b.Value)
			p.typ, p.root, p.name = shared.typ, shared.root, shared.name
		}
	} else {
		flags = in.Below(savedFlags)
		r.savedView(in, p, form, flags)
	}
	if p.access = access(flagIf(int(readOnly), flags&isReadOnly != 0)); flags&isFrozen != 0 {
		p.access = frozen
	}
	r.Later(func() {
		if !p.fitsClass() {
			r.Fail(errWrongData(reflect.Zero(p.typ).Interface()))
		} else if p.parent == nil && flags&isCanonical != 0 {
			r.OnCommit(func() { r.m.engine.SetWrapper(p.key(), obj) })
		}
	})
}

func (r *restorer) savedView(in *wire.Reader, p *place, form, flags int) {
	// One whose type or field is gone says so when it is used.
	p.root = reflect.New(reflect.TypeFor[any]()).Elem()
	if p.typ, p.name, _ = r.Go.Type(in); p.typ == nil {
		p.typ = reflect.TypeFor[gone]()
	}
	x := new(any)
	if form == savedPart {
		parent := r.Value(in)
		r.Link(p.obj, parent)
		r.Go.Any(in, x)
		r.Later(func() { p.reattach(placeOf(parent), *x, flags&isCanonical != 0) })
		return
	}
	p.name = r.Name(in)
	r.Go.Any(in, x)
	r.Later(func() {
		if variable := reflect.ValueOf(*x); variable.Kind() == reflect.Pointer && !variable.IsNil() {
			p.root = variable.Elem()
		}
		if flags&isOwned != 0 {
			p.owned = max(1, measure(p.root))
			r.Fail(r.m.engine.Reserve(p.owned))
		}
	})
}

// gone is the type of a view whose own is no longer known.
type gone struct{}

// reattach makes p a part of parent, if that still has such a step.
func (p *place) reattach(parent *place, step any, canonical bool) {
	if parent == nil || step == nil {
		return
	}
	name, _ := step.(string)
	switch index, isIndex := step.(int); parent.typ.Kind() {
	case reflect.Struct:
		f := p.m.layoutOf(parent.typ).find(name)
		if step = f; f == nil {
			return
		}
	case reflect.Map:
		if !reflect.TypeOf(step).AssignableTo(parent.typ.Key()) || !reflect.ValueOf(step).Comparable() {
			return
		}
	default:
		if !isIndex || index < 0 {
			return
		}
	}
	if p.parent, p.step, p.root = parent, step, (reflect.Value{}); canonical {
		parent.attach(step, p)
	}
}

// fitsClass reports whether the host of the view's class can work on the place.
func (p *place) fitsClass() bool {
	switch host := p.obj.Host().(type) {
	case *goClass:
		return host.typ == p.typ
	case *viewHost:
		isList := p.typ.Kind() == reflect.Slice || p.typ.Kind() == reflect.Array
		return isViewable(p.typ) && (isList == (host.kind == heap.KindArray) || p.typ == reflect.TypeFor[gone]())
	}
	return false
}
