package godata

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

func (w *Writer) mapRef(p *plan, at unsafe.Pointer) error {
	identity := *(*unsafe.Pointer)(at)
	id, known := w.mapIDs[identity]
	if !known && identity != nil {
		id = w.out.Add(wire.KindGoMap, len(w.maps))
		// Interface parts the map from its variable, which may be used again.
		w.maps, w.mapIDs[identity] = wire.Push(w.maps, reflect.ValueOf(p.variable(at).Interface())), id
	}
	return w.out.Ref(id)
}

// entries is room for the content of one map. It serves all of a type in turn.
type entries struct {
	keys, values reflect.Value // slices
	order        []int
	iter         reflect.MapIter
}

func (w *Writer) entriesOf(p *plan, m reflect.Value) *entries {
	e, n := w.entries[p], m.Len()
	if e == nil || e.keys.Len() < n {
		e = &entries{
			keys:   reflect.MakeSlice(reflect.SliceOf(p.key.typ), n, n),
			values: reflect.MakeSlice(reflect.SliceOf(p.elem.typ), n, n),
		}
		w.entries[p] = e
	}
	e.order = e.order[:0]
	for e.iter.Reset(m); e.iter.Next(); e.order = append(e.order, len(e.order)) {
		e.keys.Index(len(e.order)).SetIterKey(&e.iter)
		e.values.Index(len(e.order)).SetIterValue(&e.iter)
	}
	return e
}

// mapRecord writes a map in the order of its keys. Keys that hold pointers are
// ordered by the records that those lead to, so such a map waits until all that
// can be reached in other ways has its number.
func (w *Writer) mapRecord(m reflect.Value, late bool) error {
	p := w.types.plan(m.Type())
	simple := p.key.form == formString || p.key.form == formInt || p.key.form == formUint || p.key.form == formByte
	if !simple && !late && !w.surveying {
		return wire.ErrLater
	}
	e := w.entriesOf(p, m)
	keys, values := e.keys.UnsafePointer(), e.values.UnsafePointer()
	key := func(i int) unsafe.Pointer { return p.key.item(keys, i) }
	switch {
	case len(e.order) < 2 || w.surveying:
	case p.key.form == formString:
		slices.SortFunc(e.order, func(i, j int) int { return cmp.Compare(*(*string)(key(i)), *(*string)(key(j))) })
	case p.key.form == formInt:
		slices.SortFunc(e.order, func(i, j int) int { return cmp.Compare(p.key.loadInt(key(i)), p.key.loadInt(key(j))) })
	case simple:
		slices.SortFunc(e.order, func(i, j int) int { return cmp.Compare(p.key.loadUint(key(i)), p.key.loadUint(key(j))) })
	default:
		w.sortBySketch(e.order, func(s *sketch, i int) {
			s.value(p.key, key(i), 0)
			s.value(p.elem, p.elem.item(values, i), 0)
		})
	}
	w.typeRef(p)
	w.out.Count(len(e.order))
	for _, i := range e.order {
		if err := w.value(p.key, key(i)); err != nil {
			return wire.At("[a key]", err)
		}
		if err := w.value(p.elem, p.elem.item(values, i)); err != nil {
			return wire.At(describeKey(e.keys.Index(i)), err)
		}
	}
	return nil
}

func describeKey(key reflect.Value) string {
	if key.Kind() == reflect.Interface && !key.IsNil() {
		key = key.Elem()
	}
	switch {
	case key.Kind() == reflect.String:
		return fmt.Sprintf("[%.60q]", key.String())
	case key.Kind() <= reflect.Complex128:
		return fmt.Sprintf("[%v]", key)
	}
	return fmt.Sprintf("[a %v]", key.Type())
}

// A sketch is bytes that tell a value from others, and depend on no address. What
// has a record is known by its number, and the rest by its content, as far as the
// sketch's reach goes.
type sketch struct {
	wire.Buffer
	w *Writer
	// reach is how many more pointers, slices, maps and interfaces it may follow.
	reach int
	cut   bool // it has run out of reach
}

// A sketch is drawn again with more reach while it equals another.
const (
	firstReach  = 2
	maxReach    = 512
	reachGrowth = 16
)

