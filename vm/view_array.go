package vm

import (
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// arrayViewMethods is filled in by init, because its functions lead back to it.
var arrayViewMethods *heap.Table

func init() {
	arrayViewMethods = viewMethods(
		viewMethod{"len", 1, "", viewLen},
		viewMethod{"append", 2, "", viewAppend},
		viewMethod{"push", 2, "", viewAppend},
		viewMethod{"extend", 2, ".a", viewExtend},
		viewMethod{"insert", 3, ".n", viewInsert},
		viewMethod{"remove", 2, ".n", viewRemove},
		viewMethod{"pop", 1, "", viewPop},
		viewMethod{"top", 1, "", viewTop},
		viewMethod{"resize", -2, ".n", viewResize},
		viewMethod{"clear", 1, "", viewResize},
		viewMethod{"sort", -1, ".c", viewRearrange},
		viewMethod{"reverse", 1, "", viewRearrange},
		viewMethod{"apply", 2, ".c", viewRearrange},
		viewMethod{"slice", -1, ".nn", viewSlice},
		viewMethod{"map", 2, ".c", onPlain},
		viewMethod{"filter", 2, ".c", onPlain},
		viewMethod{"reduce", -2, ".c", onPlain},
		viewMethod{"find", 2, "", onPlain},
	)
}

// plainArray returns an array of some items of x. Those that are views stay so.
func (p *place) plainArray(x reflect.Value, start, end int) (engine.Value, error) {
	m := p.m.engine
	if err := m.Charge(end - start); err != nil {
		return engine.Value{}, err
	}
	var origin heap.Origin
	if x.Kind() == reflect.Slice && p.access == writable {
		origin = p.m.remember(x.Slice(start, end))
	}
	array, err := m.NewArrayFrom(origin, end-start)
	for i := start; i < end && err == nil; i++ {
		array.Items()[i-start], err = p.read(i, x.Index(i))
	}
	return heap.ValueOf(array, err)
}

func viewLen(_ *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	return heap.Int(int64(p.length(x))), nil
}

// checkResizable returns the reason why the length of p cannot change, if there is one.
func (p *place) checkResizable() error {
	switch {
	case p.access != writable:
		return fmt.Errorf("%v is read-only", p)
	case p.typ.Kind() == reflect.Array:
		return fmt.Errorf("%v has a fixed length", p)
	case p.typ.Kind() != reflect.Slice:
		return fmt.Errorf("%v is no array", p)
	}
	return nil
}

// insert puts items before index at of the slice x.
// If Go has values that they were copied from, those are was.
func (p *place) insert(x reflect.Value, at int, was reflect.Value, items ...engine.Value) error {
	if err := p.checkResizable(); err != nil {
		return err
	}
	n, length := len(items), x.Len()
	if err := p.admit(n); err != nil {
		return err
	}
	added := reflect.MakeSlice(p.typ, n, n)
	for i, item := range items {
		var former reflect.Value
		if was.IsValid() && i < was.Len() && p.m.readsAs(was.Index(i), item) {
			former = was.Index(i)
		}
		if err := p.prepare(item.Strong(), added.Index(i), former); err != nil {
			return fmt.Errorf("%s: %w", p.path(at+i), err)
		}
	}
	err := p.update(func(x reflect.Value) {
		p.m.grow(x, n)
		if x.SetLen(length + n); at < length {
			reflect.Copy(x.Slice(at+n, length+n), x.Slice(at, length))
			p.shift(at, n)
		}
		for i, item := range items {
			x.Index(at + i).Set(added.Index(i))
			p.adopt(at+i, item, added.Index(i))
		}
	})
	if err != nil {
		return err
	}
	return p.m.engine.ChargeItems(4*n + length - at)
}

// prepare stores in dst what v is as a new item of p.
func (p *place) prepare(v engine.Value, dst, was reflect.Value) error {
	err := p.m.run(asAssignment, func(d *decoder) error {
		d.bytes += int64(len(v.Text()))
		return d.value(v, dst, was)
	})
	if err == nil {
		err = p.m.separate(dst, v)
	}
	if err == nil {
		err = p.avoidCycle(dst)
	}
	return err
}

// cut removes the items from start to end of the slice x.
func (p *place) cut(x reflect.Value, start, end int) error {
	if err := p.checkResizable(); err != nil {
		return err
	}
	length := x.Len()
	for i := start; i < end && len(p.parts) > 0; i++ {
		p.release(i, x.Index(i))
	}
	err := p.update(func(x reflect.Value) {
		rest := length - (end - start)
		if rest == 0 && length > 0 { // Go may share the items with another slice
			x.Set(reflect.MakeSlice(p.typ, 0, 0))
			return
		}
		if end < length {
			reflect.Copy(x.Slice(start, rest), x.Slice(end, length))
			p.shift(end, start-end)
		}
		x.Slice(rest, length).Clear()
		x.SetLen(rest)
	})
	if err != nil {
		return err
	}
	return p.m.engine.ChargeItems(length - start)
}

func viewAppend(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	return p.obj, p.insert(x, p.length(x), reflect.Value{}, t.Arg(1))
}

func viewExtend(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	tail, was := t.Arg(1), originOf(t.Arg(1))
	if was.Kind() != reflect.Slice || !was.Type().ConvertibleTo(p.typ) {
		was = reflect.Value{}
	}
	return p.obj, p.insert(x, p.length(x), was, tail.Array().Items()...)
}

func viewInsert(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	at := t.Arg(1).Int()
	if at < 0 || at > int64(p.length(x)) {
		return engine.Value{}, engine.Errorf("index out of range")
	}
	return p.obj, p.insert(x, int(at), reflect.Value{}, t.Arg(2))
}

// take removes item i, and returns it.
func (p *place) take(x reflect.Value, i int) (engine.Value, error) {
	if err := p.checkResizable(); err != nil {
		return engine.Value{}, err
	}
	v, err := p.read(i, x.Index(i))
	if err != nil {
		return v, err
	}
	return v, p.cut(x, i, i+1)
}

func viewRemove(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	at := t.Arg(1).Int()
	if at < 0 || at >= int64(p.length(x)) {
		return engine.Value{}, engine.Errorf("idx out of range")
	}
	return p.take(x, int(at))
}

func viewPop(_ *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	if p.length(x) == 0 {
		return engine.Value{}, engine.Errorf("empty array")
	}
	return p.take(x, p.length(x)-1)
}

func viewTop(_ *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	last := p.length(x) - 1
	if last < 0 || p.obj.ApparentKind() != heap.KindArray {
		return engine.Value{}, engine.Errorf("top() on a empty array")
	}
	return p.read(last, x.Index(last))
}

// viewResize adds Go's zero values, unless it is given something to fill with.
func viewResize(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	if t.Arg(1).Int() < 0 {
		return engine.Value{}, engine.Errorf("resizing to negative length")
	} else if err := p.checkResizable(); err != nil {
		return engine.Value{}, err
	}
	length, wanted := x.Len(), int(min(t.Arg(1).Int(), budget.MaxObjectSize))
	if wanted <= length {
		return p.obj, p.cut(x, wanted, length)
	}
	if fill := t.Arg(2); !fill.IsNull() {
		items, err := t.Machine().NewArray(wanted-length, 0)
		if err != nil {
			return engine.Value{}, err
		}
		for i := range items.Items() {
			items.Items()[i] = fill
		}
		return p.obj, p.insert(x, length, reflect.Value{}, items.Items()...)
	}
	if err := p.admit(wanted - length); err != nil {
		return engine.Value{}, err
	}
	return p.obj, p.update(func(x reflect.Value) {
		p.m.grow(x, wanted-length)
		x.SetLen(wanted)
		x.Slice(length, wanted).Clear()
	})
}

// viewSlice copies only the items that it needs. The library's method says what is
// wrong with any other bounds.
func viewSlice(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	start, end := t.Arg(1).Int(), t.Arg(2).Int()
	if t.NumArgs() < 3 || start < 0 || end < start || end > int64(p.length(x)) || p.obj.ApparentKind() != heap.KindArray {
		return onPlain(t, p, x)
	}
	return p.plainArray(x, int(start), int(end))
}

// viewRearrange lets the library's method change a plain copy, and stores that.
func viewRearrange(t *engine.Thread, p *place, x reflect.Value) (engine.Value, error) {
	if p.access != writable || p.obj.ApparentKind() != heap.KindArray {
		return engine.Value{}, p.checkResizable()
	}
	length := x.Len()
	plain, err := onPlain(t, p, x)
	if err == nil {
		x, err = p.load()
	}
	if err != nil {
		return engine.Value{}, err
	} else if x.Len() != length || plain.Len() != length {
		return engine.Value{}, fmt.Errorf("%v was resized during %s", p, calleeName(t))
	}
	// As an argument, a view among the items gives its own slice and not a copy.
	arranged := reflect.New(p.typ).Elem()
	if err := p.m.run(asArgument, func(d *decoder) error {
		d.stores = true
		return d.items(plain, arranged, x)
	}); err != nil {
		return engine.Value{}, fmt.Errorf("%v: %w", p, err)
	}
	if err := p.avoidCycle(arranged); err != nil {
		return engine.Value{}, err
	}
	p.m.stored += int64(measure(arranged))
	if err := p.admit(0); err != nil {
		return engine.Value{}, err
	}
	p.follow(x, plain.Array().Items())
	return p.obj, p.update(func(x reflect.Value) { reflect.Copy(x, arranged) })
}

// follow moves the views of the items of x to where they are among items, and
// releases the others.
func (p *place) follow(x reflect.Value, items []engine.Value) {
	moved := make(map[*place]int)
	for i, item := range items {
		if part := placeOf(item); part != nil && part.parent == p {
			moved[part] = i
			delete(p.parts, part.step)
		}
	}
	for step := range p.parts {
		p.release(step, slot(x, step))
	}
	for part, i := range moved {
		p.attach(i, part)
	}
}
