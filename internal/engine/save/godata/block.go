package godata

// A pointer can lead into the middle of something else that is saved, and slices
// can overlap. Most data has neither, so the first pass takes what each pointer or
// slice refers to as a block of its own. If some of those turn out to overlap, they
// are joined, and another pass writes each reference as a path into its block.

import (
	"cmp"
	"fmt"
	"math/bits"
	"reflect"
	"slices"
	"sort"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// A region is a run of variables of one type.
type region struct {
	first unsafe.Pointer
	elem  *plan
	count int
}

// Go never moves what is on its heap, and a region keeps its variables alive.
func (r region) start() uintptr { return uintptr(r.first) }
func (r region) end() uintptr   { return r.start() + uintptr(r.count)*r.elem.size }

// A reference is one of these, or else twice the ID of a block, plus one if a
// path follows.
const (
	refNil   = 0
	refEmpty = 1 // a slice that is not nil
)

// A Layout is the regions that have others inside them, in order of address.
type Layout []region

// around returns the region that r is to be saved as a part of.
func (l Layout) around(r region) region {
	if len(l) == 0 || r.elem.size == 0 {
		return r
	}
	i := sort.Search(len(l), func(i int) bool { return l[i].end() > r.start() })
	if i < len(l) && l[i].start() <= r.start() && r.end() <= l[i].end() {
		return l[i]
	}
	return r
}

// Overlaps returns the layout for another pass, or nil if this one was right.
func (w *Writer) Overlaps() Layout {
	if !w.overlap() {
		return nil
	}
	all := slices.Clone(w.layout)
	for b := range w.blocks.All() {
		if b.elem.size > 0 {
			all = append(all, b.region)
		}
	}
	slices.SortFunc(all, outermostFirst)
	var layout Layout
	for i := 0; i < len(all); {
		whole, first := all[i], i
		for i++; i < len(all) && all[i].start() < whole.end(); i++ {
			if r := all[i]; r.end() > whole.end() { // two slices of one array
				whole.count = int((r.end() - whole.start()) / whole.elem.size)
			}
		}
		if i > first+1 {
			layout = append(layout, whole)
		}
	}
	return layout
}

// overlap reports whether any two blocks share a byte.
func (w *Writer) overlap() bool {
	spans := make([]span, 0, w.blocks.Len())
	for b := range w.blocks.All() {
		if b.elem.size > 0 {
			spans = append(spans, span{b.start(), b.end()})
		}
	}
	spans = sortSpans(spans)
	for i := 1; i < len(spans); i++ {
		if spans[i].start < spans[i-1].end {
			return true
		}
	}
	return false
}

type span struct{ start, end uintptr }

// sortSpans is a radix sort by start. One that compares would take longer than all
// the rest of a save, and grow faster than the data.
func sortSpans(spans []span) []span {
	const digitBits, digits = 11, 1 << 11
	var varying uintptr
	for _, s := range spans {
		varying |= s.start ^ spans[0].start
	}
	sorted := make([]span, len(spans))
	for shift := bits.TrailingZeros(uint(varying)); varying>>shift != 0; shift += digitBits {
		if varying>>shift%digits == 0 {
			continue
		}
		var next [digits + 1]int32
		for _, s := range spans {
			next[s.start>>shift%digits+1]++
		}
		for digit := range digits {
			next[digit+1] += next[digit]
		}
		for _, s := range spans {
			digit := s.start >> shift % digits
			sorted[next[digit]] = s
			next[digit]++
		}
		spans, sorted = sorted, spans
	}
	return spans
}

// outermostFirst orders regions by address, and each before those inside it. Of a
// struct and its only field, the struct is outside; of a slice and a longer one, the
// longer. The result does not depend on the order that they came in.
func outermostFirst(a, b region) int {
	if order := cmp.Or(cmp.Compare(a.start(), b.start()), cmp.Compare(b.end(), a.end()), b.elem.depth-a.elem.depth); order != 0 {
		return order
	}
	return cmp.Compare(a.elem.typ.String(), b.elem.typ.String())
}

// Owners maps each of some addresses, which are sorted, to a pointer to the outermost
// block that it lies in, if there is one and that is a single value.
func (w *Writer) Owners(addresses []uintptr) map[uintptr]reflect.Value {
	if len(addresses) == 0 {
		return nil
	}
	around := make([]region, len(addresses))
	for b := range w.blocks.All() {
		i, _ := slices.BinarySearch(addresses, b.start())
		for ; i < len(addresses) && addresses[i] < b.end(); i++ {
			if around[i].elem == nil || outermostFirst(b.region, around[i]) < 0 {
				around[i] = b.region
			}
		}
	}
	owners := make(map[uintptr]reflect.Value)
	for i, r := range around {
		if r.count == 1 {
			owners[addresses[i]] = reflect.NewAt(r.elem.typ, r.first)
		}
	}
	return owners
}

// block returns the ID of the block that is r, which it adds if need be.
func (w *Writer) block(r region, listed bool) wire.ID {
	if id := w.blocks.find(r); id != 0 {
		return id
	}
	// Whether two variables of no size have one address is up to Go.
	return w.addBlock(block{region: r, listed: listed, shared: r.elem.size > 0})
}

func (w *Writer) addBlock(b block) wire.ID {
	b.id = w.out.Add(wire.KindGoBlock, w.blocks.Len())
	w.blocks.add(b)
	return b.id
}

// reference writes a pointer or a slice.
func (w *Writer) reference(r region, isSlice bool) error {
	whole := w.layout.around(r)
	id := w.block(whole, isSlice && whole == r)
	if whole == r {
		w.out.Uint(2 * uint64(id))
		return w.out.Mention()
	}
	w.out.Uint(2*uint64(id) + 1)
	if err := w.path(whole, r); err != nil {
		return err
	}
	if isSlice {
		w.out.Count(r.count)
	}
	return w.out.Mention()
}

// A step of a path is one of these, or else stepIndex plus an index.
const (
	stepEnd = iota
	stepField
	stepIndex
)

// path writes the way from the start of whole to part.
func (w *Writer) path(whole, part region) error {
	elem, count, offset := whole.elem, whole.count, part.start()-whole.start()
	for count > 0 {
		index := int(offset / elem.size)
		w.out.Count(stepIndex + index)
		count, offset = count-index, offset%elem.size
		for {
			if offset == 0 && count >= part.count && elem.aliases(part.elem) {
				w.out.Byte(stepEnd)
				return nil
			} else if elem.natural != formStruct {
				break
			}
			sf, found := fieldAt(elem.typ, offset)
			if !found {
				break
			}
			w.out.Byte(stepField)
			w.out.Text(fieldName(sf))
			elem, count, offset = w.types.plan(sf.Type), 1, offset-sf.Offset
		}
		elem, count = elem.elem, elem.length
	}
	return fmt.Errorf("a reference to %v %w: it leads into a %v, but to none of its fields or items", part.elem.typ, ErrUnsaveable, whole.elem.typ)
}

func fieldAt(typ reflect.Type, offset uintptr) (reflect.StructField, bool) {
	for i := range typ.NumField() {
		if sf := typ.Field(i); sf.Offset <= offset && offset < sf.Offset+sf.Type.Size() {
			return sf, true
		}
	}
	return reflect.StructField{}, false
}