func (w *Writer) sortBySketch(order []int, draw func(s *sketch, i int)) {
	drawn := make([]sketch, len(order))
	var refine func(order []int, reach int)
	refine = func(order []int, reach int) {
		for _, i := range order {
			drawn[i] = sketch{w: w, reach: reach}
			draw(&drawn[i], i)
		}
		slices.SortFunc(order, func(i, j int) int { return bytes.Compare(drawn[i].Buffer, drawn[j].Buffer) })
		for len(order) > 0 {
			first, alike := &drawn[order[0]], 1
			for alike < len(order) && bytes.Equal(first.Buffer, drawn[order[alike]].Buffer) {
				alike++
			}
			if alike > 1 && first.cut && reach < maxReach {
				refine(order[:alike], reach*reachGrowth)
			}
			order = order[alike:]
		}
	}
	refine(order, firstReach)
}

// follow reports whether the sketch may look behind one more reference.
func (s *sketch) follow(depth int) bool {
	const maxDepth = 32
	if s.reach == 0 || depth == maxDepth {
		s.cut = true
		return false
	}
	s.reach--
	return true
}

func (s *sketch) value(p *plan, at unsafe.Pointer, depth int) {
	switch p.form {
	case formStruct:
		for i := range p.fields {
			s.value(p.fields[i].plan, p.fields[i].in(at), depth)
		}
	case formArray:
		s.items(region{at, p.elem, p.length}, depth)
	case formPointer:
		s.reference(region{*(*unsafe.Pointer)(at), p.elem, 1}, depth)
	case formSlice:
		s.reference(region{(*sliceHeader)(at).first, p.elem, (*sliceHeader)(at).length}, depth)
	case formMap:
		s.mapValue(p, at, depth)
	case formInterface:
		x := p.variable(at).Elem()
		if s.Bool(x.IsValid()); x.IsValid() && s.follow(depth) {
			s.Text(x.Type().String())
			s.value(s.w.types.plan(x.Type()), copyOf(x), depth+1)
		}
	case formFunc, formHandle:
		s.w.handles.SketchHandle(&s.Buffer, p.variable(at))
	case formStandIn, formBinary, formGob, formText:
		x := p.variable(at)
		if s.Bool(isNil(x)); !isNil(x) {
			data, _ := marshal(p, x) // writing it will fail in the same way
			s.Data(data)
		}
	default:
		writeScalar(&s.Buffer, p, at)
	}
}

func (s *sketch) items(r region, depth int) {
	for i := range r.count {
		s.value(r.elem, r.elem.item(r.first, i), depth)
	}
}

func (s *sketch) reference(r region, depth int) {
	s.Bool(r.first != nil)
	if s.Count(r.count); r.first == nil || r.count == 0 {
		return
	}
	whole := s.w.layout.around(r)
	id := s.w.blocks.find(whole)
	if s.Uint(uint64(id)); id != 0 {
		// Offsets differ between processors, but their order does not.
		s.Buffer = binary.BigEndian.AppendUint64(s.Buffer, uint64(r.start()-whole.start()))
	} else if s.follow(depth) {
		s.items(r, depth+1)
	}
}

// mapValue shares its reach evenly among the entries, as it meets them in no order.
func (s *sketch) mapValue(p *plan, at unsafe.Pointer, depth int) {
	m, id := p.variable(at), s.w.mapIDs[*(*unsafe.Pointer)(at)]
	s.Bool(m.IsNil())
	s.Count(m.Len())
	if s.Uint(uint64(id)); id != 0 || m.Len() == 0 || !s.follow(depth) {
		return
	}
	share := s.reach / 2 / m.Len()
	s.reach -= share * m.Len()
	var parts []wire.Buffer
	for iter := m.MapRange(); iter.Next(); {
		part := sketch{w: s.w, reach: share}
		part.value(p.key, copyOf(iter.Key()), depth+1)
		part.value(p.elem, copyOf(iter.Value()), depth+1)
		parts, s.cut = append(parts, part.Buffer), s.cut || part.cut
	}
	slices.SortFunc(parts, func(a, b wire.Buffer) int { return bytes.Compare(a, b) })
	for _, part := range parts {
		s.Data(part)
	}
}
